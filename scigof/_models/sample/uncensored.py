"""The model of a plain sample: find the cells, check the support, and fit."""

from dataclasses import replace

import numpy as np

from scigof._checks import FitError, Floats, plural
from scigof._data.angles import unroll
from scigof._data.cells import Cells, Grid
from scigof._data.resolution import count_ties, describe_ties, find_cells
from scigof._data.sample import Sample
from scigof._data.support import Support
from scigof._families.angles import TURN
from scigof._families.family import Fits, Known, Params, Status
from scigof._families.hypothesis import Hypothesis
from scigof._models.cdf_checks import check_cdf
from scigof._models.model import Summary
from scigof._models.sample.collapse import has_collapsed, invites_collapse
from scigof._models.sample.exact import ExactSampler, SampleModel
from scigof._models.sample.fit_summary import FailedFit, fit_and_summarize
from scigof._models.sample.impossible import impossible, impossible_note
from scigof._models.sample.rounded import RoundedModel, rounded_sampler

_SEVERAL_TURNS = (
    "the angles span more than one turn, and were wrapped; for degrees, pass "
    "known_params={'scale': 180 / np.pi}"
)


def plain_model(hypothesis: Hypothesis, sample: Sample, step: float | None) -> SampleModel:
    family, notes = hypothesis.family, []
    if family.angular:
        turn = TURN * hypothesis.known["scale"]
        if np.ptp(sample.values) > 1.05 * turn:
            notes.append(_SEVERAL_TURNS)
        sample = replace(sample, values=unroll(sample.values, turn, step))
    x = np.sort(sample.values)
    _check_size(hypothesis, x)
    edges = family.fixed_support(hypothesis.known)
    cells = lattice(hypothesis, step) if family.discrete else find_cells(x, step, edges)
    ruled_out = impossible(hypothesis, *_intervals(x, None if family.discrete else cells))
    n_ties = count_ties(x, cells if step is None else None)
    values, support = sample.values, None
    if ruled_out.any():
        notes.append(impossible_note(hypothesis, x[ruled_out]))
    elif cells is not None:
        support = _support(hypothesis, cells, x)
        values = support.inside(values)
        notes.append(describe_ties(cells, n_ties))
        if moved := int((values != sample.values).sum()):
            notes.append(
                f"{plural(moved, 'value')} on the edge of the support moved inside the cell"
            )
        x = support.inside(x)
    elif n_ties:
        notes.append(f"{plural(n_ties, 'tie')} taken as exact")

    if support is not None and invites_collapse(hypothesis, x, support.cells):
        raise FailedFit(f"The density of {family.name} cannot be fitted to so many ties.")

    def fit(held: Known, guessed: Known) -> Fits:
        return family.fit_observed(x[None], held, guessed)

    params, status, summary = fit_and_summarize(hypothesis, sample, fit, notes)
    if support is not None and has_collapsed(hypothesis, x, support.cells, params, status):
        raise FailedFit(f"The fit of {family.name} collapsed onto a repeated value.")
    if not ruled_out.any():
        check_cdf(family, x, params)
    summary = replace(
        summary,
        n_ties=n_ties,
        resolution=cells.step if isinstance(cells, Grid) else None,
        impossible=bool(ruled_out.any()),
    )
    return assemble(hypothesis, values, None if support is None else cells, params, status, summary)


@np.errstate(all="ignore")
def assemble(
    hypothesis: Hypothesis,
    values: Floats,
    cells: Cells | None,
    params: Params,
    status: Status,
    summary: Summary,
) -> SampleModel:
    """Make the model of values whose cells and fit are settled."""
    family, x, generating = hypothesis.family, np.sort(values), tuple(summary.params.values())
    if cells is None:
        sampler = ExactSampler(hypothesis, generating, x.size)
        exact_ties = bool(summary.n_ties and (x[1:] == x[:-1]).any())
        return SampleModel(hypothesis, params, values, sampler, summary, status, exact_ties)
    near_edge = bool(np.isfinite(family.support(params)).any())
    rounded = rounded_sampler(hypothesis, generating, x, _support(hypothesis, cells, x), near_edge)
    return RoundedModel(hypothesis, params, values, rounded, summary, status)


def _support(hypothesis: Hypothesis, cells: Cells, x: Floats) -> Support:
    family = hypothesis.family
    if family.angular:
        turn = TURN * hypothesis.known["scale"]
        return Support(cells, turn=((x[0] + x[-1] - turn) / 2, turn))
    if family.discrete:
        return Support(cells)
    return Support.of(cells, *family.fixed_support(hypothesis.known))


def _check_size(hypothesis: Hypothesis, x: Floats) -> None:
    count, name = len(hypothesis.free), hypothesis.family.name
    if x.size <= count:
        raise FitError(
            f"The sample is too short: estimating {plural(count, 'parameter')} of {name} takes at "
            f"least {count + 1} observations, not {x.size}. Add data, or pass `known_params`."
        )
    if count and x[0] == x[-1] and not hypothesis.family.discrete:
        raise FitError(
            f"The data are constant (every value is {x[0]:.6g}), so {name} cannot be fitted. "
            "Check that this is the right column, or record it to more digits."
        )


def lattice(hypothesis: Hypothesis, step: float | None) -> Cells:
    if step not in (None, 0, 1):
        raise ValueError("A discrete distribution has its own cells; leave `resolution` at 'auto'.")
    return hypothesis.lattice()


def _intervals(x: Floats, cells: Cells | None) -> tuple[Floats, Floats]:
    """Return the true values that x is sure to allow. Only a regular grid's edges are sure."""
    if cells is None:
        return x, x
    if isinstance(cells, Grid):
        return cells.edges(cells.number(x))
    lower, upper = cells.edges(cells.number(x))
    return x - 1e-3 * np.minimum(x - lower, upper - x), x + 1e-3 * (upper - x)

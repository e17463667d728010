"""The textbook route: fit the density to a complete sample, whose cells are already found."""

from dataclasses import replace

import numpy as np

from scigof._checks import Floats, plural
from scigof._data.cells import Cells, Grid
from scigof._data.resolution import count_ties, describe_ties
from scigof._data.rounding import OFFSETS
from scigof._data.sample import Sample
from scigof._data.support import Support
from scigof._families.angles import TURN
from scigof._families.family import Fits, Known, Params, Status
from scigof._families.hypothesis import Hypothesis
from scigof._models.cdf_checks import check_cdf
from scigof._models.model import Summary
from scigof._models.sample.exact import ExactSampler, SampleModel
from scigof._models.sample.fit_summary import fit_and_summarize
from scigof._models.sample.impossible import impossible, impossible_note
from scigof._models.sample.rounded import RoundedModel, rounded_sampler


def plain_model(
    hypothesis: Hypothesis, sample: Sample, cells: Cells | None, direction: str, inferred: bool
) -> SampleModel:
    family, notes = hypothesis.family, []
    if direction != "nearest" and isinstance(cells, Grid):
        shift = OFFSETS[direction] * cells.step
        sample = replace(sample, values=sample.values + shift)
        cells = replace(cells, origin=cells.origin + shift)
        notes.append(f"the values, rounded {direction}, were moved to the middles of their cells")
    x = np.sort(sample.values)
    ruled_out = impossible(hypothesis, *_intervals(x, None if family.discrete else cells))
    n_ties = count_ties(x, cells if inferred else None)
    values = sample.values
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

    def fit(held: Known, guessed: Known) -> Fits:
        return family.fit_observed(x[None], held, guessed)

    params, status, summary = fit_and_summarize(hypothesis, sample, fit, notes)
    if not ruled_out.any():
        check_cdf(family, x, params)
    summary = replace(
        summary,
        n_ties=n_ties,
        resolution=cells.step if isinstance(cells, Grid) else None,
        impossible=bool(ruled_out.any()),
    )
    return assemble(hypothesis, values, cells, params, status, summary, direction)


@np.errstate(all="ignore")
def assemble(
    hypothesis: Hypothesis,
    values: Floats,
    cells: Cells | None,
    params: Params,
    status: Status,
    summary: Summary,
    direction: str,
) -> SampleModel:
    """Make the model of values whose cells and fit are settled."""
    family, x, generating = hypothesis.family, np.sort(values), tuple(summary.params.values())
    if cells is None or summary.impossible:
        sampler = ExactSampler(hypothesis, generating, x.size)
        exact_ties = bool(summary.n_ties and (x[1:] == x[:-1]).any())
        model = SampleModel(hypothesis, params, values, sampler, summary, status, exact_ties)
        model.cells = cells
        return model
    near_edge = bool(np.isfinite(family.support(params)).any())
    rounded = rounded_sampler(hypothesis, generating, x, _support(hypothesis, cells, x), near_edge)
    return RoundedModel(hypothesis, params, values, rounded, summary, status, direction=direction)


def _support(hypothesis: Hypothesis, cells: Cells, x: Floats) -> Support:
    family = hypothesis.family
    if family.angular:
        turn = TURN * hypothesis.known["scale"]
        return Support(cells, turn=((x[0] + x[-1] - turn) / 2, turn))
    if family.discrete:
        return Support(cells)
    return Support.of(cells, *family.fixed_support(hypothesis.known))


def _intervals(x: Floats, cells: Cells | None) -> tuple[Floats, Floats]:
    """Return the true values that x is sure to allow. Only a regular grid's edges are sure."""
    if cells is None:
        return x, x
    if isinstance(cells, Grid):
        return cells.edges(cells.number(x))
    lower, upper = cells.edges(cells.number(x))
    return x - 1e-3 * np.minimum(x - lower, upper - x), x + 1e-3 * (upper - x)

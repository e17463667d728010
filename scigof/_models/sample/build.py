"""Put a sample and a hypothesis together: find the cells, check the support, and fit."""

from dataclasses import replace
from typing import Any

import numpy as np

from scigof._checks import Bools, Floats, plural
from scigof._data.angles import unroll
from scigof._data.cells import Cells, Grid
from scigof._data.resolution import check_resolution, describe_ties, find_cells, tied_to_next
from scigof._data.sample import Sample
from scigof._data.support import Support
from scigof._families.angles import TURN
from scigof._families.family import Params, Status
from scigof._families.hypothesis import Hypothesis
from scigof._families.tails import FAR
from scigof._models.guards import check_cdf
from scigof._models.model import Summary
from scigof._models.sample.exact import ExactSampler, SampleModel
from scigof._models.sample.rounded import RoundedModel, rounded_sampler

_MESSAGES = {
    Status.MAXIMUM: "The fit converged.",
    Status.OFF_EDGE: "The fit converged, with the estimated edge of the support set off the data.",
    Status.AT_LIMIT: (
        "The fit is at a limit of the family: the likelihood keeps rising towards it, so the "
        "parameters mean little one by one. A simpler family may fit as well."
    ),
    Status.UNBOUNDED: (
        "The likelihood is unbounded at an edge of the support, so that edge was set just off "
        "the data. If you know it, fix it, as in known_params={'loc': 0}."
    ),
}
_SEVERAL_TURNS = (
    "the angles span more than one turn, and were wrapped; for degrees, pass "
    "known_params={'scale': 180 / np.pi}"
)


@np.errstate(all="ignore")
def build_model(hypothesis: Hypothesis, sample: Sample, resolution: Any = "auto") -> SampleModel:
    family, step = hypothesis.family, check_resolution(resolution)
    notes = [f"{plural(sample.n_omitted, 'missing value')} omitted"] if sample.n_omitted else []
    notes += hypothesis.notes
    if family.angular:
        turn = TURN * hypothesis.known["scale"]
        if np.ptp(sample.values) > 1.05 * turn:
            notes.append(_SEVERAL_TURNS)
        sample = replace(sample, values=unroll(sample.values, turn, step))
    x = np.sort(sample.values)
    _check_size(hypothesis, x)
    low, high = family.fixed_support(hypothesis.known)
    if family.discrete:
        cells: Cells | None = _lattice(hypothesis, step)
    else:
        cells = find_cells(x, step, on_edge=low in x or high in x)
    impossible = _impossible(hypothesis, x, cells, low, high)
    if impossible.any() and hypothesis.free:
        raise ValueError(
            f"{_name_values(x[impossible])} outside the support of {family.name} "
            f"({_describe_support(hypothesis, low, high)}), so it cannot be fitted. Correct the "
            "data, free the parameter that fixes the edge, or choose another family."
        )
    n_ties = int(tied_to_next(x).sum())
    values, support = sample.values, None
    if impossible.any():
        notes.append(f"{_name_values(x[impossible])} impossible under this distribution")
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

    params, status = _fit(hypothesis, x, hypothesis.known)
    if not impossible.any():
        check_cdf(family, x, params)
    generating, reported = params, status
    if hypothesis.supplied:
        generating, reported = _fit(hypothesis, x, {**hypothesis.known, **hypothesis.supplied})
    if reported in (Status.AT_LIMIT, Status.UNBOUNDED):
        notes.append(_MESSAGES[reported])
    message = _MESSAGES[reported] if hypothesis.free else "Nothing was estimated."
    summary = replace(
        _summary(hypothesis, sample, generating, message),
        notes=tuple(notes),
        n_ties=n_ties,
        resolution=cells.step if isinstance(cells, Grid) else None,
        impossible=bool(impossible.any()),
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


def nan_summary(hypothesis: Hypothesis, sample: Sample) -> Summary:
    """Describe a test whose data hold a NaN that is to be propagated."""
    params = tuple(hypothesis.known.get(name, np.nan) for name in hypothesis.family.param_names)
    message = "The data hold NaN, and nan_policy is 'propagate'."
    return replace(_summary(hypothesis, sample, params, message), notes=(message,))


def _summary(hypothesis: Hypothesis, sample: Sample, params: Params, message: str) -> Summary:
    fitted = dict(zip(hypothesis.family.param_names, map(float, params)))
    return Summary(
        sample.name,
        hypothesis.family.name,
        fitted,
        message,
        known=dict(hypothesis.known),
        estimated={
            name: fitted[name] for name in hypothesis.free if name not in hypothesis.supplied
        },
        supplied=dict(hypothesis.supplied),
        n_omitted=sample.n_omitted,
    )


def _check_size(hypothesis: Hypothesis, x: Floats) -> None:
    count, name = len(hypothesis.free), hypothesis.family.name
    if x.size <= count:
        raise ValueError(
            f"The sample is too short: estimating {plural(count, 'parameter')} of {name} takes at "
            f"least {count + 1} observations, not {x.size}. Add data, or pass `known_params`."
        )
    if count and x[0] == x[-1] and not hypothesis.family.discrete:
        raise ValueError(
            f"The data are constant (every value is {x[0]:.6g}), so {name} cannot be fitted. "
            "Check that this is the right column, or record it to more digits."
        )


def _lattice(hypothesis: Hypothesis, step: float | None) -> Cells:
    if step not in (None, 0, 1):
        raise ValueError("A discrete distribution has its own cells; leave `resolution` at 'auto'.")
    return hypothesis.lattice()


def _impossible(
    hypothesis: Hypothesis, x: Floats, cells: Cells | None, low: float, high: float
) -> Bools:
    """Mark the values that no member of the family could have produced."""
    family = hypothesis.family
    if family.discrete:
        assert cells is not None
        outside = (x < low) | (x > high) | ~np.isclose(cells.value(cells.number(x)), x, 1e-12, 1e-9)
    elif isinstance(cells, Grid):
        support, numbers = Support.of(cells, low, high), cells.number(x)
        outside = (numbers < support.first) | (numbers > support.last)
    else:
        outside = (x <= low) | (x >= high) if cells is None else (x < low) | (x > high)
    if hypothesis.free:
        return outside

    # A known distribution may also have holes. Far out, a zero density is mere underflow.
    params = hypothesis.known_params()
    holes = np.flatnonzero((family.logpdf(x, params) == -np.inf) & ~outside)
    if holes.size:
        at, reach = x[holes], 1e-9 * (np.abs(x[holes]) + np.ptp(x))
        edges = (at - reach, at + reach) if cells is None else cells.edges(cells.number(at))
        below, above = (family.cdf(edge, params) for edge in edges)
        outside[holes] = (above <= below) & (below > FAR) & (above < 1 - FAR)
    return outside


def _fit(hypothesis: Hypothesis, x: Floats, held: dict[str, float]) -> tuple[Params, Status]:
    family = hypothesis.family
    if len(held) == len(family.param_names):
        return tuple(held[name] for name in family.param_names), Status.MAXIMUM
    fits = family.fit_observed(x[None], held, {**hypothesis.supplied, **hypothesis.guessed})
    params = tuple(fits.params[0].tolist())
    if fits.succeeded[0] and not np.isnan(family.cdf(x[[0, -1]], params)).any():
        return params, Status(int(fits.status[0]))
    if family.discrete:
        cause = "Counts that all sit at one end of the support leave nothing to test; freeze it."
    else:
        cause = (
            "Try fixing a parameter with `known_params` (often {'loc': 0}), a start in "
            "`guessed_params`, or another family; look for outliers or a much repeated value."
        )
    raise ValueError(f"The fit of {family.name} to the data failed. {cause}")


def _name_values(values: Floats) -> str:
    distinct = np.unique(values)
    shown = ", ".join(f"{value:.10g}" for value in distinct[:3]) + (
        ", ..." if distinct.size > 3 else ""
    )
    return f"The value {shown} is" if values.size == 1 else f"{values.size} values ({shown}) are"


def _describe_support(hypothesis: Hypothesis, low: float, high: float) -> str:
    kind = "whole steps " if hypothesis.family.discrete else ""
    held = ", ".join(f"{name} = {value:g}" for name, value in hypothesis.known.items())
    return f"{kind}from {low:g} to {high:g}" + (f" with {held}" if held else "")

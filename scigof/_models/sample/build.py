"""Put a sample and a hypothesis together, in the model that suits how it was recorded.

There are two routes. The *textbook* route fits the density to the values as they stand, and the
*interval* route fits the probabilities of the rows' intervals. No fit's outcome chooses the route.
"""

from dataclasses import replace

import numpy as np

from scigof._checks import FitError, plural
from scigof._data.angles import unroll
from scigof._data.cells import Cells, Duplicates, Grid
from scigof._data.recording import cells_beside_zeros, cells_of
from scigof._data.resolution import find_cells
from scigof._data.rounding import Rounding
from scigof._data.sample import Sample
from scigof._families.angles import TURN
from scigof._families.family import Family, Known
from scigof._families.hypothesis import Hypothesis
from scigof._models.model import Given
from scigof._models.sample.exact import SampleModel
from scigof._models.sample.fit_summary import PROPAGATED_NAN, little_to_test
from scigof._models.sample.recorded import RecordedModel
from scigof._models.sample.recorded_fit import recorded_model
from scigof._models.sample.uncensored import plain_model

_SEVERAL_TURNS = (
    "the angles span more than one turn, and were wrapped; for degrees, pass "
    "known_params={'scale': 180 / np.pi}"
)
_HEAVY = 2.5  # below this tail index, 70% of the values in one cell draw the scale to zero


@np.errstate(all="ignore")
def build_model(
    hypothesis: Hypothesis,
    sample: Sample,
    *,
    tabulated: bool = False,
    tested: bool = True,
    textbook: bool = False,
) -> SampleModel | RecordedModel:
    """Fit a sample. `tabulated` says that the statistic needs only the counts in a table.

    `textbook` keeps a complete sample on that route, even if its fit could follow the rounding.
    """
    step, rounding, family = sample.options.step, sample.options.direction, hypothesis.family
    given = Given(hypothesis, sample)
    if sample.propagates_nan:
        raise ValueError(PROPAGATED_NAN)
    if rounding != "nearest" and (family.discrete or family.angular):
        raise ValueError(f"`rounding` does not apply to {family.name}; leave it at 'nearest'.")
    if family.angular:
        hypothesis, sample = _unrolled(hypothesis, sample, step)
    if sample.is_plain:
        _check_size(hypothesis, sample)
    cells = _find_cells(hypothesis, sample, step, rounding)
    if cells is not None and not family.discrete:
        hypothesis, cells = _with_cells_to_test(hypothesis, sample, cells, inferred=step is None)
    model: SampleModel | RecordedModel
    if not (sample.is_plain and (textbook or _is_textbook(hypothesis, cells, rounding, tabulated))):
        model = recorded_model(hypothesis, sample, Rounding.of(cells, rounding), tabulated, tested)
    else:
        model = plain_model(hypothesis, sample.expanded(), cells, rounding, inferred=step is None)
    model.given = given
    return model


def as_read_by(hypothesis: Hypothesis, sample: Sample) -> Sample:
    """Return the sample for one candidate among several, of which counts are not rounded."""
    return sample.with_options(direction="nearest") if hypothesis.family.discrete else sample


def _is_textbook(hypothesis: Hypothesis, cells: Cells | None, rounding: str, table: bool) -> bool:
    """Return whether a complete sample with these cells takes the textbook route."""
    family = hypothesis.family
    if family.compound:
        return False
    if cells is None or family.angular:
        return True
    if family.own_fit and hypothesis.free:
        return rounding == "nearest" or isinstance(cells, Grid)
    if rounding != "nearest":
        return False
    if isinstance(cells, Duplicates):
        return True
    if table and Rounding(cells).is_grid:
        return False
    return family.discrete or not can_follow_rounding(hypothesis)


def can_follow_rounding(hypothesis: Hypothesis) -> bool:
    """Return whether the free parameters could raise a spike or an edge on a repeated value."""
    family, known = hypothesis.family, hypothesis.known
    if not hypothesis.free:
        return False
    if family.rugged:
        return True
    if known.keys() >= set(family.shape_names):
        shapes = {name: known[name] for name in family.shape_names}
        heavy = family.remembered("heavy", shapes, lambda _: _has_heavy_tail(family, shapes))
        return heavy and family.frees(known)[1]
    # Our own estimators on a fixed support solve a concave problem, whatever the ties.
    bounded = family.bounded_sides(known)
    on_fixed_support = bounded.any() and not (family.movable_edges(known) & bounded).any()
    return not (family.has_estimator and on_fixed_support and family.key != "genpareto")


def _has_heavy_tail(family: Family, shapes: Known) -> bool:
    if not family.location_scale:
        return False
    levels = np.array([0.5, 1e-3, 1e-5, 1 - 1e-3, 1 - 1e-5])
    median, *rest = family.ppf(levels, (*shapes.values(), 0.0, 1.0))
    near, far = np.abs(np.reshape(rest, (2, 2)) - median).T
    return bool((far > near * 100 ** (1 / _HEAVY)).any())


def _unrolled(
    hypothesis: Hypothesis, sample: Sample, step: float | None
) -> tuple[Hypothesis, Sample]:
    if not sample.is_plain:
        raise ValueError(
            f"{hypothesis.family.name} is for angles, which cannot be censored, truncated or "
            "binned here. Pass the middle of each sector as a value, with its count."
        )
    sample, turn = sample.expanded(), TURN * hypothesis.known["scale"]
    if np.ptp(sample.values) > 1.05 * turn:
        hypothesis = hypothesis.noting(_SEVERAL_TURNS)
    return hypothesis, replace(sample, values=unroll(sample.values, turn, step))


def _find_cells(
    hypothesis: Hypothesis, sample: Sample, step: float | None, rounding: str
) -> Cells | None:
    if hypothesis.family.discrete:
        if step not in (None, 0, 1):
            raise ValueError(
                "A discrete distribution has its own cells; leave `resolution` at 'auto'."
            )
        return hypothesis.lattice()
    edges = hypothesis.family.fixed_support(hypothesis.known)
    if hypothesis.family.has_atom:
        return cells_beside_zeros(sample.as_observations(), step, rounding, edges)
    if sample.observations is not None:
        return cells_of(sample.observations, step, rounding, edges)
    return find_cells(np.sort(sample.values), step, edges, rounding != "nearest")


def _with_cells_to_test(
    hypothesis: Hypothesis, sample: Sample, cells: Cells, inferred: bool
) -> tuple[Hypothesis, Cells]:
    """Refuse to infer cells so wide that any data would fit, and remark on such stated ones."""
    free = len(hypothesis.free)
    data = sample.observations
    x, censored = sample.values, 0
    if data is not None:
        measured = data.lower == data.upper
        x = data.lower[measured & (data.counts > 0)]
        censored = (
            np.unique(data.lower[~measured]).size + np.unique(data.upper[~measured]).size // 2
        )
    filled = np.unique(cells.number(x)).size + censored
    if not free or filled > free + 1 or filled == sample.size:
        return hypothesis, cells
    if censored or not (inferred and filled <= max(free, 2)):
        return hypothesis.noting(little_to_test(filled, free)), cells
    gap = float(np.diff(cells.value(np.unique(cells.number(x)))).min())
    note = (
        f"the data take only {filled} distinct values, which no continuous law does; rounding "
        f"would excuse any such data, so they were read to a tenth of their gap. If they were "
        f"rounded that coarsely, pass resolution={gap:.6g}"
    )
    return hypothesis.noting(note), Grid(gap / 10, float(x.min()))


def _check_size(hypothesis: Hypothesis, sample: Sample) -> None:
    count, name, x = len(hypothesis.free), hypothesis.family.name, sample.values
    if sample.size <= count:
        raise FitError(
            f"The sample is too short: estimating {plural(count, 'parameter')} of {name} takes at "
            f"least {count + 1} observations, not {sample.size}. Add data, or pass `known_params`."
        )
    if count and x.min() == x.max() and not hypothesis.family.discrete:
        raise FitError(
            f"The data are constant (every value is {x[0]:.6g}), so {name} cannot be fitted. "
            "Check that this is the right column, or record it to more digits."
        )

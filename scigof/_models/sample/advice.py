"""Other ways of recording, under which rounded data would fit much better."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from scigof._data.observations import Observations, with_truncation
from scigof._data.recording import Recording
from scigof._data.rounding import Rounding
from scigof._families.family import Params
from scigof._families.fits.general.estimator import QUICK
from scigof._families.hypothesis import Hypothesis
from scigof._models.interval_uniforms import totals_at
from scigof._models.model import Model
from scigof._models.sample.changes import RoundedOtherwise, Truncation, typed_limit
from scigof._models.sample.interval_draws import positions
from scigof._models.sample.likelihoods import has_cells, recording_of
from scigof._models.sample.recorded import RecordedModel
from scigof._models.sample.recorded_fit import refitted
from scigof._models.sample.rounded import RoundedModel

Rerecording = RoundedOtherwise | Truncation

MUCH_BETTER = 3.0  # in log-likelihood
_PLAUSIBLE = 1.0  # about the 95% point of Kolmogorov's statistic for a fitted law
_MOST_CELLS = 2000  # on finer grids the direction of rounding is no cause of a rejection


@np.errstate(all="ignore")
def recording_gains(model: Model) -> dict[Rerecording, float]:
    """Return the gain in log-likelihood of each change that would make the data fit."""
    if not (isinstance(model, RoundedModel | RecordedModel) and has_cells(model)):
        return {}
    hypothesis, stated = model.hypothesis, recording_of(model)
    data, family, rounding = stated.data, hypothesis.family, stated.reading.rounding
    assert rounding is not None
    if family.angular or stated.observed.lower.size > _MOST_CELLS or model.summary.impossible:
        return {}
    shifts = stated.is_complete and family.frees(hypothesis.known)[0]  # and so absorbs a direction
    rivals: dict[Rerecording, tuple[Observations, Rounding]] = {
        RoundedOtherwise(direction): (data, Rounding(rounding.cells, direction))
        for direction in ("nearest", "down", "up")
        if direction != rounding.direction and not (family.discrete or shifts)
    }
    first = float(data.lower[data.counts > 0].min())
    if data.truncation is None and np.isfinite(first) and _may_be_cut(model, stated):
        cut = Truncation(typed_limit(first, -1), np.inf, -1)
        rivals[cut] = with_truncation(data, first, np.inf), rounding
    if not rivals:
        return {}
    _, base = refitted(hypothesis, stated, model.params, QUICK)
    gains = {}
    for change, (rows, rival) in rivals.items():
        with suppress(ValueError):  # some row would lie outside its window
            recording = Recording(rows, replace(stated.reading, rounding=rival), stated.edge)
            if recording.n < stated.n:  # a likelihood of fewer rows is no better
                continue
            params, value = refitted(hypothesis, recording, model.params, QUICK)
            if value > base + MUCH_BETTER and _is_plausible(hypothesis, recording, params):
                gains[change] = value - base
    return gains


def _may_be_cut(model: RoundedModel | RecordedModel, recording: Recording) -> bool:
    """Return whether the fit expects a value below the data, or has its edge up at them."""
    family, known = model.hypothesis.family, model.hypothesis.known
    if family.movable_edges(known)[0] and np.isfinite(family.support(model.params)[0]):
        return True
    if known.get("loc") and known["loc"] == recording.data.lower.min():
        return True
    return bool(model.n * positions(family, recording.observed, model.params)[0].min() > 1)


def _is_plausible(hypothesis: Hypothesis, recording: Recording, params: Params) -> bool:
    """Return whether √n times the KS distance is below 1. A wrong family gains by any change."""
    rows = recording.observed
    below, above = (each[0] for each in positions(hypothesis.family, rows, params))
    marks, n = np.unique(above), rows.counts.sum()
    return bool(
        np.abs(totals_at(marks, below, above, rows.counts[0]) / n - marks).max() * np.sqrt(n)
        < _PLAUSIBLE
    )

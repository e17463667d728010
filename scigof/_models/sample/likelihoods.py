"""The likelihood of a sample as it was recorded, and what other recordings would give."""

from dataclasses import replace

import numpy as np

from scigof._data.cells import Cells, LocalCells
from scigof._data.interval_rows import Rows
from scigof._data.observations import Observations
from scigof._data.recording import Recording
from scigof._data.rounding import Rounding
from scigof._families.family import Params, Status
from scigof._families.fits.general.estimator import QUICK, THOROUGH, Effort, maximize_from
from scigof._families.fits.general.interval_likelihood import RecordedLikelihood, fit_recorded
from scigof._families.hypothesis import Hypothesis
from scigof._models.interval_uniforms import totals_at
from scigof._models.model import Model
from scigof._models.sample.build import starting_in_its_cell
from scigof._models.sample.exact import SampleModel
from scigof._models.sample.interval_draws import positions
from scigof._models.sample.recorded import RecordedModel
from scigof._models.sample.rounded import RoundedModel

_BARRIERS = (1e-2, 1e-5)  # each leaves the log-likelihood about this far below its maximum
_MUCH_BETTER = 3.0  # in log-likelihood
_PLAUSIBLE = 1.0  # about the 95% point of Kolmogorov's statistic for a fitted law
_MOST_CELLS = 2000  # on finer grids the direction of rounding is no cause of a rejection


def has_cells(model: Model) -> bool:
    return model.cells is not None and not isinstance(model.cells, LocalCells)


def _refitted(
    hypothesis: Hypothesis, recording: Recording, start: Params, effort: Effort
) -> tuple[Params, float]:
    likelihood = RecordedLikelihood.of_rows(hypothesis.family, recording.observed)
    params = tuple({**dict(zip(hypothesis.family.param_names, start)), **hypothesis.known}.values())
    if hypothesis.free:
        fits = maximize_from(likelihood, hypothesis.known, np.array([params]), effort)
        if effort is THOROUGH and not fits.succeeded[0]:
            fits = fit_recorded(likelihood, hypothesis.known, {})
        params = tuple(fits.params[0].tolist()) if fits.succeeded[0] else params
    return params, likelihood.total(params)


@np.errstate(all="ignore")
def best_likelihood(
    hypothesis: Hypothesis, start: Params, data: Observations, cells: Cells | None, direction: str
) -> tuple[Params, float]:
    """Return the member that makes the data, in these cells, most likely; and how likely."""
    family = hypothesis.family
    edge = -np.inf if family.discrete else family.fixed_support(hypothesis.known)[0]
    rounding = Rounding(hypothesis.lattice()) if family.discrete else Rounding.of(cells, direction)
    recording = Recording(data, rounding, edge)
    return _refitted(starting_in_its_cell(hypothesis, recording), recording, start, THOROUGH)


@np.errstate(all="ignore")
def likelihood_at_edge(model: SampleModel | RecordedModel) -> float:
    """Return the greatest log-likelihood of a model whose estimated edge was set off the data."""
    family, data = model.fitted_sample()
    if not isinstance(data, Rows):
        x = np.sort(data)[None]
        data = Rows(x, x, np.ones(x.shape))
    likelihood, params = RecordedLikelihood.of_rows(family, data), model.params
    best = likelihood.total(params)
    for barrier in _BARRIERS:
        within = replace(likelihood, barrier=barrier)
        fits = maximize_from(within, model.hypothesis.known, np.array([params]), THOROUGH)
        if fits.status[0] <= Status.OFF_EDGE:  # and not where the likelihood is unbounded
            params = tuple(fits.params[0].tolist())
            best = max(best, likelihood.total(params))
    return best


def better_recordings(model: Model, rejected: bool) -> list[str]:
    """Name the arguments under which rounded data would fit much better, and plausibly."""
    if not (isinstance(model, RoundedModel | RecordedModel) and has_cells(model)):
        return []
    if not (rejected or (isinstance(model, RoundedModel) and model.first_cell_stands_out())):
        return []
    return _better_recordings(model)


@np.errstate(all="ignore")
def _better_recordings(model: RoundedModel | RecordedModel) -> list[str]:
    hypothesis, cells = model.hypothesis, model.cells
    assert cells is not None
    if isinstance(model, RecordedModel):
        stated = model.recording
    else:
        values, counts = np.unique(cells.value(cells.number(model.values)), return_counts=True)
        stated = Recording(Observations(values, counts=counts), Rounding(cells))
    data, family = stated.data, hypothesis.family
    assert stated.rounding is not None
    if family.angular or stated.observed.lower.size > _MOST_CELLS or model.summary.impossible:
        return []
    rivals = {
        f"rounding={direction!r}": (data, Rounding(cells, direction))
        for direction in ("nearest", "down", "up")
        if direction != stated.rounding.direction and not family.discrete
    }
    if data.truncation is None and np.isfinite(first := data.lower[data.counts > 0].min()):
        cut = Observations(
            data.lower,
            data.upper,
            counts=data.counts,
            truncation=(first, np.inf),
            scheme=data.scheme,
        )
        rivals[f"scigof.Observations(..., truncation=({first:.10g}, np.inf))"] = (
            cut,
            stated.rounding,
        )
    _, base = _refitted(hypothesis, stated, model.params, QUICK)
    gains = {}
    for argument, (rows, rounding) in rivals.items():
        recording = replace(stated, data=rows, rounding=rounding)
        params, value = _refitted(
            starting_in_its_cell(hypothesis, recording), recording, model.params, QUICK
        )
        if value > base + _MUCH_BETTER and _is_plausible(hypothesis, recording, params):
            gains[argument] = value - base
    best = max(gains.values(), default=0.0)
    return [
        f"the data fit much better with {argument}; pass that if it is how they were recorded"
        for argument in sorted(gains, key=gains.__getitem__, reverse=True)
        if gains[argument] > best - _MUCH_BETTER
    ]


def _is_plausible(hypothesis: Hypothesis, recording: Recording, params: Params) -> bool:
    """Return whether √n times the KS distance is below 1. A wrong family gains by any change."""
    rows = recording.observed
    below, above = (each[0] for each in positions(hypothesis.family, rows, params))
    marks, n = np.unique(above), rows.counts.sum()
    return bool(
        np.abs(totals_at(marks, below, above, rows.counts[0]) / n - marks).max() * np.sqrt(n)
        < _PLAUSIBLE
    )

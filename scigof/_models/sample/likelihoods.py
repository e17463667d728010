"""The likelihood of a sample as it was recorded, which `nllf`, AIC and BIC report."""

from dataclasses import replace

import numpy as np

from scigof._data.cells import Duplicates, Grid
from scigof._data.interval_rows import Rows
from scigof._data.observations import Observations
from scigof._data.reading import Reading
from scigof._data.recording import Recording
from scigof._data.rounding import OFFSETS, Rounding
from scigof._data.sample import Sample
from scigof._families.family import Params, Status
from scigof._families.fits.general.estimator import THOROUGH, finite_edges, maximize_from
from scigof._families.fits.general.interval_likelihood import RecordedLikelihood
from scigof._models.model import Model
from scigof._models.sample.exact import SampleModel
from scigof._models.sample.recorded import RecordedModel
from scigof._models.sample.recorded_fit import lower_edge, refitted

OneSample = SampleModel | RecordedModel

_BARRIERS = (1e-2, 1e-5)  # each leaves the log-likelihood about this far below its maximum


def has_cells(model: Model) -> bool:
    return model.cells is not None and Rounding(model.cells).is_grid


def reading_of(model: OneSample) -> Reading:
    if isinstance(model, RecordedModel):
        return model.recording.reading
    cells, direction = model.cells, getattr(model, "direction", "nearest")
    if isinstance(cells, Grid) and direction != "nearest":
        cells = replace(cells, origin=cells.origin - OFFSETS[direction] * cells.step)
    return Reading(None if isinstance(cells, Duplicates) else Rounding.of(cells, direction))


def recording_of(model: OneSample) -> Recording:
    """Return the model's sample as intervals, whichever route it took."""
    if isinstance(model, RecordedModel):
        return model.recording
    reading, x = reading_of(model), model.values
    if reading.grid is not None:  # values may have been moved within their cells
        x = reading.grid.recorded(x)
    values, counts = np.unique(x, return_counts=True)
    return Recording(Observations(values, counts=counts), reading, lower_edge(model.hypothesis))


@np.errstate(all="ignore")
def log_likelihood(model: OneSample, params: Params, sample: Sample | None = None) -> float:
    """Return the log-likelihood of the model's sample, or of another that is read like it."""
    family, reading = model.hypothesis.family, reading_of(model)
    if sample is None and isinstance(model, SampleModel):
        sample = Sample(model.values)
        if reading.rounding is not None and not (family.angular or family.discrete):
            return _total(model, recording_of(model), params)
    if sample is None:
        return _total(model, recording_of(model), params)
    data = sample.observations
    x = sample.values if data is None else data.lower[data.lower == data.upper]
    if family.angular and reading.grid is not None:  # the fit turned the grid along with its values
        x_on_grid = x - x[0] + reading.grid.cells.value(np.zeros(1))
    else:
        x_on_grid = x
    if not (family.discrete or _in_cells(reading, x_on_grid)):
        reading = Reading()
    if data is None and (reading.rounding is None or family.angular or family.discrete):
        cells = reading.rounding and reading.rounding.cells
        width = cells.step if family.angular and isinstance(cells, Grid) else 1.0
        return float(family.logpdf(x, params).sum() + x.size * np.log(width))
    if family.discrete:
        reading = Reading(Rounding(family.lattice(params)))
    recording = Recording(sample.as_observations(), reading, lower_edge(model.hypothesis))
    return _total(model, recording, params)


def _in_cells(reading: Reading, x: np.ndarray) -> bool:
    """Return whether values could have been recorded in these cells."""
    if reading.rounding is None:
        return False
    places = reading.rounding.cells.position(x)
    return bool((np.abs(places - np.rint(places)) < 0.1).all())


def _total(model: OneSample, recording: Recording, params: Params) -> float:
    total = RecordedLikelihood.of_rows(model.hypothesis.family, recording.observed).total(params)
    return total - _guessed_widths(recording, model.hypothesis.family.has_atom)


def _guessed_widths(recording: Recording, has_atom: bool) -> float:
    """Return the sum of the log widths of guessed cells, whose values score their mean density."""
    rows, measured = recording.by_row, recording.measured
    if recording.cells is None or recording.reading.grid is not None or rows.values is not None:
        return 0.0
    measured = measured & ((recording.data.lower != 0) | (not has_atom))
    return float(rows.counts[0, measured] @ np.log((rows.upper - rows.lower)[0, measured]))


@np.errstate(all="ignore")
def best_likelihood(
    model: OneSample, shared: tuple[Observations, Reading] | None = None
) -> tuple[Params, float]:
    """Return the member that a table reports, and the greatest log-likelihood.

    `shared` holds the rows and the reading on which all candidates are scored.
    """
    hypothesis, params = model.hypothesis, tuple(model.summary.params.values())
    family, reading = hypothesis.family, shared[1] if shared else reading_of(model)
    as_fitted = reading.rounding is None or family.discrete or family.angular
    if isinstance(model, RecordedModel):
        as_fitted = as_fitted or reading.is_like(reading_of(model))
    if shared and reading.rounding is None:  # the rows themselves differ from the model's
        as_fitted = False
    if as_fitted or model.summary.impossible:
        loglik = log_likelihood(model, params)
        at_edge = model.status in (Status.OFF_EDGE, Status.AT_LIMIT) and any(
            finite_edges(family, np.array([params]))[0] & family.movable_edges(hypothesis.known)
        )
        return params, max(loglik, _with_edge_on_data(model)) if at_edge else loglik
    recording = Recording(*shared, lower_edge(hypothesis)) if shared else recording_of(model)
    params, loglik = refitted(hypothesis, recording, params, THOROUGH)
    return params, loglik - _guessed_widths(recording, family.has_atom)


def _with_edge_on_data(model: OneSample) -> float:
    """Return the greatest log-likelihood of a model whose estimated edge was set off the data."""
    if isinstance(model, RecordedModel):
        rows, widths = (
            model.recording.observed,
            _guessed_widths(model.recording, model.hypothesis.family.has_atom),
        )
    else:
        x, widths = np.sort(model.values)[None], 0.0
        rows = Rows(x, x, np.ones(x.shape))
    likelihood, params = RecordedLikelihood.of_rows(model.hypothesis.family, rows), model.params
    best = -np.inf
    for barrier in _BARRIERS:
        within = replace(likelihood, barrier=barrier)
        fits = maximize_from(within, model.hypothesis.known, np.array([params]), THOROUGH)
        if fits.status[0] < Status.UNBOUNDED:
            params = tuple(fits.params[0].tolist())
            best = max(best, likelihood.total(params) - widths)
    return best


def criteria(loglik: float, n_params: int, n: int) -> tuple[float, float]:
    """Return AIC and BIC."""
    return 2 * n_params - 2 * loglik, float(np.log(n)) * n_params - 2 * loglik

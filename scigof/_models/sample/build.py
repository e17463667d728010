"""Put a sample and a hypothesis together, in the model that suits how it was recorded."""

from dataclasses import replace
from typing import Any

import numpy as np

from scigof._checks import FitError
from scigof._data.cells import Grid, LocalCells
from scigof._data.observations import Observations
from scigof._data.recording import Recording, cells_of
from scigof._data.resolution import check_resolution
from scigof._data.rounding import Rounding, check_rounding
from scigof._data.sample import Sample, check_total
from scigof._families.family import Fits, Known
from scigof._families.fits.general.interval_likelihood import RecordedLikelihood, fit_recorded
from scigof._families.hypothesis import Hypothesis
from scigof._models.cdf_checks import check_cdf
from scigof._models.model import Model
from scigof._models.sample.fit_summary import PROPAGATED_NAN, FailedFit, fit_and_summarize
from scigof._models.sample.impossible import impossible, impossible_note
from scigof._models.sample.recorded import RecordedModel, enough_to_fit
from scigof._models.sample.uncensored import lattice, plain_model


@np.errstate(all="ignore")
def build_model(
    hypothesis: Hypothesis,
    sample: Sample,
    resolution: Any = "auto",
    rounding: str = "nearest",
    tabulated: bool = False,
) -> Model:
    """`tabulated` says that the statistic needs only the counts, if the data make a table."""
    step, family = check_resolution(resolution), hypothesis.family
    if sample.propagates_nan:
        raise ValueError(PROPAGATED_NAN)
    if check_rounding(rounding) != "nearest" and (family.discrete or family.angular):
        raise ValueError(f"`rounding` does not apply to {family.name}; leave it at 'nearest'.")
    if not family.angular and (tabulated or rounding != "nearest" or not sample.is_plain):
        recording = recording_of(hypothesis, sample.as_observations(), step, rounding)
        directed = rounding != "nearest" and recording.rounding is not None
        if directed or (tabulated and recording.is_table) or not sample.is_plain:
            return recorded_model(hypothesis, sample, recording, tabulated and recording.is_table)
    if not sample.is_plain:
        raise ValueError(
            f"{family.name} is for angles, which cannot be censored, truncated or binned here. "
            "Pass the middle of each sector as a value, with its count."
        )
    try:
        return plain_model(hypothesis, sample.expanded(), step)
    except FailedFit:
        # A density can collapse onto tied values. The probabilities of their cells cannot.
        recording = recording_of(hypothesis, sample.as_observations(), step, rounding)
        cells = recording.cells
        if cells is None or isinstance(cells, LocalCells) or family.discrete or family.angular:
            raise
        return recorded_model(hypothesis, sample, recording, False)


def recording_of(
    hypothesis: Hypothesis, data: Observations, step: float | None, direction: str
) -> Recording:
    edges = hypothesis.family.fixed_support(hypothesis.known)
    discrete = hypothesis.family.discrete
    cells = lattice(hypothesis, step) if discrete else cells_of(data, step, direction, edges)
    return Recording(data, Rounding.of(cells, direction), -np.inf if discrete else edges[0])


def starting_in_its_cell(hypothesis: Hypothesis, recording: Recording) -> Hypothesis:
    """Read a `loc` that equals the threshold as the recorded value that it is.

    Magnitudes kept from 2.0 up begin at 1.95, and so does a law that is said to begin at 2.0.
    """
    loc, truncation = hypothesis.known.get("loc"), recording.data.truncation
    family = hypothesis.family
    if not loc or truncation is None or recording.windows is None or family.discrete:
        return hypothesis
    start = float(recording.windows[0][0])
    at_threshold = (truncation[0] == loc).all() and family.fixed_support(hypothesis.known)[0] == loc
    if not at_threshold or start >= loc or recording.rounding is None:
        return hypothesis
    note = f"loc = {loc:.6g} is the threshold, whose cell begins at {start:.6g}; so does the law"
    return replace(
        hypothesis, known={**hypothesis.known, "loc": start}, notes=(*hypothesis.notes, note)
    )


def recorded_model(
    hypothesis: Hypothesis, sample: Sample, recording: Recording, tabulated: bool
) -> RecordedModel:
    if not tabulated:
        check_total(sample.size)
    hypothesis = starting_in_its_cell(hypothesis, recording)
    family, rows = hypothesis.family, recording.observed
    notes, ruled_out = recording.notes(), _impossible_rows(hypothesis, recording)
    likelihood = RecordedLikelihood.of_rows(family, rows)
    if hypothesis.free:
        _check_enough(hypothesis, recording, likelihood)

    def fit(held: Known, guessed: Known) -> Fits:
        return fit_recorded(likelihood, held, guessed)

    params, status, summary = fit_and_summarize(
        hypothesis, sample, fit, notes + [ruled_out] * bool(ruled_out)
    )
    if not ruled_out:
        bounds = np.union1d(*rows.inside())
        check_cdf(family, bounds[np.isfinite(bounds)], params)
    cells = recording.cells
    summary = replace(
        summary,
        n_ties=recording.n_ties,
        resolution=cells.step if isinstance(cells, Grid) else None,
        impossible=bool(ruled_out),
    )
    return RecordedModel(hypothesis, recording, params, summary, tabulated, status)


def _impossible_rows(hypothesis: Hypothesis, recording: Recording) -> str:
    """Return a note that names the impossible rows, or "" if there are none."""
    family, data = hypothesis.family, recording.data
    lower, upper = (bound[0] for bound in recording.by_row.inside())
    if family.discrete:  # a value off the lattice has no cell
        lower, upper = (np.where(data.lower == data.upper, data.lower, b) for b in (lower, upper))
    rows = np.flatnonzero(impossible(hypothesis, lower, upper) & (data.counts > 0))
    above = data.lower[rows] >= family.fixed_support(hypothesis.known)[1]
    shown = np.where(above, data.lower[rows], data.upper[rows])
    return impossible_note(hypothesis, shown, f"From row {rows[0]}: ") if rows.size else ""


def _check_enough(
    hypothesis: Hypothesis, recording: Recording, likelihood: RecordedLikelihood
) -> None:
    free, name, rows = len(hypothesis.free), hypothesis.family.name, recording.observed
    bounds = np.union1d(rows.lower, rows.upper)
    if recording.scheme.edges is not None:
        bounds = recording.scheme.edges
    low, high = hypothesis.family.fixed_support(hypothesis.known)
    cuts = int(((bounds > low - hypothesis.family.discrete) & (bounds < high)).sum())
    if not enough_to_fit(rows, free, recording.inspected)[0] or (
        recording.inspected and cuts <= free
    ):
        kind = "distinct inspection times or bins" if recording.inspected else "uncensored rows"
        raise FitError(
            f"There are too few {kind} to fit {name} and test it: estimating {free} of its "
            f"parameters takes more than {free}. Add data, or pass `known_params`."
        )
    if not hypothesis.family.has_density and likelihood.as_points.any():
        raise FitError(f"{name} needs a `logpdf` to be fitted to censored or truncated data.")

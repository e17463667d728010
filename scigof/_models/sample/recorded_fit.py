"""The interval route: fit a family to the probabilities of a sample's rows."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from scigof._checks import FitError
from scigof._data.cells import Grid
from scigof._data.infer_censoring import UnknownDesign
from scigof._data.observations import closed_on_left, row_numbers
from scigof._data.reading import Reading
from scigof._data.recording import Recording
from scigof._data.replay import Replay, describe_rows
from scigof._data.rounding import Rounding
from scigof._data.sample import Sample
from scigof._families.family import Fits, Known, Params
from scigof._families.fits.general.estimator import QUICK, THOROUGH, Effort
from scigof._families.fits.general.interval_likelihood import (
    RecordedLikelihood,
    fit_recorded,
    refit_recorded,
)
from scigof._families.hypothesis import Hypothesis
from scigof._families.truncation import log_probability
from scigof._models.cdf_checks import check_cdf
from scigof._models.sample.fit_summary import fit_and_summarize, little_to_test
from scigof._models.sample.impossible import impossible, impossible_note
from scigof._models.sample.readings import Choice, best_recording, first_recording, shared_choice
from scigof._models.sample.recorded import RecordedModel, enough_to_fit

_REPLACED = "the family's own `fit` takes only exact values, so maximum likelihood replaced it"
_FAR_TAIL = (
    "by this fit, truncation hides over 99% of all values, so what it says outside the window is "
    "a far extrapolation"
)


@np.errstate(all="ignore")
def recorded_model(
    hypothesis: Hypothesis,
    sample: Sample,
    rounding: Rounding | None,
    tabulated: bool,
    tested: bool,
    shared: Reading | None = None,
) -> RecordedModel:
    """Fit the rows. Unless they are to be `tested`, they need not show how they were censored.

    A table of candidates sets the reading that they have `shared`.
    """
    first = first_recording(sample.as_observations(), rounding, lower_edge(hypothesis))
    hypothesis = for_cells_of(hypothesis, first)
    recording, readings, evidence = (
        _chosen(hypothesis, first) if shared is None else shared_choice(first, shared)
    )
    hypothesis = starting_in_its_cell(hypothesis, recording)
    family, rows, scheme = hypothesis.family, recording.observed, recording.data.scheme
    replay = None
    if tested or not (isinstance(scheme, str) and scheme == "auto"):
        with suppress(UnknownDesign):  # the test meets this error again; the fit does not
            replay = Replay(recording)
    notes = [] if sample.is_plain else describe_rows(recording, replay if tested else None)
    notes += [*recording.notes(), *readings]
    if readings and not tested:
        notes.append("the AICs of separate fits can be compared only under the same `limits`")
    if ruled_out := _impossible_rows(hypothesis, recording):
        notes.append(ruled_out)
    likelihood = RecordedLikelihood.of_rows(family, rows)
    if free := len(hypothesis.free):
        _check_enough(hypothesis, recording, likelihood, tested)
        notes += [_REPLACED] * family.own_fit
        if recording.inspected and rows.lower.size <= free + 1:
            notes.append(little_to_test(rows.lower.size, free))

    def fit(held: Known, guessed: Known) -> Fits:
        return fit_recorded(likelihood, held, guessed)

    params, status, summary = fit_and_summarize(hypothesis, sample, fit, notes)
    if not (ruled_out or family.trusted):
        bounds = np.union1d(*rows.inside())
        check_cdf(family, bounds[np.isfinite(bounds)], params)
    cells = recording.cells
    summary = replace(
        summary,
        notes=(*summary.notes, *[_FAR_TAIL] * sees_only_a_far_tail(hypothesis, recording, params)),
        n_ties=0
        if family.has_atom and cells is None and not _ties_beside_zero(recording)
        else recording.n_ties,
        resolution=cells.step if isinstance(cells, Grid) else None,
        impossible=bool(ruled_out),
    )
    model = RecordedModel(hypothesis, recording, params, summary, tabulated, status, evidence)
    model.series = sample.values if sample.observations is None else None
    if replay is not None:
        model.replay = replay
    return model


def sees_only_a_far_tail(hypothesis: Hypothesis, recording: Recording, params: Params) -> bool:
    """Return whether a fit puts under 1% of its values in every window of truncation."""
    rows = recording.observed
    if not hypothesis.free or rows.low is None or rows.high is None:
        return False
    return bool(
        log_probability(hypothesis.family, rows.low, rows.high, params).max() < np.log(0.01)
    )


def _ties_beside_zero(recording: Recording) -> bool:
    rows = recording.observed
    return bool(((rows.counts > 1) & (rows.lower == rows.upper) & (rows.lower != 0)).any())


def lower_edge(hypothesis: Hypothesis) -> float:
    """Return where a continuous support begins, if no parameter moves it."""
    family = hypothesis.family
    on_edge = family.discrete or family.has_atom  # then the edge itself has a probability
    return -np.inf if on_edge else family.fixed_support(hypothesis.known)[0]


def for_cells_of(hypothesis: Hypothesis, recording: Recording) -> Hypothesis:
    """Return the hypothesis with any mass at zero in the cell where zero is recorded."""
    rounding = recording.reading.rounding
    if closed_on_left(recording.data) or (rounding is not None and rounding.direction == "down"):
        return replace(hypothesis, family=hypothesis.family.for_left_closed_cells())
    return hypothesis


def _chosen(hypothesis: Hypothesis, first: Recording) -> Choice:
    start: Params | None = None

    def fit(recording: Recording) -> Params:
        nonlocal start
        params = refitted(hypothesis, recording, start, QUICK)[0]
        start = start or params
        return params

    free = len(hypothesis.free)
    if free and not enough_to_fit(first.observed, free, first.inspected)[0]:
        return Choice(first, [], 0.0)
    return best_recording(first, hypothesis, fit)


def refitted(
    hypothesis: Hypothesis, recording: Recording, start: Params | None, effort: Effort
) -> tuple[Params, float]:
    """Return the likeliest member, sought from any `start`, and its log-likelihood."""
    hypothesis = starting_in_its_cell(hypothesis, recording)
    names, known = hypothesis.family.param_names, hypothesis.known
    likelihood = RecordedLikelihood.of_rows(hypothesis.family, recording.observed)
    params = tuple((dict(zip(names, start or [np.nan] * len(names))) | known).values())
    if hypothesis.free:
        fits = refit_recorded(likelihood, known, params, effort) if start else None
        if fits is None or (effort is THOROUGH and not fits.succeeded[0]):
            fits = fit_recorded(likelihood, known, {})
        params = tuple(fits.params[0].tolist()) if fits.succeeded[0] else params
    return params, likelihood.total(params)


def starting_in_its_cell(hypothesis: Hypothesis, recording: Recording) -> Hypothesis:
    """Read a `loc` that equals the threshold as the recorded value that it is.

    Magnitudes kept from 2.0 up begin at 1.95, and so does a law that is said to begin at 2.0.
    """
    loc, truncation = hypothesis.known.get("loc"), recording.data.truncation
    if not loc or truncation is None or recording.cells is None or lower_edge(hypothesis) != loc:
        return hypothesis
    start = float(recording.windows[0][0])
    if start >= loc or (truncation[0] != loc).any():
        return hypothesis
    note = f"loc = {loc:.6g} is the threshold, whose cell begins at {start:.6g}; so does the law"
    return replace(hypothesis, known={**hypothesis.known, "loc": start}).noting(note)


def _impossible_rows(hypothesis: Hypothesis, recording: Recording) -> str:
    """Return a note that names the impossible rows, or "" if there are none."""
    family, data = hypothesis.family, recording.data
    lower, upper = (bound[0] for bound in recording.by_row.inside())
    if family.discrete:  # a value off the lattice has no cell
        lower, upper = (np.where(recording.measured, data.lower, b) for b in (lower, upper))
    rows = np.flatnonzero(impossible(hypothesis, lower, upper) & (recording.counts > 0))
    if rows.size == 0:
        return ""
    above = data.lower[rows] >= family.fixed_support(hypothesis.known)[1]
    shown = np.where(above, data.lower[rows], data.upper[rows])
    if recording.is_complete:  # its rows may be the distinct values, and not the user's own
        repeats = np.minimum(data.counts[rows], 10**6).astype(np.intp)
        return impossible_note(hypothesis, np.repeat(shown, repeats))
    return impossible_note(hypothesis, shown, f"From row {row_numbers(data)[rows[0]]}: ")


def _check_enough(
    hypothesis: Hypothesis, recording: Recording, likelihood: RecordedLikelihood, tested: bool
) -> None:
    family, free, inspected = hypothesis.family, len(hypothesis.free), recording.inspected
    rows = recording.by_row
    bounds = np.union1d(rows.lower, rows.upper) if inspected else np.empty(0)
    low, high = family.fixed_support(hypothesis.known)
    cuts = int(((bounds > low - family.discrete) & (bounds < high)).sum())
    if inspected and cuts < free + tested:
        raise FitError(
            f"There are too few distinct inspection times or bins to fit {family.name}"
            f"{' and test it' * tested}: with {free} of its parameters estimated, that takes at "
            f"least {free + tested} edges, not {cuts}. Add data, or pass `known_params`."
        )
    if not enough_to_fit(recording.observed, free - (not tested), inspected)[0]:
        cause = (
            "One value would agree with every row, so the rows show no spread"
            if inspected
            else f"There are too few uncensored rows: it takes {free + tested}, not all alike"
        )
        cause = cause.replace("uncensored rows", "values") if recording.is_complete else cause
        raise FitError(
            f"{cause}, and {family.name} cannot be fitted. Add data, or pass `known_params`."
        )
    if not family.has_density and likelihood.as_points.any():
        raise FitError(
            f"{family.name} needs a `logpdf` to be fitted to censored or truncated data."
        )

"""Choose how censoring limits and entry times relate to the rounded values."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from scigof._checks import Floats
from scigof._data.infer_censoring import infer_scheme
from scigof._data.life_table import has_life_table, life_table
from scigof._data.observations import READINGS, Observations
from scigof._data.reading import Reading
from scigof._data.recording import Recording, stops_at_an_event
from scigof._data.rounding import Rounding
from scigof._families.family import Params
from scigof._families.fits.general.interval_likelihood import RecordedLikelihood
from scigof._families.hypothesis import Hypothesis
from scigof._families.truncation import log_probability

_GAIN = 1.0  # in log-likelihood, by which another reading must beat the usual one
_CLEAR = 3.0  # and by which it must beat all others before a note calls it the best
_MATTERS = 0.125  # the log-likelihood that is lost by an error of half a standard error


class Choice(NamedTuple):
    recording: Recording
    notes: list[str]
    evidence: float  # the log-likelihood of the life table, or 0 if there was no choice


def first_recording(data: Observations, rounding: Rounding | None, edge: float) -> Recording:
    """Return the rows under the stated reading, or under the usual one for such rows."""
    reading = Reading(rounding)
    if data.limits == "rounded" and rounding is not None and rounding.discrete:
        raise ValueError(
            "limits='rounded' does not apply to counts: a row that is right-censored at 5 is above "
            "5. For '5 or more', pass 4, and leave `limits` at 'auto'."
        )
    if reading.grid is None or reading.grid.discrete:
        return Recording(data, reading, edge)
    if data.limits != "auto":
        for side in (1, -1):
            reading = reading.with_ways(side, _way(data, data.limits, side), data.limits)
        return Recording(data, reading, edge)
    recording = Recording(data, reading, edge)
    if not (recording.measured | recording.below | recording.above).all():
        # Classes such as (3, 6] beside single values are of recorded values, if they then fit.
        with suppress(ValueError):
            classes = Recording(data, Reading(rounding, "recorded", "recorded"), edge)
            infer_scheme(classes)
            return classes
        return recording
    for side in (1, -1):
        recording = next(_options(recording, side), recording)
    return recording


def best_recording(
    first: Recording, hypothesis: Hypothesis, fit: Callable[[Recording], Params]
) -> Choice:
    """Return the reading under which the family gives the life table its highest likelihood."""
    notes: list[str] = []
    best, evidence, grid = first, 0.0, first.reading.grid
    if first.data.limits != "auto" or grid is None or grid.discrete:
        return Choice(best, notes, evidence)
    for side in (1, -1):
        if not (_could_matter(best, side) and has_life_table(best, side)):
            continue
        if len(options := list(_options(best, side))) < 2:
            continue
        fits = [fit(each) for each in options]
        scores = _scores(hypothesis, options, fits, side)
        chosen = int(np.argmax(scores - _GAIN * (np.arange(scores.size) > 0)))
        best, evidence = options[chosen], evidence + scores[chosen]
        total = RecordedLikelihood.of_rows(hypothesis.family, best.observed).total
        if chosen or total(fits[chosen]) - min(map(total, fits)) > _MATTERS:
            censored, entries = _numbers(best, side)
            words = " and ".join(best.reading.describe(side, censored.size > 0, entries.size > 0))
            clear = scores[chosen] > np.delete(scores, chosen).max() + _CLEAR
            best_for = f"under which {hypothesis.family.name} fits best"
            why = best_for if clear else "but the data allow others; pass `limits`"
            notes.append(f"{words}, {why}")
    return Choice(best, notes, float(evidence))


def shared_choice(first: Recording, reading: Reading) -> Choice:
    """Return the rows under the reading that all the candidates of a table share."""
    recording, notes = Recording(first.data, reading, first.edge), []
    for side in (1, -1):
        censored, entries = _numbers(recording, side)
        words = " and ".join(reading.describe(side, censored.size > 0, entries.size > 0))
        notes += [f"{words}, as for the other candidates"] * bool(words)
    return Choice(recording, notes, 0.0)


def _scores(
    hypothesis: Hypothesis, options: list[Recording], fits: list[Params], side: int
) -> Floats:
    """Return the greatest log-likelihood of the life table under each reading."""
    family = hypothesis.family
    free = [family.param_names.index(name) for name in hypothesis.free]
    # Where rounded entries lie in their cell is a guess, so that cell cannot judge the limits.
    guessed = np.array([each.reading.ways(side)[1] == "rounded" for each in options])
    scores, on_entry = np.empty((2, len(options)))
    for place, (option, params) in enumerate(zip(options, fits)):
        table, weights = life_table(option, side), np.array([1, not guessed[place]])

        def parts(member: Any, table: Any = table) -> Floats:
            return table(partial(log_probability, family, params=tuple(member)))

        on_entry[place] = parts(params)[1]
        scores[place] = _peak(lambda member, w=weights: parts(member) @ w, np.array(params), free)
    scores += np.where(guessed, np.fmax.reduce(on_entry[guessed], initial=-np.inf), 0.0)
    return np.where(np.isnan(scores), -np.inf, scores)


def _peak(loglik: Callable[..., float], params: Floats, free: list[int]) -> float:
    """Return the log-likelihood after one Newton step, or before it if that is higher."""
    here, steps = loglik(params), np.diag(1e-4 * (np.abs(params) + 0.1 * np.abs(params[-1])))[free]
    up, down = (np.array([loglik(params + way * step) for step in steps]) for way in (1, -1))
    bend = np.diag(up + down - 2 * here)
    for i, j in combinations(range(len(free)), 2):
        bend[i, j] = bend[j, i] = loglik(params + steps[i] + steps[j]) - up[i] - up[j] + here
    if not (free and np.isfinite(bend).all()):
        return here
    move = np.linalg.lstsq(bend, (down - up) / 2, rcond=None)[0]
    return float(np.fmax(here, loglik(params + move @ steps)))


def _could_matter(recording: Recording, side: int) -> bool:
    """Return whether a cell's shift of the limits could move a fit by half a standard error."""
    data, grid, rows = recording.data, recording.reading.grid, recording.observed
    assert grid is not None
    totals = np.cumsum(rows.counts[0])
    quartiles = rows.typical()[0, np.searchsorted(totals, totals[-1] * np.array([0.25, 0.75]))]
    risk = 1 / max(float(np.ptp(grid.cells.position(quartiles))), 1.0)  # in one cell, roughly
    censored = recording.above if side > 0 else recording.below
    numbers = np.where(censored, data.lower if side > 0 else data.upper, np.inf)
    shared = 0.0
    for each in (numbers, *([data.truncation[side < 0]] if data.truncation else [])):
        finite = np.isfinite(each)
        sharing = np.bincount(np.unique(each[finite], return_inverse=True)[1], data.counts[finite])
        shared += (sharing**2).sum() * risk + (sharing.sum() * risk) ** 2
    return bool(shared > 0.25 * len(data))


def _numbers(recording: Recording, side: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct censoring limits and entry times of one side."""
    data = recording.data
    limits = data.lower[recording.above] if side > 0 else data.upper[recording.below]
    entries = np.empty(0) if data.truncation is None else data.truncation[side < 0]
    return np.unique(limits), np.unique(entries[np.isfinite(entries)])


def _way(data: Observations, way: str, side: int) -> str:
    """A value that is measured at the lowest detection limit shows that "<2" leaves out 2."""
    if side > 0 or way != "recorded":
        return way
    measured = data.lower == data.upper
    lowest = data.upper[~measured & np.isfinite(data.upper)].min(initial=np.inf)
    return "below" if (data.lower[measured] == lowest).any() else way


def _options(recording: Recording, side: int) -> Iterator[Recording]:
    """Yield the distinct readings of one side that the rows allow, the usual one first."""
    data, reading = recording.data, recording.reading
    assert reading.grid is not None
    limits, entries = _numbers(recording, side)
    limit_ways, entry_ways = ["exact"], ["recorded"]
    if limits.size and reading.on_grid(limits):
        limit_ways = ["rounded"] if stops_at_an_event(data, reading, side) else list(READINGS)
    if entries.size:
        entry_ways = ["exact"]
        if reading.on_grid(entries):
            entry_ways = ["recorded", "exact", "rounded"][: 2 + (entries.size > 1)]
    measured = side * data.lower[recording.measured]
    # One limit that no value exceeds ends the study, so no reading may put a value beyond it.
    ends_study = limits.size == 1 and len(limit_ways) > 1 and (measured <= side * limits).all()
    seen = set()
    for limit, entry in product(limit_ways, entry_ways):
        rival = reading.with_ways(side, _way(data, limit, side), entry)
        ends = np.hstack([*rival.limits(limits, side), *rival.entries(entries, side)])
        if (key := np.round(reading.grid.cells.position(ends), 3).tobytes()) in seen:
            continue
        seen.add(key)
        with suppress(ValueError):  # some row would lie outside its window
            option = (
                recording
                if rival.ways(side) == reading.ways(side)
                else Recording(data, rival, recording.edge)
            )
            if not ends_study or np.isfinite(option.ceiling if side > 0 else option.floor):
                yield option

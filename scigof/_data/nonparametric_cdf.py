"""The nonparametric estimate of the CDF of censored or truncated data: Kaplan-Meier or Turnbull."""

import numpy as np

from scigof._checks import Bools, Floats
from scigof._data.interval_rows import Rows

_ITERATIONS = 1000
_MAX_STEPS = 2000


def hazards(
    times: Floats, ends: Bools, counts: Floats, entries: Floats, ties_at_risk: bool
) -> tuple[Floats, Floats]:
    """Return the distinct event times, and the hazard at each.

    `ends` marks the events, and `entries` are the left-truncation times. The other rows are
    right-censored, and at risk at their own time if `ties_at_risk`.
    """
    steps, places = np.unique(times[ends], return_inverse=True)
    ended = np.bincount(places, counts[ends])

    def passed(values: Floats, weights: Floats, side: str) -> Floats:
        order = np.argsort(values)
        totals = np.append(0.0, np.cumsum(weights[order]))
        return totals[np.searchsorted(values[order], steps, side)]  # type: ignore[call-overload]

    left = passed(times[~ends], counts[~ends], "left" if ties_at_risk else "right")
    at_risk = passed(entries, counts, "left") - left - (np.cumsum(ended) - ended)
    return steps, ended / np.maximum(at_risk, ended)


def nonparametric_cdf(rows: Rows) -> tuple[Floats, Floats, str]:
    """Return the steps of the first sample's estimate, its heights after them, and its name."""
    lower, upper, counts = rows.lower[0], rows.upper[0], rows.counts[0]
    low, high = (
        np.broadcast_to(open_end if end is None else end[0], lower.shape)
        for end, open_end in ((rows.low, -np.inf), (rows.high, np.inf))
    )
    ends, start = upper < np.inf, np.where(lower == upper, np.nextafter(lower, -np.inf), lower)
    marks = np.unique(upper[ends])
    overlaps = np.searchsorted(marks, upper[ends]) - np.searchsorted(marks, start[ends], "right")
    if not overlaps.any() and (high == high[0]).all():
        steps, hazard = hazards(np.where(ends, upper, lower), ends, counts, low, ties_at_risk=True)
        name = "Data" if ends.all() and (low == low[0]).all() else "Kaplan-Meier"
        return steps, 1 - np.cumprod(1 - hazard), name

    # Turnbull's (1976) self-consistency iteration: each row shares its count among the steps inside
    # it, and is weighted up for truncation.
    marks = np.append(marks[:: -(-marks.size // _MAX_STEPS)][:-1], [marks[-1], np.inf])

    def span(below: Floats, above: Floats) -> tuple[np.ndarray, np.ndarray]:
        last = np.searchsorted(marks, above) + 1
        return np.minimum(np.searchsorted(marks, below, "right"), last - 1), last

    def spread(first: np.ndarray, last: np.ndarray, weights: Floats) -> Floats:
        size = marks.size + 1
        return np.cumsum(np.bincount(first, weights, size) - np.bincount(last, weights, size))[:-1]

    own, window = span(np.maximum(start, low), np.minimum(upper, high)), span(low, high)
    mass = np.full(marks.size, 1 / marks.size)
    for _ in range(min(_ITERATIONS, max(20, 10**7 // counts.size))):
        totals = np.append(0.0, np.cumsum(mass))
        seen, could = (
            counts / (totals[last] - totals[first] + 1e-300) for first, last in (own, window)
        )
        mass *= spread(*own, seen) / (spread(*window, could) + 1e-300)
        mass = np.maximum(mass / mass.sum(), 1e-14)
    return marks[:-1], np.cumsum(mass)[:-1], "Turnbull"

"""Censoring schemes: each records replicates as the data were recorded."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from scigof._checks import Bools, Floats
from scigof._data.nonparametric_cdf import hazards
from scigof._data.observations import as_observations
from scigof._data.reading import Bounds


class Limit:
    """Censors values from above. For censoring from below it is given their negatives."""

    name: str
    # If limits are independent of the values: all that occur, ending in inf, and their bounds.
    steps: Floats
    bounds: Floats

    def reaching(self, entries: Floats) -> Floats:
        """Return the probability that the limit is at least each of `steps`, by [entry, step]."""
        raise NotImplementedError

    def draw(self, rng: np.random.Generator, x: Floats) -> tuple[Any, Any]:
        """Return the true limits of values by [sample, row], and the bounds that they give."""
        raise NotImplementedError


class FixedLimit(Limit):
    """The same limits in every replicate: one for all rows, or one for each."""

    name = "type I"

    def __init__(self, limit: Any) -> None:
        self.limit = limit
        self.steps = self.bounds = np.append(limit, np.inf)

    def reaching(self, entries: Floats) -> Floats:
        return np.tile([1.0, 0.0], (entries.size, 1))

    def draw(self, rng: np.random.Generator, x: Floats) -> tuple[Any, Any]:
        return self.limit, self.limit


@dataclass(frozen=True)
class RankLimit(Limit):
    """Observation stops at a given number of events."""

    events: int
    record: Callable[[Floats], Floats]
    name: str = "type II"

    def draw(self, rng: np.random.Generator, x: Floats) -> tuple[Any, Any]:
        last = np.partition(x, self.events - 1)[:, self.events - 1 : self.events]
        return last, self.record(last)


class RandomLimit(Limit):
    """Limits that are independent of the values, from their Kaplan-Meier estimate.

    A censored row keeps its limit, and the others draw one that exceeds their value (Davison and
    Hinkley, 1997, section 3.5). A censored row's true limit is its time, which gives its `bounds`.
    """

    name = "random"

    def __init__(self, times: Floats, bounds: Floats, censored: Bools, entries: Floats) -> None:
        entries = np.minimum(entries, np.nextafter(times, -np.inf))
        steps, hazard = hazards(times, censored, np.ones(times.size), entries, ties_at_risk=False)
        self.steps, self.bounds = np.append(steps, np.inf), np.full(steps.size + 1, np.inf)
        self._places = np.searchsorted(steps, times)
        self.bounds[self._places[censored]] = bounds[censored]
        self._totals = np.append(0.0, np.cumsum(-np.log(np.maximum(1 - hazard, 1e-20))))
        self._drawn = np.flatnonzero(~censored)

    def draw(self, rng: np.random.Generator, x: Floats) -> tuple[Any, Any]:
        places, drawn = np.tile(self._places, (len(x), 1)), self._drawn
        waited = self._totals[self._places[drawn]] + rng.standard_exponential((len(x), drawn.size))
        places[:, drawn] = np.searchsorted(self._totals[1:], waited)
        return self.steps[places], self.bounds[places]

    def reaching(self, entries: Floats) -> Floats:
        passed = self._totals[np.searchsorted(self.steps[:-1], entries, "right")]
        return np.exp(np.minimum(passed[:, None] - self._totals, 0.0))


@dataclass(frozen=True)
class Scheme:
    """True values are censored by the limits, and what is left falls in bins or stays exact."""

    left: Limit | None = None
    right: Limit | None = None
    edges: Floats | None = None  # of the bins, from -inf to inf
    times: Floats | None = None  # of each row's own inspections, in place of all these
    function: Callable[..., Any] | None = None  # or a user's own scheme, which records bounds
    name: str = ""

    def replay(self, rng: np.random.Generator, x: Floats) -> Bounds:
        if self.function is not None:
            starts, ends = zip(*(self._own(rng, values) for values in x))
            return np.array(starts), np.array(ends)
        lower, upper = self.binned(x)
        if self.left is not None:
            limit, bound = self.left.draw(rng, -x)
            # A value at a limit is censored, unless it is itself the last one measured.
            below = -x > limit if isinstance(self.left, RankLimit) else -x >= limit
            lower, upper = np.where(below, -np.inf, lower), np.where(below, -bound, upper)
        if self.right is not None:
            limit, bound = self.right.draw(rng, x)
            lower, upper = np.where(x > limit, bound, lower), np.where(x > limit, np.inf, upper)
        return lower, upper

    def binned(self, x: Floats) -> Bounds:
        """Return the interval between inspections in which each value lies, or the value."""
        if self.times is not None:
            places = sum((x > time for time in self.times.T), np.zeros(x.shape, dtype=int))
            ends, rows = (
                np.pad(self.times, [(0, 0), (1, 1)], constant_values=(-np.inf, np.inf)),
                np.arange(len(self.times)),
            )
            return ends[rows, places], ends[rows, places + 1]
        if self.edges is None:
            return x, x
        places = np.clip(np.searchsorted(self.edges, x), 1, self.edges.size - 1)
        return self.edges[places - 1], self.edges[places]

    def _own(self, rng: np.random.Generator, values: Floats) -> Bounds:
        assert self.function is not None
        answer = self.function(rng, values.copy())
        data = as_observations(answer)
        if data is not None:
            answer = np.repeat([data.lower, data.upper], data.counts.astype(np.intp), axis=1)
        try:
            lower, upper = np.asarray(answer, dtype=float).reshape(2, values.size)
        except (TypeError, ValueError):
            lower = upper = np.full(1, np.nan)
        if np.shape(answer)[:1] != (2,) or not (lower <= upper).all():
            raise ValueError(
                "`scheme(rng, values)` must return (lower, upper) or `Observations`, with one row "
                "for each value, no NaN, and no lower bound above its upper one."
            )
        return lower, upper

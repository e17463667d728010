"""Censoring schemes: each records replicates as the data were recorded."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._data.nonparametric_cdf import hazards
from scigof._data.observations import as_observations
from scigof._data.rounding import Rounding

Bounds = tuple[Floats, Floats]


class Limit:
    """Censors values from above. For censoring from below it is given their negatives."""

    name: str

    def draw(self, rng: np.random.Generator, x: Floats) -> tuple[Any, Any]:
        """Return the limits for true values by [sample, row], and the bounds to record."""
        raise NotImplementedError


@dataclass(frozen=True)
class FixedLimit(Limit):
    """The same limits in every replicate: one for all rows, or one for each."""

    limit: Any
    name: str = "type I"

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
    """A censored row keeps its limit. The others draw one that exceeds their value, from the
    Kaplan-Meier estimate of the limits (Davison and Hinkley, 1997, section 3.5)."""

    name = "random"

    def __init__(self, times: Floats, censored: np.ndarray, entries: Floats) -> None:
        steps, hazard = hazards(times, censored, np.ones(times.size), entries, ties_at_risk=False)
        self._steps = np.append(steps, np.inf)
        self._totals = np.cumsum(-np.log(np.maximum(1 - hazard, 1e-20)))
        self._reached = np.append(0.0, self._totals)[np.searchsorted(steps, times)]
        self._own = np.where(censored, times, np.nan)

    def draw(self, rng: np.random.Generator, x: Floats) -> tuple[Any, Any]:
        waited = self._reached + rng.standard_exponential(x.shape)
        drawn = self._steps[np.searchsorted(self._totals, waited)]
        limits = np.where(np.isnan(self._own), drawn, self._own)
        return limits, limits


@dataclass(frozen=True)
class Scheme:
    """True values are censored by the limits, and what is left falls in bins or stays exact."""

    left: Limit | None = None
    right: Limit | None = None
    edges: Floats | None = None  # of the bins, from -inf to inf
    function: Callable[..., Any] | None = None  # a user's own scheme, in place of all these
    name: str = ""

    def replay(self, rng: np.random.Generator, x: Floats) -> Bounds:
        if self.function is not None:
            starts, ends = zip(*(self._own(rng, values) for values in x))
            return np.array(starts), np.array(ends)
        lower = upper = x
        if self.edges is not None:
            places = np.clip(np.searchsorted(self.edges, x), 1, self.edges.size - 1)
            lower, upper = self.edges[places - 1], self.edges[places]
        if self.left is not None:
            limit, bound = self.left.draw(rng, -x)
            # A value at a limit is censored, unless it is itself the last one measured.
            below = -x > limit if isinstance(self.left, RankLimit) else -x >= limit
            lower, upper = np.where(below, -np.inf, lower), np.where(below, -bound, upper)
        if self.right is not None:
            limit, bound = self.right.draw(rng, x)
            lower, upper = np.where(x > limit, bound, lower), np.where(x > limit, np.inf, upper)
        return lower, upper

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


@dataclass(frozen=True)
class Recorded:
    """Turns true values into recorded ones, on the scale that a `Limit` works on."""

    rounding: Rounding | None
    sign: int

    def __call__(self, x: Floats) -> Floats:
        if self.rounding is None:
            return x
        return self.sign * self.rounding.cells.value(self.rounding.numbers(self.sign * x))

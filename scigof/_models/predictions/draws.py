"""Predictions that are draws. The response is ranked among them, and each plays it in turn."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._data.rounding import Rounding
from scigof._lazy import lazy
from scigof._models.predictions.forecast import PREDICTION, WIDTH, Forecast, Recorded, Scores
from scigof._models.predictions.forms import Predictions

_AT_ONCE = 2**19  # values
_FEW = 20  # draws, which give a rough spread


def _are_single(values: np.ndarray) -> bool:
    with np.errstate(over="ignore"):
        return bool((values.astype(np.float32) == values).all())


class Draws(Forecast):
    """The draws and the response make one pool, and all that is taken from it is symmetric.

    So the test is exact for any number of draws, whatever the rows share.
    """

    checks = Forecast.checks - {"outlier"}  # a rank cannot show how far out a value lies

    def __init__(self, draws: np.ndarray, n: int) -> None:
        count, self.n = draws.shape
        if self.n != n == count:
            raise ValueError(
                f"The draws have the shape {draws.shape}, and `y` has {n:,} rows. They seem to be "
                "transposed: pass `array.T`, which is by [draw, row]."
            )
        if self.n != n:
            raise ValueError(
                f"`y` has {n:,} rows, and the draws' last axis has {self.n:,}. They must be by "
                "[draw, row], or by [chain, draw, row]."
            )
        self._draws, self.available, self.title = draws, count, f"{count:,} draws"
        self._edges = special.ndtri(np.arange(count + 2) / (count + 1))
        # Successive draws of a Markov chain are alike, and a short run must not take only those.
        self._turns = np.random.default_rng(0).permutation(count)

    @property
    def scale(self) -> float:
        return float(np.median(self._draws[:_FEW].std(axis=0)))

    def adopt(self, observed: Recorded, rounding: Rounding | None) -> None:
        self._response, self._rounding = observed.values, rounding
        if rounding is None:
            self._response = self._matched(observed.values)
        centre, width, self._zero_chances = np.empty((3, 1, self.n))
        counts = True
        for rows, pool in self._pools():
            centre[0, rows], width[0, rows] = pool.mean(axis=1), pool.std(axis=1)
            self._zero_chances[0, rows] = (pool == 0).mean(axis=1)
            counts &= bool(pool.min() >= 0)
        self._axes: dict[str, Floats] = {PREDICTION: centre, WIDTH: width}
        self._has_zeros = counts and bool(self._zero_chances.any())

    def vet(self, observed: Recorded, index: Any) -> None:
        self.checks |= {"zeros"} if self._has_zeros else set()
        if all(np.isin(pool, (0, 1)).all() for _, pool in self._pools()):
            self.checks = frozenset({"bias", "mean"})

    def unpooled(self, axes: dict[str, Floats]) -> dict[str, Floats]:
        return self._own_axes

    @lazy
    def _own_axes(self) -> dict[str, Floats]:
        centre, width = np.empty((2, 1, self.n))
        for rows, pool in self._pools():
            centre[0, rows], width[0, rows] = pool[:, :-1].mean(axis=1), pool[:, :-1].std(axis=1)
        return {PREDICTION: centre, WIDTH: width}

    def _matched(self, values: Floats) -> Floats:
        """Return responses, each replaced by any draw of its row that differs only by float error.

        Else a proportion in float32 would lie on one side of all the draws that it equals.
        """
        matched = values.copy()
        single = (
            self._draws.dtype == np.float32 or _are_single(values) or _are_single(self._draws[0])
        )
        error = 2 * np.finfo(np.float32 if single else np.float64).eps
        for rows in self._blocks():
            draws = self._draws[:, rows]
            for own in matched[:, rows]:
                nearest = draws[np.abs(draws - own).argmin(axis=0), np.arange(own.size)]
                np.copyto(own, nearest, where=np.abs(nearest - own) <= error * np.abs(own))
        return matched

    def _blocks(self) -> Iterator[slice]:
        step = max(1, _AT_ONCE // len(self._draws))
        return (slice(start, start + step) for start in range(0, self.n, step))

    def _recorded(self, values: np.ndarray) -> Floats:
        values = values.astype(float, order="C")
        return values if self._rounding is None else self._rounding.recorded(values)

    def _pools(self) -> Iterator[tuple[slice, Floats]]:
        """Yield a few rows at a time, with their draws and then the response, by [row, member]."""
        for rows in self._blocks():
            yield rows, np.hstack([self._recorded(self._draws[:, rows].T), self._own(rows)])

    def _own(self, rows: slice, values: Floats | None = None) -> Floats:
        """Return responses by [row, sample], on the very doubles that rounded draws take."""
        own = (self._response if values is None else values)[:, rows].T
        return own if self._rounding is None else self._rounding.written(own)

    @lazy
    def _ranks(self) -> np.ndarray:
        """How many of its pool lie below each draw, and how many not above: [2, draw, row]."""
        size = len(self._draws) + 1
        ranks = np.empty((2, size - 1, self.n), dtype=np.min_scalar_type(size))
        places = np.arange(size, dtype=ranks.dtype)
        for rows, pool in self._pools():
            order = np.argsort(pool)
            new = np.diff(np.take_along_axis(pool, order, axis=1)) > 0
            firsts = np.maximum.accumulate(np.pad(new, [(0, 0), (1, 0)]) * places, axis=1)
            after = np.maximum.accumulate(np.pad(new[:, ::-1], [(0, 0), (1, 0)]) * places, axis=1)
            unsorted = np.empty(order.shape, dtype=ranks.dtype)
            for side, counts in enumerate((firsts, size - after[:, ::-1])):
                np.put_along_axis(unsorted, order, counts, axis=1)
                ranks[side, :, rows] = unsorted[:, :-1].T
        return ranks

    def _scores(self, ranks: np.ndarray, values: Floats) -> list[Scores]:
        zeros = (values == 0, self._zero_chances) if self._has_zeros else None
        return [Scores(self._edges[ranks[0]], self._edges[ranks[1]], self._axes, zeros)]

    def scores(self, recorded: Recorded) -> list[Scores]:
        ranks = np.empty((2, *recorded.values.shape), dtype=np.intp)
        values = self._matched(recorded.values) if self._rounding is None else recorded.values
        for rows, pool in self._pools():
            for sample, own in enumerate(self._own(rows, values).T[:, :, None]):
                ranks[0, sample, rows] = (pool[:, :-1] < own).sum(axis=1)
                ranks[1, sample, rows] = (pool[:, :-1] <= own).sum(axis=1) + 1
        return self._scores(ranks, recorded.values)

    def _taken(self, first: int, size: int) -> np.ndarray:
        if first + size > self._turns.size:
            raise ValueError(
                f"Each draw serves as one replicate, and this takes more than {self.title}. Ask "
                "for fewer simulations, or pass more draws."
            )
        return self._turns[first : first + size]

    def own_scores(self, rng: np.random.Generator, first: int, size: int) -> list[Scores]:
        taken = self._taken(first, size)
        return self._scores(self._ranks[:, taken], self._recorded(self._draws[taken]))

    def sample(self, rng: np.random.Generator, first: int, size: int) -> Floats:
        return self._draws[self._taken(first, size)].astype(float)

    def to_plain(self) -> Any:
        return Predictions("draws", self._draws)

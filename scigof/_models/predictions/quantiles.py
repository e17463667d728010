"""Predictions that are quantiles, which cut the probability scale into cells."""

from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats, plural
from scigof._data.rounding import Rounding
from scigof._models.predictions.forecast import PREDICTION, WIDTH, Forecast, Recorded, Scores
from scigof._models.predictions.forms import Predictions

_TINY = 1e-9  # of the response's spread
_MOST_DOUBT, _PLAIN = 0.5, 5.0  # in standard errors of the count below a quantile


class Quantiles(Forecast):
    """Between and beyond the quantiles, a working law is linear in the normal scores.

    It gives the level of the edge of a rounding cell, and `vet` refuses a test that would turn on
    that. The test of exact responses does not depend on it.
    """

    def __init__(self, quantiles: Floats, levels: Floats, index: Any) -> None:
        self._quantiles, self.levels, self.index, self.n = quantiles, levels, index, len(quantiles)
        self._knots, count = special.ndtri(levels), levels.size
        shown = ", ".join(f"{100 * level:g}%" for level in levels)
        self.title = f"quantiles at {shown}" if count < 6 else plural(count, "quantile")
        # With more checks than cells, some would only repeat the others.
        self.checks = frozenset(
            {
                "bias",
                "mean",
                *["dispersion", "spread"] * (count > 1),
                *["distribution"] * (count > 2),
            }
        )
        self._axes = {PREDICTION: quantiles.mean(axis=1)[None]}
        if count > 1:
            self._axes[WIDTH] = np.ptp(quantiles, axis=1)[None] / np.ptp(self._knots)

    @property
    def scale(self) -> float:
        return float(np.median(self._axes.get(WIDTH, 0.0)))

    def unpooled(self, axes: dict[str, Floats]) -> dict[str, Floats]:
        """Give the working law's centre. The mean of quantiles of one tail lies in that tail."""
        if WIDTH not in axes:
            return axes
        return axes | {PREDICTION: axes[PREDICTION] - axes[WIDTH] * self._knots.mean()}

    def adopt(self, observed: Recorded, rounding: Rounding | None) -> None:
        quantiles = self._quantiles
        spread = float((observed.values - self._axes[PREDICTION]).std()) or 1.0
        self._slopes = np.full((self.n, 1), spread)
        if self._knots.size > 1:
            self._slopes = np.maximum(np.diff(quantiles) / np.diff(self._knots), _TINY * spread)
        self._cuts, scores = quantiles, np.broadcast_to(self._knots, quantiles.shape)
        self._rounding = rounding
        if rounding is not None:  # only an edge of a cell parts the recorded values
            below, above = rounding.edges(rounding.numbers(quantiles))
            self._cuts = np.where(quantiles - below < above - quantiles, below, above)
            scores = np.column_stack([self._normal(cut) for cut in self._cuts.T])
        self._edges = np.pad(scores, [(0, 0), (1, 1)], constant_values=(-np.inf, np.inf))

    def vet(self, observed: Recorded, index: Any) -> None:
        assert self.levels is not None
        y = observed.values[0]
        _, codes, counts = np.unique(y, return_inverse=True, return_counts=True)
        equal = np.isclose(self._quantiles, y[:, None], 1e-9, 0) & (counts[codes] > 1)[:, None]
        ties = equal.sum(axis=0)
        # Either side could claim these rows, and more of them would move a count by its error.
        for level in np.flatnonzero(
            ties**2 > np.maximum(self.n * self.levels * (1 - self.levels), 4)
        )[:1]:
            raise ValueError(
                f"`y` equals its {100 * self.levels[level]:g}% quantile in {ties[level]:,} rows, "
                "as counts or a mass at zero do. Such a quantile does not say how often `y` should "
                "be below it. Pass the predicted distributions, or draws from them."
            )
        if self._rounding is not None:
            self._vet_cells(observed, self._rounding)
            self.notes = ("within a rounding cell, a normal shape was assumed between quantiles",)

    def _vet_cells(self, observed: Recorded, rounding: Rounding) -> None:
        """Raise if the shape within the cells that hold a quantile could decide the test."""
        assert self.levels is not None
        y, doubtful = (observed.lower[0] + observed.upper[0]) / 2, []
        for level, quantiles, cuts in zip(self.levels, self._quantiles.T, self._cuts.T):
            below, above = rounding.edges(rounding.numbers(quantiles))
            held = int(((below < y) & (y < above)).sum())
            due = (special.ndtr(self._normal(above)) - special.ndtr(self._normal(below))).sum()
            error = np.sqrt(self.n * level * (1 - level))
            if abs((y < below).sum() + held / 2 - self.n * level) > held / 2 + _PLAIN * error:
                return  # the quantile is wrong, whichever side those rows are on
            # A wrong density miscounts where the cuts of neighbouring rows all move one way. A
            # wrong slope of it always does, and is at most that of a tail with this much mass.
            moves = ((cuts - quantiles) / (above - below))[np.argsort(quantiles)]
            most = max(held, due)
            doubt = abs(held - due) * np.ptp(np.r_[0, moves.cumsum()]) / self.n
            doubt += most * most / (self.n * min(level, 1 - level)) / 24
            doubtful += [(level, held)] * bool(doubt > _MOST_DOUBT * error)
        for level, held in doubtful[:1]:
            raise ValueError(
                f"`y` is {rounding.describe()}, which is too coarse for these quantiles: in "
                f"{plural(held, 'row')} it does not say on which side of the {100 * level:g}% "
                "quantile the outcome lay. Pass the predicted distributions, or draws from them."
            )

    def _segments(self, passed: Any) -> Any:
        """Return the stretch of the working law in which lie values above so many quantiles."""
        return np.clip(passed - 1, 0, self._slopes.shape[1] - 1)

    def _normal(self, x: Floats) -> Floats:
        at = np.arange(self.n), self._segments((self._quantiles < x[:, None]).sum(axis=1))
        return self._knots[at[1]] + (x - self._quantiles[at]) / self._slopes[at]

    def sample(self, rng: np.random.Generator, first: int, size: int) -> Floats:
        z = rng.standard_normal((size, self.n))
        passed = np.searchsorted(self._knots, z)
        at = np.arange(self.n), self._segments(passed)
        x = self._quantiles[at] + self._slopes[at] * (z - self._knots[at[1]])
        # Equal quantiles claim that all the mass between their levels is on that value.
        ends = np.pad(self._quantiles, [(0, 0), (0, 1)], constant_values=np.inf)
        return np.minimum(x, ends[at[0], passed])

    def scores(self, recorded: Recorded) -> list[Scores]:
        y = (recorded.lower + recorded.upper) / 2
        above, reached = np.zeros((2, *y.shape), dtype=np.intp)
        for cut in self._cuts.T:
            above += y > cut
            reached += y >= cut
        rows = np.arange(self.n)
        return [Scores(self._edges[rows, above], self._edges[rows, reached + 1], self._axes)]

    def to_plain(self) -> Any:
        return Predictions("quantiles", self._quantiles, self.levels)

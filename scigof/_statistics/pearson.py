"""Pearson's chi-square, with small cells pooled."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from scigof._checks import Floats
from scigof._models.model import Draw
from scigof._models.uniforms import Uniforms
from scigof._statistics.base import Statistic

LEAST_EXPECTED = 5.0


@dataclass(frozen=True)
class ChiSquare(Statistic):
    """`bins` is a number of equally likely bins, or edges on the data's scale."""

    bins: int | tuple[float, ...] | None = None

    code, title = "pearson", "Pearson's chi-square"
    rotates, tabulates = False, True

    @property
    def needs_data(self) -> bool:  # type: ignore[override]
        return isinstance(self.bins, tuple)

    def identity(self) -> Hashable | None:
        return None if self.needs_data else (self.code, self.bins)

    def check_size(self, n: int) -> None:
        if n < 2 * LEAST_EXPECTED:
            raise ValueError(
                f"Pearson's test needs two cells that each expect 5, and so at least 10 "
                f"observations, not {n}. Use another test."
            )

    def cost(self, n: int) -> float:
        return 5e3  # small next to the cost of the table or the uniforms

    def parent(self, uniforms: Uniforms) -> Floats:
        if isinstance(self.bins, tuple):
            return self._between(uniforms, np.clip(self.bins, 0, 1)[None])
        # The default is Moore's (1986).
        count = self.bins or round(2 * uniforms.n**0.4)
        count = max(2, min(count, int(uniforms.n / LEAST_EXPECTED)))
        return self._between(uniforms, np.arange(1, count)[None] / count)

    def of_draw(self, draw: Draw) -> Floats:
        if draw.get_table is not None:
            edges, counts, probabilities = draw.get_table()
            return _pooled(counts, probabilities, self._may_close(edges, probabilities))
        if isinstance(self.bins, tuple):
            return self._between(draw.spread, draw.family.cdf(np.array([self.bins]), draw.params))
        return self.parent(draw.spread)

    def _may_close(self, edges: Floats, probabilities: Floats) -> np.ndarray:
        """Mark the cells of a table after which a bin may end."""
        if self.bins is None:
            return np.ones(probabilities.shape, dtype=bool)
        if isinstance(self.bins, tuple):
            places = np.searchsorted(self.bins, edges, side="left")
            return np.broadcast_to(np.append(np.diff(places)[1:] > 0, True), probabilities.shape)
        bins = np.floor((np.cumsum(probabilities, axis=1) - probabilities / 2) * self.bins)
        return np.diff(bins, append=np.inf) > 0

    def _between(self, uniforms: Uniforms, cuts: Floats) -> Floats:
        rows, n = uniforms.values.shape
        offsets = 2.0 * np.arange(rows)[:, None]
        sound = ~np.isnan(uniforms.values[:, :1])
        values = np.where(sound, uniforms.values, 0.0) + offsets
        below = (
            np.searchsorted(values.ravel(), cuts + offsets, "right") - n * np.arange(rows)[:, None]
        )
        counts = np.where(sound, np.diff(below, prepend=0, append=n), np.nan)
        probabilities = np.broadcast_to(np.diff(cuts, prepend=0.0, append=1.0), counts.shape)
        return _pooled(counts, probabilities, np.ones(counts.shape, dtype=bool))


def _pooled(counts: Floats, probabilities: Floats, may_close: np.ndarray) -> Floats:
    """Return Pearson's statistic, with cells pooled from the left until every bin expects 5."""
    expected = probabilities * counts.sum(axis=1, keepdims=True)
    enough = LEAST_EXPECTED * (1 - 1e-9)
    closes = may_close & (
        expected.sum(axis=1, keepdims=True) - np.cumsum(expected, axis=1) >= enough
    )
    total, seen, due = np.zeros((3, len(counts)))
    for column in range(counts.shape[1]):
        seen, due = seen + counts[:, column], due + expected[:, column]
        done = closes[:, column] & (due >= enough)
        total += np.where(done, (seen - due) ** 2 / due, 0.0)
        seen, due = np.where(done, 0.0, seen), np.where(done, 0.0, due)
    return total + (seen - due) ** 2 / due

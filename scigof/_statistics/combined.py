"""Several statistics in one. Each is ranked in a pool of samples, and the ranks are combined."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from scigof._checks import Floats
from scigof._statistics.base import Statistic

_TIE_BREAK = 1e-5


@dataclass(frozen=True)
class Combined(Statistic):
    """A statistic that combines the p-values of several components.

    Methods take `pvalues` and `values` by [sample, part], and the `pool` that ranked them.
    """

    components: tuple[Statistic, ...]

    combined, rotates = True, False
    meaning = ""  # of the combined statistic, for the printout

    def parts(self) -> tuple[Statistic, ...]:
        return tuple(part for component in self.components for part in component.parts())

    def reduce(
        self, pool: Floats, rank: Callable[[Floats], Floats], n_null: int
    ) -> tuple[Floats, Floats]:
        """Turn a pool of the parts' statistics into the components', and into their evidence.

        `rank` gives p-values within each column. Large evidence counts against the hypothesis.
        The first `n_null` samples alone set the scales.
        """
        values, evidence = np.empty((2, len(pool), len(self.components)))
        first = 0
        for k, component in enumerate(self.components):
            own = pool[:, first : first + len(component.parts())]
            first += own.shape[1]
            values[:, k] = (
                component.score(rank(own), own, own[:n_null])
                if isinstance(component, Combined)
                else own[:, 0]
            )
            evidence[:, k] = _folded(values[:, k], component.alternative, n_null)
        return values, evidence

    def shares(self, pvalues: Floats, values: Floats, pool: Floats) -> Floats:
        """Return each part's evidence, on a scale that all parts share."""
        raise NotImplementedError

    def score(self, pvalues: Floats, values: Floats, pool: Floats) -> Floats:
        """Return the combined statistic of each sample."""
        raise NotImplementedError


def _folded(values: Floats, alternative: str, n_null: int) -> Floats:
    if alternative != "two-sided":
        return -values if alternative == "less" else values
    low, middle, high = np.quantile(np.clip(values[:n_null], -1e100, 1e100), [0.1, 0.5, 0.9])
    spread = np.where(values > middle, high - middle, middle - low)
    return ((values - middle) / np.maximum(spread, 0.1 * (high - low) + 1e-3)) ** 2


class SmallestP(Combined):
    code, title = "omnibus", "Omnibus goodness-of-fit"
    meaning = "-log10 of the smallest p-value"

    def shares(self, pvalues: Floats, values: Floats, pool: Floats) -> Floats:
        return 1 / pvalues

    def score(self, pvalues: Floats, values: Floats, pool: Floats) -> Floats:
        """Return -log10 of the smallest p-value, with ties broken by the largest standard score.

        With k components, k samples share each smallest p-value, so none could reach 1 / (B + 1).
        """
        columns = np.clip(np.ascontiguousarray(pool.T), -1e100, 1e100)
        centre, spread = columns.mean(axis=1)[:, None], columns.std(axis=1)[:, None]
        scores = (np.clip(np.ascontiguousarray(values.T), -1e100, 1e100) - centre) / (
            spread + 1e-100
        )
        top = np.maximum(scores.max(axis=0), 0.0)
        return -np.log10(np.ascontiguousarray(pvalues.T).min(axis=0)) + _TIE_BREAK * top / (5 + top)


@dataclass(frozen=True)
class HarmonicP(Combined):
    """The sum of weight / p, in which moderate evidence from several parts adds up."""

    weights: tuple[float, ...]

    code, title = "adaptive", "Adaptive goodness-of-fit"
    meaning = "-log10 of a harmonic mean of p-values"

    def shares(self, pvalues: Floats, values: Floats, pool: Floats) -> Floats:
        weights = np.array(self.weights) / sum(self.weights)
        return weights / _beyond_the_pool(pvalues, values, pool)

    def score(self, pvalues: Floats, values: Floats, pool: Floats) -> Floats:
        return np.log10(self.shares(pvalues, values, pool).sum(axis=1))


def _beyond_the_pool(pvalues: Floats, values: Floats, pool: Floats) -> Floats:
    """Return the p-values, with those of the largest entries extrapolated exponentially.

    Ranks alone would let a sample that is glaring in one part lose to samples that merely lead
    in two. Every sample of the pool is treated alike, so the test stays exact.
    """
    size = len(pool)
    if size < 8:
        return pvalues
    depth = max(6, size // 8)
    ordered = np.partition(np.clip(pool, -1e100, 1e100), [size - depth, size - 3, size - 2], axis=0)
    second, third, deep = ordered[[-2, -3, -depth]]
    decay = (third - deep) / np.log(depth / 3) + 1e-6 * np.abs(second) + 1e-100
    excess = np.minimum((values - second) / decay, 200.0)
    return np.where(
        excess > 1e-3, np.minimum(pvalues, 2 / size * np.exp(-np.maximum(excess, 0))), pvalues
    )

"""Several statistics in one. Each is ranked in a pool of samples, and the ranks are combined."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from scigof._checks import Floats
from scigof._statistics.base import Statistic

_TIE_BREAK = 1e-5


class Pool:
    """The samples that set the scale of each part: `members`, by [sample, part].

    With `guests`, by [guest, 1, part], there is a pool for each, which it alone has joined.
    """

    def __init__(self, members: Floats, guests: Floats | None = None) -> None:
        self._members = np.clip(members, -1e100, 1e100)
        self._guests = None if guests is None else np.clip(guests, -1e100, 1e100)
        self.size = len(members) + (guests is not None)

    def largest(self, *places: int) -> list[Floats]:
        """Return the value at each place from the top, of which the second is the highest."""
        ordered = np.sort(self._members.T).T[::-1]
        if self._guests is None:
            return [ordered[place - 1] for place in places]
        return [np.clip(self._guests, ordered[place - 1], ordered[place - 2]) for place in places]

    def excess(self, values: Floats) -> Floats:
        """Return how far values lie beyond the second largest, in e-folds of the pool's tail."""
        if self.size < 8:
            return np.zeros(values.shape)
        depth = max(6, self.size // 8)
        second, third, deep = self.largest(2, 3, depth)
        decay = (third - deep) / np.log(depth / 3) + 1e-6 * np.abs(second) + 1e-100
        return (np.clip(values, -1e150, 1e150) - second) / decay

    def mean_and_deviation(self) -> tuple[Floats, Floats]:
        columns = np.ascontiguousarray(self._members.T)
        mean, variance = columns.mean(axis=1), columns.var(axis=1)
        if self._guests is not None:
            step = (self._guests - mean) / self.size
            mean, variance = mean + step, (self.size - 1) * (variance / self.size + step**2)
        return mean, np.sqrt(variance)


@dataclass(frozen=True)
class Combined(Statistic):
    """A statistic that combines the p-values of several components.

    Methods take `pvalues` and `values` by [..., part], and the `pool` that ranked them.
    """

    components: tuple[Statistic, ...]

    combined, takes_bound, rotates = True, True, False
    meaning = ""  # of the combined statistic, for the printout

    def parts(self) -> tuple[Statistic, ...]:
        return tuple(part for component in self.components for part in component.parts())

    def reduce(
        self, samples: Floats, score: Callable[["Combined", Floats], Floats], n_null: int
    ) -> tuple[Floats, Floats]:
        """Turn the parts' statistics into the components', and into their evidence.

        `score` gives the statistic of a component that is itself combined. Large evidence counts
        against the hypothesis. The first `n_null` samples alone set the scales.
        """
        values, evidence = np.empty((2, len(samples), len(self.components)))
        first = 0
        for k, component in enumerate(self.components):
            own = samples[:, first : first + len(component.parts())]
            first += own.shape[1]
            values[:, k] = score(component, own) if isinstance(component, Combined) else own[:, 0]
            evidence[:, k] = _folded(values[:, k], component.alternative, n_null)
        return values, evidence

    def shares(self, pvalues: Floats, values: Floats, pool: Pool) -> Floats:
        """Return each part's evidence, on a scale that all parts share."""
        raise NotImplementedError

    def score(self, pvalues: Floats, values: Floats, pool: Pool) -> Floats:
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

    def shares(self, pvalues: Floats, values: Floats, pool: Pool) -> Floats:
        return 1 / pvalues

    def score(self, pvalues: Floats, values: Floats, pool: Pool) -> Floats:
        """Return -log10 of the smallest p-value, with ties broken by the largest standard score.

        With k components, k samples share each smallest p-value, so none could reach 1 / (B + 1).
        """
        centre, spread = pool.mean_and_deviation()
        scores = (np.clip(values, -1e100, 1e100) - centre) / (spread + 1e-100)
        top = np.maximum(scores.max(axis=-1), 0.0)
        return -np.log10(pvalues.min(axis=-1)) + _TIE_BREAK * top / (5 + top)


@dataclass(frozen=True)
class HarmonicP(Combined):
    """The sum of weight / p, in which moderate evidence from several parts adds up."""

    weights: tuple[float, ...]

    code, title = "adaptive", "Adaptive goodness-of-fit"
    meaning = "-log10 of a harmonic mean of p-values"

    def shares(self, pvalues: Floats, values: Floats, pool: Pool) -> Floats:
        weights = np.array(self.weights) / sum(self.weights)
        return weights / _beyond_the_pool(pvalues, values, pool)

    def score(self, pvalues: Floats, values: Floats, pool: Pool) -> Floats:
        return np.log10(self.shares(pvalues, values, pool).sum(axis=-1))


def _beyond_the_pool(pvalues: Floats, values: Floats, pool: Pool) -> Floats:
    """Return the p-values, with those of the largest entries extrapolated exponentially.

    Ranks alone would let a sample that is glaring in one part lose to samples that merely lead
    in two. Every sample of the pool is treated alike, so the test stays exact.
    """
    excess = np.clip(pool.excess(values), 0.0, 200.0)
    return np.where(excess > 1e-3, np.minimum(pvalues, 2 / pool.size * np.exp(-excess)), pvalues)

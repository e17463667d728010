"""Count laws. Their parameters are linear predictors: the log mean first, then the others."""

from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._families.family import Family, Params
from scigof._families.truncation import at_entries

_MAX_STEPS = 10**5
_LOG_FACTORIALS = special.gammaln(np.arange(1.0, 4097))


class CountLaw(Family):
    """A count distribution. A subclass gives `logpdf`; by default the CDF sums the masses."""

    name, discrete, trusted = "counts", True, True
    least = 0.0
    size = 1  # the number of predictors

    def support(self, params: Params) -> tuple[Any, Any]:
        return self.least, np.inf

    def mean(self, params: Params) -> Floats:
        return np.exp(params[0])

    def mean_square(self, params: Params) -> Floats:
        raise NotImplementedError

    def _accumulate(
        self, params: Params, shape: tuple[int, ...], top: Any, level: Any
    ) -> tuple[Floats, Floats]:
        """Add masses up to `top`, or until they reach `level`; return the count and the total."""
        top, level = (np.broadcast_to(each, shape).ravel() for each in (top, level))
        params = tuple(np.broadcast_to(p, shape).ravel() for p in params)
        counts, totals = np.zeros((2, top.size))
        rows = np.flatnonzero(top >= self.least)
        for k in np.arange(self.least, _MAX_STEPS):
            masses = np.exp(self.logpdf(k, tuple(p[rows] for p in params)))
            totals[rows] += masses
            counts[rows] = k
            spent = (masses < 1e-17) & (totals[rows] > 0.5)
            rows = rows[(top[rows] > k) & (totals[rows] < level[rows]) & ~spent]
            if rows.size == 0:
                break
        return counts.reshape(shape), np.minimum(totals, 1.0).reshape(shape)

    def cdf(self, x: Floats, params: Params) -> Floats:
        shape = np.broadcast_shapes(np.shape(x), *map(np.shape, params))
        return self._accumulate(params, shape, np.floor(x), np.inf)[1]

    def between(self, lower: Floats, upper: Floats, params: Params) -> tuple[Floats, Floats]:
        below = self.cdf(lower, params)
        return below, np.minimum(below + np.exp(self.logpdf(upper, params)), 1.0)

    def sample(self, rng: np.random.Generator, shape: tuple[int, int], params: Params) -> Floats:
        return self._accumulate(params, shape, np.inf, rng.random(shape))[0]


def _log_factorial(x: Any) -> Floats:
    if np.size(x) and 0 <= np.min(x) <= np.max(x) < _LOG_FACTORIALS.size:
        return _LOG_FACTORIALS.take(np.asarray(x).astype(np.intp))
    return special.gammaln(x + 1)


class Poisson(CountLaw):
    def mean_square(self, params: Params) -> Floats:
        return self.mean(params) * (1 + self.mean(params))

    def logpdf(self, x: Floats, params: Params) -> Floats:
        return x * params[0] - np.exp(params[0]) - _log_factorial(x)

    def cdf(self, x: Floats, params: Params) -> Floats:
        return np.where(x < 0, 0.0, special.pdtr(np.maximum(x, 0), np.exp(params[0])))

    def sample(self, rng: np.random.Generator, shape: tuple[int, int], params: Params) -> Floats:
        return 1.0 * rng.poisson(np.exp(params[0]), shape)


class NegativeBinomial(CountLaw):
    """The variance is mean + alpha mean^power, and the second predictor is log alpha."""

    size = 2

    def __init__(self, power: float) -> None:
        self._power = power

    def mean_square(self, params: Params) -> Floats:
        return self.mean(params) * (1 + self._size_and_odds(params)[1] + self.mean(params))

    def _size_and_odds(self, params: Params) -> tuple[Floats, Floats]:
        log_size = -params[1] if self._power == 2 else (2 - self._power) * params[0] - params[1]
        return np.exp(log_size), np.exp(params[0] - log_size)

    def logpdf(self, x: Floats, params: Params) -> Floats:
        size, odds = self._size_and_odds(params)
        ways = special.gammaln(x + size) - special.gammaln(size) - _log_factorial(x)
        return ways + x * np.log(odds) - (x + size) * np.log1p(odds)

    def cdf(self, x: Floats, params: Params) -> Floats:
        size, odds = self._size_and_odds(params)
        return np.where(
            x < 0, 0.0, special.betainc(size, np.floor(np.maximum(x, 0)) + 1, 1 / (1 + odds))
        )

    def sample(self, rng: np.random.Generator, shape: tuple[int, int], params: Params) -> Floats:
        size, odds = self._size_and_odds(params)
        return 1.0 * rng.poisson(rng.gamma(size, odds, shape))


class GeneralizedPoisson(CountLaw):
    """The variance is mean (1 + alpha mean^(power - 1))^2, and the second predictor is alpha."""

    size = 2

    def __init__(self, power: float) -> None:
        self._power = power

    def mean_square(self, params: Params) -> Floats:
        mean = self.mean(params)
        return mean * (1 + params[1] * mean ** (self._power - 1)) ** 2 + mean * mean

    def logpdf(self, x: Floats, params: Params) -> Floats:
        excess = (
            params[1] if self._power == 1 else params[1] * np.exp((self._power - 1) * params[0])
        )
        rate = np.maximum(np.exp(params[0]) + excess * x, 0.0) / (1 + excess)
        logs = params[0] - np.log1p(excess) + (x - 1) * np.log(rate) - rate - _log_factorial(x)
        return np.where((x >= 0) & (rate > 0), logs, -np.inf)


class Truncated(CountLaw):
    def __init__(self, parent: CountLaw, least: float) -> None:
        self._parent, self.least, self.size = parent, least, parent.size

    def _moment(self, whole: Floats, power: int, params: Params) -> Floats:
        lost = sum(k**power * np.exp(self._parent.logpdf(k, params)) for k in np.arange(self.least))
        return (whole - lost) / -np.expm1(self._log_lost(params))

    def mean(self, params: Params) -> Floats:
        return self._moment(self._parent.mean(params), 1, params)

    def mean_square(self, params: Params) -> Floats:
        return self._moment(self._parent.mean_square(params), 2, params)

    def _log_lost(self, params: Params) -> Floats:
        return np.logaddexp.reduce([self._parent.logpdf(k, params) for k in np.arange(self.least)])

    def logpdf(self, x: Floats, params: Params) -> Floats:
        logs = self._parent.logpdf(x, params) - np.log(-np.expm1(self._log_lost(params)))
        return np.where(x < self.least, -np.inf, logs)

    def cdf(self, x: Floats, params: Params) -> Floats:
        lost = self._log_lost(params)
        return np.where(
            x < self.least,
            0.0,
            np.clip((self._parent.cdf(x, params) - np.exp(lost)) / -np.expm1(lost), 0, 1),
        )

    def sample(self, rng: np.random.Generator, shape: tuple[int, int], params: Params) -> Floats:
        x = self._parent.sample(rng, shape, params)
        lost = x < self.least  # these have small means, so that inversion is fast
        x[lost] = super().sample(rng, (1, int(lost.sum())), at_entries(params, shape, lost))[0]
        return x


class Inflated(CountLaw):
    """A zero-inflated distribution. The last predictor sets the probability of an extra zero."""

    def __init__(self, parent: CountLaw, link: str) -> None:
        self._parent, self.size = parent, parent.size + 1
        self._share = special.expit if link == "logit" else special.ndtr

    def _split(self, params: Params) -> tuple[Floats, Floats, Params]:
        """Return the probability of a certain zero, its complement, and the parent's parameters."""
        return self._share(params[-1]), self._share(-params[-1]), params[:-1]

    def mean(self, params: Params) -> Floats:
        _, rest, own = self._split(params)
        return rest * self._parent.mean(own)

    def mean_square(self, params: Params) -> Floats:
        _, rest, own = self._split(params)
        return rest * self._parent.mean_square(own)

    def logpdf(self, x: Floats, params: Params) -> Floats:
        zero, rest, own = self._split(params)
        logs = self._parent.logpdf(x, own) + np.log(rest)
        return np.where(x == 0, np.log(zero + np.exp(logs)), logs)

    def cdf(self, x: Floats, params: Params) -> Floats:
        zero, rest, own = self._split(params)
        return np.where(x < 0, 0.0, zero + rest * self._parent.cdf(x, own))

    def sample(self, rng: np.random.Generator, shape: tuple[int, int], params: Params) -> Floats:
        zero, _, own = self._split(params)
        return self._parent.sample(rng, shape, own) * (rng.random(shape) >= zero)


class Hurdle(Inflated):
    """A second count law decides the zeros, and the parent the positive counts."""

    def __init__(self, parent: CountLaw, zero: CountLaw) -> None:
        self._parent, self._zero, self.size = Truncated(parent, 1), zero, parent.size + zero.size

    def _split(self, params: Params) -> tuple[Floats, Floats, Params]:
        logs = self._zero.logpdf(np.zeros(()), params[self._parent.size :])
        return np.exp(logs), -np.expm1(logs), params[: self._parent.size]


def count_law(name: str, power: float) -> CountLaw:
    if name == "Poisson":
        return Poisson()
    return NegativeBinomial(power) if name == "negative binomial" else GeneralizedPoisson(power)

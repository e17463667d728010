"""Distributions of a proportion and of an ordered category, given their linear predictors."""

from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._families.family import Family, Params
from scigof._families.hypothesis import as_family


class Beta(Family):
    """The predictors are those of the mean and of the precision."""

    name, trusted = "beta", True

    def __init__(self, links: list[Any]) -> None:
        self._links = links

    def mean(self, params: Params) -> Floats:
        return self._links[0](params[0])

    def _shapes(self, params: Params) -> tuple[Floats, Floats]:
        mean, precision = self.mean(params), self._links[1](params[1])
        precision = np.where(precision > 0, precision, np.nan)
        return mean * precision, (1 - mean) * precision

    def logpdf(self, x: Floats, params: Params) -> Floats:
        a, b = self._shapes(params)
        constant = (
            special.gammaln(a) + special.gammaln(b) - special.gammaln(self._links[1](params[1]))
        )
        return np.where(
            (a > 0) & (b > 0), (a - 1) * np.log(x) + (b - 1) * np.log1p(-x) - constant, np.nan
        )

    def cdf(self, x: Floats, params: Params) -> Floats:
        return special.betainc(*self._shapes(params), np.clip(x, 0, 1))

    def logsf(self, x: Floats, params: Params) -> Floats:
        return np.log(special.betainc(*self._shapes(params)[::-1], np.clip(1 - x, 0, 1)))

    def ppf(self, q: Floats, params: Params) -> Floats:
        return special.betaincinv(*self._shapes(params), q)

    def sample(self, rng: np.random.Generator, shape: tuple[int, int], params: Params) -> Floats:
        return np.clip(rng.beta(*self._shapes(params), shape), 1e-300, 1 - 1e-16)


class Ordered(Family):
    """The predictors are the latent mean, the first cut, and the logs of the steps between cuts."""

    name, discrete, trusted = "ordered", True, True

    def __init__(self, latent: tuple[Any, Params], levels: int) -> None:
        self._latent, self._standard = as_family(latent[0], np.array([-1.0, 1.0]))[0], latent[1]
        self._top = levels - 1

    def mean(self, params: Params) -> Floats:
        """Return the mean of the levels' numbers, which count from 0."""
        return np.sum([1 - self.cdf(np.array(1.0 * k), params) for k in range(self._top)], axis=0)

    def support(self, params: Params) -> tuple[Any, Any]:
        return 0, self._top

    def cdf(self, x: Floats, params: Params) -> Floats:
        cut = params[1] - params[0]
        for level, step in enumerate(params[2:], start=1):
            cut = cut + (x >= level) * np.exp(step)
        return np.where(
            x < 0, 0.0, np.where(x >= self._top, 1.0, self._latent.cdf(cut, self._standard))
        )

    def logpdf(self, x: Floats, params: Params) -> Floats:
        logs = np.log(np.maximum(self.cdf(x, params) - self.cdf(x - 1, params), 1e-17))
        return np.where((x < 0) | (x > self._top), -np.inf, logs)

    def sample(self, rng: np.random.Generator, shape: tuple[int, int], params: Params) -> Floats:
        u = rng.random(shape)
        levels = np.arange(self._top, dtype=float)[:, None]
        return 1.0 * np.sum([u > self.cdf(level, params) for level in levels], axis=0)

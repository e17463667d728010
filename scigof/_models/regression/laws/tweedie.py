"""The Tweedie law with a power between 1 and 2: a Poisson number of gamma amounts."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._families.family import Family, Params

_REACH = 5.5  # standard deviations of the number of amounts
_NEGLIGIBLE = 1e-8


class Tweedie(Family):
    name, param_names, trusted = "Tweedie", ("mean", "dispersion"), True

    def __init__(self, power: float) -> None:
        self._power, self._shape = power, (2 - power) / (power - 1)

    def _rate_and_scale(self, params: Params) -> tuple[Floats, Floats]:
        mean, dispersion = params
        rate = mean ** (2 - self._power) / (dispersion * (2 - self._power))
        return rate, mean / (rate * self._shape)

    def _series(
        self, tail: Callable[..., Floats], z: Floats, rate: Floats, centre: Floats
    ) -> Floats:
        """Sum over the numbers of amounts near `centre`, in strides where the terms are smooth."""
        stride = np.maximum(np.floor(np.sqrt(centre / (1 + self._shape)) * 0.9), 1.0)
        count = np.maximum(np.floor(centre - _REACH * np.sqrt(centre)), 1.0)
        last, logs = centre + _REACH * np.sqrt(centre) + 5, np.log(rate)
        stride, total = np.where(count > 1, stride, 1.0), np.zeros(z.size)
        rows = np.flatnonzero(count <= last)
        while rows.size:
            k = count[rows]
            weights = np.exp(k * logs[rows] - rate[rows] - special.gammaln(k + 1))
            terms = weights * tail(k * self._shape, z[rows])
            total[rows] += terms
            count[rows] += stride[rows]
            # The terms rise and then fall, so a negligible one is past their peak.
            rows = rows[(count[rows] <= last[rows]) & (terms >= _NEGLIGIBLE * total[rows])]
        return total * stride

    def cdf(self, x: Floats, params: Params) -> Floats:
        x, rate, scale = np.broadcast_arrays(x, *self._rate_and_scale(params))
        u, positive = np.where(x < 0, 0.0, np.exp(-rate)), x > 0
        u[positive] += self._series(
            special.gammainc, (x / scale)[positive], rate[positive], rate[positive]
        )
        return np.minimum(u, 1.0)

    def between(self, lower: Floats, upper: Floats, params: Params) -> tuple[Floats, Floats]:
        above = self.cdf(upper, params)
        same = lower == upper
        return np.where(same, above, self.cdf(np.where(same, -1.0, lower), params)), above

    def logcdf(self, x: Floats, params: Params) -> Floats:
        zero = -self._rate_and_scale(params)[0]
        return np.where(x < 0, -np.inf, np.maximum(np.log(self.cdf(x, params) + 1e-300), zero))

    def logsf(self, x: Floats, params: Params) -> Floats:
        x, rate, scale = np.broadcast_arrays(x, *self._rate_and_scale(params))
        # In the upper tail the largest terms have more amounts than the mean, so centre there.
        centre = rate * np.maximum(x / params[0], 1.0) ** (2 - self._power)
        flat = (each.ravel() for each in (np.maximum(x, 0) / scale, rate, centre))
        return np.where(
            x < 0, 0.0, np.log(self._series(special.gammaincc, *flat) + 1e-300).reshape(x.shape)
        )

    def logpdf(self, x: Floats, params: Params) -> Floats:
        rate, scale = self._rate_and_scale(params)
        z = np.where(x > 0, x, 1.0) / scale
        series = special.log_wright_bessel(self._shape, 0, rate * z**self._shape)
        return (
            np.where(x > 0, series - z - np.log(z * scale), np.where(x == 0, 0.0, -np.inf)) - rate
        )

    def ppf(self, q: Floats, params: Params) -> Floats:
        """Return the mean for every q: only `tails` calls this, for a rough centre."""
        return params[0] + 0 * q

    def support(self, params: Params) -> tuple[Any, Any]:
        return 0.0, np.inf

    def sample(self, rng: np.random.Generator, shape: tuple[int, int], params: Params) -> Floats:
        rate, scale = self._rate_and_scale(params)
        return rng.standard_gamma(rng.poisson(rate, shape) * self._shape) * scale

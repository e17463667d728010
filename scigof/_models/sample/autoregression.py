"""Fit a stationary Gaussian autoregression of unit variance to a series, and simulate it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from scigof._checks import Floats

_MOST_LAGS = 60
_STRONGEST = 0.999  # partial correlation


def partial_correlations(z: Floats, order: int) -> Floats:
    """Return Burg's estimates of the first partial autocorrelations of rows of mean 0."""
    forward = backward = z
    found = np.empty((len(z), order))
    for lag in range(order):
        forward, backward = forward[:, 1:], backward[:, :-1]
        power = sum(np.einsum("ij,ij->i", each, each) for each in (forward, backward))
        found[:, lag] = 2 * np.einsum("ij,ij->i", forward, backward) / (power + 1e-300)
        weight = found[:, lag, None]
        forward, backward = forward - weight * backward, backward - weight * forward
    return found.clip(-_STRONGEST, _STRONGEST)


def with_unit_variance(partials: Floats, variances: Floats) -> Floats:
    """Adjust each row's partials for its sample variance, given that the true one is 1.

    A persistent series varies little within a sample, and so looks less persistent than it is. Its
    innovations keep their size, and that counts the more, the more of the series is predictable.
    """
    unexplained = np.log1p(-(partials**2))
    total = np.minimum(unexplained.sum(axis=1, keepdims=True), -1e-12)
    factor = (1 - np.expm1(total) * np.log(variances + 1e-300) / total).clip(1 / 3, 3)
    return np.sign(partials) * np.sqrt(-np.expm1(factor * unexplained)).clip(max=_STRONGEST)


def best_order(z: Floats) -> int:
    """Return the number of lags with the least corrected AIC, for a series whose mean is 0."""
    n = z.size
    partials = partial_correlations(z[None], min(n // 4, _MOST_LAGS))[0]
    orders = np.arange(partials.size + 1)
    criterion = n * np.append(0.0, np.cumsum(np.log1p(-(partials**2))))
    return int(np.argmin(criterion + 2 * n * (orders + 1) / np.maximum(n - orders - 2, 1)))


@dataclass(frozen=True)
class Autoregression:
    """A series of standard normal values, given by its partial autocorrelations."""

    partials: Floats

    @cached_property
    def _recursion(self) -> tuple[Floats, Floats]:
        """The coefficients and the autocorrelations, by the Durbin-Levinson recursion."""
        coefficients, correlations, variance = np.empty(0), np.ones(1), 1.0
        for partial in self.partials.tolist():
            following = partial * variance + coefficients @ correlations[:0:-1]
            coefficients = np.append(coefficients - partial * coefficients[::-1], partial)
            correlations, variance = np.append(correlations, following), variance * (1 - partial**2)
        return coefficients, correlations

    @property
    def coefficients(self) -> Floats:
        return self._recursion[0]

    @property
    def noise(self) -> float:
        """The standard deviation of an innovation."""
        return float(np.sqrt(np.prod(1 - self.partials**2)))

    @cached_property
    def _start(self) -> Floats:
        """The matrix that turns standard normals into a stationary state of the filter."""
        coefficients, correlations = self._recursion
        values, vectors = np.linalg.eigh(linalg.toeplitz(correlations[:-1]))
        return (vectors * np.sqrt(values.clip(min=0))).T @ linalg.hankel(coefficients)

    def sample(self, rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
        from scipy.signal import lfilter  # slow to import

        noise = rng.standard_normal(shape)
        if not self.partials.size:
            return noise
        state = rng.standard_normal((shape[0], self.partials.size)) @ self._start
        return lfilter([self.noise], np.append(1.0, -self.coefficients), noise, zi=state)[0]

    def innovations(self, z: Floats) -> Floats:
        """Return what the past does not predict of each row's values, after the first few."""
        order, found = self.partials.size, z[:, self.partials.size :].copy()
        for lag, coefficient in enumerate(self.coefficients.tolist(), 1):
            found -= coefficient * z[:, order - lag : -lag]
        return found

"""The coefficients of a log statistic: one that is linear in log U_i and log(1 - U_i)."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scigof._checks import Floats
from scigof._families.tails import LogTails


def expected_uniforms(n: int) -> Floats:
    """Return mu_i = i / (n + 1)."""
    return np.arange(1, n + 1) / (n + 1)


def midpoints(n: int) -> Floats:
    """Return a_i = (i - 1/2) / n."""
    return (np.arange(n) + 0.5) / n


@dataclass(frozen=True, eq=False)
class LogWeights:
    """T = constant - sum(alpha_i log U_i + beta_i log(1 - U_i)).

    `smooth` promises that alpha and beta are analytic between ranks 0 and n + 1.
    """

    alpha: Floats
    beta: Floats
    constant: float
    smooth: bool = True

    @classmethod
    def reweighted(cls, weights: Floats, smooth: bool = False) -> "LogWeights":
        """Build Liu's statistic for weights w, which is zero at U = mu."""
        mu = expected_uniforms(weights.size)
        rest = mu[::-1]
        alpha, beta = 2 * weights * mu**2 * rest, 2 * weights * mu * rest**2
        return cls(alpha, beta, float(np.sum(alpha * np.log(mu) + beta * np.log(rest))), smooth)

    @property
    def n(self) -> int:
        return self.alpha.size

    @cached_property
    def digest(self) -> bytes:
        coefficients = np.concatenate([self.alpha, self.beta, [self.constant]])
        return hashlib.blake2b(coefficients.tobytes(), digest_size=16).digest()

    @property
    def curvature(self) -> Floats:
        """The weights psi of the quadratic approximation sum psi_i (U_i - mu_i)^2."""
        mu = expected_uniforms(self.n)
        return (self.alpha / mu**2 + self.beta / mu[::-1] ** 2) / 2

    def parent(self, logs: LogTails) -> Floats:
        """Return the uncircularized statistic of each row."""
        total = self.constant
        for coefficients, tail in zip((self.alpha, self.beta), logs):
            if not coefficients.all():  # keeps 0 * log(0) out of the sum
                tail = np.where(coefficients > 0, tail, 0.0)
            total = total - np.einsum("ij,j->i", tail, coefficients)
        return np.asarray(total)


def arc_tables(weights: list[LogWeights]) -> Floats:
    """Tabulate, by [end, statistic, lag], an arc's weight in the rotations at its two ends.

    The arc from point a to point a + lag is U_lag in rotation a, and it is
    1 - U_(N - lag) in rotation a + lag. So one log serves both.
    """
    tables = np.zeros((2, len(weights), weights[0].n + 1))
    tables[0, :, 1:] = [each.alpha for each in weights]
    tables[1, :, 1:] = [each.beta[::-1] for each in weights]
    return tables


def optimal_limit(n: int) -> LogWeights:
    """Return R^2: the asymptotically optimal weights, scaled for a mean near 1."""
    mu, harmonic = expected_uniforms(n), np.sum(1 / np.arange(1, n + 1))
    return LogWeights.reweighted((mu * mu[::-1]) ** -2 / (2 * harmonic), smooth=True)

"""The Anderson-Darling statistic, and Liu's modified and reweighted ones."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from scigof._checks import Floats, check_weights
from scigof._statistics.base import Statistic
from scigof._statistics.circular.weights import (
    LogWeights,
    expected_uniforms,
    midpoints,
    optimal_limit,
)


class A2(Statistic):
    code, title, takes_logs = "ad", "Anderson-Darling", True

    def log_weights(self, n: int) -> LogWeights:
        alpha = 2 * midpoints(n)
        return LogWeights(alpha, alpha[::-1].copy(), -float(n))


class W2(Statistic):
    code, title, takes_logs = "w2", "Modified Anderson-Darling", True

    def log_weights(self, n: int) -> LogWeights:
        mu = expected_uniforms(n)
        return LogWeights.reweighted(1 / (mu * mu[::-1]), smooth=True)


class R2(Statistic):
    code, title, takes_logs = "r2", "Reweighted Anderson-Darling", True

    def log_weights(self, n: int) -> LogWeights:
        return optimal_limit(n)


@dataclass(frozen=True)
class ExactR2(R2):
    optimal_weights: Callable[[int], Floats]  # passed in, as this layer may not import `theory`

    code = "r2-exact"

    def log_weights(self, n: int) -> LogWeights:
        return LogWeights.reweighted((n + 1) * self.optimal_weights(n))


@dataclass(frozen=True)
class CustomR2(R2):
    weights: tuple[float, ...] | Callable[[Floats], Any]

    code = "r2-custom"

    def log_weights(self, n: int) -> LogWeights:
        given = self.weights(expected_uniforms(n)) if callable(self.weights) else self.weights
        weights = check_weights(given if np.ndim(given) else np.full(n, given))
        if weights.size != n:
            raise ValueError(
                f"There are {weights.size} weights for {n} observations. Pass one for each, or a "
                "function of mu, which suits any sample size."
            )
        return LogWeights.reweighted(weights)

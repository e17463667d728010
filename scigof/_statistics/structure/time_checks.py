"""Checks of a regression's residuals in the order of time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scigof._checks import Floats, Ints
from scigof._models.model import Draw
from scigof._statistics.base import log_mixture
from scigof._statistics.structure.term_checks import Check

_LAGS = 10
_USUAL_SEASONS = (7, 12, 24, 52)
_UNDATED = 0.1  # the weight of a usual season, beside one that the dates suggest
_MEMORY = 0.7 ** np.arange(5)  # of a cluster of large errors, by lag


def correlations(z: Floats, lags: Ints) -> Floats:
    """Return standardised autocorrelations by [sample, lag]."""
    z = z - z.mean(axis=1, keepdims=True)
    sums = np.stack([np.einsum("ij,ij->i", z[:, lag:], z[:, :-lag]) for lag in lags], axis=1)
    return sums / ((z * z).mean(axis=1, keepdims=True) * np.sqrt(z.shape[1] - lags))


def _long_lag(model: Any) -> int:
    """Return the lag of a panel's previous time, or of the model's own season; or else 0."""
    return model.n_units or model.period


def lags_of(model: Any) -> Ints:
    """Return the lags to check: 1 to at most 10, and the long lag once and twice."""
    seasons = [lag for lag in (_long_lag(model), 2 * _long_lag(model)) if 0 < lag < model.n / 2]
    return np.union1d(np.arange(1, np.clip(model.n // 5, 1, _LAGS) + 1), seasons).astype(np.intp)


@dataclass(frozen=True, eq=False)
class Serial(Check):
    lags: Ints
    expected: Floats  # the standardised correlations of independent errors

    kind = "serial"

    @classmethod
    def of(cls, model: Any) -> "Serial":
        lags = lags_of(model)
        return cls(lags, model.null_correlations(lags) * np.sqrt(model.n - lags))

    def cost(self, n: int) -> float:
        return 2.0 * n * _LAGS

    def of_draw(self, draw: Draw) -> Floats:
        scores = correlations(draw.residuals.in_order, self.lags) - self.expected
        # One lag may stand out, or the first few may each show a little.
        few = (scores[:, :3] ** 2).sum(axis=1, keepdims=True) / 2 - 1.5
        seasonal = self.lags == _long_lag(draw.residuals.model)
        weights = np.append(np.where(seasonal, 0.5, 1 / self.lags), 0.5)
        return log_mixture(np.hstack([scores**2 / 2, few]), weights)


@dataclass(frozen=True, eq=False)
class Season(Check):
    """Correlation at the length of a season that the model does not have."""

    lags: Ints
    weights: Floats

    kind = "season"

    @classmethod
    def of(cls, model: Any) -> "Season | None":
        if model.tied_times:  # a season is then no fixed number of rows
            return None
        weights = dict.fromkeys(_USUAL_SEASONS, _UNDATED) | dict.fromkeys(model.seasons, 1.0)
        lags = [lag for lag in weights if lag != model.period and lag < model.n / 2]
        return cls(np.array(lags), np.array([weights[lag] for lag in lags])) if lags else None

    def cost(self, n: int) -> float:
        return 2.0 * n * self.lags.size

    def of_draw(self, draw: Draw) -> Floats:
        return log_mixture(correlations(draw.residuals.in_order, self.lags) ** 2 / 2, self.weights)


class Volatility(Check):
    """The correlation of the residuals' sizes with those just before them, as under GARCH."""

    kind = "volatility"

    def cost(self, n: int) -> float:
        return 2.0 * n * _MEMORY.size

    def of_draw(self, draw: Draw) -> Floats:
        weights = _MEMORY[: draw.residuals.model.n // 5]
        scores = correlations(np.abs(draw.residuals.in_order), np.arange(1, weights.size + 1))
        return scores @ weights / np.linalg.norm(weights)

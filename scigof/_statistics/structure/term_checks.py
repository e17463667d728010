"""Score tests of the mean and of the spread, along a term or a product of two."""

from dataclasses import dataclass, field

import numpy as np
from scipy import special, stats

from scigof._checks import Floats
from scigof._models.model import Draw
from scigof._models.regression.description import Term
from scigof._statistics.base import Statistic, log_mixture

_TWO = (1.0, 0.3)  # weights: of a quadratic and a cubic mean, or a linear and a quadratic spread


@dataclass(frozen=True, eq=False)
class Check(Statistic):
    """One part of `check_model`. Its key is its `kind`, then the `terms` that it looks along."""

    rotates, needs_data, least = False, True, -np.inf
    __eq__, __hash__ = object.__eq__, object.__hash__  # a `Statistic` equals any of its class
    kind = ""
    terms = ()  # type: tuple[str, ...]

    @property
    def code(self) -> str:  # type: ignore[override]
        return f"{self.kind}: {', '.join(self.terms)}" if self.terms else self.kind

    @property
    def is_empty(self) -> bool:
        """Whether the model leaves it nothing to look at."""
        return False


@dataclass(frozen=True, eq=False)
class Directed(Check):
    """A score test along some `directions`, by [row, direction]."""

    terms: tuple[str, ...] = field()
    directions: Floats

    @property
    def is_empty(self) -> bool:
        return not self.directions.size

    def cost(self, n: int) -> float:
        return 1.0 * self.directions.size


def normal_ranks(values: Floats) -> Floats:
    return special.ndtri((stats.rankdata(values) - 0.5) / values.size)


def bends(values: Floats) -> Floats:
    """Return a quadratic and a cubic of the normal ranks."""
    s = normal_ranks(values)
    return np.c_[s * s - 1, s**3 - 3 * s]


def indicators(term: Term) -> Floats:
    return 1.0 * (term.values[:, None] == np.unique(term.values)[1:])


def _pooled(scores: Floats, priors: tuple[float, ...] | None) -> Floats:
    """Return one statistic from standard scores: half their sum of squares.

    If they have `priors`, return instead the log of their mean likelihood ratio.
    """
    if priors:
        return log_mixture(scores**2 / 2, np.array(priors[: scores.shape[1]]))
    return (scores**2).sum(axis=1) / 2


@dataclass(frozen=True, eq=False)
class Mean(Directed):
    """A score test for adding `directions`, whitened and orthogonal to the design, to the mean."""

    @property
    def kind(self) -> str:  # type: ignore[override]
        return "interaction" if self.terms[1:] else "mean"

    @property
    def priors(self) -> tuple[float, ...] | None:
        return None if self.terms[1:] else _TWO

    def cost(self, n: int) -> float:
        return 4.0 * self.directions.size

    def of_draw(self, draw: Draw) -> Floats:
        scores, variance = draw.residuals.scores
        totals = scores @ self.directions
        if variance is not None:  # the weights, and so the information, differ between samples
            inverse, basis = draw.residuals.inverse_information, draw.residuals.model.basis
            for k, direction in enumerate(self.directions.T):
                weighted = variance * direction
                shared = weighted @ basis
                left = weighted @ direction - np.einsum("ij,ijk,ik->i", shared, inverse, shared)
                totals[:, k] /= np.sqrt(np.maximum(left, 1e-9))
        return _pooled(totals, self.priors)


@dataclass(frozen=True, eq=False)
class Spread(Directed):
    """A score test for heteroscedasticity along `directions`, studentised as by Koenker (1981)."""

    is_factor: bool

    kind = "spread"

    def of_draw(self, draw: Draw) -> Floats:
        return _pooled(
            draw.residuals.excess_squares @ self.directions, None if self.is_factor else _TWO
        )


@dataclass(frozen=True, eq=False)
class ZeroPart(Directed):
    """A score test for adding `directions` to the log odds of a zero."""

    is_factor: bool

    kind = "zero part"

    def cost(self, n: int) -> float:
        return 4.0 * self.directions.size

    def of_draw(self, draw: Draw) -> Floats:
        chances = draw.residuals.zero_probabilities
        totals = (draw.residuals.is_zero - chances) @ self.directions
        variances = (chances * (1 - chances)) @ self.directions**2
        # Round, so that samples tie when no zero is seen and hardly any is expected.
        return np.round(
            _pooled(totals / np.sqrt(variances + 0.05), None if self.is_factor else _TWO), 3
        )

"""Score tests of the mean and of the spread, along a term or a product of two."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special, stats

from scigof._checks import Floats
from scigof._models.model import Draw
from scigof._models.regression.description import Term
from scigof._statistics.base import Statistic, log_mixture

_SECOND = 0.3  # relative weight of the second direction: cubic for a mean, quadratic for a spread


@dataclass(frozen=True, eq=False)
class Check(Statistic):
    """One part of `check_model`."""

    rotates, needs_data, least = False, True, -np.inf

    def finding(self, residuals: Any) -> str:
        """Return the fault that the first sample shows, in words, with the usual remedy."""
        raise NotImplementedError


def normal_ranks(values: Floats) -> Floats:
    return special.ndtri((stats.rankdata(values) - 0.5) / values.size)


def indicators(term: Term) -> Floats:
    return 1.0 * (term.values[:, None] == np.unique(term.values)[1:])


def beyond(basis: Floats, columns: Floats) -> Floats:
    """Return `columns` orthonormalized against `basis` and each other, less dependent ones."""
    found = columns[:, :0]
    for column in columns.T:
        rest = column / (np.abs(column).max() or 1.0)
        size = np.linalg.norm(rest)
        for _ in range(2):
            rest = rest - basis @ (basis.T @ rest) - found @ (found.T @ rest)
        if np.linalg.norm(rest) > 1e-6 * size:
            found = np.c_[found, rest / np.linalg.norm(rest)]
    return found


def _pooled(scores: Floats, ordered: bool) -> Floats:
    """Return one statistic from standard scores: half their sum of squares.

    If they are `ordered`, return instead a log mean likelihood ratio that favours the first.
    """
    if ordered:
        return log_mixture(scores**2 / 2, np.array([1, _SECOND])[: scores.shape[1]])
    return (scores**2).sum(axis=1) / 2


@dataclass(frozen=True, eq=False)
class Mean(Check):
    """A score test for adding `directions`, whitened and orthogonal to the design, to the mean."""

    terms: tuple[str, ...]
    directions: Floats

    @property
    def code(self) -> str:  # type: ignore[override]
        return f"{'interaction' if self.terms[1:] else 'mean'}: {', '.join(self.terms)}"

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
        return _pooled(totals, ordered=len(self.terms) == 1)

    def finding(self, residuals: Any) -> str:
        if self.terms[1:]:
            return "the effect of `{}` depends on `{}`: try their interaction".format(*self.terms)
        if self.terms == ("fitted",):
            return "the mean bends along the fitted values: try another link, or a transform"
        return f"the mean bends along `{self.terms[0]}`: try a spline or a square"


@dataclass(frozen=True, eq=False)
class Spread(Check):
    """A score test for heteroscedasticity along `directions`, studentised as by Koenker (1981)."""

    term: str
    directions: Floats
    is_factor: bool

    @property
    def code(self) -> str:  # type: ignore[override]
        return f"spread: {self.term}"

    def cost(self, n: int) -> float:
        return 1.0 * self.directions.size

    def of_draw(self, draw: Draw) -> Floats:
        return _pooled(draw.residuals.excess_squares @ self.directions, not self.is_factor)

    def finding(self, residuals: Any) -> str:
        where = "the fitted values" if self.term == "fitted" else f"`{self.term}`"
        trend, *curve = residuals.excess_squares[0] @ self.directions
        if self.is_factor:
            how = "differs between the levels of"
        elif curve and abs(curve[0]) > 2 * abs(trend):
            how = "changes along"
        else:
            how = "grows with" if trend > 0 else "shrinks with"
        linear = residuals.model.used.kind == "linear"
        mend = (
            "try weights or a transform, or use robust standard errors"
            if linear
            else "model the dispersion, or try another family"
        )
        return f"the spread {how} {where}: {mend}"

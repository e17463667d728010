"""The interface between a statistic and the code that evaluates and calibrates it."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from scigof._checks import Floats
from scigof._models.model import Draw
from scigof._models.uniforms import Uniforms
from scigof._statistics.circular.any_statistic import check_quadratic_size, rotate
from scigof._statistics.circular.weights import LogWeights


@dataclass(frozen=True)
class Statistic:
    """A function of sorted uniforms, plain or pooled over their rotations.

    A subclass sets `code` and `title`, and gives `log_weights`, `parent` or `of_draw`.
    """

    circular: str | None = field(default=None, kw_only=True)

    code = "custom"  # the name that `statistic=` takes
    title = "Custom"
    alternative = "greater"
    least = 0.0  # the smallest value that it can take
    rotates = True  # whether it has a circularized form
    quadratic = True  # whether `rotations` is the general O(n^2) one
    needs_data = False  # whether uniforms alone are not enough
    takes_logs = False  # whether it takes logs, so that a uniform of 0 or 1 makes it infinite
    tabulates = False  # whether it can work from cell counts alone
    fears_ties = False  # whether exact ties would count as evidence under any law
    combined = False  # whether it combines the simulated p-values of its `parts`
    takes_bound = False  # whether a bound may replace the least p-value that simulation can give

    @property
    def name(self) -> str:
        return self.code if self.circular is None else f"{self.code} {self.circular}"

    def describe(self) -> str:
        pooled = "" if self.circular is None else f", circularized ({self.circular})"
        return f"{self.title} test{pooled}"

    def parts(self) -> tuple["Statistic", ...]:
        """Return the statistics to compute: several for a combined test."""
        return (self,)

    def identity(self) -> Hashable | None:
        """Return a key for the cache of nulls, or None if the null must not be cached."""
        return None if self.needs_data else self.code

    def check_size(self, n: int) -> None:
        """Raise if the statistic is undefined at this sample size."""

    def cost(self, n: int) -> float:
        """Return the nominal nanoseconds for the uncircularized statistic of one sample."""
        return 5.0 * n

    def log_weights(self, n: int) -> LogWeights | None:
        """Return the coefficients if this is a log statistic; the methods below are then unused."""
        return None

    def parent(self, uniforms: Uniforms) -> Floats:
        """Return the uncircularized statistic of each row."""
        raise NotImplementedError

    def rotations(self, uniforms: Uniforms) -> Floats:
        """Return the statistic of each of the n + 1 rotations, by [row, rotation]."""
        check_quadratic_size(uniforms.n, f"the statistic {self.code!r}")
        return rotate(uniforms, self.parent)

    def of_draw(self, draw: Draw) -> Floats:
        return self.parent(draw.plain)


class SpreadStatistic(Statistic):
    """A statistic of the uniforms with ties spread evenly over their cells.

    Uncircularized classical statistics use F(x) itself, to keep their textbook values.
    """

    rotates, least = False, -np.inf

    def of_draw(self, draw: Draw) -> Floats:
        return self.parent(draw.spread)


def log_mixture(logs: Floats, weights: Floats) -> Floats:
    """Return the log of the weighted mean of exp(logs) along the last axis."""
    top = logs.max(axis=-1)
    return top + np.log(np.exp(logs - top[..., None]) @ (weights / weights.sum()))

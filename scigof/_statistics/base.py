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
    quadratic = True  # whether rotations need `rotate`
    needs_data = False  # whether uniforms alone are not enough
    takes_logs = False  # whether a zero arc makes it infinite
    tabulates = False  # whether, of a table, it needs only the counts
    fears_ties = False  # whether exact ties would count as evidence under any law
    combined = False  # whether it is settled only by ranking its `parts`

    @property
    def name(self) -> str:
        return self.code if self.circular is None else f"{self.code} {self.circular}"

    def describe(self) -> str:
        pooled = "" if self.circular is None else f", circularized ({self.circular})"
        return f"{self.title} test{pooled}"

    def parts(self) -> tuple["Statistic", ...]:
        """The statistics to compute: several for a combined test."""
        return (self,)

    def identity(self) -> Hashable | None:
        """What identifies the function for the cache, or None if nothing safely does."""
        return None if self.needs_data else self.code

    def check_size(self, n: int) -> None:
        """Refuse a sample size at which the statistic means nothing."""

    def cost(self, n: int) -> float:
        """Nanoseconds for the uncircularized statistic of one sample, roughly."""
        return 5.0 * n

    def log_weights(self, n: int) -> LogWeights | None:
        """The coefficients of a log statistic, which then needs none of the methods below."""
        return None

    def parent(self, uniforms: Uniforms) -> Floats:
        """The uncircularized statistic of each row."""
        raise NotImplementedError

    def rotations(self, uniforms: Uniforms) -> Floats:
        check_quadratic_size(uniforms.n, f"the statistic {self.code!r}")
        return rotate(uniforms, self.parent)

    def of_draw(self, draw: Draw) -> Floats:
        return self.parent(draw.plain)


class SpreadStatistic(Statistic):
    """A statistic with no textbook value to keep, so it sees ties spread over their cells."""

    rotates, least = False, -np.inf

    def of_draw(self, draw: Draw) -> Floats:
        return self.parent(draw.spread)


def log_mixture(logs: Floats, weights: Floats) -> Floats:
    """Return the log of the weighted mean of exp(logs) along the last axis."""
    top = logs.max(axis=-1)
    return top + np.log(np.exp(logs - top[..., None]) @ (weights / weights.sum()))

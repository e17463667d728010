"""Sorted probability integral transforms F(x), which models pass to the statistics."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from scigof._checks import MAX_OBSERVATIONS, Floats, Ints
from scigof._families.family import Family, Params, take
from scigof._families.tails import FAR, LogTails, log_tails
from scigof._lazy import lazy
from scigof._models.cdf_checks import guarded

_REFINED = 1e-4
# Low enough for any p-value, high enough that sums of squares stay finite.
LOG_FLOOR = -1e140


@dataclass(frozen=True)
class Uniforms:
    """Rows of sorted uniforms, with accurate logs for rows that come within `FAR` of 0 or 1."""

    values: Floats
    far_rows: dict[int, LogTails] = field(default_factory=dict)

    @property
    def n(self) -> int:
        return self.values.shape[1]

    def take(self, rows: Ints) -> "Uniforms":
        far = {k: self.far_rows[row] for k, row in enumerate(rows.tolist()) if row in self.far_rows}
        return Uniforms(self.values[rows], far)

    @lazy
    def logs(self) -> LogTails:
        """Log u and log(1 - u) of every row."""
        with np.errstate(divide="ignore"):
            lower, upper = np.log(self.values), 1 - self.values
            np.log(upper, out=upper)
        for row, tails in self.far_rows.items():
            lower[row], upper[row] = tails
        return lower, upper


def with_far_tails(values: Floats, get_tails: Callable[[Ints, Ints], LogTails]) -> Uniforms:
    """Return `Uniforms` of sorted rows; `get_tails(rows, columns)` gives the extremes' logs."""
    far = np.flatnonzero((values[:, 0] < FAR) | (values[:, -1] > 1 - FAR))
    if far.size == 0:
        return Uniforms(values)
    lower, upper = Uniforms(values[far]).logs
    rows, columns = np.nonzero(np.abs(values[far] - 0.5) > 0.5 - _REFINED)
    lower[rows, columns], upper[rows, columns] = get_tails(far[rows], columns)
    # Values that tie as doubles may have come in any order. A stable sort is quick on near order.
    lower = np.sort(np.maximum(lower, LOG_FLOOR), kind="stable")
    upper = -np.sort(-np.maximum(upper, LOG_FLOOR), kind="stable")
    return Uniforms(values, {int(row): (lower[k], upper[k]) for k, row in enumerate(far)})


def transform(family: Family, x: Floats, params: Params) -> Uniforms:
    """Return the uniforms of sorted rows."""
    return with_far_tails(
        guarded(family, family.cdf(x, params)),
        lambda rows, columns: log_tails(family, x[rows, columns], take(params, rows, columns)),
    )


def normal_scores(lower: Floats, upper: Floats) -> Floats:
    """Return the normal quantiles of probabilities that are given by both log tails."""
    return np.where(lower < upper, 1.0, -1.0) * special.ndtri_exp(np.minimum(lower, upper))


def normal_moments(low: Floats, high: Floats, mass: Floats, point: Floats) -> tuple[Floats, Floats]:
    """Return the mean and the mean square of a normal variable in cells of this `mass`.

    A cell of hardly any mass is taken as its `point`.
    """
    first, last = (np.exp(-end * end / 2) / np.sqrt(2 * np.pi) for end in (low, high))
    wide = mass > 1e-7
    squares = np.where(wide, 1 + (low * first - high * last) / mass, point * point)
    return np.where(wide, (first - last) / mass, point), squares


def as_uniforms(u: Any) -> tuple[Uniforms, tuple[int, ...]]:
    """Check and sort a user's uniforms; also return the shape of their leading axes."""
    array = np.asarray(u)
    if array.dtype.kind not in "fiu" or np.ma.is_masked(u):
        raise TypeError("`u` must be an array of real numbers with none missing or masked.")
    if array.ndim == 0 or not 1 <= array.shape[-1] <= MAX_OBSERVATIONS:
        raise ValueError(f"`u` needs 1 to {MAX_OBSERVATIONS:,} values along its last axis.")
    if not ((array >= 0) & (array <= 1)).all():
        raise ValueError(
            "`u` must lie in [0, 1], with no NaN. Pass `dist.cdf(data)`, or call "
            "`test(dist, data)` on the data themselves."
        )
    return Uniforms(np.sort(array.reshape(-1, array.shape[-1]).astype(float))), array.shape[:-1]

"""P-values from ranks among simulated statistics, for one statistic or several at once."""

from collections.abc import Sequence

import numpy as np

from scigof._checks import Floats, Ints
from scigof._statistics.base import Statistic

# Equal samples, as counts often give, can differ by this much in a long sum.
_TOLERANCE = 1e-10


def signs(parts: Sequence[Statistic]) -> Floats:
    """Return the factors that make large values the evidence against the hypothesis."""
    return np.array([-1.0 if part.alternative == "less" else 1.0 for part in parts])


def _lowered(values: Floats) -> Floats:
    return values * (1 - _TOLERANCE * np.sign(values))


def count_at_least(null: Floats, values: Floats) -> Ints:
    """Count, for each value, the entries of `null` that are as large."""
    return null.size - np.searchsorted(np.sort(null), _lowered(values))


def tail_probability(null: Floats, observed: float, alternative: str = "greater") -> float:
    """Return (1 + count) / (B + 1), which is exact for exchangeable statistics."""
    if alternative == "two-sided":
        return min(
            1.0, 2 * min(tail_probability(null, observed, side) for side in ("less", "greater"))
        )
    sign = -1.0 if alternative == "less" else 1.0
    count = np.count_nonzero(sign * null >= _lowered(np.asarray(sign * observed)))
    return (1 + int(count)) / (null.size + 1)


def pvalues_among(null: Floats, values: Floats, alternative: str = "greater") -> Floats:
    """Return the `tail_probability` of each value."""
    if alternative == "two-sided":
        sides = [pvalues_among(null, values, side) for side in ("less", "greater")]
        return np.minimum(1.0, 2 * np.minimum(*sides))
    sign = -1.0 if alternative == "less" else 1.0
    return (1 + count_at_least(sign * null, sign * values)) / (null.size + 1)


def pooled_pvalues(pool: Floats) -> Floats:
    """Return each entry's p-value within its column, itself included."""
    pvalues = np.empty(pool.shape[::-1])
    for column, values in enumerate(np.ascontiguousarray(pool.T)):
        order = np.argsort(values)
        ordered = values[order]
        below = np.arange(values.size)
        below[1:][ordered[:-1] >= _lowered(ordered[1:])] = 0  # ties share the rank of their first
        pvalues[column, order] = (values.size - np.maximum.accumulate(below)) / values.size
    return pvalues.T


def conditioned(null: Floats, covariates: Floats, observed: Floats, own: Floats) -> Floats:
    """Move simulated statistics to where they would be at the observed sample's `own` covariates.

    This is the regression adjustment of Beaumont, Zhang and Balding (2002). The observed sample
    takes part in the regression, so that it is treated as the replicates are.
    """
    design, pool = np.vstack([own, covariates]), np.vstack([observed, null])
    if len(null) < 5 * own.size:
        return null
    # An extreme statistic, above all the observed one, must not set the slopes.
    pool = np.clip(pool, *np.sort(np.clip(pool, -1e100, 1e100), axis=0)[[1, -2]])
    slopes = np.linalg.lstsq(design - design.mean(axis=0), pool - pool.mean(axis=0), rcond=1e-6)[0]
    return null - (covariates - own) @ slopes


def adjusted(shares: Floats, own: Floats, joint: float) -> Floats:
    """Return how often any part of a sample is as strong as each part of the first sample.

    That is Westfall and Young's single-step adjustment. The leading part takes the `joint`
    p-value, and none falls below that or its `own`.
    """
    found = count_at_least(shares.max(axis=1), shares[0]) / len(shares)
    found[shares[0] >= shares[0].max()] = joint
    return np.maximum(found, np.maximum(own, joint))

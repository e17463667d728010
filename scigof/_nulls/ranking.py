"""P-values from ranks among simulated statistics, for one statistic or a combined one."""

from typing import NamedTuple

import numpy as np

from scigof._checks import Floats, Ints
from scigof._statistics.base import Statistic
from scigof._statistics.combined import Combined

# Equal samples, as counts often give, can differ by this much in a long sum.
_TOLERANCE = 1e-10


class Ranks(NamedTuple):
    """The statistic and the p-value of each observed sample, and the replicates' statistics."""

    statistics: Floats
    pvalues: Floats
    null: Floats
    components: Floats  # statistic, p-value and adjusted p-value, by [sample, component, figure]


def rank(statistic: Statistic, observed: Floats, null: Floats) -> Ranks:
    """Rank samples among replicates. Both give the statistic's parts, by [sample, part].

    A combined statistic is computed from the ranks of its components. A lone sample is ranked
    together with the replicates, which makes its test exact. Many samples would distort the
    null that they share, so each is ranked against the replicates alone.
    """
    if not isinstance(statistic, Combined):
        pvalues = pvalues_among(null[:, 0], observed[:, 0], statistic.alternative)
        return Ranks(observed[:, 0], pvalues, null[:, 0], np.empty((len(observed), 0, 3)))
    count = len(null)
    pooled = count + (len(observed) == 1)

    def by_column(values: Floats) -> Floats:
        if pooled == len(values):
            return pooled_pvalues(values)
        outside = [pvalues_among(column[:pooled], column[pooled:]) for column in values.T]
        return np.vstack([pooled_pvalues(values[:pooled]), np.transpose(outside)])

    values, evidence = statistic.reduce(np.vstack([null, observed]), by_column, pooled)
    own = by_column(evidence)
    scores, shares = (
        f(own, evidence, evidence[:pooled]) for f in (statistic.score, statistic.shares)
    )
    joint = pvalues_among(scores[:count], scores[count:])
    # Westfall and Young's single-step adjustment. The strongest component takes the joint p-value.
    strongest = shares.max(axis=1, keepdims=True)
    adjusted = pvalues_among(strongest[:count, 0], shares[count:]) * (shares < strongest)[count:]
    adjusted = np.maximum(adjusted, np.maximum(own[count:], joint[:, None]))
    components = np.stack([values[count:], own[count:], adjusted], axis=-1)
    return Ranks(scores[count:], joint, scores[:count], components)


def _lowered(values: Floats) -> Floats:
    return values * (1 - _TOLERANCE * np.sign(values))


def _count_at_least(null: Floats, values: Floats) -> Ints:
    return null.size - np.searchsorted(np.sort(null), _lowered(values))


def pvalues_among(null: Floats, values: Floats, alternative: str = "greater") -> Floats:
    """Return (1 + count) / (B + 1) for each value, which is exact for exchangeable statistics."""
    if alternative == "two-sided":
        sides = [pvalues_among(null, values, side) for side in ("less", "greater")]
        return np.minimum(1.0, 2 * np.minimum(*sides))
    sign = -1.0 if alternative == "less" else 1.0
    return (1 + _count_at_least(sign * null, sign * values)) / (null.size + 1)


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

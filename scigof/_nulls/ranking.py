"""P-values from ranks among simulated statistics, for one statistic or a combined one."""

from typing import NamedTuple

import numpy as np

from scigof._checks import Floats, Ints
from scigof._statistics.base import Statistic
from scigof._statistics.combined import Combined, Pool

# Equal samples, as counts often give, can differ by this much in a long sum.
_TOLERANCE = 1e-10
_RIVALS = 20  # replicates of nearly a sample's score, whose order its joining them could change
_AT_ONCE = 1024  # samples


class Ranks(NamedTuple):
    """The statistic and the p-value of each observed sample, and the replicates' statistics."""

    statistics: Floats
    pvalues: Floats
    null: Floats
    components: Floats  # the arguments of `Component`, by [sample, component, figure]


def rank(statistic: Statistic, observed: Floats, null: Floats) -> Ranks:
    """Rank samples among replicates. Both give the statistic's parts, by [sample, part].

    A combined statistic is computed from the ranks of its components. Each sample is pooled alone
    with the replicates, which makes its test exact, and keeps other samples from distorting it.
    """
    if not isinstance(statistic, Combined):
        pvalues = pvalues_among(null[:, 0], observed[:, 0], statistic.alternative)
        return Ranks(observed[:, 0], pvalues, null[:, 0], np.empty((len(observed), 0, 4)))
    count = len(null)
    pooled = count + (len(observed) == 1)

    def inner_scores(inner: Combined, parts: Floats) -> Floats:
        ranks = rank(inner, parts[count:], parts[:count])
        return np.append(ranks.null, ranks.statistics)

    values, evidence = statistic.reduce(np.vstack([null, observed]), inner_scores, pooled)
    pool, own = Pool(evidence[:pooled]), pooled_pvalues(evidence[:pooled])
    scores, shares = (f(own, evidence[:pooled], pool) for f in (statistic.score, statistic.shares))
    if len(observed) == 1:
        statistics, alone, portions = scores[count:], own[count:], shares[count:]
        joint = pvalues_among(scores[:count], statistics)
    else:
        statistics, joint, alone, portions = _as_guests(statistic, evidence, own, scores)
    # Westfall and Young's single-step adjustment. The strongest component takes the joint p-value.
    adjusted = pvalues_among(shares[:count].max(axis=1), portions)
    adjusted *= portions < portions.max(axis=1, keepdims=True)
    adjusted = np.maximum(adjusted, np.maximum(alone, joint[:, None]))
    figures = values[count:], alone, adjusted, Pool(evidence[:count]).excess(evidence[count:])
    return Ranks(statistics, joint, scores[:count], np.stack(figures, axis=-1))


def _as_guests(
    statistic: Combined, evidence: Floats, own: Floats, scores: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return each sample's score, p-value, and its parts' p-values and shares, pooled alone.

    `own` and `scores` are those of the replicates among themselves, whose `evidence` comes first.
    A guest lowers the scores of the replicates that it beats in some part, so its nearest rivals
    are scored again.
    """
    count = len(own)
    null, guests = np.split(evidence, [count])
    alone = np.transpose([pvalues_among(*columns) for columns in zip(null.T, guests.T)])
    arguments = alone[:, None], guests[:, None], Pool(null, guests[:, None])
    statistics, shares = statistic.score(*arguments)[:, 0], statistic.shares(*arguments)[:, 0]
    order, width = np.argsort(-scores), min(_RIVALS, count)
    # Scores only fall, so nearly all the rivals that matter are ahead of the guest.
    ahead = np.clip(_count_at_least(scores, statistics) + 2 - width, 0, count - width)
    for first in range(0, len(guests), _AT_ONCE):
        rows = slice(first, first + _AT_ONCE)
        rivals, guest = order[ahead[rows, None] + np.arange(width)], guests[rows, None]
        pvalues = (count * own[rivals] + (guest >= _lowered(null[rivals]))) / (count + 1)
        rescored = statistic.score(pvalues, null[rivals], Pool(null, guest))
        ahead[rows] += (rescored >= _lowered(statistics[rows, None])).sum(axis=1)
    return statistics, (1 + ahead) / (count + 1), alone, shares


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

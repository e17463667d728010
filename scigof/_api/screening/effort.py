"""Which of many tests go on past their budget, so that they can become discoveries."""

from typing import Any

import numpy as np

from scigof._checks import MAX_SIMULATIONS, Bools
from scigof._nulls.stopping import GLARING, Stopping

_SMALLEST_Q = 0.025
_MANY = 10**4  # replicates, beyond which more are added sparingly


def held_back(rows: list[dict[str, Any]], last: Stopping | None) -> tuple[Bools, Stopping]:
    """Return the rows that more replicates might make discoveries, and a rule beyond the `last`.

    The more samples are already beyond all their replicates, the larger a discovery's p-value may
    be. Only the others count, so that no sample's own statistic decides where its test ends.
    """
    pvalues, totals = (np.array([row[key] for row in rows]) for key in ("pvalue", "n_simulations"))
    ranks = np.where(totals > 0, pvalues * (totals + 1), np.inf)
    beyond = ranks < 1.5
    rivals = max(np.isfinite(pvalues).sum(), 1) / (1 + beyond.sum() - beyond)
    least_q = rivals / (totals + 1)
    ranks[pvalues < np.minimum(GLARING, _SMALLEST_Q / rivals)] = np.inf  # a bound has settled it
    held = (ranks < np.where(totals < _MANY, 3.5, 1.5)) & (least_q > _SMALLEST_Q)
    fewest = int(totals[held].min(initial=MAX_SIMULATIONS))
    # The same first look finds a shared null's replicates in the cache.
    first, reached = (last.first, last.most) if last else (fewest, 0)
    start = max(reached, fewest)
    most = min(4 * start + 3 if start < _MANY else 2 * start + 1, MAX_SIMULATIONS)
    return held & (2 * totals < most) & (most > reached), Stopping(most, first)

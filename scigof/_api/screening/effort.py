"""Which of many tests go on past their budget, so that they can become discoveries."""

from typing import Any

import numpy as np

from scigof._checks import MAX_SIMULATIONS, Bools
from scigof._nulls.stopping import GLARING

_SMALLEST_Q = 0.025


def held_back(rows: list[dict[str, Any]], last: int) -> tuple[Bools, int]:
    """Return the rows that more replicates might make discoveries, and a count above `last`.

    The more samples are already beyond all their replicates, the larger a discovery's p-value may
    be. Only the others count, so that no sample's own statistic decides where its test ends.
    """
    pvalues, totals = (np.array([row[key] for row in rows]) for key in ("pvalue", "n_simulations"))
    ranks = np.where(totals > 0, pvalues * (totals + 1), np.inf)
    beyond = ranks < 1.5
    rivals = np.isfinite(pvalues).sum() / (1 + beyond.sum() - beyond)
    least_q = rivals / (totals + 1)
    ranks[pvalues < np.minimum(GLARING, _SMALLEST_Q / rivals)] = np.inf  # a bound has settled it
    held = (ranks < np.where(totals < 10**4, 3.5, 1.5)) & (least_q > _SMALLEST_Q)
    count = min(4 * int(max(last, totals[held].min(initial=MAX_SIMULATIONS))) + 3, MAX_SIMULATIONS)
    return held & (2 * totals < count) & (count > last), count

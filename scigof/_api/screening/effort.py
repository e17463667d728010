"""How many replicates each of many tests gets."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from scigof._checks import MAX_SIMULATIONS, Bools
from scigof._nulls.asymptotic import calibrate_by_law
from scigof._nulls.auto import WORK, budget, takes_asymptotic_law
from scigof._nulls.problem import Problem
from scigof._nulls.protocol import Calibration
from scigof._nulls.stopping import Stopping

_TYPICAL = 400  # replicates that the default `Stopping` spends on a true hypothesis
_THRIFTY = Stopping(1599, first=39, enough=12)
_SMALLEST_Q = 0.025


def calibrate(n_tests: int, count: int | None, problem: Problem) -> Iterable[Calibration]:
    """Calibrate samples that share a null as the single test would, stopping early by default."""
    if count is not None:
        return problem.simulate_each(Stopping.at(count))
    if takes_asymptotic_law(problem):
        return calibrate_by_law(problem)
    sharing, most = len(problem.observed), budget(problem.n, problem.cost)
    affordable = WORK * sharing / n_tests / problem.cost
    rule = Stopping(most) if affordable >= _TYPICAL else _THRIFTY
    # The samples also share the null's own error, so more of them need a larger null.
    first = int(max(rule.first, min(affordable / 5, most), 2 * sharing - 1))
    return problem.simulate_each(Stopping(max(min(rule.most, most), first), first, rule.enough))


def held_back(rows: list[dict[str, Any]], last: int) -> tuple[Bools, int]:
    """Return the rows that more replicates might make discoveries, and a count above `last`.

    The more samples are already beyond all their replicates, the larger a discovery's p-value may
    be. Only the others count, so that no sample's own statistic decides where its test ends.
    """
    pvalues, totals = (np.array([row[key] for row in rows]) for key in ("pvalue", "n_simulations"))
    ranks = np.where(totals > 0, pvalues * (totals + 1), np.inf)
    beyond = ranks < 1.5
    least_q = np.isfinite(pvalues).sum() / (1 + beyond.sum() - beyond) / (totals + 1)
    held = (ranks < np.where(totals < 10**4, 3.5, 1.5)) & (least_q > _SMALLEST_Q)
    count = min(4 * int(max(last, totals[held].min(initial=MAX_SIMULATIONS))) + 3, MAX_SIMULATIONS)
    return held & (2 * totals < count) & (count > last), count

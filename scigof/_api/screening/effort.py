"""How far to simulate each of many tests."""

import numpy as np

from scigof._checks import Bools, Floats

# No level that people use lies near a stage's `plainly_large`, where a test is conservative.
STAGES = (39, 119, 399, 1599, 6399, 25_599, 102_399, 409_599, 1_638_399, 6_553_599)
FIRST_PASS = 1599
_SPARE_WORK = 1e9  # nominal nanoseconds, spent on precision when there are few samples
_SMALLEST_Q = 0.025


def plainly_large(total: int) -> float:
    """A p-value above this is known well enough."""
    return (10 if total < 10**4 else 4 if total < 10**5 else 2) / (total + 1)


def stages(last: int, cost: float) -> list[int]:
    """List the totals up to `last`. A replicate of every sample together takes `cost`."""
    first = max([STAGES[0], *(total for total in STAGES[:5] if total * cost <= _SPARE_WORK)])
    return [total for total in STAGES if first <= total <= max(last, first)]


def needs_more(pvalues: Floats, totals: Floats, total: int) -> Bools:
    """Mark the small p-values, of those simulated to `total`, that the simulation holds back.

    The more samples are already beyond all their replicates, the less each needs to be a discovery.
    Only the others count, so that a sample's own statistic never sets how long it may run.
    """
    if not (totals == total).any():
        return totals == total
    beyond = pvalues * (totals + 1) < 1.5
    company = 1 + beyond.sum() - beyond
    floor = np.isfinite(pvalues).sum() / (company * (total + 1))
    small = pvalues <= plainly_large(total)
    if total > 10**4:  # from here on, only a chance of being a discovery is worth the time
        small &= beyond | (pvalues <= 4 * _SMALLEST_Q * small.sum() / np.isfinite(pvalues).sum())
    return (totals == total) & small & (floor > _SMALLEST_Q)

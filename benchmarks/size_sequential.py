"""Size and power of `Adaptive` with `Sequential` and the tail bound, for a fitted normal.

Targets: a size of at most each level, within its error; power within 0.01 of the full count's.

Usage: python benchmarks/size_sequential.py [samples a row]
"""

import sys
from functools import partial

import numpy as np
from common import in_parallel, print_table, rejection_rates
from scipy import stats

import scigof

LEVELS = (0.05, 0.01, 0.001)
# How the values are recorded, their number, and the share of the samples that the row gets.
RECORDINGS = {
    "exact": (lambda x: x, 100, 1),
    "rounded to 0.2 sd": (lambda x: np.round(5 * x), 100, 1),
    "rounded to 1 sd": (np.round, 2000, 0.1),
    "30% censored": (
        lambda x: scigof.Observations.right_censored(x.clip(max=0.5), x > 0.5),
        100,
        0.5,
    ),
}
ALTERNATIVES = {"t(6)": stats.t(6), "gamma(14)": stats.gamma(14), "beta(2, 2)": stats.beta(2, 2)}
test = partial(scigof.Adaptive().test, "norm", workers=1)


def size_row(count, name):
    record, n, share = RECORDINGS[name]

    def trial(rng):
        return [test(record(rng.normal(size=n)), null=scigof.Sequential(), rng=rng).pvalue] * 3

    rates, _ = rejection_rates(trial, int(count * share), np.array(LEVELS))
    return name, n, int(count * share), *(f"{rate:.4f}" for rate in rates)


def power_row(count, name):
    def trial(rng):
        x, seed = ALTERNATIVES[name].rvs(100, random_state=rng), int(rng.integers(10))
        nulls = scigof.Sequential(), scigof.ParametricBootstrap()
        return [test(x, null=null, rng=seed).pvalue for null in nulls]

    return name, *map(float, rejection_rates(trial, count // 5)[0])


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 10_000
    header = ["size", "n", "samples", *map(str, LEVELS)]
    print_table(header, in_parallel(partial(size_row, count), RECORDINGS))
    rows = in_parallel(partial(power_row, count), ALTERNATIVES)
    print_table(["power", "stopping early", "full count"], rows)

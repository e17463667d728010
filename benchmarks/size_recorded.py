"""Size of a fitted Weibull test for each way of recording lifetimes, and its power.

Targets: size 0.04 to 0.06; power of `za` at least 0.55.

Usage: python benchmarks/size_recorded.py [samples a cell] [design ...]
"""

import itertools
import sys
from functools import partial
from pathlib import Path

import numpy as np
from common import in_parallel, print_table, rejection_rates

import scigof

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.models.sample import designs

SETTINGS = list(itertools.product((30, 200), (0.2, 0.7), (False, True)))
TEST = scigof.Omnibus(["ad", "za", "r2 avg"])


def pvalues(data, rng, count=19):
    result = TEST.test(
        "weibull_min", data, known_params=designs.ZERO, n_mc_samples=count, rng=rng, workers=1
    )
    return [part.pvalue for part in result.components.values()]


def row(count, name):
    def trial(setting, rng):
        return pvalues(designs.sample(name, rng, *setting), rng)

    cells = [
        rejection_rates(partial(trial, each), count, seed=k) for k, each in enumerate(SETTINGS)
    ]
    rates = np.array([rate for rate, _ in cells])
    margins = rates.mean(axis=1).reshape(2, 2, 2)
    halves = [half.mean() for axis in range(3) for half in np.moveaxis(margins, axis, 0)]
    return name.replace("_", " "), *map(
        float, [*rates.mean(axis=0), *halves, max(r for _, r in cells)]
    )


def against_a_lognormal(rng):
    x, limit = rng.lognormal(size=100), np.exp(0.8416)
    return pvalues(scigof.Observations.right_censored(np.minimum(x, limit), x > limit), rng, 199)


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 250
    header = [
        "design",
        "ad",
        "za",
        "r2 avg",
        "n = 30",
        "200",
        "20% lost",
        "70%",
        "exact",
        "rounded",
    ]
    print_table(
        [*header, "most refused"], in_parallel(partial(row, count), sys.argv[2:] or designs.DESIGNS)
    )
    power, _ = rejection_rates(against_a_lognormal, 2 * count)
    print_table(["power", *header[1:4]], [("lognormal, top 20% censored", *map(float, power))])

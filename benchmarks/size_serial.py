"""Size, power and cost of `SerialBootstrap`, and how often it warns where it does not hold.

Targets: a size of 0.03 to 0.07 on ARMA and seasonal series; at most 0.03 less power on independent
data; at most twice the cost of an independent replicate.

Usage: python benchmarks/size_serial.py size|hardest|limits|power|cost [samples a cell] [n ...]
"""

import sys
from functools import partial
from pathlib import Path

import numpy as np
from common import best_time, in_parallel, print_table
from scipy import stats

import scigof

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.situations import series

B = 39
# The hypothesis, the law, the step of any rounding, and the statistic.
TESTS = {
    "norm, `ad`": ("norm", stats.norm(), 0, "ad"),
    "norm, `Adaptive`": ("norm", stats.norm(), 0, "adaptive"),
    "known": (stats.norm(), stats.norm(), 0, "ad"),
    "norm, step 0.5": ("norm", stats.norm(), 0.5, "ad"),
    "gamma": ("gamma", stats.gamma(3), 0, "ad"),
    "poisson": ("poisson", stats.poisson(4), 0, "ad"),
}
# The cells of `size` that stray furthest, for a run with more samples.
HARDEST = [
    ("AR 0.95", "poisson"),
    ("seasonal", "poisson"),
    ("AR 0.95", "norm, step 0.5"),
    ("AR 0.8", "known"),
]
ALTERNATIVES = {
    "gamma(12)": ("norm", stats.gamma(12)),
    "t(5)": ("norm", stats.t(5)),
    "a shift, known": (stats.norm(), stats.norm(0.25)),
}


def run(dist, x, statistic, null, rng):
    known = {"loc": 0} if dist == "gamma" else None
    return scigof.goodness_of_fit(
        dist, x, known_params=known, statistic=statistic, null=null, rng=rng, workers=1
    )


def results(count, n, draw, test):
    dist, law, step, statistic = TESTS[test]
    for seed in range(count):
        rng = np.random.default_rng([seed, n, *test.encode()])
        x = series.onto(law, draw(rng, n))
        x = np.round(x / step) * step if step else x
        yield run(dist, x, statistic, scigof.SerialBootstrap(B), rng)


def size_row(count, n, name):
    sizes = ([r.pvalue <= 0.05 for r in results(count, n, series.GAUSSIAN[name], t)] for t in TESTS)
    return name, *(float(np.mean(each)) for each in sizes)


def hardest_row(count, n, case):
    name, test = case
    found = results(count, n, series.GAUSSIAN[name], test)
    return f"{name}; {test}", float(np.mean([r.pvalue <= 0.05 for r in found]))


def limits_row(count, n, name):
    found = list(results(count, n, (series.GAUSSIAN | series.OTHER)[name], "norm, `Adaptive`"))
    rejected, noted = np.transpose(
        [(r.pvalue <= 0.05, bool(r.notes and "p-value" in r.notes[-1])) for r in found]
    )
    return name, float(rejected.mean()), float(noted.mean()), float((rejected & ~noted).mean())


def power_row(count, n, name):
    (dist, law), found = ALTERNATIVES[name], []
    for seed in range(count):
        x = law.rvs(n, random_state=seed)
        nulls = scigof.ParametricBootstrap(B), scigof.SerialBootstrap(B)
        found.append([run(dist, x, "ad", null, seed).pvalue <= 0.05 for null in nulls])
    return name, *np.mean(found, axis=0).tolist()


def cost_row(count, n, test):
    dist, law, step, statistic = TESTS[test]
    x = series.onto(law, series.GAUSSIAN["AR 0.8"](np.random.default_rng(0), n))
    x = np.round(x / step) * step if step else x
    serial, independent = (
        best_time(partial(run, dist, x, statistic, null(2_000_000 // n)))
        for null in (scigof.SerialBootstrap, scigof.ParametricBootstrap)
    )
    return test, serial / independent


if __name__ == "__main__":
    row, names, header = {
        "size": (size_row, series.GAUSSIAN, list(TESTS)),
        "hardest": (hardest_row, HARDEST, ["size"]),
        "limits": (
            limits_row,
            ["AR 0.5", "AR 0.95", *series.OTHER],
            ["rejected", "noted", "rejected with no note"],
        ),
        "power": (power_row, ALTERNATIVES, ["independent", "serial"]),
        "cost": (cost_row, TESTS, ["serial over independent"]),
    }[sys.argv[1]]
    count = int(sys.argv[2]) if len(sys.argv) > 2 else 1000
    for n in map(int, sys.argv[3:] or (100, 1000)):
        print_table([f"n = {n}", *header], in_parallel(partial(row, count, n), names))

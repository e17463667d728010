"""Size of `screen`, and how often `find_distribution` finds the true family.

Targets: size 0.045 to 0.055; the true family within 2 of the best AIC in 85% of samples of 500.

Usage: python benchmarks/many_samples.py [columns] [samples a family]
"""

import sys
from functools import partial

import numpy as np
from common import in_parallel, print_table
from scipy import stats

import scigof

# The family, the step of rounding, and whether the columns differ in length.
SCREENS = {
    "norm": ("norm", 0, False),
    "norm, unequal": ("norm", 0, True),
    "norm, step 0.1": ("norm", 0.1, False),
    "norm, step 0.4": ("norm", 0.4, False),
    "logistic, step 0.5": ("logistic", 0.5, False),
    "norm, step 1": ("norm", 1, False),
    "expon": ("expon", 0, False),
    "gamma": ("gamma", 0, False),
    "poisson": ("poisson", 0, False),
}
TRUTHS = [
    *(stats.norm(), stats.t(4), stats.logistic(), stats.laplace(), stats.skewnorm(4, -1)),
    *(stats.gumbel_r(), stats.gumbel_l(), stats.genextreme(-0.2), stats.uniform(-1, 3)),
    *(stats.lognorm(0.7), stats.gamma(3), stats.weibull_min(1.7), stats.expon()),
    *(stats.invgauss(0.6), stats.fisk(3), stats.lomax(4), stats.pareto(3), stats.beta(2, 5)),
    *(stats.poisson(3), stats.nbinom(3, 0.4), stats.geom(0.3), stats.zipf(2.5)),
]


def size_row(columns, name):
    family, step, unequal = SCREENS[name]
    rng = np.random.default_rng(list(name.encode()))
    first = 2 + rng.random(columns)  # a location, a shape or a mean
    x = getattr(stats, family).rvs(first, size=(100, columns), random_state=rng)
    x = np.round(x / step) * step if step else x
    if unequal:
        x[np.arange(100)[:, None] >= rng.integers(50, 101, columns)] = np.nan
    options = {"known_params": {"loc": 0} if family == "gamma" else None, "nan_policy": "omit"}
    run = partial(scigof.screen, x, family, rng=rng, workers=1, **options)
    return name, *(float((run(statistic=s)["pvalue"] <= 0.05).mean()) for s in ("ad", "adaptive"))


def finding_row(count, truth):
    found = []
    for seed in range(count):
        x = truth.rvs(size=500, random_state=np.random.default_rng(seed))
        table = scigof.find_distribution(x, statistic="ad", n_mc_samples=1, rng=seed, workers=1)
        own = table["candidate"].str.partition("(")[0] == truth.dist.name
        found.append(table["aic"][own].min() <= table["aic"].min() + 2)
    return truth.dist.name, float(np.mean(found))


if __name__ == "__main__":
    columns, count = map(int, sys.argv[1:] or (10_000, 20))
    print_table(["size", "ad", "Adaptive"], in_parallel(partial(size_row, columns), SCREENS))
    rows = list(in_parallel(partial(finding_row, count), TRUTHS))
    print_table(["truth", "within 2"], [*rows, ("all", float(np.mean([r[1] for r in rows])))])

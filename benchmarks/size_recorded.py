"""Size of a fitted Weibull test for each way of recording lifetimes, and its power; then the size
of `Adaptive` for other families.

Targets: size 0.04 to 0.06; power of `za` at least 0.55.

Usage: python benchmarks/size_recorded.py [samples a cell] [design ...]
"""

import itertools
import sys
from functools import partial
from pathlib import Path

import numpy as np
from common import in_parallel, print_table, rejection_rates
from scipy import stats

import scigof

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.models.sample import designs

SETTINGS = list(itertools.product((30, 200), (0.2, 0.7), (False, True)))
TEST = scigof.Omnibus(["ad", "za", "r2 avg"])
OTHERS = [
    *((law, {}) for law in (stats.norm(1e4, 3), stats.t(3), stats.laplace(), stats.uniform(2, 5))),
    *((law, {}) for law in (stats.expon(5), stats.genextreme(0.2), stats.weibull_min(1.5, 10))),
    *((law, {}) for law in (stats.poisson(5), stats.nbinom(2, 0.2))),
    *((law, designs.ZERO) for law in (stats.lognorm(2, 0, 1e-4), stats.gamma(0.3), stats.fisk(2))),
    *((law, designs.ZERO) for law in (stats.pareto(1.2), stats.genpareto(0.4))),
    (stats.beta(0.7, 2), {"loc": 0, "scale": 1}),
]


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


def family_row(count, case):
    truth, known = case

    def trial(way, rng):
        data, rounding = designs.of_any_law(truth, way, rng, 80)
        options = {"known_params": known, "rounding": rounding, "n_mc_samples": 19, "workers": 1}
        return scigof.Adaptive().test(truth.dist, data, rng=rng, **options).pvalue

    seed = list(truth.dist.name.encode())
    rates = [rejection_rates(partial(trial, way), count, seed=seed)[0] for way in designs.WAYS]
    return truth.dist.name, *map(float, rates)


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
    rows = list(in_parallel(partial(family_row, count // 4), OTHERS))
    pooled = np.mean([each[1:] for each in rows], axis=0).tolist()
    print_table(["family", *designs.WAYS], [*rows, ("all", *pooled)])

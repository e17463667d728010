"""Size at nominal 0.05 for every batched family.

Usage: python benchmarks/size_families.py [samples a cell] [family ...]
"""

import sys
from functools import partial

from common import in_parallel, print_table, rejection_rates
from scipy import stats

import scigof

ZERO = {"loc": 0}
CASES = [
    *((name, (), {}) for name in ("norm", "expon", "uniform", "laplace", "logistic")),
    *((name, (), {}) for name in ("gumbel_r", "gumbel_l", "cauchy", "rayleigh")),
    ("lognorm", (0.6,), ZERO),
    ("lognorm", (0.6,), {}),
    ("pareto", (2.5,), ZERO),
    ("pareto", (2.5,), {}),
    ("invgauss", (0.5,), ZERO),
    ("invgauss", (0.5,), {}),
    ("gamma", (3,), ZERO),
    ("gamma", (3,), {}),
    ("gamma", (0.7,), {}),
    ("weibull_min", (2,), ZERO),
    ("weibull_min", (2,), {}),
    ("beta", (2, 5), {"loc": 0, "scale": 1}),
    ("beta", (2, 5), {}),
    ("t", (5,), {}),
    ("genextreme", (-0.1,), {}),
    ("genpareto", (0.2,), ZERO),
    ("genpareto", (0.2,), {}),
    ("geom", (0.3,), {}),
    ("nbinom", (3, 0.4), {}),
    ("binom", (12, 0.3), {"n": 12}),
]


def trial(case, n, rng):
    name, shapes, known = case
    x = getattr(stats, name).rvs(*shapes, size=n, random_state=rng)
    # 59 simulations make an exact 5% test, as 9999 do.
    run = partial(
        scigof.goodness_of_fit, name, x, known_params=known, n_mc_samples=59, rng=rng, workers=1
    )
    return run().pvalue, run(statistic="omnibus").pvalue


def row(count, case):
    name, shapes, known = case
    seed = CASES.index(case)
    if name == "beta" and not known:  # by far the slowest fit
        count //= 3
    cells = [rejection_rates(partial(trial, case, n), count, seed=[seed, n]) for n in (30, 200)]
    label = name + (f"({', '.join(map(str, shapes))})" if shapes else "")
    rates = [float(rate) for both, _ in cells for rate in both]
    return label, ", ".join(known), *rates, max(refused for _, refused in cells)


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1500
    chosen = [case for case in CASES if case[0] in sys.argv[2:] or not sys.argv[2:]]
    header = ["family", "known", "ad, n = 30", "Omnibus", "ad, n = 200", "Omnibus", "fit refused"]
    print_table(header, in_parallel(partial(row, count), chosen))

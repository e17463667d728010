"""Size at nominal 0.05 on rounded data and counts, beside SciPy on the same samples.

Usage: python benchmarks/size_rounding.py [samples a cell]
"""

import sys
from functools import partial

import numpy as np
from common import in_parallel, print_table, rejection_rates
from scipy import stats

import scigof

KINDS = (1e-12, 0.01, 0.1, 0.5, 1.0, "logged", "Poisson")
SIMULATIONS = 99


def sample_and_dist(kind, n, fitted, rng):
    if kind == "Poisson":
        return rng.poisson(3, n), stats.poisson if fitted else stats.poisson(3)
    if kind == "logged":
        x = np.log(np.round(rng.lognormal(3, 0.5, n)))
        return x, stats.norm if fitted else stats.norm(3, 0.5)
    mean = rng.uniform(0, kind)  # anywhere within a cell
    x = np.round(rng.normal(mean, 1, n) / kind) * kind
    return x, stats.norm if fitted else stats.norm(mean, 1)


def trial(kind, n, fitted, rng):
    x, dist = sample_and_dist(kind, n, fitted, rng)
    run = partial(scigof.goodness_of_fit, dist, x, n_mc_samples=SIMULATIONS, rng=rng, workers=1)
    omnibus = run(statistic="omnibus")
    parts = [omnibus.components[name].pvalue for name in ("r2", "r2 avg", "r2 max")]
    peer = np.nan  # SciPy refuses discrete distributions
    if kind != "Poisson":
        known = None if fitted else dict(zip(("loc", "scale"), dist.args))
        peer = stats.goodness_of_fit(
            stats.norm, x, known_params=known, n_mc_samples=SIMULATIONS, rng=rng
        ).pvalue
    return run().pvalue, *parts, omnibus.pvalue, run(statistic="adaptive").pvalue, peer


def cell(count, case):
    fitted, kind, n = case
    rates, _ = rejection_rates(partial(trial, kind, n, fitted), count, seed=CASES.index(case))
    *own, peer = map(float, rates)
    label = kind if isinstance(kind, str) else f"step {kind:g}"
    return "fitted" if fitted else "known", label, n, *own, "refused" if kind == "Poisson" else peer


CASES = [(fitted, kind, n) for fitted in (False, True) for kind in KINDS for n in (20, 100, 500)]

if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1500
    header = [
        "null",
        "data",
        "n",
        "ad",
        "r2",
        "r2 avg",
        "r2 max",
        "Omnibus",
        "Adaptive",
        "SciPy ad",
    ]
    print_table(header, in_parallel(partial(cell, count), CASES))

"""Time `fit` on censored lifetimes against SciPy and lifelines, and a replicate on cells.

Targets: 5 times as fast as SciPy, and no slower than lifelines. A replicate's cost should grow with
the cells, and not with the rows.

Usage: python benchmarks/fit_speed.py    (needs lifelines)
"""

import itertools
import time

import lifelines
import numpy as np
from common import print_table
from scipy import stats

import scigof

PEERS = {
    stats.weibull_min(1.5, scale=400): lifelines.WeibullFitter,
    stats.lognorm(1, scale=300): lifelines.LogNormalFitter,
    stats.fisk(2, scale=300): lifelines.LogLogisticFitter,
}


def cpu_time(function):
    function()
    start = time.process_time()
    for _ in range(3):
        function()
    return (time.process_time() - start) / 3


def lifetimes(law, n, record):
    life, limit = law.rvs((2, n), random_state=np.random.default_rng(0)) * [[1], [1.5]]
    return record(np.minimum(life, limit)), life > limit


def fit_row(law, n, record):
    x, censored = lifetimes(law, n, record)
    ours = cpu_time(
        lambda: scigof.fit(
            law.dist, scigof.Observations.right_censored(x, censored), known_params={"loc": 0}
        )
    )
    scipy = cpu_time(lambda: law.dist.fit(stats.CensoredData.right_censored(x, censored), floc=0))
    peer = cpu_time(lambda: PEERS[law]().fit(x, ~censored))
    kind = "whole days" if record is np.ceil else "exact"
    return law.dist.name, n, kind, 1e3 * ours, scipy / ours, peer / ours


def replicate_row(statistic, censor):
    law, times = stats.weibull_min(1.5, scale=10), []
    for n in (2_000, 20_000, 200_000):
        x, censored = lifetimes(law, n, np.ceil)
        data = scigof.Observations.right_censored(x, censored & censor, limits="rounded")
        options = {"known_params": {"loc": 0}, "rounding": "up", "statistic": statistic}

        def run(count, data=data, options=options):
            return scigof.goodness_of_fit(law.dist, data, n_mc_samples=count, workers=1, **options)

        times.append(1e3 * (cpu_time(lambda: run(119)) - cpu_time(lambda: run(19))) / 100)
    return statistic, "random" if censor else "none", *times


if __name__ == "__main__":
    cases = itertools.product(PEERS, (200, 30_000), (np.asarray, np.ceil))
    header = ["family", "rows", "values", "ms", "SciPy / ours", "lifelines / ours"]
    print_table(header, itertools.starmap(fit_row, cases))
    cases = itertools.product(("pearson", "ad", "adaptive"), (False, True))
    header = ["statistic", "censoring", "ms a replicate: n = 2,000", "20,000", "200,000"]
    print_table(header, itertools.starmap(replicate_row, cases))

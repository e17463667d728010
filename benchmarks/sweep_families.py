"""Size, failures and units for every family in `scipy.stats`, with `loc` free and known.

Targets: size 0.03 to 0.07; under 2% of replicates fail; no dependence on the units.

Usage: python benchmarks/sweep_families.py exact|rounded [samples a member] [family ...]
"""

import contextlib
import sys
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from common import in_parallel, print_table
from scipy import stats

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.families import sweep

N = 60


def exact_row(count, name):
    rng, start = np.random.default_rng([count, *name.encode()]), time.process_time()
    found, failed, units, tried = [], [], 0.0, 0
    for loc_known in (False, True):
        for scale in (1e-3, 1e3):
            hypothesis, params = sweep.case(name, loc_known, scale, rng)
            family = hypothesis.family
            x = sweep.samples(
                hypothesis, params, (max(2, int(count / family.slowness**0.5)), N), rng
            )
            pvalues, share, _ = sweep.pvalues(hypothesis, x, rng)
            found.append(pvalues)
            failed.append(share)
            tried += len(x)
        if "scale" in hypothesis.free:
            pair = x[0] * np.c_[[1.0, 1e-6]]
            fits = family.fit_observed(pair, hypothesis.known, {})
            units = max(units, np.ptp(sweep.statistics(hypothesis, pair, fits)[:, 0]))
    pvalues = np.concatenate(found)
    sizes, means = (pvalues <= 0.05).mean(axis=0), pvalues.mean(axis=0)
    figures = *sizes, *means, max(failed), 1 - len(pvalues) / tried, units
    return name, len(pvalues), *map(float, figures), round(time.process_time() - start)


def rounded_row(count, name):
    rng, start = np.random.default_rng([count, *name.encode()]), time.process_time()
    warnings.filterwarnings("ignore", ".*could not be fitted")
    found, tried = [], 0
    for loc_known in (False, True):
        hypothesis, params = sweep.case(name, loc_known, 10.0, rng)
        for _ in range(max(2, int(count / hypothesis.family.slowness))):
            tried += 1
            with contextlib.suppress(ValueError):
                found.append(sweep.rounded_pvalue(hypothesis, params, 100, rng))
    pvalues, failed = np.transpose(found)
    figures = (pvalues <= 0.05).mean(), pvalues.mean(), failed.mean(), 1 - len(found) / tried
    return name, len(found), *map(float, figures), round(time.process_time() - start)


if __name__ == "__main__":
    study, count = sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 40
    if study == "exact":
        row, names = exact_row, sweep.FITTED
        header = ["size: ad", "za", "mean p: ad", "za", "replicates failed", "fit refused"]
        header += ["A² moved by units"]
    else:
        row, header = rounded_row, ["size: ad", "mean p", "replicates failed", "fit refused"]
        names = [name for name in sweep.FITTED if hasattr(getattr(stats, name), "pdf")]
    rows = []
    found = in_parallel(partial(row, count), sys.argv[3:] or names)
    print_table(["family", "samples", *header, "seconds"], (rows.append(r) or r for r in found))
    weights = [each[1] for each in rows]
    pooled = np.average([each[2:-1] for each in rows], axis=0, weights=weights)
    print_table(["family", "samples", *header], [("all", sum(weights), *map(float, pooled))])

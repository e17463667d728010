"""Size, failures and units for every family in `scipy.stats`, with `loc` free and known.

Targets: size 0.03 to 0.07; under 2% of replicates fail; no dependence on the units.

Usage: python benchmarks/sweep_families.py [samples a member] [family ...]
"""

import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from common import in_parallel, print_table

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.families import sweep

N = 60


def row(count, name):
    rng, start = np.random.default_rng([count, *name.encode()]), time.process_time()
    found, failed, units, tried = [], [], 0.0, 0
    for loc_known in (False, True):
        for scale in (1e-3, 1e3):
            hypothesis, params = sweep.case(name, loc_known, scale, rng)
            family = hypothesis.family
            x = sweep.samples(hypothesis, params, (int(count / family.slowness**0.5), N), rng)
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


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 40
    header = ["family", "samples", "size: ad", "za", "mean p: ad", "za", "replicates failed"]
    header += ["fit refused", "A² moved by units", "seconds"]
    rows = []
    found = in_parallel(partial(row, count), sys.argv[2:] or sweep.FITTED)
    print_table(header, (rows.append(each) or each for each in found))
    weights = [each[1] for each in rows]
    pooled = np.average([each[2:8] for each in rows], axis=0, weights=weights)
    print_table(header[:8], [("all", sum(weights), *map(float, pooled))])

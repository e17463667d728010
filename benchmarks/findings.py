"""How often the findings on a rejected sample are true of the law that was planted.

The cases are in `tests/diagnosis/planted.py`. The findings were tuned on its first set, and the
second was written afterwards.

Targets, among rejections: the leading finding is true in 85% at n = 100 and 95% at n = 1,000; some
finding is false in at most 10% and 3%.

Usage: python benchmarks/findings.py tuning|held_out [samples a case] [n ...]
"""

import sys
import time
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np
from common import in_parallel, print_table

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.diagnosis import planted


def outcomes(cases, count, n, name):
    """Return the labels of the findings on each rejected sample, and the longest time they took."""
    found, longest = [], 0.0
    for seed in range(count):
        result = cases[name].test(np.random.default_rng([seed, n, *name.encode()]), n)
        if result.pvalue <= 0.05:
            start = time.process_time()
            found.append([planted.label(each) for each in result.findings])
            longest = max(longest, time.process_time() - start)
    return found, longest


def run(which, count, n, name):
    return outcomes(getattr(planted, which.upper()), count, n, name)


def rows(which, count, n):
    cases, totals = getattr(planted, which.upper()), np.zeros(3)
    for name, (found, longest) in zip(cases, in_parallel(partial(run, which, count, n), cases)):
        true = cases[name].true
        false = [[label for label in each if label not in {*true, "other"}] for each in found]
        figures = len(found), sum(each[0] in true for each in found), sum(map(bool, false))
        totals += figures
        named = Counter(", ".join(each) for each in found).most_common()
        yield name, *figures, "; ".join(f"{words} ({k})" for words, k in named), f"{longest:.2f}"
    yield "all", int(totals[0]), *map(float, totals[1:] / totals[0]), "", ""


if __name__ == "__main__":
    which, count = sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 20
    for n in map(int, sys.argv[3:] or (100, 1000)):
        header = [f"n = {n}", "rejected", "leading true", "any false", "findings", "longest, s"]
        print_table(header, rows(which, count, n))

"""How often the findings on a rejected sample are true of the law that was planted.

The cases are in `tests/diagnosis/planted.py`. The findings were tuned on its first set, and the
second was written afterwards.

Targets, among rejections: the leading finding is true in 85% at n = 100 and 95% at n = 1,000; some
finding is false in at most 10% and 3%. Findings, with their trials, take at most the processor time
of one default test.

Usage: python benchmarks/findings.py tuning|held_out [samples a case] [n ...]
       python benchmarks/findings.py speed [n ...]
"""

import sys
import time
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np
from common import in_parallel, print_table

sys.path.insert(0, str(Path(__file__).parents[1]))
import scigof
from tests.diagnosis import planted

KINDS = (
    *("shift", "spread", "skew", "tails", "hazard", "modes", "outlier", "pile", "cut", "gap"),
    *("heaping", "recording", "serial", "other"),
)
TIMED = (
    *("norm: lognormal", "norm: Cauchy", "norm: two modes", "norm: a ceiling"),
    *("gamma: lognormal", "gamma: zeros", "poisson: negative binomial", "poisson: zeros"),
)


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


def case_rows(cases, results):
    totals = np.zeros(3)
    for (name, case), (found, longest) in zip(cases.items(), results):
        false = [set(each) - {*case.true, "other"} for each in found]
        figures = len(found), sum(each[0] in case.true for each in found), sum(map(bool, false))
        totals += figures
        named = Counter(", ".join(each) for each in found).most_common()
        yield name, *figures, "; ".join(f"{words} ({k})" for words, k in named), f"{longest:.2f}"
    yield "all", int(totals[0]), *map(float, totals[1:] / totals[0]), "", ""


def print_confusion(cases, results):
    """Print the leading kind against the planted one. Counts of false ones are in bold."""
    counts = Counter(
        (case.truths.split()[0].rstrip("+-"), each[0].rstrip("+-"), each[0] in case.true)
        for case, (found, _) in zip(cases.values(), results)
        for each in found
    )

    def cell(row, column):
        true, false = counts[row, column, True], counts[row, column, False]
        return " + ".join([f"{true}"] * bool(true) + [f"**{false}**"] * bool(false))

    rows, columns = ([k for k in KINDS if any(key[i] == k for key in counts)] for i in (0, 1))
    print_table(["planted", *columns], ([row, *(cell(row, k) for k in columns)] for row in rows))


def timed(function, *args):
    start = time.process_time()
    return function(*args), time.process_time() - start


def speed_row(name, n):
    """Time findings against the default test that they explain, which may stop early."""
    case, seconds = planted.TUNING[name], []
    case.test(np.random.default_rng(1), 90).findings  # noqa: B018, for the lazy imports
    test = partial(scigof.Adaptive().test, case.dist, known_params=case.known, rng=0, workers=1)
    for size in n + 4 * TIMED.index(name) + np.array([0, 2]):  # new sizes, so no null is cached
        rng = np.random.default_rng(size)
        result, rejecting = timed(test, case.data(rng, size))
        seconds.append((rejecting, timed(getattr, result, "findings")[1]))
    rejecting, findings = np.mean(seconds, axis=0).tolist()
    return name, n, rejecting, findings, findings / rejecting


def study(which, count=20, *sizes):
    cases = getattr(planted, which.upper())
    for n in sizes or (100, 1000):
        results = list(in_parallel(partial(run, which, count, n), cases))
        header = [f"n = {n}", "rejected", "leading true", "any false", "findings", "longest, s"]
        print_table(header, case_rows(cases, results))
        print_confusion(cases, results)


if __name__ == "__main__":
    mode, numbers = sys.argv[1], [int(each) for each in sys.argv[2:]]
    if mode == "speed":
        rows = (speed_row(name, n) for n in numbers or (100, 1000, 100_000) for name in TIMED)
        print_table(["case", "n", "test, s", "findings, s", "ratio"], rows)
    else:
        study(mode, *numbers)

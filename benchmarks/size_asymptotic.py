"""Size of `Asymptotic()` at nominal 0.05 and 0.01.

Each cell compares the law's critical values with simulated statistics. The gamma's law depends
on its shape; it is taken at the true shape, and the tests check the whole call.

Usage: python benchmarks/size_asymptotic.py [samples a cell] [n ...]
"""

import sys

import numpy as np
from common import print_table
from scipy import stats

import scigof
from scigof._api.classes.omnibus import as_test
from scigof._families.hypothesis import as_hypothesis
from scigof._models.sample.exact import ExactSampler
from scigof._nulls.engine import Engine
from scigof._statistics.battery import Battery
from scigof._statistics.table import statistic_of

PLAIN = ["ad", "w2", "r2", "za", "cvm", "watson"]
TESTS = {name: as_test(name) for name in [*PLAIN, *(f"{name} avg" for name in PLAIN), "ks"]}
for pooling in (None, "avg"):
    TESTS[f"custom {pooling or ''}".strip()] = scigof.ReweightedAndersonDarling(
        lambda mu: mu**-1.5, pooling
    )
HYPOTHESES = {
    "known": (stats.norm(), stats.norm(), None),
    "norm": (stats.norm(), stats.norm, None),
    "gamma": (stats.gamma(2), stats.gamma, {"loc": 0}),
    "weibull_min": (stats.weibull_min(1.5), stats.weibull_min, {"loc": 0}),
}


def sizes(truth, dist, known, n, count):
    """Return "size at 0.05 / size at 0.01" for each test that applies."""
    perfect = truth.ppf((np.arange(n) + 0.5) / n)
    hypothesis = as_hypothesis(dist, perfect, known)
    tests = {name: test for name, test in TESTS.items() if not (name == "ks" and hypothesis.free)}
    sampler = ExactSampler(hypothesis, (*truth.args, 0.0, 1.0), n)
    null = Engine(n, progress=False).run(
        sampler, Battery([*map(statistic_of, tests.values())], n), count
    )
    cells = {}
    for (name, test), values in zip(tests.items(), null.T):
        result = test.test(dist, perfect, known_params=known, null=scigof.Asymptotic())
        at_5, at_1 = (np.mean(values > result.critical_value(alpha)) for alpha in (0.05, 0.01))
        cells[name] = f"{at_5:.3f} / {at_1:.3f}"
    return cells


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 40_000
    for n in [int(each) for each in sys.argv[2:]] or (20, 100, 1000, 10_000):
        if n > 1000:  # the averaged log statistics are not cheap here
            TESTS = {
                name: test
                for name, test in TESTS.items()
                if not (test.circular and statistic_of(test).takes_logs)
            }
        columns = [sizes(*hypothesis, n, count) for hypothesis in HYPOTHESES.values()]
        rows = ([name, *(column.get(name, "") for column in columns)] for name in columns[0])
        print_table([f"n = {n:,}", *HYPOTHESES], rows)

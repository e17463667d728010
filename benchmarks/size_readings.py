"""Size at nominal 0.05 for each reading of `limits`, and for free shapes on tied values.

Targets: 0.035 to 0.065 for lifetimes in whole units, on cells of half the interquartile range; at
most 0.065 for free shapes, on rounded values and on duplicates that lie on no grid.

Usage: python benchmarks/size_readings.py [samples a cell] [limits | shapes]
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

LIFE = stats.weibull_min(1.5, scale=2.5)
OPTIONS = {"n_mc_samples": 19, "workers": 1}
SHAPED = [
    *((law, designs.ZERO) for law in (stats.gamma(0.8), stats.weibull_min(1.3), stats.lognorm(1))),
    *((law, designs.ZERO) for law in (stats.fisk(2), stats.genpareto(0.2))),
    *(
        (law, {})
        for law in (stats.t(3), stats.gennorm(1.2), stats.genextreme(-0.1), stats.gamma(2))
    ),
]


def limits_row(count, case):
    limits, direction, late = case

    def trial(n, rng):
        # Two samples in three leave `limits` at "auto".
        stated = rng.random() < 1 / 3
        data = designs.in_whole_units(rng, n, limits, direction, late, LIFE, stated=stated)
        options = {"known_params": designs.ZERO, "rounding": direction, "rng": rng, **OPTIONS}
        statistic = rng.choice(["ad", "adaptive"])
        return scigof.goodness_of_fit(LIFE.dist, data, statistic=statistic, **options).pvalue

    seed = list(str(case).encode())
    rates = [rejection_rates(partial(trial, n), count, seed=seed)[0] for n in (100, 5000)]
    return limits, direction, "late" if late else "at 0", *map(float, rates)


def shapes_row(count, case):
    law, known = case

    def trial(rounded, n, rng):
        x = law.rvs(n, random_state=rng)
        if rounded:
            step = float(f"{np.ptp(law.ppf([0.25, 0.75])) * rng.choice([0.02, 0.15, 0.5]):.1g}")
            x = np.round(x / step) * step
        else:
            x[: n // 10] = rng.choice(x[n // 10 :], n // 10)
        options = {"known_params": known, "statistic": rng.choice(["ad", "adaptive"]), **OPTIONS}
        return scigof.goodness_of_fit(law.dist, x, rng=rng, **options).pvalue

    seed, cells = list(law.dist.name.encode()), itertools.product((True, False), (30, 300, 3000))
    rates = [rejection_rates(partial(trial, *cell), count, seed=seed)[0] for cell in cells]
    return law.dist.name + " from 0" * bool(known), *map(float, rates)


def with_mean(rows, labels):
    seen = []
    for row in rows:
        seen.append(row[labels:])
        yield row
    yield "all", *[""] * (labels - 1), *np.mean(seen, axis=0).tolist()


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 400
    if "shapes" not in sys.argv:
        cases = itertools.product(("exact", "recorded", "rounded"), designs.ROUND, (False, True))
        rows = with_mean(in_parallel(partial(limits_row, count), cases), 3)
        print_table(["limits", "rounding", "entry", "n = 100", "5,000"], rows)
    if "limits" not in sys.argv:
        header = ["family", "rounded: n = 30", "300", "3,000", "duplicates: 30", "300", "3,000"]
        print_table(header, with_mean(in_parallel(partial(shapes_row, count), SHAPED), 1))

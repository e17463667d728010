"""Size, power and speed of `check_model`.

Targets: size 0.04 to 0.06 for linear models and GLMs, and 0.035 to 0.065 for the others; power as
in `faults.POWER`, with the right term first in 80% of rejections, and 0.85 on each of
`faults.GLARING`; the cause first in 85% of rejections, and 85% of the models mended by that advice
pass; 20 times the speed of a loop over statsmodels' `fit`.

Usage: python benchmarks/check_model.py size|power|glaring|advice|speed [samples a cell] [model ...]
"""

import sys
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from common import best_time, in_parallel, print_table, rejection_rates
from statsmodels.stats import diagnostic

import scigof

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.models import faults, mending, zoo


def size_row(count, name):
    def trial(n, rng):
        try:
            fit = zoo.fitted(zoo.FITS[name], rng, n)
        except Exception as error:  # statsmodels' own failure
            raise ValueError from error
        return [scigof.check_model(fit, n_mc_samples=19, rng=rng, workers=1).pvalue]

    cells = [
        rejection_rates(partial(trial, n), count, np.array([0.05, 0.5]), [n, *name.encode()])
        for n in (40, 500)
    ]
    return name, *(float(each) for rates, refused in cells for each in (*rates, refused))


def peers(fit):
    if not hasattr(fit, "rsquared"):
        return []
    return [
        diagnostic.linear_reset(fit).pvalue,
        diagnostic.het_breuschpagan(fit.resid, fit.model.exog)[1],
        diagnostic.normal_ad(fit.resid)[1],
    ]


def power_row(count, name):
    make, key, target = faults.POWER[name]

    def trial(rng):
        fit = make(rng)
        result = scigof.check_model(fit, n_mc_samples=999, rng=rng, workers=1)
        named = result.pvalue if [each.kind for each in result.findings[:1]] == [key] else 1.0
        alone = scigof.check_residuals(fit, n_mc_samples=99, rng=rng, workers=1).pvalue
        return result.pvalue, named, alone, *peers(fit)

    rates, _ = rejection_rates(trial, count)
    figures = [*map(float, [rates[0], rates[1] / rates[0], *rates[2:]]), "", "", ""]
    return name, target, *figures[:6]


def glaring_row(count, name):
    def trial(rng):
        fit = faults.glaring(name, rng)
        return [scigof.check_model(fit, n_mc_samples=199, rng=rng, workers=1).pvalue]

    return name, float(rejection_rates(trial, count)[0][0])


def advice_row(count, case):
    rngs = map(np.random.default_rng, np.random.SeedSequence(list(str(case).encode())).spawn(count))
    return *case, *np.sum([mending.trial(case, rng, 99) for rng in rngs], axis=0).tolist()


def speed_row(count, name):
    times = []
    for seed in range(3):
        start = time.perf_counter()
        fit = zoo.fitted(zoo.FITS[name], np.random.default_rng(seed), 200)
        times.append(time.perf_counter() - start)
    run = partial(scigof.check_model, fit, n_mc_samples=count)
    own = best_time(lambda seed: run(rng=seed), 1) / count
    return name, float(1000 * np.median(times)), 1000 * own, round(np.median(times) / own)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    study, count = sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 1000
    names = sys.argv[3:] or zoo.FITS
    if study == "size":
        header = ["model", "n = 40", "at 0.5", "refused", "n = 500", "at 0.5", "refused"]
        print_table(header, in_parallel(partial(size_row, count), names))
    elif study == "power":
        header = ["fault", "target", "check_model", "named first", "check_residuals"]
        header += ["linear_reset", "het_breuschpagan", "normal_ad"]
        print_table(header, in_parallel(partial(power_row, count), faults.POWER))
    elif study == "glaring":
        print_table(["left out", "power"], in_parallel(partial(glaring_row, count), faults.GLARING))
    elif study == "advice":
        rows = list(in_parallel(partial(advice_row, count), mending.CASES))
        found, first, passed = np.sum([row[2:] for row in rows], axis=0)
        rows.append(("all", "as shares", found, first / found, passed / found))
        print_table(["family", "fault", "rejected", "cause first", "passes once mended"], rows)
    else:
        header = ["model", "statsmodels' fit, ms", "a replicate, ms", "times faster"]
        print_table(header, map(partial(speed_row, count), names))

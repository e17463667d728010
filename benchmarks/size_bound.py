"""Whether the tail bound stays valid where parameters are fitted.

For true samples it gives the share of bounds at or below 0.01, and the least of them, before the
replicates have tempered any. Target: a share of at most 0.01, and no bound far below 1 / samples,
wherever the bound is used.

Usage: python benchmarks/size_bound.py families|situations|models [samples a cell] [name ...]
"""

import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from common import in_parallel, print_table

import scigof
from scigof._data.support import Support
from scigof._models.sample.exact import draw_of
from scigof._models.sample.rounded import draw_in_cells
from scigof._nulls.bound import (
    ROWS_PER_PARAMETER,
    fit_is_sound,
    log_bound,
    may_hold,
    observed_uniforms,
)

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.families import sweep
from tests.models import zoo
from tests.situations import samples, study

SIZES = ("the fewest", 100, 1000)


def figures(logs):
    logs = np.array(logs)[~np.isnan(logs)]
    if not logs.size:
        return 0, "", ""
    return logs.size, float(np.mean(logs <= np.log(0.01))), f"{np.exp(logs.min()):.1g}"


@np.errstate(all="ignore")
def family_row(count, name):
    """Fit samples of four random members at each size, with `loc` free and known."""
    rng, cells = np.random.default_rng(list(name.encode())), []
    for size in SIZES:
        logs = []
        for loc_known in (False, True) * 2:
            hypothesis, params = sweep.case(name, loc_known, 1.0, rng)
            family, fewest = hypothesis.family, ROWS_PER_PARAMETER * len(hypothesis.free)
            n = fewest if isinstance(size, str) else size
            rows = max(2, int(count / 4 / max(1, n / 200) / family.slowness))
            x = sweep.samples(hypothesis, params, (rows, n), rng)
            fits = family.fit_observed(x, hypothesis.known, {})
            sound = [
                fit_is_sound(hypothesis, n, tuple(p), s) for p, s in zip(fits.params, fits.status)
            ]
            x, params = x[fits.succeeded & sound], fits.columns(fits.succeeded & sound)
            if len(x) and family.discrete:
                draw = draw_in_cells(family, Support(hypothesis.lattice()), x, params)
                logs += log_bound(draw.spread, True).tolist()
            elif len(x):
                logs += log_bound(draw_of(family, x, params).spread, False).tolist()
        cells += figures(logs)
    return name, *cells


class Bare:
    """A null whose p-value is the bound alone, or 1 where that is not used."""

    @np.errstate(all="ignore")
    def calibrate(self, problem):
        model = problem.model
        log = log_bound(observed_uniforms(model), problem.rounded)[0] if may_hold(model) else 0.0
        return scigof.Calibration(float(np.exp(log)), "bound")


def trials(count, name, test):
    logs = []
    for number in range(count):
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            try:
                logs.append(np.log(test(np.random.default_rng([number, *name.encode()])).pvalue))
            except (ValueError, np.linalg.LinAlgError):
                continue
    return figures(logs)


def situation_row(count, key):
    route, name = key
    label = f"{route}, {name}"

    def test(rng):
        return samples.KINDS[route][name](rng)(statistic="ad", circular=None, null=Bare())

    return label, *trials(count, label, test)


def model_row(count, name):
    def test(n, rng):
        fit = zoo.fitted(zoo.FITS[name], rng, n)
        return scigof.check_residuals(fit, statistic="ad", null=Bare(), rng=rng)

    return name, *(each for n in (40, 500) for each in trials(count, name, partial(test, n)))


if __name__ == "__main__":
    which, count = sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 400
    row, names, sizes = {
        "families": (family_row, [n for n in sweep.FITTED if n not in sweep.COSTLY], SIZES),
        "situations": (situation_row, study.every_kind(samples.KINDS), [None]),
        "models": (model_row, zoo.FITS, (40, 500)),
    }[which]
    header = [c for n in sizes for c in (f"samples of {n}" if n else "samples", "≤ 0.01", "least")]
    print_table(["case", *header], in_parallel(partial(row, count), sys.argv[3:] or names))

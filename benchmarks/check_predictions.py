"""Size, power, speed and memory of `check_predictions`.

Targets: size 0.03 to 0.06 for each kind; power within 0.15 of the best peer on each fault, and
above all of them on average; OLS as a function within 0.05 of `check_model`; a replicate within 5
times `kstest`; memory within three copies of the input, plus 200 MB.

Usage: python benchmarks/check_predictions.py size|power|refit|speed [samples a cell] [kind ...]
"""

import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from common import in_parallel, peak_megabytes, print_table, rejection_rates
from scipy import special, stats

import scigof

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.models import faults
from tests.situations import predictions, study

N = 300
PEERS = ["KS", "Berkowitz", "Christoffersen", "Hosmer-Lemeshow"]


def berkowitz(z):
    """The likelihood ratio of a normal AR(1) to standard normal noise (Berkowitz, 2001)."""
    line = stats.linregress(z[:-1], z[1:])
    variance = np.var(z[1:] - line.slope * z[:-1])
    return stats.chi2.sf(z[1:] @ z[1:] - (z.size - 1) * (1 + np.log(variance)), 3)


def christoffersen(missed, rate=0.1):
    """The likelihood ratio for conditional coverage (Christoffersen, 1998)."""
    counts = np.bincount(2 * missed[:-1] + missed[1:], minlength=4).reshape(2, 2)
    expected = counts.sum(axis=1, keepdims=True) * np.array([1 - rate, rate])
    return stats.chi2.sf(2 * special.rel_entr(counts, expected).sum(), 2)


def hosmer_lemeshow(y, chances):
    """On ten groups, with ten degrees of freedom, as nothing was fitted."""
    groups = np.array_split(np.argsort(chances), 10)
    terms = [
        (y - chances)[g].sum() ** 2 / (chances[g].sum() * (1 - chances[g].mean())) for g in groups
    ]
    return stats.chi2.sf(sum(terms), 10)


def _normal(rng):
    return rng.normal(size=N)


ERRORS = {  # given a generator and the column that the predictions leave out
    "a bias of 0.18 sd": lambda rng, w: 0.18 + _normal(rng),
    "errors 1.13 times as wide": lambda rng, w: 1.13 * _normal(rng),
    "errors 0.87 times as wide": lambda rng, w: 0.87 * _normal(rng),
    "t(6) errors of the right variance": lambda rng, w: rng.standard_t(6, N) / 1.5**0.5,
    "a missed regressor of 0.22 sd": lambda rng, w: 0.22 * w + _normal(rng),
}
LOG_ODDS = {  # given the predicted ones, and that column
    "classes: a bias of 0.42 in the log odds": lambda eta, w: eta + 0.42,
    "classes: log odds 0.65 times those predicted": lambda eta, w: 0.65 * eta,
    "classes: a missed regressor of 0.5": lambda eta, w: eta + 0.5 * w,
}


def power_row(count, name):
    def trial(rng):
        X = rng.normal(size=(N, 3))
        mean, peers = X[:, 0] + X[:, 1], [np.nan] * 4
        if name in ERRORS:
            z = ERRORS[name](rng, X[:, 2])
            y, predicted = mean + z, stats.norm(mean, 1)
            peers[:3] = stats.kstest(z, "norm").pvalue, berkowitz(z), christoffersen(abs(z) > 1.645)
        else:
            y = 1 * (rng.random(N) < special.expit(LOG_ODDS[name](mean, X[:, 2])))
            predicted = scigof.Predictions.probabilities(special.expit(mean))
            peers[3] = hosmer_lemeshow(y, special.expit(mean))
        own = scigof.check_predictions(y, predicted, X=X, n_mc_samples=499, rng=rng, workers=1)
        return own.pvalue, *peers

    rates = rejection_rates(trial, count)[0].tolist()
    return name, *([*rates[:4], ""] if name in ERRORS else [rates[0], "", "", "", rates[4]])


def refit_row(count, name):
    def trial(rng):
        fit, options = faults.POWER[name][0](rng), {"n_mc_samples": 199, "rng": rng, "workers": 1}
        y, design = fit.model.endog, fit.model.exog
        refit = predictions.least_squares(design)
        return (
            scigof.check_model(fit, **options).pvalue,
            scigof.check_predictions(y, refit, X=design, **options).pvalue,
            scigof.check_predictions(y, refit(y), X=design, **options).pvalue,
        )

    return name, *rejection_rates(trial, count)[0].tolist()


def size_row(count, key):
    trials = [study.trial(predictions.KINDS, *key, 10**4 + number) for number in range(count)]
    pvalues = np.array([each.pvalue for each in trials if not each.refusal])
    return *key, float(np.mean(pvalues <= 0.05)), count - pvalues.size


LARGE = {
    "100,000 rows, 10 columns": (
        "X = rng.normal(size=(100_000, 10)); mean = X.sum(axis=1); y = rng.normal(mean)\n"
        "given = X.nbytes + 2 * y.nbytes",
        "scigof.check_predictions(y, stats.norm(mean, 1), X=X, n_mc_samples=count, workers=1)",
        99,
    ),
    "4,000 draws of 10,000 rows": (
        "draws = rng.normal(size=(4000, 10_000)); y = rng.normal(size=10_000)\n"
        "given = draws.nbytes",
        "made = scigof.Predictions.draws(draws)\n"
        "scigof.check_predictions(y, made, n_mc_samples=count, workers=1)",
        4000,
    ),
}


def speed_row(name):
    setup, call, count = LARGE[name]
    setup = f"import pandas; from scipy import stats; rng = np.random.default_rng(0)\n{setup}"
    before, after = peak_megabytes(f"{setup}; count = 19", call)
    names = {"np": np, "scigof": scigof, "count": count}
    exec(setup, names)

    def seconds(code):
        start = time.process_time()
        exec(code, names)
        return time.process_time() - start

    peer = min(seconds("stats.kstest(y, 'norm')") for _ in range(5))
    allowed = 200 + 3 * names["given"] / 2**20
    return name, seconds(call) / count / peer, round(after - before), round(allowed)


if __name__ == "__main__":
    part, count = sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 1000
    if part == "size":
        keys = [k for k in study.every_kind(predictions.KINDS) if {*k} & {*(sys.argv[3:] or k)}]
        print_table(["", "kind", "size", "refused"], in_parallel(partial(size_row, count), keys))
    elif part == "power":
        rows = in_parallel(partial(power_row, count), ERRORS | LOG_ODDS)
        print_table(["fault", "check_predictions", *PEERS], rows)
    elif part == "refit":
        names = [name for name in faults.POWER if name.startswith("OLS")]
        header = ["fault", "check_model", "as a function", "as if not fitted"]
        print_table(header, in_parallel(partial(refit_row, count), names))
    else:
        header = ["input", "a replicate, with the set-up, over kstest", "MB added", "MB allowed"]
        print_table(header, map(speed_row, LARGE))

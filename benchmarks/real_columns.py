"""`find_distribution` on real columns: how often its best row is adequate, and its speed.

The columns are measurements and counts from the data that statsmodels and scikit-learn bundle. They
were listed before the search was run on them.

Targets: adequate on three in four. At the median, no slower than a warm `fitter` on the same
families, and at most 3 times that for the default search. On censored rows, at most 3 times the
search on as many exact ones. On samples from a simple candidate, a mixture first at most 1 time in
20. A mixture's replicate, at most a fifth of a fit by scikit-learn.

Usage: python benchmarks/real_columns.py [columns] [fitter] [censored] [mixtures]
"""

import logging
import sys
import time
import warnings

import numpy as np
import statsmodels.api as sm
from common import print_table
from scipy import stats
from sklearn import datasets, mixture

import scigof

STATSMODELS = {
    "engel": ["income", "foodexp"],
    "nile": ["volume"],
    "sunspots": ["SUNACTIVITY"],
    "strikes": ["duration"],
    "cancer": ["cancer", "population"],
    "ccard": ["AVGEXP", "INCOME", "AGE"],
    "fair": ["affairs"],
    "randhie": ["mdvis"],
    "anes96": ["age", "TVnews"],
    "star98": ["LOWINC", "PERHISP", "AVSALK"],
    "statecrime": ["violent", "poverty"],
    "elnino": ["JAN"],
    "macrodata": ["infl", "unemp"],
    "grunfeld": ["invest"],
    "modechoice": ["ttme", "invc"],
}
SKLEARN = {
    "iris": ["sepal length (cm)", "sepal width (cm)", "petal length (cm)"],
    "wine": ["alcohol", "malic_acid", "magnesium", "proline"],
    "breast_cancer": ["mean radius", "mean concavity", "area error"],
    "diabetes": ["bmi", "target"],
}


def columns():
    for name, chosen in STATSMODELS.items():
        table = getattr(sm.datasets, name).load_pandas().data
        yield from ((f"{name}: {each}", table[each].to_numpy(float)) for each in chosen)
    for name, chosen in SKLEARN.items():
        options = {"scaled": False} if name == "diabetes" else {}
        table = getattr(datasets, f"load_{name}")(as_frame=True, **options).frame
        yield from ((f"{name}: {each}", table[each].to_numpy(float)) for each in chosen)


def timed(function, *args, **options):
    """Return a call's value and its processor time."""
    start = time.process_time()
    return function(*args, **options), time.process_time() - start


def search(data, candidates=None):
    return scigof.find_distribution(data, candidates, rng=time.time_ns() % 2**32, workers=1)


def by_fitter(x, names):
    import fitter

    logging.disable()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fitter.Fitter(x, distributions=names).fit(max_workers=1)


def column_rows(with_fitter):
    adequate, ratios = [], []
    for name, x in columns():
        table, seconds = timed(scigof.find_distribution, x, rng=0, workers=1)
        best, peers = table.iloc[0], []
        adequate.append(best["pvalue"] > 0.05)
        names = sorted({label.partition("(")[0] for label in table["candidate"]})
        names = [n for n in names if isinstance(getattr(stats, n, None), stats.rv_continuous)]
        if with_fitter:
            by_fitter(x[:20], ["norm"])
            peer = timed(by_fitter, x, names)[1]
            ratios.append(peers := [timed(search, x, names)[1] / peer, seconds / peer])
        words = best["message"].partition(";")[0].partition(": ")[2]
        yield name, x.size, best["candidate"], float(best["pvalue"]), seconds, *peers, words[:90]
    medians = np.median(ratios, axis=0).tolist() if ratios else []
    yield (
        "adequate, and the medians",
        f"{sum(adequate)} of {len(adequate)}",
        "",
        "",
        "",
        *medians,
        "",
    )


def censored_row(n, record):
    life, limit = stats.weibull_min(1.3, 0, 400).rvs((2, n), random_state=0) * [[1], [2]]
    data = scigof.Observations.right_censored(record(np.minimum(life, limit)), life > limit)
    search(life[:100])
    exact, censored = (timed(search, each)[1] for each in (life, data))
    return n, "whole days" if record is np.ceil else "exact", exact, censored, censored / exact


def mixture_rows():
    normals = scigof.MixtureFamily("norm", "norm")
    for apart in (4, 2, 0):
        x = normals(0.4, 0, 1, apart, 1).rvs((100, 200), 0)
        own = timed(scigof.goodness_of_fit, normals, x[0], n_mc_samples=999, workers=1)[1] / 999
        peer = sum(timed(mixture.GaussianMixture(2).fit, row[:, None])[1] for row in x) / len(x)
        yield f"a replicate over a fit by scikit-learn, modes {apart} apart", own / peer
    laws, first = [stats.norm(), stats.lognorm(0.7), stats.t(4), stats.gamma(2)], []
    for seed in range(100):
        x = laws[seed % 4].rvs(200, random_state=seed)
        first.append(search(x)["candidate"][0].startswith("Mixture"))
    yield "a mixture comes first on a simple law", float(np.mean(first))


if __name__ == "__main__":
    chosen = sys.argv[1:] or ["fitter", "censored", "mixtures"]
    if {"columns", "fitter"} & {*chosen}:
        peers = ["same families / fitter", "default / fitter"] * ("fitter" in chosen)
        print_table(["column", "n", "best", "p", "s", *peers, "fails on"], column_rows(bool(peers)))
    if "censored" in chosen:
        rows = (censored_row(n, record) for n in (228, 30_000) for record in (np.asarray, np.ceil))
        print_table(["rows", "times", "exact, s", "censored, s", "ratio"], rows)
    if "mixtures" in chosen:
        print_table(["what", "ratio"], mixture_rows())

"""Every front door, as a function of a distribution, data and the options of their recording."""

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy.stats import MonteCarloMethod

import scigof

QUICK = {"n_mc_samples": 19, "rng": 0, "workers": 1}


def _goodness_of_fit(dist, data, **options):
    return scigof.goodness_of_fit(dist, data, **QUICK | options)


def _adaptive(dist, data, **options):
    return scigof.Adaptive().test(dist, data, **QUICK | options)


def _anderson(dist, data):
    return scigof.anderson(data, dist, method=MonteCarloMethod(19, rng=0))


def _fit(dist, data, workers=None, **options):
    return scigof.fit(dist, data, **options)


def _check_model(dist, data, workers=1, **options):
    return scigof.check_model(scigof.fit(dist, data, **options), **QUICK | {"workers": workers})


def _compare(dist, data, **options):
    return scigof.compare(data, {"it": dist}, statistic="ad", **QUICK | options)


def _find_distribution(dist, data, **options):
    return scigof.find_distribution(data, {"it": dist}, statistic="ad", **QUICK | options)


def _screen(dist, data, **options):
    return scigof.screen({"it": data}, dist, statistic="ad", **QUICK | options)


def _check_predictions(dist, data, **options):
    return scigof.check_predictions(data, dist, **QUICK | options)


DOORS = {
    function.__name__[1:]: function
    for function in (
        *[_goodness_of_fit, _adaptive, _anderson, _fit, _check_model],
        *[_compare, _find_distribution, _screen, _check_predictions],
    )
}

_RNG = np.random.default_rng(0)
_X = _RNG.normal(size=60)
_Y = _X + _RNG.normal(size=60)
_LINE = sm.OLS(_Y, sm.add_constant(_X)).fit()

# Doors that take a distribution and no sample; and the law that data would follow.
LAW_DOORS = {
    "power": lambda dist, truth: scigof.power("ad", truth, 30, dist=dist, n_resamples=20, **QUICK),
    "check_residuals": lambda dist, _: scigof.check_residuals(_LINE, dist=dist, **QUICK),
    "check_model": lambda dist, _: scigof.check_model(_LINE, dist=dist, **QUICK),
}


def figures(outcome):
    """Return what an outcome says, as (what the data fix, what the simulation gave)."""
    if isinstance(outcome, pd.DataFrame):
        row = outcome.iloc[0]
        if "power" in row:
            return [row["n"]], [row["power"]]
        if np.isnan(row["pvalue"]):
            raise ValueError(row["message"])  # a table's way to refuse
        return [*row["params"].values(), row["statistic"]], [row["pvalue"]]
    if isinstance(outcome, scigof.FitResult):
        return [*outcome.params, outcome.to_dict()["n"]], []
    if isinstance(outcome, scigof.SignificanceResult):
        return [outcome.statistic], [outcome.pvalue]
    parts = [part.statistic for name, part in outcome.components.items() if name != "distribution"]
    fixed = [
        *outcome.fit_result.params,
        outcome.n,
        outcome.n_omitted,
        *(parts or [outcome.statistic]),
    ]
    return fixed, [outcome.pvalue]

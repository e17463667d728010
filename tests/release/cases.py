"""Calls whose outcomes every release keeps. They use public names only."""

import inspect
from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import special, stats

import scigof

ZERO = {"loc": 0}
_RNG = np.random.RandomState(0)  # its stream is frozen, unlike a Generator's
NORMAL = _RNG.normal(10, 2, 60)
SKEWED = pd.Series(_RNG.gamma(4, 2, 80), name="wait")
SPEEDS = 1 + 2 * np.sqrt(_RNG.chisquare(3, 70))
COUNTS = _RNG.negative_binomial(4, 0.4, 90)
SHARES = _RNG.power(3, 40)
DESIGN = pd.DataFrame({"const": 1.0, "x": _RNG.normal(size=50), "z": _RNG.uniform(size=50)})
MEAN = np.exp(1 + 0.4 * DESIGN["x"])
LINEAR = (2 + DESIGN["x"] + _RNG.normal(size=50)).rename("height")
POSITIVE = _RNG.gamma(5, MEAN / 5)
EVENTS = _RNG.negative_binomial(3, 3 / (3 + MEAN))
SUCCESSES = _RNG.binomial(8, special.expit(DESIGN["x"]))
WEIGHTS = np.r_[0.0, _RNG.uniform(0.5, 2, 49)]
ONE_ROW = DESIGN.assign(first=np.arange(50) == 0).astype(float)
CORRELATION = 0.5 ** np.abs(np.subtract.outer(np.arange(50), np.arange(50)))


class PowerLaw:
    param_names = ("k",)
    support = (0, 1)

    def fit(self, data):
        return (-1 / np.log(data).mean(),)

    def cdf(self, x, k):
        return np.clip(x, 0, 1) ** k

    def ppf(self, q, k):
        return q ** (1 / k)


def widest_gap(u):
    return np.diff(u, axis=-1).max(axis=-1)


def mean_error(dist, data, axis):
    return np.abs(dist.cdf(data).mean(axis=axis) - 0.5)


def _test(dist, data, **options):
    return partial(scigof.goodness_of_fit, dist, data, **{"n_mc_samples": 99, "rng": 0, **options})


def _check(model, fit=None, **options):
    def run():
        fitted = model().fit(**fit or {})
        return scigof.check_residuals(fitted, n_mc_samples=99, rng=0, **options)

    return run


def _glm(y, family, **options):
    return _check(partial(sm.GLM, y, DESIGN, family=family, **options))


_ASYMPTOTIC = {"null": scigof.Asymptotic(), "n_mc_samples": None}
_LOG = sm.families.links.Log()
_SINGLE = ["ad", "w2", "r2", "za", "zc", "zk", "cvm", "ks", "kuiper", "watson"]
RESULTS = {
    **{name: _test("norm", NORMAL, statistic=name) for name in [*_SINGLE, "filliben", "omnibus"]},
    **{f"{name} max": _test("norm", NORMAL, statistic=name, circular="max") for name in _SINGLE},
    "exact weights": _test(
        "norm", NORMAL, statistic=scigof.ReweightedAndersonDarling("exact", "avg")
    ),
    "custom": _test("norm", NORMAL, statistic=scigof.CustomStatistic(widest_gap, "avg")),
    "SciPy's style": _test("norm", NORMAL, statistic=mean_error),
    "lambda": _test("norm", NORMAL, statistic=scigof.CustomStatistic(lambda u: u[..., 0])),
    "known": _test(stats.norm(10, 2), NORMAL, statistic="omnibus"),
    "rejected": _test("norm", SKEWED**2, statistic="omnibus"),
    "loc known": _test("weibull_min", SKEWED, known_params=ZERO),
    "supplied": _test("gamma", SKEWED, known_params=ZERO, fit_params={"a": 4}),
    "threshold": _test("gamma", SKEWED, statistic="omnibus"),
    "edge": _test("expon", SKEWED),
    "rounded": _test("norm", np.round(NORMAL, 1), statistic="omnibus"),
    "coarse": _test("norm", np.round(NORMAL)),
    "rounded, known": _test(stats.norm(10, 2), np.round(NORMAL), statistic="r2 avg"),
    "zeros": _test("expon", np.round(SKEWED**2 / 20), known_params=ZERO),
    "logged": _test("norm", np.log(np.round(SKEWED))),
    "digits": _test("lognorm", [float(f"{v:.2g}") for v in SKEWED**3], known_params=ZERO),
    "local cells": _test("norm", np.r_[NORMAL, NORMAL[:2]]),
    "ties as exact": _test("norm", np.round(NORMAL, 1), resolution=0),
    "counts": _test("nbinom", COUNTS, statistic="omnibus"),
    "known counts": _test(stats.poisson(6), COUNTS),
    "zipf": _test(stats.zipf(1.5), COUNTS + 1),
    "atoms": _test(stats.rv_discrete(values=([0, 1, 2], [0.3, 0.3, 0.4]))(), COUNTS % 3),
    "poisson_binom": _test(stats.poisson_binom([0.4, 0.6]), COUNTS % 3),
    "fitted by SciPy": _test("maxwell", SPEEDS, n_mc_samples=19),
    "random variable": _test(stats.Normal(mu=10.0, sigma=2.0), NORMAL),
    "bare CDF": _test(special.ndtr, (NORMAL - 10) / 2),
    "own family": _test(PowerLaw(), SHARES),
    "perturbation": _test(scigof.local_perturbation(0.5, 0.1, 0.5), SHARES),
    "omitted": _test("norm", np.r_[NORMAL, np.nan], nan_policy="omit"),
    "propagated": _test("norm", np.r_[NORMAL, np.nan], nan_policy="propagate"),
    "impossible": _test(stats.expon(), np.r_[SHARES, -1]),
    "asymptotic": _test("norm", NORMAL, **_ASYMPTOTIC),
    "exact law": _test(stats.norm(10, 2), NORMAL, statistic="ks", **_ASYMPTOTIC),
    "OLS": _check(partial(sm.OLS, LINEAR, DESIGN)),
    "OLS, rounded": _check(partial(sm.OLS, np.round(LINEAR), DESIGN)),
    "OLS, t errors": _check(partial(sm.OLS, LINEAR, DESIGN), dist=stats.t(4)),
    "OLS, fitted errors": _check(partial(sm.OLS, POSITIVE, DESIGN), dist="t"),
    "OLS, leverage one": _check(partial(sm.OLS, LINEAR, ONE_ROW)),
    "WLS": _check(partial(sm.WLS, LINEAR, DESIGN, weights=WEIGHTS)),
    "GLS": _check(partial(sm.GLS, LINEAR, DESIGN, sigma=CORRELATION)),
    "Gamma GLM": _glm(POSITIVE, sm.families.Gamma(_LOG)),
    "Poisson GLM": _glm(EVENTS, sm.families.Poisson(), exposure=WEIGHTS + 1),
    "binomial GLM": _glm(np.c_[SUCCESSES, 8 - SUCCESSES], sm.families.Binomial()),
    "NegativeBinomial": _check(partial(sm.NegativeBinomial, EVENTS, DESIGN), {"disp": 0}),
    "Probit": _check(partial(sm.Probit, 1.0 * (SUCCESSES > 4), DESIGN), {"disp": 0}),
}

# Other things that a user could have stored, and how to read each.
_UNIFORMS = np.array([0.03, 0.21, 0.25, 0.48, 0.52, 0.90, 0.97])


def _of_test(test):
    return [test.name, test.test(stats.uniform(), _UNIFORMS, n_mc_samples=99, rng=0).statistic]


def _of_null(null):
    result = scigof.goodness_of_fit(stats.uniform(), _UNIFORMS, null=null, rng=0)
    return [repr(null), result.method, result.n_simulations]


def _of_anderson(result):
    arrays = result.critical_values.tolist(), result.significance_level.tolist()
    return [result.statistic, *arrays, round(result.pvalue, 1), list(result.fit_result.params)]


def _of_table(table):
    return [table["candidate"].tolist(), table["aic"].tolist(), table["params"].tolist()]


def _anderson_with_pvalue():
    result = scigof.anderson(NORMAL)
    assert result.pvalue > 0
    return result


TESTS = [
    scigof.AndersonDarling("avg"),
    scigof.ModifiedAndersonDarling(),
    scigof.ReweightedAndersonDarling(np.arange(1.0, 8), "max"),
    scigof.Zhang("K", "max"),
    scigof.CramerVonMises(),
    scigof.KolmogorovSmirnov("avg"),
    scigof.Kuiper(),
    scigof.Watson(),
    scigof.Filliben(),
    scigof.CustomStatistic(widest_gap),
    scigof.Omnibus(),
    scigof.Omnibus(["ad", mean_error]),
]
NULLS = [scigof.MonteCarlo(19), scigof.ParametricBootstrap(29), scigof.Asymptotic(False)]
OBJECTS = {
    **{f"test {k}": (lambda test=test: test, _of_test) for k, test in enumerate(TESTS)},
    **{f"null {k}": (lambda null=null: null, _of_null) for k, null in enumerate(NULLS)},
    "AndersonResult": (partial(scigof.anderson, np.round(NORMAL, 1)), _of_anderson),
    "AndersonResult, read": (_anderson_with_pvalue, _of_anderson),
    "interpolated": (partial(scigof.anderson, NORMAL, method="interpolate"), list),
    "compare": (
        partial(scigof.compare, SKEWED, ["norm", ("gamma", ZERO)], n_mc_samples=19, rng=0),
        _of_table,
    ),
    "FitResult": (
        lambda: RESULTS["loc known"]().fit_result,
        lambda fit: [list(fit.params), fit.nllf(), fit.plot().get_ylabel()],
    ),
    "parameters": (lambda: RESULTS["threshold"]().fit_result.params, lambda p: p._asdict()),
    "Region": (partial(scigof.Region, 1.0, 2.0, 3, 4.0), lambda region: region._asdict()),
    "Component": (partial(scigof.Component, 1.5, 0.2), lambda part: part._asdict()),
    "Calibration": (partial(scigof.Calibration, 0.2, "table"), lambda c: [c.pvalue, c.method]),
    "mixture": (partial(scigof.ChiSquareMixture, [1, 0.5], 2, 0.1), lambda law: law.isf(0.05)),
    "perturbation": (partial(scigof.local_perturbation, 0.5, 0.1, 2), lambda law: law.cdf(0.48)),
    "function": (lambda: scigof.normal_ad, lambda function: function(NORMAL)[0]),
}


def facts(result):
    """What a result says that does not rest on its simulation."""
    return {
        "statistic": None if result.components else result.statistic,
        "components": {name: part.statistic for name, part in result.components.items()},
        "params": result.fit_result.params._asdict(),
        "keys": list(result.to_dict()),
        **{
            name: getattr(result, name)
            for name in ("n", "method", "test_name", "n_omitted", "n_ties", "resolution")
        },
    }


def _signature(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_")
    ]


def interface():
    """Map every public name and member to its parameters, or to None if it is not callable."""
    found = {}
    for module in (scigof, scigof.theory):
        for name in set(module.__all__) - {"theory"}:
            label, value = f"{module.__name__}.{name}", getattr(module, name)
            raised = inspect.isclass(value) and issubclass(value, Exception)
            made_by_users = not (raised or name == "NullProblem")
            found[label] = _signature(value) if made_by_users else None
            if inspect.isclass(value):
                members = {*dir(value), *getattr(value, "__dataclass_fields__", ())}
                for member in members - {*dir(tuple), *dir(Exception)}:
                    if not member.startswith("_"):
                        attribute = getattr(value, member, None)
                        known = inspect.isfunction(attribute)
                        found[f"{label}.{member}"] = _signature(attribute) if known else None
    return dict(sorted(found.items()))

"""`check_predictions` on the real libraries whose models it is meant for."""

import warnings

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

from scigof import Observations, Predictions, check_predictions

QUICK = {"n_mc_samples": 39, "rng": 0}


def library(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # its own, on import
        return pytest.importorskip(name)


def kinds(result):
    return [each.kind for each in result.findings]


def test_a_regressor_of_scikit_learn():
    linear = library("sklearn.linear_model")
    engel = sm.datasets.engel.load_pandas().data
    X = engel[["income"]]

    def refit(y):
        mean = linear.LinearRegression().fit(X, y).predict(X)
        return stats.norm(mean, np.std(y - mean))

    assert kinds(check_predictions(engel["foodexp"], refit, X=X, **QUICK))[0] == "spread: income"


def test_classifiers_of_scikit_learn():
    linear, bayes = library("sklearn.linear_model"), library("sklearn.naive_bayes")
    votes = sm.datasets.anes96.load_pandas().data
    X, y = (
        votes[["selfLR", "ClinLR", "DoleLR", "PID"]],
        votes["vote"].map({0: "Clinton", 1: "Dole"}),
    )

    def held_out(model, X):
        model.fit(X[::2], y[::2])
        predictions = Predictions.probabilities(model.predict_proba(X[1::2]), model.classes_)
        return check_predictions(y[1::2], predictions, **QUICK)

    assert held_out(linear.LogisticRegression(), X).pvalue > 0.05
    twice = held_out(bayes.GaussianNB(), X.join(X.add_suffix(" again")))  # doubles its evidence
    assert any("too confident" in each.text for each in twice.findings)


def test_quantile_boosting():
    ensemble, rng = library("sklearn.ensemble"), np.random.default_rng(0)
    X = rng.uniform(0, 3, (900, 1))
    y, levels = np.sin(X[:, 0]) + rng.normal(size=900), [0.05, 0.95]

    def held_out(**options):
        models = (
            ensemble.GradientBoostingRegressor(loss="quantile", alpha=a, **options) for a in levels
        )
        ends = np.sort([model.fit(X[:500], y[:500]).predict(X[500:]) for model in models], axis=0)
        return check_predictions(y[500:], Predictions.quantiles(ends.T, levels), **QUICK)

    assert "dispersion" not in kinds(held_out(max_depth=1, n_estimators=40, min_samples_leaf=100))
    overfitted = held_out(max_depth=8, n_estimators=60, learning_rate=0.5)
    assert "too narrow" in overfitted.findings[0].text


def test_curve_fit():
    time = np.linspace(0, 5, 120)

    def decay(time, start, rate):
        return start * np.exp(-rate * time)

    def refit(y):
        mean = decay(time, *optimize.curve_fit(decay, time, y, (3, 1))[0])
        return stats.norm(mean, np.std(y - mean, ddof=2))

    noise = np.random.default_rng(0).normal(0, 0.08, time.size)
    one, two = decay(time, 3, 1), decay(time, 2, 3) + decay(time, 1, 0.4)
    assert check_predictions(one + noise, refit, X={"t": time}, **QUICK).pvalue > 0.05
    assert kinds(check_predictions(two + noise, refit, X={"t": time}, **QUICK))[0].endswith(": t")


def test_an_accelerated_failure_time_model_of_lifelines():
    lifelines, rossi = library("lifelines"), library("lifelines.datasets").load_rossi()
    X = rossi[["age", "prio"]]

    def refit(y):
        table = X.assign(week=y.lower, arrest=np.isfinite(y.upper))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # lifelines' own
            fit = lifelines.WeibullAFTFitter().fit(table, "week", "arrest").params_
        scales = np.exp(X.assign(Intercept=1) @ fit["lambda_"])
        return stats.weibull_min(np.exp(fit["rho_"].item()), scale=scales)

    weeks = Observations.right_censored(rossi["week"], rossi["arrest"] == 0)
    result = check_predictions(weeks, refit, X=X, rounding="up", n_mc_samples=9, rng=0)
    assert (result.n_failed, result.pvalue > 0.1) == (0, True)
    constant = stats.weibull_min(1.4, scale=124)  # the fit with no regressor
    assert {"mean: age", "mean: prio"} & {*kinds(check_predictions(weeks, constant, X=X, **QUICK))}


def test_a_garch_backtest_on_the_sp500():
    arch, prices = library("arch"), library("arch.data.sp500").load()["Adj Close"]
    returns = 100 * prices.pct_change().dropna()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # arch's own
        fit = arch.arch_model(returns).fit(last_obs="2009", disp="off")
        variances = fit.forecast(start="2008-12-31").variance["h.1"].shift().dropna()
    y = returns[variances.index]
    garch = check_predictions(y, stats.norm(fit.params["mu"], variances**0.5), order=True, **QUICK)
    constant = check_predictions(y, stats.norm(y.mean(), y.std()), order=True, **QUICK)
    assert "distribution" in kinds(garch)
    assert "volatility" not in kinds(garch)
    assert "volatility" in kinds(constant)

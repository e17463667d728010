"""The findings of `check_model`: their order, their sizes, and advice that works."""

import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import optimize, signal

import scigof
from scigof._diagnosis.rows.latent import Extension, Latent
from tests.models import faults, mending

F = sm.families


def findings(fit, **options):
    return scigof.check_model(fit, n_mc_samples=99, rng=0, **options).findings


def data_set(name):
    return getattr(sm.datasets, name).load_pandas().data


def assert_advice_works(cases, repeats):
    outcomes = [
        mending.trial(case, np.random.default_rng([k, *str(case).encode()]), 39)
        for case in cases
        for k in range(repeats)
    ]
    found, first, passed = np.sum(outcomes, axis=0)
    assert found >= 0.7 * len(outcomes)
    assert first >= 0.85 * found
    assert passed >= (0.85 if repeats > 1 else 0.75) * found


def test_advice_mends_the_model():
    assert_advice_works(list(mending.CASES)[::3], 1)


@pytest.mark.slow
def test_advice_mends_each_fault_in_each_family():
    assert_advice_works(mending.CASES, 8)


def test_overdispersion_leads_and_has_pearsons_ratio():
    star = sm.datasets.star98.load_pandas()
    fit = sm.GLM(star.endog, sm.add_constant(star.exog.iloc[:, :8]), F.Binomial()).fit()
    first, *others = findings(fit)
    assert first.kind == "dispersion"
    assert first.size == pytest.approx(fit.pearson_chi2 / fit.df_resid, rel=1e-4)
    assert not {"zeros", "distribution", "outlier"} & {each.kind for each in others}


def test_zeros_are_counted():
    fit = mending.CASES["Poisson", "extra zeros"][1](np.random.default_rng(0)).fit()
    seen, due = (fit.model.endog == 0).sum(), np.exp(-fit.predict()).sum()
    first = findings(fit)[0]
    assert first.size == pytest.approx(seen / due, rel=1e-4)
    assert f"{seen} zeros where {due:.0f} are expected" in first.text


def test_the_sizes_of_a_spread_and_of_a_bend():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"x": rng.uniform(-1, 1, 4000), "e": rng.normal(size=4000)})
    data["wide"], data["bent"] = np.exp(data.x / 2) * data.e, 1.5 * data.x**2 + data.e
    (spread,) = findings(smf.ols("wide ~ x + I(x ** 2)", data).fit())  # one for both its terms
    assert spread.size == pytest.approx(np.exp(0.8), rel=0.07)
    (bend,) = findings(smf.ols("bent ~ x", data).fit())
    assert (bend.kind, bend.advice) == ("mean: x", "add `I(x ** 2)`")
    assert bend.size == pytest.approx(1.5 * (1 - 1 / 3) / data.bent.std(), rel=0.1)
    assert "bends along `x`" in bend.text


def test_a_small_misfit_is_called_small():
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 20_000)
    fit = sm.OLS(0.2 * x * x + rng.normal(size=x.size), sm.add_constant(x)).fit()
    (found,) = scigof.check_model(fit, n_mc_samples=39, rng=0).findings
    assert "a small misfit" in found.text


def test_directions_follow_the_mean_under_a_decreasing_link():
    rng = np.random.default_rng(0)
    X = rng.random((600, 2))
    mean = 1 / (0.4 + 0.5 * X.sum(axis=1))
    with pytest.warns(match="link"):
        fit = sm.GLM(rng.gamma(60 / mean**3, mean**4 / 60), sm.add_constant(X), F.Gamma()).fit()
    result = scigof.check_model(fit, n_mc_samples=99, rng=0)
    assert "grows with the fitted value" in result.findings[0].text
    ends = result.plot("term").dataLim.intervalx
    assert ends == pytest.approx([fit.predict().min(), fit.predict().max()], rel=1e-3)


def test_a_pile_is_the_only_finding():
    (found,) = findings(smf.ols("affairs ~ age + rate_marriage", data_set("fair")[::8]).fit())
    assert "values are exactly 0" in found.text


def test_a_skew_is_not_called_long_tails():
    fit = smf.ols("AVGEXP ~ AGE + INCOME + INCOMESQ + OWNRENT", data_set("ccard")).fit()
    first = findings(fit)[0]
    assert "a long upper tail" in first.text
    assert first.advice == "model `np.log(AVGEXP)` instead"


def test_the_advised_lags_reach_the_lag_that_is_named():
    found = findings(sm.tsa.AutoReg(data_set("sunspots")["SUNACTIVITY"], 2).fit())
    (serial,) = (each for each in found if each.kind == "serial")
    assert ("lag 9" in serial.text, serial.advice) == (True, "refit with `lags=9`")


def noise(n, ar=(1,), ma=(1,)):
    return signal.lfilter(ma, ar, np.random.default_rng(0).normal(size=n + 100))[100:]


def arima(y, order, model=sm.tsa.ARIMA):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # statsmodels' own
        model = model(y, order=order)
        return model.fit() if isinstance(model, sm.tsa.ARIMA) else model.fit(disp=0)


@pytest.mark.parametrize(("model", "trend"), [(sm.tsa.ARIMA, "t"), (sm.tsa.SARIMAX, "c")])
def test_a_missing_drift_is_not_called_a_skew(model, trend):
    first = findings(arima(data_set("macrodata")["realgdp"], (1, 1, 0), model))[0]
    assert ("not centred" in first.text, first.advice) == (True, f"refit with `trend='{trend}'`")


@pytest.mark.parametrize(
    ("y", "order", "words", "advice"),
    [
        (noise(300) + np.linspace(0, 5, 300), (1, 0, 0), "a trend", "`trend='ct'`"),
        (noise(300, [1, -0.3]), (1, 1, 0), "over-differenced", "`order=(2, 0, 0), trend='c'`"),
        (noise(300, [1, -0.5], [1, 0.8]), (1, 0, 0), "correlated", "`order=(1, 0, 1)`"),
        (noise(200) + np.tile([2, 0, -1, -1], 50), (1, 0, 0), "season of 4", "(0, 1, 1, 4)"),
    ],
    ids=["trend", "difference", "moving average", "quarters"],
)
def test_a_long_autoregression_is_not_the_answer_to_everything(y, order, words, advice):
    first = findings(arima(y, order))[0]
    assert words in first.text
    assert advice in first.advice


def test_a_factor_that_is_there_is_not_advised():
    data = pd.DataFrame({"y": noise(240, [1, *[0] * 11, -0.7]), "month": np.arange(240) % 12})
    (found,) = findings(smf.ols("y ~ C(month)", data).fit(), order=True)
    assert "left out" not in found.text
    assert "seasonal_order=(1, 0, 0, 12)" in found.advice


def test_columns_of_an_array_are_not_confused_with_statsmodels_names():
    X = np.random.default_rng(2).normal(size=(300, 2))
    y = X[:, 1] ** 2 + noise(300)
    result = scigof.check_model(sm.OLS(y, np.c_[X, np.ones(300)]).fit(), n_mc_samples=99, rng=0)
    first = result.findings[0]
    assert (first.kind, first.advice) == ("mean: x1", "add the square of `exog[:, 1]` to `exog`")
    assert "`x0` is `exog[:, 0]`" in result.notes[0]
    assert "`x2`" in findings(sm.OLS(y, sm.add_constant(X)).fit())[0].advice


def test_advice_is_written_for_the_way_the_model_was_given():
    x = np.random.default_rng(1).uniform(1, 9, 300)
    data = pd.DataFrame({"a b": x, "y": np.sin(2 * x) + noise(300) / 2, "wide": x * noise(300)})
    exog = sm.add_constant(data[["a b"]])
    assert "bs(" not in findings(sm.OLS(data["y"], exog).fit())[0].advice
    assert "by `bs(Q('a b'), df=" in findings(smf.ols("y ~ bs(Q('a b'), 3)", data).fit())[0].advice
    result = scigof.check_model(sm.OLS(data["wide"], exog).fit(cov_type="HC1"), n_mc_samples=99)
    assert "fit.model.exog[:, 1]" in result.findings[0].advice
    assert result.mend().cov_type == "HC1"
    mixed = faults.glaring(list(faults.GLARING)[1], np.random.default_rng(0))
    assert findings(mixed)[0].advice == "add `x` to `exog_re`"


def test_weights_do_not_run_away_with_a_skewed_regressor():
    x = np.random.default_rng(1).lognormal(0, 2, 400) - 1
    data = pd.DataFrame({"x": x, "y": np.where(x > 0, 4, 1) * np.log(x + 3) * noise(400)})
    analysis = mending.Analysis("OLS", data, ("x",))
    (found,) = (each for each in findings(analysis.fit()) if each.kind == "spread: x")
    weights = np.asarray(mending.follow(analysis, found).options["weights"])
    assert weights[x < 0].mean() > weights[x > 0].mean()
    assert weights.max() < 20 * weights.mean()


def test_a_count_is_named_and_a_rating_is_not():
    x = np.random.default_rng(1).normal(size=400)
    counts = np.random.default_rng(0).poisson(np.exp(1 + 0.6 * x))
    assert findings(sm.OLS(counts, sm.add_constant(x)).fit())[0].advice.endswith("use `Poisson`")
    ratings = findings(smf.ols("PID ~ selfLR + educ + age", data_set("anes96")).fit())
    assert ratings
    assert not any("count" in each.advice for each in ratings)


def test_a_constant_fit_to_centred_values_has_no_fitted_axis():
    y = noise(99)
    fit = sm.OLS(np.sort(y - y.mean()), np.ones(99)).fit()
    assert list(scigof.check_model(fit, n_mc_samples=9).components) == ["distribution", "outlier"]


def test_a_repair_is_fitted_by_maximum_likelihood():
    rng = np.random.default_rng(0)
    x = np.c_[np.ones(300), rng.normal(size=300)]
    fit = sm.OLS(np.exp(0.3 * x[:, 1]) * rng.normal(size=300), x).fit()
    latent = Latent(scigof.quantile_residuals(fit).to_numpy(), Extension(x))

    def loss(theta):
        logs = x @ theta[2:]
        return np.sum(((latent.z - x @ theta[:2]) / np.exp(logs)) ** 2 / 2 + logs)

    best = optimize.minimize(loss, np.zeros(4))
    assert latent.fit([Extension(scale=x)]).loglik == pytest.approx(-best.fun, abs=0.02)

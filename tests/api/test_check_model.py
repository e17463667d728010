import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import signal, special

import scigof
from tests.helpers import assert_size
from tests.models import faults

QUICK = {"n_mc_samples": 199, "rng": 0}
GAMMA = sm.families.Gamma(sm.families.links.Log())


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.normal(size=(240, 3)), columns=["age", "z", "e"])
    data.index = [f"case {k}" for k in range(240)]
    return data.assign(site=["a", "b", "c"] * 80, day=rng.permutation(240))


@pytest.mark.parametrize("fault", faults.POWER)
def test_the_right_term_is_named(fault):
    make, key, _ = faults.POWER[fault]
    result = scigof.check_model(make(np.random.default_rng(0), n=900), **QUICK)
    assert faults.strongest(result) == key


def test_a_factor_or_a_spline_is_one_term(frame):
    frame["y"] = frame.age + frame.e * np.where(frame.site == "b", 3, 1)
    result = scigof.check_model(smf.ols("y ~ bs(age, 4) + C(site) + z", frame).fit(), **QUICK)
    spreads = {name for name in result.components if name.startswith("spread")}
    assert spreads == {"spread: bs(age, 4)", "spread: C(site)", "spread: z", "spread: fitted"}
    assert faults.strongest(result) == "spread: C(site)"
    stored = pickle.loads(pickle.dumps(result))
    assert stored.to_dict() == result.to_dict()
    assert "spread: C(site)" in stored.plot().axes[1].get_title("left")
    assert result.plot("null").has_data()


def test_the_outlier_is_named_by_its_label(frame):
    frame["y"] = frame.e + 7 * (frame.index == "case 31")
    assert "case 31" in str(scigof.check_model(smf.ols("y ~ age", frame).fit(), **QUICK))


def test_serial_dependence_needs_an_order(frame):
    frame["y"] = signal.lfilter([1], [1, -0.6], frame.e)[frame.day]
    fit = smf.ols("y ~ age", frame).fit()
    assert "serial" not in scigof.check_model(fit, **QUICK).components
    assert scigof.check_model(fit, order=True, **QUICK).components["serial"].pvalue > 0.05
    for order in ("day", frame.day.to_numpy(), frame.day.sort_values()):
        assert faults.strongest(scigof.check_model(fit, order=order, **QUICK)) == "serial"
    with pytest.raises(ValueError, match="`order`"):
        scigof.check_model(fit, order=[1, 2])


def test_a_serial_correlation_is_taken_about_the_residuals_mean(frame):
    y = 3 + signal.lfilter([1], [1, -0.5], frame.e)
    fit = sm.OLS(y, frame[["age"]]).fit()  # with no intercept, that mean is far from zero
    expected = sm.tsa.acf(scigof.quantile_residuals(fit), adjusted=True, nlags=1)[1]
    text = " ".join(str(scigof.check_model(fit, order=True, **QUICK)).split())
    assert f"correlated at lag 1 ({expected:.2f})" in text


def test_fifty_regressors_fit_on_a_screen():
    x = np.random.default_rng(0).normal(size=(400, 51))
    y = x[:, 0] + (x[:, 1:9] ** 2).sum(axis=1)
    text = str(scigof.check_model(sm.OLS(y, sm.add_constant(x[:, 1:])).fit(), **QUICK))
    assert len(text.splitlines()) <= 35
    assert "among the 8 terms" in " ".join(text.split())


def test_counts_are_placed_without_the_seed(frame):
    frame["y"] = np.random.default_rng(1).poisson(np.exp(frame.age / 2))
    fit = smf.glm("y ~ age", frame, family=sm.families.Poisson()).fit()
    first, second = (scigof.check_model(fit, n_mc_samples=999, rng=seed) for seed in (0, 1))
    assert first.components["spread: age"].statistic == second.components["spread: age"].statistic
    assert abs(first.pvalue - second.pvalue) < 0.08


def test_size_of_a_very_skewed_gamma():
    design = sm.add_constant(np.linspace(-1, 1, 60))

    def trial(rng):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # statsmodels' own
            fit = sm.GLM(rng.gamma(0.15, np.exp(design[:, 1])), design, GAMMA).fit(maxiter=500)
            return scigof.check_residuals(fit, statistic="ad", n_mc_samples=19, rng=rng).pvalue

    assert_size(trial, 200)


def test_a_later_fit_changes_nothing(frame):
    model = sm.GLM(np.exp(frame.e), sm.add_constant(frame.age), GAMMA)
    fit = model.fit(scale=1.0)
    before = scigof.check_residuals(fit, **QUICK).statistic
    model.fit()
    assert scigof.check_residuals(fit, **QUICK).statistic == before


def test_a_huge_linear_predictor(frame):
    x = np.r_[2000.0, frame.age[1:]]
    y = np.random.default_rng(0).binomial(1, special.expit(x))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # statsmodels' own
        fit = sm.Logit(y, sm.add_constant(x)).fit(disp=0)
    assert scigof.check_residuals(fit, **QUICK).n_failed == 0


@pytest.mark.parametrize("ignored", ["weights", "offset"])
def test_what_ols_ignores_is_ignored(frame, ignored):
    y, design = frame.e, sm.add_constant(frame.age)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # statsmodels says so itself
        fit = sm.OLS(y, design, **{ignored: np.exp(frame.z.to_numpy())}).fit()
    plain = scigof.check_residuals(sm.OLS(y, design).fit(), **QUICK)
    assert scigof.check_residuals(fit, **QUICK).statistic == pytest.approx(plain.statistic)


@pytest.mark.parametrize("names", [["sigma", "b", "fitted"], ["a", "a", "a_1"]])
def test_any_names_work(frame, names):
    fit = sm.OLS(frame.e, frame[["age", "z", "day"]].set_axis(names, axis=1)).fit()
    params = scigof.check_model(fit, **QUICK).fit_result.params
    assert params[:3] == pytest.approx(fit.params.tolist())
    assert len(params) == 4


@pytest.mark.parametrize("store", [np.float32, lambda shares: shares.round(6)])
def test_short_proportions(frame, store):
    trials = np.full(240, 70)
    shares = np.random.default_rng(0).binomial(trials, special.expit(frame.age)) / trials

    def statistic(y):
        fit = sm.GLM(
            y, sm.add_constant(frame.age), sm.families.Binomial(), var_weights=trials
        ).fit()
        return scigof.check_residuals(fit, statistic="ad", **QUICK).statistic

    assert statistic(store(shares)) == pytest.approx(statistic(shares), rel=1e-4)


def test_a_badly_scaled_design_is_named(frame):
    design = sm.add_constant(1.7e18 + 1e14 * np.arange(240))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # statsmodels' own
        fit = sm.OLS(frame.e.to_numpy() + np.arange(240) / 50, design).fit()
    with pytest.raises(ValueError, match=r'scal.*method="qr"|scal.*method=.qr'):
        scigof.check_residuals(fit)


def serial(fit, order):
    return scigof.check_model(fit, order=order, **QUICK).components["serial"].statistic


def test_ordered_categories_keep_their_own_order(frame):
    labels = [f"week {k}" for k in range(240)]
    weeks = pd.Series(pd.Categorical(labels, labels, ordered=True), frame.index)
    fit = smf.ols("e ~ age", frame).fit()
    assert serial(fit, weeks) == serial(fit, True) != serial(fit, labels)


def test_time_runs_within_the_groups_of_a_mixed_model(frame):
    frame = frame.assign(id=np.arange(240) % 30, wave=np.arange(240) // 30)
    frame["y"] = signal.lfilter([1], [1, -0.8], frame.e.to_numpy().reshape(8, 30), axis=0).ravel()
    frame.loc["case 7", "age"] = np.nan
    fit = smf.mixedlm("y ~ age", frame, groups="id", missing="drop").fit()
    assert serial(fit, True) == serial(fit, frame.wave) > 10


def test_a_panel_is_checked_within_its_units_or_a_note_says_not(frame):
    frame = frame.assign(wave=np.arange(240) % 8)
    frame["y"] = signal.lfilter([1], [1, -0.8], frame.e.to_numpy().reshape(30, 8)).ravel()
    result = scigof.check_model(smf.ols("y ~ age", frame).fit(), order="wave", **QUICK)
    assert "at lag 1 within a unit" in result.findings[0].text
    assert "season" not in result.components
    stored = pickle.loads(pickle.dumps(result))
    assert "30" in [tick.get_text() for tick in stored.plot("term").get_xticklabels()]
    ragged = scigof.check_model(smf.ols("y ~ age", frame[3:]).fit(), order="wave", **QUICK)
    assert "within a panel's units" in ragged.notes[-1]


def test_dates_may_span_centuries():
    y = np.random.default_rng(0).normal(size=1400)
    quarters = pd.Series(y, pd.period_range("1600", periods=y.size, freq="Q"))
    result = scigof.check_model(sm.OLS(quarters, np.ones(y.size)).fit(), order=True, **QUICK)
    assert "other than 4, 7" in result.notes[-1]


def test_weights_on_the_zeros_of_a_binary_response_are_refused(frame):
    y = 1 * (frame.e > 0)
    fit = sm.GLM(y, sm.add_constant(frame.age), sm.families.Binomial(), var_weights=3 - 2 * y).fit()
    with pytest.raises(ValueError, match="0/1 response with `var_weights`"):
        scigof.check_model(fit)


def test_a_mean_on_the_edge_of_its_range():
    data = sm.datasets.committee.load_pandas()
    family = sm.families.NegativeBinomial(sm.families.links.Identity(), alpha=1.0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # statsmodels' own, and ours of samples that fail
        fit = sm.GLM(data.endog, sm.add_constant(data.exog[["SIZE", "SUBS"]]), family).fit()
        assert scigof.check_model(fit, **QUICK).pvalue > 0.05


def test_a_refusal_ends_with_its_mend(frame):
    fit = sm.OLS(frame.e, sm.add_constant(frame.age)).fit_regularized(alpha=0.1)
    with pytest.raises(ValueError, match=r"^This fit is penalised.*`scigof.check_predictions`.$"):
        scigof.check_model(fit)


def test_plotted_levels_keep_their_order_and_labels(frame):
    levels = np.array([30, 4, 100])[np.arange(240) % 3]
    data = pd.DataFrame({"g": levels, "y": frame.e.to_numpy() * np.where(levels == 30, 5, 1)})
    ax = scigof.check_model(smf.ols("y ~ C(g)", data).fit(), **QUICK).plot("term")
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["4", "30", "100"]
    points = ax.lines[0].get_xydata()
    assert round(points[points[:, 1].argmax(), 0]) == 1


def test_a_series_is_tested_alike_in_any_units():
    y = 100 + np.cumsum(signal.lfilter([1], [1, -0.5], np.random.default_rng(0).normal(size=120)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # statsmodels' own
        fits = [sm.tsa.ARIMA(unit * y, order=(1, 1, 0)).fit() for unit in (1, 1e4)]
    first, second = (scigof.quantile_residuals(fit)[1:].to_numpy() for fit in fits)
    assert first == pytest.approx(second, abs=0.1)


def test_an_unused_level_changes_nothing(frame):
    frame["y"] = np.random.default_rng(0).poisson(3, 240)
    unused = frame.assign(site=pd.Categorical(frame.site, ["none", "a", "b", "c"]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # statsmodels' own
        fits = [smf.glm("y ~ site", d, family=sm.families.Poisson()).fit() for d in (frame, unused)]
    first, second = (scigof.check_model(fit, **QUICK).components["dispersion"] for fit in fits)
    assert first.statistic == pytest.approx(second.statistic, abs=1e-3)


@pytest.mark.parametrize(
    ("model", "params"),
    [
        (sm.ZeroInflatedNegativeBinomialP(np.arange(240) % 5, np.ones(240)), [480.0, 900, -570]),
        (sm.Probit(np.arange(240) % 2, np.arange(240) - 99.5), [1e12]),
    ],
)
def test_a_diverged_fit_is_named(model, params):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # statsmodels' own
        fit = model.fit(params, "bfgs", maxiter=0, disp=0)
    with pytest.raises(ValueError, match="diverged"):
        scigof.check_model(fit)


def test_a_line_through_zeros_and_ones_is_not_excused_as_rounding():
    votes = sm.datasets.anes96.load_pandas().data
    fit = sm.OLS(votes["vote"], sm.add_constant(votes[["age", "educ", "PID"]])).fit()
    result = scigof.check_model(fit, n_mc_samples=99, rng=0)
    assert result.pvalue == 0.01
    assert "Logit" in result.findings[0].advice
    assert "only two values" in str(result.notes)
    assert scigof.check_model(fit, resolution=1, n_mc_samples=99, rng=0).pvalue > 0.05

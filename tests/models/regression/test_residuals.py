import pickle
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import linalg, special, stats

import scigof
from scigof._api.residuals import model_of
from scigof._models.adapters.table import read
from tests.helpers import assert_size, pooled_and_alone

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")

FIXED = np.random.default_rng(0)
N = 60
X = sm.add_constant(FIXED.normal(size=(N, 2)))
ETA = X @ [0.2, 0.4, -0.3]
MEAN = np.exp(1 + ETA)
Y = ETA + FIXED.normal(size=N)
WEIGHTS, EXPOSURE, TRIALS = (
    FIXED.uniform(0.3, 4, N),
    FIXED.uniform(0.5, 3, N),
    FIXED.integers(3, 20, N),
)
COUNTS = FIXED.poisson(MEAN)
SIGMA = linalg.toeplitz(0.6 ** np.arange(N))
HEAVY = sm.add_constant(FIXED.standard_t(1.5, size=(50, 25)))
DUMMIES = np.c_[np.ones(40), np.eye(40)[:, :9]]
FACTOR = np.eye(3)[np.arange(N) % 3]
F, LOG = sm.families, sm.families.links.Log()


def overdispersed(rng):
    return rng.poisson(MEAN * EXPOSURE * rng.gamma(2, 0.5, N))


def successes(rng):
    return rng.binomial(TRIALS, special.expit(ETA))


GENERALIZED = {
    "gaussian": lambda rng: sm.GLM(rng.normal(5 * MEAN), X, F.Gaussian(LOG)).fit(),
    "gamma": lambda rng: sm.GLM(
        rng.gamma(3 * WEIGHTS, MEAN / WEIGHTS), X, F.Gamma(LOG), var_weights=WEIGHTS
    ).fit(),
    "gamma, inverse link": lambda rng: sm.GLM(rng.gamma(5, 1 / (3 + ETA)), X, F.Gamma()).fit(),
    "inverse gaussian": lambda rng: sm.GLM(rng.wald(MEAN, 20), X, F.InverseGaussian(LOG)).fit(),
    "poisson": lambda rng: sm.GLM(
        rng.poisson(MEAN * EXPOSURE), X, F.Poisson(), exposure=EXPOSURE
    ).fit(),
    "negative binomial": lambda rng: sm.GLM(
        overdispersed(rng), X, F.NegativeBinomial(alpha=0.5), offset=np.log(EXPOSURE)
    ).fit(),
    "binomial": lambda rng: sm.GLM(np.c_[(k := successes(rng)), TRIALS - k], X, F.Binomial()).fit(),
    "proportions": lambda rng: sm.GLM(
        successes(rng) / TRIALS, X, F.Binomial(), var_weights=TRIALS
    ).fit(),
    "Poisson": lambda rng: sm.Poisson(rng.poisson(MEAN * EXPOSURE), X, exposure=EXPOSURE).fit(
        disp=0
    ),
    "NegativeBinomial": lambda rng: sm.NegativeBinomial(
        overdispersed(rng), X, exposure=EXPOSURE
    ).fit(disp=0, maxiter=200),
    "Logit": lambda rng: sm.Logit(rng.binomial(1, special.expit(ETA)), X).fit(disp=0),
    "Probit": lambda rng: sm.Probit(rng.binomial(1, special.ndtr(ETA)), X).fit(disp=0),
}
LINEAR = {
    "high leverage": lambda rng: sm.OLS(rng.normal(size=50), HEAVY).fit(),
    "dummies": lambda rng: sm.OLS(rng.normal(size=40), DUMMIES).fit(),
    "no intercept": lambda rng: sm.OLS(rng.normal(size=N), X[:, 1:]).fit(),
    "WLS": lambda rng: sm.WLS(rng.normal(ETA, WEIGHTS**-0.5), X, WEIGHTS).fit(),
    "GLS": lambda rng: sm.GLS(np.linalg.cholesky(SIGMA) @ rng.normal(size=N), X, SIGMA).fit(),
    "rounded factors": lambda rng: sm.OLS(
        np.round(rng.normal(FACTOR @ [0, 1.3, 4], 2)), FACTOR
    ).fit(),
    "rounded gamma": lambda rng: sm.GLM(
        np.round(rng.gamma(3, FACTOR @ [1, 2, 3.0])), FACTOR, F.Gamma(LOG)
    ).fit(),
}


def check(fit, rng=0, **options):
    return scigof.check_residuals(fit, **{"n_mc_samples": 39, "rng": rng, **options})


@pytest.mark.filterwarnings("ignore:.*could not be fitted")
@pooled_and_alone(LINEAR | GENERALIZED)
def test_size(cases):
    def trial(rng, name):
        with np.errstate(all="ignore"):  # statsmodels' own
            fit = (LINEAR | GENERALIZED)[name](rng)
        return check(fit, rng).pvalue

    assert_size(trial, 570, cases=cases)


ERRORS = {
    "known t": (stats.t(3), stats.t(3)),
    "laplace": ("laplace", stats.laplace()),
    "known hypsecant": (stats.hypsecant(), stats.hypsecant()),
    "gumbel_r": ("gumbel_r", stats.gumbel_r()),
}


@pooled_and_alone(ERRORS)
def test_size_with_other_errors(cases):
    def trial(rng, name):
        dist, truth = ERRORS[name]
        return check(sm.OLS(ETA + truth.rvs(N, random_state=rng), X).fit(), rng, dist=dist).pvalue

    assert_size(trial, 400, cases=cases)


def test_size_with_an_estimated_error_shape():
    assert_size(lambda rng: check(sm.OLS(rng.standard_t(3, N), X).fit(), rng, dist="t").pvalue, 200)


@pytest.mark.parametrize("name", GENERALIZED)
def test_batched_refits_match_statsmodels(name):
    fits = [GENERALIZED[name](np.random.default_rng(seed)) for seed in range(4)]
    model = model_of(fits[0], None, "auto", None)
    eta, dispersion, alpha, converged = model._refit(np.array([read(fit).response for fit in fits]))
    assert converged.all()
    assert_allclose(model._scoring.link.inverse(eta), [fit.predict() for fit in fits], rtol=1e-3)
    assert_allclose(dispersion[:, 0], [fit.scale for fit in fits], rtol=1e-3)
    if name == "NegativeBinomial":
        assert_allclose(alpha[:, 0], [fit.params[-1] for fit in fits], rtol=2e-3)


def test_linear_residuals_are_studentized_and_on_the_models_index():
    frame = pd.DataFrame({"y": Y, "a": X[:, 1], "b": X[:, 2]}, index=[f"row {k}" for k in range(N)])
    frame.iloc[3, 1] = np.nan
    fit = smf.ols("y ~ a + b", frame).fit()
    residuals = scigof.quantile_residuals(fit)
    assert residuals.index.equals(frame.index.drop("row 3"))
    assert_allclose(residuals, fit.get_influence().resid_studentized_internal)
    result = check(fit, statistic="ad")
    assert result.statistic == pytest.approx(
        scigof.AndersonDarling().statistic(special.ndtr(residuals))
    )
    assert (result.method, result.n, result.n_omitted) == ("exact Monte Carlo", N - 1, 1)


def test_count_residuals_lie_in_their_jump_and_follow_rng():
    fit = sm.GLM(COUNTS, X, F.Poisson()).fit()
    u = special.ndtr(scigof.quantile_residuals(fit, rng=1))
    law = stats.poisson(fit.predict())
    assert ((law.cdf(COUNTS - 1) <= u) & (u <= law.cdf(COUNTS))).all()
    assert check(fit, 1, statistic="ks").statistic == pytest.approx(
        scigof.KolmogorovSmirnov().statistic(u)
    )
    assert not np.allclose(u, special.ndtr(scigof.quantile_residuals(fit, rng=2)))


def test_gamma_residuals_follow_the_fitted_law():
    fit = GENERALIZED["gamma"](np.random.default_rng(0))
    shape = WEIGHTS / fit.scale
    expected = stats.gamma.cdf(fit.model.endog, shape, scale=fit.predict() / shape)
    assert_allclose(special.ndtr(scigof.quantile_residuals(fit)), expected, atol=1e-5)


@pytest.mark.parametrize(
    "fit",
    [
        lambda: sm.OLS(Y, np.c_[X, X[:, 1] + X[:, 2]]).fit(),
        lambda: sm.OLS(Y, X).fit(cov_type="HC3"),
        lambda: sm.OLS(1e6 * Y, X * [1, 1e-4, 1e4]).fit(method="qr"),
        lambda: sm.GLM(Y, X).fit(),
        lambda: sm.GLS(Y, X, np.eye(N)).fit(),
        lambda: sm.WLS(np.r_[Y, 99], np.r_[X, X[:1]], np.r_[np.ones(N), 0]).fit(),
        lambda: sm.OLS(np.r_[Y, 99], linalg.block_diag(X, 1)).fit(),
    ],
    ids=["rank-deficient", "robust", "units", "GLM", "GLS", "zero weight", "leverage one"],
)
def test_equivalent_fits_give_the_same_statistic(fit):
    result, reference = (check(each, statistic="r2 max") for each in (fit(), sm.OLS(Y, X).fit()))
    assert result.statistic == pytest.approx(reference.statistic)
    assert result.n_omitted == scigof.quantile_residuals(fit()).isna().sum() == len(result.notes)


@pytest.mark.parametrize(
    "fit",
    [
        lambda rng, x: sm.OLS(rng.exponential(size=300), x).fit(),
        lambda rng, x: sm.OLS(rng.standard_t(2, 300), x).fit(),
        lambda rng, x: sm.GLM(rng.negative_binomial(2, 0.3, 300), x, F.Poisson()).fit(),
        lambda rng, x: sm.GLM(rng.poisson(5, 300) * (rng.random(300) > 0.15), x, F.Poisson()).fit(),
        lambda rng, x: sm.GLM(rng.lognormal(0, 1, 300), x, F.Gamma(LOG)).fit(),
        lambda rng, x: sm.GLM(np.r_[rng.poisson(2, 299), 900], x, F.Poisson()).fit(),
    ],
    ids=["skew", "tails", "overdispersion", "zeros", "family", "outlier"],
)
def test_planted_faults_are_found(fit):
    rng = np.random.default_rng(0)
    result = check(fit(rng, sm.add_constant(rng.normal(size=300))), n_mc_samples=199)
    assert result.pvalue <= 0.01
    assert np.isfinite([part.statistic for part in result.components.values()]).all()


@pytest.mark.parametrize("name", ["WLS", "gamma", "Logit"])
def test_the_results_object_is_untouched_and_ours_pickles(name):
    fit = (LINEAR | GENERALIZED)[name](np.random.default_rng(0))
    before = pickle.dumps(fit)
    result = check(fit)
    assert pickle.dumps(fit) == before
    assert len(pickle.loads(pickle.dumps(result)).plot().axes) == 5


def test_a_duplicate_row_does_not_hide_small_errors():
    design = np.r_[X, X[:1]]

    def fit(errors):
        return sm.OLS(design @ [0, 1e4, 1e4] + np.r_[errors, errors[0]], design).fit()

    rng = np.random.default_rng(0)
    result = check(fit(rng.exponential(size=N) ** 2), n_mc_samples=199)
    assert result.pvalue <= 0.01
    assert "duplicates" in result.notes[0]
    assert_size(lambda rng: check(fit(rng.normal(size=N)), rng).pvalue, 200)


def test_an_ill_conditioned_design():
    data = sm.datasets.longley.load_pandas()
    fit = sm.OLS(data.endog, sm.add_constant(data.exog)).fit()
    assert_allclose(
        scigof.quantile_residuals(fit), fit.get_influence().resid_studentized_internal, atol=1e-5
    )


def test_no_square_matrix():
    z = np.random.default_rng(0).normal(size=(20_000, 3))
    fit = sm.OLS(z[:, 0], z[:, 1:]).fit()
    tracemalloc.start()
    check(fit, statistic="ad", workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda: Y, {}, "goodness_of_fit"),
        (lambda: sm.OLS(Y, X), {}, "not been fitted"),
        (
            lambda: sm.OLS(1 + 0.3 * np.arange(50), sm.add_constant(np.arange(50))).fit(),
            {},
            "perfect",
        ),
        (lambda: sm.GLM(MEAN, X, F.Gamma(LOG)).fit(scale=1.0), {}, "perfect"),
        (lambda: sm.RLM(Y, X).fit(), {}, "RLM.*Supported"),
        (lambda: sm.QuantReg(Y, X).fit(), {}, "QuantReg"),
        (lambda: sm.OLS(Y, X).fit_regularized(alpha=0.1), {}, "penalised"),
        (lambda: sm.OLS(Y, X).fit_regularized(alpha=0.35, refit=True), {}, "penalised"),
        (lambda: sm.Poisson(COUNTS, X).fit_regularized(alpha=1, disp=0), {}, "penalised"),
        (lambda: sm.GLM(COUNTS, X, F.Poisson()).fit_constrained("x1 = 0"), {}, "constrained"),
        (lambda: sm.Poisson(COUNTS, X).fit(maxiter=1, disp=0), {}, "converge"),
        (lambda: sm.GLM(COUNTS, X, F.Poisson()).fit(maxiter=1), {}, "converge"),
        (lambda: sm.GLM(COUNTS, X, F.Tweedie(var_power=1)).fit(), {}, "Tweedie"),
        (lambda: sm.GLM(COUNTS, X, F.Poisson()).fit(scale="X2"), {}, "quasi"),
        (lambda: sm.GLM(COUNTS, X, F.Poisson(), freq_weights=WEIGHTS).fit(), {}, "freq_weights"),
        (lambda: sm.GLM(COUNTS, X, F.Poisson(), var_weights=WEIGHTS).fit(), {}, "var_weights"),
        (lambda: sm.GLM(MEAN + 0.1 * np.abs(Y), X, F.Poisson()).fit(), {}, "whole counts"),
        (lambda: sm.GLM(COUNTS, X, F.Poisson()).fit(), {"dist": "t"}, "linear models"),
        (lambda: sm.OLS(Y, X).fit(), {"dist": "uniform"}, "whole line"),
        (lambda: sm.OLS(Y, X).fit(), {"dist": stats.poisson(3)}, "whole line"),
        (
            lambda: sm.OLS(Y, X).fit(),
            {"null": scigof.Asymptotic(), "statistic": "ad"},
            "regression",
        ),
    ],
)
def test_what_is_not_supported_is_refused_by_name(make, options, message):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # statsmodels' own
        fit = make()
    with pytest.raises((TypeError, ValueError), match=message):
        scigof.check_residuals(fit, **options)

import pickle

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import optimize, stats

import scigof
from scigof import Observations, ZeroInflated
from tests.families import sweep

INF = np.inf
RAIN = ZeroInflated("gamma")(0.3, a=1.5, scale=6)
REFUSED = ("vonmises", "wrapcauchy", "irwinhall", "ksone", "kstwo")  # angles, or slow
PARTS = {
    "gamma": {"a": 0.8, "scale": 5},
    "lognorm": {"s": 1, "scale": 0.01},
    "weibull_min": {"c": 2, "scale": 300},
    "genpareto": {"c": -0.2, "scale": 2},
    "beta": {"a": 2, "b": 3},
    "norm": {"loc": 1, "scale": 2},
    "t": {"df": 3, "loc": 0, "scale": 1},
    "uniform": {"loc": 2, "scale": 3},
    "poisson": {"mu": 2.5},
    "nbinom": {"n": 2, "p": 0.3},
    "logser": {"p": 0.8},
}


def recorded(law, way, rng, n=150):
    """Return a sample of a compound law, and the options that say how it was recorded."""
    x, high = law.rvs(n, rng), law.ppf(0.9)
    step = 1 if law.family.discrete else float(f"{np.ptp(law.ppf([0.5, 0.9])) / 6:.1g}")
    if way in ("nearest", "down", "up") and not law.family.discrete:
        record = {"nearest": np.round, "down": np.floor, "up": np.ceil}[way]
        return record(x / step) * step, {"rounding": way}
    if way == "right":
        limits = law.ppf(rng.uniform(0.6, 0.999, n))
        return Observations.right_censored(np.minimum(x, limits), x > limits), {}
    if way == "truncated":
        return Observations(x[x <= high], truncation=(-INF, high)), {}
    if way == "binned":
        edges = np.unique(np.r_[-INF, 0, step, law.ppf(np.arange(0.05, 1, 0.08)), INF])
        return Observations.binned(*np.histogram(x, edges)), {}
    return x, {}


WAYS = ["exact", "nearest", "down", "up", "right", "truncated", "binned"]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", PARTS)
def test_the_fit_is_at_least_as_likely_as_the_truth(name, way):
    law = ZeroInflated(name)(0.3, **PARTS[name])
    data, options = recorded(law, way, np.random.default_rng(0))
    fit = scigof.fit(ZeroInflated(name), data, **options)
    assert -2 * (name == "uniform") - 1e-6 <= fit.nllf(law.args) - fit.nllf() < 9
    assert fit.distribution.cdf(0.0) == pytest.approx(law.cdf(0.0), abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted({*sweep.FITTED} - {*sweep.COSTLY, *REFUSED}))
def test_every_family_takes_a_mass_at_zero(name):
    rng = np.random.default_rng(0)
    hypothesis, params = sweep.case(name, True, 1.0, rng)
    x = np.append(sweep.samples(hypothesis, params, (1, 70), rng), np.zeros(30))
    family = ZeroInflated((name, hypothesis.known))
    fit = scigof.fit(family, x)
    assert fit.distribution.pmf(0) == pytest.approx(np.mean(x == 0), abs=0.02)
    assert fit.nllf() < fit.nllf((0.3, *params)) + 4  # an estimated edge is kept off the data


def test_exact_zeros_leave_the_rest_to_the_family():
    x = RAIN.rvs(300, 0)
    fit = scigof.fit(ZeroInflated("gamma"), x)
    rest = stats.gamma.fit(x[x > 0], floc=0)
    assert_allclose(fit.params, (np.mean(x == 0), *rest), rtol=1e-5)
    zeros = stats.binom.logpmf(x == 0, 1, np.mean(x == 0)).sum()
    assert -fit.nllf() == pytest.approx(zeros + stats.gamma.logpdf(x[x > 0], *rest).sum())
    assert "tie" not in fit.message


def test_counts_are_fitted_as_by_statsmodels():
    x = ZeroInflated("poisson")(0.25, 1.8).rvs(500, 0)
    theirs = sm.ZeroInflatedPoisson(x, np.ones(500)).fit(disp=0, method="newton")
    fit = scigof.fit(ZeroInflated("poisson"), x)
    assert -fit.nllf() == pytest.approx(theirs.llf)
    assert fit.params.mu == pytest.approx(np.exp(theirs.params[1]), rel=1e-5)


def test_several_detection_limits_and_windows_against_an_optimiser():
    rng = np.random.default_rng(0)
    x, limits, tops = RAIN.rvs(400, rng), rng.choice([0.3, 1, 3], 400), rng.uniform(10, 40, 400)
    x, limits, tops = (each[x <= tops] for each in (x, limits, tops))
    data = Observations.left_censored(np.maximum(x, limits), x <= limits, truncation=(-INF, tops))

    def nllf(theta):
        share, law = theta[0], stats.gamma(theta[1], 0, theta[2])
        rows = np.where(
            x <= limits, share + (1 - share) * law.cdf(limits), (1 - share) * law.pdf(x)
        )
        return -np.log(rows / (share + (1 - share) * law.cdf(tops))).sum()

    best = optimize.minimize(nllf, (0.3, 1.5, 6), method="Nelder-Mead", tol=1e-7)
    assert scigof.fit(ZeroInflated("gamma"), data).nllf() == pytest.approx(best.fun, abs=1e-5)


def test_too_few_zeros_give_no_added_mass():
    x = 1 + np.random.default_rng(0).poisson(2, 200)
    fit = scigof.fit(ZeroInflated("poisson"), np.append(x, 0))
    assert fit.params[:2] == pytest.approx((0, x.sum() / 201))


def test_the_distribution_has_scipys_methods():
    part = stats.gamma(1.5, 0, 6)
    assert_allclose(RAIN.cdf([-1, 0, 4]), [0, 0.3, 0.3 + 0.7 * part.cdf(4)])
    assert_allclose(RAIN.sf([-1, 0, 400]), [1, 0.7, 0.7 * part.sf(400)])
    assert_allclose(RAIN.ppf([0, 0.2, 0.65, 1]), [0, 0, part.median(), INF])
    assert_allclose(
        [RAIN.isf(7e-20), RAIN.pdf(2), RAIN.pmf(0)], [part.isf(1e-19), 0.7 * part.pdf(2), 0.3]
    )
    assert_allclose(
        [RAIN.moment(k) for k in (1, 3, 5)], [0.7 * part.moment(k) for k in (1, 3, 5)], 1e-6
    )
    assert RAIN.var() == pytest.approx(0.7 * part.moment(2) - RAIN.mean() ** 2)
    assert RAIN.expect(lambda x: x, lb=1, conditional=True) == pytest.approx(
        part.expect(lb=1, conditional=True)
    )
    assert RAIN.rvs((2, 3)).shape == (2, 3)
    assert np.ndim(RAIN.rvs()) == np.ndim(RAIN.cdf(1)) == 0
    assert b"_families" not in pickle.dumps(RAIN)
    assert pickle.loads(pickle.dumps(RAIN)).args == RAIN.args


def test_a_wrong_part_is_rejected_and_a_frozen_law_is_tested():
    x = ZeroInflated("lognorm")(0.3, s=1.2, scale=1).rvs(500, 0)
    options = {"n_mc_samples": 99, "rng": 0}
    assert scigof.Adaptive().test(ZeroInflated("gamma"), x, **options).pvalue <= 0.05
    assert scigof.Adaptive().test(RAIN, RAIN.rvs(300, 1), **options).pvalue > 0.05
    assert scigof.Adaptive().test(RAIN, RAIN.rvs(300, 1)[:200] + 1, **options).pvalue <= 0.05


@pytest.mark.parametrize("way", WAYS)
def test_a_result_is_stored_and_drawn(way):
    data, options = recorded(RAIN, way, np.random.default_rng(0))
    result = scigof.goodness_of_fit(ZeroInflated("gamma"), data, n_mc_samples=19, rng=0, **options)
    stored = pickle.loads(pickle.dumps(result))
    assert stored.worst_region == result.worst_region
    assert stored.fit_result.aic == pytest.approx(result.fit_result.aic)
    assert result.distance is None or result.distance.estimate < 0.15
    assert way != "exact" or stored.plot().axes


def test_screen_takes_it():
    table = scigof.screen(RAIN.rvs((120, 3), 0), ZeroInflated("gamma"), n_mc_samples=19, rng=0)
    assert table["pvalue"].notna().all()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ([0, 0, 0, 0, 1.5, 2.7], "too few values"),
        ([0, 0, -1.3, 2.2, 3.14, 5.3], "outside the support"),
        (Observations(RAIN.rvs(50, 0) + 1, truncation=(1, INF)), "leaves out zero"),
    ],
)
def test_what_cannot_be_fitted_is_refused(data, words):
    with pytest.raises(scigof.FitError, match=words):
        scigof.fit(ZeroInflated("gamma"), data)


def test_what_cannot_be_a_part_is_refused():
    for part, words in ((ZeroInflated("gamma"), "compound"), ("vonmises", "angles")):
        with pytest.raises(ValueError, match=words):
            ZeroInflated(part)
    with pytest.raises(ValueError, match="mass at zero"):
        scigof.power("ad", RAIN, 50, dist=ZeroInflated("gamma"))

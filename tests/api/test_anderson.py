import inspect
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.stats.diagnostic import normal_ad

import scigof
from scigof._nulls.engine import Engine
from tests.helpers import assert_size, grid, pooled_and_alone, quick_only

X = np.random.default_rng(0).weibull(2.5, 60) + 1
# What `scipy.stats.anderson(X, name)` gave in SciPy 1.17.1, whose successors drop all but the
# statistic and the p-value. It takes its points from D'Agostino and Stephens (1986),
# Goodness-of-Fit Techniques (normal, exponential); Stephens (1977), Biometrika 64, 583-588
# (Gumbel); Stephens (1979), Biometrika 66, 591-595 (logistic); and Lockhart and Stephens (1994),
# JRSS B 56, 491-500 (Weibull).
GUMBEL = {25: 0.462, 10: 0.621, 5: 0.738, 2.5: 0.855, 1: 1.012}
CRITICAL = {
    "norm": {15: 0.554, 10: 0.623, 5: 0.742, 2.5: 0.862, 1: 1.022},
    "expon": {15: 0.907, 10: 1.051, 5: 1.308, 2.5: 1.575, 1: 1.94},
    "logistic": {25: 0.424, 10: 0.561, 5: 0.657, 2.5: 0.766, 1: 0.902, 0.5: 1.006},
    "gumbel_l": GUMBEL,
    "gumbel_r": GUMBEL,
    "weibull_min": dict(
        zip(
            [0.5, 0.75, 0.85, 0.9, 0.95, 0.975, 0.99, 0.995],
            [0.321, 0.439, 0.52, 0.584, 0.693, 0.804, 0.949, 1.059],
        )
    ),
}
FITS = {  # statistic, interpolated p-value, parameters
    "norm": (0.1424667, 0.15, {"loc": 1.907683, "scale": 0.4043091}),
    "expon": (17.37501, 0.01, {"loc": 0, "scale": 1.907683}),
    "logistic": (0.1419330, 0.25, {"loc": 1.900407, "scale": 0.2283290}),
    "gumbel_l": (1.176458, 0.01, {"loc": 2.112072, "scale": 0.4211098}),
    "gumbel_r": (0.5854892, 0.1335008, {"loc": 1.710776, "scale": 0.3748360}),
    "weibull_min": (0.1585877, 0.5, {"c": 2.837616, "loc": 0.8540614, "scale": 1.181655}),
}
ALIASES = {"gumbel": "gumbel_l", "extreme1": "gumbel_l", "GUMBEL_R": "gumbel_r"}
WEIBULL = "weibull_min"
HAS_METHOD = "method" in inspect.signature(stats.anderson).parameters


@pytest.mark.parametrize("name", [*FITS, *ALIASES])
def test_same_as_scipy_1_17(name):
    family = ALIASES.get(name, name)
    expected, pvalue, params = FITS[family]
    ours = scigof.anderson(X, name)
    statistic, critical, levels = ours
    assert statistic == ours[0] == pytest.approx(expected, rel=1e-5)
    assert list(zip(levels, critical, strict=True)) == list(CRITICAL[family].items())
    assert ours.fit_result.params._asdict() == pytest.approx(params, rel=1e-5)
    assert_allclose(scigof.anderson(X, name, method="interpolate"), (expected, pvalue), rtol=1e-4)


@pytest.mark.parametrize("name", FITS)
def test_same_statistic_as_the_installed_scipy(name):
    theirs = stats.anderson(X, name, **{"method": "interpolate"} if HAS_METHOD else {})
    assert scigof.anderson(X, name).statistic == pytest.approx(theirs.statistic, rel=1e-5)


@pytest.mark.skipif(not HAS_METHOD, reason="an older SciPy")
def test_monte_carlo_method():
    method = stats.MonteCarloMethod(n_resamples=4999, rng=1)
    (_, ours), (_, theirs) = (module.anderson(X, method=method) for module in (scigof, stats))
    assert ours == pytest.approx(theirs, abs=0.04)
    assert ours == scigof.anderson(X, method=method).pvalue
    with pytest.warns(UserWarning, match="batch"):
        scigof.anderson(X, method=stats.MonteCarloMethod(9, batch=3))


def test_the_pvalue_is_lazy_unclamped_and_reproducible(monkeypatch):
    x = grid(stats.expon, 40)
    with monkeypatch.context() as patch:
        patch.delattr(Engine, "run")
        result = scigof.anderson(x)
    assert result.statistic == pytest.approx(1.82170967684, rel=1e-10)  # mpmath
    assert (
        pickle.loads(pickle.dumps(result)).pvalue
        == result.pvalue
        == scigof.anderson(x).pvalue
        <= 3e-4
    )


@pytest.mark.parametrize(
    "options",
    [{"dist": "laplace"}, {"statistic": "r2", "circular": "max"}, {"statistic": "omnibus"}],
)
def test_other_families_and_statistics_have_matching_critical_values(options):
    rng = np.random.default_rng(0)
    for _ in range(25):
        x = rng.standard_t(4, 30) + rng.exponential(size=30)
        result = scigof.anderson(x, **options)
        assert_array_equal(
            result.statistic > result.critical_values,
            result.pvalue <= result.significance_level / 100,
        )
    assert 0.01 <= scigof.anderson(x, method="interpolate", **options).pvalue <= 0.15


def test_a_weibull_outside_the_table_is_simulated():
    result = scigof.anderson(grid(stats.weibull_min(0.7), 30), "weibull_min")
    assert (np.diff(result.critical_values) > 0).all()
    assert result.pvalue > 0.5


@pytest.mark.parametrize("name", quick_only(["norm", "expon", "logistic", "gumbel_r"], ["norm"]))
def test_size_of_the_interpolated_pvalue(name):
    samples = getattr(stats, name).rvs(size=(1000, 50), random_state=0)
    pvalues = np.array([scigof.anderson(x, name, method="interpolate").pvalue for x in samples])
    least, most = stats.binom.interval(0.999, 1000, 0.05)
    assert least <= np.sum(pvalues <= 0.05) <= most


def test_size_of_the_pvalues():
    def trial(rng):
        x = rng.normal(size=30)
        return (
            scigof.anderson(x).pvalue,
            scigof.normal_ad(x)[1],
            scigof.anderson(
                np.exp(x), "lognorm", method=stats.MonteCarloMethod(19, rng=rng)
            ).pvalue,
        )

    assert_size(trial, 200)


def rounded_weibull(rng, shape, n, step):
    return step * np.round((rng.weibull(shape, n) * 30 + 50) / step + rng.uniform())


def test_a_rounded_weibull_keeps_scipys_numbers_when_stored():
    result = scigof.anderson(np.round(np.random.default_rng(3).weibull(2.5, 40) * 30 + 50), WEIBULL)
    reopened = pickle.loads(pickle.dumps(result))
    assert reopened.statistic == result.statistic == pytest.approx(0.168, abs=5e-4)
    assert_array_equal(reopened.critical_values, result.critical_values)
    assert reopened.fit_result.params == result.fit_result.params
    assert reopened.pvalue == result.pvalue > 0.5


def test_the_simulated_pvalue_excuses_rounding_that_the_table_rejects():
    x = 5 * np.round(grid(stats.weibull_min(2.5, 50, 30), 400) / 5)
    simulated = scigof.anderson(x, WEIBULL, method=stats.MonteCarloMethod(99, rng=0))
    interpolated = scigof.anderson(x, WEIBULL, method="interpolate")
    assert simulated.statistic == interpolated.statistic
    assert interpolated.pvalue < 0.01 < 0.5 < simulated.pvalue


@pytest.mark.parametrize("step", [2, 10], ids=["unbounded", "failed"])
def test_ties_that_leave_the_weibull_no_maximum_are_fitted_by_cells(step):
    x = step * np.floor(grid(stats.weibull_min(0.9, 50, 15), 100) / step)
    result = scigof.anderson(x, WEIBULL, method=stats.MonteCarloMethod(19, rng=0))
    by_cells = scigof.goodness_of_fit(WEIBULL, x, n_mc_samples=19, rng=0)
    assert result == (by_cells.statistic, by_cells.pvalue)


@pooled_and_alone([(2.5, 40, 1), (2.5, 100, 5), (2.5, 300, 1), (2.5, 300, 10)])
def test_size_on_rounded_weibulls(cases):
    def trial(rng, case):
        method = stats.MonteCarloMethod(19, rng=rng)
        return scigof.anderson(rounded_weibull(rng, *case), WEIBULL, method=method).pvalue

    assert_size(trial, 200, least_size=0.02, cases=cases)


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_normal_ad_matches_statsmodels_along_any_axis(axis):
    x = np.random.default_rng(0).normal(size=(12, 15, 20))
    statistics, pvalues = scigof.normal_ad(x, axis=axis)
    for index in [(0, 0), (3, 7), (11, 14)]:
        statistic, pvalue = normal_ad(np.moveaxis(x, axis, -1)[index])
        assert statistics[index] == pytest.approx(statistic)
        assert pvalues[index] == pytest.approx(pvalue, abs=0.04)


def test_normal_ad_on_outliers_and_bad_columns():
    statistic, pvalue = scigof.normal_ad(np.r_[grid(stats.norm, 300), 1e3])
    assert np.isfinite(statistic)
    assert 0 < pvalue < 1e-3
    with pytest.raises(ValueError, match=r"sample 1.*constant"):
        scigof.normal_ad(pd.DataFrame({"a": X, "b": 1.0}))


def test_a_negative_value_rejects_the_exponential_as_in_scipy():
    x = np.r_[grid(stats.expon, 30), -0.5]
    result = scigof.anderson(x, "expon")
    assert (result.statistic, result.pvalue) == (np.inf, 0)
    assert_allclose(result.critical_values, scigof.anderson(np.abs(x), "expon").critical_values)
    assert scigof.anderson(x, "expon", method="interpolate") == (np.inf, 0.01)

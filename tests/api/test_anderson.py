import inspect
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import scipy
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.stats.diagnostic import normal_ad

import scigof
from scigof._nulls.engine import Engine
from tests.helpers import assert_size, grid, quick_only

X = np.random.default_rng(0).weibull(2.5, 60) + 1
NAMES = ["norm", "expon", "logistic", "gumbel", "extreme1", "gumbel_l", "GUMBEL_R", "weibull_min"]


@pytest.mark.skipif(not scipy.__version__.startswith("1.17"), reason="the tables are SciPy 1.17's")
@pytest.mark.parametrize("name", NAMES)
def test_same_as_scipy(name):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        theirs = stats.anderson(X, name)
    ours = scigof.anderson(X, name)
    statistic, critical, levels = ours
    assert statistic == ours[0] == pytest.approx(theirs.statistic, rel=1e-5)
    assert_array_equal(critical, theirs.critical_values)
    assert_array_equal(levels, theirs.significance_level)
    assert ours.fit_result.params._asdict() == pytest.approx(
        theirs.fit_result.params._asdict(), rel=1e-5
    )
    assert_allclose(
        *(module.anderson(X, name, method="interpolate") for module in (scigof, stats)), rtol=1e-4
    )


@pytest.mark.skipif(
    "method" not in inspect.signature(stats.anderson).parameters, reason="an older SciPy"
)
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
        patch.delattr(Engine, "run_in_stages")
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

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from scigof import ChiSquareMixture

J = np.arange(1.0, 10**6 + 1)


@pytest.fixture(scope="module")
def ad_limit():
    return ChiSquareMixture(1 / (J * (J + 1)), loc=1 / (J[-1] + 1))


@pytest.mark.parametrize("df", [1, 2, 7, 300, 10**6])
def test_equal_weights_give_a_chi_square(df):
    law, exact = ChiSquareMixture(np.full(df, 2.5)), stats.chi2(df, scale=2.5)
    levels = np.array([1e-100, 1e-30, 1e-6, 0.05, 0.3, 0.5, 0.7])
    assert_allclose(law.sf(exact.isf(levels)), exact.sf(exact.isf(levels)), rtol=1e-8)
    assert_allclose(law.cdf(exact.ppf(levels)), exact.cdf(exact.ppf(levels)), rtol=1e-7)
    assert_allclose(law.isf(levels), exact.isf(levels), rtol=1e-8)
    assert_allclose(law.ppf(levels), exact.ppf(levels), rtol=1e-8)
    assert_allclose(law.stats("mvsk"), exact.stats("mvsk"))


@given(st.lists(st.integers(-400, 400), min_size=1, max_size=8, unique=True), st.floats(-4, 6))
def test_paired_weights_give_a_sum_of_exponentials(exponents, log_x):
    weights = 1.02 ** np.array(exponents)
    x = weights.sum() * np.exp(log_x)
    with mpmath.workdps(80):
        w = [mpmath.mpf(each) for each in weights]
        exact = sum(
            mpmath.exp(-x / (2 * a)) * mpmath.fprod(a / (a - b) for b in w if b != a) for a in w
        )
        assert ChiSquareMixture(weights, df=2).logsf(x) == pytest.approx(
            float(mpmath.log(exact)), abs=1e-10
        )


def test_a_million_weights_against_watsons_series():
    law = ChiSquareMixture(1 / (2 * np.pi * J) ** 2, df=2, loc=2 / (4 * np.pi**2 * (J[-1] + 0.5)))
    x, k = np.geomspace(0.005, 12, 40), np.arange(1, 200)[:, None]
    exact = 2 * np.sum(
        (-1.0) ** (k - 1) * np.exp(-2 * (k * np.pi) ** 2 * x), axis=0
    )  # Watson (1961)
    assert_allclose(law.sf(x), exact, rtol=1e-10)


def test_merging_similar_weights_changes_nothing():
    weights = np.random.default_rng(0).uniform(0.5, 1, 3000)
    law, t = ChiSquareMixture(weights), np.arange(0.5, 400) * 5e-4
    for x in law.mean() + law.std() * np.array([-3, 0, 1, 4]):
        inversion = (
            np.exp(-np.log(1 - 2j * np.outer(t, weights)).sum(axis=1) / 2 - 1j * t * x).imag / t
        )
        assert law.sf(x) == pytest.approx(
            0.5 + inversion.sum() * 5e-4 / np.pi, abs=1e-10
        )  # Gil-Pelaez


def test_the_limit_law_of_anderson_darling(ad_limit):
    # R goftest 1.2.3: pAD(z, lower.tail=FALSE, fast=FALSE)
    from_r = [0.99041255, 0.74681437, 0.35726667, 0.09183677, 0.05002219, 0.00871819, 0.00011381]
    assert_allclose(ad_limit.sf([0.2, 0.5, 1, 2, 2.492, 4, 8]), from_r, atol=1e-8)
    assert_allclose(
        ad_limit.sf([19.2188911549, 43.228845066]), [9.944e-10, 2.490e-20], rtol=3e-4
    )  # mpmath


def test_monotone_and_in_range_everywhere(ad_limit):
    x = np.r_[-np.inf, -1, 0, np.geomspace(1e-3, 1e300, 300), np.linspace(0.99, 1.01, 50), np.inf]
    logs = ad_limit.logsf(np.sort(x))
    assert (logs[1:] <= logs[:-1]).all()
    assert (logs[0], logs[-1]) == (0, -np.inf)
    assert np.isfinite(logs[:-1]).all()
    assert np.isnan([ad_limit.sf(np.nan), ad_limit.ppf(1.5)]).all()


@pytest.mark.parametrize(
    "arguments", [([],), ([0, 0],), ([1, -1],), ([1, np.nan],), ([1], 0), ([1], 1, np.inf)]
)
def test_bad_arguments(arguments):
    with pytest.raises(ValueError, match="must be"):
        ChiSquareMixture(*arguments)

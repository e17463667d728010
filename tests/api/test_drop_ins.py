"""The drop-ins give their namesakes' numbers. Each excuse here is in docs/other-libraries.md."""

import inspect
import warnings

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from statsmodels.stats.diagnostic import normal_ad

import scigof
from tests.helpers import definition, grid

NAMES = ["norm", "expon", "logistic", "gumbel", "extreme1", "gumbel_l", "gumbel_r", "weibull_min"]
HAS_METHOD = "method" in inspect.signature(stats.anderson).parameters  # from SciPy 1.17
TOLERANCE = 1e-4  # SciPy solves for the logistic to about 1e-5

TIED = np.round(np.random.default_rng(3).weibull(2.5, 40) * 30 + 50)
TWO_LEVELS = np.repeat([0.0, 1.0], [12, 28])


@st.composite
def samples(draw):
    """Exact, rounded or two-level values, at any offset and in any unit."""
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    x = rng.weibull(draw(st.sampled_from([2.5, 1.5, 5])), draw(st.sampled_from([40, 8, 150])))
    x /= x.std()
    step = draw(st.sampled_from([0.1, 0, 0.5, 1.25, "two levels"]))
    if step == "two levels":
        x = 1.0 * (x > np.quantile(x, 0.3))
    elif step:
        x = step * np.round(x / step)
    offset = draw(st.sampled_from([0, 3, -1.01, 1e3, 1e6]))
    return (x + offset) * draw(st.sampled_from([1, 1e-9, 1e-3, 1e6]))


def quietly(function, *args, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return function(*args, **options)


def with_zeros_moved(x, scale):
    """Return x with its least value moved to where the mean is `scale`, which must be close by."""
    least, second = np.unique(x)[:2]
    on_edge = x == least
    moved = least + (scale - x.mean()) / on_edge.mean()
    assert 0 < moved < (least + second) / 2
    return np.where(on_edge, moved, x)


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=20)
@given(x=samples())
@example(x=TIED)
@example(x=TIED - TIED.min())
@example(x=TIED - TIED.min() - 0.25)
@example(x=TIED - 60)
@example(x=-TIED)
@example(x=TIED + 1e6)
@example(x=TWO_LEVELS)
def test_anderson_gives_scipys_numbers(name, x):
    try:
        theirs = quietly(stats.anderson, x, name)
    except ValueError:
        assert name == "weibull_min"  # excused: SciPy finds no maximum
        simulated = quietly(scigof.anderson, x, name, method=stats.MonteCarloMethod(9, rng=0))
        assert np.isfinite(simulated.statistic)
        return
    ours = scigof.anderson(x, name)
    interpolated = scigof.anderson(x, name, method="interpolate")
    params = tuple(ours.fit_result.params)

    assert interpolated.statistic == ours.statistic
    assert_array_equal(ours.significance_level, theirs.significance_level)
    if HAS_METHOD or name not in ("norm", "expon"):  # excused: older critical values
        assert_allclose(ours.critical_values, theirs.critical_values, rtol=1e-12)

    if name == "expon" and x.min() <= 0 and np.isfinite(ours.statistic):  # excused: zeros move
        x = with_zeros_moved(x, params[-1])
        theirs = quietly(stats.anderson, x, name)
    elif name == "expon" and x.mean() <= 0:  # excused: SciPy's scale is not positive
        assert params[-1] > 0
        assert ours.statistic == np.inf
        return
    their_params = tuple(theirs.fit_result.params)
    if name == "logistic":
        shortfall = stats.logistic.nnlf(their_params, x) - stats.logistic.nnlf(params, x)
        if shortfall > 1e-8:  # excused: SciPy's solver stops short
            u = stats.logistic.cdf(np.sort(x), *params)
            assert ours.statistic == pytest.approx(definition("ad", u), rel=TOLERANCE)
            return

    assert ours.statistic == pytest.approx(theirs.statistic, rel=TOLERANCE)
    *shapes, loc, scale = params
    *their_shapes, their_loc, their_scale = their_params
    assert_allclose([*shapes, scale], [*their_shapes, their_scale], rtol=TOLERANCE)
    assert loc == pytest.approx(their_loc, rel=0, abs=TOLERANCE * scale)
    if HAS_METHOD:
        expected = quietly(stats.anderson, x, name, method="interpolate").pvalue
        assert interpolated.pvalue == pytest.approx(expected, abs=10 * TOLERANCE)


@given(x=samples())
@example(x=TIED)
@example(x=TWO_LEVELS)
@example(x=np.r_[grid(stats.norm, 149), 1e3])
def test_normal_ad_gives_statsmodels_numbers(x):
    statistic, pvalue = scigof.normal_ad(x)
    their_statistic, their_pvalue = quietly(normal_ad, x)
    if stats.zscore(x, ddof=1).max() > 7:  # excused: statsmodels' 1 - CDF runs out of digits
        assert np.isfinite(statistic)
    else:
        assert statistic == pytest.approx(their_statistic, rel=1e-6)
    if np.unique(x).size == x.size:  # excused: with ties the p-value accounts for rounding
        assert pvalue == pytest.approx(their_pvalue, abs=0.07)  # their formula errs at n = 8

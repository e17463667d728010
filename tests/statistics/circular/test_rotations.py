"""Every fast path against the plain definition."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import scigof
from scigof._api.classes.omnibus import as_test
from tests.helpers import (
    CIRCULAR_STATISTICS,
    LOG_STATISTICS,
    definition,
    rotation_by_definition,
    spacings,
)


@pytest.mark.parametrize("name", CIRCULAR_STATISTICS)
@given(gaps=spacings(60))
def test_rotations_and_pools(name, gaps):
    u = np.cumsum(gaps)[:-1]
    expected = np.array([rotation_by_definition(name, gaps, c) for c in range(gaps.size)])
    assert_allclose(as_test(name).rotations(u), expected, rtol=1e-8, atol=1e-9)
    for circular, value in ((None, expected[0]), ("avg", expected.mean()), ("max", expected.max())):
        assert as_test(name, circular).statistic(u) == pytest.approx(value, rel=1e-8, abs=1e-9)


@pytest.mark.parametrize("name", ["r2 avg", "za max", "ks max", "zk avg"])
@pytest.mark.parametrize("shape", [(3, 70, 100), (2, 1, 1), (150, 2, 17)])
def test_batches_match_single_samples(name, shape):
    u, test = np.random.default_rng(0).random(shape), as_test(name)
    assert_allclose(test.statistic(u), np.apply_along_axis(test.statistic, -1, u), rtol=1e-10)
    assert test.rotations(u).shape == (*shape[:-1], shape[-1] + 1)


@given(gaps=spacings(), seed=st.integers(0, 99))
def test_any_weights(gaps, seed):
    n = gaps.size - 1
    weights, mu = (
        np.random.default_rng(seed).integers(0, 3, n) + np.eye(n)[seed % n],
        np.arange(1, n + 1) / (n + 1),
    )
    expected = []
    for c in range(n + 1):
        u = np.cumsum(np.roll(gaps, -c))[:-1]
        terms = mu * np.log(u / mu) + (1 - mu) * np.log((1 - u) / (1 - mu))
        expected.append(-2 * np.sum(weights * mu * (1 - mu) * terms))
    test = scigof.ReweightedAndersonDarling(weights)
    assert_allclose(test.rotations(np.cumsum(gaps)[:-1]), expected, atol=1e-10)


@given(gaps=spacings())
def test_a_users_statistic_is_circularized(gaps):
    u = np.cumsum(gaps)[:-1]
    custom = scigof.CustomStatistic(
        lambda v: np.apply_along_axis(lambda w: definition("za", w), -1, v)
    )
    assert_allclose(custom.rotations(u), scigof.Zhang().rotations(u), rtol=1e-8)


@pytest.mark.parametrize("name", [*LOG_STATISTICS, "zc"])
def test_bare_ties_are_infinite_only_where_an_arc_is_zero(name):
    rotations = as_test(name).rotations([0.1, 0.4, 0.4, 0.8])
    assert np.isinf(rotations).tolist() == [False, False, True, True, False]
    assert as_test(name).statistic([0.0, 0.5]) == np.inf


def test_quadratic_work_is_refused_past_its_limit():
    test = scigof.CustomStatistic(lambda u: u[..., 0], circular="max")
    with pytest.raises(ValueError, match=r"limited to 10,000.*'r2'"):
        test.test("norm", np.arange(10_001.0))
    rough = scigof.ReweightedAndersonDarling(np.random.default_rng(0).random(30_001), "avg")
    with pytest.raises(ValueError, match="not smooth"):
        rough.test("norm", np.arange(30_001.0))

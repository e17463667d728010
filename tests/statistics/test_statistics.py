import dataclasses
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import scigof
from scigof._api.classes.omnibus import as_test
from tests.helpers import CIRCULAR_STATISTICS, PAPER_STATISTICS, definition, spacings

POOLINGS = [None, "avg", "max"]
# Computed independently, from the definitions in Liu's paper: parent, avg and max.
WORKED = {
    "w2": (0.6692623015, 0.8259548874, 1.5233329208),
    "r2": (0.9222000357, 0.9677910361, 1.6507879461),
    "ad": (0.4196755844, 0.8820150753, 1.7569218795),
    "za": (3.3749269615, 3.6376598734, 4.1343475260),
    "cvm": (0.0553904762, 0.1543333333, 0.3359619048),
    "ks": (0.1942857143, 0.3078571429, 0.3800000000),
}


def close(value):
    return pytest.approx(value, rel=1e-7, abs=1e-9)


@pytest.mark.parametrize("name", WORKED)
def test_worked_values(name):
    u = [0.03, 0.21, 0.25, 0.48, 0.52, 0.90, 0.97]
    values = [as_test(name, circular).statistic(u) for circular in POOLINGS]
    assert values == pytest.approx(WORKED[name], abs=1e-10)


@pytest.mark.parametrize("name", CIRCULAR_STATISTICS)
@given(gaps=spacings(), turn=st.integers(1, 30), seed=st.integers(0, 99))
def test_invariances(name, gaps, turn, seed):
    u, turned = np.cumsum(gaps)[:-1], np.cumsum(np.roll(gaps, turn))[:-1]
    parent, mean, greatest = (as_test(name, circular).statistic(u) for circular in POOLINGS)
    assert greatest >= max(parent, mean) - 1e-9
    for circular, value in zip(POOLINGS, (parent, mean, greatest)):
        test = as_test(name, circular)
        assert test.statistic(np.random.default_rng(seed).permutation(u)) == value
        assert test.statistic(1 - u) == close(value)
        assert circular is None or test.statistic(turned) == close(value)


@pytest.mark.parametrize("name", PAPER_STATISTICS)
@given(loc=st.floats(-1e3, 1e3), power=st.integers(-200, 200), circular=st.sampled_from(POOLINGS))
def test_location_and_scale_do_not_matter(name, loc, power, circular):
    x, test = np.random.default_rng(0).gamma(3, size=25), as_test(name, circular)
    moved, original = (
        test.test("norm", data, n_mc_samples=19, rng=0) for data in ((x + loc) * 10.0**power, x)
    )
    assert (moved.statistic, moved.pvalue) == close((original.statistic, original.pvalue))


@given(gaps=spacings())
def test_cvm_average_is_watson_of_the_circle(gaps):
    size = gaps.size
    n, points = size - 1, (np.cumsum(gaps) - gaps[0] / 2)
    i = np.arange(1, size)
    constant = np.sum((i / size - (i - 0.5) / n) ** 2) + 1 / (12 * n)
    expected = 2 * (definition("watson", points) - 1 / (12 * size)) + constant
    assert scigof.CramerVonMises("avg").statistic(np.cumsum(gaps)[:-1]) == close(expected)


@given(gaps=spacings(), circular=st.sampled_from(POOLINGS))
def test_the_weights_that_give_w2_and_r2(gaps, circular):
    u, n = np.cumsum(gaps)[:-1], gaps.size - 1
    mu, harmonic = np.arange(1, n + 1) / (n + 1), np.sum(1 / np.arange(1, n + 1))
    for name, weights in (
        ("w2", lambda m: 1 / (m * (1 - m))),
        ("r2", (mu * (1 - mu)) ** -2 / (2 * harmonic)),
    ):
        reweighted = scigof.ReweightedAndersonDarling(weights, circular)
        assert reweighted.statistic(u) == close(as_test(name, circular).statistic(u))


@pytest.mark.parametrize("n", [1, 2, 10, 200])
def test_exact_weights_are_on_the_scale_of_r2(n):
    u = np.random.default_rng(0).random((4000, n))
    exact, limit = (scigof.ReweightedAndersonDarling(w).statistic(u) for w in ("exact", None))
    assert exact.mean() == pytest.approx(limit.mean(), rel=0.05)
    assert np.corrcoef(exact, limit)[0, 1] > 0.98


@pytest.mark.parametrize("name", ["ad", "ks", "cvm", "filliben"])
def test_a_test_plugs_into_scipy(name):
    x = np.random.default_rng(0).gamma(8, size=40)
    ours, theirs = (
        stats.goodness_of_fit(stats.norm, x, statistic=s, n_mc_samples=99, rng=0)
        for s in (as_test(name), name)
    )
    np.testing.assert_allclose(ours.null_distribution, theirs.null_distribution, rtol=1e-9)
    assert ours.pvalue == theirs.pvalue


def test_ties_and_outliers_stay_finite_inside_scipy():
    test, x = scigof.Zhang(circular="avg"), np.round(np.random.default_rng(0).normal(size=100), 1)
    result = stats.goodness_of_fit(stats.norm, x, statistic=test, n_mc_samples=99, rng=0)
    assert result.statistic == close(test.test("norm", x, n_mc_samples=1).statistic)
    assert result.pvalue > 0.05
    assert np.isfinite(test(stats.norm(), np.c_[np.r_[x, 50], np.r_[x, -60]], axis=0)).all()


def test_tests_are_immutable_values():
    weights = np.ones(3)
    test = scigof.ReweightedAndersonDarling(weights, "max")
    weights[0] = 5
    assert (
        test
        == pickle.loads(pickle.dumps(test))
        == scigof.ReweightedAndersonDarling([1, 1, 1], "max")
    )
    assert len({scigof.Omnibus(), scigof.Omnibus(), scigof.Kuiper(), scigof.Watson()}) == 3
    with pytest.raises(dataclasses.FrozenInstanceError):
        test.circular = None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: scigof.AndersonDarling("mean"), "circular"),
        (lambda: scigof.Zhang("avg"), "variant"),
        (lambda: scigof.ReweightedAndersonDarling("max"), "weights"),
        (lambda: scigof.ReweightedAndersonDarling([1, -1]), "non-negative"),
        (
            lambda: scigof.ReweightedAndersonDarling([1, 1]).statistic([0.1, 0.2, 0.3]),
            "2 weights for 3",
        ),
        (
            lambda: scigof.ReweightedAndersonDarling("exact").statistic(np.zeros(2001)),
            "limited to n = 2000",
        ),
        (lambda: scigof.Watson().statistic([0.1, 1.2]), r"\[0, 1\]"),
        (lambda: scigof.Watson().statistic([0.1, np.nan]), "NaN"),
        (lambda: scigof.CustomStatistic(np.sum).statistic(np.zeros((3, 4))), "last axis"),
        (lambda: scigof.Filliben().rotations([0.1, 0.2]), "no rotations"),
        (lambda: scigof.Omnibus().statistic([0.1, 0.2]), "apart from its simulation"),
        (lambda: scigof.Omnibus()(stats.norm(), [0.1, 0.2]), "apart from its simulation"),
        (lambda: scigof.Omnibus([]), "one or more"),
        (lambda: scigof.Omnibus([scigof.Omnibus()]), "single"),
    ],
)
def test_bad_settings_are_refused(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()

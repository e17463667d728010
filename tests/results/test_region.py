import re

import numpy as np
import pytest
from scipy import stats

import scigof
from tests.helpers import grid


def region(dist, x):
    return scigof.goodness_of_fit(dist, x, n_mc_samples=1).worst_region


@pytest.mark.parametrize("dist", [pytest.param(stats.norm(), marks=pytest.mark.slow), "norm"])
@pytest.mark.parametrize("decimals", [1, pytest.param(15, marks=pytest.mark.slow)])
@pytest.mark.parametrize("fault", ["spike", "gap"])
def test_a_detected_fault_is_located(fault, decimals, dist):
    rng, hits = np.random.default_rng(0), []
    for _ in range(60):
        low = rng.uniform(-1, 0.7)
        high, x = low + (0.05 if fault == "spike" else 0.3), rng.normal(size=300)
        x = (
            np.r_[x[:180], rng.uniform(low, high, 20)]
            if fault == "spike"
            else x[(x < low) | (x > high)][:200]
        )
        result = scigof.Omnibus().test(dist, np.round(x, decimals), n_mc_samples=99, rng=0)
        if result.pvalue <= 0.05:
            found = result.worst_region
            hits.append(found.low <= found.high and found.low <= high and found.high >= low)
    assert len(hits) >= 25
    assert np.mean(hits) >= 0.9


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("kind", ["exact", "rounded", "counts"])
def test_the_counts_can_be_checked_from_the_ends(kind, seed):
    rng = np.random.default_rng(seed)
    dist = stats.poisson(6) if kind == "counts" else stats.gamma(6)
    x = (
        rng.poisson(rng.gamma(20, 0.3, 50))
        if kind == "counts"
        else np.round(rng.gamma(5, 1.2, 50), 0 if kind == "rounded" else 15)
    )
    low, high, observed, expected = region(dist, x)
    wraps = low > high
    assert observed == np.sum((x >= low) | (x <= high) if wraps else (x >= low) & (x <= high))
    assert expected == pytest.approx(
        50 * (wraps + dist.cdf(high) - dist.cdf(low - (kind == "counts")))
    )


def test_tails_and_wrapping():
    x = grid(stats.norm, 200)
    upper, both = (
        region(stats.norm(), np.r_[x, 6, 7, 8]),
        region(stats.norm(), np.r_[x, 6, 7, -6, -7]),
    )
    assert upper[:3] == (6, np.inf, 3)
    assert both[:3] == (6, -6, 4)
    assert region(stats.norm(), np.r_[x, -50])[:3] == (-np.inf, -50, 1)
    assert region(stats.poisson(5), np.r_[grid(stats.poisson(5), 200), [0] * 30])[:3] == (0, 0, 31)


def test_it_is_printed_only_when_the_pvalue_is_small():
    x = grid(stats.norm, 200)
    assert "worst fit" not in str(scigof.Omnibus().test(stats.norm(), x, n_mc_samples=99))
    assert "3 values from 6 up" in str(
        scigof.Omnibus().test(stats.norm(), np.r_[x, 6, 7, 8], n_mc_samples=99, rng=0)
    )


def _replaced(x, values):
    return np.r_[x[: x.size - len(values)], values]


PLANTED = {
    "outlier": (
        lambda r, x: _replaced(x, [6.0]),
        "row 399 is an outlier",
        lambda low, high: 3 < low <= 6 <= high,
    ),
    "tails": (
        lambda r, x: r.standard_t(6, 2000),
        "long tails|outlier",
        lambda low, high: low > high or np.isinf(high - low),
    ),
    "skew": (
        lambda r, x: r.gamma(8, size=x.size),
        "skewed to the right",
        lambda low, high: low > high or np.isinf(high - low),
    ),
    "spike": (
        lambda r, x: _replaced(x, r.uniform(0.5, 0.52, 25)),
        "a pile",
        lambda low, high: 0.4 < low < high < 0.6,
    ),
    "gap": (
        lambda r, x: x[np.abs(x + 0.6) > 0.1],
        "a gap",
        lambda low, high: -0.8 < low < high < -0.4,
    ),
}


@pytest.mark.parametrize(
    "test",
    [
        scigof.Adaptive(),
        pytest.param(scigof.Omnibus(["r2", "za", "r2 max"]), marks=pytest.mark.slow),
    ],
    ids=["adaptive", "omnibus"],
)
@pytest.mark.parametrize("fault", PLANTED)
def test_a_planted_fault_is_named_and_located(fault, test):
    plant, words, is_right = PLANTED[fault]
    rng, hits = np.random.default_rng(0), []
    for _ in range(12):
        result = test.test("norm", plant(rng, rng.normal(size=400)), n_mc_samples=99, rng=0)
        if result.pvalue <= 0.05:
            leading = str(result).splitlines()[2]
            hits.append(
                bool(re.match(f"finding: +(an |2 )?({words})", leading))
                and is_right(*result.worst_region[:2])
            )
    assert len(hits) >= 8
    assert np.mean(hits) >= 0.9


@pytest.mark.parametrize("seed", range(3))
def test_slightly_long_tails_are_not_taken_for_a_cluster(seed):
    x = np.random.default_rng(seed).standard_t(20, 5000)
    result = scigof.Adaptive().test("norm", x, n_mc_samples=99, rng=0)
    low, high, observed, expected = result.worst_region
    assert (low > 2 and (high < -2 or high == np.inf)) or (low == -np.inf and high < -2)
    assert observed > expected

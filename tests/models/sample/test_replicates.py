"""Replicates are recorded as the manual says: each null matches that of a plain simulation."""

import numpy as np
import pytest
from scipy import stats

import scigof
from scigof import Observations

INF = np.inf
LAW = stats.expon()


def null_of(law, data, seed, count=1500):
    """Censored rows are spread evenly, so this null shrinks as more of them are censored."""
    options = {"statistic": "cvm", "n_mc_samples": count, "rng": seed, "workers": 1}
    return scigof.goodness_of_fit(law, data, **options).null_distribution


def assert_replayed_as(scheme, data, count=1500):
    own = Observations(data.lower, data.upper, truncation=data.truncation, scheme=scheme)
    assert stats.ks_2samp(null_of(LAW, data, 0, count), null_of(LAW, own, 1, count)).pvalue > 1e-3


def stopped(x, limits):
    return np.minimum(x, limits), np.where(x > limits, INF, x)


def test_type_1_keeps_its_limit():
    def scheme(rng, x):
        return stopped(x, 0.5)

    assert_replayed_as(scheme, Observations(*scheme(None, LAW.rvs(12, random_state=0))))


@pytest.mark.parametrize("side", ["right", "left"])
def test_type_2_keeps_its_number_of_events(side):
    def scheme(rng, x):
        if side == "right":
            return stopped(x, np.sort(x)[2])
        return -np.array(stopped(-x, np.sort(-x)[2]))[::-1]

    assert_replayed_as(scheme, Observations(*scheme(None, LAW.rvs(12, random_state=0))))


@pytest.mark.parametrize("late", [False, True], ids=["from the start", "late entry"])
def test_random_limits_follow_the_conditional_bootstrap(late):
    """A censored row keeps its limit. Any other draws one beyond its own time, from the
    product-limit estimate of the limits, in which a row is at risk only after its entry.
    """
    rng, n = np.random.default_rng(0), 30
    entries = rng.uniform(0, 6, n) if late else np.zeros(n)
    x = entries + LAW.rvs(n, random_state=rng)
    times, upper = stopped(x, entries + rng.uniform(0, 1.5, n))
    censored = upper == INF
    steps = np.sort(times[censored])
    hazards = 1 / np.array([np.sum((entries < step) & (step <= times)) for step in steps])

    def scheme(rng, x):
        ends = (steps > times[:, None]) & (rng.random((n, steps.size)) < hazards)
        return stopped(x, np.where(censored, times, np.where(ends, steps, INF).min(axis=1)))

    assert_replayed_as(scheme, Observations(times, upper, truncation=(entries, INF)), 12_000)


@pytest.mark.parametrize("window", [(-1, 0.5), (2, INF), (5, 5.2), (-5.2, -5), (8, INF)])
def test_a_window_anywhere_leaves_the_null_of_a_known_law(window):
    x = stats.truncnorm(*window).rvs(15, random_state=0)
    null = null_of(stats.norm(), Observations(x, truncation=window), 0)
    plain = null_of(stats.uniform(), np.linspace(0.1, 0.9, 15), 1)
    assert stats.ks_2samp(null, plain).pvalue > 1e-3

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import scigof
from scigof._models.sample.exact import ExactSampler
from scigof._nulls.cache import NULLS, NullCache

COLUMNS = np.random.default_rng(0).gamma(3, size=(4, 30)) * np.c_[[1, 2, 30, 400]]


@pytest.fixture
def simulations(monkeypatch):
    NULLS.clear()
    calls, simulate = [], ExactSampler.simulate
    monkeypatch.setattr(ExactSampler, "simulate", lambda *args: calls.append(1) or simulate(*args))
    return calls


def null(dist, x, rng=0, **options):
    return scigof.goodness_of_fit(dist, x, n_mc_samples=99, rng=rng, **options).null_distribution


@pytest.mark.parametrize("rng", [None, 1])
@pytest.mark.parametrize(
    ("dist", "known", "expected"),
    [
        ("norm", None, 1),
        (stats.expon(0, 50), None, 1),
        ("weibull_min", {"loc": 0}, 1),
        ("gamma", {"a": 3}, 1),
        ("gamma", {"loc": 0}, 4),
        ("weibull_min", None, 4),
    ],
)
def test_only_pivotal_nulls_are_reused(dist, known, expected, rng, simulations):
    for x in COLUMNS:
        null(dist, x, rng, known_params=known)
    assert len(simulations) == expected


def test_the_cache_never_changes_a_result(simulations):
    fresh = null("logistic", COLUMNS[0])
    NULLS.clear()
    null("logistic", COLUMNS[1])[:] = 0
    assert_array_equal(null("logistic", COLUMNS[0]), fresh)


def test_different_questions_do_not_share_an_answer(simulations):
    x = COLUMNS[0]
    variants = [
        null("norm", x),
        null("norm", x, rng=1),
        null("norm", x[1:]),
        null("norm", x, known_params={"loc": 3}),
        null("norm", x, circular="avg"),
        null("norm", np.round(x)),
        null("laplace", x),
        *(null("t", x, known_params={"df": df}) for df in (3, 9)),
        *(
            null("norm", x, statistic=scigof.ReweightedAndersonDarling(lambda mu, k=k: mu**k))
            for k in (1, 2)
        ),
        *(null(dist, x, statistic="filliben") for dist in (stats.norm(), stats.expon())),
    ]
    assert len({values.tobytes() for values in variants}) == len(variants)


def test_it_stays_bounded_under_threads():
    cache = NullCache(max_entries=5, max_bytes=8000)

    def churn(k):
        cache.put(k, np.full(100 + k % 300, k, dtype=float))
        found = cache.get(k - 1)
        return found is None or found[0] == k - 1

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(churn, range(2000)))
    kept = [values for values in map(cache.get, range(2000)) if values is not None]
    assert 1 <= len(kept) <= 5
    assert sum(values.nbytes for values in kept) <= 8000

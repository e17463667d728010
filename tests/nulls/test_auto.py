import numpy as np
import pytest
from scipy import stats

import scigof
from scigof._nulls import auto
from scigof._nulls.cache import NULLS
from scigof._nulls.stopping import Stopping
from tests.helpers import assert_size, grid


@pytest.mark.parametrize(
    ("x", "statistic", "method", "count"),
    [
        (grid(stats.norm, 100), "adaptive", "parametric bootstrap", 9999),
        (grid(stats.norm, 1000), "adaptive", "parametric bootstrap, stopped early", 99),
        (grid(stats.norm, 1000), "ad", "parametric bootstrap", 9999),
        (grid(stats.norm, 50_000), "ad", "asymptotic law, corrected", 0),
        (grid(stats.norm, 2000), "r2 avg", "asymptotic law, corrected", 0),
        (grid(stats.norm, 1000), "omnibus", "parametric bootstrap, stopped early", 99),
        (np.round(grid(stats.norm, 50_000), 1), "ad", "parametric bootstrap, stopped early", 99),
    ],
)
def test_the_route_is_chosen_from_the_sample(x, statistic, method, count):
    result = scigof.goodness_of_fit("norm", x, statistic=statistic, rng=0)
    assert (result.method, result.n_simulations) == (method, count)
    assert method in str(result)


def test_budgets():
    assert auto.budget(10**7, np.inf) == 199
    assert Stopping(199).looks() == [99, 199]
    assert Stopping(999).looks() == [99, 199, 399, 799, 999]
    assert Stopping.at(19).looks() == [19]


@pytest.fixture
def small_budget(monkeypatch):
    monkeypatch.setattr(auto, "WORK", 0)
    monkeypatch.setattr(auto, "QUICK", 0)


def test_a_rejection_uses_the_whole_budget_whatever_is_cached(small_budget):
    def run(dist):
        return scigof.Omnibus().test("norm", grid(dist, 40), rng=0)

    NULLS.clear()
    fresh = run(stats.expon)
    NULLS.clear()
    assert run(stats.norm).n_simulations == 99
    assert (fresh.n_simulations, fresh.pvalue) == (199, 0.005)
    np.testing.assert_array_equal(run(stats.expon).null_distribution, fresh.null_distribution)


@pytest.mark.parametrize("statistic", ["omnibus", "r2 max"])
def test_size_with_stopping(statistic, small_budget):
    assert_size(
        lambda rng: (
            scigof.goodness_of_fit("norm", rng.normal(size=20), statistic=statistic, rng=rng).pvalue
        ),
        500,
    )


def test_a_users_own_null():
    class Resampled:
        def calibrate(self, problem):
            null = problem.test.statistic(problem.rng.random((39, problem.n)))
            return scigof.Calibration((1 + np.sum(null >= problem.statistic)) / 40, "my own", null)

    def run(rng):
        return scigof.Kuiper().test(stats.uniform(), rng.random(15), null=Resampled(), rng=rng)

    assert isinstance(Resampled(), scigof.NullDistribution)
    assert "my own, 39 simulations" in str(run(np.random.default_rng(0)))
    assert_size(lambda rng: run(rng).pvalue, 400)


@pytest.mark.parametrize(
    "answer", [0.3, scigof.Calibration(np.nan, "broken"), scigof.Calibration(1.2, "broken")]
)
def test_a_bad_answer_from_a_users_null_is_refused(answer):
    class Broken:
        def calibrate(self, problem):
            return answer

    with pytest.raises(TypeError, match="Calibration"):
        scigof.goodness_of_fit("norm", [1, 2, 4], null=Broken())

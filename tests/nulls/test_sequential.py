"""Stopping early: its level, its power, and the critical values that need more replicates."""

import pickle

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import scigof
from scigof._nulls.stopping import Stopping
from tests.helpers import assert_size, grid


def stopped_pvalues(exact, rule, rng):
    """Return the p-values that the rule gives tests whose exact ones are known."""
    found, above, done = np.full(exact.size, np.nan), 0, 0
    for total in rule.looks():
        above, done = above + rng.binomial(total - done, exact), total
        pvalues = (1 + above) / (total + 1)
        found = np.where(np.isnan(found) & rule.stops(pvalues, total), pvalues, found)
    return found


def test_the_rule_keeps_every_level_and_nearly_all_power():
    rng = np.random.default_rng(0)
    pvalues = stopped_pvalues(rng.random(400_000), Stopping(9999), rng)
    for level in (0.5, 0.05, 0.01, 0.001):
        least, most = stats.binom.interval(0.999, pvalues.size, level)
        assert 0.93 * least <= np.sum(pvalues <= level) <= most
    exact = stats.norm.sf(rng.normal(1.645, size=100_000))
    assert np.mean(stopped_pvalues(exact, Stopping(9999), rng) <= 0.05) > 0.49


@pytest.mark.parametrize("statistic", ["ad", "adaptive"])
def test_size(statistic):
    def trial(rng):
        options = {"statistic": statistic, "null": scigof.Sequential(399), "rng": rng}
        return scigof.goodness_of_fit("norm", rng.normal(size=20), **options).pvalue

    assert_size(trial, 400)


def test_it_spends_replicates_on_small_p_values():
    def run(law, most=999):
        return scigof.goodness_of_fit("norm", grid(law, 200), null=scigof.Sequential(most), rng=0)

    assert [run(law).n_simulations for law in (stats.norm, stats.expon)] == [99, 999]
    assert (run(stats.expon).pvalue, run(stats.norm, 19).n_simulations) == (0.001, 19)
    with pytest.raises(ValueError, match=r"Sequential\(500\)"):
        scigof.goodness_of_fit("norm", [1, 2, 4], null=scigof.Sequential(), n_mc_samples=500)


def test_tables_and_model_checks_stop_early():
    x = grid(stats.norm, 1000)
    assert "stopped early" in scigof.compare(x, ["norm"], statistic="ad", rng=0)["method"][0]
    assert scigof.screen(x, "norm", statistic="ad", rng=0)["n_simulations"][0] == 99
    assert scigof.goodness_of_fit("norm", x, rng=0).n_simulations == 9999


@pytest.mark.parametrize("statistic", ["ad", "filliben", "adaptive"])
def test_a_critical_value_simulates_what_it_needs(statistic):
    x, options = grid(stats.norm, 30), {"statistic": statistic, "rng": 0}
    result = scigof.goodness_of_fit("norm", x, null=scigof.Sequential(), **options)
    full = scigof.goodness_of_fit("norm", x, n_mc_samples=9999, **options)
    for alpha in (0.05, 0.005):
        low, high = sorted(full.critical_value(alpha * factor) for factor in (0.6, 1.6))
        assert low < result.critical_value(alpha) < high
    assert pickle.loads(pickle.dumps(result)).critical_value(1e-4) == result.critical_value(1e-4)
    assert result.n_simulations == 99
    with pytest.raises(ValueError, match="at least 99999"):
        result.critical_value(1e-5)


def test_a_result_stored_without_its_law_says_why_it_cannot_go_on():
    x, null = grid(stats.uniform, 30), scigof.Sequential()
    result = scigof.goodness_of_fit(lambda x: np.clip(x, 0, 1), x, null=null, rng=0)
    with pytest.raises(ValueError, match="stored without the means"):
        pickle.loads(pickle.dumps(result)).critical_value(0.001)


def test_data_that_end_at_the_bound_are_beyond_the_critical_values():
    result = scigof.Omnibus().test(
        "norm", grid(stats.lognorm(1.5), 60), null=scigof.Sequential(), rng=0
    )
    assert result.n_simulations == 99
    assert result.critical_value(0.05) < result.critical_value(0.005) < result.statistic


def test_a_stored_model_check_can_go_on():
    z = np.random.default_rng(3).normal(size=(60, 3))
    fit = sm.OLS(z[:, 0], sm.add_constant(z[:, 1:])).fit()
    result = scigof.check_model(fit, null=scigof.Sequential(999), rng=0)
    assert result.n_simulations < 999
    stored = pickle.loads(pickle.dumps(result))
    assert stored.critical_value(0.001) == pytest.approx(result.critical_value(0.001))


@pytest.mark.parametrize(
    ("x", "name"),
    [
        (np.r_[grid(stats.uniform, 900), 0.3 + 1e-5 * np.arange(100)] + 1e-7, "scan"),
        (np.r_[grid(stats.uniform(0, 0.45), 500), grid(stats.uniform(0.55, 0.45), 500)], "gap"),
    ],
)
def test_components_at_the_floor_are_shown_by_how_far_beyond_it_they_are(x, name):
    result = scigof.Adaptive().test(stats.uniform(), x, rng=0)
    assert sum(part.adjusted_pvalue == 0.01 for part in result.components.values()) > 1
    assert max(result.components, key=lambda key: result.components[key].excess) == name
    assert str(result).partition("the strongest are")[2].split()[0] == name

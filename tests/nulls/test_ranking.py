"""A simulated p-value is the rank of the statistic among independent replicates."""

import numpy as np
import pytest
from scipy import stats

import scigof
from scigof._nulls.ranking import rank
from scigof._statistics.table import statistic_of
from tests.helpers import grid


def mean_towards(alternative):
    def mean(dist, data, axis):
        return data.mean(axis=axis)

    mean.alternative = alternative
    return mean


@pytest.mark.parametrize("alternative", ["less", "greater", "two-sided"])
def test_each_direction_against_its_definition(alternative):
    columns = grid(stats.norm, 25)[:, None] + np.linspace(-0.45, 0.45, 10)
    options = {"statistic": mean_towards(alternative), "n_mc_samples": 999, "rng": 0}
    for x in columns.T[::3]:
        result = scigof.goodness_of_fit(stats.norm(), x, **options)
        pool = np.append(result.null_distribution, result.statistic)
        sides = {"less": np.mean(pool <= pool[-1]), "greater": np.mean(pool >= pool[-1])}
        assert result.pvalue == pytest.approx(sides.get(alternative, 2 * min(sides.values())))
    z = 5 * columns.mean(axis=0)
    sides = {"less": stats.norm.cdf(z), "greater": stats.norm.sf(z)}
    found = scigof.screen(columns, stats.norm(), **options)["pvalue"].to_numpy()
    assert found == pytest.approx(sides.get(alternative, 2 * stats.norm.sf(np.abs(z))), abs=0.1)


def test_later_stages_draw_new_replicates():
    result = scigof.goodness_of_fit("norm", grid(stats.t(5), 700), statistic="r2 max", rng=0)
    assert result.n_simulations > 199  # the first stage
    assert np.unique(result.null_distribution).size == result.n_simulations


def correlated_parts(rng, count, parts):
    return (rng.normal(size=(count, parts)) + 0.5 * rng.normal(size=(count, 1))) ** 2


@pytest.mark.parametrize("test", [scigof.Adaptive(), scigof.Omnibus()])
@pytest.mark.parametrize("count", [5, 19, 39, 999])
def test_samples_that_share_a_null_are_each_ranked_as_if_alone(test, count):
    rng, statistic = np.random.default_rng(count), statistic_of(test)
    null, observed = (correlated_parts(rng, k, len(statistic.parts())) for k in (count, 100))
    observed[::2] *= 2.5
    together = rank(statistic, observed, null)
    alone = [rank(statistic, row[None], null) for row in observed]
    assert together.statistics == pytest.approx([each.statistics[0] for each in alone])
    expected = np.concatenate([each.pvalues for each in alone])
    top = expected * (count + 1) < 20
    assert together.pvalues[top] == pytest.approx(expected[top])
    assert together.pvalues == pytest.approx(expected, abs=2.5 / (count + 1))


@pytest.mark.parametrize(("count", "level"), [(39, 0.05), (199, 0.01)])
def test_the_smallest_p_values_of_a_shared_null_have_their_size(count, level):
    rng, statistic = np.random.default_rng(0), statistic_of(scigof.Adaptive())
    rates = []
    for _ in range(500):
        null, observed = (correlated_parts(rng, k, 6) for k in (count, 100))
        rates.append(np.mean(rank(statistic, observed, null).pvalues <= level))
    assert np.mean(rates) == pytest.approx(level, rel=0.17)

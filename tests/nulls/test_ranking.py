"""A simulated p-value is the rank of the statistic among independent replicates."""

import numpy as np
import pytest
from scipy import stats

import scigof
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

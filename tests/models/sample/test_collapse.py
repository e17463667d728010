"""Rounded values that a density with a free shape cannot be fitted to."""

import numpy as np
import pytest
from scipy import stats

import scigof
from tests.families import sweep
from tests.helpers import assert_size, grid, pooled_and_alone


def rounded(dist, step=1, n=150):
    return np.round(grid(dist, n) / step) * step


@pytest.mark.parametrize(
    ("name", "x", "known"),
    [
        ("johnsonsu", rounded(stats.t(4, -20, 1.5)), {}),
        ("gennorm", rounded(stats.laplace(-20, 2)), {}),
        ("dweibull", rounded(stats.dweibull(0.9, 0.2, 3)), {}),
        ("dgamma", rounded(stats.dgamma(1.7, 0, 3)), {"loc": 0}),
        ("betaprime", rounded(stats.betaprime(1, 1.7, 0, 10), 4), {}),
        ("exponweib", rounded(stats.exponweib(1, 0.7, 0, 10), 5), {}),
        ("gamma", rounded(stats.gamma(0.9, 0, 10), 4), {}),
        ("powerlaw", rounded(stats.powerlaw(3, 0, 10.45)), {}),
        ("genpareto", rounded(stats.genpareto(0.2, 9.55, 3)), {}),
        ("pearson3", rounded(stats.pearson3(1.3, 0, 10), 4), {"loc": 0}),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_perfect_sample_is_fitted_by_its_cells(name, x, known):
    result = scigof.goodness_of_fit(name, x, known_params=known, n_mc_samples=19, rng=0)
    assert result.distance.estimate < 0.06
    assert result.pvalue > 0.5
    assert result.n_failed == 0


@pytest.mark.parametrize(
    ("dist", "known"), [(stats.skewnorm(3, 0, 10), {}), (stats.gamma(1.5, 0, 4), {"loc": 0})]
)
def test_other_samples_keep_the_textbook_statistic(dist, known):
    x = rounded(dist)
    x = x[x > 0] if known else x
    result = scigof.goodness_of_fit(dist.dist, x, known_params=known, n_mc_samples=1)
    exact = scigof.goodness_of_fit(dist.dist, x, known_params=known, n_mc_samples=1, resolution=0)
    assert result.statistic == pytest.approx(exact.statistic)


def edge_at_the_far_side_of_a_full_cell(rng):
    x = stats.powerlaw.rvs(3, 0, 10.45, 100, random_state=rng).round()
    return scigof.goodness_of_fit("powerlaw", x, n_mc_samples=19, rng=rng).pvalue


def free_shapes(rng, name):
    if name == "powerlaw":
        return edge_at_the_far_side_of_a_full_cell(rng)
    return sweep.rounded_pvalue(*sweep.case(name, False, 10.0, rng), 100, rng)[0]


@pytest.mark.filterwarnings("ignore:.*could not be fitted")
@pooled_and_alone(["gamma", "powerlaw"])
def test_size(cases):
    assert_size(free_shapes, 200, cases=cases)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*could not be fitted")
@pytest.mark.parametrize("name", ["exponweib", "f", "johnsonsu"])
def test_size_with_two_shapes(name):
    assert_size(free_shapes, 200, cases=[name])

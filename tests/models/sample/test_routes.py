"""Which of the two routes rounded values take, and what each makes of them."""

import numpy as np
import pytest
from scipy import stats

import scigof
from scigof._results.fit_result import basis_of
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
    ("dist", "known"), [(stats.logistic(0, 10), {}), (stats.gamma(1.5, 0, 4), {"loc": 0})]
)
def test_other_samples_keep_the_textbook_statistic(dist, known):
    x = rounded(dist)
    x = x[x > 0] if known else x
    result = scigof.goodness_of_fit(dist.dist, x, known_params=known, n_mc_samples=1)
    exact = scigof.goodness_of_fit(dist.dist, x, known_params=known, n_mc_samples=1, resolution=0)
    assert result.statistic == pytest.approx(exact.statistic)


@pytest.mark.parametrize("name", ["norm", "gamma", "t", "genextreme", "cauchy"])
def test_the_route_does_not_depend_on_the_ties(name):
    rng = np.random.default_rng(0)
    samples = [rng.gamma(a, 3, n).round(d) for a in (0.7, 9) for n in (40, 900) for d in (0, 1)]
    assert len({type(basis_of(scigof.fit(name, x)).model) for x in samples}) == 1


def test_two_values_are_not_excused_by_inferred_rounding():
    x = np.tile([0.0, 1.0], 100)
    inferred, stated = (
        scigof.Adaptive().test("norm", x, n_mc_samples=199, rng=0, resolution=step)
        for step in ("auto", 1)
    )
    assert inferred.pvalue < 0.01
    assert "only 2 distinct values" in str(inferred)
    assert "little or nothing to test" in str(stated)


class ByMedian:
    """The exponential law, with an estimator that is not maximum likelihood."""

    param_names, support = ("scale",), (0, np.inf)

    def cdf(self, x, scale):
        return stats.expon.cdf(x, 0, scale)

    def logpdf(self, x, scale):
        return stats.expon.logpdf(x, 0, scale)

    def ppf(self, q, scale):
        return stats.expon.ppf(q, 0, scale)

    def fit(self, x):
        return (np.median(x) / np.log(2),)


def test_a_familys_own_estimator_is_used_or_its_replacement_named():
    x = np.maximum(np.random.default_rng(0).exponential(5, 301).round(), 1)
    assert scigof.fit(ByMedian(), x).params[0] == pytest.approx(np.median(x) / np.log(2))
    stopped = scigof.Observations.right_censored(np.minimum(x, 9), x > 9)
    assert "maximum likelihood replaced it" in scigof.fit(ByMedian(), stopped).message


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

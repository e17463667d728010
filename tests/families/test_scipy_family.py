import numpy as np
import pytest
from scipy import stats

import scigof
from tests.families import sweep
from tests.helpers import grid


@pytest.mark.parametrize(
    "dist", [stats.halfnorm(), stats.powerlaw(2), stats.halfcauchy(), stats.arcsine()]
)
def test_an_estimated_edge_is_moved_off_the_data(dist):
    x = grid(dist, 50)
    result = scigof.goodness_of_fit(dist.dist, x, n_mc_samples=19, rng=0)
    u = dist.dist.cdf(x[[0, -1]], *result.fit_result.params)
    assert min(u[0], 1 - u[1]) > 1e-3
    assert result.pvalue > 0.5


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_awkward_units_do_not_spoil_the_fit(unit):
    x = grid(stats.hypsecant(5, 2), 50)
    result = scigof.goodness_of_fit("hypsecant", unit * x, n_mc_samples=3, rng=0)
    assert np.divide(result.fit_result.params, unit) == pytest.approx(
        stats.hypsecant.fit(x), rel=0.02
    )


def test_a_subclass_is_not_mistaken_for_scipys_own():
    class Shifted(type(stats.norm)):
        def _cdf(self, x):
            return super()._cdf(x - 3)

    x = grid(stats.norm(3), 30)
    assert scigof.goodness_of_fit(
        Shifted(name="norm")(), x, statistic="ks"
    ).statistic == pytest.approx(1 / 60)


@pytest.mark.parametrize("name", [name for name in sweep.FITTED if name not in sweep.COSTLY])
def test_replicates_follow_the_cdf_at_any_location_and_scale(name):
    rng = np.random.default_rng(list(name.encode()))
    hypothesis, params = sweep.case(name, False, 30.0, rng)
    family, params = hypothesis.family, list(params)
    params[len(family.shape_names)] = 70.0
    x = family.turned(sweep.samples(hypothesis, params, (1, 1000), rng)[0], params)
    u = family.cdf(x, params)
    if family.discrete:
        u -= rng.random(x.size) * np.exp(family.logpdf(x, params))
    assert stats.kstest(u, "uniform").pvalue > 1e-4


def test_vonmises_line_is_not_wrapped():
    x = grid(stats.gamma(2), 200)
    assert (
        scigof.goodness_of_fit("vonmises_line", x, resolution=0, n_mc_samples=39, rng=0).pvalue
        <= 0.05
    )


@pytest.mark.parametrize("name", ["ncx2", "rice", "recipinvgauss"])
def test_near_the_normal_limit(name):
    x = np.round(100 - grid(stats.gamma(30), 100))
    result = scigof.goodness_of_fit(name, x, resolution=0, n_mc_samples=19, rng=0)
    normal = scigof.goodness_of_fit("norm", x, resolution=0, n_mc_samples=1)
    assert result.statistic == pytest.approx(normal.statistic, rel=0.2)
    assert result.n_failed == 0

import numpy as np
import pytest
from scipy import stats

import scigof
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

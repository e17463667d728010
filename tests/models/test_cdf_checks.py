import numpy as np
import pytest
import statsmodels.api as sm
from scipy import special, stats

import scigof
from tests.helpers import grid

X = grid(stats.norm, 40)


def as_method(function):
    return lambda self, x: function(x)


def broken(cdf, **more):
    methods = {"_cdf": cdf, "_ppf": special.ndtri, "_pdf": stats.norm.pdf, **more}
    members = {name: as_method(f) for name, f in methods.items()}
    return type("Broken", (stats.rv_continuous,), members)(name="broken")


ROUTES = {
    "exact": lambda dist: scigof.goodness_of_fit(dist, X),
    "rounded": lambda dist: scigof.Omnibus().test(dist, np.round(X, 1)),
    "asymptotic": lambda dist: scigof.goodness_of_fit(dist, X, null=scigof.Asymptotic()),
    "inside SciPy": lambda dist: scigof.AndersonDarling()(dist, X),
    "power": lambda dist: scigof.power("ad", stats.norm(), 40, dist=dist, n_resamples=9),
    "errors": lambda dist: scigof.check_residuals(sm.OLS(X, np.ones(40)).fit(), dist=dist),
}


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    ("cdf", "fault"),
    [
        (lambda x: 1.2 * special.ndtr(x), r"outside \[0, 1\]"),
        (lambda x: special.ndtr(-x), "decreasing"),
    ],
)
def test_an_unsound_cdf_is_an_error(route, cdf, fault):
    with pytest.raises(ValueError, match=f"CDF of broken.*{fault}"):
        ROUTES[route](broken(cdf)())


def test_a_statistic_that_cannot_be_is_an_error():
    dist = broken(special.ndtr, _logsf=lambda x: 1e3 + 0 * x)
    with pytest.raises(ValueError, match="cannot be"):
        scigof.goodness_of_fit(dist(), np.r_[X, 9])

import mpmath
import numpy as np
import pytest
from scipy import stats

import scigof
from scigof._families.batched import family_of
from scigof._families.hypothesis import as_family
from scigof._families.tails import log_tails
from tests.helpers import grid


@pytest.mark.parametrize("sign", [1, -1])
def test_one_outlier_under_a_fitted_normal(sign):
    result = scigof.goodness_of_fit("norm", sign * np.r_[grid(stats.norm, 999), 10], rng=0)
    assert result.statistic == pytest.approx(0.600942667979, rel=1e-9)  # mpmath
    assert result.pvalue == pytest.approx(0.116, abs=0.012)  # a long simulation


def test_where_scipys_logsf_underflows():
    result = scigof.goodness_of_fit(
        stats.gamma(2), np.r_[grid(stats.gamma(2), 49), 800], n_mc_samples=9
    )
    assert result.statistic == pytest.approx(15.8530663135, rel=1e-10)  # mpmath


@pytest.mark.parametrize(
    ("dist", "x", "side", "exact"),
    [
        (stats.gamma(2), 1e6, 1, lambda x: (1 + x) * mpmath.exp(-x)),
        (stats.gamma(300), 1.0, 0, lambda x: mpmath.gammainc(300, 0, x, regularized=True)),
        (stats.beta(900, 800), 0.05, 0, lambda x: mpmath.betainc(900, 800, 0, x, regularized=True)),
        (stats.laplace(), 2000.0, 1, lambda x: mpmath.exp(-x) / 2),
        (stats.laplace(), -720.0, 0, lambda x: mpmath.exp(x) / 2),
        (stats.chi2(4), 3000.0, 1, lambda x: (1 + x / 2) * mpmath.exp(-x / 2)),
        (
            stats.t(50),
            1e9,
            1,
            lambda x: mpmath.betainc(25, 0.5, 0, 50 / (50 + x * x), regularized=True) / 2,
        ),
        (stats.fisk(3), 1e7, 1, lambda x: 1 / (1 + x**3)),
        (stats.mielke(2, 3), 1e4, 1, lambda x: 1 - (1 + x**-3) ** (-mpmath.mpf(2) / 3)),
        (stats.poisson(3), 400.0, 1, lambda x: mpmath.gammainc(x + 1, 0, 3, regularized=True)),
        (stats.poisson(900), 0.0, 0, lambda x: mpmath.exp(-900)),
    ],
)
def test_log_tails_against_mpmath(dist, x, side, exact):
    family = family_of(dist.dist)
    params = (*dist.args, 0.0) if family.discrete else (*dist.args, 0.0, 1.0)
    with mpmath.workdps(60):
        expected = float(mpmath.log(exact(mpmath.mpf(x))))
    assert log_tails(family, np.array([x]), params)[side][0] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("outliers", [[40, 41], [-9, 9.5], [-45, 40, 40.001, 8.5], [36, 38, -37]])
@pytest.mark.parametrize("name", ["za", "zc"])
def test_arcs_between_far_values_against_mpmath(outliers, name):
    x = np.sort(np.r_[grid(stats.norm, 8), outliers])
    n = x.size
    with mpmath.workdps(600):
        points = [mpmath.mpf(0), *(mpmath.ncdf(mpmath.mpf(v)) for v in x)]
        rotations = []
        for c in range(n + 1):
            arcs = enumerate(
                ((points[(c + i) % (n + 1)] - points[c]) % 1 for i in range(1, n + 1)), 1
            )
            if name == "za":
                terms = [
                    -mpmath.log(u) / (n - i + 0.5) - mpmath.log(1 - u) / (i - 0.5) for i, u in arcs
                ]
            else:
                terms = [
                    mpmath.log((1 / u - 1) / ((n - 0.5) / (i - 0.75) - 1)) ** 2 for i, u in arcs
                ]
            rotations.append(float(sum(terms)))
    for circular, expected in (
        (None, rotations[0]),
        ("avg", np.mean(rotations)),
        ("max", max(rotations)),
    ):
        for data in (x, -x):
            result = scigof.goodness_of_fit(
                stats.norm(), data, statistic=name, circular=circular, n_mc_samples=1
            )
            assert result.statistic == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    "dist", [stats.norm(), stats.gumbel_r(), stats.logistic(), stats.t(3), stats.Normal()]
)
@pytest.mark.parametrize("decimals", [1, 12])
def test_no_value_inside_the_support_is_infinite(dist, decimals):
    x = np.r_[np.round(grid(stats.norm, 60), decimals), -1e3, -2e3, 1e6, 1e200]
    result = scigof.Omnibus(["ad", "zc max", "r2 avg"]).test(dist, x, n_mc_samples=19, rng=0)
    assert np.isfinite([part.statistic for part in result.components.values()]).all()
    assert result.pvalue == 0.05


@pytest.mark.parametrize("a", [0.3, 4.0, 1e4])
def test_the_long_tail_of_a_skew_normal(a):
    family, z = as_family("skewnorm", np.zeros(1))[0], np.array([1.0, 7.0, 20.0])
    expected = stats.skewnorm.logsf(z, a)
    np.testing.assert_allclose(family.logsf(z, (a, 0.0, 1.0)), expected, rtol=1e-5)
    np.testing.assert_allclose(family.logcdf(-z, (-a, 0.0, 1.0)), expected, rtol=1e-5)

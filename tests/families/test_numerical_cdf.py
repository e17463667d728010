"""Our batched densities, CDFs and quantiles against SciPy's plain ones."""

import numpy as np
import pytest
import scipy
from numpy.testing import assert_allclose
from scipy import stats

import scigof
from scigof._families import numerical_cdf
from scigof._families.batched import family_of
from scigof._families.hypothesis import as_hypothesis
from scigof._families.quiet import quiet
from scigof._families.scipy_formulas import Formulas
from scigof._families.scipy_traits import TRAITS, Traits
from tests.families import sweep

LEVELS = np.array([0.001, 0.05, 0.3, 0.5, 0.9, 0.999])


def members(family, count=3):
    domain = family.domain({})
    return domain.shapes(np.random.default_rng(0).uniform(-0.5, 1.5, (count, len(domain.free))))


@pytest.mark.parametrize(
    "name",
    [
        *(name for name, traits in TRAITS.items() if traits.log_density or traits.cdf),
        "exponnorm",
        "argus",
    ],
)
def test_continuous_functions(name):
    dist = getattr(stats, name)
    family = family_of(dist)
    with np.errstate(all="ignore"):
        params = (*members(family).T[:, :, None], 2.0, 3.0)
        x = family.ppf(LEVELS, params)
        assert_allclose(family.cdf(x, params), np.tile(LEVELS, (3, 1)), atol=1e-9)
    assert_allclose(family.cdf(x, params), dist.cdf(x, *params), atol=1e-6)
    assert_allclose(family.logpdf(x, params), dist.logpdf(x, *params), atol=1e-5)


def test_shapes_at_which_scipys_formulas_overflow():
    dist = stats.ncx2(3000, 400)
    x = dist.ppf(LEVELS)
    with np.errstate(all="ignore"):
        logs = family_of(dist.dist).logpdf(x, (3000, 400, 0.0, 1.0))
    assert_allclose(logs, np.log(dist.pdf(x)), atol=1e-7)
    x = 1 / stats.invgauss.isf(LEVELS, 1e-4)
    assert_allclose(family_of(stats.recipinvgauss).cdf(x, (1e-4, 0.0, 1.0)), LEVELS, rtol=1e-6)


def test_many_quantiles_of_one_member():
    q = np.random.default_rng(0).random(3000)
    x = family_of(stats.exponnorm).ppf(q, (2.0, 0.0, 1.0))
    assert_allclose(stats.exponnorm.cdf(x, 2.0), q, atol=1e-9)


def test_a_narrow_peak_far_from_zero_is_found():
    params = (3e4, 2.9e4, 0.0, 1.0)
    mean, sd = stats.norminvgauss.mean(*params), stats.norminvgauss.std(*params)
    u = family_of(stats.norminvgauss).cdf(mean + sd * np.array([-1.0, 0, 1]), params)
    assert_allclose(u, stats.norm.cdf([-1, 0, 1]), atol=0.005)


@pytest.mark.parametrize(
    "dist",
    [
        stats.betabinom(5000, 2, 3),
        stats.betabinom(10**5, 1e6, 1e6),
        stats.logser(0.9999),
        stats.betanbinom(5, 1.2, 2),
        stats.zipf(2.5),
    ],
)
def test_sums_of_masses(dist):
    family, params = family_of(dist.dist), (*dist.args, 0.0)
    k = np.arange(60_000.0)
    plain = np.cumsum(dist.pmf(k))
    assert_allclose(family.cdf(k[::7], params), plain[::7], atol=2e-6)
    assert_allclose(family.ppf(LEVELS[:-1], params), np.searchsorted(plain, LEVELS[:-1]), rtol=1e-3)


@pytest.mark.parametrize("name", ["irwinhall", "ksone", "kstwo"])
def test_a_tabulated_density(name):
    family, dist = as_hypothesis(name, np.zeros(1), {"n": 12}).family, getattr(stats, name)(12)
    assert_allclose(family.cdf(dist.ppf(LEVELS), (12, 0.0, 1.0)), LEVELS, atol=1e-3)


def test_a_rounded_sample_of_a_law_whose_quantiles_scipy_cannot_find():
    dist = stats.norminvgauss(0.8, 0, 0.05, 0.7)
    x = np.round(dist.rvs(250, random_state=0), 2)
    assert scigof.goodness_of_fit(dist, x, n_mc_samples=199, rng=0).pvalue > 0.05


@pytest.mark.parametrize(
    ("dist", "k"),
    [(stats.poisson(3e5), [299_000, 300_100, 10**6]), (stats.nbinom(40, 0.05), [700, 900, 10**7])],
)
def test_strided_sums_of_a_narrow_mass(dist, k):
    found = numerical_cdf.add_masses(
        lambda counts, _: dist.logpmf(counts) + np.zeros(np.shape(_)),
        np.array(k, dtype=float),
        np.zeros(3, dtype=int),
        np.zeros(1),
    )
    np.testing.assert_allclose(found, dist.cdf(k), atol=3e-6)


def uses_scipys_formulas(name):
    traits = TRAITS.get(name, Traits())
    return hasattr(getattr(stats, name), "pdf") and not (traits.costly or traits.log_density)


@pytest.mark.parametrize("name", list(filter(uses_scipys_formulas, sweep.NAMES)))
def test_scipys_formulas_agree_with_its_public_methods(name):
    """In batches, at extreme shapes, and with values outside the support."""
    dist = getattr(stats, name)
    family = family_of(dist)
    with np.errstate(all="ignore"):
        domain, rng = family.domain({}), np.random.default_rng(0)
        shapes = domain.shapes(rng.uniform(-4, 4, (8, len(domain.free))))
        shapes = tuple(shapes[family.valid(shapes)].T[:, :, None])
        formulas = Formulas(dist, domain.members, family._has_ppf)
    z = np.sinh(rng.normal(0, 1.5, (len(shapes[0]) if shapes else 2, 30)))
    with quiet():
        for method, at in (("logpdf", z), ("ppf", stats.norm.cdf(z / 30)[:, :2])):
            if (found := getattr(formulas, method)(at, shapes)) is not None:
                assert_allclose(found, getattr(dist, method)(at, *shapes), rtol=1e-10)
        # In SciPy 1.15 gengamma's formula does not broadcast, so the public method is used.
        old = name == "gengamma" and scipy.__version__.startswith("1.15.")
        assert old or formulas.logpdf(z, shapes) is not None

import itertools
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import scigof
from scigof._families.batched import BATCHED_NAMES, batched_family
from scigof._families.family import Status
from scigof._families.fits.row_summaries import trigamma
from tests.helpers import assert_size, grid, pooled_and_alone

SHAPES = {
    "lognorm": (0.6,),
    "pareto": (2.5,),
    "invgauss": (0.5,),
    "gamma": (4.0,),
    "chi2": (8.0,),
    "powerlaw": (2.5,),
    "weibull_min": (2.5,),
    "beta": (3.0, 4.0),
    "t": (4.0,),
    "genextreme": (-0.1,),
    "genpareto": (0.2,),
}
CONTINUOUS = [name for name in BATCHED_NAMES if not batched_family(name).discrete]


def member(name):
    return (*SHAPES.get(name, ()), 3.0, 2.0)


def samples(name, shape):
    return np.sort(batched_family(name).sample(np.random.default_rng(0), shape, member(name)))


def subsets(name):
    pairs = list(zip(batched_family(name).param_names, member(name)))
    return [
        dict(held) for size in range(len(pairs)) for held in itertools.combinations(pairs, size)
    ]


def scipy_fit(dist, x, known):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return dist.fit(x, **{f"f{name}": value for name, value in known.items()})


@pytest.mark.parametrize("name", CONTINUOUS)
def test_cdf_and_sampler_are_scipys(name):
    x, frozen = samples(name, (1, 4000))[0], getattr(stats, name)(*member(name))
    wide = np.r_[-1e3, x, 1e3]
    with np.errstate(all="ignore"):
        assert_allclose(batched_family(name).cdf(wide, member(name)), frozen.cdf(wide), atol=1e-13)
        assert_allclose(batched_family(name).logpdf(x, member(name)), frozen.logpdf(x), atol=1e-9)
    levels = np.array([[1e-9, 0.3, 0.999]])
    assert_allclose(batched_family(name).ppf(levels, member(name)), frozen.ppf(levels))
    assert stats.kstest(x, frozen.cdf).pvalue > 1e-3


@pytest.mark.parametrize("name", CONTINUOUS)
def test_likelihood_is_never_below_scipys(name):
    dist, x = getattr(stats, name), samples(name, (3, 120))
    for known in subsets(name):
        fits = batched_family(name).fit(x, known)
        assert fits.succeeded.all()
        u = dist.cdf(x, *fits.columns())
        assert ((u > 0) & (u < 1)).all()
        for row, params, status in zip(x, fits.params, fits.status):
            assert known.items() <= dict(zip(batched_family(name).param_names, params)).items()
            if status in (Status.OFF_EDGE, Status.UNBOUNDED) or (name == "norm" and not known):
                continue  # an edge off the data, or the divisor n - 1, gives up a little
            theirs = scipy_fit(dist, row, known)
            singular = not 1e-8 < dist.cdf(row[0], *theirs) <= dist.cdf(row[-1], *theirs) < 1 - 1e-8
            assert singular or dist.nnlf(params, row) <= dist.nnlf(theirs, row) + 1e-6


@pytest.mark.parametrize("name", CONTINUOUS)
@pytest.mark.parametrize(("shift", "unit"), [(0, 1e-150), (0, 1e150), (1e4, 7.0)])
def test_units_and_batching_never_matter(name, shift, unit):
    family, x = batched_family(name), samples(name, (6, 80))
    expected = family.cdf(x, family.fit(x, {}).columns())
    for row, u in zip((x + shift) * unit, expected):
        assert_allclose(family.cdf(row[None], family.fit(row[None], {}).columns())[0], u, atol=2e-5)


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_gev_that_scipy_gets_wrong(unit):
    result = scigof.goodness_of_fit(
        "genextreme", unit * grid(stats.genextreme(-0.1, 3000, 800), 60), n_mc_samples=9
    )
    # Maximum likelihood in mpmath.
    assert result.fit_result.params == pytest.approx(
        (-0.097248, 3001.404 * unit, 791.165 * unit), rel=1e-5
    )
    assert result.statistic == pytest.approx(0.019893, abs=1e-6)


def test_a_weibull_at_its_gumbel_limit():
    result = scigof.goodness_of_fit(
        "weibull_min", np.random.RandomState(1).weibull(20, 50) * 100, n_mc_samples=99, rng=0
    )
    assert result.fit_result.nllf() == pytest.approx(165.166, abs=1e-3)  # the Gumbel fit's
    assert "at a limit" in result.fit_result.message
    assert "at a limit" in str(result)


@pytest.mark.parametrize(
    "dist",
    [
        stats.gamma(0.5),
        stats.weibull_min(0.7),
        stats.beta(0.5, 0.5),
        stats.genpareto(-1.5),
        stats.genextreme(1.5),
    ],
)
def test_an_unbounded_likelihood_is_reported_and_the_edge_stays_off(dist):
    x = grid(dist, 100)
    result = scigof.Omnibus().test(dist.dist, x, n_mc_samples=39, rng=0)
    assert "unbounded" in result.fit_result.message
    # No one parameter fixes the edges of the others.
    assert ("'loc'" in result.fit_result.message) == (dist.dist.name in ("gamma", "weibull_min"))
    u = dist.dist.cdf(x[[0, -1]], *result.fit_result.params)
    assert min(u[0], 1 - u[1]) > 1e-3
    assert result.pvalue > 0.5


@pytest.mark.parametrize("known", [{}, {"n": 3.0}, {"p": 0.3}])
@pytest.mark.parametrize("p", [0.3, 0.001])
def test_negative_binomial_against_an_optimiser(known, p):
    x = np.sort(np.random.default_rng(0).negative_binomial(3, p, 100)).astype(float)
    size, chance, _ = batched_family("nbinom").fit(x[None], {"loc": 0.0, **known}).params[0]

    def loss(theta):
        return -stats.nbinom.logpmf(
            x, known.get("n", np.exp(theta[0])), known.get("p", special.expit(theta[1]))
        ).sum()

    best = optimize.minimize(loss, [1.0, special.logit(p)], method="Nelder-Mead")
    assert loss([np.log(size), special.logit(chance)]) <= best.fun + 1e-6


@pytest.mark.parametrize("name", CONTINUOUS)
@pytest.mark.parametrize("outlier", [1e6, -1e3])
@pytest.mark.parametrize("bulk", [stats.norm(10), stats.uniform(10)])
def test_a_gross_outlier_does_not_break_the_fit(name, outlier, bulk):
    x = np.sort(np.r_[grid(bulk, 60), outlier])
    fits = batched_family(name).fit(x[None], {})
    assert fits.succeeded.all()
    assert not np.isnan(batched_family(name).cdf(x, tuple(fits.params[0]))).any()


def test_trigamma():
    x = np.geomspace(1e-4, 1e8, 200)
    assert_allclose(trigamma(x), special.polygamma(1, x), rtol=1e-9)


@pooled_and_alone(CONTINUOUS)
def test_size(cases):
    test = scigof.Omnibus(["ad", "r2", "r2 max"])

    def trial(rng, name):
        known = {"loc": 3.0} if name in ("lognorm", "invgauss", "gamma", "weibull_min") else {}
        known = {"loc": 3.0, "scale": 2.0} if name == "beta" else known
        x = getattr(stats, name).rvs(*member(name), size=50, random_state=rng)
        return test.test(name, x, known_params=known, n_mc_samples=19, rng=rng).pvalue

    assert_size(trial, 800, cases=cases)


def test_size_with_a_free_threshold():
    assert_size(
        lambda rng: (
            scigof.goodness_of_fit(
                "lognorm", rng.lognormal(0, 0.6, 60), n_mc_samples=19, rng=rng
            ).pvalue
        ),
        200,
    )


def test_a_failed_fit_says_what_to_try():
    with pytest.raises(ValueError, match=r"failed.*known_params"):
        scigof.goodness_of_fit("cauchy", [0.0] * 30 + [1.0, -2.0, 5.0], resolution=0)
    with pytest.raises(ValueError, match="one end of the support"):
        scigof.goodness_of_fit("poisson", [0] * 20)

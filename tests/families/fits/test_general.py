"""The general solver, over every family of `scipy.stats`."""

import warnings

import numpy as np
import pytest
from scipy import special, stats

import scigof
from scigof._families.batched import BATCHED_NAMES
from tests.families import sweep
from tests.helpers import assert_size, grid, quick_only

# Those whose every call takes seconds are left to `benchmarks/sweep_families.py`.
SLOW = ("gausshyper", "levy_stable", "studentized_range", "ncf", "ncx2", "dpareto_lognorm")
SOLVED = [name for name in sweep.FITTED if name not in (*BATCHED_NAMES, *SLOW)]
GROUPS = 6
ZERO, STANDARD = {"loc": 0}, {"loc": 0, "scale": 1}


def loglik(family, x, params):
    with np.errstate(all="ignore"):
        return family.logpdf(x, params).sum(axis=-1)


@pytest.mark.parametrize("group", quick_only(range(GROUPS), [1]))
def test_every_family_fits_its_own_samples(group):
    """Families are pooled for the size, and alternate between the settings."""
    pvalues, failed = [], []
    for place, name in enumerate(SOLVED[group::GROUPS]):
        rng = np.random.default_rng(list(name.encode()))
        hypothesis, params = sweep.case(name, place % 2, (1e-3, 1e3)[place // 2 % 2], rng)
        family, x = hypothesis.family, sweep.samples(hypothesis, params, (6, 50), rng)
        found, share, fits = sweep.pvalues(hypothesis, x, rng, replicates=7)
        assert fits.succeeded.all(), name
        # The rule for edges gives up about 1 for each edge, and more where the density is infinite.
        allowance = np.choose(fits.status, [0.3 if family.rugged else 1e-3, 3, 3, np.inf])
        gain = loglik(family, x, fits.columns()) - loglik(family, x, params)
        assert (gain > -allowance).all(), name
        pvalues += [] if name == "bernoulli" else [found]
        failed.append(share)
    pvalues = np.concatenate(pvalues)
    for level in (0.05, 0.25):
        least, most = stats.binom.interval(0.999, len(pvalues), level)
        assert all(least <= count <= most for count in (pvalues <= level).sum(axis=0))
    assert np.mean(failed) < 0.005


@pytest.mark.parametrize(
    "dist",
    [
        stats.skewnorm(3),
        stats.johnsonsu(1, 2),
        stats.fisk(3),
        stats.burr12(3, 2),
        stats.gennorm(1.4),
        stats.exponnorm(1.5),
        stats.nakagami(2),
        stats.genlogistic(0.5),
    ],
    ids=lambda dist: dist.dist.name,
)
def test_never_below_scipy_with_any_parameters_known_or_units(dist):
    family, x = dist.dist, 3 + 2 * dist.rvs(100, random_state=0)
    for known in ({}, {"loc": 3}, {"scale": 2}, {family.shapes.split(",")[0]: dist.args[0]}):
        ours = scigof.goodness_of_fit(family, x, known_params=known, n_mc_samples=1, rng=0)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            theirs = family.fit(x, **{f"f{name}": value for name, value in known.items()})
        assert ours.fit_result.nllf() <= family.nnlf(theirs, x) + 1e-5
    moved = scigof.goodness_of_fit(family, (x + 1e3) * 1e-40, known_params=known, n_mc_samples=1)
    assert moved.statistic == pytest.approx(ours.statistic, rel=1e-3)


def test_a_shape_may_carry_the_precision_of_the_data():
    x = grid(stats.chi2(1e9), 50)
    fit = scigof.goodness_of_fit("chi2", x, known_params=ZERO, n_mc_samples=1).fit_result
    assert fit.params.df == pytest.approx(1e9, rel=0.1)


def test_a_guess_is_one_more_start():
    x = grid(stats.skewnorm(3), 60)
    plain, misled = (
        scigof.goodness_of_fit("skewnorm", x, guessed_params=guess, n_mc_samples=1).statistic
        for guess in (None, {"a": -40, "loc": 100})
    )
    assert misled == pytest.approx(plain, rel=1e-4)


@pytest.mark.parametrize("dist", [stats.loguniform(1e3, 1e5), stats.truncnorm(-1, 2)])
def test_an_edge_that_a_shape_sets_stays_off_the_data(dist):
    x = grid(dist, 60)
    result = scigof.goodness_of_fit(dist.dist, x, known_params=STANDARD, n_mc_samples=39, rng=0)
    u = dist.dist.cdf(x[[0, -1]], *result.fit_result.params)
    assert [u[0], 1 - u[1]] == pytest.approx([1 / 60] * 2, rel=0.3)
    assert result.pvalue > 0.5


def test_size_with_edges_that_shapes_set():
    rng = np.random.default_rng(0)
    hypothesis = sweep.as_hypothesis("loguniform", np.zeros(1), STANDARD)
    x = sweep.samples(hypothesis, (1, 100, 0, 1), (200, 50), rng)
    pvalues = iter(sweep.pvalues(hypothesis, x, rng)[0])
    assert_size(lambda _: next(pvalues), 200)


def test_an_edge_that_support_hides():
    x = np.random.default_rng(0).pareto(2, 60)
    result = scigof.goodness_of_fit("pearson3", x, n_mc_samples=199, rng=0)
    assert stats.pearson3.cdf(x.min(), *result.fit_result.params) > 1e-3
    assert result.pvalue < 0.03


def test_a_ridge_ends_at_a_limit():
    result = scigof.goodness_of_fit(
        "lomax", grid(stats.halfnorm, 80), known_params=ZERO, n_mc_samples=99, rng=0
    )
    assert "at a limit" in result.fit_result.message
    assert result.n_failed == 0


def test_a_redundant_parameter_is_held_and_named():
    result = scigof.goodness_of_fit("loguniform", grid(stats.loguniform(2, 90), 60), n_mc_samples=9)
    assert "a is redundant" in str(result)
    assert result.statistic < 0.1


@pytest.mark.parametrize("name", ["erlang", "genhyperbolic"])
def test_no_warning_escapes_or_stays_filtered(name):
    before = list(warnings.filters)
    result = scigof.goodness_of_fit(name, grid(stats.gamma(4.5), 50), n_mc_samples=19, rng=0)
    assert result.pvalue > 0.5
    assert warnings.filters == before


@pytest.mark.parametrize(
    ("dist", "known"),
    [
        (stats.zipf(1.8), {}),
        (stats.skellam(3000, 500), {}),
        (stats.logser(0.99), {}),
        (stats.betabinom(20, 2, 3), {"n": 20}),
    ],
    ids=lambda each: getattr(getattr(each, "dist", None), "name", ""),
)
def test_counts_of_any_family(dist, known):
    x = dist.rvs(150, random_state=0)
    result = scigof.goodness_of_fit(dist.dist, x, known_params=known, n_mc_samples=39, rng=0)
    assert result.fit_result.nllf() <= -dist.logpmf(x).sum()
    assert result.pvalue > 0.05


class Steep(stats.rv_continuous):
    """Only a density, with a shape that must exceed 10."""

    def _argcheck(self, k):
        return k > 10

    def _pdf(self, x, k):
        return k * x ** (k - 1)


class Lindley:
    """No estimator."""

    param_names = ("rate",)

    def logpdf(self, x, rate):
        return np.log(rate**2 / (1 + rate) * (1 + x)) - rate * x

    def cdf(self, x, rate):
        return 1 - (1 + rate * x / (1 + rate)) * np.exp(-rate * x)

    def ppf(self, q, rate):
        w = special.lambertw((q - 1) * (1 + rate) * np.exp(-1 - rate), -1).real
        return np.where(q > 0, -1 - (1 + w) / rate, 0.0)


@pytest.mark.parametrize("name", ["steep", "erlang", "norm", "poisson_binom", "mode"])
def test_a_users_subclass_under_any_name(name):
    family, x = Steep(a=0, b=1, name=name), grid(stats.powerlaw(30), 50)
    result = scigof.goodness_of_fit(family, x, known_params=STANDARD, n_mc_samples=19, rng=0)
    assert result.fit_result.params.k == pytest.approx(-1 / np.log(x).mean(), rel=1e-5)
    assert scigof.goodness_of_fit(family(30), x, statistic="ks").statistic == pytest.approx(0.01)


def test_a_users_family_without_an_estimator():
    x = Lindley().ppf(grid(stats.uniform, 80), 0.5)
    result = scigof.goodness_of_fit(Lindley(), x, n_mc_samples=39, rng=0)
    mean = x.mean()
    rate = (1 - mean + np.sqrt((mean - 1) ** 2 + 8 * mean)) / (2 * mean)
    assert result.fit_result.params.rate == pytest.approx(rate, rel=1e-5)
    assert result.pvalue > 0.5


def test_a_users_own_fit_is_kept():
    class ByMedian(type(stats.hypsecant)):
        def fit(self, data, **fixed):
            return np.median(data), 1.0

    x = grid(stats.gamma(3), 31)
    result = scigof.goodness_of_fit(ByMedian(name="mine"), x, n_mc_samples=9)
    assert result.fit_result.params == (np.median(x), 1.0)


@pytest.mark.parametrize(
    "dist", [stats.semicircular(0, 1e3), stats.truncweibull_min(2.2, 4.2, 5.3, 0, 1e3)], ids="ab"
)
def test_two_edges_are_found_about_a_known_location(dist):
    hypothesis = sweep.as_hypothesis(dist.dist, np.zeros(1), ZERO)
    x = np.sort(dist.rvs((10, 60), random_state=0))
    x[0, -10:] = np.linspace(x[0, -11], x[0, -10], 10)  # lopsided
    fits = hypothesis.family.fit_observed(x, ZERO, {})
    assert fits.succeeded.all()
    assert (loglik(hypothesis.family, x, fits.columns()) > dist.logpdf(x).sum(axis=1) - 3).all()


def test_truncpareto_keeps_its_replicates():
    # Its upper bound is a shape times the scale, and the shape may go to infinity.
    for seed in range(4):
        x = stats.truncpareto(3, 30).rvs(100, random_state=seed)
        result = scigof.goodness_of_fit("truncpareto", x, known_params=ZERO, n_mc_samples=50, rng=0)
        assert result.n_failed == 0

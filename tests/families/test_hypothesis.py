"""Every kind of `dist`."""

import math

import numpy as np
import pytest
from scipy import special, stats

import scigof
from tests.helpers import assert_size, grid

X = np.random.default_rng(0).normal(size=60)


class PowerLaw:
    param_names = ("k",)
    support = (0, 1)
    maximum_likelihood = True

    def fit(self, data):
        return (-1 / np.log(data).mean(),)

    def cdf(self, x, k):
        return np.clip(x, 0, 1) ** k

    def ppf(self, q, k):
        return q ** (1 / k)


class Fragile(PowerLaw):
    """Its fit fails for about half of the replicates."""

    sample_that_fits = stats.powerlaw(3).ppf((np.arange(30) + 0.7) / 31)

    def fit(self, data):
        if data.min() < self.sample_that_fits.min():
            raise ValueError
        return super().fit(data)


@pytest.mark.parametrize("data", [X, np.round(X, 1)], ids=["exact", "rounded"])
@pytest.mark.parametrize("statistic", ["omnibus", "filliben"])
@pytest.mark.parametrize(
    "dist",
    [
        stats.Normal(),
        stats.truncate(stats.Normal(), -30, 30),
        stats.Mixture([stats.Normal(mu=0.0, sigma=1.0)] * 2, weights=[0.3, 0.7]),
        stats.norm.cdf,
        stats.norm(loc=0).cdf,
        special.ndtr,
        lambda x: math.erfc(-x / math.sqrt(2)) / 2,
    ],
)
def test_every_form_of_a_known_distribution_agrees(dist, statistic, data):
    result, reference = (
        scigof.goodness_of_fit(each, data, statistic=statistic, n_mc_samples=99, rng=0)
        for each in (dist, stats.norm())
    )
    assert (result.statistic, result.pvalue) == pytest.approx(
        (reference.statistic, reference.pvalue)
    )


def test_a_bare_cdf_tells_a_far_value_from_an_impossible_one():
    far = scigof.Omnibus().test(special.ndtr, np.r_[X, 12, -50], n_mc_samples=99, rng=0)
    assert np.isfinite([part.statistic for part in far.components.values()]).all()
    impossible = scigof.goodness_of_fit(lambda x: np.clip(x, 0, 1) ** 2, [0.2, 0.5, 1.5])
    assert impossible.pvalue == 0
    assert "1.5" in impossible.notes[0]


@pytest.mark.parametrize("null", [scigof.ParametricBootstrap(39), scigof.Asymptotic()])
def test_size_of_a_users_family(null):
    assert_size(
        lambda rng: scigof.goodness_of_fit(PowerLaw(), rng.power(3, 40), null=null, rng=rng).pvalue,
        200,
    )


def test_size_of_a_users_family_on_rounded_data():
    def trial(rng):
        return (
            scigof.Omnibus()
            .test(PowerLaw(), np.round(rng.power(2, 60), 1), n_mc_samples=39, rng=rng)
            .pvalue
        )

    assert_size(trial, 200)


@pytest.mark.parametrize(
    ("dist", "data", "value"),
    [
        (stats.expon(0, 1), np.r_[grid(stats.expon, 49), -0.1], "-0.1"),
        (stats.expon(0, 1), np.r_[np.round(grid(stats.expon, 49), 1), -0.1], "-0.1"),
        (stats.poisson(3), [1, 2, 2.5, 4], "2.5"),
        (stats.binom(5, 0.5), [1, 2, 6], "6"),
        (stats.rv_histogram(([1, 0, 1], [0, 1, 2, 3]))(), [0.3, 1.5, 2.2], "1.5"),
    ],
)
@pytest.mark.parametrize("statistic", ["ad", "ks", "omnibus"])
def test_an_impossible_value_gives_zero_and_is_named(dist, data, value, statistic):
    result = scigof.goodness_of_fit(dist, data, statistic=statistic)
    assert result.pvalue == 0
    assert f"The value {value} is impossible" in str(result)


@pytest.mark.parametrize(
    ("dist", "options", "message"),
    [
        (X, {}, "swapped"),
        ("norml", {}, "Did you mean 'norm'"),
        ("Gumbel", {}, "gumbel_r.*gumbel_l"),
        ("norm", {"known_params": {"mean": 0}}, "loc, scale"),
        ("norm", {"guessed_params": {"scael": 1}}, "scael"),
        ("norm", {"known_params": {"scale": -1}}, "not valid"),
        ("norm", {"known_params": {"loc": np.nan}}, "finite"),
        ("norm", {"known_params": {"loc": 0}, "fit_params": {"loc": 1}}, "both"),
        ("lognorm", {"known_params": {"loc": 0}}, "outside the support of lognorm"),
        (stats.norm(), {"known_params": {"loc": 0}}, "fully specified"),
        (stats.norm([0, 1]), {}, "one finite number"),
        (stats.gamma(-1), {}, "not valid"),
        (stats.Normal, {}, "instance"),
        (stats.norm.pdf, {}, "must be a CDF"),
        ("binom", {}, "number of trials"),
        ("hypergeom", {"known_params": {"M": 30}}, "whole-number parameters n, N"),
        ("irwinhall", {}, "whole-number parameter n"),
        ("poisson_binom", {}, "vector"),
        ("levy_stable", {}, "alpha and beta"),
        ("poisson", {}, "outside the support"),
    ],
)
def test_bad_hypotheses_are_refused(dist, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        scigof.goodness_of_fit(dist, X, **options)


@pytest.mark.parametrize(
    ("name", "family"),
    [
        ("Normal", "norm"),
        ("gaussian", "norm"),
        ("LogNormal", "lognorm"),
        ("exponential", "expon"),
        ("student", "t"),
        ("Student's t", "t"),
        ("WEIBULL_MIN", "weibull_min"),
        ("log-logistic", "fisk"),
    ],
)
def test_plain_names(name, family):
    result = scigof.goodness_of_fit(name, X, n_mc_samples=1)
    assert result.to_dict()["distribution"] == family


def test_a_random_variable_with_an_infinite_density_is_continuous():
    rng = np.random.default_rng(0)
    for law in (stats.make_distribution(stats.dgamma)(a=0.5), stats.Normal() ** 3):
        result = scigof.goodness_of_fit(law, law.sample(80, rng=rng), n_mc_samples=99, rng=0)
        assert result.pvalue > 0.05
        assert not result.notes

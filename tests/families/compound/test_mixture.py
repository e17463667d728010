import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import scigof
from scigof import MixtureFamily, Observations
from tests.families.compound.test_zero_inflated import WAYS, recorded

NORMALS = MixtureFamily("norm", "norm")
WAITS = NORMALS(0.36, 54, 6, 80, 5)
LAWS = {
    "normals": WAITS,
    "two scales": NORMALS(0.7, 0, 1, 0.5, 5),
    "three": MixtureFamily("norm", "norm", "norm")(0.3, 0.3, -5, 1, 0, 1, 7, 2),
    "lognormals": MixtureFamily("lognorm", "lognorm")(0.4, 0.3, 0, 1e-3, 0.5, 0, 1e-2),
    "narrow lognormals": MixtureFamily("lognorm", "lognorm")(0.4, 1e-3, 0, 1000, 1e-3, 0, 1005),
    "gammas": MixtureFamily("gamma", "gamma")(0.5, 2, 0, 1, 30, 0, 0.5),
    "Weibulls": MixtureFamily("weibull_min", "weibull_min")(0.3, 0.8, 0, 20, 5, 0, 200),
    "unlike": MixtureFamily("norm", "expon")(0.5, 10, 1, 0, 2),
    "t and Laplace": MixtureFamily("t", "laplace")(0.5, 4, 6, 1, 0, 1),
    "betas": MixtureFamily("beta", "beta")(0.5, 2, 12, 0, 1, 9, 3, 0, 1),
    "counts": MixtureFamily("poisson", "poisson")(0.4, 2, 0, 11),
    "unlike counts": MixtureFamily("geom", "poisson")(0.4, 0.4, 0, 14),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", LAWS)
def test_the_fit_is_about_as_likely_as_the_truth(name, way):
    law = LAWS[name]
    data, options = recorded(law, way, np.random.default_rng(0), 300)
    fit = scigof.fit(law.family.to_plain(), data, **options)
    assert -0.3 < fit.nllf(law.args) - fit.nllf() < 13


def test_it_reaches_the_maximum_of_an_optimiser():
    x = WAITS.rvs(2000, 0)

    def nllf(p):
        return -np.log(
            p[0] * stats.norm.pdf(x, *p[1:3]) + (1 - p[0]) * stats.norm.pdf(x, *p[3:])
        ).sum()

    best = optimize.minimize(nllf, WAITS.args, method="Nelder-Mead", tol=1e-5)
    fit = scigof.fit(NORMALS, x)
    assert fit.nllf() == pytest.approx(best.fun, abs=2e-3)
    assert fit.aic == pytest.approx(2 * fit.nllf() + 10)


@pytest.mark.parametrize(("shift", "unit"), [(0, 1e-9), (1e7, 1), (3, -1e5)])
def test_units_and_order_do_not_matter(shift, unit):
    x = WAITS.rvs(200, 0)
    plain, moved = (scigof.fit(NORMALS, each).params for each in (x, shift + unit * x))
    assert moved.loc_1 < moved.loc_2
    expected = np.sort(shift + unit * np.array([plain.loc_1, plain.loc_2]))
    assert_allclose([moved.loc_1, moved.loc_2], expected, atol=0.01 * abs(unit))


def test_a_replicate_is_fitted_as_the_data_are():
    x, family = np.sort(NORMALS(0.4, 0, 1, 1.5, 1).rvs((5, 150), 0)), NORMALS.as_family()
    alone = [scigof.fit(NORMALS, each).params for each in x]
    assert_allclose(family.fit(x, {}, WAITS.args).params, alone, rtol=1e-4, atol=1e-6)


@pytest.mark.parametrize("resolution", ["auto", 0])
@pytest.mark.parametrize("digits", [2, 12])
@pytest.mark.parametrize("place", [0.5, 5, 999])
def test_no_part_collapses_onto_a_repeated_value(place, digits, resolution):
    x = np.append(np.random.default_rng(0).normal(size=170).round(digits), [place] * 30)
    fit = scigof.fit(NORMALS, x, resolution=resolution)
    assert min(fit.params.scale_1, fit.params.scale_2) > 0.1
    assert "kept wider" in fit.message or place == 0.5


def test_a_pile_is_not_excused_by_a_mixture():
    x = np.append(np.random.default_rng(0).normal(size=170).round(2), [5] * 30)
    assert scigof.Adaptive().test(NORMALS, x, n_mc_samples=39, rng=0).pvalue <= 0.05


@pytest.mark.parametrize("name", ["counts", "gammas"])
def test_pearsons_table_may_have_impossible_cells(name):
    law, family = LAWS[name], LAWS[name].family.to_plain()
    result = scigof.Pearson().test(family, law.rvs(200, 0).round(), n_mc_samples=19, rng=0)
    assert result.n_failed == 0


def test_known_parameters_are_held():
    x = WAITS.rvs(300, 0)
    fit = scigof.fit(NORMALS, x, known_params={"weight_1": 0.64, "scale_2": 6})
    assert (fit.params.weight_1, fit.params.scale_2) == (0.64, 6)
    assert fit.params.loc_1 == pytest.approx(80, abs=1)
    noise = MixtureFamily("norm", stats.uniform(0, 200))
    x = np.append(stats.norm(50, 2).rvs(300, random_state=0), np.linspace(1, 199, 100))
    assert scigof.fit(noise, x).params.weight_1 == pytest.approx(0.75, abs=0.02)


@pytest.mark.parametrize("name", LAWS)
def test_the_distribution_agrees_with_itself(name):
    law, levels = LAWS[name], np.array([1e-9, 0.01, 0.5, 0.99])
    x = law.rvs(20_000, 0)
    if law.family.discrete:
        assert (law.cdf(law.ppf(levels) - 1) < levels).all()
        assert (law.cdf(law.ppf(levels)) >= levels).all()
    else:
        assert_allclose([law.cdf(law.ppf(levels)), law.sf(law.isf(levels))], [levels] * 2, 1e-6)
    assert law.mean() == pytest.approx(x.mean(), abs=0.03 * x.std())
    assert law.std() == pytest.approx(x.std(), rel=0.03)
    assert law.expect() == pytest.approx(law.mean(), rel=1e-4)
    assert law.entropy() == pytest.approx(-law.logpdf(x).mean(), abs=0.03)


def test_a_result_is_stored_and_drawn():
    result = scigof.Adaptive().test(NORMALS, WAITS.rvs(150, 0), n_mc_samples=19, rng=0)
    stored = pickle.loads(pickle.dumps(result))
    assert stored.fit_result.distribution.args == result.fit_result.params
    assert stored.worst_region == result.worst_region
    assert stored.fit_result.plot().patches


def test_refusals():
    x = WAITS.rvs(100, 0)
    for few in (x[:5], np.repeat([1.0, 2, 3, 4], 20), Observations.binned([5, 9, 4], np.arange(4))):
        with pytest.raises(scigof.FitError, match=r"too (few|short)"):
            scigof.fit(NORMALS, few)
    with pytest.raises(scigof.FitError, match="move an edge"):
        scigof.fit(MixtureFamily("norm", "uniform"), x)
    with pytest.raises(ValueError, match="two or three"):
        MixtureFamily("norm")
    with pytest.raises(ValueError, match="all continuous"):
        MixtureFamily("norm", "poisson")
    with pytest.raises(ValueError, match="not valid"):
        scigof.fit(NORMALS, x, known_params={"weight_1": 1.2})
    with pytest.raises(ValueError, match=r"Asymptotic|asymptotic"):
        scigof.goodness_of_fit(NORMALS, x, null=scigof.Asymptotic())
    with pytest.raises(TypeError, match="also needs"):
        NORMALS(0.5, 0, 1)


THREE = MixtureFamily("norm", "norm", "norm")


@pytest.mark.parametrize(
    "law",
    [
        THREE(0.9, 0.05, 0, 1, 8, 1, 16, 1),
        THREE(0.03, 0.07, -20, 1, -9, 1, 0, 1),
        THREE(0.33, 0.33, 0, 1, 8, 1, 1000, 1),
        NORMALS(0.9, 0, 1, 1, 0.03),
        NORMALS(0.3, 0, 1, 1e6, 1),
        NORMALS(0.995, 0, 1, 1e4, 1),
    ],
    ids=repr,
)
def test_lopsided_and_distant_parts_are_found(law):
    x = np.sort(law.rvs((20, 600), 0))
    fits = law.family.fit(x, {}, law.args)
    with np.errstate(all="ignore"):
        found = law.family.logpdf(x, fits.columns()).sum(axis=1)
    assert (found > law.logpdf(x).sum(axis=1) - 1).all()


@pytest.mark.parametrize("width", [0.4, 0.5])
def test_a_narrow_mode_of_rounded_values_is_no_pile(width):
    x = NORMALS(0.5, 3, width, 10, 2).rvs(400, 0).round()
    assert scigof.fit(NORMALS, x).params.scale_1 == pytest.approx(width, abs=0.07)

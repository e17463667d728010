import numpy as np
import pytest
from scipy import stats

import scigof
from scigof._api.classes.omnibus import as_test
from tests.helpers import R_VALUES, assert_size, column, grid, quick_only

SUPPORTED = ["ad", "w2", "r2", "za", "cvm", "watson"]
ZERO = {"loc": 0}


def run(dist, x, statistic="ad", corrected=True, **options):
    return scigof.goodness_of_fit(
        dist, x, statistic=statistic, null=scigof.Asymptotic(corrected), **options
    )


@pytest.mark.parametrize("circular", [None, "avg"])
@pytest.mark.parametrize(
    "statistic", [*SUPPORTED, scigof.ReweightedAndersonDarling(lambda mu: mu**-1.5)]
)
@pytest.mark.parametrize(
    ("dist", "truth", "known"),
    [
        (stats.norm(), stats.norm(), None),
        ("norm", stats.norm(), None),
        pytest.param("weibull_min", stats.weibull_min(2), ZERO, marks=pytest.mark.slow),
    ],
    ids=["known", "norm", "weibull"],
)
def test_size_against_the_simulated_null(dist, truth, known, statistic, circular):
    test, x = as_test(statistic, circular), grid(truth, 100)
    null = test.test(dist, x, known_params=known, n_mc_samples=12_000, rng=0).null_distribution
    critical = run(dist, x, test, known_params=known).critical_value(0.05)
    assert 0.038 <= np.mean(null > critical) <= 0.064


@pytest.mark.parametrize(
    ("dist", "truth", "known", "statistic"),
    [
        ("gamma", stats.gamma(2), ZERO, "r2"),
        pytest.param("genextreme", stats.genextreme(-0.1), None, "cvm", marks=pytest.mark.slow),
        pytest.param("t", stats.t(3), None, "ad avg", marks=pytest.mark.slow),
        (stats.norm(), stats.norm(), None, "ks"),
    ],
)
def test_size_of_the_whole_call(dist, truth, known, statistic):
    assert_size(
        lambda rng: (
            run(dist, truth.rvs(200, random_state=rng), statistic, known_params=known).pvalue
        ),
        200,
    )


def test_stephens_point_for_a_fitted_normal():
    # D'Agostino and Stephens (1986), Table 4.7
    for x in (grid(stats.norm, 5000), 1e9 + 1e-2 * grid(stats.norm, 5000)):
        assert run("norm", x).critical_value(0.05) == pytest.approx(0.752, abs=1e-3)


def test_against_rs_finite_sample_law():
    # R goftest 1.2.3: pAD(z, n=20, lower.tail=FALSE, fast=FALSE)
    from_r = {0.5: 0.74474309, 1: 0.35620241, 2: 0.09245020, 2.492: 0.05062924, 4: 0.00893110}
    result = run(stats.norm(), grid(stats.norm, 20))
    assert [result.critical_value(p) for p in from_r.values()] == pytest.approx(
        list(from_r), abs=0.01
    )


@pytest.mark.parametrize("key", R_VALUES)
@pytest.mark.parametrize("statistic", ["ad", "cvm", "ks"])
def test_against_rs_pvalues(key, statistic):
    values = R_VALUES[key]["known_normal"]
    result = run(stats.norm(values["loc"], values["scale"]), column(key), statistic, resolution=0)
    tolerance = {"rel": 1e-4} if statistic == "ks" else {"abs": 5e-3}
    assert result.pvalue == pytest.approx(values[statistic]["pvalue"], **tolerance)


@pytest.mark.parametrize(
    ("statistic", "n", "size"),
    [("r2 avg", 20, 0.084), ("r2 avg", 100, 0.067), ("w2 avg", 100, 0.056), ("r2", 100, 0.059)],
)
def test_the_papers_own_law_rejects_too_often(statistic, n, size):
    """The sizes are from an independent simulation of the laws as printed."""
    x = grid(stats.uniform, n)
    null = as_test(statistic).statistic(np.random.default_rng(0).random((30_000, n)))
    critical = run(stats.uniform(), x, statistic, corrected=False).critical_value()
    assert np.mean(null > critical) == pytest.approx(size, abs=0.005)


def test_the_uncorrected_law_of_ad_is_its_limit():
    result = run(stats.norm(), grid(stats.norm, 20), corrected=False)
    assert result.critical_value(2.490e-20) == pytest.approx(43.228845066, abs=1e-3)  # mpmath


@pytest.mark.parametrize("statistic", ["ad", "r2 avg", "za", "ks"])
def test_pvalues_fall_as_the_fit_gets_worse(statistic):
    x = grid(stats.norm, 60)
    pvalues = [
        run(stats.norm(), x + shift, statistic).pvalue for shift in np.geomspace(0.01, 1e3, 16)
    ]
    assert pvalues == sorted(pvalues, reverse=True)
    assert 0 <= pvalues[-1] < 1e-50
    assert 0.9 < pvalues[0] <= 1


@pytest.mark.parametrize(
    ("statistic", "step"), quick_only([("ad", 0.025), ("r2 avg", 0.001)], [("ad", 0.025)])
)
def test_size_near_the_coarsest_rounding_accepted(statistic, step):
    def trial(rng):
        return run("norm", np.round(rng.normal(size=200) / step) * step, statistic).pvalue

    assert_size(trial, 200)


def test_fine_rounding_is_accepted():
    assert run("norm", np.round(np.random.default_rng(0).normal(size=500), 2)).n_ties > 100


@pytest.mark.parametrize(
    ("dist", "x", "statistic", "reason"),
    [
        ("norm", grid(stats.norm, 99), "r2 max", "r2 max"),
        ("norm", grid(stats.norm, 99), "omnibus", "omnibus"),
        ("norm", grid(stats.norm, 99), "kuiper", "kuiper"),
        ("norm", grid(stats.norm, 99), "ks", "estimated"),
        ("expon", grid(stats.expon, 99), "ad", "edge"),
        ("gamma", grid(stats.gamma(3), 99), "ad", "edge"),
        ("t", grid(stats.uniform, 99), "ad", "limit"),
        ("norm", np.round(grid(stats.norm, 99)), "ad", "rounded"),
        ("norm", np.round(grid(stats.norm, 999), 2), "r2 avg", "rounded"),
        ("poisson", grid(stats.poisson(3), 99), "ad", "discrete"),
    ],
)
def test_refusals_name_the_alternative(dist, x, statistic, reason):
    with pytest.raises(ValueError, match=rf"{reason}.*ParametricBootstrap"):
        run(dist, x, statistic)

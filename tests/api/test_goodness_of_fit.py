import itertools

import numpy as np
import pytest
from scipy import stats

import scigof
from tests.helpers import R_VALUES, assert_size, column, grid, pooled_and_alone

X = np.random.default_rng(0).gamma(4, size=50)


@pytest.mark.parametrize("statistic", ["ad", "KS", "cvm", "filliben"])
@pytest.mark.parametrize(
    ("dist", "options"),
    [
        (stats.norm, {}),
        (stats.norm, {"known_params": {"loc": 4}}),
        (stats.norm, {"known_params": {"scale": 2}}),
        (stats.norm, {"known_params": {"loc": 4, "scale": 2}}),
        (stats.norm, {"fit_params": {"loc": 3, "scale": 1}}),
        (stats.gamma, {"known_params": {"loc": 0}, "guessed_params": {"a": 3}}),
        (stats.logistic, {}),
        (stats.maxwell, {}),
        (stats.fisk, {"known_params": {"loc": 0}}),
    ],
)
def test_same_statistic_and_fit_as_scipy(dist, options, statistic):
    ours, theirs = (
        module.goodness_of_fit(dist, X, statistic=statistic, n_mc_samples=3, rng=0, **options)
        for module in (scigof, stats)
    )
    tolerance = 1e-3 if dist.name in ("maxwell", "fisk") else 1e-7  # SciPy's simplex stops short
    assert ours.statistic == pytest.approx(theirs.statistic, rel=tolerance)
    assert ours.fit_result.params._asdict() == pytest.approx(
        theirs.fit_result.params._asdict(), rel=tolerance
    )
    assert ours.fit_result.nllf() <= theirs.fit_result.nllf() + 1e-9
    assert ours.fit_result.nllf() == pytest.approx(theirs.fit_result.nllf())
    assert ours.null_distribution.shape == (3,)


@pytest.mark.parametrize("alternative", ["greater", "less", "two-sided"])
@pytest.mark.parametrize("known", [None, {"loc": 4, "scale": 2}])
def test_scipy_style_callable_sees_unsorted_data(alternative, known):
    def lag_one(dist, data, axis):
        u = dist.cdf(data) - 0.5
        return np.mean(u[..., 1:] * u[..., :-1], axis=axis)

    lag_one.alternative = alternative
    ours, theirs = (
        module.goodness_of_fit(stats.norm, X, statistic=lag_one, known_params=known, rng=0)
        for module in (scigof, stats)
    )
    assert ours.statistic == pytest.approx(theirs.statistic)
    assert ours.pvalue == pytest.approx(theirs.pvalue, abs=0.04)


def test_fit_params_are_refitted_and_known_params_are_not():
    x = grid(stats.gamma(1.5, scale=10), 100)
    supplied, known = (
        scigof.goodness_of_fit(stats.lognorm, x, n_mc_samples=1999, rng=0, **{kind: {"loc": 0}})
        for kind in ("fit_params", "known_params")
    )
    assert known.pvalue == pytest.approx(0.035, abs=0.012)  # SciPy 1.17.1
    assert supplied.pvalue > 0.3
    assert supplied.fit_result.params == known.fit_result.params
    assert "known:      loc = 0" in str(known)
    assert "supplied:   loc = 0 (refitted" in str(supplied)


@pytest.mark.parametrize("key", R_VALUES)
@pytest.mark.parametrize("statistic", ["ad", "cvm", "ks"])
def test_against_r(key, statistic):
    x, values = column(key), R_VALUES[key]
    known = stats.norm(values["known_normal"]["loc"], values["known_normal"]["scale"])
    for dist, expected in (
        (known, values["known_normal"][statistic]),
        ("norm", values["fitted_normal"][statistic]),
    ):
        exact = scigof.goodness_of_fit(dist, x, statistic=statistic, resolution=0, rng=0)
        # R's goftest takes 1 - F at z = 7.6 here and loses digits; mpmath gives 9.0862403234266.
        lossy = (key, statistic, dist) == ("engel.income", "ad", known)
        reference = 9.0862403234266 if lossy else expected["statistic"]
        assert exact.statistic == pytest.approx(reference, rel=1e-9)
        assert exact.pvalue == pytest.approx(expected["pvalue"], rel=0.3, abs=1e-3)
        assert (
            scigof.goodness_of_fit(dist, x, statistic=statistic, n_mc_samples=1).statistic
            == exact.statistic
        )
    for family, expected in values["mle_with_loc_0"].items():
        result = scigof.goodness_of_fit(
            family, x, statistic=statistic, known_params={"loc": 0}, n_mc_samples=1
        )
        assert result.statistic == pytest.approx(expected[statistic], rel=2e-4)
        assert result.fit_result.params._asdict() == pytest.approx(
            {**expected["params"], "loc": 0}, rel=1e-4
        )


@pooled_and_alone(
    itertools.product(["known", "fitted"], ["ad", "r2 avg", "ks max", "zk", "filliben", "omnibus"])
)
def test_size(cases):
    def trial(rng, case):
        dist, x = stats.norm(3, 2) if case[0] == "known" else stats.norm, rng.normal(3, 2, 25)
        return scigof.goodness_of_fit(dist, x, statistic=case[1], n_mc_samples=39, rng=rng).pvalue

    assert_size(trial, 1800, cases=cases)


def test_size_with_fit_params():
    def trial(rng):
        x = rng.gamma(2, size=30)
        options = {"known_params": {"loc": 0}, "fit_params": {"a": x.mean() ** 2 / x.var()}}
        return scigof.goodness_of_fit("gamma", x, n_mc_samples=39, rng=rng, **options).pvalue

    assert_size(trial, 400)


def test_seeds():
    def null(**options):
        return scigof.goodness_of_fit(
            "gamma", X, known_params={"loc": 0}, n_mc_samples=9, **options
        ).null_distribution

    np.testing.assert_array_equal(null(rng=3), null(rng=np.random.default_rng(3)))
    np.testing.assert_array_equal(null(random_state=3), null(random_state=3))
    np.testing.assert_array_equal(*(null(random_state=np.random.RandomState(3)) for _ in range(2)))
    generator = np.random.default_rng(3)
    assert not np.array_equal(null(rng=generator), null(rng=generator))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"statistic": "adx"}, "must be one of"),
        ({"statistic": scigof.Omnibus}, "test object"),
        ({"statistic": lambda u: u}, "CustomStatistic"),
        ({"statistic": lambda dist, data, axis: np.nan * data.sum(axis)}, "NaN"),
        ({"statistic": "omnibus", "circular": "avg"}, "does not apply"),
        ({"statistic": "r2 max", "circular": "avg"}, "conflicts"),
        ({"n_mc_samples": 9.5}, "integer"),
        ({"n_mc_samples": 0}, "between 1"),
        ({"n_mc_samples": 10**12}, "between 1"),
        ({"null": scigof.MonteCarlo()}, "ParametricBootstrap"),
        ({"null": scigof.Asymptotic(), "n_mc_samples": 99}, "conflicts"),
        ({"null": "bootstrap"}, "calibrate"),
        ({"resolution": -1}, "resolution"),
        ({"nan_policy": "drop"}, "nan_policy"),
        ({"workers": 0}, "workers"),
        ({"workers": "two"}, "workers"),
        ({"progress": "yes"}, "progress"),
        ({"rng": "seed"}, "rng"),
        ({"rng": 1, "random_state": 1}, "only one"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        scigof.goodness_of_fit("norm", X, **options)


@pytest.mark.parametrize(
    ("dist", "data", "known"),
    [
        ("norm", [1.0, 2.0], None),
        ("norm", [3.0] * 9, None),
        ("gamma", [-1.0, 2.1, 3.3, 4.6], {"loc": 0}),
        ("poisson", [0] * 9, None),
        ("binom", [1, 2, 3], None),
        ("norm", scigof.Observations.right_censored([1, 2, 3], [0, 1, 1]), None),
    ],
)
def test_a_sample_that_cannot_be_fitted_raises_fit_error(dist, data, known):
    with pytest.raises(scigof.FitError):
        scigof.goodness_of_fit(dist, data, known_params=known)


def test_a_boolean_is_no_resolution():
    with pytest.raises(ValueError, match="resolution"):
        scigof.goodness_of_fit("norm", [1.0, 2.0, 4.0], resolution=True)


def test_a_subclass_with_its_own_estimator_has_no_asymptotic_law():
    class ByQuartiles(type(stats.norm)):
        def fit(self, data, **fixed):
            return np.median(data), stats.iqr(data, scale="normal")

    x = np.random.default_rng(0).normal(size=200)
    with pytest.raises(ValueError, match="maximum_likelihood"):
        scigof.goodness_of_fit(ByQuartiles(name="quartiles"), x, null=scigof.Asymptotic())


@pytest.mark.parametrize("decimals", [0, 1])
def test_a_family_may_refuse_invalid_parameters(decimals):
    class Strict:
        param_names, support = ("scale",), (0, np.inf)

        def fit(self, data):
            return (data.mean(),)

        def cdf(self, x, scale):
            if np.any(np.asarray(scale) <= 0):
                raise ValueError("scale must be positive")
            return -np.expm1(-np.maximum(x, 0) / scale)

        def ppf(self, q, scale):
            return -scale * np.log1p(-q)

    x = np.random.default_rng(0).uniform(1, 5, 200).round(decimals)
    assert scigof.goodness_of_fit(Strict(), x, n_mc_samples=19, rng=0).pvalue == 0.05


def test_a_family_that_does_not_broadcast_is_told_so():
    class OneAtATime:
        param_names = ("scale",)

        def fit(self, data):
            return (data.mean(),)

        def cdf(self, x, scale):
            if scale <= 0:
                raise ValueError("scale must be positive")
            return -np.expm1(-x / scale)

        def ppf(self, q, scale):
            return -scale * np.log1p(-q)

    with pytest.raises(TypeError, match=r"OneAtATime.cdf.*truth value.*must broadcast"):
        scigof.goodness_of_fit(OneAtATime(), [0.3, 1.1, 2.7, 0.8], rng=0)

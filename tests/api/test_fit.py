"""`scigof.fit`, and what a `FitResult` holds."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import scigof
from scigof import Observations
from tests.models.sample import designs

LAW = stats.gamma(2.5, 0, 4)


@pytest.fixture(params=["exact", "rounded", *designs.WAYS])
def recorded(request):
    rng = np.random.default_rng(0)
    if request.param in designs.WAYS:
        data, rounding = designs.of_any_law(LAW, request.param, rng, 120)
    else:
        x = LAW.rvs(120, random_state=rng)
        data, rounding = x if request.param == "exact" else x.round(), "nearest"
    return data, {"known_params": designs.ZERO, "rounding": rounding}


def test_it_agrees_with_the_test_and_the_table(recorded):
    data, options = recorded
    fit = scigof.fit("gamma", data, **options)
    tested = scigof.goodness_of_fit("gamma", data, n_mc_samples=1, rng=0, **options).fit_result
    row = scigof.compare(data, ["gamma"], n_mc_samples=1, rng=0, **options).iloc[0]
    assert fit.params == tested.params
    assert_allclose([fit.aic, fit.bic], [row["aic"], row["bic"]])
    assert fit.aic == pytest.approx(2 * fit.nllf() + 4, abs=0.1)
    assert fit.bic - fit.aic == pytest.approx(2 * np.log(120) - 4)
    assert fit.distribution.mean() == pytest.approx(fit.params.a * fit.params.scale)
    assert fit.nllf(data=data) == pytest.approx(fit.nllf(), abs=1e-6)


def test_a_stored_fit_is_whole(recorded):
    data, options = recorded
    fit = scigof.fit("gamma", data, **options)
    stored = pickle.loads(pickle.dumps(fit))
    assert stored == fit
    assert_allclose([stored.aic, stored.nllf()], [fit.aic, fit.nllf()])
    assert stored.plot(plot_type="cdf").has_data()


def test_it_matches_scipy_on_censored_data():
    x = stats.weibull_min(1.4, 0, 30).rvs(150, random_state=0)
    data = stats.CensoredData.right_censored(np.minimum(x, 40), x > 40)
    for family in (stats.weibull_min, stats.lognorm, stats.fisk):
        ours = scigof.fit(family, data, known_params=designs.ZERO).params
        assert_allclose(ours, family.fit(data, floc=0), rtol=1e-4)


def test_overlapping_intervals_are_fitted_but_tested_only_with_their_inspections():
    rng = np.random.default_rng(0)
    x, times = rng.normal(size=(80, 1)), np.sort(rng.uniform(-2, 2, (80, 4)))
    lower = np.where(times < x, times, -np.inf).max(axis=1)
    upper = np.where(times >= x, times, np.inf).min(axis=1)

    def nllf(params):
        return -np.log(stats.norm.cdf(upper, *params) - stats.norm.cdf(lower, *params)).sum()

    best = optimize.minimize(nllf, (0, 1), method="Nelder-Mead", tol=1e-9)
    fit = scigof.fit("norm", Observations(lower, upper))
    assert_allclose([*fit.params, fit.aic], [*best.x, 2 * best.fun + 4], rtol=1e-4)
    assert fit.plot().has_data()
    with pytest.raises(ValueError, match="scheme"):
        scigof.goodness_of_fit("norm", Observations(lower, upper))
    table = scigof.compare(Observations(lower, upper), ["norm", "logistic"])
    assert table["pvalue"].isna().all()
    assert table.set_index("candidate").loc["norm", "aic"] == pytest.approx(fit.aic)
    data = Observations(lower, upper, scheme=times)
    assert scigof.goodness_of_fit("norm", data, n_mc_samples=99, rng=0).pvalue > 0.05


def test_missing_values_follow_the_policy():
    x = np.r_[LAW.rvs(30, random_state=0), np.nan]
    with pytest.raises(ValueError, match="nan_policy"):
        scigof.fit("norm", x)
    assert scigof.fit("norm", x, nan_policy="omit").params == scigof.fit("norm", x[:-1]).params
    propagated = scigof.fit("norm", x, nan_policy="propagate")
    assert not propagated.success
    assert np.isnan(propagated.aic)


def test_a_sample_that_cannot_be_fitted_raises():
    with pytest.raises(scigof.FitError, match="constant"):
        scigof.fit("norm", np.ones(9))


def test_as_many_failures_as_parameters_are_enough():
    x, running = np.array([10, 25, 30, 40, 50.0]), np.arange(5) > 1
    fit = scigof.fit(
        "weibull_min", Observations.right_censored(x, running), known_params=designs.ZERO
    )
    theirs = stats.weibull_min.fit(stats.CensoredData.right_censored(x, running), floc=0)
    assert_allclose(fit.params, theirs, rtol=1e-4)
    one = Observations.right_censored(x, x > 10)
    assert scigof.fit("expon", one, known_params=designs.ZERO).params.scale == pytest.approx(
        x.sum()
    )


def test_a_law_with_no_parameters_has_an_aic():
    x = LAW.rvs(50, random_state=0)
    assert scigof.fit(LAW.cdf, x).aic == pytest.approx(-2 * LAW.logpdf(x).sum())
    assert np.isnan(scigof.fit(lambda x: LAW.cdf(x), x).aic)


def test_guessed_cells_score_a_density_among_censored_rows_too():
    x = LAW.rvs(200, random_state=0)
    x = np.repeat(x, 3)
    data = Observations.right_censored(np.minimum(x, 15), x > 15)
    guessed, exact = (
        scigof.fit("gamma", data, known_params=designs.ZERO, resolution=step)
        for step in ("auto", 0)
    )
    assert guessed.aic == pytest.approx(exact.aic, abs=5)


def test_rounded_angles_keep_their_cells_when_passed_again():
    x = np.round(np.random.default_rng(0).vonmises(1, 2, 200), 1)
    fit = scigof.fit("vonmises", x)
    assert fit.nllf(data=x) == pytest.approx(fit.nllf())


def test_a_huge_table_is_fitted():
    counts = np.round(1e9 * stats.poisson(3).pmf(np.arange(20)))
    assert scigof.fit(
        "poisson", Observations(np.arange(20), counts=counts)
    ).params.mu == pytest.approx(3)


def test_the_histogram_of_rounded_values_has_no_empty_bins_between_them():
    x = np.round(stats.norm(20, 2).rvs(3000, random_state=0))
    assert (scigof.fit("norm", x).plot().patches[0].get_data().values[1:-2] > 0).all()

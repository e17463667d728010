"""What censoring limits, entry times and the edges of bins stand for among rounded values."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import scigof
from scigof import Observations
from scigof._data.observations import READINGS
from scigof._results.fit_result import basis_of
from tests.models.sample import designs

LIFE, INF = stats.weibull_min(1.5, scale=2.5), np.inf
CASES = list(itertools.product(READINGS, designs.ROUND, (False, True)))


def weibull(data, rounding):
    return scigof.fit("weibull_min", data, known_params=designs.ZERO, rounding=rounding)


@pytest.mark.parametrize("stated", [True, False])
@pytest.mark.parametrize(("limits", "rounding", "late"), CASES)
def test_each_reading_recovers_the_true_law(limits, rounding, late, stated):
    rng = np.random.default_rng(0)
    data = designs.in_whole_units(rng, 20_000, limits, rounding, late, LIFE, stated=stated)
    fit = weibull(data, rounding)
    # A wrong reading is off by about 8%, and then the fit must say that it is in doubt.
    in_doubt = "allow others" in fit.message and not stated
    assert_allclose(fit.params, (1.5, 0, 2.5), rtol=0.15 if in_doubt else 0.035)


@pytest.mark.parametrize(("limits", "left_at"), [("exact", 7), ("recorded", 8)])
def test_the_likelihood_of_a_survivor_in_completed_years(limits, left_at):
    years = np.array([0, 1, 1, 2, 3, 3, 5, 6, 9, 7.0])
    fit = weibull(Observations.right_censored(years, years == 7, limits=limits), "down")
    law, events = fit.distribution, years[:-1]
    expected = np.log(law.cdf(events + 1) - law.cdf(events)).sum() + law.logsf(left_at)
    assert -fit.nllf() == pytest.approx(expected)


def test_events_at_a_common_limit_are_not_survivors():
    months = np.ceil(stats.expon(0, 20).rvs(5000, random_state=0))
    data = Observations.right_censored(np.minimum(months, 3), months > 3)
    fit = scigof.fit("expon", data, known_params=designs.ZERO, rounding="up")
    assert fit.params.scale == pytest.approx(20, rel=0.1)


def test_a_reading_that_matters_is_named():
    rng = np.random.default_rng(0)
    data = designs.in_whole_units(rng, 5000, "exact", "down", False, LIFE)
    assert "limits='exact'" in weibull(data, "down").message


@pytest.mark.parametrize(("closed", "first"), [("left", 0), ("right", -1)])
def test_a_histogram_of_counts_is_not_shifted(closed, first):
    counts = np.bincount(stats.poisson(3).rvs(4000, random_state=0))
    table = Observations.binned(np.r_[counts, 0], first + np.arange(counts.size + 2), closed=closed)
    mean = counts @ np.arange(counts.size) / counts.sum()
    assert scigof.fit("poisson", table).params.mu == pytest.approx(mean, rel=1e-4)


def test_an_interval_from_zero_is_not_open_below():
    x = np.r_[np.zeros(20), stats.norm(3, 2).ppf(np.linspace(0.2, 0.99, 80))]
    fit = scigof.fit("norm", Observations(x, np.where(x == 0, 1, x)))
    law = fit.distribution
    expected = 20 * np.log(law.cdf(1) - law.cdf(0)) + law.logpdf(x[20:]).sum()
    assert -fit.nllf() == pytest.approx(expected)


def test_candidates_are_scored_on_the_same_events():
    rng = np.random.default_rng(1)
    data = designs.in_whole_units(rng, 3000, "recorded", "down", False, stats.expon(0, 3))
    names = ["expon", "weibull_min", "gamma"]
    options = {"known_params": designs.ZERO, "rounding": "down", "n_mc_samples": 9, "rng": 0}
    loglik = scigof.compare(data, names, **options).set_index("candidate")["loglik"]
    assert (loglik - loglik["expon(loc=0)"]).between(-1e-6, 4).all()  # each holds the exponential


def test_rows_with_missing_values_follow_the_policy():
    x, censored = np.r_[LIFE.rvs(30, random_state=0), np.nan, 2], np.r_[np.arange(31) < 5, np.nan]
    with pytest.raises(ValueError, match="Row 30 has a missing value"):
        Observations.right_censored(x, censored)
    whole = Observations.right_censored(x[:30], censored[:30])
    omitted, propagated = (
        weibull(Observations.right_censored(x, censored, nan_policy=policy), "nearest")
        for policy in ("omit", "propagate")
    )
    assert omitted.params == weibull(whole, "nearest").params
    assert "2 missing values omitted" in omitted.message
    assert np.isnan(propagated.params.scale)


@pytest.mark.parametrize(
    "data",
    [
        Observations.binned([5, 9, 7, 4, 2], np.arange(6), scheme="type II"),
        Observations.right_censored(np.arange(9.0), np.arange(9) % 3 == 0, scheme="type I"),
    ],
)
def test_a_scheme_that_cannot_apply_is_refused(data):
    with pytest.raises(ValueError, match="scheme"):
        scigof.goodness_of_fit("norm", data, n_mc_samples=9)


@pytest.mark.parametrize(("limits", "rounding", "late"), CASES[::2])
@np.errstate(all="ignore")
def test_replicates_of_counts_have_the_law_of_replicates_of_rows(limits, rounding, late):
    rng = np.random.default_rng(0)
    data = designs.in_whole_units(rng, 3000, limits, rounding, late, LIFE, stated=True)
    model = basis_of(weibull(data, rounding)).model
    assert model._outcomes is not None

    def features(rows):
        lower = np.maximum(rows.lower, 0)
        parts = (lower, lower**2, np.isinf(rows.upper), lower * np.isinf(rows.upper))
        return [(rows.counts * part).sum(axis=1) for part in parts]

    quick = features(model.replicate_rows(rng, 60))
    model._outcomes = None
    plain = features(model.replicate_rows(rng, 60))
    assert stats.ttest_ind(quick, plain, axis=1).pvalue.min() > 1e-3


def test_visits_that_stop_at_the_event_give_a_fit_and_no_pvalue():
    rng = np.random.default_rng(0)
    x, visits = 6 * rng.weibull(1.5, (200, 1)), np.cumsum(rng.uniform(1, 3, (200, 7)), axis=1)
    lower, upper = np.where(visits < x, visits, 0).max(1), np.where(visits < x, INF, visits).min(1)
    data = Observations(lower, upper, scheme=np.where(visits <= upper[:, None], visits, np.nan))
    assert weibull(data, "nearest").params.scale == pytest.approx(6, rel=0.15)
    with pytest.raises(ValueError, match="stop at its event"):
        scigof.goodness_of_fit("weibull_min", data, known_params=designs.ZERO)


def test_rounded_limits_are_refused_where_they_have_no_meaning():
    with pytest.raises(ValueError, match="life table"):
        Observations([0, 1, 1, 2], [1, 2, INF, 3], limits="rounded")
    x = stats.poisson(3).rvs(200, random_state=0)
    with pytest.raises(ValueError, match="does not apply to counts"):
        scigof.fit("poisson", Observations.right_censored(x, x >= 5, limits="rounded"))


def test_a_class_of_counts_that_holds_its_own_number_is_remarked_on():
    x = stats.poisson(3).rvs(200, random_state=0)
    for data, advice in (
        (Observations.right_censored(np.minimum(x, 5), x >= 5), "pass 4"),
        (Observations.left_censored(np.maximum(x, 2), x < 2), "pass 1"),
    ):
        assert advice in scigof.fit("poisson", data).message
    plain = Observations.right_censored(np.minimum(x, 5), x > 5)
    assert "pass" not in scigof.fit("poisson", plain).message


def test_a_table_names_one_reading():
    rng = np.random.default_rng(0)
    life, leaves = 6 * rng.weibull(1.5, 3000), rng.uniform(0, 20, 3000)
    data = Observations.right_censored(np.floor(np.minimum(life, leaves)), life > leaves)
    options = {"known_params": designs.ZERO, "rounding": "down", "n_mc_samples": 9, "rng": 0}
    table = scigof.compare(data, ["weibull_min", "gamma", "lognorm", "expon"], **options)
    assert table["message"].str.extract(r"limits='(\w+)'")[0].nunique() == 1


def test_no_truncation_is_advised_for_the_rows_that_it_would_drop():
    rng = np.random.default_rng(0)
    life, leaves = 6 * rng.weibull(1.5, 3000), rng.uniform(0, 20, 3000)
    years = np.ceil(np.minimum(life, leaves))
    data = Observations.right_censored(years, life > leaves, limits="rounded")
    options = {"known_params": designs.ZERO, "rounding": "up", "n_mc_samples": 99, "rng": 0}
    result = scigof.goodness_of_fit("gamma", data, **options)
    assert result.pvalue <= 0.05
    assert not any("truncation" in note for note in result.notes)


def test_two_values_are_not_excused_by_truncation_or_censoring():
    cut = Observations([0, 1], counts=[500, 500], truncation=(0, INF))
    assert scigof.goodness_of_fit("norm", cut, n_mc_samples=99, rng=0).pvalue <= 0.05
    stopped = Observations.right_censored([0, 1, 1], [0, 0, 1], counts=[500, 500, 1])
    assert "nothing to test" in scigof.fit("norm", stopped).message


def test_a_truncated_histogram_of_counts_holds_its_last_bin():
    x = stats.poisson(3).rvs(4000, random_state=0)
    table = Observations.binned(*np.histogram(x[x <= 5], np.arange(7) - 0.0), truncation=(0, 5))
    assert scigof.fit("poisson", table).params.mu == pytest.approx(3, rel=0.05)

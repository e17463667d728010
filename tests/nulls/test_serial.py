"""The null for a stationary series: its level, its power, and what it says of its limits."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import scigof
from scigof._models.sample.autoregression import Autoregression, partial_correlations
from tests.helpers import assert_size
from tests.situations import series

AR = series.GAUSSIAN["AR 0.8"]


def run(dist, x, rng=0, count=19, **options):
    return scigof.goodness_of_fit(dist, x, null=scigof.SerialBootstrap(count), rng=rng, **options)


def test_the_size_holds_where_an_independent_null_fails():
    independent = []

    def trial(rng, case):
        dist, law, name = case
        x = series.onto(law, series.GAUSSIAN[name](rng, 200))
        independent.append(scigof.goodness_of_fit(dist, x, n_mc_samples=19, rng=rng).pvalue)
        return run(dist, x, rng).pvalue

    cases = [("norm", stats.norm(), name) for name in ("AR 0.95", "MA(9)", "seasonal")]
    assert_size(trial, 400, cases=[*cases, ("poisson", stats.poisson(4), "AR 0.8")])
    assert np.mean(np.array(independent) <= 0.05) > 0.2


def test_independent_values_keep_their_power():
    samples = stats.gamma(8).rvs((60, 150), random_state=0)
    serial = sum(run("norm", x, count=39).pvalue <= 0.05 for x in samples)
    plain = sum(
        scigof.goodness_of_fit("norm", x, n_mc_samples=39, rng=0).pvalue <= 0.05 for x in samples
    )
    assert serial >= plain - 4 > 30


def test_a_wrong_law_is_rejected_for_its_shape_and_can_be_stored():
    result = run("norm", series.onto(stats.expon(), AR(np.random.default_rng(0), 500)), count=99)
    assert result.pvalue == 0.01
    assert [each.kind for each in result.findings] == ["skew"]
    assert result.distance is None
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


@pytest.mark.parametrize(
    ("name", "note"), [("trend", "drifts"), ("GARCH", "clusters"), ("sticky", "rare jumps")]
)
def test_a_series_that_it_cannot_copy_gets_a_note(name, note):
    assert note in run("norm", series.OTHER[name](np.random.default_rng(0), 2000)).notes[-1]


def test_a_series_that_it_can_copy_gets_none():
    assert run("norm", AR(np.random.default_rng(0), 2000)).notes == ()


def test_the_summary_says_that_its_intervals_take_the_values_as_independent():
    x = AR(np.random.default_rng(0), 100)
    serial, plain = (
        " ".join(result.fit_result.summary(rng=0).attrs["notes"])
        for result in (run("norm", x), scigof.goodness_of_fit("norm", x, n_mc_samples=19, rng=0))
    )
    assert "assume independent values" in serial
    assert "independent" not in plain


def test_data_without_an_order_in_time_are_refused():
    x = AR(np.random.default_rng(0), 100)
    with pytest.raises(ValueError, match="order in time"):
        run("norm", scigof.Observations.right_censored(np.minimum(x, 1), x > 1))
    with pytest.raises(ValueError, match="put the dependence in the model"):
        scigof.check_model(sm.OLS(x, np.ones(100)).fit(), null=scigof.SerialBootstrap(19))


def test_simulated_series_are_stationary_from_their_first_value():
    partials = np.array([0.9, -0.5, 0.3])
    z = Autoregression(partials).sample(np.random.default_rng(0), (4000, 200))
    np.testing.assert_allclose(z[:, :6].std(axis=0), 1, atol=0.04)
    np.testing.assert_allclose(partial_correlations(z, 3).mean(axis=0), partials, atol=0.02)


@pytest.mark.parametrize(
    ("kind", "n", "dist", "noted"),
    [
        ("AR 0.95", 100, "expon", True),
        ("AR 0.95", 3000, "expon", False),
        ("AR 0.95", 100, "gamma", False),
        ("independent", 25, "expon", False),
    ],
)
def test_a_short_series_is_rough_with_one_fitted_parameter(kind, n, dist, noted):
    x = series.onto(stats.expon(), series.GAUSSIAN[kind](np.random.default_rng(1), n))
    null = scigof.SerialBootstrap(19)
    result = scigof.goodness_of_fit(dist, x, known_params={"loc": 0}, null=null, rng=0)
    assert ("long memory" in str(result.notes)) == noted


def test_dates_must_be_in_order():
    rate = sm.datasets.macrodata.load_pandas().data["unemp"]
    rate.index = pd.period_range("1959Q1", periods=rate.size, freq="Q")
    options = {"null": scigof.SerialBootstrap(99), "rng": 0}
    assert scigof.goodness_of_fit("norm", rate[::-1], **options).pvalue > 0.05
    with pytest.raises(ValueError, match="sort_index"):
        scigof.goodness_of_fit("norm", rate.sample(frac=1, random_state=0), **options)


def test_screen_warns_of_a_rejected_series():
    rate = sm.datasets.macrodata.load_pandas().data["unemp"].to_numpy()
    columns = {"series": rate, "shuffled": np.random.default_rng(0).permutation(rate)}
    messages = scigof.screen(columns, "norm", n_mc_samples=199, rng=0)["message"]
    assert ["SerialBootstrap" in each for each in messages] == [True, False]

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import special, stats

import scigof
from scigof import Observations, Predictions, check_predictions
from tests.helpers import assert_size
from tests.situations.predictions import least_squares

QUICK = {"n_mc_samples": 99, "rng": 0}
N = 120
MEAN, ERRORS = np.random.default_rng(0).normal(size=(2, N))
Y, LAW, CHANCES = MEAN + ERRORS, stats.norm(MEAN, 1), special.expit(MEAN)
DRAWS = LAW.rvs((150, N), 1)
QUANTILES = np.c_[MEAN - 1.645, MEAN, MEAN + 1.645], [0.05, 0.5, 0.95]
LABELS = pd.Index([f"case {k}" for k in range(N)])
REFIT = least_squares(np.c_[np.ones(N), MEAN])
FORMS = {
    "distribution": (Y + 1, LAW),
    "random variable": (Y + 1, stats.Normal(mu=MEAN, sigma=1)),
    "counts": (np.arange(N) % 9, stats.poisson(np.exp(MEAN))),
    "censored": (Observations.right_censored(np.minimum(Y + 1, 2), Y > 1), LAW),
    "draws": (Y + 1, Predictions.draws(DRAWS)),
    "quantiles": (Y + 1, Predictions.quantiles(*QUANTILES)),
    "one quantile": (Y + 1, Predictions.quantiles(MEAN, 0.5)),
    "two classes": (np.where(ERRORS > -1, "yes", "no"), Predictions.probabilities(CHANCES)),
    "many classes": (np.arange(N) % 3, Predictions.probabilities(np.tile([0.8, 0.1, 0.1], (N, 1)))),
}


def spoiled(array, value=np.nan):
    array = np.array(array, dtype=float)
    array[(..., 7) if array.shape[-1] == N else 7] = value
    return array


@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_explained_stored_and_drawn(form):
    X = {"$cost$": MEAN**2, "site": np.arange(N) % 2 == 0}
    result = check_predictions(*FORMS[form], X=X, null=scigof.Sequential(99), rng=0)
    assert result.pvalue == 0.01
    assert result.findings[0].kind in result.components
    stored = pickle.loads(pickle.dumps(result))
    assert (str(stored), stored.to_dict()) == (str(result), result.to_dict())
    assert stored.critical_value(0.1) == result.critical_value(0.1) < result.statistic
    first, second = stored.plot(level=0.8).axes
    assert first.get_title("left").startswith("Reliability" if "classes" in form else "PIT")
    assert "adjusted p" in second.get_title("left")


def test_nothing_is_jittered():
    for form in ("counts", "draws", "two classes"):
        first, second = (
            check_predictions(*FORMS[form], n_mc_samples=19, rng=seed).components for seed in (0, 1)
        )
        own = [key for key in first if key != "distribution"]  # whose value is a simulated rank
        assert [first[key].statistic for key in own] == [second[key].statistic for key in own]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: check_predictions(Y, MEAN), "Point predictions"),
        (lambda: check_predictions(Y, stats.norm), "parameters for each row"),
        (lambda: check_predictions(Y[1:], LAW), r"shape \(120,\), but `y` has 119"),
        (lambda: check_predictions(Y, stats.norm(MEAN[:, None], 1)), "np.ravel"),
        (lambda: check_predictions(Y, stats.norm(MEAN, np.ones(3))), "one for each of the 120"),
        (lambda: check_predictions(Y, stats.norm(spoiled(MEAN), 1)), "not valid in row 7"),
        (lambda: check_predictions(pd.Series(spoiled(Y), LABELS), LAW), "missing.*row case 7"),
        (lambda: check_predictions(spoiled(Y, np.inf), LAW), "infinite in row 7"),
        (lambda: check_predictions(Y, LAW, X={"age": spoiled(MEAN)}), "`age` in row 7"),
        (lambda: check_predictions(Y, LAW, X=np.ones((3, N))), "transposed"),
        (lambda: check_predictions(Y, LAW, X=MEAN[1:]), "119 in `X`"),
        (lambda: check_predictions(pd.Series(Y), LAW, X=pd.Series(Y, LABELS)), "index of `X`"),
        (
            lambda: check_predictions(pd.Series(Y), stats.norm(pd.Series(MEAN)[::-1], 1)),
            "index of the predictions",
        ),
        (lambda: check_predictions(Y, LAW, order="day"), "no column of `X`"),
        (lambda: check_predictions(Y, LAW, order=np.arange(N) // 2, horizon=2), "time of its own"),
        (lambda: check_predictions(Y, LAW, horizon=30), "needs 150 rows"),
        (lambda: check_predictions(Y, LAW, horizon=0), "`horizon`"),
        (lambda: check_predictions(Y, REFIT, horizon=2), "`simulate`"),
        (lambda: check_predictions(Y, LAW, simulate=lambda rng: Y[1:]), "`simulate"),
        (lambda: check_predictions(Y, Predictions.draws(DRAWS.T)), "transposed"),
        (lambda: check_predictions(Y, Predictions.draws(DRAWS), n_mc_samples=151), "150 draws"),
        (lambda: check_predictions(FORMS["censored"][0], FORMS["draws"][1]), "distributions"),
        (lambda: check_predictions(Observations(Y, counts=2 + 0 * Y), LAW), "`counts`"),
        (lambda: check_predictions(stats.CensoredData(Y), LAW), "in order"),
        (lambda: check_predictions(Y.round(), Predictions.quantiles(MEAN.round(), 0.5)), "equals"),
        (lambda: check_predictions(np.arange(N) % 3, FORMS["two classes"][1]), "`classes`"),
        (
            lambda: check_predictions(["a", "c"] * 60, Predictions.probabilities(CHANCES, [*"ab"])),
            r"\['c'\]",
        ),
        (lambda: Predictions.draws(spoiled(DRAWS)), "NaN or infinite in row 7"),
        (lambda: Predictions.draws(Y), r"\[draw, row\]"),
        (lambda: Predictions.quantiles(QUANTILES[0].T, QUANTILES[1]), "transposed"),
        (lambda: Predictions.quantiles(QUANTILES[0], [5, 50, 95]), "between 0 and 1"),
        (
            lambda: Predictions.quantiles(np.c_[MEAN, spoiled(MEAN, -9)], [0.1, 0.9]),
            "cross in row 7",
        ),
        (lambda: Predictions.probabilities(np.c_[CHANCES, CHANCES]), "do not sum to 1"),
        (lambda: Predictions.probabilities([CHANCES, 1 - CHANCES]), "transposed"),
        (lambda: Predictions.probabilities(100 * CHANCES), "percentages"),
        (lambda: Predictions.probabilities(spoiled(CHANCES)), "NaN in row 7"),
        (lambda: scigof.goodness_of_fit(LAW, Y), "check_predictions"),
        (lambda: scigof.goodness_of_fit(FORMS["random variable"][1], Y), "check_predictions"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


@pytest.mark.parametrize(
    ("y", "predictions"),
    [
        (spoiled(np.exp(Y), -1), stats.expon(scale=np.exp(MEAN))),
        (spoiled(np.arange(N) % 3, 1.5), stats.poisson(1 + CHANCES)),
        (np.ones(N), Predictions.probabilities(spoiled(CHANCES, 0))),
    ],
)
def test_an_outcome_that_was_given_no_chance(y, predictions):
    result = check_predictions(pd.Series(y, LABELS), predictions)
    assert result.pvalue == 0
    assert "row case 7" in result.findings[0].text
    assert result.plot(level=0.5).axes


def test_far_outcomes_are_not_impossible():
    among_draws = check_predictions(spoiled(Y, 1e6), Predictions.draws(DRAWS), **QUICK)
    assert among_draws.pvalue > 0.01
    (found,) = check_predictions(spoiled(Y, 1e6), LAW, **QUICK).findings
    assert (found.kind, "row 7" in found.text) == ("outlier", True)


@pytest.mark.parametrize("count", [9, 150])
def test_draws_limit_the_pvalue_and_each_serves_once(count):
    result = check_predictions(Y + 1, Predictions.draws(DRAWS[:count]), rng=0)
    assert result.pvalue == 1 / (count + 1)
    assert f"no p-value below {1 / (count + 1):.2g}" in str(result.notes)
    assert np.unique(result.null_distribution).size == count
    assert result.plot().axes


def test_draws_are_exact_whichever_member_is_the_response():
    pool = np.random.default_rng(0).poisson(3 + np.arange(20)[:, None] / 10, (20, 30))
    pvalues = [
        check_predictions(pool[k], Predictions.draws(np.delete(pool, k, 0)), X=MEAN[:30]).pvalue
        for k in range(20)
    ]
    assert sorted(pvalues) == pytest.approx(np.arange(1, 21) / 20)


def test_the_inputs_are_not_changed_and_workers_change_nothing():
    y, X = Y.copy(), np.c_[MEAN]

    def careless(y):
        predictions = REFIT(y)
        y *= 0
        return predictions

    with ThreadPoolExecutor(2) as pool:
        results = [
            check_predictions(y, careless, X=X, n_mc_samples=19, rng=0, workers=workers)
            for workers in (None, 2, pool)
        ]
    assert_array_equal(y, Y)
    for result in results[1:]:
        assert_array_equal(result.null_distribution, results[0].null_distribution)


@pytest.mark.parametrize(
    ("y", "predictions"),
    [
        (pd.Series(np.arange(N) % 4, LABELS, name="visits"), stats.poisson(1 + CHANCES)),
        (pd.DataFrame({"y": Y}), LAW),
        (pd.Series(pd.Categorical(["u", "v"] * 60)), Predictions.probabilities(CHANCES)),
        (MEAN > 0, Predictions.probabilities(CHANCES)),
    ],
)
def test_a_function_gets_responses_of_the_users_own_type(y, predictions):
    seen = []
    check_predictions(y, lambda y: seen.append(y) or predictions, n_mc_samples=3, rng=0)
    for each in seen[1:]:
        assert (type(each), each.shape) == (type(y), y.shape)
        assert str(pd.DataFrame(each).dtypes) == str(pd.DataFrame(y).dtypes)
        assert pd.DataFrame(each).index.equals(pd.DataFrame(y).index)
        assert not np.array_equal(each, y)


@pytest.mark.parametrize("limits", ["exact", "recorded", "rounded"])
def test_a_function_gets_censored_responses_as_they_would_be_written(limits):
    life, limit, seen = np.floor(5 * np.exp(ERRORS)), 4.0 + np.arange(N) % 3, []
    y = Observations.right_censored(np.minimum(life, limit), life > limit, limits=limits)
    law = stats.lognorm(1, scale=5)
    check_predictions(y, lambda y: seen.append(y) or law, rounding="down", n_mc_samples=3, rng=0)
    for each in seen[1:]:
        assert not (each.lower % 1).any()
        assert set(each.lower[np.isinf(each.upper)]) <= {4, 5, 6}


def test_failures_of_a_function_are_counted():
    def fragile(y):
        if y[0] != Y[0] and y[1] > y[2]:
            raise RuntimeError("Optimal parameters not found")
        return REFIT(y)

    def hopeless(y):
        return REFIT(y) if y[0] == Y[0] else {}["missing"]

    with pytest.warns(RuntimeWarning, match="could not be fitted"):
        result = check_predictions(Y, fragile, **QUICK)
    assert result.n_failed == 99 - result.n_simulations > 0
    with pytest.raises(ValueError, match=r"failed on every response.*KeyError"):
        check_predictions(Y, hopeless)


def test_a_slow_function_stops_early_and_shows_progress(capsys):
    calls = []
    result = check_predictions(Y, lambda y: calls.append(0) or REFIT(y), rng=0, progress=True)
    assert len(calls) == 1 + 12 + result.n_simulations < 300
    assert "Simulating" in capsys.readouterr().err
    assert "which the fit sets" in result.notes[-1]
    stored = pickle.loads(pickle.dumps(result))
    assert str(stored) == str(result)
    with pytest.raises(ValueError, match="are a function"):
        stored.plot()


def test_notes_warn_of_fitted_rows_and_of_a_series():
    assert "almost no power" in str(check_predictions(Y, REFIT(Y), **QUICK).notes)
    walk = np.cumsum(ERRORS)
    assert "pass `order=True`" in str(check_predictions(walk, stats.norm(walk - ERRORS), **QUICK))
    assert len(check_predictions(Y, LAW, **QUICK).notes) == 1


def test_rows_may_come_in_any_order():
    shuffle, X = np.random.default_rng(0).permutation(N), pd.DataFrame({"x": MEAN**2})
    first = check_predictions(Y, LAW, X=X, horizon=3, **QUICK).components
    second = check_predictions(
        Y[shuffle], stats.norm(MEAN[shuffle]), X=X.iloc[shuffle], order=shuffle, horizon=3, **QUICK
    ).components
    for key in first.keys() - {"distribution"}:
        assert second[key].statistic == pytest.approx(first[key].statistic)


def test_the_forecasts_of_a_random_walk_keep_their_size():
    """Along predictions that were centred on the whole series, it would be about 0.13."""

    def trial(rng):
        steps = rng.normal(size=100)
        walk, options = np.cumsum(steps), {"order": True, "n_mc_samples": 19, "rng": rng}
        result = check_predictions(walk, stats.norm(walk - steps), **options)
        return result.components["mean: prediction"].pvalue

    assert_size(trial, 200)


def test_other_libraries_tables():
    polars = pytest.importorskip("polars")
    table = polars.DataFrame({"y": Y, "age": MEAN**2, "site": ["a", "b"] * 60})
    result = check_predictions(table["y"], LAW, X=table.drop("y"), **QUICK)
    assert {"mean: age", "spread: site"} <= result.components.keys()

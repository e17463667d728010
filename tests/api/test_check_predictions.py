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
        (lambda: check_predictions(Y, lambda y: (y, 1)), r"stats.norm\(mean, sd\)`.$"),
        (lambda: check_predictions(Y, DRAWS), "Say what it holds"),
        (lambda: check_predictions(Y, [LAW] * N), "Make one distribution"),
        (lambda: check_predictions(Y, stats.norm(["a"] * N)), "must each be one number"),
        (lambda: check_predictions(Y, LAW, X=[Y, Y[1:]]), "differ in length"),
        (lambda: check_predictions(Y, LAW, X=Y + 1j), "complex"),
        (lambda: check_predictions(Y, Predictions.draws(DRAWS[:, 1:])), "last axis has 119"),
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


def test_quantiles_are_refused_where_rounding_hides_their_side():
    law, levels = stats.expon(np.linspace(0, 3, 2000)), [0.05, 0.95]
    y, predictions = law.rvs(2000, 0), Predictions.quantiles(law.ppf(np.c_[levels]).T, levels)
    with pytest.raises(ValueError, match=r"step 1, which is too coarse.*5% quantile"):
        check_predictions(y.round(), predictions)
    assert check_predictions(y.round(2), predictions, **QUICK).pvalue > 0.05
    assert check_predictions(y.round() + 3, predictions, **QUICK).pvalue == 0.01


def test_an_interval_of_no_width_is_rejected():
    points = Predictions.quantiles(np.c_[MEAN, MEAN], [0.1, 0.9])
    assert check_predictions(Y, points, **QUICK).components["dispersion"].pvalue == 0.01


def test_a_function_that_returns_quantiles_needs_simulate():
    def refit(y):
        return Predictions.quantiles(MEAN[:, None] + np.quantile(y - MEAN, [0.1, 0.9]), [0.1, 0.9])

    with pytest.raises(ValueError, match=r"returns quantiles.*`simulate`"):
        check_predictions(Y, refit)
    assert check_predictions(Y, refit, simulate=lambda rng: rng.normal(MEAN), **QUICK).pvalue > 0.05


@pytest.mark.parametrize("types", [(float, np.float32), (np.float32, float)])
def test_proportions_tie_with_their_draws_in_any_precision(types):
    trials = 3 + np.arange(N) % 17
    pool = np.random.default_rng(0).binomial(trials, CHANCES, (40, N)) / trials
    plain, mixed = (
        check_predictions(pool[0].astype(a), Predictions.draws(pool[1:].astype(b)))
        for a, b in [(float, float), types]
    )
    assert mixed.components["bias"].statistic == plain.components["bias"].statistic


@pytest.mark.parametrize("wrap", [np.asarray, Observations])
def test_whole_numbers_with_no_ties_are_rounded(wrap):
    law = stats.norm(1e6 * MEAN, 0.3)
    y = law.rvs(N, 0).round()
    assert np.unique(y).size == N
    result = check_predictions(wrap(y), law, **QUICK)
    assert (result.resolution, result.pvalue > 0.05) == (1, True)
    assert check_predictions(Y.round(9), LAW, **QUICK).resolution is None


def test_simulate_must_follow_fixed_predictions():
    walk = np.cumsum(ERRORS)
    with pytest.raises(ValueError, match="`simulate` do not follow"):
        check_predictions(
            walk, stats.norm(walk - ERRORS + 3), simulate=lambda rng: rng.normal(size=N).cumsum()
        )

    def shared(rng):
        return rng.normal(MEAN + 0.6 * rng.normal(), 0.8)

    assert check_predictions(MEAN + 0.8 * ERRORS + 0.6, LAW, simulate=shared, **QUICK).pvalue > 0.05
    assert check_predictions(Y + 3, LAW, simulate=shared, **QUICK).pvalue == 0.01


def misaligned():
    y, own = pd.Series(Y, LABELS), pd.Series(MEAN, LABELS)
    other, answers = own[::-1], np.where(ERRORS > 0, "yes", "no")
    table = pd.DataFrame({"yes": CHANCES, "no": 1 - CHANCES})
    return {
        "a second parameter": lambda: check_predictions(y, stats.norm(own, np.exp(other))),
        "a variable": lambda: check_predictions(y, stats.Normal(mu=other, sigma=1)),
        "a scaled one": lambda: check_predictions(y, 2 * stats.Normal(mu=other, sigma=1)),
        "a dict": lambda: check_predictions(y, LAW, X={"x": other}),
        "within a dict": lambda: check_predictions(Y, LAW, X={"x": own, "z": other}),
        "order": lambda: check_predictions(Y, stats.norm(own), order=other),
        "draws": lambda: check_predictions(
            y, Predictions.draws(pd.DataFrame(DRAWS, columns=other.index))
        ),
        "simulate": lambda: check_predictions(y, LAW, simulate=lambda rng: other),
        "levels": lambda: Predictions.quantiles(pd.DataFrame({0.1: Y, 0.9: Y + 1}), [0.05, 0.95]),
        "classes": lambda: Predictions.probabilities(table, ["no", "yes"]),
        "columns": lambda: check_predictions(
            answers, Predictions.probabilities(table.add_prefix("p_"))
        ),
    }


@pytest.mark.parametrize("form", misaligned())
def test_labels_that_disagree_are_refused(form):
    with pytest.raises(ValueError, match=r"Align them|columns are named"):
        misaligned()[form]()


def test_labels_that_agree_or_are_mere_numbers_are_accepted():
    y = pd.Series(Y, np.arange(N) * 2)
    expected = check_predictions(Y, Predictions.draws(DRAWS), X={"x": MEAN}, **QUICK).statistic
    for columns in (None, y.index, LABELS):
        draws = Predictions.draws(pd.DataFrame(DRAWS, columns=columns))
        X = {"x": pd.Series(MEAN, y.index)}
        assert check_predictions(y, draws, X=X, **QUICK).statistic == expected
    y, table = 1 * (Y > 0), pd.DataFrame({"1": CHANCES, "0": 1 - CHANCES})
    assert check_predictions(y, Predictions.probabilities(table), **QUICK).pvalue > 0.01


def test_independent_rows_are_not_taken_for_a_series():
    x = np.random.default_rng(1).normal(size=1000)
    ramp = np.linspace(-1, 1, x.size)
    for y, mean in [(x + x[::-1] / 9, 3 * x), (x + 5 * ramp, ramp**2)]:
        assert "order=True" not in str(check_predictions(y, stats.norm(mean), **QUICK))

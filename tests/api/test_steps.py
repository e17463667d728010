"""What one step hands to the next: pairs, fits in tables, nulls and printed numbers."""

import inspect
import json
import pickle
import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from matplotlib import pyplot
from scipy import signal, stats

import scigof
from tests.helpers import assert_size, size_faults
from tests.release.test_release import stored

QUICK = {"n_mc_samples": 19, "rng": 0}
ZERO = {"loc": 0}
WAITS = np.random.default_rng(0).gamma(3, 2, 120)
NOISE = np.random.default_rng(1).normal(size=100)


def series(rng, shape):
    return signal.lfilter([1], [1, -0.8], rng.normal(size=shape), axis=0)[50:]


def test_the_winner_of_a_search_gives_the_interval_of_a_plain_fit():
    winner = scigof.find_distribution(WAITS, ["norm", "gamma"], **QUICK)["fit"][0]
    options = {"n_mc_samples": 99, "rng": 0}
    plain = scigof.fit(("gamma", ZERO), WAITS).confidence_interval("ppf", 0.99, **options)
    assert winner.confidence_interval("ppf", 0.99, **options) == pytest.approx(plain)


def test_a_rejected_candidates_summary_says_so():
    table = scigof.compare(WAITS**3, ["norm"], n_mc_samples=99, rng=0)
    assert "which the test rejected" in str(table["fit"][0].summary(rng=0))


def test_a_candidate_that_was_not_fitted_has_no_fit():
    table = scigof.compare(NOISE, ["norm", ("gamma", ZERO)], **QUICK)
    assert table["fit"][1] is table["distribution"][1] is None


def test_a_table_pickles_without_a_law_that_cannot():
    table = scigof.compare(NOISE, {"own": lambda x: stats.norm.cdf(x), "t": stats.t(5)}, **QUICK)
    opened = pickle.loads(pickle.dumps(table)).set_index("candidate")
    assert opened.at["own", "distribution"] is None
    assert opened.at["t", "distribution"].cdf(1) == stats.t(5).cdf(1)
    assert table["distribution"].notna().all()


def test_numbers_taken_from_a_table_are_plain_pandas():
    table = scigof.compare(NOISE, ["norm"], **QUICK)
    assert type(table["aic"]) is pd.Series
    assert b"scigof" not in pickle.dumps(table[["candidate", "aic"]])


def test_a_label_does_not_choose_the_law_that_is_drawn():
    x = stats.weibull_max.rvs(3, 20, 2, 200, random_state=0)
    table = scigof.compare(x, {"weibull": "weibull_max"}, **QUICK)
    line = scigof.plot_compare(table, x).axes[0].lines[0]
    density = stats.weibull_max(**table["params"][0]).pdf(line.get_xdata())
    assert line.get_ydata() == pytest.approx(density, abs=0.01)
    with pytest.raises(ValueError, match="does not hold the `distribution`"):
        scigof.plot_compare(table.drop(columns="distribution"), x)


def test_a_pair_joins_known_params_and_may_stand_alone():
    fit = scigof.fit(("gamma", ZERO), WAITS, known_params={"a": 3, "loc": 0})
    assert fit.params[:2] == (3, 0)
    assert scigof.compare(WAITS, ("gamma", ZERO), **QUICK)["candidate"].tolist() == ["gamma(loc=0)"]
    with pytest.raises(ValueError, match="0 in the pair, and 1 in `known_params`"):
        scigof.fit(("gamma", ZERO), WAITS, known_params={"loc": 1})
    with pytest.raises(TypeError, match="leaves a, scale unknown"):
        scigof.power("ad", ("gamma", ZERO), 20)


def test_the_drop_in_keeps_its_tables_for_the_fits_that_they_are_of():
    assert scigof.anderson(NOISE).critical_values[2] < 0.8
    # Stephens (1974, JASA 69, 730-737), table 1A: 2.323 at 5% if only the scale is estimated.
    assert scigof.anderson(NOISE, ("norm", ZERO)).critical_values[2] == pytest.approx(
        2.32, abs=0.12
    )


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="it came with SciPy 1.16")
def test_size_for_a_random_variable_of_counts():
    def trial(rng):
        law = stats.Binomial(n=10, p=0.3)
        return scigof.goodness_of_fit(
            law, rng.binomial(10, 0.3, 200), n_mc_samples=19, rng=rng
        ).pvalue

    assert_size(trial, 200)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: scigof.check_model(fit, order=True), "SerialBootstrap"),
        (lambda fit: scigof.check_model(fit, dist="t"), "its own family"),
        (lambda fit: scigof.check_model(scigof.check_model(fit, **QUICK)), "`fit_result`"),
        (lambda fit: scigof.check_residuals(fit), "use `check_model`"),
        (lambda fit: scigof.goodness_of_fit(fit, NOISE), "`fit.distribution`"),
        (lambda fit: scigof.check_predictions(NOISE, fit), "`fit.distribution`"),
        (lambda fit: fit.plot("pdf"), "`kind` must be one of"),
        (lambda fit: fit.plot("qq", plot_type="cdf"), "only one"),
        (lambda fit: fit.confidence_interval("loc", confidence_level=1 - 1e-12), "at most"),
    ],
)
def test_a_step_that_does_not_join_says_what_does(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(scigof.fit("norm", NOISE))


@pytest.mark.parametrize(
    "name", ["gamma", "rounded", "rounded down", "censored", "zeros", "counts"]
)
def test_a_fit_of_the_last_release_is_checked_as_a_fresh_one(name):
    from tests.release.cases_0_3 import FITS

    old, new = (
        scigof.check_model(f, **QUICK)
        for f in (stored("0.3.0", "objects", f"fit, {name}"), FITS[name]())
    )
    assert (old.pvalue, old.n) == (new.pvalue, new.n)
    assert old.fit_result.params == pytest.approx(new.fit_result.params)


def test_a_fit_plots_by_kind_or_as_scipys_does():
    fit, ax = scigof.fit("norm", NOISE), pyplot.subplots()[1]
    assert fit.plot("qq", ax=ax) is fit.plot(ax, plot_type="qq") is fit.plot(ax, kind="qq") is ax
    assert fit.plot("density").get_ylabel() == fit.plot().get_ylabel() == "Density"


def test_a_test_spells_out_the_keywords_of_the_function():
    method, function = (
        inspect.signature(f).parameters for f in (scigof.GofTest.test, scigof.goodness_of_fit)
    )
    defaults = {
        name: function[name].default for name in function.keys() - {"statistic", "circular"}
    }
    assert {name: method[name].default for name in method.keys() - {"self"}} == defaults


def test_flat_rows_hold_no_infinity():
    impossible = scigof.goodness_of_fit(stats.expon(), [-1.0, 1.0, 2.0])
    assert (impossible.statistic, impossible.to_dict()["statistic"]) == (np.inf, None)
    assert json.loads(json.dumps(impossible.fit_result.to_dict(), allow_nan=False))["aic"] is None


def test_size_of_a_screen_of_series():
    x = series(np.random.default_rng(0), (200, 200))
    table = scigof.screen(
        x, stats.norm(0, 1 / 0.6), statistic="ad", null=scigof.SerialBootstrap(19), rng=0
    )
    assert not size_faults(table["pvalue"])
    assert table["distance"].isna().all()
    assert size_faults(scigof.screen(x, stats.norm(0, 1 / 0.6), statistic="ad", **QUICK)["pvalue"])


@pytest.mark.parametrize(
    "null",
    [
        scigof.Asymptotic(),
        scigof.Sequential(399),
        scigof.ParametricBootstrap(199),
        scigof.SerialBootstrap(199),
    ],
    ids=repr,
)
def test_tables_take_any_null(null):
    x, options = (
        series(np.random.default_rng(2), (150, 3)),
        {"statistic": "ad", "null": null, "rng": 0},
    )
    alone = scigof.goodness_of_fit("norm", x[:, 0], **options)
    searched = scigof.find_distribution(x[:, 0], ["norm"], **options).iloc[0]
    assert (searched["method"], searched["pvalue"]) == (alone.method, alone.pvalue)
    screened = scigof.screen(x, "norm", **options).iloc[0]
    assert screened["n_simulations"] == alone.n_simulations
    assert screened["pvalue"] == pytest.approx(alone.pvalue, abs=0.15)


def test_every_door_refuses_a_series_whose_dates_are_out_of_order():
    x = pd.Series(NOISE, pd.date_range("2020", periods=100)).sample(frac=1, random_state=0)
    null = scigof.SerialBootstrap(19)
    for call in (
        lambda: scigof.compare(x, ["norm"], null=null),
        lambda: scigof.find_distribution(x, null=null),
        lambda: scigof.check_model(scigof.fit("norm", x), null=null),
        lambda: scigof.check_model(pickle.loads(pickle.dumps(scigof.fit("norm", x))), null=null),
    ):
        with pytest.raises(ValueError, match="out of order"):
            call()
    assert "out of order" in scigof.screen(x, "norm", null=null)["message"].iloc[0]


def _printed(name, outcome):
    return float(re.search(rf"{name} = ([-+.e\d]+)", " ".join(str(outcome).split()))[1])


@pytest.mark.parametrize("offset", [0, 10_000_330.123, -1_700_012_345.678])
def test_an_estimate_is_printed_within_a_fraction_of_its_error(offset):
    x, error = offset + NOISE, NOISE.std() / 10
    line = sm.OLS(x, pd.DataFrame({"const": 1.0, "u": WAITS[:100] - 6})).fit()
    fit, result = scigof.fit("norm", x), scigof.goodness_of_fit("norm", x, **QUICK)
    for outcome in (fit, result, result.plot().get_suptitle()):
        assert abs(_printed("loc", outcome) - x.mean()) < error / 5
    assert (
        abs(_printed("const", scigof.check_residuals(line, **QUICK)) - line.params["const"])
        < error / 5
    )
    summary = fit.summary(rng=0)
    shown = [float(text) for text in str(summary).splitlines()[1].split()[1:4]]
    assert shown == pytest.approx(summary.iloc[0, :3].tolist(), abs=error / 5, rel=0)
    assert len(str(fit.params.scale)) > 12 > len(re.search(r"scale = (\S+)", str(fit))[1])


def test_a_fit_counts_an_estimated_number_of_trials_as_its_row_does():
    table = scigof.find_distribution(np.random.default_rng(1).binomial(12, 0.6, 200), **QUICK)
    row = table[table["candidate"].str.startswith("binom")].iloc[0]
    for fit in (row["fit"], pickle.loads(pickle.dumps(row["fit"]))):
        assert fit.to_dict()["n_params"] == row["n_params"] == 2


def test_what_is_not_quite_a_fit_is_pointed_to_one():
    row = scigof.compare(NOISE, ["norm"], **QUICK).iloc[0]
    scipys = stats.goodness_of_fit(stats.norm, NOISE, **QUICK).fit_result
    for given in (row, row["distribution"], None, scipys):
        with pytest.raises(TypeError, match=r'`scigof\.fit`.*`table\["fit"\]'):
            scigof.check_model(given)


@pytest.mark.parametrize("search", [scigof.compare, scigof.find_distribution])
def test_a_search_notices_swapped_arguments(search):
    for candidates in (["norm", "gamma"], {"waits": ("gamma", ZERO)}):
        with pytest.raises(TypeError, match="swapped"):
            search(candidates, WAITS)
    with pytest.raises(TypeError, match="to_numeric"):
        search(["1.5", "2"], ["norm"])


def test_a_check_says_when_its_estimates_are_not_those_of_the_fit():
    rounded = np.round(WAITS)
    fit = scigof.compare(rounded, ["norm"], **QUICK)["fit"][0]
    result = scigof.check_model(fit, **QUICK)
    assert result.fit_result.params.scale != pytest.approx(fit.params.scale, rel=1e-4)
    assert result.notes[-1].endswith(f"scale = {fit.params.scale:.6g}")
    assert "the test's own" in str(pickle.loads(pickle.dumps(result)))
    for same in (scigof.fit("norm", rounded), scigof.compare(WAITS, ["norm"], **QUICK)["fit"][0]):
        assert "the test's own" not in str(scigof.check_model(same, **QUICK))


def test_a_distribution_prints_the_digits_that_its_spread_needs():
    mixture = scigof.MixtureFamily("norm", "norm")
    assert "loc_1=0.333333, scale_1=0.666667" in repr(mixture(0.4, 1 / 3, 2 / 3, 5, 1))
    text = repr(mixture(0.4, 1e7 + 1 / 3, 0.02 / 3, 1e7 + 2 / 3, 0.01))
    assert "scale_1=0.00666667," in text
    assert float(re.search(r"loc_1=([^,]+)", text)[1]) == pytest.approx(1e7 + 1 / 3, abs=1e-4)


@pytest.mark.parametrize("writer", ["to_csv", "to_json", "to_latex", "to_parquet"])
@pytest.mark.parametrize("candidates", [["norm", ("gamma", ZERO)], [("gamma", ZERO)]])
def test_a_table_is_exported_without_its_objects(writer, candidates):
    table = scigof.compare(NOISE, candidates, **QUICK)
    plain = pd.DataFrame(table).drop(columns=["fit", "distribution"])
    assert getattr(table, writer)() == getattr(plain, writer)()
    assert "fit" in table


def test_objects_that_an_export_keeps_are_written_in_brief():
    table = scigof.compare(NOISE, ["norm"], **QUICK)
    for text in (
        table.to_csv(columns=["aic", "fit"]),
        table.T.to_csv(),
        table.iloc[0].to_json(),
        table.style.to_html(),
    ):
        assert "<fit>" in text
    assert ",normal\n" in table.assign(distribution="normal").iloc[:, :-1].to_csv()


def test_two_runs_with_one_seed_are_equal():
    first, second = (
        scigof.compare(NOISE, ["norm", stats.t(5), stats.Normal(), ("gamma", ZERO)], **QUICK)
        for _ in range(2)
    )
    assert first.equals(second)
    assert first.iloc[0].equals(second.iloc[0])
    assert not first.equals(second.assign(distribution=[stats.t(6)] * 4))


def test_a_stored_screen_keeps_its_notes():
    frame = pd.DataFrame({"site": ["a", "b"] * 50, "x": NOISE, "remark": "-"})
    table = scigof.screen(frame, "norm", by="site", **QUICK)
    assert "not tested: `remark`" in pickle.loads(pickle.dumps(table)).attrs["notes"][0]


def test_a_summary_has_its_digits_in_text_and_html_unless_a_format_is_given():
    summary = scigof.fit("norm", 1e7 + NOISE).summary(rng=0)
    low = str(summary).splitlines()[1].split()[2]
    assert low in summary.to_string()
    assert f"<td>{low}</td>" in summary.to_html()
    assert f"{summary.at['loc', 'low']:.5f}" in summary.to_string(float_format="{:.5f}".format)

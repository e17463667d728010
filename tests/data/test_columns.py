import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
import statsmodels.api as sm
from numpy.testing import assert_array_equal
from scipy import sparse, stats

import scigof
from scigof import Observations, Predictions
from scigof._data.columns import read_column
from scigof._data.contents import Holds

QUICK = {"n_mc_samples": 19, "rng": 0}
Y = np.random.default_rng(0).normal(size=30)
LINE = sm.OLS(Y, sm.add_constant(np.arange(30.0))).fit()


@pytest.mark.parametrize(
    ("cells", "holds"),
    [
        ([1, 2.5, Decimal(3), True], Holds.NUMBERS),
        ([True, False, True, True], Holds.FLAGS),
        (["a", "b", "1", "2"], Holds.LABELS),
        ([datetime.date(2020, 1, day) for day in (1, 2, 3, 4)], Holds.DATES),
        ([np.timedelta64(day, "D") for day in (1, 2, 3, 4)], Holds.DURATIONS),
        ([1.0, 2.0, "n/a", 4.0], Holds.MIXED),
        ([1.0, 2j, 3.0, 4.0], Holds.COMPLEX),
        ([1.0, [2], {}, 4.0], Holds.NESTED),
    ],
)
@pytest.mark.parametrize("gap", [None, np.nan, pd.NA, pd.NaT, np.ma.masked, Decimal("NaN")])
def test_a_column_knows_its_kind_and_its_missing_cells(cells, holds, gap):
    column = read_column([cells[0], gap, *cells[1:]], "`x`")
    assert column.holds is holds
    assert column.missing.tolist() == [False, True, False, False, False]


def spoilt(cell):
    return pd.Series([*Y[:2], cell, *Y[3:]], [f"r{row}" for row in range(30)], dtype=object)


def predicted(y=Y, predictions=None, **options):
    return scigof.check_predictions(y, predictions or stats.norm(), **QUICK, **options)


ARGUMENTS = {
    "`data`": lambda column: scigof.fit("norm", column),
    "`y`": predicted,
    "`u` in `X`": lambda column: predicted(X={"u": column}),
    "`order`": lambda column: scigof.check_model(LINE, order=column),
    "`lower`": Observations,
    "`counts`": lambda column: Observations(Y, counts=column),
    "`censored`": lambda column: Observations.left_censored(Y, column),
    "The array of quantiles": lambda column: Predictions.quantiles(column, 0.5),
}


@pytest.mark.parametrize("argument", ARGUMENTS)
@pytest.mark.parametrize(
    ("cell", "shown", "mend"),
    [
        ("<0.5", "'<0.5'", "left_censored"),
        ("<LOD", "'<LOD'", "left_censored"),
        ("ND", "'ND'", "left_censored"),
        ("b.d.l.", "'b.d.l.'", "left_censored"),
        ("<NA>", "'<NA>'", "errors='coerce'"),
        ("> 90", "'> 90'", "right_censored"),
        ("1,5", "'1,5'", "decimal=','"),
        ("n/a", "'n/a'", "errors='coerce'"),
        ("0.25", "'0.25'", "to_numeric"),
        (np.timedelta64(3, "s"), "3 seconds", "unit of time"),
    ],
)
def test_a_bad_cell_is_named_with_its_argument_its_row_and_the_mend(argument, cell, shown, mend):
    with pytest.raises(TypeError) as caught:
        ARGUMENTS[argument](spoilt(cell))
    assert str(caught.value).startswith(argument)
    assert f"such as {shown} in row r2." in str(caught.value)
    assert mend in str(caught.value)


def test_the_cell_that_made_a_column_text_is_the_one_that_is_blamed():
    with pytest.raises(TypeError, match=r"'<0\.5' in row 2.*left_censored"):
        scigof.fit("norm", polars.Series(["1.2", "0.7", "<0.5", "3"]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Predictions.draws(np.broadcast_to(0.0, (10**5, 10**5))), "limit is 1,000,000,000"),
        (lambda: predicted(X=np.broadcast_to(0.0, (30, 10**9))), "`X` has 30,000,000,000"),
        (lambda: predicted(X=sparse.eye(30)), "sparse"),
        (lambda: predicted(X={"u": spoilt([1, 2])}), "lists or records.*row r2"),
        (lambda: predicted(order=[datetime.date.min, *"a" * 29]), "dates.*row 0.*one type"),
        (lambda: scigof.fit("norm", [1, 2, 10**400]), "rescale"),
        (lambda: scigof.fit("norm", {"a": Y}), "Select one of its columns"),
        (lambda: scigof.fit("norm", pd.Series([1, None, 2], list("abc"))), "in row b"),
    ],
)
def test_what_cannot_be_read_is_refused_by_name(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_numbers_beside_text_in_a_list_of_rows_stay_numbers():
    rows = [[value, "ab"[row % 2]] for row, value in enumerate(Y.tolist())]
    table = pd.DataFrame(rows, columns=["x0", "x1"])
    assert predicted(X=rows).components == predicted(X=table).components


def test_numbers_as_text_in_x_get_a_note():
    assert "to_numeric" in str(predicted(X={"u": Y.round(1).astype(str)}).notes)
    assert "to_numeric" not in str(predicted(X={"u": list("abc") * 10}).notes)


@pytest.mark.parametrize("wrap", [polars.Series, pyarrow.array])
def test_a_container_without_labels_matches_any_rows_by_position(wrap):
    y = pd.Series(Y, np.arange(30) + 100)
    assert predicted(y, X={"u": wrap(Y**2)}).components == predicted(Y, X={"u": Y**2}).components


def test_only_an_order_that_nobody_chose_is_noted_as_alphabetical():
    months = ["Jan", "Feb", "Mar"] * 10
    for order, noted in [
        (months, True),
        (pd.Categorical(months), True),
        (pd.Categorical(months, months[:3]), False),
        (pd.Categorical(months, ordered=True), False),
    ]:
        assert ("alphabet" in str(predicted(order=order).notes)) == noted
        assert ("alphabet" in str(scigof.check_model(LINE, order=order, **QUICK).notes)) == noted


def test_a_multiindex_orders_by_each_level_in_turn():
    ranks = np.random.default_rng(0).permutation(30)
    levels = pd.MultiIndex.from_arrays(np.divmod(ranks, 6))
    for check in (predicted, lambda order: scigof.check_model(LINE, order=order, **QUICK)):
        assert check(order=levels).components == check(order=ranks).components


@pytest.mark.parametrize("gap", [None, np.array(np.nan), np.ma.array(1.0, mask=True)])
def test_arrays_with_no_axes_are_their_values(gap):
    column = read_column([np.array(1.5), gap, 2, np.array(3)], "`x`")
    assert_array_equal(column.numbers(), [1.5, np.nan, 2, 3])


@pytest.mark.parametrize("wrap", [polars.Series, list, np.ndarray.tolist])
def test_rows_of_one_length_are_a_table_of_predictions(wrap):
    rows = np.sort(np.random.default_rng(0).normal(size=(30, 30)))
    levels = np.linspace(0.02, 0.98, 30)
    for form in (Predictions.draws, lambda array: Predictions.quantiles(array, levels)):
        assert predicted(Y, form(wrap(rows))).components == predicted(Y, form(rows)).components
    with pytest.raises(ValueError, match="ragged"):
        Predictions.draws([[1, 2], [3], [4, 5, 6]])


@pytest.mark.parametrize(
    ("wrap", "kind"),
    [
        (pd.Index, np.ndarray),
        (polars.Series, pd.Series),
        (lambda y: [*map(Decimal, y.tolist())], np.ndarray),
        (lambda y: pd.Series(map(Decimal, y.tolist())), pd.Series),
    ],
)
def test_a_function_gets_y_in_the_type_of_its_replicates(wrap, kind):
    def refit(y):
        assert (type(y), y.dtype) == (kind, float)
        return stats.norm(np.mean(np.array(y)), 1)

    clean = predicted(Y, lambda y: stats.norm(np.mean(y), 1))
    assert predicted(wrap(Y), refit).components == clean.components


_EAST = datetime.timezone(datetime.timedelta(hours=3))


@pytest.mark.parametrize(
    "time",
    [
        lambda days: datetime.date(1500, 1, 1) + datetime.timedelta(days),
        lambda days: datetime.datetime(1500, 1, 1, tzinfo=_EAST) + datetime.timedelta(days),
        lambda days: np.datetime64(days - 100_000, "D").astype("datetime64[ns]"),
        lambda days: pd.Period(ordinal=days - 200_000, freq="D"),
        datetime.timedelta,
    ],
)
def test_times_may_span_centuries(time):
    days = np.random.default_rng(0).permutation(30) * 6000
    times = [*map(time, days.tolist())]
    assert_array_equal(read_column(times, "`x`").days(), days)
    assert predicted(X={"t": times}).components == predicted(X={"t": days}).components
    assert predicted(order=times).components["serial"] == predicted(order=days).components["serial"]


def test_an_order_keeps_digits_that_a_float_lacks():
    ranks = np.random.default_rng(0).permutation(30)
    stamps = [Decimal(17 * 10**17 + rank) for rank in ranks.tolist()]
    assert predicted(order=stamps).components == predicted(order=ranks).components


@pytest.mark.parametrize(
    ("call", "mend"),
    [
        (lambda: scigof.fit("norm", ["1.2", "n/a", "BDL", "3"]), "'BDL' in row 2.*left_censored"),
        (lambda: Observations.left_censored([1, 2], ["yes", "no"]), "column == 'yes'"),
    ],
)
def test_no_advice_would_discard_what_was_observed(call, mend):
    with pytest.raises(TypeError, match=mend) as caught:
        call()
    assert "coerce" not in str(caught.value)

import enum
import pickle
from functools import partial

import numpy as np
import pandas as pd
import pyarrow
import pytest
from scipy import signal

import scigof
from scigof._data.columns import read_column

screen = partial(scigof.screen, dist="norm", statistic="ad", n_mc_samples=19, rng=0)
RNG = np.random.default_rng(0)
DAYS = pd.Timestamp("2020-01-01") + pd.to_timedelta(RNG.integers(0, 91, 180), "D")
FRAME = pd.DataFrame({"day": DAYS, "v": 10.0 * DAYS.month + RNG.normal(size=180)})
BY_MONTH = FRAME.groupby(DAYS.month)["v"].mean().tolist()


def means(table):
    return [params["loc"] for params in table["params"]]


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (FRAME, {"key": "day"}),
        (FRAME.set_index("day"), {}),
        (FRAME.set_index("day", append=True), {"level": "day"}),
        (FRAME.assign(day=DAYS.tz_localize("US/Eastern")), {"key": "day"}),
    ],
)
def test_a_grouper_puts_unsorted_rows_in_their_periods(frame, options):
    grouper = pd.Grouper(freq="MS", **options)
    table = screen(frame, by=grouper)
    assert means(table) == pytest.approx(BY_MONTH)
    assert table.index.get_level_values("day").month.tolist() == [1, 2, 3]
    assert (grouper.key, grouper.level) == (options.get("key"), options.get("level"))


def test_a_grouper_beside_a_name_keeps_missing_dates_as_a_group():
    frame = FRAME.assign(site=["b", "a"] * 90, day=DAYS.where(np.arange(180) >= 20))
    table = screen(frame, by=["site", pd.Grouper(key="day", freq="MS")])
    assert table["n"].sum() == 180
    assert table["n"].iloc[[3, 7]].tolist() == [10, 10]
    in_january = frame["v"][(frame["site"] == "a") & (frame["day"].dt.month == 1)]
    assert means(table)[0] == pytest.approx(in_january.mean())


def test_keys_are_matched_by_label_only_if_both_sides_have_labels():
    keys = pd.Series(DAYS.month, name="month")
    for frame, by in [
        (FRAME[["v"]], keys[::-1]),
        (FRAME["v"].to_numpy(), keys.set_axis(keys.index[::-1])),
    ]:
        assert sorted(means(screen(frame, by=by))) == pytest.approx(BY_MONTH)
    with pytest.raises(ValueError, match="does not have each row"):
        screen(FRAME, by=keys[1:])


@pytest.mark.parametrize("by", [lambda day: day.month, dict(zip(DAYS, DAYS.month)), "month"])
def test_keys_may_come_from_the_index(by):
    frame = FRAME[["v"]].set_index(DAYS.month.rename("month") if by == "month" else DAYS)
    assert sorted(means(screen(frame, by=by))) == pytest.approx(BY_MONTH)


def test_no_column_vanishes():
    v = FRAME["v"].round(2)
    frame = FRAME.assign(
        site=["a", "b"] * 90,
        boxed=v.astype(object),
        spoilt=[*v[:-1], "<0.5"],
        text=v.astype(str),
        note="-",
    )
    table = screen(frame, by="site")
    assert table.loc["a"].index.tolist() == ["v", "boxed", "spoilt"]
    assert table["pvalue"].isna().tolist() == [False] * 5 + [True]
    assert "'<0.5' in row 179" in table["message"].iloc[-1]
    assert [note.split("`")[1] for note in table.attrs["notes"]] == ["day", "text", "note"]
    assert "to_numeric" in str(table)
    assert "`v` in `data` has the name of a key" in str(screen(frame, by=frame["v"] > 20).attrs)


def test_a_table_of_text_gives_its_rows_quietly():
    table = scigof.screen(pd.DataFrame({"a": ["1,5", "2,5"], "b": ["x", "y"]}), "norm")
    assert table["pvalue"].isna().all()


def test_a_seasonal_column_is_named_as_the_single_test_names_it():
    noise = np.random.default_rng(1).normal(size=400)
    x = np.exp(signal.lfilter([1], [1, 0, 0, 0, -0.8], noise) / 3)
    assert "values 4 apart" in scigof.screen({"x": x}, "norm", rng=0)["message"]["x"]


def test_a_multiindex_gives_a_tuple_as_each_key():
    table = screen(FRAME[["v"]], by=pd.MultiIndex.from_arrays([DAYS.year, DAYS.month]))
    assert sorted(table.index) == [((2020, month), "v") for month in (1, 2, 3)]
    assert means(table.sort_index()) == pytest.approx(BY_MONTH)


def test_dates_and_empty_columns_are_left_out_with_a_plain_note():
    frame = FRAME.assign(site=["a", "b"] * 90, blank=None, text=pd.array([None] * 180, "string"))
    table = screen(frame, by="site")
    assert table.loc["a"].index.tolist() == ["v"]
    assert table.attrs["notes"] == [
        "not tested: `day` in `data` holds dates",
        "not tested: `blank` in `data` holds no values",
        "not tested: `text` in `data` holds labels",
    ]


@pytest.mark.parametrize(
    "series",
    [
        pd.Series(DAYS.tz_localize("UTC")),
        pd.Series(["a"], dtype="string"),
        pd.Series(["a"], dtype=pd.ArrowDtype(pyarrow.string())),
    ],
)
def test_a_dtype_that_tells_the_kind_saves_reading_the_cells(series):
    column = read_column(series, "`x`")
    assert not column.is_numeric
    assert column.holds.value in ("dates", "labels")
    assert "cells" not in vars(column)


@pytest.mark.parametrize("index", [pd.RangeIndex(7, 10_007), pd.Index(np.arange(7, 10_007))])
def test_a_part_travels_with_its_own_labels_only(index):
    part = read_column(pd.Series(0.0, index), "`x`").as_plain().take(np.array([5, 2, 9]))
    stored = pickle.dumps(part.take(np.array([2, 0])))
    assert pickle.loads(stored).index.tolist() == [16, 12]
    assert len(stored) < 2000


@pytest.mark.parametrize(
    "columns",
    [
        lambda month, v: {"month": month, "v": v[::-1], "w": v.to_numpy()},
        lambda month, v: {"site": "a", "month": month.to_numpy(), "v": v.to_numpy()},
        lambda month, v: {"month": month.to_dict(), "v": v[::-1].to_dict()},
    ],
)
def test_a_dict_is_grouped_as_its_dataframe(columns):
    data = columns(pd.Series(DAYS.month), FRAME["v"])
    table = screen(data, by="month")
    assert means(table.xs("v", level="column").sort_index()) == pytest.approx(BY_MONTH)
    assert str(table) == str(screen(pd.DataFrame(data), by="month"))


def test_a_list_may_hold_any_single_value_for_each_row():
    months = enum.Enum("Month", "JANUARY FEBRUARY MARCH")
    table = screen(FRAME[["v"]], by=[*map(months, DAYS.month)])
    assert [table["params"][month, "v"]["loc"] for month in months] == pytest.approx(BY_MONTH)


def test_a_tuple_of_names_is_told_to_be_a_list():
    with pytest.raises(ValueError, match="a list of their names"):
        screen(FRAME.assign(site="a"), by=("day", "site"))

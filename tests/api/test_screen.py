import pickle
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from functools import partial

import dask.dataframe
import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import scigof


def normal(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


@pytest.mark.parametrize(
    ("dist", "step", "columns", "statistic"),
    [
        ("norm", 0, 3000, "ad"),
        ("norm", 0, 1500, "adaptive"),
        ("norm", 0.3, 1500, "ad"),
    ],
)
def test_size(dist, step, columns, statistic):
    rng = np.random.default_rng(1)
    x = getattr(stats, dist).rvs(rng.random(columns), size=(60, columns), random_state=rng)
    table = scigof.screen(
        np.round(x / step) * step if step else x, dist, statistic=statistic, rng=0
    )
    for level in (0.05, 0.25):
        least, most = stats.binom.interval(0.9995, columns, level)
        assert least <= (table["pvalue"] <= level).sum() <= most


@pytest.mark.parametrize("statistic", ["ad", "r2 avg", "omnibus"])
@pytest.mark.parametrize(
    ("dist", "decimals"), [("norm", 12), ("norm", 1), ("expon", 12), (stats.norm(), 12)]
)
def test_a_batch_agrees_with_single_tests(dist, decimals, statistic):
    x = normal(50, 12) if dist != "expon" else np.abs(normal(50, 12))
    x = np.round(x / x.std(axis=0), decimals)
    table = scigof.screen(x, dist, statistic=statistic, n_mc_samples=1999, rng=0)
    for k in (0, 11):
        alone = scigof.goodness_of_fit(dist, x[:, k], statistic=statistic, n_mc_samples=1999, rng=1)
        row = table.iloc[k]
        assert_allclose(list(row["params"].values()), alone.fit_result.params, atol=1e-12)
        assert_allclose(row["distance"], alone.distance.estimate)
        assert row["message"] == "; ".join(alone.notes)
        assert abs(row["pvalue"] - alone.pvalue) < 0.06
        assert statistic == "omnibus" or row["statistic"] == pytest.approx(alone.statistic)


@pytest.mark.parametrize("statistic", ["ad", "adaptive"])
@pytest.mark.parametrize(
    "dist", ["poisson", "geom", stats.poisson(3, loc=1), stats.gamma(4)], ids=range(4)
)
def test_samples_with_the_same_cells_and_parameters_share_a_null(dist, statistic):
    x = 1.0 + np.random.default_rng(0).poisson(3, (60, 12))
    x[:, 1:10] = x[:, [0]]
    x[0, 11] = 2.5
    table = scigof.screen(x, dist, statistic=statistic, n_mc_samples=1999, rng=0)
    assert table["pvalue"][:10].nunique() == 1
    for k in (0, 10):
        alone = scigof.goodness_of_fit(dist, x[:, k], statistic=statistic, n_mc_samples=1999, rng=1)
        row = table.iloc[k]
        assert_allclose(list(row["params"].values()), alone.fit_result.params)
        assert_allclose(row["distance"], alone.distance.estimate)
        assert row["message"] == alone.notes[0]
        assert abs(row["pvalue"] - alone.pvalue) < 0.05
    if isinstance(dist, str):
        assert "2.5 is outside the support" in table["message"][11]


def test_size_on_counts():
    x = np.random.default_rng(0).poisson(2, (50, 4000))
    pvalues = scigof.screen(x, "poisson", statistic="ad", rng=0)["pvalue"]
    assert (pvalues <= 0.05).mean() == pytest.approx(0.05, abs=0.011)


def test_size_on_rounded_samples_of_a_known_law():
    law = stats.gamma(4, 0.3)
    x = law.rvs((50, 4000), random_state=0).round()
    pvalues = scigof.screen(x, law, statistic="ad", rng=0)["pvalue"]
    assert (pvalues <= 0.05).mean() == pytest.approx(0.05, abs=0.011)


def test_rounded_samples_of_a_law_with_a_cusp_are_tested_alone():
    x = np.repeat(np.random.default_rng(0).laplace(size=(80, 1)).round(1), 10, axis=1)
    for dist, distinct in (("norm", 1), ("laplace", 5)):
        table = scigof.screen(x, dist, statistic="ad", n_mc_samples=999, rng=0)
        assert min(table["pvalue"].nunique(), 5) == distinct


def test_one_bad_column_among_ten_thousand_is_a_discovery():
    x = normal(20, 10_000)
    x[:, 77] = np.exp(4 * x[:, 77])
    table = scigof.screen(x, "norm", statistic="ad", rng=0)
    assert table["qvalue"][77] < 0.05
    assert (table["qvalue"] < 0.05).sum() <= 2
    assert_allclose(table["qvalue"], stats.false_discovery_control(table["pvalue"]))


def test_columns_that_cannot_be_tested_stop_nothing():
    good = normal(30)
    frame = pd.DataFrame({"z": good, "text": "a", "flat": 1.0, "gap": np.r_[np.nan, good[1:]]})
    frame["short"], frame["when"] = np.r_[1.0, 2.0, [np.nan] * 28], pd.Timestamp(0)
    before = frame.copy()
    table = scigof.screen(frame, "norm", n_mc_samples=99, nan_policy="omit", rng=0)
    pd.testing.assert_frame_equal(frame, before)
    assert table.index.tolist() == list(frame)
    assert table["pvalue"].notna().tolist() == [True, False, False, True, False, False]
    for name, words in {
        "text": "text",
        "flat": "constant",
        "gap": "1 missing",
        "short": "short",
    }.items():
        assert words in table.at[name, "message"]
    strict = scigof.screen(frame, "norm", n_mc_samples=99, rng=0)
    assert "missing value" in strict.at["gap", "message"]
    assert np.isnan(strict.at["gap", "qvalue"])


def test_groups_keep_their_order_and_missing_keys():
    frame = pd.DataFrame({"plant": ["b", "a", None] * 20, "x": normal(60), "y": normal(60, seed=1)})
    table = scigof.screen(frame.assign(note="-"), "norm", by="plant", n_mc_samples=19, rng=0)
    assert table.index.names == ["plant", "column"]
    assert table.index[:4].tolist() == [("b", "x"), ("b", "y"), ("a", "x"), ("a", "y")]
    assert table["n"].tolist() == [20] * 6
    assert table.at[("a", "y"), "params"]["loc"] == pytest.approx(frame["y"][1::3].mean())


def test_rows_dicts_and_observations():
    x = normal(3, 40)
    by_row = scigof.screen(x, "norm", axis=1, n_mc_samples=19, rng=0)
    pd.testing.assert_frame_equal(by_row, scigof.screen(x.T, "norm", n_mc_samples=19, rng=0))
    censored = scigof.Observations.right_censored(np.minimum(x[0], 1), x[0] > 1)
    table = scigof.screen({"c": censored, "d": list(x[1, :9])}, "norm", n_mc_samples=19, rng=0)
    assert table["n"].tolist() == [40, 9]
    assert table["pvalue"].notna().all()


@pytest.mark.parametrize("company", [0, 6, 7, 60])
def test_a_p_value_does_not_depend_on_the_other_columns(company):
    x = np.c_[np.random.default_rng(0).standard_t(3, 1000), normal(1000, company)]
    assert scigof.screen(x, "norm", statistic="ad", rng=0)["pvalue"][0] == 1e-4


def test_a_column_that_the_test_refuses_stops_nothing():
    data = {k: normal(30 if k < 3 else 40, seed=k) for k in range(12)} | {"ragged": [[1, 2], [3]]}
    test = scigof.ReweightedAndersonDarling(np.ones(30))
    table = scigof.screen(data, "norm", statistic=test, n_mc_samples=19, rng=0)
    assert table["pvalue"].notna().tolist() == [True] * 3 + [False] * 10
    assert "40" in table["message"][11]
    assert "ragged" in table["message"]["ragged"]

    def undefined_far_out(u):
        return np.where(u[..., -1] > 1 - 1e-9, np.nan, u[..., -1])

    x = normal(30, 10)
    x[0, 4] = 9
    test = scigof.CustomStatistic(undefined_far_out)
    table = scigof.screen(x, stats.norm(), statistic=test, n_mc_samples=19, rng=0)
    assert table.index[table["pvalue"].isna()].tolist() == [4]


def test_a_row_says_what_the_single_test_says():
    options = {"statistic": "ad", "n_mc_samples": 199, "rng": 0}
    rare = scigof.screen(np.tile(np.r_[[0] * 38, 1, 1], (8, 1)), "poisson", axis=1, **options)
    assert rare["message"].str.contains("failed|could not be fitted").all()
    ages = np.floor(np.random.default_rng(0).exponential(3, 500))
    table = scigof.screen(ages, "expon", known_params={"loc": 0}, **options)
    assert "rounding='down'" in table["message"][0]
    x = np.random.default_rng(0).random((30, 9))
    x[0, 2] = 1.5
    row = scigof.screen(x, stats.uniform(), statistic="ks", rng=0).iloc[2]
    assert row["statistic"] == pytest.approx(stats.kstest(x[:, 2], "uniform").statistic)
    assert row["pvalue"] == 0


@pytest.mark.parametrize("keys", [[1, 7] * 20, [0, 1] * 20, ["a", "b"] * 20])
def test_a_list_of_keys_groups_a_masked_array(keys):
    x = np.ma.masked_greater(normal(40, 3), 1.5)
    table = scigof.screen(x, "norm", by=keys, n_mc_samples=19, rng=0)
    assert table.index.tolist() == [(key, column) for key in keys[:2] for column in range(3)]
    assert table["pvalue"].notna().all()
    assert table["n"].sum() == x.count() < x.size


@pytest.mark.parametrize("convert", [polars.DataFrame, pyarrow.table])
def test_polars_and_arrow_tables_keep_their_names(convert):
    columns = {"plant": ["b", "a"] * 20, "mass": normal(40), "count": [None, *range(39)]}
    other, frame = convert(columns), pd.DataFrame(columns)
    run = partial(scigof.screen, dist="norm", n_mc_samples=19, nan_policy="omit", rng=0)
    pd.testing.assert_frame_equal(run(other), run(frame))
    for by in ("plant", other["plant"]):
        pd.testing.assert_frame_equal(run(other, by=by), run(frame, by="plant"), check_names=False)
    with pytest.raises(TypeError, match="collect"):
        run(polars.LazyFrame(columns))


@pytest.mark.parametrize("rows", [0, 1, 2])
def test_several_samples_that_are_too_short(rows):
    x = normal(30, 4)
    x[rows:, :3] = np.nan
    for dist in ("norm", stats.norm()):
        table = scigof.screen(x, dist, nan_policy="omit", n_mc_samples=19, rng=0)
        assert table["pvalue"].notna().tolist() == [rows > 0 and dist != "norm"] * 3 + [True]


quickly = partial(scigof.screen, dist="norm", n_mc_samples=19, nan_policy="omit", rng=0)


@pytest.mark.parametrize("convert", [pyarrow.table, pyarrow.record_batch, dict])
def test_nulls_in_arrow_dictionaries_stay_missing(convert):
    columns = {"plant": ["b", "a", None] * 20, "x": [None, *normal(59)]}
    other = convert({k: pyarrow.array(x).dictionary_encode() for k, x in columns.items()})
    assert quickly(other).at["x", "n"] == 59
    assert quickly(other, by="plant")["n"].tolist() == [19, 20, 20]


def test_tables_that_narwhals_does_not_read():
    x = normal(30, 2)
    expected = quickly(x)["statistic"].tolist()
    for table in (
        pyarrow.record_batch(list(x.T), names=["a", "b"]),
        pyarrow.table(list(x.T), names=["a", "a"]),
        dask.dataframe.from_pandas(pd.DataFrame(x), npartitions=2),
    ):
        assert quickly(table)["statistic"].tolist() == expected


def test_unusual_polars_columns():
    table = polars.DataFrame(
        {
            "key": [2**60, 2**60 + 1, None] * 10,
            "pair": [{"a": 1, "b": 2}] * 30,
            "wide": polars.Series([k << 70 for k in range(30)], dtype=polars.Int128),
            "price": [Decimal(k * k) / 4 for k in range(30)],
        }
    )
    assert quickly(table[:, 1:])["pvalue"].notna().tolist() == [False, True, True]
    grouped = quickly(table, by="key")
    assert grouped.index.get_level_values("column").tolist() == ["wide", "price"] * 3
    assert grouped.index[2][0] == 2**60 + 1


@pytest.mark.parametrize("convert", [lambda table: table, polars.DataFrame.to_arrow])
def test_unusual_keys_keep_their_values(convert):
    days = pd.date_range("2020-01-01", periods=2, tz="Asia/Tokyo")
    table = polars.DataFrame(
        {
            "hash": polars.Series([2**63, 2**63 + 1, None] * 10, dtype=polars.UInt64),
            "day": polars.from_pandas(pd.Series([*days] * 15)),
            "tags": [[1], [2]] * 15,
            "x": normal(30),
        }
    )
    assert quickly(convert(table["hash", "x"]), by="hash").index[1][0] == 2**63 + 1
    assert quickly(convert(table["day", "x"]), by="day").index.levels[0].tolist() == [*days]
    with pytest.raises(ValueError, match="one key for each row"):
        quickly(convert(table["tags", "x"]), by="tags")


def test_keys_from_other_libraries():
    columns = {"plant": ["b", "a"] * 20, "line": [0] * 20 + [1] * 20, "x": normal(40)}
    table, frame = polars.DataFrame(columns), pd.DataFrame(columns, index=range(40, 0, -1))
    for by, names in (
        ([table["plant"], table["line"]], ["plant", "line"]),
        (table[:, :2], ["plant", "line"]),
        (table[:, :1], "plant"),
        (frame[["plant"]], "plant"),
        (pyarrow.array(columns["plant"]), "plant"),
    ):
        found, expected = quickly(frame, by=by), quickly(frame, by=names)
        pd.testing.assert_frame_equal(found, expected, check_names=False)
    with pytest.raises(TypeError, match="not the expression"):
        quickly(table, by=polars.col("plant"))
    with pytest.raises(ValueError, match="3 keys, for 40 rows"):
        quickly(table, by=table["plant"][:3])


def test_the_columns_of_a_dict_keep_their_masks():
    data = {"plant": ["b", "a"] * 20, "x": np.ma.masked_greater(normal(40), 1)}
    table = quickly(data, by="plant", nan_policy="raise")
    assert table["pvalue"].notna().all()
    assert table["n"].sum() == data["x"].count() < 40


def test_workers_do_not_change_the_result():
    def elsewhere(function, tasks):
        return map(pickle.loads(pickle.dumps(function)), tasks)

    x = np.c_[normal(30, 9), normal(30, 3).round()]
    expected = scigof.screen(x, "norm", statistic="ad", rng=0, workers=1)
    with ThreadPoolExecutor(2) as pool:
        for workers in (2, pool, elsewhere):
            table = scigof.screen(x, "norm", statistic="ad", rng=0, workers=workers)
            pd.testing.assert_frame_equal(table, expected)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (np.zeros((2, 2, 2)), {}, "2-D array"),
        (np.zeros((5, 0)), {}, "no samples"),
        ([[1, 2], [3]], {}, "ragged"),
        (pd.DataFrame({"x": [1.0]}), {"by": "plant"}, "`by` must name"),
        (np.zeros((5, 2)), {"axis": 2}, "`axis`"),
        (np.zeros((5, 2)), {"nan_policy": "skip"}, "nan_policy"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(ValueError, match=message):
        scigof.screen(data, "norm", **options)


@pytest.mark.parametrize(
    ("dist", "law", "step"),
    [
        ("norm", stats.norm(), 0.1),
        ("norm", stats.expon(0, 9), 1),
        ("logistic", stats.norm(5, 2), 0.25),
        ("poisson", stats.poisson(2), 1),
        ("poisson", stats.poisson(2, loc=1), 1),
        (stats.expon(0, 20), stats.expon(0, 20), 1),
    ],
    ids=range(6),
)
def test_stacks_of_rounded_samples_say_what_single_samples_say(dist, law, step):
    x = np.round(law.rvs((120, 30), random_state=0) / step) * step
    options = {"statistic": "ad", "n_mc_samples": 199, "rng": 0}
    stacked = scigof.screen(x, dist, **options)
    alone = scigof.screen({k: column.tolist() for k, column in enumerate(x.T)}, dist, **options)
    for name in ("statistic", "distance"):
        assert_allclose(stacked[name], alone[name], 1e-6)
    assert_allclose(stacked["pvalue"], alone["pvalue"], atol=0.2)
    same_verdict = (stacked["pvalue"] <= 0.05) == (alone["pvalue"] <= 0.05)
    assert (stacked["message"] == alone["message"])[same_verdict].all()

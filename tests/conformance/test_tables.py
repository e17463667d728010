"""Every argument that takes a table, or a column beside the data, with every container."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
import statsmodels.api as sm
from scipy import special, stats

import scigof
from scigof import Predictions
from tests.conformance.containers import COLUMNS, TABLES
from tests.conformance.doors import QUICK

N = 60
RNG = np.random.default_rng(0)
X = RNG.normal(size=N).round(3)
SITE = np.array(["north", "south", "east"])[np.arange(N) % 3]
DAYS = RNG.permutation(N)
Y = X + RNG.normal(size=N)
LAW = stats.norm(0, 1.4)
LINE = sm.OLS(Y, sm.add_constant(X)).fit()
CHANCES = special.expit(X)
LEVELS = [0.1, 0.5, 0.9]


def _facts(result):
    parts = {name: part.statistic for name, part in result.components.items()}
    return result.pvalue, parts, result.notes


def _predicted(y=Y, predictions=LAW, **options):
    return _facts(scigof.check_predictions(y, predictions, **QUICK, **options))


def _screened(data, **options):
    table = scigof.screen(data, "norm", statistic="ad", **QUICK, **options)
    return table.index.tolist(), table[["n", "statistic", "pvalue"]].to_numpy().tolist()


def _named(array):
    return {f"c{place}": column for place, column in enumerate(array.T)}


TABLE_ARGUMENTS = {
    "screen": lambda wrap: _screened(wrap({"x": X, "y": Y})),
    "screen, rows": lambda wrap: _screened(wrap(_named(np.c_[X, Y].T)), axis=1),
    "screen, by": lambda wrap: _screened(wrap({"site": SITE, "x": X, "y": Y}), by="site"),
    "X": lambda wrap: _predicted(X=wrap({"x": X, "site": SITE, "large": X > 0.3})),
    "order in X": lambda wrap: _predicted(X=wrap({"x": X, "day": DAYS}), order="day"),
}
ARRAY_ARGUMENTS = {
    "draws": lambda wrap: _predicted(
        Y[:9], Predictions.draws(wrap(_named(LAW.rvs((19, 9), random_state=0))))
    ),
    "quantiles": lambda wrap: _predicted(
        Y, Predictions.quantiles(wrap(_named(X[:, None] + special.ndtri(LEVELS))), LEVELS)
    ),
    "probabilities": lambda wrap: _predicted(
        np.where(Y > 0, "c1", "c0"),
        Predictions.probabilities(wrap(_named(np.c_[1 - CHANCES, CHANCES]))),
    ),
}
COLUMN_ARGUMENTS = {
    "X": lambda wrap: _predicted(X={"x": wrap(X)}),
    "order of predictions": lambda wrap: _predicted(order=wrap(1.0 * DAYS)),
    "order of a model": lambda wrap: _facts(
        scigof.check_model(LINE, order=wrap(1.0 * DAYS), **QUICK)
    ),
    "by": lambda wrap: _screened(Y, by=wrap(DAYS % 2.0)),
    "a quantile": lambda wrap: _predicted(Y, Predictions.quantiles(wrap(X), 0.5)),
    "a probability": lambda wrap: _predicted(
        Y > 0, Predictions.probabilities(wrap(CHANCES), [False, True])
    ),
    "normal_ad": lambda wrap: np.ravel(scigof.normal_ad(wrap(Y[:20]))).tolist(),
    "nllf": lambda wrap: scigof.fit("norm", X).nllf(data=wrap(Y)),
    "bins": lambda wrap: (
        scigof.Pearson(wrap(np.r_[-9.0, -1, 0, 1, 9])).test(LAW, Y, **QUICK).statistic
    ),
}


@pytest.mark.parametrize("argument", {**TABLE_ARGUMENTS, **ARRAY_ARGUMENTS})
def test_a_table_gives_the_clean_call(argument):
    call = {**TABLE_ARGUMENTS, **ARRAY_ARGUMENTS}[argument]
    clean = call(pd.DataFrame)
    for container, wrap in TABLES.items():
        assert call(wrap) == clean, container


@pytest.mark.parametrize("argument", COLUMN_ARGUMENTS)
def test_a_column_gives_the_clean_call(argument):
    call = COLUMN_ARGUMENTS[argument]
    clean = call(np.array)
    for container, wrap in COLUMNS.items():
        assert call(wrap) == clean, container


DATES = pd.Timestamp("2021-03-01") + pd.to_timedelta(DAYS, "D")
_DAYS = [stamp.date() for stamp in DATES]
_WAITS = [datetime.timedelta(days=int(day)) for day in DAYS]
_LEVEL = np.array(["low", "mid", "high"])[DAYS // 20]
_ORDERED = pd.Categorical(_LEVEL, ["low", "mid", "high"], ordered=True)
# The same times, or the same labels, with the plainest first.
ALIKE = {
    "dates": [
        DATES.to_numpy(),
        _DAYS,
        list(DATES),
        list(DATES.to_numpy()),
        DATES.tz_localize("Asia/Tokyo"),
        DATES.to_period("D"),
        polars.Series(_DAYS),
        pyarrow.array(_DAYS),
        pd.Series(_DAYS, dtype=pd.ArrowDtype(pyarrow.date32())),
    ],
    "durations": [
        DAYS.astype("timedelta64[D]"),
        _WAITS,
        np.array(list(DAYS.astype("timedelta64[D]")), dtype=object),
        polars.Series(_WAITS),
        pyarrow.array(_WAITS),
    ],
    "words": [
        SITE,
        SITE.tolist(),
        pd.Series(SITE, dtype="category"),
        pd.Series(SITE, dtype="string"),
        polars.Series(SITE, dtype=polars.Categorical),
        pyarrow.array(SITE).dictionary_encode(),
    ],
    "ordered levels": [
        _ORDERED,
        pyarrow.array(_ORDERED),
        polars.Series(_LEVEL, dtype=polars.Enum(["low", "mid", "high"])),
    ],
    "flags": [X > 0, (X > 0).tolist(), pd.Series(X > 0, dtype="boolean"), pyarrow.array(X > 0)],
    "decimals": [
        X,
        polars.Series(X).cast(polars.Decimal(10, 3)),
        pyarrow.array([Decimal(str(value)) for value in X]),
    ],
}


@pytest.mark.parametrize("kind", ALIKE)
@pytest.mark.parametrize(
    "call",
    [
        lambda column: _predicted(X={"u": column}),
        lambda column: _predicted(order=column),
        lambda column: _facts(scigof.check_model(LINE, order=column, **QUICK)),
    ],
    ids=["X", "order of predictions", "order of a model"],
)
def test_times_and_labels_are_read_alike_in_any_type(call, kind):
    clean = call(ALIKE[kind][0])
    for place, column in enumerate(ALIKE[kind][1:], start=1):
        assert call(column) == clean, place

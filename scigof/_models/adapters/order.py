"""The order of a model's rows in time, from the user's `order`."""

from typing import Any

import numpy as np

from scigof._checks import Ints
from scigof._data.columns import Column, read_column
from scigof._data.row_labels import refuse_rows
from scigof._models.adapters.common import data_column, missing_rows
from scigof._models.regression.base import RegressionModel

BY_ALPHABET = "`order` is text, and was sorted by the alphabet"
_TIED = 0.75  # times count as tied if they are fewer than this share of the rows
_HOUR = 3600.0
_CYCLES = (24 * _HOUR, 7 * 24 * _HOUR, 365.25 * 24 * _HOUR)


def set_order(model: RegressionModel, order: Any, results: Any) -> None:
    """Give the model its tested rows in time order, and the seasons that their dates suggest."""
    flag = isinstance(order, bool | np.bool_)
    if flag and not order:
        model.order = None
    if (order is None or flag) and not order and model.order is None:
        return
    spec = model.spec
    if np.unique(spec.positions).size < spec.positions.size:
        raise ValueError(
            "`order` has no meaning with `freq_weights`, whose repeated rows have no times of "
            "their own. Leave it out, or fit one row for each observation."
        )
    rows: Ints
    if order is None or flag:
        rows, times = np.arange(model.n), spec.index[model.tested]
    else:
        column = _order_column(order, results, model)
        times = column.ordered_keys()[model.tested]
        rows = in_time_order(times)
        if column.sorts_by_alphabet:
            model.add_note(BY_ALPHABET)
        _read_ties(model, times)
    groups = spec.details.get("groups")
    if groups is not None:
        rows = rows[np.argsort(groups[model.tested][rows], kind="stable")]
    model.order, model.seasons = rows, seasons_of(times)


def _read_ties(model: RegressionModel, times: Any) -> None:
    """Tell the model if its rows share their times; in a mixed model, within a group."""
    codes, groups = times.factorize()[0], model.spec.details.get("groups")
    if groups is not None:
        codes = codes + codes.size * groups[model.tested]
    counts = np.unique(codes, return_counts=True)[1]
    model.tied_times = bool(counts.size < _TIED * codes.size)
    if model.tied_times and groups is None and counts.size > 2 and not np.ptp(counts):
        model.n_units = int(counts[0])
        model.add_note(
            f"`order` has {model.n_units} rows at each time, which are taken for the same units "
            "in the same order"
        )


def in_time_order(times: Any) -> Ints:
    """Return the rows in the order of a pandas Index; categories keep their own order."""
    import pandas

    try:
        return np.argsort(pandas.factorize(times, sort=True)[0], kind="stable")
    except TypeError as error:
        raise ValueError("`order` cannot be sorted; pass numbers or dates.") from error


def read_order(order: Any) -> Column:
    if np.isscalar(order):
        raise ValueError("`order` must be True, a column's name, or one time for each row.")
    return read_column(order, "`order`")


def _order_column(order: Any, results: Any, model: RegressionModel) -> Column:
    """Return the value of `order` for each row that the model uses."""
    spec = model.spec
    labels = spec.index
    if isinstance(order, str):
        name, order = order, data_column(results.model, order)
        if order is None and name in labels.names:
            order = labels.get_level_values(name)
        if order is None:
            why = " (with missing='drop', MixedLM keeps only its formulas' columns)"
            raise ValueError(
                f"`order` names {name!r}, which statsmodels did not keep with this fit"
                f"{why * (spec.kind == 'mixed')}. Pass the column itself, as order=data[{name!r}]."
            )
    column = read_order(order)
    index = column.index
    if index is not None and spec.labelled and index.is_unique and labels.isin(index).all():
        column = column.take(index.get_indexer(labels))
    elif len(column) == spec.n_given:
        column = column.take(spec.positions)
    elif len(column) == spec.n_given - spec.n_missing != len(labels):
        missing = np.sort(missing_rows(results.model))
        column = column.take(spec.positions - np.searchsorted(missing, spec.positions))
    if len(column) != len(labels):
        raise ValueError(
            f"`order` must be True, a column's name, a Series on the data's index, or one value "
            f"for each of the {len(labels):,} rows; it has {len(column):,}."
        )
    refuse_rows(column.missing, "`order` is missing", labels)
    return column


def seasons_of(times: Any) -> tuple[int, ...]:
    """Return how many rows make a day, a week and a year, if `times` are dates."""
    import pandas

    dated = isinstance(times, pandas.DatetimeIndex | pandas.PeriodIndex)
    if not dated or times.hasnans or not times.is_unique or times.size < 2:
        return ()
    # In pandas' nanoseconds, three centuries overflow.
    if isinstance(times, pandas.PeriodIndex):
        seconds = times.asfreq("s", "start").astype("int64").to_numpy()
    else:
        seconds = times.as_unit("ms").astype("int64").to_numpy() / 1000
    step = np.median(np.diff(np.sort(seconds)))
    if not step:
        return ()
    day, week, year = (cycle / step for cycle in _CYCLES)
    open_days = times.day_of_week.nunique() / 7 if day >= 1 else 1.0
    lengths = [round(each) for each in (day, week * open_days, year * open_days)]
    return tuple(dict.fromkeys(length for length in lengths if length >= 2))

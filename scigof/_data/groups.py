"""Divide the rows of a table into groups, by any keys that pandas' `groupby` takes."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from scigof._checks import Ints
from scigof._data.columns import Column, read_column
from scigof._data.containers import as_container, is_single
from scigof._data.contents import TIMES
from scigof._data.row_labels import ALIGN
from scigof._data.tables import Frame, read_table

if TYPE_CHECKING:
    import pandas


class Groups(NamedTuple):
    """Groups in the order of their first rows; periods of time come in their own order."""

    keys: "pandas.Index"  # of each group; a missing key is one too
    rows: list[Ints]
    key_places: set[int]  # of the table's columns that are keys


def read_groups(by: Any, table: Frame, argument: str) -> Groups:
    """Return the groups that names of columns, a key for each row or a `pandas.Grouper` make."""
    import pandas

    given = by if isinstance(by, list) and not _has_a_key_for_each_row(by, table) else [by]
    columns = [column for key in given for column in _key_columns(key, table, argument)]
    if not columns:
        raise ValueError(f"{argument} is empty; name a column, or leave it out.")
    try:
        keys = [column.keys() for column in columns]
    except TypeError as error:
        raise ValueError(str(error)) from None
    is_periodic = any(isinstance(key, pandas.Grouper) and key.freq for key in given)
    factors = [key.factorize(sort=is_periodic) for key in keys]
    # Narrow codes sort quickly; and without a sign, the -1 of a missing key sorts last.
    codes = [code.astype(np.min_scalar_type(len(levels))) for code, levels in factors]
    order = np.lexsort(codes[::-1])
    starts = np.flatnonzero(np.diff([code[order] for code in codes]).any(axis=0)) + 1
    bounds = [0, *starts.tolist(), order.size] if order.size else []
    rows: list[Any] = [order[start:end] for start, end in pairwise(bounds)]
    rows = rows if is_periodic else sorted(rows, key=lambda group: group[0])
    firsts = np.array([group[0] for group in rows], dtype=np.intp)
    names = [getattr(key, "key", key) if isinstance(key, pandas.Grouper) else key for key in given]
    places = {k for name in names if pandas.api.types.is_hashable(name) for k in table.find(name)}
    for key in keys:
        places |= {k for k in {*table.find(key.name)} - places if _is_same(table.columns[k], key)}
    return Groups(
        pandas.MultiIndex.from_arrays([key[firsts].infer_objects() for key in keys]), rows, places
    )


def _is_same(column: Column, key: "pandas.Index") -> bool:
    try:
        return bool(column.keys().equals(key))
    except TypeError:
        return False


def _has_a_key_for_each_row(by: list[Any], table: Frame) -> bool:
    """Return whether a list holds the rows' own keys, and not several things to group by."""
    import pandas

    if len(by) != table.n_rows:
        return False
    for key in dict(zip(map(type, by), by)).values():  # one of each type
        if not is_single(key) or callable(key) or isinstance(key, pandas.Grouper):
            return False
    names_columns = len(table.columns) > len(by) == len(set(map(str, by)))
    return not (names_columns and table.find(by[0]))


def _key_columns(key: Any, table: Frame, argument: str) -> list[Column]:
    import pandas

    labels = pandas.RangeIndex(table.n_rows) if table.index is None else table.index
    if hasattr(key, "alias") and not hasattr(key, "__len__"):
        raise TypeError(f"{argument} takes names of columns, or keys; not the expression {key}.")
    if isinstance(key, pandas.Grouper):
        return [_periods(key, table, labels, argument)]
    if callable(key) or isinstance(key, Mapping):
        return [read_column(labels.map(key), argument)]
    if pandas.api.types.is_hashable(key) and len(places := table.find(key)) == 1:
        return [table.columns[places[0]]]
    if isinstance(key, tuple) and len(key) != table.n_rows:
        raise ValueError(
            f"{argument} has {len(key):,} keys, for {table.n_rows:,} rows. To group by several "
            "columns, pass a list of their names, and not a tuple."
        )
    if is_single(key):
        if key in labels.names:
            return [read_column(labels.get_level_values(key), argument)]
        raise ValueError(
            f"{argument} must name columns of the data, or give one key for each row; "
            f"{key!r} names {len(table.find(key)) or 'no'} columns."
        )
    if as_container(key, argument).ndim == 2:
        keys = read_table(key, argument)
        columns = keys.columns if keys.is_named else [replace(c, name=None) for c in keys.columns]
    else:
        columns = [read_column(key, argument)]
    return [_aligned(column, table, argument) for column in columns]


def _aligned(keys: Column, table: Frame, argument: str) -> Column:
    """Match keys to the rows: by label if both have labels, and else by position."""
    if keys.index is not None and table.index is not None and not keys.index.equals(table.index):
        places = keys.index.get_indexer(table.index) if keys.index.is_unique else np.array([-1])
        if (places < 0).any():
            raise ValueError(
                f"The index of {argument} does not have each row of the data once. "
                + ALIGN.replace("y.index", "data.index")
            )
        return keys.take(places)
    if len(keys) != table.n_rows:
        raise ValueError(f"{argument} has {len(keys):,} keys, for {table.n_rows:,} rows.")
    return keys


def _periods(grouper: Any, table: Frame, labels: Any, argument: str) -> Column:
    """Return each row's key under a `Grouper`, whose own codes are for the rows once sorted."""
    import pandas

    if grouper.key is not None:
        (column,) = _key_columns(grouper.key, table, argument)
    else:
        column = read_column(labels.get_level_values(grouper.level or 0), argument)
    if not grouper.freq:
        return column
    if column.holds not in TIMES:
        raise TypeError(
            f"A `Grouper` with a `freq` needs dates, and {column.argument} holds "
            f"{column.holds.value}. Convert it with `pandas.to_datetime`."
        )
    by_index = deepcopy(grouper)  # pandas leaves its state in the one that it uses
    by_index.key = by_index.level = None
    positions = pandas.Series(np.arange(len(column)), column.ordered_keys())[~column.missing]
    periods: list[Any] = []
    codes = np.full(len(column), -1)
    for period, rows in positions.groupby(by_index):
        codes[rows.to_numpy()] = len(periods)
        periods.append(period)
    keys = pandas.Index(periods).take(codes, fill_value=pandas.NaT)
    return replace(read_column(keys, argument), name=column.name)

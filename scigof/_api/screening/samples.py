"""Split a table into its samples, in order and under its labels."""

from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from scigof._data.columns import Column, read_column
from scigof._data.containers import is_single
from scigof._data.contents import Holds
from scigof._data.groups import read_groups
from scigof._data.observations import as_observations
from scigof._data.tables import Frame, cite, read_table

if TYPE_CHECKING:
    import pandas

_DATA = "`data`"
_MOST_NAMED = 10


class Samples(NamedTuple):
    labels: "pandas.Index"
    samples: list[Any]  # each a `Column`, or whatever else a dict held
    notes: tuple[str, ...] = ()  # on columns that are not among them


def split(data: Any, by: Any, axis: int) -> Samples:
    """Return the samples, as views wherever they can be."""
    import pandas

    if axis not in (0, 1, -1):
        raise ValueError(f"`axis` must be 0 to test columns or 1 to test rows, not {axis!r}.")
    if by is not None and axis != 0:
        raise ValueError("`by` groups the rows within each column, so it needs axis=0.")
    if isinstance(data, Mapping):
        if by is None and axis == 0:
            return Samples(pandas.Index(list(data)), [_sample(*item) for item in data.items()])
        data = _on_common_rows(data)
    table = read_table(data, _DATA, by_row=axis != 0)
    return Samples(table.names, table.columns) if by is None else _by_group(table, by)


def _on_common_rows(data: Mapping[Any, Any]) -> dict[Any, Any]:
    """Match the labelled columns by label, and repeat single values, as a DataFrame would."""
    import pandas

    labelled = {name: x for name, x in data.items() if isinstance(x, pandas.Series | Mapping)}
    columns = dict(data) | dict(zip(labelled, (x for _, x in pandas.DataFrame(labelled).items())))
    singles = {name: x for name, x in columns.items() if is_single(x)}
    for name, column in columns.items():
        if singles and name not in singles:
            n_rows = len(read_column(column, cite(name, _DATA)))
            return columns | {key: [value] * n_rows for key, value in singles.items()}
    return columns


def _sample(name: Any, data: Any) -> Any:
    """Return a dict's column; or else `Observations`, or what its own row will refuse."""
    with suppress(TypeError, ValueError):
        if as_observations(data) is None:
            return read_column(data, cite(name, _DATA))
    return data


def _by_group(table: Frame, by: Any) -> Samples:
    import pandas

    groups = read_groups(by, table, "`by`")
    others = [k for k in range(len(table.columns)) if k not in groups.key_places]
    places = [k for k in others if _is_tested(table.columns[k], groups.keys.names)]
    if not places:
        raise ValueError("The data have no numeric values besides `by`; convert a column first.")
    keys, count = groups.keys, len(places)
    levels = [keys.get_level_values(k).repeat(count) for k in range(keys.nlevels)]
    names = table.names.to_flat_index()[np.tile(places, len(keys))]
    labels = pandas.MultiIndex.from_arrays([*levels, names], names=[*keys.names, "column"])
    tested = [table.columns[k].as_plain() for k in places]
    samples = [column.take(rows) for rows in groups.rows for column in tested]
    left_out = [table.columns[k] for k in sorted({*others} - {*places})]
    notes = [f"not tested: {_why_left_out(column)}" for column in left_out[:_MOST_NAMED]]
    if rest := left_out[_MOST_NAMED:]:
        notes.append(f"also not tested: {', '.join(f'`{column.name}`' for column in rest)}")
    return Samples(labels, samples, tuple(notes))


def _is_tested(column: Column, key_names: list[Any]) -> bool:
    """Return whether a column is meant as numbers. If a cell spoils it, its rows will say so."""
    is_meant = column.holds in (Holds.NUMBERS, Holds.COMPLEX, Holds.MIXED)
    return is_meant and (column.name is None or column.name not in key_names)


def _why_left_out(column: Column) -> str:
    if column.is_numbers_as_text:
        return column.thinned().why_not_numbers()
    if column.holds in (Holds.NUMBERS, Holds.COMPLEX, Holds.MIXED):
        return f"{column.argument} has the name of a key; to test it, rename that key"
    return f"{column.argument} holds {column.holds.value}"

"""Bring any library's container to one of three: NumPy's array, or pandas' Series or DataFrame."""

import math
import numbers
import sys
from collections.abc import Iterable, Sized
from contextlib import suppress
from enum import Enum
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas

_SCALARS = set(np.sctypeDict.values())
_FLAGS = {bool, np.bool_}
_NUMBERS = {int, float, *(np.dtype(code).type for code in np.typecodes["AllInteger"] + "efdg")}


def is_pandas(data: Any) -> bool:
    """Return whether this is a Series or a DataFrame, without importing pandas to find out."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(data, pandas.Series | pandas.DataFrame)


def is_single(value: Any) -> bool:
    """Return whether this is one value, and no container of values."""
    if isinstance(value, str | bytes | Enum):
        return True
    if hasattr(value, "ndim"):
        return bool(value.ndim == 0)
    return not (isinstance(value, Sized | Iterable) or hasattr(value, "__array__"))


def index_of(data: Any) -> Any:
    """Return the row labels of a pandas object. Other containers have none."""
    return data.index if is_pandas(data) else None


def check_size(data: Any, argument: str, most: int, mend: str) -> None:
    """Refuse a container that is too large, before anything is copied or computed."""
    shape = getattr(data, "shape", None)
    if shape is None and isinstance(data, Sized):
        shape = (len(data),)
    if not (isinstance(shape, tuple) and all(isinstance(k, numbers.Integral) for k in shape)):
        return
    if (size := math.prod(shape)) > most:
        raise ValueError(f"{argument} has {size:,} values, and the limit is {most:,}. {mend}")


def as_container(data: Any, argument: str) -> Any:
    """Return the data as an array, which may be masked, or as a Series or a DataFrame.

    No value changes, and what is missing stays so. Anything that is no container comes back as an
    array with no axes.
    """
    if isinstance(data, np.ndarray):
        return (
            data
            if np.ma.isMaskedArray(data) and not isinstance(data, np.matrix)
            else data.view(np.ndarray)
        )
    if isinstance(data, list | tuple | range):
        return _from_sequence(data, argument)
    if is_pandas(data):
        return data
    # xarray has the method whether or not Dask holds its values.
    if hasattr(type(data), "__dask_graph__") and data.__dask_graph__() is not None:
        return as_container(data.compute(), argument)
    if hasattr(data, "collect") and not isinstance(data, Sized):
        raise TypeError(f"{argument} is lazy; collect it first, as with `.collect()`.")
    if hasattr(data, "toarray"):
        raise TypeError(f"{argument} is sparse; pass the part that matters, with `.toarray()`.")
    converted = _from_other_library(data) if isinstance(data, Sized) else None
    return _as_array(data, argument) if converted is None else converted


def _as_array(data: Any, argument: str) -> np.ndarray:
    try:
        return np.asarray(data)
    except ValueError:
        raise _ragged(argument) from None


def _ragged(argument: str) -> ValueError:
    return ValueError(f"{argument} is ragged: its rows differ in length.")


def _from_sequence(items: Any, argument: str) -> np.ndarray:
    """Keep each cell's type: NumPy alone would turn numbers into text, beside any text."""
    types = set(map(type, items))
    if types <= _FLAGS or types <= _NUMBERS:
        return np.asarray(items)
    if all(issubclass(kind, list | tuple | range) for kind in types):
        return _from_lists(items, argument)
    if types == {np.ndarray} and all(dtype.kind in "iuf" for dtype in {a.dtype for a in items}):
        return _as_array(items, argument)
    if not all(isinstance(item, Sized) and _has_axes(item) for item in items):
        arrays = {kind for kind in types if hasattr(kind, "__array__") and kind not in _SCALARS}
        items = [_unboxed(c) if type(c) in arrays else c for c in items] if arrays else items
        return np.fromiter(items, dtype=object, count=len(items))
    rows = [as_container(item, argument) for item in items]
    if len({row.shape for row in rows}) > 1:
        raise _ragged(argument)
    rows = [row.to_numpy() if is_pandas(row) else row for row in rows]
    if any(row.dtype.kind not in "biuf" for row in rows):
        rows = [row if row.dtype.kind in "mM" else row.astype(object) for row in rows]
    return (np.ma.stack if any(map(np.ma.isMaskedArray, rows)) else np.stack)(rows)


def _from_lists(rows: Any, argument: str) -> np.ndarray:
    if set(map(type, rows[0])) <= _NUMBERS:  # then the others are likely to be numbers too
        with suppress(ValueError):
            if (array := np.asarray(rows)).dtype.kind in "iuf":
                return array
    if len(set(map(len, rows))) > 1:
        raise _ragged(argument)
    cells = _from_sequence(list(chain.from_iterable(rows)), argument)
    return cells.reshape(len(rows), len(rows[0]), *cells.shape[1:])


def _unboxed(array: Any) -> Any:
    """Return the one value of an array that has no axes, and any other array as it is."""
    return array if _has_axes(array) else np.asanyarray(array)[()]


def _has_axes(item: Any) -> bool:
    return isinstance(item, list | tuple | range) or bool(getattr(item, "shape", ()))


def _from_other_library(data: Any) -> Any:
    """Return a table or a column of polars, Arrow and the like as pandas' own; or else None.

    A column of arrays of one length is an array with another axis.
    """
    import narwhals.stable.v1 as narwhals
    import pandas

    if isinstance(data, pandas.MultiIndex):
        return pandas.Series(data.to_flat_index())
    if isinstance(data, pandas.Index | pandas.api.extensions.ExtensionArray):
        return pandas.Series(data)
    # Narwhals reads neither Arrow's record batches and plain arrays, nor a repeated name.
    arrow = sys.modules.get("pyarrow")
    if arrow and isinstance(data, arrow.Table | arrow.RecordBatch):
        return _frame(data.schema.names, [_from_arrow(column) for column in data.columns])
    if arrow and isinstance(data, arrow.Array | arrow.ChunkedArray):
        return _from_arrow(data)
    table = narwhals.from_native(data, pass_through=True, allow_series=True, eager_only=True)
    if isinstance(table, narwhals.DataFrame):
        return _frame(table.columns, [_series(table.get_column(name)) for name in table.columns])
    if not isinstance(table, narwhals.Series):
        return None
    return table.to_numpy() if table.dtype == narwhals.Array else _series(table)


def without_arrow(series: "pandas.Series") -> "pandas.Series":
    """Return a pandas column that Arrow stores, in the types of any other."""
    import pandas

    if not isinstance(series.dtype, pandas.ArrowDtype):
        return series
    return _from_arrow(sys.modules["pyarrow"].array(series)).set_axis(series.index)


def _from_arrow(column: Any) -> "pandas.Series":
    import narwhals.stable.v1 as narwhals
    import pandas

    arrow = sys.modules["pyarrow"]
    column = arrow.chunked_array([column]) if isinstance(column, arrow.Array) else column
    if arrow.types.is_dictionary(column.type):
        if column.type.ordered:
            levels = column.combine_chunks().dictionary.drop_null().to_pylist()
            return pandas.Series(pandas.Categorical(column.to_pylist(), levels, ordered=True))
        # Arrow's own conversion gives the nulls of a dictionary the value of its last category.
        column = column.cast(column.type.value_type)
    return _series(narwhals.from_native(column, series_only=True))


def _frame(names: list[str], columns: list["pandas.Series"]) -> "pandas.DataFrame":
    import pandas

    return pandas.DataFrame(dict(enumerate(columns)), copy=False).set_axis(names, axis=1)


def _series(column: Any) -> "pandas.Series":
    import narwhals.stable.v1 as narwhals
    import pandas

    kind, name = column.dtype, column.name or None
    # NumPy would round whole numbers to make room for NaN, and has none of 128 bits.
    if kind.is_integer() and (column.null_count() or kind in (narwhals.Int128, narwhals.UInt128)):
        whole = "UInt64" if kind.is_unsigned_integer() else "Int64"
        try:
            return pandas.Series(column.to_list(), name=name, dtype=whole)
        except (OverflowError, TypeError):
            return pandas.Series(column.to_list(), name=name, dtype=float)
    if zone := getattr(kind, "time_zone", None):
        return pandas.Series(column.to_numpy(), name=name).dt.tz_localize("UTC").dt.tz_convert(zone)
    if kind == narwhals.Enum:
        levels = column.cat.get_categories().to_list()
        return pandas.Series(pandas.Categorical(column.to_list(), levels, ordered=True), name=name)
    if kind.is_numeric() or kind.is_temporal() or kind == narwhals.String:
        return pandas.Series(column.to_numpy(), name=name)
    return pandas.Series(column.to_list(), name=name)

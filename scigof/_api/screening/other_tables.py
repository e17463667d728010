"""Read the tables and columns of polars, Arrow and the like as pandas' own."""

import sys
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas


def as_pandas(data: Any) -> Any:
    """Return another library's table or column as pandas' own, and anything else as it is."""
    if isinstance(data, np.ndarray | list | tuple | dict):
        return data
    import narwhals.stable.v1 as narwhals
    import pandas

    if isinstance(data, pandas.DataFrame | pandas.Series):
        return data
    if hasattr(data, "collect") and not hasattr(data, "__len__"):
        raise TypeError("The table is lazy; collect it first, as with `.collect()`.")
    # Narwhals reads neither Arrow's record batches and plain arrays, nor a repeated name.
    arrow = sys.modules.get("pyarrow")
    if arrow and isinstance(data, arrow.Table | arrow.RecordBatch):
        return _frame(data.schema.names, [as_pandas(column) for column in data.columns])
    if arrow and isinstance(data, arrow.Array):
        data = arrow.chunked_array([data])
    table = narwhals.from_native(data, pass_through=True, allow_series=True, eager_only=True)
    if isinstance(table, narwhals.DataFrame):
        return _frame(table.columns, [_series(table.get_column(name)) for name in table.columns])
    return _series(table) if isinstance(table, narwhals.Series) else data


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
    if kind.is_numeric() or kind.is_temporal() or kind == narwhals.String:
        return pandas.Series(column.to_numpy(), name=name)
    # Arrow's own conversion gives the nulls of a dictionary the value of its last category.
    return pandas.Series(column.to_list(), name=name)

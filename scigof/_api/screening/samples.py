"""Split a table into its samples, in order and under its labels."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas


def split(data: Any, by: Any, axis: int) -> tuple["pandas.Index", list[Any]]:
    """Return the labels, and the samples, as views wherever they can be."""
    import pandas

    if axis not in (0, 1, -1):
        raise ValueError(f"`axis` must be 0 to test columns or 1 to test rows, not {axis!r}.")
    if by is not None and axis != 0:
        raise ValueError("`by` groups the rows within each column, so it needs axis=0.")
    if isinstance(data, Mapping) and by is None and axis == 0:
        samples = [x.to_numpy() if isinstance(x, pandas.Series) else x for x in data.values()]
        return pandas.Index(list(data)), samples
    data, masks = _from_other_libraries(data), None
    if (keys := _from_other_libraries(by)) is not by:
        by = keys.to_numpy()  # they have no index to align
    if isinstance(data, pandas.Series):
        data = data.to_frame()
    if not isinstance(data, pandas.DataFrame | Mapping):
        array = _as_array(data)
        if by is None:
            samples = list(array.T if axis == 0 else array)
            return pandas.RangeIndex(len(samples)), samples
        data, masks = (
            np.ma.getdata(array),
            np.ma.getmaskarray(array) if np.ma.is_masked(array) else None,
        )
    frame = pandas.DataFrame(data, copy=False)
    if by is not None:
        return _groups(frame, by, masks)
    frame = frame if axis == 0 else frame.T
    return frame.columns, _columns(frame)


def _from_other_libraries(data: Any) -> Any:
    """Return a polars or Arrow table or column as pandas' own, and anything else as it is."""
    import narwhals.stable.v1 as narwhals
    import pandas

    if isinstance(data, pandas.DataFrame | pandas.Series):
        return data
    table = narwhals.from_native(data, pass_through=True, allow_series=True)
    if isinstance(table, narwhals.LazyFrame):
        raise TypeError("The table is lazy; collect it first, as with `.collect()`.")
    if isinstance(table, narwhals.DataFrame):
        columns = {name: table.get_column(name).to_numpy() for name in table.columns}
        return pandas.DataFrame(columns, copy=False)
    if isinstance(table, narwhals.Series):
        return pandas.Series(table.to_numpy(), name=table.name or None)
    return data


def _as_array(data: Any) -> np.ndarray:
    try:
        array = np.asanyarray(data)
    except ValueError:
        raise ValueError("The data are ragged; pass samples of unequal size as a dict.") from None
    if array.ndim not in (1, 2):
        raise ValueError(
            f"The data must be a DataFrame, a dict or a 2-D array, not of shape {array.shape}."
        )
    array = array if np.ma.isMaskedArray(array) else np.asarray(array)
    return array if array.ndim == 2 else array[:, None]


def _columns(frame: "pandas.DataFrame") -> list[np.ndarray]:
    if all(dtype == np.float64 for dtype in set(frame.dtypes)):
        return list(frame.to_numpy().T)
    return [column.to_numpy() for _, column in frame.items()]


def _groups(frame: "pandas.DataFrame", by: Any, masks: Any) -> tuple["pandas.Index", list[Any]]:
    import pandas

    if isinstance(by, list | tuple | range) and len(by) == len(frame):
        names_columns = len(set(map(str, by))) == len(by) < frame.shape[1]
        if all(map(pandas.api.types.is_scalar, by)) and not (names_columns and by[0] in frame):
            by = pandas.Series(by, frame.index)  # one key for each row

    try:
        grouped = frame.groupby(by, sort=False, dropna=False, observed=True)
    except (KeyError, ValueError) as error:
        raise ValueError(
            f"`by` must name columns of the data, or give one key for each row; not {error}."
        ) from None
    keys, codes = grouped.size().index, grouped.ngroup().to_numpy()
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    given = [getattr(key, "name", key) for key in (by if isinstance(by, list) else [by])]
    named = [key for key in given if np.isscalar(key)]
    numeric = frame.loc[:, ~frame.columns.isin(named)].select_dtypes("number", "timedelta")
    if numeric.empty:
        raise ValueError("The data have no numeric values besides `by`; convert a column first.")
    levels = [keys.get_level_values(k).repeat(numeric.shape[1]) for k in range(keys.nlevels)]
    names = numeric.columns.to_flat_index()[np.tile(np.arange(numeric.shape[1]), len(keys))]
    columns = _columns(numeric)
    if masks is not None:
        columns = [np.ma.array(x, mask=masks[:, k]) for k, x in zip(numeric.columns, columns)]
    labels = pandas.MultiIndex.from_arrays([*levels, names], names=[*keys.names, "column"])
    return labels, [column[each] for each in rows for column in columns]

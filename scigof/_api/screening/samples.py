"""Split a table into its samples, in order and under its labels."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from scigof._api.screening.other_tables import as_pandas

if TYPE_CHECKING:
    import pandas


def split(data: Any, by: Any, axis: int) -> tuple["pandas.Index", list[Any]]:
    """Return the labels, and the samples, as views wherever they can be."""
    import pandas

    if axis not in (0, 1, -1):
        raise ValueError(f"`axis` must be 0 to test columns or 1 to test rows, not {axis!r}.")
    if by is not None and axis != 0:
        raise ValueError("`by` groups the rows within each column, so it needs axis=0.")
    data = as_pandas(data)
    if isinstance(data, Mapping):
        data = {name: as_pandas(x) for name, x in data.items()}
        if by is None and axis == 0:
            samples = [x.to_numpy() if isinstance(x, pandas.Series) else x for x in data.values()]
            return pandas.Index(list(data)), samples
    elif isinstance(data, pandas.Series):
        data = data.to_frame()
    elif not isinstance(data, pandas.DataFrame):
        data = _as_array(data)
        if by is None:
            samples = list(data.T if axis == 0 else data)
            return pandas.RangeIndex(len(samples)), samples
    frame = pandas.DataFrame(data, copy=False)
    masks = _masks(data, frame.shape)
    if by is not None:
        return _groups(frame, _keys(by, frame), masks)
    if axis != 0:
        frame, masks = frame.T, None if masks is None else masks.T
    return frame.columns, _columns(frame, masks)


def _masks(data: Any, shape: tuple[int, int]) -> np.ndarray | None:
    """Return which entries are masked, if any are. A DataFrame cannot tell them from NaN."""
    if not isinstance(data, Mapping):
        return np.ma.getmaskarray(data) if np.ma.isMaskedArray(data) else None
    if not any(map(np.ma.isMaskedArray, data.values())):
        return None
    masks = np.zeros(shape, dtype=bool)
    for place, column in enumerate(data.values()):
        masks[:, place] = np.ma.isMaskedArray(column) and column.mask
    return masks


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


def _columns(frame: "pandas.DataFrame", masks: np.ndarray | None) -> list[np.ndarray]:
    if all(dtype == np.float64 for dtype in set(frame.dtypes)):
        columns = list(frame.to_numpy().T)
    else:
        columns = [column.to_numpy() for _, column in frame.items()]
    return columns if masks is None else [np.ma.array(x, mask=m) for x, m in zip(columns, masks.T)]


def _keys(by: Any, frame: "pandas.DataFrame") -> Any:
    """Return `by` in a form that pandas can group the frame by."""
    import pandas

    if isinstance(by, list | tuple | range) and len(by) == len(frame):
        names_columns = len(set(map(str, by))) == len(by) < frame.shape[1]
        if all(map(pandas.api.types.is_scalar, by)) and not (names_columns and by[0] in frame):
            return pandas.Series(by, frame.index)  # one key for each row
    keys = []
    for given in by if isinstance(by, list) else [by]:
        if hasattr(given, "alias") and not hasattr(given, "__len__"):
            raise TypeError(f"`by` takes names of columns, or keys; not the expression {given}.")
        key = as_pandas(given)
        if key is not given:  # other libraries have no index to align
            if len(key) != len(frame):
                raise ValueError(f"`by` has {len(key):,} keys, for {len(frame):,} rows.")
            key = key.set_axis(frame.index)
        keys += [x for _, x in key.items()] if isinstance(key, pandas.DataFrame) else [key]
    return keys if isinstance(by, list) or len(keys) != 1 else keys[0]


def _is_numeric(column: "pandas.Series") -> bool:
    import pandas

    return column.dtype.kind in "fiuc" or pandas.api.types.infer_dtype(column) == "decimal"


def _groups(frame: "pandas.DataFrame", by: Any, masks: Any) -> tuple["pandas.Index", list[Any]]:
    import pandas

    try:
        grouped = frame.groupby(by, sort=False, dropna=False, observed=True)
        keys, codes = grouped.size().index, grouped.ngroup().to_numpy()
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(
            f"`by` must name columns of the data, or give one key for each row; not {error}."
        ) from None
    rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    given = [getattr(key, "name", key) for key in (by if isinstance(by, list) else [by])]
    named = [key for key in given if np.isscalar(key)]
    tested = ~frame.columns.isin(named) & [_is_numeric(column) for _, column in frame.items()]
    numeric = frame.loc[:, tested]
    if numeric.empty:
        raise ValueError("The data have no numeric values besides `by`; convert a column first.")
    levels = [keys.get_level_values(k).repeat(numeric.shape[1]) for k in range(keys.nlevels)]
    names = numeric.columns.to_flat_index()[np.tile(np.arange(numeric.shape[1]), len(keys))]
    columns = _columns(numeric, None if masks is None else masks[:, tested])
    labels = pandas.MultiIndex.from_arrays([*levels, names], names=[*keys.names, "column"])
    return labels, [column[each] for each in rows for column in columns]

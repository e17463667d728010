"""The same numbers in every container. Each maker takes floats, in which NaN is missing."""

from contextlib import suppress
from decimal import Decimal

import numpy as np
import pandas as pd
import polars
import pyarrow


class OnlyArray:
    """Has nothing but NumPy's protocol, as a tensor may."""

    def __init__(self, values):
        self._values = values

    def __array__(self, dtype=None, copy=None):
        return self._values


def _cells(x, cell=float, missing=None):
    return [missing if np.isnan(value) else cell(value) for value in x.tolist()]


def _decimals(x):
    return _cells(x, lambda value: Decimal(repr(value)))


def _read_only(x):
    """Return a view that is neither contiguous nor writeable, in the other byte order."""
    view = np.repeat(x, 2).astype(x.dtype.newbyteorder())[::2]
    view.flags.writeable = False
    return view


def _labelled(x, **options):
    return pd.Series(x, [f"r{row}" for row in range(len(x))], name="v", **options)


def _in_chunks(x):
    return pyarrow.chunked_array([_cells(x[:7]), _cells(x[7:])], pyarrow.float64())


COLUMNS = {
    "array": np.array,
    "list": _cells,
    "tuple": lambda x: tuple(_cells(x, missing=pd.NA)),
    "objects": lambda x: np.array(_cells(x, np.float64), dtype=object),
    "arrays with no axes": lambda x: [np.array(value) for value in x],
    "Decimals": _decimals,
    "read-only view": _read_only,
    "column vector": lambda x: x[:, None],
    "masked": lambda x: np.ma.array(np.where(np.isnan(x), -999, x), mask=np.isnan(x)),
    "only __array__": OnlyArray,
    "Series": _labelled,
    "Index": pd.Index,
    "nullable": lambda x: _labelled(x, dtype="Float64"),
    "sparse Series": lambda x: _labelled(x, dtype="Sparse[float]"),
    "Series of Decimals": lambda x: _labelled(_decimals(x)),
    "Series on Arrow": lambda x: _labelled(_cells(x), dtype="float64[pyarrow]"),
    "DataFrame": lambda x: _labelled(x).to_frame("cdf"),
    "polars": lambda x: polars.Series("v", _cells(x)),
    "polars table": lambda x: polars.DataFrame({"v": _cells(x)}),
    "Arrow": lambda x: pyarrow.array(_cells(x)),
    "Arrow chunks": _in_chunks,
    "Arrow dictionary": lambda x: _in_chunks(x).dictionary_encode(),
}


def _structured(columns):
    return np.rec.fromarrays(list(columns.values()), names=list(columns)).view(np.ndarray)


def _lists(columns):
    return {name: column.tolist() for name, column in columns.items()}


# Each takes a dict of arrays, and keeps their names.
TABLES = {
    "dict": dict,
    "dict of lists": _lists,
    "DataFrame": pd.DataFrame,
    "DataFrame of objects": lambda columns: pd.DataFrame(columns).astype(object),
    "DataFrame, nullable": lambda columns: pd.DataFrame(columns).convert_dtypes(),
    "DataFrame on Arrow": lambda columns: pyarrow.table(columns).to_pandas(
        types_mapper=pd.ArrowDtype
    ),
    "structured": _structured,
    "polars": polars.DataFrame,
    "Arrow": pyarrow.table,
    "Arrow batch": pyarrow.record_batch,
}


with suppress(ImportError):
    import xarray

    COLUMNS["xarray"] = lambda x: xarray.DataArray(x, dims="row", name="v")
    COLUMNS["xarray on Dask"] = lambda x: COLUMNS["xarray"](x).chunk(7)
    TABLES["xarray"] = lambda columns: xarray.Dataset(
        {name: ("row", column) for name, column in columns.items()}
    )

"""Turn any kind of column into float64, or say why it cannot be."""

import numbers
import sys
from decimal import Decimal
from typing import Any

import numpy as np

from scigof._checks import MAX_OBSERVATIONS, Floats

_NOT_NUMBERS = {
    "U": "text; convert it to numbers first, for example with `pandas.to_numeric`",
    "c": "complex numbers; test the real part, the imaginary part or the modulus",
    "M": "dates; subtract an origin and divide by a unit of time",
    "m": "durations; divide them by a unit of time, such as `np.timedelta64(1, 's')`",
    "V": "records; select one field",
}
_NOT_NUMBERS["S"] = _NOT_NUMBERS["T"] = _NOT_NUMBERS["U"]


def as_numbers(data: Any) -> Floats:
    """Return a private copy, with NaN for whatever is missing or masked."""
    values = as_floats(as_column(data))
    return (
        np.where(np.ma.getmaskarray(data).ravel(), np.nan, values)
        if np.ma.isMaskedArray(data)
        else values
    )


def as_column(data: Any) -> np.ndarray:
    if hasattr(data, "cdf") or callable(data) or isinstance(data, str):
        raise TypeError(
            f"The data must be an array of numbers, not a {type(data).__name__}. "
            "Check the order of the arguments: the distribution and the data may be swapped."
        )
    if hasattr(data, "shape") or hasattr(data, "__len__"):
        shape = getattr(data, "shape", None)
        size = len(data) if shape is None else np.prod(shape)
        if size > MAX_OBSERVATIONS:
            raise ValueError(
                f"The data have {size:,} values, and the limit is {MAX_OBSERVATIONS:,}. "
                "Test a random subsample."
            )
    try:
        array = np.asarray(data)
    except ValueError:
        raise ValueError("The data are ragged; pass one flat sequence of numbers.") from None
    if array.ndim == 0:
        raise TypeError(
            f"The data must be a sequence of numbers, not a single {type(data).__name__}; "
            "pass a list, an array or a Series."
        )
    if array.ndim > 2 or (array.ndim == 2 and array.shape[1] != 1):
        raise ValueError(
            f"The data have shape {array.shape}, that is, several columns, but a sample is "
            "one-dimensional. Select one column, or pool the values with `np.ravel`."
        )
    return array.ravel()


def as_floats(column: np.ndarray) -> Floats:
    if column.dtype.kind in _NOT_NUMBERS:
        raise TypeError(f"The data hold {_NOT_NUMBERS[column.dtype.kind]}.")
    if column.dtype.kind == "O":
        return np.array([_as_float(item) for item in column], dtype=float)
    return column.astype(float)


def _as_float(item: Any) -> float:
    if isinstance(item, numbers.Real | Decimal | np.bool_):
        return float(item)
    pandas = sys.modules.get("pandas")
    if item is None or item is np.ma.masked or (pandas is not None and item is pandas.NA):
        return np.nan
    other = f"a {type(item).__name__}, which is not a real number; convert the data to floats"
    raise TypeError(f"The data hold {_NOT_NUMBERS.get(np.asarray(item).dtype.kind, other)}.")


def name_of(data: Any) -> str:
    columns = getattr(data, "columns", None)
    name = getattr(data, "name", None) if columns is None else columns[0]
    return "data" if name is None else str(name)


def index_of(data: Any) -> Any:
    """Return the row labels of a pandas object, and None for anything else."""
    return data.index if hasattr(data, "iloc") else None

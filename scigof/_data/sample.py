"""What users pass in as data, checked once."""

import numbers
import sys
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from scigof._checks import MAX_OBSERVATIONS, Floats, plural

_NOT_NUMBERS = {
    "U": "text; convert it to numbers first, for example with `pandas.to_numeric`",
    "c": "complex numbers; test the real part, the imaginary part or the modulus",
    "M": "dates; subtract an origin and divide by a unit of time",
    "m": "durations; divide them by a unit of time, such as `np.timedelta64(1, 's')`",
    "V": "records; select one field",
}
_NOT_NUMBERS["S"] = _NOT_NUMBERS["T"] = _NOT_NUMBERS["U"]


@dataclass(frozen=True)
class Sample:
    """A private float64 copy of the data, in the user's order."""

    values: Floats
    name: str = "data"
    n_omitted: int = 0
    propagates_nan: bool = False


def as_sample(data: Any, nan_policy: str = "raise") -> Sample:
    """Check `data` and convert it to a `Sample`."""
    if nan_policy not in ("raise", "omit", "propagate"):
        raise ValueError(f"`nan_policy` must be 'raise', 'omit' or 'propagate': {nan_policy!r}.")
    column = _as_column(data)
    n_omitted = 0
    if np.ma.isMaskedArray(data):
        masked = np.ma.getmaskarray(data).ravel()
        column, n_omitted = column[~masked], int(masked.sum())
    values = _as_floats(column)

    missing = np.isnan(values)
    if missing.any() and nan_policy == "raise":
        raise ValueError(
            f"The data have {plural(int(missing.sum()), 'missing value')} (NaN, None or NA). "
            "Remove them, or pass nan_policy='omit' to a test that takes it."
        )
    if nan_policy == "omit":
        values, n_omitted = values[~missing], n_omitted + int(missing.sum())
    if values.size == 0:
        cause = "Every value is missing or masked" if n_omitted else "The data are empty"
        raise ValueError(f"{cause}; pass at least one observation.")
    if np.isinf(values).any():
        raise ValueError(
            f"The data have {plural(int(np.isinf(values).sum()), 'infinite value')}. Remove "
            "them, or mend the step that made them, such as a log of zero."
        )
    values.flags.writeable = False
    return Sample(values, _name_of(data), n_omitted, bool(np.isnan(values).any()))


def _as_column(data: Any) -> np.ndarray:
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


def _as_floats(column: np.ndarray) -> Floats:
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


def _name_of(data: Any) -> str:
    columns = getattr(data, "columns", None)
    name = getattr(data, "name", None) if columns is None else columns[0]
    return "data" if name is None else str(name)

"""What the cells of a column hold, and the words for a cell that is not what was wanted."""

import datetime
import numbers
import re
import sys
from collections.abc import Hashable
from decimal import Decimal
from enum import Enum
from typing import Any

import numpy as np

from scigof._checks import Bools


class Holds(Enum):
    """What a column holds. Each value is its name in a message."""

    NUMBERS = "numbers"
    FLAGS = "True and False"
    DATES = "dates"
    DURATIONS = "durations"
    LABELS = "labels"
    NOTHING = "no values"  # if it has no type of its own, and every cell is missing
    MIXED = "values of different kinds"
    COMPLEX = "complex numbers"
    NESTED = "lists or records"


TIMES = (Holds.DATES, Holds.DURATIONS)
_BY_DTYPE = {
    **dict.fromkeys("iuf", Holds.NUMBERS),
    **dict.fromkeys("UST", Holds.LABELS),
    "b": Holds.FLAGS,
    "M": Holds.DATES,
    "m": Holds.DURATIONS,
    "c": Holds.COMPLEX,
    "V": Holds.NESTED,
}
_MENDS = {
    Holds.DATES: "Subtract an origin, and divide by a unit of time.",
    Holds.DURATIONS: "Divide them by a unit of time, such as `np.timedelta64(1, 's')`.",
    Holds.COMPLEX: "Pass the real part, the imaginary part or the modulus.",
    Holds.NESTED: "Select one field or one element of each.",
}
_CENSORED = (
    "Such a value is censored: pass each row's number or limit, and which rows are limits, to "
    "`scigof.Observations.{}_censored`."
)
_NON_DETECT = r"n[./]?d\.?|b\.?d\.?l\.?|bql|b?l?lo[dq]|bl[dq]|no[nt][- ]?detect.*|below\b.*"
_TEXT_MENDS = {
    rf"[<≤][^>]+|{_NON_DETECT}": _CENSORED.format("left"),
    r"[>≥].+|[\d.]+\s*\+|above\b.*": _CENSORED.format("right"),
    r"[-+]?[\d.]+(,[\d.]+)+": "Read the file again with `decimal=','`, or with `thousands=','`.",
}


def holds_of_type(cell_type: type) -> Holds:
    """Return what a cell of this Python type holds."""
    period = getattr(sys.modules.get("pandas"), "Period", datetime.date)
    # NumPy's duration is an integer, and so is Python's flag.
    for types, holds in (
        ((datetime.timedelta, np.timedelta64), Holds.DURATIONS),
        ((datetime.date, np.datetime64, period), Holds.DATES),
        ((bool, np.bool_), Holds.FLAGS),
        ((numbers.Real, Decimal), Holds.NUMBERS),
        ((numbers.Complex,), Holds.COMPLEX),
        ((Hashable,), Holds.LABELS),
    ):
        if issubclass(cell_type, types):
            return holds
    return Holds.NESTED


def holds_of_dtype(dtype: Any) -> Holds | None:
    """Return what a dtype of NumPy's or pandas' holds, or None if only the cells can tell."""
    return Holds.LABELS if dtype.type is str else _BY_DTYPE.get(dtype.kind)


def holds_of_types(cell_types: set[type]) -> Holds:
    """Return what Python objects of these types hold together."""
    kinds = set(map(holds_of_type, cell_types))
    if len(kinds) <= 1:
        return kinds.pop() if kinds else Holds.NOTHING
    if kinds <= {Holds.NUMBERS, Holds.FLAGS}:
        return Holds.NUMBERS
    return next((bad for bad in (Holds.NESTED, Holds.COMPLEX) if bad in kinds), Holds.MIXED)


def missing_objects(cells: np.ndarray, cell_types: set[type]) -> Bools:
    """Mark each None, NaN, NA, NaT and masked cell among Python objects."""
    pandas = sys.modules.get("pandas")
    markers = [None, np.ma.masked, *([pandas.NA, pandas.NaT] if pandas else [])]
    may_be_nan = (float, np.floating, np.datetime64, np.timedelta64)

    def are_of(*bases: type) -> Bools:
        chosen = {kind for kind in cell_types if issubclass(kind, bases)}
        if not chosen or chosen == cell_types:
            return np.full(cells.size, bool(chosen))
        return np.fromiter(map(chosen.__contains__, map(type, cells)), bool, cells.size)

    missing, numeric, decimal = are_of(*map(type, markers)), are_of(*may_be_nan), are_of(Decimal)
    missing[numeric] = cells[numeric] != cells[numeric]
    missing[decimal] = [cell.is_nan() for cell in cells[decimal]]
    return missing


def is_number(cell: Any) -> bool:
    return holds_of_type(type(cell)) in (Holds.NUMBERS, Holds.FLAGS)


def spells_a_number(cell: Any) -> bool:
    """Return whether a cell is a number, or text that would convert to one."""
    if not isinstance(cell, str | bytes):
        return is_number(cell)
    try:
        float(cell)
    except ValueError:
        return False
    return True


def _as_text(cell: str | bytes) -> str:
    return (cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell))[:40]


def mend_of_text(cell: Any) -> str | None:
    """Return the mend for text that stands for a value, such as "<0.5", "ND" or "1,5"."""
    if isinstance(cell, str | bytes):
        for pattern, mend in _TEXT_MENDS.items():
            if re.fullmatch(pattern, _as_text(cell).strip(), re.IGNORECASE):
                return mend
    return None


def describe_cell(cell: Any, among_numbers: bool = True) -> tuple[str, str, str]:
    """Return what a cell that is no number holds, the cell as text, and how to mend it."""
    holds = holds_of_type(type(cell))
    if not isinstance(cell, str | bytes):
        mend = _MENDS.get(holds, "Convert them to numbers, or pass another column.")
        return holds.value, f"{cell!s:.40}", mend
    if spells_a_number(cell):
        mend = "Convert it to numbers first, as with `pandas.to_numeric`."
    elif among_numbers:
        mend = (
            "If that marks a missing value, convert the column with "
            "`pandas.to_numeric(column, errors='coerce')`; if not, pass a column of numbers."
        )
    else:
        mend = "Pass a column of numbers; or, for True and False, compare, as in `column == 'yes'`."
    return "text", repr(_as_text(cell)), mend_of_text(cell) or mend

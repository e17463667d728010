"""Name rows by the user's labels, and check that two arguments have the same rows."""

from collections.abc import Iterable
from typing import Any

import numpy as np

_MOST_NAMED = 5
ALIGN = "Align them, as with `.loc[y.index]`; or, if they match by position, pass `.to_numpy()`."


def name_rows(rows: Any, index: Any = None) -> str:
    """Return words such as "rows 3, 8 and 2 more", with the user's labels if there are any."""
    shown = np.asarray(rows)[:_MOST_NAMED]
    names = [str(label) for label in (shown if index is None else index[shown])]
    names += [f"{len(rows) - _MOST_NAMED:,} more"] * (len(rows) > _MOST_NAMED)
    return f"rows {', '.join(names[:-1])} and {names[-1]}" if names[1:] else f"row {names[0]}"


def refuse_rows(
    bad: Any, fault: str, index: Any = None, mend: str = "Mend or drop those rows."
) -> None:
    if bad.any():
        raise ValueError(f"{fault} in {name_rows(np.flatnonzero(bad), index)}. {mend}")


def shared_index(what: str, indexes: Iterable[Any]) -> Any:
    """Return the row labels of several parts. Those that have any must agree."""
    labelled = [index for index in indexes if index is not None]
    if not all(index.equals(labelled[0]) for index in labelled):
        raise ValueError(f"The indexes of {what} differ from each other. {ALIGN}")
    return labelled[0] if labelled else None

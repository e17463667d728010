"""The columns of `X` and the order in time, along which predictions are checked."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from scigof._checks import Ints
from scigof._data.columns import index_of
from scigof._models.adapters.common import distinct
from scigof._models.adapters.order import BY_ALPHABET, in_time_order, seasons_of
from scigof._models.predictions.forecast import PREDICTION, WIDTH
from scigof._models.predictions.forms import ALIGN, refuse_rows, shared_index
from scigof._models.regression.description import Term

TIME = "time"


class Layout(NamedTuple):
    """What is known of the rows, besides their response and their predictions."""

    terms: tuple[Term, ...]
    order: Ints | None  # the rows in time order
    seasons: tuple[int, ...]
    horizon: int
    notes: tuple[str, ...]

    def to_plain(self) -> dict[str, Any]:
        return {**self._asdict(), "terms": [vars(term) for term in self.terms]}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Layout":
        return cls(**{**plain, "terms": tuple(Term(**term) for term in plain["terms"])})


def check_rows(what: str, size: int, index: Any, n: int, own: Any) -> Any:
    """Raise unless something has the rows of `y`; return the labels that the two have."""
    if size != n:
        raise ValueError(f"`y` has {n:,} rows, and there are {size:,} in {what}. They must match.")
    if index is not None and own is not None and not index.equals(own):
        raise ValueError(f"The index of {what} is not that of the other rows. {ALIGN}")
    return index if own is None else own


def read_layout(X: Any, order: Any, horizon: int, n: int, index: Any) -> tuple[Layout, Any]:
    """Return the layout, and the rows' labels."""
    import pandas

    table = _table(X, n)
    labels = shared_index("the columns of `X`", X.values() if isinstance(X, Mapping) else [X])
    index = check_rows("`X`", len(table), labels, n, index) if table.shape[1] else index
    flag = order is None or isinstance(order, bool | np.bool_)
    rows: Ints | None
    if flag and not order and horizon == 1:
        rows, times = None, None
    elif flag:
        rows, times = np.arange(n), index
    else:
        times = _times(order, table, index, n)
        rows, index = in_time_order(times), index_of(order) if index is None else index
        if horizon > 1 and not times.is_unique:
            raise ValueError(
                "`horizon` counts rows, so each needs a time of its own in `order`. Check one "
                "series at a time."
            )
    names = distinct(
        [str(name) for name in table.columns], (PREDICTION, WIDTH, *[TIME] * (rows is not None))
    )
    terms = [_term(name, table.iloc[:, k], index) for k, name in enumerate(names)]
    by_alphabet = not flag and times is not None and times.inferred_type == "string"
    seasons = seasons_of(times) if isinstance(times, pandas.Index) else ()
    varying = tuple(term for term in terms if np.ptp(term.values))
    return Layout(varying, rows, seasons, horizon, (BY_ALPHABET,) * by_alphabet), index


def _table(X: Any, n: int) -> Any:
    import pandas

    if isinstance(X, Mapping):
        for name, column in X.items():
            if np.ndim(column) != 1:
                raise ValueError(f"`{name}` in `X` must be a column, with one value for each row.")
            check_rows(f"`{name}` of `X`", len(column), None, n, None)
        # Their labels are compared later; pandas would align them, and fill in the gaps.
        return pandas.DataFrame({name: getattr(own, "array", own) for name, own in X.items()})
    if X is None or isinstance(X, pandas.DataFrame):
        return pandas.DataFrame(X)
    if isinstance(X, pandas.Series):
        return X.to_frame("x0" if X.name is None else X.name)
    if sparse.issparse(X):
        raise TypeError("`X` is sparse. Pass the columns that matter most, with `.toarray()`.")
    try:
        array = np.ma.filled(X.astype(float), np.nan) if np.ma.isMaskedArray(X) else np.asarray(X)
    except ValueError:
        raise ValueError(
            "`X` must be a table by [row, column]; its rows differ in length."
        ) from None
    array = array[:, None] if array.ndim == 1 else array
    if array.ndim != 2:
        raise ValueError(f"`X` must be a table by [row, column], not of shape {array.shape}.")
    if len(array) != n == array.shape[1]:
        raise ValueError(f"`X` has the shape {array.shape}, and seems transposed: pass `X.T`.")
    names = [f"x{k}" for k in range(array.shape[1])]
    return pandas.DataFrame(array, columns=names, copy=False).infer_objects()


def _term(name: str, column: Any, index: Any) -> Term:
    import pandas

    mend = "Fill them in, or leave that column out of `X`."
    refuse_rows(column.isna().to_numpy(), f"`X` has no value of `{name}`", index, mend)
    if column.dtype.kind == "c":
        raise TypeError(f"`{name}` in `X` is complex; pass its real and imaginary parts apart.")
    if column.dtype.kind in "iufmM":
        dated = column.dtype.kind in "mM"
        values = (column - column.min()).dt.total_seconds() / 86400 if dated else column
        values = values.to_numpy(dtype=float, copy=True)
        refuse_rows(np.isinf(values), f"`{name}` in `X` is infinite", index, mend)
        if np.unique(values).size > 2:
            return Term(name, values)
    try:
        codes, levels = pandas.factorize(column, sort=True)
    except TypeError:
        raise TypeError(f"`{name}` in `X` must hold numbers, dates or labels.") from None
    return Term(name, 1.0 * codes, tuple(map(str, levels)))


def _times(order: Any, table: Any, index: Any, n: int) -> Any:
    import pandas

    if isinstance(order, str):
        if list(table.columns).count(order) == 1:
            order = table[order].array
        elif index is not None and order in index.names:
            order = index.get_level_values(order)
        else:
            raise ValueError(
                f"`order` names {order!r}, which is no column of `X`; pass the column."
            )
    if np.ndim(order) != 1:
        raise ValueError("`order` must be True, a column's name, or one time for each row.")
    check_rows("`order`", len(order), index_of(order), n, index)
    times = pandas.Index(order)
    refuse_rows(times.isna(), "`order` is missing", index)
    return times

"""The columns of `X` and the order in time, along which predictions are checked."""

from typing import Any, NamedTuple

import numpy as np

from scigof._checks import Ints
from scigof._data.columns import Column
from scigof._data.containers import check_size
from scigof._data.contents import TIMES, Holds
from scigof._data.row_labels import ALIGN, refuse_rows
from scigof._data.tables import MAX_CELLS, Frame, read_table
from scigof._models.adapters.common import distinct
from scigof._models.adapters.order import BY_ALPHABET, in_time_order, read_order, seasons_of
from scigof._models.predictions.forecast import PREDICTION, WIDTH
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
    table = _table(X, n)
    if table.columns:
        index = check_rows("`X`", table.n_rows, table.index, n, index)
    rows: Ints | None = None
    times, notes = None, []
    if order is not None and not isinstance(order, bool | np.bool_):
        column = _order_column(order, table, index)
        index = check_rows("`order`", len(column), column.index, n, index)
        refuse_rows(column.missing, "`order` is missing", index)
        times = column.ordered_keys()
        rows = in_time_order(times)
        notes += [BY_ALPHABET] * column.sorts_by_alphabet
        if horizon > 1 and not times.is_unique:
            raise ValueError(
                "`horizon` counts rows, so each needs a time of its own in `order`. Check one "
                "series at a time."
            )
    elif order or horizon > 1:
        rows, times = np.arange(n), index
    reserved = PREDICTION, WIDTH, *[TIME] * (rows is not None)
    names = distinct(list(map(str, table.names)), reserved)
    terms = [_term(name, column, index) for name, column in zip(names, table.columns)]
    notes += [
        f"`{term.name}` in `X` is text, and was checked as {len(term.levels):,} labels; if it is a "
        "quantity, convert it with `pandas.to_numeric`"
        for term, column in zip(terms, table.columns)
        if len(term.levels) > 2 and column.is_numbers_as_text
    ]
    varying = tuple(term for term in terms if np.ptp(term.values))
    return Layout(varying, rows, seasons_of(times), horizon, tuple(notes)), index


def _table(X: Any, n: int) -> Frame:
    check_size(X, "`X`", MAX_CELLS, "Pass the columns that matter most.")
    table = read_table({} if X is None else X, "`X`")
    if table.is_named:
        return table
    if table.n_rows != n == len(table.columns):
        raise ValueError(f"`X` has the shape {table.n_rows, n}, and seems transposed: pass `X.T`.")
    return table.renamed([f"x{k}" for k in table.names], "`X`")


def _term(name: str, column: Column, index: Any) -> Term:
    mend = "Fill them in, or leave that column out of `X`."
    refuse_rows(column.missing, f"`X` has no value of `{name}`", index, mend)
    if column.holds in (Holds.NUMBERS, Holds.COMPLEX, Holds.NESTED, *TIMES):
        values = column.days() if column.holds in TIMES else column.numbers()
        refuse_rows(np.isinf(values), f"`{name}` in `X` is infinite", index, mend)
        if np.unique(values).size > 2:
            return Term(name, values)
    codes, levels = column.ordered_keys().factorize(sort=True)
    return Term(name, 1.0 * codes, tuple(map(str, levels)))


def _order_column(order: Any, table: Frame, index: Any) -> Column:
    if isinstance(order, str):
        if len(places := table.find(order)) == 1:
            return table.columns[places[0]]
        if index is None or order not in index.names:
            raise ValueError(
                f"`order` names {order!r}, which is no column of `X`; pass the column."
            )
        order = index.get_level_values(order)
    return read_order(order)

"""A DataFrame that prints its notes in full, and its objects in brief.

Import it late, as it loads pandas.
"""

import html
import operator
import pkgutil
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas

from scigof._checks import to_precision
from scigof._families.kinds import SPECIFIED, LawKind, kind_of
from scigof._pickling import Call, can_pickle

_OPENER = "scigof:_open_table"  # stored tables name it, so it never moves
_BRIEF = {LawKind.FIT: "<fit>", **dict.fromkeys(SPECIFIED, "<distribution>")}
_ENDS = ["low", "high"]
_PANDAS_DIGITS = 7


def _brief(cell: Any) -> Any:
    return _BRIEF.get(kind_of(cell), cell)


def _holds_objects(table: Any) -> bool:
    """Return whether any cell is a fit or a distribution."""
    columns = [table] if table.ndim == 1 else [column for _, column in table.items()]
    return any(kind_of(c) in _BRIEF for column in columns if column.dtype == object for c in column)


def _row(*args: Any, **options: Any) -> pandas.Series:
    plain = pandas.Series(*args, **options)
    return NotedRow(plain) if _holds_objects(plain) else plain


def _mapped(table: Any, function: Any) -> Any:
    """Return a plain copy of a DataFrame or a Series, with `function` applied to its objects."""
    if table.ndim == 1:
        plain = pandas.Series(table, copy=True)
        if plain.dtype == object:
            plain[:] = np.fromiter(map(function, plain), dtype=object, count=len(plain))
        return plain
    plain = pandas.DataFrame(table, copy=True)
    for place in np.flatnonzero(plain.dtypes == "object").tolist():
        plain.isetitem(place, _mapped(plain.iloc[:, place], function))
    return plain


def _stored(table: Any) -> tuple[Any, ...]:
    """Pickle as a plain table, less any law that cannot be stored, such as a lambda."""

    def storable(cell: Any) -> Any:
        return None if kind_of(cell) in SPECIFIED and not can_pickle(cell) else cell

    plain = _mapped(table, storable)
    plain.attrs = table.attrs
    if not _holds_objects(plain):
        return operator.getitem, ([plain], 0)
    return operator.call, (Call(pkgutil.resolve_name, _OPENER), plain)


class NotedRow(pandas.Series):
    """A row or a column of a `NotedTable` that holds fits or distributions."""

    @property
    def _constructor(self) -> Any:
        return _row

    @property
    def _constructor_expanddim(self) -> type:
        return NotedTable

    def to_string(self, *args: Any, **options: Any) -> Any:
        return _mapped(self, _brief).to_string(*args, **options)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return _stored(self)


class NotedTable(pandas.DataFrame):
    """Prints ``attrs["notes"]`` below itself. As a column, pandas would cut them short."""

    @property
    def _constructor(self) -> type:
        return NotedTable

    @property
    def _constructor_sliced(self) -> Any:
        return _row

    def _shown(self) -> pandas.DataFrame:
        shown = _mapped(self, _brief)
        if shown.columns.is_unique and {*_ENDS, "estimate"} <= {*shown.columns}:
            _tell_ends_apart(shown)
        return shown

    def __repr__(self) -> str:
        notes = (textwrap.fill(f"note: {each}", 88) for each in self.attrs.get("notes", ()))
        return "\n".join([repr(self._shown()), *notes])

    def _repr_html_(self) -> str | None:
        table = self._shown()._repr_html_()
        notes = (f"<p>note: {html.escape(each)}</p>" for each in self.attrs.get("notes", ()))
        return table and table + "".join(notes)

    def to_string(self, *args: Any, **options: Any) -> Any:
        return _mapped(self, _brief).to_string(*args, **options)

    def to_html(self, *args: Any, **options: Any) -> Any:
        return _mapped(self, _brief).to_html(*args, **options)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return _stored(self)


def _tell_ends_apart(table: pandas.DataFrame) -> None:
    """Write out estimates whose intervals are too narrow for pandas' seven digits."""
    names = ["estimate", *_ENDS]
    if not all(table[name].dtype.kind == "f" for name in names):
        return
    units = (table["high"] - table["low"]).to_numpy() / 100
    if (np.abs(table["estimate"]) * 10.0 ** (1 - _PANDAS_DIGITS) > units).any():
        for name in names:
            table[name] = [to_precision(*pair) for pair in zip(table[name], units)]


def with_notes(table: Any, notes: Iterable[str] | None = None) -> Any:
    """Return a DataFrame or a Series that prints readably, with any notes below it."""
    noted = NotedRow(table) if table.ndim == 1 else NotedTable(table)
    if notes is not None:
        noted.attrs["notes"] = list(notes)
    return noted

"""A DataFrame that prints its notes in full and its objects in brief, and exports without them.

Import it late, as it loads pandas.
"""

import html
import operator
import pkgutil
import textwrap
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any, TypeVar

import numpy as np
import pandas

from scigof._checks import to_precision
from scigof._data.containers import is_pandas
from scigof._families.kinds import SPECIFIED, LawKind, kind_of
from scigof._pickling import Call, can_pickle

_OPENER = "scigof:_open_table"  # stored tables name it, so it never moves
_BRIEF = {LawKind.FIT: "<fit>", **dict.fromkeys(SPECIFIED, "<distribution>")}
_OBJECT_COLUMNS = ("fit", "distribution")
_FORMATS = "clipboard csv excel feather hdf iceberg json latex markdown orc parquet sql stata xml"
_WRITERS = [*(f"to_{name}" for name in _FORMATS.split()), "__arrow_c_stream__"]
_ENDS = ["low", "high"]
_PANDAS_DIGITS = 7

Noted = TypeVar("Noted")


def _brief(cell: Any) -> Any:
    return _BRIEF.get(kind_of(cell), cell)


def _comparable(cell: Any) -> Any:
    """Return a stand-in for one of SciPy's distributions, which equal only themselves."""
    if kind_of(cell) is LawKind.SCIPY_FROZEN:
        return repr((type(cell.dist), cell.dist.name, cell.args, cell.kwds))
    return repr(cell) if kind_of(cell) is LawKind.RANDOM_VARIABLE else cell


def _has_objects(column: pandas.Series) -> bool:
    """Return whether any cell is a fit or a distribution."""
    cells = column.tolist() if column.dtype == object else []
    one_of_each_type = dict(zip(map(type, cells), cells)).values()
    return any(kind_of(cell) in _BRIEF for cell in one_of_each_type)


def _row(*args: Any, **options: Any) -> pandas.Series:
    plain = pandas.Series(*args, **options)
    return NotedRow(plain) if _has_objects(plain) else plain


def _mapped(table: Any, function: Any) -> Any:
    """Return a plain copy of a DataFrame or a Series, with `function` applied to its objects."""
    if table.ndim == 1:
        plain = pandas.Series(table, copy=True)
        if _has_objects(plain):
            plain[:] = np.fromiter(map(function, plain), dtype=object, count=len(plain))
    else:
        plain = pandas.DataFrame(table, copy=True)
        for place in _places_of_objects(plain):
            plain.isetitem(place, _mapped(plain.iloc[:, place], function))
    plain.attrs = table.attrs
    return plain


def _places_of_objects(table: pandas.DataFrame) -> list[int]:
    places = np.flatnonzero(table.dtypes == "object").tolist()
    return [place for place in places if _has_objects(table.iloc[:, place])]


def _exported(table: Any, keeps_columns: bool = False) -> Any:
    """Return a plain copy that a file can hold: less the columns of objects, or with each brief."""
    plain = _mapped(table, _brief)
    if plain.ndim == 1 or keeps_columns:
        return plain
    kept = [
        name not in _OBJECT_COLUMNS or not column.dropna().isin(_BRIEF.values()).all()
        for name, column in plain.items()
    ]
    return plain.loc[:, kept] if any(kept) else plain


def _with_plain_exports(noted: type[Noted]) -> type[Noted]:
    """Make each of pandas' writers write the `_exported` copy."""

    def plainly(write: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(write)
        def export(table: Any, *args: Any, **options: Any) -> Any:
            return write(_exported(table, options.get("columns") is not None), *args, **options)

        return export

    for name in _WRITERS:
        if hasattr(noted, name):
            setattr(noted, name, plainly(getattr(noted, name)))
    return noted


def _equal(table: Any, other: Any) -> bool:
    return is_pandas(other) and _mapped(table, _comparable).equals(_mapped(other, _comparable))


def _stored(table: Any) -> tuple[Any, ...]:
    """Pickle as a plain table, less any law that cannot be stored, such as a lambda."""

    def storable(cell: Any) -> Any:
        return None if kind_of(cell) in SPECIFIED and not can_pickle(cell) else cell

    plain = _mapped(table, storable)
    holds_objects = _has_objects(plain) if plain.ndim == 1 else _places_of_objects(plain)
    if not holds_objects:  # it then opens without scigof, and keeps its notes in `attrs`
        return operator.getitem, ([plain], 0)
    return operator.call, (Call(pkgutil.resolve_name, _OPENER), plain)


@_with_plain_exports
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

    def equals(self, other: Any) -> bool:
        return _equal(self, other)

    def __reduce_ex__(self, protocol: Any) -> Any:
        return _stored(self)


@_with_plain_exports
class NotedTable(pandas.DataFrame):
    """Prints ``attrs["notes"]`` below itself. As a column, pandas would cut them short."""

    @property
    def _constructor(self) -> type:
        return NotedTable

    @property
    def _constructor_sliced(self) -> Any:
        return _row

    def _shown(self, float_format: Any = None, formatters: Any = None, **_: Any) -> Any:
        shown = _mapped(self, _brief)
        has_intervals = shown.columns.is_unique and {*_ENDS, "estimate"} <= {*shown.columns}
        if has_intervals and float_format is None and formatters is None:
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
        return self._shown(**options).to_string(*args, **options)

    def to_html(self, *args: Any, **options: Any) -> Any:
        return self._shown(**options).to_html(*args, **options)

    @property
    def style(self) -> Any:
        return _mapped(self, _brief).style

    def equals(self, other: Any) -> bool:
        return _equal(self, other)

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

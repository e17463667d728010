"""The one reader of a column: its kind, its name, its row labels and its missing values."""

from collections import Counter
from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from scigof._checks import MAX_OBSERVATIONS, Bools, Floats, Ints
from scigof._data.containers import as_container, check_size, index_of, is_pandas, without_arrow
from scigof._data.contents import (
    TIMES,
    Holds,
    describe_cell,
    holds_of_dtype,
    holds_of_type,
    holds_of_types,
    is_number,
    mend_of_text,
    missing_objects,
    spells_a_number,
)
from scigof._data.row_labels import name_rows
from scigof._lazy import lazy

if TYPE_CHECKING:
    import pandas

_SUBSAMPLE = "Test a random subsample."
_MOST_INSPECTED = 1000
_SECONDS_A_DAY = 86_400


@dataclass(eq=False)
class Column:
    """One column of the user's. It may be a view of their data, so what it hands out is a copy.

    It is read when it is first used, so that one bad column does not stop a table.
    """

    source: Any  # a vector, or a pandas Series
    argument: str  # how messages name it, such as "`age` in `X`"
    name: Hashable | None = None
    labels: Any = None  # of the rows of the whole column, if the user gave any
    masked: Bools | None = None
    rows: Ints | None = None  # its places in the whole column, if it is a part

    def __len__(self) -> int:
        return len(self.source)

    def __getstate__(self) -> dict[str, Any]:
        """Send a part to a worker without the labels of all the other rows."""
        if self.rows is None or self.labels is None or hasattr(self.labels, "step"):
            return vars(self)
        return vars(self) | {"labels": self.index, "rows": None}

    @property
    def index(self) -> Any:
        """The rows' labels, or None. In a part that has none, their places in the whole."""
        if self.rows is None:
            return self.labels
        import pandas

        return pandas.Index(self.rows) if self.labels is None else self.labels.take(self.rows)

    def title(self, unnamed: str) -> str:
        return unnamed if self.name is None else str(self.name)

    @lazy
    def _stored(self) -> Any:
        return self.source if isinstance(self.source, np.ndarray) else without_arrow(self.source)

    @property
    def is_categorical(self) -> bool:
        return self.source.dtype.kind == "O" and hasattr(self._stored.dtype, "categories")

    @lazy
    def cells(self) -> np.ndarray:
        """The values as NumPy holds them: in their own type, or else as Python objects."""
        if isinstance(self.source, np.ndarray):
            return self.source
        if isinstance(self._stored.dtype, np.dtype):
            return self._stored.to_numpy()
        cells = np.asarray(self._stored)
        return cells if cells.dtype.kind in "biufO" else self._stored.to_numpy(object)

    @lazy
    def _cell_types(self) -> set[type]:
        return set(map(type, self.cells))

    @lazy
    def missing(self) -> Bools:
        """Which cells are None, NaN, NA, NaT, null or masked."""
        cells = self.cells
        absent = (
            missing_objects(cells, self._cell_types) if cells.dtype == object else cells != cells
        )
        return absent if self.masked is None else absent | self.masked

    @lazy
    def _cells_hold(self) -> Holds:
        if holds := holds_of_dtype(self.source.dtype) or holds_of_dtype(self.cells.dtype):
            return holds
        if self.missing.any():
            return holds_of_types(set(map(type, self.cells[~self.missing])))
        return holds_of_types(self._cell_types)

    @property
    def holds(self) -> Holds:
        """Whether these are numbers, flags, dates, durations or labels; or none of those."""
        return Holds.LABELS if self.is_categorical else self._cells_hold

    @lazy
    def is_numeric(self) -> bool:
        """Whether `numbers` can be had. Flags, and categories that are numbers, will do."""
        return self._cells_hold in (Holds.NUMBERS, Holds.FLAGS, Holds.NOTHING)

    def numbers(self) -> Floats:
        """Return the values in float64, with NaN for the missing. Raise if they are no numbers."""
        if not self.is_numeric:
            raise TypeError(self.why_not_numbers())
        if self.cells.dtype != object and self.masked is None:
            return self.cells.astype(float)
        try:
            return np.where(self.missing, np.nan, self.cells).astype(float)
        except OverflowError:
            raise ValueError(f"{self.argument} has numbers above 1e308; rescale them.") from None

    def why_not_numbers(self) -> str:
        """Return a message that names the first cell that is no number, and the mend."""
        cells, present = self.cells, np.flatnonzero(~self.missing)
        bad_rows = (row for row in present if not spells_a_number(cells[row]))
        unreadable = list(islice(bad_rows, _MOST_INSPECTED))
        has_numbers = any(map(spells_a_number, cells[present[: _MOST_INSPECTED + 1]]))
        # Text that stands for a value is blamed first, lest it be discarded with the missing.
        # Text that spells a number is blamed last, since other text is why it was read as text.
        for row in chain(
            (row for row in unreadable if mend_of_text(cells[row])),
            unreadable,
            (row for row in present if not is_number(cells[row])),
        ):
            what, cell, mend = describe_cell(cells[row], has_numbers)
            return f"{self.argument} holds {what}, such as {cell} in {self._at(row)}. {mend}"
        return f"{self.argument} holds {self.holds.value}, and no numbers."

    def _at(self, row: Any) -> str:
        return name_rows([row], self.index)

    def keys(self) -> "pandas.Index":
        """Return the values to group or sort by, in their own type. Categories keep their order."""
        import pandas

        if self.holds in (Holds.NESTED, Holds.COMPLEX):
            self._refuse_first(self.holds, "It must have one key for each row.")
        stored = self._stored
        if self.masked is None and stored.dtype == object and self._cell_types == {str}:
            return pandas.Index(self.cells, object, name=self.name, copy=True)  # nothing to infer
        if self.masked is not None or stored.dtype == object:
            stored = self.cells.tolist() if stored.dtype == object else list(self.cells)
            for row in np.flatnonzero(self.missing).tolist():
                stored[row] = None
        elif isinstance(
            stored.dtype, np.dtype
        ):  # pandas hashes neither half floats nor swapped bytes
            is_half = stored.dtype == np.float16
            stored = stored.astype(float if is_half else stored.dtype.newbyteorder("="))
        return pandas.Index(stored, name=self.name, tupleize_cols=False, copy=True)

    def ordered_keys(self) -> "pandas.Index":
        """Return `keys` of one kind, with dates and durations in pandas' own types."""
        import pandas

        if self.holds is Holds.MIXED:
            self._refuse_mixture()
        keys = self.keys()
        if keys.dtype != object:
            return keys
        if self.holds in TIMES:
            return _as_times(keys, self.holds)
        if not self.is_numeric:
            return keys
        floats = pandas.Index(self.numbers(), name=self.name)
        # Keys with more digits than a float would become ties.
        return floats if floats.is_unique or floats.nunique() == keys.nunique() else keys

    def days(self) -> Floats:
        """Return dates or durations, of which none is missing, as days since the least."""
        times = self.ordered_keys()
        is_periods = hasattr(times, "to_timestamp")
        unit: Any = "us" if is_periods else times.unit
        ticks = (times.asfreq(unit, "start") if is_periods else times).astype("int64").to_numpy()
        # Three centuries of nanoseconds overflow a signed difference.
        elapsed = (ticks - ticks.min()).view(np.uint64)
        return elapsed / (np.timedelta64(1, "s") / np.timedelta64(1, unit)) / _SECONDS_A_DAY

    @property
    def sorts_by_alphabet(self) -> bool:
        """Whether these are words whose order nobody chose."""
        if self.holds is not Holds.LABELS:
            return False
        keys = self.keys()
        if self.is_categorical:
            if keys.ordered or not keys.categories.is_monotonic_increasing:
                return False
            keys = keys.categories
        return bool(keys.inferred_type in ("string", "bytes"))

    @property
    def is_numbers_as_text(self) -> bool:
        """Whether most cells are text that spells a number."""
        if self.holds is not Holds.LABELS or self.is_categorical:
            return False
        thinned = self.thinned()
        present = thinned.cells[~thinned.missing]
        return 2 * sum(map(spells_a_number, present)) > present.size

    def _refuse_mixture(self) -> NoReturn:
        mend = "If they are labels, make the column categorical."
        present = self.cells[~self.missing]
        if any(map(is_number, present)):
            raise TypeError(f"{self.why_not_numbers()} {mend}")
        rarest = holds_of_type(Counter(map(type, present)).most_common()[-1][0])
        self._refuse_first(rarest, f"The other rows do not: convert them to one type. {mend}")

    def _refuse_first(self, holds: Holds, mend: str) -> NoReturn:
        present = np.flatnonzero(~self.missing)
        row = next((k for k in present if holds_of_type(type(self.cells[k])) is holds), 0)
        what, cell, _ = describe_cell(self.cells[row])
        raise TypeError(f"{self.argument} holds {what}, such as {cell} in {self._at(row)}. {mend}")

    def take(self, rows: Ints) -> "Column":
        """Return the rows at these positions. Each keeps its label, or its position as one."""
        source = self.source
        source = source[rows] if isinstance(source, np.ndarray) else source.iloc[rows]
        masked = None if self.masked is None else self.masked[rows]
        places = rows if self.rows is None else self.rows[rows]
        part = Column(source, self.argument, self.name, self.labels, masked, places)
        if isinstance(source, np.ndarray) and source.dtype.kind in "iuf":
            vars(part).update(cells=source, is_numeric=True)  # a screen has many thousand parts
        return part

    def thinned(self) -> "Column":
        """Return evenly spaced rows, few enough to be looked at one by one."""
        return self.take(np.arange(0, len(self), 1 + len(self) // _MOST_INSPECTED))

    def as_plain(self) -> "Column":
        """Return the column on its `cells`, from which parts are taken far more quickly."""
        return Column(self.cells, self.argument, self.name, self.labels, self.masked, self.rows)


def _as_times(cells: "pandas.Index", holds: Holds) -> "pandas.Index":
    """Return Python's dates or durations in pandas' types. Dates with zones come in UTC."""
    import pandas

    is_zoned = any(getattr(cell, "tzinfo", None) for cell in cells)
    with suppress(pandas.errors.OutOfBoundsDatetime, pandas.errors.OutOfBoundsTimedelta):
        if holds is Holds.DURATIONS:
            return pandas.to_timedelta(cells)
        return pandas.to_datetime(cells, utc=is_zoned)
    # Before version 3, pandas converts to nanoseconds, which span only six centuries.
    kind = "datetime64[us]" if holds is Holds.DATES else "timedelta64[us]"
    times = pandas.Index(np.array([*map(_without_zone, cells)], kind), name=cells.name)
    return times.tz_localize("UTC") if is_zoned else times


def _without_zone(time: Any) -> Any:
    if getattr(time, "tzinfo", None) is None:
        return time
    return np.datetime64(time.replace(tzinfo=None)) - np.timedelta64(time.utcoffset())


def column_of(vector: Any, argument: str, name: Hashable | None, index: Any) -> Column:
    """Return the `Column` of a Series, or of an array of one axis that may be masked."""
    if type(vector) is np.ndarray or is_pandas(vector):
        return Column(vector, argument, name, index)
    return Column(vector.data, argument, name, index, np.ma.getmaskarray(vector))


def read_column(data: Any, argument: str) -> Column:
    """Read any library's column, or a table of one column. Messages name it as `argument`."""
    check_size(data, argument, MAX_OBSERVATIONS, _SUBSAMPLE)
    if isinstance(data, Column):
        return data
    container = as_container(data, argument)
    if container.ndim == 0:
        _refuse_single(data, argument)
    if container.ndim > 2 or container.shape[1:] not in ((), (1,)):
        raise ValueError(
            f"{argument} has the shape {container.shape}, that is, several columns, but must be "
            "one. Select one column, or pool the values with `np.ravel`."
        )
    check_size(container, argument, MAX_OBSERVATIONS, _SUBSAMPLE)
    if is_pandas(container):
        vector = container if container.ndim == 1 else container.iloc[:, 0]
        name = vector.name
    else:
        vector, name = container.ravel(), getattr(data, "name", None)
    return column_of(vector, argument, name, index_of(data))


def _refuse_single(data: Any, argument: str) -> NoReturn:
    mend = "Pass a list, an array or a Series."
    if isinstance(data, str) or callable(data) or hasattr(data, "cdf"):
        mend = "Check the order of the arguments: the distribution and the data may be swapped."
    elif isinstance(data, Mapping):
        mend = "Select one of its columns."
    raise TypeError(
        f"{argument} must be a sequence of values, not a single {type(data).__name__}. {mend}"
    )

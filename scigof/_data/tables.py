"""The one reader of a table: as columns, or as one array of numbers."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from scigof._data.columns import Column, column_of, read_column
from scigof._data.containers import as_container, check_size, index_of, is_pandas
from scigof._data.row_labels import shared_index

if TYPE_CHECKING:
    import pandas

MAX_CELLS = 10**9  # of a table that is copied whole
_LONGEST_COPIED = 1000  # rows; a longer column is quicker to view than to copy


class Frame(NamedTuple):
    """Columns of one length."""

    names: "pandas.Index"  # positions, unless the table `is_named`
    columns: list[Column]
    n_rows: int
    index: Any = None  # the rows' labels, if the user gave any
    is_named: bool = True

    def find(self, name: Any) -> list[int]:
        """Return the places of the columns that have this name."""
        return [place for place, label in enumerate(self.names) if label in {name}]

    def renamed(self, names: list[str], argument: str) -> "Frame":
        import pandas

        columns = [
            replace(column, name=name, argument=cite(name, argument))
            for name, column in zip(names, self.columns)
        ]
        return self._replace(names=pandas.Index(names), columns=columns)

    def transposed(self, argument: str) -> "Frame":
        """Return the rows as columns."""
        import pandas

        shape = self.n_rows, len(self.columns)
        cells = np.empty(shape, float if all(c.is_numeric for c in self.columns) else object)
        masks = np.zeros(shape, dtype=bool)
        for place, column in enumerate(self.columns):
            cells[:, place] = column.numbers() if column.is_numeric else list(column.cells)
            masks[:, place] = False if column.masked is None else column.masked
        names = pandas.RangeIndex(self.n_rows) if self.index is None else self.index
        columns = [
            Column(row, cite(name, argument), name, self.names, mask if mask.any() else None)
            for name, row, mask in zip(names, cells, masks)
        ]
        return Frame(names, columns, len(self.columns), self.names)


def cite(name: Any, argument: str) -> str:
    """Return how messages name a column of a table."""
    return f"`{name}` in {argument}"


def read_table(data: Any, argument: str, by_row: bool = False) -> Frame:
    """Read any library's table, a dict of columns, an array or one column.

    With `by_row`, each row of the table becomes a column.
    """
    import pandas

    container = _container_or_mapping(data, argument)
    if isinstance(container, Mapping):
        frame = _from_mapping(container, argument)
        return frame.transposed(argument) if by_row else frame
    if container.ndim not in (1, 2):
        raise ValueError(
            f"{argument} must be a DataFrame, a dict or a 2-D array, by [row, column]; not "
            + (f"of shape {container.shape}." if container.ndim else f"a {type(data).__name__}.")
        )
    index = index_of(data)
    is_named = is_pandas(container) and (container.ndim == 2 or container.name is not None)
    if container.ndim == 1:
        container = container.to_frame() if is_pandas(container) else container[:, None]
    if by_row:
        container = container.T
        index = index_of(container)
    if not is_pandas(container):
        names, vectors = pandas.RangeIndex(container.shape[1]), list(container.T)
    else:
        names, vectors = container.columns, _vectors(container)
    columns = [
        column_of(vector, cite(name, argument), name, index) for name, vector in zip(names, vectors)
    ]
    return Frame(names, columns, len(container), index, is_named)


def _vectors(table: "pandas.DataFrame") -> list[Any]:
    """Return the columns. In a wide table, a Series for each would cost more than its values."""
    are_floats = (table.dtypes == np.dtype(float)).to_numpy()
    if are_floats.all():
        return list(table.to_numpy().T)
    if len(table) > _LONGEST_COPIED or 2 * are_floats.sum() < are_floats.size:
        return [vector for _, vector in table.items()]
    floats = iter(table.iloc[:, are_floats].to_numpy().T)
    others = (vector for _, vector in table.iloc[:, ~are_floats].items())
    return [next(floats if is_float else others) for is_float in are_floats]


def _container_or_mapping(data: Any, argument: str) -> Any:
    container = data if isinstance(data, Mapping) else as_container(data, argument)
    if isinstance(container, np.ndarray) and container.dtype.names and container.ndim == 1:
        return {name: container[name] for name in container.dtype.names}
    return container


def _from_mapping(data: Mapping[Any, Any], argument: str) -> Frame:
    import pandas

    columns = [read_column(column, cite(name, argument)) for name, column in data.items()]
    for name, column in zip(data, columns):
        column.name = name
        if len(column) != len(columns[0]):
            raise ValueError(
                f"{columns[0].argument} has {len(columns[0]):,} rows, and there are "
                f"{len(column):,} in `{name}`. They must match."
            )
    index = shared_index(f"the columns of {argument}", (column.index for column in columns))
    return Frame(pandas.Index(list(data)), columns, len(columns[0]) if columns else 0, index)


class Numbers(NamedTuple):
    """A private array of floats, with NaN for whatever is missing, and the labels that it had."""

    values: np.ndarray
    index: Any
    names: Any  # of the columns; None for an array


def read_array(data: Any, argument: str, keep_single: bool = False) -> Numbers:
    """Read numbers along any number of axes. `keep_single` saves memory where float32 will do."""
    check_size(data, argument, MAX_CELLS, "Pass fewer, or check the rows in parts.")
    container = _container_or_mapping(data, argument)
    if isinstance(container, Mapping):
        frame = _from_mapping(container, argument)
        values = np.array([column.numbers() for column in frame.columns]).T
        return _unless_empty(Numbers(values, frame.index, frame.names), argument)
    is_table = is_pandas(container) and container.ndim == 2
    dtypes = set(container.dtypes) if is_table else {container.dtype}
    if all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in dtypes):
        single = keep_single and all(np.can_cast(dtype, np.float32) for dtype in dtypes)
        values = np.array(container, dtype=np.float32 if single else float)
        if np.ma.isMaskedArray(container):
            values[np.ma.getmaskarray(container)] = np.nan
    else:
        table = container if is_pandas(container) else np.atleast_1d(container)
        table = table.reshape(-1, table.shape[-1]) if table.ndim > 2 else table
        columns = (
            [read_column(table, argument)]
            if table.ndim == 1
            else read_table(table, argument).columns
        )
        values = np.column_stack([column.numbers() for column in columns]).reshape(container.shape)
    names = container.columns if is_table else None
    return _unless_empty(Numbers(values, index_of(data), names), argument)


def _unless_empty(numbers: Numbers, argument: str) -> Numbers:
    if numbers.values.size == 0:
        raise ValueError(f"{argument} is empty.")
    return numbers

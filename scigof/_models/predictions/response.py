"""The user's response, and replicates that are recorded and typed like it."""

from numbers import Integral
from typing import Any

import numpy as np

from scigof._checks import Floats, plural
from scigof._data.cells import Cells, Grid, Integers, LocalCells, PiecewiseGrid
from scigof._data.columns import read_column
from scigof._data.containers import as_container, is_pandas
from scigof._data.contents import Holds
from scigof._data.observations import Observations, as_observations, missing_rows
from scigof._data.recording import cells_of
from scigof._data.replay import Replay, describe_rows
from scigof._data.resolution import find_cells, tied_to_next
from scigof._data.rounding import Rounding
from scigof._data.row_labels import refuse_rows
from scigof._models.predictions.classes import Classes
from scigof._models.predictions.distributions import Distributions
from scigof._models.predictions.forecast import Forecast, Recorded
from scigof._models.sample.readings import first_recording

_LEAST_ROWS = 3
_LEAST_ON_A_GRID = 5  # distinct values; fewer often share a divisor by chance
_FINEST = 0.01  # the width of all the rows' cells together, in standard deviations


class Response:
    """`y` as it was given. `read` then interprets it, in the light of the predictions."""

    observed: Recorded
    rounding: Rounding | None = None
    windows: list[Floats] | None = None
    _replay: Replay | None = None
    _labels: list | None = None
    _boxes_floats = False  # such as Decimals, which the function gets as floats, like replicates

    def __init__(self, y: Any) -> None:
        import pandas

        self._given, self.index, self.notes = y, None, list[str]()
        self.data = as_observations(y)
        self.name = "y" if self.data is None or self.data.name == "data" else self.data.name
        if self.data is None:
            column = read_column(y, "`y`")
            self.name, self.index, self.column = (
                column.title("y"),
                column.index,
                column.cells.copy(),
            )
            mend = "Drop those rows from `y`, the predictions and `X` alike."
            refuse_rows(column.missing, "`y` is missing (NaN, None or NA)", self.index, mend)
            container = as_container(y, "`y`")
            # Of pandas' own objects, an Index and an array stay without row labels.
            is_bare = isinstance(y, pandas.Index | pandas.api.extensions.ExtensionArray)
            self._given = container.copy() if is_pandas(container) and not is_bare else self.column
            if self.column.dtype == object and column.holds is Holds.NUMBERS:
                # Whole numbers may name classes, whose replicates keep their type.
                self._boxes_floats = not all(isinstance(cell, Integral) for cell in self.column)
        elif self.data is not y:
            raise TypeError(
                "`CensoredData` does not keep its rows in order, so they cannot be matched with "
                "their predictions. Use `scigof.Observations`."
            )
        elif (self.data.counts != 1).any() or any(missing_rows(self.data)):
            raise ValueError(
                "Each row of `y` needs its own prediction, so these `Observations` may have no "
                "`counts` and no missing rows. Write out each observation, and drop the missing."
            )
        else:
            self.column = self.data.lower
        self.n = self.column.size
        if self.n < _LEAST_ROWS:
            raise ValueError(f"`y` has {plural(self.n, 'row')}; a test needs {_LEAST_ROWS}.")

    def read(self, forecast: Forecast, step: float | None, direction: str) -> None:
        """Find how the rows were recorded: their classes, their rounding and their censoring."""
        if (forecast.discrete or isinstance(forecast, Classes)) and (
            step not in (None, 0, 1) or direction != "nearest"
        ):
            raise ValueError(
                "Counts and classes are not rounded; drop `resolution` and `rounding`."
            )
        data = self.data
        complete = data is None or (
            (data.lower == data.upper).all()
            and not data.truncation
            and isinstance(data.scheme, str)
        )
        if not (complete or isinstance(forecast, Distributions)):
            raise ValueError(
                "A censored or truncated `y` needs predictions that are whole distributions, such "
                "as `stats.weibull_min(shape, scale=scales)`."
            )
        if isinstance(forecast, Classes):
            self._labels = forecast.labels
        values = (
            self.numbers(self._given if data is None else self.column) if complete else self.column
        )
        if self._labels is None:
            self._find_rounding(values, forecast, step, direction)
        if complete:
            self.observed = self._in_cells(values[None])
            return
        assert data is not None
        edge = -np.inf if forecast.discrete else forecast.edges[0]
        recording = first_recording(data, self.rounding, edge)
        if recording.n < self.n:
            raise ValueError(
                "With limits='rounded', a row that ends in the cell of its entry tells nothing. "
                "Drop such rows from `y`, the predictions and `X` alike."
            )
        self._replay, rows = Replay(recording), recording.by_row
        self.windows = self._replay.windows or None
        self.observed = Recorded(np.where(recording.measured, values, np.nan)[None], *rows.inside())
        self.notes = [*describe_rows(recording, self._replay), *recording.notes()]
        if data.limits == "auto" and recording.reading.grid is not None and not forecast.discrete:
            for side, censored in ((1, recording.above), (-1, recording.below)):
                truncated = bool(data.truncation and np.isfinite(data.truncation[side < 0]).any())
                self.notes += recording.reading.describe(side, bool(censored.any()), truncated)

    def numbers(self, y: Any) -> Floats:
        """Return a response as floats; for classes, their numbers."""
        if self._labels is None:
            values = read_column(y, "`y`").numbers()
            refuse_rows(~np.isfinite(values), "The response is NaN or infinite", self.index)
            return values
        numbers = {label: number for number, label in enumerate(self._labels)}
        labels = read_column(y, "`y`").cells.tolist()
        values = np.array([numbers.get(label, np.nan) for label in labels], float)
        refuse_rows(np.isnan(values), "The response is of an unknown class", self.index)
        return values

    def _find_rounding(
        self, values: Floats, forecast: Forecast, step: float | None, direction: str
    ) -> None:
        if forecast.discrete:
            self.rounding = Rounding(Integers(1.0, 0.0))
            return
        if self.data is not None:
            cells = cells_of(self.data, step, direction, forecast.edges)
        elif step is None and not np.ptp(values):  # a constant shows no step
            cells = None
        else:
            cells = find_cells(np.sort(values), step, forecast.edges, direction != "nearest")
        if step is None and (cells is None or isinstance(cells, LocalCells)):
            cells = self._sparse_grid(values, forecast) or cells
        self.rounding = Rounding.of(cells, direction)
        if self.rounding is None:
            return
        if self.rounding.is_grid:
            self.notes.append(f"{self.name}: {self.rounding.describe()}")
        elif isinstance(forecast, Distributions):
            # Gaps between the values reflect the predictions, so they say nothing of rounding.
            width = forecast.scale / self.n
            words = f"ties on no grid, spread over cells of {width:.3g}"
            self.rounding = Rounding(PiecewiseGrid(np.array([0, width]), np.array([0, 1.0]), words))
            self.notes.append(f"{self.name}: {words}; if it was rounded, pass `resolution`")
        else:
            self.rounding = None

    def _sparse_grid(self, values: Floats, forecast: Forecast) -> Cells | None:
        """Return a grid that ties do not show, as the predictions lie far apart, if it matters."""
        measured = values if self.data is None else values[self.data.lower == self.data.upper]
        if (distinct := np.unique(measured)).size < _LEAST_ON_A_GRID:
            return None
        cells = find_cells(distinct, None, rounded=True)
        if cells is None or isinstance(cells, LocalCells):
            return None
        lower, upper = cells.edges(cells.number(distinct))
        return cells if (upper - lower).mean() * self.n > _FINEST * forecast.scale else None

    @property
    def n_ties(self) -> int:
        values = self.observed.values[0]
        return 0 if self._labels else int(tied_to_next(np.sort(values[~np.isnan(values)])).sum())

    @property
    def resolution(self) -> float | None:
        cells = self.rounding and self.rounding.cells
        return cells.step if isinstance(cells, Grid) else None

    def _in_cells(self, values: Floats) -> Recorded:
        if self.rounding is None:
            return Recorded(values, values, values)
        return Recorded(values, *self.rounding.of_recorded(values))

    def record(self, rng: np.random.Generator, x: Floats) -> tuple[Recorded, Floats, Floats]:
        """Return true values as they would have been recorded, and the bounds written for them."""
        if self._replay is None:
            values = x if self.rounding is None else self.rounding.recorded(x)
            return self._in_cells(values), values, values
        lower, upper = self._replay.censor(rng, x)
        values = np.where(lower == upper, lower, np.inf)
        values = values if self.rounding is None else self.rounding.recorded(values)
        recorded = Recorded(
            np.where(lower == upper, values, np.nan), *self._replay.in_order(lower, upper).inside()
        )
        reading = self._replay.recording.reading
        starts = reading.written(lower, 1)
        ends = np.where(np.isinf(lower), reading.written(upper, -1), reading.written(upper, 1))
        return (
            recorded,
            np.where(lower == upper, values, starts),
            np.where(lower == upper, values, ends),
        )

    def as_given(self, lower: Floats | None = None, upper: Floats | None = None) -> Any:
        """Return one replicate in the type of `y`, for the user's function; by default, `y`."""
        data, given = self.data, self._given
        if lower is None and self._boxes_floats:
            return given.astype(float)
        if lower is None:
            return given if data is not None else given.copy()
        if data is not None:
            options = {"truncation": data.truncation, "scheme": data.scheme, "limits": data.limits}
            return Observations(lower, upper, **options)
        values: np.ndarray = lower
        if self._labels is not None:
            values = np.array(self._labels, dtype=object)[lower.astype(np.intp)]
            values = values if self.column.dtype == object else np.array(values.tolist())
        elif self.column.dtype.kind in "iub" and not (lower % 1).any():
            whole = lower.astype(self.column.dtype)
            values = whole if (whole == lower).all() else lower.astype(np.int64)
        if not is_pandas(given):
            return values.copy()
        import pandas

        series = pandas.Series(values, given.index, name=getattr(given, "name", None), copy=True)
        if given.ndim == 2:
            return series.to_frame(given.columns[0])
        if (
            isinstance(given.dtype, pandas.CategoricalDtype)
            and series.isin(given.cat.categories).all()
        ):
            return series.astype(given.dtype)
        return series

    def to_plain(self) -> Any:
        return self.column if self.data is None else self.data

"""A user's rows as intervals of true values. Every fit, replicate and plot uses these."""

from dataclasses import dataclass, replace

import numpy as np

from scigof._checks import Bools, FitError, Floats, plural
from scigof._data.cells import Cells, Duplicates, LocalCells
from scigof._data.interval_rows import Rows
from scigof._data.local_cells import local_cells
from scigof._data.observations import Observations, closed_on_left, row_numbers
from scigof._data.reading import Bounds, Reading, middle
from scigof._data.resolution import find_cells, tied_to_next
from scigof._data.rounding import Rounding
from scigof._data.sample import check_total
from scigof._data.within_cells import cell_rates, fitting_fraction

_ENOUGH_REPEATS = 12  # to show all that `find_cells` reads from ties
_NUDGE = 1e-6  # moves the edge of a bin of counts to just below a whole number


def _measured_values(data: Observations) -> Floats:
    measured = data.lower == data.upper
    repeats = np.minimum(data.counts[measured], _ENOUGH_REPEATS).astype(np.intp)
    return np.sort(np.repeat(data.lower[measured], repeats))


def cells_of(
    data: Observations, step: float | None, direction: str, edges: tuple[float, float]
) -> Cells | None:
    """Return what `find_cells` finds in the measured rows."""
    x, measured = _measured_values(data), data.lower == data.upper
    low, high = data.truncation or (-np.inf, np.inf)
    on_window = bool((measured & ((data.lower <= low) | (data.lower >= high))).any())
    if step is None and x.size > 1 and x[0] == x[-1] and not measured.all():
        raise FitError(
            f"Every uncensored value is {x[0]:.6g}, so the step that they were recorded to cannot "
            "be inferred. Pass it as `resolution`, or 0 if they are exact."
        )
    return find_cells(x, step, edges, on_window or direction != "nearest") if x.size else None


def cells_beside_zeros(
    data: Observations, step: float | None, direction: str, edges: tuple[float, float]
) -> Cells | None:
    """Return the cells of data whose zeros may be exact, and so are no sign of rounding."""
    x = _measured_values(data)
    rest = x[x != 0]
    if rest.size == 0 or (step is None and rest[0] == rest[-1]):
        return None
    cells = find_cells(rest, step, edges, direction != "nearest")
    if cells is None or (Rounding(cells).is_grid and cells.holds(np.zeros(1))[0]):
        return cells
    if step is not None:
        return find_cells(x, step)
    return LocalCells(**vars(local_cells(*np.unique(np.append(x, 0.0), return_counts=True))))


def stops_at_an_event(data: Observations, reading: Reading, side: int) -> bool:
    """Return whether one side's censoring is of type II, as stated or as the rows show.

    They show it if the one limit equals the last measured value, and hardly by chance.
    """
    if not (isinstance(data.scheme, str) and data.scheme == "auto"):
        return isinstance(data.scheme, str) and data.scheme == "type II"
    bound, open_end = (data.lower, data.upper)[::side]
    limits, values = np.unique(bound[np.isinf(open_end)]), np.unique(_measured_values(data))[::side]
    if limits.size != 1 or values.size == 0 or values[-1] != limits[0]:
        return False
    if reading.rounding is None:
        return True
    numbers = reading.rounding.cells.number(values[-6:])
    return bool(np.ptp(numbers) > 4 * numbers.size)


@dataclass
class Recording:
    """The `data` under a `reading`. `edge` is where the support begins, if no parameter moves it.

    `by_row` has one interval for each of the user's rows, and `observed` has them sorted and
    merged. Observation ended at `floor` and `ceiling`: beyond them all values are recorded alike.
    """

    data: Observations
    reading: Reading
    edge: float = -np.inf

    def __post_init__(self) -> None:
        data, reading = self.data, self.reading
        self.measured = data.lower == data.upper
        lower, upper = self._given_bounds()
        # Rows like (0, limit] are left-censored, with the added fact that they exceed their start.
        closed = ~self.measured & np.isfinite(upper - lower)
        start = lower[np.isfinite(lower)].min(initial=np.inf)
        opens = (
            closed.any() and (lower[closed] == start).all() and (start <= self.edge or not start)
        )
        self.start = float(start) if opens and start > self.edge else -np.inf
        self.below, self.above = np.isinf(lower) | (closed & opens), np.isinf(upper)
        # By side, the range of each row's true limit. Those of other rows are their own bounds.
        left = np.where(self.below, reading.limits(upper, -1), reading.limits(upper, 1))
        right = np.where(self.below, -np.inf, reading.limits(lower, 1))
        if (rounding := reading.rounding) is not None:
            cells = rounding.of_recorded(np.where(self.measured, lower, 0.0))
            right, left = (np.where(self.measured, *pair) for pair in zip(cells, (right, left)))
        self.ranges = {-1: (left[0], left[1]), 1: (right[0], right[1])}
        self.floor, self.ceiling = self._end_of_study(-1), self._end_of_study(1)
        self.entries = self._entries()
        # Nothing shows when in its cell a row entered, so it is followed from the cell's end.
        self.windows = [self.entries[side][side > 0] for side in self.entries]
        self.counts = data.counts * ~self._ended_on_entry()
        self.n = int(self.counts.sum())
        self.leaving: dict[int, Floats] = {side: np.zeros(lower.size) for side in (1, -1)}
        self.bounds = {side: self._bounds(side) for side in (1, -1)}
        bounds = np.where(closed & opens, self.start, self.bounds[1]), self.bounds[-1]
        values = np.where(self.measured, lower, np.inf)
        self.by_row = self.rows(
            *(each[None] for each in (*bounds, values, self.counts, *self.windows))
        )
        self._check_windows()
        self.observed = self.shared_out(self.by_row.merged())

    @property
    def cells(self) -> Cells | None:
        return None if self.reading.rounding is None else self.reading.rounding.cells

    def _given_bounds(self) -> Bounds:
        """Return bounds that mean (lower, upper]. NumPy's bins differ from that only for counts."""
        data, rounding = self.data, self.reading.rounding
        if not (closed_on_left(data) and rounding is not None and rounding.discrete):
            return data.lower, data.upper
        return data.lower - _NUDGE, data.upper - _NUDGE * (data.upper < data.upper.max())

    def _end_of_study(self, side: int) -> float:
        """Return the last censoring limit on one side, unless some row is known to lie beyond it.

        If that limit is rounded, nothing shows how much of its cell was seen, so the cell's start
        is the end. A design that the user supplies has no such end.
        """
        censored, present = (self.above if side > 0 else self.below), self.data.counts > 0
        if not (censored & present).any() or not isinstance(self.data.scheme, str):
            return side * np.inf
        near, far = (side * each for each in self.ranges[side][::side])
        if self.reading.rounding is not None and self.reading.grid is None:
            near = far = np.where(self.measured, side * self.data.lower, near)
        first, last = near[censored & present].max(), far[censored & present].max()
        # A cell that begins at the limit lies beyond it, but an exact value there does not.
        width = middle(self.ranges[-1]) - middle(self.ranges[1])
        slack = np.where(self.measured & (self.reading.grid is not None), 1e-6 * width, 0.0)
        beyond = (near + slack > last) | ((near == last) & ~self.measured)
        if (beyond & present & ~censored).any() or stops_at_an_event(self.data, self.reading, side):
            return side * np.inf
        return side * float(first)

    def _entries(self) -> dict[int, Bounds]:
        """Return, by side, the range of the true end of each row's window, or of a common one."""
        data = self.data
        if data.truncation is None:
            return {}
        low, high = data.truncation
        if self.reading.grid is None and (x := _measured_values(data)).size > 1:
            # An exact value on a window's end would be impossible; that end was put on the value.
            last = min(4, x.size - 1)
            moved = (
                np.nextafter(low + (x[0] - x[last]) / last, -np.inf),
                np.nextafter(high + (x[-1] - x[~last]) / last, np.inf),
            )
            low, high = (
                np.where(np.isin(end, end[self.measured & (data.lower == end)]), beyond, end)
                for end, beyond in zip((low, high), moved)
            )
        if (low == low[0]).all() and (high == high[0]).all():
            low, high = low[:1], high[:1]
        return {1: self.reading.entries(low, 1), -1: self.reading.entries(high, -1)}

    def _ended_on_entry(self) -> Bools:
        """Mark the rows that ended in the cell of their rounded entry, which tell nothing."""
        lower, upper = middle(self.ranges[1]), middle(self.ranges[-1])
        ended = np.zeros(lower.size, dtype=bool)
        for side, (start, end) in self.entries.items():
            near, far = (side * each for each in (lower, upper)[::side])
            opens = side * (end if side > 0 else start) + 1e-6 * np.nan_to_num(end - start)
            ended |= (start < end) & (np.where(np.isinf(far), near, far) <= opens)
        if not self.data.counts[~ended].any():
            raise ValueError(
                "Every row ends in the cell of its entry, which with limits='rounded' leaves "
                "nothing to fit. Check `limits` and `resolution`."
            )
        return ended

    def _bounds(self, side: int) -> Floats:
        """Return each row's lower bound for side 1, or its upper one, and note the `leaving`."""
        censored = self.above if side > 0 else self.below
        near, far = (side * each for each in self.ranges[side][::side])
        unknown = censored & (near < far)
        if np.unique(far[unknown]).size < 2 or not isinstance(self.data.scheme, str):
            return middle(self.ranges[side])
        ends = np.where(censored, far, side * middle(self.ranges[-side]))
        entries = side * self.windows[side < 0] if self.windows else np.full(1, -np.inf)
        self.leaving[side], dying = cell_rates(ends, censored, self.counts, entries)
        inside = near + fitting_fraction(self.leaving[side], dying) * (far - near)
        return np.where(unknown, side * inside, middle(self.ranges[side]))

    def shared_out(self, rows: Rows) -> Rows:
        """Divide each row with a rounded limit between the two ends of its cell.

        The likelihood then says nothing of the law within a cell, of which the data say nothing.
        """
        for side, leaving in self.leaving.items():
            if not leaving.any() or (grid := self.reading.grid) is None:
                continue
            name, other = ("lower", "upper")[::side]
            bound, censored = getattr(rows, name), np.isinf(getattr(rows, other))
            start, end = grid.edges(grid.numbers(np.where(censored, bound, 0.0)))
            start = np.maximum(start, self.ranges[side][0][leaving > 0].min())
            share = np.where(censored, np.round((bound - start) / (end - start), 5), 0.0)
            moved = (share > 0) & (share < 1)
            twice = {
                k: np.hstack([v, v]) if v.shape == bound.shape else v
                for k, v in vars(rows).items()
                if v is not None
            }
            twice[name] = np.hstack([np.where(moved, each, bound) for each in (start, end)])
            twice["counts"] *= np.hstack([1 - share * moved, share * moved])
            rows = Rows(**twice).merged()
        return rows

    def expanded(self, column: np.ndarray) -> np.ndarray:
        """Return a column with an entry for each observation that counts."""
        check_total(self.n)
        return np.repeat(column, self.counts.astype(np.intp), axis=0)

    def _check_windows(self) -> None:
        rows, data = self.by_row, self.data
        slack = 1e-7 * np.nan_to_num(rows.upper - rows.lower, posinf=0.0)
        if rows.low is not None and rows.high is not None and data.truncation is not None:
            missed = (rows.upper - slack < rows.low) | (rows.lower + slack > rows.high)
            for row in np.flatnonzero(missed[0] & (self.counts > 0))[:1]:
                raise ValueError(
                    f"Row {row_numbers(data)[row]} has the value {data.lower[row]:.10g}, which "
                    f"with limits={self.reading.low!r} lies outside its truncation window from "
                    f"{data.truncation[0][row]:.10g} to {data.truncation[1][row]:.10g}. Check "
                    "`rounding` and `limits`."
                )

    def rows(self, lower: Floats, upper: Floats, values: Floats, *rest: Floats) -> Rows:
        """Return intervals as the end of the study leaves them. `values` are of measured rows."""
        if self.reading.grid is not None:
            slack = 1e-6 * np.nan_to_num(upper - lower, posinf=0.0)
            under, over = upper - slack <= self.floor, lower + slack >= self.ceiling
            start, end = np.maximum(lower, self.floor), np.minimum(upper, self.ceiling)
            lower, upper = (
                np.select(
                    [under & (lower != self.start), over, np.isinf(values)],
                    [-np.inf, self.ceiling, lower],
                    start,
                ),
                np.select([over, under, np.isinf(values)], [np.inf, self.floor, upper], end),
            )
        rows = Rows(lower, upper, *rest)
        if not isinstance(self.cells, Duplicates):
            return rows
        return replace(
            rows, values=np.where(np.isfinite(upper - lower) & (lower > self.edge), values, np.inf)
        )

    @property
    def inspected(self) -> bool:
        """Whether no row is measured: each is only found to lie before or after some point."""
        return not self.measured.any()

    @property
    def is_complete(self) -> bool:
        """Whether every row is measured, and none could have been censored or left out."""
        data = self.data
        return bool(self.measured.all() and not data.truncation and isinstance(data.scheme, str))

    @property
    def n_ties(self) -> int:
        rows = self.measured & (self.data.counts > 0)
        values = np.sort(self.data.lower[rows])
        return int(self.data.counts[rows].sum() - values.size + tied_to_next(values).sum())

    def notes(self) -> list[str]:
        """Say how the data were truncated and rounded."""
        sides = [
            f"{side} {ends.min():.6g}"
            if ends.min() == ends.max()
            else f"{side} each row's own limit"
            for side, ends in zip(("below", "above"), self.data.truncation or ())
            if np.isfinite(ends).any()
        ]
        notes = [f"truncated {' and '.join(sides)}"] if sides else []
        if ended := len(self.data) - self.n:
            notes.append(
                f"rows are followed from the end of their cell of entry, as their time in it is "
                f"unknown; {ended:,} ended in it, and tell nothing"
            )
        if self.reading.rounding is not None and not self.inspected:
            notes.append(f"{self.reading.rounding.describe()}; {plural(self.n_ties, 'tie')}")
        return notes + self._limits_that_are_no_count()

    def _limits_that_are_no_count(self) -> list[str]:
        """Remark on a class such as "5 or more" or "under 2" that was typed with its own number."""
        data, rounding = self.data, self.reading.rounding
        if rounding is None or not rounding.discrete or self.inspected:
            return []
        values = data.lower[self.measured & (data.counts > 0)]
        above, below = np.unique(data.lower[self.above]), np.unique(data.upper[self.below])
        notes = []
        if above.size == 1 and values.max() == above[0] - 1:
            notes.append(
                f"censored rows were read as above {above[0]:g}, and no count is {above[0]:g}; if "
                f"they mean '{above[0]:g} or more', pass {above[0] - 1:g} as their limit"
            )
        if below.size == 1 and values.min() == below[0]:
            notes.append(
                f"censored rows were read as at most {below[0]:g}, which is also a count; if they "
                f"mean 'under {below[0]:g}', pass {below[0] - 1:g} as their limit"
            )
        return notes

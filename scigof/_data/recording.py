"""How a sample was recorded, and the means to record replicates in the same way."""

from dataclasses import dataclass, replace

import numpy as np

from scigof._checks import Floats, plural
from scigof._data.cells import Cells, LocalCells
from scigof._data.censoring_schemes import Bounds, FixedLimit
from scigof._data.infer_censoring import opened, read_scheme
from scigof._data.interval_rows import Rows
from scigof._data.observations import Observations, tally
from scigof._data.resolution import find_cells, tied_to_next
from scigof._data.rounding import Rounding

_ENOUGH_REPEATS = 12  # to show all that `find_cells` reads from ties


def _exact_values(data: Observations) -> Floats:
    exact = data.lower == data.upper
    return np.sort(
        np.repeat(
            data.lower[exact], np.minimum(data.counts[exact], _ENOUGH_REPEATS).astype(np.intp)
        )
    )


def cells_of(
    data: Observations, step: float | None, direction: str, edges: tuple[float, float]
) -> Cells | None:
    """Return what `find_cells` finds in the exact rows."""
    x = _exact_values(data)
    if x.size == 0:
        return None
    on_window = data.truncation is not None and any(
        (end == data.lower)[data.lower == data.upper].any() for end in data.truncation
    )
    return find_cells(x, step, edges, on_window or direction != "nearest")


@dataclass
class Recording:
    """`edge` is where the support begins, if no parameter moves it."""

    data: Observations
    rounding: Rounding | None
    edge: float = -np.inf

    @property
    def cells(self) -> Cells | None:
        return None if self.rounding is None else self.rounding.cells

    def __post_init__(self) -> None:
        data, present = self.data, self.data.counts > 0
        lower, upper = opened(data, self.edge)
        self.scheme = read_scheme(data, (lower, upper), self.rounding)
        self.windows = self._true_windows()
        # The limits that every row shares. Beyond them all rows are alike.
        self.floor, self.ceiling = (
            sign * limit.limit
            if isinstance(limit, FixedLimit) and np.ndim(limit.limit) == 0
            else sign * np.inf
            for sign, limit in ((-1, self.scheme.left), (1, self.scheme.right))
        )
        windows = (end[None] for end in self.windows or ())
        self.by_row = self._rows(lower[None], upper[None], True, data.counts[None], *windows)
        kept = {
            k: v if v is None or v.shape[1] < present.size else v[:, present]
            for k, v in vars(self.by_row).items()
        }
        self.observed = Rows(**kept).tidied()

    def _true_windows(self) -> Bounds | None:
        if self.data.truncation is None:
            return None
        (low, high), data = self.data.truncation, self.data
        if self.rounding is not None and not isinstance(self.rounding.cells, LocalCells):
            low, high = self.rounding.window(low, high)
        elif (x := _exact_values(data)).size > 1:
            # An exact value on a window's end would be impossible; that end was put on the value.
            last, exact = min(4, x.size - 1), data.lower == data.upper
            low = np.where(
                np.isin(low, low[exact & (data.lower == low)]), low - (x[last] - x[0]) / last, low
            )
            high = np.where(
                np.isin(high, high[exact & (data.upper == high)]),
                high + (x[-1] - x[~last]) / last,
                high,
            )
        return (
            (low[:1], high[:1])
            if (low == low[0]).all() and (high == high[0]).all()
            else (low, high)
        )

    def _rows(self, lower: Floats, upper: Floats, recorded: bool, *rest: Floats) -> Rows:
        """Give exact rows their cells. They hold `recorded` values, or true ones."""
        rounding, exact = self.rounding, lower == upper
        if rounding is None:
            return Rows(lower, upper, *rest)
        numbers = (rounding.cells.number if recorded else rounding.numbers)(
            np.where(exact, lower, 0.0)
        )
        below, above = rounding.edges(numbers)
        lower, upper = np.where(exact, below, lower), np.where(exact, above, upper)
        if np.isfinite([self.floor, self.ceiling]).any():
            under, over = upper <= self.floor, lower >= self.ceiling
            lower = np.where(under, -np.inf, np.where(over, self.ceiling, lower))
            upper = np.where(over, np.inf, np.where(under, self.floor, upper))
        rows = Rows(lower, upper, *rest)
        if not isinstance(rounding.cells, LocalCells):
            return rows
        interior = np.isfinite(upper - lower) & (lower > self.edge)
        return replace(
            rows, values=np.where(exact & interior, rounding.cells.value(numbers), np.inf)
        )

    def row_windows(self) -> Bounds | None:
        """Return the window that all observations share, or one for each."""
        if self.windows is None or self.windows[0].size == 1:
            return self.windows
        low, high = np.repeat(self.windows, self.data.counts.astype(np.intp), axis=1)
        return low, high

    def replay(self, rng: np.random.Generator, x: Floats) -> Rows:
        """Record true values by [sample, observation]."""
        windows = (np.tile(end, (len(x), 1)) for end in self.row_windows() or ())
        return self._rows(*self.scheme.replay(rng, x), False, np.ones(x.shape), *windows).tidied()

    @property
    def is_table(self) -> bool:
        """Whether every observation falls in one of the same cells."""
        scheme = self.scheme
        fixed = all(
            limit is None or np.isfinite(end)
            for limit, end in ((scheme.left, self.floor), (scheme.right, self.ceiling))
        )
        has_cells = scheme.edges is not None or (
            self.rounding is not None and not isinstance(self.rounding.cells, LocalCells)
        )
        return (
            fixed
            and has_cells
            and scheme.function is None
            and (self.windows is None or self.windows[0].size == 1)
        )

    @property
    def inspected(self) -> bool:
        """Whether no row is measured: each is only found to lie before or after some point."""
        return not (self.data.lower == self.data.upper).any()

    @property
    def n_ties(self) -> int:
        exact = (self.data.lower == self.data.upper) & (self.data.counts > 0)
        values = np.sort(self.data.lower[exact])
        return (
            int(self.data.counts[exact].sum())
            - values.size
            + (int(tied_to_next(values).sum()) if values.size else 0)
        )

    def notes(self) -> list[str]:
        notes = []
        if self.scheme.name:
            kinds = ", ".join(
                f"{count:,} {kind}" for kind, count in tally(self.data).items() if count
            )
            if self.scheme.edges is not None and self.is_table:
                kinds = (
                    f"counts in {plural(len(set(zip(self.data.lower, self.data.upper))), 'bin')}"
                )
            notes.append(f"{kinds}; replayed as {self.scheme.name}")
        if self.data.truncation is not None:
            sides = [
                f"{side} {ends.min():.6g}"
                if ends.min() == ends.max()
                else f"{side} each row's own limit"
                for side, ends in zip(("below", "above"), self.data.truncation)
                if np.isfinite(ends).any()
            ]
            notes.append(f"truncated {' and '.join(sides)}")
        if self.rounding is not None:
            notes.append(f"{self.rounding.describe()}; {plural(self.n_ties, 'tie')}")
        return notes


def rows_as_given(data: Observations, cells: Cells | None) -> Rows:
    """Return the rows, with no need to know how they came to be censored."""
    unread = Observations(
        data.lower,
        data.upper,
        counts=data.counts,
        truncation=data.truncation,
        scheme=lambda rng, x: (x, x),
    )
    return Recording(unread, Rounding.of(cells)).observed

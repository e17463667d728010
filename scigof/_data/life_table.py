"""The life table of rounded lifetimes, on which readings of their limits can be compared.

Each reading's own likelihood is that of different events. But all readings agree on how many rows
entered, ended and were censored in each cell. The likelihood of those counts, with a free chance
of censoring in each cell, depends on the reading only through where in the cell rows come and go.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import xlogy

from scigof._checks import Floats
from scigof._data.reading import middle
from scigof._data.recording import Recording

_MAX_CELLS = 20_000  # on a finer grid the readings cannot differ

LogProbability = Callable[[Floats, Floats], Floats]


def has_life_table(recording: Recording, side: int) -> bool:
    """Return whether the rows are lifetimes on a grid, as seen from one side."""
    data, grid = recording.data, recording.reading.grid
    if grid is None or not (recording.measured | recording.below | recording.above).all():
        return False
    if data.truncation is not None and np.unique(data.truncation[side > 0]).size > 1:
        return False  # each row would have a hazard of its own
    return bool(
        np.ptp(grid.cells.number(np.where(recording.below, data.upper, data.lower))) < _MAX_CELLS
    )


def life_table(recording: Recording, side: int) -> Callable[[LogProbability], Floats]:
    """Return the table's log-likelihood, as a function of a law's log P(lower < X <= upper).

    It has two parts: that of the cells which rows were in from the start, and that of their cells
    of entry. For `side` -1, time runs backwards.
    """
    data, grid = recording.data, recording.reading.grid
    assert grid is not None
    censored, other = (recording.above, recording.below)[::side]

    def cell(x: Floats) -> Floats:
        finite = np.where(np.isinf(x), 0.0, x)
        numbers = (
            grid.cells.number(finite) if recording.reading.on_grid(x) else grid.numbers(finite)
        )
        return side * np.where(np.isinf(x), x, numbers)

    given = np.where(recording.below, data.upper, data.lower)
    exits = np.where(
        censored, cell(np.where(censored, given, np.inf)), side * grid.cells.number(given)
    )
    entries = np.full(exits.size, -np.inf)
    starts, top = entries, np.full(1, np.inf)
    if data.truncation is not None:
        entries = np.minimum(cell(data.truncation[side < 0]), exits)
        starts = np.broadcast_to(side * middle(recording.entries[side]), exits.shape)
        top = side * middle(recording.entries[-side])[:1]
    # The table begins where censoring from the other side can no longer hide a row.
    hidden = exits[other].max(initial=-np.inf)
    counts = data.counts * (exits > hidden)
    first = max(min(exits.min(), entries[np.isfinite(entries)].min(initial=np.inf)) - 1, hidden)
    exits, entries = (np.maximum(each - first, 0).astype(np.intp) for each in (exits, entries))
    size = exits.max() + 1
    ends = side * grid.edges(side * (first + np.arange(size)))[side > 0]
    begins = np.append(ends[0] if other.any() else -np.inf, ends[:-1])

    def total(places: np.ndarray, weights: Floats) -> Floats:
        return np.bincount(places, weights, size).astype(float)

    def mean_time(places: np.ndarray, weights: Floats, times: Floats) -> Floats:
        inside = np.where(weights > 0, np.clip(times, begins[places], ends[places]), 0.0)
        return np.where(
            total(places, weights) > 0,
            total(places, weights * inside) / total(places, weights),
            begins,
        )

    limits = side * middle(recording.ranges[side])
    entering, new = total(entries, counts * (entries > 0)), (entries == exits) & (entries > 0)
    at_risk = (
        np.cumsum(total(entries, counts)) - np.cumsum(total(exits, counts)) + total(exits, counts)
    )
    end_of_study = side * (recording.ceiling if side > 0 else recording.floor)
    ends_anywhere = recording.reading.ways(side)[0] == "rounded" and np.isfinite(end_of_study)
    rows = counts * ~new, counts * new
    died, lost = (
        np.array([total(exits, r * kind) for r in rows]) for kind in (~censored, censored)
    )
    present = np.array([at_risk - entering, entering])
    start = np.array([begins, mean_time(entries, counts * (entries > 0), starts)])
    leaves = np.array([mean_time(exits, each * censored, limits) for each in rows])
    until = np.array(
        [np.broadcast_to(ends, start.shape), leaves, np.broadcast_to(top, start.shape)]
    )
    bounds = np.broadcast_arrays(side * start, side * np.clip(until, start, top))[::side]

    def loglik(log_probability: LogProbability) -> Floats:
        logs = log_probability(*bounds)
        whole, before = np.nan_to_num(np.exp(np.minimum(logs[:2] - logs[2], 0.0)), nan=1.0)
        if ends_anywhere:
            before[:, -1] = np.minimum(died[:, -1] / np.maximum(present[:, -1], 1), whole[:, -1])
        return _profiled(died, lost, present - died - lost, whole, before)

    return loglik


def _profiled(died: Floats, lost: Floats, lived: Floats, whole: Floats, before: Floats) -> Floats:
    """Return the cells' log-likelihood at the best chance of censoring in each.

    `whole` is the risk of an event in the cell, and `before` that of one before the limit.
    """
    after = np.maximum(whole - before, 0.0)
    # The chance w maximises lost log w + lived log(1 - w) + died log(whole - w after).
    a, b = after * (died + lost + lived), whole * (lost + lived) + after * (died + lost)
    chance = 2 * lost * whole / (b + np.sqrt(np.maximum(b * b - 4 * a * lost * whole, 0.0)))
    chance = np.minimum(np.where(b > 0, chance, lost / np.maximum(lost + lived, 1)), 1.0)
    terms = xlogy(died, np.maximum(whole - chance * after, 0.0)) + xlogy(
        lost, chance * (1 - before)
    )
    return (terms + xlogy(lived, (1 - chance) * (1 - whole))).sum(axis=-1)

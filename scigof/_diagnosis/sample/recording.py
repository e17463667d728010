"""Findings on how values were written down: in classes, heaped, or rounded one way."""

import numpy as np
from scipy import special

from scigof._checks import Bools, Floats
from scigof._data.cells import Cells, Grid, LocalCells
from scigof._diagnosis.finding import Finding
from scigof._diagnosis.sample.explanation import Explanation, number
from scigof._diagnosis.sample.grouped import Intervals
from scigof._models.model import Model
from scigof._models.sample.advice import recording_gains

_MOST_CLASSES = 40
_FULL = 5  # values, which show that a cell's empty neighbour is not empty by chance
_ROUND = np.array([1, 2, 2.5, 3, 5, 6, 12, 15])  # times a power of ten
_SEARCH = 5.0  # the cost, in log-likelihood, of having tried every step


def _measured(rows: Intervals) -> tuple[Floats, Floats]:
    measured = ~np.isnan(rows.values)
    values, places = np.unique(rows.values[measured], return_inverse=True)
    return values, np.bincount(places, rows.counts[measured]) * 1.0


def classes(rows: Intervals, cells: Cells | None) -> Explanation | None:
    """Return a finding if the data are a few much repeated values, which fill no grid."""
    values, counts = _measured(rows)
    if cells is None or not 1 < values.size <= _MOST_CLASSES or counts.sum() < rows.counts.sum():
        return None
    full = counts >= _FULL
    beside = np.minimum(counts[:-1], counts[1:]) >= _FULL
    gaps = np.diff(values)[beside]
    holes = np.diff(cells.number(values))[beside] > 1
    uneven = isinstance(cells, LocalCells) and gaps.size and gaps.max() > 1.4 * gaps.min()
    if full.mean() < 0.7 or not (holes.sum() >= min(2, values.size - 1) or uneven):
        return None
    text = f"the {counts.sum():,.0f} values take only {values.size} distinct ones"
    text += ", like the midpoints of classes" * (values.size > 3)
    how = "if they stand for classes, pass `Observations.binned(counts, edges)`"
    return Explanation(Finding("recording", np.nan, text, how), score=np.inf)


def direction(model: Model) -> Explanation | None:
    """Return a finding if the data fit much better when they are taken as rounded another way."""
    gains = {
        key: gain for key, gain in recording_gains(model).items() if key.startswith("rounding")
    }
    if not gains:
        return None
    argument = max(gains, key=gains.__getitem__)
    way = argument.split("'")[1].replace("nearest", "to the nearest step")
    text = f"the values look rounded {way}"
    how = f"if they were, pass `{argument}`"
    return Explanation(Finding("recording", np.nan, text, how), score=gains[argument] - 1)


def _finest_step(values: Floats, cells: Cells | None) -> float:
    """Return the step that all the values are multiples of, or 0 if there is none."""
    if isinstance(cells, Grid):
        return cells.step
    for power in 10.0 ** np.arange(np.floor(np.log10(np.ptp(values))), -12, -1)[:7]:
        multiples = np.rint(values / power)
        if np.abs(values / power - multiples).max() < 1e-4:
            return float(np.gcd.reduce(multiples.astype(np.int64)) * power)
    return 0.0


def heaping(rows: Intervals, cells: Cells | None, plain: bool) -> Explanation | None:
    """Return a finding if several multiples of a round step hold more than their share."""
    values, counts = _measured(rows)
    if values.size < 8 or counts.max() < 3 or not isinstance(cells, Grid | LocalCells | None):
        return None
    # A floor or a ceiling is not heaping, and neither are one or two other piles.
    inner = np.r_[counts[:2].min(), counts[1:-1], counts[-2:].min()]
    kept = np.pad(np.minimum(inner, np.sort(inner)[-3])[1:-1], 1)
    low, high = values[np.searchsorted(np.cumsum(kept) / kept.sum(), [0.05, 0.95])]
    unit, total = _finest_step(values, cells), kept.sum()
    steps = np.unique(
        np.outer(10.0 ** (np.floor(np.log10(high - low + 1e-300)) - np.arange(4)), _ROUND)
    )
    best, found, pile = 0.0, None, _is_pile(counts)
    for step in steps[(steps > 1.5 * unit) & (4 * steps < high - low)].tolist():
        if unit and abs(step / unit - round(step / unit)) > 1e-6:
            continue
        on_step = np.abs(values / step - np.rint(values / step)) < 1e-6
        share, due = kept[on_step].sum() / total, max(unit / step, 0.1 / total)
        gain = total * (special.rel_entr(share, due) + special.rel_entr(1 - share, 1 - due))
        if share > due and gain > best and _stand_out(values, inner, on_step, unit):
            best, found = gain, (step, counts[on_step & ~pile].sum() / counts[~pile].sum())
    if found is None:
        return None
    step, share = found
    by_chance = f", where {unit / step:.0%} would be by chance" if unit > step / 100 else ""
    which = "the other values" if pile.any() else "the values"
    text = f"heaping: {share:.0%} of {which} are multiples of {number(step)}{by_chance}"
    edges = heap_edges(values, step, unit)
    arange = f"np.arange({edges[0]:.10g}, {edges[-1] + step / 2:.10g}, {number(step)})"
    how = f"test them at that step, as `Observations.binned(*np.histogram(data, {arange}))`"
    if not plain:
        how = f"give each value the bounds of its cell of width {number(step)}, in `Observations`"
    return Explanation(
        Finding("heaping", step, text, how), score=best - np.log(total) / 2 - _SEARCH
    )


def _is_pile(counts: Floats) -> Bools:
    return counts > 2.5 * np.sort(counts)[-2] + 5


def _stand_out(values: Floats, counts: Floats, on_step: Bools, unit: float) -> bool:
    """Return whether multiples clearly exceed their neighbours, even without the one most so."""
    adjacent = np.diff(values) < 1.5 * unit
    beside = np.append(0, counts[:-1] * adjacent) + np.append(counts[1:] * adjacent, 0)
    # Off a grid, values have no neighbours, and may be repeated for reasons of their own.
    usual = (
        beside / 2
        if unit
        else np.full(
            counts.size, (counts[~on_step] ** 2).sum() / np.maximum(counts[~on_step].sum(), 1)
        )
    )
    excess = np.sort((counts - np.maximum(usual, 1))[on_step])[:-1]
    noise = np.sqrt((counts + usual)[on_step].sum() - counts[on_step].max())
    return bool((excess > 0).sum() >= 2 and excess.sum() > 3 * noise)


def heap_edges(values: Floats, step: float, unit: float) -> Floats:
    """Return the first and the last edge of cells around multiples of `step`, off any value."""
    offset = unit / 2 if unit and round(step / unit) % 2 == 0 else 0.0
    first, last = np.floor((values[[0, -1]] + offset) / step + 0.5)
    return np.array([first - 0.5, last + 0.5]) * step - offset


def without_heaps(rows: Intervals, cells: Cells | None, step: float, discrete: bool) -> Intervals:
    """Return the rows with each value, but for a pile, widened to its cell of width `step`."""
    values, counts = _measured(rows)
    origin = heap_edges(values, step, _finest_step(values, cells))[0]
    widened = ~np.isnan(rows.values) & ~np.isin(rows.values, values[_is_pile(counts)])
    numbers = np.floor((rows.values - origin) / step)
    edges = origin + step * np.array([numbers, numbers + 1])
    lower, upper = np.where(
        widened, np.floor(edges) if discrete else edges, [rows.lower, rows.upper]
    )
    return rows._replace(lower=lower, upper=upper, values=np.where(widened, np.nan, rows.values))

"""Infer, from their ties, the cells that data were recorded in."""

import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np

from scigof._checks import Bools, Floats, Ints, plural
from scigof._data.cells import Cells, Grid, LogGrid, PiecewiseGrid
from scigof._data.local_cells import local_cells

_EMPTY_OCTAVES = 4  # between the sizes of noise and of steps
_LONE_PAIR_OCTAVES = 9  # the same for one close pair, which exact values often have by chance
_LEAST_ULPS = 64  # in a cell, for its edges to be computed
_LOOSE = 1e-3  # of a step: the noise that a grid is always allowed
_CHANCE = 1e-4  # the most that a grid's fit may owe to luck


@dataclass(frozen=True)
class _Distinct:
    """Distinct values, their counts, and how far float error may have moved each."""

    values: Floats
    counts: Ints
    error: Floats


def check_resolution(resolution: Any) -> float | None:
    """Return the step that the user gave, or None for "auto"."""
    if isinstance(resolution, str) and resolution == "auto":
        return None
    is_number = isinstance(resolution, numbers.Real) and not isinstance(resolution, bool)
    if is_number and 0 <= float(resolution) < np.inf:
        return float(resolution)
    raise ValueError(
        f"`resolution` must be 'auto', 0 for exact data, or a positive step, not {resolution!r}."
    )


def tied_to_next(x: Floats) -> Bools:
    """Return whether each sorted value equals the next, up to float error beyond chance."""
    unlikely = 1e-4 * (x[..., -1:] / x.shape[-1] ** 2 - x[..., :1] / x.shape[-1] ** 2)
    return np.diff(x) <= np.minimum(1e-10 * np.abs(x[..., 1:]), unlikely)


def count_ties(x: Floats, cells: Cells | None) -> int:
    """Count the sorted values that repeat the one before, also through noise on a known grid."""
    tied = tied_to_next(x)
    if type(cells) is Grid:
        tied |= np.diff(x) < 0.1 * cells.step
    return int(tied.sum())


def describe_ties(cells: Cells, n_ties: int) -> str:
    return f"{cells.describe()}; {plural(n_ties, 'tie')}"


def may_be_rounded(x: Floats) -> Bools:
    """Return whether each sorted row has ties, or close pairs that float noise may have split."""
    exponents = np.frexp(np.sort(np.diff(x)))[1]
    jumps = np.diff(exponents)
    jumps[..., :1] -= _LONE_PAIR_OCTAVES - _EMPTY_OCTAVES
    return np.asarray(tied_to_next(x).any(axis=-1) | (jumps > _EMPTY_OCTAVES).any(axis=-1))


def shows_grid(x: Floats, grid: Grid) -> Bools:
    """Return whether each sorted row is so plainly on the grid that `find_cells` must find it."""
    numbers = grid.number(x)
    gaps = np.diff(numbers)
    ties = gaps == 0
    on_grid = (np.abs(x - grid.value(numbers)) < 1e-9 * grid.step).all(axis=1)
    on_grid &= (ties == (np.diff(x) == 0)).all(axis=1) & (np.count_nonzero(gaps, axis=1) > 3)
    repeated, adjacent = (ties & np.diff(ties, prepend=False)).sum(axis=1), (gaps == 1).sum(axis=1)
    # Neither a coarser grid with noise, nor significant digits, could give these gaps and values.
    octaves = np.frexp(np.sort(np.maximum(gaps, 1)) * grid.step)[1]
    sizes = np.abs(numbers)
    longest = sizes >= 10 ** np.floor(np.log10(sizes.max(axis=1, keepdims=True) + 0.5))
    return (
        on_grid
        & (np.minimum(repeated, adjacent) > 0)
        & _enough_adjacent(repeated, adjacent)
        & (np.diff(octaves) < _EMPTY_OCTAVES).all(axis=1)
        & (longest & (sizes % 10 > 0)).any(axis=1)
    )


def find_cells(
    x: Floats, step: float | None, edges: tuple[float, ...] = (), rounded: bool = False
) -> Cells | None:
    """Return the cells of sorted data, or None if they are to be taken as exact.

    Ties show rounding, and so does a value on one of the support's `edges`. If the data are said
    to be `rounded`, a regular grid is accepted without either.
    """
    cells = (
        _found_cells(x, edges, rounded) if step is None else _stated_grid(x, step) if step else None
    )
    size = float(np.abs(x[[0, -1]]).max())
    if cells is not None and x[-1] - x[0] < 1e-9 * size and tied_to_next(x).any():
        gaps = np.diff(x)
        if gaps[gaps > 0].min(initial=np.inf) < _LEAST_ULPS * np.spacing(size):
            raise ValueError(
                "The values differ only in the last digits that a double holds, so their ties "
                f"cannot be told from its rounding. Subtract an origin first, such as {x[0]:.17g}."
            )
    return cells


def _found_cells(x: Floats, edges: tuple[float, ...], rounded: bool) -> Cells | None:
    on_edge = any(edge in x for edge in edges)
    rounded = on_edge or (rounded and x[0] < x[-1])
    if not (rounded or may_be_rounded(x)):
        return None
    with np.errstate(all="ignore"):
        noisy = _grid_through_noise(x)
    if noisy is not None:
        return noisy
    tied = tied_to_next(x)
    if not (rounded or tied.any()):
        return None
    firsts = np.flatnonzero(np.concatenate([[True], ~tied]))
    if firsts.size == 1:
        raise ValueError(
            f"The data are constant (every value is {x[0]:.6g}), so the step that they were "
            "recorded to cannot be inferred. Pass it as `resolution`."
        )
    values, counts = x[firsts], np.diff(firsts, append=x.size)
    with np.errstate(all="ignore"):
        for error in _float_errors(values):
            distinct = _Distinct(values, counts, error)
            cells = _regular_cells(distinct) or _log_grid(distinct)
            if cells is not None and (rounded or not _too_fine_to_tie(cells, values)):
                return cells
        return local_cells(values, counts) if on_edge or tied.any() else None


def _grid_through_noise(x: Floats) -> Cells | None:
    """Find a grid whose ties arithmetic has split, as when large rounded values are subtracted.

    Its gaps are of two kinds with nothing between them: noise, and whole steps.
    """
    gaps = np.diff(x)
    exponents = np.frexp(gaps[gaps > 0])[1]
    if exponents.size < 4:
        return None
    octaves = np.flatnonzero(np.bincount(exponents - exponents.min())) + exponents.min()
    for top in octaves[:-1][np.diff(octaves) > _EMPTY_OCTAVES][::-1][:3].tolist():
        firsts = np.flatnonzero(np.append(True, gaps >= 2.0**top))
        counts = np.diff(firsts, append=x.size)
        if (
            firsts.size < 4
            or x.size == firsts.size + 1 < 20  # one close pair among a few values
            or not (gaps[gaps < 2.0**top] > 1e-10 * np.abs(x[1:][gaps < 2.0**top])).any()
        ):
            continue  # too few values to prove a grid, or noise that counts as ties anyway
        values, noise = x[firsts + counts // 2], (x[firsts + counts - 1] - x[firsts]).max()
        error = max(2 * noise, _LOOSE * np.diff(values).min())
        distinct = _Distinct(values, counts, np.full(values.size, error))
        grid = _decimal_grid(distinct) or _any_grid(distinct)
        if (
            grid is not None
            and _explains_ties(grid, distinct)
            and not _too_fine_to_tie(grid, values)
        ):
            return grid
    return None


def _too_fine_to_tie(cells: Cells, values: Floats) -> bool:
    """Return whether the ties must be duplicates, as cells this small would hardly give any."""
    numbers = cells.number(values)
    if np.diff(numbers).min() <= 10:
        return False
    lower, upper = np.quantile(numbers, [0.25, 0.75])
    expected_ties = 0.2 * values.size**2 / (upper - lower)  # for a bell-shaped density
    return bool(expected_ties < 0.02)


def _float_errors(values: Floats) -> list[Floats]:
    """List the errors to allow: of doubles, of float32 if it fits, and of rough arithmetic."""
    size = np.abs(values)
    errors = [np.full_like(size, max(1e-15 * size.max(), 1e-7 * np.diff(values).min()))]
    if (values.astype(np.float32) == values).all():
        errors.append(1.2e-7 * size + errors[0])
    return [*errors, errors[-1] + _LOOSE * np.diff(values).min()]


def _regular_cells(distinct: _Distinct) -> Cells | None:
    grid = _decimal_grid(distinct)
    if grid is None:
        grid = _any_grid(distinct)
        return grid if grid is not None and _explains_ties(grid, distinct) else None
    digits = _significant_digits(distinct, grid)
    if digits is not None:
        return digits
    if _explains_ties(grid, distinct):
        return grid
    # Steps such as 1/60, or logs of whole numbers, are often stored to a few decimals.
    stored = _Distinct(distinct.values, distinct.counts, distinct.error + grid.step / 2)
    coarser = _any_grid(stored)
    if coarser is not None and _explains_ties(coarser, distinct):
        return coarser
    return _log_grid(stored)


def _decimal_grid(distinct: _Distinct) -> Grid | None:
    values = distinct.values
    offsets, error = values - values[0], distinct.error + distinct.error[0]
    coarsest = int(np.floor(np.log10(np.diff(values).min() * 1.01)))
    for power in range(coarsest, max(coarsest - 8, -300), -1):
        unit = 10.0**power
        multiples = np.rint(offsets / unit)
        if not _beyond_chance(error[1:], unit) or multiples[-1] > 2**53:
            break
        if (np.abs(offsets - multiples * unit) <= error).all():
            step = float(f"{np.gcd.reduce(multiples.astype(np.int64))}e{power}")
            return _grid_through(distinct, step)
    return None


def _any_grid(distinct: _Distinct) -> Grid | None:
    """Return a grid whose step is a whole fraction of the smallest gap, if one fits."""
    gaps, error = np.diff(distinct.values), distinct.error[1:] + distinct.error[:-1]
    order = np.argsort(gaps)
    gaps, error = gaps[order], error[order]

    def refined(steps: Floats, count: int) -> Floats:
        """Return the steps that fit the smallest gaps, each refined on ever more of them."""
        size = 1
        while steps.size and size < min(count, gaps.size):
            size = size * 3 // 2 + 1
            seen, slack = gaps[:size], error[:size]
            multiples = np.rint(seen / steps[:, None])
            steps, doubt = np.outer([seen.sum(), slack.sum()], 1 / multiples.sum(axis=1))
            misses = np.abs(seen - multiples * steps[:, None]) - multiples * doubt[:, None]
            steps = steps[(misses <= slack).all(axis=1)]
        return steps

    trials = gaps[0] / np.arange(1, 41)
    for trial in refined(trials[_beyond_chance(error[1:], trials)], 10):
        for step in refined(np.array([trial]), gaps.size):
            return _grid_through(distinct, float(step))
    return None


def _beyond_chance(error: Floats, step: Any) -> Any:
    """Return whether exact values would hardly ever fit a grid of each step to within `error`."""
    odds = np.divide.outer(2 * error[:50], step).prod(axis=0)
    return (4 * error.max(initial=0.0) < step) & ((odds <= _CHANCE) | (not error.size))


def _grid_through(distinct: _Distinct, step: float) -> Grid:
    nearest = np.argmin(np.abs(distinct.values))
    origin = distinct.values[nearest]
    multiple = np.rint(origin / step)
    through_zero = abs(origin - multiple * step) <= distinct.error[nearest] and abs(multiple) < 1e9
    return Grid(step, 0.0 if through_zero else float(origin))


def _explains_ties(grid: Grid, distinct: _Distinct) -> bool:
    """Return whether values are one step apart about as often as repeated, as on a real grid."""
    repeated = int((distinct.counts > 1).sum())
    adjacent = int((np.diff(grid.number(distinct.values)) == 1).sum())
    if adjacent == 0 and (distinct.counts > 2).sum() >= 2:
        return False
    return _enough_adjacent(repeated, adjacent)


def _enough_adjacent(repeated: Any, adjacent: Any) -> Any:
    return repeated <= adjacent + 2 * np.sqrt(repeated + adjacent)


def _significant_digits(distinct: _Distinct, grid: Grid) -> Cells | None:
    """Return the cells of values whose step grows tenfold with each power of ten."""
    nonzero = distinct.values != 0
    size = np.abs(distinct.values[nonzero])
    finest = np.log10(grid.step)
    if grid.origin != 0 or abs(finest - round(finest)) > 1e-9 or size.size < 2:
        return None
    multiples = np.rint(size / grid.step).astype(np.int64)
    length = np.floor(np.log10(multiples + 0.5)).astype(int) + 1
    zeros = sum(multiples % 10**place == 0 for place in range(1, int(length.max())))
    digits = int(np.max(length - zeros))
    # On the fine grid each long value ends in zero one time in ten. A lone one may be a ceiling.
    long_counts = distinct.counts[nonzero][length > digits]
    if long_counts.size < 2 or long_counts.sum() < -np.log10(_CHANCE):
        return None
    knots = 10.0 ** (round(finest) + np.arange(digits - 1, length.max() + 8))
    counts = 10.0 ** (digits - 1) * (1 + 9 * np.arange(knots.size))
    steps = grid.step, grid.step * 10.0 ** (int(length.max()) - digits)
    return PiecewiseGrid(
        np.concatenate([-knots[::-1], knots]),
        np.concatenate([-counts[::-1], counts]),
        f"rounded to {digits} significant digits (step {steps[0]:.6g} to {steps[1]:.6g})",
    )


def _log_grid(distinct: _Distinct) -> LogGrid | None:
    if distinct.values.size < 4:
        return None
    for log_base in np.log([np.e, 10.0, 2.0]):
        if np.abs(distinct.values).max() * log_base > 40:
            continue
        raw = np.exp(distinct.values * log_base)
        if not np.diff(raw).all():  # values too near zero to be logs of a grid
            continue
        unlogged = _Distinct(raw, distinct.counts, raw * (log_base * distinct.error + 1e-15))
        grid = _decimal_grid(unlogged) or _any_grid(unlogged)
        if grid is not None and _explains_ties(grid, unlogged):
            first = grid.value(np.floor(-grid.origin / grid.step + 1e-3) + 1)
            return LogGrid(Grid(grid.step, float(first)), float(log_base))
    return None


def _stated_grid(x: Floats, step: float) -> Grid:
    if np.abs(x).max() / step > 2**53:
        raise ValueError(f"`resolution` = {step:g} is finer than doubles can hold; pass 0.")
    phase = float(np.angle(np.exp(2j * np.pi * ((x / step) % 1)).sum()) / (2 * np.pi))
    grid = Grid(step, step * phase if abs(phase) > 1e-4 else 0.0)
    distinct = np.unique(x)
    numbers = grid.number(distinct)
    off_grid = np.abs(distinct - grid.value(numbers)).max() > step / 4
    if off_grid and np.unique(numbers).size < 0.9 * distinct.size:
        raise ValueError(
            f"The data do not lie on a grid of step {step:g}. Pass the step that they were "
            "recorded to as `resolution`, round them to it first, or leave it at 'auto'."
        )
    return grid

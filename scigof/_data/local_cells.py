"""Cells for tied values that lie on no regular grid."""

from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scigof._checks import Floats, Ints
from scigof._data.cells import Duplicates, LocalCells

_NEIGHBOURS = 4  # observations on each side of a gap that set its local step
_LEAST_SINGLE = 0.35  # of the distinct values; a bootstrap resample leaves 0.58


def local_cells(values: Floats, counts: Ints) -> LocalCells:
    """Return cells that split each gap into steps the size of the smallest gap nearby.

    The window counts observations, not distinct values: between two much repeated values
    it sees no other gap, and beside a tie among exact values it sees small ones.
    """
    gaps = np.diff(values)
    steps = _local_steps(np.diff(np.repeat(values, counts)))[np.cumsum(counts)[:-1] - 1]
    if duplicates := _are_duplicates(gaps, counts):  # two piles among exact values are no grid
        steps = np.where(
            np.minimum(counts[:-1], counts[1:]) > _NEIGHBOURS, _local_steps(gaps), steps
        )
    cells = _cells_in(gaps, steps)
    return (Duplicates if duplicates else LocalCells)(
        values,
        np.concatenate([[0.0], np.cumsum(cells)]),
        f"no regular grid, so local cells (median step {np.median(steps):.3g})",
    )


def _are_duplicates(gaps: Floats, counts: Ints) -> bool:
    """Return whether ties are repeats of exact values, and not the work of some rounding.

    Rounding leaves few values single, or else many neighbouring gaps that are one step each.
    Between exact values, two neighbouring gaps are within a tenth of each other 1 time in 20.
    """
    alike, by_chance = (np.abs(np.diff(np.log(gaps))) < 0.1).sum(), gaps.size / 20
    regular = alike - by_chance > max(3 * np.sqrt(by_chance), (counts > 1).sum() / 5)
    return bool(counts.size >= 4 and (counts == 1).mean() > _LEAST_SINGLE and not regular)


def _local_steps(gaps: Floats) -> Floats:
    margins = [(0, 0)] * (gaps.ndim - 1) + [(_NEIGHBOURS, _NEIGHBOURS)]
    padded = np.pad(np.where(gaps > 0, gaps, np.inf), margins, constant_values=np.inf)
    return reduce(np.minimum, np.moveaxis(sliding_window_view(padded, gaps.shape[-1], -1), -2, 0))


def _cells_in(gaps: Floats, steps: Floats) -> Floats:
    return np.clip(np.rint(gaps / steps), 1, 1e7)


def local_widths(x: Floats) -> Floats:
    """Return the width of the local cells in each gap of sorted rows; 0 at a tie."""
    gaps = np.diff(x)
    return gaps / _cells_in(gaps, _local_steps(gaps))

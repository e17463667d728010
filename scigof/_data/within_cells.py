"""Where in its cell a rounded censoring limit lies, if the risks are constant within each cell."""

import numpy as np

from scigof._checks import Bools, Floats

# The levels at which true limits are put, in turn. Any first few are nearly centred.
_LEVELS = np.array([3, 5, 1, 7, 5, 3, 7, 1]) / 8


def cell_rates(
    ends: Floats, censored: Bools, counts: Floats, entries: Floats
) -> tuple[Floats, Floats]:
    """Return, for each row, the hazard over its last cell: of any exit, and of an event.

    `ends` is where that cell ends.
    """
    cells, places = np.unique(ends, return_inverse=True)
    exits, died = (np.bincount(places, each) for each in (counts, counts * ~censored))
    first = np.minimum(np.searchsorted(cells, entries, "right"), places)
    at_risk = np.cumsum(np.bincount(first, counts, cells.size) - exits) + exits
    leaving = np.log((at_risk + 0.5) / (at_risk - exits + 0.5))
    return leaving[places], (leaving * died / np.maximum(exits, 1))[places]


def fitting_fraction(leaving: Floats, dying: Floats) -> Floats:
    """Return how far into their cell to count survivors, so that the fit has no bias.

    An event is scored on its whole cell, although its row might have left before the end. So the
    fraction is below a half: it is the mean of an exponential of both rates that is cut at 1.
    """
    rate = np.maximum(leaving + dying, 1e-4)
    return 1 / rate - 1 / np.expm1(rate)


def spread_within(start: Floats, end: Floats, leaving: Floats, then_by: Floats) -> Floats:
    """Return a time of exit in each range. Equal ranges get times all over, whatever they hold."""
    levels, rate = np.empty(start.size), np.maximum(leaving, 1e-4)
    levels[np.lexsort((then_by, start, end))] = np.resize(_LEVELS, start.size)
    fractions = -np.log1p(levels * np.expm1(-rate)) / rate
    return np.where(start < end, start + fractions * (end - start), start)

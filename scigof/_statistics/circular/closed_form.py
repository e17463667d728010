"""Sums and extremes of U_i - i/n in every rotation, in O(n) by running totals."""

from collections.abc import Callable

import numpy as np

from scigof._checks import Floats


def deviation_range(values: Floats) -> tuple[Floats, Floats]:
    """Return the least and the greatest U_i - i/n of each rotation."""
    this_lap, next_lap = _laps(values)
    least = _over_other_points(np.minimum, np.inf, this_lap, next_lap)
    greatest = _over_other_points(np.maximum, -np.inf, this_lap, next_lap)
    return least - this_lap, greatest - this_lap


def deviation_moments(values: Floats) -> tuple[Floats, Floats]:
    """Return the mean of U_i - i/n in each rotation, and its sum of squares about that mean."""
    n = values.shape[1]
    this_lap, next_lap = _laps(values)
    total = _over_other_points(np.add, 0.0, this_lap, next_lap)
    squares = _over_other_points(np.add, 0.0, this_lap**2, next_lap**2)
    return total / n - this_lap, squares - total**2 / n


def _laps(values: Floats) -> tuple[Floats, Floats]:
    """Return U_j - j/n for the origin and the n points, then the same one lap on."""
    rows, n = values.shape
    this_lap = np.zeros((rows, n + 1))
    this_lap[:, 1:] = values - np.arange(1, n + 1) / n
    return this_lap, this_lap - 1 / n


def _over_other_points(
    combine: np.ufunc, identity: float, this_lap: Floats, next_lap: Floats
) -> Floats:
    """Combine, for each point, the later ones in this lap and the earlier ones in the next."""
    accumulate: Callable[..., Floats] = combine.accumulate
    later, earlier = np.full((2, *this_lap.shape), identity)
    later[:, :-1] = accumulate(this_lap[:, :0:-1], axis=1)[:, ::-1]
    earlier[:, 1:] = accumulate(next_lap[:, :-1], axis=1)
    return combine(later, earlier)

"""Map angles into one turn, cut so that their rounding grid stays regular."""

import numpy as np

from scigof._checks import Floats


def unroll(angles: Floats, turn: float, step: float | None) -> Floats:
    """Return the angles within one turn.

    A step such as 0.1 does not divide a turn, so one gap on the circle is off the grid: the seam
    at which the recorded range began. The turn starts there, or else in the widest gap.
    """
    on_circle, noise = angles % turn, min(1e-9, 1e-4 / angles.size**2) * turn
    noise = max(noise, 8 * np.spacing(np.abs(angles).max() + turn))
    ordered = np.sort(on_circle)
    gaps = np.diff(ordered, append=ordered[0] + turn)
    values, gaps = ordered[gaps > noise], gaps[gaps > noise]
    seam = int(gaps.argmax())
    if step or (step is None and values.size < angles.size):
        fractions = np.outer(np.sort(gaps)[:2], 1 / np.arange(1, 11))
        for trial in [step] if step else sorted(fractions.flat, reverse=True):
            off_grid = np.flatnonzero(np.abs(gaps / trial - np.rint(gaps / trial)) > 1e-3)
            if off_grid.size <= 1:
                seam = int(off_grid[0]) if off_grid.size else seam
                break
    start = float(values[seam] + gaps[seam] / 2)
    # Whole turns leave float noise on values that were equal, so each takes its group's value.
    distinct = np.sort(start + (values - start) % turn)
    places = np.searchsorted(distinct, start + (on_circle - start) % turn - noise / 2)
    return distinct[np.minimum(places, values.size - 1)]

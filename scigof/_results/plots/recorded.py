"""Censored, truncated or binned data against a distribution."""

from typing import Any

import numpy as np

from scigof._data.interval_rows import Rows
from scigof._data.nonparametric_cdf import nonparametric_cdf
from scigof._families.family import Family, Params
from scigof._families.truncation import cdf_at
from scigof._results.plots.canvas import DATA, MODEL, MUTED

_MAX_MARKS = 2000


def _thinned(size: int) -> np.ndarray:
    return np.unique(np.linspace(0, size - 1, min(size, _MAX_MARKS)).astype(np.intp))


def draw_estimate(ax: Any, law: Family, params: Params, rows: Rows) -> tuple[float, float]:
    """Draw the nonparametric estimate of the CDF and the model's; return the range shown."""
    steps, heights, name = nonparametric_cdf(rows)
    steps = np.floor(steps) if law.discrete else steps
    bounds = np.union1d(*rows.inside())
    first, last = bounds[np.isfinite(bounds)][[0, -1]]
    margin = 0.03 * (last - first) or 1.0
    shown = _thinned(steps.size)
    if rows.lower.shape[1] < 40 and (rows.lower < rows.upper).all():  # known only at the edges
        ax.plot(steps, heights, "o", color=DATA, markersize=4, label=name)
    else:
        path = np.r_[first, steps[shown], last], np.r_[0.0, heights[shown], heights[-1:]]
        ax.step(*(each[: path[1].size] for each in path), where="post", color=DATA, label=name)
    grid = np.linspace(first - margin, last + margin, 500)
    ax.plot(grid, cdf_at(law, grid, params), color=MODEL, linewidth=1.5, label="Model")
    sides = (("Left", "<", rows.lower, rows.upper), ("Right", ">", rows.upper, rows.lower))
    for side, marker, open_end, bound in sides:
        censored = np.isinf(open_end) & (rows.counts > 0)
        if censored.any():
            at = bound[censored][_thinned(int(censored.sum()))]
            label = f"{side}-censored ({rows.counts[censored].sum():,.0f})"
            ax.plot(at, np.full(at.size, -0.03), marker, color=MUTED, markersize=4, label=label)
    for side, window in (("below", rows.low), ("above", rows.high)):
        if window is not None and np.isfinite(window).all():
            end = window.min() if side == "below" else window.max()
            label = f"Truncated {side}" + ("" if np.ptp(window) == 0 else ", row by row")
            ax.axvline(end, color=MUTED, linestyle=":", label=label)
    # The legend goes above 1, where no curve or mark can be.
    ax.set(xlim=(first - margin, last + margin), ylim=(-0.07, 1.55), yticks=np.linspace(0, 1, 6))
    return ax.get_xlim()

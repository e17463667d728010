"""The data against a distribution."""

from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._data.cells import Cells, Grid
from scigof._data.interval_rows import Rows
from scigof._data.nonparametric_cdf import nonparametric_cdf
from scigof._families.family import Family, Params
from scigof._models.sample.interval_draws import overall_law
from scigof._results.plots.canvas import DATA, MODEL, axes_or_new, finish
from scigof._results.plots.recorded import draw_estimate

_MAX_BINS = 60


def draw_histogram(ax: Any, x: Floats, cells: Cells | None, discrete: bool, color: str) -> Floats:
    """Draw the histogram of sorted values as a density, and return its edges."""
    low, high = _bulk(x)
    bins = int(np.clip(2.5 * x.size**0.4, 6, _MAX_BINS))
    edges: Floats = np.linspace(low, high, bins + 1)
    if isinstance(cells, Grid):  # whole cells to a bin, or the bars would alternate in height
        first, last = cells.number(np.array([low, high]))
        per_bin = np.ceil((last - first + 1) / (_MAX_BINS if discrete else bins))
        edges = cells.value(np.arange(first, last + per_bin + 1, per_bin) - 0.5)
    counts, _ = np.histogram(x, edges)
    hidden = x.size - counts.sum()
    label = "Data" + (f" ({hidden} beyond the axis)" if hidden else "")
    heights = counts / (x.size * np.diff(edges))
    ax.stairs(heights, edges, fill=True, color=color, alpha=0.45, label=label)
    ax.set_ylim(0, 1.4 * heights.max())
    return edges


def draw_law(ax: Any, cdf: Any, edges: Floats, by_bin: bool, color: str, label: str) -> Floats:
    """Draw a law's density over a histogram, or its mean in each bin; return the heights."""
    margin = 0.04 * (edges[-1] - edges[0])
    grid = edges if by_bin else np.linspace(edges[0] - margin, edges[-1] + margin, 500)
    heights = np.diff(cdf(grid)) / np.diff(grid)
    style = {"marker": "o", "markersize": 3.5, "linewidth": 0.8} if by_bin else {"linewidth": 1.5}
    ax.plot((grid[1:] + grid[:-1]) / 2, heights, color=color, label=label, **style)
    return heights


def draw_density(
    ax: Any, family: Family, params: Params, x: Floats, cells: Cells | None
) -> tuple[float, float]:
    """Draw the histogram of sorted values and the fitted law; return the range shown."""
    edges, top = draw_histogram(ax, x, cells, family.discrete, DATA), ax.get_ylim()[1]
    by_bin = family.discrete or family.has_atom
    heights = draw_law(ax, lambda x: family.cdf(x, params), edges, by_bin, MODEL, "Model")
    ax.set_ylim(0, np.clip(1.4 * heights.max(), top, 2 * top))
    return ax.get_xlim()


def _bulk(x: Floats) -> tuple[float, float]:
    """Return the range of the data, without outliers that would squeeze the rest into one bin."""
    lower, upper = np.quantile(x, [0.05, 0.95])
    reach = 3 * (upper - lower) or np.inf
    inside = x[(x >= lower - reach) & (x <= upper + reach)]
    low, high = float(inside[0]), float(inside[-1])
    return (low, high) if high > low else (low - 0.5, high + 0.5)


@np.errstate(all="ignore")
def plot_fit(
    family: Family, params: Params, x: Floats | Rows, cells: Cells | None, plot_type: str, ax: Any
) -> Any:
    """Draw one of the plots of SciPy's `FitResult`."""
    if plot_type not in ("hist", "qq", "pp", "cdf"):
        raise ValueError(
            f"`plot_type` must be 'hist', 'qq', 'pp', 'cdf' or 'quantiles', not {plot_type!r}."
        )
    ax = axes_or_new(ax)
    if isinstance(x, Rows):
        return _plot_rows(ax, overall_law(family, x), params, x, plot_type)
    if plot_type == "hist":
        draw_density(ax, family, params, x, family.lattice(params) if family.discrete else cells)
        return finish(ax, "Data and model", "Value", "Density")
    ranks = np.unique(np.linspace(0, x.size - 1, 2000).astype(int))
    values, levels = x[ranks], (ranks + 0.5) / x.size
    if plot_type == "cdf":
        ax.step(values, (ranks + 1) / x.size, where="post", color=DATA, label="Data")
        ax.plot(values, family.cdf(values, params), color=MODEL, label="Model")
        return finish(ax, "Distribution functions", "Value", "Cumulative probability")
    return _plot_pairs(ax, family, params, values, levels, plot_type == "qq")


def _plot_rows(ax: Any, law: Family, params: Params, rows: Rows, plot_type: str) -> Any:
    if plot_type in ("hist", "cdf"):  # censored rows have no place in a histogram
        draw_estimate(ax, law, params, rows)
        return finish(ax, "Distribution functions", "Value", "Cumulative probability")
    steps, heights, _ = nonparametric_cdf(rows)
    exact = np.isin(steps, rows.lower[rows.lower == rows.upper])
    levels = heights - np.diff(heights, prepend=0.0) / 2 * exact
    steps = np.floor(steps) if law.discrete else steps
    inner = np.abs(levels - 0.5) < 0.5 - 0.2 / rows.counts.sum()
    return _plot_pairs(ax, law, params, steps[inner], levels[inner], plot_type == "qq")


def _plot_pairs(
    ax: Any, family: Family, params: Params, values: Floats, levels: Floats, qq: bool
) -> Any:
    model, data = (
        (family.ppf(levels, params), values) if qq else (family.cdf(values, params), levels)
    )
    ax.plot(model, data, ".", color=DATA)
    ax.plot(model[[0, -1]], model[[0, -1]], color=MODEL, linewidth=1)
    unit = "quantile" if qq else "probability"
    return finish(ax, "Q-Q plot" if qq else "P-P plot", f"Model {unit}", f"Observed {unit}", None)

"""The Q-Q plot of a model, with a simultaneous band."""

from dataclasses import replace
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._families.tails import FAR
from scigof._models.model import Display, Model
from scigof._models.sample.serial import SerialModel
from scigof._nulls.engine import Engine
from scigof._results.band import simultaneous_band
from scigof._results.plots.canvas import ALERT, DATA, MODEL, MUTED, finish


def _quantile_function(view: Display, u: Floats) -> Floats:
    """Return the model's quantiles; a count's probability is spread evenly over its cell."""
    family, params, u = view.family, view.params, np.clip(u, 1e-15, 1 - 1e-15)
    if view.cells is None or not family.discrete:
        return family.ppf(u, params)
    numbers = view.cells.number(family.ppf(u, params))
    below, above = (family.cdf(edge, params) for edge in view.cells.edges(numbers))
    return view.cells.value(numbers - 0.5 + np.nan_to_num((u - below) / (above - below), nan=0.5))


def draw_quantiles(ax: Any, model: Model, level: float, serial: bool = False) -> Any:
    view = model.display()
    if view.rows is not None:
        view = replace(view, values=model.observed().data[0])
    band = simultaneous_band(SerialModel(model) if serial else model, level, Engine(0))
    levels = (band.ranks + 0.5) / view.values.size
    lower, centres, upper = (_quantile_function(view, u) for u in (band.lower, levels, band.upper))
    uniforms = model.observed().spread.values[0, band.ranks]
    outside = (uniforms < band.lower) | (uniforms > band.upper)
    shown, ylabel = view.values[band.ranks], view.label
    if view.rows is not None:
        shown, ylabel = (
            _quantile_function(view, uniforms),
            ylabel + "\n(rows spread over their intervals)",
        )
        bounds = view.rows.typical()[0, [0, -1]]
        kept = (view.seen[0] | (shown >= bounds[0])) & (view.seen[1] | (shown <= bounds[1]))
        kept |= ~kept.any()
        lower, centres, upper, shown, outside = (
            each[kept] for each in (lower, centres, upper, shown, outside)
        )
    elif view.cells is not None:  # spread ties, as the band does, except in the far tails
        shown = np.where(
            np.abs(uniforms - 0.5) < 0.5 - FAR, _quantile_function(view, uniforms), shown
        )
        ylabel += "\n(ties spread over their cells)"
    label = f"{100 * level:g}% simultaneous band"
    ax.fill_between(centres, lower, upper, color=MUTED, alpha=0.4, linewidth=0, label=label)
    ax.plot(centres[[0, -1]], centres[[0, -1]], color=MODEL, linewidth=1)
    ax.plot(centres[~outside], shown[~outside], ".", color=DATA, markersize=5)
    if outside.any():
        ax.plot(
            centres[outside], shown[outside], ".", color=ALERT, markersize=5, label="Outside it"
        )
    # A heavy-tailed model's band would otherwise dwarf the data.
    low, high = min(shown[0], centres[0]), max(shown[-1], centres[-1])
    bottom, top = ax.get_ylim()
    if high > low:
        ax.set_ylim(max(bottom, low - 0.3 * (high - low)), min(top, high + 0.3 * (high - low)))
    return finish(ax, "Q-Q plot", "Model quantile", ylabel, "upper left")

"""The fitted quantiles and their confidence band, against the return period."""

from collections.abc import Callable
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._data.nonparametric_cdf import nonparametric_cdf
from scigof._families.family import Params
from scigof._families.truncation import cdf_at
from scigof._intervals.interval import Interval
from scigof._models.sample.likelihoods import OneSample, recording_of
from scigof._results.band import shown_ranks
from scigof._results.plots.canvas import DATA, MODEL, MUTED, axes_or_new, finish


@np.errstate(all="ignore")
def plot_return_levels(
    model: OneSample, params: Params, band: Callable[[Floats], Interval], ax: Any
) -> Any:
    values, chances = _exceedances(model, params)
    # The axis is even in the log odds, so that early failures are as legible as floods.
    odds = 1 / chances - 1
    odds = odds[odds > 0]
    periods = 1 + np.geomspace(odds.min(initial=0.02), 10 * odds.max(initial=0.1), 50)
    estimate, low, high = band(1 / periods)
    ax = axes_or_new(ax)
    bottom, top = (
        min(estimate[0], values.min(initial=np.inf)),
        max(estimate[-1], values.max(initial=-np.inf)),
    )
    wide = 0 < 300 * bottom < top
    if wide:
        ax.set_yscale("log")
        bottom, top = bottom / 2, top * 3
    else:
        bottom, top = bottom - 0.08 * (top - bottom), top + 0.3 * (top - bottom)
    ends = np.clip([low, high], bottom, top)
    ax.fill_between(
        periods, *ends, color=MUTED, alpha=0.4, linewidth=0, label="95% interval of each"
    )
    ax.plot(periods, estimate, color=MODEL, linewidth=1.5, label="Fitted quantile")
    ax.plot(1 / chances, values, ".", color=DATA, label="Data")
    ax.set(xlim=(1 + (periods[0] - 1) / 1.5, periods[-1]), ylim=(bottom, top))
    ax.set_xscale("function", functions=(_log_odds, lambda x: 1 + np.exp(x)))
    ticks = np.r_[1 + 10.0 ** np.arange(-8, 1), 10.0 ** np.arange(1, 13)]
    ticks = ticks[(ticks >= periods[0]) & (ticks <= periods[-1])]
    ax.set_xticks(ticks, [f"{tick:,.10g}" for tick in ticks])
    return finish(
        ax,
        "Quantiles",
        "Return period: 1 / chance of exceeding",
        model.summary.data_name,
        "upper left",
    )


def _log_odds(periods: Floats) -> Floats:
    return np.log(np.maximum(periods - 1, 1e-12))


def _exceedances(model: OneSample, params: Params) -> tuple[Floats, Floats]:
    """Return values of the data, and the chance of exceeding each."""
    view = model.display()
    if view.rows is None:
        ranks = shown_ranks(model.n, 2000)
        return view.values[ranks], 1 - (ranks + 1) / (model.n + 1)
    rows, family = recording_of(model).observed, model.hypothesis.family
    steps, heights, _ = nonparametric_cdf(rows)
    exact = np.isin(steps, rows.lower[rows.lower == rows.upper])
    levels = heights - np.diff(heights, prepend=0.0) / 2 * exact
    kept = levels < 1 - 0.2 / model.n
    if rows.low is not None and rows.high is not None:  # the fit says how much was never seen
        below, above = cdf_at(family, np.array([rows.low.min(), rows.high.max()]), params)
        levels = below + levels * (above - below)
    return (np.floor(steps) if family.discrete else steps)[kept], 1 - levels[kept]

"""The best few candidates of a table, over the data."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from scigof._data.cells import Grid
from scigof._data.nonparametric_cdf import nonparametric_cdf
from scigof._data.observations import Observations
from scigof._data.options import DataOptions
from scigof._data.rounding import OFFSETS
from scigof._data.sample import Sample, as_sample
from scigof._families.hypothesis import as_hypothesis
from scigof._families.kinds import LawKind, kind_of
from scigof._families.truncation import cdf_at
from scigof._models.sample.build import as_read_by, build_model
from scigof._models.sample.interval_draws import overall_law, positions
from scigof._models.sample.likelihoods import OneSample, recording_of
from scigof._results.plots.canvas import MODEL, MUTED, finish, literal, pyplot
from scigof._results.plots.fit import draw_histogram, draw_law
from scigof._results.plots.quantiles import draw_quantiles
from scigof._results.printing import state_row_pvalue

_SHOWN = 3
_COLOURS = ("#0072b2", "#d55e00", "#009e73")


@np.errstate(all="ignore")
def plot_candidates(table: Any, data: Any, options: DataOptions) -> Any:
    sample, table = as_sample(data, options), table.sort_values("aic", kind="stable")
    rows = [
        row for _, row in table[np.isfinite(table["aic"].astype(float))].iloc[:_SHOWN].iterrows()
    ]
    if not rows:
        raise ValueError("No candidate of this table was fitted, so there is nothing to draw.")
    models = [_model(row, sample) for row in rows]
    figure, axes = pyplot().subplot_mosaic(
        [["data"] * len(rows), [*map(str, range(len(rows)))]],
        figsize=(10, 7.2),
        layout="constrained",
    )
    labels = [
        literal(f"{row['candidate']}: AIC +{row['aic'] - rows[0]['aic']:.1f}, {_verdict(row)}")
        for row in rows
    ]
    is_table = sample.observations is not None and _is_histogram(sample.observations)
    draw = _histogram if sample.is_plain else _bins if is_table else _survival
    draw(axes["data"], sample, models, labels)
    for place, (row, model, colour) in enumerate(zip(rows, models, _COLOURS)):
        ax = draw_quantiles(axes[str(place)], model, 0.95)
        ax.set_title(literal(row["candidate"]), loc="left", fontsize="small", color=colour)
        if place:
            ax.set_ylabel("")
    return figure


def _verdict(row: Any) -> str:
    pvalue = row["pvalue"]
    return "not tested" if np.isnan(pvalue) else state_row_pvalue(row)


def _model(row: Any, sample: Sample) -> OneSample:
    """Return the model of the data under a row's fitted law, taken as known."""
    hypothesis = as_hypothesis(_law(row), sample.values)
    return build_model(hypothesis, as_read_by(hypothesis, sample))


def _law(row: Any) -> Any:
    if row.get("distribution") is not None:
        return row["distribution"]
    # Before 0.4.0, `compare` kept only a label. The name in it must be SciPy's own.
    name = str(row["candidate"]).partition("(")[0]
    if "distribution" not in row and kind_of(vars(stats).get(name)) is LawKind.SCIPY_FAMILY:
        return name, row["params"]
    raise ValueError(
        f"This table does not hold the `distribution` of {row['candidate']!r}. Keep that column, "
        "or run `compare` again."
    )


def _histogram(ax: Any, sample: Sample, models: list[OneSample], labels: list[str]) -> None:
    x, families = np.sort(sample.expanded().values), [model.hypothesis.family for model in models]
    counted = any(family.discrete for family in families)
    # A mass at zero would dwarf the rest, so it goes in the legend instead.
    zero = (x == 0) & (any(family.has_atom for family in families) and not counted)
    rounding = recording_of(models[0]).reading.grid
    if rounding is not None and not rounding.discrete:
        x = np.mean(rounding.of_recorded(x), axis=0)
    cells = None if rounding is None else rounding.cells
    if rounding is not None and isinstance(cells, Grid):
        cells = replace(cells, origin=cells.origin + OFFSETS[rounding.direction] * cells.step)
    edges = draw_histogram(ax, x[~zero], cells, counted, MUTED)
    for model, label, colour in zip(models, labels, _COLOURS):
        cdf = partial(cdf_at, model.hypothesis.family, params=model.params)
        if zero.any():
            span = np.array(
                [-1e-200, 1e-200]
                if rounding is None
                else np.ravel(rounding.of_recorded(np.zeros(1)))
            )
            label += f", zeros {np.diff(cdf(span))[0]:.0%}"
            cdf = partial(_without, cdf, span)
        draw_law(ax, cdf, edges, counted, colour, label)
    title = "The best candidates" + (f", apart from {zero.mean():.0%} zeros" if zero.any() else "")
    finish(
        ax, title, sample.name, "Probability" if counted and edges[1] - edges[0] == 1 else "Density"
    )


def _without(cdf: Any, span: Any, x: Any) -> Any:
    """Return the CDF of the values that lie outside a span."""
    below, above = cdf(span)
    u = cdf(x)
    return (u - np.clip(u - below, 0, above - below)) / (1 - above + below)


def _is_histogram(data: Observations) -> bool:
    """Return whether the rows are bins that follow each other, with any open ones at the ends."""
    closed = np.isfinite(data.upper - data.lower)
    return closed.sum() > 1 and bool((data.lower[1:] == data.upper[:-1]).all())


def _bins(ax: Any, sample: Sample, models: list[OneSample], labels: list[str]) -> None:
    data = sample.as_observations()
    closed = np.isfinite(data.upper - data.lower)
    edges = np.append(data.lower[closed], data.upper[closed][-1])
    beyond = int(data.counts[~closed].sum())
    label = "Data" + f" ({beyond:,} in open bins)" * bool(beyond)
    heights = data.counts[closed] / np.diff(edges) / len(data)
    ax.stairs(heights, edges, fill=True, color=MUTED, alpha=0.45, label=label)
    for model, label, colour in zip(models, labels, _COLOURS):
        below, above = positions(model.hypothesis.family, recording_of(model).by_row, model.params)
        heights = (above - below)[0, closed] / np.diff(edges)
        ax.plot(
            (edges[1:] + edges[:-1]) / 2, heights, "o-", color=colour, markersize=3.5, label=label
        )
    finish(ax, "The best candidates", sample.name, "Density")


def _survival(ax: Any, sample: Sample, models: list[OneSample], labels: list[str]) -> None:
    counted = [model for model in models if model.hypothesis.family.discrete]
    rows = recording_of((counted or models)[0]).observed
    steps, heights, name = nonparametric_cdf(rows)
    bounds = np.union1d(*rows.inside())
    first, last = bounds[np.isfinite(bounds)][[0, -1]]
    path = np.r_[first, steps, last], 1 - np.r_[0.0, heights, heights[-1]]
    ax.step(*path, where="post", color=MODEL, linewidth=1, label=name)
    grid = np.linspace(first, last, 500)
    for model, label, colour in zip(models, labels, _COLOURS):
        law = overall_law(model.hypothesis.family, recording_of(model).observed)
        at = np.floor(grid) + 0.5 if counted else grid  # a rounded law steps with the counts
        ax.plot(grid, 1 - cdf_at(law, at, model.params), color=colour, label=label)
    ax.set_ylim(0, 1.03)
    finish(ax, "The best candidates", sample.name, "Survival")

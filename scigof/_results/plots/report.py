"""The panels of a result's figure."""

from dataclasses import replace
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._diagnosis.finding import REJECTED
from scigof._models.model import MAX_PLACED, Display, Model
from scigof._models.predictions.model import PredictionModel
from scigof._models.regression.base import RegressionModel
from scigof._results.band import shown_ranks
from scigof._results.digits import written_params
from scigof._results.facts import Context, Facts
from scigof._results.fit_result import basis_of
from scigof._results.layout import format_params
from scigof._results.plots.canvas import (
    ALERT,
    DATA,
    MODEL,
    MUTED,
    axes_or_new,
    finish,
    literal,
    pyplot,
)
from scigof._results.plots.fit import draw_density
from scigof._results.plots.predictions import prediction_panels
from scigof._results.plots.quantiles import draw_quantiles
from scigof._results.plots.recorded import draw_estimate
from scigof._results.plots.terms import term_panels
from scigof._results.printing import format_count, state_pvalue
from scigof._results.region import Region
from scigof._statistics.base import Statistic
from scigof._statistics.battery import rotations_of
from scigof._statistics.circular.circle import Circle
from scigof._statistics.circular.scan import Scan
from scigof._statistics.circular.weights import optimal_limit
from scigof._statistics.combined import Combined
from scigof._statistics.table import statistic_of

_MAX_POINTS = 2000
_KINDS = ("density", "qq", "rotations", "null", "residuals", "term", "calibration")


@np.errstate(all="ignore")
def plot_result(
    facts: Facts, context: Context, region: Region | None, kind: str | None, ax: Any, level: float
) -> Any:
    if kind is not None and kind not in _KINDS:
        raise ValueError(f"`kind` must be None or one of {', '.join(_KINDS)}; not {kind!r}.")
    if kind is None and ax is not None:
        raise ValueError("`ax` holds one panel; say which with `kind`, such as kind='qq'.")
    if level > 0.999:
        raise ValueError("`level` is limited to 0.999, as the band is simulated.")
    model, test = context.model, statistic_of(context.test)
    assert model is not None
    explained = context.has_checks and facts.pvalue <= REJECTED
    leading = [each.kind for each in context.findings] if explained else []
    if isinstance(model, PredictionModel):
        own = prediction_panels(model, facts, leading, level)
        every = {**own, "null": lambda ax: _null(ax, facts, context.law, test)}
        if kind is None:
            return _figure(facts, context, every, [list(own)])
        if kind not in every:
            raise ValueError(f"These predictions have the panels {', '.join(every)}; not {kind!r}.")
        return every[kind](axes_or_new(ax))
    if kind == "calibration":
        raise ValueError("kind='calibration' is for the results of `check_predictions`.")
    view = model.display()
    if kind == "residuals" and view.against_fitted is None:
        raise ValueError("kind='residuals' is for the results of `check_residuals`.")
    too_many = not model.can_place
    if too_many and kind in ("qq", "rotations"):
        raise ValueError(
            f"A table of more than {MAX_PLACED:,} has the panels 'density' and 'null' only."
        )
    if view.rows is not None and not too_many:
        view = replace(view, values=model.observed().data[0])
    panels = {
        "density": lambda ax: _density(ax, view, region if facts.pvalue <= REJECTED else None),
        "qq": lambda ax: draw_quantiles(ax, model, level, context.serial),
        "rotations": lambda ax: _rotations(ax, view, model, test),
        "null": lambda ax: _null(ax, facts, context.law, test),
        "residuals": lambda ax: _residuals(ax, view),
    }
    if context.has_checks and isinstance(model, RegressionModel):
        worst = term_panels(model, facts.components, leading, level, 3)
        panels |= dict(zip(("term", "second", "third"), worst))
    if kind == "term" and kind not in panels:
        raise ValueError("kind='term' is for the results of `check_model` on a model with terms.")
    if kind is not None:
        return panels[kind](axes_or_new(ax))
    layout = [["density", "qq"], ["rotations", "null"]]
    if too_many:
        layout = [["density", "null"]]
    if context.has_checks:
        names = [
            "qq",
            *(name for name in ("term", "second", "third") if name in panels),
            "residuals",
            "null",
        ]
        layout = [names[:2], names[2:4]] if len(names) > 3 else [names[:2]]
    elif view.against_fitted is not None:
        layout.insert(0, ["residuals", "residuals"])
    return _figure(facts, context, panels, layout)


def _figure(facts: Facts, context: Context, panels: dict[str, Any], layout: list[list[str]]) -> Any:
    figure, axes = pyplot().subplot_mosaic(
        layout, figsize=(10, 3.5 * len(layout) + 0.4), layout="constrained"
    )
    for name, panel in axes.items():
        panels[name](panel)
    summary = context.summary
    written = written_params(summary.params, basis_of(facts.fit_result), context.model, least=4)
    params = f" ({format_params(written, written, 5)})" if written else ""
    if len(summary.data_name + summary.hypothesis + params) > 90:  # it would not fit
        params = ""
    figure.suptitle(
        literal(
            f"{summary.data_name} against {summary.hypothesis}{params}\n{context.title}: "
            f"n = {facts.n:,}, {state_pvalue(facts.pvalue, context.is_bound)}"
        )
    )
    return figure


def _density(ax: Any, view: Display, region: Region | None) -> Any:
    if view.rows is None:
        left, right = draw_density(ax, view.family, view.params, view.values, view.cells)
    else:
        left, right = draw_estimate(ax, view.family, view.params, view.rows)
    if region is not None:
        pad = 0.5 if view.family.discrete else 0.006 * (right - left)  # keeps a spike visible
        low, high = np.clip([region.low - pad, region.high + pad], left, right)
        spans = [(left, high), (low, right)] if region.low > region.high else [(low, high)]
        expected = format_count(region.expected)
        label = f"Worst fit: {region.observed:,} seen, {expected} expected"
        for k, span in enumerate(spans):
            shade = {"color": ALERT, "alpha": 0.16, "linewidth": 0}
            ax.axvspan(
                *span, ymax=0.72 if view.rows is None else 0.66, label=None if k else label, **shade
            )
        ax.set_xlim(left, right)
    if view.rows is not None:
        return finish(ax, "Data and model", view.label, "Cumulative probability", "upper left")
    return finish(ax, "Data and model", view.label, "Density", "upper right")


def _rotations(ax: Any, view: Display, model: Model, test: Statistic) -> Any:
    uniforms = model.observed().spread
    parts = sorted(test.parts(), key=lambda part: part.circular is None)
    fast = [p for p in parts if p.circular or not p.quadratic or p.code in ("ad", "w2", "r2", "za")]
    if fast:
        name, values = fast[0].code, rotations_of(fast[0], uniforms)[0]
    else:
        name, values = "r2", Scan([optimal_limit(uniforms.n)]).rotations(Circle.of(uniforms))[0, 0]
    if model.summary.impossible:
        ax.text(0.5, 0.5, "The data hold an impossible value", ha="center", transform=ax.transAxes)
        return finish(ax, "Statistic across rotations", "Rotation", name, None)
    shown = _extremes(values)
    ax.plot(shown, values[shown], color=DATA, linewidth=1)
    ax.axhline(
        values.mean(),
        color=MODEL,
        linestyle="--",
        linewidth=1,
        label=f"Average {values.mean():.3g}",
    )
    peak = int(values.argmax())
    where = f"at {view.values[peak - 1]:.4g}" if peak else "at the origin"
    ax.plot(peak, values[peak], "o", color=ALERT, label=f"Maximum {values[peak]:.3g}, {where}")
    ax.plot(0, values[0], "s", color=MODEL, markersize=5, label=f"Unrotated {values[0]:.3g}")
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom, top + 0.35 * (top - bottom))
    return finish(
        ax,
        "Statistic across rotations",
        "Rank of the value taken as the origin",
        name,
        "upper right",
    )


def _extremes(values: Floats) -> Any:
    """Return the indices of each block's minimum and maximum, to thin a long curve."""
    length = -(-values.size // _MAX_POINTS)
    blocks = np.pad(values, (0, -values.size % length), mode="edge").reshape(-1, length)
    firsts = length * np.arange(len(blocks))
    return np.union1d(firsts + blocks.argmin(axis=1), firsts + blocks.argmax(axis=1))


def _null(ax: Any, facts: Facts, law: Any, test: Statistic) -> Any:
    null, observed = facts.null_distribution, facts.statistic
    null = null[np.isfinite(null)]
    if null.size:
        bins = int(np.clip(np.sqrt(null.size), 5, 50))
        low, high = np.quantile(null, [0.0, 0.999] if test.alternative != "less" else [0.001, 1.0])
        ax.hist(
            null,
            bins,
            range=(low, high),
            density=True,
            color=MUTED,
            label=f"{null.size:,} simulations",
        )
    elif law is not None:
        levels = np.concatenate([[0.9995], np.linspace(0.995, 0.025, 40), [0.01, 0.004, 0.001]])
        edges = np.array([law.isf(each) for each in levels])
        low, high = edges[[0, -1]]
        ax.stairs(
            -np.diff(levels) / np.diff(edges), edges, fill=True, color=MUTED, label="Null law"
        )
    else:
        ax.text(0.5, 0.5, "No null distribution was needed", ha="center", transform=ax.transAxes)
        return finish(ax, "Null distribution", test.name, "Density", None)
    # A statistic far beyond the null is drawn at the margin, so that the null stays legible.
    drawn = float(np.clip(observed, low - (high - low), high + (high - low)))
    label = f"Observed {observed:.4g}" + (" (off the scale)" if drawn != observed else "")
    ax.axvline(
        drawn,
        ymax=0.78,
        color=ALERT,
        linewidth=2,
        linestyle="-" if drawn == observed else ":",
        label=label,
    )
    ax.set_ylim(0, 1.25 * ax.get_ylim()[1])
    xlabel = test.meaning if isinstance(test, Combined) else test.name
    return finish(ax, "Null distribution", xlabel, "Density", "upper right")


def _residuals(ax: Any, view: Display) -> Any:
    assert view.against_fitted is not None
    fitted, residuals = view.against_fitted
    n = fitted.size
    shown = np.union1d(
        np.arange(0, n, max(1, n // _MAX_POINTS)), np.argsort(residuals)[shown_ranks(n)]
    )
    label = None if shown.size == n else f"{shown.size:,} of {n:,} rows, with the extremes"
    ax.axhline(0, color=MODEL, linewidth=1)
    ax.plot(
        fitted[shown],
        residuals[shown],
        ".",
        color=DATA,
        alpha=0.7,
        markersize=5 if n < 500 else 3,
        label=label,
    )
    groups = np.array_split(np.argsort(fitted), min(12, n // 20)) if n >= 60 else []
    if groups:
        centres = [np.median(fitted[group]) for group in groups]
        quartiles = np.array(
            [np.quantile(residuals[group], [0.25, 0.5, 0.75]) for group in groups]
        ).T
        ax.plot(centres, quartiles[1], color=ALERT, label="Median and quartiles")
        ax.plot(centres, quartiles[::2].T, color=ALERT, linestyle="--", linewidth=1)
    return finish(
        ax,
        "Residuals against fitted values",
        "Fitted value",
        view.label,
        "best" if groups else None,
    )

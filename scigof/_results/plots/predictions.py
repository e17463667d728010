"""The calibration of predictions, and their errors along the worst column."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._diagnosis.rows.far_scores import extended, is_gross
from scigof._diagnosis.rows.of_predictions import worst_target
from scigof._diagnosis.strongest import strongest_first
from scigof._models.model import Draw
from scigof._models.predictions.events import event_of
from scigof._models.predictions.forecast import PREDICTION, WIDTH
from scigof._models.predictions.model import PredictionModel
from scigof._models.predictions.residuals import View
from scigof._models.regression.description import Term
from scigof._nulls.engine import Engine
from scigof._results.band import simultaneous_reach
from scigof._results.facts import Facts
from scigof._results.plots.canvas import DATA, MODEL, MUTED, finish
from scigof._results.plots.terms import draw_band, label_levels
from scigof._results.printing import format_pvalue
from scigof._statistics.structure.prediction_check import own_terms, prediction_check

_MOST_GROUPS = 10
_ROWS_A_GROUP = 15
_MOST_LEVELS = 40
_MOST_POINTS = 1500
_WORK = 1e9  # nominal nanoseconds for a band


@dataclass(frozen=True)
class _Heights:
    """The density of the transformed outcomes between some `edges`, over that expected."""

    view: View
    edges: Floats
    cost: float = 0.0

    def evaluate(self, draw: Draw) -> Floats:
        values = draw.residuals.of(self.view).spread.values[: draw.size]
        counts = np.array([np.histogram(own, self.edges)[0] for own in values])
        # The root makes the counts' noise nearly symmetric, which suits a band.
        return np.sqrt(counts.reshape(-1, self.edges.size - 1) / np.diff(self.edges) / self.view.n)


@dataclass(frozen=True)
class _GroupMeans:
    """A measure of the errors in groups of rows. Refitted predictions are grouped by their own."""

    model: PredictionModel
    view: View
    term: Term
    cuts: Floats
    measure: str
    cost: float = 0.0

    def evaluate(self, draw: Draw) -> Floats:
        own, size = draw.residuals.of(self.view).residuals, self.cuts.size + 1
        if self.measure == "event":
            event = event_of(self.model.forecast, own)
            values = event.occurs - event.chances
        else:
            values = own.squares if self.measure == "spread" else own.normal
        moves = self.model.refits and self.term.name in (PREDICTION, WIDTH)
        x = (own.axes[self.term.name] if moves else self.term.values[None])[:, self.view.rows]
        groups = (np.searchsorted(self.cuts, x) + size * np.arange(len(values))[:, None]).ravel()
        totals, counts = (
            np.bincount(groups, w, size * len(values)) for w in (values.ravel(), None)
        )
        means = np.where(counts > 0, totals / counts, self.measure == "spread")
        return (np.sqrt(means) if self.measure == "spread" else means).reshape(-1, size)[
            : draw.size
        ]


def prediction_panels(
    model: PredictionModel, facts: Facts, leading: list[str], level: float
) -> dict[str, Callable[[Any], Any]]:
    """Return a function to draw the calibration; and the worst column, if there is any."""
    by_key: dict[str, Any] = {check.name: check for check in prediction_check(model).components}
    keys = (
        key for key in (*leading, *strongest_first(facts.components)) if key in facts.components
    )
    checks = [by_key[key] for key in keys if key in by_key]
    is_event = "dispersion" not in model.forecast.checks
    whole = worst_target(model, checks[0]) if checks else model.wholes[0]
    view = next(view for view in model.views if view.target == whole.target)
    terms = {term.name: term for term in (*own_terms(model, whole, True), *model.layout.terms)}
    reliability = is_event and model.forecast.levels is None
    panels = {
        "calibration": partial(_reliability if reliability else _histogram, model, view, level)
    }
    if not is_event and _is_off_the_scale(model, whole):
        names = [check.terms[0] for check in checks[:1] if len(check.terms) == 1] + [PREDICTION]
        rows = Term("row", np.arange(model.n, dtype=float))
        term = next((terms[name] for name in names if name in terms), rows)
        return {**panels, "term": partial(_plain_errors, model, term)}
    for check in (check for check in checks if len(check.terms) == 1):
        key, kind, (name,) = check.name, check.kind, check.terms
        if name in terms and not (reliability and name == PREDICTION):
            title = f"{key} (adjusted p = {format_pvalue(facts.components[key].adjusted_pvalue)})"
            measure = "event" if is_event else "spread" if kind == "spread" else "mean"
            panels["term"] = partial(_along, model, view, terms[name], measure, title, level)
            break
    return dict(panels)


@np.errstate(all="ignore")
def _is_off_the_scale(model: PredictionModel, whole: View) -> bool:
    """Return whether the outcomes are measured, and too far out for scores to show how far."""
    measured = not np.isnan(model.response.observed.values).any()
    return measured and is_gross(extended(model, model.observed().residuals.of(whole).residuals).z)


def _plain_errors(model: PredictionModel, term: Term, ax: Any) -> Any:
    axes = model.forecast.unpooled(model.observed().residuals.scores[0].axes)
    errors = (model.response.observed.values - axes[PREDICTION])[0]
    shown = np.union1d(np.arange(0, model.n, -(-model.n // _MOST_POINTS)), np.abs(errors).argmax())
    x, reach = term.values[shown], 2 * axes[WIDTH][0, shown]
    ax.vlines(x, -reach, reach, color=MUTED, label="Within 2 predicted standard deviations")
    ax.axhline(0, color=MODEL, linewidth=1, linestyle="--")
    ax.plot(x, errors[shown], ".", color=DATA, alpha=0.5, markersize=4)
    label_levels(ax, term, np.unique(x))
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom, top + 0.15 * (top - bottom))
    ylabel = f"{model.response.name}, less its prediction"
    return finish(ax, "Errors, in the outcome's units", term.name, ylabel, "upper left")


def _band(model: PredictionModel, evaluator: Any, level: float) -> tuple[Floats, Any]:
    """Return the observed values, and their band's centres and reaches, if there can be one."""
    own = evaluator.evaluate(model.observed())[0]
    count = int(np.clip(_WORK / model.cost, 2 / (1 - level), max(999, 10 / (1 - level))))
    engine = Engine(0, 1 if model.functions else None)
    values = engine.run(model, evaluator, min(count, model.available or count))
    enough = len(values) >= max(1 / (1 - level) - 1.001, 3)
    return own, simultaneous_reach(values, level) if enough else None


def _titled(model: PredictionModel, title: str) -> str:
    return title + f", one row in {model.stride}" * (model.stride > 1)


def _histogram(model: PredictionModel, view: View, level: float, ax: Any) -> Any:
    levels = model.forecast.levels
    edges = np.linspace(0, 1, np.clip(view.n // _ROWS_A_GROUP, 4, 2 * _MOST_GROUPS) + 1)
    if levels is not None and levels.size < edges.size:
        edges = np.r_[0.0, levels, 1.0]
    own, band = _band(model, _Heights(view, edges), level)
    ax.stairs(own**2, edges, color=DATA, linewidth=2, zorder=2)
    ax.axhline(1, color=MODEL, linewidth=1)
    ends = band and [np.maximum(band[0] + side * band[1], 0) ** 2 for side in (-1, 1)]
    draw_band(ax, edges[:-1] + np.diff(edges) / 2, own**2, ends, level, None, np.diff(edges))
    xlabel = "Predicted chance of a value below the outcome"
    return finish(
        ax,
        _titled(model, "PIT histogram"),
        xlabel,
        "Rows, over those expected",
        "upper center" if band else None,
    )


def _grouped(view: View, term: Term) -> tuple[Floats, Floats, Any]:
    """Return the cuts between groups, the middle of each, and which of them to show."""
    x = term.values[view.rows]
    count = int(np.clip(x.size // _ROWS_A_GROUP, 3, _MOST_GROUPS))
    distinct = np.unique(x)
    if term.levels or distinct.size <= count:
        cuts = distinct[:-1] + np.diff(distinct) / 2
    else:
        cuts = np.unique(np.quantile(x, np.arange(1, count) / count, method="lower"))
        cuts = cuts[cuts < distinct[-1]]
        cuts = (cuts + distinct[np.searchsorted(distinct, cuts) + 1]) / 2
    groups = np.searchsorted(cuts, x)
    sizes = np.bincount(groups)
    shown = np.sort(np.argsort(-sizes, kind="stable")[:_MOST_LEVELS])
    return cuts, np.bincount(groups, x) / sizes, shown


def _draw_groups(
    ax: Any, model: PredictionModel, view: View, term: Term, measure: str, level: float, rise: bool
) -> Any:
    """Draw the groups' errors with their band; if they `rise`, about the diagonal."""
    cuts, at, shown = _grouped(view, term)
    own, band = _band(model, _GroupMeans(model, view, term, cuts, measure), level)
    at, base = at[shown], at[shown] * rise
    ends = band and [base + (band[0] + side * band[1])[shown] for side in (-1, 1)]
    ends = ends and [np.clip(end, 0, 1) if rise else end for end in ends]
    width = 0.6 if term.levels else None if at.size > 1 else 0.05
    draw_band(ax, at, base + own[shown], ends, level, "Groups of rows", width)
    label_levels(ax, term, at)


def _reliability(model: PredictionModel, view: View, level: float, ax: Any) -> Any:
    whole = model.observed().residuals
    term = Term(PREDICTION, whole.scores[view.target].axes[PREDICTION][0])
    _draw_groups(ax, model, view, term, "event", level, rise=True)
    ax.axline((term.values.mean(),) * 2, slope=1, color=MODEL, linewidth=1, linestyle="--")
    name = event_of(model.forecast, whole.of(view).residuals).name
    title = _titled(model, f"Reliability of {name}")
    return finish(ax, title, "Predicted chance", "Share that occurred", "upper left")


def _along(
    model: PredictionModel, view: View, term: Term, measure: str, title: str, level: float, ax: Any
) -> Any:
    _draw_groups(ax, model, view, term, measure, level, rise=False)
    ax.axhline(measure == "spread", color=MODEL, linewidth=1, linestyle="--")
    ylabel = {"mean": "Mean error, in standard deviations", "spread": "Spread, over that predicted"}
    if measure == "event":
        name = event_of(model.forecast, model.observed().residuals.of(view).residuals).name
        ylabel["event"] = f"Share, less that predicted\n({name})"
    return finish(ax, _titled(model, title), term.name, ylabel[measure], "upper left")

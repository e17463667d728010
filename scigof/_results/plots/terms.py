"""The residuals along the worst terms of a regression, with simultaneous bands."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from scigof._checks import Floats, Ints
from scigof._diagnosis.strongest import strongest_first
from scigof._models.model import Draw
from scigof._models.regression.base import RegressionModel
from scigof._models.regression.description import Term
from scigof._nulls.engine import Engine
from scigof._nulls.protocol import Component
from scigof._results.band import replicates, simultaneous_reach
from scigof._results.plots.canvas import ALERT, DATA, MODEL, MUTED, finish, literal
from scigof._results.printing import format_pvalue
from scigof._statistics.structure.axes import axes, other_axes, time_axis
from scigof._statistics.structure.model_check import model_check
from scigof._statistics.structure.time_checks import Season, correlations, lags_of

_MAX_POINTS = 1500
_MAX_GROUPS = 12
_MAX_TICKS = 30
_MAX_LINES = 60
_LABELS = {  # of the groups' points, and of the axis
    "spread": ("Root mean square", "Size of the residual"),
    "zero part": ("Surplus", "Share of zeros, less that expected"),
}


@dataclass(frozen=True)
class _GroupMeans:
    """The residuals' mean, their root mean square, or the surplus of zeros, by group of rows."""

    groups: Ints
    kind: str
    cost: float = 0.0

    def evaluate(self, draw: Draw) -> Floats:
        residuals = draw.residuals
        if self.kind == "zero part":
            values = residuals.is_zero - residuals.zero_probabilities
        else:
            values = residuals.squares if self.kind == "spread" else residuals.normal
        sizes, order = np.bincount(self.groups), np.argsort(self.groups, kind="stable")
        means = np.add.reduceat(values[:, order], np.cumsum(sizes) - sizes, axis=1) / sizes
        return np.sqrt(means) if self.kind == "spread" else means


@dataclass(frozen=True)
class _Correlations:
    lags: Ints
    cost: float = 0.0

    def evaluate(self, draw: Draw) -> Floats:
        model = draw.residuals.model
        return correlations(draw.residuals.in_order, self.lags) / np.sqrt(model.n - self.lags)


def term_panels(
    model: RegressionModel,
    parts: Mapping[str, Component],
    leading: Sequence[str],
    level: float,
    most: int,
) -> list[Callable[[Any], Any]]:
    """Return a function to draw each of the worst checks along a term or in time.

    The `leading` ones, those of the findings, come first.
    """
    terms = axes(model) | other_axes(model)
    if "fitted" in terms:
        terms["fitted"] = Term("fitted", model.means)
    if model.order is not None:
        time = time_axis(model)
        terms[time.name] = time
    panels: dict[tuple[str, str], Callable[..., Any]] = {}
    checks: dict[str, Any] = {c.name: c for c in model_check(model).components if c.name in parts}
    for key in dict.fromkeys(key for key in (*leading, *strongest_first(parts)) if key in checks):
        title = f"{key} (adjusted p = {format_pvalue(parts[key].adjusted_pvalue)})"
        kind, along = checks[key].kind, [terms[name] for name in checks[key].terms if name in terms]
        term = _product(*along) if len(along) == 2 else next(iter(along), None)
        if kind in ("serial", "season"):
            panels.setdefault(("serial", ""), partial(_serial, model, level, title))
        elif kind == "volatility":
            term = terms[time.name]
            panels.setdefault(
                ("spread", term.name), partial(_along, model, term, "spread", level, title)
            )
        elif kind == "random slope" and term is not None:
            panels.setdefault((kind, term.name), partial(_slopes, model, term, title))
        elif term is not None:
            view = kind if kind in ("spread", "zero part") else "mean"
            draw = partial(_along, model, term, kind, level, title)
            panels.setdefault((view, term.variable or term.name), draw)
    return list(panels.values())[:most]


def _product(*pair: Term) -> Term:
    """Return an axis along which an interaction shows as a trend, or as groups that differ."""
    first, second = (term.name for term in pair)
    if not any(len(term.levels) > 2 for term in pair):
        standardized = [(term.values - term.values.mean()) / term.values.std() for term in pair]
        return Term(f"product of {first} and {second}, standardised", np.prod(standardized, axis=0))
    codes, levels = zip(*(
        (term.values, term.levels) if term.levels
        else (term.values > np.median(term.values), ("low", "high"))
        for term in pair
    ))  # fmt: skip
    names = tuple(f"{a}, {b}" for a in levels[0] for b in levels[1])
    return Term(f"{first}, {second}", 1.0 * codes[0] * len(levels[1]) + codes[1], names)


def _banded(
    ax: Any,
    model: RegressionModel,
    evaluator: Any,
    at: Floats,
    level: float,
    label: str,
    joined: bool,
) -> None:
    with np.errstate(all="ignore"):
        own = evaluator.evaluate(model.observed())[0]
    centre, reach = simultaneous_reach(replicates(model, evaluator, level, Engine(0)), level)
    draw_band(ax, at, own, [centre - reach, centre + reach], level, label, None if joined else 0.6)


def draw_band(
    ax: Any, at: Floats, own: Floats, ends: Any, level: float, label: str | None, width: Any
) -> None:
    """Draw points, and any band between its `ends`: as bars of a `width`, or else joined."""
    style = "o-" if width is None else "o"
    ax.plot(at, own, style, color=MODEL, markersize=4, linewidth=1, label=label)
    if ends:
        band = {"color": MUTED, "alpha": 0.55, "label": f"{100 * level:g}% simultaneous band"}
        if width is None:
            ax.fill_between(at, *ends, linewidth=0, **band)
        else:
            ax.bar(at, ends[1] - ends[0], width, ends[0], **band)
        outside = (own < ends[0] - 1e-12) | (own > ends[1] + 1e-12)
        ax.plot(at[outside], own[outside], "o", color=ALERT, markersize=6)
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom, top + 0.2 * (top - bottom))


def label_levels(ax: Any, term: Term, at: Floats) -> None:
    if term.levels:
        ticks = at[:: -(-at.size // _MAX_TICKS)]
        names = [literal(term.levels[round(code)]) for code in ticks]
        ax.set_xticks(ticks, names, rotation=90 * (sum(len(name) + 1 for name in names) > 45))


def _along(model: RegressionModel, term: Term, kind: str, level: float, title: str, ax: Any) -> Any:
    x, z = term.values[model.tested], model.observed().residuals.normal[0]
    most = _MAX_GROUPS * (3 if kind == "waves" else 1)
    count = np.clip(x.size // (8 if kind == "waves" else 15), 3, most)
    cuts = np.quantile(x, np.linspace(0, 1, count + 1)[1:-1])
    few = term.levels or np.unique(x).size <= most
    _, groups = np.unique(x if few else np.searchsorted(cuts, x), return_inverse=True)
    at = np.array([np.median(x[groups == k]) for k in range(groups.max() + 1)])
    label, ylabel = _LABELS.get(kind, ("Mean", "Quantile residual"))
    if kind != "zero part":
        shown = slice(None, None, -(-x.size // _MAX_POINTS))
        jitter = np.random.default_rng(0).uniform(-0.2, 0.2, x.size) * bool(term.levels)
        points = (x + jitter)[shown], (np.abs(z) if kind == "spread" else z)[shown]
        ax.plot(*points, ".", color=DATA, alpha=0.35, markersize=4)
    _banded(ax, model, _GroupMeans(groups, kind), at, level, label, joined=not term.levels)
    label_levels(ax, term, at)
    name = "Fitted value" if term.name == "fitted" else term.label or term.name
    return finish(ax, title, name, ylabel, "upper left")


def _slopes(model: RegressionModel, term: Term, title: str, ax: Any) -> Any:
    """Draw the line through each group's residuals."""
    x, z = term.values[model.tested], model.observed().residuals.normal[0]
    groups = model.spec.details["groups"][model.tested]
    for group in np.unique(groups)[:_MAX_LINES]:
        own, residuals = x[groups == group], z[groups == group]
        ax.plot(own, residuals, ".", color=DATA, alpha=0.35, markersize=4)
        if np.ptp(own):
            line = np.polynomial.Polynomial.fit(own, residuals, 1)
            ax.plot(*line.linspace(2), color=MODEL, alpha=0.6, linewidth=1)
    if term.levels:
        ax.set_xticks(range(len(term.levels)), map(literal, term.levels))
    return finish(ax, title, term.name, "Residual, with each group's line", None)


def _serial(model: RegressionModel, level: float, title: str, ax: Any) -> Any:
    season = None if model.spec.kind == "mixed" else Season.of(model)
    lags = np.union1d(lags_of(model), season.lags) if season else lags_of(model)
    at = 1.0 * np.arange(lags.size)
    _banded(ax, model, _Correlations(lags), at, level, "Residuals", joined=False)
    ax.set_xticks(at, map(str, lags))
    return finish(ax, title, "Lag", "Autocorrelation", "upper right")

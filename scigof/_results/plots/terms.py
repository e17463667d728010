"""The residuals along the worst terms of a regression, with simultaneous bands."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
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
from scigof._statistics.structure.global_checks import correlations, lags_of
from scigof._statistics.structure.model_check import axes

_MAX_POINTS = 1500
_MAX_GROUPS = 12


@dataclass(frozen=True)
class _GroupMeans:
    """The mean of the residuals, or of their squares, in each group of rows."""

    groups: Ints
    squared: bool
    cost: float = 0.0

    def evaluate(self, draw: Draw) -> Floats:
        values = draw.residuals.squares if self.squared else draw.residuals.normal
        sizes, order = np.bincount(self.groups), np.argsort(self.groups, kind="stable")
        means = np.add.reduceat(values[:, order], np.cumsum(sizes) - sizes, axis=1) / sizes
        return np.sqrt(means) if self.squared else means


@dataclass(frozen=True)
class _Correlations:
    cost: float = 0.0

    def evaluate(self, draw: Draw) -> Floats:
        model = draw.residuals.model
        lags = lags_of(model)
        return correlations(draw.residuals.normal[:, model.order], lags) / np.sqrt(model.n - lags)


def term_panels(
    model: RegressionModel, parts: Mapping[str, Component], level: float, most: int
) -> list[Callable[[Any], Any]]:
    """Return a function to draw each of the worst term or serial checks."""
    terms = axes(model)
    panels: list[Callable[..., Any]] = []
    along = {f"{kind}: {name}": term for kind in ("mean", "spread") for name, term in terms.items()}
    for key in strongest_first(parts):
        title = f"{key} (adjusted p = {format_pvalue(parts[key].adjusted_pvalue)})"
        term = along.get(key) or _product(key, terms)
        if key == "serial":
            panels.append(lambda ax, title=title: _serial(ax, model, level, title))
        elif term is not None:
            squared = key.startswith("spread")
            panels.append(lambda ax, given=(term, squared, level, title): _along(ax, model, *given))
    return panels[:most]


def _product(key: str, terms: dict[str, Term]) -> Term | None:
    """Return an axis along which an interaction shows as a trend, or as groups that differ."""
    for first, second in ((a, b) for a in terms for b in terms if key == f"interaction: {a}, {b}"):
        pair = terms[first], terms[second]
        if not any(len(term.levels) > 2 for term in pair):
            values = np.prod(
                [(term.values - term.values.mean()) / term.values.std() for term in pair], axis=0
            )
            return Term(f"product of {first} and {second}, standardised", values)
        codes, levels = zip(*(
            (term.values, term.levels) if term.levels
            else (term.values > np.median(term.values), ("low", "high"))
            for term in pair
        ))  # fmt: skip
        names = tuple(f"{a}, {b}" for a in levels[0] for b in levels[1])
        return Term(f"{first}, {second}", 1.0 * codes[0] * len(levels[1]) + codes[1], names)
    return None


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
    band = {"color": MUTED, "alpha": 0.55, "label": f"{100 * level:g}% simultaneous band"}
    if joined:
        ax.fill_between(at, centre - reach, centre + reach, linewidth=0, **band)
    else:
        ax.bar(at, 2 * reach, 0.6, centre - reach, **band)
    ax.plot(at, own, "o-" if joined else "o", color=MODEL, markersize=4, linewidth=1, label=label)
    outside = np.abs(own - centre) > reach
    ax.plot(at[outside], own[outside], "o", color=ALERT, markersize=6)
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom, top + 0.2 * (top - bottom))


def _along(
    ax: Any, model: RegressionModel, term: Term, squared: bool, level: float, title: str
) -> Any:
    x, z = term.values[model.tested], model.observed().residuals.normal[0]
    cuts = np.quantile(x, np.linspace(0, 1, np.clip(x.size // 15, 3, _MAX_GROUPS) + 1)[1:-1])
    few = term.levels or np.unique(x).size <= _MAX_GROUPS
    _, groups = np.unique(x if few else np.searchsorted(cuts, x), return_inverse=True)
    at = np.array([np.median(x[groups == k]) for k in range(groups.max() + 1)])
    shown = slice(None, None, -(-x.size // _MAX_POINTS))
    jitter = np.random.default_rng(0).uniform(-0.2, 0.2, x.size) * bool(term.levels)
    ax.plot(
        (x + jitter)[shown],
        (np.abs(z) if squared else z)[shown],
        ".",
        color=DATA,
        alpha=0.35,
        markersize=4,
    )
    label = "Root mean square" if squared else "Mean"
    _banded(ax, model, _GroupMeans(groups, squared), at, level, label, joined=not term.levels)
    if term.levels and at.size <= 30:
        names = [literal(term.levels[int(code)]) for code in at]
        ax.set_xticks(at, names, rotation=45 * (sum(map(len, names)) > 40))
    name = "Fitted value" if term.name == "fitted" else term.name
    return finish(
        ax, title, name, "Size of the residual" if squared else "Quantile residual", "upper left"
    )


def _serial(ax: Any, model: RegressionModel, level: float, title: str) -> Any:
    _banded(ax, model, _Correlations(), 1.0 * lags_of(model), level, "Residuals", joined=False)
    return finish(ax, title, "Lag", "Autocorrelation", "upper right")

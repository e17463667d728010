"""The checks that apply to a model, their weights, and what they leave unchecked."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from scigof._checks import Floats, Ints
from scigof._models.regression.base import RegressionModel
from scigof._models.regression.bases import beyond, column_basis
from scigof._models.regression.description import Term
from scigof._statistics.adaptive import adaptive
from scigof._statistics.combined import HarmonicP
from scigof._statistics.structure import global_checks, time_checks
from scigof._statistics.structure.axes import axes, other_axes, time_axis
from scigof._statistics.structure.group_checks import GroupEffects
from scigof._statistics.structure.term_checks import (
    Check,
    Mean,
    Spread,
    ZeroPart,
    bends,
    indicators,
    normal_ranks,
)
from scigof._statistics.structure.wave_check import MeanWaves

MOST_INTERACTING = 8  # terms; every pair of them is checked
MOST_DIRECTIONS = 30  # of a factor or an interaction
_LEAST_GROUPS = 3  # that vary along a term, to check for a random slope
_LEAST_TIMES = 10
TIED_TIMES = (
    "dependence in time within a panel's units, as `order` has ties (sort the rows by unit and "
    "then by time, and pass `order=True`)"
)
# Each kind's weight is shared among its terms, of which the fitted values count as a third of one.
WEIGHTS = {
    "distribution": 0.2,
    "mean": 0.42,
    "spread": 0.21,
    "interaction": 0.06,
    "waves": 0.03,
    "dispersion": 0.1,
    "zeros": 0.05,
    "zero part": 0.15,
    "outlier": 0.05,
    "serial": 0.25,
    "season": 0.06,
    "volatility": 0.04,
    "random effects": 0.2,
    "random slope": 0.15,
}


@dataclass(frozen=True)
class Distribution(HarmonicP):
    code = kind = "distribution"
    terms = ()


@dataclass(frozen=True)
class ModelCheck(HarmonicP):
    code, title = "model", "Model"
    takes_bound = False  # stopping at a glaring fault would leave too few replicates for the others

    def describe(self) -> str:
        return "Model check"


@np.errstate(all="ignore")
def model_check(model: RegressionModel) -> ModelCheck:
    terms = axes(model)
    whole = (
        global_checks.Dispersion(),
        global_checks.Zeros(),
        global_checks.Outlier(),
        global_checks.RandomEffects(),
    )
    own = {name: term for name, term in terms.items() if name != "fitted"}
    found: list[Any] = [
        *_means(model, terms),
        *_spreads(model, terms | ({} if model.has_atoms else other_axes(model))),
        *_interactions(model, own),
        *(check for check in whole if check.kind in model.checks),
        *_in_time(model),
        *(MeanWaves.of(model, name, term.values) for name, term in own.items() if not term.levels),
        *_zero_parts(model, own),
        *_random_slopes(model, own),
    ]
    checks = [check for check in found if check is not None and not check.is_empty]
    if "distribution" in model.checks:
        inner = adaptive()
        checks.insert(0, Distribution(inner.components, inner.weights))
    if not checks:
        raise ValueError(
            "There is nothing to check: a 0/1 response is checked on its mean, and this model "
            "has a free mean for every group of rows. Pass `order` to look for serial dependence."
        )
    kinds = np.array([check.kind for check in checks])
    shares = np.array([1 / 3 if check.terms == ("fitted",) else 1.0 for check in checks])
    weights = (
        WEIGHTS[kind] * share / shares[kinds == kind].sum() for kind, share in zip(kinds, shares)
    )
    return ModelCheck(tuple(checks), tuple(weights))


def unchecked(model: RegressionModel) -> str:
    """Return a note of the faults that no check of this model looks for."""
    spec, left = model.spec, ["regressors that the model lacks"]
    if len(spec.terms) > MOST_INTERACTING:
        left.append(
            f"interactions, except among the {MOST_INTERACTING} terms with the largest effects"
        )
    elif len(spec.terms) > 2:
        left.append("interactions of three terms")
    if any(len(term.levels) > MOST_DIRECTIONS + 1 for term in spec.terms):
        left += [f"the spread of levels beyond the commonest {MOST_DIRECTIONS}"] * (
            "spread" in model.checks
        )
    if model.order is None:
        left.append("dependence between rows (for time, pass `order`)")
    elif spec.kind != "mixed":
        season = time_checks.Season.of(model)
        lags = np.union1d(season.lags if season else [], [model.period] if model.period else [])
        lengths = ", ".join(f"{lag:.0f}" for lag in lags)
        left.append(f"seasons of a length other than {lengths}" if lengths else "seasons")
    if model.tied_times and not model.n_units:
        left.append(TIED_TIMES)
    if "distribution" not in model.checks:
        left.append("anything but the mean of a 0/1 response")
    if spec.kind == "mixed" and "random effects" not in model.checks:
        left.append("the distribution of so few random effects")
    if spec.kind == "mixed" and spec.details["groups"].max() + 1 < _LEAST_GROUPS:
        left.append("random slopes")
    if spec.details.get("law", {}).get("levels", 0) > 2:
        left.append("effects that differ between the cuts, except as a changing spread")
    return f"not checked: {'; '.join(left)}"


def _means(model: RegressionModel, terms: dict[str, Term]) -> Iterator[Check]:
    for name, term in terms.items():
        if not term.levels:
            yield Mean((name,), beyond(model.basis, model.whiten(bends(term.values))))


def _spreads(model: RegressionModel, terms: dict[str, Term]) -> Iterator[Check]:
    for name, term in terms.items() if "spread" in model.checks else ():
        s = normal_ranks(term.values)
        columns = common_levels(term) if term.levels else np.c_[s, s * s]
        yield _spread(model, name, columns, bool(term.levels))


def common_levels(term: Term) -> Floats:
    """Return a factor's indicators. The rarest levels of a large one join the reference level."""
    levels, counts = np.unique(term.values, return_counts=True)
    common = np.sort(np.argsort(-counts[1:], kind="stable")[:MOST_DIRECTIONS])
    return 1.0 * (term.values[:, None] == levels[1:][common])


def _spread(model: RegressionModel, name: str, columns: Floats, is_factor: bool) -> Spread:
    flat = np.full((model.n, 1), model.n**-0.5)
    return Spread((name,), beyond(flat, columns[model.tested]), is_factor)


def _standardised(term: Term) -> Floats:
    return (term.values - term.values.mean()) / (term.values.std() or 1.0)


def products(first: Term, second: Term, *, centred: bool = True) -> Floats:
    """Return the columns of two terms' interaction."""
    a, b = (
        indicators(t) if t.levels else (_standardised(t) if centred else t.values)[:, None]
        for t in (first, second)
    )
    return (a[:, :, None] * b[:, None]).reshape(len(a), -1)


def _interactions(model: RegressionModel, terms: dict[str, Term]) -> Iterator[Check | None]:
    strongest = sorted(terms, key=lambda name: -terms[name].effect)[:MOST_INTERACTING]
    for names in itertools.combinations([name for name in terms if name in strongest], 2):
        pair = [terms[name] for name in names]
        if np.prod([max(len(term.levels) - 1, 1) for term in pair]) <= MOST_DIRECTIONS:
            yield Mean(names, beyond(model.basis, model.whiten(products(*pair))))
            continue
        codes = np.column_stack([term.values for term in pair if term.levels])
        cells = np.unique(codes, axis=0, return_inverse=True)[1].ravel()
        column = 1.0 * (np.bincount(cells) > 1)[cells]  # a row alone shows only its own error
        for term in (term for term in pair if not term.levels):
            weights, values = model.row_weights**2, _standardised(term)
            column *= (
                values - (np.bincount(cells, weights * values) / np.bincount(cells, weights))[cells]
            )
        yield _group_effects(model, "interaction", names, cells, column)


def _group_effects(
    model: RegressionModel, kind: str, names: tuple[str, ...], groups: Ints, column: Floats
) -> Check | None:
    """Return the check, unless the design holds these effects already."""
    column = np.where(np.abs(column) > 1e-8, column, 0.0)
    mixture = column * np.random.default_rng(0).normal(size=int(groups.max()) + 1)[groups]
    if not beyond(model.basis, model.whiten(mixture[:, None])).size:
        return None
    return GroupEffects.of(model, kind, names, groups, column)


def _random_slopes(model: Any, terms: dict[str, Term]) -> Iterator[Check | None]:
    groups = model.spec.details.get("groups")
    for name, term in terms.items() if groups is not None else ():
        column = model.within(_standardised(term))
        if len(term.levels) <= 2 and np.unique(groups[abs(column) > 1e-6]).size >= _LEAST_GROUPS:
            yield _group_effects(model, "random slope", (name,), groups, column)


def _zero_parts(model: RegressionModel, terms: dict[str, Term]) -> Iterator[Check]:
    if "zero part" not in model.checks:
        return
    chances = model.observed().residuals.zero_probabilities[0]
    root = np.sqrt(chances * (1 - chances) + 1e-6)[:, None]
    basis = column_basis(root * zero_design(model))
    for name, term in (terms | other_axes(model)).items():
        columns = (
            common_levels(term) if term.levels else np.c_[_standardised(term), bends(term.values)]
        )
        directions = beyond(basis, root * columns) / root
        yield ZeroPart((name,), directions if term.levels else directions[:, :2], bool(term.levels))


def zero_design(model: RegressionModel) -> Floats:
    """Return the design of the part of a model that gives its zeros, or else a constant."""
    own = [other["design"] for other in model.spec.details.get("others", ()) if "limited" in other]
    return np.column_stack([np.ones(model.n), *own])


def _in_time(model: RegressionModel) -> Iterator[Check | None]:
    if model.order is None:
        return
    yield time_checks.Serial.of(model)
    if model.n < _LEAST_TIMES:
        return
    if "spread" in model.checks:
        time = time_axis(model)
        places = time.values - time.values.mean()
        yield _spread(model, time.name, np.c_[places, places**2], False)
    if model.spec.kind != "mixed":  # whose groups are short, and are not one series
        yield time_checks.Season.of(model)
        if "spread" in model.checks:
            yield time_checks.Volatility()

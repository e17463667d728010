"""The checks of predictions: those of a model, with a bias and a slope along each column too."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from scigof._checks import Floats
from scigof._models.model import Draw
from scigof._models.predictions.columns import TIME
from scigof._models.predictions.forecast import PREDICTION, WIDTH
from scigof._models.predictions.model import PredictionModel
from scigof._models.predictions.residuals import View
from scigof._models.regression.description import Term
from scigof._statistics.adaptive import adaptive
from scigof._statistics.base import Statistic, log_mixture
from scigof._statistics.battery import Battery
from scigof._statistics.structure import global_checks, time_checks
from scigof._statistics.structure.model_check import (
    MOST_DIRECTIONS,
    MOST_INTERACTING,
    WEIGHTS,
    Distribution,
    ModelCheck,
    products,
)
from scigof._statistics.structure.prediction_axes import Axis, directions
from scigof._statistics.structure.term_checks import Check, Mean, Spread
from scigof._statistics.structure.wave_check import MeanWaves

_WEIGHTS = WEIGHTS | {"bias": 0.3, "dispersion": 0.3, "volatility": 0.1}
_LEAST_TIMES = 10
# Pooled over subsequences that move together, a mean of likelihood ratios would reject a little
# too often, and their maximum far too seldom. This power of them lies between the two. It needs
# a statistic with an exponential tail, which a correlation of a few rare events has not; so the
# other kinds take the maximum, which is always safe.
_SHARPNESS = 1.5
_SOFT = ("bias", "dispersion", "mean", "spread", "interaction", "moments")


@dataclass(frozen=True)
class PredictionCheck(ModelCheck):
    code = "predictions"

    def describe(self) -> str:
        return "Prediction check"


class _Overall(Check):
    """Half the square of a standard score. It is rounded, as a fit may leave only float noise."""

    def score(self, draw: Draw) -> Floats:
        raise NotImplementedError

    def of_draw(self, draw: Draw) -> Floats:
        return np.round(self.score(draw), 6) ** 2 / 2


class Bias(_Overall):
    kind = "bias"

    def score(self, draw: Draw) -> Floats:
        own = draw.residuals
        return own.normal.sum(axis=1) / np.sqrt(own.model.information.sum())


class Dispersion(_Overall):
    kind = "dispersion"

    def score(self, draw: Draw) -> Floats:
        own = draw.residuals
        cube_root = np.cbrt(own.squares.mean(axis=1))  # nearly normal, by Wilson and Hilferty
        return 3 * (cube_root - 1) * own.model.n / np.sqrt(own.model.square_variances.sum())


class _Zeros(_Overall):
    kind = "zeros"

    def score(self, draw: Draw) -> Floats:
        return global_checks.Zeros().of_draw(draw)


class _Volatility(_Overall):
    kind = "volatility"

    def score(self, draw: Draw) -> Floats:
        return np.maximum(time_checks.Volatility().of_draw(draw), 0.0)


@dataclass(frozen=True, eq=False)
class _Slope(Mean):
    """No fit has taken the line out of these residuals, so it comes before the two bends."""

    is_factor: bool

    @property
    def priors(self) -> tuple[float, ...] | None:
        return None if self.is_factor else (1.0, 0.6, 0.2)

    def cost(self, n: int) -> float:
        return 1.0 * self.directions.size


def _along(kind: str, view: View, axis: Axis) -> Check:
    name, is_factor = axis.term.name, bool(axis.term.levels)
    if kind == "mean":
        return _Slope((name,), axis.directions(view, view.information, 3), is_factor)
    return Spread((name,), axis.directions(view, view.square_variances, 2), is_factor)


@dataclass(frozen=True, eq=False)
class _AlongOwn(Check):
    """A check along each sample's own refitted predictions, which may follow its errors."""

    kind: str = field()
    terms: tuple[str, ...] = field()
    in_time: bool

    def of_draw(self, draw: Draw) -> Floats:
        view, found = draw.residuals.model, np.zeros(draw.size)
        for sample, values in enumerate(draw.residuals.axes[self.terms[0]]):
            term = Term(self.terms[0], _settled(values))
            axis = Axis.of(term, self.in_time, True, view.rows if self.in_time else None)
            if not (check := _along(self.kind, view, axis)).is_empty:
                found[sample] = check.of_draw(draw)[sample]
        return found


@dataclass(frozen=True, eq=False)
class Pooled(Check):
    """One check, made on each of several views. Its value is a soft maximum of theirs."""

    kind: str = field()
    terms: tuple[str, ...] = field()
    members: tuple[tuple[View, Battery], ...]

    def cost(self, n: int) -> float:
        return sum(battery.cost for _, battery in self.members)

    def each(self, draw: Draw) -> Floats:
        """Return the values by [sample, member]."""
        values = np.hstack([own.evaluate(draw.residuals.of(view)) for view, own in self.members])
        # A correlation is NaN where no outcome differs from the others.
        return np.nan_to_num(values) if self.kind in ("serial", "season", "volatility") else values

    def of_draw(self, draw: Draw) -> Floats:
        values = self.each(draw)
        if values.shape[1] == 1 or self.kind not in _SOFT:
            return values.max(axis=1)
        return log_mixture(_SHARPNESS * values, np.ones(values.shape[1])) / _SHARPNESS


@np.errstate(all="ignore")
def prediction_check(model: PredictionModel) -> PredictionCheck:
    members: dict[tuple[str, tuple[str, ...]], list[tuple[View, Battery]]] = {}
    columns = [_axis(model, term) for term in model.layout.terms]
    for whole in model.wholes:
        own = [_axis(model, term, whole) for term in own_terms(model, whole)]
        pairs = _pairs(model, whole, columns)
        for view in (view for view in model.views if view.target == whole.target):
            for check in _checks(model, view, own, columns, pairs):
                if check is not None and not check.is_empty and check.kind not in view.absorbed:
                    key = check.kind, check.terms
                    members.setdefault(key, []).append((view, Battery([check], view.n)))
    checks: list = [Pooled(*key, tuple(own)) for key, own in members.items()]
    if "distribution" in model.forecast.checks:
        inner = adaptive()
        parts = tuple(_on_views(part, model.views) for part in inner.components)
        checks.insert(0, Distribution(parts, inner.weights))
    if not checks:
        raise ValueError(
            "There is nothing to check: the predictions are the same for every row, and are "
            "fitted to these outcomes. Pass `X` or `order`."
        )
    # Fixed predictions are often wrong along themselves, but a fit leaves little there.
    share = 1 / 3 if model.refits else max(1.0, len(columns) / 2)
    kinds = np.array([check.kind for check in checks])
    shares = np.array([share if c.terms in ((PREDICTION,), (WIDTH,)) else 1.0 for c in checks])
    weights = (_WEIGHTS[k] * own / shares[kinds == k].sum() for k, own in zip(kinds, shares))
    return PredictionCheck(tuple(checks), tuple(weights))


def _on_views(part: Statistic, views: list[View]) -> Pooled:
    return Pooled(part.code, (), tuple((view, Battery([part], view.n)) for view in views))


def _settled(values: Floats) -> Floats:
    """Return predictions with their float noise rounded away, so that equal ones tie."""
    unit = 2.0 ** np.ceil(np.log2(np.abs(values).max() + 1e-300) - 38)
    return np.round(values / unit) * unit


def own_terms(model: PredictionModel, whole: View, unpooled: bool = False) -> list[Term]:
    """Return one target's predictions, their widths and the time, each in the rows' own order."""
    axes = model.observed().residuals.scores[whole.target].axes
    axes = model.forecast.unpooled(axes) if unpooled else axes
    terms = [Term(name, _settled(values[0])) for name, values in axes.items()]
    if terms[1:] and (np.diff(terms[1].values[np.argsort(terms[0].values)]) > 0).all():
        del terms[1]  # the widths only repeat the order of the centres
    if model.layout.order is not None:
        terms.append(Term(TIME, 1.0 * np.argsort(model.layout.order)))
    return [term for term in terms if np.ptp(term.values)]


def _axis(model: PredictionModel, term: Term, whole: View | None = None) -> Axis:
    order = model.layout.order
    in_time = order is not None and not (whole is not None and term.name == TIME)
    return Axis.of(term, in_time, model.refits, order)


def _pairs(model: PredictionModel, whole: View, columns: list[Axis]) -> list[tuple[Axis, Axis]]:
    """Return the pairs among the columns that the predictions follow most."""
    centres = model.observed().residuals.scores[whole.target].axes[PREDICTION][0]

    def effect(axis: Axis) -> float:
        own = axis.term.values
        if not axis.term.levels:
            return abs((own - own.mean()) @ centres) / own.std() / own.size
        codes = own.astype(np.intp)
        return (np.bincount(codes, centres) / np.bincount(codes))[codes].std()

    strongest = sorted(columns, key=effect, reverse=True)[:MOST_INTERACTING]
    return [
        (first, second)
        for first, second in itertools.combinations([c for c in columns if c in strongest], 2)
        if np.prod([max(len(c.term.levels) - 1, 1) for c in (first, second)]) <= MOST_DIRECTIONS
    ]


def _checks(
    model: PredictionModel,
    view: View,
    own: list[Axis],
    columns: list[Axis],
    pairs: list[tuple[Axis, Axis]],
) -> Iterator[Check | None]:
    kinds = model.forecast.checks
    overall = Bias(), Dispersion(), _Zeros(), global_checks.Outlier()
    yield from (check for check in overall if check.kind in kinds)
    for axis in (*own, *columns):
        name, moves = axis.term.name, model.refits and axis.term.name in (PREDICTION, WIDTH)
        for kind in ("mean", "spread")[name == WIDTH : 1 + ("spread" in kinds)]:
            yield _AlongOwn(kind, (name,), axis.in_time) if moves else _along(kind, view, axis)
        if not (moves or axis.in_time or axis.term.levels or name == WIDTH):
            yield MeanWaves.of(view, name, axis.term.values[view.rows])
    for first, second in pairs:
        terms = first.plain(view), second.plain(view)
        known = None if first.in_time else np.hstack([a.line(view) for a in (first, second)])
        found = directions(products(*terms, centred=not first.in_time), view.information, known)
        yield Mean((first.term.name, second.term.name), found)
    if model.layout.order is None:
        return
    overlap = model.layout.horizon - model.stride  # which only `simulate` leaves in the rows
    lags = time_checks.lags_of(view) + overlap
    yield time_checks.Serial(lags, np.zeros(lags.size))
    if view.n >= _LEAST_TIMES:
        yield time_checks.Season.of(view) if model.layout.horizon == 1 else None
        yield _Volatility() if "spread" in kinds else None


def unchecked(model: PredictionModel) -> str:
    """Return a note of the faults that no check of these predictions looks for."""
    layout, absorbed = model.layout, model.wholes[0].absorbed
    left = ["columns that `X` lacks" if layout.terms else "errors along any column (pass `X`)"]
    if len(layout.terms) > MOST_INTERACTING:
        left.append(f"interactions, except among {MOST_INTERACTING} columns")
    if any(len(term.levels) > MOST_DIRECTIONS + 1 for term in layout.terms):
        left.append(f"levels beyond a column's commonest {MOST_DIRECTIONS}")
    if layout.order is None:
        left.append("dependence between rows (for time, pass `order`)")
    if absorbed:
        left.append(f"the overall {' and '.join(sorted(absorbed))}, which the fit sets")
    return f"not checked: {'; '.join(left)}"

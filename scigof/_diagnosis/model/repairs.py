"""The repairs that each kind of check suggests."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import interpolate, signal

from scigof._checks import Floats
from scigof._diagnosis.model.latent import Extension, Latent
from scigof._diagnosis.model.moving_average import innovations
from scigof._models.regression.bases import beyond, column_basis
from scigof._models.regression.description import Term
from scigof._statistics.structure.axes import axes, other_axes, time_axis
from scigof._statistics.structure.group_checks import GroupEffects
from scigof._statistics.structure.model_check import common_levels, products, zero_design
from scigof._statistics.structure.term_checks import bends, indicators, normal_ranks
from scigof._statistics.structure.time_checks import correlations

_SPLINES = (4, 6, 9, 13, 18, 26)  # degrees of freedom
_FEW_VALUES = 12  # a regressor with no more may be made a factor
_MOST_OUTLIERS = 3
_MOST_LAGS = 10
_MOST_MEANS = 60  # of a season
_PLAIN_SHIFT = 1.0  # the gain of an intercept at which the shape must wait for it
_KNOT = 1.7  # the cost of each of a curve's columns after the first
_UNIT_ROOT = 0.08  # a moving average whose coefficients sum to less undoes a difference
_VAGUE = 1.5  # the cost of blaming the fitted values, so that a tie goes to a term


@dataclass(frozen=True, eq=False)
class Repair:
    """An extension that answers a check. `form` tells it from the check's other repairs."""

    check: Any
    extension: Extension
    form: Any = ""


class Curve(NamedTuple):
    """A way for a term to bend: as a "square", a "log", a "factor" or a "spline"; or unnamed."""

    how: str = ""
    df: int = 0  # of a spline
    with_line: bool = False  # whether the term itself must be added too


class Subject:
    """A checked model, with all that its repairs are made of."""

    def __init__(self, model: Any, blames_dispersion: bool) -> None:
        """If the check of dispersion is a suspect, only its repairs may change the whole scale."""
        self.model, self.residuals = model, model.observed().residuals
        self.terms = axes(model) | other_axes(model)
        if model.order is not None:
            time = time_axis(model)
            self.terms[time.name] = time
        self.one = np.ones((model.n, 1))
        self.design = model.refitted_basis[model.tested]
        zeros = zero_design(model) if "zero part" in model.checks else None
        self.whole_scale = self.one[:, blames_dispersion:]
        scale = self.whole_scale if model.free_spread else None
        # A mixed model's residuals within groups hide whatever differs between them.
        # And to studentise a glaring bend would change its shape at the rows of high leverage.
        own, raw = self.residuals, model.used.kind in ("mixed", "linear")
        z = own.scores[0][0, model.tested] if raw and model.family.key == "norm" else own.normal[0]
        base = Extension(self.design, scale, zeros)
        self.latent = Latent(z, base, own if model.has_atoms else None)

    def whitened(self, columns: Floats) -> Floats:
        return self.model.whiten(columns)[self.model.tested]

    def variable(self, name: str) -> str:
        """Return what a term is made of: its one column of the data, or else itself."""
        return self.terms[name].variable or name

    def label(self, name: str) -> str:
        """Return what the user calls a term's variable."""
        return self.terms[name].label or self.variable(name)

    def axis(self, name: str) -> tuple[str, Term]:
        """Return the plainest term of a term's variable, and the expression for its values."""
        plain = self.terms.get(self.variable(name), self.terms[name])
        return plain.label or (plain.variable if plain.is_basis else "") or plain.name, plain

    def lacks(self, columns: Floats) -> bool:
        """Return whether a refit is far from able to follow these columns."""
        left = columns - self.design @ (self.design.T @ columns)
        return bool(np.linalg.norm(left) > 0.5 * np.linalg.norm(columns))

    def lagged(self, values: Floats, lags: Any) -> Floats:
        """Return the values that came some lags before each row, in its own group; or zeros."""
        model, found = self.model, np.zeros((self.model.n, len(lags)))
        order = model.order
        groups = model.used.details.get("groups", 0 * model.used.weights)[model.tested][order]
        for column, lag in enumerate(lags):
            found[order[lag:], column] = values[order[:-lag]] * (groups[lag:] == groups[:-lag])
        return found

    def repairs(self, check: Any) -> list[Repair]:
        make = _shrunken if isinstance(check, GroupEffects) else REPAIRS[check.kind]
        return [Repair(check, extension, form) for form, extension in make(self, check)]


Forms = Iterator[tuple[Any, Extension]]


def _standard(values: Floats) -> Floats:
    return ((values - values.mean()) / values.std())[:, None]


def _curves(subject: Subject, name: str, most: int) -> Iterator[tuple[Curve, Floats]]:
    """Yield ways for a term to bend, each with its columns."""
    term = subject.axis(name)[1]
    x, distinct = term.values, np.unique(term.values).size
    if name == "fitted" or (term.is_basis and not term.variable):
        yield from ((Curve(), bends(x)[:, :count]) for count in (1, 2))
        return
    line = _standard(x)
    yield Curve("square"), line**2
    if x.min() > 0 and x.max() > 2 * x.min():
        yield Curve("log"), np.log(x)[:, None]
    if distinct <= _FEW_VALUES:
        yield Curve("factor"), indicators(term)
    for df in (df for df in _SPLINES if df <= min(most, distinct - 2, x.size // 6)):
        inner = np.unique(np.quantile(line, np.linspace(0, 1, df - 1)))
        knots = np.pad(inner, 3, mode="edge")
        columns = interpolate.BSpline.design_matrix(line[:, 0], knots, 3).toarray()
        yield Curve("spline", df), columns[:, 1:]


def _mean(subject: Subject, check: Any) -> Forms:
    name = check.terms[0]
    for form, columns in _curves(subject, name, _SPLINES[-1 if check.kind == "waves" else 2]):
        # Schwarz's penalty is too much for each further knot of a smooth curve.
        refund = (columns.shape[1] - 1) * max(np.log(subject.model.n) / 2 - _KNOT, 0)
        yield form, Extension(subject.whitened(columns), cost=_VAGUE * (name == "fitted") - refund)


def _interaction(subject: Subject, check: Any) -> Forms:
    yield "", Extension(subject.whitened(products(*(subject.terms[name] for name in check.terms))))


def _shrunken(subject: Subject, check: GroupEffects) -> Forms:
    """Yield the groups' effects as random ones, at the cost that integrates them out."""
    model, z = subject.model, subject.latent.z
    groups, column = (a[model.tested] for a in (check.groups, check.column * model.row_weights))
    totals, information = np.bincount(groups, column * z), np.bincount(groups, column**2)
    for ratio in (0.5, 2.0, 8.0, 50.0):
        variance = ratio / information[information > 0].mean()  # over that of the errors
        effects = totals * variance / (1 + variance * information)
        shift = column * effects[groups]
        noise = ((z - shift) @ z) / z.size if model.free_spread else 1.0
        cost = np.log1p(variance * information).sum() + effects @ effects / (variance * noise)
        yield "", Extension(shift=shift, cost=(cost + np.log(z.size)) / 2)


def _spread(subject: Subject, check: Any) -> Forms:
    name, model = check.terms[0], subject.model
    term, cost = subject.axis(name)[1], _VAGUE * (name == "fitted")
    x = model.means if name == "fitted" and np.ptp(model.means) else term.values
    forms = {"levels": common_levels(term)} if term.levels else {}
    if not term.levels:
        line = x - x.mean()
        forms = {"line": line[:, None], "curve": np.c_[line, line**2]}
        forms |= {"power": np.log(x)[:, None]} if x.min() > 0 and x.max() > 1.5 * x.min() else {}
    for form, columns in forms.items():
        own = columns[model.tested]
        yield form, Extension(scale=np.c_[subject.whole_scale, own - own.mean(axis=0)], cost=cost)


def _dispersion(subject: Subject, check: Any) -> Forms:
    yield "", Extension(scale=subject.one)
    # Mixed Poisson counts are skewed, and more so where they are large. That costs one parameter.
    means = normal_ranks(np.round(subject.model.means, 9))[:, None]
    refund = np.log(subject.model.n) / 2
    yield "", Extension(subject.one, subject.one, skew=True, cost=-1.5 * refund)
    scale = np.c_[subject.one, means]
    yield "", Extension(subject.one, scale, skew=True, cost=-2.5 * refund)
    yield "", Extension(subject.one, scale, skew=True, tails=True, cost=-2.5 * refund)


def _zeros(subject: Subject, check: Any) -> Forms:
    yield "", Extension(zeros=subject.one)
    # A fixed share of extra zeros, which is one parameter too, flattens their odds.
    both = np.c_[subject.one, subject.latent.zero_odds]
    yield "", Extension(subject.one, zeros=both, cost=-0.75 * np.log(subject.model.n))


def _zero_part(subject: Subject, check: Any) -> Forms:
    term = subject.axis(check.terms[0])[1]
    if term.levels:
        yield Curve(with_line=True), Extension(zeros=common_levels(term))
        return
    line = _standard(term.values)
    if lacking := bool(beyond(column_basis(zero_design(subject.model)), line).size):
        yield Curve(with_line=True), Extension(zeros=line)
    for form, columns in _curves(subject, check.terms[0], _SPLINES[1]):
        both = form._replace(with_line=lacking and form.how in ("square", "log"))
        yield both, Extension(zeros=np.c_[line, columns], cost=0.1)


def _outlier(subject: Subject, check: Any) -> Forms:
    sizes, n = np.abs(subject.residuals.normal[0]), subject.model.n
    worst = np.argsort(-sizes)[:_MOST_OUTLIERS]
    for rows in (worst[: count + 1] for count in range(min(worst.size, n // 8 + 1))):
        cost = np.log(np.maximum(sizes[rows], 1) * n**0.5).sum()
        yield rows, Extension(1.0 * (np.arange(n)[:, None] == rows), cost=cost)


def _distribution(subject: Subject, check: Any) -> Forms:
    one, latent = subject.one, subject.latent
    if subject.lacks(one):
        yield "shift", Extension(one)
        # Each repair of the shape frees the centre too, and would take the credit for that.
        if latent.fit([Extension(one)]).score > latent.fit([]).score + _PLAIN_SHIFT:
            return
    yield "skew", Extension(one, one, skew=True)
    yield "tails", Extension(scale=one, tails=True)
    yield "both", Extension(one, one, skew=True, tails=True)
    if not subject.model.free_spread and "dispersion" not in subject.model.checks:
        yield "scale", Extension(scale=one)


def _serial(subject: Subject, check: Any) -> Forms:
    """Yield (lags, how): autoregressions, a trend, moving averages, and one difference less."""
    model, z, one = subject.model, subject.latent.z, subject.one
    for count in range(1, min(_MOST_LAGS, check.lags.max()) + 1):
        yield (count, "AR"), Extension(subject.lagged(z, range(1, count + 1)))
    lag = strongest_lag(subject, check)[0]
    yield (lag, "AR"), Extension(subject.lagged(z, [lag]), cost=np.log(lag))
    line = np.c_[np.ones(model.used.response.size), time_axis(model).values]
    # A series is filtered already, and the filter leaves a line a line.
    line = line if model.used.kind == "series" else subject.whitened(line)
    yield (0, "trend"), Extension(beyond(column_basis(line[:, :1]), line[:, 1:]))
    if model.used.kind not in ("linear", "series") or model.tied_times:
        return
    differenced = model.used.details.get("orders", [(0, 0)])[0][1] > 0
    for count in (1, 2):
        errors, polynomial = innovations(z[model.order], subject.design[model.order], count)
        if not (differenced and polynomial.sum() < _UNIT_ROOT):
            lagged = subject.lagged(errors[np.argsort(model.order)], range(1, count + 1))
            yield (count, "MA"), Extension(lagged, cost=0.5)  # a tie goes to the autoregression
    if differenced:  # Dickey and Fuller's regression on the last level
        level = np.r_[0.0, np.cumsum(z)[:-1]]
        yield (1, "level"), Extension(np.c_[one if subject.lacks(one) else line, level])


def strongest_lag(subject: Subject, check: Any, most: float = np.inf) -> tuple[int, float]:
    """Return the lag up to `most` that a serial check blames most, and the correlation there."""
    scores = correlations(subject.residuals.in_order, check.lags)[0] - check.expected
    best = int((scores**2 - 2 * np.log(check.lags))[check.lags <= most].argmax())
    return int(check.lags[best]), scores[best] / np.sqrt(subject.model.n - check.lags[best])


def _season(subject: Subject, check: Any) -> Forms:
    model = subject.model
    places = np.argsort(model.order)
    for lag, weight in zip(check.lags.tolist(), check.weights):
        cost = -np.log(weight)
        yield (lag, "lag"), Extension(subject.lagged(subject.latent.z, [lag]), cost=cost)
        # A season of 4 rows shows at 12 too.
        for own in range(2, min(lag, model.n // 4, _MOST_MEANS) + 1):
            if lag % own == 0:
                dummies = 1.0 * (places[:, None] % own == np.arange(1, own))
                yield (own, "means"), Extension(dummies - 1 / own, cost=cost)
        if lag > 24:
            angles = 2 * np.pi * places[:, None] * np.array([1, 2]) / lag
            yield (lag, "sines"), Extension(np.c_[np.sin(angles), np.cos(angles)], cost=cost)


def _volatility(subject: Subject, check: Any) -> Forms:
    sizes, order = np.abs(subject.latent.z), subject.model.order
    for memory in (0.3, 0.7, 0.9):
        past = np.empty(sizes.size)
        past[order] = signal.lfilter([0, 1 - memory], [1, -memory], sizes[order] - sizes.mean())
        logs = np.log(np.maximum(past + sizes.mean(), 0) + 0.3 * sizes.mean())
        yield "", Extension(scale=np.c_[subject.one, logs], cost=1.0)


def _random_effects(subject: Subject, check: Any) -> Forms:
    """No extension stands for these, so the check's own log likelihood ratio is the gain."""
    yield "", Extension(cost=-check.of_draw(subject.model.observed())[0])


REPAIRS: dict[str, Callable[[Subject, Any], Forms]] = {
    "mean": _mean,
    "waves": _mean,
    "interaction": _interaction,
    "spread": _spread,
    "dispersion": _dispersion,
    "zeros": _zeros,
    "zero part": _zero_part,
    "outlier": _outlier,
    "distribution": _distribution,
    "serial": _serial,
    "season": _season,
    "volatility": _volatility,
    "random effects": _random_effects,
}

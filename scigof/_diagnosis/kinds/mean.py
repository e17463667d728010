"""A mean that is wrong along one variable: it slopes, bends, waves or steps."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from scigof._checks import Bools, Floats
from scigof._diagnosis.departure import SMALL_ERROR, Departure, near_one
from scigof._diagnosis.figures import deviations, figure, percent
from scigof._diagnosis.rows.axis import Axis, Role, Where
from scigof._diagnosis.rows.latent import Extension
from scigof._diagnosis.rows.subject import VAGUE, Check, RowSubject, Seen, without_spreads
from scigof._diagnosis.search import FURTHER, Repair
from scigof._models.adapters.call import Edit
from scigof._models.adapters.new_terms import Curve, NewTerm
from scigof._models.predictions.events import Event
from scigof._models.regression.bases import beyond
from scigof._statistics.structure.model_check import common_levels
from scigof._statistics.structure.term_checks import bends, normal_ranks

_SPLINES = (4, 6, 9, 13, 18, 26)  # degrees of freedom
_FEW_VALUES = 12  # a regressor with no more may be made a factor


@dataclass(frozen=True)
class Offset:
    """How far the fit is off in some rows: in standard deviations, or as two means or shares."""

    where: Where | None
    error: float  # positive if the fit is too low
    the_fit_is: str
    about: str = ""
    event: Event | None = None
    counted: tuple[float, float, int] | None = None  # the seen and predicted means, and the rows

    @classmethod
    def of_event(cls, subject: RowSubject, where: Where | None, rows: Bools | slice) -> "Offset":
        event = subject.event
        assert event is not None
        occurs, chances = event.occurs[0][rows], event.chances[0][rows]
        error = (occurs - chances).mean() / np.sqrt((chances * (1 - chances)).mean() + 1e-300)
        counted = occurs.mean(), chances.mean(), occurs.size
        return cls(
            where, -error if event.is_below else error, subject.the_fit_is, "", event, counted
        )

    @property
    def is_small(self) -> bool:
        if self.event is None or self.counted is None:
            return abs(self.error) < SMALL_ERROR
        seen, due, _ = self.counted
        return (
            near_one(seen / max(due, 1e-300))
            and near_one((1 - seen) / max(1 - due, 1e-300))
            and abs(seen - due) < 0.03
        )

    @property
    def is_of_calibration(self) -> bool:
        """Whether it is of chances, in a range of those same chances."""
        is_fitted = self.where is not None and self.where.axis.role is Role.FITTED
        return bool(self.event and self.event.own_chances and is_fitted)

    def words(self) -> str:
        where = f" {self.where.words()}" if self.where else ""
        way = "low" if self.error > 0 else "high"
        if self.counted is None:
            error = f"{self.about}{deviations(abs(self.error))}"
            return f"{self.the_fit_is} too {way}{where}, by {error}"
        seen, due, rows = self.counted
        if self.event is None:
            means = f"the response averages {figure(seen, 3)}, and the fit {figure(due, 3)}"
            return f"{self.the_fit_is} too {way}{where} ({means})"
        if self.event.is_likeliest or self.is_of_calibration:
            is_high = self.event.is_likeliest or due > 0.5
            way = "confident" if (seen < due) == is_high else "cautious"
        return (
            f"{self.the_fit_is} too {way}{where} ({self.event.words} in {percent(seen)} of "
            f"{rows:,} rows, where {percent(due)} is predicted)"
        )


def error_of_mean(subject: RowSubject, seen: Seen) -> tuple[Floats, float]:
    """Return each row's error of the mean that a repair mends, and about the largest of them."""
    seen = without_spreads(seen)
    fit, extension = seen.fit_of((*seen.aside, seen.repair)), seen.repair.extension
    errors = (fit.location - seen.rest.location) / np.exp(seen.rest.log_scale * bool(seen.aside))
    if subject.are_points and extension.location is not None:  # a free spread would magnify them
        added = beyond(subject.design, extension.location)
        errors = added @ (added.T @ subject.errors(seen))
    # The most extreme hundredth of the rows would show only how the repair extrapolates.
    return errors, float(np.sort(np.abs(errors))[-1 - errors.size // 100])


def offset_along(subject: RowSubject, axis: Axis, seen: Seen, mended: Floats) -> Offset:
    """Return the range of an axis that shows best what a repair has `mended`."""
    if (event := subject.event) is not None:
        chances, of_chances = event.chances[0], event.own_chances and axis.role is Role.FITTED
        where = axis.telling_range(event.occurs[0] - chances, chances * (1 - chances), of_chances)
        return Offset.of_event(subject, where, where.rows)
    if subject.counts is not None:
        (y, means, variances), kept = subject.counts, subject.kept(seen)
        where = axis.telling_range((y - means) / variances**0.5 * kept, 1.0 * kept)
        average, due, variance = (float(x[where.rows & kept].mean()) for x in subject.counts)
        counted = average, due, int((where.rows & kept).sum())
        return Offset(where, (average - due) / variance**0.5, subject.the_fit_is, counted=counted)
    errors = subject.errors(without_spreads(seen)) if subject.are_points else mended
    where = axis.telling_range(errors, np.full(errors.size, errors.var()))
    return Offset(where, float(errors[where.rows].mean()), subject.the_fit_is, subject.about)


@dataclass(frozen=True)
class WrongMean(Departure[RowSubject]):
    kind: str
    size: float
    axis: Axis
    curve: Curve
    offset: Offset

    @property
    def noun(self) -> str:  # type: ignore[override]
        return f"the mean along {self.axis.words}"

    @property
    def is_small(self) -> bool:
        return self.offset.is_small and (self.size < SMALL_ERROR or self.offset.event is not None)

    def words(self) -> str:
        axis, (how, number) = self.axis, self.curve
        if how == "line" or self.offset.is_of_calibration:
            return self.offset.words()
        if how == "step":
            at = (
                f"the first {number + 1:,.0f} rows"
                if axis.role is Role.TIME
                else f"{axis.words} = {number:.12g}"
            )
            return f"the mean steps after {at}, and {self.offset.words()}"
        verb = "waves" if how == "spline" and number > 8 else "bends"
        return f"the mean {verb} along {axis.words}, and {self.offset.words()}"

    def changes(self, subject: RowSubject) -> Iterator[Edit]:
        if (regressor := subject.regressor(self.axis)) is None:
            return
        terms = subject.call.regression.terms if subject.call else ()
        of_variable = tuple(t for t in terms if (t.variable or t.name) == self.axis.variable)
        plainer = [Curve("square")] * (
            self.curve.how in ("spline", "factor") and self.curve.number < 8
        )
        for curve in (*plainer, self.curve):
            new = (NewTerm(regressor, curve),)
            if curve.how not in ("spline", "factor"):
                yield Edit(added=new, n_params=curve.how == "step")
            if curve.how != "square" and (of_variable or curve.how in ("spline", "factor")):
                yield Edit(added=new, removed=of_variable, n_params=curve.how == "step")

    def counsel(self, subject: RowSubject) -> str:
        if not subject.is_predictions:
            is_fitted = self.axis.role is Role.FITTED
            return (
                "add squares and interactions of the strongest terms"
                if is_fitted
                else f"let the mean bend more along {self.axis.words}"
            )
        return {
            Role.TIME: "refit the model more often, or on recent rows",
            Role.FITTED: "recalibrate them on rows that the model has not seen",
            Role.COLUMN: f"let the model depend on {self.axis.words}, or more freely",
        }[self.axis.role]


def _measure(
    subject: RowSubject, key: str, axis: Axis, curve: Curve, seen: Seen
) -> Iterator[WrongMean]:
    mended, size = error_of_mean(subject, seen)
    offset = offset_along(subject, axis, seen, mended)
    yield WrongMean(
        key,
        abs(offset.error) if subject.is_predictions and subject.event else size,
        axis,
        curve,
        offset,
    )


def curves(subject: RowSubject, axis: Axis, most: int) -> Iterator[tuple[Curve, Floats]]:
    """Yield ways for a term to bend, each with its columns over all the model's rows."""
    x, distinct = axis.term.values, np.unique(axis.term.values).size
    line = (x - x.mean()) / x.std()
    if axis.role is Role.FITTED or (axis.term.is_basis and not axis.term.variable):
        yield from ((Curve("ranks"), bends(x)[:, :count]) for count in (1, 2))
        return
    yield Curve("square"), line[:, None] ** 2
    if x.min() > 0 and x.max() > 2 * x.min():
        yield Curve("log"), np.log(x)[:, None]
    if distinct <= _FEW_VALUES:
        yield Curve("factor"), Curve("factor").columns(x)
    for df in (df for df in _SPLINES if df <= min(most, distinct - 2, x.size // 6)):
        yield Curve("spline", df), Curve("spline", df).columns(line)


def best_step(subject: RowSubject, axis: Axis) -> Iterator[tuple[Curve, Floats, float]]:
    """Yield the step that least squares prefers, its column, and the cost of fitting its place."""
    order = np.argsort(axis.values, kind="stable")
    x, n = axis.values[order], order.size
    design = np.c_[subject.design, beyond(subject.design, subject.one)][order]
    z = subject.latent.z[order] - design @ (design.T @ subject.latent.z[order])
    left = np.arange(1.0, n + 1) - (np.cumsum(design, axis=0) ** 2).sum(axis=1)
    least = max(3, n // 20)
    places = np.flatnonzero(np.diff(x) > 0)
    if (
        places := places[(places >= least - 1) & (places < n - least) & (left[places] > 0.1)]
    ).size > 1:
        best = places[(np.cumsum(z)[places] ** 2 / left[places]).argmax()]
        curve = Curve("step", axis.short_cut(x[best], x[best + 1]))
        yield curve, curve.columns(axis.term.values), np.log(places.size) + FURTHER


def along(
    subject: RowSubject, key: str, axis: Axis, curve: Curve, columns: Floats, cost: float = 0.0
) -> Repair:
    cost += VAGUE * (axis.role is Role.FITTED and len(subject.axes) > 1)
    columns = (
        columns - columns.mean(axis=0) if subject.is_predictions else subject.whitened(columns)
    )
    measure = partial(_measure, subject, key, axis, curve)
    return subject.repair(("mean", axis.variable), Extension(columns), measure, cost, of_term=True)


def repairs(subject: RowSubject, check: Check) -> Iterator[Repair]:
    name = check.terms[0]
    axis, bent, waved = subject.axes[name], f"mean: {name}", f"waves: {name}"
    bent, waved = (key if key in subject.checks else check.name for key in (bent, waved))
    x = axis.term.values
    if axis.term.levels:
        if subject.is_predictions:  # a level may be off alone, and so bring a bias with it
            repair = along(subject, bent, axis, Curve(), common_levels(axis.term))
            whole = Extension(np.c_[subject.one, repair.extension.location])
            yield from (repair, replace(repair, extension=whole, n_params=repair.n_params + 1))
        return
    if subject.is_predictions:  # no fit has taken out a line, in the values or in their ranks
        ranks = np.c_[normal_ranks(x), bends(x)]
        yield from (
            along(subject, bent, axis, Curve(), line) for line in (ranks[:, :1], x[:, None])
        )
        for columns in (ranks[:, 1:2], ranks[:, :2], ranks):
            yield along(subject, bent, axis, Curve("ranks"), columns)
    for curve, columns in curves(subject, axis, _SPLINES[-1 if check.kind == "waves" else 2]):
        if not subject.is_predictions or curve.number > 8:
            yield along(subject, waved if curve.number > 8 else bent, axis, curve, columns)
    if axis.role is not Role.FITTED:
        yield from (along(subject, waved, axis, *step) for step in best_step(subject, axis))

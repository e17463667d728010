"""Dependence in time: of a sample's values, or of residuals at short lags or a season apart."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import fft

from scigof._checks import Floats, Ints
from scigof._diagnosis.departure import CLEAR, SMALL_CORRELATION, Departure
from scigof._diagnosis.figures import percent
from scigof._diagnosis.kinds import mean
from scigof._diagnosis.rows.axis import Role
from scigof._diagnosis.rows.latent import Extension
from scigof._diagnosis.rows.moving_average import innovations
from scigof._diagnosis.rows.of_model import ModelSubject
from scigof._diagnosis.rows.of_predictions import PredictionSubject
from scigof._diagnosis.rows.subject import Check, RowSubject, Seen
from scigof._diagnosis.search import Repair
from scigof._models.adapters.call import Edit
from scigof._models.adapters.new_terms import Curve
from scigof._models.sample.serial import is_sorted_or_tabulated
from scigof._models.sample.serial_checks import scores_by_rank
from scigof._statistics.structure.time_checks import Season, correlations, lags_of

_MOST_VALUES, _MOST_LAGS, _MOST_AR_LAGS, _MOST_MEANS = 100_000, 60, 10, 60
_LEAST = 0.2, 0.35  # for a known law and a fitted one: a weaker correlation hardly moves a p-value
_CLEAR = 3.3  # standard errors at lag 1; the other lags need one more, as there are many
_UNIT_ROOT = 0.08  # a moving average whose coefficients sum to less undoes a difference


@dataclass(frozen=True)
class Dependence(Departure[Any]):
    """The values of one sample are correlated, which an independent null does not allow."""

    size: float
    lag: int

    kind, noun, may_be_of_scale = "serial", "the dependence", False

    def words(self) -> str:
        which = "neighbouring values" if self.lag == 1 else f"values {self.lag} apart"
        return (
            f"{which} have a rank correlation of {self.size:.2f}, and this p-value takes them as "
            "independent"
        )

    def counsel(self, subject: Any) -> str:
        return "if they are a series in time, pass `null=SerialBootstrap()`"


def dependences(rows: Floats, is_fitted: bool) -> Iterator[Dependence | None]:
    """Yield the dependence of each row's values in their order, if it is clear and no sorting."""
    n = min(rows.shape[1], _MOST_VALUES)
    lags = np.arange(1, min(n // 4, _MOST_LAGS) + 1 if n >= 12 else 1)
    least = np.maximum(_LEAST[is_fitted], (_CLEAR + (lags > 1)) / np.sqrt(n))
    z, size = scores_by_rank(rows[:, :n]), fft.next_fast_len(n + lags.size, True)
    products = fft.irfft(np.abs(fft.rfft(z, size)) ** 2, size)
    by_lag = products[:, lags] / (products[:, :1] + 1e-300)
    are_clear = np.abs(by_lag) > least
    for row, has_any in enumerate(are_clear.any(axis=1).tolist()):
        if not has_any or _is_arranged(rows[row]):
            yield None
            continue
        best = 0 if are_clear[row, 0] else int(np.argmax(np.abs(by_lag[row]) * are_clear[row]))
        yield Dependence(float(by_lag[row, best]), int(lags[best]))


def _is_arranged(values: Floats) -> bool:
    """Return whether the values are sorted, also within groups, or are a table written out."""
    steps = np.diff(values)
    one_way = abs(np.sign(steps).sum()) / max(np.count_nonzero(steps), 1)
    # Groups fall back to their start, where a trend goes on.
    in_groups = one_way >= 0.5 and abs(steps.sum()) < np.abs(steps).sum() / 3
    return bool(one_way >= 0.8 or in_groups or is_sorted_or_tabulated(values))


@dataclass(frozen=True)
class Correlation(Departure[RowSubject]):
    """Residuals that are correlated at a `lag`. The last four fields say what would take it up."""

    kind: str
    size: float
    lag: int
    errors_noun: str
    n_units: int = 0  # of a panel, or -1 if rows share their times otherwise
    after: tuple[str, float, float] | None = None  # an event, and its seen and due share after one
    ar: int = 0
    ma: int = 0
    means: Curve | None = None  # of a season
    is_overdifferenced: bool = False

    noun, may_be_of_scale = "the dependence", False

    @property
    def is_small(self) -> bool:
        return abs(self.size) < SMALL_CORRELATION

    def words(self) -> str:
        where, cause = f"at lag {self.lag}", ""
        if self.n_units > 0 and self.lag % self.n_units == 0:
            where = f"at lag {self.lag // self.n_units} within a unit"
        elif self.n_units:
            where = "between rows of the same time, or of times that are close"
        elif self.means:
            cause, where = f"a season of {self.lag} rows is left out, and ", "at that lag"
        elif self.kind == "season":
            where = f"a season apart, at lag {self.lag}"
        elif self.is_overdifferenced:
            cause = "the series is over-differenced, and "
        text = f"{cause}{self.errors_noun} are correlated {where} ({self.size:.2f})"
        if self.after is None:
            return text
        event, seen, due = self.after
        return (
            f"{text}, and that long after such a row {event} in {percent(seen)} of the rows, "
            f"where {percent(due)} is predicted"
        )

    def changes(self, subject: RowSubject) -> Iterable[Edit]:
        if not (isinstance(subject, ModelSubject) and subject.is_in_time_order):
            return ()
        if self.kind == "season":
            return subject.call.for_season(self.lag, self.means)
        if self.is_overdifferenced:
            return subject.call.for_less_differencing()
        # An echo at several lags may come from one lag that the model lacks.
        orders = dict.fromkeys([(1, 0), (0, 1), (self.ar, self.ma)])
        return [edit for order in orders for edit in subject.call.for_memory(*order)]

    def counsel(self, subject: RowSubject) -> str:
        if self.kind == "season":
            return "give the model that season"
        if subject.is_predictions:
            return "let the model use its recent errors"
        if self.n_units or subject.groups.any():
            return "model the dependence, or cluster the standard errors by unit or by time"
        return "model the dependence, or use standard errors that allow for it (HAC)"


@dataclass(frozen=True)
class Trend(Departure[RowSubject]):
    size: float
    offset: mean.Offset

    kind, noun, may_be_of_scale = "serial", "the trend", False

    def words(self) -> str:
        return f"a trend in time is left out, and {self.offset.words()}"

    def changes(self, subject: RowSubject) -> Iterable[Edit]:
        is_written = isinstance(subject, ModelSubject) and subject.is_in_time_order
        return subject.call.for_trend(1) if is_written and subject.call else ()

    def counsel(self, subject: RowSubject) -> str:
        return "add the time as a regressor"


def _strongest(
    subject: RowSubject, errors: Floats, lags: Ints, expected: Any = 0.0
) -> tuple[int, float]:
    """Return the lag whose correlation stands out most, and that correlation."""
    scores = correlations(errors[None, subject.order], lags)[0] - expected
    best = int((scores**2 - 2 * np.log(lags)).argmax())
    return int(lags[best]), float(scores[best] / np.sqrt(subject.n - lags[best]))


def _measure(
    subject: RowSubject, kind: str, lags: Ints, remedy: dict[str, Any], seen: Seen
) -> Iterator[Correlation]:
    errors, expected, n_units = subject.errors(seen), np.zeros(lags.size), 0
    if isinstance(subject, ModelSubject):
        model = subject.model
        n_units = model.n_units or -model.tied_times
        if subject.groups.any():  # its check reads the residuals within groups
            errors = subject.residuals.normal[0]
            expected += model.null_correlations(lags) * np.sqrt(model.n - lags)
    (lag, size), after = _strongest(subject, errors, lags, expected), None
    if (event := subject.event) and (follows := subject.lagged(event.occurs[0], [lag]) > 0).any():
        occurs, chances = (x[0, follows[:, 0]].mean() for x in (event.occurs, event.chances))
        after = event.words, float(occurs), float(chances)
    shown = size if remedy.get("means") else abs(size)  # a season of fixed means repeats itself
    if np.isfinite(size) and (kind != "season" or shown > CLEAR / np.sqrt(subject.n)):
        yield Correlation(kind, size, lag, subject.errors_noun, n_units, after, **remedy)


def _repair(
    subject: RowSubject, kind: str, lags: Any, columns: Floats, cost: float = 0.0, **remedy: Any
) -> Repair:
    return subject.repair(
        kind, Extension(columns), partial(_measure, subject, kind, np.asarray(lags), remedy), cost
    )


def _trend(subject: RowSubject, axis: Any, seen: Seen) -> Iterator[Trend]:
    mended, size = mean.error_of_mean(subject, seen)
    yield Trend(size, mean.offset_along(subject, axis, seen, mended))


def repairs(subject: RowSubject, check: Any) -> Iterator[Repair]:
    """Yield autoregressions; for a model also a trend, a step, an MA or one difference less."""
    z, repair = subject.latent.z, partial(_repair, subject, "serial")
    lags = (
        lags_of(subject.view) + subject.model.layout.horizon - 1
        if isinstance(subject, PredictionSubject)
        else check.lags
    )
    lag = _strongest(subject, z, lags)[0]
    yield repair([lag], subject.lagged(z, [lag]), np.log(lag - lags[0] + 1), ar=lag)
    if not isinstance(subject, ModelSubject):
        return
    model = subject.model
    own_lags = model.spec.details.get("ar", np.ones(1)).size - 1
    for count in range(2, min(_MOST_AR_LAGS, lags.max()) + 1):
        yield repair(
            lags[lags <= count + own_lags], subject.lagged(z, range(1, count + 1)), ar=count
        )
    time = next(axis for axis in subject.axes.values() if axis.role is Role.TIME)
    # A series is filtered already, and the filter leaves a line a line.
    line: Floats = time.term.values[:, None] - time.term.values.mean()
    line = line if own_lags else subject.whitened(line)
    if subject.latent.count(Extension(line)):
        yield subject.repair("serial", Extension(line), partial(_trend, subject, time))
        yield from (
            mean.along(subject, "serial", time, *step) for step in mean.best_step(subject, time)
        )
    if not model.has_linear_errors or model.tied_times or model.order is None:
        return
    is_differenced = model.spec.details.get("orders", [(0, 0)])[0][1] > 0
    for count in (1, 2):
        errors, polynomial = innovations(z[model.order], subject.design[model.order], count)
        if not (is_differenced and polynomial.sum() < _UNIT_ROOT):
            lagged = subject.lagged(errors[np.argsort(model.order)], range(1, count + 1))
            # A tie goes to the autoregression.
            yield repair(lags[lags <= count + own_lags], lagged, 0.5, ma=count)
    if is_differenced:  # Dickey and Fuller's regression on the last level
        level = np.c_[
            subject.one if subject.has_own("bias") else line, np.r_[0.0, np.cumsum(z)[:-1]]
        ]
        yield repair(lags, level, is_overdifferenced=True)


def season_repairs(subject: RowSubject, check: Check) -> Iterator[Repair]:
    season: Any = Season.of(subject.view) if isinstance(subject, PredictionSubject) else check
    assert subject.order is not None
    places, repair = np.argsort(subject.order), partial(_repair, subject, "season")
    for lag, cost in zip(season.lags.tolist(), -np.log(season.weights)):
        yield repair([lag], subject.lagged(subject.latent.z, [lag]), cost)
        # A season of 4 rows shows at 12 too.
        curves = [Curve("season", k) for k in range(2, min(lag, _MOST_MEANS) + 1) if lag % k == 0]
        for curve in [*curves, *[Curve("sines", lag)] * (lag > 24)]:
            columns = curve.columns(places * 1.0)
            yield repair([int(curve.number)], columns - columns.mean(axis=0), cost, means=curve)

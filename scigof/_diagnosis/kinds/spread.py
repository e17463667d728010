"""A spread that changes along a variable, or after large errors."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import signal

from scigof._checks import Bools, Floats
from scigof._diagnosis.departure import Departure, near_one
from scigof._diagnosis.figures import rounded, times
from scigof._diagnosis.rows.axis import Axis, Role, fifths
from scigof._diagnosis.rows.latent import Extension
from scigof._diagnosis.rows.of_model import ModelSubject
from scigof._diagnosis.rows.subject import VAGUE, Check, RowSubject, Seen
from scigof._diagnosis.search import Repair
from scigof._models.adapters.call import Edit, Written
from scigof._models.adapters.new_terms import Regressor
from scigof._statistics.structure.model_check import common_levels
from scigof._statistics.structure.term_checks import normal_ranks

_MOST_WEIGHT = 1e4  # over the least


@dataclass(frozen=True)
class Spread(Departure[RowSubject]):
    """`size` compares the top fifth with the bottom, or the widest level with the narrowest."""

    kind: str
    size: float
    axis: Axis
    about: str
    is_relative: bool  # whether each row has a spread of its own to be compared with
    form: str  # of the repair: "levels", "power", "line", "curve" or "ranks"
    slopes: tuple[float, ...] = ()  # of the log of the spread, on that form's columns
    bow: float = 1.0  # both ends, over the middle fifth
    levels: tuple[str, str] | None = None

    @property
    def noun(self) -> str:  # type: ignore[override]
        return f"the spread along {self.axis.words}"

    @property
    def is_small(self) -> bool:
        return near_one(self.size) and near_one(self.bow)

    def words(self) -> str:
        spread = "the spread, over what is predicted," if self.is_relative else "the spread"
        axis, ratio = self.axis.words, f"{self.about}{times(self.size)}"
        top, bottom = ("last", "first") if self.axis.role is Role.TIME else ("top", "bottom")
        if self.levels:
            how, ends = "differs between the levels of", "at {} as at {}".format(*self.levels)
        elif abs(np.log(self.bow)) > abs(np.log(self.size)):
            how, ends = "changes along", "in the two outer fifths as in the middle one"
            ratio = f"{self.about}{times(self.bow)}"
        else:
            how = "grows with" if self.size > 1 else "shrinks with"
            ends = f"in the {top} fifth as in the {bottom}"
        return f"{spread} {how} {axis}, and is {ratio} as large {ends}"

    def changes(self, subject: RowSubject) -> Iterator[Edit]:
        if not isinstance(subject, ModelSubject):
            return
        call = subject.call
        regressor = call.fitted if self.axis.role is Role.FITTED else subject.regressor(self.axis)
        if regressor is not None:
            count = len(self.axis.term.levels) - 1 if self.levels else len(self.slopes)
            yield from call.for_spread(regressor, self._weights(subject, regressor), count)

    def _weights(self, subject: ModelSubject, regressor: Regressor) -> Written | None:
        """Return the inverse of the repaired variance, with code that holds its very numbers."""
        x, code = regressor.values, regressor.code
        if not code:
            return None
        if self.levels:
            return subject.call.inverse_variances(regressor)
        first, *second = (float(f"{-2 * slope:.2g}") for slope in self.slopes)
        centre = _origin(self.axis.values) if self.form == "power" else _centre(self.axis.values)
        x = x - centre
        code = f"({code} {'-' if centre > 0 else '+'} {abs(centre):.12g})" if centre else code
        if self.form == "power":
            return Written(x**first, f"{code} ** {first}")
        logs = first * x + sum(c * x**2 for c in second)
        square = "".join(f" {'-' if c < 0 else '+'} {abs(c)} * {code} ** 2" for c in second)
        # An exponential runs away at a far row, which would then set the fit alone.
        is_tame = np.ptp(logs) < np.log(_MOST_WEIGHT)
        return Written(np.exp(logs), f"np.exp({first} * {code}{square})") if is_tame else None

    def counsel(self, subject: RowSubject) -> str:
        if not subject.is_predictions:
            return "use standard errors that allow for it, and distrust the prediction intervals"
        if self.axis.role is Role.FITTED:
            return "recalibrate them on rows that the model has not seen"
        return f"let the predicted spread depend on {self.axis.words}"


@dataclass(frozen=True)
class Volatility(Departure[RowSubject]):
    size: float
    about: str

    kind, noun = "volatility", "the clusters"

    @property
    def is_small(self) -> bool:
        return near_one(self.size)

    def words(self) -> str:
        return (
            f"large errors come in clusters, and the spread is {self.about}{times(self.size)} as "
            "large after the roughest fifth of the spells as after the calmest"
        )

    def counsel(self, subject: RowSubject) -> str:
        return "let the spread follow the recent errors, as GARCH does"


def _centre(x: Floats) -> float:
    return rounded(float(x.mean()), float(x.std()))


def _origin(x: Floats) -> float:
    """Return the point from which a power is taken: zero, or one somewhat below all the values."""
    gap = float(np.median(x) - x.min()) / 2 or float(x.std())
    return 0.0 if x.min() > 0 else rounded(float(x.min()) - gap, gap / 2)


def _spreads(subject: RowSubject, seen: Seen, groups: list[Bools]) -> Floats:
    """Return each group's root mean square residual; or where cells hide it, the repair's."""
    squares = subject.errors(seen) ** 2 if subject.are_points else np.exp(2 * seen.fit.log_scale)
    if subject.counts is not None and not any(r.of_term for r in seen.aside):  # Pearson's
        y, means, variances = subject.counts
        squares = (y - means) ** 2 / variances
    return np.sqrt([squares[rows & subject.kept(seen)].mean() for rows in groups])


def _measure(
    subject: RowSubject, key: str, axis: Axis, form: str, columns: Floats, seen: Seen
) -> Iterator[Spread]:
    is_relative = not (isinstance(subject, ModelSubject) and subject.model.has_one_spread)
    spread = partial(
        Spread, key, axis=axis, about=subject.about, is_relative=is_relative, form=form
    )
    if form == "levels":
        levels = axis.common_levels()
        spreads = _spreads(subject, seen, [where.rows for where in levels])
        wide, narrow = (
            axis.term.levels[levels[k].level or 0] for k in (spreads.argmax(), spreads.argmin())
        )
        if spreads.min() > 0:
            yield spread(float(spreads.max() / spreads.min()), levels=(wide, narrow))
        return
    groups = fifths(axis.values)
    low, middle, high = _spreads(subject, seen, groups)
    alone = seen.fit_of((*seen.aside, seen.repair)).log_scale - seen.rest.log_scale
    units = np.abs(columns).max(axis=0)
    slopes = np.linalg.lstsq(np.c_[columns / units, subject.one], alone, rcond=None)[0][:-1] / units
    bow = np.sqrt((high**2 + low**2) / 2) / middle if form == "curve" else 1.0
    trend = alone[groups[2]].mean() - alone[groups[0]].mean()
    if low * middle * high > 0 and (
        trend * np.log(high / low) > 0 or abs(np.log(bow)) > abs(np.log(high / low))
    ):
        yield spread(high / low, slopes=tuple(slopes), bow=bow)


def repairs(subject: RowSubject, check: Check) -> Iterator[Repair]:
    axis = subject.axes[check.terms[0]]
    x, cost = axis.values, VAGUE * (axis.role is Role.FITTED and len(subject.axes) > 1)
    if axis.term.levels:
        forms = {"levels": common_levels(type(axis.term)(axis.term.name, x))}
    else:
        line = normal_ranks(x) if subject.is_predictions else x - _centre(x)
        forms = {"line": line[:, None], "curve": np.c_[line, line**2]}
        if (above := x - _origin(x)).max() > (1.5 if x.min() > 0 else 10) * above.min():
            forms["power"] = np.log(above)[:, None]
    for form, columns in forms.items():
        # Where the overall spread is fixed and has no check of its own, this frees it too.
        whole = subject.one[:, : not (subject.free_spread or "dispersion" in subject.checks)]
        extension = Extension(scale=np.c_[whole, columns - columns.mean(axis=0)])
        measure = partial(_measure, subject, check.name, axis, form, columns)
        yield subject.repair(("spread", axis.variable), extension, measure, cost, of_term=True)


def _clusters(subject: RowSubject, roughness: Floats, seen: Seen) -> Iterator[Volatility]:
    calm, _, rough = _spreads(subject, seen, fifths(roughness))
    if rough > calm > 0:
        yield Volatility(rough / calm, subject.about)


def volatility_repairs(subject: RowSubject, check: Check) -> Iterator[Repair]:
    sizes, order = np.abs(subject.latent.z), subject.order
    for memory in (0.3, 0.7, 0.9):
        past = np.empty(sizes.size)
        past[order] = signal.lfilter([0, 1 - memory], [1, -memory], sizes[order] - sizes.mean())
        logs = np.log(np.maximum(past + sizes.mean(), 0) + 0.3 * sizes.mean())
        extension = Extension(scale=np.c_[subject.one, logs])
        yield subject.repair("volatility", extension, partial(_clusters, subject, logs), np.log(3))

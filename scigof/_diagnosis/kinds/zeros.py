"""Too many zeros or too few: in all, or along a term of the part of a model that gives them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from scigof._checks import Floats, plural
from scigof._diagnosis.departure import Departure, near_one
from scigof._diagnosis.figures import figure
from scigof._diagnosis.kinds.mean import curves
from scigof._diagnosis.rows.axis import Axis, Where
from scigof._diagnosis.rows.latent import Extension
from scigof._diagnosis.rows.of_model import ModelSubject
from scigof._diagnosis.rows.subject import Check, RowSubject, Seen
from scigof._diagnosis.search import Repair
from scigof._models.adapters.call import Edit
from scigof._models.adapters.new_terms import Curve, NewTerm
from scigof._statistics.structure.model_check import common_levels

_MOST_SHIFT = 1.5  # of the median, in standard deviations: extra zeros move it a long way


@dataclass(frozen=True)
class Zeros(Departure[RowSubject]):
    kind: str
    count: int
    due: float
    where: Where | None = None
    curves: tuple[Curve, ...] = ()  # that the zero part lacks

    noun = "the zeros"

    @property
    def size(self) -> float:  # type: ignore[override]
        return self.count / max(self.due, 1e-300)

    @property
    def is_small(self) -> bool:
        return near_one(self.size)

    def words(self) -> str:
        counts = f"{plural(self.count, 'zero')} where {figure(self.due)} are expected"
        if self.where is None:
            return f"too {'many' if self.size > 1 else 'few'} zeros, with {counts}"
        axis, rows = self.where.axis.words, self.where.words()
        return f"the chance of a zero is wrong along {axis} ({rows}, there are {counts})"

    def changes(self, subject: RowSubject) -> Iterable[Edit]:
        if subject.call is None or self.where is None:
            return subject.call.for_zeros(self.size > 1) if subject.call else ()
        regressor = subject.regressor(self.where.axis)
        terms = [NewTerm(regressor, curve) for curve in self.curves if regressor]
        return subject.call.for_zero_part(*terms) if terms else ()

    def counsel(self, subject: RowSubject) -> str:
        return "model the chance of a zero apart" if self.count else "use a law that starts at 1"


def _counted(subject: RowSubject, key: str, where: Where | None = None, *lacking: Curve) -> Zeros:
    rows, residuals = where.rows if where else slice(None), subject.residuals
    due = float(residuals.zero_probabilities[0, rows].sum())
    return Zeros(key, int(residuals.is_zero[0, rows].sum()), due, where, lacking)


def _in_all(subject: RowSubject, seen: Seen) -> Iterator[Zeros]:
    zeros = _counted(subject, "zeros")
    # A handful of rows more or less is no cause, unless its own check says so.
    is_clear = "zeros" in subject.failed or abs(zeros.count - zeros.due) > 3 * np.sqrt(
        zeros.due + 1
    )
    if is_clear and subject.is_shape(seen, _MOST_SHIFT):
        yield zeros


def repairs(subject: RowSubject, check: Check) -> Iterator[Repair]:
    one, measure = subject.one, partial(_in_all, subject)
    yield subject.repair("zeros", Extension(zeros=one), measure, 0.0, 1)
    # A fixed share of extra zeros, which is one parameter too, flattens their odds. A fitted
    # dispersion has grown to take them up, and would shrink again.
    scale = one if isinstance(subject, ModelSubject) and subject.model.free_spread else None
    odds = np.c_[one, subject.latent.zero_odds]
    yield subject.repair("zeros", Extension(one, scale, odds), measure, 1.0, 1)


def _along(
    subject: RowSubject, key: str, axis: Axis, lacking: tuple[Curve, ...], seen: Seen
) -> Iterator[Zeros]:
    chances = subject.residuals.zero_probabilities[0]
    where = axis.telling_range(subject.residuals.is_zero[0] - chances, chances * (1 - chances))
    yield _counted(subject, key, where, *lacking)


def zero_part_repairs(subject: RowSubject, check: Check) -> Iterator[Repair]:
    axis = subject.axes[check.terms[0]]
    line = (
        common_levels(axis.term) if axis.term.levels else axis.values[:, None] - axis.values.mean()
    )
    lacking = (Curve(),) if subject.latent.count(Extension(zeros=line)) else ()
    forms: dict[tuple[Curve, ...], Floats] = {lacking: line} if lacking else {}
    for curve, columns in () if axis.term.levels else curves(subject, axis, 6):
        forms[*lacking[: curve.how in ("square", "log")], curve] = np.c_[line, columns]
    for form, columns in forms.items():
        measure = partial(_along, subject, check.name, axis, form)
        yield subject.repair(
            ("zero part", axis.variable), Extension(zeros=columns), measure, of_term=True
        )

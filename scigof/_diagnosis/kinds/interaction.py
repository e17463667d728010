"""An effect that depends on another variable, or on the group of a mixed model."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from scigof._diagnosis.departure import SMALL_ERROR, Departure
from scigof._diagnosis.figures import deviations, figure
from scigof._diagnosis.kinds import mean
from scigof._diagnosis.rows.axis import Axis
from scigof._diagnosis.rows.latent import Extension
from scigof._diagnosis.rows.of_model import ModelSubject
from scigof._diagnosis.rows.subject import Check, RowSubject, Seen
from scigof._diagnosis.search import Repair
from scigof._models.adapters.call import Edit
from scigof._models.adapters.new_terms import NewTerm
from scigof._statistics.structure.group_checks import GroupEffects
from scigof._statistics.structure.model_check import products


@dataclass(frozen=True)
class Interaction(Departure[RowSubject]):
    kind: str
    size: float
    first: Axis
    second: Axis
    the_fit_is: str

    noun = "the interaction"

    @property
    def is_small(self) -> bool:
        return self.size < SMALL_ERROR

    def words(self) -> str:
        return (
            f"the effect of {self.first.words} depends on {self.second.words}, and "
            f"{self.the_fit_is} off by up to about {deviations(self.size)}"
        )

    def changes(self, subject: RowSubject) -> Iterator[Edit]:
        first, second = subject.regressor(self.first), subject.regressor(self.second)
        if first and second:
            yield Edit(added=(NewTerm(first, other=second),))

    def counsel(self, subject: RowSubject) -> str:
        return f"let the effect of {self.first.words} depend on {self.second.words}"


@dataclass(frozen=True)
class RandomSlope(Departure[ModelSubject]):
    kind: str
    size: float
    axis: Axis
    in_errors: float  # the size, for one standard deviation of the term, over that of the errors

    noun, may_be_of_scale = "the slopes", False

    @property
    def is_small(self) -> bool:
        return self.in_errors < SMALL_ERROR / 2

    def words(self) -> str:
        return (
            f"the slope of {self.axis.words} differs between groups, with a standard deviation "
            f"of about {figure(self.size)}"
        )

    def changes(self, subject: ModelSubject) -> Iterator[Edit]:
        if regressor := subject.regressor(self.axis):
            yield from subject.call.for_random_slope(regressor)

    def counsel(self, subject: ModelSubject) -> str:
        return "give the model that random slope"


def _interaction(subject: RowSubject, check: Check, seen: Seen) -> Iterator[Interaction]:
    first, second = (subject.axes[name] for name in check.terms)
    yield Interaction(
        check.name, mean.error_of_mean(subject, seen)[1], first, second, subject.the_fit_is
    )


def _random_slope(subject: ModelSubject, check: GroupEffects, seen: Seen) -> Iterator[RandomSlope]:
    model: Any = subject.model
    errors, axis = model.within(model.spec.response - model.fitted), subject.axes[check.terms[0]]
    totals, information = (
        np.bincount(check.groups, check.column * x) for x in (errors, check.column)
    )
    totals, information = totals[information > 0], information[information > 0]
    freedom = max(model.residual_df - totals.size, 1)
    noise = max(errors @ errors - (totals**2 / information).sum(), 0.0) / freedom
    deviation = np.sqrt(max((totals**2 - noise * information).sum() / (information**2).sum(), 0))
    yield RandomSlope(
        check.name, deviation / axis.term.values.std(), axis, deviation / np.sqrt(noise)
    )


def _as_random(subject: ModelSubject, check: GroupEffects) -> Iterator[Repair]:
    """Yield the groups' effects as random ones, at the cost that integrates them out."""
    model, z = subject.model, subject.latent.z
    measure = partial(
        _random_slope if check.kind == "random slope" else _interaction, subject, check
    )
    groups, column = (x[model.tested] for x in (check.groups, check.column * model.row_weights))
    totals, information = np.bincount(groups, column * z), np.bincount(groups, column**2)
    for ratio in (0.5, 2.0, 8.0, 50.0):
        variance = ratio / information[information > 0].mean()  # over that of the errors
        effects = totals * variance / (1 + variance * information)
        shift = column * effects[groups]
        noise = ((z - shift) @ z) / z.size if model.free_spread else 1.0
        cost = np.log1p(variance * information).sum() + effects @ effects / (variance * noise)
        yield subject.repair(check.name, Extension(shift=shift), measure, cost / 2, 1, True)


def repairs(subject: RowSubject, check: Check) -> Iterator[Repair]:
    if isinstance(check, GroupEffects) and isinstance(subject, ModelSubject):
        yield from _as_random(subject, check)
        return
    first, second = (subject.axes[name] for name in check.terms)
    if first.variable == second.variable:  # two terms of one variable do not interact: it bends
        yield from mean.repairs(subject, check)
        return
    extension = Extension(subject.whitened(products(first.term, second.term)))
    topic = "interaction", *sorted([first.variable, second.variable])
    yield subject.repair(topic, extension, partial(_interaction, subject, check), of_term=True)

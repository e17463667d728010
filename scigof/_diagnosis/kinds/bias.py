"""Residuals that are not centred: predictions that are all too low or too high."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from scigof._diagnosis.departure import SMALL_ERROR, Departure
from scigof._diagnosis.figures import figure
from scigof._diagnosis.kinds.mean import Offset
from scigof._diagnosis.rows.latent import Extension
from scigof._diagnosis.rows.of_predictions import PredictionSubject
from scigof._diagnosis.rows.subject import Check, RowSubject, Seen, Share
from scigof._diagnosis.search import Repair
from scigof._models.adapters.call import Edit
from scigof._models.predictions.forecast import PREDICTION, WIDTH


@dataclass(frozen=True)
class Bias(Departure[RowSubject]):
    kind: str
    size: float
    offset: Offset
    share: Share | None = None
    means: tuple[float, float] | None = None  # of counts, and of their predictions

    noun, may_be_of_scale = "the bias", False

    @property
    def is_small(self) -> bool:
        return self.offset.is_small and (
            self.offset.event is not None or abs(self.offset.error) < SMALL_ERROR / 2
        )

    def words(self) -> str:
        if self.means:
            seen, due = (figure(mean, 3) for mean in self.means)
            return (
                f"{self.offset.words()}, and the outcomes average {seen} where {due} is predicted"
            )
        if self.kind != "bias":  # a model's, whose check is that of the distribution
            return f"the residuals are not centred, and {self.offset.words()}"
        return self.offset.words() + (f", and {self.share.words()}" if self.share else "")

    def changes(self, subject: RowSubject) -> Iterator[Edit]:
        yield from subject.call.for_trend(0) if subject.call else ()

    def counsel(self, subject: RowSubject) -> str:
        if not subject.is_predictions:
            return "add an intercept"
        if subject.event and subject.event.own_chances:
            return "recalibrate them on rows that the model has not seen"
        return "shift them, and look for a change since the model was fitted"


def _measure(subject: RowSubject, check: Check, seen: Seen) -> Iterator[Bias]:
    if subject.event is not None:
        offset = Offset.of_event(subject, None, slice(None))
        yield Bias(check.name, offset.error, offset)
        return
    size = float((subject.latent.z if subject.are_points else seen.fit.location).mean())
    offset, levels = Offset(None, size, subject.the_fit_is, subject.about), subject.levels
    if not isinstance(subject, PredictionSubject):
        yield Bias(check.name, subject.distance, offset)
        return
    if subject.model.forecast.discrete and subject.model.response.windows is None:
        due, width = (float(subject.residuals.axes[name].mean()) for name in (PREDICTION, WIDTH))
        # Under a wrong skew the median may be off, and the mean right.
        if (subject.response.mean() - due) / width / size > 0.5:
            yield Bias(check.name, size, offset, means=(float(subject.response.mean()), due))
            return
    share = subject.worst_level(seen.fit, levels[[np.abs(levels - 0.5).argmin()]])
    yield Bias(check.name, size, offset, share if (share.level - share.below) * size > 0 else None)


def repairs(subject: RowSubject, check: Check) -> Iterator[Repair]:
    for shift, cost in subject.shifts():
        yield subject.repair("bias", Extension(shift), partial(_measure, subject, check), cost)

"""The diagnosis of one sample: of its order, of how it was written down, and of its law."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from scigof._diagnosis.cells.grouped import intervals_of
from scigof._diagnosis.cells.remedies import count_laws, other_shapes, try_change
from scigof._diagnosis.cells.repaired import Repaired
from scigof._diagnosis.cells.subject import CellSubject
from scigof._diagnosis.departure import Departure
from scigof._diagnosis.diagnosis import Diagnosis, render
from scigof._diagnosis.finding import REJECTED
from scigof._diagnosis.kinds import (
    cut,
    gap,
    hazard,
    heaping,
    modes,
    outlier,
    pile,
    recording,
    serial,
    shift,
    skew,
    tails,
)
from scigof._diagnosis.kinds.outlier import Outliers
from scigof._diagnosis.kinds.shape import Shape
from scigof._diagnosis.search import NEAR_TIE, Cause, Chosen, Repair, Search
from scigof._diagnosis.trials import FAILED_FIT, Trial, retest
from scigof._families.quiet import quiet
from scigof._models.model import Model
from scigof._models.sample.advice import MUCH_BETTER, recording_gains
from scigof._models.sample.changes import Censoring, Truncation
from scigof._models.sample.likelihoods import OneSample, has_cells
from scigof._models.sample.rounded import RoundedModel
from scigof._models.sample.serial import SerialModel
from scigof._statistics.base import Statistic

_PATCHES = (cut.repairs, pile.repairs, outlier.cell_repairs, gap.repairs)


class Unexplained(Shape):
    kind, size, noun = "other", np.nan, "the misfit"

    def words(self) -> str:
        return "no simple departure explains the misfit"


def subject_of(model: Model) -> CellSubject:
    """Return a sample's values; or the quantile residuals of a regression."""
    view = model.display()
    if isinstance(model, OneSample):
        return CellSubject(view, intervals_of(model, view), model)
    # A model that has fitted the spread of its residuals leaves it near 1.
    near_one = abs(np.log(view.values.std())) * np.sqrt(2 * model.n) < 2
    return CellSubject(view, intervals_of(model, view), standardized=model.refits and near_one)


def _search(subject: CellSubject) -> Search[Repaired]:
    def propose(chosen: Chosen, fit: Repaired) -> Iterator[Repair]:
        yield from modes.repairs(subject)
        if not subject.sample.seen[1]:
            yield from hazard.repairs(subject, fit)
        else:
            yield from (*shift.repairs(subject), *tails.repairs(subject))
            yield from skew.repairs(subject) if subject.sample.seen[0] else ()
        for kind in _PATCHES:  # two fits may point to the same place
            yield from dict(
                pair for tally in subject.tallies(fit) for pair in kind(subject, tally)
            ).values()

    return Search(subject, propose)


class SampleDiagnosis(Diagnosis):
    """`statistic` is the test's, or None if its null has allowed for dependence."""

    def __init__(self, model: Model, statistic: Statistic | None) -> None:
        self._model, self._statistic = model, statistic

    @cached_property
    def subject(self) -> CellSubject:
        return subject_of(self._model)

    @property
    def original(self) -> Any:
        return self.subject.given

    def _find_causes(self) -> list[Cause]:
        model, statistic = self._model, self._statistic
        if statistic is None or model.in_order is None:
            return self._of_the_law()
        if (dependence := next(serial.dependences(model.in_order[None], model.refits))) is None:
            return self._of_the_law()
        outcome = retest(statistic, lambda: SerialModel(model))
        if outcome is None or outcome.pvalue <= REJECTED:
            return self._of_the_law()
        if self.subject.base.size < 2:
            # The serial null then reads a gross shift or spread as memory, which the ranks deny.
            causes, memory = self._of_the_law(), abs(dependence.size)
            if causes[0].gain * (1 - memory) / (1 + memory) > self.subject.least_later_gain[0]:
                return causes
        return [Cause(dependence)]

    def _of_the_law(self) -> list[Cause]:
        try:
            first, *later = self._of_the_values() or [Cause(Unexplained())]
        except FAILED_FIT:
            return [Cause(Unexplained())]
        speaks_of_the_rest = isinstance(first.departure, pile.Pile | Outliers)
        return [first._replace(aside=()) if speaks_of_the_rest else first, *later]

    def _of_the_values(self) -> list[Cause]:
        subject = self.subject
        if subject.model is None:
            return _search(subject).causes()
        heaps = heaping.heaping(subject)
        if (classes := recording.classes(subject)) and not (heaps and subject.sample.discrete):
            return [classes]
        if heaps and isinstance(heaps.departure, heaping.Heaping):
            rest = _search(heaps.departure.set_aside(subject)).causes()[:1]
            clear = [
                c._replace(aside=(heaps.departure,))
                for c in rest
                # The bins of an even step are off centre, which passes for a shift.
                if c.gain > subject.least_later_gain[0] and c.departure.kind != "shift"
            ]
            return sorted([heaps, *clear], key=lambda cause: -cause.gain)
        causes, direction = _search(subject).causes(), recording.direction(subject)
        if direction and sum(cause.gain for cause in causes) <= direction.gain + NEAR_TIE:
            return [direction]
        return causes

    @cached_property
    def remedies(self) -> list[tuple[Cause, Trial | None]]:
        """An outlier or a cut is a symptom, if the family that mends the shape expects it."""
        (cause, trial), *later = remedies = super().remedies
        end = later[0][0].departure if later else None
        if trial and isinstance(cause.departure, Shape) and isinstance(end, Outliers | cut.Cut):
            view = trial.model.display()
            with quiet():
                below = np.ravel(view.family.cdf(np.array([[end.size]]), view.params))[0]
            beyond = min(below, 1 - below) * self.subject.n
            if beyond > REJECTED if isinstance(end, Outliers) else beyond < cut.FEWEST_LOST:
                return [(cause._replace(aside=()), trial)]
        return remedies

    def _trials(self, cause: Cause, is_first: bool) -> list[Trial]:
        subject, departure = self.subject, cause.departure
        # Any change would be scored with the outliers, and so could win by taking them up.
        if subject.given is None or (not is_first and Outliers in map(type, cause.aside)):
            return []
        changes = [*departure.changes(subject)]
        if departure.may_be_of_scale and (is_first or isinstance(departure, Shape)):
            changes += count_laws(subject)
        changes.sort(key=lambda change: isinstance(change, Censoring))  # a tie goes to a law
        tried = [try_change(subject, change, cause.gain) for change in changes]
        if isinstance(departure, Shape):
            tried += other_shapes(subject, departure.is_lopsided)
        trials = [trial for trial in tried if trial is not None]
        most = max((trial.gain for trial in trials), default=0.0)
        # One that is much worse than another could pass only by luck, so it is not retested.
        return [trial for trial in trials if trial.gain > most - MUCH_BETTER]

    def _counsel(self, departure: Departure[Any]) -> str:
        return departure.counsel(self.subject) if isinstance(self._model, OneSample) else ""


def dependence_notes(rows: Any, is_fitted: bool) -> list[str]:
    """Return the words on each sample whose values are correlated in their order, or ""."""
    return [
        str(render(Cause(dependence), dependence.counsel(None))) if dependence else ""
        for dependence in serial.dependences(rows, is_fitted)
    ]


def recording_notes(model: Model, is_rejected: bool, row: int = 0) -> dict[str, str]:
    """Return notes on recordings that would fit much better, by their kind of finding."""
    if not (isinstance(model, OneSample) and has_cells(model)):
        return {}
    if not (is_rejected or (isinstance(model, RoundedModel) and model.first_cell_stands_out[row])):
        return {}
    alone = model.alone(row)
    # A law without its lower tail can pass for any skewed one, so a threshold must beat those too.
    gains = {
        change: gain
        for change, gain in recording_gains(alone).items()
        if not isinstance(change, Truncation) or gain > _gain_of_shapes(alone) + MUCH_BETTER
    }
    notes: dict[str, str] = {}
    for change in sorted(gains, key=lambda change: -gains[change]):
        if gains[change] > max(gains.values()) - MUCH_BETTER:
            note = (
                f"the data fit much better with {change.argument}; "
                "pass that if it is how they were recorded"
            )
            notes.setdefault("cut" if isinstance(change, Truncation) else "recording", note)
    return notes


def _gain_of_shapes(model: Model) -> float:
    """Return the most log-likelihood that a change of skew or of tail weight gains."""
    with quiet():
        subject = subject_of(model)
        plain, *laws = subject.fit(
            [(), *([r] for k in (skew, tails) for r in k.repairs(subject))], None
        )
        return max(0.0, max(law.loglik for law in laws) - plain.loglik)

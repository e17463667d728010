"""A tail that ends at a cliff."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from scigof._diagnosis.cells import patches
from scigof._diagnosis.cells.remedies import truncation
from scigof._diagnosis.cells.subject import CellSubject, Due, Seen, Tally, repair_of
from scigof._diagnosis.departure import Departure, Focus
from scigof._diagnosis.figures import number
from scigof._diagnosis.search import Repair
from scigof._models.sample.changes import Truncation

FEWEST_LOST = 3.0  # values
_MOST_LOST = 0.4  # of a law's probability: with more gone, what is left is a skewed law


@dataclass(frozen=True)
class Cut(Departure[CellSubject]):
    size: float  # the outermost value
    side: int
    due: Due

    kind, noun, may_be_of_scale = "cut", "the cut", False

    @property
    def focus(self) -> Focus:
        return Focus(-1, False, self.side * np.inf)

    def words(self) -> str:
        tail, way = ("upper", "above") if self.side > 0 else ("lower", "below")
        return f"the {tail} tail is cut: no values {way} {number(self.size)}, {self.due.words()}"

    def changes(self, subject: CellSubject) -> Iterator[Truncation]:
        return truncation(subject, self.side)

    def counsel(self, subject: CellSubject) -> str:
        return "check whether values beyond it could have been seen"


def _measure(
    subject: CellSubject, side: int, cell: int, beyond: slice, seen: Seen
) -> Iterator[Cut]:
    sample, (_, suggested, due) = subject.sample, subject.count_in(beyond, seen)
    lost = sample.visible(seen.fit.without(seen.repair.extension).masses)[beyond].sum()
    # A threshold above a fixed start, such as a deductible, may hide most of the law.
    if suggested > FEWEST_LOST and lost < (
        0.9 if subject.fixed_edges[0] and side < 0 else _MOST_LOST
    ):
        edge, given = sample.most[cell] if side > 0 else sample.least[cell], subject.given
        if given and subject.is_measured and not subject.view.family.angular:
            edge = side * np.max(side * given.sample.values)  # a guessed cell may move it
        yield Cut(edge, side, due)


def repairs(subject: CellSubject, tally: Tally) -> Iterator[tuple[tuple[int, ...], Repair]]:
    for side, cell, beyond in tally.ends():
        if subject.sample.seen[side > 0] and tally.expected[beyond].sum() > 0.5:
            is_usual = subject.sample.discrete and side < 0  # no zeros, which needs no search
            cost = 1.0 if is_usual else np.log(tally.total) / 2 + 2
            patch, measure = (
                patches.Patch(partial(patches.thinned, beyond)),
                partial(_measure, subject, side, cell, beyond),
            )
            yield (side,), repair_of(("cut", side), patch, measure, cost)

"""Values that were written down otherwise than was assumed: in classes, or rounded one way."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from scigof._data.cells import LocalCells
from scigof._diagnosis.cells.subject import CellSubject
from scigof._diagnosis.departure import Departure
from scigof._diagnosis.search import Cause
from scigof._models.sample.advice import recording_gains
from scigof._models.sample.changes import RoundedOtherwise

_MOST_CLASSES = 40
_FULL = 5  # values, which show that a cell's empty neighbour is not empty by chance


class _Recording(Departure[CellSubject]):
    kind, size, noun, may_be_of_scale = "recording", np.nan, "the recording", False


@dataclass(frozen=True)
class Classes(_Recording):
    total: float
    distinct: int

    def words(self) -> str:
        like = ", like the midpoints of classes" if self.distinct > 3 else ""
        return f"the {self.total:,.0f} values take only {self.distinct} distinct ones{like}"

    def counsel(self, subject: CellSubject) -> str:
        return "if they stand for classes, pass their counts and edges to `Observations.binned`"


@dataclass(frozen=True)
class Direction(_Recording):
    change: RoundedOtherwise

    def words(self) -> str:
        way = self.change.direction
        return f"the values look rounded {'to the nearest step' if way == 'nearest' else way}"

    def changes(self, subject: CellSubject) -> Iterator[RoundedOtherwise]:
        yield self.change


def classes(subject: CellSubject) -> Cause | None:
    """Return a cause if the data are a few much repeated values, which fill no grid."""
    (values, counts), cells = subject.distinct_values, subject.view.cells
    if cells is None or not 1 < values.size <= _MOST_CLASSES:
        return None
    both_full = np.minimum(counts[:-1], counts[1:]) >= _FULL
    gaps, holes = np.diff(values)[both_full], np.diff(cells.number(values))[both_full] > 1
    is_uneven = isinstance(cells, LocalCells) and gaps.size and gaps.max() > 1.4 * gaps.min()
    is_full = (counts >= _FULL).mean() >= 0.7 and counts.sum() == subject.rows.counts.sum()
    if is_full and (holes.sum() >= min(2, values.size - 1) or is_uneven):
        return Cause(Classes(float(counts.sum()), values.size), np.inf)
    return None


def direction(subject: CellSubject) -> Cause | None:
    """Return a cause if the data fit much better when they are taken as rounded another way."""
    gains = recording_gains(subject.model) if subject.model else {}
    causes = [
        Cause(Direction(c), gain - 1)
        for c, gain in gains.items()
        if isinstance(c, RoundedOtherwise)
    ]
    return max(causes, key=lambda cause: cause.gain, default=None)

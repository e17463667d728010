"""A range that holds too few values, with data on both sides of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from scigof._checks import plural
from scigof._diagnosis.cells import patches
from scigof._diagnosis.cells.patches import SEARCH, Patch
from scigof._diagnosis.cells.subject import CellSubject, Due, Seen, Tally, repair_of
from scigof._diagnosis.departure import Departure, Focus
from scigof._diagnosis.figures import number
from scigof._diagnosis.search import Repair

_WIDEST = 0.3  # in the law's probability


@dataclass(frozen=True)
class Gap(Departure[CellSubject]):
    """`low` and `high` are the nearest values outside it."""

    size: float
    low: float
    high: float
    count: int
    due: Due

    kind, noun, may_be_of_scale = "gap", "the gap", False

    @property
    def focus(self) -> Focus:
        return Focus(-1, False, self.size)

    def words(self) -> str:
        many = f"only {plural(self.count, 'value')}" if self.count else "no values"
        return (
            f"a gap: {many} between {number(self.low)} and {number(self.high)}, {self.due.words()}"
        )

    def counsel(self, subject: CellSubject) -> str:
        return "check whether such values were left out or recorded otherwise"


def _measure(subject: CellSubject, cells: slice, seen: Seen) -> Iterator[Gap]:
    sample, (count, suggested, due) = subject.sample, subject.count_in(cells, seen)
    if count < suggested / 2:
        low, high = sample.most[cells.start - 1], sample.least[cells.stop]
        yield Gap((low + high) / 2, low, high, round(count), due)


def repairs(subject: CellSubject, tally: Tally) -> Iterator[tuple[tuple[int, ...], Repair]]:
    """Yield the most surprising range that is nearly empty."""
    total, inner = tally.total, slice(tally.first, tally.last + 1)
    observed, expected = tally.observed[inner], tally.expected[inner]
    seen, due, through = (
        patches.in_ranges(observed),
        patches.in_ranges(expected),
        np.cumsum(observed),
    )
    beside = np.minimum((through - observed)[:, None], total - through)
    is_sparse = (seen < due / 2) & (due < _WIDEST * total) & (beside > max(3, total / 50))
    if not (subject.sample.discrete or subject.has_atom):  # beside a lone pile, it is a thin tail
        filled = np.cumsum(observed > 1e-9)
        is_sparse &= np.minimum(filled[:, None] - 1, filled[-1] - filled) > 1
    if (scores := np.where(is_sparse, -patches.surprise(seen, due, total), 0.0)).max() > SEARCH:
        cells = patches.best_range(scores, tally.first)
        share = (tally.observed[cells].sum() + 0.05) / (tally.expected[cells].sum() + 0.1)
        patch = Patch(partial(patches.thinned, cells), (special.logit(share),))
        cost = np.log(total) / 2 + SEARCH - 1
        yield (
            (cells.start, cells.stop),
            repair_of("gap", patch, partial(_measure, subject, cells), cost),
        )

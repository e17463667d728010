"""Too many values that are equal, or nearly so."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from scigof._checks import Floats
from scigof._diagnosis.cells import patches
from scigof._diagnosis.cells.patches import SEARCH, Patch
from scigof._diagnosis.cells.subject import CellSubject, Due, Seen, Tally, repair_of
from scigof._diagnosis.departure import Departure, Focus
from scigof._diagnosis.figures import NEGLIGIBLE, number
from scigof._diagnosis.search import Repair
from scigof._families.compound.classes import ZeroInflated
from scigof._models.change import Change
from scigof._models.sample.changes import Censoring, OtherFamily, typed_limit

_WIDEST = 0.06  # in the law's probability
_PEERS = 3  # with so many other values a third as surprising, the data are lumpy all over


@dataclass(frozen=True)
class Pile(Departure[CellSubject]):
    """`side` is -1 or 1 if no value lies beyond it."""

    low: float
    high: float
    count: float
    total: float
    side: int = 0
    due: Due | None = None

    kind = "pile"

    @property
    def noun(self) -> str:  # type: ignore[override]
        return f"the pile at {number(self.low)}" if self.low == self.high else "the pile"

    @property
    def size(self) -> float:  # type: ignore[override]
        return self.low if self.low == self.high else (self.low + self.high) / 2

    @property
    def may_be_of_scale(self) -> bool:  # type: ignore[override]
        return not self._is_isolated

    @property
    def focus(self) -> Focus:
        return Focus(1, False, self.size)

    @property
    def _is_isolated(self) -> bool:
        return bool(self.side and self.due and self.due.expected < NEGLIGIBLE and self.low != 0)

    def words(self) -> str:
        many, due = f"{self.count:,.0f} of {self.total:,.0f} values", self.due
        if due and self.low < self.high:
            return (
                f"a pile: {many} lie from {number(self.low)} to {number(self.high)}, {due.words()}"
            )
        beside = due.words() if due and due.expected > self.count / 10 else "a pile"
        return f"{many} are exactly {number(self.low)}, {beside}"

    def changes(self, subject: CellSubject) -> Iterator[Change]:
        if subject.given is None or self.low < self.high or self._is_isolated:
            return
        family = subject.given.hypothesis.family
        if self.low == 0 and isinstance(family.key, str) and not family.angular:
            yield OtherFamily(ZeroInflated(family.key))
        if (
            self.side
            and not (family.discrete and self.side < 0)
            and not subject.fixed_edges[self.side > 0]
        ):
            yield Censoring(typed_limit(self.low, -self.side), self.side)
        elif self.side < 0 < self.low and not family.discrete:
            yield Censoring(typed_limit(self.low, 1), -1)

    def counsel(self, subject: CellSubject) -> str:
        if self.low < self.high:
            return "check whether those values have a common cause"
        if self._is_isolated:
            return f"check whether {number(self.low)} is a code, such as for a missing value"
        if self.side:
            limit = "ceiling" if self.side > 0 else "floor"
            return f"if {number(self.low)} is a {limit}, pass those rows as censored"
        return f"check whether {number(self.low)} is a default or a code"


def at_an_end(response: Floats) -> Pile | None:
    """Return a pile on the least or the greatest value of a continuous response."""
    values, counts = np.unique(response, return_counts=True)
    for side, end, beside in (
        ((-1, 0, slice(1, 4)), (1, -1, slice(-4, -1))) if values.size >= 10 else ()
    ):
        if counts[end] >= max(5 * counts[beside].max(), 0.03 * response.size):
            return Pile(values[end], values[end], counts[end], response.size, side)
    return None


def _measure(subject: CellSubject, cells: slice, seen: Seen) -> Iterator[Pile]:
    sample, (count, suggested, due) = subject.sample, subject.count_in(cells, seen)
    (observed, expected), total = sample.tally(seen.fit.masses), float(sample.counts.sum())
    low, high = sample.least[cells][0], sample.most[cells][-1]
    below, above = observed[: cells.start].sum(), observed[cells.stop :].sum()
    peers = patches.surprise(observed, expected, total)[sample.least == sample.most]
    if (3 * peers > patches.surprise(np.array(count), np.array(suggested), total)).sum() >= _PEERS:
        return
    if low == high:  # its cell may also hold a share of wider rows
        count = float(subject.rows.counts[subject.rows.values == low].sum())
    if low == high and count > 1.1 * suggested:
        side = int(above < 0.5) - int(below < 0.5)
        yield Pile(low, high, count, total, side, Due(suggested, True))
    # Near an end, a cluster is a skew or a long tail.
    elif count > 2 * suggested and min(below, above) >= max(1, count / 4):
        yield Pile(low, high, count, total, 0, due)


def repairs(subject: CellSubject, tally: Tally) -> Iterator[tuple[tuple[int, ...], Repair]]:
    """Yield a tail moved onto its end, and the most surprising value and range, by place."""
    sample, (observed, expected, first, last), total = subject.sample, tally, tally.total
    is_repeated = (sample.least == sample.most) & (observed > 2.5)

    def repair(cells: slice, patch: Patch, cost: float) -> Repair:
        is_one_value = bool(sample.least[cells][0] == sample.most[cells][-1])
        return repair_of(
            ("pile", cells.start), patch, partial(_measure, subject, cells), cost, is_one_value
        )

    def surplus(cells: slice, cost: float) -> tuple[tuple[int, ...], Repair]:
        extra = np.zeros(observed.size)
        extra[cells] = sample.widths[cells] / sample.widths[cells].sum()
        share = max((observed - expected)[cells].sum(), observed[cells].sum() / 2) / total
        return (cells.start, cells.stop), repair(
            cells, Patch(partial(patches.added, extra), (np.log(share),)), cost
        )

    for side, cell, beyond in tally.ends():
        is_open = sample.seen[side > 0] and expected[beyond].sum() > 0.5
        if is_open and is_repeated[cell] and not (sample.discrete and side < 0):
            patch = Patch(partial(patches.clamped, cell, beyond))
            yield (side,), repair(slice(cell, cell + 1), patch, np.log(total) / 2 + 1)
    is_repeated &= sample.widths > 0
    scores = np.where(is_repeated, patches.surprise(observed, expected, total), 0.0)
    # A pile can draw the fit so near that it no longer surprises, so the largest is always tried.
    for cell in {int(scores.argmax()), int((observed * is_repeated).argmax())}:
        if is_repeated[cell] and observed[cell] > expected[cell]:
            # Any value but zero might as well have been the repeated one.
            cost = 0.5 if sample.least[cell] == 0 else np.log((observed > 1e-9).sum()) + 1
            yield surplus(slice(cell, cell + 1), cost)
    seen, due = (patches.in_ranges(counts[first : last + 1]) for counts in (observed, expected))
    is_narrow = (due < _WIDEST * sample.counts.sum()) & (seen > np.maximum(4, 2 * due))
    if (scores := np.where(is_narrow, patches.surprise(seen, due, total), 0.0)).max() > SEARCH:
        cells = patches.best_range(scores, first)
        if sample.widths[cells].all() and sample.least[cells][0] < sample.most[cells][-1]:
            yield surplus(cells, np.log(total) / 2 + SEARCH)

"""A sample in the wrong place, or of the wrong spread, for a law that does not fit both."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._diagnosis.cells.base_law import is_slow, scores_at
from scigof._diagnosis.cells.grouped import Grouped
from scigof._diagnosis.cells.subject import CellSubject, Seen, repair_of
from scigof._diagnosis.cells.warps import Warp
from scigof._diagnosis.departure import CLEAR, Focus
from scigof._diagnosis.figures import figure, place
from scigof._diagnosis.kinds.shape import SEARCH, Shape
from scigof._diagnosis.search import NEAR_TIE, Repair
from scigof._models.sample.changes import OtherFamily

_QUARTILES = np.array([0.25, 0.5, 0.75])
_EVEN_LEVELS = (np.arange(400) + 0.5) / 400
_NORMAL_RANGE = 1.349  # between the quartiles, in standard deviations
WARPS = Warp(lambda z, t: z - t, (0.0,)), Warp(lambda z, t: z / np.exp(t), (0.0,))


def freed(subject: CellSubject) -> Iterator[OtherFamily]:
    """Yield the tested family with its parameters estimated, if they were all stated."""
    hypothesis = subject.given and subject.given.hypothesis
    if hypothesis and not hypothesis.free and isinstance(name := hypothesis.family.key, str):
        origin = hypothesis.family.natural_origin()
        yield from [OtherFamily(name, origin)] * bool(
            origin and origin.items() <= hypothesis.known.items()
        )
        yield OtherFamily(name)


@dataclass(frozen=True)
class Misplaced(Shape):
    """`figures` are the data's and the law's values of a `measure`; or None, to quote none."""

    kind: str
    size: float
    measure: str
    figures: tuple[float, float] | None
    span: float  # of the law, which sets the digits
    has_unit: bool = False  # whether the size of a shift is in the law's own standard deviations

    @property
    def noun(self) -> str:  # type: ignore[override]
        return f"the {self.kind}"

    @property
    def focus(self) -> Focus:
        return Focus() if self.kind == "shift" else Focus(1 if self.size > 1 else -1, True)

    def words(self) -> str:
        text = f"too {'much' if self.size > 1 else 'little'} spread"
        if self.kind == "shift":
            text = f"shifted {'upward' if self.size > 0 else 'downward'}"
            text += (
                f" by {figure(abs(self.size))} of the law's standard deviation"
                if self.has_unit
                else ""
            )
        if self.figures is None:
            return text
        seen, due = self.figures
        span = min(
            self.span, 10 * abs(seen - due), seen or np.inf if self.kind == "spread" else np.inf
        )
        return (
            f"{text} (the {self.measure} is {place(seen, span)}, and the law's {place(due, span)})"
        )

    def changes(self, subject: CellSubject) -> Iterator[OtherFamily]:
        return freed(subject)

    def counsel(self, subject: CellSubject) -> str:
        return SEARCH if subject.base.size else "unless the parameters are certain, estimate them"


def moments_of(sample: Grouped, masses: Floats) -> Any:
    """Return a law's mean and standard deviation; that is NaN if it has left the data's range."""
    values = sample.quantiles(masses, _EVEN_LEVELS)
    return values.mean(), values.std() or np.nan


def _compared(subject: CellSubject, seen: Seen) -> tuple[Misplaced, Misplaced]:
    """Return the shift and the spread: by moments if the law has them, and else by quartiles."""
    masses, reference, is_spoiled = subject.shape(seen)
    rows, view = subject.rows, subject.view
    is_quoted = subject.is_measured and not is_spoiled and np.isinf([rows.low, rows.high]).all()
    mean, variance = (
        np.full(2, np.nan) if is_slow(view.family) else view.family.moments(view.params)[:2]
    )
    has_unit = bool(is_quoted and np.isfinite(mean + variance))
    names, widening = ("mean", "standard deviation"), 1.0
    if not is_quoted:
        (centre, width), (due, unit) = (moments_of(subject.sample, m) for m in (masses, reference))
    elif has_unit:
        centre, due, unit = np.average(rows.values, weights=rows.counts), mean, np.sqrt(variance)
        width = np.sqrt(np.average((rows.values - centre) ** 2, weights=rows.counts))
    else:
        data, law = subject.data_quantiles(_QUARTILES), subject.law_quantiles(_QUARTILES)
        centre, width, due, unit = data[1], np.ptp(data), law[1], np.ptp(law) or np.nan
        names, widening = ("median", "interquartile range"), _NORMAL_RANGE
    centres, widths = ((centre, due), (width, unit)) if is_quoted else (None, None)
    return (
        Misplaced("shift", widening * (centre - due) / unit, names[0], centres, unit, has_unit),
        Misplaced("spread", width / unit, names[1], widths, unit),
    )


def _shift(subject: CellSubject, seen: Seen) -> Iterator[Misplaced]:
    shift, spread = _compared(subject, seen)
    is_absorbed = subject.shape(seen)[2] and subject.base.size  # by the family's own parameter
    if abs(shift.size) * np.sqrt(subject.n) > CLEAR * min(spread.size, 1) and not is_absorbed:
        yield shift


def _spread(subject: CellSubject, seen: Seen) -> Iterator[Misplaced]:
    spread, levels = _compared(subject, seen)[1], np.array([0.05, 0.95])
    repaired, due = (np.ptp(subject.sample.quantiles(m, levels)) for m in subject.shape(seen)[:2])
    way = np.sign(repaired - due) or np.sign(spread.size - 1)
    if np.log(spread.size) * way * np.sqrt(2 * subject.n) > CLEAR:
        yield spread


def _both(subject: CellSubject, seen: Seen) -> Iterator[Misplaced]:
    yield from (*_shift(subject, seen), *_spread(subject, seen))


def repairs(subject: CellSubject) -> Iterator[Repair]:
    """A known law is moved itself: no change of its normal scores could reach data far off."""
    view, measures = subject.view, [partial(f, subject) for f in (_shift, _spread, _both)]
    family, marks = view.family, subject.sample.marks[1:-1]
    movable = family.location_scale and not (family.discrete or family.angular or is_slow(family))
    if subject.base.size or not (
        movable and subject.is_measured and np.ptp(subject.data_quantiles(_QUARTILES))
    ):
        if subject.base.size < 2 or family.discrete:  # no count law is free in its spread
            yield from map(repair_of, ("shift", "spread"), WARPS, measures)
            both = Warp(lambda z, t: (z - t[:, :1]) / np.exp(t[:, 1:]), (0.0, 0.0))
            yield repair_of("shift", both, measures[2], NEAR_TIE)
        return
    data, law = subject.data_quantiles(_QUARTILES), subject.law_quantiles(_QUARTILES)
    ratio = float(np.ptp(data) / np.ptp(law))

    def moved(centre: float, stretch: float, frees: list[int], z: Floats, t: Floats) -> Floats:
        steps = np.zeros((len(t), 2))
        steps[:, frees] = t
        *shapes, loc, scale = view.params
        stretches = stretch * np.exp(steps[:, 1:])
        centres = centre + steps[:, :1] * stretch * np.ptp(law)
        return scores_at(
            family, marks, (*shapes, centres + (loc - law[1]) * stretches, scale * stretches)
        )

    starts: Any = (data[1], 1.0, [0]), (law[1], ratio, [1]), (data[1], ratio, [0, 1])
    for start, measure, cost in zip(starts, measures, (0.0, 0.0, NEAR_TIE)):
        warp = Warp(partial(moved, *start), (0.0,) * len(start[2]), True)
        yield repair_of("shift", warp, measure, cost)

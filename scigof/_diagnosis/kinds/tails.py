"""Tails that are longer or shorter than the law's. A lone one is named by its side."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from scigof._checks import Floats
from scigof._diagnosis.cells.subject import LEAST_SIZE, CellSubject, Seen, repair_of
from scigof._diagnosis.cells.warps import standardized_warp
from scigof._diagnosis.departure import Focus
from scigof._diagnosis.figures import percent
from scigof._diagnosis.kinds import skew
from scigof._diagnosis.kinds.shape import Shape
from scigof._diagnosis.search import Repair

_LONE = 3.0  # how many times the other tail's excess one must have, to be named alone
# Johnson's unbounded and bounded laws, which are near the t and the uniform; and sinh-arcsinh.
WARPS = (
    standardized_warp(lambda w, t: np.sinh(t * w) / t, lambda z, t: np.arcsinh(t * z) / t, 0.4),
    standardized_warp(
        lambda w, t: np.tanh(t * w) / t, lambda z, t: np.arctanh((t * z).clip(-1, 1)) / t, 0.15
    ),
    standardized_warp(
        lambda w, t: np.sinh(np.arcsinh(w) * np.exp(t)),
        lambda z, t: np.sinh(np.arcsinh(z) / np.exp(t)),
        0.0,
    ),
)


@dataclass(frozen=True)
class Tails(Shape):
    """`reaches` are the data's and the law's, in interquartile ranges, out to the `level`."""

    size: float
    side: int = 0
    level: float = np.nan
    reaches: tuple[float, float] | None = None

    kind, noun = "tails", "the tails"

    @property
    def is_lopsided(self) -> bool:
        return bool(self.side)

    @property
    def focus(self) -> Focus:
        return Focus(int(np.sign(self.size)), True)

    def words(self) -> str:
        length, level = "long" if self.size > 0 else "short", self.level
        text = (
            f"a {length} {'upper' if self.side > 0 else 'lower'} tail"
            if self.side
            else f"{length} tails"
        )
        if self.reaches is None:
            return text
        seen, due = (f"{reach:.3g}" for reach in self.reaches)
        figures = f"the middle {percent(1 - 2 * level)} span {seen} interquartile ranges"
        if self.side:
            point, way = (1 - level, "above") if self.side > 0 else (level, "below")
            figures = f"the {percent(point)} point is {seen} interquartile ranges {way} the median"
        return f"{text} ({figures}; in the law, {due})"


def _levels(level: float) -> Floats:
    return np.array([level, 0.25, 0.5, 0.75, 1 - level])


def _reaches(quantiles: Floats) -> Floats:
    """Return how far the lower and the upper tail reach from the median."""
    least, first, median, third, most = quantiles
    return np.array([median - least, most - median]) / (third - first)


def _measure(subject: CellSubject, seen: Seen) -> Iterator[Tails]:
    masses, reference, is_spoiled = subject.shape(seen)
    sample = subject.sample
    repaired, due = (_reaches(sample.quantiles(law, _levels(0.01))) for law in (masses, reference))
    size = float(np.log(repaired.sum() / due.sum()))
    if not abs(size) > LEAST_SIZE or np.count_nonzero(sample.counts) < 3:
        return
    if not subject.is_whole:
        yield Tails(size)
        return
    observed = _reaches(sample.quantiles(subject.restored(masses, seen), _levels(0.01)))
    if (observed.sum() - due.sum()) * size < 0:
        return
    level = 0.01 if subject.n >= 100 else 0.05
    if is_quoted := subject.is_measured and not (is_spoiled or sample.discrete):
        observed, due = (
            _reaches(f(_levels(level))) for f in (subject.data_quantiles, subject.law_quantiles)
        )
    excess, side = np.log(observed / due), 0
    if size > 0 and excess.max() > max(_LONE * excess.min(), 0):
        side, observed, due = (
            2 * int(excess.argmax()) - 1,
            observed[[excess.argmax()]],
            due[[excess.argmax()]],
        )
    agrees = is_quoted and 0.02 < np.log(observed.sum() / due.sum()) * np.sign(size) < np.inf
    yield Tails(size, side, level, (sum(observed), sum(due)) if agrees else None)


def _upper_tail(subject: CellSubject, seen: Seen) -> Iterator[Tails]:
    """Measure left-censored data by their upper tail alone."""
    masses, reference, _ = subject.shape(seen)
    observed = subject.sample.tally(masses)[0]
    is_seen = np.arange(masses.size) >= np.searchsorted(np.cumsum(observed), observed.sum() / 20)
    levels = np.array([0.5, 0.75, 0.99])
    (near, far), (due_near, due_far) = (
        (quantiles := subject.sample.quantiles(law * is_seen, levels))[1:] - quantiles[0]
        for law in (masses, reference)
    )
    if abs(size := np.log(far / near * due_near / due_far)) > LEAST_SIZE:
        yield Tails(size, 1)


def repairs(subject: CellSubject) -> list[Repair]:
    if subject.sample.seen[0]:
        return [repair_of("tails", warp, partial(_measure, subject)) for warp in WARPS]
    return [repair_of("tails", w, partial(_upper_tail, subject)) for w in (*skew.WARPS, *WARPS)]

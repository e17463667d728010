"""A law that leans more to one side than the tested one."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from scigof._checks import Floats
from scigof._diagnosis.cells.subject import LEAST_SIZE, CellSubject, Seen, repair_of
from scigof._diagnosis.cells.warps import standardized_warp
from scigof._diagnosis.departure import Focus
from scigof._diagnosis.kinds.shape import Shape
from scigof._diagnosis.search import Repair

_LEVELS = np.array([0.05, 0.5, 0.95])
_SYMMETRIC = 0.05
# Nearly a gamma (Wilson and Hilferty), a lognormal, and Jones and Pewsey's sinh-arcsinh.
WARPS = (
    standardized_warp(
        lambda w, t: ((1 + t * w / 3) ** 3 - 1) / t,
        lambda z, t: 3 * (np.cbrt(1 + t * z) - 1) / t,
        0.02,
    ),
    standardized_warp(
        lambda w, t: np.expm1(t * w) / t, lambda z, t: np.log1p((t * z).clip(min=-1)) / t, 0.02
    ),
    standardized_warp(
        lambda w, t: np.sinh(np.arcsinh(w) + t), lambda z, t: np.sinh(np.arcsinh(z) - t), 0.0
    ),
)


@dataclass(frozen=True)
class Skew(Shape):
    """Each lean is the log of the 95% point's distance from the median, over the 5% point's."""

    size: float
    laws_lean: float
    datas_lean: float
    is_quoted: bool

    kind, noun, verb = "skew", "the skew", "are"

    @property
    def is_lopsided(self) -> bool:
        return abs(self.datas_lean) > abs(self.size) / 2

    @property
    def focus(self) -> Focus:
        return Focus(0, True)

    def words(self) -> str:
        due, seen = self.laws_lean, self.datas_lean
        side, other = ("right", "left") if self.size > 0 else ("left", "right")
        is_reversed = due * self.size < 0 and seen * np.sign(self.size) > 2 * _SYMMETRIC
        if abs(due) < _SYMMETRIC or is_reversed:
            text = f"skewed to the {side}"
        elif self.size * due > 0:
            text = f"more skewed to the {side} than the law"
        else:
            text = f"less skewed to the {other} than the law"
        if not self.is_quoted:
            return text
        (far, near), way = (("95%", "5%"), 1) if seen > 0 else (("5%", "95%"), -1)
        return (
            f"{text} (the {far} point is {np.exp(way * seen):.3g} times as far from the median as "
            f"the {near} point; in the law, {np.exp(way * due):.3g})"
        )


def _lean(quantiles: Floats) -> float:
    low, median, high = quantiles
    return float(np.log((high - median) / (median - low)))


def _measure(subject: CellSubject, seen: Seen) -> Iterator[Skew]:
    masses, reference, is_spoiled = subject.shape(seen)
    sample = subject.sample
    repaired, due = (_lean(sample.quantiles(law, _LEVELS)) for law in (masses, reference))
    size, lean = repaired - due, repaired
    if not abs(size) > LEAST_SIZE or np.count_nonzero(sample.counts) < 3:
        return
    if subject.is_whole:
        lean = _lean(sample.quantiles(subject.restored(masses, seen), _LEVELS))
    if (lean - due) * size < 0:
        return
    if subject.is_whole and subject.is_measured and not (is_spoiled or sample.discrete):
        datas, laws = (_lean(f(_LEVELS)) for f in (subject.data_quantiles, subject.law_quantiles))
        if _SYMMETRIC < (datas - laws) * np.sign(size) < np.inf:
            yield Skew(size, laws, datas, True)
            return
    yield Skew(size, due, lean, False)


def repairs(subject: CellSubject) -> list[Repair]:
    return [repair_of("skew", warp, partial(_measure, subject)) for warp in WARPS]

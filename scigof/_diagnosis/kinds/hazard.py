"""The risk of right-censored rows, which hide the tail that any other measure of shape needs."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._diagnosis.cells.repaired import Repaired
from scigof._diagnosis.cells.subject import CellSubject, Seen, repair_of
from scigof._diagnosis.cells.warps import Warp
from scigof._diagnosis.figures import figure, place
from scigof._diagnosis.kinds import shift, skew, tails
from scigof._diagnosis.kinds.shape import Shape
from scigof._diagnosis.search import Repair


@dataclass(frozen=True)
class Risk(Shape):
    """The estimated risk over the law's, in spans that each hold a like share of the events."""

    kind: str
    size: float
    ratios: tuple[float, ...]
    ends: tuple[float, ...]
    bend: int = 0  # 1 if it rises and then falls, and -1 the other way

    noun = "the risk's trend"

    def words(self) -> str:
        unit = min(np.diff(self.ends), default=self.ends[0])
        times = [place(end, unit) for end in self.ends]
        if len(self.ratios) == 1:
            return f"the risk is about {figure(self.ratios[0])} times the law's up to {times[-1]}"
        spans = [f"the law's up to {times[0]}", *(f"from {a} to {b}" for a, b in pairwise(times))]
        figures = ", ".join(
            f"{figure(ratio)} times {span}" for ratio, span in zip(self.ratios, spans)
        )
        trend = "rises with time" if self.size > 0 else "falls with time"
        course = {1: "rises and then falls", -1: "falls and then rises"}.get(self.bend, trend)
        return f"the risk {course}, relative to the law's (about {figures})"

    def changes(self, subject: CellSubject) -> Iterator[shift.OtherFamily]:
        return shift.freed(subject)


def _power(z: Floats, t: Floats) -> Floats:
    """Raise the cumulative hazard to a power, as a Weibull does to the exponential's."""
    return -special.ndtri_exp(-np.exp(t[:, :1]) * (-special.log_ndtr(-z)) ** np.exp(t[:, 1:]))


def _curve(places: Floats, z: Floats, t: Floats) -> Floats:
    """Multiply the hazard by the exponential of a quadratic in each cell's place, from -1 to 1."""
    steps = np.diff(-special.log_ndtr(-z).clip(min=-700), prepend=0.0)
    ratios = np.exp(t @ np.array([np.ones(places.size), places, places**2 - 1 / 3]))
    return -special.ndtri_exp(-np.cumsum(steps * ratios, axis=1))


def _measure(subject: CellSubject, seen: Seen) -> Iterator[Risk]:
    sample, (masses, reference, _) = subject.sample, subject.shape(seen)
    events = np.append(sample.tally(masses)[0][:-1], 0.0)
    thirds = 1 + np.searchsorted(np.cumsum(events) / events.sum(), [1 / 3, 2 / 3, 0.99])
    cuts = np.unique(np.r_[sample.windows[0].min(), thirds.clip(max=masses.size - 1)])
    risks, due = (-np.diff(np.log(np.cumsum(m[::-1])[::-1][cuts])) for m in (masses, reference))
    logs, ends = np.log(risks / due), tuple(sample.marks[cuts[1:]])
    if logs.size < 2 or not np.isfinite(logs).all():
        return
    trend, bend = logs[-1] - logs[0], logs[logs.size // 2] - (logs[0] + logs[-1]) / 2
    if np.ptp(logs) < abs(logs.mean()) / 2:
        (mean, _), (due_mean, unit) = (shift.moments_of(sample, m) for m in (masses, reference))
        size = -np.sign(logs.mean()) * abs(mean - due_mean) / unit
        yield Risk("shift", size, (risks.sum() / due.sum(),), ends[-1:])
    elif logs.size == 2 or abs(bend) < 0.75 * abs(trend):
        yield Risk("hazard", trend, tuple(risks / due), ends)
    else:
        yield Risk("hazard", logs[2] - logs[1], tuple(risks / due), ends, int(np.sign(bend)))


def repairs(subject: CellSubject, fit: Repaired) -> Iterator[Repair]:
    observed, measure = subject.sample.tally(fit.masses)[0], partial(_measure, subject)
    places = 2 * (np.cumsum(observed) - observed / 2)[:-1] / observed.sum() - 1
    for warp in (Warp(_power, (0.0, 0.0)), Warp(partial(_curve, places), (0.0, 0.0, 0.0))):
        # The family's own parameters, if it has any, have set the level of the hazard.
        yield Repair("hazard", warp, measure, len(warp.start) - bool(subject.base.size))
    plain = shift.WARPS if subject.base.size < 2 else ()
    yield from (repair_of("hazard", warp, measure) for warp in (*skew.WARPS, *tails.WARPS, *plain))

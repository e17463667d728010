"""More humps than the law has."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._diagnosis.cells.grouped import Grouped
from scigof._diagnosis.cells.patches import Patch
from scigof._diagnosis.cells.subject import CellSubject, Seen, repair_of
from scigof._diagnosis.cells.warps import Warp
from scigof._diagnosis.departure import Focus
from scigof._diagnosis.figures import listed, place
from scigof._diagnosis.kinds.shape import Shape
from scigof._diagnosis.search import NEAR_TIE, Repair
from scigof._families.compound.classes import MixtureFamily
from scigof._models.sample.changes import OtherFamily

_DIP = 0.85  # the most that the density between two modes may be, beside the lower one


@dataclass(frozen=True)
class Modes(Shape):
    size: int
    peaks: tuple[float, ...]
    first_dip: float

    kind, noun = "modes", "the modes"

    @property
    def focus(self) -> Focus:
        return Focus(-1, False, self.first_dip)

    def words(self) -> str:
        places = [place(peak, 3 * np.ptp(self.peaks)) for peak in self.peaks]
        return f"{ {2: 'two', 3: 'three'}.get(self.size, self.size) } modes, near {listed(places)}"

    def changes(self, subject: CellSubject) -> Iterator[OtherFamily]:
        if subject.has_atom or subject.view.family.angular:
            return
        positive = subject.fixed_edges[0] and subject.rows.upper.min() > 0
        part = "poisson" if subject.sample.discrete else "lognorm" if positive else "norm"
        yield OtherFamily(MixtureFamily(*[part] * min(self.size, 3)))

    def counsel(self, subject: CellSubject) -> str:
        return "test each group apart, if you know the groups"


def _mixed(z: Floats, odds: Floats, means: Floats, spreads: Floats) -> Floats:
    """Return the scores under a standardized mixture of normals, given by [law, part]."""
    shares = odds / odds.sum(axis=1, keepdims=True)
    mean = (shares * means).sum(axis=1, keepdims=True)
    spread = np.sqrt((shares * (spreads**2 + (means - mean) ** 2)).sum(axis=1, keepdims=True))
    parts = ((mean + spread * z)[:, None] - means[..., None]) / spreads[..., None]
    side = np.where(z > 0, -1.0, 1.0)
    tails = np.einsum("lp,lpm->lm", shares, special.ndtr(side[:, None] * parts))
    return side * special.ndtri(tails)


def _two_modes(z: Floats, t: Floats) -> Floats:
    sides = np.array([-0.5, 0.5])
    spreads = 4 ** (np.tanh(t[:, 2:]) * sides)  # a part much narrower than that would be a pile
    return _mixed(z, np.exp(t[:, :1] * sides), np.exp(t[:, 1:2]) * sides, spreads)


def _three_modes(z: Floats, t: Floats) -> Floats:
    middle = np.zeros(len(t))
    means = np.c_[-np.exp(t[:, 2]), middle, np.exp(t[:, 3])]
    return _mixed(z, np.exp(np.c_[t[:, 0], middle, t[:, 1]]), means, np.ones(means.shape))


_WARPS = (
    *(Warp(_two_modes, (odds, 1.2, 0.0)) for odds in (-1.7, 0.0, 1.7)),
    Warp(_three_modes, (0.0, 0.0, 1.4, 1.4)),
)


def _peaks(density: Floats) -> tuple[list[int], list[int]]:
    """Return the places of the peaks that a clear dip separates, and of the dips."""
    peaks, valleys, top, bottom = [], [], 0, 0
    for cell, value in enumerate(density.tolist()):
        if value < density[bottom]:
            bottom = cell
        if density[bottom] < _DIP * min(value, density[top]):
            peaks.append(top)
            valleys.append(bottom)
            top = bottom = cell
        elif value > density[top]:
            top = bottom = cell
    return [*peaks, top], valleys


def _dips_show(sample: Grouped, seen: Floats, peaks: Floats, valleys: Floats) -> bool:
    """Return whether the data are sparser around each valley than around the peaks beside it."""
    points = np.array([peaks[:-1], valleys, peaks[1:]])
    reach, marks = np.diff(points, axis=0).min(axis=0) / 2, sample.marks[1:-1] + sample.discrete / 2
    below, above = np.interp([points - reach, points + reach], marks, np.cumsum(seen)[:-1])
    left, dip, right = above - below
    lower = np.minimum(left, right)
    return bool((lower - dip > np.sqrt(lower + dip)).all())


def _measure(subject: CellSubject, seen: Seen) -> Iterator[Modes]:
    sample, law, reference = subject.sample, seen.fit, subject.shape(seen)[1]
    for part in law.repairs:
        law = law.without(part) if isinstance(part, Patch) else law
    atom = subject.has_atom & (sample.least == 0) & (sample.most == 0)
    observed = np.where(atom, 0.0, sample.tally(law.masses)[0])
    filled = np.flatnonzero((observed > 1e-9) & (sample.widths > 0))
    cells = np.arange(filled[0], filled[-1] + 1) if filled.size else filled
    if not (cells := cells[~atom[cells]]).size:
        return
    peaks, valleys = _peaks(law.masses[cells] / sample.widths[cells])
    counts = np.diff(np.r_[0, np.cumsum(observed)[cells[valleys]], observed.sum()])
    has_more = len(peaks) > len(_peaks(reference[cells] / sample.widths[cells])[0])
    middles = (sample.least / 2 + sample.most / 2)[cells]
    is_filled = has_more and counts.min() >= max(5, observed.sum() / 100)
    restored = subject.restored(law.masses, seen)
    if is_filled and _dips_show(sample, restored, middles[peaks], middles[valleys]):
        yield Modes(len(peaks), tuple(middles[peaks]), middles[valleys[0]])


def repairs(subject: CellSubject) -> list[Repair]:
    # Where only a part of a law is seen, a mixture can mimic any shape.
    cost = NEAR_TIE * (1 if all(subject.sample.seen) else 3)
    return [repair_of("modes", warp, partial(_measure, subject), cost) for warp in _WARPS]

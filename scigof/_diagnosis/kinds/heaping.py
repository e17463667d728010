"""A surplus on the multiples of a round step."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from scigof._checks import Bools, Floats
from scigof._data.cells import Cells, Grid, LocalCells
from scigof._diagnosis.cells.subject import CellSubject
from scigof._diagnosis.departure import SMALL_RATIO, Departure
from scigof._diagnosis.figures import number, percent
from scigof._diagnosis.search import Cause
from scigof._models.sample.changes import Binning

_ROUND = np.array([1, 2, 2.5, 3, 5, 6, 12, 15])  # times a power of ten
_SEARCH = 5.0  # the cost, in log-likelihood, of having tried every step


@dataclass(frozen=True)
class Heaping(Departure[CellSubject]):
    size: float  # the step
    share: float  # of the values that are its multiples
    unit: float  # the step of all the values, or 0
    bins: Binning
    has_pile: bool  # which the share leaves out

    kind, noun, may_be_of_scale = "heaping", "the heaping", False

    def words(self) -> str:
        chance = self.unit / self.size
        by_chance = f", where {chance:.0%} would be by chance" if chance > 0.01 else ""
        which = "the values but the commonest" if self.has_pile else "the values"
        share, step = percent(self.share), number(self.size)
        return f"heaping: {share} of {which} are multiples of {step}{by_chance}"

    def changes(self, subject: CellSubject) -> Iterator[Binning]:
        yield self.bins

    def counsel(self, subject: CellSubject) -> str:
        return f"give `Observations` the bounds of cells of width {number(self.size)}"

    def set_aside(self, subject: CellSubject) -> CellSubject:
        """Return the subject with each value, but for a pile, widened to its bin."""
        rows, (values, counts) = subject.rows, subject.distinct_values
        is_widened = ~np.isnan(rows.values) & ~np.isin(rows.values, values[_is_pile(counts)])
        numbers = np.floor((rows.values - self.bins.start) / self.size)
        edges = self.bins.start + self.size * np.array([numbers, numbers + 1])
        edges = np.floor(edges) if subject.sample.discrete else edges
        lower, upper = np.where(is_widened, edges, [rows.lower, rows.upper])
        values = np.where(is_widened, np.nan, rows.values)
        return replace(subject, rows=rows._replace(lower=lower, upper=upper, values=values))


def _finest_step(values: Floats, cells: Cells | None) -> float:
    """Return the step that all the values are multiples of, or 0 if there is none."""
    if isinstance(cells, Grid):
        return cells.step
    for power in 10.0 ** np.arange(np.floor(np.log10(np.ptp(values))), -12, -1)[:7]:
        multiples = np.rint(values / power)
        if np.abs(values / power - multiples).max() < 1e-4:
            return float(np.gcd.reduce(multiples.astype(np.int64)) * power)
    return 0.0


def heaping(subject: CellSubject) -> Cause | None:
    """Return a cause if several multiples of a round step hold more than their share."""
    (values, counts), cells = subject.distinct_values, subject.view.cells
    if values.size < 8 or counts.max() < 3 or not isinstance(cells, Grid | LocalCells | None):
        return None
    # A floor or a ceiling is not heaping, and neither are one or two other piles.
    inner = np.r_[counts[:2].min(), counts[1:-1], counts[-2:].min()]
    kept = np.pad(np.minimum(inner, np.sort(inner)[-3])[1:-1], 1)
    low, high = values[np.searchsorted(np.cumsum(kept) / kept.sum(), [0.05, 0.95])]
    unit, total = _finest_step(values, cells), kept.sum()
    steps = np.unique(
        np.outer(10.0 ** (np.floor(np.log10(high - low + 1e-300)) - np.arange(4)), _ROUND)
    )
    best, heaped, pile = 0.0, None, _is_pile(counts)
    for step in steps[(steps > 1.5 * unit) & (4 * steps < high - low)].tolist():
        if unit and abs(step / unit - round(step / unit)) > 1e-6:
            continue
        on_step = np.abs(values / step - np.rint(values / step)) < 1e-6
        share, due = kept[on_step].sum() / total, max(unit / step, 0.1 / total)
        gain = total * (special.rel_entr(share, due) + special.rel_entr(1 - share, 1 - due))
        quoted = counts[on_step & ~pile].sum() / counts[~pile].sum()
        is_notable = min(share, quoted) > SMALL_RATIO * due
        if is_notable and gain >= best and _stand_out(values, inner, on_step, unit):
            best, heaped = gain, (step, quoted)
    if heaped is None or (gain := best - np.log(total) / 2 - _SEARCH) <= 0:
        return None
    step, share = heaped
    offset = unit / 2 if unit and round(step / unit) % 2 == 0 else 0.0  # so no edge is a value
    first, last = np.floor((values[[0, -1]] + offset) / step + 0.5)
    bins = Binning((first - 0.5) * step - offset, (last + 1) * step - offset, step)
    return Cause(Heaping(step, share, unit, bins, bool(pile.any())), gain)


def _is_pile(counts: Floats) -> Bools:
    return counts > 2.5 * np.sort(counts)[-2] + 5


def _stand_out(values: Floats, counts: Floats, on_step: Bools, unit: float) -> bool:
    """Return whether multiples clearly exceed their neighbours, even without the one most so."""
    adjacent = np.diff(values) < 1.5 * unit
    beside = np.append(0, counts[:-1] * adjacent) + np.append(counts[1:] * adjacent, 0)
    # Values may be repeated for reasons of their own, as twelfths written to three decimals are.
    on, off = (c @ c / np.maximum(c.sum(), 1) for c in (counts[on_step], counts[~on_step]))
    usual = beside / 2 if unit else np.full(counts.size, off)
    excess = np.sort((counts - np.maximum(usual, 1))[on_step])[:-1]
    noise = np.sqrt((counts + usual)[on_step].sum() - counts[on_step].max())
    is_favoured = on > 2 * off or counts[on_step].sum() > counts[~on_step].sum()
    return bool(is_favoured and (excess > 0).sum() >= 2 and excess.sum() > 3 * noise)

"""Repairs of one place in a law: a pile, a gap, a cut tail or outliers. Each changes its masses."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._diagnosis.sample.grouped import Grouped

_WIDEST_PILE, _WIDEST_GAP = 0.06, 0.3  # in the law's probability
_SEARCH = 3.5  # the cost, in log-likelihood, of having looked at every range


@dataclass(frozen=True)
class Patch:
    """`cost` is charged against its gain in log-likelihood, beside that of its parameters."""

    kind: str
    apply: Callable[[Floats, Floats], Floats]  # of masses by [law, cell], and parameters by law
    start: tuple[float, ...]
    cost: float
    cells: slice
    side: int = 0  # -1 or 1, if it takes a whole tail
    spoils: bool = False  # whether it is of stray values or of one value, which can spoil a fit


def _added(extra: Floats, masses: Floats, t: Floats) -> Floats:
    return masses + (np.exp(t) if t.size else 1.0) * extra


def _thinned(cells: slice, masses: Floats, t: Floats) -> Floats:
    masses = masses.copy()
    masses[:, cells] *= special.expit(t) if t.size else 0.0
    return masses


def _clamped(cell: int, beyond: slice, masses: Floats, t: Floats) -> Floats:
    masses = masses.copy()
    masses[:, cell] += masses[:, beyond].sum(axis=1)
    masses[:, beyond] = 0.0
    return masses


def patches(sample: Grouped, masses: Floats) -> Iterator[Patch]:
    """Yield the patches worth fitting to a law with these masses."""
    observed, expected = sample.tally(masses)
    filled, total = np.flatnonzero(observed > 1e-9), observed.sum()
    first, last = int(filled[0]), int(filled[-1])
    for side, cell, beyond in ((-1, first, slice(first)), (1, last, slice(last + 1, None))):
        if sample.seen[side > 0] and masses[beyond].sum() * total > 0.5:
            own = slice(cell, cell + 1)
            lowest_count = sample.discrete and side < 0  # the usual cut, which needs no search
            cost = 1.0 if lowest_count else np.log(total) / 2 + 2
            yield Patch("cut", partial(_thinned, beyond), (), cost, own, side)
            if observed[cell] > 2 and sample.least[cell] == sample.most[cell] and not lowest_count:
                yield Patch("pile", partial(_clamped, cell, beyond), (), cost - 1, own, side, True)
    # Any value may be a stray one, from anywhere in the data's range.
    anywhere = np.zeros(masses.size)
    anywhere[first : last + 1] = sample.widths[first : last + 1]
    if anywhere.any():
        anywhere, cells = anywhere / anywhere.sum(), slice(first, last + 1)
        extra, share = partial(_added, anywhere), 1.5 / total
        yield Patch("outlier", extra, (np.log(share),), 1.0, cells, spoils=True)
        # A free share also feeds the ordinary tails, and may then pass for no outlier at all.
        extra = partial(_added, anywhere * share)
        yield Patch("outlier", extra, (), 1.0 + np.log(total) / 4, cells, spoils=True)
    for cells, cost in _piles(sample, observed, expected, first, last):
        extra_mass = np.zeros(masses.size)
        extra_mass[cells] = sample.widths[cells] / sample.widths[cells].sum()
        surplus = max((observed - expected)[cells].sum(), observed[cells].sum() / 2) / total
        yield Patch(
            "pile",
            partial(_added, extra_mass),
            (np.log(surplus),),
            cost,
            cells,
            spoils=bool(sample.least[cells][0] == sample.most[cells][-1]),
        )
    yield from _gaps(observed, expected, first, last, sample.discrete)


def _surprise(observed: Floats, expected: Floats, total: float) -> Floats:
    """Return the binomial log-likelihood ratio, signed as the surplus."""
    rest = special.rel_entr((total - observed).clip(min=0), (total - expected).clip(min=1e-9))
    return np.sign(observed - expected) * (special.rel_entr(observed, expected) + rest)


def _in_ranges(values: Floats) -> Floats:
    """Return the sums by [first cell, last cell]."""
    return np.cumsum(np.triu(np.tile(values, (values.size, 1))), axis=1)


def _best_range(scores: Floats, offset: int) -> slice:
    start, end = np.unravel_index(np.argmax(scores), scores.shape)
    return slice(offset + int(start), offset + int(end) + 1)


def _piles(
    sample: Grouped, observed: Floats, expected: Floats, first: int, last: int
) -> Iterator[tuple[slice, float]]:
    """Yield the most surprising repeated value and narrow range, with the cost of the search."""
    total, inner = float(observed.sum()), slice(first, last + 1)
    repeated = (sample.least == sample.most) & (observed > 2) & (sample.widths > 0)
    scores = np.where(repeated, _surprise(observed, expected, total), 0.0)
    # A pile can draw the fit so near that it no longer surprises, so the largest is always tried.
    for cell in {int(scores.argmax()), int((observed * repeated).argmax())}:
        if repeated[cell] and observed[cell] > expected[cell]:
            # Any value might have been the repeated one, so all count as searched.
            at_zero = sample.least[cell] == 0
            yield slice(cell, cell + 1), 0.5 if at_zero else np.log((observed > 1e-9).sum()) + 1
    seen, due = _in_ranges(observed[inner]), _in_ranges(expected[inner])
    narrow = (due < _WIDEST_PILE * sample.counts.sum()) & (seen > np.maximum(4, 2 * due))
    if (scores := np.where(narrow, _surprise(seen, due, total), 0.0)).max() > _SEARCH:
        cells = _best_range(scores, first)
        if sample.widths[cells].all() and sample.least[cells][0] < sample.most[cells][-1]:
            yield cells, np.log(total) / 2 + _SEARCH


def _gaps(
    observed: Floats, expected: Floats, first: int, last: int, discrete: bool
) -> Iterator[Patch]:
    """Yield the most surprising range that is nearly empty, and has data on both sides."""
    total, inner = float(observed.sum()), slice(first, last + 1)
    seen, due = _in_ranges(observed[inner]), _in_ranges(expected[inner])
    through = np.cumsum(observed[inner])
    beside = np.minimum((through - observed[inner])[:, None], total - through)
    sparse = (seen < due / 2) & (due < _WIDEST_GAP * total) & (beside > max(3, total / 50))
    if not discrete:  # beside a lone pile, it is only a thin tail
        filled = np.cumsum(observed[inner] > 1e-9)
        sparse &= np.minimum(filled[:, None] - 1, filled[-1] - filled) > 1
    if (scores := np.where(sparse, -_surprise(seen, due, total), 0.0)).max() > _SEARCH:
        cells = _best_range(scores, first)
        start = special.logit((observed[cells].sum() + 0.05) / (expected[cells].sum() + 0.1))
        cost = np.log(total) / 2 + _SEARCH - 1
        yield Patch("gap", partial(_thinned, cells), (start,), cost, cells)

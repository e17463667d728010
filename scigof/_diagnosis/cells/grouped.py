"""Any sample as counts in a few hundred cells, so that a repair costs the same at every size."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from scigof._checks import Bools, Floats, Ints
from scigof._data.cells import Duplicates
from scigof._models.model import Display, Model
from scigof._models.sample.likelihoods import reading_of
from scigof._models.sample.recorded import RecordedModel
from scigof._models.sample.rounded import RoundedModel

_GROUPS = 50  # of equal counts, and as many of equal widths
_ALONE = 6  # the values at each end, and the most repeated ones, that have a cell each
_LIMITS = 40  # marks among the bounds of censored rows, and among the ends of windows
_MOST_ROWS = 40_000
_LAW_LEVELS = special.ndtr(np.linspace(-3, 3, 13))
_FLOOR = 1e-30  # the least probability of a row, so that no one row can veto a fit


class SpanRows(NamedTuple):
    """Rows of true values in (lower, upper], each seen through (low, high]."""

    lower: Floats
    upper: Floats
    counts: Floats
    values: Floats  # as recorded; NaN for a bin, or a censored row
    low: Floats
    high: Floats


def intervals_of(model: Model, view: Display) -> SpanRows:
    """Return the rows of a model, in order. A regression's are its quantile residuals."""
    window = np.full(1, -np.inf), np.full(1, np.inf)
    rounding = (
        reading_of(model).rounding if isinstance(model, RoundedModel | RecordedModel) else None
    )
    if isinstance(model, RecordedModel):
        rows = model.recording.observed
        lower, upper, values = rows.lower[0], rows.upper[0], rows.typical()[0]
        measured = np.isfinite(upper - lower) & (not model.recording.inspected)
        if rows.values is not None:
            lower, upper = (
                np.where(np.isinf(rows.values[0]), end, values) for end in (lower, upper)
            )
        elif rounding is not None:
            values = rounding.recorded(upper if rounding.discrete else values)
        if rows.low is not None and rows.high is not None:
            window = rows.low[0], rows.high[0]
        return SpanRows(lower, upper, rows.counts[0], np.where(measured, values, np.nan), *window)
    firsts = np.flatnonzero(np.append(True, view.values[1:] != view.values[:-1]))
    x, counts = _thinned(view.values[firsts], np.diff(firsts, append=view.values.size) * 1.0)
    if view.cells is None:
        return SpanRows(x, x, counts, x, *window)
    values = x.copy()
    if isinstance(model, RoundedModel) and not view.family.angular:
        values[[0, -1]] = view.cells.value(view.cells.number(x[[0, -1]]))  # if moved off an edge
    if isinstance(view.cells, Duplicates):
        return SpanRows(values, values, counts, values, *window)
    if view.family.angular or rounding is None:  # a turn may have moved angles off their grid
        return SpanRows(*view.cells.edges(view.cells.position(x)), counts, values, *window)
    return SpanRows(*view.cells.edges(view.cells.number(x)), counts, rounding.recorded(x), *window)


def _thinned(x: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Let one value stand for its neighbours, except in the tails and where it is much repeated."""
    if x.size <= _MOST_ROWS:
        return x, counts
    kept = np.zeros(x.size + 1, dtype=bool)
    kept[:: x.size // (_MOST_ROWS // 2)] = kept[:2000] = kept[-2000:] = True
    piles = np.flatnonzero(counts > np.maximum(counts.sum() / _MOST_ROWS, 5))
    kept[piles] = kept[piles + 1] = True
    cuts = np.flatnonzero(kept)
    return x[(cuts[:-1] + cuts[1:] - 1) // 2], np.add.reduceat(counts, cuts[:-1])


@dataclass
class Grouped:
    """Cell k is (marks[k], marks[k + 1]], and the outer marks are infinite.

    A row covers the cells from its first mark to its second. So does a window, and `shares` says
    which windows each row was seen through, by [window, row].
    """

    marks: Floats
    rows: Ints  # by [end, row]
    counts: Floats
    windows: Ints
    shares: Floats
    least: Floats  # of the values recorded in each cell; else the cell's bounds
    most: Floats
    discrete: bool
    seen: tuple[bool, ...]  # whether each tail was observed, and not censored

    @cached_property
    def _closed(self) -> Bools:
        """Whether each row is a measured value or a bin, and not censored."""
        is_open = np.isinf(self.marks[self.rows]) & ~np.array(self.seen)[:, None]
        return ~is_open.any(axis=0)

    @cached_property
    def n(self) -> float:
        """The number of observations that are not censored, if there are any."""
        return float(self.counts[self._closed].sum() or self.counts.sum())

    @cached_property
    def widths(self) -> Floats:
        return np.nan_to_num(np.diff(self.marks), posinf=0.0)

    def terms(self, masses: Floats) -> Floats:
        """Return the log-likelihood of each row, by [law, row], from masses by [law, cell]."""
        logs = np.log(_between(masses, self.rows) + _FLOOR)
        return logs - np.log(_between(masses, self.windows) + _FLOOR**0.5) @ self.shares

    def tally(self, masses: Floats) -> tuple[Floats, Floats]:
        """Return how many observations each cell holds, and how many one law expects there.

        Both leave out the censored ones, unless all are.
        """
        masses = masses + _FLOOR
        rows = self.counts / _between(masses[None], self.rows)[0]
        windows = self.shares @ self.counts / _between(masses[None], self.windows)[0]
        hidden = ~self._closed & self._closed.any()

        def spread(ends: Ints, weights: Floats) -> Floats:
            cells = np.arange(masses.size)
            return masses * (weights @ ((ends[0, :, None] <= cells) & (cells < ends[1, :, None])))

        expected = spread(self.windows, windows) - spread(self.rows, rows * hidden)
        return spread(self.rows, rows * ~hidden), np.maximum(expected, _FLOOR)

    def visible(self, masses: Floats) -> Floats:
        """Return a law as it is seen through the widest window."""
        cells = np.arange(masses.size)
        masses = masses * ((cells >= self.windows[0].min()) & (cells < self.windows[1].max()))
        return masses / masses.sum()

    def quantiles(self, masses: Floats, levels: Floats) -> Floats:
        """Return a law's quantiles, interpolated between the marks by their normal scores."""
        scores = special.ndtri(np.cumsum(self.visible(masses))[:-1].clip(1e-9, 1 - 1e-9))
        return np.interp(special.ndtri(levels), scores, self.marks[1:-1]) + 0.5 * self.discrete


def _between(masses: Floats, ends: Ints) -> Floats:
    """Return the mass between pairs of marks, summed from the nearer tail to keep its digits."""
    below, above = np.zeros((2, len(masses), masses.shape[1] + 1))
    np.cumsum(masses, axis=1, out=below[:, 1:])
    np.cumsum(masses[:, ::-1], axis=1, out=above[:, -2::-1])
    start, end = ends
    before = below[:, start]
    return np.where(before < 0.5, below[:, end] - before, above[:, start] - above[:, end])


def grouped(rows: SpanRows, view: Display) -> Grouped:
    """Group the rows. Values go to the cell that holds them, and limits to the nearest mark."""
    closed = np.isfinite(rows.upper - rows.lower)
    limits = np.append(rows.lower[~closed], rows.upper[~closed])
    marks = _marks_of_values(rows.lower[closed], rows.upper[closed], rows.counts[closed])
    # The law's own quantiles show where it has mass and the data have none.
    quantiles, (bottoms, tops) = (
        np.ravel(view.family.ppf(_LAW_LEVELS, view.params)),
        marks.reshape(2, -1),
    )
    is_empty = ~((bottoms[:, None] < quantiles) & (quantiles < tops[:, None])).any(axis=0)
    extra = np.r_[_some(limits), _some(np.append(rows.low, rows.high)), quantiles[is_empty]]
    if (wide := closed & (rows.lower < rows.upper)).any():  # never split a row's own cell
        lower, upper = np.sort(rows.lower[wide]), np.sort(rows.upper[wide])
        extra = extra[np.searchsorted(lower, extra) <= np.searchsorted(upper, extra, "right")]
    marks = np.unique(np.r_[-np.inf, marks, extra[np.isfinite(extra)], np.inf])
    around = np.searchsorted(marks, rows.lower, "right") - 1, np.searchsorted(marks, rows.upper)
    ends = np.where(closed, around, [_nearest(marks, rows.lower), _nearest(marks, rows.upper)])
    ends[0] = np.minimum(ends[0], ends[1] - 1)
    opens, closes = _nearest(marks, rows.low), _nearest(marks, rows.high)
    windows = np.array([np.minimum(opens, ends[0]), np.maximum(closes, ends[1])])
    (spans, row), (windows, window) = (_distinct(each, marks.size) for each in (ends, windows))
    counts, shares = (
        np.bincount(row, rows.counts) * 1.0,
        np.zeros((windows.shape[1], spans.shape[1])),
    )
    np.add.at(shares, (window, row), rows.counts / counts[row])
    least, most = np.full((2, marks.size - 1), np.nan)
    np.fmin.at(least, ends[0], rows.values)
    np.fmax.at(most, ends[1] - 1, rows.values)
    discrete = view.family.discrete
    least = np.where(np.isnan(least), np.floor(marks[:-1]) + 1 if discrete else marks[:-1], least)
    most = np.where(np.isnan(most), np.floor(marks[1:]) if discrete else marks[1:], most)
    return Grouped(marks, spans, counts, windows, shares, least, most, discrete, view.seen)


def _distinct(ends: Ints, size: int) -> tuple[Ints, Ints]:
    codes, places = np.unique(ends[0] * size + ends[1], return_inverse=True)
    return np.array(np.divmod(codes, size)), places


def _some(limits: Floats) -> Floats:
    limits = np.unique(limits[np.isfinite(limits)])
    if limits.size <= _LIMITS:
        return limits
    return limits[np.linspace(0, limits.size - 1, _LIMITS).round().astype(np.intp)]


def _nearest(marks: Floats, x: Floats) -> Ints:
    inner = marks[1:-1]
    places = 1 + np.searchsorted(inner[:-1] / 2 + inner[1:] / 2, x)
    return np.where(np.isinf(x), (x > 0) * (marks.size - 1), places)


def _marks_of_values(lower: Floats, upper: Floats, counts: Floats) -> Floats:
    """Return the bounds of groups of neighbouring rows. Wide spaces between them stay empty."""
    x, firsts, places = np.unique(lower / 2 + upper / 2, return_index=True, return_inverse=True)
    lower, upper, counts = lower[firsts], upper[firsts], np.bincount(places, counts) * 1.0
    if x.size < 2:
        return np.append(lower, upper)
    shares, spaces = np.cumsum(counts) / counts.sum(), lower[1:] - upper[:-1]
    starts = np.arange(x.size)
    if x.size > 2 * _GROUPS:
        body = x[np.searchsorted(shares, [0.01, 0.99])]
        piles, depths = (
            np.argsort(-counts, kind="stable")[:_ALONE],
            2 ** np.arange(3, np.log2(x.size / 50)),
        )
        starts = np.r_[
            starts[: _ALONE + 1],
            starts[-_ALONE:],
            depths,
            x.size - depths,
            np.searchsorted(shares, np.arange(_GROUPS) / _GROUPS),
            np.searchsorted(x, np.linspace(body[0], body[1], _GROUPS // 2)),
            piles,
            piles + 1,
            1 + np.argsort(-spaces * np.minimum(shares, 1 - shares)[:-1])[:_ALONE],
        ]
        starts = np.unique(starts[starts < x.size]).astype(np.intp)
    lasts = np.append(starts[1:], x.size) - 1
    # An exact value is given a little room: about half a spacing, and more far from the centre.
    spread, centre = np.ptp(x[[x.size // 4, 3 * x.size // 4]]), x[x.size // 2]
    room = np.maximum(spread / min(x.size, 2000), 0.002 * np.abs(x - centre)) * (lower == upper)
    for end, inner in ((0, min(5, x.size - 1)), (-1, max(-6, -x.size))):
        room[end] = min(room[end], abs(x[inner] - x[end]) / 10)
    bottoms, tops = (lower - room)[starts], (upper + room)[lasts]
    between = spaces[lasts[:-1]]
    joined = (between > 0) & (between < 3 * (room[lasts[:-1]] + room[starts[1:]]))
    middles = (upper[lasts[:-1]] + between / 2)[joined]
    bottoms[1:][joined] = tops[:-1][joined] = middles
    return np.append(bottoms, tops)

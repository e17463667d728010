"""Infer from a sample's rows the scheme by which they were censored."""

from functools import partial

import numpy as np

from scigof._checks import Bools, Floats
from scigof._data.censoring_schemes import FixedLimit, Limit, RandomLimit, RankLimit, Scheme
from scigof._data.observations import row_numbers
from scigof._data.reading import Reading, middle
from scigof._data.recording import Recording, stops_at_an_event
from scigof._data.within_cells import spread_within


class UnknownDesign(ValueError):
    """The rows can be fitted, but they do not show how to record a replicate."""


UNKNOWN_DESIGN = (
    "These intervals overlap, or stand beside exact values, so they do not show how the rows were "
    "inspected. There is a fit, from `scigof.fit`, but no p-value. For one, pass `scheme`: each "
    "row's times of inspection, or a function of (rng, values) that returns (lower, upper) for "
    "true values as your study would have recorded them."
)


def infer_scheme(recording: Recording) -> Scheme:
    """Return the scheme that the user gave or that the rows show; an error if neither will do."""
    data, rows = recording.data, recording.by_row
    if callable(data.scheme):
        return Scheme(function=data.scheme, name="your own scheme")
    if isinstance(data.scheme, np.ndarray):
        return _own_inspections(recording)
    if recording.inspected or not (recording.measured | recording.below | recording.above).all():
        if recording.measured.any() and recording.reading.grid is None:
            raise UnknownDesign(UNKNOWN_DESIGN)
        scheme = _common_inspections(recording, rows.lower[0], rows.upper[0])
        dropouts = scheme.left or scheme.right
        fits = {"auto": True, "type I": not dropouts, "random": scheme.edges is not None}
        if not fits.get(data.scheme):
            raise ValueError(
                f"scheme={data.scheme!r} cannot apply to these rows, which show {scheme.name}. "
                "Leave `scheme` at 'auto', or pass the times of inspection or a function."
            )
        return scheme
    left, right = _limit(recording, -1), _limit(recording, 1)
    names = dict.fromkeys(limit.name for limit in (left, right) if limit is not None)
    return Scheme(left, right, name=" and ".join(names) + " censoring" * bool(names))


def window_ends(recording: Recording, side: int) -> Floats:
    """Return the end of each observation's window on one side, or the one that all share."""
    ends = recording.windows[side < 0] if recording.windows else np.full(1, -side * np.inf)
    return ends if ends.size == 1 else recording.expanded(ends)


def _own_inspections(recording: Recording) -> Scheme:
    data, (lower, upper) = recording.data, (end[0] for end in recording.by_row.inside())
    times = middle(recording.reading.limits(data.scheme, 1))
    # The first interval may begin at a start, such as 0, that is no inspection.
    start = data.lower[np.isfinite(data.lower)].min(initial=np.inf)
    if recording.edge < start < times.min() and data.truncation is None:
        times = np.c_[np.full(len(times), start), times]
    found = Scheme(times=times).binned(np.minimum(upper, np.finfo(float).max)[None])
    low, high = recording.windows or (-np.inf, np.inf)
    low = np.maximum(low, recording.edge)
    agree = np.isclose(np.maximum(found[0], low), np.maximum(lower, low), 1e-9, 0)
    agree &= np.isclose(np.minimum(found[1], high), upper, 1e-9, 0)
    for row in np.flatnonzero(~agree[0] & (recording.counts > 0))[:1]:
        raise ValueError(
            f"Row {row_numbers(data)[row]}, from {data.lower[row]:.10g} to {data.upper[row]:.10g}, "
            "does not lie between two successive times of its `scheme`. List each row's own "
            "inspections, those after its event too."
        )
    listed, ended = np.isfinite(data.scheme).sum(axis=1), np.isfinite(data.upper)
    last = np.where(np.isfinite(data.scheme), data.scheme, -np.inf).max(axis=1)
    if (data.upper == last)[ended].all() and (listed[ended] < listed.max()).sum() > 2:
        raise UnknownDesign(
            "Each row's times in `scheme` stop at its event, which would bias the p-value. Add the "
            "inspections that were due after it, to the end of that row's follow-up."
        )
    return Scheme(times=recording.expanded(times), name="each row's own inspections")


def _common_inspections(recording: Recording, lower: Floats, upper: Floats) -> Scheme:
    """Return the scheme of rows that are only ever inspected: on one schedule, or once each."""
    left, right = recording.below, recording.above
    edges, closed = np.unique(np.r_[-np.inf, lower, upper, np.inf]), ~(left | right)
    if not closed.any() and edges.size > 3 + np.isfinite(recording.start):
        times = recording.expanded(np.where(left, upper, lower))
        return Scheme(FixedLimit(-times), FixedLimit(times), name="one inspection for each row")
    # Edges that were computed, as centre +- width / 2, may differ in their last digits.
    same = np.diff(edges) <= 1e-12 * np.abs(edges[np.isfinite(edges)]).max()
    rank = np.append(0, np.cumsum(~same))
    spans = rank[np.searchsorted(edges, upper)] - rank[np.searchsorted(edges, lower)]
    if (spans[closed] > 1).any():
        raise UnknownDesign(UNKNOWN_DESIGN)
    limits: list[Limit | None] = [None, None]
    for place, (side, censored) in enumerate(((-1, left), (1, right))):
        if (censored & (spans > 1)).any():
            near, far = (lower, upper)[::side]
            times = recording.expanded(side * np.where(censored, near, far))
            entries = np.broadcast_to(side * window_ends(recording, side), times.shape)
            limits[place] = RandomLimit(times, times, recording.expanded(censored), entries)
    name = "a common schedule" + (" with random censoring" if any(limits) else "")
    return Scheme(limits[0], limits[1], edges[np.append(True, ~same)], name=name)


def _limit(recording: Recording, side: int) -> Limit | None:
    """Return the censoring of one side, seen as censoring from above."""
    data, reading = recording.data, recording.reading
    censored = recording.above if side > 0 else recording.below
    if not censored.any():
        return None
    given = side * (data.lower if side > 0 else data.upper)
    end = side * (recording.ceiling if side > 0 else recording.floor)
    common = np.ptp(given[censored]) == 0 and given.max() == given[censored][0]
    if common and stops_at_an_event(data, reading, side):
        return RankLimit(int(recording.counts[~censored].sum()), partial(_bound_at, reading, side))
    if common and np.isfinite(end) and data.scheme != "random":
        return FixedLimit(end)
    if data.scheme in ("type I", "type II"):
        raise ValueError(
            f"In {data.scheme} censoring all censored rows share one limit, and no exact value "
            f"lies beyond it. These do not{', as `limits` reads them' * bool(common)}; use "
            "scheme='random', or a function."
        )
    return _random_limit(recording, side, censored, end)


def _bound_at(reading: Reading, side: int, x: Floats) -> Floats:
    """Return the bound of the rows that are censored at true values, on a `Limit`'s scale."""
    if reading.rounding is None:
        return x
    return side * middle(reading.limits(reading.rounding.recorded(side * x), side))


def _random_limit(recording: Recording, side: int, censored: Bools, end: float) -> Limit:
    data, grid = recording.data, recording.reading.grid
    near, far = (side * each for each in recording.ranges[side][::side])
    own_end = side * middle(recording.ranges[-side])
    # A row that is censored on the other side was followed as far as its bound.
    first, last = np.where(np.isinf(near), own_end, near), np.where(censored, far, own_end)
    if grid is None or grid.discrete:
        first = last = np.where(recording.measured, side * data.lower, last)
    pooled = np.isinf(side * (recording.by_row.upper if side > 0 else recording.by_row.lower)[0])
    first, last, pooled = (
        recording.expanded(each) for each in (np.minimum(first, end), np.minimum(last, end), pooled)
    )
    entries = np.broadcast_to(side * window_ends(recording, side), first.shape)
    times, leaving = np.empty(first.size), recording.expanded(recording.leaving[side])
    for rows in (pooled, ~pooled):
        times[rows] = spread_within(first[rows], last[rows], leaving[rows], entries[rows])
    bounds = np.minimum(side * recording.expanded(recording.bounds[side]), end)
    return RandomLimit(times, bounds, pooled, entries)

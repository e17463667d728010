"""Replicates as counts of the rows that can be recorded, at a cost that does not grow with n."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from scigof._checks import Floats, Ints
from scigof._data.censoring_schemes import FixedLimit, Limit, RandomLimit
from scigof._data.interval_rows import Rows
from scigof._data.replay import Replay
from scigof._families.family import Family, Params
from scigof._models.sample.interval_draws import overall_law, positions

_MAX_CELLS = 600  # of a table for Pearson's test
_UNSEEN = 1e-4  # the chance that a sample has a value beyond the cells that are listed


@dataclass(frozen=True)
class Outcomes:
    """The `rows` that an observation can become, and their `shares` by [window, outcome].

    `sizes` counts the observations of each window, and `order` finds each row in the shares.
    """

    rows: Rows
    shares: Floats
    sizes: Ints
    order: Ints

    def draw(self, rng: np.random.Generator, size: int) -> Rows:
        """Return samples with the rows that occurred, padded as by `Rows.tidied`."""
        counts = rng.multinomial(self.sizes, self.shares, (size, len(self.sizes)))
        counts = counts.reshape(size, -1)[:, self.order]
        samples, columns = np.nonzero(counts)
        lengths = np.bincount(samples, minlength=size)
        ends, places = np.cumsum(lengths)[:, None], np.arange(lengths.max())
        picked = columns[np.minimum(ends - lengths[:, None] + places, ends - 1)]
        arrays = {
            name: each[0, picked] if each.size > 1 else np.tile(each, (size, 1))
            for name, each in vars(self.rows).items()
            if each is not None
        }
        found = np.take_along_axis(counts, picked, 1) * (places < lengths[:, None])
        return Rows(**arrays | {"counts": found.astype(float)})


def list_outcomes(replay: Replay, family: Family, params: Params) -> Outcomes | None:
    """Return the outcomes of a design on cells, or None if they outnumber the observations."""
    recording, scheme, n = replay.recording, replay.scheme, replay.recording.n
    limits = [each for each in (scheme.left, scheme.right) if each is not None]
    if not (replay.has_cells and all(map(_has_steps, limits))):
        return None
    if np.isfinite(recording.start) and scheme.edges is None:
        return None
    cuts = scheme.edges if scheme.edges is not None else _reachable_edges(replay, family, params)
    windows, places = _distinct(np.c_[(*(replay.windows or ([-np.inf], [np.inf])),)])
    if cuts is None or len(windows) * cuts.size > max(n, _MAX_CELLS):
        return None
    lower, upper, shares = _chances(replay, family, params, cuts, *windows.T)
    if not (shares.sum(axis=1) > 0).all():
        return None
    # A window that all share stays one column.
    ends = [
        np.repeat(w, 1 if w.size == 1 else lower.size)[None] for w in windows.T if replay.windows
    ]
    lower, upper = (np.tile(each, (1, len(windows))) for each in (lower, upper))
    rows = Rows(lower, upper, shares.reshape(1, -1), *ends).cut()
    order = np.argsort(rows.sort_key()[0], kind="stable")
    order = order[rows.counts[0, order] > 0]
    rows = replace(rows, **{k: v[:, order] for k, v in vars(rows).items() if np.size(v) > 1})
    sizes = np.bincount(places) * (n // places.size)
    return Outcomes(rows, shares / shares.sum(axis=1, keepdims=True), sizes, order)


def _distinct(table: Floats) -> tuple[Floats, Ints]:
    """Return the distinct rows, and each row's place among them; faster than `np.unique`."""
    order, places = np.lexsort(table.T[::-1]), np.empty(len(table), dtype=np.intp)
    new = np.append(True, (table[order][1:] != table[order][:-1]).any(axis=1))
    places[order] = np.cumsum(new) - 1
    return table[order[new]], places


def _has_steps(limit: Limit) -> bool:
    return isinstance(limit, RandomLimit) or (
        isinstance(limit, FixedLimit) and not np.ndim(limit.limit)
    )


def _reachable_edges(replay: Replay, family: Family, params: Params) -> Floats | None:
    recording, n = replay.recording, replay.recording.n
    grid, law = recording.reading.grid, overall_law(family, recording.observed)
    assert grid is not None
    ends = law.ppf(np.array([_UNSEEN / n, 1 - _UNSEEN / n]), params)
    first, last = grid.numbers(np.clip(ends, recording.floor, recording.ceiling))
    if not last - first < max(n, _MAX_CELLS):
        return None
    return np.r_[-np.inf, grid.edges(np.arange(first - 2, last + 2))[1], np.inf]


def _chances(
    replay: Replay, family: Family, params: Params, cuts: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the bounds of each distinct outcome, and its probability in each window."""
    scheme, rounding = replay.scheme, replay.recording.reading.rounding
    sides = [
        (s, each, w) for s, each, w in ((1, scheme.right, low), (-1, scheme.left, high)) if each
    ]
    cuts = np.unique(np.hstack([cuts, *(side * limit.steps for side, limit, _ in sides)]))
    clipped = np.clip(cuts, low[:, None], high[:, None])
    pieces = Rows(clipped[:, :-1], clipped[:, 1:], clipped[:, 1:], low[:, None], high[:, None])
    below, above = positions(family, pieces, params)
    mass = np.nan_to_num(np.maximum(above - below, 0.0))
    parts = []
    for side, limit, entries in sides:
        reaching = limit.reaching(side * entries)
        # How many of the limit's steps each piece lies beyond.
        passed = np.searchsorted(limit.steps, cuts[:-1] if side > 0 else -cuts[1:], "right")
        beyond = mass @ (passed[:, None] > np.arange(limit.steps.size - 1))
        ends = side * limit.bounds[:-1], np.full(limit.steps.size - 1, side * np.inf)
        parts.append((*ends[::side], -np.diff(reaching) * beyond))
        mass = mass * reaching[:, passed]
    if scheme.edges is not None:
        parts.append((*scheme.binned(cuts[1:]), mass))
    else:
        x = cuts[2:-1] if rounding and rounding.discrete else (cuts[1:-2] + cuts[2:-1]) / 2
        parts.append((x, x, mass[:, 1:-1]))
    lower, upper, chances = map(np.hstack, zip(*parts))
    rows = replay.rows(lower[None], upper[None], np.ones((1, lower.size)))
    bounds, index = _distinct(np.c_[rows.lower[0], rows.upper[0]])
    merged = np.zeros((len(bounds), len(low)))
    np.add.at(merged, index, chances.T)
    return bounds[:, 0], bounds[:, 1], merged.T


def table_edges(replay: Replay, family: Family, params: Params) -> Floats:
    """Return the edges of the table that all observations fall in. Far or fine cells are pooled."""
    recording, rounding = replay.recording, replay.recording.reading.rounding
    if replay.scheme.edges is not None:
        return replay.scheme.edges
    assert rounding is not None
    law, reach = overall_law(family, recording.observed), np.log(100.0 * len(recording.data))
    levels = special.expit(np.linspace(-reach, reach, _MAX_CELLS // 2))
    numbers = rounding.numbers(law.ppf(levels, params))
    numbers = numbers[np.isfinite(numbers)]
    if np.ptp(numbers) < _MAX_CELLS:
        numbers = np.arange(numbers.min() - 1, numbers.max() + 1)
    else:
        centre = law.ppf(np.linspace(0.002, 0.998, _MAX_CELLS // 2), params)
        numbers = np.union1d(numbers, rounding.numbers(centre))
    edges = np.clip(rounding.edges(numbers)[1], recording.floor, recording.ceiling)
    return np.unique(np.r_[-np.inf, recording.floor, edges, recording.ceiling, np.inf])

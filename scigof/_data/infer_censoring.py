"""Read from the data how they were censored."""

import numpy as np

from scigof._checks import Bools, Floats
from scigof._data.censoring_schemes import (
    Bounds,
    FixedLimit,
    Limit,
    RandomLimit,
    RankLimit,
    Recorded,
    Scheme,
)
from scigof._data.observations import Observations
from scigof._data.rounding import Rounding
from scigof._data.sample import check_total

_UNKNOWN = (
    "These intervals overlap, or stand beside exact values, so they do not show how the rows were "
    "inspected. Pass `scheme`, a function of (rng, values) that returns (lower, upper) for true "
    "values as your study would have recorded them."
)


def opened(data: Observations, edge: float) -> Bounds:
    """Return the bounds, with those like (0, limit] written as left-censored."""
    lower, upper = data.lower, data.upper
    between = (lower < upper) & np.isfinite(lower) & np.isfinite(upper)
    if (
        between.any()
        and (lower[between] == (start := lower[np.isfinite(lower)].min())).all()
        and (start <= edge or start == 0)
    ):
        return np.where(between, -np.inf, lower), upper
    return lower, upper


def read_scheme(data: Observations, bounds: Bounds, rounding: Rounding | None) -> Scheme:
    if callable(data.scheme):
        return Scheme(function=data.scheme, name="your own scheme")
    lower, upper = bounds
    exact = lower == upper
    between = ~exact & np.isfinite(lower) & np.isfinite(upper)
    if between.any() or not exact.any():
        if exact.any() and rounding is None:
            raise ValueError(_UNKNOWN)
        if rounding is not None:  # a table may list some values alone, and pool others
            cells = rounding.of_recorded(np.where(exact, lower, 0.0))
            lower, upper = np.where(exact, cells[0], lower), np.where(exact, cells[1], upper)
        return _inspections(data, lower, upper)
    left = _limit(data, -upper, np.isinf(lower), exact, Recorded(rounding, -1))
    right = _limit(data, lower, np.isinf(upper), exact, Recorded(rounding, 1))
    names = dict.fromkeys(limit.name for limit in (left, right) if limit is not None)
    return Scheme(left, right, name=" and ".join(names) + " censoring" * bool(names))


def _expanded(data: Observations, column: np.ndarray) -> np.ndarray:
    check_total(len(data))
    return np.repeat(column, data.counts.astype(np.intp))


def _inspections(data: Observations, lower: Floats, upper: Floats) -> Scheme:
    """Rows that are only ever inspected: on a common schedule, or once each."""
    left, right = np.isinf(lower), np.isinf(upper)
    edges, closed = np.unique(np.r_[-np.inf, lower, upper, np.inf]), ~(left | right)
    if not closed.any() and edges.size > 3:
        times = _expanded(data, np.where(left, upper, lower))
        return Scheme(FixedLimit(-times), FixedLimit(times), name="one inspection for each row")
    # Edges that were computed, as centre +- width / 2, may differ in their last digits.
    same = np.diff(edges) <= 1e-12 * np.abs(edges[np.isfinite(edges)]).max()
    rank = np.append(0, np.cumsum(~same))
    spans = rank[np.searchsorted(edges, upper)] - rank[np.searchsorted(edges, lower)]
    if (spans[closed] > 1).any():
        raise ValueError(_UNKNOWN)
    limits = [
        _random(data, sign * time, side, sign) if (side & (spans > 1)).any() else None
        for sign, side, time in (
            (-1, left, np.where(left, upper, lower)),
            (1, right, np.where(right, lower, upper)),
        )
    ]
    name = "a common schedule" + (" with random censoring" if any(limits) else "")
    return Scheme(limits[0], limits[1], edges[np.append(True, ~same)], name=name)


def _random(data: Observations, times: Floats, censored: Bools, sign: int) -> Limit:
    entries = (
        np.full(times.size, -np.inf)
        if data.truncation is None
        else sign * data.truncation[sign < 0]
    )
    return RandomLimit(*(_expanded(data, column) for column in (times, censored, entries)))


def _limit(
    data: Observations, bounds: Floats, censored: Bools, exact: Bools, record: Recorded
) -> Limit | None:
    """Return the scheme of one side, seen as censoring from above."""
    present = data.counts > 0
    if not censored.any():
        return None
    limits, values = np.unique(bounds[censored]), np.unique(bounds[exact & present])
    common = limits.size == 1 and values.max(initial=-np.inf) <= limits[0]
    if data.scheme == "random" or (data.scheme == "auto" and not common):
        # A row that is censored on the other side was followed as far as its bound.
        other = record.sign * (data.upper if record.sign > 0 else data.lower)
        return _random(data, np.where(np.isinf(bounds), other, bounds), censored, record.sign)
    if not common:
        raise ValueError(
            f"In {data.scheme} censoring all censored rows share one limit, and no exact value "
            "lies beyond it. These do not; use scheme='random', or a function."
        )
    if data.scheme == "type II" or (
        data.scheme == "auto" and _ends_at_an_event(values, limits[0], record)
    ):
        return RankLimit(int(data.counts[~censored].sum()), record)
    limit = limits[:1]
    if record.rounding is not None and not record.rounding.discrete:
        # Whether values were rounded before they met the limit or after, all that is sure of the
        # limit's own cell is that its values are not below it.
        cell = record.rounding.edges(record.rounding.numbers(record.sign * limit))
        limit = record.sign * cell[record.sign < 0]
    return FixedLimit(float(limit[0]))


def _ends_at_an_event(values: Floats, limit: float, record: Recorded) -> bool:
    """Tell whether the limit equals the last exact value, and hardly by chance."""
    if values.size == 0 or values[-1] != limit:
        return False
    if record.rounding is None:
        return True
    numbers = record.rounding.cells.number(record.sign * values[-6:])
    return bool(np.ptp(numbers) > 4 * numbers.size)

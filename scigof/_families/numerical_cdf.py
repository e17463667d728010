"""Numerical CDFs and quantiles of many distributions at once, from a density or a mass function.

SciPy's general versions integrate, add up or search once for each value.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy import interpolate, special

from scigof._checks import Floats, Ints
from scigof._families.shape_domains import from_line, log_slope, to_line

Function = Callable[[Floats, Ints], Floats]  # of values, and the index of each one's distribution

_ORDER = 16
_NODES = -np.cos(np.linspace(0, np.pi, _ORDER))
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _ORDER - 1)).T
_TO_INTEGRAL = chebyshev.chebint(np.eye(_ORDER), lbnd=-1, axis=1)
_REACH = 320.0
_STEPS = np.array([1, 2, 3.5, 6, 10, 18, 40, 100, _REACH])
_KNOTS = np.concatenate([-_STEPS[::-1], [0], _STEPS])
_ERROR = 1e-10
_MAX_PANELS = 400  # for each distribution; a density that needs more is noisy


class Integral:
    """The CDFs of several distributions, by adaptive piecewise Chebyshev integration.

    The support is first mapped onto the real line, where tails and poles at a bound decay. A
    distribution whose density does not integrate to 1 gets NaN.
    """

    def __init__(self, logpdf: Function, low: Floats, high: Floats) -> None:
        self._low, self._high, count = low, high, low.size
        members = np.repeat(np.arange(count), _KNOTS.size - 1)
        left, right = np.tile(_KNOTS[:-1], count), np.tile(_KNOTS[1:], count)
        peaks, done = np.full(count, -np.inf), []
        for depth in range(40):
            half, owner = (right - left)[:, None] / 2, members[:, None]
            t = left[:, None] + half * (1 + _NODES)
            ends = low[owner], high[owner]
            logs = logpdf(from_line(t, *ends), owner) + log_slope(t, *ends)
            logs[~(logs < 50)] = -np.inf  # a pole at a bound, or overflow in a far tail
            top = logs.max(axis=1)
            np.maximum.at(peaks, members, top)
            series = np.exp(logs) @ _TO_SERIES * half
            rough = np.abs(series[:, -3:]).sum(axis=1) > _ERROR
            may_hide_a_peak = (top > peaks[members] - 1) & (top - logs.min(axis=1) > 20)
            split = (rough | (may_hide_a_peak & (top > -np.inf))) & (depth < 39)
            split &= np.bincount(members)[members] < _MAX_PANELS
            done.append([each[~split] for each in (members, left, right, series)])
            if not split.any():
                break
            middle = (left[split] + right[split]) / 2
            members = np.tile(members[split], 2)
            left, right = np.append(left[split], middle), np.append(middle, right[split])
        members, left, right, series = (np.concatenate(each) for each in zip(*done))
        order = np.lexsort((left, members))
        members, self._left, self._right = members[order], left[order], right[order]
        self._keys = self._key(self._left, members)
        self._firsts = np.searchsorted(members, np.arange(count + 1))
        integrals = series[order] @ _TO_INTEGRAL
        masses = integrals.sum(axis=1)
        totals = np.bincount(members, masses)
        masses = np.where(np.abs(totals - 1) < 1e-3, 1, 0)[members] * masses
        before = np.cumsum(masses) - masses
        integrals[:, 0] += before - before[self._firsts[members]]
        self._series = (
            integrals / np.where(np.abs(totals - 1) < 1e-3, totals, np.nan)[members, None]
        ).T.copy()

    @staticmethod
    def _key(t: Floats, members: Ints) -> Floats:
        return members * (4 * _REACH) + t

    def __call__(self, z: Floats, members: Ints) -> Floats:
        t = np.clip(to_line(z, self._low[members], self._high[members]), -_REACH, _REACH)
        panel = np.searchsorted(self._keys, self._key(t, members), side="right") - 1
        left, right = self._left[panel], self._right[panel]
        twice = 2 * np.clip((2 * t - left - right) / (right - left), -1, 1)
        this: Any = 0.0
        last: Any = 0.0
        for coefficients in self._series[:0:-1]:  # Clenshaw's recurrence
            this, last = coefficients[panel] + twice * this - last, this
        u = np.clip(self._series[0][panel] + twice / 2 * this - last, 0, 1)
        return np.where((np.abs(t) == _REACH) & ~np.isnan(u), t > 0, u)


_LADDER = special.expit(np.linspace(-14, 14, 513))


def invert(cdf: Function, q: Floats, members: Ints, low: Floats, high: Floats) -> Floats:
    """Return the least values at which a continuous `cdf` reaches q, by bisection."""
    q, members = np.broadcast_arrays(q, members)
    shape, q, members = q.shape, q.ravel(), members.ravel()

    def bisect(levels: Floats, among: Ints, bracket: Any, at_bracket: Any, steps: int) -> Floats:
        ends = (low[0], high[0]) if low.size == 1 else (low[among], high[among])
        (left, right), (below, above) = bracket, at_bracket
        for _ in range(steps):
            middle = (left + right) / 2 + 0 * levels
            u = cdf(from_line(middle, *ends), among)
            short = (u < levels) | (np.isnan(u) & (middle < 0))
            left, below = np.where(short, middle, left), np.where(short, u, below)
            right, above = np.where(short, right, middle), np.where(short, above, u)
        share = np.nan_to_num((levels - below) / (above - below), nan=0.5)
        return left + (right - left) * np.clip(share, 0, 1)

    t, rest = np.empty(q.size), np.ones(q.size, dtype=bool)
    if low.size == 1 and q.size > 2 * _LADDER.size:  # a table gives most values a narrow bracket
        rungs = bisect(_LADDER, members[: _LADDER.size], (-_REACH, _REACH), (0, 1), 48)
        place = np.searchsorted(_LADDER, q)
        rest = (place == 0) | (place == _LADDER.size)
        place = place[~rest]
        t[~rest] = bisect(
            q[~rest], members[~rest], rungs[[place - 1, place]], _LADDER[[place - 1, place]], 10
        )
    if rest.any():
        t[rest] = bisect(q[rest], members[rest], (-_REACH, _REACH), (0, 1), 48)
    t = np.select([q == 0, q == 1, (q > 0) & (q < 1)], [-np.inf, np.inf, t], np.nan)
    return from_line(t, low[members], high[members]).reshape(shape)


def invert_steps(cdf: Function, q: Floats, members: Ints, low: Floats, high: Floats) -> Floats:
    """Return the least whole numbers at which `cdf` reaches q."""
    q, members = np.broadcast_arrays(q, members)
    left, right = np.maximum(low[members] - 1.0, -_LARGEST), np.minimum(high[members], _LARGEST)
    while (right - left > 1).any():
        # Bisect on a log scale, so that small quantiles never need long sums of masses.
        middle = np.floor(
            np.sinh(
                (
                    np.arcsinh(left)
                    + np.minimum(
                        np.arcsinh(right), np.arcsinh(left) + np.where(left > -_LARGEST, 2, 99)
                    )
                )
                / 2
            )
        )
        middle = np.where(right - left > 1, np.clip(middle, left + 1, right - 1), right)
        short = cdf(middle, members) < q
        left, right = np.where(short, middle, left), np.where(short, right, middle)
    return np.where(q >= 1, high[members], right)


_LARGEST = 2.0**46
_EXACT_TERMS = 512
_GROWTH = 1 / 256
_MAX_TERMS = 2**22


def add_masses(logpmf: Function, k: Floats, members: Ints, low: Floats) -> Floats:
    """Return the total mass from `low` to the whole numbers k.

    A long tail is taken in strides that grow with the distance, wherever the mass is smooth
    enough for the trapezoid rule to be off by less than a millionth.
    """
    k, members = np.broadcast_arrays(k, members)
    steps = np.floor(k - low[members])
    top = max(np.max(steps, initial=0.0, where=np.isfinite(steps)), 1.0)
    nodes = np.arange(min(top, _EXACT_TERMS) + 1)
    if top > _EXACT_TERMS:
        count = int(np.log(top / _EXACT_TERMS) / _GROWTH) + 2
        nodes = np.union1d(nodes, np.rint(np.geomspace(_EXACT_TERMS, top, count)))
    totals = np.zeros(k.shape)
    rows = max(1, _MAX_TERMS // 8 // nodes.size)
    for first in range(0, low.size, rows):
        chosen = (members >= first) & (members < first + rows) & (steps >= 0) & (steps < np.inf)
        owners = np.arange(first, min(first + rows, low.size))
        totals[chosen] = _sums(logpmf, owners, nodes, low, steps[chosen], members[chosen] - first)
    return np.where(np.isnan(steps), np.nan, np.where(steps == np.inf, 1.0, np.minimum(totals, 1)))


def _sums(
    logpmf: Function, owners: Ints, nodes: Floats, low: Floats, steps: Floats, places: Ints
) -> Floats:
    masses = np.exp(logpmf(low[owners, None] + nodes, owners[:, None]))
    strides, change = np.diff(nodes), np.diff(masses)
    bend = np.abs(np.diff(change / strides)) * (strides[1:] ** 2 - 1) / 12
    sums = np.cumsum(np.c_[masses[:, 0], masses[:, :-1] * strides + change * (strides + 1) / 2], 1)
    at = np.minimum(np.searchsorted(nodes, steps, side="right") - 1, strides.size - 1)
    part = steps - nodes[at]
    slope = change[places, at] / strides[at]
    found = sums[places, at] + part * (masses[places, at] + slope * (part + 1) / 2)
    errors = np.cumsum(np.c_[bend, np.zeros(len(bend))], axis=1)
    rough = errors[places, at] > 1e-6
    for row in np.unique(places[rough]):
        own = rough & (places == row)
        # Sum term by term, up to where strides are accurate enough.
        last = np.argmax(errors[row] >= errors[row, at[own].max()] - 1e-6) + 2
        last = min(last, np.searchsorted(nodes, 4 * _MAX_TERMS) - 1)
        counts = low[owners[row]] + np.arange(nodes[last] + 1)
        exact = np.cumsum(np.exp(logpmf(counts, owners[[row]])))
        within = exact.take(np.minimum(steps[own], nodes[last]).astype(np.intp))
        beyond = found[own] - sums[row, last]
        found[own] = within + np.where(steps[own] > nodes[last], beyond, 0.0)
    return found


class Tabulated:
    """A spline of one log density that is too slow to evaluate for every replicate."""

    def __init__(self, logpdf: Callable[[Floats], Floats], low: float, high: float) -> None:
        self._ends = low, high
        t = np.linspace(-24, 24, 49)
        for count in (40, 200):  # narrow down to where the mass is
            logs = logpdf(from_line(t, low, high)) + log_slope(t, low, high)
            matters = np.flatnonzero(logs > np.nanmax(logs[logs < np.inf]) - 20)
            t = np.linspace(t[max(matters[0] - 1, 0)], t[min(matters[-1] + 1, t.size - 1)], count)
        logs = logpdf(from_line(t, low, high)) + log_slope(t, low, high)
        for _ in range(8):  # and add points at any kink or jump
            # Below this level, these densities are mostly quadrature error.
            kept = np.isfinite(logs) & (logs > np.nanmax(logs[logs < np.inf]) - 20)
            t, logs = t[kept], logs[kept]
            self._spline = interpolate.Akima1DInterpolator(t, logs, method="makima")
            bends = np.abs(np.diff(np.diff(np.exp(logs)) / np.diff(t), prepend=0, append=0))
            middles = ((t[1:] + t[:-1]) / 2)[(bends[1:] + bends[:-1]) * np.diff(t) ** 2 > 2e-4]
            more = logpdf(from_line(middles, low, high)) + log_slope(middles, low, high)
            order = np.argsort(np.append(t, middles))
            t, logs = np.append(t, middles)[order], np.append(logs, more)[order]
        self._range = self._spline.x[[0, -1]]
        inner = self._spline.x[[4, -5]]
        falls = (self._spline(inner) - self._spline(self._range)) / np.abs(inner - self._range)
        self._falls = np.maximum(falls, 0.1)

    def __call__(self, z: Floats) -> Floats:
        t = to_line(z, *self._ends)
        inside = np.clip(t, *self._range)
        beyond = np.abs(t - inside) * np.where(t < inside, *self._falls)
        logs = self._spline(inside) - beyond - log_slope(t, *self._ends)
        return np.where(np.isinf(t), -np.inf, logs)

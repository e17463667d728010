"""Newton's method on intervals, for families in which x or its log has a location and a scale.

With z = b y - a, the log-likelihood of these laws is concave in (a, b) unless rows are truncated.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from scigof._checks import Floats, Ints
from scigof._data.interval_rows import Rows
from scigof._families.family import Family, Fits, Known, Status
from scigof._families.fits.newton import maximize

_ITERATIONS = 40
_REACH = 30.0  # of a and b; a likelihood that rises so far has its maximum at a limit of the family
_FAR = 1e100


class _Law(NamedTuple):
    """A standard law: its log density with two derivatives, and its two log tails."""

    density: Callable[[Floats], tuple[Floats, Floats, Any]]
    logcdf: Callable[[Floats], Floats]
    logsf: Callable[[Floats], Floats]


def _logistic(z: Floats) -> tuple[Floats, Floats, Floats]:
    slope = -np.tanh(z / 2)
    return -np.abs(z) - 2 * np.log1p(np.exp(-np.abs(z))), slope, (slope * slope - 1) / 2


def _least_extreme(z: Floats) -> tuple[Floats, Floats, Floats]:
    hazard = np.exp(z)
    return z - hazard, 1 - hazard, -hazard


_NORMAL = _Law(
    lambda z: (-z * z / 2 - np.log(2 * np.pi) / 2, -z, -1.0),
    special.log_ndtr,
    lambda z: special.log_ndtr(-z),
)
_LOGISTIC = _Law(_logistic, special.log_expit, lambda z: special.log_expit(-z))
_EXTREME = _Law(
    _least_extreme,
    lambda z: np.where(z < -40, z, np.log(-np.expm1(-np.exp(z)))),
    lambda z: -np.exp(z),
)
# Each family's law, and the power of its shape that is the scale of log x; None if x has the law.
_FAMILIES: dict[Any, tuple[_Law, int | None]] = {
    "norm": (_NORMAL, None),
    "logistic": (_LOGISTIC, None),
    "gumbel_l": (_EXTREME, None),
    "lognorm": (_NORMAL, 1),
    "fisk": (_LOGISTIC, -1),
    "weibull_min": (_EXTREME, -1),
    "expon": (_EXTREME, 0),
}


def has_newton(family: Family, known: Known) -> bool:
    return family.key in _FAMILIES and (_FAMILIES[family.key][1] is None or "loc" in known)


def fit_by_newton(family: Family, known: Known, rows: Rows, start: Floats | None) -> Fits:
    """Fit each sample, from its row of `start` if there is one. Equal bounds are an exact value."""
    law, power = _FAMILIES[family.key]
    names = family.param_names

    def line(x: Any) -> Floats:
        return x if power is None else np.log(np.maximum(x - known["loc"], 0.0))

    if start is None:
        y = line(rows.typical())
        weights = rows.counts * np.isfinite(y)
        y = np.where(weights > 0, y, 0.0)
        centre = (weights * y).sum(axis=1) / weights.sum(axis=1)
        spread = np.sqrt((weights * (y - centre[:, None]) ** 2).sum(axis=1) / weights.sum(axis=1))
    elif power is None:
        centre, spread = start.T
    else:
        centre, spread = np.log(start[:, -1]), start[:, 0] ** power
    where, how_wide = ("loc", "scale") if power is None else ("scale", names[0])
    if holds_centre := where in known:
        centre = np.full(len(rows), known[where] if power is None else np.log(known[where]))
    if holds_spread := power == 0 or how_wide in known:
        spread = np.full(len(rows), known[how_wide] ** (power or 1) if power != 0 else 1.0)

    def standard(x: Floats) -> Floats:
        return (line(x) - centre[:, None]) / spread[:, None]

    lower, upper = map(standard, rows.inside())
    groups = _groups(lower, upper, rows.counts)
    if rows.low is not None and rows.high is not None:
        counts = rows.counts if rows.low.shape[1] > 1 else rows.counts.sum(axis=1, keepdims=True)
        groups += _groups(standard(rows.low), standard(rows.high), -counts)
    totals = rows.counts.sum(axis=1)

    def objective(theta: Floats, chosen: Any) -> tuple[Floats, Floats, Floats]:
        members = np.full((2, len(rows)), np.nan)
        members[:, chosen] = theta
        sums = sum(group.sums(law, members) for group in groups)[:, chosen] / totals[chosen]  # type: ignore[index]
        return sums[0], sums[1:3], sums[[[3, 4], [4, 5]]]

    held = np.array([[holds_centre], [holds_spread]])
    first = np.tile([[0.0], [1.0]], len(rows))
    least, most = (np.where(held, first, e) for e in ([[-_REACH], [1 / _REACH]], _REACH))
    (a, b), converged = maximize(objective, first, least, most, 1.0, _ITERATIONS)
    converged &= (np.abs(a) < _REACH) & (b > 1 / _REACH) & (b < _REACH)
    centre, spread = centre + spread * a / b, spread / b
    found = {where: centre if power is None else np.exp(centre)}
    found |= {how_wide: spread ** (power or 1)} if power != 0 else {}
    columns = (known.get(name, found.get(name)) for name in names)
    return Fits.of(*columns, status=np.where(converged, Status.MAXIMUM, Status.FAILED))


class _Group(NamedTuple):
    """The rows of one kind, from all samples in turn. An open end is None."""

    samples: Ints
    counts: Floats
    lower: Floats | None
    upper: Floats | None

    def sums(self, law: _Law, members: Floats) -> Floats:
        """Return by sample the log-likelihood, its gradient, and its Hessian's aa, ab and bb."""
        a, b = members[:, self.samples] if members.shape[1] > 1 else members
        if self.lower is not None and self.lower is self.upper:
            y = self.lower
            logs, slope, bend = law.density(b * y - a)
            terms = [
                logs + np.log(b),
                -slope,
                slope * y + 1 / b,
                bend,
                -bend * y,
                bend * y * y - 1 / b**2,
            ]
        else:
            ends = [
                (sign, y, b * y - a)
                for sign, y in ((-1, self.lower), (1, self.upper))
                if y is not None
            ]
            logs = (
                _log_probability(law, *(z for _, _, z in ends))
                if len(ends) > 1
                else (law.logcdf if ends[0][0] > 0 else law.logsf)(ends[0][2])
            )
            by_a = by_b = aa = ab = bb = np.zeros(1)
            for sign, y, z in ends:
                density, slope, _ = law.density(z)
                ratio = sign * np.exp(density - logs)
                bend = ratio * np.maximum(slope, -_FAR)
                by_a, by_b, aa, ab, bb = (
                    by_a - ratio,
                    by_b + ratio * y,
                    aa + bend,
                    ab - bend * y,
                    bb + bend * y * y,
                )
            terms = [logs, by_a, by_b, aa - by_a**2, ab - by_a * by_b, bb - by_b**2]
        firsts = np.flatnonzero(np.diff(self.samples, prepend=-1))
        sums = np.zeros((6, members.shape[1]))
        sums[:, self.samples[firsts]] = [
            np.add.reduceat(self.counts * each, firsts) for each in terms
        ]
        return sums


def _groups(lower: Floats, upper: Floats, counts: Floats) -> list[_Group]:
    """Sort rows into exact, closed and open ones. A row with two open ends adds nothing."""
    has_lower, has_upper, exact = lower > -np.inf, upper < np.inf, lower == upper
    groups = []
    for kind, below, above in (
        (exact, lower, lower),
        (has_lower & has_upper & ~exact, lower, upper),
        (has_lower & ~has_upper & ~exact, lower, None),
        (~has_lower & has_upper & ~exact, None, upper),
    ):
        if (chosen := kind & (counts != 0)).any():
            first = None if below is None else below[chosen]
            last = first if above is below else None if above is None else above[chosen]
            groups.append(_Group(np.nonzero(chosen)[0], counts[chosen], first, last))
    return groups


def _log_probability(law: _Law, lower: Floats, upper: Floats) -> Floats:
    """Return the log probability of closed intervals, each from its nearer tail."""
    logs, right = np.empty(lower.shape), lower > 0
    for side, tail, inner, outer in (
        (right, law.logsf, lower, upper),
        (~right, law.logcdf, upper, lower),
    ):
        near = tail(inner[side])
        logs[side] = near + np.log(-np.expm1(tail(outer[side]) - near))
    return logs

"""Accurate log tail probabilities, also where a family's own functions underflow."""

import numpy as np
from scipy import special

from scigof._checks import Bools, Floats
from scigof._families.family import Family, Params

# Nearer than this to 0 or 1, a double no longer holds both tails to nine digits.
FAR = 1e-7
LogTails = tuple[Floats, Floats]

_STEP = 1 / 16
_ABSCISSAE = np.arange(-3.8, 4.3, _STEP)
# The exp-sinh rule on (0, inf).
_NODES = np.exp(np.pi / 2 * np.sinh(_ABSCISSAE))
_LOG_WEIGHTS = np.log(_STEP * np.pi / 2 * np.cosh(_ABSCISSAE) * _NODES)
_CHUNK = 2000


def log_tails(family: Family, x: Floats, params: Params) -> LogTails:
    """Return log F and log(1 - F) of a vector; they are finite inside the support."""
    with np.errstate(all="ignore"):
        tails = np.array([family.logcdf(x, params), family.logsf(x, params)], dtype=float)
        for side, direction in enumerate((-1, 1)):
            probability = np.exp(tails[side])
            # A tail computed as 1 - F is a whole multiple of 2^-53, and has lost its digits.
            multiple = probability * 2.0**53
            subtracted = (probability < FAR) & (np.abs(multiple - np.rint(multiple)) < 1e-5)
            suspect = np.flatnonzero(subtracted | np.isnan(probability))
            for first in range(0, suspect.size, _CHUNK):
                chosen = suspect[first : first + _CHUNK]
                column = tuple(np.broadcast_to(p, x.shape)[chosen, None] for p in params)
                tails[side, chosen] = _mend(
                    family, x[chosen, None], column, direction, tails[side, chosen]
                )
    return tails[0], tails[1]


def _underflowed(logs: Floats) -> Bools:
    """Return which values are the log of zero or of a denormal; only those survive exp and log."""
    return (logs < -709) & (np.log(np.exp(logs)) == logs)


def _mend(family: Family, x: Floats, params: Params, direction: int, reported: Floats) -> Floats:
    """Return one log tail: `reported` if that is accurate, or else recomputed from the density."""
    edge = np.broadcast_to(family.support(params)[direction > 0], x.shape)
    room = direction * (edge - x)
    inside = (room >= 0 if family.discrete and direction < 0 else room > 0)[:, 0]
    trusted = (reported < -40) & ~_underflowed(reported)  # too small to come from a subtraction
    if (trusted | ~inside).all():
        return np.where(inside, reported, -np.inf)
    if family.discrete:
        steps = np.arange(1000) + (direction > 0)
        terms = family.logpdf(x + direction * steps, params)
        # These terms underestimate a heavy tail, so keep the reported value if it is larger.
        mended = np.fmax(
            special.logsumexp(terms, axis=1), np.where(reported > -23, reported, np.nan)
        )
    else:
        mended = _integrate(family, x, params, direction, edge)
        lost = np.flatnonzero(inside & ~np.isfinite(mended) & ~(reported > -34))
        if lost.size:
            mended[lost] = _extrapolate(family, x[lost], tuple(p[lost] for p in params), direction)
    mended = np.where(trusted | ~np.isfinite(mended), reported, mended)
    return np.where(inside, mended, -np.inf)


def _integrate(family: Family, x: Floats, params: Params, direction: int, edge: Floats) -> Floats:
    """Return the log of the density's integral from x to the support bound `edge`."""
    room = np.abs(edge - x)
    at_x = family.logpdf(x, params)
    trials = np.abs(x - family.ppf(np.array(0.5), params)) * 4.0 ** np.arange(-22, 2)
    falling = ~(family.logpdf(x + direction * trials, params) > at_x - 1)
    falling[:, -1] = True
    scale = np.minimum(np.take_along_axis(trials, falling.argmax(axis=1)[:, None], axis=1), room)
    distance = scale * _NODES
    shrink = 1 / (1 + distance / room)  # maps (0, inf) onto the room that is left
    near_edge = np.isfinite(room) & (shrink < 0.5)
    at = np.where(near_edge, edge - direction * room * shrink, x + direction * distance * shrink)
    terms = family.logpdf(at, params) + 2 * np.log(shrink) + _LOG_WEIGHTS
    terms = np.where(terms < np.inf, terms, -np.inf)
    total = special.logsumexp(terms, axis=1) + np.log(scale[:, 0])
    return np.where(_underflowed(at_x[:, 0]), np.nan, total)


def _extrapolate(family: Family, x: Floats, params: Params, direction: int) -> Floats:
    """Return the log tail, extrapolated linearly from the farthest points that can be computed."""
    log_tail = family.logsf if direction > 0 else family.logcdf

    def reach(levels: Floats) -> Floats:
        shape = (len(x), 2)
        inner = np.broadcast_to(family.ppf(np.array(0.5), params), shape)
        outer = np.broadcast_to(x, shape)
        for _ in range(100):
            middle = inner / 2 + outer / 2
            short = log_tail(middle, params) > levels
            inner, outer = np.where(short, middle, inner), np.where(short, outer, middle)
        return inner

    deep = np.array([-670.0, -680.0])
    reaches_deep = log_tail(reach(deep), params)[:, 1:] < -679
    levels = np.where(reaches_deep, deep, [-26.0, -30.0])
    points = reach(levels)
    run = np.maximum(np.abs(points[:, 1] - points[:, 0]), np.spacing(np.abs(points[:, 1])))
    return levels[:, 1] - (levels[:, 0] - levels[:, 1]) * np.abs(x[:, 0] - points[:, 1]) / run

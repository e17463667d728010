"""The power law on (loc, loc + scale). Minus the log of its standard form is exponential."""

from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._families.family import Fits, Known, Status
from scigof._families.fits.row_summaries import just_below, row_means
from scigof._families.fits.threshold import Threshold


def _depth(y: Floats, top: Any) -> Floats:
    return -row_means(np.log(y / np.reshape(top, (-1, 1))))


def _given_edge(y: Floats, a: Any, scale: Any) -> tuple[Any, Any]:
    """Return (a, scale) for y = x - loc. A free upper bound is an expected spacing above y."""
    n = y.shape[1]
    if scale is not None:
        return 1 / _depth(y, scale) if a is None else a, scale
    if a is None:
        a = (n - 1) / n / _depth(y, y[:, -1])
    return a, y[:, -1] * np.exp(1 / (n * a))


def _given_width(x: Floats, a: float | None, scale: float) -> Fits:
    """Fit with a known scale, splitting the slack between the ends as their expected gaps."""
    above, tail = x - x[:, :1], 1 / (x.shape[1] + 1)
    room = np.where(above[:, -1] < scale, scale - above[:, -1], np.nan)
    gap = room / 2
    for _ in range(30):
        shape = _given_edge(above + gap[:, None], a, scale)[0]
        low, high = tail ** (1 / shape), 1 - (1 - tail) ** (1 / shape)
        gap = room * low / (low + high)
    return Fits.of(shape, just_below(x[:, 0], gap), scale, status=Status.OFF_EDGE)


def power_law(x: Floats, known: Known) -> Fits:
    if "loc" not in known and "scale" in known:
        return _given_width(x, known.get("a"), known["scale"])

    def score(y: Floats, a: Any, scale: Any) -> tuple[Floats, Floats]:
        # Profiled with the upper bound on the largest value, where the likelihood peaks.
        top, depth = y[:, -1], _depth(y, y[:, -1])
        a = known.get("a", 1 / depth)
        return np.log(a / top) - (a - 1) * depth, (a - 1) * row_means(1 / y) - a / top

    fits = Threshold("a", _given_edge, score, lambda q, a: q ** (1 / a), far=1e4)(x, known)
    if "scale" not in known:
        fits.status[fits.status == Status.MAXIMUM] = Status.OFF_EDGE
    return fits

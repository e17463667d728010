"""The generalized extreme value and generalized Pareto families.

Both are written in w = log(1 + k z) / k, where k is the tail index: SciPy's `c` for
genpareto, and its negative for genextreme. For k <= -1 the likelihood is unbounded at the
upper support bound, which is then placed beyond the data as in `threshold.py`.
"""

from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._families.family import Fits, Known, Status
from scigof._families.fits import threshold_families
from scigof._families.fits.location_scale import Terms, solve
from scigof._families.fits.row_summaries import just_below, middle, quantile, row_means

_BOUNDS = -0.98, 12.0


def _pareto_terms(z: Floats, index: Floats, extreme: bool = False) -> Terms:
    index = np.where(np.abs(index) < 1e-7, 1e-7, index)  # the formulas divide by it
    k = index[:, None]
    scaled = k * z
    w = np.log1p(scaled) / k
    w_z = 1 / (1 + scaled)
    shrunk = z * w_z
    w_k = (shrunk - w) / k
    w_kk = (shrunk * shrunk + 2 * w_k) / -k
    g, g_k = -(1 + index) * row_means(w), -row_means(w)
    g_kk = -2 * row_means(w_k)
    if extreme:
        decay = np.exp(-w)
        g_w = decay - (1 + k)
        g = g - row_means(decay)
        g_kk -= row_means(decay * w_k, w_k)
        zz, sz = -(decay + k * g_w) * w_z**2, -(1 + decay * w_k + g_w * shrunk) * w_z
    else:
        g_w = np.broadcast_to(-(1 + k), z.shape)
        zz, sz = k * (1 + k) * w_z**2, ((1 + k) * shrunk - 1) * w_z
    return Terms(g, g_w * w_z, zz, g_k + row_means(g_w, w_k), g_kk + row_means(g_w, w_kk), sz)


def _extreme_terms(z: Floats, index: Floats) -> Terms:
    return _pareto_terms(z, index, extreme=True)


def _solve_from(
    terms: Any, x: Floats, known: Known, index: float | None, k: Any, loc: Any, scale: Any
) -> Fits:
    """Fit from a start, after adjusting a free parameter so that its support covers the data."""
    loc, scale = (
        known.get(name, start) * np.ones(len(x)) for name, start in (("loc", loc), ("scale", scale))
    )
    k = np.full(len(x), index) if index is not None else k
    nearest = np.where(k > 0, x[:, 0], x[:, -1])
    overshoot = np.maximum(-k * (nearest - loc) / scale / 0.95, 1.0)
    if index is None:  # a value far beyond a short tail shows that the tail is long
        k = np.where((k < 0) & (overshoot > 5), 0.2, k)
        nearest = np.where(k > 0, x[:, 0], x[:, -1])
        k = k / np.maximum(-k * (nearest - loc) / scale / 0.95, 1.0)
    elif "scale" not in known:
        scale = scale * overshoot
    elif "loc" not in known:
        loc = nearest - (nearest - loc) / overshoot
    fits = solve(terms, x, known, loc, scale, k, _BOUNDS if index is None else None)
    if index is None:
        bounded = (fits.params[:, 0] <= _BOUNDS[0]) | (fits.params[:, 0] >= _BOUNDS[1])
        fits.status[bounded & fits.succeeded] = Status.AT_LIMIT
    return fits


def _on_upper_edge(fits: Fits) -> np.ndarray:
    """Return which fits have a tail index at its lower limit, or failed close to it."""
    return (fits.params[:, 0] <= _BOUNDS[0]) | (~fits.succeeded & (fits.params[:, 0] < -0.7))


def generalized_extreme(x: Floats, known: Known) -> Fits:
    index = -known["c"] if "c" in known else None
    if index is not None and index <= -1:
        return _steep_extreme(x, known)
    # Start from three quantiles that are equally spaced for a Gumbel variable.
    low, mid, high = (quantile(x, np.exp(-np.exp(-w))) for w in (-0.8, 0.5, 1.8))
    k = np.clip(np.nan_to_num(np.log((high - mid) / (mid - low)) / 1.3), -0.6, 3.0) + 1e-3
    k = k if index is None else np.full(len(x), index or 1e-7)
    scale = (high - low) * k / (np.exp(1.8 * k) - np.exp(-0.8 * k))
    scale = np.maximum(scale, (mid - x[:, 0]) / 5 + 1e-9 * (x[:, -1] - x[:, 0]))
    fits = _solve_from(
        _extreme_terms, x, known, index, k, mid - scale * np.expm1(0.5 * k) / k, scale
    )

    steep = _on_upper_edge(fits)
    fits.params[:, 0] *= -1
    if steep.any() and not known:
        refits = _steep_extreme(x[steep], known)
        fits.params[steep], fits.status[steep] = refits.params, refits.status
    return fits


def _steep_extreme(x: Floats, known: Known) -> Fits:
    """Fit a tail index near or below -1, where the likelihood may be unbounded.

    The mirrored data are then Weibull, whose estimator handles that case.
    """
    if "loc" in known:
        c, n = known["c"], x.shape[1]
        expected_last = (1 - np.log1p(1 / n) ** c) / c
        return Fits.of(
            c, known["loc"], (x[:, -1] - known["loc"]) / expected_last, status=Status.UNBOUNDED
        )
    held = {"c": 1 / known["c"]} if "c" in known else {}
    if "scale" in known:
        held["scale"] = known["scale"] / known["c"]
    mirrored = threshold_families.weibull(-x[:, ::-1], held)
    shape, edge, width = mirrored.params.T
    return Fits.of(1 / shape, -edge - width, width / shape, status=mirrored.status)


def generalized_pareto(x: Floats, known: Known) -> Fits:
    n = x.shape[1]
    if "loc" in known:
        return _pareto_above(x, np.full(len(x), known["loc"]), known)
    # The likelihood peaks with loc on the smallest value; put it one expected spacing below.
    scale = known.get("scale", np.maximum(middle(x) - x[:, 0], row_means(x - x[:, :1]) / n))
    slack: Any = np.inf
    if "scale" in known and known.get("c", 0.0) < 0:
        slack = scale / -known["c"] - (x[:, -1] - x[:, 0])
    for _ in range(1 if "scale" in known else 3):
        fits = _pareto_above(x, just_below(x[:, 0], np.minimum(scale / n, slack / 2)), known)
        scale = fits.params[:, 2]
    fits.status[fits.status == Status.MAXIMUM] = Status.OFF_EDGE
    return fits


def _pareto_above(x: Floats, loc: Floats, known: Known) -> Fits:
    y, n, index = x - loc[:, None], x.shape[1], known.get("c")
    median = np.maximum(middle(y), row_means(y) / n)
    k = np.clip(np.nan_to_num(np.log2(quantile(y, 0.75) / median - 1)), -0.6, 3.0) + 1e-3
    k = k if index is None else np.full(len(x), index or 1e-7)
    scale = median * k / np.expm1(k * np.log(2))
    if index is not None and index <= -1 and "scale" not in known:
        fits = Fits.of(k, loc, scale)
    else:
        fits = _solve_from(_pareto_terms, y, {**known, "loc": 0.0}, index, k, 0.0, scale)

    steep = _on_upper_edge(fits) if index is None else np.full(len(x), index <= -1)
    if steep.any() and "scale" not in known:
        # Alternate the index's closed form with the bound that leaves a tail of 1 / (n + 1).
        below = y[steep] / y[steep, -1:]
        k = np.full(len(below), index or -1.0)
        for _ in range(30):
            share = 1 - np.maximum((n + 1.0) ** k, 1e-15)  # the largest value over the bound
            if index is None:
                k = row_means(np.log1p(-share[:, None] * below))
        fits.params[steep, 0], fits.params[steep, 2] = k, -k * y[steep, -1] / share
        fits.status[steep] = Status.UNBOUNDED
    fits.params[:, 1] = loc
    return fits

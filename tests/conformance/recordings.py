"""Ways to record true values. Each puts every column into the container that `wrap` makes."""

import numpy as np

from scigof import Observations


def _exact(x, wrap):
    return wrap(x), {}


def _rounded(x, wrap):
    return wrap(np.round(x)), {}


def _rounded_down(x, wrap):
    return wrap(np.floor(x)), {"rounding": "down", "resolution": 1}


def _missing(x, wrap):
    return wrap(np.where(np.arange(x.size) % 11 == 3, np.nan, x)), {"nan_policy": "omit"}


def _censored(x, wrap):
    limit = np.round(np.quantile(x, 0.8))
    return Observations.right_censored(wrap(np.minimum(x, limit)), wrap(1.0 * (x > limit))), {}


def _truncated(x, wrap):
    start = np.round(np.quantile(x, 0.3))
    seen = x[x >= start]
    return Observations(wrap(seen), truncation=(wrap(np.full(seen.size, start)), np.inf)), {}


def _binned(x, wrap):
    inner = np.unique(np.round(np.quantile(x, np.linspace(0.1, 0.9, 9)))) + 0.5
    edges = np.r_[-np.inf, inner, np.inf]
    return Observations.binned(wrap(1.0 * np.histogram(x, edges)[0]), wrap(edges)), {}


def _counted(x, wrap):
    values, counts = np.unique(np.round(x), return_counts=True)
    return Observations(wrap(values), counts=wrap(1.0 * counts)), {}


RECORDINGS = {
    "exact": _exact,
    "rounded": _rounded,
    "rounded down": _rounded_down,
    "missing": _missing,
    "censored": _censored,
    "truncated": _truncated,
    "binned": _binned,
    "counted": _counted,
}

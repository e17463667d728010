"""A multiscale scan for arcs that hold too many values, or too few."""

import numpy as np

from scigof._checks import Floats
from scigof._models.uniforms import Uniforms
from scigof._statistics.base import SpreadStatistic, log_mixture

_STARTS_PER_LAG = 4
_TEMPER = 0.8  # a power below 1, so that the best lag does not dominate the mean
_LEAST_RATIO, _LEAST_LOG, _NO_LIMIT = np.array([1e-30, -60, np.inf], dtype=np.float32)


def lags(points: int) -> list[int]:
    """Return the arc lengths in spacings: 2, 3, 4, 6, 8, 11, ..., up to half of `points`."""
    count = max(int(2 * np.log2(points / 4)) + 1, 1)
    steps = np.rint(2 * 2 ** (np.arange(count) / 2))
    return np.unique(np.minimum(steps, points - 1)).astype(int).tolist()


def by_lag(values: Floats, side: int = 0) -> Floats:
    """Return, by [lag, row], the log of the mean likelihood ratio of arcs of that many steps.

    A `side` of 1 counts only clusters, and -1 only gaps; both ignore arcs that reach the origin.
    """
    rows, size = len(values), values.shape[1] + 1
    steps = lags(size)
    laps = np.zeros((rows, size + steps[-1]))
    laps[:, 1:size] = values
    np.add(laps[:, : steps[-1]], 1, out=laps[:, size:])
    found = np.empty((len(steps), rows))
    for place, k in enumerate(steps):
        stride = max(1, k // _STARTS_PER_LAG)
        # Single precision is enough here, and NumPy's logs are far faster in it.
        arcs = laps[:, k : k + size : stride] - laps[:, :size:stride]
        ratio = np.multiply(arcs, size / k, dtype=np.float32, casting="same_kind")
        if side:
            inner = np.arange(0, size, stride)
            ratio = np.where((side * (1 - ratio) > 0) & (inner > 0) & (inner + k < size), ratio, 1)
        # NumPy's `clip` is twice as fast as its `maximum` with a scalar.
        logs = np.log(ratio.clip(_LEAST_RATIO, _NO_LIMIT, out=ratio))
        ratio -= 1
        ratio -= logs
        ratio *= np.float32(k / (1 - k / size))
        top = ratio.max(axis=1)
        ratio -= top[:, None]
        np.exp(ratio.clip(_LEAST_LOG, _NO_LIMIT, out=ratio), out=ratio)
        found[place] = top + np.log(ratio.sum(axis=1) / ratio.shape[1])
    return found


class MultiscaleScan(SpreadStatistic):
    code, title = "scan", "Multiscale scan"
    fears_ties = True

    def cost(self, n: int) -> float:
        return 30.0 * n

    def parent(self, uniforms: Uniforms) -> Floats:
        weights = np.array(lags(uniforms.n + 1)) ** 0.6
        return log_mixture(_TEMPER * by_lag(uniforms.values).T, weights)

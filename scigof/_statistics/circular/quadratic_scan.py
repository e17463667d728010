"""The direct scan: one log for each of the n (n + 1) arcs, in cache-sized blocks."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scigof._checks import Floats

_BLOCK = 2**17  # doubles: half of a 2 MB cache, and long enough to share the GIL well
_LAGS = 16
_FACTORS = 16  # arcs per product; 16 arcs of 1e-19 still do not underflow


def arc_sums(points: Floats, tables: Floats) -> Floats:
    """Return the weighted sums of log arcs, by [statistic, row, point]."""
    rows, size = points.shape
    count = tables.shape[1]
    sums = np.empty((count, rows, size))
    lags = _lags_per_block(size)
    storage = aligned(lags * ((size + lags + 1) * _rows_per_block(size)))
    for chunk, ends, starts in _chunks(points):
        flat = ends.size
        width = flat // size
        pitch = flat + lags * width
        padded = storage[: lags * pitch].reshape(lags, pitch)
        # Sliding one point a row lines the arcs up by the points at which they start.
        by_start = storage[: lags * (pitch + width)].reshape(lags, -1)[:, :flat]
        at_start, at_end = aligned(count, 2 * flat), aligned(count, flat)
        at_start[:] = at_end[:] = 0.0
        for first in range(1, size, lags):
            block = min(lags, size - first)
            logs = padded[:block, :flat]
            np.subtract(ends, starts[first : first + block], out=logs)
            np.log(logs, out=logs)
            padded[:block, flat:] = logs[:, : lags * width]
            weights = tables[:, :, first : first + block]
            at_end += weights[1] @ logs
            shift = flat - first * width
            at_start[:, shift : shift + flat] += weights[0] @ by_start[:block]
        at_end += at_start[:, :flat]
        at_end += at_start[:, flat:]
        sums[:, chunk] = at_end.reshape(count, size, width).transpose(0, 2, 1)
    return sums


def mean_arc_sums(points: Floats, tables: Floats) -> Floats:
    """Return the mean of `arc_sums` over the points, with products in place of most logs.

    Every arc must exceed 1e-19.
    """
    rows, size = points.shape
    means = np.zeros((tables.shape[1], rows))
    by_lag = tables.sum(axis=0) / size
    lags, groups = _lags_per_block(size), -(-size // _FACTORS)
    for chunk, ends, starts in _chunks(points):
        width = ends.size // size
        arcs = aligned(lags, _FACTORS * groups * width)
        arcs[:, ends.size :] = 1.0
        for first in range(1, size, lags):
            block = min(lags, size - first)
            np.subtract(ends, starts[first : first + block], out=arcs[:block, : ends.size])
            logs = np.log(arcs[:block].reshape(block, _FACTORS, -1).prod(axis=1))
            weighted = by_lag[:, first : first + block] @ logs
            means[:, chunk] += weighted.reshape(-1, groups, width).sum(axis=1)
    return means


def _lags_per_block(size: int) -> int:
    blocks = -(-(size - 1) // min(_LAGS, max(4, _BLOCK // size)))
    return -(-(size - 1) // blocks)


def _rows_per_block(size: int) -> int:
    lags = _lags_per_block(size)
    rows = max(1, _BLOCK // (lags * (size + lags)))
    return rows - rows % 8 or rows


def aligned(*shape: int) -> Floats:
    """Return an empty array that starts on a cache line, which halves the cost of a subtraction."""
    size = math.prod(shape)
    spare = np.empty(size + 8)
    first = -(spare.ctypes.data // 8) % 8
    return spare[first : first + size].reshape(shape)


def _chunks(points: Floats) -> Iterator[tuple[slice, Floats, Floats]]:
    """Yield chunks of rows, flattened with the rows along the fast axis.

    `ends - starts[lag]` are the arcs of that lag. Starts come from the lap before, not ends
    from the lap after, because subtracting 1 from a point near 1 is exact.
    """
    rows, size = points.shape
    step = _rows_per_block(size)
    for first in range(0, rows, step):
        chunk = slice(first, first + step)
        laps = aligned(2, size, len(points[chunk]))
        laps[1] = points[chunk].T
        np.subtract(laps[1], 1, out=laps[0])
        ends, laps = laps[1].ravel(), laps.ravel()
        yield chunk, ends, sliding_window_view(laps, ends.size)[:: -(ends.size // size)]

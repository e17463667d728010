"""The rotations of any statistic, by evaluating it on each one: O(n^2)."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scigof._checks import Floats
from scigof._families.tails import LogTails
from scigof._models.uniforms import Uniforms
from scigof._statistics.circular.circle import Circle

MAX_QUADRATIC = 10_000
_BLOCK = 2**15


def check_quadratic_size(n: int, name: str) -> None:
    if n > MAX_QUADRATIC:
        raise ValueError(
            f"Circularizing {name} costs n^2, so n is limited to {MAX_QUADRATIC:,}, and here it "
            f"is {n:,}. Use circular=None, or a statistic with fast rotations: 'ad', 'w2', 'r2', "
            "'za', 'cvm', 'ks', 'kuiper' or 'watson'."
        )


def rotate(uniforms: Uniforms, statistic: Callable[[Uniforms], Floats]) -> Floats:
    """Return `statistic` of every rotation, by [row, c]."""
    circle = Circle.of(uniforms)
    points, n = circle.points, uniforms.n
    ahead = sliding_window_view(np.hstack([points, points + 1])[:, 1:], n, axis=1)
    rotations = np.empty(points.size)
    step = max(1, _BLOCK // n)
    for first in range(0, points.size, step):
        rows, starts = np.divmod(np.arange(first, min(first + step, points.size)), n + 1)
        arcs = ahead[rows, starts] - points[rows, starts, None]
        far = np.flatnonzero(np.isin(rows, list(circle.origins))).tolist()
        logs = {k: _log_arcs(circle, int(rows[k]), int(starts[k])) for k in far}
        rotations[first : first + step] = statistic(Uniforms(np.minimum(arcs, 1.0), logs))
    return circle.from_origin(rotations.reshape(points.shape))


def _log_arcs(circle: Circle, row: int, start: int) -> LogTails:
    """Return log d and log(1 - d) for the arcs d from one point, both without cancellation."""
    points = circle.points[row]
    here, later, earlier = points[start], points[start + 1 :], points[:start]
    forward = np.log(np.concatenate([later - here, earlier - (here - 1)]))
    backward = np.log(np.concatenate([here - (later - 1), here - earlier]))
    remote = circle.remote.get(row)
    if remote is not None and 0 <= start - remote.start < remote.log_distances.size:
        place = start - remote.start
        before, after = np.arange(place), np.arange(place + 1, remote.log_distances.size)
        forward[: after.size] = remote.log_arcs(np.full_like(after, place), after)
        backward[backward.size - place :] = remote.log_arcs(before, np.full_like(before, place))
    return forward, backward

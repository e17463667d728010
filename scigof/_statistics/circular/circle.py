"""Positions of a sample on the circle, such that arcs are accurate even in the far tails."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from scigof._checks import Floats, Ints
from scigof._models.uniforms import Uniforms

# Points nearer the origin than this have their arcs among each other taken in logs.
_LOG_REMOTE = np.log(1e-270)
_STAND_IN_STEP = 1e-295
MAX_REMOTE = 50_000


@dataclass(frozen=True)
class Remote:
    """The points around the origin whose distances from it underflow, the origin included."""

    start: int
    origin: int
    log_distances: Floats

    def log_arcs(self, first: Ints, second: Ints) -> Floats:
        """Return the logs of the arcs between points, numbered within this group."""
        a, b = self.log_distances[first], self.log_distances[second]
        ratio = -np.abs(a - b)
        across = (first <= self.origin) & (second >= self.origin)
        return np.maximum(a, b) + np.log(np.where(across, 1 + np.exp(ratio), -np.expm1(ratio)))


@dataclass(frozen=True)
class Circle:
    """Rows of N = n + 1 strictly increasing positions on a circle of length 1.

    An ordinary row is (0, U_1, ..., U_n). A row in `origins` is cut opposite the origin
    instead and runs from -1/2 to 1/2, so that both tails keep their relative precision.
    """

    points: Floats
    origins: dict[int, int]
    remote: dict[int, Remote]

    @classmethod
    def of(cls, uniforms: Uniforms) -> "Circle":
        values = uniforms.values
        points = np.zeros((len(values), uniforms.n + 1))
        points[:, 1:] = values
        crowded = (points[:, 1:] <= points[:, :-1]).any(axis=1) | (values[:, -1] >= 1)
        origins, remote = {}, {}
        for row in {*uniforms.far_rows, *np.flatnonzero(crowded).tolist()}:
            lower, upper = (tail[row] for tail in uniforms.logs)
            half = int(np.searchsorted(values[row], 0.5))
            after, logs_after = _distances(lower[:half], values[row, :half])
            before, logs_before = _distances(upper[half:][::-1], 1 - values[row, half:][::-1])
            points[row] = np.concatenate([-before[::-1], [0.0], after])
            origins[row] = before.size
            if logs_after.size + logs_before.size:
                logs = np.concatenate([logs_before[::-1], [-np.inf], logs_after])
                remote[row] = Remote(before.size - logs_before.size, logs_before.size, logs)
                _check_remote(logs.size - 1)
        return cls(points, origins, remote)

    def from_origin(self, by_point: Floats) -> Floats:
        """Renumber values indexed [..., row, point], in place, so that point 0 is the origin."""
        for row, origin in self.origins.items():
            by_point[..., row, :] = np.roll(by_point[..., row, :], -origin, axis=-1)
        return by_point

    def add_remote_arcs(self, sums: Floats, tables: Floats) -> None:
        """Correct `sums[statistic, row, point]` for the placeholder positions of remote points."""
        for row, remote in self.remote.items():
            for lag, error in self._remote_errors(row):
                for end, first in enumerate((remote.start, remote.start + lag)):
                    sums[:, row, first : first + error.size] += tables[end, :, lag, None] * error

    def _remote_errors(self, row: int) -> Iterator[tuple[int, Floats]]:
        remote = self.remote[row]
        index = np.arange(remote.log_distances.size)
        stand_ins = self.points[row, remote.start + index]
        for lag in range(1, index.size):
            true = remote.log_arcs(index[:-lag], index[lag:])
            yield lag, true - np.log(stand_ins[lag:] - stand_ins[:-lag])


def _distances(logs: Floats, plain: Floats) -> tuple[Floats, Floats]:
    """Return strictly increasing distances from the origin, and the logs of the remote ones."""
    distances = np.where(plain > 1e-3, plain, np.exp(logs))
    stand_ins = _STAND_IN_STEP * np.arange(1, logs.size + 1)
    distances = _pull_apart(np.clip(distances, stand_ins, np.nextafter(0.5, 0)))
    remote = np.maximum(logs[logs < _LOG_REMOTE], -1e300)
    return distances, -_pull_apart(-remote[::-1])[::-1]


def _pull_apart(positive: Floats) -> Floats:
    """Return sorted positive doubles, lowered by the fewest ulps that make them distinct."""
    rank = np.arange(positive.size)
    bits = np.ascontiguousarray(positive).view(np.int64) - rank
    return (np.minimum.accumulate(bits[::-1])[::-1] + rank).view(np.float64)


def _check_remote(count: int) -> None:
    if count > MAX_REMOTE:
        raise ValueError(
            f"{count:,} values have tail probabilities below 1e-270, and a circularized "
            f"statistic takes at most {MAX_REMOTE:,} such values. The distribution is far from "
            "the data: check its location and units, or use an uncircularized test."
        )

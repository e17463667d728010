"""Evaluate several statistics on the same samples, sharing one scan."""

from collections.abc import Hashable, Sequence

import numpy as np

from scigof._checks import Floats
from scigof._models.model import Draw
from scigof._models.uniforms import Uniforms
from scigof._statistics.base import Statistic
from scigof._statistics.circular.any_statistic import check_quadratic_size
from scigof._statistics.circular.circle import Circle
from scigof._statistics.circular.scan import Scan


class Battery:
    """The statistics of one call, prepared for one sample size."""

    def __init__(self, parts: Sequence[Statistic], n: int) -> None:
        self.parts, self.n = tuple(parts), n
        self.needs_data = any(part.needs_data for part in parts)
        self.weights = [part.log_weights(n) for part in parts]
        scanned = {}
        self.cost = 0.0  # nanoseconds a sample, roughly; it sets budgets, never a result
        for part, weights in zip(parts, self.weights):
            if part.circular is None:
                part.check_size(n)
                self.cost += part.cost(n)
            elif weights is not None:
                scanned[weights.digest] = weights
            elif part.quadratic:
                check_quadratic_size(n, f"the statistic {part.code!r}")
                self.cost += 8 * n * n
            else:
                self.cost += 30 * n
        self._slots = {digest: slot for slot, digest in enumerate(scanned)}
        self._mean_only = all(
            part.circular != "max" or weights is None for part, weights in zip(parts, self.weights)
        )
        self._scan = Scan(list(scanned.values()), self._mean_only) if scanned else None
        self.cost += self._scan.cost if self._scan else 0.0

    @property
    def key(self) -> Hashable | None:
        """What identifies these statistics for the cache, or None."""
        identities = [
            part.identity() if weights is None else weights.digest
            for part, weights in zip(self.parts, self.weights)
        ]
        if None in identities:
            return None
        return tuple(zip(identities, (part.circular for part in self.parts)))

    def evaluate(self, draw: Draw) -> Floats:
        """Return the statistics by [sample, part]."""
        values = np.empty((draw.size, len(self.parts)))
        if draw.size == 0:
            return values
        pooled = self._pooled_logs(draw.spread) if self._scan else {}
        for column, (part, weights) in enumerate(zip(self.parts, self.weights)):
            if weights is None and part.circular is None:
                values[:, column] = part.of_draw(draw)
            elif weights is None:
                values[:, column] = pool(part.rotations(draw.spread), part.circular)
            elif part.circular is None:
                values[:, column] = weights.parent(draw.plain.logs)
            else:
                values[:, column] = pooled[part.circular][self._slots[weights.digest]]
        return values

    def _pooled_logs(self, uniforms: Uniforms) -> dict[str, Floats]:
        assert self._scan is not None
        circle = Circle.of(uniforms)
        if self._mean_only:
            return {"avg": self._scan.means(circle)}
        rotations = self._scan.rotations(circle)
        return {how: pool(rotations, how) for how in ("avg", "max")}


def pool(rotations: Floats, circular: str | None) -> Floats:
    return rotations.max(axis=-1) if circular == "max" else rotations.mean(axis=-1)


def rotations_of(statistic: Statistic, uniforms: Uniforms) -> Floats:
    """Return T_0..T_n of each row."""
    if not statistic.rotates:
        raise TypeError(f"{statistic.name!r} has no rotations; use a test that takes `circular`.")
    weights = statistic.log_weights(uniforms.n)
    if weights is None:
        return statistic.rotations(uniforms)
    return Scan([weights]).rotations(Circle.of(uniforms))[0]


def bare_rotations(statistic: Statistic, uniforms: Uniforms) -> Floats:
    """Return T_0..T_n of uniforms whose ties are exact."""
    rotations = rotations_of(statistic, uniforms)
    if statistic.takes_logs:  # the scan parts exact ties, but by definition their arc is zero
        weights = statistic.log_weights(uniforms.n)
        empty = np.diff(uniforms.values, prepend=0.0, append=1.0) == 0
        if weights is None or weights.alpha[0] > 0:
            rotations[empty] = np.inf
        if weights is None or weights.beta[-1] > 0:
            rotations[np.roll(empty, 1, axis=1)] = np.inf
    return rotations


def bare_value(statistic: Statistic, uniforms: Uniforms) -> Floats:
    """Return the statistic of uniforms whose ties are exact."""
    if statistic.circular is not None:
        return pool(bare_rotations(statistic, uniforms), statistic.circular)
    weights = statistic.log_weights(uniforms.n)
    return statistic.parent(uniforms) if weights is None else weights.parent(uniforms.logs)

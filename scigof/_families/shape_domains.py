"""The valid range of a family's shape parameters, found by trying values."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from scigof._checks import Bools, Floats

Valid = Callable[[Floats], Bools]  # of rows of shape parameters

_TRIALS = (
    (1.7, 0.37, 3.1, 7.3, -0.43),
    (1, 2, 3, 7, 20, 1000, 0, 23.7, 130.3, 1700.3, 0.071, 0.83, -3.3, -47.1),
    np.arange(-20, 120, 0.25) + 0.07,
)
_MAX_MEMBERS = 50_000
_RUNGS = 1.0123 * 10.0 ** np.arange(-9, 9.5, 0.5)


@dataclass(frozen=True)
class _Bound:
    """A constant, or plus or minus an earlier shape."""

    value: float
    other: int | None = None

    def at(self, shapes: Floats) -> Floats | float:
        return self.value if self.other is None else self.value * shapes[:, self.other]


class Domain:
    """The valid values of the shapes `names`, given those that are known.

    Each free shape has a coordinate that covers its range: a log with one bound, a logit
    with two, and an inverse sinh with none.
    """

    def __init__(self, valid: Valid, names: tuple[str, ...], known: Mapping[str, float]) -> None:
        self._valid, self._names, self._known = valid, names, known
        self.free = [k for k, name in enumerate(names) if name not in known]

    @cached_property
    def members(self) -> Floats:
        """Rows of valid shapes, spread over their range; empty if there are none."""
        near = [f(v) for v in self._known.values() for f in (_halved, _doubled, _below, _above)]
        values = near
        for trials in _TRIALS:
            values = [*trials, *values]
            # No two shapes are equal, so that a bound can be traced to the one that sets it.
            columns = [
                [self._known[name]]
                if name in self._known
                else [v if v % 1 == 0 else v * (1 + 0.013 * k) for v in values if np.isfinite(v)]
                for k, name in enumerate(self._names)
            ]
            members = product(columns, _MAX_MEMBERS)
            members = members[self._valid(members)]
            if len(members) > 1 or not self.free:
                break
        # The search for bounds starts from the first row, so that should not lie on a bound.
        return members[np.argsort((members % 1 == 0).sum(axis=1), kind="stable")]

    @cached_property
    def whole(self) -> tuple[str, ...]:
        """The free shapes that take whole numbers only."""
        fractional = (self.members % 1 != 0).any(axis=0)
        return tuple(self._names[k] for k in self.free if not fractional[k])

    @cached_property
    def _bounds(self) -> list[tuple[_Bound, _Bound]]:
        return [(self._find_bound(k, -1), self._find_bound(k, 1)) for k in self.free]

    def _admissible(self, k: int, values: Floats) -> Bools:
        """Return which values of shape k are valid for some choice of the later free shapes."""
        later = [each for each in self.free if each > k]
        factors = product([[np.nan, 0.0, 0.5, 1.0, 2.0]] * len(later), 625)
        members = np.tile(self.members[0], (values.size, len(factors), 1))
        members[:, :, k] = values[:, None]
        chosen = values[:, None, None] * factors
        members[:, :, later] = np.where(np.isnan(chosen), members[:, :, later], chosen)
        valid = self._valid(members.reshape(-1, len(self._names)))
        return np.asarray(valid.reshape(values.size, -1).any(axis=1))

    def _find_bound(self, k: int, direction: int) -> _Bound:
        base = self.members[0]
        ladder = np.concatenate([-_RUNGS[::-1], _RUNGS]) * direction
        ladder = np.append(base[k], ladder[direction * (ladder - base[k]) > 0])
        for _ in range(9):
            admissible = self._admissible(k, ladder)
            if admissible.all():
                return _Bound(direction * np.inf)
            first = max(int(admissible.argmin()), 1)
            ladder = np.linspace(ladder[first - 1], ladder[first], 33)
        bound = float(ladder[0])
        for other, sign in ((other, sign) for other in range(k) for sign in (1.0, -1.0)):
            if base[other] and np.isclose(bound, sign * base[other], rtol=1e-10, atol=0):
                return _Bound(sign, other)
        return _Bound(float(f"{bound:.11g}") if abs(bound) > 1e-15 else 0.0)

    def limits(self, k: int) -> tuple[float, float]:
        """Return the range of the free shape k. A bound that another shape sets counts as none."""
        low, high = self._bounds[self.free.index(k)]
        return (
            low.value if low.other is None else -np.inf,
            high.value if high.other is None else np.inf,
        )

    def shapes(self, theta: Floats) -> Floats:
        """Return all the shapes at coordinates by [row, free shape]."""
        shapes = np.tile(self.members[0], (len(theta), 1))
        for t, k, (low, high) in zip(theta.T, self.free, self._bounds):
            shapes[:, k] = from_line(t, low.at(shapes), high.at(shapes))
        return shapes

    def coordinates(self, shapes: Floats) -> Floats:
        theta = np.empty((len(shapes), len(self.free)))
        for column, (k, (low, high)) in enumerate(zip(self.free, self._bounds)):
            theta[:, column] = to_line(shapes[:, k], low.at(shapes), high.at(shapes))
        return theta


def _halved(value: float) -> float:
    return value / 2


def _doubled(value: float) -> float:
    return 2 * value


def _below(value: float) -> float:
    return value - 0.5


def _above(value: float) -> float:
    return value + 0.5


def product(columns: list, most: int) -> Floats:
    """Return every combination of the columns' values by row, or a fixed choice of `most`."""
    if np.prod([float(len(column)) for column in columns]) > most:
        rng = np.random.default_rng(0)
        return np.stack([rng.choice(column, most) for column in columns], axis=1).astype(float)
    if not columns:
        return np.empty((1, 0))
    return np.stack(np.meshgrid(*columns, indexing="ij"), -1).reshape(-1, len(columns)) * 1.0


def from_line(t: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """Map the whole line onto (low, high), increasing."""
    below, above = np.isfinite(low), np.isfinite(high)
    if np.ndim(below) == np.ndim(above) == 0 and not (below and above):
        return low + np.exp(t) if below else high - np.exp(-t) if above else np.sinh(t)
    share = (high - low) * special.expit(-np.abs(t))
    between = np.where(t < 0, low + share, high - share)
    choices = [between, low + np.exp(t), high - np.exp(-t)]
    return np.select([below & above, below, above], choices, np.sinh(t))


def to_line(z: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """Invert `from_line`; values beyond the ends go to infinity."""
    below, above = np.isfinite(low), np.isfinite(high)
    logs = np.where(below, np.log(np.maximum(z - low, 0)), 0.0)
    logs = logs - np.where(above, np.log(np.maximum(high - z, 0)), 0.0)
    return np.where(below | above, logs, np.arcsinh(z))


def log_slope(t: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """Return the log of the derivative of `from_line`."""
    below, above = np.isfinite(low), np.isfinite(high)
    both = np.logaddexp(t / 2, -t / 2)
    choices = [np.log(high - low) - 2 * both, t, -t]
    return np.select([below & above, below, above], choices, np.logaddexp(t, -t) - np.log(2))

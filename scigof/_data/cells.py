"""Cells: the intervals that recorded values stand for, numbered along the line."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scigof._checks import Bools, Floats


class Cells:
    """A monotone map between values and cell numbers. Cell k spans k - 1/2 to k + 1/2."""

    def describe(self) -> str:
        raise NotImplementedError

    def position(self, x: Floats) -> Floats:
        """Return the fractional cell number of each value."""
        raise NotImplementedError

    def value(self, number: Floats) -> Floats:
        """Return the value that is recorded for each cell."""
        raise NotImplementedError

    def number(self, x: Floats) -> Floats:
        """Return the number of the cell that each value falls in."""
        return np.rint(self.position(x))

    def holds(self, x: Floats) -> Bools:
        """Return whether each of x is the value that its cell is recorded as."""
        return np.isclose(self.value(self.number(x)), x, 1e-12, 1e-9)

    def upper_edge(self, number: Floats) -> Floats:
        return self.value(number + 0.5)

    def edges(self, number: Floats) -> tuple[Floats, Floats]:
        return self.upper_edge(number - 1), self.upper_edge(number)


@dataclass
class Grid(Cells):
    """Equal cells centred on origin + k * step."""

    step: float
    origin: float

    def describe(self) -> str:
        return f"rounded to step {self.step:.6g}"

    def position(self, x: Floats) -> Floats:
        return (x - self.origin) / self.step

    def value(self, number: Floats) -> Floats:
        return self.origin + number * self.step


@dataclass
class Integers(Grid):
    """The support of a count distribution; a cell's probability lies at its upper edge."""

    def describe(self) -> str:
        return "discrete"

    def upper_edge(self, number: Floats) -> Floats:
        # A little above the point, so that rounding in x - loc cannot miss it.
        return self.value(number) + (0.0 if self.origin % 1 == 0 else 1e-6)


@dataclass
class LogGrid(Cells):
    """The logs of a grid whose cell 0 is the first with a positive value."""

    grid: Grid
    log_base: float

    def describe(self) -> str:
        return f"{self.grid.describe()} and then logged"

    def position(self, x: Floats) -> Floats:
        return np.maximum(self.grid.position(np.exp(np.minimum(x * self.log_base, 600))), 0)

    def value(self, number: Floats) -> Floats:
        # No log was taken of zero, so cell 0 reaches all the way down.
        logs = np.log(self.grid.value(np.maximum(number, 0))) / self.log_base
        return np.where(number < 0, -np.inf, logs)


@dataclass
class PiecewiseGrid(Cells):
    """Equal cells between each pair of `knots`, going on at both ends with the end step."""

    knots: Floats
    numbers: Floats
    description: str

    def describe(self) -> str:
        return self.description

    def position(self, x: Floats) -> Floats:
        return _extended(x, self.knots, self.numbers)

    def value(self, number: Floats) -> Floats:
        return _extended(number, self.numbers, self.knots)


class LocalCells(PiecewiseGrid):
    """Cells that are guessed from the gaps between the distinct values, which are the knots."""


class Duplicates(LocalCells):
    """The local cells of values that are exact, although some are repeated."""


@dataclass
class Atoms(PiecewiseGrid):
    """The listed support of a discrete distribution."""

    def upper_edge(self, number: Floats) -> Floats:
        return self.value(number)


# Stored results name cells by these keys and their fields.
_KINDS: dict[str, type[Cells]] = {
    "grid": Grid,
    "integers": Integers,
    "logs": LogGrid,
    "piecewise": PiecewiseGrid,
    "local": LocalCells,
    "duplicates": Duplicates,
    "atoms": Atoms,
}


def cells_to_plain(cells: Any) -> Any:
    if not isinstance(cells, Cells):
        return cells
    (kind,) = (kind for kind, each in _KINDS.items() if type(cells) is each)
    return {"kind": kind, **{name: cells_to_plain(value) for name, value in vars(cells).items()}}


def cells_from_plain(plain: Any) -> Any:
    if not isinstance(plain, dict):
        return plain
    fields = {name: cells_from_plain(value) for name, value in plain.items() if name != "kind"}
    return _KINDS[plain["kind"]](**fields)


def _extended(x: Floats, xs: Floats, ys: Floats) -> Floats:
    """Interpolate linearly, and extrapolate along the end segments."""
    y = np.asarray(np.interp(x, xs, ys))
    for outside, end, inner in ((x < xs[0], 0, 1), (x > xs[-1], -1, -2)):
        if np.any(outside):
            slope = (ys[end] - ys[inner]) / (xs[end] - xs[inner])
            y[outside] += slope * (np.asarray(x)[outside] - xs[end])
    return y

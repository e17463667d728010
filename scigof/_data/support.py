"""Rounding cells restricted to a distribution's support."""

from dataclasses import dataclass

import numpy as np

from scigof._checks import Floats
from scigof._data.cells import Cells


@dataclass(frozen=True)
class Support:
    """The cells that overlap a fixed support, numbered `first` to `last`.

    A value recorded on a support bound is replaced by `lowest` or `highest`, which lie inside.
    """

    cells: Cells
    first: float = -np.inf
    last: float = np.inf
    lowest: float = -np.inf
    highest: float = np.inf
    turn: tuple[float, float] | None = None  # the start and length of angles' recorded range

    @classmethod
    def of(cls, cells: Cells, low: float, high: float) -> "Support":
        first, lowest = _end_cell(cells, low, 1)
        last, highest = _end_cell(cells, high, -1)
        return cls(cells, first, last, lowest, highest)

    def numbers(self, x: Floats) -> Floats:
        if self.turn is not None:
            x = np.sort(self.turn[0] + (x - self.turn[0]) % self.turn[1])
        numbers = self.cells.number(x)
        return np.clip(numbers, self.first, self.last, out=numbers)

    def inside(self, x: Floats) -> Floats:
        """Return x, with values on a bound moved to the middle of their cell's part inside."""
        return (
            x
            if np.isinf([self.lowest, self.highest]).all()
            else np.clip(x, self.lowest, self.highest)
        )

    def values(self, numbers: Floats) -> Floats:
        return self.inside(self.cells.value(numbers))


def _end_cell(cells: Cells, edge: float, inward: int) -> tuple[float, float]:
    if np.isinf(edge):
        return edge, edge
    number = cells.number(np.array([edge]))
    inner = cells.edges(number)[inward > 0]
    slack = 1e-6 * np.abs(inner - cells.value(number))
    if inward * (inner - edge) <= slack:
        return float(number[0] + inward), -inward * np.inf
    on_edge = inward * (cells.value(number) - edge) <= slack
    return float(number[0]), float((edge + inner[0]) / 2) if on_edge[0] else -inward * np.inf

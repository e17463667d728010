"""Which true values a recorded one stands for."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._data.cells import Atoms, Cells, Integers, LocalCells

OFFSETS = {"nearest": 0.0, "down": 0.5, "up": -0.5}  # of a cell's centre from its value
_SLACK = 1e-6  # of a cell, so that a limit on the grid is taken as on it


def check_rounding(rounding: Any) -> str:
    if not isinstance(rounding, str) or rounding not in OFFSETS:
        raise ValueError(f"`rounding` must be 'nearest', 'down' or 'up', not {rounding!r}.")
    return rounding


@dataclass(frozen=True)
class Rounding:
    cells: Cells
    direction: str = "nearest"

    @classmethod
    def of(cls, cells: Cells | None, direction: str = "nearest") -> "Rounding | None":
        return None if cells is None else cls(cells, direction)

    @property
    def discrete(self) -> bool:
        return isinstance(self.cells, Atoms | Integers)

    @property
    def is_grid(self) -> bool:
        """Whether the cells are known, and not only guessed from the gaps between values."""
        return not isinstance(self.cells, LocalCells)

    def edges(self, numbers: Floats) -> tuple[Floats, Floats]:
        return self.cells.edges(numbers + OFFSETS[self.direction])

    def of_recorded(self, values: Floats) -> tuple[Floats, Floats]:
        return self.edges(self.cells.number(values))

    def numbers(self, values: Floats) -> Floats:
        """Return the cells that true values fall in."""
        return np.rint(self.cells.position(values) - OFFSETS[self.direction] * (1 - 2 * _SLACK))

    def recorded(self, values: Floats) -> Floats:
        """Return what true values are recorded as. Infinite ones stay."""
        finite = np.isfinite(values)
        return np.where(finite, self.cells.value(self.numbers(np.where(finite, values, 0))), values)

    def written(self, values: Floats) -> Floats:
        """Return recorded values as the very doubles that `recorded` gives."""
        return self.cells.value(self.cells.number(values))

    def describe(self) -> str:
        way = "" if self.direction == "nearest" else f" {self.direction}"
        return self.cells.describe().replace("rounded", f"rounded{way}")

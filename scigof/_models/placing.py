"""Place values that stand for cells: inside the support, and apart from their ties."""

from dataclasses import dataclass

import numpy as np

from scigof._checks import Floats, Ints
from scigof._models.cells import Cells
from scigof._models.family import Family, Params
from scigof._models.tails import log_tails
from scigof._uniforms import LogTails


@dataclass(frozen=True)
class Support:
    """The cells that meet a fixed support, and the values that stand for those on its edges."""

    cells: Cells
    first: float = -np.inf
    last: float = np.inf
    lowest: float = -np.inf
    highest: float = np.inf

    @classmethod
    def of(cls, cells: Cells, low: float, high: float) -> "Support":
        first, lowest = _end_cell(cells, low, 1)
        last, highest = _end_cell(cells, high, -1)
        return cls(cells, first, last, lowest, highest)

    def numbers(self, x: Floats) -> Floats:
        numbers = self.cells.number(x)
        return np.clip(numbers, self.first, self.last, out=numbers)

    def inside(self, x: Floats) -> Floats:
        """Move values on an edge to the middle of what the support leaves of their cell."""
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


class Runs:
    """The runs of tied entries in sorted rows."""

    def __init__(self, differs_from_previous: np.ndarray) -> None:
        rows, n = len(differs_from_previous), differs_from_previous.shape[1] + 1
        begins = np.ones((rows, n), dtype=bool)
        begins[:, 1:] = differs_from_previous
        self.shape = rows, n
        self.starts: Ints = np.flatnonzero(begins)
        self.lengths: Ints = np.diff(self.starts, append=rows * n)
        self.rows: Ints = self.starts // n

    def expand(self, by_run: np.ndarray) -> Floats:
        return np.repeat(by_run, self.lengths).reshape(self.shape)

    def fractions(self) -> Floats:
        """Return (k - 1/2) / m for the k-th of the m entries of each run."""
        place = np.arange(self.shape[0] * self.shape[1], dtype=float).reshape(self.shape)
        place -= self.expand(self.starts - 0.5)
        place /= self.expand(self.lengths)
        return place


def log_tails_within(
    family: Family, edges: tuple[Floats, Floats], fractions: Floats, params: Params
) -> LogTails:
    """Return the log tails at a fraction of the probability between two edges."""
    below, above = (np.array(log_tails(family, edge, params)) for edge in edges)
    lower, upper = np.logaddexp(np.log1p(-fractions) + below, np.log(fractions) + above)
    return lower, upper

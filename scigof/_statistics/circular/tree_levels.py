"""The boxes of consecutive points that the tree works on, and the moves between their levels."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from scigof._checks import Floats, Ints
from scigof._statistics.circular.interpolation import (
    ORDER,
    TO_VALUE_NODES,
    VALUE_NODES,
    chebyshev,
    index_basis,
    index_nodes,
)

LEAF = 64
BOXES_PER_BLOCK = 128


@dataclass
class Level:
    """The boxes of one size, numbered row after row."""

    size: int
    per_row: int
    low: Floats
    high: Floats

    @property
    def width(self) -> Floats:
        return self.high - self.low

    def fractions(self, from_low: Floats, boxes: Ints | slice) -> Floats:
        width = self.high[boxes] - self.low[boxes]
        return from_low / np.where(width > 0, width, 1.0)[:, None]


class Lineage:
    """The links between the boxes of one level and their parents."""

    def __init__(self, child: Level, parent: Level) -> None:
        self.child, self._parent = child, parent
        row, place = np.divmod(np.arange(parent.low.size), parent.per_row)
        self._first_child = row * child.per_row + 2 * place
        self._has_two = 2 * place + 1 < child.per_row
        self._sides = []
        for side, parents in enumerate((np.arange(row.size), np.flatnonzero(self._has_two))):
            by_index = index_basis(parent.size, side * child.size + index_nodes(child.size))
            for block in blocks(parents.size, BOXES_PER_BLOCK):
                above = parents[block]
                below = self._first_child[above] + side
                self._sides.append((above, below, by_index, self._by_value(above, below)))

    def _by_value(self, above: Ints, below: Ints) -> Floats:
        low, high = self.child.low[below, None], self.child.high[below, None]
        nodes = low - self._parent.low[above, None] + (high - low) * VALUE_NODES
        polynomials = chebyshev(self._parent.fractions(nodes, above))
        return polynomials.transpose(1, 2, 0) @ TO_VALUE_NODES

    def gather(self, moments: Floats) -> Floats:
        """Move the children's moments to their parents' grids."""
        gathered = np.zeros((self._parent.low.size, ORDER, ORDER))
        for above, below, by_index, by_value in self._sides:
            gathered[above] += by_index.T @ moments[below] @ by_value
        return gathered

    def hand_down(self, local: Floats) -> Floats:
        """Interpolate the parents' far fields to their children's grids."""
        handed = np.empty((self.child.low.size, *local.shape[1:]))
        for above, below, by_index, by_value in self._sides:
            handed[below] = by_index @ local[above] @ by_value.swapaxes(1, 2)[:, None]
        return handed

    def split(self, pairs: Ints, lap: int) -> Ints:
        """Return the pairs of children of `pairs`, and the pairs of siblings."""
        elder = self._first_child[self._has_two]
        children = [np.stack([elder + lap, elder + 1 - lap])]
        first, two = self._first_child[pairs], self._has_two[pairs]
        for sides in ((0, 0), (0, 1), (1, 0), (1, 1)):
            side = np.array(sides)[:, None]
            children.append((first + side)[:, (two | (side == 0)).all(axis=0)])
        return np.concatenate(children, axis=1)


def levels_of(points: Floats) -> list[Level]:
    count, size = points.shape[1], LEAF
    levels: list[Level] = []
    while not levels or levels[-1].per_row > 1:
        first = np.arange(0, count, size)
        last = np.minimum(first + size, count) - 1
        levels.append(Level(size, first.size, points[:, first].ravel(), points[:, last].ravel()))
        size *= 2
    return levels


def blocks(count: int, step: int) -> Iterator[slice]:
    return (slice(first, first + step) for first in range(0, count, step))

"""Which true values the numbers in a user's rows stand for: values, limits and entry times."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._data.cells import cells_from_plain, cells_to_plain
from scigof._data.rounding import Rounding

Bounds = tuple[Floats, Floats]

_ON_GRID = 1e-3  # of a cell
_WORDS = {
    "exact": "as true values",
    "recorded": "as recorded values",
    "rounded": "as rounded like the values",
}


@dataclass(frozen=True)
class Reading:
    """The rounding of the values, and one of `READINGS` for each other kind of number.

    A `side` is 1 for right censoring and for entry times, which bound a value from below, and -1
    for left censoring and for the upper ends of windows.
    """

    rounding: Rounding | None = None
    right: str = "exact"
    left: str = "exact"  # or "below": recorded, with ties going to the measured values
    low: str = "recorded"
    high: str = "recorded"

    @property
    def grid(self) -> Rounding | None:
        """The rounding, unless its cells were only guessed from the gaps between values."""
        rounding = self.rounding
        return rounding if rounding is not None and rounding.is_grid else None

    def ways(self, side: int) -> tuple[str, str]:
        """Return the readings of one side's censoring limits, and of its entry times."""
        return (self.right, self.low) if side > 0 else (self.left, self.high)

    def with_ways(self, side: int, limit: str, entry: str) -> "Reading":
        if side > 0:
            return replace(self, right=limit, low=entry)
        return replace(self, left=limit, high=entry)

    def is_like(self, other: "Reading") -> bool:
        """Return whether both give the same intervals. `==` fails on cells that hold arrays."""
        return repr(self) == repr(other)

    def on_grid(self, x: Floats) -> bool:
        """Return whether all finite numbers could have been recorded like the values."""
        if self.grid is None:
            return False
        places = self.grid.cells.position(x[np.isfinite(x)])
        return bool((np.abs(places - np.rint(places)) < _ON_GRID).all())

    def limits(self, x: Floats, side: int) -> Bounds:
        """Return the range in which each true censoring limit lies."""
        way = self.ways(side)[0]
        return self._ranges(x, way, takes_cell_above=way == "below")

    def written(self, bounds: Floats, side: int) -> Floats:
        """Return the number that stands for each true censoring limit: the inverse of `limits`."""
        way, grid = self.ways(side)[0], self.grid
        if grid is None or way == "exact":
            return bounds
        finite = np.isfinite(bounds)
        places = grid.cells.position(np.where(finite, bounds, 0.0))
        inward = {"recorded": -0.25, "below": 0.25}.get(way, 0.0)
        return np.where(finite, grid.recorded(grid.cells.value(places + inward)), bounds)

    def entries(self, x: Floats, side: int) -> Bounds:
        """Return the range in which each true end of a truncation window lies."""
        return self._ranges(x, self.ways(side)[1], takes_cell_above=side > 0)

    def _ranges(self, x: Floats, way: str, takes_cell_above: bool) -> Bounds:
        """Return true ranges. A recorded bound parts two cells, with its own above or below it."""
        grid, finite = self.grid, np.isfinite(x)
        if grid is None or way == "exact" or not finite.any():
            return x, x
        places = grid.cells.position(np.where(finite, x, 0.0))
        if way == "rounded":
            start, end = grid.edges(np.rint(places))
            if x[finite].min() >= 0:  # then none was negative before it was rounded
                start = np.where(end > 0, np.maximum(start, 0.0), start)
        elif takes_cell_above:
            start = end = grid.edges(np.ceil(places - _ON_GRID))[0]
        else:
            start = end = grid.edges(np.floor(places + _ON_GRID))[1]
        return np.where(finite, start, x), np.where(finite, end, x)

    def describe(self, side: int, censored: bool, truncated: bool) -> list[str]:
        """Say how the numbers of one side were read."""
        limit, entry = (way.replace("below", "recorded") for way in self.ways(side))
        parts = [("censoring limits", limit)] * censored
        parts += [("entry times" if side > 0 else "upper truncation limits", entry)] * truncated
        return [f"{what} were read {_WORDS[way]} (limits={way!r})" for what, way in parts]

    def to_plain(self) -> dict[str, Any]:
        rounding = self.rounding
        return {
            "cells": rounding and cells_to_plain(rounding.cells),
            "rounding": rounding and rounding.direction,
            "ways": (self.right, self.left, self.low, self.high),
        }

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Reading":
        rounding = Rounding.of(cells_from_plain(plain["cells"]), plain["rounding"])
        return cls(rounding, *plain.get("ways", ()))


def middle(ranges: Bounds) -> Floats:
    """Return the middle of each range, which stands for a limit that lies anywhere in it."""
    start, end = ranges
    return start if start is end else start / 2 + end / 2

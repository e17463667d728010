"""Samples whose rows are intervals of true values, each seen through a window."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scigof._checks import Floats


@dataclass(frozen=True)
class Rows:
    """Arrays by [sample, row]. A row is exact where its bounds are equal.

    A window that all rows share has one column. Rows of count zero are padding.
    """

    lower: Floats
    upper: Floats
    counts: Floats
    low: Floats | None = None
    high: Floats | None = None
    values: Floats | None = None  # as recorded, of exact rows among duplicates; else inf

    def __len__(self) -> int:
        return len(self.lower)

    def take(self, samples: Any) -> "Rows":
        return replace(self, **{k: v[samples] for k, v in vars(self).items() if v is not None})

    def typical(self) -> Floats:
        """Return a finite value for each row: its middle, or its one bound."""
        lower = np.where(np.isinf(self.lower), self.upper, self.lower)
        middle = lower + (np.where(np.isinf(self.upper), lower, self.upper) - lower) / 2
        return (
            middle if self.values is None else np.where(np.isinf(self.values), middle, self.values)
        )

    def merged(self) -> "Rows":
        """Return the distinct rows of each sample, with their total counts, tidied."""
        size = self.lower.shape[1]
        arrays = {k: v for k, v in vars(self).items() if v is not None and v.shape[1] == size}
        keys = [v for k, v in arrays.items() if k != "counts"]
        order = np.lexsort([*keys[::-1], self.counts == 0])
        # Empty rows become copies of the last that is not, and so merge with it.
        lengths = np.count_nonzero(self.counts, axis=1)[:, None]
        places = np.arange(lengths.max())
        order = np.take_along_axis(order, np.minimum(places, lengths - 1), 1)
        arrays = {k: np.take_along_axis(v, order, 1) for k, v in arrays.items()}
        arrays["counts"] *= places < lengths
        return replace(self, **arrays).tidied("stable")

    def cut(self) -> "Rows":
        """Return the rows cut to their windows. An open end stays open."""
        if self.low is None or self.high is None:
            return self
        lower = np.where(np.isinf(self.lower), self.lower, np.maximum(self.lower, self.low))
        upper = np.where(np.isinf(self.upper), self.upper, np.minimum(self.upper, self.high))
        return replace(self, lower=lower, upper=upper)

    def sort_key(self) -> Floats:
        """Return the typical values, with a censored row just beyond any value at its bound."""
        key = self.typical()
        return key + np.spacing(np.abs(key)) * 4 * (
            1.0 * np.isinf(self.upper) - np.isinf(self.lower)
        )

    def tidied(self, kind: Any = None) -> "Rows":
        """Cut the rows to their windows, sort them, and merge neighbours that are the same."""
        rows, size = self.cut(), self.lower.shape[1]
        key = rows.sort_key()
        order = np.argsort(key, kind=kind) + size * np.arange(len(key))[:, None]
        arrays = {
            k: np.take(v, order)
            for k, v in vars(rows).items()
            if v is not None and v.shape[1] == size
        }
        differs = np.zeros(key.shape, dtype=bool)
        for name in arrays.keys() - {"counts"}:
            differs[:, 1:] |= arrays[name][:, 1:] != arrays[name][:, :-1]
        places = np.cumsum(differs, axis=1)
        width = int(places[:, -1].max(initial=0)) + 1
        if width == size and differs[:, 1:].all():
            return replace(rows, **arrays)
        places += width * np.arange(len(key))[:, None]
        counts = np.bincount(places.ravel(), arrays.pop("counts").ravel(), len(key) * width)
        merged = {name: np.repeat(array[:, -1:], width, axis=1) for name, array in arrays.items()}
        for name, array in arrays.items():
            merged[name].ravel()[places] = array
        return replace(rows, counts=counts.reshape(-1, width).astype(float), **merged)

    def inside(self) -> tuple[Floats, Floats]:
        """Return the bounds, with open ends closed by the windows."""
        if self.low is None or self.high is None:
            return self.lower, self.upper
        return np.maximum(self.lower, self.low), np.minimum(self.upper, self.high)

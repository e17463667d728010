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
    values: Floats | None = None  # as recorded, of rows whose cells are only a guess; else inf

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

    def tidied(self) -> "Rows":
        """Cut the rows to their windows, sort them, and merge neighbours that are the same."""
        rows, size = self, self.lower.shape[1]
        if self.low is not None and self.high is not None:
            # An open end stays open, so that a censored row keeps its bound as its typical value.
            lower = np.where(np.isinf(self.lower), self.lower, np.maximum(self.lower, self.low))
            upper = np.where(np.isinf(self.upper), self.upper, np.minimum(self.upper, self.high))
            rows = replace(self, lower=lower, upper=upper)
        key = rows.typical()
        key += np.spacing(np.abs(key)) * 4 * (1.0 * np.isinf(rows.upper) - np.isinf(rows.lower))
        order = np.argsort(key) + size * np.arange(len(key))[:, None]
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

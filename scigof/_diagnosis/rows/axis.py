"""A variable along which residuals may depart, and the range of it that shows that best."""

import itertools
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from scigof._checks import Bools, Floats
from scigof._diagnosis.figures import rounded
from scigof._models.regression.description import Term

_ROUND_CHANCES = np.r_[0.001, 0.01, 0.02, 0.05, np.arange(1, 10) / 10, 0.95, 0.98, 0.99, 0.999]
_TWO_CUTS = 3.0  # in chi-square, the price of a range with two ends
_LEAST_ROWS = 5  # of a level that is quoted


class Role(Enum):
    COLUMN = auto()
    FITTED = auto()  # the fitted values, or the predictions or their spread
    TIME = auto()  # the number of earlier rows


class Where(NamedTuple):
    """One level of an axis, or its values above `low` and up to `high`."""

    axis: "Axis"
    low: float = -np.inf
    high: float = np.inf
    level: int | None = None

    @property
    def rows(self) -> Bools:
        x = self.axis.values
        return (x > self.low) & (x <= self.high) if self.level is None else x == self.level

    def words(self) -> str:
        axis, low, high = self.axis, self.low, self.high
        if self.level is not None:
            return f"where {axis.words} is {axis.term.levels[self.level]}"
        if axis.role is Role.TIME:
            start, end = f"after the first {low + 1:,.0f}", f"the first {high + 1:,.0f} rows"
            if np.isinf(low) or np.isinf(high):
                return f"in {end}" if np.isinf(low) else f"{start} rows"
            return f"in {end}, {start}"
        ends = [f"above {low:.12g}", f"at most {high:.12g}"][int(np.isinf(low)) :]
        return f"where {axis.words} is {' and '.join(ends[:-1] if np.isinf(high) else ends)}"


@dataclass(frozen=True, eq=False)
class Axis:
    """`term` covers all the model's rows, and `values` the tested ones."""

    term: Term
    values: Floats
    words: str
    role: Role = Role.COLUMN

    @property
    def variable(self) -> str:
        """What it is made of: its one column of the data, or else itself."""
        return self.term.variable or self.term.name

    def common_levels(self) -> list[Where]:
        codes, counts = np.unique(self.values.astype(int), return_counts=True)
        least = min(_LEAST_ROWS, np.sort(counts)[-min(2, counts.size)])
        return [Where(self, level=int(code)) for code in codes[counts >= least]]

    def short_cut(self, below: float, above: float) -> float:
        """Return a number of few digits from `below` up to, but short of, `above`."""
        if self.role is Role.TIME or below == rounded(below, float(np.ptp(self.values)) / 10):
            return float(below)
        middles = (rounded((below + above) / 2, (above - below) * 10.0**k) for k in (4, 3, 2, 1))
        return next((cut for cut in middles if below <= cut < above), float(below))

    def telling_range(self, errors: Floats, variances: Floats, of_chances: bool = False) -> Where:
        """Return the level or the range whose errors add up to the most standard errors."""
        if self.term.levels:
            ranges = self.common_levels()
        else:
            x: Any = np.unique(self.values)
            x = x[np.r_[np.diff(x) > 1e-9 * np.ptp(x), True]]  # equal fitted values differ by noise
            deciles = np.searchsorted(
                x, np.quantile(self.values, np.arange(1, 10) / 10, method="lower")
            )
            cuts = [self.short_cut(x[k], x[k + 1]) for k in np.unique(deciles.clip(max=x.size - 2))]
            chances = _ROUND_CHANCES[(x[0] <= _ROUND_CHANCES) & (x[-1] > _ROUND_CHANCES)]
            ends = [-np.inf, *(chances.tolist() if of_chances and chances.size else cuts), np.inf]
            ranges = [Where(self, *pair) for pair in itertools.combinations(ends, 2)]
            ranges = [where for where in ranges if 0 < where.rows.sum() < errors.size]

        def evidence(where: Where) -> float:
            rows, has_two_ends = where.rows, np.isfinite(where.high - where.low)
            return errors[rows].sum() ** 2 / (variances[rows].sum() + 1) - _TWO_CUTS * has_two_ends

        return max(ranges, key=evidence)


def fifths(x: Floats) -> list[Bools]:
    """Return masks of the bottom, the middle and the top fifth; ties stay together."""
    a, b, c, d = np.quantile(x, [0.2, 0.4, 0.6, 0.8], method="nearest")
    masks = [x <= a if a < d else x < d, (b <= x) & (x <= c), x >= d if a < d else x > a]
    return [mask if mask.any() else masks[1] for mask in masks]

"""One part of a mixture during its fit: its starts and its penalty."""

from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats, Ints
from scigof._families.compound.mixture_rows import MixtureRows, on_line
from scigof._families.family import Family, Known, Status
from scigof._families.fits.quartile_coordinates import QuartileCoordinates
from scigof._families.shape_domains import from_line

_LEVELS = (np.arange(8) + 0.5) / 8
_NORMAL_IQR = 2 * special.ndtri(0.75)


class FittedPart:
    """A part in every problem, which is one start for one sample."""

    def __init__(self, family: Family, known: Known, rows: MixtureRows, spans: Floats) -> None:
        """`spans` has, by [sample, start], the levels of the sample that go to this part."""
        self.family, self.known, self._edges = family, known, family.fixed_support(known)
        self.size = len(family.param_names) - len(known)
        self._n, self._local, self._least = (
            np.repeat(each, spans.shape[1])
            for each in (rows.counts.sum(axis=1), *rows.spreads(self._edges))
        )
        # Where modes lie far apart, the sample's own spread would widen every part.
        self._typical = np.fmin(
            np.repeat(rows.deviation(self._edges), spans.shape[1]), 2 * self._local
        )
        levels = spans[..., :1] + np.diff(spans) * _LEVELS
        start, at_limit = self._fitted(
            rows.quantiles(levels.reshape(len(spans), -1)).reshape(-1, _LEVELS.size)
        )
        coordinates = QuartileCoordinates(
            family, known, start, at_limit & all(family.frees(known)), 2
        )
        self.members, self.reach = coordinates.members, coordinates.reach

    def _fitted(self, x: Floats) -> tuple[Floats, Any]:
        """Return the family's fit to each row of quantiles, and which are at a limit of it."""
        family, (low, high) = self.family, self._edges
        if not self.size:
            return np.tile([self.known[k] for k in family.param_names], (len(x), 1)), np.zeros(
                len(x), bool
            )
        scores = special.ndtri(_LEVELS)
        if family.discrete:  # a slice of the sample has less spread than any law of counts
            x = np.clip(
                np.ceil(x + 1.3 * scores * np.sqrt(np.abs(x.mean(1, keepdims=True)) + 1)), low, high
            )
        else:
            y = on_line(x, self._edges)
            inside = np.isfinite(y)
            y = np.where(inside, y, np.where(inside, y, np.inf).min(axis=1, keepdims=True))
            y = np.sort(y) + scores * np.maximum(self._least, 0.05 * self._local)[:, None]
            x = y if np.isinf(self._edges).all() else from_line(y, low, high)
        usable = np.isfinite(x).all(axis=1)
        start, status = np.full((len(x), len(family.param_names)), np.nan), np.zeros(len(x))
        if usable.any():
            fits = family.fit(x[usable], self.known)
            start[usable], status[usable] = fits.params, fits.status
        start[status == Status.FAILED] = np.nan
        return start, status == Status.AT_LIMIT

    def narrowness(self, quartiles: Floats, problems: Ints) -> tuple[Floats, Floats]:
        """Return the sample's spread, and the least allowed, each over the part's own."""
        if self.family.discrete or not self.size:
            return np.ones(problems.size), np.zeros(problems.size)
        y = on_line(quartiles, self._edges)
        spread = (y[..., 2] - y[..., 0]) / _NORMAL_IQR
        return self._typical[problems] / spread, self._least[problems] / spread

    def penalty(self, quartiles: Floats, problems: Ints) -> Floats:
        """Return Chen and Tan's penalty on a small variance, and a barrier at the least one."""
        ratio, squeeze = self.narrowness(quartiles, problems)
        n = self._n[problems]
        return (ratio**2 - 2 * np.log(ratio)) / n + n / 16 * squeeze**16

"""The rows of a batch of samples, as the fit of a mixture needs them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Bools, Floats, Ints
from scigof._families.family import Family, Params
from scigof._families.fits.general.interval_likelihood import RecordedLikelihood
from scigof._families.shape_domains import to_line
from scigof._families.truncation import at_entries, log_probability

_FEW = 24
_OCTILES = (np.arange(8) + 0.5) / 8
_OF_A_CELL = 0.3  # the least standard deviation of a part


@dataclass(frozen=True)
class MixtureRows:
    """Arrays by [sample, row]. `x` is typical of a row, and is the value of one of the `points`."""

    x: Floats
    lower: Floats
    upper: Floats
    counts: Floats
    points: Bools
    low: Floats | None = None
    high: Floats | None = None

    @classmethod
    def of(cls, rows: RecordedLikelihood) -> "MixtureRows":
        points = rows.as_points & (rows.upper - rows.lower <= 1e-6 * np.ptp(rows.x, 1)[:, None])
        return cls(rows.x, rows.lower, rows.upper, rows.counts, points, rows.low, rows.high)

    def take(self, samples: Any) -> "MixtureRows":
        return replace(self, **{k: v[samples] for k, v in vars(self).items() if v is not None})

    def _columns(self, levels: Floats) -> Ints:
        totals, offsets = np.cumsum(self.counts, axis=1), np.arange(len(self.x))[:, None]
        found = np.searchsorted(
            (totals / totals[:, -1:] + 2 * offsets).ravel(), levels + 2 * offsets
        )
        return found - offsets * self.x.shape[1]

    def quantiles(self, levels: Floats) -> Floats:
        return np.take_along_axis(self.x, self._columns(levels), 1)

    def few(self) -> "MixtureRows":
        """Return a few weighted rows that stand for all, and lie closest in the tails."""
        size = self.x.shape[1]
        if size <= 1.5 * _FEW:
            return self
        cuts = np.sin(np.linspace(0, np.pi / 2, _FEW + 1)) ** 2
        columns = self._columns((cuts[1:] + cuts[:-1]) / 2)
        arrays = {k: v for k, v in vars(self).items() if np.shape(v)[1:] == (size,)}
        arrays = {k: np.take_along_axis(v, columns, 1) for k, v in arrays.items()}
        counts: dict[str, Any] = {"counts": np.outer(self.counts.sum(1), np.diff(cuts))}
        return replace(self, **arrays | counts)

    def with_windows(self) -> "MixtureRows":
        """Return the rows with each window of truncation as one more, of negative count."""
        if self.low is None or self.high is None:
            return self
        counts = self.counts if self.low.shape[1] > 1 else self.counts.sum(axis=1, keepdims=True)
        more = self.x[:, : counts.shape[1]], self.low, self.high, -counts, counts < 0
        own = self.x, self.lower, self.upper, self.counts, self.points
        joined: list[Any] = [np.hstack(pair) for pair in zip(own, more)]
        return MixtureRows(*joined)

    def logs(self, family: Family, params: Params) -> Floats:
        """Return log densities and rough log probabilities, by [point, sample, row].

        Far from a part they are noise, which another part nearly always drowns; see `mend`.
        """
        if self.points.all():
            return family.logpdf(self.x, params)
        below, above = (
            np.where(
                np.isinf(end), end > 0, family.cdf(np.where(np.isinf(end), self.x, end), params)
            )
            for end in (self.lower, self.upper)
        )
        logs = np.log(np.abs(above - below) + 1e-17)
        return (
            np.where(self.points, family.logpdf(self.x, params), logs)
            if self.points.any()
            else logs
        )

    def mend(self, logs: Floats, family: Family, params: Params, far: Bools) -> None:
        """Make `logs` accurate in place, at the intervals that are `far` from every part."""
        far = np.broadcast_to(far, logs.shape)
        lower, upper = (np.broadcast_to(end, far.shape)[far] for end in (self.lower, self.upper))
        logs[far] = log_probability(family, lower, upper, at_entries(params, far.shape, far))

    def deviation(self, edges: tuple[float, float]) -> Floats:
        """Return each sample's standard deviation on the line."""
        y = on_line(self.x, edges)
        weights, y = self.counts * np.isfinite(y), np.where(np.isfinite(y), y, 0.0)
        weights = weights / weights.sum(axis=1, keepdims=True)
        return np.sqrt((weights * (y - (weights * y).sum(axis=1, keepdims=True)) ** 2).sum(axis=1))

    def spreads(self, edges: tuple[float, float]) -> tuple[Floats, Floats]:
        """Return each sample's local standard deviation, and the least that a part may have.

        The first takes the geometric mean of the gaps between octiles, so that the distance between
        two modes hardly counts. The second is a share of a cell, or the width that a pile of
        repeated values would take up if it were spread like the rest.
        """
        octiles = on_line(self.quantiles(_OCTILES), edges)
        gaps = np.log(np.diff(octiles) / np.diff(special.ndtri(_OCTILES)))
        usable = np.isfinite(gaps)
        local = np.exp(np.where(usable, gaps, 0.0).sum(axis=1) / np.maximum(usable.sum(axis=1), 1))
        widths = on_line(self.upper, edges) - on_line(self.lower, edges)
        counts = self.counts * np.isfinite(widths)
        cell = np.nan_to_num(np.where(counts > 0, widths, np.inf).min(axis=1), posinf=0.0)
        beside = np.zeros(counts.shape)
        for shift in range(1, 4) if cell.any() else ():  # censored rows may lie between two cells
            gap = np.abs(self.lower[:, shift:] - self.upper[:, :-shift])
            touch = gap < 1e-6 * (self.upper - self.lower)[:, shift:]
            beside[:, shift:] = np.maximum(beside[:, shift:], touch * counts[:, :-shift])
            beside[:, :-shift] = np.maximum(beside[:, :-shift], touch * counts[:, shift:])
        # A part of the least width has 20 times as many in its cell as in the next. Among fine
        # cells no part is that narrow.
        ratio = 4 + 16 * np.minimum(10 * cell / local, 1.0)[:, None]
        pile = (counts - ratio * (beside + 0.5)).max(axis=1) / self.counts.sum(axis=1)
        return local, np.maximum(_OF_A_CELL * cell, np.minimum(2 * pile, 0.5) * local)


def on_line(x: Floats, edges: tuple[float, float]) -> Floats:
    """Return values on the scale that stretches a support over the whole line."""
    return x if np.isinf(edges).all() else to_line(x, *edges)

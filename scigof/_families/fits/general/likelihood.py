"""The log-likelihood of a batch of exact samples, each with its own parameters."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from scigof._checks import Bools, Floats, Ints
from scigof._families.family import Family, Params

_ROUGH_SIZE = 150


@dataclass(frozen=True)
class Likelihood:
    """Exact values by [sample, row], sorted, each standing for `weights` observations.

    A subclass may record rows in another way; `x` then holds a typical value for each.
    """

    family: Family
    x: Floats
    weights: Floats | None = None

    @classmethod
    def of(cls, family: Family, x: Floats) -> "Likelihood":
        """Return the likelihood of sorted samples, with ties merged if that saves 30% or more."""
        places = np.zeros(x.shape, dtype=np.intp)
        np.cumsum(x[:, 1:] != x[:, :-1], axis=1, out=places[:, 1:])
        width = int(places[:, -1].max(initial=0)) + 1
        if width > 0.7 * x.shape[1]:
            return cls(family, x)
        places += width * np.arange(len(x))[:, None]
        values = np.repeat(x[:, -1:], width, axis=1)
        values.ravel()[places] = x
        counts = np.bincount(places.ravel(), minlength=values.size).reshape(values.shape)
        return cls(family, values, counts.astype(float))

    def __len__(self) -> int:
        return len(self.x)

    @property
    def counts(self) -> Floats:
        return np.ones(self.x.shape) if self.weights is None else self.weights

    def take(self, rows: Any) -> Self:
        arrays = {k: v[rows] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)

    def shifted(self, origin: Floats) -> Self:
        return replace(self, x=self.x - origin[:, None])

    def rough(self) -> Self:
        """Return a short weighted subsample that keeps the extremes, for a cheap search."""
        size = self.x.shape[1]
        if size <= 2 * _ROUGH_SIZE:
            return self
        cuts = np.unique(np.rint(size * np.sin(np.linspace(0, np.pi / 2, _ROUGH_SIZE)) ** 2))
        cuts = np.union1d(cuts, [1, 2, 3, size - 3, size - 2, size - 1]).astype(np.intp)
        weights = np.add.reduceat(self.counts, cuts[:-1], axis=1)
        return replace(self, x=self.x[:, (cuts[:-1] + cuts[1:] - 1) // 2], weights=weights)

    def quantiles(self, levels: Floats) -> Floats:
        """Return each sample's values at levels by [sample, side]."""
        totals = np.cumsum(self.counts, axis=1)
        ranks = levels * (totals[:, -1:] + 1) - 1e-6
        places = (totals[:, None, :] < ranks[:, :, None]).sum(axis=2)
        return np.take_along_axis(self.x, np.minimum(places, self.x.shape[1] - 1), axis=1)

    def terms(self, params: Params, rows: Ints, sides: Bools | None = None) -> Floats:
        """Return the log-likelihood of each row of the chosen samples.

        The *tail rule* applies on the `sides` marked, by [sample, side]: the extreme value
        contributes its tail probability instead of its density. The likelihood then has a
        maximum in the support bound, at which that tail probability is about 1 / n.
        """
        x = self.x[rows]
        logs = np.array(self.family.logpdf(x, params), dtype=float)
        if self.family.rugged and np.ndim(params[-2]) and x.shape[1] > 2:
            # Cap the largest term at the next, or the fit would put the pole on a data value.
            np.minimum(logs, np.partition(logs, -2)[:, -2:-1], out=logs)
        for side, tail in enumerate((self.family.logcdf, self.family.logsf)):
            chosen = np.flatnonzero(sides[:, side]) if sides is not None else ()
            if len(chosen):
                extreme = x[chosen, -side][:, None]
                own = tuple(p[chosen] if np.ndim(p) else p for p in params)
                logs[chosen] = np.where(x[chosen] == extreme, tail(extreme, own), logs[chosen])
        return logs

    @property
    def end_columns(self) -> Ints:
        """The columns of the lowest and the highest exact value, by [sample, side]."""
        return np.broadcast_to([0, self.x.shape[1] - 1], (len(self), 2))

    @property
    def extremes(self) -> Floats:
        return np.take_along_axis(self.x, self.end_columns, axis=1)

    @property
    def exposed(self) -> Bools:
        """Whether a support bound can come arbitrarily near each extreme, by [sample, side]."""
        return np.ones((len(self), 2), dtype=bool)

    def end_spacings(self) -> Floats:
        """Return the distance from each extreme to its second neighbour, or past its ties."""
        x, extremes = self.x, self.extremes
        first = np.maximum((x <= extremes[:, :1]).sum(axis=1), self.end_columns[:, 0] + 2)
        last = np.minimum((x < extremes[:, 1:]).sum(axis=1) - 1, self.end_columns[:, 1] - 2)
        inner = np.take_along_axis(x, np.clip(np.c_[first, last], 0, x.shape[1] - 1), axis=1)
        return np.abs(inner - extremes)

"""The families worth trying on a sample, and the parameters that its kind settles."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from scigof._checks import Floats
from scigof._data.sample import Sample
from scigof._families.compound.classes import MixtureFamily, ZeroInflated
from scigof._families.family import Family

_LINE = ("norm", "t", "logistic", "laplace", "skewnorm", "gumbel_r", "gumbel_l", "genextreme")
_LIFETIMES = ("lognorm", "gamma", "weibull_min")
_POSITIVE = (*_LIFETIMES, "expon", "invgauss", "fisk", "lomax", "pareto")
_FEW_LEVELS, _MANY_LEVELS = (
    6,
    30,
)  # the more that whole numbers spread, the likelier they are rounded
_ANGLES = ("vonmises", "wrapcauchy")  # whose likelihood on a circle compares with no other
_ROWS_A_PART = 20


class WithTrials(NamedTuple):
    """A candidate whose number of trials was estimated, and is then passed as known."""

    name: str
    known: dict[str, float]


@dataclass(frozen=True)
class Kind:
    """A sample's distinct values or bounds, their frequencies, and whether they may be counts."""

    values: Floats
    counts: Floats
    zeros: float  # how many rows are exactly zero
    whole: bool
    complete: bool = False

    @classmethod
    def of(cls, sample: Sample) -> "Kind":
        x, data = sample.values[~np.isnan(sample.values)], sample.observations
        if x.size == 0:
            return cls(np.array([-np.inf, np.inf]), np.ones(2), 0, False)
        as_given = sample.options.step in (None, 1) and sample.options.direction == "nearest"
        points = data is None or (data.lower == data.upper).any()
        whole = as_given and points and x.min() >= 0 and x.max() < 2**53 and not (x % 1).any()
        whole = whole and np.gcd.reduce((x - x.min()).astype(np.int64)) <= 1
        values, places = np.unique(x, return_inverse=True)
        if data is None:
            return cls(values, np.bincount(places) * 1.0, float((x == 0).sum()), bool(whole), True)
        places = np.searchsorted(values, np.where(np.isinf(data.upper), data.lower, data.upper))
        counts = np.bincount(np.minimum(places, values.size - 1), data.counts, values.size) * 1.0
        zeros = data.counts[(data.lower == 0) & (data.upper == 0)].sum()
        return cls(values, counts, float(zeros), bool(whole), sample.is_plain)

    @property
    def low(self) -> float:
        return float(self.values[0])

    @property
    def high(self) -> float:
        return float(self.values[-1])

    @property
    def is_share(self) -> bool:
        return self.low >= 0 and self.high <= 1 and not self.whole

    @np.errstate(all="ignore")
    def shortlist(self) -> list[Any]:
        if self.whole and (self.high == 1 or (self.low, self.high) == (1, 2)):
            return [("bernoulli", {"loc": self.high - 1}), *self._for_counts()]
        counts = [*self._for_counts(), *self._binomials()] if self.whole else []
        if self.whole and self.high < _MANY_LEVELS:  # the normal stands in for little spread
            return [*counts, "norm", *_LIFETIMES * (self.values.size >= _FEW_LEVELS)]
        suited = {"pareto": self.low > 0, "lomax": self._may_outspread_expon()}
        positive = [name for name in _POSITIVE if suited.get(name, True)]
        plain: list[Any] = [
            *["beta"] * self.is_share,
            *positive * (self.low >= 0),
            *_LINE,
            "uniform",
        ]
        percent = [("beta", {"loc": 0, "scale": 100})] * (self.low >= 0 and 50 < self.high <= 100)
        return [*counts, *plain, *percent, *self._with_thresholds(), *self._with_zeros(percent)]

    def _may_outspread_expon(self) -> bool:
        """Unless the spread exceeds the mean, the likeliest Lomax is the exponential."""
        mean, square = (
            np.average((self.values / (self.high or 1)) ** k, weights=self.counts) for k in (1, 2)
        )
        return not self.complete or bool(square > 2 * mean**2)

    def _for_counts(self) -> list[Any]:
        families: list[Any] = ["poisson", "nbinom", "geom", *["logser", "zipf"] * (self.low >= 1)]
        expected = self.counts.sum() * np.exp(-np.average(self.values, weights=self.counts))
        if self.zeros > 1 + expected + 2 * np.sqrt(expected) and self.values.size > 3:
            families += [ZeroInflated("poisson"), ZeroInflated("nbinom")]
        return families

    def _binomials(self) -> list[WithTrials]:
        """Suggest a number of trials for counts with little spread, or many at their top."""
        found, origin = [], float(self.low == 1 and self.counts[0] > 2)  # as on a scale from 1 to 7
        k, top = self.values - origin, self.high - origin
        mean = np.average(k, weights=self.counts)
        if self.values.size > 2 and np.average((k - mean) ** 2, weights=self.counts) < mean:
            trials = np.unique(np.rint(top * np.geomspace(1, 10, 100)))[:, None]
            best = (stats.binom.logpmf(k[None], trials, mean / trials) @ self.counts).argmax()
            found.append(WithTrials("binom", {"n": trials[best, 0], "loc": origin}))
        if self.values.size > 3 and self.counts[-1] > 2 + 0.01 * self.counts.sum():
            found.append(WithTrials("betabinom", {"n": top, "loc": origin}))
        return found

    def _with_thresholds(self) -> list[Any]:
        """Suggest a free start for data that lean right, and do not begin near zero."""
        totals = np.cumsum(self.counts) / self.counts.sum()
        first, lower, middle, upper, last = self.values[
            np.searchsorted(totals, [0.02, 0.25, 0.5, 0.75, 0.98])
        ]
        apart = self.low < 0 or self.low > (upper - lower) / 4
        leans = last - middle > middle - first and self.values.size > _FEW_LEVELS
        return [(name, {}) for name in _LIFETIMES if apart and leans]

    def _with_zeros(self, percent: list[Any]) -> list[ZeroInflated]:
        """Suggest a mass at zero if it is commoner than the values beside it."""
        nearest = np.argsort(np.abs(self.values))[1:3]
        near = np.abs(self.values[nearest]) <= 10 * np.median(np.append(np.diff(self.values), 0))
        if self.zeros <= self.counts[nearest[near]].max(initial=1):
            return []
        names = (
            ("norm", "t") if self.low < 0 else (*_LIFETIMES, *["beta"] * self.is_share, *percent)
        )
        return [ZeroInflated(name) for name in names]

    def mixtures(self, parts: int) -> list[MixtureFamily]:
        if self.counts.sum() < _ROWS_A_PART * parts or self.values.size <= 3 * parts:
            return []
        names = ["norm", *["lognorm"] * (self.low > 0), *["poisson"] * self.whole]
        return [MixtureFamily(*[name] * parts) for name in names]

    def everything(self) -> list[str]:
        kinds = (stats.rv_continuous, *[stats.rv_discrete] * self.whole)
        found = [name for name, dist in vars(stats).items() if isinstance(dist, kinds)]
        return sorted(name for name in found if name not in _ANGLES)

    def settled(self, family: Family) -> dict[str, float]:
        """Put a family that has a natural origin at it, if the data allow."""
        if family.discrete:
            return {"loc": -1.0} if family.key == "geom" and self.low == 0 else {}
        origin = family.natural_origin()
        return origin if self.low >= 0 and (self.is_share or "scale" not in origin) else {}

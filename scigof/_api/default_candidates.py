"""The families worth trying on a sample, and the parameters that its kind settles."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from scigof._data.sample import Sample
from scigof._families.family import Family

_LINE = ("norm", "t", "logistic", "laplace", "skewnorm", "gumbel_r", "gumbel_l", "genextreme")
_POSITIVE = ("lognorm", "gamma", "weibull_min", "expon", "invgauss", "fisk", "lomax", "pareto")
_MANY_LEVELS = 30  # whole numbers that spread wider may well be rounded measurements
_ANGLES = ("vonmises", "wrapcauchy")  # whose likelihood on a circle compares with no other


@dataclass(frozen=True)
class Kind:
    """The range of a sample, and whether it may be counts."""

    low: float
    high: float
    whole: bool

    @classmethod
    def of(cls, sample: Sample, resolution: Any, rounding: str) -> "Kind":
        x, data = sample.values[~np.isnan(sample.values)], sample.observations
        if x.size == 0:
            return cls(-np.inf, np.inf, False)
        as_given = resolution in ("auto", 1) and rounding == "nearest"
        points = data is None or (data.lower == data.upper).any()
        whole = as_given and points and x.min() >= 0 and x.max() < 2**53 and not (x % 1).any()
        whole = whole and np.gcd.reduce((x - x.min()).astype(np.int64)) <= 1
        return cls(float(x.min()), float(x.max()), bool(whole))

    @property
    def is_share(self) -> bool:
        return self.low >= 0 and self.high <= 1 and not self.whole

    def shortlist(self) -> list[str]:
        counts = ["poisson", "nbinom", "geom", *["logser", "zipf"] * (self.low >= 1)] * self.whole
        if self.whole and self.high == 1:
            return ["bernoulli", *counts]
        if self.whole and self.high < _MANY_LEVELS:
            return [*counts, "norm"]  # which stands in for counts with little spread
        positive = [name for name in _POSITIVE if self.low > 0 or name != "pareto"]
        return [*counts, *["beta"] * self.is_share, *positive * (self.low >= 0), *_LINE, "uniform"]

    def everything(self) -> list[str]:
        kinds = (stats.rv_continuous, *[stats.rv_discrete] * self.whole)
        found = [name for name, dist in vars(stats).items() if isinstance(dist, kinds)]
        return sorted(name for name in found if name not in _ANGLES)

    def settled(self, family: Family) -> dict[str, float]:
        """Put a family that has a natural origin at it, if the data allow."""
        if family.discrete:
            return {"loc": -1.0} if family.key == "geom" and self.low == 0 else {}
        if self.low < 0 or family.angular or not family.location_scale:
            return {}
        with np.errstate(all="ignore"):
            low, high = family.fixed_support({"loc": 0.0, "scale": 1.0})
        if (low, high) == (0, 1) and family.shape_names and self.is_share:
            return {"loc": 0.0, "scale": 1.0}
        return {"loc": 0.0} if low >= 0 and high == np.inf else {}

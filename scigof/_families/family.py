"""A parametric family, as the models see it. A known distribution has nothing left to fit."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from scigof._checks import Floats, Ints
from scigof._data.cells import Cells

# One entry a parameter: a number, or an array that broadcasts against the values.
Params = tuple[Any, ...]
Known = Mapping[str, float]


class Status(IntEnum):
    MAXIMUM = 0
    OFF_EDGE = 1  # an estimated edge of the support was set off the data
    AT_LIMIT = 2  # the likelihood rises towards a limit of the family
    UNBOUNDED = 3  # the likelihood has no maximum, and the edge was set by rule
    FAILED = 4


@dataclass
class Fits:
    """Estimates by [sample, parameter], and how each fit ended."""

    params: Floats
    status: Ints

    @classmethod
    def of(cls, *columns: Any, status: Any = Status.MAXIMUM) -> "Fits":
        *params, status = np.broadcast_arrays(*columns, status)
        stacked = np.stack(params, axis=-1).astype(float)
        return cls(stacked, np.where(np.isfinite(stacked).all(axis=-1), status, Status.FAILED))

    @property
    def succeeded(self) -> np.ndarray:
        return self.status != Status.FAILED

    def columns(self, rows: Any = slice(None)) -> Params:
        return tuple(self.params[rows].T[:, :, None])


def take(params: Params, rows: Any, columns: Any = 0) -> Params:
    """Pick the parameters of given entries from ones that are shared, by row, or by entry."""
    return tuple(
        p if np.ndim(p) == 0 else p[rows if len(p) > 1 else 0, columns if p.shape[1] > 1 else 0]
        for p in params
    )


class Family:
    """Subclasses give `cdf` and `ppf`, and whatever they can do better than these defaults."""

    name: str
    param_names: tuple[str, ...] = ()
    discrete = False
    maximum_likelihood = False
    key: Hashable | None = None  # identifies the family for the cache

    def to_plain(self) -> Any:
        """What a stored result keeps: a name, or the user's own object, as `dist` takes it."""
        raise NotImplementedError

    def cdf(self, x: Floats, params: Params) -> Floats:
        raise NotImplementedError

    def ppf(self, q: Floats, params: Params) -> Floats:
        raise NotImplementedError

    def isf(self, q: Floats, params: Params) -> Floats:
        return self.ppf(1 - q, params)

    def logcdf(self, x: Floats, params: Params) -> Floats:
        return np.log(self.cdf(x, params))

    def logsf(self, x: Floats, params: Params) -> Floats:
        return np.log1p(-self.cdf(x, params))

    def logpdf(self, x: Floats, params: Params) -> Floats:
        """The log density or mass; NaN if the family has none."""
        return np.full(np.shape(x), np.nan)

    def support(self, params: Params) -> tuple[Any, Any]:
        low, high = (self.ppf(np.array(q), params) for q in (0.0, 1.0))
        return low, high

    def sample(self, rng: np.random.Generator, shape: tuple[int, int], params: Params) -> Floats:
        return self.ppf(rng.random(shape), params)

    def frozen(self, params: Params) -> Any:
        """The object that a SciPy-style statistic receives as its `dist`."""
        return _Frozen(self, params)

    def lattice(self, params: Params) -> Cells:
        """The support of a discrete family."""
        raise NotImplementedError

    def fit(self, x: Floats, known: Known, start: Params | None = None) -> Fits:
        """Fit each sorted row, holding `known` fixed. `start` is the observed sample's fit."""
        raise NotImplementedError

    def fit_observed(self, x: Floats, known: Known, guessed: Known) -> Fits:
        """Fit one sorted row for which no starting point is at hand."""
        return self.fit(x, known)

    def cost(self, n: int, known: Known) -> float:
        """Nanoseconds to simulate, fit and transform one sample, roughly."""
        return 200.0 * n

    def fixed_support(self, known: Known) -> tuple[float, float]:
        """The edges that no choice of the free parameters can move."""
        if len(known) < len(self.param_names):
            return -np.inf, np.inf
        with np.errstate(all="ignore"):
            low, high = self.support(tuple(known[name] for name in self.param_names))
        return float(low), float(high)

    def admits(self, values: Known) -> bool:
        """Whether some member has these values for the parameters that they name."""
        return True

    def pivot(self, known: Known) -> Params | None:
        """A standard member, if the fitted uniforms have the same law for all members."""
        return None

    def regular(self, params: Params) -> bool:
        """Whether maximum likelihood is regular here although an edge is estimated."""
        return False


@dataclass(frozen=True)
class _Frozen:
    family: Family
    params: Params

    def __getattr__(self, method: str) -> Any:
        if method == "sf":
            return lambda x: np.exp(self.family.logsf(x, self.params))
        if method in ("cdf", "ppf", "isf", "logcdf", "logsf", "logpdf"):
            return lambda x: getattr(self.family, method)(x, self.params)
        raise AttributeError(method)

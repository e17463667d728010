"""A parametric family, as the models see it. A known distribution has nothing left to fit."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from scigof._checks import Bools, Floats, Ints
from scigof._data.cells import Cells
from scigof._families.shape_domains import Domain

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
    shape_names: tuple[str, ...] = ()  # the first parameters: all but a location and a scale
    location_scale = False  # whether the last two parameters are those
    has_edges = True  # whether parameters may move the ends of its support
    has_landmarks = False  # whether `ppf` is quick for many members at once
    rugged = False  # whether its density has a zero or a pole at `loc`
    farthest: tuple[str, float] = ("", np.inf)  # a positive shape, and where a fit leaves its ridge
    angular = False
    has_density = True
    has_estimator = False  # whether `fit` is its own, and not the general solver
    has_far_quantiles = False  # whether `isf` keeps its digits far out
    trusted = False  # whether its CDF is our own, and needs no guard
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

    def between(self, lower: Floats, upper: Floats, params: Params) -> tuple[Floats, Floats]:
        """The CDF at both ends of cells."""
        return self.cdf(lower, params), self.cdf(upper, params)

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

    def fit_each(self, x: Floats, estimator: Callable[[Floats], Any]) -> Fits:
        """Fit row by row with a user's estimator."""
        params = np.full((len(x), len(self.param_names)), np.nan)
        for row, values in enumerate(x):
            try:
                estimate = estimator(values.copy())
            except (ValueError, RuntimeError, ArithmeticError):
                continue
            if np.shape(estimate) != params.shape[1:]:
                raise TypeError(f"`{self.name}.fit` must return one number for each parameter.")
            params[row] = estimate
        return Fits.of(*params.T)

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

    def mass(self, lower: Floats, upper: Floats, params: Params) -> Floats:
        below, above = self.between(lower, upper, params)
        return above - below

    def moving_edges(self, known: Known) -> Bools:
        """Whether each end of the support can be finite, and set by the free parameters."""
        return np.isinf(self.fixed_support(known)) & self.has_edges

    def admits(self, values: Known) -> bool:
        """Whether some member has these values for the parameters that they name."""
        return True

    def implied(self, given: Known) -> dict[str, tuple[float, str]]:
        """Parameters that are never estimated beside those `given`: their defaults, and why."""
        return {}

    def caveats(self, known: Known) -> tuple[str, ...]:
        """What a result should say of a fit with these parameters known."""
        return ()

    def for_fitting(self, known: Known) -> "Family":
        """The family to fit with; or an error, if the other parameters cannot be estimated."""
        return self

    def turned(self, x: Floats, params: Params) -> Floats:
        """Move angles by whole turns into the turn that `cdf` covers."""
        return x

    def wrap(self, x: Floats, params: Params) -> Floats:
        """The same for sorted rows, which stay sorted."""
        return np.sort(self.turned(x, params)) if self.angular else x

    def frees(self, known: Known) -> tuple[bool, bool]:
        """Whether a location, and whether a scale, is left to estimate."""
        return (
            self.location_scale and "loc" not in known,
            self.location_scale and "scale" not in known,
        )

    def valid(self, shapes: Floats) -> Bools:
        """Mark the members that exist, among shapes by [member, shape]."""
        raise NotImplementedError

    def computable(self, shapes: Floats) -> Bools:
        """Mark the members whose functions have not overflowed, or lost their digits."""
        return np.ones(len(shapes), dtype=bool)

    def edges(self, members: Floats) -> Floats:
        """The support of members by row, by [member, side]."""
        ends = np.broadcast_arrays(*self.support(tuple(members.T)), members[:, 0])
        return np.stack(ends[:2], axis=1).astype(float)

    def domain(self, known: Known) -> Domain:
        held = {name: known[name] for name in self.shape_names if name in known}
        return self.remembered(
            "domain", held, lambda held: Domain(self.valid, self.shape_names, held)
        )

    def landmarks(self, levels: Floats, shapes: Floats) -> Floats:
        """Standard quantiles at levels by [member, side]."""
        return self.ppf(levels, (*shapes.T[:, :, None], 0.0, 1.0))

    def as_params(self, members: Floats, known: Known) -> Params:
        """Turn members by row into columns; known values stay numbers, which SciPy takes faster."""
        return tuple(
            known.get(name, members[:, k, None]) for k, name in enumerate(self.param_names)
        )

    def remembered(self, topic: str, values: Known, compute: Callable[[Known], Any]) -> Any:
        """Keep a few things that take some work to find out."""
        memory, key = vars(self).setdefault("_memory", {}), (topic, *values.items())
        found = memory.get(key)
        if found is None:
            if len(memory) > 64:
                memory.clear()
            found = memory[key] = compute(dict(values))
        return found

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_memory"}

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

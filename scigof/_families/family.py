"""The interface of a parametric family. A fully specified distribution has no free parameters.

A *member* is one distribution of a family, given as a row of parameters. An *edge* is a support
bound. The *standard form* has location 0 and scale 1.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from scigof._checks import Bools, Floats, Ints
from scigof._data.cells import Cells
from scigof._families.frozen import Frozen, level_rule
from scigof._families.shape_domains import Domain

# One entry a parameter: a number, or an array that broadcasts against the values.
Params = tuple[Any, ...]
Known = Mapping[str, float]


class Status(IntEnum):
    """How a fit ended, from best to worst."""

    MAXIMUM = 0
    OFF_EDGE = 1  # an estimated support bound was placed just beyond the data
    AT_LIMIT = 2  # the likelihood rises towards a limiting distribution, as t to the normal
    UNBOUNDED = 3  # the likelihood is unbounded, so a support bound was estimated otherwise
    WIDENED = 4  # a part of a mixture was kept from collapsing onto a repeated value
    FAILED = 5


@dataclass
class Fits:
    """Estimates by [sample, parameter], and how each fit ended."""

    params: Floats
    status: Ints

    @classmethod
    def of(cls, *columns: Any, status: Any = Status.MAXIMUM) -> "Fits":
        """Stack one column for each parameter. A fit with a non-finite estimate has failed."""
        *params, status = np.broadcast_arrays(*columns, status)
        stacked = np.stack(params, axis=-1).astype(float)
        return cls(stacked, np.where(np.isfinite(stacked).all(axis=-1), status, Status.FAILED))

    @property
    def succeeded(self) -> np.ndarray:
        return self.status != Status.FAILED

    def columns(self, rows: Any = slice(None)) -> Params:
        """Return the estimates as column vectors, which broadcast against the samples."""
        return tuple(self.params[rows].T[:, :, None])


def take(params: Params, rows: Any, columns: Any = 0) -> Params:
    """Return the parameters at given entries; each may be a scalar, by row, or by entry."""
    return tuple(
        p if np.ndim(p) == 0 else p[rows if len(p) > 1 else 0, columns if p.shape[1] > 1 else 0]
        for p in params
    )


class Family:
    """A parametric family. Subclasses define `cdf` and `ppf`, and may override the defaults."""

    name: str
    param_names: tuple[str, ...] = ()
    shape_names: tuple[str, ...] = ()  # the first parameters: all but location and scale
    location_scale = False  # whether the last two parameters are `loc` and `scale`
    has_edges = True  # whether the support bounds may depend on the parameters
    has_landmarks = False  # whether `landmarks` is fast for many shapes at once
    rugged = False  # whether its density has a zero or a pole at `loc`
    farthest: tuple[str, float] = ("", np.inf)  # a positive shape, and the cap on it in a fit
    angular = False
    compound = False  # whether it is made of other families, and fits rows by its own `fit_rows`
    has_atom = False  # whether a continuous law also has a mass at zero
    has_density = True
    has_estimator = False  # whether `fit` is a dedicated estimator, not the general solver
    own_fit = False  # whether `fit` is the user's, which takes only exact values
    has_far_quantiles = False  # whether `isf` is accurate in the far tail
    trusted = False  # whether its CDF is our own, so that its values need no checking
    discrete = False
    maximum_likelihood = False
    key: Hashable | None = None  # identifies the family for the cache

    def to_plain(self) -> Any:
        """Return what a stored result keeps: a name or the user's object, as `dist` takes it."""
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
        """Return the CDF at the lower and upper ends of intervals."""
        return self.cdf(lower, params), self.cdf(upper, params)

    def logpdf(self, x: Floats, params: Params) -> Floats:
        """Return the log density or log mass; NaN if the family has none."""
        return np.full(np.shape(x), np.nan)

    def support(self, params: Params) -> tuple[Any, Any]:
        low, high = (self.ppf(np.array(q), params) for q in (0.0, 1.0))
        return low, high

    def sample(self, rng: np.random.Generator, shape: tuple[int, int], params: Params) -> Floats:
        return self.ppf(rng.random(shape), params)

    def sorted_sample(
        self, rng: np.random.Generator, shape: tuple[int, int], params: Params
    ) -> Floats:
        x = np.asarray(self.sample(rng, shape, params), dtype=float)
        x.sort()
        return x

    def frozen(self, params: Params) -> Any:
        """Return the frozen distribution that a SciPy-style statistic receives as `dist`."""
        return Frozen(self, params)

    def quadrature(self, params: Params, low: float, high: float) -> tuple[Floats, Floats]:
        """Return values and weights that give a member's expectations from low to high."""
        if self.discrete:
            first, last = self.ppf(np.array([1e-15, 1 - 1e-13]), params)
            x = np.arange(first, min(last, first + 1e7) + 1)
            x = x[(x >= low) & (x <= high)]
            return x, np.exp(self.logpdf(x, params))
        ends = (
            float(e > 0) if np.isinf(e) else self.cdf(np.array([e]), params)[0] for e in (low, high)
        )
        levels, weights = level_rule(*ends)
        inside = (levels > 0) & (levels < 1)
        return self.ppf(levels[inside], params), weights[inside]

    @np.errstate(all="ignore")
    def moments(self, params: Params) -> Floats:
        """Return a member's mean, and its second to fourth central moments."""
        x, weights = self.quadrature(params, -np.inf, np.inf)
        mean = weights @ x
        terms = weights * (x - mean) ** np.arange(1, 5)[:, None]
        # The last terms of a moment that exists are negligible.
        exists = np.abs(terms[:, [0, -1]]).max(axis=1) <= 1e-4 * np.abs(terms).sum(axis=1)
        found = np.append(mean, terms[1:].sum(axis=1))
        return np.where(np.logical_and.accumulate(exists | self.discrete), found, np.nan)

    def mean(self, params: Params) -> Floats:
        """Return the mean of each member, for parameters in columns; NaN where there is none."""
        levels, weights = level_rule(0.0, 1.0)
        inside = np.flatnonzero((levels > 1e-15) & (levels < 1 - 1e-15))[::2]
        terms = self.ppf(levels[None, inside], params) * 2 * weights[inside]
        ends = np.abs(terms[:, [0, -1]]).max(axis=1)
        return np.where(ends <= 1e-4 * np.abs(terms).sum(axis=1), terms.sum(axis=1), np.nan)[
            :, None
        ]

    def around_atom(self, lower: Floats, upper: Floats) -> Floats:
        """Return lower bounds that make each exact zero an interval, if zero has a mass."""
        return lower

    def for_left_closed_cells(self) -> "Family":
        """Return the family to use where a cell (a, b] stands for [a, b)."""
        return self

    def fit_rows(self, likelihood: Any, known: Known, start: Params | None, effort: Any) -> Fits:
        """Fit a compound family to a `RecordedLikelihood`. Only replicates have a `start`."""
        raise NotImplementedError

    def lattice(self, params: Params) -> Cells:
        """Return the cells of a discrete family, one for each possible value."""
        raise NotImplementedError

    def fit(self, x: Floats, known: Known, start: Params | None = None) -> Fits:
        """Fit each sorted row, holding `known` fixed. `start` is the observed sample's fit."""
        raise NotImplementedError

    def fit_each(self, x: Floats, estimator: Callable[[Floats], Any]) -> Fits:
        """Fit row by row with a user's estimator. A numerical error fails only its row."""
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
        """Fit the observed sample, one sorted row, with `guessed` as optional starting values."""
        return self.fit(x, known)

    def cost(self, n: int, known: Known) -> float:
        """Return the nominal nanoseconds to simulate, fit and transform one sample."""
        return 200.0 * n

    def fixed_support(self, known: Known) -> tuple[float, float]:
        """Return the support bounds that no free parameter affects; the others are infinite."""
        if len(known) < len(self.param_names):
            return -np.inf, np.inf
        with np.errstate(all="ignore"):
            low, high = self.support(tuple(known[name] for name in self.param_names))
        return float(low), float(high)

    def natural_origin(self) -> dict[str, float]:
        """Return `loc` = 0 for a family of positive values, with `scale` = 1 for one of shares."""
        if self.angular or not self.location_scale:
            return {}
        with np.errstate(all="ignore"):
            low, high = self.fixed_support({"loc": 0.0, "scale": 1.0})
        if (low, high) == (0, 1) and self.shape_names:
            return {"loc": 0.0, "scale": 1.0}
        return {"loc": 0.0} if low >= 0 and high == np.inf else {}

    def mass(self, lower: Floats, upper: Floats, params: Params) -> Floats:
        below, above = self.between(lower, upper, params)
        return above - below

    def movable_edges(self, known: Known) -> Bools:
        """Return whether the free parameters would set each support bound, if it is finite."""
        return np.isinf(self.fixed_support(known)) & self.has_edges

    def bounded_sides(self, known: Known) -> Bools:
        """Return whether some member may have a finite support bound on each side."""
        return np.ones(2, dtype=bool)

    def admits(self, values: Known) -> bool:
        """Return whether these values of some of the parameters are valid."""
        return True

    def implied(self, given: Known) -> dict[str, tuple[float, str]]:
        """Return the value and the reason for each parameter to hold fixed besides `given`."""
        return {}

    def caveats(self, known: Known) -> tuple[str, ...]:
        """Return the notes for a result that was fitted with these parameters known."""
        return ()

    def for_fitting(self, known: Known) -> "Family":
        """Return the family to fit with. Raise if the free parameters cannot be estimated."""
        return self

    def turned(self, x: Floats, params: Params) -> Floats:
        """Return angles shifted by whole turns into the period that `cdf` covers."""
        return x

    def wrap(self, x: Floats, params: Params) -> Floats:
        """Return `turned` for sorted rows, sorted again."""
        return np.sort(self.turned(x, params)) if self.angular else x

    def frees(self, known: Known) -> tuple[bool, bool]:
        """Return whether the location, and whether the scale, is to be estimated."""
        return (
            self.location_scale and "loc" not in known,
            self.location_scale and "scale" not in known,
        )

    def valid(self, shapes: Floats) -> Bools:
        """Return whether each row of shape parameters is valid."""
        raise NotImplementedError

    def computable(self, shapes: Floats) -> Bools:
        """Return whether the functions are numerically accurate at each row of shapes."""
        return np.ones(len(shapes), dtype=bool)

    def edges(self, members: Floats) -> Floats:
        """Return the support bounds for each row of parameters, by [member, side]."""
        ends = np.broadcast_arrays(*self.support(tuple(members.T)), members[:, 0])
        return np.stack(ends[:2], axis=1).astype(float)

    def domain(self, known: Known) -> Domain:
        """Return the valid range of the shape parameters, given the known ones."""
        held = {name: known[name] for name in self.shape_names if name in known}
        return self.remembered(
            "domain", held, lambda held: Domain(self.valid, self.shape_names, held)
        )

    def landmarks(self, levels: Floats, shapes: Floats) -> Floats:
        """Return standard quantiles, possibly approximate, at `levels` by [member, side]."""
        return self.ppf(levels, (*shapes.T[:, :, None], 0.0, 1.0))

    def as_params(self, members: Floats, known: Known) -> Params:
        """Return rows of parameters as columns. Known values stay scalars, for SciPy's speed."""
        return tuple(
            known.get(name, members[:, k, None]) for k, name in enumerate(self.param_names)
        )

    def remembered(self, topic: str, values: Known, compute: Callable[[Known], Any]) -> Any:
        """Return `compute(values)`, cached on this family under `topic`."""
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
        """Return standard parameters if the null does not depend on the true ones, else None."""
        return None

    def regular(self, params: Params) -> bool:
        """Return whether maximum likelihood is regular here, despite an estimated bound."""
        return False


class FamilyMaker:
    """A public description of a family, which `dist` accepts."""

    def as_family(self) -> Family:
        raise NotImplementedError


_Frozen = Frozen  # its name in the tables that release 0.2.0 stored

"""SciPy's families as a `Family`, with vectorized versions of what SciPy computes in loops."""

from functools import partial
from typing import Any

import numpy as np
from scipy import special, stats

from scigof._checks import Bools, FitError, Floats, Ints
from scigof._data.cells import Atoms, Cells, Integers
from scigof._families import numerical_cdf
from scigof._families.family import Family, Fits, Known, Params
from scigof._families.numerical_mle import Solved
from scigof._families.quiet import quiet
from scigof._families.scipy_formulas import Formulas
from scigof._families.scipy_traits import TRAITS, Traits

_PROBES = np.array([1e-5, 0.45, 1 - 1e-5])
_INTEGRAL_ERROR = 1e-7  # a tail smaller than this must be integrated on its own


def is_builtin(dist: Any) -> bool:
    """Return whether `dist` is one of SciPy's own families, or a frozen one's copy of it."""
    own = vars(stats).get(str(dist.name))
    return type(own) is type(dist) and (own.a, own.b) == (dist.a, dist.b)


def defines(dist: Any, *methods: str) -> bool:
    """Return whether a family overrides any of these SciPy methods, such as `_cdf`."""
    general = stats.rv_discrete if isinstance(dist, stats.rv_discrete) else stats.rv_continuous
    return any(getattr(type(dist), m, None) is not getattr(general, m, None) for m in methods)


class ScipyFamily(Solved):
    def __init__(self, dist: Any) -> None:
        self.name = str(dist.name or "distribution")
        self.key = self.name if is_builtin(dist) else None
        self.traits = TRAITS.get(self.name, Traits()) if self.key else Traits()
        self.slowness, self.rugged = self.traits.slowness, self.traits.rugged
        self.farthest, self._given = self.traits.farthest, dist
        self._dist = dist = getattr(stats, self.traits.stands_for or "", dist)
        self.discrete = isinstance(dist, stats.rv_discrete)
        self.location_scale = self.has_edges = not self.discrete
        self.shape_names = tuple((dist.shapes or "").replace(",", " ").split())
        self.param_names = (*self.shape_names, "loc", *(() if self.discrete else ("scale",)))
        self._has_cdf = defines(dist, "_cdf") and not (self.traits.slow_cdf or self.traits.cdf)
        self._has_ppf = defines(dist, "_ppf") and not self.traits.slow_cdf
        self.has_far_quantiles = self._has_ppf and defines(dist, "_isf")
        self.has_landmarks = self._has_ppf or self.traits.landmarks is not None

    def to_plain(self) -> Any:
        # A name would lose the settings of levy_stable, such as its parameterization.
        return self.key if self.key and self.name != "levy_stable" else self._given

    def _call(self, method: str, *arguments: Any) -> Floats:
        """Return the result of a SciPy method, with NaN for the rows at which it raises."""
        try:
            with quiet():
                return getattr(self._dist, method)(*arguments)
        except (ArithmeticError, RuntimeError):
            arrays = np.broadcast_arrays(*arguments)
            if arrays[0].ndim == 0 or len(arrays[0]) == 1:
                return np.full(arrays[0].shape, np.nan)
            halves = zip(*(np.array_split(array, 2) for array in arrays))
            return np.concatenate([self._call(method, *half) for half in halves])

    def _quickly(self, method: str, values: Floats, *shapes: Any) -> Floats:
        """Return `logpdf` or `ppf` in standard form, skipping SciPy's checks if that is safe."""
        if np.ndim(values) == 1 and np.size(values) > 1:  # as a column, they suit the formulas
            columns = (np.broadcast_to(each, values.shape)[:, None] for each in (values, *shapes))
            if all(np.ndim(shape) < 2 for shape in shapes):
                return ScipyFamily._quickly(self, method, *columns)[:, 0]
        if self.key and not self.traits.costly and np.ndim(values) == 2:
            formulas = self.remembered(
                "formulas",
                {},
                lambda _: Formulas(self._dist, self.domain({}).members, self._has_ppf),
            )
            with quiet():
                found = getattr(formulas, method)(values, shapes)
            if found is not None:
                return found
        return self._call(method, values, *shapes)

    def _split(self, params: Params) -> tuple[Params, Any, Any]:
        """Return the shapes, the location and the scale."""
        count = len(self.shape_names)
        return params[:count], params[count], 1.0 if self.discrete else params[-1]

    def _members(self, shapes: Params) -> "_Members":
        if any(np.size(shape) != 1 for shape in shapes):
            return _Members(self, shapes)
        values = {name: float(np.ravel(shape)[0]) for name, shape in zip(self.shape_names, shapes)}
        return self.remembered("member", values, lambda _: _Members(self, (*values.values(),)))

    @property
    def integrates(self) -> bool:
        """Whether the CDF is computed by integrating the density or summing the masses."""
        return not (self._has_cdf or self.traits.cdf)

    def cdf(self, x: Floats, params: Params) -> Floats:
        if self._has_cdf and not self.traits.same_cdf:
            u = self._call("cdf", x, *params)
            return self._mended(u, x, params) if self.key and np.isnan(u).any() else u
        shapes, loc, scale = self._split(params)
        with np.errstate(all="ignore"):
            if formula := self.traits.cdf or self.traits.same_cdf:
                return formula((x - loc) / scale, *shapes)
            members = self._members(shapes)
            return members.cdf((x - loc) / scale, members.index)

    def _mended(self, u: Floats, x: Floats, params: Params) -> Floats:
        """Return `u`, with the NaNs of SciPy's CDF replaced by integrals of the density."""
        lost = np.isnan(u) & ~np.isnan(self.support(params)[0] + x)
        if self.discrete or not lost.any():
            return u
        shapes, loc, scale = self._split(tuple(np.broadcast_to(p, u.shape)[lost] for p in params))
        with np.errstate(all="ignore"):
            members, u = _Members(self, shapes, integrate=True), np.array(u)
            u[lost] = members.cdf((np.broadcast_to(x, u.shape)[lost] - loc) / scale, members.index)
        return u

    def ppf(self, q: Floats, params: Params) -> Floats:
        if self._has_ppf and self.discrete:
            return self._call("ppf", q, *params)
        shapes, loc, scale = self._split(params)
        with np.errstate(all="ignore"):
            if self._has_ppf:
                return loc + np.where(scale > 0, scale, np.nan) * self._quickly("ppf", q, *shapes)
            return loc + scale * self._members(shapes).ppf(np.asarray(q, dtype=float))

    def landmarks(self, levels: Floats, shapes: Floats) -> Floats:
        if self.traits.landmarks is None:
            return super().landmarks(levels, shapes)
        return self.traits.landmarks(levels, *shapes.T[:, :, None])

    def isf(self, q: Floats, params: Params) -> Floats:
        return self._call("isf", q, *params) if self._has_ppf else super().isf(q, params)

    def logcdf(self, x: Floats, params: Params) -> Floats:
        if self._has_cdf:
            return self._log_tail("cdf", x, params)
        return self._with_own_tail(_log_if_accurate(self.cdf(x, params)), x, -1, params)

    def logsf(self, x: Floats, params: Params) -> Floats:
        if self._has_cdf or (defines(self._dist, "_sf") and not defines(self._dist, "_cdf")):
            return self._log_tail("sf", x, params)
        return self._with_own_tail(_log_if_accurate(1 - self.cdf(x, params)), x, 1, params)

    @np.errstate(all="ignore")
    def _with_own_tail(self, logs: Floats, x: Floats, direction: int, params: Params) -> Floats:
        if self.traits.tail is None:
            return logs
        shapes, loc, scale = self._split(params)
        tail = self.traits.tail((x - loc) / scale, direction, *shapes)
        return np.where(tail > 1e-290, np.log(tail), logs)

    def _log_tail(self, tail: str, x: Floats, params: Params) -> Floats:
        if defines(self._dist, f"_log{tail}"):
            return self._call(f"log{tail}", x, *params)
        with np.errstate(all="ignore"):  # SciPy's general version first searches for the median
            return np.log(self._call(tail, x, *params))

    def logpdf(self, x: Floats, params: Params) -> Floats:
        if self.discrete:
            return self._call("logpmf", x, *params)
        shapes, loc, scale = self._split(params)
        with np.errstate(all="ignore"):
            density = self.traits.log_density or partial(self._quickly, "logpdf")
            return density((x - loc) / scale, *shapes) - np.log(scale)

    def support(self, params: Params) -> tuple[Any, Any]:
        with quiet():
            return self._dist.support(*params)

    def valid(self, shapes: Floats) -> Bools:
        return ~np.isnan(self.support(tuple(shapes.T))[0] + np.zeros(len(shapes)))

    def computable(self, shapes: Floats) -> Bools:
        if self.discrete or not (self._has_cdf and self._has_ppf) or self.traits.landmarks:
            return super().computable(shapes)
        members = (*shapes.T[:, :, None], 0.0, 1.0)
        z = self.ppf(np.broadcast_to(_PROBES, (len(shapes), _PROBES.size)), members)
        error = np.abs(self._call("cdf", z, *members) - _PROBES)
        accurate = (error < np.minimum(np.minimum(_PROBES, 1 - _PROBES) / 2, 0.01)).all(axis=1)
        return accurate & (np.abs(np.log10(z[:, -1] - z[:, 0])) < 100)

    def sample(self, rng: np.random.Generator, shape: tuple[int, int], params: Params) -> Floats:
        # The samplers of the families whose CDF we replace can stall at extreme shapes.
        if self.traits.slow_cdf or not defines(self._dist, "_rvs", "_ppf"):
            return super().sample(rng, shape, params)
        # In standard form, since SciPy rounds a count's fractional loc away, and wraps angles and
        # `vonmises_line` into one turn of radians, whatever their location and scale.
        shapes, loc, scale = self._split(params)
        if self.discrete:  # whole shapes must be ints
            shapes = tuple(np.int64(p) if np.all(p % 1 == 0) else p for p in shapes)
        with quiet():
            return self._dist.rvs(*shapes, size=shape, random_state=rng) * (1.0 * scale) + loc

    def frozen(self, params: Params) -> Any:
        return self._dist(*params)

    def mean(self, params: Params) -> Floats:
        if not (self.discrete or defines(self._dist, "_stats", "_munp")):
            return super().mean(params)  # SciPy would integrate for each member
        return self._call("mean", *params)

    def moments(self, params: Params) -> Floats:
        with quiet():
            mean, variance, skew, kurtosis = self._dist.stats(*params, moments="mvsk")
            return np.array([mean, variance, skew * variance**1.5, (kurtosis + 3) * variance**2])

    def lattice(self, params: Params) -> Cells:
        atoms = getattr(self._dist, "xk", None)
        if atoms is None:
            return Integers(1.0, float(params[-1]))
        knots = np.concatenate([[atoms[0] - 1.0], atoms]) + params[-1]
        return Atoms(knots, np.arange(knots.size, dtype=float), "discrete")

    def pivot(self, known: Known) -> Params | None:
        if self.discrete or not all(name in known for name in self.shape_names):
            return None
        return (*(known[name] for name in self.shape_names), 0.0, 1.0)

    def implied(self, given: Known) -> dict[str, tuple[float, str]]:
        if self.discrete:
            return {"loc": (0.0, "")}
        name, value, others = self.traits.redundant or ("", 0.0, ())
        if not name or given.keys() & {name, *others}:
            return {}
        why = f"{name} is redundant beside {' and '.join(others)}, so it was held at {value:g}"
        return {name: (value, why)}

    def caveats(self, known: Known) -> tuple[str, ...]:
        names = self.param_names if self.traits.jumps else self.shape_names
        return (self.traits.caveat,) if self.traits.caveat and set(names) - known.keys() else ()

    def for_fitting(self, known: Known) -> Family:
        free = [name for name in self.shape_names if name not in known]
        if whole := self.domain(known).whole:
            example = ", ".join(f"{name!r}: ..." for name in whole)
            raise FitError(
                f"{self.name} needs its whole-number {'parameters' if whole[1:] else 'parameter'} "
                f"{', '.join(whole)}, such as a number of trials: pass known_params={{{example}}}."
            )
        if not self.traits.costly:
            return self
        if free:
            raise FitError(
                f"SciPy's density of {self.name} takes milliseconds a value, too slow to estimate "
                f"its shapes in every replicate. Pass {' and '.join(free)} in `known_params`."
            )
        shapes = {name: known[name] for name in self.shape_names}
        return self.remembered("table", shapes, lambda _: _Tabulated(self._given, shapes))


def _log_if_accurate(probability: Floats) -> Floats:
    """Return the log, or NaN if it is too small to trust; `tails` then integrates the density."""
    with np.errstate(all="ignore"):
        return np.where(probability > _INTEGRAL_ERROR, np.log(probability), np.nan)


class _Members:
    """Numerical CDFs and quantiles in standard form, set up once for each distinct shape.

    `index` maps each entry of the broadcast shapes to its distinct row.
    """

    def __init__(self, family: ScipyFamily, shapes: Params, integrate: bool = False) -> None:
        stacked = np.stack(np.broadcast_arrays(*shapes, 0.0), axis=-1)
        distinct, index = np.unique(
            stacked.reshape(-1, len(shapes) + 1), axis=0, return_inverse=True
        )
        self._family, self._shapes = family, distinct[:, :-1].T
        self.index = index.reshape(stacked.shape[:-1])
        ends = family.support(self._params(np.arange(len(distinct))))
        self._low, self._high = np.broadcast_arrays(*ends, distinct[:, 0])[:2]
        self._integral = None
        if (integrate or family.integrates) and not family.discrete:
            self._integral = numerical_cdf.Integral(self._logpdf, self._low, self._high)

    def _params(self, members: Ints) -> Params:
        shapes = self._shapes[:, 0] if self._shapes.shape[1] == 1 else self._shapes[:, members]
        return (*shapes, 0.0) if self._family.discrete else (*shapes, 0.0, 1.0)

    def _logpdf(self, z: Floats, members: Ints) -> Floats:
        return self._family.logpdf(z, self._params(members))

    def cdf(self, z: Floats, members: Ints) -> Floats:
        if self._integral is not None:
            return self._integral(z, members)
        if not self._family.integrates:
            return self._family.cdf(z, self._params(members))
        total = numerical_cdf.add_masses(
            self._logpdf, np.minimum(z, self._high[members]), members, self._low
        )
        return np.where(z >= self._high[members], 1.0, total)

    def ppf(self, q: Floats) -> Floats:
        invert = numerical_cdf.invert_steps if self._family.discrete else numerical_cdf.invert
        return invert(self.cdf, q, self.index, self._low, self._high)


class _Tabulated(ScipyFamily):
    """A slow family at fixed shapes, with its density tabulated to fit location and scale."""

    def __init__(self, dist: Any, shapes: Known) -> None:
        super().__init__(dist)
        standard = (*shapes.values(), 0.0, 1.0)
        with np.errstate(all="ignore"):
            self._table = numerical_cdf.Tabulated(
                lambda z: self._call("logpdf", z, *standard), *self.support(standard)
            )
        self._has_cdf = self._has_ppf = self.has_landmarks = self.has_far_quantiles = False
        self.traits = Traits(slow_cdf=True, jumps=self.traits.jumps, caveat=self.traits.caveat)

    def logpdf(self, x: Floats, params: Params) -> Floats:
        with np.errstate(all="ignore"):
            return self._table((x - params[-2]) / params[-1]) - np.log(params[-1])


class Zipf(ScipyFamily):
    """The Zipf family with its closed-form CDF, since its tail is too long to sum."""

    integrates = False

    def logsf(self, x: Floats, params: Params) -> Floats:
        a, loc = params
        return np.log(special.zeta(a, np.maximum(np.floor(x - loc), 0) + 1) / special.zeta(a, 1))

    def cdf(self, x: Floats, params: Params) -> Floats:
        return np.abs(np.expm1(self.logsf(x, params)))

    def logcdf(self, x: Floats, params: Params) -> Floats:
        return np.log(self.cdf(x, params))


class OwnFit(ScipyFamily):
    """A user's SciPy subclass that overrides `fit`, which is then used as the estimator."""

    own_fit = True

    def __init__(self, dist: Any) -> None:
        super().__init__(dist)
        self.maximum_likelihood = bool(getattr(dist, "maximum_likelihood", False))

    def fit(self, x: Floats, known: Known, start: Params | None = None) -> Fits:
        fixed = {f"f{name}": value for name, value in known.items()}
        with quiet():
            return self.fit_each(x, lambda row: self._dist.fit(row, **fixed))

    def fit_observed(self, x: Floats, known: Known, guessed: Known) -> Fits:
        return self.fit(x, known)

    def cost(self, n: int, known: Known) -> float:
        return 4e6 + 1e4 * n

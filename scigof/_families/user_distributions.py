"""Distributions that are not SciPy families: random variables, bare CDFs and users' families."""

import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, Protocol, runtime_checkable

import numpy as np

from scigof._checks import Bools, Floats
from scigof._data.cells import Cells, Integers
from scigof._families.family import Family, Fits, Known, Params
from scigof._families.kinds import is_discrete
from scigof._families.numerical_mle import Solved
from scigof._pickling import PICKLING_ERRORS, Call

FOR_EACH_ROW = " If each row has its own distribution, use `scigof.check_predictions`."


@runtime_checkable
class DistributionFamily(Protocol):
    """The protocol for a family of your own, to be passed as `dist`.

    `cdf` and `ppf` must broadcast over arrays of values and of parameters. Optional
    attributes are used when present: ``logcdf``, ``logsf`` and ``logpdf``, with the signature of
    `cdf`; a ``name``; a ``support`` pair of bounds that no parameter affects; and
    ``maximum_likelihood = True``, which permits `Asymptotic`. A family with ``logpdf`` may leave
    out `fit`, and is then fitted by maximum likelihood.

    Attributes
    ----------
    param_names : sequence of str
        The parameters, in the order that the methods use.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> class PowerLaw:
    ...     param_names = ("k",)
    ...     def fit(self, data): return (-1 / np.log(data).mean(),)
    ...     def cdf(self, x, k): return np.clip(x, 0, 1) ** k
    ...     def ppf(self, q, k): return q ** (1 / k)
    >>> x = ((np.arange(50) + 0.5) / 50) ** (1 / 3)
    >>> result = scigof.goodness_of_fit(PowerLaw(), x, n_mc_samples=99, rng=0)
    >>> round(result.fit_result.params.k, 1)
    3.0
    """

    param_names: Sequence[str]

    def fit(self, data: Floats, **known: float) -> Sequence[float]:
        """Return all parameters for one sample; raise `ValueError` if it cannot be fitted."""

    def cdf(self, x: Floats, *params: Any) -> Floats:
        """Return the distribution function."""

    def ppf(self, q: Floats, *params: Any) -> Floats:
        """Return the quantile function."""


class _Delegate(Family):
    """A family that calls the wrapped object's methods, where it has them."""

    _source: Any

    def to_plain(self) -> Any:
        return self._source

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.to_plain(),)

    def _call(self, method: str, x: Floats, params: Params) -> Floats:
        if hasattr(self._source, method):
            return np.asarray(getattr(self._source, method)(x, *params), dtype=float)
        return getattr(Family, method)(self, x, params)

    def cdf(self, x: Floats, params: Params) -> Floats:
        return self._call("cdf", x, params)

    def logcdf(self, x: Floats, params: Params) -> Floats:
        return self._call("logcdf", x, params)

    def logpdf(self, x: Floats, params: Params) -> Floats:
        return self._call("logpdf", x, params)


class UserFamily(_Delegate):
    """A user's `DistributionFamily`, fitted by its own `fit`."""

    def __init__(self, source: DistributionFamily) -> None:
        self._source = source
        self.name = str(getattr(source, "name", type(source).__name__))
        self.param_names = self.shape_names = tuple(source.param_names)
        self.maximum_likelihood = bool(getattr(source, "maximum_likelihood", False))
        self.has_density, self.has_estimator = hasattr(source, "logpdf"), hasattr(source, "fit")
        self.own_fit = self.has_estimator

    def _call(self, method: str, x: Floats, params: Params) -> Floats:
        """Return NaN for trial parameters that the user's function refuses with `ValueError`."""
        try:
            return super()._call(method, x, params)
        except ValueError as error:
            if not any(np.ndim(p) for p in params):
                raise  # these are the estimates, or known values
            found = self._by_member(method, x, params)
            if not np.isnan(found).any():
                raise TypeError(
                    f"`{self.name}.{method}` takes each set of parameters alone, but not arrays of "
                    f"them ({error}). It must broadcast: use `np.where` or `np.any` in place of "
                    "a plain `if`."
                ) from error
            return found

    def _by_member(self, method: str, x: Floats, params: Params) -> Floats:
        """Call the user's function with scalar parameters, once for each set of them."""
        x, *arrays = np.broadcast_arrays(x, *params)
        stacked = np.stack(arrays, axis=-1).reshape(x.size, -1)
        starts = np.flatnonzero(np.append(True, (stacked[1:] != stacked[:-1]).any(axis=1)))
        values, found = x.ravel(), np.full(x.size, np.nan)
        for start, end in pairwise([*starts, x.size]):
            with suppress(ValueError):
                found[start:end] = super()._call(method, values[start:end], tuple(stacked[start]))
        return found.reshape(x.shape)

    def ppf(self, q: Floats, params: Params) -> Floats:
        return self._call("ppf", q, params)

    def logsf(self, x: Floats, params: Params) -> Floats:
        return self._call("logsf", x, params)

    def fixed_support(self, known: Known) -> tuple[float, float]:
        if hasattr(self._source, "support"):
            low, high = self._source.support
            return float(low), float(high)
        return super().fixed_support(known)

    def valid(self, shapes: Floats) -> Bools:
        """Return whether `cdf` inverts `ppf`, and any density is defined, at each row."""
        params, levels = tuple(shapes.T[:, :, None]), np.array([[0.2, 0.5, 0.8]])
        with np.errstate(all="ignore"):
            x = np.broadcast_to(self.ppf(levels, params), (len(shapes), 3))
            agree = (np.abs(self.cdf(x, params) - levels) < 0.01).all(axis=1)
            has_density = ~np.isnan(self.logpdf(x, params)).any(axis=1)
            return agree & (np.diff(x) > 0).all(axis=1) & (has_density | (not self.has_density))

    def cost(self, n: int, known: Known) -> float:
        return 1e5 + 200.0 * n

    def fit(self, x: Floats, known: Known, start: Params | None = None) -> Fits:
        return self.fit_each(x, lambda row: self._source.fit(row, **known))


class SolvedUserFamily(UserFamily, Solved):
    """A user's family with `logpdf` and no `fit`, fitted by numerical maximum likelihood."""

    def __init__(self, source: Any) -> None:
        super().__init__(source)
        self.maximum_likelihood = True

    fit, cost = Solved.fit, Solved.cost


def plain_variable(source: Any) -> Any:
    """Return what pickles as a random variable. From protocol 2 on, a `Normal` loses its values."""
    try:
        return Call(pickle.loads, pickle.dumps(source, protocol=1))
    except PICKLING_ERRORS:
        return source


class RandomVariable(_Delegate):
    """One of SciPy's newer random variables, such as `stats.Normal` or `stats.Mixture`."""

    def __init__(self, source: Any) -> None:
        self._source = source
        self.name = " ".join(str(source).split())
        median = source.median()
        if np.ndim(median) or np.isnan(median):
            raise ValueError(
                "`dist` must be a single distribution with valid, scalar parameters."
                + FOR_EACH_ROW * bool(np.ndim(median))
            )
        self.discrete = is_discrete(source)

    def _call(self, method: str, x: Floats, params: Params) -> Floats:
        # Between the integers, SciPy's CDF of counts may be smooth or NaN.
        is_step = self.discrete and method != "logpmf"
        return super()._call(method, np.floor(x) if is_step else x, params)

    def to_plain(self) -> Any:
        return plain_variable(self._source)

    def ppf(self, q: Floats, params: Params) -> Floats:
        return self._source.icdf(q)

    def isf(self, q: Floats, params: Params) -> Floats:
        return self._source.iccdf(q)

    def logsf(self, x: Floats, params: Params) -> Floats:
        return self._call("logccdf", x, params)

    def logpdf(self, x: Floats, params: Params) -> Floats:
        return self._call("logpmf" if self.discrete else "logpdf", x, params)

    def support(self, params: Params) -> tuple[Any, Any]:
        return self._source.support()

    def sample(self, rng: np.random.Generator, shape: tuple[int, int], params: Params) -> Floats:
        return self._source.sample(shape, rng=rng)

    def lattice(self, params: Params) -> Cells:
        return Integers(1.0, 0.0)


class FrozenOnly(_Delegate):
    """A frozen count distribution whose parameter is a vector, such as `stats.poisson_binom`."""

    discrete = True

    def __init__(self, source: Any) -> None:
        self._source, self.name = source, source.dist.name

    def to_plain(self) -> Any:
        # SciPy's own pickle takes the vector for a batch of distributions.
        frozen = self._source
        return Call(partial(frozen.dist, **frozen.kwds), *frozen.args)

    def ppf(self, q: Floats, params: Params) -> Floats:
        return self._source.ppf(q)

    def logsf(self, x: Floats, params: Params) -> Floats:
        return self._source.logsf(x)

    def logpdf(self, x: Floats, params: Params) -> Floats:
        return self._source.logpmf(x)

    def support(self, params: Params) -> tuple[Any, Any]:
        return self._source.support()

    def sample(self, rng: np.random.Generator, shape: tuple[int, int], params: Params) -> Floats:
        return self._source.rvs(size=shape, random_state=rng)

    def lattice(self, params: Params) -> Cells:
        return Integers(1.0, float(self._source.support()[0]))


class BareCdf(Family):
    """A distribution given only by its CDF. Quantiles are found by bisection from the data."""

    has_density = False

    def __init__(self, function: Callable[[Floats], Any], data: Floats) -> None:
        self.name = f"the CDF {getattr(function, '__name__', type(function).__name__)}"
        self._function = function
        x = np.sort(data[~np.isnan(data)])
        x = x if x.size else np.zeros(1)
        try:
            u = self._raw(x)
        except (TypeError, ValueError):  # written for one number at a time
            self._function = np.vectorize(function, otypes=[float])
            u = self._raw(x)
        if u.shape != x.shape or not (np.abs(u - 0.5) <= 0.5 + 1e-12).all() or (
            (np.diff(u) < -1e-12).any()
        ):  # fmt: skip
            raise ValueError(
                "A function passed as `dist` must be a CDF: for each value it returns a "
                "probability in [0, 1] that never falls as the value grows."
            )
        self._ends, self._at_ends = x[[0, -1]], u[[0, -1]]

    def to_plain(self) -> Any:
        return self._function

    def _raw(self, x: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(self._function(np.array(x)), dtype=float)

    def cdf(self, x: Floats, params: Params) -> Floats:
        u = self._raw(np.ravel(x)).reshape(np.shape(x))
        # Formulas such as x ** 2 hold only on the support; beyond it they may not be monotone.
        u = np.where((x < self._ends[0]) & ~(u <= self._at_ends[0]), 0.0, u)
        u = np.where((x > self._ends[1]) & ~(u >= self._at_ends[1]), 1.0, u)
        return np.clip(u, 0.0, 1.0)

    def ppf(self, q: Floats, params: Params) -> Floats:
        reach = (np.ptp(self._ends) or 1.0) * 2.0 ** np.arange(-4, 200)
        ladder = np.concatenate([self._ends[0] - reach[::-1], self._ends, self._ends[1] + reach])
        rungs = np.searchsorted(np.maximum.accumulate(self.cdf(ladder, ())), q)
        rungs = np.clip(rungs, 1, ladder.size - 1)
        low, high = ladder[rungs - 1], ladder[rungs]
        for _ in range(60):
            middle = low / 2 + high / 2
            below = self.cdf(middle, ()) < q
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return high

    def support(self, params: Params) -> tuple[Any, Any]:
        return self._support

    @cached_property
    def _support(self) -> tuple[float, float]:
        """The support bounds: finite where extreme quantiles converge, else infinite.

        Where the CDF reaches 0 or 1 is no guide, since an unbounded tail underflows too.
        """
        levels = np.array([1e-6, 1e-10, 1e-14])
        edges = []
        for q, last, unbounded in ((levels, 1e-300, -np.inf), (1 - levels, 1.0, np.inf)):
            *quantiles, edge = self.ppf(np.append(q, last), ())
            near, far = np.abs(np.diff(quantiles))
            tolerance = 1e-15 * np.abs(self._ends).max()
            crowds = far <= 0.2 * near + tolerance
            edges.append((0.0 if abs(edge) < tolerance else float(edge)) if crowds else unbounded)
        return edges[0], edges[1]

"""Any SciPy family, fitted one sample at a time by its own `fit`."""

import itertools
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special, stats

from scigof._checks import Floats
from scigof._data.cells import Atoms, Cells, Integers
from scigof._families.family import Family, Fits, Known, Params, Status

_FIT_ERRORS = (ValueError, RuntimeError, ArithmeticError, Warning)
_TRIAL_SHAPES = (-0.3, 0.4, 1.0, 3.0, 7.0)
_TOUCHING = 0.01  # an edge this near the data, in units of their own spacing, is on them


def is_builtin(dist: Any) -> bool:
    """Tell whether `dist` is one of SciPy's own families, or a frozen one's copy of it."""
    return type(getattr(stats, str(dist.name), None)) is type(dist)


@lru_cache(maxsize=32)
def _trial_supports(
    dist: Any, names: tuple[str, ...], held: tuple[tuple[str, float], ...]
) -> Floats:
    """Return the edges, by [side, member], of the valid ones among a spread of members."""
    known = dict(held)
    shapes = [*_TRIAL_SHAPES, *(v + step for v in known.values() for step in (-0.5, 0.5))]
    trials = {"loc": [0.0, 1.0], "scale": [1.0, 2.0]} | {name: [v] for name, v in known.items()}
    members = np.array(list(itertools.product(*(trials.get(name, shapes) for name in names))))
    if dist.name == "erlang":  # it would warn of our trial shapes
        dist = stats.gamma
    with np.errstate(all="ignore"):
        edges = np.array(np.broadcast_arrays(*dist.support(*members.T)), dtype=float).reshape(2, -1)
    return edges[:, ~np.isnan(edges[0])]


class ScipyFamily(Family):
    maximum_likelihood = True

    def __init__(self, dist: Any) -> None:
        self._dist = dist
        self.name = str(dist.name or "distribution")
        self.discrete = isinstance(dist, stats.rv_discrete)
        self.shape_names = tuple((dist.shapes or "").replace(",", " ").split())
        self.param_names = (*self.shape_names, "loc", *(() if self.discrete else ("scale",)))
        self.key = self.name if is_builtin(dist) else None

    def to_plain(self) -> Any:
        return self.key or self._dist

    def cdf(self, x: Floats, params: Params) -> Floats:
        return self._dist.cdf(x, *params)

    def ppf(self, q: Floats, params: Params) -> Floats:
        return self._dist.ppf(q, *params)

    def isf(self, q: Floats, params: Params) -> Floats:
        return self._dist.isf(q, *params)

    def logcdf(self, x: Floats, params: Params) -> Floats:
        return self._dist.logcdf(x, *params)

    def logsf(self, x: Floats, params: Params) -> Floats:
        return self._dist.logsf(x, *params)

    def logpdf(self, x: Floats, params: Params) -> Floats:
        return (self._dist.logpmf if self.discrete else self._dist.logpdf)(x, *params)

    def support(self, params: Params) -> tuple[Any, Any]:
        return self._dist.support(*params)

    def sample(self, rng: np.random.Generator, shape: tuple[int, int], params: Params) -> Floats:
        if self.discrete:  # SciPy wants whole shapes as ints, and rounds a fractional loc away
            shapes = [int(p) if np.ndim(p) == 0 and p % 1 == 0 else p for p in params[:-1]]
            return self._dist.rvs(*shapes, size=shape, random_state=rng) + 1.0 * params[-1]
        return self._dist.rvs(*params, size=shape, random_state=rng)

    def frozen(self, params: Params) -> Any:
        return self._dist(*params)

    def lattice(self, params: Params) -> Cells:
        atoms = getattr(self._dist, "xk", None)
        if atoms is None:
            return Integers(1.0, float(params[-1]))
        knots = np.concatenate([[atoms[0] - 1.0], atoms]) + params[-1]
        return Atoms(knots, np.arange(knots.size, dtype=float), "discrete")

    def cost(self, n: int, known: Known) -> float:
        return 200.0 * n if len(known) == len(self.param_names) else 4e6 + 1e4 * n

    def admits(self, values: Known) -> bool:
        return _trial_supports(self._dist, self.param_names, tuple(values.items())).size > 0

    def fixed_support(self, known: Known) -> tuple[float, float]:
        low, high = _trial_supports(self._dist, self.param_names, tuple(known.items()))
        return (
            float(low[0]) if low.size and (low == low[0]).all() else -np.inf,
            float(high[0]) if high.size and (high == high[0]).all() else np.inf,
        )

    def pivot(self, known: Known) -> Params | None:
        if self.discrete or not all(name in known for name in self.shape_names):
            return None
        return (*(known[name] for name in self.shape_names), 0.0, 1.0)

    def fit(self, x: Floats, known: Known, start: Params | None = None) -> Fits:
        if start is None:
            fits = [self.fit_observed(row[None], known, {}) for row in x]
        else:
            guessed = dict(zip(self.param_names, start))
            fits = [self._fit_row(row, known, guessed, *start[-2:]) for row in x]
        return Fits(np.vstack([f.params for f in fits]), np.concatenate([f.status for f in fits]))

    def fit_observed(self, x: Floats, known: Known, guessed: Known) -> Fits:
        """Keep SciPy's own fit unless one in standard units, or a restart, plainly beats it."""
        row = x[0]
        best = self._fit_row(row, known, guessed, 0.0, 1.0)
        origin = known.get("loc", float(np.median(row)))
        unit = known.get("scale", float(np.mean(np.abs(row - origin))))
        rival = self._fit_row(row, known, guessed, origin, unit)
        for attempt in range(5):
            if self._loglik(row, rival) > self._loglik(row, best) + 0.01:
                best = rival
            elif attempt or not best.succeeded[0]:
                break
            rival = self.fit(x, known, tuple(best.params[0]))
        return best

    def _loglik(self, row: Floats, fit: Fits) -> float:
        return self.logpdf(row, tuple(fit.params[0])).sum() if fit.succeeded[0] else -np.inf

    def _fit_row(
        self, row: Floats, known: Known, guessed: Known, origin: float, unit: float
    ) -> Fits:
        """Run SciPy's fit on (row - origin) / unit."""

        def standard(name: str, value: float) -> float:
            return {"loc": (value - origin) / unit, "scale": value / unit}.get(name, value)

        start = {**guessed, **known}
        shapes = [start[name] for name in self.shape_names if name in start]
        if len(shapes) < len(self.shape_names) or not any(n in guessed for n in self.shape_names):
            shapes = [
                guessed[n] for n in itertools.takewhile(guessed.__contains__, self.shape_names)
            ]
        options = {f"f{name}": standard(name, value) for name, value in known.items()}
        for name in {"loc", "scale"} & guessed.keys() - known.keys():
            options[name] = standard(name, guessed[name])
        try:
            *shapes, loc, scale = self._dist.fit((row - origin) / unit, *shapes, **options)
        except _FIT_ERRORS:
            return Fits.of(*np.full((len(self.param_names), 1), np.nan))
        params = (*shapes, known.get("loc", origin + unit * loc), known.get("scale", unit * scale))
        moved = self._off_edges(row, params, known)
        status = Status.MAXIMUM if moved is params else Status.OFF_EDGE
        if moved is not params and not known.keys() >= set(self.shape_names):
            # The shapes were fitted with the edge on the data, where the density may be infinite.
            held = {**known, "loc": moved[-2], "scale": moved[-1]}
            refit = self._fit_row(row, held, dict(zip(self.shape_names, moved)), *moved[-2:])
            moved = tuple(refit.params[0]) if refit.succeeded[0] else moved
        if not np.isfinite(self.logpdf(row, moved)).all():
            status = Status.FAILED
        return Fits.of(*moved, status=np.array([status]))

    def _off_edges(self, row: Floats, params: Params, known: Known) -> Params:
        """Where an edge is on the data, give the extreme value its expected tail, 1 / (n + 1)."""
        *shapes, loc, scale = params
        low, high = self.support(params)
        reach = max(min(2, row.size - 1), (row == row[0]).sum(), (row == row[-1]).sum())
        fixed = self.fixed_support(known)
        touching = np.array([
            low != fixed[0] and row[0] - low <= _TOUCHING * (row[reach % row.size] - row[0]),
            high != fixed[1] and high - row[-1] <= _TOUCHING * (row[-1] - row[~reach % row.size]),
        ])  # fmt: skip
        if not touching.any() or {"loc", "scale"} <= known.keys():
            return params
        ends = row[[0, -1]]
        expected = self.ppf(np.array([1, row.size]) / (row.size + 1), (*shapes, 0.0, 1.0))
        z = np.where(touching, expected, (ends - loc) / scale)
        end = int(touching.argmax())
        if "loc" in known:
            scale = (ends[end] - loc) / z[end]
        elif "scale" in known or not np.isfinite(high - low):
            loc = ends[end] - scale * z[end]
        else:
            scale = (ends[1] - ends[0]) / (z[1] - z[0])
            loc = ends[0] - scale * z[0]
        return (*shapes, loc, scale)


class Zipf(ScipyFamily):
    """SciPy adds up the masses one by one, and this tail reaches into the billions."""

    def logsf(self, x: Floats, params: Params) -> Floats:
        a, loc = params
        return np.log(special.zeta(a, np.maximum(np.floor(x - loc), 0) + 1) / special.zeta(a, 1))

    def cdf(self, x: Floats, params: Params) -> Floats:
        return np.abs(np.expm1(self.logsf(x, params)))

    def logcdf(self, x: Floats, params: Params) -> Floats:
        return np.log(self.cdf(x, params))

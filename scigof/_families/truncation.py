"""Interval probabilities, quantiles and samples under truncation, accurate in the far tails."""

from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._data.cells import Cells
from scigof._families.family import Family, Params
from scigof._families.tails import log_tails

_ROUNDS = 8  # of rejection sampling, before the inverse CDF takes over


def at_entries(params: Params, shape: tuple[int, ...], chosen: Any) -> Params:
    """Return the parameters at the `chosen` entries, after broadcasting them to `shape`."""
    if len(shape) == 2 and all(np.shape(p) in ((), (shape[0], 1)) for p in params):
        lengths = np.count_nonzero(chosen, axis=1)
        return tuple(np.repeat(p, lengths) if np.ndim(p) else p for p in params)
    return tuple(np.broadcast_to(p, shape)[chosen] if np.ndim(p) else p for p in params)


def cdf_at(family: Family, x: Floats, params: Params) -> Floats:
    """Return the CDF, as 0 or 1 at infinite x, where the family is not evaluated."""
    finite = np.isfinite(x)
    if finite.all():
        return family.cdf(x, params)
    shape = np.broadcast_shapes(x.shape, *map(np.shape, params))
    u, finite = np.array(np.broadcast_to(x > 0, shape), dtype=float), np.broadcast_to(finite, shape)
    if finite.any():
        u[finite] = family.cdf(np.broadcast_to(x, shape)[finite], at_entries(params, shape, finite))
    return u


def _log_tail(family: Family, x: Floats, params: Params, side: int) -> Floats:
    """Return the log CDF (side 0) or the log survival function (side 1), repairing underflow."""
    logs, finite = np.where((x > 0) == side, -np.inf, 0.0), np.isfinite(x)
    x, params = x[finite], at_entries(params, finite.shape, finite)
    found = np.array((family.logsf if side else family.logcdf)(x, params), dtype=float)
    lost = ~(found > -np.inf)
    if lost.any():
        edge = family.support(params)[side]
        found[(x >= edge) if side else (x < edge)] = -np.inf
        lost &= (x < edge) if side else (x >= edge if family.discrete else x > edge)
    if lost.any():
        found[lost] = log_tails(family, x[lost], at_entries(params, x.shape, lost))[side]
    logs[finite] = found
    return logs


def log_probability(family: Family, lower: Floats, upper: Floats, params: Params) -> Floats:
    """Return log P(lower < X <= upper)."""
    below, above = np.broadcast_arrays(cdf_at(family, lower, params), cdf_at(family, upper, params))
    logs = np.log(np.maximum(above - below, 0.0))
    # Our own CDFs are right to the last digit, so they can resolve all but tiny upper cells.
    imprecise = (below > 0.999) & (above - below < (1e-5 if family.trusted else 1.0))
    tails = np.array([above < 1e-100, imprecise]) & (lower < upper)
    if tails.any():  # beyond the support, zero is no underflow
        low, high = family.support(params)
        tails &= ~((upper < low) | (lower >= high))
    for side, far in enumerate(tails):
        if far.any():
            own = at_entries(params, far.shape, far)
            outer, inner = (
                _log_tail(family, np.broadcast_to(end, far.shape)[far], own, side)
                for end in ((upper, lower) if side else (lower, upper))
            )
            logs[far] = np.where(
                inner == -np.inf, inner, inner + np.log(-np.expm1(np.minimum(outer - inner, 0.0)))
            )
    return logs


def quantiles_within(
    family: Family, q: Floats, low: Floats, high: Floats, params: Params
) -> Floats:
    """Return the quantiles of the distribution truncated to (low, high]."""
    mass, below = np.exp(log_probability(family, low, high, params)), cdf_at(family, low, params)
    shape = np.broadcast_shapes(q.shape, mass.shape)
    x, upper = np.empty(shape), np.broadcast_to(below > 0.999, shape)
    if not upper.all():
        levels = np.broadcast_to(np.minimum(below + q * mass, 1 - 1e-16), shape)[~upper]
        x[~upper] = family.ppf(levels, at_entries(params, shape, ~upper))
    if upper.any():
        beyond = np.exp(log_probability(family, high, np.full(1, np.inf), params))
        levels = np.broadcast_to(beyond + (1 - q) * mass, shape)[upper]
        x[upper] = family.isf(levels, at_entries(params, shape, upper))
    return np.clip(x, np.nextafter(low, np.inf), high)


def sample_within(
    family: Family,
    rng: np.random.Generator,
    shape: tuple[int, int],
    low: Floats,
    high: Floats,
    params: Params,
) -> Floats:
    """Return samples from one distribution, each column truncated to its (low, high].

    Rejection sampling comes first, since most samplers are faster than their `ppf`.
    """
    x = np.full(shape, np.nan)
    low, high = np.broadcast_to(low, shape).ravel(), np.broadcast_to(high, shape).ravel()
    missing = np.arange(x.size)
    for _ in range(_ROUNDS):
        drawn = np.asarray(family.sample(rng, (1, missing.size), params), dtype=float)[0]
        inside = (drawn > low[missing]) & (drawn <= high[missing])
        x.ravel()[missing[inside]], missing = drawn[inside], missing[~inside]
        if missing.size == 0 or inside.mean() < 0.1:
            break
    if missing.size:
        x.ravel()[missing] = quantiles_within(
            family, rng.random(missing.size), low[missing], high[missing], params
        )
    return x


class Truncated(Family):
    """A family truncated to (low, high]."""

    def __init__(self, family: Family, low: float, high: float) -> None:
        self._family, self._low, self._high = family, np.full(1, low), np.full(1, high)
        self.name, self.param_names, self.discrete = (
            family.name,
            family.param_names,
            family.discrete,
        )

    def _log_conditional(self, lower: Floats, upper: Floats, params: Params) -> Floats:
        """Return log P(lower < X <= upper) under the truncation."""
        lower, upper = (
            np.clip(np.atleast_1d(end), self._low, self._high) for end in (lower, upper)
        )
        whole = log_probability(self._family, self._low, self._high, params)
        return np.minimum(log_probability(self._family, lower, upper, params) - whole, 0.0)

    def logcdf(self, x: Floats, params: Params) -> Floats:
        return self._log_conditional(self._low, x, params)

    def logsf(self, x: Floats, params: Params) -> Floats:
        return self._log_conditional(x, self._high, params)

    def cdf(self, x: Floats, params: Params) -> Floats:
        return np.exp(self.logcdf(x, params))

    def ppf(self, q: Floats, params: Params) -> Floats:
        return quantiles_within(self._family, np.atleast_1d(q), self._low, self._high, params)

    def logpdf(self, x: Floats, params: Params) -> Floats:
        logs = self._family.logpdf(x, params) - log_probability(
            self._family, self._low, self._high, params
        )
        return np.where((x > self._low) & (x <= self._high), logs, -np.inf)

    def support(self, params: Params) -> tuple[Any, Any]:
        low, high = self._family.support(params)
        return np.maximum(low, self._low[0]), np.minimum(high, self._high[0])

    def around_atom(self, lower: Floats, upper: Floats) -> Floats:
        return self._family.around_atom(lower, upper)

    def lattice(self, params: Params) -> Cells:
        return self._family.lattice(params)

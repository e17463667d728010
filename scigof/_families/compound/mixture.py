"""The law of a mixture of two or three families."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from scigof._checks import Bools, FitError, Floats
from scigof._families.compound.base import Compound, Part, mixed_moments
from scigof._families.compound.mixture_fit import fit_mixture
from scigof._families.family import Family, Fits, Known, Params
from scigof._families.fits.general.interval_likelihood import RecordedLikelihood

_SIGN = np.int64(-(2**63))


class Mixture(Compound):
    def __init__(self, source: Any, parts: list[Part]) -> None:
        super().__init__(source, tuple(f"weight{part.suffix}" for part in parts[:-1]), parts)

    def _weights(self, params: Params) -> list[Any]:
        shares = params[: len(self.shares)]
        return [*shares, 1 - sum(shares)]

    def _each(self, method: str, x: Floats, params: Params) -> list[Floats]:
        return [getattr(family, method)(x, own) for family, own in self.split(params)]

    def cdf(self, x: Floats, params: Params) -> Floats:
        terms = map(np.multiply, self._weights(params), self._each("cdf", x, params))
        return np.minimum(reduce(np.add, terms), 1.0)

    def _log_sum(self, method: str, x: Floats, params: Params) -> Floats:
        terms = map(np.add, map(np.log, self._weights(params)), self._each(method, x, params))
        return reduce(np.logaddexp, terms)

    def logcdf(self, x: Floats, params: Params) -> Floats:
        return self._log_sum("logcdf", x, params)

    def logsf(self, x: Floats, params: Params) -> Floats:
        return self._log_sum("logsf", x, params)

    def logpdf(self, x: Floats, params: Params) -> Floats:
        return self._log_sum("logpdf", x, params)

    def ppf(self, q: Floats, params: Params) -> Floats:
        x = self._least(self._each("ppf", q, params), lambda x: self.cdf(x, params) >= q)
        return np.where(q == 1, self.support(params)[1], x)

    def isf(self, q: Floats, params: Params) -> Floats:
        return self._least(
            self._each("isf", q, params), lambda x: self.logsf(x, params) <= np.log(q)
        )

    def _least(self, of_parts: list[Floats], reached: Callable[[Floats], Bools]) -> Floats:
        """Return the least value that has `reached` a level. It lies between those of the parts."""
        ends = np.array(np.broadcast_arrays(*of_parts), dtype=float)
        low, high = (
            _in_order(np.array(end + 0.0).view(np.int64)) for end in (ends.min(0), ends.max(0))
        )
        for _ in range(64):
            middle = np.asarray((low >> 1) + (high >> 1) + (low & high & 1))
            x = _in_order(middle).view(float)
            enough = reached(np.floor(x) if self.discrete else x)
            low, high = (
                np.where(enough, low, np.minimum(middle + 1, high)),
                np.where(enough, middle, high),
            )
        return np.where(np.isnan(ends).any(axis=0), np.nan, _in_order(high).view(float))

    def sample(self, rng: np.random.Generator, shape: tuple[int, int], params: Params) -> Floats:
        u, x = rng.random(shape), np.empty(shape)
        for weight, (family, own) in zip(self._weights(params), self.split(params)):
            x, u = np.where(u >= 0, family.sample(rng, shape, own), x), u - weight
        return x

    def quadrature(self, params: Params, low: float, high: float) -> tuple[Floats, Floats]:
        x, weights = zip(*(f.quadrature(own, low, high) for f, own in self.split(params)))
        return np.hstack(x), np.hstack([*map(np.multiply, self._weights(params), weights)])

    def mean(self, params: Params) -> Floats:
        means = (family.mean(own) for family, own in self.split(params))
        return reduce(np.add, map(np.multiply, self._weights(params), means))

    def moments(self, params: Params) -> Floats:
        of_parts = [family.moments(own) for family, own in self.split(params)]
        return mixed_moments(self._weights(params), of_parts)

    def for_fitting(self, known: Known) -> Family:
        for part in self.parts:
            family, own = part.family, part.own(known)
            moving = (family.movable_edges(own) & family.bounded_sides(own)).any()
            if len(own) < len(part.names) and (moving or (family.rugged and "loc" not in own)):
                raise FitError(
                    f"{family.name} cannot be fitted as a part of a mixture, as its parameters "
                    f"move an edge or a pole, which the data would capture. Fix those, as in "
                    f"({family.name!r}, {{...}}), or take a family such as 'norm' or 'lognorm'."
                )
        return super().for_fitting(known)

    def fit_rows(
        self, likelihood: RecordedLikelihood, known: Known, start: Params | None, effort: Any
    ) -> Fits:
        """Every sample is fitted alike, from starts of its own."""
        if start is None and len(likelihood) == 1:
            distinct = np.unique(np.c_[likelihood.lower[0], likelihood.upper[0]], axis=0)
            self.check_enough(len(distinct), len(self.param_names) - len(known), "distinct ones")
        return fit_mixture(self.parts, self.shares, likelihood, known)


def _in_order(bits: Any) -> Any:
    """Map the bits of doubles to whole numbers in the same order, or back."""
    return np.where(bits < 0, _SIGN - bits, bits)

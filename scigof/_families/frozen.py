"""One member of a family that is not SciPy's, with the methods of a frozen SciPy distribution."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from math import comb
from typing import Any

import numpy as np
from scipy import special

from scigof._families.digits import written_to_match

_PRINTED_LEVELS = np.linspace(0.025, 0.975, 20)
_PRINTED_WITHIN = 1e-3  # how far the CDF of the printed law may be off, at those levels


@dataclass(frozen=True, eq=False)
class Frozen:
    family: Any
    args: tuple[Any, ...]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Frozen) and (other.family.name, other.args) == (
            self.family.name,
            self.args,
        )

    def __hash__(self) -> int:
        return hash(self.family.name)

    def __repr__(self) -> str:
        params = {k: v for k, v in zip(self.family.param_names, self.args) if not np.ndim(v)}
        written = {name: f"{value:.6g}" for name, value in params.items()}
        is_rounded = any(float(written[name]) != value for name, value in params.items())
        if is_rounded and len(params) == len(self.args):
            # A user's family may refuse these parameters, and must print all the same.
            with suppress(ArithmeticError, TypeError, ValueError), np.errstate(all="ignore"):
                cdf = partial(self.family.cdf, self.ppf(_PRINTED_LEVELS))
                written = written_to_match(params, cdf, _PRINTED_WITHIN)
        return f"{self.family.name}({', '.join(map('='.join, written.items()))})"

    def __reduce__(self) -> tuple[Any, ...]:
        """A compound family is stored by its public name, which freezes it when called."""
        if self.family.compound:
            return self.family.to_plain(), self.args
        return Frozen, (self.family, self.args)

    def __setstate__(self, state: dict[str, Any]) -> None:  # as release 0.2.0 stored it
        vars(self).update(family=state["family"], args=state["params"])

    @np.errstate(all="ignore")
    def _at(self, method: str, x: Any) -> Any:
        x = np.asarray(x, dtype=float)
        found = getattr(self.family, method)(np.atleast_1d(x), self.args)
        return found if x.ndim or np.size(found) > 1 else found[0]

    def cdf(self, x: Any) -> Any:
        return self._at("cdf", x)

    def logcdf(self, x: Any) -> Any:
        return self._at("logcdf", x)

    def sf(self, x: Any) -> Any:
        return np.exp(self.logsf(x))

    def logsf(self, x: Any) -> Any:
        return self._at("logsf", x)

    def pdf(self, x: Any) -> Any:
        """Return the density; or the probability, for counts and at a mass at zero."""
        return np.exp(self.logpdf(x))

    def logpdf(self, x: Any) -> Any:
        return self._at("logpdf", x)

    def pmf(self, x: Any) -> Any:
        return np.exp(self.logpmf(x))

    def logpmf(self, x: Any) -> Any:
        has_mass = self.family.discrete | (self.family.has_atom & (np.asarray(x) == 0))
        return np.where(has_mass, self.logpdf(x), -np.inf)[()]

    def ppf(self, q: Any) -> Any:
        return self._at("ppf", q)

    def isf(self, q: Any) -> Any:
        return self._at("isf", q)

    def rvs(self, size: Any = None, random_state: Any = None) -> Any:
        if random_state is None or isinstance(random_state, np.random.RandomState):
            random_state = (random_state or np.random).randint(
                2**31, size=4
            )  # as SciPy's follow it
        shape = () if size is None else tuple(np.atleast_1d(size))
        rng, count = np.random.default_rng(random_state), int(np.prod(shape))
        x = self.family.sample(rng, (1, count), self.args).reshape(shape)
        return x.astype(np.int64)[()] if self.family.discrete and not (x % 1).any() else x[()]

    def support(self) -> tuple[float, float]:
        low, high = self.family.support(self.args)
        return float(low), float(high)

    def median(self) -> float:
        return self.ppf(0.5)

    def interval(self, confidence: Any) -> tuple[Any, Any]:
        tail = (1 - np.asarray(confidence)) / 2
        return self.ppf(tail), self.ppf(1 - tail)

    def stats(self, moments: str = "mv") -> Any:
        mean, *central = self.family.moments(self.args)
        with np.errstate(all="ignore"):
            skew, kurtosis = central[1] / central[0] ** 1.5, central[2] / central[0] ** 2 - 3
        found = [
            value for k, value in zip("mvsk", (mean, central[0], skew, kurtosis)) if k in moments
        ]
        return found[0] if len(found) == 1 else tuple(found)

    def mean(self) -> float:
        return self.stats("m")

    def var(self) -> float:
        return self.stats("v")

    def std(self) -> float:
        return np.sqrt(self.var())

    def moment(self, order: int) -> float:
        if order > 4:
            return self.expect(lambda x: x**order)
        mean, *central = self.family.moments(self.args)
        return shifted_moment(order, central, mean)

    def expect(
        self,
        func: Callable[[Any], Any] | None = None,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
    ) -> float:
        """Return the mean of `func`, which is the identity by default, from `lb` to `ub`."""
        low, high = -np.inf if lb is None else lb, np.inf if ub is None else ub
        with np.errstate(all="ignore"):
            x, weights = self.family.quadrature(self.args, low, high)
            total = weights @ (x if func is None else np.vectorize(func, otypes=[float])(x))
        return float(total / weights.sum() if conditional else total)

    def entropy(self) -> float:
        return -self.expect(self.logpdf)


def shifted_moment(order: int, central: Any, shift: float) -> float:
    """Return E (X - mean + shift) ** order, given the second to fourth central moments."""
    terms = enumerate((1.0, 0.0, *central)[: order + 1])
    return sum(comb(order, k) * each * shift ** (order - k) for k, each in terms if k != 1)


def level_rule(start: float, end: float) -> tuple[Any, Any]:
    """Return levels and weights of the tanh-sinh rule, which allows a pole at either end."""
    t = np.arange(-3.1, 3.11, 0.05)
    z = np.pi * np.sinh(t)
    weights = 0.05 * np.pi * np.cosh(t) * special.expit(z) * special.expit(-z)
    return start + (end - start) * special.expit(z), (end - start) * weights

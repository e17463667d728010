"""SciPy families with dedicated vectorized estimators, and mostly their own CDFs and samplers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import special, stats

from scigof._checks import Floats
from scigof._families.angles import Angles
from scigof._families.family import Family, Fits, Known, Params, Status
from scigof._families.fits import beta, closed_form, counts, extreme_value, whole_line
from scigof._families.fits import threshold_families as thresholds
from scigof._families.fits.power_law import power_law
from scigof._families.incomplete_gamma import lower_gamma
from scigof._families.scipy_family import OwnFit, ScipyFamily, Zipf, is_builtin
from scigof._families.scipy_traits import TRAITS, Traits
from scigof._families.sorted_uniforms import LONG_ROW, sorted_uniforms


@dataclass(frozen=True)
class _Description:
    """A family's estimator, and its standard `cdf(z, *shapes)` and `sample(rng, size, *shapes)`.

    `cost` is in nanoseconds a value: with `loc` known (for beta, `scale` too), and otherwise.
    `log_location_scale` says that log(x - loc) has a location-scale family. `regular(*shapes)` says
    whether maximum likelihood is regular despite an estimated support bound. A `ppf(q, *shapes)` is
    given if it is quick enough to draw long sorted samples by.
    """

    fit: Callable[[Floats, Known], Fits]
    cdf: Callable[..., Floats] | None = None
    sample: Callable[..., Floats] | None = None
    cost: tuple[float, float] = (50, 50)
    log_location_scale: bool = False
    regular: Callable[..., bool] | None = None
    ppf: Callable[..., Floats] | None = None
    logpdf: Callable[..., Floats] | None = None  # for the usual parts of mixtures


def _exponential(rng: np.random.Generator, size: Any) -> Floats:
    return rng.standard_exponential(size)


def _hazard_cdf(cumulative_hazard: Floats) -> Floats:
    return -np.expm1(-cumulative_hazard)


def _power(z: Floats, exponent: Any) -> Floats:
    """Return max(z, 0) ** exponent, by exp and log, which have SIMD loops on more CPUs."""
    return np.exp(exponent * np.log(np.maximum(z, 0.0)))


def _unbend(z: Floats, k: Any) -> Floats:
    """Return log(1 + k z) / k."""
    k = np.where(k == 0, 1e-100, k)
    return np.log1p(np.maximum(k * z, -1.0)) / k


def _bend(w: Floats, k: Any) -> Floats:
    """Invert `_unbend`."""
    k = np.where(k == 0, 1e-100, k)
    return np.expm1(k * w) / k


def _normal_logpdf(z: Floats) -> Floats:
    logs = z * z
    logs *= -0.5
    logs -= np.log(2 * np.pi) / 2
    return logs


def _lognormal_logpdf(z: Floats, s: Any) -> Floats:
    logs = np.log(z)
    return np.where(z <= 0, -np.inf, _normal_logpdf(logs / s) - logs - np.log(s))


def _laplace_cdf(z: Floats) -> Floats:
    tail = np.exp(-np.abs(z)) / 2
    return np.where(z < 0, tail, 1 - tail)


def _logistic_sample(rng: np.random.Generator, size: Any) -> Floats:
    u = rng.random(size) + 2.0**-55
    return np.log(u / (1 - u))


def _inverse_gaussian_cdf(z: Floats, mu: Any) -> Floats:
    root = np.sqrt(np.maximum(z, 0.0))
    below, above = root / mu - 1 / root, root / mu + 1 / root
    return special.ndtr(below) + special.erfcx(above / np.sqrt(2)) * np.exp(-below * below / 2) / 2


def _binomial_cdf(k: Floats, n: Any, p: Any) -> Floats:
    if np.all(n == 1):
        return np.where(k < 1, 1 - p, 1.0)
    return np.where(k < n, special.betainc(np.maximum(n - k, 1), k + 1, 1 - p), 1.0)


def _count_cdf(function: Callable[..., Floats]) -> Callable[..., Floats]:
    return lambda z, *shapes: np.where(z < 0, 0.0, function(np.floor(np.maximum(z, 0)), *shapes))


_FAMILIES = {
    "norm": _Description(
        closed_form.normal,
        special.ndtr,
        lambda rng, size: rng.standard_normal(size),
        ppf=special.ndtri,
        logpdf=_normal_logpdf,
    ),
    "expon": _Description(
        closed_form.exponential,
        lambda z: _hazard_cdf(np.maximum(z, 0.0)),
        _exponential,
        ppf=lambda q: -np.log1p(-q),
    ),
    "uniform": _Description(
        closed_form.uniform,
        lambda z: np.clip(z, 0, 1),
        lambda rng, size: rng.random(size),
        ppf=lambda q: q,
    ),
    "laplace": _Description(
        closed_form.laplace, _laplace_cdf, lambda rng, size: rng.laplace(size=size)
    ),
    "logistic": _Description(
        whole_line.logistic, lambda z: 1 / (1 + np.exp(-z)), _logistic_sample, (80, 80)
    ),
    "cauchy": _Description(
        whole_line.cauchy,
        lambda z: np.arctan2(1.0, -z) / np.pi,
        lambda rng, size: np.tan(np.pi * (rng.random(size) - 0.5)),
        (150, 150),
    ),
    "gumbel_l": _Description(
        whole_line.gumbel_left,
        lambda z: _hazard_cdf(np.exp(z)),
        lambda rng, size: np.log(_exponential(rng, size)),
    ),
    "gumbel_r": _Description(
        whole_line.gumbel_right,
        lambda z: np.exp(-np.exp(-z)),
        lambda rng, size: -np.log(_exponential(rng, size)),
    ),
    "t": _Description(
        whole_line.student,
        lambda z, df: special.stdtr(df, z),
        lambda rng, size, df: rng.standard_t(df, size),
        (600, 600),
    ),
    "rayleigh": _Description(
        thresholds.rayleigh,
        lambda z: _hazard_cdf(np.maximum(z, 0.0) ** 2 / 2),
        lambda rng, size: np.sqrt(2 * _exponential(rng, size)),
        (50, 300),
    ),
    "lognorm": _Description(
        thresholds.lognormal,
        lambda z, s: special.ndtr(np.log(np.maximum(z, 0.0)) / s),
        lambda rng, size, s: np.exp(s * rng.standard_normal(size)),
        (60, 400),
        ppf=lambda q, s: np.exp(s * special.ndtri(q)),
        logpdf=_lognormal_logpdf,
        log_location_scale=True,
    ),
    "weibull_min": _Description(
        thresholds.weibull,
        lambda z, c: _hazard_cdf(_power(z, c)),
        lambda rng, size, c: _power(_exponential(rng, size), 1 / c),
        (60, 900),
        ppf=lambda q, c: _power(-np.log1p(-q), 1 / c),
        log_location_scale=True,
    ),
    "pareto": _Description(
        thresholds.pareto,
        lambda z, b: _hazard_cdf(b * np.log(np.maximum(z, 1.0))),
        lambda rng, size, b: np.exp(_exponential(rng, size) / b),
        (50, 400),
        log_location_scale=True,
    ),
    "powerlaw": _Description(
        power_law,
        lambda z, a: _power(np.minimum(z, 1.0), a),
        lambda rng, size, a: np.exp(-_exponential(rng, size) / a),
        (50, 400),
        log_location_scale=True,
    ),
    "gamma": _Description(
        thresholds.gamma,
        lambda z, a: lower_gamma(a, np.maximum(z, 0.0)),
        lambda rng, size, a: rng.standard_gamma(a, size),
        (150, 600),
    ),
    "chi2": _Description(
        thresholds.chi_square,
        lambda z, df: lower_gamma(df / 2, np.maximum(z, 0.0) / 2),
        lambda rng, size, df: rng.chisquare(df, size),
        (150, 600),
    ),
    "invgauss": _Description(
        thresholds.inverse_gaussian,
        _inverse_gaussian_cdf,
        lambda rng, size, mu: rng.wald(mu, 1.0, size),
        (120, 500),
    ),
    "beta": _Description(
        beta.beta,
        lambda z, a, b: special.betainc(a, b, np.clip(z, 0, 1)),
        lambda rng, size, a, b: rng.beta(a, b, size),
        (600, 4000),
    ),
    # Maximum likelihood is regular for a tail index above -1/2 (Smith, 1985), but its
    # asymptotics set in slowly near there, so the cutoff is -0.3.
    "genextreme": _Description(
        extreme_value.generalized_extreme,
        lambda z, c: np.exp(-np.exp(-_unbend(z, -c))),
        lambda rng, size, c: _bend(-np.log(_exponential(rng, size)), -c),
        (400, 400),
        regular=lambda c: c < 0.3,
    ),
    "genpareto": _Description(
        extreme_value.generalized_pareto,
        lambda z, c: _hazard_cdf(_unbend(np.maximum(z, 0.0), c)),
        lambda rng, size, c: _bend(_exponential(rng, size), c),
        (300, 900),
        regular=lambda c: c > -0.3,
    ),
    "poisson": _Description(
        counts.poisson, _count_cdf(special.pdtr), lambda rng, size, mu: rng.poisson(mu, size)
    ),
    "geom": _Description(
        counts.geometric, _count_cdf(lambda k, p: -np.expm1(special.xlog1py(k, -p)))
    ),
    "binom": _Description(
        counts.binomial,
        _count_cdf(_binomial_cdf),
        lambda rng, size, n, p: rng.binomial(np.int64(n), p, size),
    ),
    "nbinom": _Description(
        counts.negative_binomial,
        _count_cdf(lambda k, n, p: special.betainc(n, k + 1, p)),
        cost=(150, 150),
    ),
}
BATCHED_NAMES = tuple(_FAMILIES)


class BatchedFamily(ScipyFamily):
    trusted = has_estimator = True

    def __init__(self, name: str) -> None:
        super().__init__(getattr(stats, name))
        self._description = _FAMILIES[self.traits.stands_for or name]

    def __reduce__(self) -> tuple[Any, ...]:
        return batched_family, (self.name,)

    def cdf(self, x: Floats, params: Params) -> Floats:
        if self._description.cdf is None:
            return super().cdf(x, params)
        shapes, loc, scale = self._split(params)
        with np.errstate(all="ignore"):
            return self._description.cdf((x - loc) / scale, *shapes)

    def _quickly(self, method: str, values: Floats, *shapes: Any) -> Floats:
        own = getattr(self._description, method)
        if own is None or (method == "ppf" and not np.all((values > 0) & (values < 1))):
            return super()._quickly(method, values, *shapes)
        return own(values, *shapes)

    def sample(self, rng: np.random.Generator, shape: tuple[int, int], params: Params) -> Floats:
        if self._description.sample is None:
            return super().sample(rng, shape, params)
        return self._placed(partial(self._description.sample, rng, shape), params)

    def sorted_sample(
        self, rng: np.random.Generator, shape: tuple[int, int], params: Params
    ) -> Floats:
        if self._description.ppf is None or shape[1] < LONG_ROW:
            return super().sorted_sample(rng, shape, params)
        return self._placed(partial(self._description.ppf, sorted_uniforms(rng, shape)), params)

    def _placed(self, standard: Callable[..., Floats], params: Params) -> Floats:
        """Return the values of `standard(*shapes)`, at the location and the scale."""
        shapes, loc, scale = self._split(params)
        values = np.asarray(standard(*shapes), dtype=float)
        if np.any(loc != 0) or np.any(scale != 1):
            values *= scale
            values += loc
        return values

    def fit(self, x: Floats, known: Known, start: Params | None = None) -> Fits:
        with np.errstate(all="ignore"):
            fits = self._description.fit(x, known)
            if not self.discrete:
                fits.status[(x[:, 0] == x[:, -1]) | ~(fits.params[:, -1] > 0)] = Status.FAILED
        for column, name in enumerate(self.param_names):
            if name in known:
                fits.params[:, column] = known[name]
        return fits

    def fit_observed(self, x: Floats, known: Known, guessed: Known) -> Fits:
        return self.fit(x, known)

    def cost(self, n: int, known: Known) -> float:
        edges = {"loc", "scale"} if self.name == "beta" else {"loc"}
        return (n + 10) * self._description.cost[not edges <= known.keys()]

    def pivot(self, known: Known) -> Params | None:
        member = super().pivot(known)
        if member is None and self._description.log_location_scale and "loc" in known:
            return 1.0, 0.0, 1.0
        return member

    def regular(self, params: Params) -> bool:
        check = self._description.regular
        return check is not None and bool(check(*self._split(params)[0]))


@cache
def batched_family(name: str) -> BatchedFamily:
    return BatchedFamily(name)


def family_of(dist: Any) -> Family:
    """Return the best implementation of a SciPy family."""
    if is_builtin(dist):
        # levy_stable has mutable settings, so it cannot be cached by name.
        return ScipyFamily(dist) if dist.name == "levy_stable" else _builtin(dist.name)
    fit = getattr(type(dist), "fit", None)
    return OwnFit(dist) if fit and not fit.__module__.startswith("scipy.") else ScipyFamily(dist)


@cache
def _builtin(name: str) -> Family:
    traits, dist = TRAITS.get(name, Traits()), getattr(stats, name)
    if (traits.stands_for or name) in _FAMILIES:
        return batched_family(name)
    return (Angles if traits.cut is not None else Zipf if name == "zipf" else ScipyFamily)(dist)

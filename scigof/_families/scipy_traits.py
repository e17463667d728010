"""Facts about SciPy's families that cannot be found by calling them, such as a slow CDF."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from scigof._checks import Floats
from scigof._families import stable_formulas


@dataclass(frozen=True)
class Traits:
    slowness: float = 1.0  # cost of the density, relative to a typical one
    log_density: Callable[..., Floats] | None = (
        None  # of (z, *shapes), if SciPy's is slow or unstable
    )
    landmarks: Callable[..., Floats] | None = None  # rough quantiles, where SciPy's are slow
    cdf: Callable[..., Floats] | None = None  # a fast CDF, inaccurate in the far tails
    same_cdf: Callable[..., Floats] | None = None  # as accurate as SciPy's, and quicker in batches
    tail: Callable[..., Floats] | None = None  # of (z, direction, *shapes); NaN if inaccurate
    slow_cdf: bool = False  # SciPy's CDF integrates for each value, or is inaccurate
    rugged: bool = False  # its density has a zero or a pole at `loc`
    jumps: bool = False  # its density jumps inside the support, which can stop the solver short
    # Of the shapes: whether the density rises steeply from an edge that SciPy's `support` omits.
    steep_edge: Callable[..., bool] | None = None
    costly: bool = False  # its density takes milliseconds a value
    farthest: tuple[str, float] = ("", np.inf)  # a slow shape, and the cap on it in a fit
    # (name, value, others): `name` is held at `value` if it and the `others` are all free.
    redundant: tuple[str, float, tuple[str, ...]] | None = None
    cut: float | None = None  # of angles: where SciPy's CDF starts, in standard form
    caveat: str = ""  # a note for results whose shapes, or the place of a jump, were estimated
    stands_for: str | None = None  # an equivalent family to compute with


_LOG_UNIFORM = Traits(redundant=("a", 1.0, ("b", "scale")))
_MANY_MAXIMA = (
    "this family's likelihood has many local maxima, so the fit may not be the highest one, and "
    "can change a little with the units"
)
TRAITS = {
    "bernoulli": Traits(caveat="a fitted bernoulli matches any 0/1 data, so it is never rejected"),
    "trapezoid": Traits(2, caveat=_MANY_MAXIMA),
    "dgamma": Traits(rugged=True),
    "dpareto_lognorm": Traits(
        8, stable_formulas.double_pareto_lognormal, slow_cdf=True, redundant=("u", 0.0, ("scale",))
    ),
    "dweibull": Traits(rugged=True),
    "erlang": Traits(stands_for="gamma"),  # SciPy allows any shape, and warns at every call
    "exponnorm": Traits(landmarks=stable_formulas.exponential_normal_landmarks),
    "exponpow": Traits(1, stable_formulas.exponential_power),
    "gausshyper": Traits(60, stable_formulas.gauss_hypergeometric, caveat=_MANY_MAXIMA),
    "genexpon": Traits(redundant=("c", 1.0, ("a", "b", "scale"))),
    "gennorm": Traits(same_cdf=stable_formulas.generalized_normal_cdf),
    "genhyperbolic": Traits(
        5, stable_formulas.hyperbolic, stable_formulas.hyperbolic_landmarks, slow_cdf=True
    ),
    "geninvgauss": Traits(2, stable_formulas.generalized_inverse_gaussian, slow_cdf=True),
    "invgamma": Traits(same_cdf=stable_formulas.inverse_gamma_cdf),
    "irwinhall": Traits(costly=True),
    "kappa4": Traits(4),
    "ksone": Traits(costly=True, jumps=True, caveat=_MANY_MAXIMA),
    "kstwo": Traits(costly=True, jumps=True, caveat=_MANY_MAXIMA),
    "levy_stable": Traits(costly=True),
    "loguniform": _LOG_UNIFORM,
    "nakagami": Traits(same_cdf=stable_formulas.nakagami_cdf),
    "ncf": Traits(10, landmarks=stable_formulas.noncentral_f_landmarks, farthest=("nc", 1e3)),
    "nct": Traits(
        6,
        stable_formulas.noncentral_t,
        slow_cdf=True,
        landmarks=stable_formulas.noncentral_t_landmarks,
    ),
    "ncx2": Traits(
        10,
        stable_formulas.noncentral_chi2,
        stable_formulas.noncentral_chi2_landmarks,
        farthest=("nc", 1e4),
    ),
    "nchypergeom_fisher": Traits(100),
    "nchypergeom_wallenius": Traits(100),
    "norminvgauss": Traits(
        2,
        stable_formulas.normal_inverse_gaussian,
        stable_formulas.hyperbolic_landmarks,
        slow_cdf=True,
    ),
    "pearson3": Traits(steep_edge=lambda skew: skew**2 >= 2),  # a gamma of shape 2 or less
    "recipinvgauss": Traits(
        cdf=stable_formulas.reciprocal_inverse_gaussian_cdf,
        tail=stable_formulas.reciprocal_inverse_gaussian_tail,
    ),
    "reciprocal": _LOG_UNIFORM,
    "rel_breitwigner": Traits(landmarks=stable_formulas.resonance_landmarks),
    "rice": Traits(landmarks=stable_formulas.rice_landmarks, farthest=("b", 100.0)),
    "skellam": Traits(5),
    "skewnorm": Traits(
        landmarks=stable_formulas.skew_normal_landmarks,
        cdf=stable_formulas.skew_normal_cdf,
        tail=stable_formulas.skew_normal_long_tail,
    ),
    "studentized_range": Traits(costly=True),
    "truncnorm": Traits(3),
    "truncweibull_min": Traits(3, caveat=_MANY_MAXIMA),
    "tukeylambda": Traits(12),
    "vonmises": Traits(cut=-np.pi),
    "wrapcauchy": Traits(cut=0.0),
}

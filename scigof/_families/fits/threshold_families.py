"""The threshold families: lognormal, Weibull, gamma, inverse Gaussian, Rayleigh and Pareto."""

from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._families.family import Fits, Known, Status
from scigof._families.fits.row_summaries import just_below, root_mean_square, row_means, trigamma
from scigof._families.fits.threshold import Threshold
from scigof._families.fits.whole_line import gumbel_left

Pair = tuple[Any, Any]


def _log_ratio(y: Floats, scale: Any) -> Floats:
    ratio = y / np.reshape(scale, (-1, 1))
    return np.log(ratio, out=ratio)


def _lognormal_fit(y: Floats, s: Any, scale: Any) -> Pair:
    if scale is None:
        scale = y[:, -1] * np.exp(row_means(_log_ratio(y, y[:, -1])))
    return root_mean_square(_log_ratio(y, scale)) if s is None else s, scale


def _lognormal_score(y: Floats, s: Any, scale: Any) -> Pair:
    logs, inverse = _log_ratio(y, scale), 1 / y
    value = -np.log(s * scale) - row_means(logs) - row_means(logs, logs) / (2 * s**2)
    return value, -row_means(inverse) - row_means(logs, inverse) / s**2


def _weibull_fit(y: Floats, c: Any, scale: Any) -> Pair:
    """Return (c, scale), by fitting a left-skewed Gumbel to log y."""
    unit = y[:, -1] if scale is None else scale
    known = {**({} if c is None else {"scale": 1 / c}), **({} if scale is None else {"loc": 0.0})}
    if len(known) == 2:
        return c, scale
    fits = gumbel_left(_log_ratio(y, unit), known)
    loc, width = np.where(fits.succeeded, fits.params.T, np.nan)
    return 1 / width if c is None else c, unit * np.exp(loc)


def _weibull_score(y: Floats, c: Any, scale: Any) -> Pair:
    logs, inverse = _log_ratio(y, scale), 1 / y
    powers = np.exp(np.reshape(c, (-1, 1)) * logs)
    value = np.log(c / scale) + (c - 1) * row_means(logs) - row_means(powers)
    return value, (c - 1) * row_means(inverse) - c * row_means(powers, inverse)


def _gamma_fit(y: Floats, a: Any, scale: Any) -> Pair:
    mean = row_means(y)
    if a is None and scale is None:
        # log a - digamma(a) = s, from Minka's approximation.
        s = -row_means(_log_ratio(y, mean))
        rough = a = (3 - s + np.sqrt((s - 3) ** 2 + 24 * s)) / (12 * s)
        for _ in range(3):
            a = 1 / (1 / a + (np.log(a) - special.digamma(a) - s) / (a - a * a * trigamma(a)))
        a = np.where(s < 1e-5, rough, a)
    elif a is None:
        target = row_means(_log_ratio(y, scale))
        a = np.where(target > -2.22, np.exp(target) + 0.5, -1 / (target + np.euler_gamma))
        for _ in range(6):
            a = a - (special.digamma(a) - target) / trigamma(a)
    return a, mean / a if scale is None else scale


def _gamma_score(y: Floats, a: Any, scale: Any) -> Pair:
    value = (a - 1) * row_means(_log_ratio(y, scale)) - row_means(y) / scale
    return value - special.gammaln(a) - np.log(scale), (a - 1) * row_means(1 / y) - 1 / scale


def _inverse_gaussian_fit(y: Floats, mu: Any, scale: Any) -> Pair:
    mean = row_means(y)
    ratio = y / mean[:, None]
    if scale is None:
        excess = row_means((ratio - 1) ** 2, 1 / ratio)  # mean(1 / ratio) - 1, without cancelling
        if mu is None:
            return excess, mean / excess
        scale = mean * (1 + np.sqrt(1 + 4 * (1 + excess) / mu**2)) / (2 * (1 + excess))
    return mean / scale if mu is None else mu, scale


def _inverse_gaussian_score(y: Floats, mu: Any, scale: Any) -> Pair:
    inverse = 1 / y
    excess = y / np.reshape(mu * scale, (-1, 1)) - 1
    value = (
        np.log(scale) / 2 - 1.5 * row_means(np.log(y)) - scale * row_means(excess**2, inverse) / 2
    )
    slope = -1.5 * row_means(inverse) - scale * row_means(excess * (excess + 2), inverse**2) / 2
    return value, slope


def _rayleigh_fit(y: Floats, shape: Any, scale: Any) -> Pair:
    return None, root_mean_square(y) / np.sqrt(2) if scale is None else scale


def _pareto_fit(y: Floats, b: Any, scale: Any) -> Pair:
    """Return (b, scale), by fitting an exponential to log y. A free scale is just below y."""
    n = y.shape[1]
    if scale is not None:
        return 1 / row_means(_log_ratio(y, scale)) if b is None else b, scale
    if b is None:
        b = (n - 1) / n / row_means(_log_ratio(y, y[:, 0]))
    return b, just_below(y[:, 0], -y[:, 0] * np.expm1(-1 / (n * b)))


def _pareto_ppf(q: float, b: Any) -> Any:
    return (1 - q) ** (-1 / b)


def pareto(x: Floats, known: Known) -> Fits:
    if "loc" not in known and "scale" in known:
        # The likelihood rises with loc until the lower bound, loc + scale, meets the data.
        b, scale, above = known.get("b"), known["scale"], x - x[:, :1]
        gap = np.full(len(x), scale)
        for _ in range(30):
            shape = _pareto_fit(above + gap[:, None], b, scale)[0]
            gap = scale * _pareto_ppf(1 / (x.shape[1] + 1), shape) * np.ones(len(x))
        return Fits.of(shape, x[:, 0] - gap, scale, status=Status.OFF_EDGE)

    def score(y: Floats, b: Any, scale: Any) -> Pair:
        # Profiled with the lower bound on the smallest value, where the likelihood peaks.
        logs = row_means(_log_ratio(y, y[:, 0]))
        b = known.get("b", 1 / logs)
        return np.log(b / y[:, 0]) - (b + 1) * logs, b / y[:, 0] - (b + 1) * row_means(1 / y)

    fits = Threshold("b", _pareto_fit, score, lambda q, b: np.exp(q / (1 - q) / b))(x, known)
    if "scale" not in known:
        fits.status[fits.status == Status.MAXIMUM] = Status.OFF_EDGE
    return fits


lognormal = Threshold(
    "s", _lognormal_fit, _lognormal_score, lambda q, s: np.exp(s * special.ndtri(q))
)
weibull = Threshold("c", _weibull_fit, _weibull_score, lambda q, c: (-np.log1p(-q)) ** (1 / c))
gamma = Threshold("a", _gamma_fit, _gamma_score, lambda q, a: special.gammaincinv(a, q), far=1e4)
# Its likelihood vanishes as `loc` nears the data, so the search ends there only with ties.
inverse_gaussian = Threshold(
    "mu", _inverse_gaussian_fit, _inverse_gaussian_score, lambda q, mu: np.nan * mu, far=1e4
)
rayleigh = Threshold(
    None,
    _rayleigh_fit,
    lambda y, shape, scale: _weibull_score(y, 2.0, np.sqrt(2) * scale),
    lambda q, shape: np.sqrt(-2 * np.log1p(-q)),
)


def chi_square(x: Floats, known: Known) -> Fits:
    """Fit as a gamma with half the shape and twice the scale."""
    same = {"df": ("a", 0.5), "loc": ("loc", 1.0), "scale": ("scale", 2.0)}
    fits = gamma(x, {same[name][0]: same[name][1] * value for name, value in known.items()})
    return Fits(fits.params * np.array([2.0, 1.0, 0.5]), fits.status)

"""Log densities, CDFs and approximate quantiles, for families where SciPy's are slow or unstable.

They take standard values or probabilities, and then SciPy's shapes. A function named after a family
is its log density; `*_landmarks` are approximate quantiles, for the general solver.
"""

from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._families.incomplete_gamma import lower_gamma, upper_gamma


def _debye(order: Any, root: Any) -> tuple[Floats, Floats]:
    """Return the first two corrections in Debye's expansion of the modified Bessel functions."""
    share = (order / root) ** 2
    return (3 - 5 * share) / (24 * root), (81 - 462 * share + 385 * share**2) / (1152 * root**2)


def _log_bessel(order: Any, x: Any) -> Floats:
    """Return log K(x) + x, also where K overflows, by Debye's expansion."""
    logs = np.asarray(np.log(special.kve(order, x)))
    if (logs < np.inf).all():
        return logs
    root = np.hypot(order, x)
    first, second = _debye(order, root)
    large = np.log(np.pi / (2 * root)) / 2 + x - root + order * np.arcsinh(order / x)
    return np.where(logs < np.inf, logs, large + np.log1p(second - first))


def hyperbolic(z: Floats, p: Any, a: Any, b: Any) -> Floats:
    gamma, radius = np.sqrt((a - b) * (a + b)), np.hypot(1.0, z)
    gamma = np.maximum(gamma, 1e-150)  # SciPy allows the limit |b| = a for negative p
    constant = p * np.log(gamma) - np.log(2 * np.pi) / 2 - _log_bessel(p, gamma) + gamma
    return (
        constant
        + (p - 0.5) * np.log(radius / a)
        + _log_bessel(p - 0.5, a * radius)
        + b * z
        - a * radius
    )


def normal_inverse_gaussian(z: Floats, a: Any, b: Any) -> Floats:
    radius = np.hypot(1.0, z)
    exponent = np.sqrt((a - b) * (a + b)) + b * z - a * radius
    return np.log(a / np.pi * special.k1e(a * radius) / radius) + exponent


def generalized_inverse_gaussian(z: Floats, p: Any, b: Any) -> Floats:
    logs = (p - 1) * np.log(z) - b * (z - 1) ** 2 / (2 * z) - np.log(2) - _log_bessel(p, b)
    return np.where(z > 0, logs, -np.inf)


def double_pareto_lognormal(z: Floats, u: Any, s: Any, a: Any, b: Any) -> Floats:
    w = (np.log(z) - u) / s

    def tail(rate: Any, w: Floats) -> Floats:
        y = rate * s - w
        scaled = np.log(special.erfcx(np.maximum(y, 0) / np.sqrt(2)) / 2) - w * w / 2
        return np.where(y > 0, scaled, rate * s * (y - w) / 2 + special.log_ndtr(-np.minimum(y, 0)))

    logs = np.logaddexp(tail(a, w), tail(b, -w)) - np.log((1 / a + 1 / b) * z)
    return np.where(z > 0, logs, -np.inf)


_NODES = 2 * np.sinh(np.linspace(-2.9, 1.9, 25))
_LOG_WEIGHTS = np.log(0.2 * np.hypot(2, _NODES))


def noncentral_t(z: Floats, df: Any, nc: Any) -> Floats:
    """Return the log density, by the trapezoid rule over the log of the chi variable."""
    squares, power = df + z * z, df + 1
    pull = nc * z / np.sqrt(squares)
    root = np.sqrt(pull * pull + 4 * power)
    peak = np.where(pull > 0, (pull + root) / 2, 2 * power / (root - pull))
    width = 1 / np.sqrt(peak * root)
    total = np.zeros(np.shape(peak))
    for node, weight in zip(_NODES, _LOG_WEIGHTS):
        s = width * node
        rise = np.expm1(s)
        total += np.exp(power * (s - rise) - (peak * rise) ** 2 / 2 + weight)
    chi_squared = peak * peak * df / squares
    constant = np.log(2 / (np.pi * df)) / 2 - special.gammaln(df / 2)
    height = power / 2 * np.log(chi_squared / 2) - chi_squared / 2 + np.log(2) / 2
    return constant + height - (peak * z / np.sqrt(squares) - nc) ** 2 / 2 + np.log(total * width)


def noncentral_t_landmarks(q: Floats, df: Any, nc: Any) -> Floats:
    z, spread = special.ndtri(q), 0.5 / df
    return nc * np.exp(z * z * spread) + z * np.sqrt(1 + nc * nc * spread) * np.exp(z * z * spread)


def _matching_df(df: Any, nc: Any) -> Floats:
    """Return the degrees of freedom of Patnaik's scaled chi-square approximation."""
    return (df + nc) ** 2 / (df + 2 * nc)


def noncentral_chi2_landmarks(q: Floats, df: Any, nc: Any) -> Floats:
    half = _matching_df(df, nc) / 2
    return (df + nc) * special.gammaincinv(half, q) / half


def noncentral_chi2(z: Floats, df: Any, nc: Any) -> Floats:
    """Return the log density, by Debye's expansion where SciPy's underflows at large df."""
    order, x = df / 2 - 1, np.sqrt(z * np.maximum(nc, 1e-200))
    bessel, root = special.ive(order, x), np.hypot(order, x)
    first, second = _debye(order, root)
    large = order * (order / (root + x) - np.arcsinh(order / x)) - np.log(2 * np.pi * root) / 2
    logs = np.where(bessel > 1e-280, np.log(bessel), large + np.log1p(second + first))
    logs += order * np.log(z / x) - (np.sqrt(z) - np.sqrt(nc)) ** 2 / 2 - np.log(2)
    return np.where((df > 0) & (nc >= 0), np.where(z > 0, logs, -np.inf), np.nan)


def rice_landmarks(q: Floats, b: Any) -> Floats:
    return np.sqrt(noncentral_chi2_landmarks(q, 2, b * b))


def noncentral_f_landmarks(q: Floats, dfn: Any, dfd: Any, nc: Any) -> Floats:
    return (1 + nc / dfn) * special.fdtri(_matching_df(dfn, nc), dfd, q)


def hyperbolic_landmarks(q: Floats, *shapes: Any) -> Floats:
    """Return the quantiles of a normal approximation to this normal variance-mean mixture."""
    p, a, b = shapes if len(shapes) == 3 else (-0.5, *shapes)
    gamma = np.sqrt((a - b) * (a + b))
    root = np.hypot(p + 0.5, gamma)
    mixing = np.where(p > -0.5, (p + 0.5 + root) / gamma**2, 1 / (root - p - 0.5))
    mixing = mixing / np.sqrt(1 + 1 / root)
    return b * mixing + special.ndtri(q) * np.sqrt(mixing + (b * mixing) ** 2 / (1 + root))


def resonance_landmarks(q: Floats, rho: Any) -> Floats:
    """Return approximate `rel_breitwigner` quantiles: those of a Cauchy truncated at zero."""
    start = -np.arctan(2 * rho)
    return rho + np.tan(start + q * (np.pi / 2 - start)) / 2


def gauss_hypergeometric(x: Floats, a: Any, b: Any, c: Any, z: Any) -> Floats:
    shapes = np.stack(np.broadcast_arrays(c, a, a + b, -z), axis=-1)
    distinct, places = np.unique(shapes.reshape(-1, 4), axis=0, return_inverse=True)
    series = special.hyp2f1(*distinct.T)[places].reshape(shapes.shape[:-1])  # can take milliseconds
    constant = special.betaln(a, b) + np.log(series)
    logs = (a - 1) * np.log(x) + (b - 1) * np.log1p(-x) - c * np.log1p(z * x) - constant
    return np.where((x > 0) & (x < 1), np.where(np.isfinite(constant), logs, np.nan), -np.inf)


def skew_normal_cdf(z: Floats, a: Any) -> Floats:
    return np.clip(special.ndtr(z) - 2 * special.owens_t(z, a), 0, 1)


def skew_normal_long_tail(z: Floats, direction: int, a: Any) -> Floats:
    """Return the tail on the side of the skew, whose terms do not cancel; NaN for the other."""
    return np.where(direction * a >= 0, skew_normal_cdf(-direction * z, -direction * a), np.nan)


def skew_normal_landmarks(q: Floats, a: Any) -> Floats:
    mean = np.sqrt(2 / np.pi) * a / np.hypot(1, a)
    return mean + special.ndtri(q) * np.sqrt(1 - mean * mean)


def reciprocal_inverse_gaussian_tail(z: Floats, direction: int, mu: Any) -> Floats:
    """Return the lower (-1) or upper (1) tail. SciPy's overflows near the normal limit."""
    root = np.sqrt(np.maximum(z, 1e-300))
    near, far = root - 1 / (mu * root), root + 1 / (mu * root)
    second = np.exp(-near * near / 2) * special.erfcx(far / np.sqrt(2)) / 2
    tail = special.ndtr(-direction * near) + direction * second
    return np.where(mu > 0, np.clip(tail, 0, 1), np.nan)


def reciprocal_inverse_gaussian_cdf(z: Floats, mu: Any) -> Floats:
    return reciprocal_inverse_gaussian_tail(z, -1, mu)


def exponential_normal_landmarks(q: Floats, k: Any) -> Floats:
    return k + special.ndtri(q) * np.hypot(1, k)


def exponential_power(z: Floats, b: Any) -> Floats:
    logs = np.log(z)
    power = np.exp(b * logs)
    return np.where(z > 0, np.log(b) + (b - 1) * logs + power - np.expm1(power), -np.inf)


def generalized_normal_cdf(z: Floats, beta: Any) -> Floats:
    tail = upper_gamma(np.divide(1, beta), np.abs(z) ** beta) / 2
    return np.where(z < 0, tail, 1 - tail)


def inverse_gamma_cdf(z: Floats, a: Any) -> Floats:
    return upper_gamma(a, 1 / np.abs(np.maximum(z, 0.0)))


def nakagami_cdf(z: Floats, nu: Any) -> Floats:
    return lower_gamma(nu, nu * np.maximum(z, 0.0) ** 2)

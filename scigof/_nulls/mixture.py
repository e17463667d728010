"""The law of a weighted sum of chi-square variables."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import optimize

from scigof._checks import Floats, check_weights

_KEPT_EXACTLY = 96
_BIN_RATIO = 1.25
_NODES_PER_BIN = 4

# The trapezoid rule on a hyperbola through the saddle point. It opens to the right at a slope
# at which neither exp(-t x) nor the Gaussian factor of many small weights can grow.
_STEP = 0.07
_ANGLES = np.arange(0, 6.0, _STEP)
_PATH = 0.5 * (np.cosh(_ANGLES) - 1) + 1j * np.sinh(_ANGLES)
_PATH_WEIGHTS = (0.5 * np.sinh(_ANGLES) + 1j * np.cosh(_ANGLES)) * _STEP / np.pi
_PATH_WEIGHTS[0] /= 2


class ChiSquareMixture:
    """The distribution of ``loc + sum(weights * X)`` for independent chi-square variables X.

    Probabilities come from inverting the moment generating function along a contour through
    its saddle point, so both tails keep their relative accuracy. A million weights are fine:
    small ones of similar size are merged by Gaussian quadrature. Imhof [1]_ gives the classical
    inversion, of the characteristic function.

    Parameters
    ----------
    weights : array_like
        Non-negative weights, not all zero; at most 10^7.
    df : float or array_like
        The degrees of freedom of each variable, at least 1.
    loc : float
        A shift.

    References
    ----------
    .. [1] Imhof, J. P. (1961). Computing the distribution of quadratic forms in normal variables.
       Biometrika 48, 419-426.

    Examples
    --------
    The limit law of the Anderson-Darling statistic:

    >>> import numpy as np, scigof
    >>> j = np.arange(1, 100_001)
    >>> law = scigof.ChiSquareMixture(1 / (j * (j + 1)))
    >>> print(f"{law.isf(0.05):.3f} {law.sf(43.228845066):.3e} {law.mean():.4f}")
    2.492 2.490e-20 1.0000
    """

    def __init__(self, weights: Any, df: Any = 1, loc: float = 0.0) -> None:
        if np.size(weights) > 10**7:
            raise ValueError("A mixture takes at most 10,000,000 weights; put the rest in `loc`.")
        checked = check_weights(weights)
        degrees = np.asarray(df, dtype=float)
        if (
            degrees.shape not in ((), checked.shape)
            or not (np.isfinite(degrees) & (degrees >= 1)).all()
        ):
            raise ValueError("`df` must be at least 1: one number, or one for each weight.")
        if not np.isfinite(loc):
            raise ValueError(f"`loc` must be finite, not {loc!r}.")
        self._loc, self._unit = float(loc), float(checked.max())
        relative = checked / self._unit
        used = relative > 1e-150
        self._weights, self._df = _merge(relative[used], np.broadcast_to(degrees, used.shape)[used])
        self._power_sums = [float(self._df @ self._weights**power) for power in (1, 2, 3, 4)]

    def __repr__(self) -> str:
        return f"ChiSquareMixture(mean={self.mean():.6g}, std={self.std():.6g})"

    def mean(self) -> float:
        """Return the mean."""
        return self._loc + self._unit * self._power_sums[0]

    def var(self) -> float:
        """Return the variance."""
        return self.std() ** 2

    def std(self) -> float:
        """Return the standard deviation."""
        return self._unit * (2 * self._power_sums[1]) ** 0.5

    def stats(self, moments: str = "mv") -> tuple[float, ...]:
        """Return any of the mean, variance, skewness and excess kurtosis ("mvsk")."""
        _, second, third, fourth = self._power_sums
        skewness, kurtosis = 8 * third / (2 * second) ** 1.5, 12 * fourth / second**2
        values = {"m": self.mean(), "v": self.var(), "s": skewness, "k": kurtosis}
        if not set(moments) <= values.keys():
            raise ValueError(f"`moments` must be made of the letters 'mvsk', not {moments!r}.")
        return tuple(value for letter, value in values.items() if letter in moments)

    def cdf(self, x: Any) -> Any:
        """Return P(X <= x)."""
        return np.exp(self.logcdf(x))

    def sf(self, x: Any) -> Any:
        """Return P(X > x)."""
        return np.exp(self.logsf(x))

    def logcdf(self, x: Any) -> Any:
        """Return log P(X <= x)."""
        return _each(lambda value: self._log_tail((value - self._loc) / self._unit, False), x)

    def logsf(self, x: Any) -> Any:
        """Return log P(X > x), which stays finite far beyond the point where `sf` underflows."""
        return _each(lambda value: self._log_tail((value - self._loc) / self._unit, True), x)

    def ppf(self, q: Any) -> Any:
        """Return the x with P(X <= x) = q."""
        return _each(lambda level: self._quantile(level, False), q)

    def isf(self, q: Any) -> Any:
        """Return the x with P(X > x) = q."""
        return _each(lambda level: self._quantile(level, True), q)

    def _quantile(self, level: float, upper: bool) -> float:
        if not 0 <= level <= 1:
            return np.nan
        if level > 0.5:
            level, upper = 1 - level, not upper
        if level == 0:
            return np.inf if upper else self._loc

        def excess(log_x: float) -> float:
            tail = max(self._log_tail(np.exp(log_x), upper), -1e4)
            return (np.log(level) - tail) * (1 if upper else -1)

        centre = np.log(self._power_sums[0])
        reach = self._power_sums[1] ** 0.5 / self._power_sums[0]
        while excess(centre - reach) > 0 or excess(centre + min(reach, 50)) < 0:
            reach *= 3
        root = optimize.brentq(excess, centre - reach, centre + min(reach, 50), xtol=1e-14)
        return self._loc + self._unit * np.exp(root)

    def _log_tail(self, x: float, upper: bool) -> float:
        """Return the log of one tail at x, in units of the largest weight."""
        if np.isnan(x):
            return np.nan
        above_mean = x >= self._power_sums[0]
        if x < 1e-300:
            smaller = -np.inf
        elif x > 1e100:
            smaller = -x / 2
        else:
            smaller = self._log_smaller_tail(x, above_mean)
        return smaller if upper == above_mean else np.log1p(-np.exp(smaller))

    def _log_smaller_tail(self, x: float, upper: bool) -> float:
        t, slack = self._saddle(x, upper)
        rates = 2 * self._weights * abs(t) / slack
        half_df = self._df / 2
        # Steps along the path are in units of |t|.
        width = (half_df @ rates**2 + 1) ** -0.5
        steps = width * _PATH
        real, imaginary = 1 - np.outer(steps.real, rates), -np.outer(steps.imag, rates)
        modulus = np.log(real * real + imaginary * imaginary) @ half_df / 2
        exponent = -modulus - 1j * (np.arctan2(imaginary, real) @ half_df) - steps * (abs(t) * x)
        integrand = np.exp(exponent) / (1 + np.sign(t) * steps)
        integral = width * (integrand @ _PATH_WEIGHTS).imag
        return float(np.log(integral) - half_df @ np.log(slack) - t * x)

    def _saddle(self, x: float, upper: bool) -> tuple[float, Floats]:
        """Solve K'(t) - 1/t = x roughly, as any nearby contour will do; return t and 1 - 2 w t."""

        def at(position: float) -> tuple[float, Floats]:
            if not upper:
                return -np.exp(position), 1 + 2 * self._weights * np.exp(position)
            to_pole = 1 / (1 + np.exp(position))  # 1 - 2 t, kept exact far out
            return np.exp(position) * to_pole / 2, 1 - self._weights + self._weights * to_pole

        def excess(position: float) -> float:
            t, slack = at(position)
            slope = self._df @ (self._weights / slack)
            return float(np.log(slope / (x + 1 / t) if upper else (slope - 1 / t) / x))

        total = self._df.sum()
        if upper:
            bracket = -np.log(self._power_sums[0] + 1) - 2, np.log(x + 4) + 1
        else:
            bracket = -np.log(x) - 1, np.log(total + 2) - np.log(x)
        return at(optimize.brentq(excess, *bracket, xtol=1e-3 / np.sqrt(total)))


def _each(function: Callable[[float], float], x: Any) -> Any:
    values = np.asarray(x, dtype=float)
    with np.errstate(all="ignore"):
        results = [function(value) for value in values.ravel()]
    return np.reshape(results, values.shape)[()]


def _merge(weights: Floats, df: Floats) -> tuple[Floats, Floats]:
    """Return fewer weights and their df, keeping sum(df * f(weight)) for smooth functions f."""
    distinct, places = np.unique(weights, return_inverse=True)
    totals = np.bincount(places, df).astype(float)
    split = max(distinct.size - _KEPT_EXACTLY, 0)
    # Weights this small share one bin, as they act only through their first few moments.
    floor = 1e-12 * distinct[max(split - 1, 0)]
    bins = np.floor(np.log(np.maximum(distinct[:split], floor)) / np.log(_BIN_RATIO))
    edges = [0, *(np.flatnonzero(np.diff(bins)) + 1), split]
    rules = [_gauss_rule(distinct[a:b], totals[a:b]) for a, b in pairwise(edges)]
    nodes, masses = zip(*rules, (distinct[split:], totals[split:]))
    return np.concatenate(nodes), np.concatenate(masses)


def _gauss_rule(points: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """Return the Gauss rule of a discrete measure, by projecting onto low-degree polynomials."""
    if points.size <= _NODES_PER_BIN:
        return points, masses
    scaled = (points - points[0]) / (points[-1] - points[0])
    basis, _ = np.linalg.qr(np.sqrt(masses)[:, None] * np.vander(scaled, _NODES_PER_BIN, True))
    nodes, vectors = np.linalg.eigh(basis.T @ (scaled[:, None] * basis))
    return points[0] + np.clip(nodes, 0, 1) * (points[-1] - points[0]), masses.sum() * vectors[
        0
    ] ** 2

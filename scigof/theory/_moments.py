"""Theorems 1 to 3: moments of the order statistics and of the reweighted statistic."""

from typing import Any, NamedTuple

import numpy as np

from scigof._checks import Floats, check_count, check_weights
from scigof._statistics import exact_moments
from scigof._statistics.circular.weights import LogWeights, expected_uniforms

MAX_MATRIX = 2000


class LogMoments(NamedTuple):
    """The moments of log U_(i) and log(1 - U_(i)); matrices are indexed [i - 1, j - 1].

    Examples
    --------
    >>> from scigof import theory
    >>> theory.log_moments(3).cov_cross.shape
    (3, 3)
    """

    mean_lower: Floats
    """E log U_(i)."""
    mean_upper: Floats
    """E log(1 - U_(i))."""
    cov_lower: Floats
    """Cov(log U_(i), log U_(j))."""
    cov_upper: Floats
    """Cov(log(1 - U_(i)), log(1 - U_(j)))."""
    cov_cross: Floats
    """Cov(log U_(i), log(1 - U_(j)))."""


def log_moments(n: int) -> LogMoments:
    """Return the exact moments of the logs of n sorted uniforms (Theorem 1).

    Parameters
    ----------
    n : int
        The sample size, at most 2000.

    Returns
    -------
    LogMoments

    Examples
    --------
    >>> from scigof import theory
    >>> theory.log_moments(2).mean_lower
    array([-1.5, -0.5])
    """
    n = check_count(n, "n", MAX_MATRIX)
    means, index = exact_moments.log_means(n), np.arange(n)
    lower = exact_moments.log_variances(n)[np.maximum.outer(index, index)]
    return LogMoments(
        means,
        means[::-1].copy(),
        lower,
        lower[::-1, ::-1].copy(),
        exact_moments.cross_covariance(n),
    )


def term_covariance(n: int) -> Floats:
    """Return the covariance matrix of the terms Y of the statistic sum(w * Y).

    Y_i = -2 mu_i (1 - mu_i) [mu_i log(U_i / mu_i) + (1 - mu_i) log((1 - U_i) / (1 - mu_i))],
    which is close to (U_i - mu_i)^2.

    Parameters
    ----------
    n : int
        The sample size, at most 2000.

    Returns
    -------
    ndarray of shape (n, n)

    Examples
    --------
    >>> from scigof import theory
    >>> theory.term_covariance(2).round(5)
    array([[0.01..., 0.00...],
           [0.00..., 0.01...]])
    """
    moments = log_moments(n)
    unit = LogWeights.reweighted(np.ones(int(n)))
    cross = np.outer(unit.alpha, unit.beta) * moments.cov_cross
    lower = np.outer(unit.alpha, unit.alpha) * moments.cov_lower
    return lower + lower[::-1, ::-1] + (cross + cross.T)


def reweighted_moments(weights: Any, circular: str | None = None) -> tuple[float, float]:
    """Return the exact null mean and variance of the reweighted statistic.

    Parameters
    ----------
    weights : array_like
        The n weights w.
    circular : {None, "avg"}
        The plain statistic, for any n, or its average over the rotations, for n up to 2000.

    Returns
    -------
    mean, variance : float

    Examples
    --------
    >>> import numpy as np
    >>> from scigof import theory
    >>> mu = np.arange(1, 101) / 101
    >>> round(theory.reweighted_moments(1 / (mu * (1 - mu)))[0], 8)
    1.00528111
    """
    if circular not in (None, "avg"):
        raise ValueError(f"Exact moments exist for circular=None and 'avg', not {circular!r}.")
    statistic = LogWeights.reweighted(check_weights(weights))
    if circular is None:
        return exact_moments.mean(statistic), exact_moments.variance(statistic)
    check_count(statistic.n, "len(weights)", MAX_MATRIX)
    return exact_moments.mean(statistic), exact_moments.averaged_variance(statistic)


def squared_deviation_covariance(n: int) -> Floats:
    """Return the covariance matrix of (U_(i) - mu_i)^2 (Theorem 2).

    Parameters
    ----------
    n : int
        The sample size, at most 2000.

    Returns
    -------
    ndarray of shape (n, n)

    Examples
    --------
    >>> from scigof import theory
    >>> (180 * theory.squared_deviation_covariance(1)).round(12)
    array([[1.]])
    """
    mu = expected_uniforms(check_count(n, "n", MAX_MATRIX))
    s, t = np.minimum.outer(mu, mu), np.maximum.outer(mu, mu)
    bridge = s * (1 - t)
    excess = 3 * (1 - 3 * s) * (2 - 3 * t) / (n + 4) - (1 - s) * t / (n + 2)
    return bridge * (2 * bridge + excess) / ((n + 2) * (n + 3))


def bridge_covariance(s: Any, t: Any, squared: bool = False) -> Floats:
    """Return the covariance of a Brownian bridge, or of its square, at two times (Theorem 3).

    Parameters
    ----------
    s, t : array_like
        Times in [0, 1].
    squared : bool
        Whether to give Cov(B(s)^2, B(t)^2), the limit of n^2 times
        `squared_deviation_covariance`.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from scigof import theory
    >>> float(theory.bridge_covariance(0.5, 0.5, squared=True))
    0.125
    """
    s, t = check_times(s, t)
    covariance = np.minimum(s, t) * (1 - np.maximum(s, t))
    return 2 * covariance**2 if squared else covariance


def check_times(s: Any, t: Any) -> tuple[Floats, Floats]:
    s, t = np.asarray(s, dtype=float), np.asarray(t, dtype=float)
    if not all(((times >= 0) & (times <= 1)).all() for times in (s, t)):
        raise ValueError("The times `s` and `t` must lie in [0, 1].")
    return s, t

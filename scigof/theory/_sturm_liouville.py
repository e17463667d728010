"""Theorem 5: the eigensystem behind the limit law of R^2."""

from typing import Any

import numpy as np
from scipy import special

from scigof._checks import MAX_OBSERVATIONS, Floats, check_count
from scigof._statistics.circular.weights import expected_uniforms


def truncation(n: int, matched: bool = False) -> float:
    """Return the eps at which the kernel is cut off, for a sample of n.

    Parameters
    ----------
    n : int
        The sample size.
    matched : bool
        Whether to make the first eigenvalue equal that of the finite-sample kernel, instead
        of taking 1 / (2 (n + 1)).

    Returns
    -------
    float

    Examples
    --------
    >>> from scigof import theory
    >>> round(1 / theory.truncation(100))
    202
    """
    n = check_count(n, "n", MAX_OBSERVATIONS)
    if not matched:
        return 1 / (2 * (n + 1))
    mu = expected_uniforms(n)
    rest = mu[::-1]
    root = 1 / (mu * rest)
    vector, largest = np.sqrt(root), 0.0
    for _ in range(1000):  # power iteration; the bridge's covariance acts by two running sums
        source = root * vector / np.linalg.norm(vector)
        later = np.cumsum((rest * source)[::-1])[::-1] - rest * source
        vector = root * (rest * np.cumsum(mu * source) + mu * later) / (n + 2)
        previous, largest = largest, float(np.linalg.norm(vector))
        if abs(largest - previous) < 1e-13 * largest:
            break
    omega = np.sqrt(1 / largest - 0.25)
    return float(special.expit(-(np.pi / 2 - np.arctan(2 * omega)) / omega))


def _half_length(eps: float) -> float:
    if not 0 < eps < 0.5:
        raise ValueError(f"`eps` must be between 0 and 1/2, not {eps!r}; see `truncation`.")
    return float(-special.logit(eps))


def _frequencies(orders: Any, length: float) -> Floats:
    """Solve omega L + arctan(2 omega) = k pi / 2. By concavity, Newton converges from below."""
    omega = (np.asarray(orders) - 1) * np.pi / (2 * length)
    for _ in range(100):
        excess = omega * length + np.arctan(2 * omega) - orders * np.pi / 2
        step = excess / (length + 2 / (1 + 4 * omega**2))
        omega = omega - step
        if (np.abs(step) <= 1e-14 * omega).all():
            break
    return omega


def sturm_liouville_eigenvalues(count: int, eps: float) -> Floats:
    """Return the first eigenvalues lambda_k = omega_k^2 + 1/4.

    R^2 is close to sum(X_k / lambda_k) / (2 H), with X_k chi-square on one degree of freedom
    and H the n-th harmonic number.

    Parameters
    ----------
    count : int
        How many to return.
    eps : float
        The kernel lives on (eps, 1 - eps); see `truncation`.

    Returns
    -------
    ndarray
        In increasing order.

    Examples
    --------
    >>> from scigof import theory
    >>> theory.sturm_liouville_eigenvalues(4, 1 / 202).round(6)
    array([0.297744, 0.455645, 0.751676, 1.205924])
    """
    orders = np.arange(1, check_count(count, "count", MAX_OBSERVATIONS) + 1)
    return _frequencies(orders, _half_length(eps)) ** 2 + 0.25


def sturm_liouville_eigenfunction(k: int, t: Any, eps: float) -> Floats:
    """Evaluate the k-th eigenfunction, which has unit norm on (eps, 1 - eps).

    Parameters
    ----------
    k : int
        The order, from 1. Odd orders are cosines of the logit, and even ones sines.
    t : array_like
        Points in [eps, 1 - eps].
    eps : float
        See `truncation`.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from scigof import theory
    >>> float(theory.sturm_liouville_eigenfunction(2, 0.5, 0.01))
    0.0
    """
    length, t = _half_length(eps), np.asarray(t, dtype=float)
    if not (np.abs(t - 0.5) <= 0.5 - eps * (1 - 1e-9)).all():
        raise ValueError("`t` must lie in [eps, 1 - eps].")
    omega = _frequencies(check_count(k, "k", MAX_OBSERVATIONS), length)
    wave, sign = (np.cos, 1) if k % 2 else (np.sin, -1)
    squared_norm = length + sign * np.sin(2 * omega * length) / (2 * omega)
    return wave(omega * special.logit(t)) / np.sqrt(t * (1 - t) * squared_norm)

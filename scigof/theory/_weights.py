"""Lemma 1 and Theorem 4: weights, and the departures that they focus on."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import linalg

from scigof._checks import MAX_OBSERVATIONS, Floats, check_count, check_weights
from scigof._statistics.circular.weights import expected_uniforms
from scigof.theory._moments import MAX_MATRIX, term_covariance


def _variance_profile(n: int) -> Floats:
    mu = expected_uniforms(n)
    return mu * mu[::-1]


def optimal_weights(n: int, exact: bool = True) -> Floats:
    """Return the weights of least variance, scaled so that sum(w mu (1 - mu)) = 1.

    Parameters
    ----------
    n : int
        The sample size; at most 2000 for exact weights.
    exact : bool
        Whether to solve the finite-sample problem, or take its limit 1 / (mu (1 - mu))^2
        (Theorem 4).

    Returns
    -------
    ndarray of shape (n,)

    Examples
    --------
    >>> from scigof import theory
    >>> theory.optimal_weights(10)[:3].round(6)
    array([2.303048, 0.699229, 0.390935])
    """
    n = check_count(n, "n", MAX_OBSERVATIONS)
    if exact and n > MAX_MATRIX:
        raise ValueError(
            f"Exact weights are limited to n = {MAX_MATRIX}, and here n = {n:,}. The asymptotic "
            "ones, which are the default of ReweightedAndersonDarling, differ little there."
        )
    profile = _variance_profile(n)
    weights = _exact_weights(n) if exact else profile**-2
    return weights / (weights @ profile)


@lru_cache(maxsize=16)
def _exact_weights(n: int) -> Floats:
    weights = weights_for_direction(_variance_profile(n))
    return (weights + weights[::-1]) / 2


def weights_for_direction(direction: Any, adjusted: bool = False) -> Floats:
    """Return the weights with the best signal-to-noise ratio against a departure (Lemma 1).

    Parameters
    ----------
    direction : array_like
        delta_i, the squared difference between the true and the hypothesised CDF at the
        mu_i quantile; at most 2000 values.
    adjusted : bool
        Whether `direction` is already divided by mu_i (1 - mu_i).

    Returns
    -------
    ndarray
        Weights w with ``w @ delta == 1``. Some may be negative, and a test takes only
        non-negative ones.

    Examples
    --------
    >>> from scigof import theory
    >>> weights = theory.weights_for_direction(theory.focal_direction([1, 2, 3]))
    >>> (weights / weights[0]).round(9)
    array([1., 2., 3.])
    """
    delta = check_weights(direction, "direction")
    if adjusted:
        delta *= _variance_profile(delta.size)
    covariance = term_covariance(delta.size)
    scale = np.diag(covariance) ** -0.5
    factor = linalg.cho_factor(scale[:, None] * covariance * scale)
    weights = scale * linalg.cho_solve(factor, scale * delta)
    return weights / (weights @ delta)


def focal_direction(weights: Any, adjusted: bool = False) -> Floats:
    """Return the departure against which given weights are the best ones (Lemma 1).

    Parameters
    ----------
    weights : array_like
        At most 2000 weights.
    adjusted : bool
        Whether to divide by mu_i (1 - mu_i), the shape of the variance of U_(i).

    Returns
    -------
    ndarray
        The direction, of unit length.

    Examples
    --------
    The optimal weights are equally sensitive at all ranks:

    >>> from scigof import theory
    >>> theory.focal_direction(theory.optimal_weights(4), adjusted=True).round(9)
    array([0.5, 0.5, 0.5, 0.5])
    """
    checked = check_weights(weights)
    direction = term_covariance(checked.size) @ (checked / checked.max())
    if adjusted:
        direction /= _variance_profile(checked.size)
    return direction / np.linalg.norm(direction)

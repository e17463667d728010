"""Exact null moments of the log statistics."""

import numpy as np
from scipy import special

from scigof._checks import Floats, Ints
from scigof._statistics.circular.weights import LogWeights

MAX_AVERAGED_VARIANCE = 500
_DENSE_BELOW = 64


def log_means(n: int) -> Floats:
    """Return E log U_i."""
    return special.digamma(np.arange(1, n + 1)) - special.digamma(n + 1)


def log_variances(n: int) -> Floats:
    """Return Var log U_i = trigamma(i) - trigamma(n + 1)."""
    return np.cumsum(1 / np.arange(n, 0, -1.0) ** 2)[::-1]


def overlap_covariance(shared: Floats, p: Floats, q: Floats, summed: bool = False) -> Floats:
    """Return Cov(log G, log H) for gamma variables of shapes p and q with a `shared` part.

    This is the Laguerre series sum_k k! (shared)_k / (k^2 (p)_k (q)_k). Two arcs that share
    some spacings have it as their covariance, less trigamma(n + 1). It converges like
    k^-(p + q - shared), much faster than the series in Liu's Theorem 1(c). With `summed`, it is
    summed over the overlaps from 1 to `shared`.
    """
    total = np.zeros(shared.size)
    active: Ints = np.arange(shared.size)
    term: Floats = shared / (p * q)
    first = 1
    while active.size:
        # The few series that converge slowly advance many terms at a time.
        k = np.arange(first, first + max(1, 2**13 // active.size), dtype=float)[:, None]
        ratios = k * k / (k + 1) * (shared + k) / ((p + k) * (q + k))
        terms = np.cumprod(np.vstack([term, ratios]), axis=0)
        total[active] += (terms[:-1] * (shared + k) / (k + 1) if summed else terms[:-1]).sum(axis=0)
        going = terms[-1] > 1e-18 * total[active]
        active, term, first = active[going], terms[-1, going], first + len(k)
        shared, p, q = shared[going], p[going], q[going]
    return total


def cross_covariance(n: int) -> Floats:
    """Return Cov(log U_i, log(1 - U_j)) by [i, j]."""
    i, j = np.tril_indices(n, -1)
    covariance = np.zeros((n, n))
    covariance[i, j] = overlap_covariance(1.0 * (i - j), i + 1.0, 1.0 * (n - j))
    return covariance - special.polygamma(1, n + 1)


def mean(weights: LogWeights) -> float:
    """Return the mean, which averaging over the rotations leaves unchanged."""
    return weights.constant - float(
        np.sum((weights.alpha + weights.beta[::-1]) * log_means(weights.n))
    )


def term_variances(weights: LogWeights) -> Floats:
    """Return the variance of each term alpha_i log U_i + beta_i log(1 - U_i)."""
    alpha, beta, logs = weights.alpha, weights.beta, log_variances(weights.n)
    cross = 2 * alpha * beta * special.polygamma(1, weights.n + 1)
    return np.maximum(alpha**2 * logs + beta**2 * logs[::-1] - cross, 0.0)


def variance(weights: LogWeights) -> float:
    """Return the variance of the plain statistic, in O(n)."""
    n, alpha, beta = weights.n, weights.alpha, weights.beta
    total = sum(log_variances(n) @ (c * (2 * np.cumsum(c) - c)) for c in (alpha, beta[::-1]))
    if n < _DENSE_BELOW:
        return float(total + 2 * alpha @ cross_covariance(n) @ beta)
    total -= 2 * special.polygamma(1, n + 1) * alpha.sum() * beta.sum()
    # A sum over j < i against (i - j)_k / k! is a (k + 1)-fold running sum.
    rank = np.arange(1.0, n + 1)
    for k in range(1, 40):
        alpha, beta = alpha * k / (rank + k - 1), beta * k / (rank[::-1] + k - 1)
        running = beta[:-1]
        for _ in range(k + 1):
            running = np.cumsum(running)
        term = 2 * (alpha[1:] @ running) / k**2
        total += term
        if term <= 1e-13 * abs(total):
            break
    return float(total)


def averaged_variance(weights: LogWeights) -> float:
    """Return the variance of the average over the rotations, in O(n^2)."""
    n, size = weights.n, weights.n + 1
    by_lag = weights.alpha + weights.beta[::-1]
    first, second = np.triu_indices(n)
    short, long = first + 1.0, second + 1.0
    # As one arc slides round the other, their overlap is whole, then each smaller size twice,
    # then as small as the circle allows.
    least = np.maximum(short + long - size, 0.0)
    whole = long - short + 1
    total = whole * special.polygamma(1, np.arange(1, size))[second]
    total += 2 * overlap_covariance(short - 1, short, long, summed=True)
    total -= 2 * overlap_covariance(least, short, long, summed=True)
    total += (size - whole - 2 * (short - 1 - least)) * overlap_covariance(least, short, long)
    covariance = total / size - special.polygamma(1, size)
    return float(
        np.sum(np.where(first == second, 1, 2) * by_lag[first] * by_lag[second] * covariance)
    )

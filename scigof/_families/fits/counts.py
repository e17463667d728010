"""Estimators for the count families. Their `loc` is always known."""

from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._families.family import Fits, Known, Status
from scigof._families.fits.newton import maximize
from scigof._families.fits.row_summaries import row_means, trigamma

LOG_SIZE_BOUNDS = np.log(1e-6), np.log(1e5)
_POISSON_SIZE = 1e8


def _unless(degenerate: np.ndarray) -> np.ndarray:
    return np.where(degenerate, Status.FAILED, Status.MAXIMUM)


def poisson(x: Floats, known: Known) -> Fits:
    mean = row_means(x) - known["loc"]
    return Fits.of(mean, known["loc"], status=_unless(mean <= 0))


def geometric(x: Floats, known: Known) -> Fits:
    mean = row_means(x) - known["loc"]
    return Fits.of(1 / mean, known["loc"], status=_unless(mean <= 1))


def binomial(x: Floats, known: Known) -> Fits:
    p = (row_means(x) - known["loc"]) / known["n"]
    return Fits.of(known["n"], p, known["loc"], status=_unless((p <= 0) | (p >= 1)))


def rising_factorial_means(counts: Floats) -> Any:
    """Return a function of (r, rows): row means of log (r)_count, and two derivatives in r."""
    rows, n = counts.shape
    top = int(counts.max(initial=0))
    if top > 4 * n:

        def by_gamma(r: Floats, among: Any) -> tuple[Floats, ...]:
            shifted = counts[among] + r[:, None]
            functions = (special.gammaln, special.digamma, trigamma)
            return tuple(row_means(f(shifted)) - f(r) for f in functions)

        return by_gamma

    # (r)_count has the factor r + j once for each j below the count.
    bins = (counts.astype(np.intp) + (top + 1) * np.arange(rows)[:, None]).ravel()
    frequencies = np.bincount(bins, minlength=rows * (top + 1)).reshape(rows, -1)
    exceeding = 1 - np.cumsum(frequencies, axis=1) / n

    def by_factor(r: Floats, among: Any) -> tuple[Floats, ...]:
        factors = r[:, None] + np.arange(top + 1)
        terms = (np.log(factors), 1 / factors, -1 / factors**2)
        return tuple(np.einsum("ij,ij->i", exceeding[among], term) for term in terms)

    return by_factor


def negative_binomial(x: Floats, known: Known) -> Fits:
    counts = np.rint(x - known["loc"])
    mean = row_means(counts)
    status = _unless(mean <= 0)
    if "n" in known:
        return Fits.of(known["n"], known["n"] / (known["n"] + mean), known["loc"], status=status)
    rising = rising_factorial_means(counts)

    def objective(theta: Floats, rows: Any) -> tuple[Floats, Floats, Floats]:
        r, m = np.exp(theta[0]), mean[rows]
        value, first, second = rising(r, rows)
        log_p = np.log(known["p"]) if "p" in known else -np.log1p(m / r)
        value, first = value + r * log_p, first + log_p
        if "p" not in known:
            value, second = value - m * np.log1p(r / m), second + m / (r * (r + m))
        return value, (r * first)[None], (r * first + r * r * second)[None, None]

    excess = counts.var(axis=1) - mean
    if "p" in known:
        start = mean * known["p"] / (1 - known["p"])
    else:
        start = np.where(excess > 0, mean**2 / excess, np.inf)
    (log_size,), converged = maximize(objective, np.log(start)[None], *LOG_SIZE_BOUNDS)
    # Without overdispersion the likelihood rises towards the Poisson limit.
    at_limit = ((excess <= 0) | (log_size >= LOG_SIZE_BOUNDS[1])) & ("p" not in known)
    size = np.where(at_limit, _POISSON_SIZE * np.maximum(mean, 1), np.exp(log_size))
    status = np.maximum(status, np.where(at_limit, Status.AT_LIMIT, _unless(~converged)))
    return Fits.of(size, known.get("p", size / (size + mean)), known["loc"], status=status)

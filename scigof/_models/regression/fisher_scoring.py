"""Fisher scoring for many responses on one design."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from scigof._checks import Bools, Floats
from scigof._families.fits.counts import LOG_SIZE_BOUNDS, rising_factorial_means
from scigof._families.fits.newton import maximize
from scigof._families.fits.row_summaries import row_means
from scigof._models.regression.description import Link

_TOLERANCE = 1e-6  # on the squared length of a step, in standard errors
_MAX_ITERATIONS = 150
_MAX_PRODUCTS = 2**22


@dataclass
class Scoring:
    """Fisher scoring for a GLM. `variance(mu, alpha)` is not positive where mu is invalid."""

    basis: Floats
    weights: Floats
    link: Link
    variance: Callable[[Floats, Any], Floats]

    @cached_property
    def _products(self) -> Floats | None:
        n, rank = self.basis.shape
        if n * rank**2 > _MAX_PRODUCTS:
            return None
        return (self.basis[:, :, None] * self.basis[:, None, :]).reshape(n, -1)

    def mean_and_slope(self, eta: Floats) -> tuple[Floats, Floats]:
        mu = self.link.inverse(eta)
        if self.link.inverse_deriv is self.link.inverse:
            return mu, mu
        # Where a probability has reached 0 or 1, statsmodels' slope is inf / inf.
        return mu, np.where(
            (np.abs(eta) > 30) & ((mu == 0) | (mu == 1)), 0.0, self.link.inverse_deriv(eta)
        )

    def step(self, y: Floats, eta: Floats, alpha: Any) -> tuple[Floats, Floats]:
        """Return the change in eta, and its squared length at unit dispersion (NaN if invalid)."""
        mu, slope = self.mean_and_slope(eta)
        variance = self.variance(mu, alpha)
        gain = self.weights * slope / variance
        score = ((y - mu) * gain) @ self.basis
        gain *= slope
        rank = self.basis.shape[1]
        if self._products is None:
            information = np.stack([(self.basis.T * row) @ self.basis for row in gain])
        else:
            information = (gain @ self._products).reshape(-1, rank, rank)
        valid = (variance.min(axis=1) > 0) & np.isfinite(information).all(axis=(1, 2))
        information[~valid] = np.eye(rank)
        # A tiny ridge penalty lets separated data converge in the fitted values.
        size = np.trace(information, axis1=1, axis2=2)[:, None, None]
        change = np.linalg.solve(
            information + (1e-14 * size + 1e-300) * np.eye(rank), score[..., None]
        )[..., 0]
        return change @ self.basis.T, np.where(valid, (change * score).sum(axis=1), np.nan)

    def fit(self, y: Floats, start: Floats, alpha: Any, dispersion: float) -> tuple[Floats, Bools]:
        """Return the linear predictor of each row, and which rows converged."""
        result = np.array(np.broadcast_to(start, y.shape))
        converged = np.zeros(len(y), dtype=bool)
        rows: Any = np.arange(len(y))
        taken: Any = np.zeros(y.shape)
        eta, last = result.copy(), np.full(len(y), np.inf)
        alpha = np.broadcast_to(alpha, (len(y), 1))
        for _ in range(_MAX_ITERATIONS):
            change, length = self.step(y, eta, alpha)
            # After a step into invalid means, or one that made things worse, take half of it back.
            retreat = ~(length < last)
            if retreat.any():
                change[retreat] = -taken[retreat] / 2
            eta += change
            taken = np.where(retreat[:, None], taken / 2, change) if retreat.any() else change
            last = np.where(retreat, 2 * last, length)
            done = ~retreat & (length < _TOLERANCE * dispersion)
            if done.any():
                result[rows[done]], converged[rows[done]] = eta[done], True
                if done.all():
                    break
                rows, y, eta, taken, last, alpha = (
                    a[~done] for a in (rows, y, eta, taken, last, alpha)
                )
        return result, converged

    def fit_with_alpha(
        self, y: Floats, start: Floats, alpha: float
    ) -> tuple[Floats, Floats, Bools]:
        """Fit a negative binomial, alternating the means and alpha, which are nearly orthogonal."""
        rising = rising_factorial_means(y)
        log_size = np.full((1, len(y)), np.clip(-np.log(alpha), *LOG_SIZE_BOUNDS))
        eta, mu = start, y

        def objective(theta: Floats, rows: Any) -> tuple[Floats, Floats, Floats]:
            r, counts, means = np.exp(theta[0]), y[rows], mu[rows]
            value, first, second = rising(r, rows)
            logs, inverse = np.log1p(means / r[:, None]), 1 / (r[:, None] + means)
            surplus = (means - counts) * inverse
            value = value - row_means(counts + r[:, None], logs) - theta[0] * row_means(counts)
            first = first - row_means(logs) + row_means(surplus)
            second = second + row_means(means, inverse) / r - row_means(surplus, inverse)
            return value, (r * first)[None], (r * first + r * r * second)[None, None]

        for _ in range(20):
            previous = np.exp(-log_size.T)
            eta, converged = self.fit(y, eta, previous, 1.0)
            mu = self.link.inverse(eta)
            # Near the Poisson limit the likelihood is too flat to start from.
            log_size, found = maximize(objective, np.minimum(log_size, 4.0), *LOG_SIZE_BOUNDS, 2.0)
            scale = previous + 1 / row_means(mu)[:, None]
            settled = (np.abs(np.exp(-log_size.T) - previous) < 1e-3 * scale)[:, 0]
            if (settled | ~converged).all():
                break
        return eta, np.exp(-log_size.T), converged & found & settled

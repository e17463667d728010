"""The alternative distribution in the power study of Liu's paper."""

from typing import Any

import numpy as np
from scipy import stats

from scigof._checks import Floats
from scigof._pickling import Call


class LocalPerturbation(stats.rv_continuous):
    """The uniform density, raised to 1 + tau on (eta - sigma, eta] and lowered just above eta."""

    def __reduce__(self) -> tuple[Any, ...]:
        # It has no public name, so it is stored as an attribute of something that has.
        return getattr, (Call(local_perturbation, 0.5, 0.1, 0.0), "dist")

    def _argcheck(self, eta: Floats, sigma: Floats, tau: Floats) -> Any:
        reach = eta + np.maximum(tau, 1) * sigma
        return (sigma > 0) & (tau >= 0) & (eta - sigma >= -1e-12) & (reach <= 1 + 1e-12)

    def _pdf(self, x: Floats, eta: Floats, sigma: Floats, tau: Floats) -> Floats:
        raised = (x > eta - sigma) & (x <= eta)
        lowered = (x > eta) & (x < eta + np.maximum(tau, 1) * sigma)
        return 1 + tau * raised - np.minimum(tau, 1) * lowered

    def _cdf(self, x: Floats, eta: Floats, sigma: Floats, tau: Floats) -> Floats:
        gained = tau * np.clip(x - eta + sigma, 0, sigma)
        return x + gained - np.minimum(tau, 1) * np.clip(x - eta, 0, np.maximum(tau, 1) * sigma)

    def _ppf(self, q: Floats, eta: Floats, sigma: Floats, tau: Floats) -> Floats:
        raised = q - tau * (q - eta + sigma) / (1 + tau)
        lowered = q + tau * (q - eta - sigma) / np.where(tau < 1, 1 - tau, 1.0)
        branches = [q <= eta - sigma, q <= eta + tau * sigma, q < eta + sigma]
        return np.select(branches, [q, raised, lowered], q)


def local_perturbation(eta: float, sigma: float, tau: float) -> Any:
    """Return the uniform distribution on (0, 1) with a local bump and dip.

    The density is 1 + tau on (eta - sigma, eta]. For tau up to 1 it is 1 - tau on
    (eta, eta + sigma); for larger tau it is zero on (eta, eta + tau * sigma).

    Parameters
    ----------
    eta : float
        Where the bump turns into the dip.
    sigma : float
        The width of the bump.
    tau : float
        Its height; 0 gives the uniform distribution.

    Returns
    -------
    frozen SciPy distribution

    References
    ----------
    .. [1] Liu, C. (2022). Reweighted and circularized Anderson-Darling tests of goodness-of-fit.
       arXiv:2209.08050.

    Examples
    --------
    >>> import scigof
    >>> scigof.local_perturbation(0.5, 0.05, 3).pdf([0.2, 0.48, 0.6, 0.7])
    array([1., 4., 0., 1.])
    """
    dist = LocalPerturbation(a=0.0, b=1.0, name="local_perturbation")(eta, sigma, tau)
    if np.isnan(dist.support()).any():
        raise ValueError(
            "The perturbation must lie in (0, 1): it needs sigma > 0, tau >= 0, eta >= sigma "
            "and eta + max(tau, 1) * sigma <= 1."
        )
    return dist

"""Series whose values are standard normal, each as a function of (rng, n)."""

from functools import cache

import numpy as np
from scipy import signal, special

_BURN_IN = 500


def onto(law, z):
    return law.ppf(special.ndtr(z))


def arma(ar=(), ma=()):
    polynomials = np.r_[1, ma], np.r_[1, -np.array(ar, dtype=float)]
    spread = np.linalg.norm(signal.lfilter(*polynomials, np.eye(1, 5000)[0]))
    return lambda rng, n: signal.lfilter(*polynomials, rng.normal(size=n + _BURN_IN))[-n:] / spread


def _garch(rng, n):
    returns, variance = rng.normal(size=n + _BURN_IN).tolist(), 1.0
    for k, shock in enumerate(returns):
        returns[k] = shock * variance**0.5
        variance = 0.02 + 0.1 * returns[k] ** 2 + 0.88 * variance
    return np.array(returns[-n:])


@cache
def _garch_law():
    returns = _garch(np.random.default_rng(0), 500_000)
    return np.sort(np.append(returns, -returns))


def garch(rng, n):
    """GARCH(1, 1) returns, carried onto the normal by their own long-run law."""
    law = _garch_law()
    return special.ndtri(np.interp(_garch(rng, n), law, (np.arange(law.size) + 0.5) / law.size))


def sticky(rng, n):
    """Each value keeps the last one, up to a little noise, nine times in ten."""
    fresh = np.maximum.accumulate(np.arange(n) * (rng.random(n) < 0.1))
    return (rng.normal(size=n)[fresh] + 0.05 * rng.normal(size=n)) / np.hypot(1, 0.05)


def trend(rng, n):
    """Normal noise around a line, which has no one law."""
    return (np.linspace(-2.5, 2.5, n) + rng.normal(size=n)) / 1.75


GAUSSIAN = {
    "independent": arma(),
    "AR 0.5": arma([0.5]),
    "AR 0.8": arma([0.8]),
    "AR 0.95": arma([0.95]),
    "ARMA(1, 1)": arma([0.7], [0.5]),
    "MA(9)": arma(ma=[1] * 9),
    "seasonal": arma([0] * 11 + [0.8]),
}
OTHER = {"GARCH": garch, "sticky": sticky, "trend": trend}

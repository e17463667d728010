"""How often intervals miss the truth. The tests and a benchmark share this."""

import warnings

import numpy as np
from scipy import stats

import scigof
from scigof import Observations

ZERO = {"loc": 0}
LAWS = {
    "gamma": (stats.gamma(2, 0, 3), ZERO),
    "weibull_min": (stats.weibull_min(1.5, 0, 400), ZERO),
    "lognorm": (stats.lognorm(0.8, 0, 0.02), ZERO),
    "genextreme": (stats.genextreme(-0.1, 100, 20), {}),
    "genpareto": (stats.genpareto(0.2, 0, 5), ZERO),
    "nbinom": (stats.nbinom(3, 0.2, 0), {}),
}
WAYS = ("exact", "rounded", "censored", "truncated")


def recorded(law, way, n, rng):
    if way == "truncated":
        low = law.ppf(0.2)
        x = law.rvs(3 * n + 30, random_state=rng)
        return Observations(x[x >= low][:n], truncation=(low, np.inf))
    x = law.rvs(n, random_state=rng)
    if way == "censored":  # about half of the rows
        limits = law.rvs(n, random_state=rng)
        return Observations.right_censored(np.minimum(x, limits), x > limits)
    step = float(f"{np.ptp(law.ppf([0.25, 0.75])) / 4:.1g}")
    return np.round(x / step) * step if way == "rounded" and not hasattr(law.dist, "pmf") else x


def asked(law, rng):
    """Return a random `of` and `at`, and the true value."""
    tail, choice = rng.choice([0.1, 0.99]), rng.integers(4)
    if choice == 0:
        return law.dist.shapes.split(",")[0], None, law.args[0]
    if choice == 1:
        return "mean", None, law.mean()
    if choice == 2 and not hasattr(law.dist, "pmf"):  # a whole number cannot miss as often
        return "ppf", tail, law.ppf(tail)
    return "sf", law.ppf(0.8), law.sf(law.ppf(0.8))


def misses(name, way, n, rng, count=199, level=0.95):
    """Return whether the interval lies below the truth, and above it; NaN if it was refused."""
    law, known = LAWS[name]
    data, (of, at, truth) = recorded(law, way, n, rng), asked(law, rng)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "An edge of|.*could not be fitted")
        try:
            fit = scigof.fit(name, data, known_params=known)
            found = fit.confidence_interval(
                of, at, confidence_level=level, rng=rng, n_mc_samples=count, workers=1
            )
        except ValueError:
            return np.nan, np.nan
    return found.high < truth, found.low > truth

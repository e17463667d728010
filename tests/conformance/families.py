"""Every way to give a distribution, each beside the plainest way to give the same one."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats

from scigof import MixtureFamily, ZeroInflated

ZERO = {"loc": 0}


class Rayleigh:
    """A user's family with a density and no `fit`."""

    param_names = ("lambda",)
    support = (0, np.inf)

    def logpdf(self, x, scale):
        return np.log(x / scale**2) - (x / scale) ** 2 / 2

    def cdf(self, x, scale):
        return -np.expm1(-((np.maximum(x, 0) / scale) ** 2) / 2)

    def ppf(self, q, scale):
        return scale * np.sqrt(-2 * np.log1p(-q))


class FittedRayleigh(Rayleigh):
    def fit(self, data):
        return (np.sqrt(np.mean(data**2) / 2),)


def normal_cdf(x):
    return special.ndtr((x - 20) / 4)


class Spelling(NamedTuple):
    dist: Any
    truth: Any  # the law of the data
    twin: Any = None  # the same hypothesis as SciPy's family or frozen distribution
    discrete: bool = False


_NORMAL, _GAMMA, _RAYLEIGH = stats.norm(20, 4), stats.gamma(4, scale=5), stats.rayleigh(0, 15)
_RAIN = ZeroInflated("gamma")(0.25, 4, 0, 5)
FAMILIES = {
    "name": Spelling("normal", _NORMAL, stats.norm),
    "counts": Spelling("poisson", stats.poisson(9), stats.poisson, True),
    "pair": Spelling((stats.gamma, ZERO), _GAMMA, ["gamma", ZERO]),
    "pair, all known": Spelling(("norm", {"loc": 20, "scale": 4}), _NORMAL, _NORMAL),
    "frozen": Spelling(stats.gamma(a=4, scale=5), _GAMMA, _GAMMA),
    "frozen counts": Spelling(stats.poisson(mu=9), stats.poisson(9), stats.poisson(9), True),
    "random variable": Spelling(stats.Normal(mu=20.0, sigma=4.0), _NORMAL, _NORMAL),
    "bare CDF": Spelling(normal_cdf, _NORMAL, _NORMAL),
    "zero-inflated": Spelling(ZeroInflated("gamma"), _RAIN, ZeroInflated(("gamma", ZERO))),
    "zero-inflated, frozen": Spelling(_RAIN, _RAIN),
    "mixture, frozen": Spelling(*[MixtureFamily("norm", "norm")(0.4, 14, 2, 26, 3)] * 2),
    "mixture": Spelling(
        (MixtureFamily("norm", "norm"), {"scale_1": 2, "scale_2": 3}),
        MixtureFamily("norm", "norm")(0.4, 14, 2, 26, 3),
    ),
    "own logpdf": Spelling(Rayleigh(), _RAYLEIGH),
    "own fit": Spelling(FittedRayleigh(), _RAYLEIGH),
}
if hasattr(stats, "Binomial"):  # from SciPy 1.16
    _BINOMIAL = stats.binom(30, 0.3)
    FAMILIES["random count"] = Spelling(stats.Binomial(n=30, p=0.3), _BINOMIAL, _BINOMIAL, True)

"""Fits with one planted fault, and the component that should name it."""

from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import special
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.othermod.betareg import BetaModel

from scigof._diagnosis.strongest import strongest_first
from tests.models.zoo import QUIET


def strongest(result):
    return strongest_first(result.components)[0]


def _fit(model, respond, rng, n=200):
    frame = pd.DataFrame(rng.normal(size=(n, 3)), columns=["x", "z", "w"])
    return model(respond(rng, frame.x, frame.z), sm.add_constant(frame)).fit()


def _row(model, respond, key, target):
    return partial(_fit, model, respond), key, target


def _noise(rng, x):
    return rng.normal(size=x.size)


_LOGIT = partial(sm.GLM, family=sm.families.Binomial())
_POISSON = partial(sm.GLM, family=sm.families.Poisson())
# The last figure is the least power at n = 200.
POWER = {
    "OLS, 0.2 x² left out": _row(
        sm.OLS, lambda r, x, z: x + z + 0.2 * x**2 + _noise(r, x), "mean: x", 0.80
    ),
    "OLS, errors scaled by exp(0.22 x)": _row(
        sm.OLS, lambda r, x, z: x + z + np.exp(0.22 * x) * _noise(r, x), "spread: x", 0.65
    ),
    "OLS, 0.3 xz left out": _row(
        sm.OLS, lambda r, x, z: x + z + 0.3 * x * z + _noise(r, x), "interaction: x, z", 0.50
    ),
    "logit, 0.6 x² left out": _row(
        _LOGIT,
        lambda r, x, z: r.binomial(1, special.expit(0.5 * (x + z) + 0.6 * (x**2 - 1))),
        "mean: x",
        0.85,
    ),
    "Poisson, -0.13 x² left out": _row(
        _POISSON, lambda r, x, z: r.poisson(np.exp(1 + 0.4 * x - 0.13 * x**2)), "mean: x", 0.50
    ),
}

# Each takes a `zoo.Study`.
PLANTED = {
    "overdispersion under a zero-inflated Poisson": (
        lambda s: sm.ZeroInflatedPoisson(s.inflated(s.counts(0.4)), s.X).fit(**QUIET),
        "dispersion",
    ),
    "excess zeros under a generalized Poisson": (
        lambda s: sm.GeneralizedPoisson(s.inflated(s.counts() + s.counts()), s.X).fit(**QUIET),
        "zeros",
    ),
    "skewed random effects": (
        lambda s: s.mixed(2.0, effects=s.rng.exponential(size=s.n)),
        "random effects",
    ),
    "t errors under a mixed model": (
        lambda s: s.mixed(2.0, errors=s.rng.standard_t(3, s.n)),
        "distribution",
    ),
    "t errors under an ARIMA": (
        lambda s: sm.tsa.ARIMA(
            s.series([1, -0.6], errors=s.rng.standard_t(3, s.n)), order=(1, 0, 0)
        ).fit(),
        "distribution",
    ),
    "a missing lag": (lambda s: sm.tsa.AutoReg(s.series([1, -0.5, 0.4]), 1).fit(), "serial"),
    "a curve under an ordered logit": (
        lambda s: OrderedModel(
            np.searchsorted([0, 1, 2], s.X["x"] ** 2 + s.rng.logistic(size=s.n)),
            s.X.iloc[:, 1:],
            distr="logit",
        ).fit(method="bfgs", **QUIET),
        "mean: x",
    ),
    "a changing precision under a beta model": (
        lambda s: BetaModel(s.rng.beta(*[5 * np.exp(s.X["x"] / 2)] * 2), s.X).fit(**QUIET),
        "spread: x",
    ),
}

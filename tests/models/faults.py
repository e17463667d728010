"""Fits with one planted fault, and the component that should name it."""

import re
import warnings
from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import signal, special
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.othermod.betareg import BetaModel

import scigof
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


def _season(rng):
    ar = np.convolve([1, -0.4], np.r_[1, np.zeros(11), -0.5])
    y = signal.lfilter([1], ar, rng.normal(size=540))[300:]
    return sm.tsa.ARIMA(
        pd.Series(y, pd.date_range("2000", periods=240, freq="MS")), None, (1, 0, 0)
    )


def _random_slope(rng):
    groups, x = np.divmod(np.arange(300), 12)
    level, slope = rng.normal(size=(2, 25))[:, groups]
    y = level + (1 + 0.15 * slope) * (x - 5.5) + rng.normal(size=300)
    return sm.MixedLM(y, sm.add_constant(pd.Series(x, name="x")), groups)


def _spread_in_time(rng):
    errors = rng.normal(size=300) * np.linspace(1, 2.2, 300)
    return sm.tsa.AutoReg(signal.lfilter([1], [1, -0.5], errors), 1)


def _clusters(rng):
    y, variance = rng.normal(size=500), 1.0
    for time in range(1, y.size):
        variance = 0.1 + 0.25 * y[time - 1] ** 2 + 0.65 * variance
        y[time] *= variance**0.5
    return sm.tsa.AutoReg(y, 1)


def _cells(rng):
    a, b = np.arange(336) % 8, np.arange(336) // 8 % 7
    y = a + b + 0.6 * rng.normal(size=(8, 7))[a, b] + rng.normal(size=336)
    return sm.OLS.from_formula("y ~ a + b", pd.DataFrame({"a": a, "b": b}, dtype=str).assign(y=y))


def _zero_part(rng):
    x, w = rng.normal(size=500), pd.Series(rng.uniform(-2, 2, 500), name="w")
    y = rng.poisson(np.exp(1.8 + 0.2 * x)) * (rng.random(500) > special.expit(1.2 * w * w - 2.1))
    return sm.ZeroInflatedPoisson(y, sm.add_constant(x), sm.add_constant(w))


def _waves(rng):
    x = pd.Series(rng.random(300), name="x")
    return sm.OLS(x + 0.8 * np.sin(8 * np.pi * x) + rng.normal(size=300), sm.add_constant(x))


# Misfits that only one check sees. Each function returns a model, and the key is of that check.
GLARING = {
    "a seasonal autoregression of 0.5, in 240 months": (_season, "season"),
    "a random slope with an sd of 0.15, 25 subjects at 12 times": (
        _random_slope,
        "random slope: x",
    ),
    "errors whose sd rises from 1 to 2.2, n = 300": (_spread_in_time, "spread: time"),
    "GARCH errors, n = 500": (_clusters, "volatility"),
    "cell effects of 0.6 sd, 8 by 7 levels, n = 336": (_cells, "interaction: a, b"),
    "a square in the zero inflation, n = 500": (_zero_part, "zero part: inflate_w"),
    "four waves of 0.8 sd, n = 300": (_waves, "waves: x"),
}


def glaring(name, rng):
    """Return the fit of one of them."""
    model = GLARING[name][0](rng)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # statsmodels' own
        return model.fit(**QUIET) if isinstance(model, sm.ZeroInflatedPoisson) else model.fit()


# The model, and its response given eta.
SLIPS = {
    "OLS": (sm.OLS, lambda r, eta: eta + 0.25 * r.normal(size=eta.size)),
    "Poisson": (_POISSON, lambda r, eta: r.poisson(np.exp(eta + 2))),
    "Gamma": (
        partial(sm.GLM, family=sm.families.Gamma(sm.families.links.Log())),
        lambda r, eta: r.gamma(16, np.exp(eta)),
    ),
}
ROW_FAULTS = ("a mistyped x", "a true bend")


def row_is_named(model, fault, n, rng):
    """Return whether the first finding is of rows; for a slip, whether the slip is among them."""
    make, respond = SLIPS[model]
    x, z = rng.normal(size=(2, n))
    y = respond(rng, 0.5 * x + 0.2 * z - 0.2 * x * x * (fault == "a true bend"))
    x = x + 5
    x[7] *= 10 if fault == "a mistyped x" else 1
    fit = make(y, sm.add_constant(np.c_[x, z])).fit()
    findings = scigof.check_model(fit, n_mc_samples=99, rng=rng, workers=1).findings
    if not findings or findings[0].kind != "outlier":
        return False
    return fault == "a true bend" or bool(re.match(r"rows? [^(]*\b7\b", findings[0].text))

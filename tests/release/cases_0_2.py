"""The calls that release 0.2.0 added to those of `cases`. They use public names only."""

import warnings
from functools import cache, partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import signal, special, stats
from statsmodels.discrete import truncated_model
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.othermod.betareg import BetaModel

import scigof
from scigof import Observations
from tests.release import cases
from tests.release.cases import COUNTS, NORMAL, SHARES, SKEWED, ZERO

_RNG = np.random.RandomState(2)  # its stream is frozen, unlike a Generator's
LIFE = pd.Series(20 * _RNG.weibull(1.5, 80), name="life")
LIMITS = 35 * _RNG.weibull(1.5, 80)
ENTRY = _RNG.uniform(0, 8, 80)
DETECTION = _RNG.choice([4.0, 7.0], 80)
ANGLES = _RNG.vonmises(2.5, 2, 60) % (2 * np.pi)
PILED = np.round(3 * _RNG.gamma(0.8, size=80))
FRAME = pd.DataFrame(_RNG.normal(5, 2, (40, 10)), columns=list("abcdefghij"))
MIXED_FRAME = FRAME[["a", "b"]].assign(
    rounded=np.round(FRAME["c"], 1), skewed=np.exp(FRAME["d"] / 2), constant=1.0
)
GROUPED = FRAME[["a", "b"]].assign(site=["north", "south"] * 20, year=np.repeat([2020, 2021], 20))


class Rayleigh:
    """A family with a density and no `fit`."""

    param_names = ("s",)
    support = (0, np.inf)

    def logpdf(self, x, s):
        return np.log(x / s**2) - (x / s) ** 2 / 2

    def cdf(self, x, s):
        return -np.expm1(-((np.maximum(x, 0) / s) ** 2) / 2)

    def ppf(self, q, s):
        return s * np.sqrt(-2 * np.log1p(-q))


def stop_at_30(rng, values):
    return np.minimum(values, 30), np.where(values > 30, np.inf, values)


def _stopped(limit, record=lambda x: x, rows=slice(None), **options):
    return Observations.right_censored(
        record(np.minimum(LIFE, limit))[rows], LIFE.gt(limit)[rows], **options
    )


_VISIT = 5 * np.ceil(LIFE / 5)
_LAST_VISIT = 5 * np.ceil(LIMITS / 5)
_LOST, _ALIVE, _ENTERED = LIFE.gt(_LAST_VISIT), LIFE.gt(LIMITS), LIFE.ge(ENTRY)
_EDGES = [0, 5, 10, 15, 20, 30, np.inf]
_DAYS, _TIMES = np.unique(np.ceil(LIFE), return_counts=True)
LIFETIMES = {
    "exact rows": Observations(LIFE),
    "type I": _stopped(30),
    "type I, rounded": _stopped(30, partial(np.round, decimals=1)),
    "type II": _stopped(np.sort(LIFE)[59]),
    "random censoring": _stopped(LIMITS),
    "random censoring, rounded": _stopped(LIMITS, np.round),
    "named scheme": _stopped(30, scheme="random"),
    "own scheme": _stopped(30, scheme=stop_at_30),
    "left, type I": Observations.left_censored(np.maximum(LIFE, 6), LIFE <= 6),
    "left, type II": Observations.left_censored(
        np.maximum(LIFE, np.sort(LIFE)[15]), np.sort(LIFE)[15] > LIFE
    ),
    "left, several limits": Observations.left_censored(
        np.maximum(LIFE, DETECTION), LIFE <= DETECTION
    ),
    "left, random": Observations.left_censored(np.maximum(LIFE, LIMITS / 4), LIFE <= LIMITS / 4),
    "schedule": Observations(_VISIT - 5, _VISIT),
    "schedule with dropouts": Observations(
        np.where(_LOST, _LAST_VISIT, _VISIT - 5), np.where(_LOST, np.inf, _VISIT)
    ),
    "current status": Observations(
        np.where(_ALIVE, LIMITS, -np.inf), np.where(_ALIVE, np.inf, LIMITS)
    ),
    "binned": Observations.binned(*np.histogram(LIFE, _EDGES)),
    "counted": Observations(_DAYS, counts=_TIMES),
    "truncated": Observations(LIFE[LIFE >= 5], truncation=(5, np.inf)),
    "truncated twice": Observations(LIFE[LIFE.between(5, 35)], truncation=(5, 35)),
    "late entry": _stopped(ENTRY + LIMITS, rows=_ENTERED, truncation=(ENTRY[_ENTERED], np.inf)),
}


def _test(dist, data, **options):
    return partial(scigof.goodness_of_fit, dist, data, **{"n_mc_samples": 99, "rng": 0, **options})


_weibull = partial(_test, "weibull_min", known_params=ZERO)
_NEW_STATISTICS = ["adaptive", "pearson", "scan", "gap", "waves", "moments"]
SAMPLES = {
    **{name: _test("norm", NORMAL, statistic=name) for name in _NEW_STATISTICS},
    **{name: _weibull(data) for name, data in LIFETIMES.items()},
    "adaptive, rejected": _test("norm", SKEWED**2, statistic="adaptive"),
    "adaptive, rounded": _test("norm", np.round(NORMAL, 1), statistic="adaptive"),
    "adaptive, counts": _test("poisson", COUNTS, statistic="adaptive"),
    "adaptive, censored": _weibull(LIFETIMES["type I"], statistic="adaptive"),
    "pearson, binned": _weibull(LIFETIMES["binned"], statistic="pearson"),
    "pearson, counts": _test("nbinom", COUNTS, statistic="pearson"),
    "pearson, own bins": _test("norm", NORMAL, statistic=scigof.Pearson([-np.inf, 8, 10, 11, 20])),
    "pearson, large table": _test(
        "norm",
        Observations.binned([158_700, 341_000, 341_900, 158_400], [-np.inf, -1, 0, 1, np.inf]),
        statistic="pearson",
    ),
    "default null": _test("norm", NORMAL[:12], n_mc_samples=None),
    "plain name": _test("lognormal", SKEWED, known_params=ZERO),
    "rounded down": _test("norm", np.floor(2 * NORMAL), rounding="down"),
    "rounded up": _weibull(np.ceil(LIFE), rounding="up"),
    "given resolution": _test("norm", np.round(2 * NORMAL) / 2, resolution=0.5),
    "duplicates": _test("norm", np.r_[NORMAL, NORMAL[:3]], statistic="r2 max"),
    "angles": _test("vonmises", ANGLES, statistic="watson"),
    "angles, rounded": _test("vonmises", np.round(ANGLES, 1), statistic="kuiper"),
    "counted counts": _test(
        "poisson", Observations(np.arange(COUNTS.max() + 1), counts=np.bincount(COUNTS))
    ),
    "truncated counts": _test("poisson", Observations(COUNTS[COUNTS > 1], truncation=(2, np.inf))),
    "censored, known": _test(stats.weibull_min(1.5, scale=20), LIFETIMES["random censoring"]),
    "CensoredData": _weibull(stats.CensoredData.right_censored(np.minimum(LIFE, 30), LIFE > 30)),
    "free shape, rounded": _test("gamma", np.round(SKEWED, 1)),
    "free shape, by cells": _test("gamma", PILED),
    "free edge, by cells": _test("genpareto", PILED),
    "general solver": _test("fisk", SKEWED, known_params=ZERO),
    "own fit, rounded": _test(cases.PowerLaw(), np.round(SHARES, 2)),
    "own logpdf": _test(Rayleigh(), SKEWED),
    "own logpdf, censored": _test(Rayleigh(), LIFETIMES["type I"]),
}

_N = 90
X = pd.DataFrame({"const": 1.0, "x": _RNG.normal(size=_N)})
_ETA = 0.4 * X["x"].to_numpy()
_MEAN, _NOISE = np.exp(1.2 + _ETA), _RNG.normal(size=_N)
_GROUPS = np.arange(_N) // 6
Y = {
    "linear": 2 + _ETA + _NOISE,
    "curved": _ETA + X["x"].to_numpy() ** 2 + _NOISE,
    "positive": _RNG.gamma(4, _MEAN / 4),
    "tweedie": _RNG.gamma(_RNG.poisson(np.sqrt(_MEAN)), np.sqrt(_MEAN)),
    "counts": _RNG.poisson(_MEAN),
    "spread": _RNG.negative_binomial(2, 2 / (2 + 2 * _MEAN)),
    "successes": _RNG.binomial(8, special.expit(_ETA)),
    "binary": _RNG.binomial(1, special.expit(2 * _ETA)),
    "shares": _RNG.beta(12 * special.expit(_ETA), 12 * special.expit(-_ETA)),
    "grades": np.searchsorted([-1.0, 0.2, 1.2], 2 * _ETA + _RNG.logistic(size=_N)),
    "grouped": _ETA + _RNG.normal(size=15)[_GROUPS] + _NOISE,
    "series": signal.lfilter([1, 0.4], [1, -0.6], _NOISE),
}
Y["slopes"] = Y["grouped"] + _RNG.normal(size=15)[_GROUPS] * X["x"].to_numpy()
_KEPT = _RNG.uniform(size=_N) > 0.25
_TABLE = X.assign(y=Y["linear"], level=np.array(list("abc"))[np.arange(_N) % 3])
_F, _LOG = sm.families, sm.families.links.Log()
_QUIET = {"disp": 0, "maxiter": 300}


def _glm(y, family, **options):
    return lambda: sm.GLM(y, X, family, **options).fit()


def _likelihood(model, y, **options):
    return lambda: model(y, X, **options).fit(**_QUIET)


MODELS = {
    "OLS": lambda: sm.OLS(Y["linear"], X).fit(),
    "OLS, curved": lambda: sm.OLS(Y["curved"], X).fit(),
    "OLS, rounded": lambda: sm.OLS(np.round(3 * Y["linear"]), X).fit(),
    "OLS, formula": lambda: smf.ols("y ~ x + level", _TABLE).fit(),
    "WLS": lambda: sm.WLS(Y["linear"], X, _MEAN).fit(),
    "GLS": lambda: sm.GLS(cases.LINEAR, cases.DESIGN, cases.CORRELATION).fit(),
    "Gaussian GLM": _glm(5 * _MEAN + _NOISE, _F.Gaussian(_LOG)),
    "Gamma GLM": _glm(Y["positive"], _F.Gamma(_LOG)),
    "inverse Gaussian GLM": _glm(Y["positive"], _F.InverseGaussian(_LOG)),
    "Tweedie GLM": _glm(Y["tweedie"], _F.Tweedie(_LOG, var_power=1.5)),
    "Poisson GLM": _glm(Y["counts"], _F.Poisson()),
    "freq_weights": _glm(Y["counts"], _F.Poisson(), freq_weights=1 + np.arange(_N) % 2),
    "negative binomial GLM": _glm(Y["spread"], _F.NegativeBinomial(alpha=0.5)),
    "binomial GLM": _glm(np.c_[Y["successes"], 8 - Y["successes"]], _F.Binomial()),
    "Logit": _likelihood(sm.Logit, Y["binary"]),
    "Probit": _likelihood(sm.Probit, Y["binary"]),
    "Poisson": _likelihood(sm.Poisson, Y["spread"]),
    "NegativeBinomial": _likelihood(sm.NegativeBinomial, Y["spread"]),
    "NegativeBinomialP": _likelihood(sm.NegativeBinomialP, Y["spread"], p=1),
    "GeneralizedPoisson": _likelihood(sm.GeneralizedPoisson, Y["spread"]),
    "ZeroInflatedPoisson": _likelihood(sm.ZeroInflatedPoisson, Y["counts"] * _KEPT),
    "ZeroInflatedNegativeBinomialP": _likelihood(
        sm.ZeroInflatedNegativeBinomialP, Y["spread"] * _KEPT
    ),
    "ZeroInflatedGeneralizedPoisson": _likelihood(
        sm.ZeroInflatedGeneralizedPoisson, Y["spread"] * _KEPT, p=1
    ),
    "TruncatedLFPoisson": _likelihood(truncated_model.TruncatedLFPoisson, Y["counts"]),
    "TruncatedLFNegativeBinomialP": _likelihood(
        truncated_model.TruncatedLFNegativeBinomialP, Y["spread"]
    ),
    "HurdleCountModel": _likelihood(truncated_model.HurdleCountModel, Y["counts"] * _KEPT),
    "BetaModel": _likelihood(BetaModel, Y["shares"]),
    "OrderedModel": lambda: OrderedModel(Y["grades"], X[["x"]], distr="logit").fit(
        method="bfgs", **_QUIET
    ),
    "MixedLM": lambda: sm.MixedLM(Y["grouped"], X, _GROUPS).fit(),
    "MixedLM, slopes": lambda: sm.MixedLM(Y["slopes"], X, _GROUPS, X).fit(reml=False),
    "AutoReg": lambda: sm.tsa.AutoReg(Y["series"], 2).fit(),
    "ARIMA": lambda: sm.tsa.ARIMA(Y["series"], order=(1, 0, 1)).fit(),
    "SARIMAX": lambda: sm.tsa.SARIMAX(
        Y["series"], order=(1, 0, 0), seasonal_order=(1, 0, 0, 4)
    ).fit(**_QUIET),
}


@cache
def fitted(name):
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # statsmodels' own
        return MODELS[name]()


def _check(door, name, **options):
    return lambda: door(fitted(name), n_mc_samples=99, rng=0, **options)


_ONE_OF_EACH = ["Tweedie GLM", "ZeroInflatedPoisson", "BetaModel", "MixedLM", "AutoReg"]
RESULTS = {
    **SAMPLES,
    **{f"check_model, {name}": _check(scigof.check_model, name) for name in MODELS},
    "check_model, in order": _check(scigof.check_model, "OLS", order=True),
    "check_model, t errors": _check(scigof.check_model, "OLS", dist=stats.t(4)),
    **{f"check_residuals, {name}": _check(scigof.check_residuals, name) for name in _ONE_OF_EACH},
}


def _of_observations(data):
    window = data.truncation and [end.tolist() for end in data.truncation]
    scheme = getattr(data.scheme, "__name__", data.scheme)
    arrays = [each.tolist() for each in (data.lower, data.upper, data.counts)]
    return [repr(data), len(data), data.name, scheme, window, *arrays]


def _of_fit(fit):
    return [fit.params._asdict(), fit.success, fit.nllf(), fit.plot(plot_type="cdf").has_data()]


def _of_anderson(result):
    return [
        result.statistic,
        result.significance_level.tolist(),
        result.fit_result.params._asdict(),
    ]


def _of_test(test):
    result = test.test(stats.norm(10, 2), NORMAL, n_mc_samples=19, rng=0)
    parts = {name: part.statistic for name, part in result.components.items()}
    return [test.name, repr(test), parts or result.statistic]


def _fit_of(name):
    return lambda: SAMPLES[name]().fit_result


TESTS = [
    scigof.Adaptive(),
    scigof.Pearson(),
    scigof.Pearson(5),
    scigof.Scan(),
    scigof.Gap(),
    scigof.Waves(),
    scigof.Moments(),
]
OBJECTS = {
    **{f"test {test!r}": (lambda test=test: test, _of_test) for test in TESTS},
    **{
        f"Observations, {name}": (lambda data=data: data, _of_observations)
        for name, data in LIFETIMES.items()
    },
    **{
        f"FitResult, {name}": (_fit_of(name), _of_fit)
        for name in ("type I", "binned", "late entry", "rounded down", "own logpdf")
    },
    "Distance": (lambda: SAMPLES["gap"]().distance, lambda distance: distance._asdict()),
    **{
        f"anderson, {name}": (partial(scigof.anderson, SKEWED, name), _of_anderson)
        for name in ("expon", "logistic", "gumbel_r", "weibull_min")
    },
    "SignificanceResult": (
        partial(scigof.anderson, SKEWED, "gumbel_r", method="interpolate"),
        lambda result: result._asdict(),
    ),
}


def _door(function, *args, **options):
    return partial(function, *args, **{"n_mc_samples": 99, "rng": 0, **options})


def _residuals(name):
    return lambda: scigof.quantile_residuals(fitted(name), rng=0).iloc[:12].to_frame("residual")


def _normal_ad():
    statistic, pvalue = scigof.normal_ad(MIXED_FRAME.iloc[:, :4].to_numpy())
    return pd.DataFrame({"statistic": statistic, "pvalue": pvalue, "n_simulations": 999})


_POSITIVE = [("gamma", ZERO), ("weibull_min", ZERO), ("expon", ZERO)]
_power = partial(_door, scigof.power, n_resamples=200, n_mc_samples=499)
TABLES = {
    "compare": _door(scigof.compare, SKEWED, ["norm", *_POSITIVE], statistic="ad"),
    "compare, labelled": _door(scigof.compare, NORMAL, {"free": "norm", "set": stats.norm(10, 2)}),
    "compare, rounded": _door(scigof.compare, np.round(SKEWED), _POSITIVE, statistic="ad"),
    "compare, counts": _door(scigof.compare, COUNTS, ["poisson", "nbinom"], statistic="ad"),
    "compare, censored": _door(scigof.compare, LIFETIMES["type I"], _POSITIVE, statistic="ad"),
    "compare, unfittable": _door(scigof.compare, NORMAL - 10, ["norm", ("gamma", ZERO)]),
    "find_distribution": _door(scigof.find_distribution, SKEWED, ["norm", "gamma", "lognorm"]),
    "find_distribution, default": _door(scigof.find_distribution, COUNTS, statistic="ad"),
    "find_distribution, binned": _door(
        scigof.find_distribution, LIFETIMES["binned"], ["expon", "weibull_min"], statistic="pearson"
    ),
    "screen": _door(scigof.screen, MIXED_FRAME, "norm"),
    "screen, wide": _door(scigof.screen, FRAME, "norm", statistic="ad", n_mc_samples=None),
    "screen, rows": _door(scigof.screen, FRAME.to_numpy().T[:3], "norm", axis=1, statistic="ks"),
    "screen, by": _door(scigof.screen, GROUPED.drop(columns="year"), "norm", by="site"),
    "screen, by two": _door(scigof.screen, GROUPED, "norm", by=["site", "year"], statistic="ad"),
    "screen, dict": _door(
        scigof.screen,
        {"waits": SKEWED, "lives": LIFETIMES["type I"]},
        "weibull_min",
        known_params=ZERO,
        statistic="ad",
    ),
    "power": _power(["ad", "r2 avg", "adaptive"], stats.beta(1.5, 1.5), [20, 60]),
    "power, fitted": _power(
        {"AD": "ad"}, {"t": stats.t(3), "gamma": stats.gamma(4)}, 40, dist="norm"
    ),
    "power, free shape": _power("ad", stats.lognorm(1), 40, dist="gamma", known_params=ZERO),
    "normal_ad": _normal_ad,
    **{f"quantile_residuals, {name}": _residuals(name) for name in ["OLS", *_ONE_OF_EACH]},
}

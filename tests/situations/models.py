"""Random true situations for statsmodels' fits, through `check_model` and `check_residuals`.

Every fit in the zoo is a kind. To add another, write a function of a `Situation` that returns a
fit, and list it in `KINDS`. It may put more arguments of the check in the situation's `options`.
"""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import special, stats

import scigof
from tests.models import zoo
from tests.situations.study import between, pick, sample_size, statistic


class Situation(zoo.Study):
    """The zoo's regressors, with random coefficients."""

    def __init__(self, rng, n):
        super().__init__(rng, n)
        coefficients = rng.uniform(-1, 1, 5) * [0.3, 0.35, 0.2, 0.4, 0.4]
        self.eta = self.X.to_numpy() @ coefficients
        self.mean = np.exp(1.2 + self.eta)
        self.options = {}


def kind(make, /, sizes, **settings):
    def draw(rng):
        situation = Situation(rng, sample_size(rng, *sizes))
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # statsmodels' own
            try:
                fit = make(situation, **settings)
            except ValueError as error:
                return partial(_refuse, f"statsmodels' fit failed: {error}")
        if "order" in situation.options or rng.random() < 0.5:
            return partial(scigof.check_model, fit, **situation.options)
        return partial(scigof.check_residuals, fit, statistic=statistic(rng), **situation.options)

    return draw


def _refuse(message, **options):
    raise ValueError(message)


def any_units(s):
    y = between(s.rng, 1e-6, 1e6) * (s.eta + s.errors + 100 * s.rng.normal())
    return sm.OLS(y, s.X * 10 ** s.rng.uniform(-2, 2, 5)).fit()


def high_leverage(s):
    return sm.OLS(s.errors, sm.add_constant(s.rng.standard_t(2, (s.n, min(s.n // 4, 12))))).fit()


def ordered_rows(s):
    s.options["order"] = s.rng.permutation(s.n)
    return sm.OLS(s.eta + s.errors, s.X).fit()


def mended_by_a_square(s):
    """A glaring square, in a table with gaps, which `mend` adds."""
    data = s.X.assign(x=s.rng.uniform(-2, 2, s.n), z=s.X["z"].mask(s.rng.random(s.n) < 0.05))
    fit = smf.ols("y ~ x + z", data.assign(y=2 * data["x"] ** 2 + s.errors)).fit()
    return scigof.check_model(fit, n_mc_samples=39, rng=0, workers=1).mend()


def other_errors(s):
    law = pick(s.rng, [stats.laplace(), stats.logistic(), stats.gumbel_r(), stats.t(4)])
    s.options["dist"] = law if law.args else law.dist.name
    return sm.OLS(s.eta + law.rvs(s.n, random_state=s.rng), s.X).fit()


def exposures(s):
    exposure = s.rng.uniform(0.3, 3, s.n) * between(s.rng, 0.3, 30)
    return s.glm(s.rng.poisson(s.mean * exposure), zoo.F.Poisson(), exposure=exposure)


def weighted_gamma(s):
    weights = s.rng.uniform(0.5, 3, s.n)
    shapes = weights * between(s.rng, 1, 30)
    y = s.rng.gamma(shapes, s.mean / shapes) * between(s.rng, 1e-3, 1e3)
    return s.glm(y, zoo.F.Gamma(zoo.LOG), var_weights=weights)


def weights_of_any_size(s):
    weights = between(s.rng, 1e-6, 1e6) * s.rng.lognormal(0, between(s.rng, 0.1, 2), s.n)
    weights[s.rng.random(s.n) < 0.05] = 0
    fit = sm.WLS(s.eta + s.errors / np.sqrt(weights + (weights == 0)), s.X, weights).fit
    return fit(cov_type=pick(s.rng, ["nonrobust", "HC1"]))


_BY_LEVEL = "y ~ x + z + b + c + C(a) + C(f)"


def _factors(s):
    a, b = (s.rng.integers(s.rng.integers(5, 10), size=s.n) for _ in range(2))
    return s.X.assign(a=a, f=b), np.sin(a) / 3 + np.cos(b) / 3


def many_levels(s):
    data, effects = _factors(s)
    y = np.round(s.eta + effects + s.errors, pick(s.rng, [0, 9]))
    return smf.ols(_BY_LEVEL, data.assign(y=y)).fit()


def counts_by_level_and_day(s):
    data, effects = _factors(s)
    s.options["order"] = pd.date_range("2020", periods=s.n)
    y = s.rng.poisson(s.mean * np.exp(effects) * between(s.rng, 0.2, 20))
    return smf.glm(_BY_LEVEL, data.assign(y=y), family=zoo.F.Poisson()).fit()


def wide_binary(s):
    """From 4 to 15 rows for each coefficient, under any of three links."""
    columns = s.rng.normal(size=(s.n, round(s.n / between(s.rng, 4, 15))))
    link = pick(s.rng, [zoo.F.links.Logit(), zoo.F.links.Probit(), zoo.F.links.CLogLog()])
    y = s.rng.binomial(1, link.inverse(columns.sum(axis=1) / (3 * columns.shape[1]) ** 0.5))
    return sm.GLM(y, sm.add_constant(columns), zoo.F.Binomial(link)).fit()


def trials_as_weights(s):
    trials = s.rng.integers(1, round(between(s.rng, 4, 100)), s.n)
    shares = s.rng.binomial(trials, special.expit(s.eta)) / trials
    return s.glm(shares, zoo.F.Binomial(), var_weights=trials)


def zeros_along_a_regressor(s):
    w = s.rng.uniform(-2, 2, s.n)
    y = s.inflated(s.counts(), special.expit(s.rng.uniform(-1, 1) * w - 0.7))
    return sm.ZeroInflatedPoisson(y, s.X, sm.add_constant(w)).fit(**zoo.QUIET)


def _groups(s):
    groups = np.arange(s.n) // s.rng.integers(4, 9)
    effects = between(s.rng, 0.2, 4) * s.rng.normal(size=s.n)[groups]
    return s.X.assign(id=groups, g=np.arange(s.n) % 2, y=s.eta + s.errors + effects)


def groups_in_time(s):
    data = _groups(s).sample(frac=1, random_state=s.rng)
    s.options["order"] = True
    data["y"] *= between(s.rng, 1e-3, 1e3)
    return smf.mixedlm("y ~ x + z + b + c", data, groups="id").fit(reml=s.rng.random() < 0.5)


def variance_components(s):
    data = _groups(s)
    data["y"] += between(s.rng, 0.3, 2) * s.rng.normal(size=(s.n, 2))[data["id"], data["g"]]
    parts = {"re_formula": "1", "vc_formula": {"g": "0 + C(g)"}}
    return smf.mixedlm("y ~ x + z + b + c", data, groups="id", **parts).fit()


def series_in_any_units(s):
    differences = int(s.rng.integers(2))
    y = s.series(np.convolve([1, -s.rng.uniform(-0.7, 0.7)], [1, -differences]))
    y.index = pd.date_range("1990", periods=s.n, freq=pick(s.rng, ["MS", "QS", "D"]))
    y = between(s.rng, 1e-5, 1e6) * (y + 100 * s.rng.normal())
    return sm.tsa.ARIMA(y, order=(1, differences, 0)).fit()


def series_by_any_method(s):
    method = pick(s.rng, ["yule_walker", "burg", "hannan_rissanen", "innovations_mle"])
    return sm.tsa.ARIMA(s.series([1, -1.34, 0.8]), order=(2, 0, 0)).fit(method=method)


# How the zoo's names begin. Its other fits have a likelihood of their own.
_ROUTES = {
    "linear": ("OLS", "WLS", "GLS"),
    "mixed": ("MixedLM",),
    "series": ("AutoReg", "ARIMA", "SARIMAX"),
    "likelihood": ("NegativeBinomialP",),
    "generalized": (
        *("Gaussian", "Gamma", "InverseGaussian", "Tweedie", "Poisson", "NegativeBinomial"),
        *("Binomial", "Logit", "Probit"),
    ),
}


def _route(name):
    return next(
        (route for route, starts in _ROUTES.items() if name.startswith(starts)), "likelihood"
    )


def _of_the_zoo(route, sizes):
    return {name: kind(make, sizes) for name, make in zoo.FITS.items() if _route(name) == route}


KINDS = {
    "linear": {
        **_of_the_zoo("linear", (25, 500)),
        "any units": kind(any_units, (15, 3000)),
        "high leverage": kind(high_leverage, (20, 500)),
        "ordered rows": kind(ordered_rows, (25, 2000)),
        "mended by a square": kind(mended_by_a_square, (80, 2000)),
        "other errors": kind(other_errors, (30, 1000)),
        "weights of any size": kind(weights_of_any_size, (30, 2000)),
        "many levels": kind(many_levels, (80, 3000)),
    },
    "generalized": {
        **_of_the_zoo("generalized", (60, 600)),
        "exposures": kind(exposures, (30, 2000)),
        "weighted gamma": kind(weighted_gamma, (30, 2000)),
        "counts by level and day": kind(counts_by_level_and_day, (100, 2000)),
        "wide binary": kind(wide_binary, (60, 200)),
        "trials as weights": kind(trials_as_weights, (40, 3000)),
    },
    "likelihood": {
        **_of_the_zoo("likelihood", (90, 300)),
        "zeros along a regressor": kind(zeros_along_a_regressor, (120, 600)),
    },
    "mixed": {
        **_of_the_zoo("mixed", (50, 120)),
        "groups in time": kind(groups_in_time, (50, 120)),
        "variance components": kind(variance_components, (50, 100)),
    },
    "series": {
        **_of_the_zoo("series", (60, 400)),
        "any units": kind(series_in_any_units, (60, 400)),
        "any method": kind(series_by_any_method, (60, 400)),
    },
}
# The trials of each route in the pooled study.
TRIALS = dict.fromkeys(KINDS, 200) | {"linear": 600, "generalized": 400}
# The least size at level 0.05 of each kind that the manual calls conservative.
LEAST_SIZES = {
    ("likelihood", "ZeroInflatedNegativeBinomialP"): 0.025,
    ("likelihood", "TruncatedLFNegativeBinomialP"): 0.025,
    ("likelihood", "HurdleCountModel, negbin"): 0.025,
}

"""Random true situations for statsmodels' fits, through `check_model` and `check_residuals`.

Every fit in the zoo is a kind. To add another, write a function of a `Situation` that returns a
fit, and list it in `KINDS`. It may put more arguments of the check in the situation's `options`.
"""

import warnings
from functools import partial

import numpy as np
import statsmodels.api as sm
from scipy import stats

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
            except np.linalg.LinAlgError as error:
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
        "other errors": kind(other_errors, (30, 1000)),
    },
    "generalized": {
        **_of_the_zoo("generalized", (60, 600)),
        "exposures": kind(exposures, (30, 2000)),
        "weighted gamma": kind(weighted_gamma, (30, 2000)),
    },
    "likelihood": _of_the_zoo("likelihood", (90, 300)),
    "mixed": _of_the_zoo("mixed", (50, 120)),
    "series": _of_the_zoo("series", (60, 400)),
}
# The trials of each route in the pooled study.
TRIALS = dict.fromkeys(KINDS, 200) | {"linear": 600, "generalized": 400}
# The least size at level 0.05 of each kind that the manual calls conservative.
LEAST_SIZES = {
    ("likelihood", "ZeroInflatedNegativeBinomialP"): 0.025,
    ("likelihood", "TruncatedLFNegativeBinomialP"): 0.025,
    ("likelihood", "HurdleCountModel, negbin"): 0.025,
}

"""The calls that release 0.3.0 added to the earlier ones. They use public names only."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from scipy import signal, special, stats

import scigof
from scigof import MixtureFamily, Observations, Predictions, ZeroInflated
from tests.release import cases
from tests.release.cases import COUNTS, NORMAL, SHARES, SKEWED, ZERO
from tests.release.cases_0_2 import FRAME, GROUPED, LIFE, LIFETIMES, LIMITS, Rayleigh

_RNG = np.random.RandomState(3)  # its stream is frozen, unlike a Generator's
RAIN = pd.Series(_RNG.gamma(2, 4, 120) * (_RNG.uniform(size=120) < 0.7), name="rain")
CLAIMS = _RNG.poisson(4, 120) * (_RNG.uniform(size=120) < 0.7)
WAITS = np.r_[_RNG.normal(55, 5, 50), _RNG.normal(80, 6, 80)][_RNG.permutation(130)]
VISITS = np.r_[_RNG.poisson(2, 60), _RNG.poisson(14, 60)][_RNG.permutation(120)]
SERIES = signal.lfilter([1], [1, -0.8], _RNG.normal(size=200))
LONG = _RNG.normal(50, 5, 400)
_FIRST_VISIT = _RNG.uniform(2, 8, 80)
_INSPECTIONS = _FIRST_VISIT[:, None] + 6.0 * np.arange(12)
_PASSED = (LIFE.to_numpy()[:, None] > _INSPECTIONS).sum(axis=1)
_BETWEEN = [
    np.c_[np.zeros(80), _INSPECTIONS, np.full(80, np.inf)][np.arange(80), _PASSED + end]
    for end in (0, 1)
]
_YEARS = np.floor(np.minimum(LIFE, LIMITS)), LIFE > LIMITS
_GAPPY = LIFE.where(np.arange(80) % 9 > 0)


def _door(function, *args, **options):
    return partial(function, *args, **{"n_mc_samples": 99, "rng": 0, **options})


_test = partial(_door, scigof.goodness_of_fit)
_adaptive = partial(_test, statistic="adaptive")
_weibull = partial(_test, "weibull_min", known_params=ZERO)
_TWO_NORMALS = MixtureFamily("norm", "norm")
SAMPLES = {
    "zeros and a gamma": _adaptive(ZeroInflated("gamma"), RAIN),
    "zeros and a gamma, rounded": _test(ZeroInflated("gamma"), np.round(RAIN, 1)),
    "zeros and counts": _test(ZeroInflated("poisson"), CLAIMS),
    "zeros and a pair": _test(ZeroInflated(("binom", {"n": 20})), CLAIMS),
    "zeros, known": _test(ZeroInflated("gamma")(0.3, 2, 0, 4), RAIN),
    "two normals": _test(_TWO_NORMALS, WAITS, n_mc_samples=19),
    "two counts": _test(MixtureFamily("poisson", "poisson"), VISITS, n_mc_samples=19),
    "two normals, known": _test(_TWO_NORMALS(0.4, 55, 5, 80, 6), WAITS),
    "serial": _test("norm", SERIES, null=scigof.SerialBootstrap(99), n_mc_samples=None),
    "sequential": _test("norm", NORMAL, null=scigof.Sequential(999), n_mc_samples=None),
    "tail bound": _adaptive("norm", np.exp(LONG / 5), null=scigof.Sequential(), n_mc_samples=None),
    "inspections": _weibull(Observations(*_BETWEEN, scheme=_INSPECTIONS)),
    **{
        f"limits {limits}": _weibull(
            Observations.right_censored(*_YEARS, limits=limits), rounding="down"
        )
        for limits in ("recorded", "rounded")
    },
    "rows omitted": _weibull(Observations.right_censored(_GAPPY, LIFE > 30, nan_policy="omit")),
    "closed on the right": _test(
        "nbinom", Observations.binned([20, 30, 25, 15], [-1, 2, 5, 9, np.inf], closed="right")
    ),
}
# One rejected sample for each kind of finding.
FINDINGS = {
    "shift": _adaptive(stats.norm(48, 5), LONG),
    "spread": _adaptive(stats.norm(50, 3.5), LONG),
    "tails": _adaptive("norm", _RNG.standard_t(3, 400)),
    "outlier": _adaptive("norm", np.r_[LONG, 120]),
    "pile": _adaptive("norm", np.r_[LONG, np.full(40, 52.0)][_RNG.permutation(440)]),
    "heaping": _adaptive(
        "norm", np.where(np.arange(400) % 2, LONG.round(), 5 * (LONG / 5).round())
    ),
    "cut": _adaptive(stats.norm(50, 5), LONG[LONG < 55]),
    "gap": _adaptive("norm", LONG[np.abs(LONG - 51) > 0.8]),
    "modes": _adaptive("norm", WAITS),
    "hazard": _adaptive("expon", LIFETIMES["type I"], known_params=ZERO),
    "dependence": _adaptive(stats.norm(), SERIES),
}

_N = 120
COVARIATES = pd.DataFrame(
    {"x": _RNG.normal(size=_N), "site": np.array(["north", "south", "east"])[np.arange(_N) % 3]},
    index=pd.date_range("2020-01-01", periods=_N),
)
MEAN = 2 * COVARIATES["x"].to_numpy()
OUTCOME = pd.Series(MEAN + _RNG.normal(size=_N), COVARIATES.index, name="outcome")
_RATE = np.exp(1 + MEAN / 4)
_CHANCES = special.softmax(np.c_[MEAN, -MEAN, 0 * MEAN] / 2, axis=1)
_CLASS = np.array(list("abc"))[(_RNG.uniform(size=(_N, 1)) > _CHANCES.cumsum(axis=1)).sum(axis=1)]
_EVENT = _RNG.uniform(size=_N) < special.expit(MEAN)
_DRAWS = MEAN + _RNG.normal(size=(120, _N))
_LEVELS = [0.1, 0.5, 0.9]
_QUANTILES = MEAN[:, None] + special.ndtri(_LEVELS)
_LIVES = _RATE * _RNG.weibull(2, _N)
FORMS = {
    "draws": Predictions.draws(_DRAWS),
    "quantiles": Predictions.quantiles(_QUANTILES, _LEVELS),
    "probabilities": Predictions.probabilities(pd.DataFrame(_CHANCES, columns=list("abc"))),
}


def refit(y):
    slope, intercept = np.polyfit(MEAN, y, 1)
    line = intercept + slope * MEAN
    return stats.norm(line, np.std(y - line, ddof=2))


def simulate(rng):
    return MEAN + rng.normal(size=_N)


_predicted = partial(_door, scigof.check_predictions)
PREDICTIONS = {
    "distributions": _predicted(OUTCOME, stats.norm(MEAN), X=COVARIATES),
    "too narrow": _predicted(OUTCOME, stats.norm(MEAN, 0.5)),
    "a missed column": _predicted(OUTCOME, stats.norm(0, 2.2), X=COVARIATES),
    "random variable": _predicted(OUTCOME, stats.Normal(mu=MEAN, sigma=1.0)),
    "counts": _predicted(_RNG.poisson(_RATE), stats.poisson(_RATE)),
    "rounded": _predicted(OUTCOME.round(), stats.norm(MEAN)),
    "censored": _predicted(
        Observations.right_censored(np.minimum(_LIVES, 4), _LIVES > 4),
        stats.weibull_min(2, scale=_RATE),
    ),
    "in order": _predicted(OUTCOME, stats.norm(MEAN), order=True),
    "horizon": _predicted(OUTCOME, stats.norm(MEAN), horizon=3),
    "draws": _predicted(OUTCOME, FORMS["draws"], X=COVARIATES),
    "quantiles": _predicted(OUTCOME, FORMS["quantiles"]),
    "one quantile": _predicted(OUTCOME, Predictions.quantiles(_QUANTILES[:, 0], 0.1)),
    "classes": _predicted(_CLASS, FORMS["probabilities"]),
    "an event": _predicted(_EVENT, Predictions.probabilities(special.expit(MEAN))),
    "a function": _predicted(OUTCOME, refit),
    "simulated": _predicted(OUTCOME, stats.norm(MEAN), simulate=simulate),
}

_PANEL = pd.DataFrame({"unit": np.arange(90) % 9, "time": np.arange(90) // 9, "x": LONG[:90]})
_PANEL["y"] = _PANEL["x"] / 5 + _RNG.normal(size=9)[_PANEL["unit"]] + _RNG.normal(size=90)


def _panel(**options):
    fit = smf.ols("y ~ x", _PANEL).fit()
    return scigof.check_model(fit, n_mc_samples=99, rng=0, **options)


RESULTS = {
    **SAMPLES,
    **{f"finding, {name}": run for name, run in FINDINGS.items()},
    **{f"check_predictions, {name}": run for name, run in PREDICTIONS.items()},
    "check_model, panel": partial(_panel, order="time"),
}


def _of_fit(fit):
    quartiles = fit.distribution.ppf([0.25, 0.75]).tolist()
    return [fit.params._asdict(), fit.success, fit.nllf(), fit.aic, fit.bic, quartiles]


_fit = partial(partial, scigof.fit)
FITS = {
    "normal": _fit("norm", NORMAL),
    "gamma": _fit("gamma", SKEWED, known_params=ZERO),
    "rounded": _fit("gamma", np.round(SKEWED), known_params=ZERO),
    "rounded down": _fit("weibull_min", np.floor(LIFE), known_params=ZERO, rounding="down"),
    "guessed": _fit("genextreme", SKEWED, guessed_params={"c": 0.1}),
    "counts": _fit("nbinom", COUNTS),
    "censored": _fit("weibull_min", LIFETIMES["random censoring"], known_params=ZERO),
    "overlapping": _fit("weibull_min", Observations(*_BETWEEN), known_params=ZERO),
    "omitted": _fit("lognorm", _GAPPY, known_params=ZERO, nan_policy="omit"),
    "zeros": _fit(ZeroInflated("gamma"), RAIN),
    "mixture": _fit(_TWO_NORMALS, WAITS),
    "own fit": _fit(cases.PowerLaw(), SHARES),
    "own logpdf": _fit(Rayleigh(), SKEWED),
}


def _interval(name, *arguments, **options):
    def make():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # its caveats
            return FITS[name]().confidence_interval(*arguments, rng=0, **options)

    return make


def _of_interval(interval):
    return {name: np.asarray(value).tolist() for name, value in interval._asdict().items()}


# Their ends rest on a simulation.
INTERVALS = {
    "parameter": _interval("gamma", "a"),
    "mean": _interval("normal", "mean", confidence_level=0.9),
    "quantiles": _interval("censored", "ppf", [0.1, 0.9], n_mc_samples=399),
    "probability": _interval("counts", "sf", 10, n_mc_samples=399),
    "zeros": _interval("zeros", "p_zero", n_mc_samples=399),
}


def _of_family(family):
    return [repr(family), list(scigof.fit(family, RAIN.round() + 1).params._fields)]


def _of_law(law):
    return [repr(law), law.cdf([0.0, 6.0, 60.0]).tolist(), float(law.mean()), float(law.std())]


def _of_null(null):
    return [repr(null), scigof.goodness_of_fit("norm", NORMAL, null=null, rng=0).method]


def _of_form(outcome, form):
    result = scigof.check_predictions(outcome, form, n_mc_samples=19, rng=0)
    return [repr(form), {name: part.statistic for name, part in result.components.items()}]


def _of_error(error):
    return [isinstance(error, ValueError), str(error)]


OBJECTS = {
    **{f"fit, {name}": (make, _of_fit) for name, make in FITS.items()},
    **{f"Interval, {name}": (make, _of_interval) for name, make in INTERVALS.items()},
    "ZeroInflated": (partial(ZeroInflated, "poisson"), _of_family),
    "MixtureFamily": (partial(MixtureFamily, "norm", ("lognorm", ZERO)), _of_family),
    "ZeroInflated, frozen": (partial(ZeroInflated("gamma"), 0.3, 2, 0, 4), _of_law),
    "MixtureFamily, frozen": (partial(_TWO_NORMALS, 0.4, 55, 5, 80, 6), _of_law),
    "Sequential": (partial(scigof.Sequential, 99), _of_null),
    "SerialBootstrap": (partial(scigof.SerialBootstrap, 19), _of_null),
    "Finding": (partial(scigof.Finding, "skew", 2.0, "skewed", "take logs"), list),
    "FitError": (partial(scigof.FitError, "It cannot be fitted."), _of_error),
    **{
        f"Predictions, {name}": (
            lambda form=form: form,
            partial(_of_form, _CLASS if name == "probabilities" else OUTCOME),
        )
        for name, form in FORMS.items()
    },
}


def _summary(name):
    return lambda: FITS[name]().summary(rng=0)


def _screen_polars():
    import polars

    table = polars.DataFrame({name: column.tolist() for name, column in GROUPED.items()})
    return _door(scigof.screen, table.drop("year"), "norm", by="site", statistic="ad")()


_COMPOUND = [ZeroInflated("gamma"), ZeroInflated("lognorm"), "norm"]
TABLES = {
    **{f"summary, {name}": _summary(name) for name in ("normal", "censored")},
    "compare, compound": _door(scigof.compare, RAIN, _COMPOUND, statistic="ad"),
    "compare, shared": _door(
        scigof.compare,
        SKEWED,
        ["gamma", "lognorm", ("norm", {})],
        known_params=ZERO,
        statistic="ad",
    ),
    "compare, serial": _door(
        scigof.compare, SERIES, ["norm", "logistic"], null=scigof.SerialBootstrap(), statistic="ad"
    ),
    "find_distribution, zeros": _door(scigof.find_distribution, RAIN, _COMPOUND, statistic="ad"),
    "find_distribution, mixture": _door(
        scigof.find_distribution, WAITS, ["norm", _TWO_NORMALS], statistic="ad", n_mc_samples=19
    ),
    "screen, polars": _screen_polars,
    "screen, keys": _door(
        scigof.screen, FRAME[["a", "b"]], "norm", by=np.arange(40) % 2, statistic="ad"
    ),
    "screen, compound": _door(
        scigof.screen, {"rain": RAIN, "more": 2 * RAIN}, ZeroInflated("gamma"), statistic="ad"
    ),
}

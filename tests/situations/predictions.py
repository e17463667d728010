"""Random true situations for `check_predictions`: every form, recording and horizon."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import signal, special, stats

import scigof
from scigof import Observations, Predictions
from tests.situations.study import between, pick, sample_size

LEVELS = [[0.05], [0.5], [0.05, 0.95], [0.1, 0.5, 0.9], np.arange(1, 20) / 20]


class Situation:
    """A skewed column, a normal one and a factor; and a mean and a spread that follow them."""

    def __init__(self, rng, n):
        self.rng, self.n = rng, n
        x, z, g = rng.normal(size=n), rng.exponential(size=n), rng.choice(list("abc"), n)
        self.X = pd.DataFrame({"x": x, "z": z, "g": g})
        self.design = np.c_[np.ones(n), x, z, g == "b"]
        self.mean = self.design @ (rng.uniform(-1, 1, 4) * [1, 1, 0.4, 0.5])
        self.sd = np.exp(rng.uniform(0, 0.4) * x)
        self.options = {"X": self.X} if rng.random() < 0.7 else {}

    def law(self):
        shape = pick(self.rng, [(stats.norm,), (stats.t, 3), (stats.gumbel_r,), (stats.gamma, 2)])
        return shape[0](*shape[1:], loc=self.mean, scale=self.sd)

    def drawn(self, law):
        return law.rvs(self.n, random_state=self.rng)

    def rounded(self, y):
        step = pick(self.rng, [0.1, 0.5, 1.0])
        return np.round(y / step) * step


def kind(make, sizes, **settings):
    def draw(rng):
        situation = Situation(rng, sample_size(rng, *sizes))
        y, predictions = make(situation, **settings)
        return partial(scigof.check_predictions, y, predictions, **situation.options)

    return draw


def continuous(s):
    law = s.law()
    return s.drawn(law), law


def random_variable(s):
    return s.rng.normal(s.mean, s.sd), stats.Normal(mu=s.mean, sigma=s.sd)


def rounded(s):
    y, law = continuous(s)
    if s.rng.random() < 0.3:
        s.options["rounding"] = "down"
        return np.floor(y), law
    return s.rounded(y), law


def counts(s):
    mean = np.exp(s.mean / 2) * between(s.rng, 0.3, 30)
    laws = stats.poisson(mean), stats.nbinom(3, 3 / (3 + mean)), stats.binom(9, mean / (5 + mean))
    law = pick(s.rng, laws)
    return s.drawn(law), law


def _lifetimes(s, entries=0.0):
    law = stats.weibull_min(1.5, scale=10 * np.exp(s.mean / 3))
    return law.isf(s.rng.random(s.n) * law.sf(entries)), law


def censored(s):
    life, law = _lifetimes(s)
    limit = pick(s.rng, [12.0, s.rng.uniform(0, 30, s.n), s.rng.uniform(0, 30, s.n) * s.sd])
    return Observations.right_censored(np.minimum(life, limit), life > limit), law


def censored_in_whole_years(s):
    life, law = _lifetimes(s)
    years, limit = np.floor(life), s.rng.integers(2, 30, s.n)
    s.options["rounding"] = "down"
    data = np.minimum(years, limit), years > limit
    return Observations.right_censored(*data, limits="recorded"), law


def late_entry(s):
    entries = s.rng.uniform(0, 8, s.n)
    life, law = _lifetimes(s, entries)
    data = np.minimum(life, 20), life > 20
    return Observations.right_censored(*data, truncation=(entries, np.inf)), law


def draws(s, record=lambda s, pool: pool):
    """The rows share an error, as under a posterior predictive."""
    count = round(between(s.rng, 19, 200)) + 1
    shared = s.rng.uniform(0, 0.5) * s.rng.normal(size=(count, 1))
    pool = s.mean + shared + s.sd * s.rng.normal(size=(count, s.n))
    return record(s, pool)[0], Predictions.draws(pool[1:])


def draws_of_counts(s):
    means = np.exp(s.mean / 2 + 0.2 * s.rng.normal(size=(40, 1)))
    pool = np.minimum(s.rng.poisson(means), pick(s.rng, [1, 1000]))
    return pool[0], Predictions.draws(pool[1:])


def quantiles(s, record=lambda s, y: y):
    y, law = continuous(s)
    levels = np.array(pick(s.rng, LEVELS))
    return record(s, y), Predictions.quantiles(law.ppf(levels[:, None]).T, levels)


def _finely_rounded(s, y):
    return np.round(y / 0.25) * 0.25


def two_classes(s):
    chances = special.expit(s.mean - s.rng.uniform(0, 3))
    return s.rng.random(s.n) < chances, Predictions.probabilities(chances)


def many_classes(s):
    count = s.rng.integers(3, 7)
    chances = special.softmax(s.design @ s.rng.normal(0, 0.6, (4, count)), axis=1)
    codes = (s.rng.random((s.n, 1)) > chances.cumsum(axis=1)).sum(axis=1)
    return np.array(list("abcdefg"))[codes], Predictions.probabilities(
        chances, [*"abcdefg"[:count]]
    )


def least_squares(design):
    """Return a function of y that fits it, and predicts with normal errors."""
    basis = np.linalg.qr(design)[0]

    def refit(y):
        fitted = basis @ (basis.T @ y)
        return stats.norm(fitted, np.linalg.norm(y - fitted) / (y.size - basis.shape[1]) ** 0.5)

    return refit


def refitted_regression(s, record=lambda s, y: y):
    return record(s, s.mean + s.rng.normal(size=s.n)), least_squares(s.design)


def refitted_logit(s):
    def refit(y):
        slopes = np.zeros(4)
        for _ in range(6):  # Newton's method, with a slight ridge
            chances = special.expit(s.design @ slopes)
            curvature = (s.design.T * chances * (1 - chances)) @ s.design + 0.1 * np.eye(4)
            slopes += np.linalg.solve(curvature, (y - chances) @ s.design - 0.1 * slopes)
        return Predictions.probabilities(special.expit(s.design @ slopes))

    return 1 * (s.rng.random(s.n) < special.expit(s.mean)), refit


def refitted_lifetimes(s):
    groups = (s.X["g"] == "a").to_numpy(dtype=int)

    def refit(y):
        events = np.bincount(groups, y.lower == y.upper, 2)
        return stats.expon(scale=(np.bincount(groups, y.lower, 2) / events)[groups])

    life, limit = s.rng.exponential(1.0 + groups), s.rng.uniform(0, 5, s.n)
    return Observations.right_censored(np.minimum(life, limit), life > limit), refit


def refitted_series(s):
    def refit(y):
        return least_squares(np.c_[np.ones(s.n), np.r_[y.mean(), y[:-1]]])(y)

    def series(rng, slope, level=0.0, sd=1.0):
        return level + sd * signal.lfilter([1], [1, -slope], rng.normal(size=s.n + 50))[50:]

    y = series(s.rng, s.rng.uniform(0, 0.8))
    slope = np.corrcoef(y[1:], y[:-1])[0, 1]
    estimates = {"slope": slope, "level": y.mean(), "sd": y.std() * (1 - slope**2) ** 0.5}
    s.options |= {"order": True, "simulate": partial(series, **estimates)}
    return y, refit


def forecasts(s, horizon, slope=None, form=None):
    """The true forecasts of an autoregression, which may be a random walk."""
    slope = pick(s.rng, [0.3, 0.8, 0.95, 1.0]) if slope is None else slope
    path = signal.lfilter([1], [1, -slope], s.rng.normal(size=s.n + horizon + 50))[50:]
    y, mean = path[horizon:], slope**horizon * path[:-horizon]
    law = stats.norm(mean, np.linalg.norm(slope ** np.arange(horizon)))
    s.options |= {"order": True, "horizon": horizon}
    form = form or pick(s.rng, ["law", "law", "quantiles", "draws", "event"])
    if form == "quantiles":
        levels = np.array(pick(s.rng, LEVELS))
        return y, Predictions.quantiles(law.ppf(levels[:, None]).T, levels)
    if form == "event":
        return y > mean + 0.5, Predictions.probabilities(law.sf(mean + 0.5))
    return y, Predictions.draws(law.rvs((99, s.n), s.rng)) if form == "draws" else law


def volatile_returns(s):
    errors, variances = s.rng.normal(size=s.n), np.ones(s.n)
    for t in range(1, s.n):
        variances[t] = 0.02 + (0.1 * errors[t - 1] ** 2 + 0.88) * variances[t - 1]
    s.options["order"] = pd.date_range("2020", periods=s.n, freq="B")
    return errors * variances**0.5, stats.norm(0, variances**0.5)


KINDS = {
    "fixed": {
        "continuous": kind(continuous, (10, 3000)),
        "random variable": kind(random_variable, (10, 500)),
        "rounded": kind(rounded, (30, 5000)),
        "counts": kind(counts, (20, 2000)),
        "censored": kind(censored, (40, 3000)),
        "censored in whole years": kind(censored_in_whole_years, (60, 3000)),
        "late entry": kind(late_entry, (40, 300)),
        "draws": kind(draws, (10, 2000)),
        "draws of a rounded response": kind(draws, (30, 2000), record=Situation.rounded),
        "draws of counts": kind(draws_of_counts, (30, 2000)),
        "quantiles": kind(quantiles, (30, 3000)),
        "quantiles of a rounded response": kind(quantiles, (60, 5000), record=_finely_rounded),
        "two classes": kind(two_classes, (30, 3000)),
        "many classes": kind(many_classes, (30, 1000)),
    },
    "refitted": {
        "regression": kind(refitted_regression, (20, 500)),
        "rounded regression": kind(refitted_regression, (50, 5000), record=Situation.rounded),
        "logit": kind(refitted_logit, (80, 500)),
        "lifetimes": kind(refitted_lifetimes, (50, 500)),
        "series": kind(refitted_series, (60, 500)),
    },
    "forecasts": {
        "1 step": kind(forecasts, (50, 2000), horizon=1),
        "5 steps": kind(forecasts, (100, 2000), horizon=5),
        "20 steps": kind(forecasts, (300, 3000), horizon=20),
        "volatile returns": kind(volatile_returns, (100, 2000)),
    },
}
TRIALS = {"fixed": 1200, "refitted": 200, "forecasts": 200}
LEAST_SIZES = {("forecasts", "5 steps"): 0.03, ("forecasts", "20 steps"): 0.03}

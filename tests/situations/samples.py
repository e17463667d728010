"""Random true situations for one sample: a law, what is known of it, and how it was recorded.

To add a kind, write a function of a `Situation` that returns the data, and list it in `KINDS`.
It may put more arguments of `goodness_of_fit` in the situation's `options`.
"""

from functools import partial

import numpy as np
from scipy import stats

import scigof
from scigof import Observations
from scigof._data.observations import READINGS
from tests.conformance.containers import COLUMNS
from tests.models.sample import designs
from tests.situations.study import between, pick, sample_size, statistic

INF = np.inf

# Each family has the range of each shape, and the parameters that are always known.
REAL = {name: ({}, ()) for name in ("norm", "logistic", "laplace", "gumbel_r", "cauchy")}
LIFETIMES = {
    "expon": ({}, ("loc",)),
    "rayleigh": ({}, ("loc",)),
    "weibull_min": ({"c": (0.7, 4)}, ("loc",)),
    "gamma": ({"a": (0.7, 10)}, ("loc",)),
    "lognorm": ({"s": (0.2, 1.5)}, ("loc",)),
    "fisk": ({"c": (1.5, 6)}, ("loc",)),
}
SMOOTH = REAL | LIFETIMES
SHAPED = {
    "t": ({"df": (2, 8)}, ()),
    "genextreme": ({"c": (0.02, 0.3)}, ()),
    "genpareto": ({"c": (0.05, 0.5)}, ("loc",)),
    "invgauss": ({"mu": (0.2, 2)}, ("loc",)),
    "beta": ({"a": (0.7, 6), "b": (0.7, 6)}, ("loc", "scale")),
}
FREE_EDGE = {
    "expon": ({}, ()),
    "uniform": ({}, ()),
    "pareto": ({"b": (1, 5)}, ("loc",)),
    "lognorm": ({"s": (0.4, 1)}, ()),
}
NO_OWN_ESTIMATOR = {
    "hypsecant": ({}, ()),
    "moyal": ({}, ()),
    "nakagami": ({"nu": (0.7, 4)}, ("loc",)),
    "invweibull": ({"c": (1.5, 5)}, ("loc",)),
}
COUNTS = {
    "poisson": ({"mu": (1.5, 200)}, ("loc",)),
    "geom": ({"p": (0.05, 0.4)}, ("loc",)),
    "nbinom": ({"n": (1, 5), "p": (0.1, 0.4)}, ("loc",)),
    "binom": ({"n": (8, 40), "p": (0.3, 0.7)}, ("loc", "n")),
}


class Situation:
    """A true law in random units, a hypothesis that holds it, a sample size and a statistic."""

    def __init__(self, rng, families, sizes):
        self.rng, self.n = rng, sample_size(rng, *sizes)
        self.name = pick(rng, list(families))
        shapes, held = families[self.name]
        self.family = getattr(stats, self.name)
        params = {name: between(rng, *span) for name, span in shapes.items()} | {"loc": 0}
        if self.name == "binom":
            params["n"] = round(params["n"])
        if isinstance(self.family, stats.rv_continuous):
            params["scale"] = between(rng, 1e-4, 1e5)
            if "loc" not in held:
                params["loc"] = params["scale"] * rng.normal() * pick(rng, [1, 100])
        self.law = self.family(**params)
        # All is known, or the shapes are, or only what must be.
        known = pick(rng, [params, [*held, *shapes], held, held])
        self.known = {name: params[name] for name in known}
        self.is_frozen = len(self.known) == len(params)
        self.has_free_shape = any(name not in self.known for name in shapes)
        self.options = {"statistic": statistic(rng)}

    def values(self, n=None):
        return self.law.rvs(n or self.n, random_state=self.rng)

    def quantile(self, low, high, size=None):
        return self.law.ppf(self.rng.uniform(low, high, size))

    def step(self, least, most):
        """A step of one digit, between these shares of the interquartile range."""
        width = np.ptp(self.law.ppf([0.25, 0.75]))
        return float(f"{width * between(self.rng, least, most):.1g}")

    def call(self, data):
        if self.is_frozen:
            return partial(scigof.goodness_of_fit, self.law, data, **self.options)
        options = {"known_params": self.known, **self.options}
        return partial(scigof.goodness_of_fit, self.name, data, **options)


def kind(record, /, families=SMOOTH, sizes=(30, 3000), **settings):
    def draw(rng):
        situation = Situation(rng, families, sizes)
        return situation.call(record(situation, **settings))

    return draw


def exact(s):
    return s.values()


def rounded(s, steps, direction="nearest"):
    step = s.step(*steps)
    s.options |= {"rounding": direction, "resolution": pick(s.rng, ["auto", step])}
    return step * {"nearest": np.round, "down": np.floor, "up": np.ceil}[direction](
        s.values() / step
    )


def significant_digits(s):
    return np.array([float(f"{value:.3g}") for value in s.values()])


def tallied(s, record=exact, **settings):
    values, counts = np.unique(record(s, **settings), return_counts=True)
    return Observations(values, counts=counts)


def _stopped(x, limits, **options):
    return Observations.right_censored(np.minimum(x, limits), x > limits, **options)


def type_1(s):
    return _stopped(s.values(), s.quantile(0.4, 0.95))


def type_2(s):
    x = s.values()
    return _stopped(x, np.sort(x)[int(s.n * s.rng.uniform(0.4, 0.95))])


def random_limits(s):
    return _stopped(s.values(), s.quantile(s.rng.uniform(0, 0.6), 1, s.n))


def detection_limits(s, count):
    x, limits = s.values(), s.rng.choice(s.quantile(0.05, 0.5, count), s.n)
    return Observations.left_censored(np.maximum(x, limits), x <= limits)


def both_sides(s):
    x, low, high = s.values(), s.quantile(0.05, 0.3), s.quantile(0.7, 0.95)
    seen = np.clip(x, low, high)
    return Observations(np.where(x <= low, -INF, seen), np.where(x > high, INF, seen))


def _edges(s):
    """From 5 to 12 uneven bins, with open ends."""
    shares = np.cumsum(s.rng.uniform(1, 3, s.rng.integers(5, 13)))
    return np.r_[-INF, s.law.ppf(shares[:-1] / shares[-1]), INF]


def bins(s):
    edges = _edges(s)
    return Observations.binned(np.histogram(s.values(), edges)[0], edges)


def histogram(s):
    """Even bins, which were chosen before the data were seen."""
    edges = np.r_[-INF, np.linspace(*s.law.ppf([0.1, 0.9]), s.rng.integers(5, 20)), INF]
    return Observations.binned(np.histogram(s.values(), edges)[0], edges)


def schedule(s, dropouts):
    """A row for each unit, which may leave after any inspection."""
    edges, x = _edges(s), s.values()
    leaves = s.rng.random(s.n) < dropouts
    last = np.where(leaves, s.rng.choice(edges[1:-1], s.n), INF)
    end = np.searchsorted(edges, x)
    return Observations(
        np.where(x > last, last, edges[end - 1]), np.where(x > last, INF, edges[end])
    )


def one_inspection(s):
    x, times = s.values(), s.quantile(0.05, 0.95, s.n)
    return Observations(np.where(x > times, times, -INF), np.where(x > times, INF, times))


def _within(s, low, high):
    return s.law.ppf(s.rng.uniform(s.law.cdf(low), s.law.cdf(high), s.n))


def truncated(s, below=(0, 0), above=(1, 1)):
    low = s.quantile(*below) if below[1] else -INF
    high = s.quantile(*above) if above[0] < 1 else INF
    return Observations(_within(s, low, high), truncation=(low, high))


def late_entry(s, censored):
    entries = s.quantile(0, 0.5, s.n)
    limits = entries + s.values() * s.rng.uniform(1, 4) if censored else INF
    return _stopped(_within(s, entries, INF), limits, truncation=(entries, INF))


def whole_units(s, late, common=False):
    """Lifetimes in whole units, under any reading of their limits, which may be left unstated."""
    reading, direction = pick(s.rng, list(READINGS)), pick(s.rng, list(designs.ROUND))
    params = s.law.kwds | {"scale": s.law.kwds["scale"] / s.step(*COARSE)}
    s.law, s.known = s.family(**params), {name: params[name] for name in s.known}
    s.options["rounding"], stated = direction, s.rng.random() < 0.5
    return designs.in_whole_units(s.rng, s.n, reading, direction, late, s.law, common, stated)


def own_inspections(s):
    """Intervals that overlap, with each row's times of inspection."""
    x, times = s.values()[:, None], np.sort(s.quantile(0.05, 0.95, (s.n, 3)), axis=1)
    lower, upper = np.where(times < x, times, -INF), np.where(times >= x, times, INF)
    return Observations(lower.max(axis=1), upper.min(axis=1), scheme=times)


def counts_above(s):
    low = s.quantile(0.1, 0.4)
    return Observations(_within(s, low, INF), truncation=(low + 1, INF))


def counts_with_an_open_class(s):
    return _stopped(s.values(), s.quantile(0.8, 0.95))


def compound(rng, families, record=None):
    """A mass at zero beside one family, or a mixture of two, with parts apart or overlapping."""
    n, names = sample_size(rng, 80, 1500), pick(rng, families)
    unit, apart = between(rng, 1e-3, 1e3), pick(rng, [0, 1.5, 3, 6])
    first, second = {
        "norm": ((0, unit), (apart * unit, unit * between(rng, 0.5, 2))),
        "lognorm": ((0.4, 0, unit), (0.3, 0, unit * np.exp(apart / 3))),
        "gamma": ((between(rng, 1, 5), 0, unit), (20, 0, unit * (1 + apart) / 4)),
        "poisson": ((between(rng, 2, 5), 0), (5 + 3 * apart, 0)),
        "nbinom": ((3, 0.3, 0), ()),
    }[names[0]]
    family = scigof.MixtureFamily(*names) if names[1:] else scigof.ZeroInflated(*names)
    law = family(rng.uniform(0.15, 0.5), *first, *second * len(names[1:]))
    x = law.rvs(n, rng)
    if record == "rounded":
        step = float(f"{np.ptp(law.ppf([0.6, 0.9])) * between(rng, 0.02, 0.2):.1g}")
        x = np.round(x / step) * step
    if record == "censored":
        x = _stopped(x, law.ppf(rng.uniform(0.6, 1, n)))
    return partial(scigof.goodness_of_fit, family, x, statistic=statistic(rng))


def spelt_otherwise(rng, spelling):
    """Counts against a random variable, or a pair for a family, in another library's column."""
    n, wrap = sample_size(rng, 30, 3000), COLUMNS[pick(rng, list(COLUMNS))]
    trials, chance = int(rng.integers(8, 40)), rng.uniform(0.2, 0.8)
    dist = ("binom", {"n": trials})
    if spelling == "random variable" and hasattr(stats, "Binomial"):
        dist = stats.Binomial(n=trials, p=chance)
    x = wrap(1.0 * rng.binomial(trials, chance, n))
    return partial(scigof.goodness_of_fit, dist, x, statistic=statistic(rng))


def fitted_first(rng, record, **settings):
    """A fit that is made alone, and then checked."""
    s = Situation(rng, SMOOTH, MEDIUM)
    data = record(s, **settings)
    options = {name: value for name, value in s.options.items() if name != "statistic"}
    return lambda **route: scigof.check_model(
        scigof.fit((s.name, s.known), data, **options), **route
    )


WITH_ZEROS, MIXED = [("gamma",), ("lognorm",), ("norm",)], [("norm",) * 2, ("lognorm",) * 2]
FINE, COARSE, WIDE = (0.003, 0.03), (0.03, 0.4), (0.4, 0.8)
MEDIUM, SMALL = (40, 2000), (40, 400)

KINDS = {
    "exact": {
        "common families": kind(exact, sizes=(8, 5000)),
        "harder shapes": kind(exact, SHAPED, MEDIUM),
        "a free edge": kind(exact, FREE_EDGE, MEDIUM),
        "the general solver": kind(exact, NO_OWN_ESTIMATOR, SMALL),
    },
    "rounded": {
        "fine cells": kind(rounded, steps=FINE),
        "coarse cells": kind(rounded, steps=COARSE),
        "wide cells": kind(rounded, REAL, steps=WIDE),
        "significant digits": kind(significant_digits, LIFETIMES),
        "a frequency table": kind(tallied, record=rounded, steps=COARSE),
        "a free shape": kind(rounded, SHAPED, steps=COARSE),
    },
    "rounded one way": {
        "down": kind(rounded, steps=COARSE, direction="down"),
        "up": kind(rounded, steps=COARSE, direction="up"),
        "down, wide cells": kind(rounded, steps=WIDE, direction="down"),
        "up, wide cells": kind(rounded, steps=WIDE, direction="up"),
    },
    "counts": {
        "values": kind(exact, COUNTS),
        "a frequency table": kind(tallied, COUNTS),
        "truncated": kind(counts_above, COUNTS, MEDIUM),
        "an open last class": kind(counts_with_an_open_class, COUNTS, MEDIUM),
    },
    "censored": {
        "type I": kind(type_1, sizes=MEDIUM),
        "type II": kind(type_2, sizes=MEDIUM),
        "random": kind(random_limits, sizes=MEDIUM),
        "a detection limit": kind(detection_limits, sizes=MEDIUM, count=1),
        "several detection limits": kind(detection_limits, sizes=MEDIUM, count=3),
        "both sides": kind(both_sides, sizes=MEDIUM),
    },
    "censored, in whole units": {
        "random limits": kind(whole_units, LIFETIMES, (60, 3000), late=False),
        "one limit": kind(whole_units, LIFETIMES, (60, 3000), late=False, common=True),
        "late entry": kind(whole_units, LIFETIMES, (60, 3000), late=True),
    },
    "compound": {
        "zeros": partial(compound, families=WITH_ZEROS),
        "zeros, rounded": partial(compound, families=WITH_ZEROS, record="rounded"),
        "zeros, censored": partial(compound, families=WITH_ZEROS, record="censored"),
        "zeros among counts": partial(compound, families=[("poisson",), ("nbinom",)]),
        "a mixture": partial(compound, families=MIXED),
        "a mixture, rounded": partial(compound, families=MIXED, record="rounded"),
        "a mixture, censored": partial(compound, families=MIXED, record="censored"),
        "a mixture of counts": partial(compound, families=[("poisson",) * 2]),
    },
    "intervals": {
        "each row's inspections": kind(own_inspections, sizes=(60, 1000)),
        "uneven bins": kind(bins),
        "a histogram": kind(histogram),
        "a schedule": kind(schedule, dropouts=0),
        "a schedule with dropouts": kind(schedule, sizes=(60, 2000), dropouts=0.4),
        "one inspection": kind(one_inspection, sizes=(60, 1000)),
    },
    "steps that join": {
        "a random variable": partial(spelt_otherwise, spelling="random variable"),
        "a pair": partial(spelt_otherwise, spelling="pair"),
        "a fit, rounded": partial(fitted_first, record=rounded, steps=COARSE),
        "a fit, censored": partial(fitted_first, record=random_limits),
    },
    "truncated": {
        "below": kind(truncated, sizes=MEDIUM, below=(0.02, 0.4)),
        "above": kind(truncated, sizes=MEDIUM, above=(0.7, 0.98)),
        "late entry": kind(late_entry, LIFETIMES, MEDIUM, censored=False),
        "late entry, censored": kind(late_entry, LIFETIMES, MEDIUM, censored=True),
    },
}
# The trials of each route in the pooled study.
TRIALS = dict.fromkeys(KINDS, 240) | {"exact": 320, "rounded": 400, "censored": 300}
# The least size at level 0.05 of each kind that the manual calls conservative.
LEAST_SIZES = {}

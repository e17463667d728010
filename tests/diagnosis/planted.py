"""Planted departures, each with the findings that are true of its law beside the fitted one.

A label is a kind, with the sign of its size where that has a direction. The first true
one is what was planted.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import stats

import scigof


def label(finding):
    if finding.kind in ("shift", "spread", "skew", "tails", "hazard"):
        return finding.kind + "-+"[finding.size > (finding.kind == "spread")]
    return finding.kind


@dataclass(frozen=True)
class Case:
    dist: object
    draw: Callable  # of (rng, n)
    truths: str
    record: Callable = lambda rng, x: x

    @property
    def true(self):
        return set(self.truths.split())

    @property
    def known(self):
        from_zero = self.dist in ("expon", "gamma", "lognorm", "weibull_min", "fisk", "invgauss")
        return {"loc": 0} if from_zero else None

    def data(self, rng, n):
        return self.record(rng, rng.permutation(self.draw(rng, n)))

    def test(self, rng, n):
        options = {"known_params": self.known, "n_mc_samples": 39, "rng": rng}
        return scigof.Adaptive().test(self.dist, self.data(rng, n), **options)


def of(law):
    return lambda rng, n: law.rvs(n, random_state=rng)


def mixed(law, other, share):
    """`other` is a law, or a value."""

    def draw(rng, n):
        rest = other if np.isscalar(other) else other.rvs(n, random_state=rng)
        return np.where(rng.random(n) < share, rest, law.rvs(n, random_state=rng))

    return draw


def with_values(law, *values):
    return lambda rng, n: np.append(law.rvs(n - len(values), random_state=rng), values)


def outside(law, low, high):
    def draw(rng, n):
        x = law.rvs(4 * n, random_state=rng)
        return x[(x < low) | (x > high)][:n]

    return draw


def clipped(law, low, high):
    return lambda rng, n: law.rvs(n, random_state=rng).clip(low, high)


def rounded(step):
    return lambda rng, x: np.round(x / step) * step


def floored(rng, x):
    return np.floor(x)


def heaped(step, share, unit=1):
    return lambda rng, x: np.where(
        rng.random(x.size) < share, rounded(step)(rng, x), rounded(unit)(rng, x)
    )


def stopped(limit):
    """`limit` is a time, or the law of each row's own."""

    def record(rng, x):
        limits = limit if np.isscalar(limit) else limit.rvs(x.size, random_state=rng)
        return scigof.Observations.right_censored(np.minimum(x, limits), x > limits)

    return record


def undetected(limit):
    return lambda rng, x: scigof.Observations.left_censored(np.maximum(x, limit), x <= limit)


def binned(edges):
    return lambda rng, x: scigof.Observations.binned(np.histogram(x, edges)[0], edges)


def midpoints(edges):
    return lambda rng, x: np.convolve(edges, [0.5, 0.5], "valid")[np.searchsorted(edges[1:-1], x)]


N, INF = stats.norm, np.inf

TUNING = {
    "norm: gamma(4)": Case("norm", of(stats.gamma(4)), "skew+ tails+"),
    "norm: exponential": Case("norm", of(stats.expon()), "skew+ tails+"),
    "norm: lognormal": Case("norm", of(stats.lognorm(1)), "skew+ tails+"),
    "norm: Gumbel, left": Case("norm", of(stats.gumbel_l()), "skew- tails+"),
    "norm: skew-normal, rounded": Case("norm", of(stats.skewnorm(5, 0, 8)), "skew+", rounded(1)),
    "norm: t(3)": Case("norm", of(stats.t(3)), "tails+"),
    "norm: Cauchy": Case("norm", of(stats.cauchy()), "tails+ outlier"),
    "norm: Laplace, rounded": Case("norm", of(stats.laplace()), "tails+", rounded(0.2)),
    "norm: uniform": Case("norm", of(stats.uniform()), "tails- cut"),
    "norm: two modes": Case("norm", mixed(N(), N(4), 0.5), "modes tails-"),
    "norm: a small second mode": Case("norm", mixed(N(), N(4.5, 0.8), 0.2), "modes skew+"),
    "norm: a slipped point": Case("norm", with_values(N(50, 5), 500), "outlier"),
    "norm: two outliers, rounded": Case(
        "norm", with_values(N(50, 5), 85, 12), "outlier", rounded(1)
    ),
    "norm: a code of 999": Case("norm", mixed(N(40, 10), 999, 0.06), "pile outlier", rounded(1)),
    "norm: a ceiling": Case("norm", clipped(N(80, 15), -INF, 100), "pile cut", rounded(1)),
    "norm: a default value": Case("norm", mixed(N(20, 4), 22.0, 0.15), "pile", rounded(0.1)),
    "norm: a narrow cluster": Case("norm", mixed(N(), N(0.7, 0.02), 0.15), "pile modes"),
    "norm: a gap": Case("norm", outside(N(), 0.2, 0.7), "gap modes"),
    "norm: a cut tail": Case("norm", outside(N(), -INF, -0.7), "cut skew+ tails-"),
    "norm: heaping": Case("norm", of(N(170, 10)), "heaping", heaped(5, 0.5)),
    "norm: t(4), binned": Case(
        "norm", of(stats.t(4)), "tails+", binned(np.r_[-INF, -4:4.1:0.5, INF])
    ),
    "known: a shift": Case(N(), of(N(0.4)), "shift+"),
    "known: a narrow law": Case(N(), of(N(0, 0.7)), "spread-"),
    "known: shifted and wide": Case(N(), of(N(-0.5, 1.5)), "shift- spread+"),
    "known: skewed": Case(N(), of(stats.gamma(4, -2, 0.5)), "skew+ tails+"),
    "gamma: lognormal": Case("gamma", of(stats.lognorm(1)), "skew+ tails+"),
    "gamma: zeros": Case("gamma", mixed(stats.gamma(2, 0, 3), 0.0, 0.3), "pile", rounded(0.1)),
    "gamma: an outlier": Case("gamma", with_values(stats.gamma(5), 60), "outlier"),
    "lognorm: Weibull": Case("lognorm", of(stats.weibull_min(1.5)), "skew- tails-"),
    "lognorm: two modes": Case(
        "lognorm", mixed(stats.lognorm(0.25), stats.lognorm(0.25, 0, 3), 0.5), "modes tails-"
    ),
    "lognorm: classes": Case(
        "lognorm",
        of(stats.lognorm(0.6, 0, 27)),
        "recording",
        midpoints(np.array([0, 10, 20, 30, 40, 60, 80, 200])),
    ),
    "expon: Weibull(1.5)": Case("expon", of(stats.weibull_min(1.5)), "spread- skew- tails-"),
    "expon: Lomax": Case("expon", of(stats.lomax(2.5)), "spread+ skew+ tails+"),
    "expon: rounded down": Case("expon", of(stats.expon(0, 2)), "recording", floored),
    "poisson: negative binomial": Case("poisson", of(stats.nbinom(3, 0.4)), "spread+ skew+ tails+"),
    "poisson: binomial": Case("poisson", of(stats.binom(10, 0.6)), "spread- skew-"),
    "poisson: zeros": Case("poisson", mixed(stats.poisson(4), 0, 0.2), "pile spread+"),
    "poisson: no zeros": Case("poisson", outside(stats.poisson(1.5), -1, 0), "cut spread-"),
    "censored expon: wear": Case("expon", of(stats.weibull_min(2)), "hazard+", stopped(1)),
    "censored expon: early failures": Case(
        "expon", of(stats.weibull_min(0.5)), "hazard-", stopped(0.2)
    ),
    "censored Weibull: lognormal": Case(
        "weibull_min", of(stats.lognorm(1)), "hazard-", stopped(stats.uniform(0, 8))
    ),
    "censored Weibull: a pile": Case(
        "weibull_min", mixed(stats.weibull_min(1.5, 0, 30), 12.0, 0.12), "pile", stopped(40.5)
    ),
    "norm: chi-square(8), rounded": Case("norm", of(stats.chi2(8)), "skew+ tails+", rounded(0.5)),
    "norm: Weibull(1.3)": Case("norm", of(stats.weibull_min(1.3)), "skew+"),
    "norm: beta(8, 2)": Case("norm", of(stats.beta(8, 2)), "skew-"),
    "norm: Pareto(3)": Case("norm", of(stats.pareto(3)), "skew+ tails+"),
    "norm: t(5), rounded": Case("norm", of(stats.t(5, 100, 10)), "tails+", rounded(1)),
    "norm: two scales": Case("norm", mixed(N(), N(0, 3), 0.2), "tails+"),
    "norm: beta(1.5, 1.5)": Case("norm", of(stats.beta(1.5, 1.5)), "tails-"),
    "norm: unequal modes, rounded": Case(
        "norm", mixed(N(80, 6), N(54, 6), 0.35), "modes skew- tails-", rounded(1)
    ),
    "norm: a low outlier": Case("norm", with_values(N(37, 0.4), 3.7), "outlier", rounded(0.1)),
    "norm: three outliers": Case("norm", with_values(N(), 6, 7.5, 9), "outlier"),
    "norm: a code of -99": Case("norm", mixed(N(12, 6), -99, 0.04), "pile outlier"),
    "norm: a floor": Case("norm", clipped(N(1, 1), 0, INF), "pile cut skew+"),
    "norm: a cut upper tail, rounded": Case(
        "norm", outside(N(50, 10), 60, INF), "cut skew- tails-", rounded(1)
    ),
    "norm: heaping on tens": Case("norm", of(N(120, 18)), "heaping", heaped(10, 0.4)),
    "logistic: Gumbel": Case("logistic", of(stats.gumbel_r()), "skew+"),
    "logistic: a central gap": Case("logistic", outside(stats.logistic(), -0.4, 0.4), "gap modes"),
    "laplace: normal": Case("laplace", of(N()), "tails-"),
    "t: skew-normal": Case("t", of(stats.skewnorm(-6)), "skew-"),
    "gumbel_r: normal": Case("gumbel_r", of(N()), "skew- tails-"),
    "uniform: a spike": Case(
        stats.uniform(), mixed(stats.uniform(), stats.uniform(0.3, 0.01), 0.12), "pile modes"
    ),
    "known: shifted down, rounded": Case(N(10, 2), of(N(9.2, 2)), "shift-", rounded(0.5)),
    "known: a wide law": Case(N(), of(N(0, 1.4)), "spread+"),
    "known: long tails": Case(N(), of(stats.laplace(0, 0.5**0.5)), "tails+"),
    "gamma: log-logistic": Case("gamma", of(stats.fisk(3)), "skew+ tails+"),
    "gamma: two modes": Case(
        "gamma", mixed(stats.gamma(10), stats.gamma(60, 0, 0.5), 0.4), "modes tails-"
    ),
    "gamma: heaping": Case("gamma", of(stats.gamma(4, 0, 10)), "heaping", heaped(5, 0.6)),
    "weibull_min: lognormal": Case("weibull_min", of(stats.lognorm(0.6)), "skew+ tails+"),
    "weibull_min: a ceiling": Case(
        "weibull_min", clipped(stats.weibull_min(2, 0, 8), 0, 11), "pile cut", rounded(0.1)
    ),
    "lognorm: an outlier": Case("lognorm", with_values(stats.lognorm(0.4, 0, 20), 2000), "outlier"),
    "lognorm: zeros": Case(
        "lognorm", mixed(stats.lognorm(0.7, 0, 50), 0.0, 0.15), "pile", rounded(1)
    ),
    "lognorm: a threshold": Case(
        "lognorm", outside(stats.lognorm(1), -INF, 0.6), "cut skew+ tails+"
    ),
    "expon: gamma(2)": Case("expon", of(stats.gamma(2)), "spread- skew- tails-"),
    "expon: Weibull(0.7)": Case("expon", of(stats.weibull_min(0.7)), "spread+ skew+ tails+"),
    "poisson: geometric": Case("poisson", of(stats.geom(0.3, -1)), "spread+ skew+ tails+"),
    "poisson: an outlier": Case("poisson", with_values(stats.poisson(5), 40), "outlier spread+"),
    "nbinom: zeros": Case("nbinom", mixed(stats.nbinom(8, 0.5), 0, 0.2), "pile modes"),
    "censored expon: gamma(3)": Case(
        "expon", of(stats.gamma(3)), "hazard+", stopped(stats.expon(0, 6))
    ),
    "censored expon: a cured share": Case(
        "expon", mixed(stats.expon(), 1e3, 0.3), "hazard-", stopped(stats.uniform(0, 6))
    ),
    "censored expon: an end of study": Case(
        "expon", of(stats.weibull_min(1.6, 0, 10)), "hazard+", stopped(12)
    ),
    "censored lognorm: Weibull(3)": Case(
        "lognorm", of(stats.weibull_min(3)), "hazard+", stopped(1.2)
    ),
    "censored Weibull: a bathtub": Case(
        "weibull_min",
        mixed(stats.weibull_min(4, 0, 10), stats.weibull_min(0.7), 0.25),
        "hazard+ modes",
        stopped(11),
    ),
    "undetected lognorm: gamma(2)": Case(
        "lognorm", of(stats.gamma(2)), "skew- tails-", undetected(0.5)
    ),
}

# Written after the last change to how findings are chosen. If it is tuned on, write another.
HELD_OUT = {
    "norm: inverse Gaussian": Case("norm", of(stats.invgauss(0.3)), "skew+ tails+"),
    "norm: Weibull(12), rounded": Case(
        "norm", of(stats.weibull_min(12, 0, 90)), "skew- tails+", rounded(1)
    ),
    "norm: t(3.5)": Case("norm", of(stats.t(3.5, 20, 3)), "tails+"),
    "norm: a trapezoid": Case("norm", of(stats.trapezoid(0.1, 0.9)), "tails-"),
    "norm: three modes": Case(
        "norm", lambda rng, n: rng.normal(5 * rng.integers(3, size=n)), "modes tails-"
    ),
    "norm: other units, rounded": Case("norm", with_values(N(70, 9), 176), "outlier", rounded(0.5)),
    "norm: a code of 9999": Case("norm", mixed(N(300, 40), 9999, 0.05), "pile outlier"),
    "norm: a target": Case("norm", mixed(N(500, 20), N(510, 0.5), 0.2), "pile modes"),
    "norm: a pass mark": Case("norm", outside(N(60, 12), 49.5, 55.5), "gap modes", rounded(1)),
    "logistic: a cut tail": Case(
        "logistic", outside(stats.logistic(), 1.2, INF), "cut skew- tails-"
    ),
    "logistic: heaping": Case("logistic", of(stats.logistic(80, 8)), "heaping", heaped(5, 0.45)),
    "gumbel_r: two modes": Case("gumbel_r", mixed(N(10), N(15), 0.45), "modes skew- tails-"),
    "gumbel_r: Frechet": Case("gumbel_r", of(stats.invweibull(3)), "skew+ tails+"),
    "laplace: skewed": Case("laplace", of(stats.laplace_asymmetric(0.6)), "skew+"),
    "known gamma: shifted": Case(stats.gamma(30), of(stats.gamma(30, 2.5)), "shift+"),
    "known logistic: narrow": Case(stats.logistic(), of(stats.logistic(0, 0.65)), "spread-"),
    "known: wide, binned": Case(
        N(), of(N(0, 1.5)), "spread+", binned(np.r_[-INF, -3:3.1:0.5, INF])
    ),
    "gamma: inverse gamma": Case("gamma", of(stats.invgamma(3)), "skew+ tails+"),
    "gamma: a cap, rounded": Case(
        "gamma", clipped(stats.gamma(3, 0, 100), 0, 500), "pile cut", rounded(1)
    ),
    "gamma: a deductible": Case("gamma", outside(stats.gamma(2), -INF, 1), "cut skew+"),
    "weibull_min: zeros": Case(
        "weibull_min", mixed(stats.weibull_min(2, 0, 7), 0.0, 0.12), "pile", rounded(0.1)
    ),
    "weibull_min: two outliers": Case(
        "weibull_min", with_values(stats.weibull_min(3), 6, 9), "outlier"
    ),
    "lognorm: gamma(1.2)": Case("lognorm", of(stats.gamma(1.2)), "skew- tails-"),
    "expon: half-normal": Case("expon", of(stats.halfnorm()), "spread- skew- tails-"),
    "expon: rounded up": Case(
        "expon", of(stats.expon(0, 3)), "recording cut", lambda rng, x: np.ceil(x)
    ),
    "poisson: a wide law": Case("poisson", of(stats.nbinom(10, 0.4)), "spread+ skew+ tails+"),
    "poisson: top-coded": Case(
        "poisson", clipped(stats.poisson(5), 0, 6), "pile cut spread- skew-"
    ),
    "censored expon: Gompertz": Case(
        "expon", of(stats.gompertz(0.1)), "hazard+", stopped(stats.uniform(0, 5))
    ),
    "censored expon: Lomax": Case("expon", of(stats.lomax(0.8)), "hazard-", stopped(6)),
    "censored Weibull: log-logistic": Case(
        "weibull_min", of(stats.fisk(2.5)), "hazard-", stopped(stats.expon(0, 8))
    ),
    "censored lognorm: a visit": Case(
        "lognorm", mixed(stats.lognorm(0.8, 0, 40), 30.0, 0.15), "pile", stopped(90.5)
    ),
    "undetected lognorm: an outlier": Case(
        "lognorm", with_values(stats.lognorm(0.5), 80), "outlier", undetected(0.6)
    ),
}

"""Departures from the standard normal. Each is a function of (rng, size, strength).

The strength falls as 1 / sqrt(n), which keeps the powers away from 0 and 1.
"""

import numpy as np
from scipy import special, stats

import scigof


def normal(rng, size):
    return rng.standard_normal(size)


def mixed(share, other):
    """Replace a share of the values, at strength 1, by draws of `other(rng, size)`."""
    return lambda rng, size, s: np.where(
        rng.random(size) < share * s, other(rng, size), normal(rng, size)
    )


def spike(share, low, high):
    return mixed(share, lambda rng, size: special.ndtri(rng.uniform(low, high, size)))


def gap(centre, width):
    def draw(rng, size, s):
        length = width * s**1.5
        u = rng.uniform(0, 1 - length, size)
        return special.ndtri(np.where(u > centre * (1 - length), u + length, u))

    return draw


def ripple(waves, height, phase=0.0):
    def draw(rng, size, s):
        u = np.linspace(0, 1, 4001)
        density = 1 + min(height * s, 1) * np.sin(2 * np.pi * waves * u + phase)
        cdf = np.cumsum(density + 1e-9)
        return special.ndtri(np.interp(rng.random(size), (cdf - cdf[0]) / np.ptp(cdf), u))

    return draw


def standardised(make):
    def draw(rng, size, s):
        dist = make(s)
        return (dist.rvs(size, random_state=rng) - dist.mean()) / dist.std()

    return draw


def two_modes(distance, share):
    def draw(rng, size, s):
        d = distance * s**0.3
        x = normal(rng, size) + d * ((rng.random(size) < share) - share)
        return x / np.sqrt(1 + d * d * share * (1 - share))

    return draw


def bump(eta, sigma, tau):
    return lambda rng, size, s: special.ndtri(
        scigof.local_perturbation(eta, sigma * s, tau).rvs(size, random_state=rng)
    )


# The weights of Adaptive were set on these, at n = 30, 100 and 300.
TUNING = {
    "shift 0.27": lambda rng, size, s: normal(rng, size) + 0.27 * s,
    "scale 0.8": lambda rng, size, s: normal(rng, size) * 0.8**s,
    "scale 1.2": lambda rng, size, s: normal(rng, size) * 1.2**s,
    "tails: t": standardised(lambda s: stats.t(2 + 2.5 / s)),
    "tails: short beta": standardised(lambda s: stats.beta(1.5 / s**0.8, 1.5 / s**0.8)),
    "skew: gamma": standardised(lambda s: stats.gamma(8 / s**2)),
    "outliers: scale 3": mixed(0.03, lambda rng, size: 3 * normal(rng, size)),
    "mixture: equal modes": two_modes(3.0, 0.5),
    "spike: off centre": spike(0.09, 0.30, 0.31),
    "gap: centre": gap(0.5, 0.09),
    "ripple: 3 waves": ripple(3, 0.6),
    "bump: centre": bump(0.5, 0.07, 1),
    "shift and scale": lambda rng, size, s: normal(rng, size) * 1.1**s - 0.2 * s,
    "scale: one side": lambda rng, size, s: (z := normal(rng, size)) * np.where(z > 0, 1.35**s, 1),
    "tails: peaked": standardised(lambda s: stats.gennorm(2 / (1 + 0.9 * s))),
    "tails: truncated": lambda rng, size, s: special.ndtri(
        0.5 + (rng.random(size) - 0.5) * (1 - 0.09 * s**1.7)
    ),
    "skew: skew-normal": standardised(lambda s: stats.skewnorm(-3.2 * s**0.8)),
    "skew: lognormal": standardised(lambda s: stats.lognorm(0.25 * s)),
    "outliers: one side": mixed(0.03, lambda rng, size: 3.5 + normal(rng, size)),
    "mixture: unequal modes": two_modes(2.4, 0.2),
    "mixture: narrow core": mixed(0.22, lambda rng, size: 0.2 * normal(rng, size)),
    "spike: in a tail": spike(0.07, 0.92, 0.93),
    "spike: wide": spike(0.16, 0.55, 0.65),
    "gap: off centre": gap(0.2, 0.09),
    "ripple: 2 waves": ripple(2, 0.55, 1.0),
    "ripple: 8 waves": ripple(8, 0.9),
    "bump: shoulder": bump(0.75, 0.1, 0.8),
}


def bent(function):
    return lambda rng, size, s: function(normal(rng, size), s)


def three_modes(rng, size, s):
    d = 3.3 * s**0.22
    return (normal(rng, size) + d * rng.integers(-1, 2, size)) / np.sqrt(1 + 2 * d * d / 3)


def thinned(keep):
    """Normal values that were each kept with the probability `keep(z, s)`."""

    def draw(rng, size, s):
        z = np.linspace(-7, 7, 14001)
        cdf = np.cumsum(stats.norm.pdf(z) * (keep(z, s) + 1e-9))
        return np.interp(rng.random(size), (cdf - cdf[0]) / np.ptp(cdf), z)

    return draw


# These were written after the weights were fixed, and only judge them.
HELD_OUT = {
    "flat top": standardised(lambda s: stats.gennorm(2 + 6 * s**2)),
    "logistic tails": bent(lambda z, s: z * np.exp(0.06 * s * (z * z - 3) / 2)),
    "Gumbel skew": standardised(lambda s: stats.loggamma(2.5 / s**2)),
    "skew and long tails": standardised(lambda s: stats.johnsonsu(-1, 2.6 / s**0.6)),
    "one long tail": bent(lambda z, s: z + 0.9 * s * np.maximum(z - 1.2, 0)),
    "floor": thinned(lambda z, s: z > special.ndtri(0.07 * s**1.7)),
    "soft ceiling": bent(lambda z, s: np.where(z > 1, 1 + (z - 1) * 0.35**s, z)),
    "three modes": three_modes,
    "far cluster": mixed(0.05, lambda rng, size: -2.6 + 0.1 * normal(rng, size)),
    "two spikes": mixed(
        0.14, lambda rng, size: rng.choice([-0.7, 0.9], size) + 0.02 * normal(rng, size)
    ),
    "dip": thinned(lambda z, s: 1 - min(0.9 * s, 1) * (np.abs(z - 0.4) < 0.25)),
    "pushed over a threshold": lambda rng, size, s: np.where(
        ((z := normal(rng, size)) > 0.7) & (z < 1.1) & (rng.random(size) < 0.9 * s),
        1.1 + (z - 0.7) / 4,
        z,
    ),
    "even steps": thinned(lambda z, s: 1 + min(0.8 * s, 1) * np.cos(2 * np.pi * z / 0.7)),
}
# A fitted normal absorbs these.
STILL_NORMAL = {"shift 0.27", "scale 0.8", "scale 1.2", "shift and scale"}


def at_size(alternatives, n, fitted):
    """Return `sampler(rng, size)` for each alternative, at the strength for n."""
    return {
        name: lambda rng, size, draw=draw: draw(rng, size, np.sqrt(100 / n))
        for name, draw in alternatives.items()
        if not (fitted and name in STILL_NORMAL)
    }

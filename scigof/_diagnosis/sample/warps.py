"""Repairs of a law's overall shape. Each maps its normal scores to those of the repaired law."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from scigof._checks import Floats

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(30)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()

Curve = Callable[[Floats, Floats], Floats]  # of values by [law, mark], and parameters by law


@dataclass(frozen=True)
class Warp:
    """`cost` is charged against its gain in log-likelihood, beside that of its parameters."""

    kind: str
    apply: Curve
    start: tuple[float, ...]
    cost: float = 0.0


def _standardized(forward: Curve, backward: Curve, z: Floats, t: Floats) -> Floats:
    """Return the scores if z is `forward` of a normal, scaled to mean 0 and variance 1.

    A change of shape then cannot pass for a shift or for a change of spread.
    """
    t = np.where(np.abs(t) < 1e-5, 1e-5, t)
    values = forward(_NODES[None], t)
    mean = values @ _WEIGHTS
    spread = np.sqrt((values - mean[:, None]) ** 2 @ _WEIGHTS)
    return backward(mean[:, None] + spread[:, None] * z, t)


def _shape(kind: str, forward: Curve, backward: Curve, start: float) -> Warp:
    return Warp(kind, partial(_standardized, forward, backward), (start,))


def _mixed(z: Floats, odds: Floats, means: Floats, spreads: Floats) -> Floats:
    """Return the scores under a standardized mixture of normals, given by [law, part]."""
    shares = odds / odds.sum(axis=1, keepdims=True)
    mean = (shares * means).sum(axis=1, keepdims=True)
    spread = np.sqrt((shares * (spreads**2 + (means - mean) ** 2)).sum(axis=1, keepdims=True))
    parts = ((mean + spread * z)[:, None] - means[..., None]) / spreads[..., None]
    side = np.where(z > 0, -1.0, 1.0)
    return side * special.ndtri(
        np.einsum("lp,lpm->lm", shares, special.ndtr(side[:, None] * parts))
    )


def _two_modes(z: Floats, t: Floats) -> Floats:
    sides = np.array([-0.5, 0.5])
    # A part much narrower than the other would be a pile.
    return _mixed(
        z, np.exp(t[:, :1] * sides), np.exp(t[:, 1:2]) * sides, 4 ** (np.tanh(t[:, 2:]) * sides)
    )


def _three_modes(z: Floats, t: Floats) -> Floats:
    middle = np.zeros(len(t))
    odds, means = (
        np.exp(np.c_[t[:, 0], middle, t[:, 1]]),
        np.c_[-np.exp(t[:, 2]), middle, np.exp(t[:, 3])],
    )
    return _mixed(z, odds, means, np.ones(means.shape))


def _hazard_power(z: Floats, t: Floats) -> Floats:
    """Raise the cumulative hazard to a power, as a Weibull does to the exponential's."""
    return -special.ndtri_exp(-np.exp(t[:, :1]) * (-special.log_ndtr(-z)) ** np.exp(t[:, 1:]))


def hazard_curve(places: Floats, z: Floats, t: Floats) -> Floats:
    """Multiply the hazard by the exponential of a quadratic in each cell's place, from -1 to 1."""
    steps = np.diff(-special.log_ndtr(-z).clip(min=-700), prepend=0.0)
    ratios = np.exp(t @ np.array([np.ones(places.size), places, places**2 - 1 / 3]))
    return -special.ndtri_exp(-np.cumsum(steps * ratios, axis=1))


SHIFT = Warp("shift", lambda z, t: z - t, (0.0,))
SPREAD = Warp("spread", lambda z, t: z / np.exp(t), (0.0,))
HAZARD = Warp("hazard", _hazard_power, (0.0, 0.0))
LOGNORMAL = _shape(
    "skew", lambda w, t: np.expm1(t * w) / t, lambda z, t: np.log1p((t * z).clip(min=-1)) / t, 0.02
)
LONG_TAILS = _shape(
    "tails", lambda w, t: np.sinh(t * w) / t, lambda z, t: np.arcsinh(t * z) / t, 0.4
)
SHAPES = (
    # Nearly a gamma (Wilson and Hilferty), a lognormal, and Jones and Pewsey's sinh-arcsinh.
    _shape(
        "skew",
        lambda w, t: ((1 + t * w / 3) ** 3 - 1) / t,
        lambda z, t: 3 * (np.cbrt(1 + t * z) - 1) / t,
        0.02,
    ),
    LOGNORMAL,
    _shape(
        "skew",
        lambda w, t: np.sinh(np.arcsinh(w) + t),
        lambda z, t: np.sinh(np.arcsinh(z) - t),
        0.0,
    ),
    # Johnson's unbounded and bounded laws, which are near the t and the uniform; and sinh-arcsinh.
    LONG_TAILS,
    _shape(
        "tails",
        lambda w, t: np.tanh(t * w) / t,
        lambda z, t: np.arctanh((t * z).clip(-1, 1)) / t,
        0.15,
    ),
    _shape(
        "tails",
        lambda w, t: np.sinh(np.arcsinh(w) * np.exp(t)),
        lambda z, t: np.sinh(np.arcsinh(z) / np.exp(t)),
        0.0,
    ),
    *(Warp("modes", _two_modes, (odds, 1.2, 0.0)) for odds in (-1.7, 0.0, 1.7)),
    Warp("modes", _three_modes, (0.0, 0.0, 1.4, 1.4)),
)

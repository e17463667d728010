"""Repairs of a law's overall shape. Each maps its normal scores to those of the repaired law."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from scigof._checks import Floats

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(30)
_WEIGHTS = _WEIGHTS / _WEIGHTS.sum()

Curve = Callable[[Floats, Floats], Floats]  # of values by [law, mark], and parameters by law


@dataclass(frozen=True)
class Warp:
    """`moves_law` says that it gives scores of its own, and so must be applied first."""

    apply: Curve
    start: tuple[float, ...]
    moves_law: bool = False


def _standardized(forward: Curve, backward: Curve, z: Floats, t: Floats) -> Floats:
    """Return the scores if z is `forward` of a normal, scaled to mean 0 and variance 1.

    A change of shape then cannot pass for a shift or for a change of spread.
    """
    t = np.where(np.abs(t) < 1e-5, 1e-5, t)
    values = forward(_NODES[None], t)
    mean = values @ _WEIGHTS
    spread = np.sqrt((values - mean[:, None]) ** 2 @ _WEIGHTS)
    return backward(mean[:, None] + spread[:, None] * z, t)


def standardized_warp(forward: Curve, backward: Curve, start: float) -> Warp:
    return Warp(partial(_standardized, forward, backward), (start,))

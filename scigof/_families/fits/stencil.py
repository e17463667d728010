"""Gradients and Hessians by finite differences."""

from functools import cache
from itertools import combinations

import numpy as np

from scigof._checks import Floats

NUDGE = 1e-3


@cache
def stencil(size: int) -> Floats:
    """Return the centre, a step each way along each coordinate, and one along each pair."""
    steps = np.eye(size)
    pairs = [steps[i] + steps[j] for i, j in combinations(range(size), 2)]
    return NUDGE * np.vstack([np.zeros((1, size)), steps, -steps, *pairs])


def derivatives(gains: Floats, size: int) -> tuple[Floats, Floats]:
    """Return the gradient and the Hessian from a function's gains over the centre of a stencil."""
    up, down = gains[:size], gains[size : 2 * size]
    hessian = np.eye(size)[..., None] * (up + down)
    for (i, j), both in zip(combinations(range(size), 2), gains[2 * size :]):
        hessian[i, j] = hessian[j, i] = both - up[i] - up[j]
    return (up - down) / (2 * NUDGE), hessian / NUDGE**2

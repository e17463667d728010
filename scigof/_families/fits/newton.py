"""A damped Newton method that maximises many small problems side by side."""

from collections.abc import Callable
from typing import Any

import numpy as np

from scigof._checks import Bools, Floats

# (theta[parameter, problem], problems) -> value, gradient and Hessian, with problems last.
Objective = Callable[[Floats, Any], tuple[Floats, Floats, Floats]]

_TOLERANCE = 1e-9  # on twice the gain that a step predicts, per observation
_NOISE = 1e-5  # a predicted gain that rounding may keep us from realising


def maximize(
    objective: Objective,
    start: Any,
    lower: Any = -np.inf,
    upper: Any = np.inf,
    max_step: float = 1.0,
    max_iterations: int = 200,
    tolerance: float = _TOLERANCE,
) -> tuple[Floats, Bools]:
    """Return the maximisers by [parameter, problem], and which of them converged.

    Equal bounds hold a parameter fixed.
    """
    lower, upper, start = np.broadcast_arrays(lower, upper, start)
    result = np.clip(start, lower, upper).astype(float)
    converged = np.zeros(result.shape[1], dtype=bool)
    rows: Any = np.arange(result.shape[1])
    theta = result.copy()
    damping: Any = np.ones(rows.size)
    value, gradient, hessian = objective(theta, slice(None))
    for _ in range(max_iterations):
        held = ((theta <= lower) & ~(gradient > 0)) | ((theta >= upper) & ~(gradient < 0))
        step = _ascent(gradient, hessian, held | (lower == upper))
        gain = np.where(step != 0, gradient * step, 0.0).sum(axis=0)
        length = np.abs(step).max(axis=0)
        gain = np.where(np.isfinite(value), gain, np.nan)
        solved, stuck = gain < tolerance, ~(damping > 1e-9) | np.isnan(gain)
        done = solved | stuck | ((damping < 1e-3) & (gain < _NOISE))
        if done.any():
            polished = np.clip(theta + np.where(solved & (length < 1e-2), step, 0.0), lower, upper)
            result[:, rows[done]] = polished[:, done]
            converged[rows[done]] = gain[done] < _NOISE
            if done.all():
                return result, converged
            state = rows, theta, damping, value, gradient, hessian, step, length, lower, upper
            rows, theta, damping, value, gradient, hessian, step, length, lower, upper = (
                np.compress(~done, array, axis=-1) for array in state
            )
        trial = np.clip(theta + step * (damping / np.maximum(1, length / max_step)), lower, upper)
        new = objective(trial, rows if rows.size < converged.size else slice(None))
        better = (new[0] >= value) & np.isfinite(new[0])
        theta, value, gradient, hessian = (
            np.where(better, after, before)
            for after, before in zip((trial, *new), (theta, value, gradient, hessian))
        )
        damping = np.where(better, np.minimum(1.0, 4 * damping), damping / 4)
    result[:, rows] = theta
    return result, converged


def _ascent(gradient: Floats, hessian: Floats, held: Bools) -> Floats:
    """Solve for the Newton step by elimination, with pivots forced positive so that it ascends."""
    size = len(gradient)
    matrix = np.where(held[:, None] | held[None], np.eye(size)[..., None], -hessian)
    step = np.where(held, 0.0, gradient)
    for k in range(size):
        coupling = np.abs(matrix[k + 1 :, k]).sum(axis=0)
        # Replace a non-positive pivot by one that dominates its column, to keep the step short.
        matrix[k, k] = np.where(matrix[k, k] > 0, matrix[k, k], coupling - matrix[k, k]) + 1e-30
        for below in range(k + 1, size):
            factor = matrix[below, k] / matrix[k, k]
            matrix[below, k + 1 :] -= factor * matrix[k, k + 1 :]
            step[below] -= factor * step[k]
    for k in reversed(range(size)):
        step[k] = (step[k] - (matrix[k, k + 1 :] * step[k + 1 :]).sum(axis=0)) / matrix[k, k]
    return step

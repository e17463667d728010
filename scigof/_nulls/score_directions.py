"""The effect of estimated parameters on the empirical process's covariance (Durbin, 1973)."""

from collections.abc import Callable

import numpy as np
from scipy import interpolate, special

from scigof._checks import Floats
from scigof._families.family import Family, Params

_LOGITS = np.linspace(-22, 22, 3521)
_SHIFT = 1e-5  # the largest change of the CDF in a finite difference

Directions = Callable[[Floats], Floats]


def score_directions(family: Family, params: Params, free: tuple[str, ...]) -> Directions:
    """Return h, by [u, direction], such that the covariance becomes min(s, t) - st - h(s)'h(t).

    With g the gradient of the CDF in the parameters, the information is the integral of
    g'(u) g'(u)' over (0, 1), so no density is needed.
    """
    u = special.expit(_LOGITS)
    lower = _LOGITS < 0
    x = np.concatenate([family.ppf(u[lower], params), family.isf(u[::-1][~lower], params)])
    gradients = np.stack(
        [_gradient(family, params, family.param_names.index(name), x) for name in free], 1
    )
    if not np.isfinite(gradients).all():
        raise ValueError(
            f"The CDF of {family.name} cannot be differentiated at this fit, so there is no "
            "asymptotic law. Use ParametricBootstrap."
        )
    widths = np.diff(u, prepend=0.0, append=1.0)
    increments = np.diff(gradients, axis=0, prepend=0.0, append=0.0) / np.sqrt(widths)[:, None]
    _, sizes, axes = np.linalg.svd(increments, full_matrices=False)
    distinct = sizes > 1e-5 * sizes[0]  # a redundant parameter adds no direction
    spline = interpolate.CubicSpline(_LOGITS, gradients @ (axes[distinct].T / sizes[distinct]))
    return lambda levels: spline(special.logit(levels))


def _gradient(family: Family, params: Params, index: int, x: Floats) -> Floats:
    """Return the CDF's derivative in one parameter, up to a factor, whatever its units."""

    def difference(step: float) -> Floats:
        up, down = (
            (*params[:index], params[index] + s, *params[index + 1 :]) for s in (step, -step)
        )
        return family.cdf(x, up) - family.cdf(x, down)

    step = 1e-6 * (abs(params[index]) or 1.0)
    for _ in range(20):
        change = difference(step)
        size = np.abs(change).max()
        if _SHIFT / 3 < size < 3 * _SHIFT:
            break
        step *= 1e-2 if np.isnan(size) else min(_SHIFT / (size + 1e-300), 1e3)
    return change

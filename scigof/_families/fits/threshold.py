"""Families on (loc, inf), fitted by profile likelihood over the gap between `loc` and the data.

For most of them the likelihood is unbounded as `loc` nears the smallest value, so the estimate is
the interior local maximum. If the search finds none, `loc` is set so that the CDF at the smallest
value is its expectation, 1 / (n + 1).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from scigof._checks import Bools, Floats
from scigof._families.family import Fits, Known, Status
from scigof._families.fits.newton import maximize
from scigof._families.fits.row_summaries import just_below, middle, root_mean_square, row_means

_DIFFERENCE = 1e-3
_LIMIT = 300.0  # a `loc` this many standard deviations below the data counts as -inf
_PIN_ITERATIONS = 30


def maximize_profile(
    profile: Callable[[Floats, Any], tuple[Floats, Floats]],
    starts: list[Floats],
    lower: Any,
    upper: Any,
) -> tuple[Floats, Bools]:
    """Maximise a profile likelihood that gives its value and gradient, in log gaps.

    Return the maximisers and whether they converged. Of several starts, the highest maximum wins,
    with preference for those whose gaps stay above `lower`.
    """

    def objective(theta: Floats, rows: Any) -> tuple[Floats, Floats, Floats]:
        # The point and its neighbours go in one call, which matters where fits are nested.
        size, count = theta.shape
        points = theta[:, None] + _DIFFERENCE * np.eye(size, size + 1, k=1)[:, :, None]
        among = np.tile(np.arange(starts[0].shape[1])[rows], size + 1)
        values, gradients = profile(points.reshape(size, -1), among)
        gradients = gradients.reshape(points.shape)
        value, gradient, hessian = (
            values[:count],
            gradients[:, 0],
            gradients[:, 1:] - gradients[:, :1],
        )
        return value, gradient, (hessian + hessian.swapaxes(0, 1)) / (2 * _DIFFERENCE)

    climbs = [maximize(objective, start, lower, upper) for start in starts]
    if len(climbs) == 1:
        return climbs[0]
    heights = [
        np.where(
            converged, profile(theta, slice(None))[0] - 1e6 * (theta <= lower).any(axis=0), -np.inf
        )
        for theta, converged in climbs
    ]
    best = np.argmax(heights, axis=0)
    return np.choose(best, [c[0] for c in climbs]), np.choose(best, [c[1] for c in climbs])


def least_gap(above: Floats) -> Floats:
    """Return the gap at which a bound counts as touching the data, from sorted distances."""
    third = np.maximum((above <= 0).sum(axis=1), 2).clip(max=above.shape[1] - 1)
    return 1e-3 * above[np.arange(len(above)), third]


@dataclass(frozen=True)
class Threshold:
    """The estimator of one family on (loc, inf). `y` stands for x - loc.

    Attributes
    ----------
    given_edge
        (y, known shape or None, known scale or None) -> shape, scale.
    score
        (y, shape, scale) -> the mean log density, and the mean of its derivative in y.
    ppf
        (q, shape) -> the standard quantile.
    far
        The gap, in standard deviations, that stands for `loc` = -inf.
    """

    shape_name: str | None
    given_edge: Callable[[Floats, Any, Any], tuple[Any, Any]]
    score: Callable[[Floats, Any, Any], tuple[Floats, Floats]]
    ppf: Callable[[float, Any], Any]
    far: float = 1e6

    def __call__(self, x: Floats, known: Known) -> Fits:
        shape, scale = known.get(self.shape_name or ""), known.get("scale")
        if "loc" in known:
            loc, status = np.full(len(x), known["loc"]), np.full(len(x), Status.MAXIMUM)
            y = x - known["loc"] if known["loc"] else x
        else:
            above = x - x[:, :1]
            gap, status = self._search(above, shape, scale)
            loc = just_below(x[:, 0], gap)
            y = x - loc[:, None]
        shape, scale = self.given_edge(y, shape, scale)
        return Fits.of(*([shape] if self.shape_name else []), loc, scale, status=status)

    def _search(self, above: Floats, shape: Any, scale: Any) -> tuple[Floats, Any]:
        unit = root_mean_square(above - row_means(above)[:, None])
        above = above / unit[:, None]
        scales = None if scale is None else scale / unit

        def fit(gap: Floats, rows: Any) -> tuple[Floats, Any, Any]:
            y = above[rows] + gap[:, None]
            return y, *self.given_edge(y, shape, None if scales is None else scales[rows])

        def profile(theta: Floats, rows: Any) -> tuple[Floats, Floats]:
            gap = np.exp(theta[0])
            value, slope = self.score(*fit(gap, rows))
            return value, (gap * slope)[None]

        has_limit = self.shape_name is not None and shape is None and scale is None
        lower, upper = np.log(least_gap(above)), np.log(_LIMIT if has_limit else 1e9)
        starts = [np.log(np.maximum(middle(above), row_means(above) / 100) / 2)[None]]
        if scales is not None:  # a known scale can make a second maximum, about that far down
            starts.append(np.log(scales)[None])
        (log_gap,), converged = maximize_profile(profile, starts, lower[None], upper)
        gap = np.exp(log_gap)
        status = np.where(converged, Status.MAXIMUM, Status.FAILED)
        at_limit = log_gap >= upper
        gap[at_limit], status[at_limit] = self.far, Status.AT_LIMIT if has_limit else Status.FAILED

        rows = np.flatnonzero(log_gap <= lower)
        status[rows] = Status.UNBOUNDED
        for _ in range(_PIN_ITERATIONS):
            if rows.size == 0:
                break
            _, fitted_shape, fitted_scale = fit(gap[rows], rows)
            pinned = fitted_scale * self.ppf(1 / (above.shape[1] + 1), fitted_shape)
            moving = np.abs(pinned / gap[rows] - 1) > 1e-9
            gap[rows] = pinned
            rows = rows[moving]
        return gap * unit, status

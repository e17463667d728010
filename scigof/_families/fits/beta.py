"""The beta estimator: shapes from the mean logs, and a profile search over any free bounds."""

from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._families.family import Fits, Known, Status
from scigof._families.fits.newton import maximize
from scigof._families.fits.row_summaries import just_below, row_means, trigamma
from scigof._families.fits.threshold import least_gap, maximize_profile

_FAR = 300.0  # a bound this many data ranges away counts as infinite
_LIMIT = 1e6


def _shapes(low: Floats, high: Floats, known: Known) -> tuple[Floats, Floats]:
    """Return (a, b) and the mean log density, from each value's distances to the two bounds."""
    width = low[:, 0] + high[:, 0]
    fractions = low / width[:, None]
    logs = np.stack([row_means(np.log(fractions)), row_means(np.log(high / width[:, None]))])
    mean = row_means(fractions)
    deviations = fractions - mean[:, None]
    total = np.maximum(mean * (1 - mean) / row_means(deviations, deviations) - 1, 0.01)
    start = np.log([mean * total, (1 - mean) * total])
    lower, upper = np.full((2, 1), -30.0), np.full((2, 1), 30.0)
    for k, name in enumerate("ab"):
        if name in known:
            start += np.log(known[name]) - start[k]
    for k, name in enumerate("ab"):
        if name in known:
            lower[k] = upper[k] = np.log(known[name])

    def objective(theta: Floats, rows: Any) -> tuple[Floats, Floats, Floats]:
        shapes = np.exp(theta)
        total = shapes.sum(axis=0)
        value = ((shapes - 1) * logs[:, rows]).sum(axis=0) - special.betaln(*shapes)
        gradient = shapes * (logs[:, rows] - special.digamma(shapes) + special.digamma(total))
        information = np.eye(2)[..., None] * trigamma(shapes) - trigamma(total)
        return value, gradient, -information * shapes * shapes[:, None]

    theta, converged = maximize(objective, start, lower, upper, max_step=2.0)
    shapes = np.where(converged, np.exp(theta), np.nan)
    return shapes, ((shapes - 1) * logs).sum(axis=0) - special.betaln(*shapes) - np.log(width)


def beta(x: Floats, known: Known) -> Fits:
    if "loc" in known and "scale" in known:
        low = x - known["loc"]
        shapes, _ = _shapes(low, known["scale"] - low, known)
        return Fits.of(*shapes, known["loc"], known["scale"])
    span = x[:, -1] - x[:, 0]
    search = _EdgeSearch(x, span, known)
    gaps, status = search.run()
    shapes, _ = search.fit(gaps, slice(None))
    loc = known.get("loc", just_below(x[:, 0], gaps[0] * span))
    scale = known.get("scale", -just_below(loc - x[:, -1], gaps[1] * span))
    return Fits.of(*shapes, loc, scale, status=status)


class _EdgeSearch:
    """Finds the gaps between the data and the two support bounds, in units of the data's range.

    The coordinates are the logs of the free gaps, or, when the width is known, the logit of the
    share of the slack that lies below.
    """

    def __init__(self, x: Floats, span: Floats, known: Known) -> None:
        self._known = known
        self._distances = np.stack([x - x[:, :1], x[:, -1:] - x]) / span[:, None]
        self._slack = known["scale"] / span - 1 if "scale" in known else None
        self._fixed = (x[:, 0] - known["loc"]) / span if "loc" in known else None

    def fit(self, gaps: Floats, rows: Any) -> tuple[Floats, Floats]:
        low, high = self._distances[:, rows] + gaps[:, :, None]
        return _shapes(low, high, self._known)

    def _gaps(self, theta: Floats, rows: Any) -> Floats:
        if self._slack is not None:
            return self._slack[rows] * special.expit([theta[0], -theta[0]])
        return (
            np.exp(theta) if self._fixed is None else np.stack([self._fixed[rows], *np.exp(theta)])
        )

    def _profile(self, theta: Floats, rows: Any) -> tuple[Floats, Floats]:
        gaps = self._gaps(theta, rows)
        shapes, value = self.fit(gaps, rows)
        nearness = (1 / (self._distances[:, rows] + gaps[:, :, None])).mean(axis=2)
        slopes = (shapes - 1) * nearness - (shapes.sum(axis=0) - 1) / (1 + gaps.sum(axis=0))
        if self._slack is not None:
            return value, ((slopes[0] - slopes[1]) * gaps.prod(axis=0) / self._slack[rows])[None]
        return value, (gaps * slopes)[-len(theta) :]

    def _expected_gaps(self, gaps: Floats, rows: Any) -> Floats:
        """Return the gaps that give the extremes their expected tail probability, 1 / (n + 1)."""
        shapes, _ = self.fit(gaps, rows)
        tail = 1 / (self._distances.shape[2] + 1)
        return np.maximum(
            (1 + gaps.sum(axis=0)) * special.betaincinv(shapes, shapes[::-1], tail), 1e-15
        )

    def run(self) -> tuple[Floats, Any]:
        least = np.log([least_gap(self._distances[0]), least_gap(self._distances[1, :, ::-1])])
        if self._slack is not None:
            bounds = np.minimum(least - np.log(self._slack), -3.0)
            lower, upper, starts = bounds[:1], -bounds[1:], [-2.5, 2.5]
        else:
            lower = least if self._fixed is None else least[1:]
            upper, starts = np.full_like(lower, np.log(_LIMIT)), [np.log(0.15)]
        theta, converged = maximize_profile(
            self._profile, [np.full_like(lower, start) for start in starts], lower, upper
        )
        on_data = (theta <= lower) | ((theta >= upper) & (self._slack is not None))
        rows = np.flatnonzero(on_data.any(axis=0))
        for _ in range(6 if rows.size else 0):
            expected = self._expected_gaps(self._gaps(theta[:, rows], rows), rows)
            if self._slack is not None:
                logits = special.logit(np.minimum(expected / self._slack[rows], 0.5))
                theta[:, rows] = np.where(theta[:, rows] < 0, logits[0], -logits[1])
                continue
            # Hold a bound that reached the data at its expected gap, and maximize over the other.
            pinned, held = np.log(expected[-len(theta) :]), on_data[:, rows]
            theta[:, rows], converged[rows] = maximize_profile(
                lambda trial, among: self._profile(trial, rows[among]),
                [theta[:, rows]],
                np.where(held, pinned, lower[:, rows]),
                np.where(held, pinned, upper[:, rows]),
            )
            on_data |= theta <= lower
        far = (theta > np.log(_FAR)).any(axis=0) & (self._slack is None)
        status = np.select(
            [~converged, on_data.any(axis=0), far],
            [Status.FAILED, Status.UNBOUNDED, Status.AT_LIMIT],
            Status.MAXIMUM,
        )
        return self._gaps(theta, slice(None)), status

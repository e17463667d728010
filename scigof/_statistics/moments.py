"""Location, spread, skew and tail weight, read from the normal scores of the uniforms."""

from functools import lru_cache

import numpy as np
from scipy import special

from scigof._checks import Floats, Ints
from scigof._models.uniforms import Uniforms, normal_scores
from scigof._statistics.base import SpreadStatistic, log_mixture

_GROUPS = 1000
# A shift; the spread; skew; long tails; short tails; skew with short tails, as of two modes; and
# the most extreme value, which the others would dilute.
_WEIGHTS = np.array([0.6, 1.5, 1.0, 0.35, 0.5, 0.5, 0.1])


@lru_cache(maxsize=8)
def _contrasts(n: int) -> tuple[Ints, Floats, Floats]:
    """Return the ranks to use, their expected scores, and four contrasts of unit variance."""
    cuts = np.arange(n + 1)
    if n > 2 * _GROUPS:  # neighbouring ranks move together, except in the tails
        cuts = np.unique(np.rint(n * special.expit(np.linspace(-1, 1, _GROUPS) * np.log(4 * n))))
    ranks, sizes = ((cuts[:-1] + cuts[1:] - 1) // 2).astype(np.intp), np.diff(cuts)
    scores = special.ndtri((ranks + 0.625) / (n + 0.25))  # Blom's approximation
    root = np.sqrt(sizes)[:, None]
    basis, triangle = np.linalg.qr(root * np.vander(scores, 4, increasing=True))
    contrasts = root * basis * np.sign(np.diag(triangle))
    # The covariance of order statistics is that of a Brownian bridge, over their densities.
    levels = (ranks + 1.0) / (n + 1)
    slopes = contrasts * np.sqrt(2 * np.pi) * np.exp(special.ndtri(levels) ** 2 / 2)[:, None]
    beyond = np.cumsum(slopes[::-1], axis=0)[::-1]
    variances = np.diff(levels, prepend=0.0) @ beyond**2 - (levels @ slopes) ** 2
    return ranks, scores, contrasts / np.sqrt(variances / (n + 2))


def shape_scores(uniforms: Uniforms) -> Floats:
    """Return standard scores of a shift, a wider spread, a skew to the right and longer tails."""
    ranks, expected, contrasts = _contrasts(uniforms.n)
    z = special.ndtri(uniforms.values[:, ranks])
    for row, (lower, upper) in uniforms.far_rows.items():
        z[row] = normal_scores(lower[ranks], upper[ranks])
    scores = np.zeros((len(z), 4))
    scores[:, : contrasts.shape[1]] = (z - expected) @ contrasts
    return scores


class NormalScoreMoments(SpreadStatistic):
    code, title = "moments", "Moments"

    def cost(self, n: int) -> float:
        return 20.0 * min(n, 2 * _GROUPS)

    def parent(self, uniforms: Uniforms) -> Floats:
        shift, spread, skew, tails = shape_scores(uniforms).T
        # In small samples these two scores are right-skewed, so stretch their negative values.
        spread = np.where(spread < 0, spread * (1 + 0.6 / np.sqrt(uniforms.n)), spread)
        short = np.minimum(tails, 0) * (1 + 0.9 / np.sqrt(uniforms.n))
        both = 0.92 * np.hypot(skew, short)
        scores = np.stack([shift, spread, skew, np.maximum(tails, 0), short, both], axis=1)
        lower, upper = uniforms.logs
        outlier = -np.log(2 * uniforms.n) - np.minimum(lower[:, 0], upper[:, -1])
        return log_mixture(np.c_[scores**2 / 2, outlier], _WEIGHTS)

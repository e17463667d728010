"""Describe in words how a sample departs from the hypothesis. This is not a test."""

from typing import NamedTuple

import numpy as np

from scigof._diagnosis.finding import Finding
from scigof._models.uniforms import Uniforms
from scigof._statistics import gap, moments, scan, waves
from scigof._statistics.base import log_mixture

# Favours findings about the overall shape, since a wrong shape also causes clusters and gaps.
_SIMPLER = 2.5
_NOTABLE = 6.0  # the least log odds of a second finding
_SHAPES = (
    ("shifted downward", "shifted upward"),
    ("too little spread", "too much spread"),
    ("skewed to the left", "skewed to the right"),
    ("short tails", "long tails"),
)
_KINDS = {
    **{
        words: kind
        for kind, both in zip(("shift", "spread", "skew", "tails"), _SHAPES)
        for words in both
    },
    "an outlier": "outlier",
    "outliers": "outlier",
    "a tail that is cut short": "cut",
    "ripples, or more than one mode": "modes",
    "a pile of values": "pile",
    "a gap": "gap",
}


class Departure(NamedTuple):
    words: str
    in_tails: bool = False
    sign: int = 0  # its region holds too many values (1), too few (-1), or either (0)

    def finding(self) -> Finding:
        return Finding(_KINDS.get(self.words, "other"), np.nan, self.words, "")


@np.errstate(all="ignore")
def departures(uniforms: Uniforms) -> list[Departure]:
    """Return the strongest finding for the first sample, and a second if that is strong too."""
    odds = _log_odds(uniforms)
    first, *others = sorted(odds, key=odds.__getitem__, reverse=True)
    rest = [f for f in others if odds[f] > max(_NOTABLE, odds[first] / 2)]
    return [first, *rest[:1]]


def _log_odds(uniforms: Uniforms) -> dict[Departure, float]:
    n, u, odds = uniforms.n, uniforms.values[:1], {}
    tails = np.minimum(*(logs[0] for logs in uniforms.logs))
    far = -np.log(2 * n) - tails
    outliers = far > 3
    if 0 < outliers.sum() <= max(3, n // 200):
        # Outliers would distort the shape scores, so clip them first.
        named = "an outlier" if outliers.sum() == 1 else "outliers"
        odds[Departure(named, True, 1)] = float(far[outliers].sum())
        uniforms = Uniforms(np.clip(u, 0.1 / n, 1 - 0.1 / n))
    for order, (score, words) in enumerate(zip(moments.shape_scores(uniforms)[0], _SHAPES)):
        sign = int(np.sign(score)) * (order % 2)
        odds[Departure(words[int(score > 0)], order > 0, sign)] = _SIMPLER * (score**2 / 2 - 2)
    inner, *ends = gap.surprises(u)[0]
    odds[Departure("a tail that is cut short", True, -1)] = max(ends) - 1
    periodogram = waves.periodogram(u)[0] / 2
    odds[Departure("ripples, or more than one mode")] = (
        float(log_mixture(periodogram, 1 / waves.FREQUENCIES)) - 1
    )
    weights = np.sqrt(scan.lags(n + 1))
    piles, holes = (float(log_mixture(scan.by_lag(u, side)[:, 0], weights)) for side in (1, -1))
    odds[Departure("a pile of values", sign=1)] = piles
    odds[Departure("a gap", sign=-1)] = max(inner, holes)
    return odds

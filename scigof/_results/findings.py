"""Describe in words how a sample departs from the hypothesis. This is not a test."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from scigof._models.uniforms import Uniforms
from scigof._nulls.protocol import Component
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


class Finding(NamedTuple):
    words: str
    in_tails: bool = False
    sign: int = 0  # its region holds too many values (1), too few (-1), or either (0)


@np.errstate(all="ignore")
def findings(uniforms: Uniforms) -> list[Finding]:
    """Return the strongest finding for the first sample, and a second if that is strong too."""
    odds = _log_odds(uniforms)
    first, *others = sorted(odds, key=odds.__getitem__, reverse=True)
    rest = [f for f in others if odds[f] > max(_NOTABLE, odds[first] / 2)]
    return [first, *rest[:1]]


def _log_odds(uniforms: Uniforms) -> dict[Finding, float]:
    n, u, odds = uniforms.n, uniforms.values[:1], {}
    tails = np.minimum(*(logs[0] for logs in uniforms.logs))
    far = -np.log(2 * n) - tails
    outliers = far > 3
    if 0 < outliers.sum() <= max(3, n // 200):
        # Outliers would distort the shape scores, so clip them first.
        named = "an outlier" if outliers.sum() == 1 else "outliers"
        odds[Finding(named, True, 1)] = float(far[outliers].sum())
        uniforms = Uniforms(np.clip(u, 0.1 / n, 1 - 0.1 / n))
    for order, (score, words) in enumerate(zip(moments.shape_scores(uniforms)[0], _SHAPES)):
        sign = int(np.sign(score)) * (order % 2)
        odds[Finding(words[int(score > 0)], order > 0, sign)] = _SIMPLER * (score**2 / 2 - 2)
    inner, *ends = gap.surprises(u)[0]
    odds[Finding("a tail that is cut short", True, -1)] = max(ends) - 1
    periodogram = waves.periodogram(u)[0] / 2
    odds[Finding("ripples, or more than one mode")] = (
        float(log_mixture(periodogram, 1 / waves.FREQUENCIES)) - 1
    )
    weights = np.sqrt(scan.lags(n + 1))
    piles, holes = (float(log_mixture(scan.by_lag(u, side)[:, 0], weights)) for side in (1, -1))
    odds[Finding("a pile of values", sign=1)] = piles
    odds[Finding("a gap", sign=-1)] = max(inner, holes)
    return odds


def strongest_first(checks: Mapping[str, Component]) -> list[str]:
    """Return the names of a model's checks, by increasing adjusted p-value.

    Strong ones tie at the smallest possible p-value. Checks of a term then come first, by their
    statistics, since a wrong mean or spread also fails the other checks.
    """

    def rank(name: str) -> tuple[float, float, bool]:
        part = checks[name]
        return part.adjusted_pvalue, -part.statistic * (":" in name), name == "distribution"

    return sorted(checks, key=rank)

"""What kind of departure a sample shows, in a user's words. It describes, and does not test."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from scigof._models.uniforms import Uniforms
from scigof._nulls.protocol import Component
from scigof._statistics import gap, moments, scan, waves
from scigof._statistics.base import log_mixture

# A departure of the whole shape also leaves piles and gaps, so it is the simpler account of them.
_SIMPLER = 2.5
_NOTABLE = 6.0  # of a second finding, in log odds
_SHAPES = (
    ("shifted downward", "shifted upward"),
    ("too little spread", "too much spread"),
    ("skewed to the left", "skewed to the right"),
    ("short tails", "long tails"),
)


class Finding(NamedTuple):
    words: str
    in_tails: bool = False
    sign: int = 0  # whether its region holds too many values, too few, or either


@np.errstate(all="ignore")
def findings(uniforms: Uniforms) -> list[Finding]:
    """Return the best account of the first sample, and a second one if that is needed too."""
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
        # They would pass for any shape, so the shape is read with them drawn in.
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
    """Order the checks of a model.

    Glaring ones tie at the smallest p-value. Then those along a term lead, by their chi-squares,
    since a wrong mean or spread spoils the rest.
    """

    def rank(name: str) -> tuple[float, float, bool]:
        part = checks[name]
        return part.adjusted_pvalue, -part.statistic * (":" in name), name == "distribution"

    return sorted(checks, key=rank)

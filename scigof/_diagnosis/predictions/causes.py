"""Choose the repairs of predictions, so that a wrong centre or spread is not blamed on a shape."""

import numpy as np
from scipy import special

from scigof._diagnosis.model.choice import choose, fit_together, least_gain
from scigof._diagnosis.model.latent import Extension, Fit
from scigof._diagnosis.model.repairs import Repair
from scigof._diagnosis.predictions.far import is_gross
from scigof._diagnosis.predictions.repairs import Subject

# The repairs of these free the centre or the spread as well. Each still counts as the cause if it
# moves the median by less than so many standard deviations: extra zeros move it a long way.
_SHAPES = {"distribution": 0.5, "zeros": 1.5}
_MOST_RATIO = 2.0  # and if it changes the interquartile range by less than this


def causes(
    subject: Subject, repairs: list[Repair], failed: set[tuple[str, ...]]
) -> list[tuple[Repair, Fit]]:
    """Return the chosen repairs, the cause first, each with a fit that gives its size."""
    start = _start(subject, repairs)
    chosen, fit = choose(subject, repairs, failed, start)
    shapes = [each for each in chosen if each.check.kind in _SHAPES]
    plain = [each for each in repairs if each.check.kind not in _SHAPES]
    if shapes and any(each.check.kind in ("bias", "dispersion") for each in plain):
        rest = [each.extension for each in chosen if each not in shapes]
        spread = Extension(scale=subject.one)
        rivals = [
            [spread],
            *([shift, *more] for shift in subject.shifts for more in ([], [spread])),
        ]
        moved = max(subject.latent.fit([*rest, *rival], fit).score for rival in rivals)
        gain = fit.score - fit_together(subject, []).score
        is_real = fit.score - moved > least_gain(gain, subject.model.n)
        if not is_real or _is_displaced(fit, min(_SHAPES[each.check.kind] for each in shapes)):
            first, own = choose(subject, plain, failed, start)
            return [*((each, own) for each in first), *((each, fit) for each in shapes * is_real)]
    return [(each, fit) for each in chosen]


def _start(subject: Subject, repairs: list[Repair]) -> list[Repair]:
    """Return the repairs of the bias and the spread, if the misfit is gross.

    Then no other repair pays by itself, as it leaves errors that are still far too large.
    """
    if not is_gross(subject.latent.z):
        return []
    start: list[Repair] = []
    for kind in ("dispersion", "bias"):
        own = [each for each in repairs if each.check.kind == kind]
        start += sorted(own, key=lambda each: fit_together(subject, [*start, each]).score)[-1:]
    return start


def _is_displaced(fit: Fit, most: float) -> bool:
    """Return whether the middle half of the fitted law is far from that of a standard normal."""
    location, log_scale, _, skew, tails = fit.predictors.mean(axis=1)
    normal = special.ndtri([0.25, 0.5, 0.75])
    own = location + np.exp(log_scale) * np.sinh((np.arcsinh(normal) + skew) * np.exp(tails))
    return bool(
        abs(own[1]) > most or not 1 / _MOST_RATIO < np.ptp(own) / np.ptp(normal) < _MOST_RATIO
    )

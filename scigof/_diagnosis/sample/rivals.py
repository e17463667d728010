"""Which other families to advise for a wrong shape: those that, once fitted, do mend it."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from scigof._diagnosis.sample.advice import SEARCH
from scigof._diagnosis.sample.base_law import Refitted
from scigof._diagnosis.sample.explanation import NEAR_TIE
from scigof._diagnosis.sample.repaired import ITERATIONS, Repaired, fitted
from scigof._families.hypothesis import as_hypothesis

_FROM_ZERO = ("gamma", "lognorm", "weibull_min", "fisk")
_FREE = ("skewnorm", "lognorm", "t", "gennorm", "johnsonsu")
_LEVELS = (np.arange(1000) + 0.5) / 1000  # with few, a fit sees no tails and starts on a plateau
_MENDED = 0.75  # the share of the repair's gain that a family must have too


class _Rival(NamedTuple):
    name: str
    from_zero: bool
    score: float


def family_advice(repaired: Repaired, plain: Repaired, positive: bool) -> str:
    """Name the best one or two families, if they gain about as much over `plain` as the repairs."""
    gain = repaired.score - plain.score
    least = plain.score + max(_MENDED * gain, NEAR_TIE)
    rivals = sorted(_rivals(repaired, positive), key=lambda rival: -rival.score)
    mending = [rival for rival in rivals if rival.score > least]
    if not mending:
        return SEARCH
    best = mending[0]
    names = [
        f"`{rival.name!r}`"
        for rival in mending
        if rival.from_zero == best.from_zero and rival.score > best.score - NEAR_TIE
    ]
    advice = f"try {' or '.join(names[:2])}"
    if best.from_zero:
        return advice + ", with `known_params={'loc': 0}`"
    return advice + ", with `loc` free" * any(name in advice for name in _FROM_ZERO)


def _rivals(repaired: Repaired, positive: bool) -> Iterator[_Rival]:
    """Yield each family that can be fitted, scored on the scale of the repairs."""
    sample = repaired.sample
    typical = sample.quantiles(repaired.masses, _LEVELS)
    for from_zero, names in ((True, _FROM_ZERO * positive), (False, _FREE)):
        for name in names:
            hypothesis = as_hypothesis(name, typical, {"loc": 0} if from_zero else None)
            with suppress(ValueError):
                start = hypothesis.fit(typical[None, typical > (0 if from_zero else -np.inf)])
                base = Refitted(sample, hypothesis, tuple(start.params[0]))
                (law,) = fitted([Repaired(sample, base, (), base.starts[0])], ITERATIONS)
                charge = (base.size - repaired.base.size) * np.log(sample.n) / 2
                yield _Rival(name, from_zero, law.loglik - charge)

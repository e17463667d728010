"""The findings that a known law lies in the wrong place or has the wrong scale.

A change of its normal scores cannot reach data that lie far off, and is no shift unless the law is
normal. So the law's own location and scale are refitted.
"""

from dataclasses import replace

import numpy as np

from scigof._checks import Floats
from scigof._diagnosis.finding import Finding
from scigof._diagnosis.sample import advice
from scigof._diagnosis.sample.base_law import Refitted, is_slow
from scigof._diagnosis.sample.choice import Chooser
from scigof._diagnosis.sample.explanation import NEAR_TIE, Explanation, place
from scigof._diagnosis.sample.grouped import Intervals
from scigof._diagnosis.sample.repaired import ITERATIONS, Repaired, fitted
from scigof._families.hypothesis import Hypothesis

_QUARTILES = np.array([0.25, 0.5, 0.75])
_NORMAL_RANGE = 1.349  # between the quartiles, in standard deviations
_NEARLY_ALL = 0.95  # of the gain of the best other repair


def relocated(
    hypothesis: Hypothesis, rows: Intervals, chooser: Chooser, found: list[Explanation]
) -> list[Explanation]:
    """Return a shift, a spread or both if they explain about as much as what was `found`."""
    family = hypothesis.family
    movable = family.location_scale and not (family.discrete or family.angular or is_slow(family))
    if hypothesis.free or not movable or np.isnan(rows.values).any() or not chooser.setting.plain:
        return found
    own = rows.values[np.searchsorted(np.cumsum(rows.counts) / rows.counts.sum(), _QUARTILES)]
    due = np.ravel(family.ppf(_QUARTILES, tuple(hypothesis.known.values())))
    if not own[2] > own[0]:
        return found
    tested = Repaired(chooser.sample, chooser.base, (), chooser.base.starts[0]).loglik
    scores = {
        free: _score(hypothesis, free, own, due, chooser) - tested
        for free in (("loc",), ("scale",), ("loc", "scale"))
    }
    free = max(scores, key=scores.__getitem__)
    score, rival = scores[free], max((each.score for each in found), default=0.0)
    is_said = found and all(each.finding.kind in ("shift", "spread") for each in found)
    needed = rival + NEAR_TIE if is_said else min(rival - NEAR_TIE, _NEARLY_ALL * rival)
    if not score > max(needed, 0.0):
        return found
    how = advice.for_shape("shift", 0.0, chooser.setting)
    findings = [(_shift if name == "loc" else _spread)(own, due, how) for name in free]
    if free == ("scale",) and abs(own[1] - due[1]) > np.ptp(due):  # as after a change of units
        findings.append(_shift(own, due, how))
    return [Explanation(each, score=score) for each in findings]


def _score(
    hypothesis: Hypothesis, free: tuple[str, ...], own: Floats, due: Floats, chooser: Chooser
) -> float:
    """Return the score of the law with `free` refitted, from a start that matches the quartiles."""
    known = dict(hypothesis.known)
    ratio = np.ptp(own) / np.ptp(due) if "scale" in free else 1.0
    start = known | {"scale": known["scale"] * ratio}
    if "loc" in free:
        start["loc"] = own[1] - (due[1] - known["loc"]) * ratio
    freed = replace(hypothesis, known={k: v for k, v in known.items() if k not in free})
    base = Refitted(chooser.sample, freed, tuple(start.values()))
    (law,) = fitted([Repaired(chooser.sample, base, (), base.starts[0])], ITERATIONS)
    return law.loglik - len(free) * np.log(chooser.sample.n) / 2


def _shift(own: Floats, due: Floats, how: str) -> Finding:
    gap = own[1] - due[1]
    step = min(abs(gap), own[2] - own[0], due[2] - due[0])
    text = f"shifted {'upward' if gap > 0 else 'downward'} "
    text += f"(the median is {place(own[1], step)}, and the law's {place(due[1], step)})"
    return Finding("shift", float(gap / np.ptp(due) * _NORMAL_RANGE), text, how)


def _spread(own: Floats, due: Floats, how: str) -> Finding:
    seen, expected = own[2] - own[0], due[2] - due[0]
    text = f"too {'much' if seen > expected else 'little'} spread (the interquartile range is "
    text += f"{place(seen, seen)}, and the law's {place(expected, expected)})"
    return Finding("spread", float(seen / expected), text, how)

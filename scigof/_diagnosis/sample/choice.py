"""Choose among the repairs of a sample: the one that explains it best, and a second if needed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from scigof._checks import Floats
from scigof._diagnosis.sample import warps
from scigof._diagnosis.sample.advice import SEARCH
from scigof._diagnosis.sample.base_law import BaseLaw
from scigof._diagnosis.sample.describe import Describer
from scigof._diagnosis.sample.explanation import NEAR_TIE, NOTABLE, Explanation
from scigof._diagnosis.sample.grouped import Grouped
from scigof._diagnosis.sample.patches import Patch, patches
from scigof._diagnosis.sample.repaired import ITERATIONS, Repair, Repaired, fitted
from scigof._diagnosis.sample.rivals import family_advice
from scigof._diagnosis.sample.setting import Setting
from scigof._diagnosis.sample.warps import Warp

_ENOUGH = -0.5  # the least score of a leading repair: the test has shown that something is wrong
_LEFT_OVER = 0.15  # of a repair's score, which its own imperfection may leave unexplained
_MOST_LEFT_OVER = 20.0  # that could pass for an outlier, or for a pile on one value


class _Choice(NamedTuple):
    law: Repaired
    found: list[Explanation]  # one for each kind that its repairs show, the leading one first


def _spoils(repair: Repair) -> bool:
    return isinstance(repair, Patch) and repair.spoils


def _either(one: str, other: str) -> str:
    """Return the advice for two findings that nearly tie, without saying anything twice."""
    return max(one, other, key=len) if one in other or other in one else f"{one}; or else {other}"


@dataclass(frozen=True)
class Chooser:
    """`tested` holds the masses of the law that the test rejected."""

    sample: Grouped
    base: BaseLaw
    tested: Floats
    setting: Setting

    def explanations(self) -> list[Explanation]:
        """Return one or two findings, or none if no repair explains the misfit."""
        starts = [Repaired(self.sample, self.base, (), theta) for theta in self.base.starts]
        trials = [starts[0].extended(*repairs) for repairs in self._candidates(starts)]
        plain, *laws = fitted([starts[0], *trials], ITERATIONS)
        laws.sort(key=lambda law: -law.score)
        best = next(self._explained(laws, plain.score + _ENOUGH, plain), None)
        return self._advised(self._completed(best, laws, plain), plain) if best else []

    def gain_of_shapes(self) -> float:
        """Return the most log-likelihood that a change of skew or of tail weight gains."""
        start = Repaired(self.sample, self.base, (), self.base.starts[0])
        trials = [start.extended(warp) for warp in warps.SHAPES if warp.kind != "modes"]
        plain, *laws = fitted([start, *trials], ITERATIONS)
        return max(law.loglik for law in laws) - plain.loglik

    def _advised(self, choice: _Choice, plain: Repaired) -> list[Explanation]:
        """Return the findings, with a family that fits in place of the advice to look for one."""
        setting, found = self.setting, []
        how = SEARCH
        wanted = any(SEARCH in each.finding.advice for each in choice.found)
        if wanted and not (setting.discrete or setting.bounded):
            how = family_advice(choice.law, plain, setting.positive)
        given = ""
        for each in choice.found:
            advice = each.finding.advice.replace(SEARCH, how)
            found.append(
                each._replace(finding=each.finding._replace(advice=advice * (advice != given)))
            )
            given = advice
        return found

    def _completed(self, best: _Choice, laws: list[Repaired], plain: Repaired) -> _Choice:
        """Return the best choice with a second repair if it needs one, or else with a near tie."""
        # A pile or an outlier can spoil the fit, and so make another repair look best alone.
        spoiled = [law for law in laws if _spoils(law.repairs[0])][:1]
        seeds = [
            law for law in spoiled if law.score - plain.score > self._left_over(best.law, plain)
        ]
        seeds += [best.law] * (len(best.law.repairs) == 1 and all(best.law is not s for s in seeds))
        pairs = [pair for seed in seeds if (pair := self._with_second(seed, best.law, plain))]
        if pairs:
            return max(pairs, key=lambda pair: pair.law.score)
        (leading, *more), least = best.found, best.law.score - NEAR_TIE
        for _, (rival, *others) in self._explained(laws, least, plain):
            if not (more or others) and rival.finding.kind != leading.finding.kind:
                text = f"{leading.finding.text}, or {rival.finding.text}"
                how = _either(leading.finding.advice, rival.finding.advice)
                finding = leading.finding._replace(text=text, advice=how)
                return _Choice(best.law, [leading._replace(finding=finding)])
        return best

    def _left_over(self, law: Repaired, plain: Repaired) -> float:
        return NOTABLE + _LEFT_OVER * max(law.score - plain.score, 0.0)

    def _with_second(self, first: Repaired, best: Repaired, plain: Repaired) -> _Choice | None:
        """Return `first` with a second repair, if the two explain clearly more than the `best`."""
        (repair,) = first.repairs
        trials = [
            first.extended(other)
            for other, *more in self._candidates([first])
            if not more and self._differ(repair, other)
        ]
        # These start from the first repair's fit, and so need fewer steps.
        laws = sorted(fitted(trials, ITERATIONS // 2), key=lambda law: -law.score)
        choice = next(self._explained(laws, best.score + NOTABLE, plain), None)
        if choice is None or len(choice.found) < 2:
            return None
        needed = self._left_over(best, plain)
        if _spoils(repair) and first is best:
            needed = NOTABLE  # it is exact, and leaves nothing over
        elif any(map(_spoils, choice.law.repairs)):
            needed = min(needed, NOTABLE + _MOST_LEFT_OVER)
        if choice.law.score < best.score + needed:
            return None
        leading, second = choice.found
        return _Choice(choice.law, [leading, second._replace(score=choice.law.score - best.score)])

    def _differ(self, one: Repair, other: Repair) -> bool:
        """Return whether two repairs could show two different departures."""
        if isinstance(one, Patch) and isinstance(other, Patch):
            apart = one.cells.stop <= other.cells.start or other.cells.stop <= one.cells.start
            return apart or (one.kind == "outlier") != (other.kind == "outlier")
        # Every shape of censored data is described as their risk.
        by_risk = isinstance(one, Warp) and isinstance(other, Warp) and not self.sample.seen[1]
        return one.kind != other.kind and (not by_risk or "modes" in (one.kind, other.kind))

    def _explained(self, laws: list[Repaired], least: float, plain: Repaired) -> Iterator[_Choice]:
        """Yield those of the sorted laws, down to the `least` score, that show what they repair."""
        for law in laws:
            if not law.score >= least:
                return
            repairs, reference = list(law.repairs), self.tested
            spoiled = any(map(_spoils, repairs))
            if spoiled:  # a shape is then compared with the law that the other values give
                reference = replace(law, repairs=(), theta=law.theta[: self.base.size]).masses
            if spoiled or not any(isinstance(each, Patch) for each in repairs):
                repairs.sort(key=lambda repair: law.without(repair).loglik)
            describer = Describer(law, reference, self.setting)
            found: list[Explanation] = []
            for repair in repairs:
                if (each := describer.explain(repair)) is None:
                    break
                if isinstance(repair, Patch) or all(
                    e.finding.kind != each.finding.kind for e in found
                ):
                    found.append(each._replace(score=law.score - plain.score))
            else:
                yield _Choice(law, found)

    def _candidates(self, laws: list[Repaired]) -> Iterator[tuple[Repair, ...]]:
        """Yield the sets of repairs to try. Patches are sought where any of the `laws` misfits."""
        sample = self.sample
        for warp in warps.SHAPES:
            mimics = warp.kind == "modes" and not all(sample.seen)  # any shape, in a part of a law
            yield (replace(warp, cost=NOTABLE / 2 * mimics),)
        if self.base.size < 2:  # with more, the mean and the spread are already fitted
            yield from ((warps.SHIFT,), (warps.SPREAD,))
            for warp in (warps.SHIFT, warps.LOGNORMAL, warps.LONG_TAILS):
                yield warps.SPREAD, replace(warp, cost=NOTABLE / 2)
        if not sample.seen[1]:
            observed, _ = sample.tally(laws[0].masses)
            places = 2 * (np.cumsum(observed) - observed / 2)[:-1] / observed.sum() - 1
            # The level of the hazard is not charged where the family's own parameters set it.
            level = -np.log(sample.n) / 2 * bool(self.base.size)
            yield (replace(warps.HAZARD, cost=level),)
            yield (Warp("hazard", partial(warps.hazard_curve, places), (0.0, 0.0, 0.0), level),)
        distinct = {
            (patch.kind, patch.cells.start, patch.cells.stop, patch.side, len(patch.start)): patch
            for law in laws
            if np.isfinite(law.loglik)
            for patch in patches(sample, law.masses)
        }
        yield from ((patch,) for patch in distinct.values())

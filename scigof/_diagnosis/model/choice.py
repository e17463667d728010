"""Choose the repairs that explain some failed checks, and leave out their symptoms."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from scigof._diagnosis.finding import REJECTED, Finding
from scigof._diagnosis.model.latent import Fit
from scigof._diagnosis.model.repairs import Repair
from scigof._diagnosis.model.sizes import Size
from scigof._diagnosis.strongest import strongest_first
from scigof._nulls.protocol import Component

_MOST_FINDINGS = 5
_MOST_CHECKS = 12  # whose repairs are tried
_SUSPECT = 0.02  # a check with this p-value of its own may be the cause of another's failure
# A later repair must gain this much, and this share of the first one's gain, which no repair
# takes in full.
LEAST_GAIN, _LEFT_OVER = 2.0, 0.04
_MOST_OF_A_KIND = 3  # repairs along terms that are fitted at each step
# What is taken for a symptom of a stronger finding, however much its repair gains. The largest
# residuals of a wide law always stand out, and a season spoils the fit of every other lag.
_CAUSES = {"outlier": {"distribution", "dispersion"}, "serial": {"season"}}


def suspects_among(
    checks: Mapping[str, Any], parts: Mapping[str, Component]
) -> tuple[list[Any], list[Any]]:
    """Return the checks whose repairs are worth trying, and those that failed; the worst first."""
    ranked = [checks[name] for name in strongest_first(parts)]
    failed = [c for c in ranked if parts[c.name].adjusted_pvalue <= REJECTED] or ranked[:1]
    suspects = [c for c in ranked if c in failed or parts[c.name].pvalue <= _SUSPECT]
    along = [check for check in suspects if check.terms][:_MOST_CHECKS]
    return [check for check in suspects if not check.terms or check in along], failed


def as_findings(found: Sequence[tuple[str, Size, str]]) -> tuple[Finding, ...]:
    """Return a finding for each kind, size and advice. Small ones are called so, and come last."""
    return tuple(
        Finding(
            kind,
            float(size.value),
            size.text + ", which is a small misfit" * bool(size.small),
            "if it matters, " * bool(size.small) + advice,
        )
        for kind, size, advice in sorted(found, key=lambda each: bool(each[1].small))
    )


def unexplained(name: str) -> Finding:
    return Finding(name, np.nan, f"the check `{name}` fails, and no repair could be fitted", "")


def topic(subject: Any, check: Any) -> tuple[str, ...]:
    """Return what a check is about; one finding is enough for each topic."""
    variables = sorted({subject.variable(name) for name in check.terms})
    bends = check.kind == "waves" or (check.kind == "interaction" and len(variables) == 1)
    return "mean" if bends else check.kind, *variables


def least_gain(first: float, n: int) -> float:
    """Return what a further repair must gain, after one that gained `first` on `n` rows."""
    return float(LEAST_GAIN + _LEFT_OVER * np.clip(first, 0, n))


def fit_together(subject: Any, repairs: Sequence[Repair], near: Fit | None = None) -> Fit:
    return subject.latent.fit([each.extension for each in repairs], near)


def _promising(subject: Any, repairs: list[Repair], fit: Fit) -> list[Repair]:
    """Return the repairs worth fitting: all of the whole model, and the best of those of terms."""
    along = [r for r in repairs if r.check.terms and not np.ndim(r.extension.shift)]
    along.sort(key=lambda repair: -subject.latent.promise(fit, repair.extension))
    # A spread is far from linear in its slopes, so each kind keeps its own best.
    places = {r: [o.check.kind for o in along[:k]].count(r.check.kind) for k, r in enumerate(along)}
    kept = [repair for repair in repairs if places.get(repair, 0) < _MOST_OF_A_KIND]
    # The slopes understate a glaring square, which would then always lose to a spline.
    lines = [r for r in along if (own := r.extension.location) is not None and own.shape[1] == 1]
    plain = [r for r in lines if r not in kept]
    return kept + [r for r in plain if any(r.check is other.check for other in kept)]


def choose(
    subject: Any, repairs: list[Repair], failed: set[tuple[str, ...]], start: Sequence[Repair] = ()
) -> tuple[list[Repair], Fit]:
    """Add the best repair while that pays, and drop any that the others make needless.

    Return them, the cause first, and their joint fit. Those of the `start` are added untried.
    """
    chosen, fit, least = list(start), fit_together(subject, start), -np.inf
    if start:
        least = least_gain(fit.score - fit_together(subject, []).score, subject.model.n)
        left = failed - {topic(subject, each.check) for each in start}
        repairs = [r for r in repairs if topic(subject, r.check) in left]
    while repairs and len(chosen) < _MOST_FINDINGS:
        fits = {
            r: fit_together(subject, [*chosen, r], fit) for r in _promising(subject, repairs, fit)
        }
        gains = {repair: found.score - fit.score for repair, found in fits.items()}
        best = max(gains, key=gains.__getitem__)
        if not gains[best] > least:
            break
        if not chosen:
            least = least_gain(gains[best], subject.model.n)
        chosen, fit = [*chosen, best], fits[best]
        left = failed - {topic(subject, each.check) for each in chosen}
        repairs = [
            r for r in repairs if topic(subject, r.check) in left and gains.get(r, 0) > -least
        ]
    while len(chosen) > 1:
        fits = {
            r: fit_together(subject, [other for other in chosen if other is not r], fit)
            for r in chosen
        }
        gains = {repair: fit.score - found.score for repair, found in fits.items()}
        ranked = sorted(chosen, key=lambda repair: -gains[repair])
        kinds = [repair.check.kind for repair in ranked]
        needless = [
            repair
            for k, repair in enumerate(ranked)
            if k and (gains[repair] <= least or _CAUSES.get(kinds[k], set()) & {*kinds[:k]})
        ]
        if not needless:
            # A curve can stand in for correlated errors, and so take over their gain.
            return sorted(
                ranked, key=lambda r: not (r is chosen[0] and r.check.kind == "serial")
            ), fit
        chosen.remove(needless[-1])
        fit = fits[needless[-1]]
    return chosen, fit

"""Choose the repairs that explain a model's failed checks, and leave out their symptoms."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from scigof._diagnosis.finding import REJECTED, Finding
from scigof._diagnosis.model.advice import advice_for
from scigof._diagnosis.model.latent import Fit
from scigof._diagnosis.model.repairs import Repair, Subject
from scigof._diagnosis.model.rescaling import best_rescaling
from scigof._diagnosis.model.sizes import describe, pile, variance_ratio
from scigof._diagnosis.strongest import strongest_first
from scigof._nulls.protocol import Component

_MOST_FINDINGS = 5
_MOST_CHECKS = 12  # whose repairs are tried
_SUSPECT = 0.02  # a check with this p-value of its own may be the cause of another's failure
# A later repair must gain this much, and this share of the first one's gain, which no repair
# takes in full.
_LEAST_GAIN, _LEFT_OVER = 2.0, 0.04
_MOST_OF_A_KIND = 3  # repairs along terms that are fitted at each step
_NEARLY_ALL = 0.7
# What is taken for a symptom of a stronger finding, however much its repair gains. The largest
# residuals of a wide law always stand out, and a season spoils the fit of every other lag.
_CAUSES = {"outlier": {"distribution", "dispersion"}, "serial": {"season"}}
_CURED_BY_RESCALING = (
    *("mean", "waves", "interaction", "spread", "distribution", "outlier", "volatility"),
    "random effects",
)


@np.errstate(all="ignore")
def diagnose(
    model: Any, checks: Sequence[Any], parts: Mapping[str, Component]
) -> tuple[Finding, ...]:
    """Return the findings of a model that failed its checks, the cause first."""
    by_name = {check.name: check for check in checks}
    ranked = [by_name[name] for name in strongest_first(parts)]
    failed = [c for c in ranked if parts[c.name].adjusted_pvalue <= REJECTED] or ranked[:1]
    suspects = [c for c in ranked if c in failed or parts[c.name].pvalue <= _SUSPECT]
    if pile(model) and by_name.get("distribution") in failed:  # it bends and narrows every term
        suspects = [by_name["distribution"]]
    try:
        return _explain(model, _dispersion_or_shape(model, _fewer(suspects)), failed, by_name)
    except np.linalg.LinAlgError:  # the p-value stands, whatever becomes of its explanation
        name = failed[0].name
        return (
            Finding(name, np.nan, f"the check `{name}` fails, and no repair could be fitted", ""),
        )


def _explain(
    model: Any, suspects: list[Any], failed: list[Any], by_name: dict[str, Any]
) -> tuple[Finding, ...]:
    kinds = [check.kind for check in suspects]
    subject = Subject(model, "dispersion" in kinds)
    repairs = [each for check in suspects for each in _repairs(subject, check, by_name)]
    chosen, fit = _choose(subject, repairs, {_topic(subject, check) for check in failed})
    shown, advice = _rescaled(subject, chosen, fit)
    found, sizes = [], {repair: describe(subject, repair, fit) for repair in shown}
    for repair in sorted(shown, key=lambda repair: sizes[repair].small):
        size, text, small = sizes[repair]
        mend = advice.get(repair) or advice_for(subject, repair, chosen, fit)
        if small:
            text, mend = f"{text}, which is a small misfit", f"if it matters, {mend}"
        name = repair.check.name
        if repair.check.kind == "waves" and by_name.get(f"mean{name[5:]}") in failed:
            name = f"mean{name[5:]}"
        found.append(Finding(name, float(size), text, mend))
    return tuple(found)


def _rescaled(
    subject: Subject, chosen: list[Repair], fit: Fit
) -> tuple[list[Repair], dict[Repair, str]]:
    """Advise a transform or another link where it beats a repair; drop the others that it cures."""
    curable = [each for each in chosen if each.check.kind in _CURED_BY_RESCALING]
    if not curable:
        return chosen, {}
    gain, advice = best_rescaling(subject.model)
    others = [each for each in chosen if each not in curable]
    if any(each.check.kind == "dispersion" for each in others):
        gain /= max(variance_ratio(subject.model), 1.0)
    base = _fit(subject, others, fit).score
    if not gain > max(_fit(subject, [*others, curable[0]], fit).score - base, _LEAST_GAIN):
        return chosen, {}
    cured = curable[1:] if gain > _NEARLY_ALL * (fit.score - base) else []
    return [each for each in chosen if each not in cured], {curable[0]: advice}


def _fewer(checks: list[Any]) -> list[Any]:
    """Return the checks of the whole model, and the strongest of those along terms."""
    along = [check for check in checks if check.terms][:_MOST_CHECKS]
    return [check for check in checks if not check.terms or check in along]


def _dispersion_or_shape(model: Any, checks: list[Any]) -> list[Any]:
    """Where counts fail on both, keep the check that names the fault.

    A wrong variance distorts the shape. A wrong shape can move the dispersion check, but then
    the variance contradicts it, or the model has fitted the variance already.
    """
    both = {check.kind: check for check in checks if check.kind in ("dispersion", "distribution")}
    if len(both) < 2:
        return checks
    if (both["dispersion"].of_draw(model.observed())[0] > 0) != (variance_ratio(model) > 1):
        return [check for check in checks if check is not both["dispersion"]]
    return [check for check in checks if model.free_spread or check is not both["distribution"]]


def _repairs(subject: Subject, check: Any, by_name: dict[str, Any]) -> list[Repair]:
    """Return a check's repairs. Two terms of one variable do not interact: its mean bends."""
    if len(check.terms) == 2 and len(_topic(subject, check)) == 2:
        bent = [by_name.get(f"mean: {name}") for name in check.terms]
        check = next(filter(None, bent), check)
    return subject.repairs(check)


def _topic(subject: Subject, check: Any) -> tuple[str, ...]:
    """Return what a check is about; one finding is enough for each topic."""
    variables = sorted({subject.variable(name) for name in check.terms})
    bends = check.kind == "waves" or (check.kind == "interaction" and len(variables) == 1)
    return "mean" if bends else check.kind, *variables


def _fit(subject: Subject, repairs: Sequence[Repair], near: Fit | None = None) -> Fit:
    return subject.latent.fit([each.extension for each in repairs], near)


def _promising(subject: Subject, repairs: list[Repair], fit: Fit) -> list[Repair]:
    """Return the repairs worth fitting: all of the whole model, and the best of those of terms."""
    along = [r for r in repairs if r.check.terms and not np.ndim(r.extension.shift)]
    along.sort(key=lambda repair: -subject.latent.promise(fit, repair.extension))
    # A spread is far from linear in its slopes, so each kind keeps its own best.
    places = {r: [o.check.kind for o in along[:k]].count(r.check.kind) for k, r in enumerate(along)}
    return [repair for repair in repairs if places.get(repair, 0) < _MOST_OF_A_KIND]


def _choose(
    subject: Subject, repairs: list[Repair], failed: set[tuple[str, ...]]
) -> tuple[list[Repair], Fit]:
    """Add the best repair while that pays, and drop any that the others make needless.

    Return them, the cause first, and their joint fit.
    """
    chosen: list[Repair] = []
    fit, least = _fit(subject, []), -np.inf
    while repairs and len(chosen) < _MOST_FINDINGS:
        fits = {r: _fit(subject, [*chosen, r], fit) for r in _promising(subject, repairs, fit)}
        gains = {repair: found.score - fit.score for repair, found in fits.items()}
        best = max(gains, key=gains.__getitem__)
        if not gains[best] > least:
            break
        if not chosen:
            least = _LEAST_GAIN + _LEFT_OVER * np.clip(gains[best], 0, subject.model.n)
        chosen, fit = [*chosen, best], fits[best]
        left = failed - {_topic(subject, each.check) for each in chosen}
        repairs = [
            r for r in repairs if _topic(subject, r.check) in left and gains.get(r, 0) > -least
        ]
    while len(chosen) > 1:
        fits = {
            r: _fit(subject, [other for other in chosen if other is not r], fit) for r in chosen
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

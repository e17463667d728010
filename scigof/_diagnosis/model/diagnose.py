"""The findings of a model that failed its checks."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from scigof._diagnosis.finding import Finding
from scigof._diagnosis.model.advice import advice_for
from scigof._diagnosis.model.choice import (
    LEAST_GAIN,
    as_findings,
    choose,
    fit_together,
    suspects_among,
    topic,
    unexplained,
)
from scigof._diagnosis.model.latent import Fit
from scigof._diagnosis.model.repairs import Repair, Subject
from scigof._diagnosis.model.rescaling import best_rescaling
from scigof._diagnosis.model.sizes import describe, pile, variance_ratio
from scigof._nulls.protocol import Component

_NEARLY_ALL = 0.7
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
    suspects, failed = suspects_among(by_name, parts)
    if pile(model) and by_name.get("distribution") in failed:  # it bends and narrows every term
        suspects = [by_name["distribution"]]
    try:
        return _explain(model, _dispersion_or_shape(model, suspects), failed, by_name)
    except np.linalg.LinAlgError:  # the p-value stands, whatever becomes of its explanation
        return (unexplained(failed[0].name),)


def _explain(
    model: Any, suspects: list[Any], failed: list[Any], by_name: dict[str, Any]
) -> tuple[Finding, ...]:
    kinds = [check.kind for check in suspects]
    subject = Subject(model, "dispersion" in kinds)
    repairs = [each for check in suspects for each in _repairs(subject, check, by_name)]
    chosen, fit = choose(subject, repairs, {topic(subject, check) for check in failed})
    shown, advice = _rescaled(subject, chosen, fit)
    found = []
    for place, repair in enumerate(shown):
        before = [each for each in shown[:place] if each not in advice]
        mend = advice.get(repair) or advice_for(subject, repair, before, fit)
        name = repair.check.name
        if repair.check.kind == "waves" and by_name.get(f"mean{name[5:]}") in failed:
            name = f"mean{name[5:]}"
        found.append((name, describe(subject, repair, fit), mend))
    return as_findings(found)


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
    base = fit_together(subject, others, fit).score
    if not gain > max(fit_together(subject, [*others, curable[0]], fit).score - base, LEAST_GAIN):
        return chosen, {}
    cured = curable[1:] if gain > _NEARLY_ALL * (fit.score - base) else []
    return [each for each in chosen if each not in cured], {curable[0]: advice}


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
    if len(check.terms) == 2 and len(topic(subject, check)) == 2:
        bent = [by_name.get(f"mean: {name}") for name in check.terms]
        check = next(filter(None, bent), check)
    return subject.repairs(check)

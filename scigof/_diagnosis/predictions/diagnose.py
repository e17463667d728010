"""The findings of predictions that failed their checks."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from scigof._diagnosis.finding import Finding
from scigof._diagnosis.model.choice import as_findings, suspects_among, topic, unexplained
from scigof._diagnosis.predictions import events, words
from scigof._diagnosis.predictions.causes import causes
from scigof._diagnosis.predictions.repairs import Subject
from scigof._models.predictions.classes import Classes
from scigof._models.predictions.columns import TIME
from scigof._models.predictions.forecast import PREDICTION, WIDTH
from scigof._models.predictions.model import PredictionModel
from scigof._models.predictions.residuals import View
from scigof._nulls.protocol import Component

_ADVICE = {
    "bias": "shift them, and look for a change since the model was fitted",
    "dispersion": "set their spread from errors on rows that the model has not seen",
    "distribution": "predict with a family of that shape, or with quantiles",
    "mean": "add `{0}` to the model, or let it bend more along that",
    "interaction": "let the effect of `{0}` depend on `{1}`",
    "spread": "let the predicted spread depend on `{0}`",
    "zeros": "model the chance of a zero apart",
    "outlier": "check the data there; if they are right, allow for such outcomes",
    "serial": "let the model use its recent errors",
    "season": "give the model that season",
    "volatility": "let the predicted spread follow the recent errors, as GARCH does",
}
_RECALIBRATE = "recalibrate them on rows that the model has not seen"


@np.errstate(all="ignore")
def diagnose(
    model: PredictionModel, checks: Sequence[Any], parts: Mapping[str, Component]
) -> tuple[Finding, ...]:
    """Return the findings, the cause first."""
    if model.summary.impossible:
        return (Finding("outlier", np.inf, model.no_chance(), _ADVICE["outlier"]),)
    suspects, failed = suspects_among({check.name: check for check in checks}, parts)
    subject = Subject(model, worst_target(model, failed[0]))
    usable = [check for check in suspects if all(name in subject.terms for name in check.terms)]
    repairs = [each for check in usable for each in subject.repairs(check)]
    try:
        chosen = causes(subject, repairs, {topic(subject, check) for check in failed})
    except np.linalg.LinAlgError:  # the p-value stands, whatever becomes of its explanation
        return (unexplained(failed[0].name),)
    describe = words.describe if "dispersion" in model.forecast.checks else events.describe
    return as_findings(
        [
            (each.check.name, describe(subject, each, fit), _advice(each.check, model))
            for each, fit in chosen
        ]
    )


def worst_target(model: PredictionModel, check: Any) -> View:
    """Return all the rows of the target on which a check fails most."""
    if len(model.wholes) == 1:
        return model.wholes[0]
    view, _ = check.members[int(check.each(model.observed())[0].argmax())]
    return model.wholes[view.target]


def _advice(check: Any, model: PredictionModel) -> str:
    if check.terms == (TIME,) and model.layout.order is not None:
        return "refit the model more often, or on recent rows"
    of_classes = check.kind == "bias" and isinstance(model.forecast, Classes)
    if of_classes or check.terms in ((PREDICTION,), (WIDTH,)):
        return _RECALIBRATE
    return _ADVICE["mean" if check.kind == "waves" else check.kind].format(*check.terms)

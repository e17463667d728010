"""The change to make for each repair, in the terms of the statsmodels class that was fitted."""

from collections.abc import Sequence

import numpy as np

from scigof._diagnosis.model import count_advice, spelling, time_advice
from scigof._diagnosis.model.latent import Fit
from scigof._diagnosis.model.repairs import Repair, Subject
from scigof._diagnosis.model.rescaling import may_be_counts
from scigof._diagnosis.model.sizes import is_time, pile, shape_of, spread_trend
from scigof._diagnosis.model.weights import by_groups, smooth_weights

_PLAIN = {
    "outlier": "check the data there; if they are right, look for what sets them apart",
    "volatility": "model the variance too, as by GARCH in the arch package",
    "random effects": "look for a regressor of the groups that the model lacks",
}
_SHAPES = {  # for a continuous response, by family and by how its residuals are off
    "Gamma": {
        "right": "use `InverseGaussian`, or OLS on the log of the response",
        "long": "use `InverseGaussian`, or OLS on the log of the response",
        "left": "use the `Gaussian` family with this link",
    },
    "InverseGaussian": dict.fromkeys(("left", "short", "long"), "use the `Gamma` family"),
    "Tweedie": {"right": "raise `var_power`", "left": "lower `var_power`"},
}
_COUNT_MODELS = "`Poisson` or `NegativeBinomial`"
_OTHER_SHAPES = "look for a grouping that the model lacks, or for how the response was recorded"


def advice_for(subject: Subject, repair: Repair, before: Sequence[Repair], fit: Fit) -> str:
    """Return the advice for a repair, after that for those `before` it. `fit` is of them all."""
    kind, terms, model = repair.check.kind, repair.check.terms, subject.model
    if kind in _PLAIN:
        return _PLAIN[kind]
    if kind in ("mean", "waves"):
        return _bend(subject, repair)
    if kind == "interaction":
        return spelling.add_product(subject, terms)
    if kind == "random slope":
        where = "re_formula" if model.used.by_formula else "exog_re"
        return f"add `{subject.terms[terms[0]].label or terms[0]}` to `{where}`"
    if kind == "zero part":
        return _zero_part(subject, repair)
    if kind in ("serial", "season"):
        return (time_advice.serial if kind == "serial" else time_advice.season)(model, *repair.form)
    if kind == "zeros" or "dispersion" in model.checks:
        return count_advice.advice_for(subject, repair, fit)
    if kind == "spread":
        return _spread(subject, repair, before, fit)
    return _distribution(subject, shape_of(subject, repair, fit))


def _bend(subject: Subject, repair: Repair) -> str:
    name = repair.check.terms[0]
    if repair.form.how:
        return spelling.add_curve(subject, name, repair.form)
    if name == "fitted":
        return "add squares and interactions of the strongest terms"
    return f"give `{name}` more degrees of freedom"


def _zero_part(subject: Subject, repair: Repair) -> str:
    if subject.model.used.details["law"]["name"] == "hurdle":  # whose parts share one design
        return _bend(subject, repair)
    written = subject.axis(repair.check.terms[0])[0].removeprefix("inflate_")
    return f"add {spelling.in_words(written, repair.form)} to `exog_infl`"


def _spread(subject: Subject, repair: Repair, before: Sequence[Repair], fit: Fit) -> str:
    name, model, used = repair.check.terms[0], subject.model, subject.model.used
    law = used.details.get("law", {}).get("name")
    if is_time(subject, name) and used.kind == "series":
        return "divide the series by its changing spread, or fit only a stretch where it is steady"
    if law == "beta":
        written = "the regressors" if name == "fitted" else f"`{subject.axis(name)[0]}`"
        return f"add {written} to `exog_precision`"
    if law == "ordered":
        return "let the effects differ between the levels, as `MNLogit` does"
    if used.kind == "mixed":
        return (
            "statsmodels has no mixed model for that; use `GEE`, whose standard errors allow for it"
        )
    if used.kind == "series" or used.whitened:
        return "divide the response and the regressors by that spread"
    weights = smooth_weights(subject, repair, fit)
    if any(each.check.kind == "spread" for each in before):
        return (
            f"multiply the weights by {weights}" if weights else "check again once it is weighted"
        )
    weights = weights or by_groups(subject, name)
    if (used.weights != 1).any():
        return f"multiply the weights by {weights}"
    if "GLM" in used.title:
        return f"refit with {_passed('var_weights', weights)}"
    advice = f"use `WLS` with {_passed('weights', weights)}, or {count_advice.robust_errors(model)}"
    if may_be_counts(model) and spread_trend(subject, fit, model.means[model.tested])[0] > 1.5:
        return f"{advice}; if the response is a count, use {_COUNT_MODELS}"
    return advice


def _passed(argument: str, value: str) -> str:
    """Return the words for passing a value, which is code in backticks or else words."""
    return f"`{argument}={value[1:]}" if value[0] == "`" else f"`{argument}` of {value}"


def _distribution(subject: Subject, shape: str) -> str:
    model = subject.model
    used, y = model.used, model.used.response
    if shape == "shift":
        return time_advice.add_trend(model, 0) if used.kind == "series" else "add an intercept"
    if shape == "scale":
        return "refit without a fixed `scale`"
    if found := pile(model):
        if found[1] == 0 and may_be_counts(model):
            return "the response looks like a count, so use `ZeroInflatedNegativeBinomialP`"
        if found[1] == 0 == y.min() and used.kind == "linear":
            return "use a `Tweedie` GLM, or model the zeros and the other values apart"
        return "treat those rows as censored, or model them apart"
    law = used.details.get("law", {}).get("name")
    if law:
        return "try another `distr`" if law == "ordered" else "try OLS on the logit of the response"
    if used.kind in _SHAPES:
        return _SHAPES[used.kind].get(shape, _OTHER_SHAPES)
    if used.kind == "linear" and np.unique(y).size < 10 <= y.size // 3 and y.min() != 0:
        return "the response has few values, so use `OrderedModel`"
    if shape == "right" and y.min() == 0 and may_be_counts(model):
        return f"the response looks like a count, so use {_COUNT_MODELS}"
    if shape == "short" or not shape:
        return _OTHER_SHAPES
    if used.kind == "linear" and shape == "long":
        return "fit by `RLM`, which long tails do not mislead; `dist='t'` checks for t errors"
    if used.kind == "Gaussian" and shape == "right" and y.min() > 0:
        return "use the `Gamma` family"
    return (
        "the mean may still be right, but take prediction intervals from the residuals' quantiles"
    )

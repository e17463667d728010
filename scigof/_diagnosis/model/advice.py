"""The change to make for each repair, in the terms of the statsmodels class that was fitted."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from scigof._diagnosis.model import count_advice
from scigof._diagnosis.model.latent import Fit
from scigof._diagnosis.model.repairs import Repair, Subject
from scigof._diagnosis.model.sizes import is_time, pile, shape_of, values_along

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
_OTHER_SHAPES = "look for a grouping that the model lacks, or for how the response was recorded"


def advice_for(subject: Subject, repair: Repair, chosen: Sequence[Repair], fit: Fit) -> str:
    """Return the advice for one of the `chosen` repairs, which `fit` has fitted together."""
    kind, terms, model = repair.check.kind, repair.check.terms, subject.model
    if kind in _PLAIN:
        return _PLAIN[kind]
    if kind in ("mean", "waves"):
        return _bend(subject, repair)
    if kind == "interaction":
        return f"add `{':'.join(terms)}`"
    if kind == "random slope":
        return f"add `{terms[0]}` to `re_formula`"
    if kind == "zero part":
        return _zero_part(subject, repair)
    if kind in ("serial", "season"):
        return (_serial if kind == "serial" else _season)(model, repair.form)
    if kind == "zeros" or "dispersion" in model.checks:
        return count_advice.advice_for(subject, repair, fit)
    if kind == "spread":
        return _spread(subject, repair, chosen, fit)
    return _distribution(subject, shape_of(subject, repair, fit))


def _bend(subject: Subject, repair: Repair) -> str:
    name, form = repair.check.terms[0], repair.form
    if not form:
        if name == "fitted":
            return "add squares and interactions of the strongest terms"
        return f"give `{name}` more degrees of freedom"
    if not form.startswith(("bs(", "C(")):
        return f"add `{form}`"
    own = [each for each in subject.terms if subject.variable(each) == subject.variable(name)]
    own = [each for each in own if each == name or not is_time(subject, each)]
    return f"replace {' and '.join(f'`{each}`' for each in own)} by `{form}`"


def _zero_part(subject: Subject, repair: Repair) -> str:
    if subject.model.used.details["law"]["name"] == "hurdle":  # whose parts share one design
        return _bend(subject, repair)
    form = repair.form.replace("inflate_", "") or repair.check.terms[0]
    return f"add `{form}` to `exog_infl`"


def _serial(model: Any, lag: int) -> str:
    used = model.used
    if used.kind == "linear":
        return f"model the errors, with `ARIMA` and `order=({lag}, 0, 0)`, or use `cov_type='HAC'`"
    if used.kind == "mixed":
        return (
            "add a trend or a random slope in time, or use `GEE` with an autoregressive structure"
        )
    if used.kind != "series":
        return "add a trend or the lagged response as a regressor, or use `cov_type='HAC'`"
    if lag > 1 and model.period and lag % model.period == 0:
        return _season(model, (model.period, "lag"))
    if "orders" not in used.details:
        return f"refit with `lags={used.details['ar'].size - 1 + lag}`"
    p, d, q = used.details["orders"][0]
    return f"refit with `order={(_highest(p) + lag, d, q)}`"


def _highest(lags: Any) -> int:
    """Return the highest lag of an order, which may be a list of lags or of flags."""
    return int(lags) if np.ndim(lags) == 0 else max(*lags, len(lags))


def _season(model: Any, form: tuple[int, str]) -> str:
    (period, how), used = form, model.used
    if used.kind != "series":
        return f"add a factor for the place in the season of {period} rows"
    if "orders" not in used.details:
        if how == "means" and not model.period:
            return f"refit with `seasonal=True, period={period}`"
        own = np.flatnonzero(used.details["ar"])
        return f"refit with `lags={np.union1d(own, own + period)[1:].tolist()}`"
    p, d, q, length = used.details["orders"][1]
    if length and length != period:
        return f"add sines and cosines of period {period} to `exog`"
    if how == "means":  # a seasonal difference and its moving average take up fixed means
        return f"refit with `seasonal_order={(p, 1, max(_highest(q), 1), period)}, trend='n'`"
    return f"refit with `seasonal_order={(_highest(p) + 1, d, q, period)}`"


def _spread(subject: Subject, repair: Repair, chosen: Sequence[Repair], fit: Fit) -> str:
    name, used = repair.check.terms[0], subject.model.used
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
    weights = _weights(subject, repair, chosen, fit)
    if (used.weights != 1).any():
        return f"multiply the weights by `{weights}`"
    if "GLM" in used.title:
        return f"refit with `var_weights={weights}`"
    return f"use `WLS` with `weights={weights}`, or robust standard errors"


def _weights(subject: Subject, repair: Repair, chosen: Sequence[Repair], fit: Fit) -> str:
    """Return an expression for the inverse of the repaired variance."""
    name = repair.check.terms[0]
    written, term = subject.axis(name)
    if repair.form == "levels":
        residuals = "resid_pearson" if "GLM" in subject.model.used.title else "resid"
        return f"1 / fit.{residuals}.groupby({term.variable or written}).transform('var')"
    blocks = [each.extension.scale for each in (repair, *(r for r in chosen if r is not repair))]
    columns = np.hstack([block[:, k > 0 :] for k, block in enumerate(blocks) if block is not None])
    units = np.abs(columns).max(axis=0, initial=1e-300)
    slopes = -2 * np.linalg.lstsq(columns / units, fit.log_scale, rcond=None)[0] / units
    written, x = "fit.fittedvalues" if name == "fitted" else written, values_along(subject, name)
    if is_time(subject, name):
        written = "rank_in_time"
    if repair.form == "power":
        return f"{written} ** {slopes[1]:.2g}"
    if repair.form == "curve" or abs(x.mean()) > 3 * x.std():  # or the weights could overflow
        centre = np.round(x.mean(), 2 - int(np.floor(np.log10(x.std()))))
        written = f"({written} {'-' if centre >= 0 else '+'} {abs(centre):.12g})"
    square = (
        f" {'+-'[int(slopes[2] < 0)]} {abs(slopes[2]):.2g} * {written} ** 2"
        if repair.form == "curve"
        else ""
    )
    return f"np.exp({slopes[1]:.2g} * {written}{square})"


def _distribution(subject: Subject, shape: str) -> str:
    model = subject.model
    used, y = model.used, model.used.response
    if shape in ("shift", "scale"):
        return "add an intercept" if shape == "shift" else "refit without a fixed `scale`"
    if found := pile(model):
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
    if used.kind == "linear" and shape == "right" and y.min() == 0 and not (y % 1).any():
        return "the response is a count, so use `Poisson` or `NegativeBinomial`"
    if shape == "short" or not shape:
        return _OTHER_SHAPES
    if used.kind == "linear" and shape == "long":
        return "fit by `RLM`, which long tails do not mislead; `dist='t'` checks for t errors"
    if used.kind == "Gaussian" and shape == "right" and y.min() > 0:
        return "use the `Gamma` family"
    return (
        "the mean may still be right, but take prediction intervals from the residuals' quantiles"
    )

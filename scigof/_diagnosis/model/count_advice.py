"""Which of statsmodels' count models to fit next."""

from typing import Any

import numpy as np
from scipy import stats

from scigof._diagnosis.model.latent import Fit
from scigof._diagnosis.model.repairs import Repair, Subject
from scigof._diagnosis.model.sizes import (
    count_law,
    count_zeros,
    spread_trend,
    values_along,
    variance_ratio,
)

_CLASSES = {
    "Poisson": "Poisson",
    "negative binomial": "NegativeBinomialP",
    "generalized Poisson": "GeneralizedPoisson",
}
_ALIKE = 0.9  # a term that is correlated this much with the fitted values stands for them


def advice_for(subject: Subject, repair: Repair, fit: Fit) -> str:
    """Return the advice for the zeros, the dispersion, the spread or the shape of counts."""
    model, kind = subject.model, repair.check.kind
    law, robust = count_law(model), robust_errors(model)
    if kind == "zeros":
        return _zeros(model, law, np.greater(*count_zeros(subject)))
    if law == "binomial":
        return f"the trials of a row are not independent and alike; {robust}"
    if law == "negative binomial" and not model.free_spread:
        return "estimate `alpha`, by the `NegativeBinomial` model"
    if kind == "spread":
        x = values_along(subject, repair.check.terms[0])
        if repair.form == "levels" or not abs(stats.spearmanr(x, model.means)[0]) > _ALIKE:
            return f"statsmodels' count models have one dispersion for all rows; {robust}"
        if law != "Poisson":
            power = 2 if spread_trend(subject, fit, model.means)[0] > 1 else 1
            return _use(model, law, power) if power != _power(model) else robust
    if law == "Poisson":
        if variance_ratio(model) < 1:
            return _use(model, "generalized Poisson", 1)
        return _use(model, "negative binomial", _likelier_power(model))
    other = "negative binomial" if law == "generalized Poisson" else "generalized Poisson"
    if law == "generalized Poisson" and variance_ratio(model) < 1:
        return robust
    return _use(model, other, _power(model) if variance_ratio(model) > 1 else 1)


def robust_errors(model: Any) -> str:
    """Return the advice to use robust standard errors, or to keep those that the fit has."""
    if model.used.cov_type in ("nonrobust", "fixed scale"):
        return "use robust standard errors (`cov_type='HC1'`)"
    return "rely on the robust standard errors that you have"


def _power(model: Any) -> float:
    """Return the power of the mean in the variance of a model with a dispersion."""
    return model.used.details.get("law", {}).get("parent", (None, 2))[1]


def _likelier_power(model: Any) -> int:
    """Return whether the excess variance grows more like the mean, or like its square."""
    if model.used.kind != "Poisson":
        return 2
    y, mean = model.used.response, np.maximum(model.means, 1e-9)

    def loglike(power: int) -> float:
        excess = np.geomspace(0.01, 1e3, 40)[:, None] * (mean / mean.mean()) ** (power - 1)
        return max(stats.nbinom.logpmf(y, mean / each, 1 / (1 + each)).sum() for each in excess)

    return 1 if loglike(1) > loglike(2) + 1 else 2


def _use(model: Any, law: str, power: float) -> str:
    """Return the advice to change the law, and keep any inflation, hurdle or truncation."""
    own, name = model.used.details.get("law", {}), _CLASSES[law]
    if own.get("name") == "hurdle" and law == "negative binomial":
        return f"refit with `dist='negbin', p={power:g}`"
    if own.get("name") in ("inflated", "hurdle"):
        name = f"ZeroInflated{name}"
    elif own.get("least", 0) > 0:
        if law == "generalized Poisson":  # statsmodels does not export its truncated form
            return robust_errors(model)
        name = f"TruncatedLF{name}"
    elif (law, power) == ("negative binomial", 2):
        return "use `NegativeBinomial`"
    return f"use `{name}` with `p={power:g}`"


def _zeros(model: Any, law: str, too_many: bool) -> str:
    if law == "Tweedie":
        return f"{'lower' if too_many else 'raise'} `var_power`, or model the zeros apart"
    if law == "binomial":
        return "model apart whether a row has any success"
    if too_many and "zero part" not in model.checks:
        power = "" if law == "Poisson" else f" with `p={_power(model):g}`"
        return f"use `ZeroInflated{_CLASSES[law]}`{power}"
    name = "HurdleCountModel"
    if not (model.used.response == 0).any():
        name = "TruncatedLFPoisson" if law == "Poisson" else "TruncatedLFNegativeBinomialP"
        return f"if a zero cannot be recorded, use `{name}`"
    return f"use `{name}`" + ("" if law == "Poisson" else " with `dist='negbin'`")

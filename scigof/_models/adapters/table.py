"""Which adapter reads which model. The others are refused by name."""

from collections.abc import Callable
from typing import Any

from scigof._models.adapters import beta_ordinal, counts, generalized, linear, mixed, series
from scigof._models.regression.description import OTHER_MODELS, PENALISED, Regression

# By the name of statsmodels' own class: a user's subclass may have changed anything.
ADAPTERS: dict[str, Callable[[Any], Regression]] = {
    **dict.fromkeys(("OLS", "WLS", "GLS"), linear.read),
    "GLM": generalized.read,
    **dict.fromkeys(("Logit", "Probit"), generalized.read_binary),
    "Poisson": counts.read_plain,
    "NegativeBinomial": counts.read_plain,
    **dict.fromkeys(("NegativeBinomialP", "GeneralizedPoisson"), counts.read_dispersed),
    "ZeroInflatedPoisson": counts.read_inflated,
    "ZeroInflatedNegativeBinomialP": counts.read_inflated,
    "ZeroInflatedGeneralizedPoisson": counts.read_inflated,
    "TruncatedLFPoisson": counts.read_truncated,
    "TruncatedLFNegativeBinomialP": counts.read_truncated,
    "TruncatedLFGeneralizedPoisson": counts.read_truncated,
    "HurdleCountModel": counts.read_hurdle,
    "BetaModel": beta_ordinal.read_beta,
    "OrderedModel": beta_ordinal.read_ordered,
    "MixedLM": mixed.read,
    "AutoReg": series.read_autoregression,
    **dict.fromkeys(("ARIMA", "SARIMAX"), series.read_state_space),
}
_SUPPORTED = (
    "Supported here are OLS, WLS, GLS, GLM, the count models, Logit, Probit, BetaModel, "
    "OrderedModel, MixedLM, AutoReg, ARIMA and SARIMAX."
)


def read(results: Any) -> Regression:
    model = getattr(results, "model", None)
    if model is None or not hasattr(results, "params"):
        if hasattr(results, "fit") and hasattr(results, "exog"):
            raise TypeError("This is a model that has not been fitted; pass `model.fit()`.")
        raise TypeError(
            f"Expected a fitted statsmodels results object, not a {type(results).__name__}. "
            "Residuals alone do not say how they were fitted: pass the object that `fit()` "
            "returned. For a plain sample, use `scigof.goodness_of_fit`; for a model from another "
            "library, `scigof.check_predictions`."
        )
    kind = type(model)
    if kind.__name__ not in ADAPTERS or not kind.__module__.startswith("statsmodels."):
        raise TypeError(f"{kind.__name__} models are not supported. {OTHER_MODELS} {_SUPPORTED}")
    if type(results).__name__.startswith(("Regularized", "L1")) or hasattr(results, "constraints"):
        raise ValueError(PENALISED)
    return ADAPTERS[kind.__name__](results)

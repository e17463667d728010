"""Which adapter reads which model. The others are refused by name."""

from collections.abc import Callable
from typing import Any, NamedTuple

from scigof._models.adapters import beta_ordinal, counts, generalized, linear, mixed, series
from scigof._models.adapters.call import Call
from scigof._models.regression.description import OTHER_MODELS, PENALISED, Regression


class Adapter(NamedTuple):
    read: Callable[[Any], Regression]
    read_call: Callable[[Any, Regression], Call]  # which says what changes the model allows


def _each(names: str, read: Callable[[Any], Regression], call: Any) -> dict[str, Adapter]:
    return dict.fromkeys(names.split(), Adapter(read, call.read))


# By the name of statsmodels' own class: a user's subclass may have changed anything.
ADAPTERS = {
    **_each("OLS WLS GLS", linear.read, linear.LinearCall),
    **_each("GLM", generalized.read, generalized.GeneralizedCall),
    **_each("Logit Probit", generalized.read_binary, generalized.GeneralizedCall),
    **_each("Poisson NegativeBinomial", counts.read_plain, counts.CountCall),
    **_each("NegativeBinomialP GeneralizedPoisson", counts.read_dispersed, counts.CountCall),
    **_each(
        "ZeroInflatedPoisson ZeroInflatedNegativeBinomialP ZeroInflatedGeneralizedPoisson",
        counts.read_inflated,
        counts.CountCall,
    ),
    **_each(
        "TruncatedLFPoisson TruncatedLFNegativeBinomialP TruncatedLFGeneralizedPoisson",
        counts.read_truncated,
        counts.CountCall,
    ),
    **_each("HurdleCountModel", counts.read_hurdle, counts.CountCall),
    **_each("BetaModel", beta_ordinal.read_beta, beta_ordinal.BetaCall),
    **_each("OrderedModel", beta_ordinal.read_ordered, beta_ordinal.OrderedCall),
    **_each("MixedLM", mixed.read, mixed.MixedCall),
    **_each("AutoReg", series.read_autoregression, series.AutoregressionCall),
    **_each("ARIMA SARIMAX", series.read_state_space, series.SeriesCall),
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
            "Residuals or a distribution alone do not say how they were fitted: pass the object "
            "that `fit()` returned. For one sample, `check_model` takes what `scigof.fit` returns, "
            'or a candidate\'s `table["fit"][0]`, which is None if it could not be fitted. Or use '
            "`scigof.goodness_of_fit`; for a model from another library, "
            "`scigof.check_predictions`."
        )
    kind = type(model)
    if kind.__name__ not in ADAPTERS or not kind.__module__.startswith("statsmodels."):
        raise TypeError(f"{kind.__name__} models are not supported. {OTHER_MODELS} {_SUPPORTED}")
    if type(results).__name__.startswith(("Regularized", "L1")) or hasattr(results, "constraints"):
        raise ValueError(PENALISED)
    return ADAPTERS[kind.__name__].read(results)


def read_call(results: Any, regression: Regression) -> Call:
    return ADAPTERS[type(results.model).__name__].read_call(results, regression)

"""The critical values of a result."""

import numpy as np

from scigof._checks import Floats
from scigof._models.predictions.model import PredictionModel
from scigof._models.regression.base import RegressionModel
from scigof._nulls.problem import Problem
from scigof._results.facts import Context, Facts
from scigof._statistics.battery import Battery
from scigof._statistics.structure.model_check import ModelCheck, model_check
from scigof._statistics.structure.prediction_check import prediction_check
from scigof._statistics.table import statistic_of


def critical_value(facts: Facts, context: Context, alpha: float) -> float:
    """Return the value beyond which the statistic is significant at level `alpha`."""
    alternative, law = context.alternative, context.law
    if alternative == "two-sided":
        raise ValueError("A two-sided statistic has two; take quantiles of `null_distribution`.")
    if law is not None:
        return float(law.isf(1 - alpha if alternative == "less" else alpha))
    if np.isnan(facts.pvalue):
        return np.nan
    null = _null(facts, context, alpha)
    rank = int(alpha * (null.size + 1) + 1e-9)
    if rank < 1:
        lost = context.continuation is not None and context.model is None
        why = ", and was stored without the means to simulate more" if lost else ""
        raise ValueError(
            f"A critical value at level {alpha:g} takes at least {int(np.ceil(1 / alpha)) - 1} "
            f"simulations, and this result has {null.size}{why}. Set `n_mc_samples`."
        )
    return float(np.sort(null)[rank - 1 if alternative == "less" else -rank])


def _null(facts: Facts, context: Context, alpha: float) -> Floats:
    """Return the simulated statistics, with more of them if the level needs that."""
    continuation = context.continuation
    totals = continuation.totals_for(alpha) if continuation else []
    if not (continuation and totals and (model := context.model)):
        return facts.null_distribution
    measure = statistic_of(context.test)
    if facts.test_name == ModelCheck.code and isinstance(model, RegressionModel):
        measure = model_check(model)  # a stored result keeps the model, but not its checks
    elif isinstance(model, PredictionModel):
        measure = prediction_check(model)
    problem = Problem(measure, model, continuation.engine, Battery(measure.parts(), model.n))
    return continuation.statistics(problem, totals, context.is_bound)

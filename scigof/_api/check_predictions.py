"""`check_predictions`, which tests any model by what it predicts."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from scigof._api.check_model import Checks
from scigof._api.pipeline import run_test
from scigof._api.simulation_check import check_simulation
from scigof._checks import MAX_OBSERVATIONS, Floats, check_count
from scigof._data.resolution import check_resolution
from scigof._data.rounding import check_rounding
from scigof._diagnosis.of_rows import PredictionDiagnosis
from scigof._families.kinds import LawKind, kind_of
from scigof._models.model import Draw
from scigof._models.predictions.columns import read_layout
from scigof._models.predictions.model import (
    Functions,
    PredictionModel,
    read_forecast,
)
from scigof._models.predictions.response import Response
from scigof._nulls.auto import Auto, as_null
from scigof._nulls.engine import Engine
from scigof._nulls.protocol import NullDistribution
from scigof._nulls.simulated import ParametricBootstrap, Sequential
from scigof._nulls.stopping import FIRST_LOOK
from scigof._results.result import GofResult
from scigof._statistics.structure.prediction_check import (
    Bias,
    Dispersion,
    prediction_check,
    unchecked,
)

_TRIAL_REFITS = 12
_TRIAL_STREAM = (0, 1)  # no stage of a simulation has this one
_ABSORBED = 0.4  # the standard deviation of a standard score, below which the fit has set it


def check_predictions(
    y: Any,
    predictions: Any,
    *,
    X: Any = None,
    order: Any = None,
    horizon: int = 1,
    simulate: Callable[[np.random.Generator], Any] | None = None,
    n_mc_samples: int | None = None,
    rng: Any = None,
    null: Any = "auto",
    resolution: float | str = "auto",
    rounding: str = "nearest",
    workers: Any = None,
    progress: bool | str = "auto",
) -> GofResult:
    """Check any model's predictions of `y`, with one p-value and a list of what is wrong.

    Each outcome is placed on the probability scale of its own prediction. The bias, the spread
    and the distribution of those values are checked, overall and along the predictions and each
    column of `X`; so are zeros, outliers and dependence in time.

    Parameters
    ----------
    y : array_like or Observations
        The outcomes: numbers, or the labels of classes. Censored or truncated ones need
        predictions that are distributions.
    predictions : distribution, Predictions or callable
        A frozen SciPy distribution or a random variable, with parameters for each row; or
        `Predictions`. These must have been made without seeing `y`. If the model was fitted to
        `y`, pass instead a function that fits any response like `y`, and returns such predictions
        of it. It is called for each replicate, and a call that raises is counted and left out.
    X : DataFrame, dict or array_like, optional
        Columns, by [row, column], along which to look for errors. The model need not use them.
    order : bool, str or array_like, optional
        For a series: True if the rows are in time order, or else their times, or the name of that
        column of `X`. Forecasts that use earlier outcomes need it.
    horizon : int
        How many rows ahead each forecast looked. Above 1, it implies ``order=True``.
    simulate : callable, optional
        ``simulate(rng)`` draws one whole response from the model, if its rows depend on each
        other. By default each row is drawn from its own prediction. Unless `predictions` is a
        function, each row of it must follow that row's prediction; so forecasts that use earlier
        outcomes take `order` instead.
    n_mc_samples, rng, null, resolution, rounding, progress : optional
        As for `goodness_of_fit`. `rng` moves the p-value by simulation error only.
    workers : optional
        As for `goodness_of_fit`, but by default your functions are called on one thread. For
        more, they must not share a model object between calls.

    Returns
    -------
    GofResult
        Its `findings` say what is wrong. :doc:`predictions` lists its `components`.

    References
    ----------
    .. [1] Diebold, F. X., Gunther, T. A. and Tay, A. S. (1998). Evaluating density forecasts with
       applications to financial risk management. International Economic Review 39, 863-883.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> from scipy import stats
    >>> rng = np.random.default_rng(0)
    >>> mean = rng.uniform(0, 10, 300)
    >>> y = rng.normal(mean, 1.4)
    >>> result = scigof.check_predictions(y, stats.norm(mean, 1.0), n_mc_samples=199, rng=0)
    >>> result.findings[0].text
    'the predictions are too narrow: 90% intervals cover 79%'
    """
    if simulate is not None and not callable(simulate):
        raise TypeError(
            "`simulate` must be a function of a NumPy generator that returns a response."
        )
    functions = Functions(
        predictions if kind_of(predictions) is LawKind.FUNCTION else None, simulate
    )
    engine = Engine(rng, 1 if workers is None and functions else workers, progress)
    route, recording = (
        as_null(null, n_mc_samples),
        (check_resolution(resolution), check_rounding(rounding)),
    )
    response, horizon = Response(y), check_count(horizon, "horizon", MAX_OBSERVATIONS)
    layout, response.index = read_layout(X, order, horizon, response.n, response.index)
    made = functions.refit(response.as_given()) if functions.refit else predictions
    with np.errstate(all="ignore"):
        model = PredictionModel(
            response, read_forecast(made, response), layout, recording, functions
        )
    if model.refits and not model.summary.impossible:
        model.absorb(_absorbed(model, engine))
    if functions.simulate and not model.refits:
        check_simulation(model, engine)
    check = prediction_check(model)
    model.add_note(unchecked(model))
    explain = partial(PredictionDiagnosis, model, check.components)
    return run_test(Checks(check), model, _within(route, model.available), engine, explain=explain)


@dataclass(frozen=True)
class _OverallScores:
    model: PredictionModel
    cost: float = 0.0

    def evaluate(self, draw: Draw) -> Floats:
        views = [draw.residuals.of(view) for view in self.model.wholes]
        return np.column_stack([c.score(own) for c in (Bias(), Dispersion()) for own in views])[
            : draw.size
        ]


def _absorbed(model: PredictionModel, engine: Engine) -> frozenset[str]:
    """Return the overall checks that a few refits show to be set by the fit, and so to be void."""
    count = min(_TRIAL_REFITS, model.available or _TRIAL_REFITS)
    scores = engine.run(model, _OverallScores(model), count, _TRIAL_STREAM)
    if not len(scores):
        try:
            model.try_refit()
        except Exception as error:
            raise ValueError(
                "The function works on `y`, but failed on every response that was drawn from its "
                f"predictions. It must take any values that they allow. It raised {error!r}."
            ) from error
    if len(scores) < 3:
        return frozenset()
    spreads = scores.std(axis=0, ddof=1).reshape(2, -1).max(axis=1)
    kinds = (kind for kind, own in zip(("bias", "dispersion"), spreads) if own < _ABSORBED)
    return frozenset(kinds) & model.forecast.checks


def _within(route: NullDistribution, available: int | None) -> NullDistribution:
    """Keep a route that may stop early within the number of draws."""
    if available is None or not isinstance(route, Auto | Sequential):
        return route
    if isinstance(route, Sequential):
        return Sequential(min(route.n_samples, available))
    return ParametricBootstrap(available) if available <= FIRST_LOOK else Auto(most=available)

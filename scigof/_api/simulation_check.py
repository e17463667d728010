"""Whether the user's `simulate` draws the responses that fixed predictions describe."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._models.model import Draw
from scigof._models.predictions.model import PredictionModel
from scigof._nulls.engine import Engine

_TRIALS = (100, 400)  # an error that rows share skews the moments, so a miss is confirmed
_STREAM = (0, 2)  # no stage of a simulation has this one
_MOST_ERRORS = 5.0


@dataclass(frozen=True)
class _Moments:
    """The first two moments of the rows on their probability scale, less those of a uniform."""

    cost: float = 0.0

    def evaluate(self, draw: Draw) -> Floats:
        found = []
        for scores in draw.residuals.scores:
            a, b = special.ndtr(scores.low) - 0.5, special.ndtr(scores.high) - 0.5
            found += [(a + b) / 2, (a * a + a * b + b * b) / 3 - 1 / 12]
        return np.mean(found, axis=2).T


def _misses(model: PredictionModel, engine: Engine, count: int) -> bool:
    moments = engine.run(model, _Moments(), count, (*_STREAM, count))
    # A rare event may occur in no trial, so the spread is at least that of one row.
    spreads = np.maximum(moments.std(axis=0, ddof=1), 0.3 / model.n)
    errors = spreads * np.sqrt(1 / count + 1 / (model.forecast.available or np.inf))
    return bool((np.abs(moments.mean(axis=0)) > _MOST_ERRORS * errors).any())


def check_simulation(model: PredictionModel, engine: Engine) -> None:
    """Raise if simulated responses miss the predictions, as any misfit would then look usual."""
    if all(_misses(model, engine, count) for count in _TRIALS):
        raise ValueError(
            "The responses from `simulate` do not follow the predictions, so they cannot show what "
            "right predictions look like. If the forecasts use earlier outcomes, drop `simulate` "
            "and pass `order`; or pass a function that forecasts any series. Otherwise draw each "
            "row from its own prediction."
        )

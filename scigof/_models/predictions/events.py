"""Predictions of two cells, read as the chances of an event."""

from typing import NamedTuple

import numpy as np
from scipy import special

from scigof._checks import Bools, Floats
from scigof._models.predictions.classes import LIKELIEST, Classes
from scigof._models.predictions.forecast import PREDICTION, Forecast
from scigof._models.predictions.residuals import Residuals


class Event(NamedTuple):
    name: str
    words: str  # that say that it occurs
    occurs: Bools  # by [sample, row]
    chances: Floats
    own_chances: bool = True  # whether the chances are the predictions, and not a quantile's level
    is_below: bool = False  # whether it is the lower cell
    is_likeliest: bool = False  # whether it is that the likeliest class is right


def event_of(forecast: Forecast, residuals: Residuals) -> Event:
    """Return the event of a class, of a 0/1 response, or of passing the one quantile."""
    view, upper = residuals.model, residuals.high == np.inf
    if forecast.levels is not None:
        cut = np.where(upper, residuals.low, residuals.high)
        below = bool(forecast.levels[0] < 0.5)
        name = f"{'below' if below else 'above'} the {100 * forecast.levels[0]:g}% quantile"
        chances = special.ndtr(cut if below else -cut)
        return Event(name, f"the outcome is {name}", upper != below, chances, False, below)
    centres = np.broadcast_to(residuals.axes[PREDICTION][:, view.rows], upper.shape)
    if isinstance(forecast, Classes):
        name = forecast.targets[view.target]
        place = view.target - (len(forecast.labels) > 2)  # the likeliest class comes first
        words = f"the outcome is {forecast.labels[forecast.checked[place]]!r}"
        words = f"{LIKELIEST} is right" if place < 0 else words
        return Event(name, words, upper & (centres > 0), centres, is_likeliest=place < 0)
    return Event("an outcome of 1", "the outcome is 1", ~residuals.is_zero, centres)

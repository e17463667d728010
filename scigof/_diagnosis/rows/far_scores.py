"""The scores of outcomes that lie beyond all that their predictions tell apart."""

from typing import Any, NamedTuple

import numpy as np

from scigof._checks import Bools, Floats
from scigof._models.predictions.forecast import PREDICTION, WIDTH
from scigof._models.predictions.model import PredictionModel
from scigof._models.predictions.residuals import FARTHEST, Residuals

_MOST_COUNTED = 15.0  # standard deviations, so that one outlier makes no gross misfit
# The mean square that such rows must add. Quantiles leave many outside even when they are right.
_ADDED, _ADDED_FOR_QUANTILES = 1.0, 4.0
_GROSS = 3.0  # the root mean square of the errors, in predicted standard deviations


class Scored(NamedTuple):
    """Residuals, as a `Latent` reads them."""

    z: Floats
    low: Floats
    high: Floats
    is_zero: Bools
    zero_probabilities: Floats

    def cell_edges(self) -> tuple[Floats, Floats]:
        return self.low, self.high


def is_gross(z: Floats) -> bool:
    return bool(np.mean(z**2) > _GROSS**2)


def steady(widths: Floats, draws: int | None) -> Floats:
    """Return one width for all, if draws' differ only by chance, which large errors magnify."""
    alike = draws and np.log(widths).std() < 1 / np.sqrt(draws)
    return np.full_like(widths, widths.mean()) if alike else widths


def extended(model: PredictionModel, own: Residuals) -> Scored:
    """Return the residuals; if many are off their scale, those as errors over the predicted spread.

    A score stops at the last draw or quantile, or where a probability underflows. It would give a
    bias of 1,000 standard deviations as one of 5, and a skew to predictions that are too narrow.
    """
    cells = Scored(own.normal[0], *own.cell_edges(), own.is_zero, own.zero_probabilities)
    forecast, rows = model.forecast, own.model.rows
    axes = forecast.unpooled(own.axes)
    if WIDTH not in axes or "dispersion" not in forecast.checks:
        return cells
    widths = steady(axes[WIDTH], forecast.available)
    errors = ((model.response.observed.values - axes[PREDICTION]) / widths)[0, rows]
    low, high = cells.cell_edges()
    ranked = forecast.levels is not None or forecast.available is not None
    above: Any = (low >= FARTHEST) | (ranked & np.isposinf(high))
    below: Any = (high <= -FARTHEST) | (ranked & np.isneginf(low))
    far = np.isfinite(errors) & (above | below)
    points = np.where(
        below, np.minimum(errors, high), np.maximum(errors, np.nextafter(low, np.inf))
    )
    added = (np.minimum(np.abs(errors[far]), _MOST_COUNTED) ** 2).sum() / far.size
    if added < (_ADDED if forecast.levels is None else _ADDED_FOR_QUANTILES):
        return cells
    z, low, high = (np.where(far, points, each) for each in cells[:3])
    return cells._replace(z=z, low=low, high=high)

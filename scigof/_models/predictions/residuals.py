"""The residuals of predictions, in the form that the checks of a model read."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._families.batched import batched_family
from scigof._lazy import lazy
from scigof._models.interval_uniforms import place
from scigof._models.model import Draw
from scigof._models.predictions.forecast import Scores
from scigof._models.uniforms import Uniforms, normal_moments, with_far_tails

FARTHEST = 37.0  # a normal score, beyond which a probability underflows
_STANDARDISING_STEPS = 3


@dataclass(frozen=True, eq=False)
class View:
    """Some rows of one target, in time order if there is one. A check takes it for its model."""

    target: int
    rows: Any
    information: Floats  # the variance of each row's residual
    square_variances: Floats  # and that of its square
    seasons: tuple[int, ...] = ()
    studentised: bool = True  # whether the residuals can show their own spread
    absorbed: frozenset[str] = frozenset()  # "bias" and "dispersion", if a refit sets those

    period, n_units, tied_times = 0, 0, False

    @property
    def n(self) -> int:
        return self.information.size

    @property
    def order(self) -> Any:
        return np.arange(self.n)

    @property
    def row_weights(self) -> Floats:
        return np.sqrt(self.information)

    @property
    def basis(self) -> Floats:
        """The whitened constant: the bias has a check of its own."""
        return (self.row_weights / np.sqrt(self.information.sum()))[:, None]


def cell_moments(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Return the mean and the mean square of a normal variable between two scores."""
    if high is low:
        return low, low * low
    width = special.ndtr(high) - special.ndtr(low)
    nearest = np.minimum(np.maximum(low, 0.0), high)
    return normal_moments(np.maximum(low, -9), np.minimum(high, 9), width, nearest)


class Residuals:
    """One view's residuals, by [sample, row], each form computed on demand."""

    def __init__(self, view: View, scores: Scores) -> None:
        self.model, self._scores, rows = view, scores, view.rows
        low = np.minimum(scores.low[:, rows], FARTHEST)
        self.exact = scores.high is scores.low
        self.high = np.maximum(low if self.exact else scores.high[:, rows], -FARTHEST)
        self.low = self.high if self.exact else low

    @lazy
    def _moments(self) -> tuple[Floats, Floats]:
        return cell_moments(self.low, self.high)

    @property
    def normal(self) -> Floats:
        """The normal scores; for cells, their means."""
        return self._moments[0]

    in_order = normal

    @property
    def squares(self) -> Floats:
        return self._moments[1]

    @property
    def axes(self) -> dict[str, Floats]:
        """The predictions' centres and widths, for all rows in their own order."""
        return self._scores.axes

    @property
    def is_zero(self) -> np.ndarray:
        zeros = self._scores.zeros
        return np.zeros(self.low.shape, bool) if zeros is None else zeros[0][:, self.model.rows]

    @property
    def zero_probabilities(self) -> Floats:
        zeros = self._scores.zeros
        return np.zeros(self.low.shape) if zeros is None else zeros[1][:, self.model.rows]

    def cell_edges(self) -> tuple[Floats, Floats]:
        """Return the ends of the first sample's cells."""
        return self.low[0], self.high[0]

    def _studentised(self, values: Floats, variances: Floats) -> Floats:
        """Scale down values that vary too much, or that would be blamed on every column.

        They are never scaled up: in a short series, a calm spell also shapes the forecasts.
        """
        if not self.model.studentised:
            return values
        return values / np.sqrt(
            np.maximum(values.var(axis=1, keepdims=True) / variances.mean(), 1.0)
        )

    @lazy
    def scores(self) -> tuple[Floats, None]:
        return self._studentised(self.normal, self.model.information), None

    @lazy
    def row_scores(self) -> Floats:
        return np.ascontiguousarray(self.scores[0].T)

    @lazy
    def excess_squares(self) -> Floats:
        return self._studentised(self.squares - 1, self.model.square_variances)

    def _standardised(self) -> tuple[Floats, Floats]:
        """Return the cells less the location and scale that a refit sets.

        What is left of those tells only of the estimator, such as that it ignores rounding.
        """
        low, high, absorbed = self.low, self.high, self.model.absorbed
        for step in range((1 if self.exact else _STANDARDISING_STEPS) * bool(absorbed)):
            z, squares = cell_moments(low, high) if step else self._moments
            centre = z.mean(axis=1, keepdims=True) * ("bias" in absorbed)
            variance = squares.mean(axis=1, keepdims=True) - centre**2
            unit = np.sqrt(np.maximum(variance, 1e-12)) if "dispersion" in absorbed else 1.0
            low = (low - centre) / unit
            high = low if self.exact else (high - centre) / unit
        return low, high

    @lazy
    def uniforms(self) -> Uniforms:
        low, high = self._standardised()
        if not self.exact:
            u = place(special.ndtr(low), special.ndtr(high), np.ones(low.shape), low.shape[1])
            return Uniforms(np.clip(u, 1e-15, 1 - 1e-15))
        z = np.sort(low)
        return with_far_tails(
            special.ndtr(z),
            lambda *at: (special.log_ndtr(z[at]), special.log_ndtr(-z[at])),
        )

    def draw(self) -> Draw:
        return Draw(
            len(self.low),
            lambda: self.uniforms,
            lambda: special.ndtri(self.uniforms.values),
            batched_family("norm"),
            (0.0, 1.0),
            residuals=self,
        )


class Batch:
    """The scores of every target, for some samples. It is what a `Draw` holds as `residuals`."""

    def __init__(self, scores: list[Scores]) -> None:
        self.scores, self._draws = scores, dict[View, Draw]()

    def of(self, view: View) -> Draw:
        if view not in self._draws:
            self._draws[view] = Residuals(view, self.scores[view.target]).draw()
        return self._draws[view]

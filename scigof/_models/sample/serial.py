"""A stationary series, whose replicates keep the correlation of its normal scores."""

from collections.abc import Hashable

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._models.model import Draw, Model, Sampler
from scigof._models.sample.autoregression import (
    Autoregression,
    best_order,
    partial_correlations,
    with_unit_variance,
)
from scigof._models.sample.exact import SampleModel
from scigof._models.sample.quantile_table import QuantileTable
from scigof._models.sample.recorded import RecordedModel
from scigof._models.uniforms import normal_scores

_MOST_VALUES = 100_000  # from which the dependence is estimated
_TRIAL_VALUES = 20_000  # simulated to find the bias of that estimate
# Under a known law, a mean far from 0 is evidence of long memory, or else of a shift. With all of
# it taken out the size is up to 0.2, and with none down to 0.004. This share balances the two.
_CENTRING = 0.3


class SerialModel(Model):
    """`model` with replicates from a Gaussian autoregression, carried onto the fitted law."""

    def __init__(self, model: Model) -> None:
        if not isinstance(model, SampleModel | RecordedModel):
            raise ValueError(
                "SerialBootstrap tests the law of one series. For the residuals of a model, put "
                "the dependence in the model, as ARIMA does, and leave `null` at 'auto'."
            )
        if (values := model.in_order) is None:
            raise ValueError(
                "SerialBootstrap needs the values in their order in time, as an array or a Series. "
                "It does not take tables, or censored or truncated rows."
            )
        if values.size >= 12 and is_sorted_or_tabulated(values):
            raise ValueError(
                "These values are sorted, or come from a table of counts, so they show no order in "
                "time. Pass the series as it was observed, or leave `null` at 'auto'."
            )
        self._model, self.values = model, values[:_MOST_VALUES]
        self.n, self.summary, self.cells = model.n, model.summary, model.cells
        self.refits, self.n_covariates = model.refits, model.n_covariates
        self.scores = _scores_in_order(model, values)[:_MOST_VALUES]
        self.dependence = self._fitted()
        self._independent = not self.dependence.partials.size
        self.cost = model.cost + (20.0 + self.dependence.partials.size) * self.n
        self._quantiles = None
        if not self._independent:
            self._quantiles = QuantileTable(model.hypothesis.family, model.generating)

    @property
    def route(self) -> str:
        return "serial bootstrap"

    def _with_ties(self, z: Floats) -> Floats:
        """Return simulated scores, moved to the nearest of the data's if those are much tied."""
        levels = np.unique(self.scores)
        if not 1 < levels.size < self.scores.size / 2:
            return z
        nearest = levels[np.searchsorted(levels[:-1] / 2 + levels[1:] / 2, z)]
        return np.where(np.abs(z - nearest) < np.diff(levels).max(), nearest, z)

    def _fitted(self) -> Autoregression:
        """Fit the scores, and undo the bias that ties and estimated parameters give to that fit."""
        z = self.scores
        if not (order := best_order(z - z.mean())):
            return Autoregression(np.empty(0))
        first = self._estimate(z[None], order)
        # The seed is fixed, so that the fit is a function of the data alone.
        shape = 1 + _TRIAL_VALUES // z.size, z.size
        trials = Autoregression(np.tanh(first)).sample(np.random.default_rng(0), shape)
        due = first if self.refits else self._estimate(trials, order)
        return Autoregression(np.tanh(first + due - self._estimate(self._with_ties(trials), order)))

    def _estimate(self, rows: Floats, order: int) -> Floats:
        """Return the mean over rows of the partial autocorrelations, on Fisher's scale."""
        centred = rows - (1.0 if self.refits else _CENTRING) * rows.mean(axis=1, keepdims=True)
        partials = partial_correlations(centred, order)
        if len(self._model.hypothesis.free) < 2:
            partials = with_unit_variance(partials, (centred**2).mean(axis=1, keepdims=True))
        return np.arctanh(partials).mean(axis=0)

    def observed(self) -> Draw:
        return self._model.observed()

    def covariates(self, draw: Draw) -> Floats:
        return self._model.covariates(draw)

    def pivot(self, needs_data: bool) -> tuple[Hashable, Sampler] | None:
        return self._model.pivot(needs_data) if self._independent else None

    def simulate(self, rng: np.random.Generator, size: int) -> Draw:
        if self._quantiles is None:
            return self._model.simulate(rng, size)
        x = self._quantiles(self.dependence.sample(rng, (size, self.n)))
        return self._model.replicates_of(rng, x)


def is_sorted_or_tabulated(values: Floats) -> bool:
    """Return whether the values only rise, only fall, or come as one long run of each value."""
    steps = np.diff(values)
    changes = np.count_nonzero(steps)
    in_runs = changes < min(values.size / 2, 10**4) and changes < np.unique(values).size
    return bool(in_runs or (steps >= 0).all() or (steps <= 0).all())


@np.errstate(all="ignore")
def _scores_in_order(model: Model, values: Floats) -> Floats:
    """Return each value's normal score under the fitted law. Ties share the mean of theirs."""
    farthest = -special.ndtri(0.01 / values.size)  # so that an outlier cannot hide the dependence
    z = normal_scores(*model.observed().spread.logs)[0].clip(-farthest, farthest)
    _, places, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.add.reduceat(z, np.cumsum(counts) - counts) / counts)[places]

"""The ways in which predictions could be repaired, for each kind of check."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

from scigof._checks import Floats
from scigof._diagnosis.model.latent import Extension, Latent
from scigof._diagnosis.model.repairs import REPAIRS, Repair
from scigof._diagnosis.predictions.far import extended, steady
from scigof._models.predictions.forecast import PREDICTION, WIDTH
from scigof._models.predictions.model import PredictionModel
from scigof._models.predictions.residuals import View
from scigof._models.regression.description import Term
from scigof._statistics.structure.model_check import common_levels, products
from scigof._statistics.structure.prediction_check import own_terms
from scigof._statistics.structure.term_checks import bends, normal_ranks
from scigof._statistics.structure.time_checks import Season, correlations, lags_of

_VAGUE = 1.5  # the cost of blaming the predictions themselves, so that a tie goes to a column
_COSINES = (6, 12, 24)


class Subject:
    """One target's residuals, in time order if there is one, with all that repairs are made of."""

    def __init__(self, predictions: PredictionModel, view: View) -> None:
        self.predictions, self.model = predictions, view
        self.residuals = own = predictions.observed().residuals.of(view).residuals
        self.terms = {
            term.name: Term(term.name, term.values[view.rows], term.levels)
            for term in (*own_terms(predictions, view, unpooled=True), *predictions.layout.terms)
        }
        self.one = np.ones((view.n, 1))
        shift, scale = (self.one if k in view.absorbed else None for k in ("bias", "dispersion"))
        base = Extension(shift, scale)
        cells = extended(predictions, own)
        self.latent = Latent(cells.z, base, None if own.exact else cells)
        others = (Extension(shift, cost=_VAGUE) for shift in self._other_shifts())
        self.shifts = [Extension(self.one), *others]

    def _other_shifts(self) -> Iterator[Floats]:
        """Yield the errors of predictions that are all off by one amount, or by one factor."""
        axes = self.predictions.forecast.unpooled(self.residuals.axes)
        if WIDTH not in axes or not (axes[WIDTH] > 0).all():
            return
        centres, widths = (axes[name][0, self.model.rows, None] for name in (PREDICTION, WIDTH))
        widths = steady(widths, self.predictions.forecast.available)
        if np.ptp(widths) > 1e-6 * widths.max():
            yield widths.mean() / widths
        if (centres > 0).all():
            yield centres / widths

    def variable(self, name: str) -> str:
        return name

    def repairs(self, check: Any) -> list[Repair]:
        shared = check.kind in ("outlier", "zeros", "volatility")
        forms = REPAIRS[check.kind](self, check) if shared else self._forms(check)  # type: ignore[arg-type]
        return [Repair(check, extension, form) for form, extension in forms]

    def _forms(self, check: Any) -> Iterator[tuple[Any, Extension]]:
        kind, one = check.kind, self.one
        if kind == "bias":
            yield from (("", shift) for shift in self.shifts)
        elif kind == "dispersion":
            yield "", Extension(scale=one)
        elif kind == "distribution":
            yield "skew", Extension(one, one, skew=True, cost=0.5)
            yield "tails", Extension(scale=one, tails=True, cost=0.5)
            yield "both", Extension(one, one, skew=True, tails=True, cost=0.5)
        elif kind in ("serial", "season"):
            lag = self.strongest_lag(kind)[0]
            yield lag, Extension(np.pad(self.latent.z[:-lag], (lag, 0))[:, None])
        elif kind == "interaction":
            yield "", Extension(products(*(self.terms[name] for name in check.terms)))
        else:
            cost = _VAGUE * (check.terms[0] in (PREDICTION, WIDTH) and len(self.terms) > 1)
            for columns in self._curves(kind, self.terms[check.terms[0]]):
                centred = columns - columns.mean(axis=0)
                location, scale = (None, centred) if kind == "spread" else (centred, None)
                yield "", Extension(location, scale, cost=cost)

    def _curves(self, kind: str, term: Term) -> Iterator[Floats]:
        if term.levels:
            yield common_levels(term)
        elif kind == "waves":
            places = stats.rankdata(term.values)[:, None] / self.model.n
            yield from (np.cos(np.pi * places * np.arange(1, count + 1)) for count in _COSINES)
        else:
            columns = np.c_[normal_ranks(term.values), bends(term.values)]
            yield from (columns[:, :count] for count in (1, 2, 3)[: 3 - (kind == "spread")])
            yield columns[:, 1:2]
            if kind == "mean":  # a line in the ranks would leave much of a steep one in the values
                yield term.values[:, None]

    def strongest_lag(self, kind: str) -> tuple[int, float]:
        """Return the lag beyond any overlap whose correlation stands out most, and that."""
        view, horizon = self.model, self.predictions.layout.horizon
        season = Season.of(view) if kind == "season" else None
        lags = season.lags if season else lags_of(view) + horizon - 1
        scores = correlations(self.residuals.in_order, lags)[0]
        best = int((scores**2 - 2 * np.log(lags)).argmax())
        return int(lags[best]), float(scores[best] / np.sqrt(view.n - lags[best]))

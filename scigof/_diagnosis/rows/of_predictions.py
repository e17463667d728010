"""One target of some predictions, as the subject of a diagnosis."""

from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._diagnosis.rows.axis import Axis, Role
from scigof._diagnosis.rows.far_scores import extended, steady
from scigof._diagnosis.rows.latent import Extension, Latent
from scigof._diagnosis.rows.subject import VAGUE, RowSubject
from scigof._models.predictions.columns import TIME
from scigof._models.predictions.events import event_of
from scigof._models.predictions.forecast import PREDICTION, WIDTH
from scigof._models.predictions.model import PredictionModel
from scigof._models.predictions.residuals import View
from scigof._models.regression.description import Term
from scigof._statistics.structure.prediction_check import own_terms


def worst_target(model: PredictionModel, check: Any) -> View:
    """Return all the rows of the target on which a check fails most."""
    if len(model.wholes) == 1:
        return model.wholes[0]
    view, _ = check.members[int(check.each(model.observed())[0].argmax())]
    return model.wholes[view.target]


class PredictionSubject(RowSubject):
    """Its rows are in time order, if there is one."""

    is_predictions = True

    def __init__(self, model: PredictionModel, view: View, checks: dict[str, Any]) -> None:
        import pandas

        self.model, self.view = model, view
        residuals, axes = model.observed().residuals.of(view).residuals, {}
        for term in own_terms(model, view, unpooled=True):
            role = Role.TIME if term.name == TIME else Role.FITTED
            axes[term.name] = _axis(
                term, view, "time" if role is Role.TIME else f"the {term.name}", role
            )
        axes |= {t.name: _axis(t, view, f"`{t.name}`", Role.COLUMN) for t in model.layout.terms}
        one = np.ones((view.n, 1))
        shift, scale = (one if kind in view.absorbed else None for kind in ("bias", "dispersion"))
        scored = extended(model, residuals)
        latent = Latent(scored.z, Extension(shift, scale), None if residuals.exact else scored)
        design = one[:, : shift is not None] / np.sqrt(view.n)
        order = None if model.layout.order is None else view.order
        labels = (
            pandas.RangeIndex(model.n) if model.response.index is None else model.response.index
        )
        response = model.response.observed.values[0, view.rows]
        super().__init__(
            latent, residuals, axes, design, order, labels[view.rows], response, checks
        )
        self.free_spread, self.is_censored = scale is not None, bool(np.isnan(response).any())
        self.is_of_counts = model.forecast.discrete or "zeros" in model.forecast.checks
        if "dispersion" not in model.forecast.checks:
            self.event = event_of(model.forecast, residuals)

    def shifts(self) -> list[tuple[Floats, float]]:
        """Predictions may be off by as many of their widths, by one amount, or by one factor."""
        forecast, shifts = self.model.forecast, super().shifts()
        axes = forecast.unpooled(self.residuals.axes)
        if WIDTH in axes and (axes[WIDTH] > 0).all():
            centres, widths = (axes[name][0, self.view.rows, None] for name in (PREDICTION, WIDTH))
            widths = steady(widths, forecast.available)
            shifts += [(widths.mean() / widths, VAGUE)] * bool(np.ptp(widths) > 1e-6 * widths.max())
            shifts += [(centres / widths, VAGUE)] * bool((centres > 0).all())
        return shifts

    @property
    def levels(self) -> Floats:
        forecast, seen = self.model.forecast, super().levels
        if forecast.levels is not None:
            return forecast.levels
        least = min(1 / ((forecast.available or np.inf) + 1), 0.25)
        return seen[np.minimum(seen, 1 - seen) >= least - 1e-9]

    @property
    def about_shares(self) -> str:
        """The share beyond one of the user's own quantiles is counted."""
        is_counted = self.model.forecast.levels is not None and self.model.response.rounding is None
        return "" if is_counted else self.about


def _axis(term: Term, view: View, words: str, role: Role) -> Axis:
    values = term.values[view.rows]
    return Axis(Term(term.name, values, term.levels), values, words, role)

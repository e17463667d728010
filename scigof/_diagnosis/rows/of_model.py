"""A regression as the subject of a diagnosis, and the trial of a change to it."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats, Ints
from scigof._diagnosis.rows.axis import Axis, Role
from scigof._diagnosis.rows.influence import call_without
from scigof._diagnosis.rows.latent import Extension, Latent
from scigof._diagnosis.rows.subject import RowSubject
from scigof._diagnosis.trials import FAILED_FIT, Trial, corrected_charge
from scigof._models.adapters.call import TRANSFORMS, Call, Edit, has_converged
from scigof._models.adapters.new_terms import Regressor
from scigof._models.adapters.table import read
from scigof._models.predictions.events import Event
from scigof._models.regression.base import RegressionModel
from scigof._models.regression.linear import LinearModel
from scigof._models.regression_dispatch import regression_model
from scigof._statistics.structure.axes import axes, other_axes, time_axis
from scigof._statistics.structure.model_check import model_check, zero_design


class ModelSubject(RowSubject):
    call: Call

    def __init__(
        self, model: RegressionModel, checks: dict[str, Any], call: Call, blames_dispersion: bool
    ) -> None:
        """If the check of dispersion is a suspect, only its repairs may change the whole scale."""
        self.model, residuals, tested = model, model.observed().residuals, model.tested
        self.free_spread = model.free_spread and not blames_dispersion
        design = model.refitted_basis[tested]
        scale = np.ones((model.n, 1)) if self.free_spread else None
        zeros = zero_design(model) if "zero part" in model.checks else None
        z = residuals.scores[0][0, tested] if model.has_plain_residuals else residuals.normal[0]
        latent = Latent(z, Extension(design, scale, zeros), residuals if model.has_atoms else None)
        labels, response = model.spec.index[tested], model.spec.response[tested]
        super().__init__(
            latent, residuals, _axes(model), design, model.order, labels, response, checks, call
        )
        self.is_of_counts = model.has_atoms
        if "zeros" in model.checks:
            y, means, variances = model.on_mean_scale, model.fitted, model.variances()
            self.counts = y[tested], means[tested], variances[tested]
        if "distribution" not in model.checks:
            name, chances = "an outcome of 1", 1 - special.expit(latent.zero_odds)
            self.event = Event(name, "the outcome is 1", ~residuals.is_zero, chances[None])

    def whitened(self, columns: Floats) -> Floats:
        return self.model.whiten(columns)[self.model.tested]

    @property
    def groups(self) -> Ints:
        groups = self.model.spec.details.get("groups")
        return super().groups if groups is None else groups[self.model.tested]

    @property
    def is_in_time_order(self) -> bool:
        """Whether the user's rows are all there and in time order, so code can number them."""
        order, regression = self.order, self.call.regression
        in_order = order is not None and bool((np.diff(order) > 0).all()) and not self.groups.any()
        return in_order and not self.model.tied_times and regression.n_given == len(self.call.endog)

    def regressor(self, axis: Axis) -> Regressor | None:
        if axis.role is Role.TIME:
            return self.call.time if self.is_in_time_order else None
        if axis.role is Role.FITTED:
            return None
        try:
            return self.call.regressor(axis.term)
        except FAILED_FIT:
            return None

    def has_own(self, kind: str) -> bool:
        if kind != "bias":
            return False
        left = self.one - self.design @ (self.design.T @ self.one)
        return bool(np.linalg.norm(left) > 0.5 * np.sqrt(self.n))  # no refit can centre them

    def _fitted(self, edit: Edit) -> tuple[Edit, Any]:
        """Return a change, with any search that it needs to converge, and its results."""
        fits = []
        for search in ({}, *self.call.searches(edit)):
            with suppress(*FAILED_FIT):
                fits.append((way := replace(edit, search=search), way.apply(self.call).fit()))
                if has_converged(fits[-1][1]) and not self.call.stops_short:
                    return fits[-1]
        # The usual search wins a near tie. With no fit at all, this raises a ValueError.
        return max(
            fits, key=lambda pair: pair[1].llf + has_converged(pair[1]) - len(pair[0].search) / 4
        )

    def _model_of(self, results: Any) -> RegressionModel:
        old, new = self.model, regression_model(read(results), None, None, None)
        if new.order is None and new.n == old.n:
            new.order, new.tied_times, new.n_units = old.order, old.tied_times, old.n_units
        new.seasons = old.seasons
        return new

    def places(self, rows: Ints) -> Ints:
        """Return where some tested rows lie among all the model's."""
        return np.arange(self.model.spec.response.size)[self.model.tested][rows]

    def passes_without(self, rows: Ints) -> bool:
        try:
            new = self._model_of(call_without(self.model, self.call, self.places(rows)).fit())
        except FAILED_FIT:
            return False
        return Trial(Edit(), new, 0.0, model_check).passes

    def try_change(self, edit: Edit) -> Trial | None:
        """Return the trial of a change, or None if statsmodels cannot fit it."""
        old = self.model
        try:
            edit, results = self._fitted(edit)
            new = self._model_of(results)
        except FAILED_FIT:
            return None
        by_cells = new.has_atoms and isinstance(old, LinearModel)
        before, after = old.cell_logliks() if by_cells else old.row_logliks(), new.row_logliks()  # type: ignore[attr-defined]
        # A series may lose its first rows, so the two are compared on the last.
        n = min(before.size, after.size)
        gain = after[-n:].sum() - before[-n:].sum()
        if edit.transform:
            gain += TRANSFORMS[edit.transform][1](old.spec.response[-n:]).sum()
        gain += corrected_charge(len(old.summary.estimated), n)
        gain -= corrected_charge(len(new.summary.estimated) + edit.n_params, n)
        return Trial(edit, new, float(gain), model_check, by_cells) if np.isfinite(gain) else None


def _axes(model: RegressionModel) -> dict[str, Axis]:
    """Return the axis of each check. A transformed variable gives way to the plain one."""
    terms, named = axes(model) | other_axes(model), {}
    for name, term in terms.items():
        plain = terms.get(term.variable, term)
        shown = plain.label or (plain.variable if plain.is_basis else "") or plain.name
        named[name] = Axis(plain, plain.values[model.tested], f"`{shown}`")
    if "fitted" in terms:
        means = model.means[model.tested]
        named["fitted"] = replace(
            named["fitted"], values=means, words="the fitted value", role=Role.FITTED
        )
    if model.order is not None:
        time = time_axis(model)
        named[time.name] = Axis(time, time.values[model.tested], "time", Role.TIME)
    return named

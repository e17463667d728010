"""The base of all regression models: simulate, refit, and turn residuals into uniforms."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from scigof._checks import Floats, Ints, plural
from scigof._data.cells import Cells, Grid, LocalCells, PiecewiseGrid, cells_to_plain
from scigof._data.resolution import describe_ties, find_cells, tied_to_next
from scigof._data.support import Support
from scigof._families.family import Family
from scigof._models.model import Display, Draw, Model, Summary
from scigof._models.regression.description import Regression
from scigof._models.regression.residuals import Conditional, Residuals
from scigof._models.uniforms import normal_scores

NOT_THE_MAXIMUM = (
    "These coefficients do not maximise the likelihood. If the fit did not converge, refit it with "
    "a larger `maxiter`, another `method`, or regressors in units near 1. Otherwise it is "
    "penalised or constrained: check the plain `fit()` instead."
)
DIVERGED = (
    "statsmodels' fit diverged: at its estimates the data are impossible, or the means are absurd. "
    "Refit with another `method`, such as 'bfgs' or 'nm', or with `start_params` from a simpler "
    "model."
)
_TWO_VALUES = (
    "only two values, which no continuous law gives (if it was rounded that coarsely, pass "
    "`resolution`)"
)
_SHORT = 1.0  # a gain in log-likelihood over the user's estimates that deserves a note
PERFECT_FIT = (
    "The fit is perfect, so its residuals are only rounding noise and cannot be tested. Check "
    "that the response is not constant or a function of the regressors."
)

# Maps an array shape to uniforms that randomize the counts' quantile residuals. With None,
# counts are spread evenly over their probability intervals instead.
Place = Callable[[tuple[int, int]], Floats] | None


class RegressionModel(Model):
    """The interface of every kind of model: a conditional law, a simulator and an estimator.

    Subclasses set `family`, `tested`, `fitted`, `basis` and the observed `_conditional`.
    """

    family: Family
    tested: Any  # which of the weighted rows have a residual
    fitted: Floats
    basis: Floats  # orthonormal, of the whitened design of the mean
    support: Support | None = None
    checks = frozenset({"distribution", "mean", "spread", "outlier", "fitted"})  # those that apply
    has_atoms = False  # whether the response's distribution has point masses
    order: Ints | None = None  # the tested rows in time order
    seasons: tuple[int, ...] = ()  # the lengths of the calendar's cycles, in rows
    period = 0  # the length of the season that the model itself has
    tied_times = False  # whether many rows share their time with another
    n_units = 0  # of a balanced panel: the rows at each time, and so the lag of a unit's last row
    has_one_spread = False  # whether the model gives all rows the same spread
    has_linear_errors = False  # whether the errors add to the mean, so that an ARMA could hold them
    takes_error_law = False  # whether `dist` may give their law
    free_spread = True  # whether the fit estimates how much the response varies
    _unweighted = "of zero weight left out"
    _conditional: Conditional
    _fractions: Floats | None = None  # the uniforms drawn by `Place`

    def __init__(self, regression: Regression) -> None:
        if not (np.isfinite(regression.weights).all() and (regression.weights >= 0).all()):
            raise ValueError("The weights must be finite and non-negative; mend them and refit.")
        self.regression, self.weighted = regression, regression.weights > 0
        self.spec = regression.rows(self.weighted)

    def recipe(self) -> dict[str, Any]:
        return {
            "kind": "regression",
            "regression": self.spec.to_plain(),
            "cells": None if self.support is None else cells_to_plain(self.support.cells),
            "errors": None,
            "fractions": self._fractions,
            "order": self.order,
            "seasons": self.seasons,
            "ties": (self.tied_times, self.n_units),
        }

    def _respond(self, rng: np.random.Generator, size: int) -> Floats:
        """Draw responses from the fitted model, before any rounding."""
        raise NotImplementedError

    def _condition(self, y: Floats) -> Conditional:
        """Return the conditional distributions refitted to each row, omitting failed fits."""
        raise NotImplementedError

    def loglike(self) -> float:
        """Return the log-likelihood of the user's own estimates, as statsmodels defines it."""
        raise NotImplementedError

    @property
    def predictor(self) -> Floats:
        """The fitted values, on the scale on which the mean is linear."""
        return self.fitted

    @property
    def means(self) -> Floats:
        """The fitted means, in the response's units."""
        return self.fitted

    @property
    def on_mean_scale(self) -> Floats:
        """The response as `fitted` has it: successes are a share of their trials."""
        return self.spec.response

    @property
    def row_weights(self) -> Floats:
        """How much each row's score tells of its mean: what `whiten` does to a row alone."""
        return np.ones(self.spec.response.size)

    @property
    def refitted_basis(self) -> Floats:
        """An orthonormal basis of all that a refit can change in the whitened mean."""
        return self.basis

    @property
    def has_plain_residuals(self) -> bool:
        """Whether its scores are normal residuals that no leverage or group has reshaped."""
        return False

    @property
    def residual_df(self) -> int:
        return self._df

    def row_logliks(self) -> Floats:
        """Return the log-likelihood at the estimates by row; or even shares, if rows have none.

        Unlike `loglike`, it can be compared between models with different terms.
        """
        return np.full(self.spec.response.size, self.loglike() / self.spec.response.size)

    def variances(self) -> Floats:
        """Return the fitted variances of counts."""
        raise NotImplementedError

    def null_correlations(self, lags: Ints) -> Floats:
        """Return the autocorrelations that the fit gives to independent errors, if they matter."""
        return np.zeros(lags.size)

    def _note_gain(self, gain: float, mend: str) -> None:
        """Say so if our refit of the observed response did not reproduce the user's estimates."""
        if gain > _SHORT:
            self.add_note(
                f"these estimates are {gain:.3g} below the maximum of the log-likelihood, and the "
                f"model was tested at that maximum. To reach it, {mend}"
            )

    def whiten(self, columns: Floats) -> Floats:
        """Return candidate regressors, whitened as the design was for `basis`."""
        raise NotImplementedError

    def scores(self, law: Conditional) -> tuple[Floats, Floats | None]:
        """Return the mean's whitened score by [sample, row], and its variance unless that is 1."""
        raise NotImplementedError

    def _choose_tested(self, basis: Any, keep_all: bool = False) -> Floats:
        """Set `tested` to the rows of leverage below 1, or to all; return their 1 - leverage."""
        freedom = 1 - (basis * basis).sum(axis=1)
        has_residual = keep_all | (freedom > 1e-9)
        self.tested = slice(None) if has_residual.all() else has_residual
        self.n = int(has_residual.sum())
        self._df = basis.shape[0] - basis.shape[1]
        if self._df < 2:
            raise ValueError(
                f"With {basis.shape[0]} rows and {basis.shape[1]} coefficients the fit is perfect "
                "or nearly so: a test needs at least two residual degrees of freedom."
            )
        return freedom[self.tested]

    def _find_rounding(
        self,
        response: Floats,
        step: Cells | float | None,
        sd: Floats,
        low: float = -np.inf,
        high: float = np.inf,
    ) -> Floats:
        """Set `support` if the response is rounded; return the variance that adds, over sd^2."""
        cells = step if isinstance(step, Cells) else find_cells(np.sort(response), step, (low,))
        if cells is None:
            return np.zeros(response.size)
        if isinstance(cells, LocalCells) and cells.knots.size > 0.75 * response.size:
            # Gaps among mostly distinct responses reflect the regressors, and can dwarf the errors.
            width = float(np.median(sd)) / response.size
            description = f"a few duplicates, spread over cells of {width:.3g}"
            cells = PiecewiseGrid(np.array([0.0, width]), np.array([0.0, 1.0]), description)
        if step is None and (levels := np.unique(response)).size == 2:
            # Rounding would excuse any such response, so it is read to a tenth of the gap.
            ends = levels[0] + np.array([0.0, np.ptp(levels) / 10])
            cells = PiecewiseGrid(ends, np.array([0.0, 1.0]), _TWO_VALUES)
        self.support = Support.of(cells, low, high)
        below, above = cells.edges(self.support.numbers(response))
        return np.nan_to_num(((above - below) / sd) ** 2 / 12, posinf=0.0)

    def _summarize(
        self,
        regression: Regression,
        hypothesis: str,
        known: dict[str, float],
        extra: dict[str, float],
    ) -> None:
        left_out = {
            "dropped by statsmodels as missing": regression.n_missing,
            "dropped by statsmodels as truncated": regression.details.get("dropped", 0),
            self._unweighted: int((~self.weighted).sum()),
            "of leverage one left out": int(self.weighted.sum()) - self.n,
        }
        notes = [f"{plural(count, 'row')} {why}" for why, count in left_out.items() if count]
        n_ties = int(tied_to_next(np.sort(regression.response[self.weighted])).sum())
        cells = None if self.support is None else self.support.cells
        if cells is not None:
            notes.append(f"response: {describe_ties(cells, n_ties)}")
        if self._fractions is not None:
            notes.append("the residuals of counts are randomised, so the result depends on `rng`")
        estimated = {**regression.coefficients, **extra}
        self.summary = Summary(
            f"residuals of {regression.response_name}",
            hypothesis,
            {**estimated, **known},
            "The fit converged.",
            known,
            estimated,
            notes=tuple(notes),
            n_omitted=sum(left_out.values()),
            n_ties=n_ties,
            resolution=cells.step if isinstance(cells, Grid) else None,
        )

    def simulate(self, rng: np.random.Generator, size: int) -> Draw:
        y = self._respond(rng, size)
        if self.support is not None:
            y = self.support.values(self.support.numbers(y))
        conditional = self._condition(y)
        fractions = rng.random(conditional.response.shape) if self._fractions is not None else None
        return Residuals(self, conditional, fractions).draw()

    @cached_property
    def _observed(self) -> Draw:
        return replace(
            Residuals(self, self._conditional, self._fractions).draw(),
            unsorted=self.residuals()[None],
        )

    def observed(self) -> Draw:
        return self._observed

    @np.errstate(all="ignore")
    def residuals(self) -> Floats:
        """Return the quantile residuals of the tested rows, in the model's order."""
        return Residuals(self, self._conditional, self._fractions).quantiles()

    def display(self) -> Display:
        draw = self.observed()
        values = np.sort(normal_scores(*draw.spread.logs)[0])
        assert draw.unsorted is not None
        against_fitted = self.means[self.tested], draw.unsorted[0]
        return Display(
            values,
            draw.family,
            draw.params,
            None,
            "Quantile residual",
            against_fitted,
            measurable=False,
        )

"""What every regression shares: from fitted conditional laws to uniforms."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from scigof._checks import Floats, Ints, plural
from scigof._data.cells import Cells, Grid, LocalCells, PiecewiseGrid, cells_to_plain
from scigof._data.resolution import describe_ties, find_cells, tied_to_next
from scigof._data.support import Support
from scigof._families.batched import batched_family
from scigof._families.family import Family, Params, take
from scigof._families.tails import LogTails, log_tails
from scigof._models.model import Display, Draw, Model, Summary
from scigof._models.placing import Runs, log_tails_within
from scigof._models.regression.adapter import SUPPORTED, Regression
from scigof._models.uniforms import Uniforms, normal_scores, transform, with_far_tails

NOT_THE_MAXIMUM = (
    "These coefficients do not maximise the likelihood: the fit is penalised or constrained, or "
    f"it did not converge. {SUPPORTED}"
)
PERFECT_FIT = (
    "The fit is perfect, so its residuals are only rounding noise and cannot be tested. Check "
    "that the response is not constant or a function of the regressors."
)
_SAME_RESIDUAL = 1e-11


@dataclass
class Conditional:
    """Each tested response's fitted law: (y - shift) * factor follows the family at `params`."""

    response: Floats
    params: Params
    shift: Any = None
    factor: Any = None

    def standard(self, y: Floats) -> Floats:
        return y if self.shift is None else (y - self.shift) * self.factor


def column_basis(design: Floats) -> Floats:
    """Return an orthonormal basis of the columns, whatever their units and rank."""
    sizes = np.abs(design).max(axis=0)
    basis, singular, _ = np.linalg.svd(
        design / np.where(sizes > 0, sizes, 1.0), full_matrices=False
    )
    return np.ascontiguousarray(basis[:, singular > singular[0] * 1e-13])


class RegressionModel(Model):
    """Subclasses set `family`, `tested`, `fitted` and the observed `_conditional`."""

    family: Family
    tested: Any  # which of the weighted rows have a residual
    fitted: Floats
    support: Support | None = None
    _conditional: Conditional
    _fractions: Floats | None = None  # where each observed count lies in its cell

    def __init__(self, regression: Regression) -> None:
        if not (np.isfinite(regression.weights).all() and (regression.weights >= 0).all()):
            raise ValueError("The weights must be finite and non-negative; mend them and refit.")
        self.weighted = regression.weights > 0
        self._used = regression.rows(self.weighted)

    def recipe(self) -> dict[str, Any]:
        return {
            "kind": "regression",
            "regression": self._used.to_plain(),
            "cells": None if self.support is None else cells_to_plain(self.support.cells),
            "errors": None,
            "fractions": self._fractions,
        }

    def _respond(self, rng: np.random.Generator, size: int) -> Floats:
        """Draw responses from the fitted model, before any rounding."""
        raise NotImplementedError

    def _condition(self, y: Floats) -> Conditional:
        """Refit each row, leaving out those that fail."""
        raise NotImplementedError

    def _choose_tested(self, basis: Floats, keep_all: bool = False) -> Floats:
        """Leave out the rows that the fit must pass through; return 1 - leverage for the rest."""
        freedom = 1 - np.einsum("ij,ij->i", basis, basis)
        has_residual = keep_all | (freedom > 1e-9)
        self.tested = slice(None) if has_residual.all() else has_residual
        self.n = int(has_residual.sum())
        self._df = len(basis) - basis.shape[1]
        if self._df < 2:
            raise ValueError(
                f"With {len(basis)} rows and {basis.shape[1]} coefficients the fit is perfect or "
                "nearly so: a test needs at least two residual degrees of freedom."
            )
        return freedom[self.tested]

    def _find_rounding(
        self, response: Floats, step: Cells | float | None, sd: Floats, low: float = -np.inf
    ) -> Floats:
        """Find the cells of a continuous response; return the share of each variance they add."""
        on_edge = bool((response == low).any())
        cells = step if isinstance(step, Cells) else find_cells(np.sort(response), step, on_edge)
        if cells is None:
            return np.zeros(response.size)
        if isinstance(cells, LocalCells) and cells.knots.size > 0.75 * response.size:
            # Gaps among mostly distinct responses reflect the regressors, and can dwarf the errors.
            width = float(np.median(sd)) / response.size
            description = f"a few duplicates, spread over cells of {width:.3g}"
            cells = PiecewiseGrid(np.array([0.0, width]), np.array([0.0, 1.0]), description)
        self.support = Support.of(cells, low, np.inf)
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
            "of zero weight left out": int((~self.weighted).sum()),
            "of leverage one left out": int(self.weighted.sum()) - self.n,
        }
        notes = [f"{plural(count, 'row')} {why}" for why, count in left_out.items() if count]
        n_ties = int(tied_to_next(np.sort(regression.response[self.weighted])).sum())
        cells = None if self.support is None else self.support.cells
        if cells is not None:
            notes.append(f"response: {describe_ties(cells, n_ties)}")
        if self.family.discrete:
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
        fractions = rng.random(conditional.response.shape) if self.family.discrete else None
        return self._draw(conditional, fractions)

    @cached_property
    def _observed(self) -> Draw:
        return replace(
            self._draw(self._conditional, self._fractions), unsorted=self.residuals()[None]
        )

    def observed(self) -> Draw:
        return self._observed

    @np.errstate(all="ignore")
    def residuals(self) -> Floats:
        """Return the quantile residuals of the tested rows, in the model's order."""
        fractions, columns = self._fractions, np.arange(self.n)
        return normal_scores(*self._log_tails(self._conditional, fractions, 0 * columns, columns))

    def display(self) -> Display:
        draw = self.observed()
        values = np.sort(normal_scores(*draw.spread.logs)[0])
        assert draw.unsorted is not None
        against_fitted = self.fitted[self.tested], draw.unsorted[0]
        return Display(
            values,
            draw.family,
            draw.params,
            None,
            "Quantile residual",
            against_fitted,
            measurable=False,
        )

    def _edges(self, law: Conditional) -> tuple[Floats, Floats]:
        if self.support is None:
            return law.response - 1, law.response
        below, above = self.support.cells.edges(self.support.numbers(law.response))
        return law.standard(below), law.standard(above)

    def _log_tails(
        self, law: Conditional, fractions: Floats | None, rows: Ints, columns: Ints
    ) -> LogTails:
        params = take(law.params, rows, columns)
        if fractions is None:
            return log_tails(self.family, law.standard(law.response)[rows, columns], params)
        below, above = (edge[rows, columns] for edge in self._edges(law))
        return log_tails_within(self.family, (below, above), fractions[rows, columns], params)

    def _uniforms(self, law: Conditional, fractions: Floats | None, u: Floats) -> Uniforms:
        def far(rows: Ints, ranks: Ints) -> LogTails:
            distinct, places = np.unique(rows, return_inverse=True)
            return self._log_tails(law, fractions, rows, np.argsort(u[distinct])[places, ranks])

        return with_far_tails(np.sort(u), far)

    def _within_cells(self, law: Conditional, fractions: Floats) -> Uniforms:
        below, above = (self.family.cdf(edge, law.params) for edge in self._edges(law))
        return self._uniforms(law, fractions, np.minimum(below + fractions * (above - below), 1.0))

    def _draw(self, law: Conditional, fractions: Floats | None) -> Draw:
        @cache
        def at_values() -> Floats:
            return self.family.cdf(law.standard(law.response), law.params)

        @cache
        def plain() -> Uniforms:
            if fractions is not None:
                return self._within_cells(law, fractions)
            if all(np.shape(p)[1:] in ((), (1,)) for p in law.params):
                # One law for the whole row, and CDFs run much faster on sorted values.
                return transform(self.family, np.sort(law.standard(law.response)), law.params)
            return self._uniforms(law, None, at_values())

        def spread() -> Uniforms:
            order = np.argsort(at_values())
            ordered = np.take_along_axis(at_values(), order, axis=1)
            shares = np.empty(order.shape)
            np.put_along_axis(
                shares, order, Runs(np.diff(ordered) > _SAME_RESIDUAL).fractions(), axis=1
            )
            return self._within_cells(law, shares)

        return Draw(
            len(law.response),
            plain,
            lambda: normal_scores(*plain().logs),
            batched_family("norm"),
            (0.0, 1.0),
            None if self.support is None else spread,
        )

"""Linear mixed models. Errors are checked within the groups, and random effects between them.

Within-group residuals do not depend on the random effects or on any estimate. For the rest, each
sample is whitened by the fitted covariance, and then the variance of each random effect and of the
errors is estimated anew from its own stratum. So a replicate needs projections and no iteration.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import linalg, sparse

from scigof._checks import Floats, Ints
from scigof._data.cells import Cells
from scigof._families.batched import batched_family
from scigof._models.regression.base import PERFECT_FIT, RegressionModel
from scigof._models.regression.bases import column_basis, in_turn
from scigof._models.regression.description import Regression
from scigof._models.regression.residuals import Conditional

_LEAST_GROUPS = 5  # needed to check the distribution of a random effect


def _block_diagonal(blocks: Sequence[Floats]) -> sparse.csr_array:
    """Return the sparse array with these blocks on its diagonal."""
    # The first block sets the result's type; SciPy 1.18 warns if all are dense.
    return sparse.block_diag([sparse.coo_array(blocks[0]), *blocks[1:]], format="csr")


class MixedModel(RegressionModel):
    has_one_spread = True

    def __init__(self, regression: Regression, step: Cells | float | None) -> None:
        super().__init__(regression)
        spec, details = self.spec, regression.details
        self.family, self._sigma = batched_family("norm"), details["variance"] ** 0.5
        components = details.get("components", [])
        names = [*details["effect_names"], *(each["name"] for each in components)]
        self._factor_groups(details, components)
        self.basis = column_basis(self.whiten(spec.design))
        inner = column_basis(spec.design)
        inner = inner - self._spans @ (self._spans.T @ inner)
        directions, sizes, _ = np.linalg.svd(inner, full_matrices=False)
        self._inner = directions[:, sizes > 1e-8]
        self._freedom = self._choose_tested(
            sparse.hstack([self._spans, sparse.csr_array(self._inner)]).tocsr()
        )
        between = self._spans.T @ self.basis
        self._between = np.sqrt(np.maximum(1 - (between * between).sum(axis=1), 0.0))
        usable = [
            np.flatnonzero((self._places == k) & (self._between > 1e-3)) for k in range(len(names))
        ]
        self.effect_columns = {
            name: columns for name, columns in zip(names, usable) if columns.size >= _LEAST_GROUPS
        }
        self.checks |= {"random effects"} if self.effect_columns else set()
        # A stratum with less than two degrees of freedom keeps the errors' variance.
        self._strata = [own for own in usable if self._between[own] @ self._between[own] > 1.99]
        self.cost = 150.0 * spec.response.size + 4.0 * self._spans.nnz * bool(components)
        gain = self._refit_mean()

        added = self._find_rounding(spec.response, step, np.full(spec.response.size, self._sigma))
        self._noise = np.sqrt(max(1 - float(added.mean()), 0.1))  # Sheppard's correction
        self._conditional = self._condition(spec.response[None])
        if len(self._conditional.response) == 0:
            raise ValueError(PERFECT_FIT)
        own = [*np.diag(details["covariance"]), *(each["variance"] for each in components)]
        variances = {f"{name} Var": float(variance) for name, variance in zip(names, own)}
        self._summarize(
            regression, "MixedLM with normal errors", {}, {**variances, "sigma": self._sigma}
        )
        self._note_gain(gain, "drop a random effect whose variance is zero")
        if not details.get("converged", True):
            self.add_note(
                "statsmodels' fit did not converge, so its variances may be wrong; the test "
                "rescales each of them. Raise `maxiter`, or try another `method`"
            )

    def _refit_mean(self) -> float:
        """Set `fitted` by generalized least squares; return the gain over the user's estimates."""
        own, columns = self.spec.linear_predictor, column_basis(self.spec.design)
        residuals = self.whiten((self.spec.response - own)[:, None])[:, 0]
        step = np.linalg.lstsq(self.whiten(columns), residuals, rcond=None)[0]
        self.fitted = own + columns @ step
        return float(np.sum((self.basis.T @ residuals / self._sigma) ** 2) / 2)

    def _factor_groups(self, details: dict[str, Any], components: list[dict[str, Any]]) -> None:
        """Find an orthonormal basis of each group's effects, and their covariance in it."""
        groups, effects = details["groups"], details["effects"]
        order = np.argsort(groups, kind="stable")
        spans, inverse_roots, roots, places, self._log_determinant = [], [], [], [], 0.0
        for group, rows in enumerate(np.split(order, np.flatnonzero(np.diff(groups[order])) + 1)):
            own, covariance = effects[rows], details["covariance"]
            kinds = list(range(effects.shape[1]))
            for kind, each in enumerate(components, start=len(kinds)):
                own, count = np.c_[own, each["designs"][group]], each["designs"][group].shape[1]
                covariance = linalg.block_diag(covariance, each["variance"] * np.eye(count))
                kinds += [kind] * count
            # A group may be too small, or too flat, for a slope.
            span, kept = in_turn(own[:, :0], own, 1e-9)
            loadings, relative = span.T @ own, covariance / details["variance"]
            variances, axes = np.linalg.eigh(loadings @ relative @ loadings.T)
            variances = np.maximum(variances, 0.0)
            spans.append(span)
            roots.append(axes * np.sqrt(variances))
            inverse_roots.append((axes * (1 - (1 + variances) ** -0.5)) @ axes.T)
            places += [kinds[k] for k in kept]
            self._log_determinant += np.log1p(variances).sum()
        self._spans = _block_diagonal(spans)[np.argsort(order)]
        self._roots, self._shrink = _block_diagonal(roots), _block_diagonal(inverse_roots)
        self._places = np.array(places)

    @property
    def has_plain_residuals(self) -> bool:
        return True

    def within(self, columns: Floats) -> Floats:
        """Return what is left of each column beside the random effects."""
        return columns - self._spans @ (self._spans.T @ columns)

    def null_correlations(self, lags: Ints) -> Floats:
        rows = np.arange(self.fitted.size)[self.tested][self.order]
        spans = self._spans[rows].multiply(self._freedom[self.order, None] ** -0.5).tocsr()
        return np.array([-spans[k:].multiply(spans[:-k]).sum() / (self.n - k) for k in lags])

    def whiten(self, columns: Floats) -> Floats:
        return columns - self._spans @ (self._shrink @ (self._spans.T @ columns))

    def loglike(self) -> float:
        spec, variance = self.spec, self._sigma**2
        residuals = self.whiten((spec.response - spec.linear_predictor)[:, None])[:, 0]
        count, value = residuals.size, self._log_determinant + residuals @ residuals / variance
        if spec.details["reml"]:
            design = self.whiten(spec.design)
            count, value = count - design.shape[1], value + np.linalg.slogdet(design.T @ design)[1]
        return float(-(value + count * np.log(2 * np.pi * variance)) / 2)

    def row_logliks(self) -> Floats:
        """A restricted likelihood is of other events for each design, so this is the full one."""
        residuals = self.whiten((self.spec.response - self.fitted)[:, None])[:, 0]
        count, variance = residuals.size, np.mean(residuals**2)
        return np.full(
            count, -(self._log_determinant / count + np.log(2 * np.pi * variance) + 1) / 2
        )

    def _respond(self, rng: np.random.Generator, size: int) -> Floats:
        effects = self._spans @ (self._roots @ rng.standard_normal((self._places.size, size)))
        errors = self._noise * rng.standard_normal((size, self.fitted.size))
        return self.fitted + self._sigma * (effects.T + errors)

    def _condition(self, y: Floats) -> Conditional:
        deviations = (y - self.fitted) / self._sigma
        within = deviations - (self._spans @ (self._spans.T @ deviations.T)).T
        within -= (within @ self._inner) @ self._inner.T
        spread = np.sqrt((within * within).sum(axis=1, keepdims=True) / self._df)
        kept = spread[:, 0] > 1e-9
        shift, factor = (
            y - self._sigma * within,
            1 / (self._sigma * spread * np.sqrt(self._freedom)),
        )
        law = y[kept][:, self.tested], (0.0, 1.0), shift[kept][:, self.tested], factor[kept]
        return Conditional(
            *law, estimates={"deviations": deviations[kept], "spread": spread[kept, 0]}
        )

    def scores(self, law: Conditional) -> tuple[Floats, None]:
        scores = self.whiten(law.estimates["deviations"].T).T
        scores = scores - (scores @ self.basis) @ self.basis.T
        between, spread = self._spans.T @ scores.T, law.estimates["spread"]
        changes = np.zeros(between.shape)
        for own in self._strata:
            variance = (between[own] ** 2).sum(axis=0) / (self._between[own] ** 2).sum()
            changes[own] = between[own] * (spread / np.sqrt(variance + 1e-300) - 1)
        scores += (self._spans @ changes).T
        return scores / np.sqrt((scores * scores).mean(axis=1, keepdims=True)), None

    def effects(self, scores: Floats) -> list[Floats]:
        """Return each random effect's standardised estimates, by [sample, group]."""
        every = (self._spans.T @ scores.T).T / self._between
        return [every[:, columns] for columns in self.effect_columns.values()]

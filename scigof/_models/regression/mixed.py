"""Linear mixed models. Errors are checked within the groups, and random effects between them.

Within-group residuals do not depend on the random effects or on any estimate. For the rest, the
fitted covariance is held fixed, so that a replicate needs projections and no iteration.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from scigof._checks import Floats
from scigof._data.cells import Cells
from scigof._families.batched import batched_family
from scigof._models.regression.base import PERFECT_FIT, RegressionModel, column_basis
from scigof._models.regression.description import Regression
from scigof._models.regression.residuals import Conditional

_LEAST_GROUPS = 5  # needed to check the distribution of a random effect


def _block_diagonal(blocks: Sequence[Floats]) -> sparse.csr_array:
    """Return the sparse array with these blocks on its diagonal."""
    # The first block sets the result's type; SciPy 1.18 warns if all are dense.
    return sparse.block_diag([sparse.coo_array(blocks[0]), *blocks[1:]], format="csr")


class MixedModel(RegressionModel):
    def __init__(self, regression: Regression, step: Cells | float | None) -> None:
        super().__init__(regression)
        used, details = self.used, regression.details
        self.family, self._sigma = batched_family("norm"), details["variance"] ** 0.5
        self._factor_groups(
            details["groups"], details["effects"], details["covariance"] / details["variance"]
        )
        self.basis = column_basis(self.whiten(used.design))
        inner = column_basis(used.design)
        inner = inner - self._spans @ (self._spans.T @ inner)
        directions, sizes, _ = np.linalg.svd(inner, full_matrices=False)
        self._inner = directions[:, sizes > 1e-8]
        self._freedom = self._choose_tested(
            sparse.hstack([self._spans, sparse.csr_array(self._inner)]).tocsr()
        )
        between = self._spans.T @ self.basis
        self._between = np.sqrt(np.maximum(1 - (between * between).sum(axis=1), 0.0))
        usable = [
            np.flatnonzero((self._places == k) & (self._between > 1e-3))
            for k in range(details["effects"].shape[1])
        ]
        self.effect_columns = {
            name: columns
            for name, columns in zip(details["effect_names"], usable)
            if columns.size >= _LEAST_GROUPS
        }
        self.checks |= {"random effects"} if self.effect_columns else set()
        self.fitted, self.cost = used.linear_predictor, 150.0 * used.response.size

        added = self._find_rounding(used.response, step, np.full(used.response.size, self._sigma))
        self._noise = np.sqrt(max(1 - float(added.mean()), 0.1))  # Sheppard's correction
        self._conditional = self._condition(used.response[None])
        if len(self._conditional.response) == 0:
            raise ValueError(PERFECT_FIT)
        variances = {
            f"{name} Var": float(v)
            for name, v in zip(details["effect_names"], np.diag(details["covariance"]))
        }
        self._summarize(
            regression, "MixedLM with normal errors", {}, {**variances, "sigma": self._sigma}
        )

    def _factor_groups(self, groups: np.ndarray, effects: Floats, relative: Floats) -> None:
        """Find an orthonormal basis of each group's effects, and their covariance in it."""
        order = np.argsort(groups, kind="stable")
        spans, inverse_roots, roots, places, self._log_determinant = [], [], [], [], 0.0
        for rows in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
            own = effects[rows]
            kept: list[int] = []
            for k in range(own.shape[1]):  # a group may be too small, or too flat, for a slope
                tried = own[:, np.array([*kept, k])]
                scaled = tried / (np.abs(tried).max(axis=0) + 1e-300)
                kept += [k] * bool(np.linalg.matrix_rank(scaled, 1e-9) > len(kept))
            span, triangle = np.linalg.qr(own[:, kept])
            span = span * np.sign(np.diag(triangle))
            loadings = span.T @ own
            variances, axes = np.linalg.eigh(loadings @ relative @ loadings.T)
            variances = np.maximum(variances, 0.0)
            spans.append(span)
            roots.append(axes * np.sqrt(variances))
            inverse_roots.append((axes * (1 - (1 + variances) ** -0.5)) @ axes.T)
            places += kept
            self._log_determinant += np.log1p(variances).sum()
        self._spans = _block_diagonal(spans)[np.argsort(order)]
        self._roots, self._shrink = _block_diagonal(roots), _block_diagonal(inverse_roots)
        self._places = np.array(places)

    def whiten(self, columns: Floats) -> Floats:
        return columns - self._spans @ (self._shrink @ (self._spans.T @ columns))

    def loglike(self) -> float:
        used, variance = self.used, self._sigma**2
        residuals = self.whiten((used.response - used.linear_predictor)[:, None])[:, 0]
        count, value = residuals.size, self._log_determinant + residuals @ residuals / variance
        if used.details["reml"]:
            design = self.whiten(used.design)
            count, value = count - design.shape[1], value + np.linalg.slogdet(design.T @ design)[1]
        return float(-(value + count * np.log(2 * np.pi * variance)) / 2)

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
        return Conditional(*law, estimates={"deviations": deviations[kept]})

    def scores(self, law: Conditional) -> tuple[Floats, None]:
        scores = self.whiten(law.estimates["deviations"].T).T
        scores = scores - (scores @ self.basis) @ self.basis.T
        return scores / np.sqrt((scores * scores).mean(axis=1, keepdims=True)), None

    def effects(self, scores: Floats) -> list[Floats]:
        """Return each random effect's standardised estimates, by [sample, group]."""
        every = (self._spans.T @ scores.T).T / self._between
        return [every[:, columns] for columns in self.effect_columns.values()]

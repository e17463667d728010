"""Linear models. Replicates are refitted by projection, with one factorization of the design."""

from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._data.cells import Cells
from scigof._families.hypothesis import Hypothesis
from scigof._models.regression.base import (
    NOT_THE_MAXIMUM,
    PERFECT_FIT,
    RegressionModel,
)
from scigof._models.regression.bases import column_basis
from scigof._models.regression.description import Regression
from scigof._models.regression.error_laws import ErrorLaw
from scigof._models.regression.residuals import Conditional

_BADLY_SCALED = (
    "These coefficients are not the least-squares ones: the scaling of the regressors is so uneven "
    "that statsmodels' default `pinv` lost a column. Centre and scale them (times, years and their "
    'powers above all), or fit with method="qr".'
)


class LinearModel(RegressionModel):
    """Least squares. The null depends only on the design and the shape of the errors.

    Rounding of the response makes it depend on the fit too.
    """

    has_linear_errors = takes_error_law = True

    def __init__(
        self, regression: Regression, errors: Hypothesis, step: Cells | float | None
    ) -> None:
        super().__init__(regression)
        spec = self.spec
        if spec.whitened and step:
            raise ValueError(
                "`resolution` is not supported for GLS with correlated errors; leave it at 'auto'."
            )
        self._hypothesis = errors
        self._offset, self._root = spec.offset, np.sqrt(spec.weights)
        self.has_one_spread = not np.ptp(spec.weights)
        self._plain = bool((spec.weights == 1).all() and not spec.offset.any())
        self.basis = column_basis(spec.design * self._root[:, None])
        freedom = self._choose_tested(self.basis)
        self._shrinkage = np.sqrt(freedom)
        self._precision = self._root[self.tested] / self._shrinkage
        self.fitted, self._sigma = self._least_squares(spec)

        added = self._find_rounding(
            spec.response, 0.0 if spec.whitened else step, self._sigma / self._root
        )
        # Sheppard's correction: rounding has already inflated the observed variance.
        self._unrounded_sigma = self._sigma * np.sqrt(
            max(1 - freedom @ added[self.tested] / self._df, 0.1)
        )

        studentized = self._studentize(spec.response[None])
        self._errors = law = ErrorLaw(errors, studentized.standard(studentized.response)[0])
        self.family, self.cost = law.family, 20.0 * self.n + law.cost(self.n)
        self._conditional = law.match(studentized)
        if len(self._conditional.response) == 0:
            raise ValueError(
                f"The fit of {law.family.name} to the residuals failed; try another `dist`."
            )
        self.exact_route = self.support is None and not law.estimated
        hypothesis = f"{regression.title} with {law.family.name} errors"
        self._summarize(regression, hypothesis, law.known, {**law.estimated, "sigma": self._sigma})

    def recipe(self) -> dict[str, Any]:
        return {**super().recipe(), "errors": self._hypothesis.to_plain()}

    def loglike(self) -> float:
        residuals, n = (
            (self.spec.response - self.spec.linear_predictor) * self._root,
            self._root.size,
        )
        mixing = self.spec.details.get("mixing")
        scaling = np.log(self._root).sum() if mixing is None else np.linalg.slogdet(mixing)[1]
        return float(scaling - n / 2 * (np.log(2 * np.pi * (residuals @ residuals) / n) + 1))

    def cell_logliks(self) -> Floats:
        """Return the log probability of each response's cell, to compare with a law of counts."""
        y = self.spec.response
        half, errors = np.diff(np.unique(y)).min() / 2, -np.abs(y - self.fitted)
        near, far = (
            special.log_ndtr((errors + end) * self._root / self._sigma) for end in (half, -half)
        )
        return near + np.log(-np.expm1(far - near))

    @property
    def predictor(self) -> Floats:
        return self.spec.details.get("predictor", self.fitted)

    @property
    def has_plain_residuals(self) -> bool:
        return self.family.key == "norm"

    @property
    def means(self) -> Floats:
        return self.predictor

    @property
    def row_weights(self) -> Floats:
        return self._root

    def whiten(self, columns: Floats) -> Floats:
        mixing = self.spec.details.get("mixing")
        return columns * self._root[:, None] if mixing is None else mixing @ columns

    def scores(self, law: Conditional) -> tuple[Floats, None]:
        scores = np.zeros((len(law.response), self._root.size))
        scores[:, self.tested] = law.standard(law.response) * self._shrinkage
        return scores / np.sqrt((scores * scores).mean(axis=1, keepdims=True)), None

    def _least_squares(self, spec: Regression) -> tuple[Floats, float]:
        """Return the fitted values and sigma, having checked that they are the user's own."""
        residual = self._residuals(spec.response[None])[0]
        fitted = spec.response - residual / self._root
        sigma = _norm(residual) / self._df**0.5
        # Rounding noise is on the scale of the largest terms, even where they cancel.
        terms = np.abs(spec.response) + np.abs(spec.design) @ np.abs(
            list(spec.coefficients.values())
        )
        if sigma <= 2e-14 * _norm(terms * self._root) / residual.size**0.5:
            raise ValueError(PERFECT_FIT)
        if _norm((spec.linear_predictor - fitted) * self._root) > 0.05 * sigma:
            singular = np.linalg.svd(spec.design, compute_uv=False)[: self.basis.shape[1]]
            raise ValueError(
                _BADLY_SCALED if singular[-1] < 1e-11 * singular[0] else NOT_THE_MAXIMUM
            )
        return fitted, sigma

    def _project(self, whitened: Floats) -> Floats:
        return whitened - (whitened @ self.basis) @ self.basis.T

    def _residuals(self, y: Floats) -> Floats:
        return self._project(y if self._plain else (y - self._offset) * self._root)

    def _respond(self, rng: np.random.Generator, size: int) -> Floats:
        noise = self._errors.sample(rng, (size, len(self.basis)))
        if self.support is None:  # the fitted values would cancel, so they are never added
            noise *= self._sigma
            return noise if self._plain else self._offset + noise / self._root
        # Rounding makes the null depend on the fit, so each replicate keeps the observed one.
        noise = self._project(noise)
        noise *= (
            self._unrounded_sigma * self._df**0.5 / np.linalg.norm(noise, axis=1, keepdims=True)
        )
        return self.fitted + noise / self._root

    def _studentize(self, y: Floats) -> Conditional:
        residuals = self._residuals(y)
        relative = residuals / self._sigma
        sigma = self._sigma * np.sqrt(np.einsum("ij,ij->i", relative, relative) / self._df)
        imperfect = sigma > 1e-9 * self._sigma
        if not imperfect.all():
            y, residuals, sigma = y[imperfect], residuals[imperfect], sigma[imperfect]
        shift = y - (residuals if self._plain else residuals / self._root)
        return Conditional(
            y[:, self.tested], (), shift[:, self.tested], self._precision / sigma[:, None]
        )

    def _condition(self, y: Floats) -> Conditional:
        return self._errors.match(self._studentize(y))


def _norm(vector: Floats) -> float:
    size = np.abs(vector).max()
    return float(size and size * np.linalg.norm(vector / size))

"""Least squares. Replicates are noise projected through one factorization, with no refit."""

import numpy as np

from scigof._checks import Floats
from scigof._models.batched import BatchedFamily
from scigof._models.family import Params
from scigof._models.hypothesis import Hypothesis
from scigof._models.regression.adapter import Regression
from scigof._models.regression.base import (
    NOT_THE_MAXIMUM,
    PERFECT_FIT,
    Conditional,
    RegressionModel,
    column_basis,
)

_QUARTILES = np.array([0.25, 0.5, 0.75])
_BOUNDED_ERRORS = (
    "The errors' `dist` must be continuous and cover the whole line, as 't' and 'laplace' do; "
    "otherwise residuals could fall outside it."
)


class LinearModel(RegressionModel):
    """The law of studentized residuals depends only on the design and the errors' shape."""

    def __init__(self, regression: Regression, errors: Hypothesis, step: float | None) -> None:
        super().__init__(regression)
        used = regression.rows(self.weighted)
        self.family = family = errors.family
        if family.discrete:
            raise ValueError(_BOUNDED_ERRORS)
        self._shapes = {k: v for k, v in errors.known.items() if k not in ("loc", "scale")}
        self._offset, self._root = used.offset, np.sqrt(used.weights)
        self._plain = bool((used.weights == 1).all() and not used.offset.any())
        self._basis = column_basis(used.design * self._root[:, None])
        self._df = len(self._basis) - self._basis.shape[1]
        freedom = self._choose_tested(self._basis)
        self._precision = self._root[self.tested] / np.sqrt(freedom)
        self._normal = family.key == "norm"
        free_shapes = [name for name in errors.free if name not in ("loc", "scale")]
        # Where nothing needs maximum likelihood and it would be slow, quartiles set the scale.
        self._by_likelihood = not self._normal and (
            isinstance(family, BatchedFamily) or bool(free_shapes)
        )
        self._params: Params = tuple(
            {"loc": 0.0, "scale": 1.0, **self._shapes}.get(k, np.nan) for k in family.param_names
        )
        self.cost = 60.0 * self.n + (
            family.cost(self.n, self._shapes) if self._by_likelihood else 0
        )

        residual = self._residuals(used.response[None])[0]
        self.fitted = used.response - residual / self._root
        sigma = _norm(residual) / np.sqrt(self._df)
        if sigma <= 1e-13 * _norm(used.response * self._root) / np.sqrt(residual.size):
            raise ValueError(PERFECT_FIT)
        if _norm((used.linear_predictor - self.fitted) * self._root) > 0.05 * sigma:
            raise ValueError(NOT_THE_MAXIMUM)
        if used.whitened and step:
            raise ValueError(
                "`resolution` is not supported for GLS with correlated errors; leave it at 'auto'."
            )
        rounding = self._find_rounding(used.response, 0.0 if used.whitened else step)
        # Sheppard's correction: rounding has already added its share to the observed spread.
        added = (
            np.sum(freedom * (used.weights * (rounding / sigma) / sigma)[self.tested]) / self._df
        )
        self._sigma = sigma * np.sqrt(max(1 - added, 0.1))
        self._unit = sigma

        self._conditional = self._condition(used.response[None], observed=True)
        if len(self._conditional.response) == 0:
            raise ValueError(
                f"The fit of {family.name} to the residuals failed; freeze its shapes."
            )
        fitted = dict(
            zip(family.param_names, (float(np.ravel(p)[0]) for p in self._conditional.params))
        )
        estimated = {name: fitted[name] for name in free_shapes}
        self._params = tuple(estimated.get(k, p) for k, p in zip(family.param_names, self._params))
        if np.isfinite(family.support(self._params)).any():
            raise ValueError(_BOUNDED_ERRORS)
        self._centre = (
            0.0
            if self._normal
            else float(family.ppf((np.arange(999) + 0.5) / 999, self._params).mean())
        )
        self.exact_route = self.support is None and not free_shapes
        hypothesis = f"{regression.title} with {family.name} errors"
        self._summarize(regression, hypothesis, self._shapes, {**estimated, "sigma": float(sigma)})

    def _project(self, whitened: Floats) -> Floats:
        return whitened - (whitened @ self._basis) @ self._basis.T

    def _residuals(self, y: Floats) -> Floats:
        return self._project(y if self._plain else (y - self._offset) * self._root)

    def _respond(self, rng: np.random.Generator, size: int) -> Floats:
        noise = self.family.sample(rng, (size, len(self._basis)), self._params)
        if self._centre:
            noise -= self._centre
        if self.support is None:  # the fitted values would cancel, so they are never added
            return (
                self._unit * noise
                if self._plain
                else self._offset + self._unit * noise / self._root
            )
        # Rounding makes the null depend on the fit, so each replicate keeps the observed one.
        noise = self._project(noise)
        noise *= self._sigma * np.sqrt(self._df) / np.linalg.norm(noise, axis=1, keepdims=True)
        return self.fitted + noise / self._root

    def _condition(self, y: Floats, observed: bool = False) -> Conditional:
        residuals = self._residuals(y)
        relative = residuals / self._unit
        sigma = self._unit * np.sqrt(np.einsum("ij,ij->i", relative, relative) / self._df)
        imperfect = sigma > 1e-9 * self._unit
        if not imperfect.all():
            y, residuals, sigma = y[imperfect], residuals[imperfect], sigma[imperfect]
        shift = y - (residuals if self._plain else residuals / self._root)
        law = Conditional(
            y[:, self.tested], self._params, shift[:, self.tested], self._precision / sigma[:, None]
        )
        if self._normal or len(y) == 0:
            return law
        z = np.sort(law.standard(law.response))
        if self._by_likelihood:
            fits = (
                self.family.fit_observed(z, self._shapes, {})
                if observed
                else self.family.fit(z, self._shapes, self._params)
            )
            kept = fits.succeeded
            return Conditional(
                law.response[kept], fits.columns(kept), law.shift[kept], law.factor[kept]
            )
        found, wanted = (
            np.quantile(z, _QUARTILES, axis=1)[..., None],
            self.family.ppf(_QUARTILES, self._params),
        )
        stretch = (wanted[2] - wanted[0]) / (found[2] - found[0])
        law.shift = law.shift + (found[1] - wanted[1] / stretch) / law.factor
        law.factor = law.factor * stretch
        return law


def _norm(vector: Floats) -> float:
    size = np.abs(vector).max()
    return float(size and size * np.linalg.norm(vector / size))

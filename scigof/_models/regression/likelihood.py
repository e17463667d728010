"""Any model whose law has a few linear predictors, refitted in batches by its likelihood."""

from typing import Any

import numpy as np

from scigof._checks import Floats, Ints
from scigof._data.cells import Cells
from scigof._families.family import Params
from scigof._families.fits.general.quasi_newton import Summit, climb
from scigof._models.regression.base import DIVERGED, Place, RegressionModel
from scigof._models.regression.bases import column_basis
from scigof._models.regression.description import Regression
from scigof._models.regression.laws import beta_ordinal, counts
from scigof._models.regression.residuals import Conditional

_NUDGE = 1e-6
_LIMIT = 12.0  # cap on a predictor whose estimate may be infinite, as with no zero inflation
_INSIDE = 3.0  # cap on its starting value, as the likelihood is too flat farther out
_LARGEST_MEAN = 1e14  # of counts that can be drawn


def _law(name: str, **settings: Any) -> Any:
    if name in ("beta", "ordered"):
        return (beta_ordinal.Beta if name == "beta" else beta_ordinal.Ordered)(**settings)
    parent = counts.count_law(*settings["parent"])
    if name == "inflated":
        return counts.Inflated(parent, settings["link"])
    if name == "hurdle":
        return counts.Hurdle(parent, counts.count_law(*settings["zero"]))
    return counts.Truncated(parent, settings["least"]) if settings.get("least", 0) > 0 else parent


class _Predictor:
    """One linear predictor, in orthogonal coordinates scaled to its typical size."""

    def __init__(
        self, design: Floats | None, coefficients: Any, offset: Any, first: int, limited: bool
    ) -> None:
        constant = design is None or (design.shape[1] == 1 and not np.ptp(design))
        design = np.ones((1, 1)) if design is None else design[:1] if constant else design
        own = design @ np.asarray(coefficients, dtype=float)
        unit = 1.0 if limited or first == 0 else max(1.0, np.abs(own).mean() / 5)
        self.basis = column_basis(design) * np.sqrt(len(design)) * unit
        self.own = self.basis.T @ own / (len(design) * unit**2)
        self.columns, self._offset, self.limited = (
            slice(first, first + self.own.size),
            offset,
            limited,
        )

    def __call__(self, theta: Floats) -> Floats:
        return theta[:, self.columns] @ self.basis.T + self._offset

    def inside(self, theta: Floats) -> Floats:
        own = theta[self.columns]
        return own / max(1.0, float(np.linalg.norm(own)) / _INSIDE * self.limited)


class LikelihoodModel(RegressionModel):
    def __init__(self, regression: Regression, step: Cells | float | None, place: Place) -> None:
        super().__init__(regression)
        spec, details = self.spec, regression.details
        self.family = _law(**details["law"])
        self.has_atoms = self.family.discrete
        self._set_checks(details["law"])
        self._predictors = [
            _Predictor(spec.design, list(spec.coefficients.values()), spec.offset, 0, False)
        ]
        for other in details["others"]:
            first, limited = (
                self._predictors[-1].columns.stop,
                other.get("limited") or other.get("log", False),
            )
            self._predictors.append(
                _Predictor(other["design"], other["coefficients"], 0.0, first, limited)
            )
        self._own = np.concatenate([each.own for each in self._predictors])
        self._reach = np.concatenate(
            [np.full(p.own.size, _LIMIT if p.limited else np.inf) for p in self._predictors]
        )
        self._choose_tested(column_basis(spec.design), keep_all=True)
        self.cost = self.n * (1500.0 * len(self._predictors) + 10 * self._own.size**2)

        y = spec.response
        if self.has_atoms and step not in (None, 0, 1):
            raise ValueError("Counts have their own cells; leave `resolution` at 'auto'.")
        if not self.has_atoms:
            self._find_rounding(y, step, np.full(y.size, y.std()), 0.0, 1.0)
        self._fit_observed(y)
        self._fractions = place((1, self.n)) if place and self.has_atoms else None
        extra = {
            name: float(np.exp(value) if other.get("log") else value)
            for other in details["others"]
            for name, value in zip(other["names"], other["coefficients"])
        }
        self._summarize(regression, regression.title, {}, extra)
        self._note_gain(float(self._gain), "raise `maxiter`, or try another `method`")

    def _set_checks(self, law: dict[str, Any]) -> None:
        if law.get("levels") == 2:
            self.checks = frozenset({"mean", "fitted"})
        elif "parent" in law:
            # A truncated law has no zeros, and a hurdle fits them by design.
            free = law["name"] != "hurdle" and law.get("least", 0) <= 0
            self.checks |= {"dispersion", *["zeros"] * free}
            self.checks |= {"zero part"} if law["name"] != "counts" else set()
            self.free_spread = law["parent"][0] != "Poisson"

    def _params(self, theta: Floats) -> Params:
        return tuple(predictor(theta) for predictor in self._predictors)

    def _maximize(self, y: Floats, start: Floats, tolerance: float) -> Summit:
        def terms(theta: Floats, rows: Ints) -> Floats:
            return self.family.logpdf(y[rows], self._params(theta))

        def scores(theta: Floats, rows: Ints, logs: Floats) -> Floats:
            # One difference for each predictor gives the scores of all its coefficients.
            params, counts = self._params(theta), y[rows]
            parts = [
                self._slope(counts, params, k, logs)[:, None] * predictor.basis.T
                for k, predictor in enumerate(self._predictors)
            ]
            return np.concatenate(parts, axis=1)

        start = np.broadcast_to(start, (len(y), self._own.size))
        ends, never = np.zeros((len(y), 2), dtype=np.intp), np.full((len(y), 2), np.inf)
        return climb(terms, None, ends, start, self._reach, tolerance, 200, never, scores)

    def _slope(self, y: Floats, params: Params, k: int, logs: Floats) -> Floats:
        nudged = (*params[:k], params[k] + _NUDGE, *params[k + 1 :])
        return np.nan_to_num((self.family.logpdf(y, nudged) - logs) / _NUDGE, posinf=0, neginf=0)

    def _inside(self, theta: Floats) -> Floats:
        return np.concatenate([predictor.inside(theta) for predictor in self._predictors])

    def _fit_observed(self, y: Floats) -> None:
        """Refit the observed response with the estimator that the replicates use."""
        summit = self._maximize(
            np.tile(y, (2, 1)), np.stack([self._own, self._inside(self._own)]), 1e-6
        )
        self._theta = summit.theta[[summit.value.argmax()]]
        self._gain = summit.value.max() - self.loglike()
        self._start, self._fit = self._inside(self._theta[0]), self._params(self._theta)
        self._conditional = Conditional(y[None], self._fit)
        self.fitted = self.family.mean(self._fit)[0]
        if not (np.isfinite(self._gain) and self.fitted.max() < _LARGEST_MEAN):
            raise ValueError(DIVERGED)
        # Simulate the mean's Fisher information, which has no closed form for most of these laws.
        draws = self._respond(np.random.default_rng(0), max(8, min(200, 2**18 // y.size)))
        variance = (
            self._slope(draws, self._fit, 0, self.family.logpdf(draws, self._fit)) ** 2
        ).mean(axis=0)
        self._root = np.sqrt(variance + 1e-3 * variance.mean())
        design = self.spec.design
        if "levels" in self.spec.details["law"]:  # the cuts stand for an intercept
            design = np.c_[np.ones(y.size), design]
        self.basis = column_basis(self.whiten(design))

    def loglike(self) -> float:
        return float(
            self.family.logpdf(self.spec.response[None], self._params(self._own[None])).sum()
        )

    @property
    def predictor(self) -> Floats:
        return self._fit[0][0]

    @property
    def row_weights(self) -> Floats:
        return self._root

    def variances(self) -> Floats:
        return self.family.mean_square(self._fit)[0] - self.fitted**2  # type: ignore[attr-defined]

    def whiten(self, columns: Floats) -> Floats:
        return columns * self._root[:, None]

    def scores(self, law: Conditional) -> tuple[Floats, None]:
        scores = (
            self._slope(law.response, law.params, 0, self.family.logpdf(law.response, law.params))
            / self._root
        )
        return scores / np.sqrt((scores * scores).mean(axis=1, keepdims=True)), None

    def _respond(self, rng: np.random.Generator, size: int) -> Floats:
        return self.family.sample(rng, (size, self.n), self._fit)

    def _condition(self, y: Floats) -> Conditional:
        summit = self._maximize(y, self._start, 3e-3)
        kept = summit.settled & (np.ptp(y, axis=1) > 0)
        return Conditional(y[kept], self._params(summit.theta[kept]))

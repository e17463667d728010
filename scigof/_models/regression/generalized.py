"""Generalized linear models: quantile residuals, and a bootstrap that refits in batches."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats, plural
from scigof._data.cells import Cells
from scigof._data.support import Support
from scigof._families.batched import batched_family
from scigof._families.family import Params
from scigof._families.fits.row_summaries import trigamma
from scigof._models.regression.base import (
    DIVERGED,
    NOT_THE_MAXIMUM,
    PERFECT_FIT,
    Place,
    RegressionModel,
)
from scigof._models.regression.bases import column_basis
from scigof._models.regression.description import Regression
from scigof._models.regression.fisher_scoring import Scoring
from scigof._models.regression.laws.tweedie import Tweedie
from scigof._models.regression.residuals import Conditional

_TINY = 1e-15  # keeps the means of separated data off 0 and 1
_PENALISED_STEPS = 6
_SEPARATED = (
    "The regressors separate the successes from the failures completely, so the fit is perfect and "
    "leaves nothing to test. Fit fewer regressors, or more rows."
)


@dataclass(frozen=True)
class _Kind:
    """A GLM family: `params(mu, weight / dispersion, alpha)` gives its law in SciPy's terms."""

    family: str
    variance: Callable[[Floats, Any], Floats]
    params: Callable[[Floats, Any, Any], Params]


def _binomial_variance(mu: Floats, alpha: Any) -> Floats:
    return mu * (1 - mu) + _TINY


_KINDS = {
    "Gaussian": _Kind("norm", lambda mu, _: np.ones_like(mu), lambda mu, w, _: (mu, w**-0.5)),
    "Gamma": _Kind("gamma", lambda mu, _: mu * np.abs(mu), lambda mu, w, _: (w, 0.0, mu / w)),
    "InverseGaussian": _Kind(
        "invgauss", lambda mu, _: mu * mu * mu, lambda mu, w, _: (mu / w, 0.0, w)
    ),
    "Tweedie": _Kind(
        "tweedie", lambda mu, power: mu * np.abs(mu) ** (power - 1), lambda mu, w, _: (mu, 1 / w)
    ),
    "Poisson": _Kind(
        "poisson", lambda mu, _: mu + _TINY, lambda mu, w, _: (np.maximum(mu, _TINY), 0.0)
    ),
    "NegativeBinomial": _Kind(
        "nbinom",
        lambda mu, alpha: mu * (1 + alpha * np.abs(mu)) + _TINY,
        lambda mu, w, alpha: (1 / alpha, 1 / (1 + alpha * np.maximum(mu, _TINY)), 0.0),
    ),
    "Binomial": _Kind(
        "binom", _binomial_variance, lambda mu, w, _: (w, np.clip(mu, _TINY, 1 - _TINY), 0.0)
    ),
}


def _variance_of(kind: str, mu: Floats, alpha: Any) -> Floats:
    return _KINDS[kind].variance(mu, alpha)


class GeneralizedModel(RegressionModel):
    def __init__(self, regression: Regression, step: Cells | float | None, place: Place) -> None:
        """`place` randomizes the residuals of the observed counts; see `Place`."""
        super().__init__(regression)
        spec = self.spec
        assert spec.link is not None
        self._kind, self._weights = spec.kind, spec.weights
        name = _KINDS[spec.kind].family
        self.family = Tweedie(spec.alpha) if name == "tweedie" else batched_family(name)
        self.has_atoms = self.family.discrete or name == "tweedie"
        if spec.kind == "Binomial" and spec.weights.max() == 1:
            self.checks = frozenset({"mean", "fitted"})
        elif self.has_atoms:
            self.checks |= {"zeros", *["dispersion"] * self.family.discrete}
        if self.family.discrete and step not in (None, 0, 1):
            raise ValueError("Counts have their own cells; leave `resolution` at 'auto'.")
        basis = column_basis(spec.design)
        self._choose_tested(basis, keep_all=self.has_atoms)
        self._scoring = Scoring(basis, spec.weights, spec.link, partial(_variance_of, spec.kind))
        self._estimates_alpha, self._alpha = spec.estimates_alpha, max(spec.alpha, 1e-8)
        self._fixed_dispersion = 1.0 if self.family.discrete else spec.dispersion
        self.cost = len(basis) * (400.0 + basis.shape[1] ** 2) * (1 + 2 * spec.estimates_alpha)

        self.free_spread = self._fixed_dispersion is None or spec.estimates_alpha

        self._adopt(spec.response, spec.linear_predictor)
        added = 0.0 if self.family.discrete else self._check_continuous(spec.response, step)
        self._fit_observed(
            spec.response if self.support is None else self.support.inside(spec.response)
        )
        self._fractions = place((1, self.n)) if place and self.has_atoms else None
        self._root = np.sqrt(self._information(self._eta, self._dispersion, self._alpha)[1])
        self._root = np.maximum(self._root, 1e-7 * self._root.max())
        self.basis = column_basis(self.whiten(basis))
        # Sheppard's correction: rounding has already inflated an estimated dispersion.
        dispersion = self._fixed_dispersion or self._dispersion * max(1 - added, 0.1)
        if not (self._fixed_dispersion or added > 0.01) and spec.kind in (
            "Gamma",
            "InverseGaussian",
        ):
            dispersion = self._likeliest_dispersion(self._conditional.estimates["response"][0])
        means = self._shrunken_chances() if spec.kind == "Binomial" else self.fitted
        self._params = _KINDS[spec.kind].params(means, spec.weights / dispersion, self._alpha)

        known: dict[str, float] = {}
        estimated: dict[str, float] = {}
        if spec.kind == "NegativeBinomial":
            (estimated if spec.estimates_alpha else known)["alpha"] = self._alpha
        if not self.family.discrete:
            (estimated if spec.dispersion is None else known)["dispersion"] = self._dispersion
        self._summarize(regression, regression.title, known, estimated)
        if spec.estimates_alpha:
            at_maximum = self.family.logpdf(spec.response, self._params).sum()
            self._note_gain(float(at_maximum - self.loglike()), "raise `maxiter`")

    def _adopt(self, y: Floats, eta: Floats) -> None:
        """Start from the user's fit. Raise if it is perfect, or not a maximum likelihood fit."""
        self._eta, self.fitted = eta, self._scoring.link.inverse(eta)
        top = 1 + 1e-6 if self._kind == "Binomial" else np.inf
        outside = int(((self.fitted < -1e-6 * np.abs(y).mean()) | (self.fitted > top)).sum())
        if outside and self._kind != "Gaussian":
            raise ValueError(
                f"The fitted mean of {plural(outside, 'row')} is impossible for the {self._kind} "
                "family, so this fit has no distribution to test. Refit with a link that keeps "
                f"the means in range, such as `links.{'Log' if top > 2 else 'Logit'}()`."
            )
        if self._kind == "Binomial":  # a saturated link has no slope, and so passes for a maximum
            certain = np.abs(self.fitted - 0.5) > 0.5 - 1e-12
            if (certain & (np.abs(self._mean_scale(y) - self.fitted) > 1e-3)).mean() > 0.01:
                raise ValueError(DIVERGED)
        self._dispersion = float(self._dispersions(y[None], self.fitted[None])[0, 0])
        if not self.family.discrete and np.abs(y - self.fitted).max() <= 1e-9 * np.abs(y).max():
            raise ValueError(PERFECT_FIT)
        _, length = self._scoring.step(self._mean_scale(y[None]), eta[None], self._alpha)
        if not length[0] < 0.01 * self._dispersion:
            raise ValueError(NOT_THE_MAXIMUM)

    def _separated(self, y: Floats, eta: Floats) -> np.ndarray:
        """Return which samples of a binomial response are predicted without any error."""
        errors = np.abs(self._mean_scale(y) - self._scoring.link.inverse(eta))
        return (errors.max(axis=1) < 1e-3) & ((y == 0) | (y == self._weights)).all(axis=1)

    def _shrunken_chances(self) -> Floats:
        """Return the chances to draw replicates from, fitted under Jeffreys' penalty.

        With few rows for each coefficient, maximum likelihood inflates the coefficients. Its
        replicates would be nearer to separation than the data are, and so would fit too well.
        The penalty adds half of each row's leverage to its successes, and half to its failures.
        """
        y, scoring = self.spec.response, self._scoring
        if self._separated(y[None], self._eta[None])[0]:
            raise ValueError(_SEPARATED)
        eta = self._eta
        for _ in range(_PENALISED_STEPS):
            root = np.sqrt(self._information(eta, 1.0, 0.0)[1])
            rows = column_basis(scoring.basis * np.maximum(root, 1e-7 * root.max())[:, None])
            leverage = (rows * rows).sum(axis=1)
            trials = self._weights + leverage
            start = eta if np.abs(eta).max() < 10 else self._offset_alone(eta)
            moved, converged = replace(scoring, weights=trials).fit(
                ((y + leverage / 2) / trials)[None], start, 0.0, 1.0
            )
            if not converged[0]:  # under a link that can leave (0, 1)
                break
            eta, change = moved[0], np.abs(root * (moved[0] - eta)).max()
            if change < 0.01 and root.min() > 1e-3:
                break
        return scoring.link.inverse(eta)

    def _offset_alone(self, eta: Floats) -> Floats:
        """Return the smallest linear predictor that the model allows."""
        return eta - self._scoring.basis @ (self._scoring.basis.T @ eta)

    def _check_continuous(self, y: Floats, step: Cells | float | None) -> float:
        """Check the support and find any rounding; return the fraction of variance it adds."""
        low = -np.inf if self._kind == "Gaussian" else 0.0
        variance = (
            self._dispersion * _variance_of(self._kind, self.fitted, self._alpha) / self._weights
        )
        if self.has_atoms:  # a Tweedie's zeros are exact, and must not be treated as rounded
            added = self._find_rounding(y[y > 0], step, np.sqrt(variance[y > 0]))
            self.support = self.support and Support(self.support.cells)
            return float(added.mean())
        added = self._find_rounding(y, step, np.sqrt(variance), low)
        if (y < low).any() or (self.support is None and (y == low).any()):
            raise ValueError(
                f"A {self._kind} response must be positive; correct it, or change the family."
            )
        return float(added.mean())

    def _likeliest_dispersion(self, y: Floats) -> float:
        """Return the maximum likelihood dispersion, corrected for the degrees of freedom.

        Replicates are drawn with it, since Pearson's estimate is erratic on skewed data.
        """
        ratio, weights = y / self.fitted, self._weights
        if self._kind == "InverseGaussian":
            return float(weights @ ((ratio - 1) ** 2 / y) / self._df)
        target = weights @ (ratio - 1 - np.log(ratio)) * y.size / self._df
        shape = y.size / (2 * target)
        for _ in range(8 * (shape < 1e5)):  # Newton's method in 1 / shape, where it is near linear
            each = weights * shape
            excess = weights @ (np.log(each) - special.digamma(each)) - target
            shape = 1 / (1 / shape - excess / (shape * weights @ (each * trigamma(each) - 1)))
        return float(1 / shape)

    def _information(self, eta: Floats, dispersion: Any, alpha: Any) -> tuple[Floats, Floats]:
        """Return the factor from a residual to the score for eta, and that score's variance."""
        mu, slope = self._scoring.mean_and_slope(eta)
        gain = self._weights * slope / (dispersion * _variance_of(self._kind, mu, alpha))
        return gain, gain * slope

    def loglike(self) -> float:
        spec, precision = self.spec, self._weights / self._dispersion
        mu = self._scoring.link.inverse(spec.linear_predictor)
        params = _KINDS[self._kind].params(mu, precision, max(spec.alpha, 1e-8))
        return float(self.family.logpdf(spec.response, params).sum())

    @property
    def predictor(self) -> Floats:
        return self._eta

    @property
    def on_mean_scale(self) -> Floats:
        return self._mean_scale(self.spec.response)

    @property
    def row_weights(self) -> Floats:
        return self._root

    def variances(self) -> Floats:
        """Return the fitted variances of counts; for a binomial, of the proportions."""
        return _variance_of(self._kind, self.fitted, self._alpha) / self._weights

    def whiten(self, columns: Floats) -> Floats:
        return columns * self._root[:, None]

    def scores(self, law: Conditional) -> tuple[Floats, Floats]:
        y, eta, dispersion, alpha = (
            law.estimates[k] for k in ("response", "eta", "dispersion", "alpha")
        )
        gain, variance = self._information(eta, dispersion, alpha)
        scores = (self._mean_scale(y) - self._scoring.link.inverse(eta)) * gain / self._root
        variance = variance / self._root**2
        if "dispersion" in self.checks:  # or overdispersion would be blamed on every term
            scores /= np.sqrt((scores * scores).sum(axis=1) / variance.sum(axis=1))[:, None]
        return scores, variance

    def _fit_observed(self, y: Floats) -> None:
        """Refit the observed response with the estimator that the replicates use."""
        eta, dispersion, alpha, converged = self._refit(y[None])
        if not converged[0]:
            raise ValueError(NOT_THE_MAXIMUM)
        self._eta, self.fitted = eta[0], self._scoring.link.inverse(eta[0])
        self._dispersion, self._alpha = dispersion.item(), alpha.item()
        self._conditional = self._law(y[None], eta, dispersion, alpha)

    def _mean_scale(self, y: Floats) -> Floats:
        return y / self._weights if self._kind == "Binomial" else y

    def _dispersions(self, y: Floats, mu: Floats) -> Floats:
        """Return Pearson's estimate, statsmodels' default, as a column."""
        if self._fixed_dispersion is not None:
            return np.full((len(y), 1), self._fixed_dispersion)
        return ((y - mu) ** 2 / _variance_of(self._kind, mu, self._alpha) @ self._weights)[
            :, None
        ] / self._df

    def _refit(self, y: Floats) -> tuple[Floats, Floats, Floats, np.ndarray]:
        if self._estimates_alpha:
            eta, alpha, converged = self._scoring.fit_with_alpha(y, self._eta, self._alpha)
        else:
            alpha = np.full((len(y), 1), self._alpha)
            eta, converged = self._scoring.fit(
                self._mean_scale(y), self._eta, alpha, self._dispersion
            )
        dispersion = self._dispersions(y, self._scoring.link.inverse(eta))
        return eta, dispersion, alpha, converged & (dispersion[:, 0] > 1e-15 * self._dispersion)

    def _law(self, y: Floats, eta: Floats, dispersion: Floats, alpha: Floats) -> Conditional:
        mu = self._scoring.link.inverse(eta[:, self.tested])
        weights = self._weights[self.tested]
        if (weights == weights[0]).all():  # a shape for each row is cheaper than one for each entry
            weights = weights[:1]
        return Conditional(
            y[:, self.tested],
            _KINDS[self._kind].params(mu, weights / dispersion, alpha),
            estimates={"response": y, "eta": eta, "dispersion": dispersion, "alpha": alpha},
        )

    def _respond(self, rng: np.random.Generator, size: int) -> Floats:
        return self.family.sample(rng, (size, self._eta.size), self._params)

    def _condition(self, y: Floats) -> Conditional:
        *estimates, converged = self._refit(y)
        kept = slice(None) if converged.all() else converged
        return self._law(y[kept], *(estimate[kept] for estimate in estimates))

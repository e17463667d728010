"""Autoregressions and ARIMA models.

A replicate is refitted by one Gauss-Newton step from the fit: its innovations are regressed on
their own filtered lags (Box and Pierce, 1970), and on the filtered regressors. For an
autoregression that step is the whole fit.
"""

import numpy as np
from scipy import signal

from scigof._checks import Floats
from scigof._data.cells import Cells
from scigof._data.resolution import tied_to_next
from scigof._families.batched import batched_family
from scigof._models.regression.base import (
    PERFECT_FIT,
    RegressionModel,
)
from scigof._models.regression.bases import column_basis
from scigof._models.regression.description import Regression
from scigof._models.regression.residuals import Conditional

_FINE = 0.01  # rounding that adds less than this fraction of the error variance is ignored
_OTHER_DATA = (
    "These parameters were not fitted to this series by least squares. After `apply` or `append`, "
    "pass `refit=True`. If they come from `fit`, centre and scale the series and the regressors: "
    "statsmodels lost a column to their units."
)


class SeriesModel(RegressionModel):
    checks = frozenset({"distribution", "mean", "spread", "outlier", "serial"})
    has_one_spread = has_linear_errors = True
    _unweighted = "left out as burn-in or missing"

    def __init__(self, regression: Regression, step: Cells | float | None) -> None:
        super().__init__(regression)
        self._whole, details, y = regression, regression.details, regression.response
        self._ar, self._ma, self.period = details["ar"], details["ma"], details["period"]
        self._factors = [(polynomial, lags) for polynomial, lags in details["factors"] if lags]
        self._by_least_squares = "errors" not in details
        self.family, self.tested, self.n = (
            batched_family("norm"),
            slice(None),
            self.spec.response.size,
        )
        self.order, self.basis = np.arange(self.n), column_basis(self.spec.design)
        count = self.basis.shape[1] + sum(len(lags) for _, lags in self._factors)
        if self.n - count < 4:
            raise ValueError(
                f"With {self.n} errors and {count} coefficients there is too little to test."
            )
        self.cost = y.size * (100.0 + 30 * count + count**2)

        if self._by_least_squares:
            errors, deviations = np.zeros(y.size), np.ones(y.size)
            filtered = signal.lfilter(self._ar, [1.0], y)[self.weighted]
            errors[self.weighted] = filtered - self.basis @ (self.basis.T @ filtered)
        else:
            errors, deviations = details["errors"], details["deviations"]
        standard = (errors / deviations)[self.weighted]
        spread = float(np.sqrt(np.mean(standard**2)))
        self._sigma, self.fitted = (
            spread * float(np.median(deviations[self.weighted])),
            (y - errors)[self.weighted],
        )
        if not self._sigma > 1e-13 * np.abs(y).max():
            raise ValueError(PERFECT_FIT)
        self._errors = errors[self.weighted], spread * deviations[self.weighted]
        # What the series would have been with no innovations.
        self._path = y - signal.lfilter(self._ma, self._ar, errors)
        if self._by_least_squares and not self._is_own_fit(errors):
            raise ValueError(_OTHER_DATA)
        self._find_noise(step, standard)
        self._conditional = Conditional(
            self.spec.response[None], (0.0, 1.0), self.fitted[None], 1 / self._errors[1][None]
        )
        self._summarize(regression, regression.title, {}, {})
        self._note_gain(details.get("gain", 0.0), details.get("mend", ""))

    def _is_own_fit(self, errors: Floats) -> bool:
        """Return whether least squares reproduces the estimates of an autoregression."""
        own = self._whole.details.get("residuals", errors[self.weighted])
        return bool(np.linalg.norm(own - self._refitted(errors[None])[0]) < 0.05 * self._sigma)

    def _find_noise(self, step: Cells | float | None, errors: Floats) -> None:
        """Decide whether to round the replicates, and set their innovations' deviation."""
        response = self.spec.response
        added = float(self._find_rounding(response, step, np.full(self.n, self._sigma)).mean())
        if added < _FINE and not tied_to_next(np.sort(errors)).any():
            self.support, added = None, 0.0
        weights = signal.lfilter(self._ar, self._ma, signal.unit_impulse(self._ar.size + 20))
        self._noise = self._sigma * np.sqrt(max(1 - float(added * (weights @ weights)), 0.1))

    def recipe(self) -> dict:
        return {**super().recipe(), "regression": self._whole.to_plain()}

    def loglike(self) -> float:
        return float(self.row_logliks().sum())

    def row_logliks(self) -> Floats:
        errors, deviations = self._errors
        if not self._by_least_squares:
            deviations = self._whole.details["deviations"][self.weighted]
        return self.family.logpdf(errors, (0.0, deviations))

    def whiten(self, columns: Floats) -> Floats:
        if self._by_least_squares:  # its regressors act on the errors directly
            return columns
        time = np.arange(self.weighted.size)
        filled = np.array([np.interp(time, time[self.weighted], column) for column in columns.T])
        differenced = signal.lfilter(self._ar, [1.0], filled) * (time >= self._ar.size - 1)
        return signal.lfilter([1.0], self._ma, differenced)[:, self.weighted].T

    def scores(self, law: Conditional) -> tuple[Floats, None]:
        return law.standard(law.response), None

    def _respond(self, rng: np.random.Generator, size: int) -> Floats:
        """Return the innovations; or, if it is to be rounded, the series that they make."""
        errors = self._noise * rng.standard_normal((size, self.weighted.size))
        if self._by_least_squares:
            errors *= self.weighted
        return (
            errors
            if self.support is None
            else self._path + signal.lfilter(self._ma, self._ar, errors)
        )

    def _lagged(self, errors: Floats) -> list[Floats]:
        """Return the derivatives of the innovations by each AR and MA coefficient."""
        lagged = []
        for polynomial, lags in self._factors:
            filtered = (
                signal.lfilter([1.0], polynomial, errors) + self._path * self._by_least_squares
            )
            lagged += [np.pad(filtered, ((0, 0), (lag, 0)))[:, :-lag] for lag in lags]
        return lagged

    @property
    def refitted_basis(self) -> Floats:
        errors = np.zeros((1, self.weighted.size))
        errors[0, self.weighted] = self._errors[0]
        lagged = [each[0, self.weighted] for each in self._lagged(errors)]
        return column_basis(np.column_stack([self.basis, *lagged]))

    def _refitted(self, errors: Floats) -> Floats:
        """Return the residuals of each row of innovations after one Gauss-Newton step."""
        lagged = self._lagged(errors)
        columns = np.stack([errors, *lagged], axis=1)[:, :, self.weighted]
        columns -= (columns @ self.basis) @ self.basis.T
        own, others = columns[:, :1], columns[:, 1:]
        others /= np.linalg.norm(others, axis=2, keepdims=True) + 1e-300
        products = others @ others.swapaxes(1, 2) + 1e-12 * np.eye(len(lagged))
        return (
            own - np.linalg.solve(products, others @ own.swapaxes(1, 2)).swapaxes(1, 2) @ others
        )[:, 0]

    def _condition(self, y: Floats) -> Conditional:
        errors = y if self.support is None else signal.lfilter(self._ar, self._ma, y - self._path)
        errors = self._refitted(errors)
        spread = np.sqrt((errors * errors).mean(axis=1, keepdims=True))
        kept, y = spread[:, 0] > 1e-9 * self._sigma, y[:, self.weighted]
        return Conditional(y[kept], (0.0, 1.0), (y - errors)[kept], 1 / spread[kept])

"""AutoReg, ARIMA and SARIMAX. Lag polynomials start at lag 0, as in 1 - phi B."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import replace
from functools import reduce
from itertools import islice
from typing import Any

import numpy as np
from scipy import signal

from scigof._checks import Floats
from scigof._models.adapters.call import Call, Edit
from scigof._models.adapters.common import (
    checked_params,
    column_names,
    distinct,
    is_labelled,
    missing_rows,
    row_labels,
)
from scigof._models.adapters.new_terms import Curve
from scigof._models.adapters.state_space import filter_at_maximum
from scigof._models.adapters.terms import label_columns, read_terms
from scigof._models.regression.description import Regression

LONGEST_SEASON = 24  # that is fitted by a seasonal lag, whose cost grows with the cube of this
_TRENDS = {(): "n", (0,): "c", (1,): "t", (0, 1): "ct", (0, 1, 2): "ctt"}
_REACH_THE_MAXIMUM = (
    "fit by likelihood (the default `method`), raise `maxiter`, and rescale the series and the "
    "regressors to units near 1"
)


def _described(
    results: Any, y: Floats, exog: Floats, fixed: Floats, kept: np.ndarray, details: dict[str, Any]
) -> Regression:
    model, params = results.model, checked_params(results)
    labels = getattr(results, "param_names", None) or model.exog_names
    names = distinct(
        column_names(getattr(model, "orig_exog", model.data.orig_exog), 0)[-exog.shape[1] :]
        if exog.shape[1]
        else []
    )
    names = names if len(names) == exog.shape[1] else [f"x{k + 1}" for k in range(exog.shape[1])]
    missing = missing_rows(model)
    index = row_labels(model, missing)
    given = len(index) + len(missing)
    terms = read_terms(None, exog, np.ones(exog.shape[1]), names, lambda name: None)
    if terms and not is_labelled(model):
        terms = label_columns(terms, names, model.exog_names[-exog.shape[1] :])
    return Regression(
        kind="series",
        title=details.pop("title"),
        response_name=column_names(model.data.orig_endog, 1, "y")[0],
        response=y,
        design=fixed,
        coefficients=dict(zip(distinct([str(label) for label in labels]), params.tolist())),
        index=index[-y.size :],
        positions=np.delete(np.arange(given), missing)[-y.size :],
        n_given=given,
        labelled=is_labelled(model),
        n_missing=len(missing),
        weights=1.0 * kept,
        offset=np.zeros(y.size),
        terms=terms,
        by_formula=False,
        details=details,
    )


def _regressors(model: Any, size: int) -> Floats:
    return (
        np.empty((size, 0))
        if model.exog is None
        else np.array(model.exog, dtype=float).reshape(size, -1)
    )


def _powers_of(trend: Any) -> list[int]:
    """Return the powers of time in statsmodels' `trend`, which is a name or a list of flags."""
    if trend is None or isinstance(trend, str):
        return {"c": [0], "t": [1], "ct": [0, 1], "ctt": [0, 1, 2]}.get(trend or "n", [])
    return np.flatnonzero(trend).tolist()


def read_autoregression(results: Any) -> Regression:
    model, params = results.model, checked_params(results)
    y, lags = np.array(model.endog, dtype=float).ravel(), list(model.ar_lags or [])
    time, exog = np.arange(y.size), _regressors(model, y.size)
    if model.deterministic is not None:
        trend, powers = np.asarray(model.deterministic.in_sample(), dtype=float), None
    else:
        powers = _powers_of(model.trend)
        trend = (time[:, None] + 1.0) ** np.array(powers)
        if model.seasonal:
            seasons = np.arange(int(0 in powers), model.period)  # a constant stands for the first
            trend = np.c_[trend, time[:, None] % model.period == seasons]
    fixed, kept = np.c_[trend, exog], time >= (model.hold_back or max(lags, default=0))
    # The coefficients are those of the trend, the lags and the regressors, in that order.
    own = slice(trend.shape[1], trend.shape[1] + len(lags))
    ar = np.zeros(max(lags, default=0) + 1)
    ar[0], ar[lags] = 1.0, -params[own]
    details = {
        "title": "AutoReg",
        "ar": ar,
        "ma": np.ones(1),
        "factors": [(ar, lags)],
        "period": model.period or 0,
        "trend": powers,
        "residuals": (signal.lfilter(ar, [1.0], y) - fixed @ np.delete(params, own))[kept],
    }
    return _described(results, y, exog, fixed, kept, details)


def _invertible(polynomial: Floats) -> Floats:
    """Reflect any roots inside the unit circle, which leaves the correlations as they are."""
    roots = np.roots(polynomial)
    if not (np.abs(roots) > 1).any():
        return np.array(polynomial, dtype=float)
    return np.poly(np.where(np.abs(roots) > 1, 1 / roots.conj(), roots)).real


def read_state_space(results: Any) -> Regression:
    model, params = results.model, checked_params(results)
    options = {
        "measurement_error": model.measurement_error,
        "time_varying_regression": model.time_varying_regression,
        "mle_regression=False": model.state_regression,
        "fixed parameters": results.fixed_params,
    }
    for option in (name for name, spec in options.items() if spec):
        raise ValueError(f"A state-space fit with {option} is not supported; refit without that.")
    if not (hasattr(results, "mle_retvals") or hasattr(results, "fit_details")):
        raise ValueError(
            "These parameters were not fitted to this series: call `fit`, or pass `refit=True` "
            "to `apply` or `append`."
        )
    y = np.array(model.endog, dtype=float).ravel()
    time, regressors = np.arange(y.size), _regressors(model, y.size)
    found = filter_at_maximum(model, params, y, regressors, results.loglikelihood_burn)

    ar, ma = (
        reduce(np.convolve, found.factors[:2]),
        _invertible(reduce(np.convolve, found.factors[2:])),
    )
    period = model.seasonal_periods
    if not model.simple_differencing:
        for lag in [1] * model.k_diff + [period] * model.k_seasonal_diff:
            ar = np.convolve(ar, np.r_[1.0, np.zeros(lag - 1), -1.0])
    parts = ("polynomial_ar", "polynomial_seasonal_ar", "polynomial_ma", "polynomial_seasonal_ma")
    factors = [
        (_invertible(factor), np.flatnonzero(getattr(model, part))[1:].tolist())
        for factor, part in zip(found.factors, parts)
    ]
    # ARIMA holds its trend among the regressors, and SARIMAX in the autoregression's intercept.
    inner = type(model).__name__ == "SARIMAX"
    powers = np.flatnonzero(model.polynomial_trend) if inner else np.empty(0)
    trend = (time[:, None] + float(model.trend_offset)) ** powers
    known = time >= ar.size - 1  # before that, a difference of the regressors is not defined
    fixed = (
        np.c_[signal.lfilter(ar, [1.0], regressors, axis=0) * known[:, None], trend]
        if regressors.size
        else trend
    )
    fixed = signal.lfilter([1.0], ma, fixed, axis=0) if fixed.size else fixed
    details = {
        "title": f"{type(model).__name__}{tuple(model.order)}"
        + (f"x{tuple(model.seasonal_order)}" if period else ""),
        "ar": ar,
        "ma": ma,
        "factors": factors,
        "period": period,
        "orders": (tuple(model.order), tuple(model.seasonal_order)),
        "trend": _powers_of(model.trend),
        "errors": found.errors,
        "deviations": found.deviations,
        "gain": found.gain,
        "mend": _REACH_THE_MAXIMUM,
    }
    y = np.interp(time, time[np.isfinite(y)], y[np.isfinite(y)])
    return _described(
        results, y, regressors[:, 0 if inner else model.k_trend :], fixed, found.kept, details
    )


def _trend(powers: list[int]) -> Any:
    """Return statsmodels' `trend` for these powers of time."""
    distinct = tuple(sorted(set(powers)))
    return _TRENDS.get(distinct) or [int(power in distinct) for power in range(distinct[-1] + 1)]


def _highest(lags: Any) -> int:
    """Return the highest lag of an order, which may be a list of lags or of flags."""
    return int(lags) if np.ndim(lags) == 0 else max(*lags, len(lags))


class SeriesCall(Call):
    """An ARIMA or a SARIMAX."""

    @classmethod
    def read(cls, results: Any, regression: Regression) -> "SeriesCall":
        model, (order, seasonal_order) = results.model, regression.details["orders"]
        names = [
            "enforce_stationarity",
            "enforce_invertibility",
            "concentrate_scale",
            "trend_offset",
        ]
        options = {name: getattr(model, name) for name in names}
        options |= {"order": order, "seasonal_order": seasonal_order}
        options["trend"] = _trend(regression.details["trend"])
        call = cls(type(model), results, regression, model.orig_endog.copy(), None, options)
        is_arima = type(model).__name__ == "ARIMA"
        if not is_arima:
            options |= {k: getattr(model, k) for k in ("simple_differencing", "use_exact_diffuse")}
        if model.exog is None:
            return call
        # ARIMA holds its trend among the regressors.
        first = len(regression.details["trend"]) if is_arima else 0
        exog = model.orig_exog
        exog = exog if exog.ndim == 2 else exog.to_frame() if is_labelled(model) else exog[:, None]
        columns = np.arange(first, exog.shape[1])
        return replace(call, exog=exog.take(columns, axis=1) if columns.size else None)

    @property
    def _is_arima(self) -> bool:
        return self.model.__name__ == "ARIMA"

    def _fit(self, model: Any, start: Any) -> Any:
        options = deepcopy(self.fit_options)  # which ARIMA's `fit` changes
        return (
            model.fit(start, **options) if self._is_arima else model.fit(start, disp=0, **options)
        )

    def searches(self, edit: Edit) -> Iterator[dict[str, Any]]:
        steps = {"maxiter": 500}
        yield steps if edit.model is None and not self._is_arima else {"method_kwargs": steps}

    def without(self, rows: Any) -> Call:
        gaps = np.isin(np.arange(len(self.endog)), rows).reshape(-1, *[1] * (self.endog.ndim - 1))
        return replace(self, endog=self.endog + np.where(gaps, np.nan, 0.0))

    def rescalings(self) -> Iterator[Edit]:
        return islice(self._logs(), 1)

    def _least_power(self) -> int:
        """ARIMA's trend is that of the series, and the others' is that of its differences."""
        return self.options["order"][1] + self.options["seasonal_order"][1] if self._is_arima else 0

    def for_trend(self, degree: int) -> Iterator[Edit]:
        if (powers := self.regression.details["trend"]) is not None:
            added = range(self._least_power(), self._least_power() + degree + 1)
            yield Edit(options={"trend": _trend([*powers, *added])})

    def for_memory(self, ar: int, ma: int) -> Iterator[Edit]:
        (p, d, q), period = self.options["order"], self.options["seasonal_order"][3]
        order = _highest(p) + ar if ar else p, d, _highest(q) + ma if ma else q
        if period > 1 and _highest(order[0]) >= period:  # no lag may be in both parts
            yield from self.for_season(period, None)
            order = period - 1, d, q
        yield Edit(options={"order": order})

    def for_less_differencing(self) -> Iterator[Edit]:
        """The lost difference becomes a free root, and leaves a constant behind."""
        p, d, q = self.options["order"]
        powers = [power + (not self._is_arima) for power in self.regression.details["trend"]]
        trend = _trend([*powers, self._least_power() - self._is_arima])
        yield Edit(options={"order": (_highest(p) + 1, d - 1, q), "trend": trend})

    def for_season(self, period: int, curve: Curve | None) -> Iterator[Edit]:
        p, d, q, length = self.options["seasonal_order"]
        if length not in (0, period) or period > LONGEST_SEASON:
            yield from super().for_season(period, curve or Curve("sines", period))
            return
        if curve is None:
            yield Edit(options={"seasonal_order": (_highest(p) + 1, d, q, period)})
        if not d:  # a seasonal difference and its moving average take up fixed means
            order = p, 1, max(_highest(q), 1), period
            yield Edit(options={"seasonal_order": order, "trend": "n"})


class AutoregressionCall(SeriesCall):
    @classmethod
    def read(cls, results: Any, regression: Regression) -> "AutoregressionCall":
        model = results.model
        options = {"lags": list(model.ar_lags or []) or 0, "deterministic": model.deterministic}
        options |= {name: getattr(model, name) for name in ("trend", "seasonal", "period")}
        if model.hold_back > max(model.ar_lags or [0]):
            options["hold_back"] = model.hold_back
        return replace(cls.of(results, regression, **options), fit_options={})

    def _fit(self, model: Any, start: Any) -> Any:
        return model.fit()

    def as_class(self, model: type, options: dict[str, Any]) -> Call:
        return SeriesCall(model, self.results, self.regression, self.endog, self.exog, options)

    without = Call.with_dummies

    def _least_power(self) -> int:
        return 0

    def for_memory(self, ar: int, ma: int) -> Iterator[Edit]:
        from statsmodels.tsa.arima.model import ARIMA

        lags = self.regression.details["ar"].size - 1
        if ma:
            yield Edit(ARIMA, {"order": (lags, 0, ma)})
        yield Edit(options={"lags": lags + (ar or 3 * ma)})

    def for_season(self, period: int, curve: Curve | None) -> Iterator[Edit]:
        if curve is not None and not self.options["seasonal"] and period <= LONGEST_SEASON:
            yield Edit(options={"seasonal": True, "period": period})
        elif curve is not None:
            yield from Call.for_season(self, period, curve)
        lags = np.flatnonzero(self.regression.details["ar"])
        yield Edit(options={"lags": np.union1d(lags, lags + period)[1:].tolist()})

"""AutoReg, ARIMA and SARIMAX. Lag polynomials start at lag 0, as in 1 - phi B."""

from functools import reduce
from typing import Any

import numpy as np
from scipy import signal

from scigof._checks import Floats
from scigof._models.adapters.common import (
    checked_params,
    column_names,
    distinct,
    is_labelled,
    missing_rows,
    row_labels,
)
from scigof._models.adapters.state_space import filter_at_maximum
from scigof._models.adapters.terms import label_columns, read_terms
from scigof._models.regression.description import Regression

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
    for option in (name for name, used in options.items() if used):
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

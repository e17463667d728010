"""The change to make for residuals that depend on each other in time."""

from typing import Any

import numpy as np

_TRENDS = {(0,): "c", (1,): "t", (0, 1): "ct", (0, 1, 2): "ctt"}


def serial(model: Any, lags: int, how: str) -> str:
    """Return the advice for a repair of `lags` lags; see `repairs._serial` for `how`."""
    used = model.used
    if how == "trend":
        return add_trend(model, 1) if used.kind == "series" else "add the time as a regressor"
    if used.kind == "mixed":
        return "add a random slope in time, or use `GEE` with an autoregressive structure"
    if model.n_units and lags % model.n_units == 0:
        return f"use `GEE` with an autoregressive structure, or {_robust(model, 'cluster')} by unit"
    if model.tied_times:
        return f"add a factor for the time, or {_robust(model, 'cluster')} by time"
    p, q = (lags, 0) if how == "AR" else (0, lags)
    if used.kind == "linear":
        return f"model the errors, with `ARIMA` and `order={(p, 0, q)}`, or {_robust(model, 'HAC')}"
    if used.kind != "series":
        return f"add the lagged response as a regressor, or {_robust(model, 'HAC')}"
    if p > 1 and model.period and p % model.period == 0:
        return season(model, model.period, "lag")
    if "orders" not in used.details:
        p += used.details["ar"].size - 1
        return f"use `ARIMA` with `order={(p, 0, q)}`" if q else f"refit with `lags={p}`"
    own_p, d, own_q = used.details["orders"][0]
    if how == "level":  # the lost difference becomes a free root, and leaves a constant behind
        powers = [power + (not _is_arima(model)) for power in used.details["trend"]]
        trend = _trend([*powers, _least_power(model) - _is_arima(model)])
        return f"refit with `order={(_highest(own_p) + 1, d - 1, own_q)}, trend={trend}`"
    order = _highest(own_p) + p if p else own_p, d, _highest(own_q) + q if q else own_q
    return f"refit with `order={order}`"


def season(model: Any, period: int, how: str) -> str:
    """Return the advice for a season that is best met by a "lag", by "means" or by "sines"."""
    used, sines = model.used, f"add sines and cosines of period {period} as regressors"
    if how == "sines":
        return sines
    if used.kind != "series" and how == "means":
        return f"add a factor for the place in the season of {period} rows"
    if used.kind == "linear":
        return f"model the errors, with `ARIMA` and `seasonal_order={(1, 0, 0, period)}`"
    if used.kind != "series":
        return f"add the response of {period} rows before as a regressor"
    if "orders" not in used.details:
        if how == "means" and not model.period:
            return f"refit with `seasonal=True, period={period}`"
        own = np.flatnonzero(used.details["ar"])
        return f"refit with `lags={np.union1d(own, own + period)[1:].tolist()}`"
    p, d, q, length = used.details["orders"][1]
    if length and length != period:
        return sines
    if how == "means":  # a seasonal difference and its moving average take up fixed means
        return f"refit with `seasonal_order={(p, 1, max(_highest(q), 1), period)}, trend='n'`"
    return f"refit with `seasonal_order={(_highest(p) + 1, d, q, period)}`"


def add_trend(model: Any, degree: int) -> str:
    """Return the advice to let the differenced series have a mean (degree 0), or a line too."""
    powers = model.used.details.get("trend")
    if powers is None:
        return f"add a {('constant', 'trend')[degree]} to `deterministic`"
    added = range(_least_power(model), _least_power(model) + degree + 1)
    return f"refit with `trend={_trend([*powers, *added])}`"


def _is_arima(model: Any) -> bool:
    return model.used.title.startswith("ARIMA")


def _least_power(model: Any) -> int:
    """ARIMA's trend is that of the series, and the others' is that of its differences."""
    return sum(order[1] for order in model.used.details["orders"]) if _is_arima(model) else 0


def _trend(powers: list[int]) -> str:
    """Return statsmodels' `trend` for these powers of time."""
    own = tuple(sorted(set(powers)))
    return repr(_TRENDS.get(own) or [int(power in own) for power in range(own[-1] + 1)])


def _highest(lags: Any) -> int:
    """Return the highest lag of an order, which may be a list of lags or of flags."""
    return int(lags) if np.ndim(lags) == 0 else max(*lags, len(lags))


def _robust(model: Any, cov_type: str) -> str:
    has_it = model.used.cov_type.lower() == cov_type.lower()
    return f"{'rely on your' if has_it else 'use'} `cov_type={cov_type!r}`"

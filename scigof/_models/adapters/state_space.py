"""The one-step errors of an ARIMA model at the maximum of its exact likelihood.

The user's own errors will not do. statsmodels' usual prior is not diffuse in large units, its
optimiser stalls in odd ones, and some of its methods fit by moments; but the replicates are fitted
by likelihood. So a copy of the model is filtered in standard units, from the user's estimates.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

from scigof._checks import Floats
from scigof._models.regression.base import PERFECT_FIT

_REPRODUCED = 0.05  # a gain in log-likelihood too small to replace the user's estimates for
_MOST_STEPS = 60
_POLYNOMIALS = ("ar", "seasonal_ar", "ma", "seasonal_ma")


class Filtered(NamedTuple):
    errors: Floats
    deviations: Floats  # of the errors
    kept: np.ndarray  # whether each row is observed, and past the burn-in
    factors: list[Floats]  # the lag polynomials: AR, seasonal AR, MA, seasonal MA
    gain: float  # in log-likelihood, over the user's estimates


def _copy(model: Any, y: Floats, exog: Floats) -> Any:
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    (p, d, q), (seasonal_p, seasonal_d, seasonal_q, period) = model.order, model.seasonal_order
    if model.simple_differencing:  # its data are the differences already
        d = seasonal_d = 0
    has_trend = model.polynomial_trend.any()
    return SARIMAX(
        y,
        exog if exog.size else None,
        (p, d, q),
        (seasonal_p, seasonal_d, seasonal_q, period),
        trend=[int(each != 0) for each in model.polynomial_trend] if has_trend else None,
        trend_offset=model.trend_offset,
        enforce_stationarity=model.enforce_stationarity,
        enforce_invertibility=False,  # the likelihood is the same on both sides of the circle
        hamilton_representation=model.hamilton_representation,
        use_exact_diffuse=True,
        validate_specification=False,
    )


@np.errstate(all="ignore")
def filter_at_maximum(model: Any, params: Floats, y: Floats, exog: Floats, burn: int) -> Filtered:
    """Climb from the user's estimates, and keep them if they were at the maximum."""
    n_trend, seen = np.count_nonzero(model.polynomial_trend), np.isfinite(y)
    slopes = slice(n_trend, n_trend + exog.shape[1])
    rest = y - exog @ params[slopes]
    unit = float(np.diff(rest[seen]).std())
    if not unit > 1e-13 * np.abs(y[seen]).max():
        raise ValueError(PERFECT_FIT)
    copy = _copy(model, rest / unit, exog / (np.abs(exog).max(axis=0) + 1e-300))
    start = params[: copy.k_params - 1].copy()
    start[:n_trend] /= unit
    start[slopes] = 0.0

    def run(theta: Floats) -> tuple[Floats, Floats, Any]:
        found = copy.filter(np.append(theta, 1.0), return_ssm=True)
        return found.forecasts_error[0].copy(), np.sqrt(found.forecasts_error_cov[0, 0]), found

    errors, deviations, found = run(start)
    kept = seen & (np.arange(y.size) >= max(burn, found.nobs_diffuse))
    if kept.sum() < start.size + 4:
        raise ValueError(
            f"With {kept.sum()} errors and {start.size} coefficients there is too little to test."
        )

    def terms(theta: Floats) -> Floats:
        """Return residuals whose sum of squares falls as the profile likelihood rises."""
        try:
            errors, deviations, _ = run(theta)
        except np.linalg.LinAlgError:  # a root on the unit circle
            return np.full(kept.sum(), np.inf)
        if model.enforce_stationarity and not all(map(_stationary, _factors(copy, theta)[:2])):
            return np.full(kept.sum(), np.inf)
        return (errors / deviations)[kept] * np.exp(np.log(deviations[kept]).mean())

    own, theta, gain = terms(start), start, 0.0
    if not np.isfinite(own).all() or not own.any():
        raise ValueError(
            "The likelihood cannot be computed at these estimates, which lie on the edge of "
            "stationarity or fit perfectly. Difference the series, or fit fewer lags."
        )
    if start.size:
        size = np.linalg.norm(own)
        best = optimize.least_squares(
            lambda step: terms(start + step) / size,
            np.zeros(start.size),
            lambda step: _jacobian(terms, start + step) / size,
            ftol=_REPRODUCED / 5 / own.size,
            max_nfev=_MOST_STEPS,
            x_scale="jac",
        )
        gain = -own.size / 2 * np.log(2 * best.cost)
        if gain > _REPRODUCED:
            theta = start + best.x
            errors, deviations, _ = run(theta)
    deviations = deviations * np.sqrt(np.mean((errors / deviations)[kept] ** 2))
    errors = np.where(kept, errors, 0.0)
    deviations = np.where(kept, deviations, np.median(deviations[kept]))
    return Filtered(unit * errors, unit * deviations, kept, _factors(copy, theta), float(gain))


def _jacobian(terms: Any, theta: Floats) -> Floats:
    """Return forward differences, and zeros for a step that leaves the stationary region."""
    here, steps = terms(theta), 1e-7 * np.maximum(np.abs(theta), 1.0)
    slopes = np.array([terms(theta + step) - here for step in np.diag(steps)]).T / steps
    return np.where(np.isfinite(slopes), slopes, 0.0)


def _factors(copy: Any, theta: Floats) -> list[Floats]:
    """Return the four lag polynomials, whose coefficients end the parameters."""
    factors = {name: 1.0 * (getattr(copy, f"polynomial_{name}") != 0) for name in _POLYNOMIALS}
    end = theta.size
    for name in ("seasonal_ma", "seasonal_ar", "ma", "ar"):
        lags = np.flatnonzero(factors[name])[1:]
        factors[name][lags] = theta[end - lags.size : end] * (-1 if name.endswith("ar") else 1)
        end -= lags.size
    return list(factors.values())


def _stationary(polynomial: Floats) -> bool:
    lags = np.flatnonzero(polynomial)
    return lags.size < 2 or np.abs(np.roots(polynomial[:: np.gcd.reduce(lags)])).max() < 1

"""The logistic, Cauchy, Student and Gumbel families."""

from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._families.family import Fits, Known, Status
from scigof._families.fits.location_scale import Terms, solve
from scigof._families.fits.newton import maximize
from scigof._families.fits.row_summaries import (
    middle,
    quantile,
    root_mean_square,
    row_means,
    trigamma,
)


def _robust_start(x: Floats, known: Known) -> tuple[Floats, Floats]:
    """Return the median and half the interquartile range, or the known values."""
    loc = np.full(len(x), known["loc"]) if "loc" in known else middle(x)
    if "scale" in known:
        return loc, np.full(len(x), known["scale"])
    spread = (np.abs(quantile(x, 0.75) - loc) + np.abs(quantile(x, 0.25) - loc)) / 2
    if not spread.all():
        spread = np.where(spread > 0, spread, row_means(np.abs(x - loc[:, None])))
    return loc, spread


def _moment_start(x: Floats, known: Known, per_sd: float) -> tuple[Floats, Floats]:
    """Return the mean and a multiple of the standard deviation, or the known values."""
    loc = np.full(len(x), known["loc"]) if "loc" in known else row_means(x)
    if "scale" in known:
        return loc, np.full(len(x), known["scale"])
    return loc, per_sd * root_mean_square(x - loc[:, None])


def _logistic_terms(z: Floats, shape: Floats) -> Terms:
    size = np.abs(z)
    slope = np.tanh(-0.5 * z)
    # 1 + exp(-|z|) = 2 / (1 + |slope|)
    logs = np.abs(slope)
    logs += 1
    g = 2 * row_means(np.log(logs, out=logs)) - row_means(size)
    curvature = np.multiply(slope, slope, out=size)
    curvature -= 1
    curvature *= 0.5
    return Terms(g, slope, curvature)


def logistic(x: Floats, known: Known) -> Fits:
    start = _robust_start(x, known) if "scale" in known else _moment_start(x, known, 0.55)
    return solve(_logistic_terms, x, known, *start)


def _student_terms(z: Floats, log_df: Floats, by_shape: bool = False) -> Terms:
    df = np.exp(log_df)
    column, squares = df[:, None], z * z
    logs = row_means(np.log1p(squares / column))
    inverse = 1 / (column + squares)
    share = squares * inverse
    weight = (column + 1) * inverse
    g = -special.betaln(df / 2, 0.5) - log_df / 2 - (df + 1) / 2 * logs
    terms = Terms(g, -weight * z, weight * (2 * share - 1))
    if not by_shape:
        return terms
    mean_share = row_means(share)
    first = special.digamma((df + 1) / 2) - special.digamma(df / 2) - 1 / df
    first = (first - logs + (df + 1) / df * mean_share) / 2
    second = (trigamma((df + 1) / 2) - trigamma(df / 2)) / 4 + 1 / (2 * df**2)
    second += ((df - 1) / df * mean_share - (df + 1) * row_means(share, inverse)) / (2 * df)
    cross = column * z * inverse * (inverse - share)
    return terms._replace(s=df * first, ss=df * first + df**2 * second, sz=cross)


def cauchy(x: Floats, known: Known) -> Fits:
    return solve(_student_terms, x, known, *_robust_start(x, known))


_LOG_DF_BOUNDS = np.log(0.1), np.log(2000.0)
_NORMAL_DF = 1e10


def student(x: Floats, known: Known) -> Fits:
    loc, scale = _robust_start(x, known)
    if "df" in known:
        fits = solve(_student_terms, x, known, loc, scale, np.log(min(known["df"], _NORMAL_DF)))
        fits.params[:, 0] = known["df"]
        return fits
    # The 5% to 95% range is 2.44 interquartile ranges for a normal and 6.3 for a Cauchy.
    heaviness = (quantile(x, 0.95) - quantile(x, 0.05)) / (2 * scale) - 2.44
    df = np.clip(0.6 + 2 / np.maximum(heaviness, 0.2), 0.5, 10)
    fits = solve(
        lambda z, log_df: _student_terms(z, log_df, by_shape=True),
        x, known, loc, scale if "scale" in known else 1.3 * scale, np.log(df), _LOG_DF_BOUNDS,
    )  # fmt: skip
    log_df = fits.params[:, 0].copy()
    fits.params[:, 0] = np.exp(log_df)
    fits.status[log_df <= _LOG_DF_BOUNDS[0]] = Status.FAILED
    # Take the normal limit if df reached its cap, or if it beats the local maximum.
    limit = np.stack([np.full(len(x), _NORMAL_DF), *_moment_start(x, known, 1.0)], axis=1)
    normal = (log_df >= _LOG_DF_BOUNDS[1]) | (
        _student_loglik(x, limit) > _student_loglik(x, fits.params)
    )
    fits.params[normal], fits.status[normal] = limit[normal], Status.AT_LIMIT
    return fits


def _student_loglik(x: Floats, params: Floats) -> Floats:
    df, loc, scale = params.T
    return _student_terms((x - loc[:, None]) / scale[:, None], np.log(df)).g - np.log(scale)


def _gumbel_terms(z: Floats, shape: Floats) -> Terms:
    curvature = -np.exp(z)
    return Terms(row_means(z) + row_means(curvature), 1 + curvature, curvature)


def gumbel_left(x: Floats, known: Known) -> Fits:
    loc, scale = _moment_start(x, known, np.sqrt(6) / np.pi)
    if "scale" not in known:  # keeps exp(z) moderate for an outlier
        scale = np.maximum(scale, (x[:, -1] - loc) / (np.log(x.shape[1]) + 3))
    if "loc" in known:
        return solve(_gumbel_terms, x, known, loc, scale)

    # The location has a closed form for any scale, which leaves one equation.
    z = x - x[:, -1:]
    z *= 1 / scale[:, None]
    mean, squares = row_means(z), z * z
    growth = np.empty_like(z)

    def objective(theta: Floats, rows: Any) -> tuple[Floats, Floats, Floats]:
        rate, values = theta[0], z[rows]
        weights = np.multiply(values, rate[:, None], out=growth[: rate.size])
        total = row_means(np.exp(weights, out=weights))
        centre = row_means(weights, values) / total
        variance = row_means(weights, squares[rows]) / total - centre**2
        value = np.log(rate / total) + rate * mean[rows]
        return value, (1 / rate + mean[rows] - centre)[None], (-1 / rate**2 - variance)[None, None]

    rate: Floats = np.ones((1, len(x)))
    converged: Any = True
    if "scale" not in known:
        rate, converged = maximize(objective, rate, 1e-6)
    scale = scale / rate[0]
    np.exp(np.multiply(z, rate.T, out=growth), out=growth)
    loc = x[:, -1] + scale * np.log(row_means(growth))
    return Fits.of(loc, scale, status=np.where(converged, Status.MAXIMUM, Status.FAILED))


def gumbel_right(x: Floats, known: Known) -> Fits:
    mirrored = {name: -value if name == "loc" else value for name, value in known.items()}
    fits = gumbel_left(-x[:, ::-1], mirrored)
    fits.params[:, 0] *= -1
    return fits

"""Checks that a CDF is non-decreasing and lies in [0, 1]."""

import numpy as np

from scigof._checks import Bools, Floats
from scigof._families.family import Family, Params

_SLACK = 1e-7  # SciPy's own quadratures are no better


def _unsound(u: Floats) -> Bools:
    """Return which rows of CDF values at sorted points decrease, leave [0, 1] or hold NaN."""
    falls = (u[..., 1:] < u[..., :-1] - _SLACK).any(axis=-1)
    return falls | ~(np.abs(u - 0.5) <= 0.5 + _SLACK).all(axis=-1)


def guarded(family: Family, u: Floats) -> Floats:
    """Return rows of CDF values with rounding error repaired, and NaN for invalid rows."""
    if family.trusted:
        return u
    return np.where(_unsound(u)[:, None], np.nan, np.maximum.accumulate(np.clip(u, 0, 1), axis=1))


@np.errstate(all="ignore")
def check_cdf(family: Family, x: Floats, params: Params) -> None:
    """Raise if the CDF is invalid at sorted rows of the user's own values."""
    if family.trusted:
        return
    x = family.wrap(np.atleast_2d(x), params)
    if x.shape[1] > 2000:
        x = x[:, np.linspace(0, x.shape[1] - 1, 2000).astype(np.intp)]
    u = np.broadcast_to(family.cdf(x, params), x.shape)
    for row in np.flatnonzero(_unsound(u)):
        outside = np.flatnonzero(~(np.abs(u[row] - 0.5) <= 0.5 + _SLACK))
        if outside.size:
            fault = f"is {u[row, outside[0]]:.6g} at {x[row, outside[0]]:.6g}, outside [0, 1]"
        else:
            k = int(np.diff(u[row]).argmin())
            ends = (f"{u[row, at]:.6g} at {x[row, at]:.6g}" for at in (k, k + 1))
            fault = f"is decreasing, from {' to '.join(ends)}"
        raise ValueError(
            f"The CDF of {family.name} {fault}, so there is no p-value. Check its formula, its "
            "support and its parameters, and that its density integrates to 1."
        )

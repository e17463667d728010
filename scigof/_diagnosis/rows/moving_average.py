"""A moving average fitted to residuals, by conditional least squares."""

import numpy as np
from scipy import optimize, signal

from scigof._checks import Floats

_MOST_STEPS = 15


def innovations(z: Floats, design: Floats, order: int) -> tuple[Floats, Floats]:
    """Return the innovations of a regression with MA(1) or MA(2) errors, and their polynomial."""

    def polynomial(theta: Floats) -> Floats:
        first, second = np.pad(np.tanh(theta), (0, 2 - order))  # always invertible
        return np.array([1.0, first * (1 + second), second])

    def errors(theta: Floats) -> Floats:
        filtered = signal.lfilter([1.0], polynomial(theta), np.c_[z, design], axis=0)
        own, columns = filtered[:, 0], filtered[:, 1:]
        return own - columns @ np.linalg.lstsq(columns, own, rcond=None)[0]

    # The sum of squares may be flat at zero, where the model's own lags stand in for these.
    starts = [np.pad([first], (0, order - 1)) for first in (-1.5, -0.5, 0.5, 1.5)]
    start = min(starts, key=lambda theta: float(np.linalg.norm(errors(theta))))
    best = optimize.least_squares(errors, start, ftol=0.02 / z.size, max_nfev=_MOST_STEPS)
    return best.fun, polynomial(best.x)

"""Small numerical helpers of the estimators, mostly on sorted rows."""

import numpy as np

from scigof._checks import Floats


def row_means(a: Floats, b: Floats | None = None) -> Floats:
    """Return the mean of each row of a, or of a * b."""
    total = np.einsum("ij->i", a) if b is None else np.einsum("ij,ij->i", a, b)
    return total / a.shape[1]


def trigamma(x: Floats) -> Floats:
    """Return the trigamma function to about 1e-9, many times faster than SciPy's."""
    r = 1 / (x + 6)
    series = r + r * r * (1 / 2 + r * (1 / 6 - r * r * (1 / 30 - r * r * (1 / 42 - r * r / 30))))
    return series + sum(1 / (x + k) ** 2 for k in range(6))


def root_mean_square(deviations: Floats) -> Floats:
    """Return the root mean square of sorted rows, in any units, without overflow."""
    unit = np.maximum(np.abs(deviations[:, 0]), np.abs(deviations[:, -1]))
    if not ((unit > 1e100) | (unit < 1e-100)).any():
        return np.sqrt(row_means(deviations, deviations))
    scaled = deviations / unit[:, None]
    return unit * np.sqrt(row_means(scaled, scaled))


def middle(x: Floats) -> Floats:
    """Return the median of sorted rows."""
    return x[:, (x.shape[1] - 1) // 2] / 2 + x[:, x.shape[1] // 2] / 2


def quantile(x: Floats, level: float) -> Floats:
    """Return an order statistic of sorted rows near a given level."""
    return x[:, round(level * (x.shape[1] - 1))]


def just_below(first: Floats, gap: Floats | float) -> Floats:
    """Return `first - gap`, strictly below `first` even if the gap is lost in rounding."""
    return np.minimum(first - gap, np.nextafter(first, -np.inf))

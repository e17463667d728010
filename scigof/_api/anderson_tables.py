"""Published critical values of A^2 for fitted families, as `scipy.stats.anderson` has them."""

import numpy as np

from scigof._checks import Floats

PERCENT_LEVELS = (15, 10, 5, 2.5, 1)

# Levels in percent, large-sample points, and the divisor for a sample of n. Normal and
# exponential: D'Agostino and Stephens (1986), Goodness-of-Fit Techniques. Gumbel: Stephens
# (1977), Biometrika 64, 583-588. Logistic: Stephens (1979), Biometrika 66, 591-595.
_GUMBEL = (25, 10, 5, 2.5, 1), (0.474, 0.637, 0.757, 0.877, 1.038), lambda n: 1 + 0.2 / np.sqrt(n)
_TABLES = {
    "norm": (
        PERCENT_LEVELS,
        (0.561, 0.631, 0.752, 0.873, 1.035),
        lambda n: 1 + 0.75 / n + 2.25 / n / n,
    ),
    "expon": (PERCENT_LEVELS, (0.916, 1.062, 1.321, 1.591, 1.959), lambda n: 1 + 0.6 / n),
    "gumbel_l": _GUMBEL,
    "gumbel_r": _GUMBEL,
    "logistic": (
        (25, 10, 5, 2.5, 1, 0.5),
        (0.426, 0.563, 0.660, 0.769, 0.906, 1.010),
        lambda n: 1 + 0.25 / n,
    ),
}

# Lockhart and Stephens (1994), JRSS B 56, 491-500, Table 1. Its levels are lower-tail
# probabilities, and its rows are for 1 / shape = 0, 0.05, ..., 0.5.
WEIBULL_LEVELS = (0.5, 0.75, 0.85, 0.9, 0.95, 0.975, 0.99, 0.995)
_WEIBULL = (
    (0.292, 0.395, 0.467, 0.522, 0.617, 0.711, 0.836, 0.931),
    (0.295, 0.399, 0.471, 0.527, 0.623, 0.719, 0.845, 0.941),
    (0.298, 0.403, 0.476, 0.534, 0.631, 0.728, 0.856, 0.954),
    (0.301, 0.408, 0.483, 0.541, 0.640, 0.738, 0.869, 0.969),
    (0.305, 0.414, 0.490, 0.549, 0.650, 0.751, 0.885, 0.986),
    (0.309, 0.421, 0.498, 0.559, 0.662, 0.765, 0.902, 1.007),
    (0.314, 0.429, 0.508, 0.570, 0.676, 0.782, 0.923, 1.030),
    (0.320, 0.438, 0.519, 0.583, 0.692, 0.802, 0.947, 1.057),
    (0.327, 0.448, 0.532, 0.598, 0.711, 0.824, 0.974, 1.089),
    (0.334, 0.469, 0.547, 0.615, 0.732, 0.850, 1.006, 1.125),
    (0.342, 0.472, 0.563, 0.636, 0.757, 0.879, 1.043, 1.167),
)

FAMILIES = frozenset({*_TABLES, "weibull_min"})


def significance_levels(family: str) -> tuple[Floats, Floats]:
    """Return the levels as SciPy reports them for a family, and as upper-tail probabilities."""
    if family == "weibull_min":
        return np.array(WEIBULL_LEVELS), 1 - np.array(WEIBULL_LEVELS)
    levels = np.array(_TABLES[family][0] if family in _TABLES else PERCENT_LEVELS, dtype=float)
    return levels, levels / 100


def critical_values(family: str, params: tuple[float, ...], n: int) -> Floats | None:
    """Return the tabulated points, or None if no table covers the fit."""
    if family in _TABLES:
        _, points, divisor = _TABLES[family]
        return np.round(np.array(points) / divisor(n), 3)
    if family != "weibull_min" or params[0] < 1:
        return None
    rows = np.linspace(0, 0.5, len(_WEIBULL))
    between = np.array([np.interp(1 / params[0], rows, column) for column in zip(*_WEIBULL)])
    return np.round(between + 0.0005, 3)  # upwards, which errs towards not rejecting

"""The incomplete gamma function of a batch of rows, which is most of a gamma replicate's cost.

SciPy sums a series for each value alone. A row shares its coefficients, so NumPy can sum a whole
batch by Horner's rule.
"""

from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats

_LEAST_VALUES = 5000  # with fewer, NumPy's overhead for each term outweighs the gain
_SHAPES = 0.01, 50.0  # beyond these the upper tail is too small, or the series too long
_BLOCK = 2**14  # values, which stay in the cache


def lower_gamma(a: Any, x: Floats) -> Floats:
    """Return `scipy.special.gammainc(a, x)` for x >= 0, with a relative error below 1e-12."""
    return _either(a, x, special.gammainc)


def upper_gamma(a: Any, x: Floats) -> Floats:
    """Return `scipy.special.gammaincc(a, x)` for x >= 0, with a relative error below 1e-9."""
    return _either(a, x, special.gammaincc)


@np.errstate(all="ignore")
def _either(a: Any, x: Floats, function: np.ufunc) -> Floats:
    by_row = np.ndim(x) == 2 and np.shape(a) in ((), (len(x), 1))
    if not by_row or x.size < _LEAST_VALUES:
        return function(a, x)
    a = np.broadcast_to(a, (len(x), 1))
    usual = (a > _SHAPES[0]) & (a < _SHAPES[1])
    # The series serves up to here, where the upper tail is still above 1e-4.
    reach = np.where(usual, a + 3 * np.sqrt(a) + 2, -1.0)
    found = _series(np.where(usual, a, 1.0).T, np.minimum(x, np.maximum(reach, 0.0)).T).T
    if function is special.gammaincc:
        np.subtract(1, found, out=found)
    rows, columns = np.nonzero(x > reach)
    found[rows, columns] = function(a[rows, 0], x[rows, columns])
    return found


def _series(a: Floats, x: Floats) -> Floats:
    """Return x^a e^-x / Gamma(a + 1) times the sum of x^k / ((a + 1) ... (a + k)), by column."""
    terms = np.arange(1, 20 + 9 * int(np.sqrt(np.nanmax(x, initial=0.0)) + 2))[:, None]
    coefficients = np.cumprod(1 / (a + terms), axis=0)
    log_largest, log_gamma = np.log(coefficients.max(axis=1)), special.gammaln(a + 1)
    found, height = np.empty(x.shape[::-1]).T, max(1, _BLOCK // x.shape[1])
    # Samples are sorted, so most blocks hold only small values, and need few terms.
    for first in range(0, len(x), height):
        block = np.ascontiguousarray(x[first : first + height])
        sizes = log_largest + terms[:, 0] * np.log(np.fmax.reduce(block, axis=None))
        total = np.zeros(block.shape)
        for coefficient in coefficients[: np.count_nonzero(sizes > -32)][::-1]:
            total += coefficient
            total *= block
        total += 1
        total *= np.exp(a * np.log(block) - block - log_gamma)
        found[first : first + height] = total
    return found

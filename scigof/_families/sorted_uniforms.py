"""Draw uniforms in increasing order."""

import numpy as np

from scigof._checks import Floats

LONG_ROW = 1000  # from here on, sorting costs more than a quantile function


def sorted_uniforms(rng: np.random.Generator, shape: tuple[int, int]) -> Floats:
    """Return sorted rows. The gaps of a long one are drawn as exponentials, which needs no sort."""
    if shape[1] < LONG_ROW:
        u = rng.random(shape)
        u.sort()
        return u
    totals = rng.standard_exponential((shape[0], shape[1] + 1))
    np.cumsum(totals, axis=1, out=totals)
    return totals[:, :-1] / totals[:, -1:]

"""The probability-plot correlation."""

from functools import lru_cache

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._models.model import Draw
from scigof._models.uniforms import Uniforms
from scigof._statistics.base import Statistic


class Correlation(Statistic):
    code, title, alternative = "filliben", "Filliben", "less"
    needs_data, rotates, least = True, False, -1.0

    def parent(self, uniforms: Uniforms) -> Floats:
        return _correlation(uniforms.values, _medians(uniforms.n)[None])

    def of_draw(self, draw: Draw) -> Floats:
        levels = _medians(draw.data.shape[1])[None]
        return _correlation(draw.data, draw.family.ppf(levels, draw.params))


@lru_cache(maxsize=2)
def _medians(n: int) -> Floats:
    """Return the exact medians of n sorted uniforms, as SciPy uses."""
    rank = np.arange(1.0, n + 1)
    return special.betaincinv(rank, rank[::-1], 0.5)


def _correlation(a: Floats, b: Floats) -> Floats:
    a, b = (rows - rows.mean(axis=1, keepdims=True) for rows in (a, b))
    a, b = (rows / rows[:, -1:] for rows in (a, b))  # any units, without overflow
    return (a * b).sum(axis=1) / np.sqrt((a * a).sum(axis=1) * (b * b).sum(axis=1))

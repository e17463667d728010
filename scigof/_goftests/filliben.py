"""The probability-plot correlation test."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._goftests.base import GofTest
from scigof._models.model import Draw
from scigof._uniforms import Uniforms


@dataclass(frozen=True)
class Filliben(GofTest):
    """Filliben's test, ``"filliben"``: the correlation of the data with their expected quantiles.

    Small values count against the hypothesis. It works on the data's own scale, so it has no
    circularized form.

    Examples
    --------
    >>> import scigof
    >>> round(scigof.Filliben().test("norm", [1.2, 3.1, 2.4, 5.3, 2.9], rng=0).statistic, 3)
    0.958
    """

    _code = "filliben"
    _title = "Filliben"
    _alternative = "less"
    _needs_data = True

    def _parent(self, uniforms: Uniforms) -> Floats:
        return _correlation(uniforms.values, _medians(uniforms.n)[None])

    def _rotations(self, uniforms: Uniforms) -> Floats:
        raise TypeError("Filliben's statistic has no rotations; use a test that takes `circular`.")

    def _of_draw(self, draw: Draw) -> Floats:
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

"""The largest gaps: between neighbours, and beyond the extremes."""

import numpy as np

from scigof._checks import Floats
from scigof._models.uniforms import Uniforms
from scigof._statistics.base import SpreadStatistic, log_mixture

_WEIGHTS = np.array([1.0, 0.2, 0.2, 0.25])


def surprises(values: Floats) -> Floats:
    """Return approximate -log p of four gaps: the largest inner, each end's, and their sum."""
    size, first, last = values.shape[1] + 1, values[:, 0], 1 - values[:, -1]
    gaps = np.stack([np.diff(values).max(axis=1, initial=0.0), first, last, first + last], axis=1)
    found = -size * np.log1p(-np.minimum(gaps, 1 - 1e-15))
    found[:, 0] -= np.log(size)
    found[:, 3] -= np.log1p(found[:, 3])
    return found


class LargestGap(SpreadStatistic):
    code, title = "gap", "Largest gap"

    def parent(self, uniforms: Uniforms) -> Floats:
        return log_mixture(surprises(uniforms.values), _WEIGHTS)

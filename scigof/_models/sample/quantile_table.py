"""A law's quantiles against normal scores, tabulated because many a `ppf` is slow."""

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._families.family import Family, Params

_REACH, _STEPS = 5.0, 2000
_BEND = 0.01  # of a step's rise: the most that its middle may miss the straight line


class QuantileTable:
    """Interpolates where the quantiles are smooth. At a jump, and far out, it asks the law."""

    def __init__(self, family: Family, params: Params) -> None:
        self._family, self._params = family, params
        x = self._exact(np.linspace(-_REACH, _REACH, 2 * _STEPS + 1))
        starts, middles, rises = x[:-1:2], x[1::2], np.diff(x[::2])
        smooth = np.abs(middles - starts - rises / 2) <= _BEND * rises
        smooth &= (rises == 0) | (not family.discrete)
        self._starts, self._rises = (
            np.r_[np.nan, np.where(smooth, each, np.nan), np.nan] for each in (starts, rises)
        )

    def _exact(self, z: Floats) -> Floats:
        return np.asarray(self._family.ppf(special.ndtr(z.clip(-8, 8)), self._params), dtype=float)

    def __call__(self, z: Floats) -> Floats:
        """Return the values whose normal scores are z."""
        places = ((z + _REACH) * (_STEPS / (2 * _REACH)) + 1).clip(0, _STEPS + 1)
        steps = places.astype(np.intp)
        places -= steps
        x = self._starts.take(steps) + places * self._rises.take(steps)
        if (rough := np.isnan(x)).any():
            x[rough] = self._exact(z[rough])
        return x

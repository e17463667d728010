"""Coordinates around a fit, for any family."""

from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._families.compound.base import Compound, Part
from scigof._families.family import Params
from scigof._families.fits.quartile_coordinates import QuartileCoordinates
from scigof._families.hypothesis import Hypothesis

_MODERATE = 4.0
_ODDS_REACH = 20.0


class Around:
    """Maps coordinates to members. The log odds of a compound family's shares come first."""

    def __init__(self, hypothesis: Hypothesis, params: Params, at_limit: bool) -> None:
        family, self._known = hypothesis.family, hypothesis.known
        self._names, fitted = family.param_names, dict(zip(family.param_names, params))
        shares, parts = (
            (family.shares, family.parts)
            if isinstance(family, Compound)
            else ((), [Part(family, {})])
        )
        self._free = [name for name in shares if name not in self._known]
        self._total = 1 - sum(self._known.get(name, 0.0) for name in shares)
        own = np.array([fitted[name] for name in self._free])
        self._odds = np.where(own > 0, np.log(own / (self._total - own.sum())), -_MODERATE)
        self._parts = [
            (
                part,
                QuartileCoordinates(
                    part.family, part.own(self._known), start, np.array([at_limit]), _MODERATE
                ),
            )
            for part in parts
            for start in [np.array([[*part.own(fitted).values()]], dtype=float)]
        ]
        reach = [np.full(own.size, _ODDS_REACH), *(each.reach[:, 0] for _, each in self._parts)]
        self.reach = np.concatenate(reach)[:, None]
        self.size = len(self.reach)

    def members(self, theta: Floats) -> Params:
        """Return parameters as columns, at coordinates by [point, coordinate]."""
        values: dict[str, Any] = dict(self._known)
        first = len(self._free)
        if first:
            odds = np.c_[self._odds + theta[:, :first], np.zeros(len(theta))]
            values |= zip(self._free, self._total * special.softmax(odds, axis=1).T[:, :, None])
        for part, coordinates in self._parts:
            own = theta[:, None, first : first + coordinates.size]
            found = coordinates.members(own, np.zeros(1, dtype=np.intp))[0]
            values = {k: np.reshape(v, (-1, 1)) for k, v in zip(part.names, found)} | values
            first += coordinates.size
        return tuple(values[name] for name in self._names)

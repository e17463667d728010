"""Coordinates in which a likelihood is close to quadratic, whatever the family and the units.

Location and scale give way to the positions of two of the law's quantiles, its landmarks. As a
shape moves, the landmarks stay where the data hold them, so ridges run straight. Beside an edge
the landmark is the extreme quantile, so that the wall there is flat too.
"""

from collections.abc import Sequence

import numpy as np

from scigof._checks import Bools, Floats, Ints
from scigof._families.family import Family, Known, Params


def columns(params: Floats) -> Params:
    return tuple(params.T[:, :, None])


def landmark_levels(bounded: Bools, n: Floats) -> Floats:
    """Return the two levels, by [sample, side], for laws that are `bounded` on either side."""
    return np.abs(np.array([0.0, 1.0]) - np.where(bounded, 1 / (n[:, None] + 1), 0.25))


def matched(
    family: Family, known: Known, shapes: Floats, z: Floats, at: Floats, pin: Ints
) -> Floats:
    """Return members whose standard landmarks z lie `at` two values, or as near as they can.

    With one of location and scale known, only the landmark on the side `pin` is matched.
    """
    if not family.location_scale:
        return np.c_[
            shapes,
            np.full(
                (len(shapes), len(family.param_names) - shapes.shape[1]), known.get("loc", 0.0)
            ),
        ]
    rows = np.arange(len(shapes))
    if "scale" in known:
        scale = np.full(len(shapes), known["scale"])
    elif "loc" in known:
        scale = np.hypot(*(at - known["loc"]).T) / np.hypot(*z.T)
    else:
        scale = (at[:, 1] - at[:, 0]) / (z[:, 1] - z[:, 0])
    loc = known["loc"] + 0 * scale if "loc" in known else at[rows, pin] - scale * z[rows, pin]
    return np.c_[shapes, loc, scale]


class Coordinates:
    """Maps between coordinates and the parameters of many problems, each about its own start."""

    def __init__(self, family: Family, known: Known, start: Floats, levels: Floats) -> None:
        self._family, self._known, self._levels = family, known, levels
        self._domain = family.domain(known)
        self._count = len(self._domain.free)
        self._frees: Sequence[bool] = family.frees(known)
        shapes = start[:, : len(family.shape_names)]
        self.pin = (1 - levels[:, 1] < levels[:, 0]).astype(np.intp)
        self._z = self._at = np.zeros(levels.shape)
        self._moving = bool(self._count and any(self._frees) and family.has_landmarks)
        if any(self._frees):
            self._z = family.landmarks(levels, shapes)
            self._at = start[:, -2:-1] + start[:, -1:] * self._z
        self.start = np.c_[
            self._domain.coordinates(shapes), np.zeros((len(start), sum(self._frees)))
        ]

    def reach(self, limit: float) -> Floats:
        """Return the bound on each coordinate, given one on the shapes."""
        return np.r_[np.full(self._count, limit), np.full(sum(self._frees), np.inf)]

    def drawn_in(self, theta: Floats, limit: float) -> list[Floats]:
        """Return two points with no shape beyond `limit`: one clipped, and one shrunk."""
        reach = self.reach(limit)
        excess = np.maximum((np.abs(theta) / reach).max(axis=1, keepdims=True), 1.0)
        return [np.clip(theta, -reach, reach), np.where(reach < np.inf, theta / excess, theta)]

    def moved_to(self, at: Floats) -> Floats:
        """Return the start, with its landmarks moved onto other values."""
        theta, width = self.start.copy(), np.diff(self._at)
        if all(self._frees):
            theta[:, -2:] = (at - self._at) / width
        elif self._frees[0]:
            theta[:, -1] = ((at - self._at) / width)[np.arange(len(at)), self.pin]
        elif self._frees[1]:
            ratios = (at - self._known["loc"]) / (self._at - self._known["loc"])
            theta[:, -1] = np.log(ratios[np.arange(len(at)), np.abs(self._z).argmax(axis=1)])
        return theta

    def params(self, theta: Floats, rows: Ints) -> Floats:
        shapes, rest = self._domain.shapes(theta[:, : self._count]), theta[:, self._count :]
        z, at = self._z[rows], self._at[rows]
        if self._moving:
            # Neighbours that differ only in location or scale share their landmarks.
            keys = np.c_[shapes, self._levels[rows]]
            new = np.append(True, (keys[1:] != keys[:-1]).any(axis=1))
            z = self._family.landmarks(self._levels[rows[new]], shapes[new])[np.cumsum(new) - 1]
        if self._frees[0]:
            at = at + np.diff(at) * rest
        elif self._frees[1]:
            at = self._known["loc"] + (at - self._known["loc"]) * np.exp(rest)
        return matched(self._family, self._known, shapes, z, at, self.pin[rows])

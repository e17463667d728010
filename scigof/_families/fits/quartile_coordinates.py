"""Coordinates without units: a member's free shapes, its median and its log interquartile range."""

from typing import Any

import numpy as np

from scigof._checks import Bools, Floats, Ints
from scigof._families.family import Family, Known, Params

_QUARTILES = np.array([[0.25, 0.5, 0.75]])
_SHAPE_REACH, _SCALE_REACH = 12.0, 40.0


class QuartileCoordinates:
    """Each is 0 at a problem's start, and a unit of it moves the CDF there by a third at most.

    `reach` has their bounds, by [coordinate, problem].
    """

    def __init__(
        self, family: Family, known: Known, start: Floats, at_limit: Bools, moderate: float
    ) -> None:
        """A start `at_limit`, where the likelihood is flat, gets shapes that are `moderate`."""
        self.family, self.known, self._domain = family, known, family.domain(known)
        self._count, self._frees = len(self._domain.free), family.frees(known)
        self.size = self._count + sum(self._frees)
        shapes = start[:, : len(family.shape_names)]
        self._standard = self._standard_quartiles(shapes if self._count else shapes[:1])
        self._quartiles = self._standard + np.zeros((len(start), 1))
        if family.location_scale:
            self._quartiles = start[:, -2:-1] + start[:, -1:] * self._standard
        self._shapes = self._domain.coordinates(shapes)
        flat = at_limit[:, None] | np.isinf(self._shapes)
        self._shapes = np.where(flat, np.clip(self._shapes, -moderate, moderate), self._shapes)
        self._units = np.ones((len(start), self.size))
        if self.size:
            points = 1e-6 * np.eye(self.size + 1, self.size, -1)[:, None] + 0 * self._units
            u = family.cdf(self._quartiles, self.members(points, np.arange(len(start)))[0])
            self._units = np.fmin(1.0, 1e-6 / 3 / np.abs(u[1:] - u[0]).max(axis=2).T)
        reach = [_SHAPE_REACH] * self._count + [np.inf] * self._frees[0]
        self.reach = np.array(reach + [_SCALE_REACH] * self._frees[1])[:, None] / self._units.T

    def _standard_quartiles(self, shapes: Floats) -> Floats:
        family = self.family
        if family.location_scale:
            return family.landmarks(np.tile(_QUARTILES, (len(shapes), 1)), shapes)
        origin = (self.known["loc"],) if family.discrete else ()
        return family.ppf(_QUARTILES, (*shapes.T[:, :, None], *origin))

    def members(self, theta: Floats, problems: Ints) -> tuple[Params, Floats]:
        """Return the parameters by [point, problem, 1], and their quartiles, at coordinates.

        The quartiles of counts, and of a family whose `ppf` is slow, keep the start's shapes.
        """
        family, known, theta = self.family, self.known, theta * self._units[problems]
        values: dict[str, Any] = dict(known)
        z = self._standard[problems if self._count else [0]][None]
        if self._count:
            coordinates = self._shapes[problems] + theta[..., : self._count]
            shapes = self._domain.shapes(coordinates.reshape(-1, self._count))
            values = (
                dict(zip(family.shape_names, shapes.T.reshape(-1, *theta.shape[:2], 1))) | values
            )
            if family.has_landmarks if family.location_scale else not family.discrete:
                z = self._standard_quartiles(shapes).reshape(*theta.shape[:2], 3)
        own = tuple(values[name] for name in family.shape_names)
        if not family.location_scale:
            return (*own, *[known["loc"] for _ in range(family.discrete)]), z
        lower, middle, upper = self._quartiles[problems].T[:, :, None]
        loc, scale = known.get("loc"), known.get("scale")
        if scale is None and loc is None:
            scale = (upper - lower) * np.exp(theta[..., -1:]) / (z[..., 2:] - z[..., :1])
        elif scale is None:
            width = np.abs(upper - loc) + np.abs(lower - loc)
            scale = width * np.exp(theta[..., -1:]) / (np.abs(z[..., 2:]) + np.abs(z[..., :1]))
        if loc is None:
            loc = middle + (upper - lower) * theta[..., [self._count]] - scale * z[..., 1:2]
        return (*own, loc, scale), loc + scale * z

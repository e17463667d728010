"""One part of a mixture during its fit: its starts, its coordinates and its penalty."""

from itertools import combinations
from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats, Ints
from scigof._families.compound.mixture_rows import MixtureRows, on_line
from scigof._families.family import Family, Known, Params, Status
from scigof._families.shape_domains import from_line

NUDGE = 1e-3
_QUARTILES = np.array([[0.25, 0.5, 0.75]])
_LEVELS = (np.arange(8) + 0.5) / 8
_NORMAL_IQR = 2 * special.ndtri(0.75)
_REACH = 12.0  # of a coordinate from its start


class FittedPart:
    """A part in every problem, which is one start for one sample.

    Its coordinates are its free shapes, its median and the log of its interquartile range. Each is
    0 at the start, and a unit of it moves the CDF by a third at most.
    """

    def __init__(self, family: Family, known: Known, rows: MixtureRows, spans: Floats) -> None:
        """`spans` has, for each start, the levels between which the sample goes to this part."""
        self.family, self.known, self._domain = family, known, family.domain(known)
        self._edges, self._frees = family.fixed_support(known), family.frees(known)
        self._count = len(self._domain.free)
        self.size = self._count + sum(self._frees)
        self._n, self._local, self._least = (
            np.repeat(each, len(spans))
            for each in (rows.counts.sum(axis=1), *rows.spreads(self._edges))
        )
        levels = spans[:, :1] + np.diff(spans) * _LEVELS
        start, at_limit = self._fitted(rows.quantiles(levels.ravel()).reshape(-1, _LEVELS.size))
        self._quartiles = self._broadcast(family.ppf(_QUARTILES, family.as_params(start, known)))
        self._shapes = self._domain.coordinates(start[:, : len(family.shape_names)])
        if all(self._frees):  # at a limit of the family, the likelihood is too flat to leave
            self._shapes[at_limit] = np.clip(self._shapes[at_limit], -2, 2)
        # The centre, a step each way along each coordinate, and one along each pair.
        steps = np.eye(self.size)
        pairs = [steps[i] + steps[j] for i, j in combinations(range(self.size), 2)]
        self.stencil = NUDGE * np.vstack([np.zeros((1, self.size)), steps, -steps, *pairs])
        self._units, every = np.ones((len(start), self.size)), np.arange(len(start))
        if self.size:
            points = self.stencil[: self.size + 1, None] / 1000 + 0 * self._units
            u = family.cdf(self._quartiles, self.members(points, every)[0])
            self._units = np.fmin(1.0, NUDGE / 3000 / np.abs(u[1:] - u[0]).max(axis=2).T)
        self.reach = _REACH / self._units.T
        self.reach[self._count : self._count + self._frees[0]] = np.inf

    def _broadcast(self, quartiles: Floats) -> Floats:
        return np.broadcast_to(quartiles, (self._n.size, 3))

    def _fitted(self, x: Floats) -> tuple[Floats, Any]:
        """Return the family's fit to each row of quantiles, and which are at a limit of it."""
        family, (low, high) = self.family, self._edges
        if not self.size:
            return np.tile([self.known[k] for k in family.param_names], (len(x), 1)), None
        scores = special.ndtri(_LEVELS)
        if family.discrete:  # a slice of the sample has less spread than any law of counts
            x = np.clip(
                np.ceil(x + 1.3 * scores * np.sqrt(np.abs(x.mean(1, keepdims=True)) + 1)), low, high
            )
        else:
            y = on_line(x, self._edges)
            inside = np.isfinite(y)
            y = np.where(inside, y, np.where(inside, y, np.inf).min(axis=1, keepdims=True))
            y = np.sort(y) + scores * np.maximum(self._least, 0.05 * self._local)[:, None]
            x = y if np.isinf(self._edges).all() else from_line(y, low, high)
        usable = np.isfinite(x).all(axis=1)
        start, status = np.full((len(x), len(family.param_names)), np.nan), np.zeros(len(x))
        if usable.any():
            fits = family.fit(x[usable], self.known)
            start[usable], status[usable] = fits.params, fits.status
        start[status == Status.FAILED] = np.nan
        return start, status == Status.AT_LIMIT

    def members(self, theta: Floats, problems: Ints) -> tuple[Params, Floats]:
        """Return the parameters by [point, problem, 1], and their quartiles, at coordinates."""
        family, known, theta = self.family, self.known, theta * self._units[problems]
        size = theta.shape[:2]
        values: dict[str, Any] = dict(known)
        if self._count:
            coordinates = (self._shapes[problems] + theta[..., : self._count]).reshape(
                -1, self._count
            )
            shapes = self._domain.shapes(coordinates).T.reshape(-1, *size, 1)
            values = dict(zip(family.shape_names, shapes)) | values
        own = tuple(values[name] for name in family.shape_names)
        if family.discrete:
            return (*own, known["loc"]), self._quartiles[problems]
        flat = tuple(np.reshape(shape, (-1, 1)) if np.ndim(shape) else shape for shape in own)
        z = family.ppf(_QUARTILES, (*flat, 0.0, 1.0) if family.location_scale else flat)
        z = z.reshape(*size, 3) if self._count else z[None]
        if not family.location_scale:
            return own, z
        lower, middle, upper = self._quartiles[problems].T[:, :, None]
        loc, scale = known.get("loc"), known.get("scale")
        if scale is None:
            width = upper - lower if loc is None else np.abs(upper - loc) + np.abs(lower - loc)
            standard = (
                z[..., 2:] - z[..., :1] if loc is None else np.abs(z[..., 2:]) + np.abs(z[..., :1])
            )
            scale = width * np.exp(theta[..., -1:]) / standard
        if loc is None:
            loc = middle + (upper - lower) * theta[..., [self._count]] - scale * z[..., 1:2]
        return (*own, loc, scale), loc + scale * z

    def narrowness(self, quartiles: Floats, problems: Ints) -> tuple[Floats, Floats]:
        """Return the sample's local spread, and the least allowed, each over the part's own."""
        if self.family.discrete or not self.size:
            return np.ones(problems.size), np.zeros(problems.size)
        y = on_line(quartiles, self._edges)
        spread = (y[..., 2] - y[..., 0]) / _NORMAL_IQR
        return self._local[problems] / spread, self._least[problems] / spread

    def penalty(self, quartiles: Floats, problems: Ints) -> Floats:
        """Return Chen and Tan's penalty on a small variance, and a barrier at the least one."""
        ratio, squeeze = self.narrowness(quartiles, problems)
        n = self._n[problems]
        return (ratio**2 - 2 * np.log(ratio)) / n + n / 16 * squeeze**16

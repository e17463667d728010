"""A reparametrization in which the log-likelihood is nearly quadratic, and free of units.

Location and scale are replaced by two quantiles of the distribution, called its *landmarks*: the
quartile on an unbounded side, and the quantile at 1 / (n + 1) from a bounded end. The data
determine these almost regardless of the shapes, which removes most correlation between parameters.
"""

import numpy as np

from scigof._checks import Bools, Floats, Ints
from scigof._families.family import Family, Known, Params
from scigof._families.fits.general.likelihood import Likelihood

_SIDES, _OUTWARD = np.array([0, 1]), np.array([-1.0, 1.0])
_NEAREST = 1e-9
_ORDINARY = 3.0  # shape coordinates beyond this are checked for overflow


def columns(params: Floats) -> Params:
    return tuple(params.T[:, :, None])


def landmark_levels(bounded: Bools, n: Floats) -> Floats:
    """Return the landmarks' probabilities by [sample, side], given which sides are `bounded`."""
    return np.abs(np.array([0.0, 1.0]) - np.where(bounded, 1 / (n[:, None] + 1), 0.25))


def pinned_side(levels: Floats) -> Ints:
    """Return the side (0 lower, 1 upper) whose landmark is farther into its tail."""
    return (1 - levels[:, 1] < levels[:, 0]).astype(np.intp)


def matched(
    family: Family, known: Known, shapes: Floats, z: Floats, at: Floats, pin: Ints
) -> Floats:
    """Return parameters whose location and scale map the standard quantiles z to the values `at`.

    With the scale known, only the quantile on the side `pin` is matched. With the location known,
    the scale matches their root-mean-square distance from it.
    """
    if not family.location_scale:
        rest = [known[name] for name in family.param_names[shapes.shape[1] :]]
        return np.c_[shapes, np.tile(rest, (len(shapes), 1))]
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
    """The map from coordinates to parameters for many fits, each centred on its own start.

    `walls` marks, by [problem, side], the support bounds that must stay beyond the data. There the
    landmark is the bound itself, and the coordinate is the log of its gap from the data. A known
    location must be 0.

    `start` holds the starting coordinates. `rematched` has the same shapes, with the landmarks
    moved to the sample's quantiles.
    """

    def __init__(
        self, likelihood: Likelihood, known: Known, start: Floats, levels: Floats, walls: Bools
    ) -> None:
        self._family = family = likelihood.family
        self._known, self._levels, self._domain = known, levels, family.domain(known)
        self._count, self._frees = len(self._domain.free), family.frees(known)
        self._moving = bool(self._count and family.has_landmarks)
        shapes = start[:, : len(family.shape_names)]
        self.start = self.rematched = self._domain.coordinates(shapes)
        if not any(self._frees):
            return
        self._walls, self._pin = walls, pinned_side(np.where(walls, _SIDES, levels))
        self._inner = family.landmarks(levels, shapes)
        if not all(self._frees) and walls.any():  # one coordinate can track only one bound
            if self._frees[1]:
                # A bound that a shape can send to infinity would drag the scale along.
                steady = walls & self._steady_bounds()
                far = np.abs(self._inner) * np.where(steady.any(1, keepdims=True), steady, walls)
                self._pin = np.where(walls.any(axis=1), far.argmax(axis=1), self._pin)
            self._walls = walls & (self._pin[:, None] == _SIDES)
        z = self._with_edges(self._inner, shapes, self._walls)
        self._at = start[:, -2:-1] + start[:, -1:] * z
        self._ends, self._gaps = likelihood.extremes, _OUTWARD * likelihood.end_spacings() / 2
        # The least gap from a nonzero standard bound that survives rounding error.
        self._floor = _OUTWARD * np.abs(z) * start[:, -1:] * _NEAREST
        own = np.log((self._at - self._ends - self._floor) / self._gaps)
        own = self._chosen(np.where(self._walls & np.isfinite(own), own, 0.0))
        target = likelihood.quantiles(levels)
        if self._frees[0]:
            moved = (target - self._at) / np.diff(self._at)
        else:
            moved = np.log(np.hypot(*target.T) / np.hypot(*self._at.T))[:, None]
            moved = moved * ~self._walls.any(axis=1, keepdims=True)
        self.rematched = np.c_[self.start, self._chosen(np.where(self._walls, 0.0, moved))]
        self.start = np.c_[self.start, own]

    def _steady_bounds(self) -> Bools:
        """Return whether each standard support bound is the same for all shapes, and not zero."""
        shapes = self._domain.members
        ends = self._family.edges(np.c_[shapes, np.tile([0, 1], (len(shapes), 1))])
        return (ends == ends[0]).all(axis=0) & (ends[0] != 0)

    def _chosen(self, by_side: Floats) -> Floats:
        return by_side if all(self._frees) else np.take_along_axis(by_side, self._pin[:, None], 1)

    def _with_edges(self, z: Floats, shapes: Floats, walls: Bools) -> Floats:
        return (
            np.where(walls, self._family.edges(np.c_[shapes, np.tile([0, 1], (len(z), 1))]), z)
            if walls.any()
            else z
        )

    def reach(self, limit: float) -> Floats:
        """Return the cap on each coordinate's magnitude, given `limit` for the shapes."""
        names, (slow, farthest) = self._family.shape_names, self._family.farthest
        own = [np.log(farthest) if names[k] == slow else np.inf for k in self._domain.free]
        return np.r_[np.minimum(own, limit), np.full(sum(self._frees), np.inf)]

    def drawn_in(self, theta: Floats, limit: float) -> list[Floats]:
        """Return two versions of `theta` with shapes within `limit`: clipped, and rescaled."""
        reach = self.reach(limit)
        excess = np.maximum((np.abs(theta) / reach).max(axis=1, keepdims=True), 1.0)
        return [np.clip(theta, -reach, reach), np.where(reach < np.inf, theta / excess, theta)]

    def params(self, theta: Floats, rows: Ints) -> Floats:
        """Return parameters by [point, parameter]; NaN where the family cannot be computed."""
        own, rest = theta[:, : self._count], theta[:, self._count :]
        shapes = self._domain.shapes(own)
        # Neighbours that differ only in location or scale share the work on their shapes.
        new = np.append(True, (own[1:] != own[:-1]).any(axis=1) | (rows[1:] != rows[:-1]))
        places = np.cumsum(new) - 1
        doubtful = (np.abs(own[new]) > _ORDINARY).any(axis=1)
        if doubtful.any():
            doubtful[doubtful] = ~self._family.computable(shapes[new][doubtful])
        if not any(self._frees):
            unused = np.zeros((len(rows), 2))
            members = matched(self._family, self._known, shapes, unused, unused, 0 * rows)
        else:
            z, walls = self._inner[rows[new]], self._walls[rows]
            if self._moving:
                z = self._family.landmarks(self._levels[rows[new]], shapes[new])
            z, at = self._with_edges(z, shapes[new], walls[new])[places], self._at[rows]
            at = at + np.diff(at) * rest if self._frees[0] else at * np.exp(rest)
            if walls.any():
                edges = self._ends[rows] + self._floor[rows] + self._gaps[rows] * np.exp(rest)
                at = np.where(walls, edges, at)
                if not self._frees[0]:
                    alone = walls.any(axis=1, keepdims=True) & ~walls
                    z, at = np.where(alone, 0.0, z), np.where(alone, 0.0, at)
            members = matched(self._family, self._known, shapes, z, at, self._pin[rows])
        members[doubtful[places]] = np.nan
        return members

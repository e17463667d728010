"""The tested family, as normal scores at the marks for any trial values of its free parameters."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._diagnosis.cells.grouped import Grouped
from scigof._families.family import Family, Params
from scigof._families.hypothesis import Hypothesis
from scigof._families.tails import FAR

_SLOWEST = 5  # beyond this `slowness`, a family is too slow to be refitted in every repair
_FAR_OUT = 3  # interquartile ranges beyond a quartile
FARTHEST = 1e100


def scores_at(family: Family, x: Floats, params: Params) -> Floats:
    """Return the normal scores of the values x under each member, by [member, value]."""
    u = np.atleast_2d(family.cdf(x[None], params))
    z = special.ndtri(u.clip(0, 1))
    for sign, tail, far in ((1, family.logcdf, u < 1e-290), (-1, family.logsf, u > 1 - FAR)):
        if (columns := far.any(axis=0)).any():
            scores = sign * special.ndtri_exp(tail(x[None, columns], params))
            z[:, columns] = np.where(far[:, columns] & ~np.isnan(scores), scores, z[:, columns])
    return z.clip(-FARTHEST, FARTHEST)


class BaseLaw:
    """A law with nothing to refit. `starts` holds coordinates by row, the tested law's first."""

    def __init__(self, tested: Floats) -> None:
        self._tested = tested
        self.starts: Floats = np.empty((1, 0))

    @property
    def size(self) -> int:
        return self.starts.shape[1]

    def scores(self, theta: Floats) -> Floats:
        return np.repeat(self._tested, len(theta), axis=0)

    @cached_property
    def scores_of(self) -> Callable[[tuple[float, ...]], Floats]:
        """The scores of one member, remembered: many repairs start from the same one."""
        return cache(lambda theta: self.scores(np.array([theta])))


class Standardized(BaseLaw):
    """A law whose normal scores get a free mean and spread, in place of a refit that is slow."""

    def __init__(self, tested: Floats, sample: Grouped) -> None:
        super().__init__(tested)
        shares = np.cumsum(np.bincount(sample.rows[0], sample.counts, sample.marks.size - 1))[:-1]
        low, high = np.interp([0.25, 0.75], shares / sample.counts.sum(), tested[0].clip(-9, 9))
        self.starts = np.array([[0.0, 0.0], [(low + high) / 2, np.log((high - low) / 1.35 + 1e-9)]])

    def scores(self, theta: Floats) -> Floats:
        return (self._tested - theta[:, :1]) / np.exp(theta[:, 1:])


class Refitted(BaseLaw):
    """A family, in coordinates that are free of units and of bounds."""

    def __init__(self, sample: Grouped, hypothesis: Hypothesis, members: list[Params]) -> None:
        self._family, self._known = family, known = hypothesis.family, hypothesis.known
        self._marks, self._params = sample.marks[1:-1], members[0]
        self._domain, self._frees = family.domain(known), np.array(family.frees(known))
        low, self._centre, high = np.quantile(self._marks, [0.25, 0.5, 0.75])
        self._unit = high - low
        self.starts = self._coordinates(np.array(members, dtype=float))

    def _coordinates(self, members: Floats) -> Floats:
        shapes = self._domain.coordinates(members[:, : len(self._family.shape_names)]).clip(-15, 15)
        if not self._frees.any():
            return shapes
        loc, scale = members[:, -2:].T
        placing = np.c_[(loc - self._centre) / self._unit, np.log(scale / self._unit)]
        return np.c_[shapes, placing[:, self._frees]]

    def scores(self, theta: Floats) -> Floats:
        members = np.tile(np.array(self._params, dtype=float), (len(theta), 1))
        count = len(self._domain.free)
        members[:, : len(self._family.shape_names)] = self._domain.shapes(theta[:, :count])
        if self._frees[0]:
            members[:, -2] = self._centre + self._unit * theta[:, count]
        if self._frees[1]:
            members[:, -1] = self._unit * np.exp(theta[:, -1])
        return scores_at(self._family, self._marks, self._family.as_params(members, self._known))


class RefittedCompound(BaseLaw):
    """A mixture or a zero-inflated family, whose parameters move in proportion to themselves."""

    def __init__(self, sample: Grouped, hypothesis: Hypothesis, params: Params) -> None:
        self._family, self._known = hypothesis.family, hypothesis.known
        self._marks, self._params = sample.marks[1:-1], np.array(params, dtype=float)
        names = self._family.param_names
        self._free = [names.index(name) for name in hypothesis.free]
        self._shifts = np.array([name.startswith("loc") for name in hypothesis.free])
        self._unit = np.ptp(np.quantile(self._marks, [0.25, 0.75])) / 4
        self.starts = np.zeros((1, len(self._free)))

    def scores(self, theta: Floats) -> Floats:
        members, own = np.tile(self._params, (len(theta), 1)), self._params[self._free]
        members[:, self._free] = np.where(
            self._shifts, own + self._unit * theta, own * np.exp(theta)
        )
        z = scores_at(self._family, self._marks, self._family.as_params(members, self._known))
        shares = members[:, : len(getattr(self._family, "shares", ()))].sum(axis=1, keepdims=True)
        return np.where(shares < 1, z, np.nan)


def _usual_values(sample: Grouped) -> Floats | None:
    """Return quantiles of the data without far values or a pile, or None if there are none."""
    counts = np.bincount(
        sample.rows[0], sample.counts * (np.diff(sample.rows, axis=0)[0] == 1), sample.least.size
    )
    values = sample.least / 2 + sample.most / 2
    filled = (counts > 0) & np.isfinite(values)
    values, counts = values[filled], counts[filled]
    if values.size < 5:
        return None
    kept = np.minimum(counts, np.sort(counts)[-2])
    low, high = values[np.searchsorted(np.cumsum(kept) / kept.sum(), [0.25, 0.75])]
    kept *= np.abs(values - np.clip(values, low, high)) <= _FAR_OUT * (high - low)
    if kept.all() and kept.sum() > 0.97 * counts.sum():
        return None
    usual = np.interp(
        np.linspace(0.02, 0.98, 40),
        (np.cumsum(kept) - kept / 2)[kept > 0] / kept.sum(),
        values[kept > 0],
    )
    return np.rint(usual) if sample.discrete else usual


def is_slow(family: Family) -> bool:
    traits = getattr(family, "traits", None)
    return getattr(family, "slowness", 1) > _SLOWEST or bool(
        traits and (traits.slow_cdf or traits.costly)
    )


def refitted_law(
    sample: Grouped, hypothesis: Hypothesis, params: Params, tested: Floats
) -> BaseLaw:
    """Return the law that every repair extends, given the tested law's scores at the marks."""
    family = hypothesis.family
    if not hypothesis.free:
        return BaseLaw(tested)
    if is_slow(family) or family.angular:
        return Standardized(tested, sample)
    if family.compound:
        return RefittedCompound(sample, hypothesis, params)
    members = [params]
    if (usual := _usual_values(sample)) is not None:
        with suppress(ValueError):
            fits = family.fit(usual[None], hypothesis.known)
            members += [tuple(fits.params[0])] if fits.succeeded[0] else []
    return Refitted(sample, hypothesis, members)

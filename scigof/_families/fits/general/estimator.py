"""Local maximum likelihood from given starts, with estimated support bounds kept off the data.

Where the likelihood keeps rising as a bound approaches the data, the extreme value contributes its
tail probability instead of its density. This is the *tail rule* of `Likelihood.terms`.
"""

from dataclasses import dataclass

import numpy as np

from scigof._checks import Bools, Floats, Ints
from scigof._families.family import Family, Fits, Known, Status
from scigof._families.fits.general.coordinates import Coordinates, columns, landmark_levels
from scigof._families.fits.general.likelihood import Likelihood
from scigof._families.fits.general.quasi_newton import Summit, Terms, climb, weighted_sum

_CROSSINGS = 6  # after this many steps put a bound inside the data, the tail rule applies
_VALUES_AT_ONCE = 2**16
_FAR_SHAPE = 4.0  # a shape coordinate still growing beyond this means a limiting distribution


@dataclass(frozen=True)
class Effort:
    tolerance: float  # in log-likelihood
    iterations: int
    reach: float  # cap on shape coordinates; few of SciPy's densities are accurate beyond it


# QUICK is for replicates: its tolerance is a step of under a tenth of a standard error.
QUICK, THOROUGH = Effort(3e-3, 60, np.log(1e4)), Effort(2e-11, 150, np.log(1e6))


def maximize_from(likelihood: Likelihood, known: Known, start: Floats, effort: Effort) -> Fits:
    """Fit each sample from its own start, by [sample, parameter]."""
    family = likelihood.family
    params = np.array(start, dtype=float)
    if len(params) == 0:
        return Fits(params, np.zeros(0, dtype=int))
    origin = np.zeros(len(params))
    bounded = finite_edges(family, params)
    if family.location_scale:  # shift the data, so that a tiny gap from a bound stays accurate
        levels = landmark_levels(bounded, likelihood.counts.sum(axis=1))
        ends = likelihood.quantiles(levels)
        origin = np.where(bounded[:, 1] & ~bounded[:, 0], ends[:, 1], ends[:, 0])
        origin = np.full(len(params), known["loc"]) if "loc" in known else origin
        params[:, -2] -= origin
    held = {**known, "loc": 0.0} if family.location_scale and "loc" in known else known
    fits = _Maximizer(likelihood.shifted(origin), held, params, effort).run()
    if family.location_scale:
        fits.params[:, -2] += origin
    _keep_inside(likelihood, known, fits)
    return fits


def finite_edges(family: Family, params: Floats) -> Bools:
    return np.isfinite(family.edges(params)) & family.has_edges


def _keep_inside(likelihood: Likelihood, known: Known, fits: Fits) -> None:
    """Move bounds out by a few ulps where undoing the shift rounded them onto the data."""
    family, rows = likelihood.family, np.flatnonzero(fits.succeeded)
    rows = rows[fits.status[rows] == Status.UNBOUNDED]
    frees_loc, frees_scale = family.frees(known)
    for step in 4.0 ** np.arange(1, 5):
        if rows.size == 0:
            return
        logs = likelihood.terms(columns(fits.params[rows]), rows, np.ones((rows.size, 2), bool))
        out = ~np.isfinite(np.take_along_axis(logs, likelihood.end_columns[rows], axis=1))
        rows, out = rows[out.any(axis=1)], out[out.any(axis=1)]
        slack = step * np.spacing(np.abs(likelihood.extremes[rows]).max(axis=1))
        if frees_loc:
            fits.params[rows, -2] += np.where(out[:, 0], -slack, slack)
        if frees_scale:
            fits.params[rows, -1] += 2 * slack
    fits.status[rows] = Status.FAILED


class _Maximizer:
    """Maximizes each likelihood, by the tail rule on the sides where it has no maximum."""

    def __init__(
        self, likelihood: Likelihood, known: Known, params: Floats, effort: Effort
    ) -> None:
        self._likelihood, self._known, self._params, self._effort = (
            likelihood,
            known,
            params,
            effort,
        )
        self._family = family = likelihood.family
        self._movable = family.movable_edges(known) & likelihood.exposed
        self._status = np.full(len(params), Status.FAILED)

    def run(self) -> Fits:
        rows = np.arange(len(self._params))
        sides = self._steepness(rows) > 0.9
        for _ in range(3):
            params, status, slid = self._climb(rows, sides[rows])
            self._params[rows], self._status[rows] = params, status
            sides[rows] |= slid
            rows = rows[slid.any(axis=1)]
            if rows.size == 0:
                break
        self._status[rows] = Status.FAILED

        # If the fitted density vanishes at a bound, try again without the tail rule there.
        rows = np.flatnonzero(sides.any(axis=1) & (self._status != Status.FAILED))
        if rows.size == 0:
            return Fits(self._params, self._status)
        steepness = self._steepness(rows)
        needed = sides[rows] & (steepness > 0.9)
        again = (needed != sides[rows]).any(axis=1)
        if again.any():
            params, status, slid = self._climb(rows[again], needed[again], restart=False)
            kept = ~slid.any(axis=1) & (status != Status.FAILED)
            freed = rows[again][kept]
            self._params[freed], self._status[freed] = params[kept], status[kept]
            sides[freed] = needed[again][kept]
        unbounded = (sides[rows] & (steepness > 1.1)).any(axis=1)
        ruled = np.where(unbounded, Status.UNBOUNDED, Status.OFF_EDGE) * sides[rows].any(axis=1)
        self._status[rows] = np.maximum(self._status[rows], ruled)
        return Fits(self._params, self._status)

    def _steepness(self, rows: Ints) -> Floats:
        """Return the factor by which the density grows on nearing each estimated bound.

        Above 1 indicates a pole, about 1 a jump, and below 1 a density that vanishes there.
        """
        params = self._params[rows]
        movable = finite_edges(self._family, params) & self._movable[rows]
        if not movable.any():
            return np.zeros(movable.shape)
        edges, ends = self._family.edges(params), self._likelihood.extremes[rows]
        at_data, between, near, nearer = (
            self._family.logpdf(edges + share * (ends - edges), columns(params))
            for share in (1.0, 0.02, 1e-3, 1e-5)
        )
        # Ignore a bound if the density has already fallen off between the data and it.
        growth = np.where(between > at_data - 3, np.exp(nearer - near), 0.0)
        return np.where(movable, np.nan_to_num(growth, posinf=2.0), 0.0)

    def _climb(self, rows: Ints, sides: Bools, restart: bool = True) -> tuple[Floats, Ints, Bools]:
        """Maximize, with the tail rule on `sides`.

        Return the parameters, the statuses, and the other sides whose bound ran into the data.
        """
        family, likelihood = self._family, self._likelihood.take(rows)
        start, every = self._params[rows], np.arange(rows.size)
        reported = finite_edges(family, start)
        bounded = reported | sides
        levels = landmark_levels(bounded, likelihood.counts.sum(axis=1))
        coordinates = Coordinates(likelihood, self._known, start, levels, reported & sides)
        ruled = sides.any()
        chunk = max(1, _VALUES_AT_ONCE // likelihood.x.shape[1])

        def terms(theta: Floats, among: Ints) -> Floats:
            params = coordinates.params(theta, among)
            parts = [slice(first, first + chunk) for first in range(0, among.size, chunk)]
            logs = [
                likelihood.terms(
                    family.as_params(params[part], self._known),
                    among[part],
                    sides[among[part]] if ruled else None,
                )
                for part in parts
            ]
            return logs[0] if len(logs) == 1 else np.concatenate(logs)

        theta = np.nan_to_num(coordinates.start, posinf=20.0, neginf=-20.0)
        if restart:
            theta = self._best_start(likelihood, coordinates, terms, theta)
        watched = self._movable[rows] & ~sides
        limits = np.where(watched, _CROSSINGS, np.inf)
        effort = self._effort
        summit = climb(
            terms,
            likelihood.weights,
            likelihood.end_columns,
            theta,
            coordinates.reach(effort.reach),
            effort.tolerance,
            effort.iterations,
            limits,
        )
        params = coordinates.params(summit.theta, every)
        slid = summit.crossings >= limits
        if (watched & (bounded | (summit.crossings > 0))).any():
            beyond = likelihood.extremes + np.array([-1e-3, 1e-3]) * likelihood.end_spacings()
            slid |= watched & (family.logpdf(beyond, columns(params)) == -np.inf)
        found = np.isfinite(summit.value)[:, None]
        return np.where(found, params, start), self._ending(summit, params), slid & found

    def _best_start(
        self, likelihood: Likelihood, coordinates: Coordinates, terms: Terms, theta: Floats
    ) -> Floats:
        every = np.arange(len(theta))

        def value(point: Floats) -> Floats:
            return weighted_sum(terms(point, every), likelihood.weights, every)

        rivals = []
        if any(self._family.frees(self._known)):
            rivals.append((coordinates.rematched, 0.0))
        if self._effort is QUICK:
            # Prefer moderate shapes: at extreme ones the likelihood is too flat to leave.
            nearer = coordinates.drawn_in(theta, _FAR_SHAPE)
            rivals += [(each, 3.0) for each in nearer if (each != theta).any()]
        best = value(theta) if rivals else np.zeros(0)
        for rival, allowance in rivals:
            other = value(rival) + allowance * (rival != theta).any(axis=1)
            theta, best = np.where((other > best)[:, None], rival, theta), np.maximum(other, best)
        return theta

    def _ending(self, summit: Summit, params: Floats) -> Ints:
        count = len(self._family.domain(self._known).free)
        far = (np.abs(summit.theta[:, :count]) > _FAR_SHAPE).any(axis=1)
        status = np.where(far & summit.on_ridge, Status.AT_LIMIT, Status.MAXIMUM)
        return np.where(summit.settled & ~np.isnan(params).any(axis=1), status, Status.FAILED)

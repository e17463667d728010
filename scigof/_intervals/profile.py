"""The profile likelihood of a quantity, as the signed root r of its likelihood ratio.

A point of the profile is found without a constraint, by maximising the log-likelihood less
stiffness * (h - aim)^2 / 2, where h is the quantity on the line. Whatever h that reaches, no other
member with that h is likelier.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scigof._checks import Bools, Floats, Ints
from scigof._families.fits.general.likelihood import Likelihood
from scigof._families.fits.general.quasi_newton import weighted_sum
from scigof._families.fits.newton import maximize
from scigof._families.fits.stencil import derivatives, stencil
from scigof._intervals.coordinates import Around
from scigof._intervals.quantities import Quantities

_STIFF = 30.0  # over the variance of h; the maximum then lies a thirtieth of the way from the aim
_VALUES_AT_ONCE = 2**15
_FAR = 60.0  # on the line, an end beyond this is at its limit
_STEPS = 60


@dataclass(frozen=True)
class Profile:
    """Coordinates come by [coordinate, problem], and `samples` gives each problem's sample."""

    likelihood: Likelihood
    around: Around

    def _at(self, theta: Floats, samples: Ints, of: Quantities | None, points: Floats) -> Floats:
        """Return the log-likelihood and any h, by [function, point, problem]."""
        likelihood = self.likelihood
        moved = (theta.T + points[:, None]).reshape(-1, len(theta))
        params, rows = self.around.members(moved), np.tile(samples, len(points))
        step, logs = max(1, _VALUES_AT_ONCE // likelihood.x.shape[1]), np.empty(rows.size)
        for first in range(0, rows.size, step):
            part = slice(first, first + step)
            terms = likelihood.terms(
                tuple(p[part] if np.ndim(p) else p for p in params), rows[part]
            )
            logs[part] = weighted_sum(terms, likelihood.weights, rows[part])
        h: Floats = np.zeros(rows.size)
        if of is not None:
            h = of.take(np.tile(np.arange(samples.size), len(points))).on_line(params)
        return np.array([logs, h]).reshape(2, len(points), -1)

    def values(self, theta: Floats, samples: Ints, of: Quantities | None = None) -> Floats:
        return self._at(theta, samples, of, np.zeros((1, len(theta))))[:, 0]

    def nearby(self, theta: Floats, samples: Ints, of: Quantities) -> Floats:
        """Return h at points around each theta."""
        return self._at(theta, samples, of, 3 * stencil(len(theta)))[1]

    def expansions(self, theta: Floats, samples: Ints, of: Quantities | None) -> list[Any]:
        """Return the value, gradient and Hessian of the log-likelihood, and of h."""
        found = []
        for each in self._at(theta, samples, of, stencil(len(theta))):
            gains = each[1:] - each[0]
            found.append(
                (each[0], *derivatives(np.where(np.isfinite(gains), gains, 0), len(theta)))
            )
        return found

    def objective(
        self, theta: Floats, samples: Ints, of: Quantities | None, aims: Floats, stiffness: Floats
    ) -> tuple[Floats, Floats, Floats]:
        (value, gradient, hessian), (h, slope, bend) = self.expansions(theta, samples, of)
        pull = stiffness * (h - aims)
        hessian = hessian - stiffness * slope[:, None] * slope - pull * bend
        return value - pull * (h - aims) / 2, gradient - pull * slope, hessian

    def climb(
        self,
        theta: Floats,
        samples: Ints,
        tolerance: float,
        of: Quantities | None = None,
        aims: Any = 0.0,
        stiffness: Any = 0.0,
    ) -> Floats:
        aims, stiffness = (np.broadcast_to(each, samples.shape) for each in (aims, stiffness))

        def objective(theta: Floats, chosen: Any) -> Any:
            return self.objective(
                theta, samples[chosen], of and of.take(chosen), aims[chosen], stiffness[chosen]
            )

        reach = self.around.reach
        return maximize(objective, theta, -reach, reach, 1.0, 30, tolerance)[0]


class ProfileLikelihood:
    """The observed sample's likelihood, from its maximum out to the ends of an interval."""

    def __init__(self, profile: Profile, at_limit: bool) -> None:
        self.profile, first = profile, np.zeros(1, dtype=np.intp)
        start = np.zeros((profile.around.size, 1))
        top = profile.climb(start, first, 1e-9)
        self.start_value, self.value = (profile.values(each, first)[0, 0] for each in (start, top))
        self.params = profile.around.members(top.T)
        # Right at a limit of the family, the likelihood is too flat to leave again.
        self.theta = profile.climb(start, first, 3e-3) if at_limit else top
        curvatures, axes = np.linalg.eigh(
            -profile.expansions(self.theta, first, None)[0][2][..., 0]
        )
        self.covariance = axes / (np.maximum(curvatures, 0.0) + 0.25) @ axes.T

    def spread(self, of: Quantities) -> tuple[Floats, Floats]:
        """Return each h at the maximum, and its standard error."""
        size = of.at.size
        h, slope, _ = self.profile.expansions(np.tile(self.theta, size), np.zeros(size, int), of)[1]
        return h, np.sqrt(np.einsum("ip,ij,jp->p", slope, self.covariance, slope))

    def replicate_roots(self, replicates: Profile, kinds: list[Quantities]) -> Floats:
        """Return r at the fitted quantities, by [replicate, quantity]."""
        every = np.arange(len(replicates.likelihood))
        best = replicates.values(
            replicates.climb(np.tile(self.theta, every.size), every, 1e-3), every
        )[0]
        return np.hstack([self._roots(replicates, best, each) for each in kinds])

    def _roots(self, replicates: Profile, best: Floats, of: Quantities) -> Floats:
        count, size = best.size, of.at.size
        samples, which = np.repeat(np.arange(count), size), np.tile(np.arange(size), count)
        aims, errors = (each[which] for each in self.spread(of))
        of, stiffness = of.take(which), _STIFF / errors**2
        held = replicates.climb(
            np.tile(self.theta, samples.size), samples, 1e-3, of, aims, stiffness
        )
        value, h = replicates.values(held, samples, of)
        # The last stretch to the aim is priced by the pull, which is the profile's slope.
        fall = np.maximum(best[samples] - value, 0.0) + stiffness * (h - aims) ** 2 * (
            1 + 0.5 / _STIFF
        )
        return (np.sign(h - aims) * np.sqrt(2 * fall)).reshape(count, size)

    def solve_endpoints(self, quantities: Quantities, signed_roots: Floats) -> tuple[Floats, Bools]:
        """Return the coordinates at which r equals each signed root, and whether any do."""
        profile, (centre, error) = self.profile, self.spread(quantities)
        way, goal, first = (
            -np.sign(signed_roots),
            np.abs(signed_roots),
            np.zeros(signed_roots.size, dtype=np.intp),
        )
        theta, found = np.tile(self.theta, signed_roots.size), goal < 1e-6
        # The search keeps the farthest point that falls short, and the nearest that overshoots.
        short, beyond = np.zeros(signed_roots.size), np.full(signed_roots.size, np.inf)
        ahead, active = np.minimum(goal * error, 1.0), np.flatnonzero(~found & (error > 0))
        last_aim, last_r = np.zeros((2, signed_roots.size))
        for _ in range(_STEPS):
            if active.size == 0:
                break
            own, aim = quantities.take(active), ahead[active]
            scale = np.minimum(error[active], aim)
            pulled = own, (centre + way * ahead)[active], _STIFF / 3 / scale**2
            trial = profile.climb(theta[:, active], first[active], 1e-5, *pulled)
            value, h = profile.values(trial, first[active], own)
            r, gone = (
                np.sqrt(2 * np.maximum(self.value - value, 0.0)),
                way[active] * (h - centre[active]),
            )
            done = np.abs(r - goal[active]) < 1e-3
            inside = r < goal[active]
            theta[:, active[inside | done]] = trial[:, inside | done]
            short[active[inside]], beyond[active[~inside]] = aim[inside], aim[~inside]
            # Newton's step on r, whose slope the pull gives, within the bracket.
            slope = pulled[2] * (aim - gone) / r
            # Where h lags far behind its aim, that slope is too steep, and the search would crawl.
            secant = np.maximum((r - last_r[active]) / (aim - last_aim[active]), 0.0)
            slope = np.where(aim - gone > 0.3 * aim, np.fmin(slope, secant), slope)
            last_aim[active], last_r[active] = aim, r
            step = np.minimum((goal[active] - r) / slope, np.minimum(aim, 4.0))
            guess = aim + np.where(slope > 0, step, np.minimum(aim, 4.0))
            within = (guess > short[active]) & (guess < beyond[active])
            ahead[active] = np.where(
                within, guess, (short[active] + np.minimum(beyond[active], 3 * aim)) / 2
            )
            done |= beyond[active] - short[active] < 1e-5 * short[active]
            if done.any():
                found[active] = done & ~self._is_cornered(trial, *pulled)
            active = active[~done & (ahead[active] < _FAR)]
        return theta, found

    def _is_cornered(self, theta: Floats, of: Quantities, aims: Floats, stiffness: Floats) -> Bools:
        """Return whether a search ends at a bound of the coordinates, or where h turns infinite."""
        first = np.zeros(aims.size, dtype=np.intp)
        cornered = ~np.isfinite(self.profile.nearby(theta, first, of)).all(axis=0)
        at_bound = np.abs(theta) >= self.profile.around.reach * (1 - 1e-9)
        if at_bound.any():
            gradient = self.profile.objective(theta, first, of, aims, stiffness)[1]
            cornered |= (at_bound & (gradient * np.sign(theta) > 0.02)).any(axis=0)
        return np.asarray(cornered)

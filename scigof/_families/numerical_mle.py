"""Families that are fitted by numerical maximum likelihood."""

from collections.abc import Mapping

import numpy as np

from scigof._checks import Bools, Floats
from scigof._families.family import Family, Fits, Known, Params, Status
from scigof._families.fits.general.estimator import QUICK, THOROUGH, maximize_from
from scigof._families.fits.general.likelihood import Likelihood
from scigof._families.fits.general.multistart import search
from scigof._families.shape_domains import product

_EVALUATION = 100.0  # nanoseconds for one log density
_EVALUATIONS = 12  # iterations in a typical fit, each of one evaluation plus one a parameter


class Solved(Family):
    """A family whose `fit` is the general solver in `fits/general/`."""

    maximum_likelihood = True
    slowness = 1.0  # cost of its density, relative to a typical one

    def fit(self, x: Floats, known: Known, start: Params | None = None) -> Fits:
        likelihood = Likelihood.of(self, x)
        with np.errstate(all="ignore"):
            if start is None or (self.rugged and "loc" not in known):
                fits = search(likelihood, known, {}, QUICK)
            else:
                starts = np.hstack([np.broadcast_to(p, (len(x), 1)) for p in start])
                fits = maximize_from(likelihood, known, starts, QUICK)
        return self._without_constants(x, known, fits)

    def fit_observed(self, x: Floats, known: Known, guessed: Known) -> Fits:
        with np.errstate(all="ignore"):
            fits = search(Likelihood.of(self, x), known, guessed, THOROUGH)
        return self._without_constants(x, known, fits)

    def _without_constants(self, x: Floats, known: Known, fits: Fits) -> Fits:
        """Mark the fits of constant samples as failed, since they are degenerate.

        Constant counts fail only if they lie on a support bound.
        """
        constant = x[:, 0] == x[:, -1]
        if self.discrete:
            constant &= np.isin(x[:, 0], self.fixed_support(known))
        fits.status[constant] = Status.FAILED
        return fits

    def cost(self, n: int, known: Known) -> float:
        free = len(self.param_names) - len(known)
        if not free:
            return 200.0 * n
        distinct = min(n, 10 * n**0.25) if self.discrete else n
        return 100.0 * n + (distinct + 30) * (
            free + 1
        ) * _EVALUATIONS * _EVALUATION * self.slowness * (1 + 8 * self.rugged)

    def admits(self, values: Known) -> bool:
        return (values.get("scale", 1.0) > 0 or not self.location_scale) and len(
            self.domain(values).members
        ) > 0

    def fixed_support(self, known: Known) -> tuple[float, float]:
        low, high = self.remembered("support", known, self._trial_supports)
        return (
            float(low[0]) if low.size and (low == low[0]).all() else -np.inf,
            float(high[0]) if high.size and (high == high[0]).all() else np.inf,
        )

    def bounded_sides(self, known: Known) -> Bools:
        return np.isfinite(self.remembered("support", known, self._trial_supports)).any(axis=1)

    def _trial_supports(self, known: Mapping[str, float]) -> Floats:
        """Return the support bounds at a range of valid parameters, by [side, member]."""
        shapes, rest = self.domain(known).members, self.param_names[len(self.shape_names) :]
        others = product([[known[name]] if name in known else [1.0, 2.0] for name in rest], 4)
        members = np.c_[np.repeat(shapes, len(others), axis=0), np.tile(others, (len(shapes), 1))]
        with np.errstate(all="ignore"):
            return self.edges(members).T

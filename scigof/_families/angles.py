"""Circular distributions. The circle is cut where SciPy's CDF starts."""

from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._families.family import Fits, Known, Params
from scigof._families.scipy_family import ScipyFamily

TURN = 2 * np.pi


class Angles(ScipyFamily):
    """A family of angles: a periodic density, and a CDF over the one turn from the cut."""

    angular = True

    def __init__(self, dist: Any) -> None:
        super().__init__(dist)
        self.has_edges = self.has_landmarks = False
        self._cut = self.traits.cut or 0.0

    def implied(self, given: Known) -> dict[str, tuple[float, str]]:
        return {"scale": (1.0, "")}

    def fixed_support(self, known: Known) -> tuple[float, float]:
        return -np.inf, np.inf

    def support(self, params: Params) -> tuple[Any, Any]:
        _, loc, scale = self._split((*params, 0.0, 1.0)[:3])
        start = loc + scale * self._cut + np.where(np.isnan(super().support(params)[0]), np.nan, 0)
        return start, start + scale * TURN

    def _standard(self, x: Floats, params: Params) -> Floats:
        return np.clip((x - params[-2]) / params[-1], self._cut, self._cut + TURN)

    def turned(self, x: Floats, params: Params) -> Floats:
        """Return each angle shifted into the turn that starts at the cut."""
        _, loc, scale = self._split(params)
        start = loc + scale * self._cut
        return start + np.clip((x - start) % (scale * TURN), scale * 1e-12, scale * (TURN - 1e-12))

    def logpdf(self, x: Floats, params: Params) -> Floats:
        return super().logpdf(self.turned(x, params), params)

    def cdf(self, x: Floats, params: Params) -> Floats:
        return np.clip(super().cdf(self._standard(x, params), (params[0], 0.0, 1.0)), 0, 1)

    def mass(self, lower: Floats, upper: Floats, params: Params) -> Floats:
        """Return the probability of each interval, which may span the cut."""
        return super().mass(self.turned(lower, params), self.turned(upper, params), params) % 1

    def logcdf(self, x: Floats, params: Params) -> Floats:
        u = self.cdf(x, params)
        return np.where(u > 1e-7, np.log(u), np.nan)

    def logsf(self, x: Floats, params: Params) -> Floats:
        low, high = self.support(params)
        return self.logcdf(low + (high - x), params)  # both families are symmetric

    def landmarks(self, levels: Floats, shapes: Floats) -> Floats:
        return (
            np.linspace(-1, 1, levels.shape[-1]) + 0 * levels
        )  # `loc` is the centre at every shape

    def pivot(self, known: Known) -> Params | None:
        return super().pivot(known) if "scale" in known else None

    def fit_observed(self, x: Floats, known: Known, guessed: Known) -> Fits:
        fits = super().fit_observed(x, known, guessed)
        if "loc" not in known:  # as SciPy reports it
            half = np.pi * known["scale"]
            fits.params[:, -2] = (fits.params[:, -2] + half) % (2 * half) - half
        return fits

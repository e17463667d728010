"""Maximum likelihood from cell counts, which rounding does not bias."""

from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._data.interval_rows import Rows
from scigof._families.family import Family, Known, Params
from scigof._families.fits.general.estimator import QUICK, maximize_from
from scigof._families.fits.general.interval_likelihood import RecordedLikelihood
from scigof._families.fits.newton import maximize

_DIFFERENCE = 1e-6
_REACH = 2.0


def fit_grouped(
    family: Family, known: Known, start: Params, edges: tuple[Floats, Floats], counts: Any
) -> Params:
    """Return parameters that improve the grouped likelihood of `start`, or else `start`."""
    if family.maximum_likelihood and not (family.has_estimator or family.angular):
        # The general solver copes with these families' flat likelihoods and overflows.
        rows = Rows(edges[0][None], edges[1][None], 1.0 * counts[None])
        likelihood = RecordedLikelihood.of_rows(family, rows)
        fits = maximize_from(likelihood, known, np.array([start]), QUICK)
        if fits.succeeded[0]:
            return tuple(fits.params[0].tolist())
    return _by_scoring(family, known, start, edges, counts)


def _by_scoring(
    family: Family, known: Known, start: Params, edges: tuple[Floats, Floats], counts: Any
) -> Params:
    names = family.param_names
    free = [k for k, name in enumerate(names) if name not in known]
    shares = counts / counts.sum()
    spread = float(np.ptp(family.ppf(np.array([0.25, 0.75]), start)))
    units = np.array([
        spread if names[k] == "loc" else max(abs(start[k]), 0.0 if names[k] == "scale" else 0.1)
        for k in free
    ])  # fmt: skip
    nudges = _DIFFERENCE * np.eye(len(free), len(free) + 1, k=1)

    def params_at(theta: Floats) -> Floats:
        params = np.repeat(np.array(start, dtype=float)[:, None], theta.shape[1], axis=1)
        params[free] += units[:, None] * theta
        return params

    def objective(theta: Floats, rows: Any) -> tuple[Floats, Floats, Floats]:
        params = params_at(theta + nudges)
        masses = family.mass(edges[0][None], edges[1][None], tuple(params[..., None]))
        # The floor keeps a cell in a far tail from vetoing every step.
        logs = np.log(np.maximum(masses, 1e-12))
        if np.isnan(family.edges(params.T[:1])[0, 0]):
            logs[:] = np.nan
        scores = (logs[1:] - logs[0]) / _DIFFERENCE
        information = (scores * shares) @ scores.T + 1e-9 * np.eye(len(free))
        return (logs[0] @ shares)[None], (scores @ shares)[:, None], -information[..., None]

    theta, _ = maximize(objective, np.zeros((len(free), 1)), -_REACH, _REACH, 0.3, 40)
    return tuple(params_at(theta)[:, 0].tolist())

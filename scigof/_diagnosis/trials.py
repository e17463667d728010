"""Advice is a change that was made: it ran, it improved the fit, and if possible it then passed."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from scigof._diagnosis.finding import REJECTED
from scigof._diagnosis.search import NEAR_TIE
from scigof._models.change import Change
from scigof._models.model import Model
from scigof._nulls.auto import QUICK
from scigof._nulls.engine import Engine
from scigof._nulls.problem import Problem, Simulation
from scigof._nulls.stopping import Stopping
from scigof._statistics.base import Statistic
from scigof._statistics.battery import Battery

FAILED_FIT = (ValueError, np.linalg.LinAlgError)
_REPLICATES = 39
_MOST_RETESTS = 3
_MENDED = 0.5  # the share of a repair's gain that a change must have, unless it then passes


def retest(statistic: Statistic, make_model: Callable[[], Model]) -> Simulation | None:
    """Return a short, seeded test of a model, or None if it has none."""
    try:
        model = make_model()
        problem = Problem(
            statistic, model, Engine(0, 1, False), Battery(statistic.parts(), model.n)
        )
        if model.summary.impossible or np.isnan(problem.observed).any():
            return None
        return next(problem.simulate_each(Stopping.at(_REPLICATES)))
    except FAILED_FIT:
        return None


def corrected_charge(n_params: float, n: float) -> float:
    """Return half of the penalty in the corrected AIC, which holds in small samples."""
    return n_params * n / (n - n_params - 1) if n > n_params + 1 else np.inf


@dataclass(frozen=True, eq=False)
class Trial:
    """A change that ran. `gain` is half of the fall in the corrected AIC, on the same events."""

    change: Change
    model: Model
    gain: float
    statistic: Callable[[Any], Statistic]  # of the model, for its test
    is_coarser: bool = False  # whether its events are cells where the repairs saw points

    @cached_property
    def _outcome(self) -> Simulation | None:
        if _REPLICATES * self.model.cost > QUICK:  # the gain alone must then decide
            return None
        try:
            return retest(self.statistic(self.model), lambda: self.model)
        except FAILED_FIT:  # there is nothing left to check
            return None

    @property
    def passes(self) -> bool:
        return self._outcome is not None and self._outcome.pvalue > REJECTED

    @property
    def components(self) -> Mapping[str, Any]:
        return {} if self._outcome is None else self._outcome.components


def best_trial(trials: Iterable[Trial | None], repairs_gain: float) -> Trial | None:
    """Return the plainest of the best changes, but prefer one that then passes."""
    left = [trial for trial in trials if trial is not None and trial.gain > 0]
    ranked: list[Trial] = []
    while left and len(ranked) < _MOST_RETESTS:
        most = max(trial.gain for trial in left)
        ranked.append(next(trial for trial in left if trial.gain >= most - NEAR_TIE))
        left.remove(ranked[-1])
    mends = bool(ranked) and (ranked[0].is_coarser or ranked[0].gain >= _MENDED * repairs_gain)
    if mends and len(ranked) == 1:
        return ranked[0]
    return next((trial for trial in ranked if trial.passes), ranked[0] if mends else None)

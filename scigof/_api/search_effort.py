"""How much simulation each candidate of a search gets."""

from dataclasses import dataclass

import numpy as np

from scigof._checks import LEAST_PVALUE, Floats
from scigof._nulls.auto import QUICK, Auto
from scigof._nulls.bound import may_hold
from scigof._nulls.problem import BOUNDED, Simulation, inside
from scigof._nulls.protocol import Calibration, NullProblem
from scigof._nulls.ranking import rank
from scigof._nulls.stopping import FIRST_LOOK

_FAR_BEHIND = 10.0  # in AIC: such a candidate has under a hundredth of the best one's weight
_MOST, _SHARE = 999, 10  # the best one's simulations, within a tenth of a single test's work
_PLAIN = 0.01  # a bound that needs no simulation to confirm it


@dataclass
class SearchEffort:
    """The default route of a search, whose candidates come to it in the order of their AIC.

    The best one gets the usual count, and the others one look. One that is far behind gets none if
    the tail bound rejects it.
    """

    behind: float = 0.0  # the next candidate's AIC above the best
    _leaders_null: Floats | None = None  # which puts a combined statistic on a scale

    def calibrate(self, problem: NullProblem) -> Calibration:
        own, far = inside(problem), self.behind > _FAR_BEHIND
        null = self._leaders_null
        if far and null is not None and own.measure.takes_bound and may_hold(own.model):
            bound = float(np.exp(own.log_bounds(np.zeros(1, np.intp))[0]))
            if bound < _PLAIN:
                statistic = float(rank(own.measure, own.observed, null).statistics[0])
                pvalue, method = max(bound, LEAST_PVALUE), "no simulation" + BOUNDED
                return Simulation(
                    pvalue, method, np.empty(0), np.nan, None, statistic, is_bound=True
                )
            return own.simulate(FIRST_LOOK)
        found = Auto(QUICK, _SHARE, FIRST_LOOK if self.behind else _MOST).calibrate(problem)
        if null is None and isinstance(found, Simulation) and found.reached is not None:
            self._leaders_null = found.reached.null
        return found

"""The default route to a p-value, chosen from the sample and never from the clock."""

from dataclasses import dataclass
from typing import Any

from scigof._checks import MAX_SIMULATIONS, check_count
from scigof._nulls.asymptotic import Asymptotic, measured_as_accurate
from scigof._nulls.problem import Problem, inside
from scigof._nulls.protocol import Calibration, NullDistribution, NullProblem
from scigof._nulls.simulated import DEFAULT_SIMULATIONS, ParametricBootstrap, Simulated
from scigof._nulls.stopping import Stopping

_BUDGETS = (DEFAULT_SIMULATIONS, 4999, 1999, 999, 499, 199)
WORK = 5e9  # in the models' nominal nanoseconds, for n up to 1000


def as_null(null: Any, n_mc_samples: Any) -> NullDistribution:
    """Interpret the `null` and `n_mc_samples` arguments together."""
    count = (
        None if n_mc_samples is None else check_count(n_mc_samples, "n_mc_samples", MAX_SIMULATIONS)
    )
    if isinstance(null, str) and null == "auto":
        return Auto() if count is None else ParametricBootstrap(count)
    if isinstance(null, type) or not isinstance(null, NullDistribution):
        raise TypeError(
            "`null` must be 'auto', MonteCarlo(), ParametricBootstrap(), Asymptotic() or an "
            f"object with a `calibrate` method, not {null!r}."
        )
    if count is None:
        return null
    if isinstance(null, Simulated) and null.n_samples in (count, DEFAULT_SIMULATIONS):
        return type(null)(count)
    raise ValueError(f"`n_mc_samples` = {count} conflicts with null={null!r}; pass only one.")


def budget(n: int, cost: float) -> int:
    """Return the most simulations that a default call runs, at `cost` nanoseconds each."""
    work = WORK * min(max(1.0, n / 1000), 100.0) ** 0.45
    return next((count for count in _BUDGETS if count * cost <= work), _BUDGETS[-1])


def takes_asymptotic_law(problem: Problem) -> bool:
    """Return whether a full simulation would be slow, and a large-sample law is accurate."""
    return DEFAULT_SIMULATIONS * problem.cost > WORK and measured_as_accurate(problem)


@dataclass(frozen=True)
class Auto:
    """Simulate in full if that is quick; else use a proven law; else simulate sequentially."""

    sequential: bool = True  # False if critical values are wanted too

    def calibrate(self, problem: NullProblem) -> Calibration:
        problem = inside(problem)
        if takes_asymptotic_law(problem):
            return Asymptotic().calibrate(problem)
        count = budget(problem.n, problem.cost)
        stops = self.sequential and DEFAULT_SIMULATIONS * problem.cost > WORK
        return next(problem.simulate_each(Stopping(count) if stops else Stopping.at(count)))

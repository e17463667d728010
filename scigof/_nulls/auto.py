"""The default route to a p-value, chosen from the sample and never from the clock."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from scigof._checks import MAX_SIMULATIONS, check_count
from scigof._nulls.asymptotic import calibrate_by_law, measured_as_accurate
from scigof._nulls.problem import Problem, inside
from scigof._nulls.protocol import Calibration, NullDistribution, NullProblem
from scigof._nulls.simulated import DEFAULT_SIMULATIONS, ParametricBootstrap, Sequential, Simulated
from scigof._nulls.stopping import FIRST_LOOK, Stopping

_BUDGETS = (DEFAULT_SIMULATIONS, 4999, 1999, 999, 499, 199)
# Both are in the models' nominal nanoseconds.
WORK = 5e9  # the most for one call, at n up to 1000
QUICK = 2.5e8  # too little to be worth stopping early


def budget(n: int, cost: float) -> int:
    """Return the most simulations that a default call runs, at `cost` nanoseconds each."""
    work = WORK * min(max(1.0, n / 1000), 100.0) ** 0.45
    return next((count for count in _BUDGETS if count * cost <= work), _BUDGETS[-1])


@dataclass(frozen=True)
class Auto:
    """Use a proven law if simulating is slow; else simulate, in full only if that is quick."""

    # The longest that a full count may take. By default a single statistic gets SciPy's 9999
    # wherever that is affordable at all.
    patience: float | None = None
    n_tests: int = 1  # in the call, which share its work
    most: int = DEFAULT_SIMULATIONS

    def calibrate(self, problem: NullProblem) -> Calibration:
        return next(iter(self.calibrate_each(inside(problem))))

    def calibrate_each(self, problem: Problem) -> Iterable[Calibration]:
        """Calibrate all the samples of a problem, which share its null."""
        if DEFAULT_SIMULATIONS * problem.cost > WORK and measured_as_accurate(problem):
            return calibrate_by_law(problem)
        return problem.simulate_each(self.rule(problem))

    def rule(self, problem: Problem) -> Stopping:
        sharing = len(problem.observed)
        cost = problem.cost * self.n_tests / sharing
        patience = self.patience or (QUICK if problem.measure.combined else WORK)
        # Samples that share a null also share its error, so more of them need a larger one.
        first = max(FIRST_LOOK, 2 * sharing - 1)
        most = max(min(budget(problem.n, cost), self.most), first)
        return Stopping(most, most if DEFAULT_SIMULATIONS * cost <= patience else first)


def as_null(null: Any, n_mc_samples: Any, default: Auto | None = None) -> NullDistribution:
    """Interpret the `null` and `n_mc_samples` arguments together."""
    count = (
        None if n_mc_samples is None else check_count(n_mc_samples, "n_mc_samples", MAX_SIMULATIONS)
    )
    if isinstance(null, str) and null == "auto":
        return (default or Auto()) if count is None else ParametricBootstrap(count)
    if isinstance(null, type) or not isinstance(null, NullDistribution):
        raise TypeError(
            "`null` must be 'auto', MonteCarlo(), ParametricBootstrap(), Sequential(), "
            f"SerialBootstrap(), Asymptotic() or an object with a `calibrate` method, not {null!r}."
        )
    if count is None:
        return null
    if isinstance(null, Sequential):
        raise ValueError(
            f"`n_mc_samples` asks for exactly {count} simulations, and Sequential stops early. "
            f"Pass only one; for at most that many, null=Sequential({count})."
        )
    if isinstance(null, Simulated) and null.n_samples in (count, DEFAULT_SIMULATIONS):
        return type(null)(count)
    raise ValueError(f"`n_mc_samples` = {count} conflicts with null={null!r}; pass only one.")

"""The library's side of a `NullProblem`: observed statistics, and the means to simulate others."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from itertools import pairwise, starmap
from typing import Any

import numpy as np

from scigof._checks import MAX_SIMULATIONS, Floats, check_count
from scigof._models.model import Draw, Model
from scigof._nulls.cache import NULLS
from scigof._nulls.engine import Engine
from scigof._nulls.protocol import Calibration, Component, NullProblem
from scigof._nulls.ranking import Ranks, conditioned, rank
from scigof._nulls.stopping import Stopping
from scigof._statistics.battery import Battery
from scigof._statistics.table import statistic_of


@dataclass(frozen=True)
class Simulation(Calibration):
    """A calibration by the engine, which also settles the statistic of a combined test."""

    statistic: float = np.nan
    components: Mapping[str, Component] = field(default_factory=dict)
    n_failed: int = 0


@dataclass(frozen=True)
class _WithCovariates:
    battery: Battery
    model: Model

    @property
    def cost(self) -> float:
        return self.battery.cost

    def evaluate(self, draw: Draw) -> Floats:
        return np.hstack([self.battery.evaluate(draw), self.model.covariates(draw)])


class Problem(NullProblem):
    """A test of one sample, or of several that have the same null distribution.

    `test` is the public object, and `measure` the statistic behind it. `observed` holds that
    statistic's parts, by [sample, part].
    """

    def __init__(self, test: Any, model: Model, engine: Engine, battery: Battery) -> None:
        self.test, self.measure, self.n = test, statistic_of(test), model.n
        self.estimated, self.rounded = model.refits, model.cells is not None or model.recorded
        self.model, self.engine, self.battery = model, engine, battery
        self.cost = model.cost + battery.cost  # nominal nanoseconds a replicate
        self.observed = np.full((1, len(battery.parts)), np.inf)
        if not (model.summary.impossible and (self.measure.combined or self.measure.takes_logs)):
            with np.errstate(all="ignore"):
                self.observed = battery.evaluate(model.observed())

    def joined(self, others: Sequence["Problem"]) -> "Problem":
        """Return this problem with the samples of others, which share its null."""
        whole = copy(self)
        whole.observed = np.vstack([each.observed for each in (self, *others)])
        return whole

    @property
    def statistic(self) -> float:
        if self.measure.combined:
            raise TypeError(
                f"{type(self.test).__name__} has no statistic apart from its simulation; use "
                "`simulate`."
            )
        return float(self.observed[0, 0])

    @property
    def rng(self) -> np.random.Generator:
        return self.engine.generator()

    def simulate(self, n_samples: int) -> Calibration:
        count = check_count(n_samples, "n_samples", MAX_SIMULATIONS)
        return next(self.simulate_each(Stopping.at(count)))

    def simulate_each(self, rule: Stopping) -> Iterator[Simulation]:
        """Simulate until the rule has stopped the test of every sample."""
        outcomes: list[Iterator[Simulation]] = []
        ended_at = np.zeros(len(self.observed), dtype=int)
        waiting, totals = np.arange(len(self.observed)), rule.looks()
        for total, values in zip(totals, self._replicates(totals)):
            ranks = rank(self.measure, self.observed[waiting], self._null(values, total))
            done = rule.stops(ranks.pvalues, total)
            method = self.model.route + (", stopped early" if total < rule.most else "")
            ended_at[waiting] = len(outcomes)
            outcomes.append(self._outcomes(ranks, done, method, total - len(values)))
            if not (waiting := waiting[~done]).size:
                break
        return (next(outcomes[look]) for look in ended_at.tolist())

    def _replicates(self, totals: list[int]) -> Iterator[Floats]:
        """Yield the statistics of all replicates so far at each total, cached where possible."""
        pivot, model = self.model.pivot(self.battery.needs_data), self.model
        key = pivot and self.battery.key and (pivot[0], self.battery.key, self.engine.key)
        evaluator = _WithCovariates(self.battery, model) if model.n_covariates else self.battery
        stages = []
        for done, total in pairwise([0, *totals]):
            values = NULLS.get((key, done, total)) if key else None
            if values is None:
                stream = (done,) if done else ()
                values = self.engine.run(
                    pivot[1] if pivot else model, evaluator, total - done, stream
                )
                if key:
                    NULLS.put((key, done, total), values)
            stages.append(values)
            yield np.concatenate(stages)

    def _null(self, values: Floats, attempted: int) -> Floats:
        """Return the replicates' statistics, conditioned on any covariates of the model."""
        if len(values) == 0:
            raise ValueError(
                f"All {attempted} simulated samples failed to be fitted or gave a NaN statistic. "
                "Fix some parameters with `known_params`, or check the statistic."
            )
        if not self.model.n_covariates:
            return values
        own = self.model.covariates(self.model.observed())[0]
        statistics, covariates = np.hsplit(values, [len(self.battery.parts)])
        return conditioned(statistics, covariates, self.observed[0], own)

    def _outcomes(
        self, ranks: Ranks, chosen: Any, method: str, n_failed: int
    ) -> Iterator[Simulation]:
        names: list[str] = []
        for part in getattr(self.measure, "components", ()):
            names.append(part.name if part.name not in names else f"{part.name} #{len(names) + 1}")
        tails, pvalues = 2 if self.measure.alternative == "two-sided" else 1, ranks.pvalues[chosen]
        errors = np.sqrt(pvalues * (tails - pvalues) / ranks.null.size)
        figures = zip(pvalues.tolist(), errors.tolist(), ranks.statistics[chosen].tolist())
        for (pvalue, error, statistic), parts in zip(figures, ranks.components[chosen]):
            components = dict(zip(names, starmap(Component, parts.tolist())))
            yield Simulation(
                pvalue, method, ranks.null, error, None, statistic, components, n_failed
            )


def inside(problem: NullProblem) -> Problem:
    """Return what the library's own null distributions see of a problem."""
    if not isinstance(problem, Problem):
        raise TypeError("`calibrate` takes the problem that a test hands to its `null`.")
    return problem

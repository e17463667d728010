"""The library's side of a `NullProblem`: observed statistics, and the means to simulate others."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise, starmap
from typing import Any, NamedTuple

import numpy as np

from scigof._checks import LEAST_PVALUE, MAX_SIMULATIONS, Floats, Ints, check_count
from scigof._models.model import Draw, Model
from scigof._nulls.bound import Bound, log_bound, may_hold, observed_uniforms, tempered
from scigof._nulls.cache import NULLS
from scigof._nulls.engine import Engine, Evaluator
from scigof._nulls.protocol import Calibration, Component, NullProblem
from scigof._nulls.ranking import Ranks, conditioned, rank
from scigof._nulls.stopping import Stopping
from scigof._statistics.battery import Battery
from scigof._statistics.table import statistic_of

BOUNDED = ", with a tail bound"  # ends the `method` of a p-value that is the bound
_CHECK_WORK = 5e7  # nominal nanoseconds, for the replicates on which the bound is checked
_CHECK_STREAM = (0, 0)  # no stage has this one


class Reached(NamedTuple):
    """How far a simulation went."""

    null: Floats  # by [replicate, part]
    total: int  # with those that failed
    most: int


@dataclass(frozen=True)
class Simulation(Calibration):
    """A calibration by the engine, which also settles the statistic of a combined test."""

    statistic: float = np.nan
    components: Mapping[str, Component] = field(default_factory=dict)
    n_failed: int = 0
    reached: Reached | None = None  # None if the user set the count
    notes: tuple[str, ...] = ()
    is_bound: bool = False  # whether the p-value is the tail bound
    is_serial: bool = False  # whether the null allowed for dependence between the values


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
        self.hypothesis = model.summary.hypothesis
        self.estimated_params = (*model.summary.estimated, *model.summary.supplied)
        self.model, self.engine, self.battery = model, engine, battery
        self.cost = model.cost + battery.cost  # nominal nanoseconds a replicate
        self.observed = np.full((1, len(battery.parts)), np.inf)
        if not (model.summary.impossible and (self.measure.combined or self.measure.takes_logs)):
            with np.errstate(all="ignore"):
                self.observed = battery.evaluate(model.observed())
        self.members: Sequence[Problem] = ()  # those that were joined into this one

    def joined(self, others: Sequence["Problem"]) -> "Problem":
        """Return this problem with the samples of others, which share its null."""
        whole = copy(self)
        whole.members = (self, *others)
        whole.observed = np.vstack([each.observed for each in whole.members])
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
        ended_at, bounds = np.zeros(len(self.observed), int), np.full(len(self.observed), np.nan)
        waiting, totals = np.arange(len(self.observed)), rule.looks()
        takes_bound = self.measure.takes_bound and not rule.as_asked and may_hold(self.model)
        checks = cache(self._bounds_of_replicates)
        for total, null in zip(totals, self.replicates(totals)):
            ranks = rank(self.measure, self.observed[waiting], null)
            pvalues, beyond = ranks.pvalues, ranks.pvalues * (len(null) + 1) < 1.5
            if takes_bound and beyond.any():
                new = waiting[beyond & np.isnan(bounds[waiting])]
                logs = self.log_bounds(new)
                bounds[new] = tempered(logs, checks()) if (logs < 0).any() else 1.0
                least = np.fmin(np.maximum(bounds[waiting], LEAST_PVALUE), pvalues)
                pvalues = np.where(beyond, least, pvalues)
            done = rule.stops(pvalues, total)
            ended_at[waiting] = len(outcomes)
            outcomes.append(
                self._outcomes(ranks, pvalues, done, rule, Reached(null, total, rule.most))
            )
            if not (waiting := waiting[~done]).size:
                break
        return (next(outcomes[look]) for look in ended_at.tolist())

    def replicates(self, totals: list[int], after: int = 0) -> Iterator[Floats]:
        """Yield, at each total, the statistics of all replicates past the first `after`."""
        model, stages = self.model, []
        evaluator = _WithCovariates(self.battery, model) if model.n_covariates else self.battery
        for done, total in pairwise([after, *totals]):
            stream = (done,) if done else ()
            stages.append(self._run(evaluator, self.battery.key, total - done, stream))
            yield self._null(np.concatenate(stages), total - after)

    def _run(
        self, evaluator: Evaluator, name: Hashable | None, count: int, stream: tuple[int, ...]
    ) -> Floats:
        """Return the values of `count` replicates, cached if the evaluator has a `name`."""
        pivot = self.model.pivot(self.battery.needs_data)
        key = pivot and name and (pivot[0], name, self.engine.key, count, stream)
        values = NULLS.get(key) if key else None
        if values is None:
            values = self.engine.run(pivot[1] if pivot else self.model, evaluator, count, stream)
            if key:
                NULLS.put(key, values)
        return values

    @np.errstate(all="ignore")
    def log_bounds(self, samples: Ints) -> Floats:
        """Return the log of the bound for some of the samples, in increasing order."""
        members = self.members or (self,)
        firsts = np.cumsum([0, *(len(each.observed) for each in members)])
        owners, logs = np.searchsorted(firsts, samples, "right") - 1, np.empty(samples.size)
        for owner in np.unique(owners).tolist():
            uniforms, own = observed_uniforms(members[owner].model), owners == owner
            logs[own] = log_bound(uniforms.take(samples[own] - firsts[owner]), self.rounded)
        return logs

    def _bounds_of_replicates(self) -> Floats:
        count = int(np.clip(_CHECK_WORK / self.model.cost, 19, 99))
        return self._run(Bound(self.rounded), ("bound", self.rounded), count, _CHECK_STREAM)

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
        self, ranks: Ranks, pvalues: Floats, chosen: Any, rule: Stopping, reached: Reached
    ) -> Iterator[Simulation]:
        """Yield the outcomes of the `chosen` samples. Their `pvalues` are ranks, or bounds."""
        names: list[str] = []
        for part in getattr(self.measure, "components", ()):
            names.append(part.name if part.name not in names else f"{part.name} #{len(names) + 1}")
        route = self.model.route + (", stopped early" if reached.total < rule.most else "")
        n_failed, kept = reached.total - ranks.null.size, None if rule.as_asked else reached
        tails, bounded = (
            2 if self.measure.alternative == "two-sided" else 1,
            pvalues < ranks.pvalues,
        )
        errors = np.where(bounded, np.nan, np.sqrt(pvalues * (tails - pvalues) / ranks.null.size))
        columns = pvalues, bounded, errors, ranks.statistics, ranks.components
        for pvalue, bound, error, statistic, parts in zip(*(c[chosen].tolist() for c in columns)):
            method = route + BOUNDED if bound else route
            components = dict(zip(names, starmap(Component, parts)))
            calibration = pvalue, method, ranks.null, error, None
            yield Simulation(*calibration, statistic, components, n_failed, kept, is_bound=bound)


def inside(problem: NullProblem) -> Problem:
    """Return what the library's own null distributions see of a problem."""
    if not isinstance(problem, Problem):
        raise TypeError("`calibrate` takes the problem that a test hands to its `null`.")
    return problem

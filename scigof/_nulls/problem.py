"""The library's side of a `NullProblem`: rank the observed statistic among replicates."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from scigof._checks import MAX_SIMULATIONS, Floats, check_count
from scigof._models.model import Draw, Model, Sampler
from scigof._nulls.cache import NULLS
from scigof._nulls.engine import Engine
from scigof._nulls.protocol import Calibration, Component, NullProblem
from scigof._nulls.ranking import adjusted, conditioned, pooled_pvalues, tail_probability
from scigof._statistics.battery import Battery
from scigof._statistics.combined import Combined
from scigof._statistics.table import statistic_of

PLAINLY_LARGE = 0.2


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
    """`test` is the public object, and `measure` the statistic behind it."""

    def __init__(
        self, test: Any, model: Model, engine: Engine, battery: Battery | None = None
    ) -> None:
        self.test, self.measure, self.n = test, statistic_of(test), model.n
        self.estimated, self.rounded = model.refits, model.cells is not None or model.recorded
        self.model, self._engine = model, engine
        self.battery = battery or Battery(self.measure.parts(), model.n)
        with np.errstate(all="ignore"):
            self.observed = self.battery.evaluate(model.observed())[0]

    @property
    def statistic(self) -> float:
        if self.measure.combined:
            raise TypeError(
                f"{type(self.test).__name__} has no statistic apart from its simulation; use "
                "`simulate`."
            )
        return float(self.observed[0])

    @property
    def rng(self) -> np.random.Generator:
        return self._engine.generator()

    def simulate(self, n_samples: int) -> Calibration:
        return self.simulate_in_stages([check_count(n_samples, "n_samples", MAX_SIMULATIONS)])

    def simulate_in_stages(
        self, totals: list[int], plainly_large: Callable[[int], float] = lambda _: PLAINLY_LARGE
    ) -> Simulation:
        """Simulate up to each total in turn, stopping at the first with a plainly large p.

        The p-value stays valid at every level if `plainly_large(total)` never rises.
        """
        sampler: Sampler = self.model
        key = None
        pivot = self.model.pivot()
        if pivot is not None and self.battery.key is not None:
            key, sampler = (pivot[0], self.battery.key, self._engine.key), pivot[1]
        evaluator = (
            _WithCovariates(self.battery, self.model) if self.model.n_covariates else self.battery
        )
        stages = self._engine.run_in_stages(sampler, evaluator, totals)
        simulated = 0  # stages that `stages` has passed; the cache may have served later ones
        for stage, total in enumerate(totals, start=1):
            stage_key = None if key is None else (key, tuple(totals[:stage]))
            values = None if key is None else NULLS.get(stage_key)
            if values is None:
                while simulated < stage:
                    values, simulated = next(stages), simulated + 1
                assert values is not None
                if key is not None:
                    NULLS.put(stage_key, values)
            outcome = self._rank(values, total, stopped_early=stage < len(totals))
            if outcome.pvalue > plainly_large(total):
                break
        stages.close()
        return outcome

    def _rank(self, values: Floats, attempted: int, stopped_early: bool) -> Simulation:
        if len(values) == 0:
            raise ValueError(
                f"All {attempted} simulated samples failed to be fitted or gave a NaN statistic. "
                "Fix some parameters with `known_params`, or check the statistic."
            )
        parts = self.battery.parts
        if self.model.n_covariates:
            own = self.model.covariates(self.model.observed())[0]
            values = conditioned(
                values[:, : len(parts)], values[:, len(parts) :], self.observed, own
            )
        shares = None
        if isinstance(self.measure, Combined):
            parts = self.measure.components
            own, pool = self.measure.reduce(np.vstack([self.observed, values]), pooled_pvalues)
            pvalues = pooled_pvalues(pool)
            scores, shares = (
                f(pvalues, pool, pool) for f in (self.measure.score, self.measure.shares)
            )
            statistic, null = float(scores[0]), scores[1:]
        else:
            statistic, null = self.statistic, values[:, 0].copy()
        p = tail_probability(null, statistic, self.measure.alternative)
        components: dict[str, Component] = {}
        if shares is not None:
            for part, *figures in zip(parts, own[0], pvalues[0], adjusted(shares, pvalues[0], p)):
                name = (
                    part.name
                    if part.name not in components
                    else f"{part.name} #{len(components) + 1}"
                )
                components[name] = Component(*map(float, figures))
        tails = 2 if self.measure.alternative == "two-sided" else 1
        error = float(np.sqrt(p * (tails - p) / null.size))
        method = self.model.route + (", stopped early" if stopped_early else "")
        return Simulation(
            p, method, null, error, None, statistic, components, attempted - null.size
        )


def inside(problem: NullProblem) -> Problem:
    """Return what the library's own null distributions see of a problem."""
    if not isinstance(problem, Problem):
        raise TypeError("`calibrate` takes the problem that a test hands to its `null`.")
    return problem

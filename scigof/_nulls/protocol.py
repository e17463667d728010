"""The public protocol for null distributions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from scigof._checks import MAX_SIMULATIONS, Floats, check_count
from scigof._models.model import Model, Sampler
from scigof._nulls.cache import NULLS
from scigof._nulls.engine import Engine
from scigof._nulls.ranking import combine, pooled_pvalues, signs, tail_probability
from scigof._statistics.base import Statistic
from scigof._statistics.battery import Battery

PLAINLY_LARGE = 0.2


class Component(NamedTuple):
    """One part of an `Omnibus` test.

    Examples
    --------
    >>> import scigof
    >>> result = scigof.Omnibus().test("norm", [1.2, 3.1, 2.4, 5.3, 2.9], rng=0)
    >>> result.components["r2 max"]
    Component(statistic=..., pvalue=...)
    """

    statistic: float
    """The component's own statistic."""
    pvalue: float
    """Its p-value alone, not adjusted for the other components."""


@dataclass(frozen=True)
class Calibration:
    """What a null distribution returns.

    Attributes
    ----------
    pvalue : float
        The p-value.
    method : str
        How it was obtained, in a few words for the printed result.
    null_distribution : ndarray, optional
        Simulated statistics, if there are any.
    pvalue_se : float, optional
        The standard error of the p-value; NaN if unknown.
    law : object, optional
        The null law, with a method ``isf``. It gives critical values.

    Examples
    --------
    >>> import scigof
    >>> scigof.Calibration(0.2, "a printed table").pvalue
    0.2
    """

    pvalue: float
    method: str
    null_distribution: Floats = field(default_factory=lambda: np.empty(0))
    pvalue_se: float = np.nan
    law: Any = None


@dataclass(frozen=True)
class Simulation(Calibration):
    """A calibration by the engine, which also settles the statistic of a combined test."""

    statistic: float = np.nan
    components: Mapping[str, Component] = field(default_factory=dict)
    n_failed: int = 0


class NullProblem:
    """What a null distribution is asked: how unusual is this statistic?

    The library makes these; see `NullDistribution` for their use.

    Attributes
    ----------
    test : GofTest
        The test being run.
    n : int
        The sample size.
    estimated : bool
        Whether any parameter was estimated from the data.
    rounded : bool
        Whether the values stand for cells, being rounded or discrete.

    Examples
    --------
    >>> import scigof
    >>> class Inspect:
    ...     def calibrate(self, problem):
    ...         print(problem.test.name, problem.n, problem.estimated, problem.rounded)
    ...         return problem.simulate(99)
    >>> _ = scigof.goodness_of_fit("norm", [1.2, 3.1, 2.4, 5.3], null=Inspect(), rng=0)
    ad 4 True False
    """

    def __init__(
        self, test: Statistic, model: Model, engine: Engine, battery: Battery | None = None
    ) -> None:
        self.test, self.n = test, model.n
        self.estimated, self.rounded = model.refits, model.cells is not None
        self._model, self._engine = model, engine
        self._battery = battery or Battery(test._parts(), model.n)
        with np.errstate(all="ignore"):
            self._observed = self._battery.evaluate(model.observed())[0]

    @property
    def statistic(self) -> float:
        """The observed statistic. `Omnibus` has none apart from its simulation."""
        if self.test._combined:
            raise TypeError("Omnibus has no statistic apart from its simulation; use `simulate`.")
        return float(self._observed[0])

    @property
    def rng(self) -> np.random.Generator:
        """A new generator, seeded from the caller's `rng`."""
        return self._engine.generator()

    def simulate(self, n_samples: int) -> Calibration:
        """Simulate, round and refit replicates, and rank the observed sample among them.

        Parameters
        ----------
        n_samples : int
            The number of replicates.

        Returns
        -------
        Calibration
            With the simulated statistics as its `null_distribution`.

        Examples
        --------
        >>> import scigof
        >>> class Quick:
        ...     def calibrate(self, problem):
        ...         return problem.simulate(199)
        >>> scigof.goodness_of_fit("norm", [1.2, 3.1, 2.4, 5.3], null=Quick()).n_simulations
        199
        """
        return self._simulate([check_count(n_samples, "n_samples", MAX_SIMULATIONS)])

    def _simulate(self, totals: list[int]) -> Simulation:
        """Simulate up to each total in turn, stopping at the first with a plainly large p."""
        sampler: Sampler = self._model
        key = None
        pivot = self._model.pivot()
        if pivot is not None and self._battery.key is not None:
            key, sampler = (pivot[0], self._battery.key, self._engine.key), pivot[1]
        stages = self._engine.run_in_stages(sampler, self._battery, totals)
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
            if outcome.pvalue > PLAINLY_LARGE:
                break
        stages.close()
        return outcome

    def _rank(self, values: Floats, attempted: int, stopped_early: bool) -> Simulation:
        if len(values) == 0:
            raise ValueError(
                f"All {attempted} simulated samples failed to be fitted or gave a NaN statistic. "
                "Fix some parameters with `known_params`, or check the statistic."
            )
        parts = self._battery.parts
        components: dict[str, Component] = {}
        if self.test._combined:
            pool = np.vstack([self._observed, values]) * signs(parts)
            pvalues = pooled_pvalues(pool)
            for part, value, pvalue in zip(parts, self._observed, pvalues[0]):
                name = (
                    part.name
                    if part.name not in components
                    else f"{part.name} #{len(components) + 1}"
                )
                components[name] = Component(float(value), float(pvalue))
            scores = combine(pvalues, pool, pool)
            statistic, null = float(scores[0]), scores[1:]
        else:
            statistic, null = self.statistic, values[:, 0].copy()
        p = tail_probability(null, statistic, self.test._alternative)
        tails = 2 if self.test._alternative == "two-sided" else 1
        error = float(np.sqrt(p * (tails - p) / null.size))
        method = self._model.route + (", stopped early" if stopped_early else "")
        return Simulation(
            p, method, null, error, None, statistic, components, attempted - null.size
        )


@runtime_checkable
class NullDistribution(Protocol):
    """Anything with a `calibrate` method can be passed as `null`.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> from scipy import stats
    >>> class KolmogorovLimit:
    ...     def calibrate(self, problem):
    ...         if problem.test.name != "ks" or problem.estimated or problem.rounded:
    ...             raise ValueError("This law is for plain KS on exact data, nothing fitted.")
    ...         law = stats.kstwobign(scale=problem.n ** -0.5)
    ...         return scigof.Calibration(law.sf(problem.statistic), "limit law", law=law)
    >>> x = np.linspace(-1, 2, 30)
    >>> scigof.KolmogorovSmirnov().test(stats.norm(), x, null=KolmogorovLimit()).method
    'limit law'
    """

    def calibrate(self, problem: NullProblem) -> Calibration:
        """Return the p-value for a problem, or raise `ValueError` if this null is wrong for it."""

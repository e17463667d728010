"""What a result knows, apart from how it is printed, stored or drawn."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from scigof._checks import Floats
from scigof._diagnosis.finding import Finding
from scigof._diagnosis.sample.explanation import Explanation
from scigof._diagnosis.sample.findings import explanations
from scigof._models.model import Model, Summary
from scigof._models.rebuild import Recipe, rebuild
from scigof._nulls.continuation import Continuation
from scigof._nulls.protocol import Component
from scigof._results.fit_result import FitResult


@dataclass(frozen=True, repr=False, eq=False)
class Facts:
    """The public fields of `GofResult`, which documents them."""

    fit_result: FitResult
    statistic: float
    pvalue: float
    null_distribution: Floats
    n: int
    method: str
    pvalue_se: float
    components: dict[str, Component]
    test_name: str
    n_failed: int
    n_omitted: int
    n_ties: int
    resolution: float | None
    notes: tuple[str, ...]

    @property
    def n_simulations(self) -> int:
        """The number of simulated samples behind the p-value."""
        return int(self.null_distribution.size)


@dataclass(frozen=True)
class Context:
    """What was tested, and how."""

    summary: Summary
    title: str
    alternative: str
    law: Any
    test: Any  # whatever `statistic_of` takes
    source: Model | Recipe | None  # None if there is nothing to draw
    stored_findings: tuple[Finding, ...] = ()  # of the law, if the model could not be stored
    # The findings of a check of a model, or what computes them. None for a test of one law.
    diagnosis: Callable[[], tuple[Finding, ...]] | tuple[Finding, ...] | None = None
    verdicts: tuple[str, ...] = ()  # what 0.2.0 stored in their place, which prints as it did
    continuation: Continuation | None = None  # None if the simulation is not to go on
    serial: bool = False  # whether the null allowed for dependence between the values

    @cached_property
    def model(self) -> Model | None:
        """A stored result rebuilds its model only when that is needed."""
        return rebuild(self.source, self.summary) if isinstance(self.source, dict) else self.source

    @cached_property
    def explanations(self) -> list[Explanation]:
        """What is wrong with the law, given that the test rejected."""
        model = self.model
        if model is None:
            return [Explanation(each) for each in self.stored_findings]
        return [] if self.summary.impossible else explanations(model, self.serial)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """What is wrong, given that the test rejected."""
        if self.diagnosis is None:
            return tuple(each.finding for each in self.explanations)
        return self.diagnosis() if callable(self.diagnosis) else self.diagnosis

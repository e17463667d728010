"""What a result knows, apart from how it is printed, stored or drawn."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from scigof._checks import Floats
from scigof._diagnosis.diagnosis import Diagnosis
from scigof._diagnosis.finding import Finding
from scigof._diagnosis.of_sample import SampleDiagnosis
from scigof._models.model import Model, Summary
from scigof._models.rebuild import Recipe, rebuild
from scigof._nulls.continuation import Continuation
from scigof._nulls.protocol import Component
from scigof._results.fit_result import FitResult
from scigof._statistics.table import statistic_of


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
    diagnosis: Diagnosis | None = None  # of a check of a model, or of predictions
    has_checks: bool = False  # whether it was such a check; a stored one has only its findings
    stored_findings: tuple[Finding, ...] = ()
    verdicts: tuple[str, ...] = ()  # what 0.2.0 stored in their place, which prints as it did
    continuation: Continuation | None = None  # None if the simulation is not to go on
    serial: bool = False  # whether the null allowed for dependence between the values
    is_bound: bool = False  # whether the p-value is the tail bound
    # Notes that a finding of the same kind would only repeat, by that kind.
    foretold: dict[str, str] = field(default_factory=dict)

    @cached_property
    def model(self) -> Model | None:
        """A stored result rebuilds its model only when that is needed."""
        return rebuild(self.source, self.summary) if isinstance(self.source, dict) else self.source

    @cached_property
    def of_the_law(self) -> SampleDiagnosis | None:
        """What is wrong with the law of the values or the residuals, if the test rejected."""
        if self.model is None or self.summary.impossible:
            return None
        return SampleDiagnosis(self.model, None if self.serial else statistic_of(self.test))

    @property
    def live_diagnosis(self) -> Diagnosis | None:
        return self.diagnosis if self.has_checks else self.of_the_law

    @property
    def findings(self) -> tuple[Finding, ...]:
        """What is wrong, given that the test rejected."""
        diagnosis = self.live_diagnosis
        return self.stored_findings if diagnosis is None else diagnosis.findings

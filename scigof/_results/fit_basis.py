"""What a `FitResult` rests on: its family, its data and its model, and how they are stored."""

from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._data.interval_rows import Rows
from scigof._diagnosis.finding import REJECTED
from scigof._families.family import Family
from scigof._families.hypothesis import as_family
from scigof._models.model import Given, Model, Summary
from scigof._models.rebuild import Recipe, rebuild
from scigof._models.sample.likelihoods import OneSample, best_likelihood, criteria
from scigof._pickling import can_pickle


@dataclass(frozen=True, eq=False)
class FitBasis:
    """Every field is empty for the fit of a regression."""

    family: Family | None = None
    data: Floats | Rows | None = None
    source: Model | Recipe | None = None
    summary: Summary | None = None
    assumes: tuple[str, ...] = ()  # what its intervals take for granted, and may be untrue
    stated_criteria: tuple[float, float] | None = None  # by a table, or by a stored fit
    stated_n_params: int | None = None  # by a table, which may have estimated a known one too
    is_borrowed: bool = False  # whether it was stored with no model, and has that of its test

    @classmethod
    def of(cls, model: OneSample, summary: Summary) -> "FitBasis":
        return cls(*model.fitted_sample(), model, summary)

    @cached_property
    def model(self) -> OneSample | None:
        model = self.source
        if isinstance(model, dict) and self.summary is not None:
            model = rebuild(model, self.summary)
        return model if isinstance(model, OneSample) else None

    @property
    def given(self) -> Given | None:
        """The hypothesis and the sample, to start again from."""
        return None if self.model is None else self.model.given

    @property
    def typical_values(self) -> Floats | None:
        return self.data.typical()[0] if isinstance(self.data, Rows) else self.data

    @property
    def n_params(self) -> int | None:
        """How many parameters were estimated."""
        if self.stated_n_params is not None or self.summary is None:
            return self.stated_n_params
        return len(self.summary.params) - len(self.summary.known)

    @cached_property
    def criteria(self) -> tuple[float, float]:
        """AIC and BIC."""
        if self.stated_criteria or self.model is None:
            return self.stated_criteria or (np.nan, np.nan)
        loglik = best_likelihood(self.model)[1]
        return criteria(loglik, len(self.model.hypothesis.free), self.model.n)

    def after_test(self, pvalue: float, is_serial: bool) -> "FitBasis":
        """Add what a test of the fit says of the assumptions of its intervals."""
        assumes = [*self.assumes]
        if pvalue <= REJECTED:
            name = self.family.name if self.family else "the model"
            assumes.append(f"the intervals assume {name}, which the test rejected")
        if is_serial:
            assumes.append(
                "the intervals assume independent values, so for a series they are too short"
            )
        return replace(self, assumes=tuple(dict.fromkeys(assumes)))

    def borrowing(self, source: Model | Recipe | None, summary: Summary) -> "FitBasis":
        """Take the model of its test, if it was stored without its own."""
        if self.source is not None or self.family is None:
            return self
        return replace(self, source=source, summary=summary, is_borrowed=True)

    def to_plain(self) -> dict[str, Any]:
        family = self.family and self.family.to_plain()
        # A recipe that was opened holds the user's own objects, which may not pickle as they are.
        recipe = self.model and self.model.recipe()
        is_whole = can_pickle(family) and can_pickle(recipe)
        computed = self.stated_criteria or vars(self).get("criteria")
        return {
            "family": family if can_pickle(family) else None,
            "data": vars(self.data) if isinstance(self.data, Rows) else self.data,
            "model": recipe if is_whole and not self.is_borrowed else None,
            "summary": self.summary and asdict(self.summary),
            "assumes": self.assumes,
            "n_params": self.stated_n_params,
            "criteria": computed if is_whole else self.criteria,
        }

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "FitBasis":
        data, summary = plain["data"], plain.get("summary")
        basis = cls(
            data=Rows(**data) if isinstance(data, dict) else data,
            source=plain.get("model"),
            summary=Summary(**summary) if summary else None,
            assumes=plain.get("assumes", ()),
            stated_criteria=plain.get("criteria"),
            stated_n_params=plain.get("n_params"),
        )
        if plain["family"] is None:
            return basis
        values: Any = basis.typical_values
        return replace(basis, family=as_family(plain["family"], values)[0])

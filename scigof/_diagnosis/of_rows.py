"""The diagnosis of a regression or of predictions that failed their checks."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from scigof._diagnosis.departure import CLEAR, Departure
from scigof._diagnosis.diagnosis import Diagnosis
from scigof._diagnosis.finding import REJECTED
from scigof._diagnosis.kinds import (
    bias,
    dispersion,
    distribution,
    interaction,
    mean,
    outlier,
    pile,
    serial,
    spread,
    zeros,
)
from scigof._diagnosis.rows.latent import Fit
from scigof._diagnosis.rows.of_model import ModelSubject
from scigof._diagnosis.rows.of_predictions import PredictionSubject, worst_target
from scigof._diagnosis.rows.subject import Check, RowSubject
from scigof._diagnosis.search import Cause, Chosen, Repair, Search, penalty
from scigof._diagnosis.strongest import strongest_first
from scigof._diagnosis.trials import FAILED_FIT, Trial, best_trial
from scigof._models.adapters.call import Call
from scigof._models.predictions.model import PredictionModel
from scigof._models.regression.base import RegressionModel
from scigof._nulls.protocol import Component

REPAIRS: dict[str, Callable[[RowSubject, Check], Iterable[Repair]]] = {
    "bias": bias.repairs,
    "dispersion": dispersion.repairs,
    "distribution": distribution.repairs,
    "interaction": interaction.repairs,
    "mean": mean.repairs,
    "random effects": distribution.random_effect_repairs,
    "random slope": interaction.repairs,
    "season": serial.season_repairs,
    "serial": serial.repairs,
    "spread": spread.repairs,
    "volatility": spread.volatility_repairs,
    "waves": mean.repairs,
    "zero part": zeros.zero_part_repairs,
    "zeros": zeros.repairs,
}
_SUSPECT = 0.02  # a check with this p-value of its own may be the cause of another's failure
_MOST_CHECKS = 12  # along terms, whose repairs are tried
_MOST_FITTED = 6  # repairs along terms, at each step; a score test picks them


class Unrepaired(Departure[RowSubject]):
    size, noun = np.nan, "that check"

    def __init__(self, kind: str) -> None:
        self.kind = kind

    def words(self) -> str:
        return f"the check `{self.kind}` fails, and no simple repair explains that"


class _OfChecks(Diagnosis):
    def __init__(self, checks: Sequence[Any], parts: Mapping[str, Component]) -> None:
        self.checks = {check.name: check for check in checks}
        ranked = [self.checks[name] for name in strongest_first(parts)]
        self.failed = [c for c in ranked if parts[c.name].adjusted_pvalue <= REJECTED] or ranked[:1]
        suspects = [c for c in ranked if c in self.failed or parts[c.name].pvalue <= _SUSPECT]
        along = [check for check in suspects if check.terms][:_MOST_CHECKS]
        self.suspects = [check for check in suspects if not check.terms or check in along]

    def _search(self, subject: RowSubject, with_outliers: bool = True) -> list[Cause]:
        """A suspect may give the first repair. A later one must answer a check that failed."""
        subject.failed = {check.name for check in self.failed}
        if (piled := self._pile(subject)) is not None:  # it bends and narrows every term
            return [piled]
        by_check = {
            check: list(REPAIRS[check.kind](subject, check))
            for check in self.suspects
            if check.kind in REPAIRS and all(name in subject.axes for name in check.terms)
        }
        is_suspect = any(check.kind == "outlier" for check in self.suspects)
        strays = list(outlier.row_repairs(subject, is_suspect)) if with_outliers else []
        topics = {r.topic for check in self.failed for r in by_check.get(check, ())}
        topics |= {"outlier"} & subject.failed
        repairs = [*strays, *(repair for repairs in by_check.values() for repair in repairs)]

        def propose(chosen: Chosen, fit: Fit) -> list[Repair]:
            if fit.log_scale.max() < np.log(outlier.EXACT):  # nothing is left but rounding error
                return []
            allowed = [r for r in repairs if not chosen or r.topic in topics]
            return _shortlist(
                subject, [r for r in allowed if r.topic not in {c.topic for c in chosen}], fit
            )

        try:
            return Search(subject, propose).causes()
        except FAILED_FIT:
            return []

    def _pile(self, subject: RowSubject) -> Cause | None:
        if "distribution" not in subject.failed or subject.is_of_counts or subject.is_censored:
            return None
        if (piled := pile.at_an_end(subject.response)) is None:
            return None
        return Cause(
            distribution.Misshapen(
                subject.distance, "", lambda: piled, has_long_tail=True, is_pile=True
            )
        )


def _shortlist(subject: RowSubject, repairs: list[Repair], fit: Fit) -> list[Repair]:
    """Return the repairs worth fitting. A score test understates a spread, or a glaring square."""
    curves = [
        r for r in repairs if r.of_term and r.n_params > 1 and r.extension.location is not None
    ]
    promise = {
        r: subject.latent.score_test_gain(fit, r.extension) - penalty(r, subject.n) for r in curves
    }
    dropped = sorted(curves, key=lambda repair: -promise[repair])[_MOST_FITTED:]
    return [repair for repair in repairs if repair not in dropped]


class ModelDiagnosis(_OfChecks):
    def __init__(
        self,
        model: RegressionModel,
        call: Call,
        checks: Sequence[Any],
        parts: Mapping[str, Component],
    ) -> None:
        super().__init__(checks, parts)
        self._model, self._call = model, call

    @property
    def original(self) -> Call:
        return self._call

    @cached_property
    def subject(self) -> ModelSubject:
        blames_dispersion = any(check.kind == "dispersion" for check in self.suspects)
        return ModelSubject(self._model, self.checks, self._call, blames_dispersion)

    @cached_property
    def _rescalings(self) -> list[Trial | None]:
        return [self.subject.try_change(edit) for edit in self._call.rescalings()]

    def _find_causes(self) -> list[Cause]:
        causes = self._search(self.subject)
        for cause in (c for c in causes if isinstance(c.departure, outlier.Outliers)):
            # On the wrong scale, the largest responses pass for outliers.
            trial = best_trial(self._rescalings, cause.gain)
            if trial is not None and trial.gain > cause.gain:
                causes = self._search(self.subject, with_outliers=False) or causes
        return self._as_far_rows(causes) or causes or [Cause(Unrepaired(self.failed[0].name))]

    def _as_far_rows(self, causes: list[Cause]) -> list[Cause]:
        """Under a link, rows that drag the fit distort all the others, so only a refit can tell."""
        subject, mimics = self.subject, (outlier.Outliers, mean.WrongMean, spread.Spread)
        if subject.model.has_plain_residuals or not (
            causes and isinstance(causes[0].departure, mimics)
        ):
            return []
        far = outlier.far_set(subject)
        for count in sorted({1, far.size}) if far.size else ():
            outliers = outlier.of_rows(subject, far[:count])
            move = outliers.move and outliers.move()
            if move and move.errors > CLEAR and subject.passes_without(far[:count]):
                return [Cause(outliers)]
        return []

    def _trials(self, cause: Cause, is_first: bool) -> Iterator[Trial | None]:
        edits: Iterable[Any] = cause.departure.changes(self.subject)
        yield from map(self.subject.try_change, edits)
        yield from self._rescalings if is_first and cause.departure.may_be_of_scale else ()


class PredictionDiagnosis(_OfChecks):
    def __init__(
        self, model: PredictionModel, checks: Sequence[Any], parts: Mapping[str, Component]
    ) -> None:
        super().__init__(checks, parts)
        self._model = model

    @cached_property
    def _subjects(self) -> list[PredictionSubject]:
        """One for each target, such as a class, on which some check fails most."""
        views = dict.fromkeys(worst_target(self._model, check) for check in self.failed)
        return [PredictionSubject(self._model, view, self.checks) for view in views]

    @property
    def subject(self) -> PredictionSubject:
        return self._subjects[0]

    def _find_causes(self) -> list[Cause]:
        if self._model.summary.impossible:
            return [Cause(outlier.Impossible(self._model.name_rows(self._model.impossible_rows)))]
        causes: dict[str, Cause] = {}
        for subject in self._subjects:
            for cause in self._search(subject):
                causes.setdefault(cause.departure.kind, cause)
        return list(causes.values())[: RowSubject.most_repairs] or [
            Cause(Unrepaired(self.failed[0].name))
        ]

    def _counsel(self, departure: Departure[Any]) -> str:
        return departure.counsel(None if self._model.summary.impossible else self.subject)

"""Fit several candidates to one sample, on likelihoods that can be compared."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from scigof._api.pipeline import Verdict, judge_one, pose
from scigof._checks import Floats, to_precision
from scigof._data.cells import Atoms, Grid, Integers
from scigof._data.observations import Observations
from scigof._data.reading import Reading
from scigof._data.recording import Recording
from scigof._data.rounding import Rounding
from scigof._data.sample import Sample
from scigof._families.hypothesis import Hypothesis, as_family, as_hypothesis
from scigof._families.kinds import LawKind, kind_of
from scigof._models.sample.build import as_read_by, build_model
from scigof._models.sample.likelihoods import OneSample, best_likelihood, criteria, reading_of
from scigof._models.sample.recorded import RecordedModel
from scigof._models.sample.recorded_fit import recorded_model
from scigof._nulls.engine import Engine
from scigof._nulls.protocol import NullDistribution
from scigof._results.fit_basis import FitBasis
from scigof._results.fit_result import FitResult, noted_fit
from scigof._statistics.table import statistic_of

if TYPE_CHECKING:
    import pandas

COLUMNS = ["candidate", "params", "n_params", "loglik", "aic", "bic"]
COLUMNS += ["statistic", "pvalue", "pvalue_se", "method", "fit", "distribution", "message"]


@dataclass
class Candidate:
    """One row of the table as it fills. It has no `model` if it could not be fitted."""

    row: dict[str, Any]
    hypothesis: Hypothesis | None = None
    model: OneSample | None = None
    verdict: Verdict | None = None
    scored_on: str | None = None  # the events of its likelihood
    is_tested: bool = False
    assumes: tuple[str, ...] = ()  # what the intervals of its fit take for granted

    @property
    def aic(self) -> float:
        """Its AIC, or infinity if it has none."""
        return float(np.nan_to_num(self.row.get("aic", np.inf), nan=np.inf, posinf=np.inf))

    @classmethod
    def of(cls, label: Any, dist: Any, known: Any, data: Floats) -> "Candidate":
        """Begin a row. A mistyped name is an error; a family that is refused gets the reason."""
        name = as_family(dist, data)[0].name
        try:
            hypothesis = as_hypothesis(dist, data, known)
        except ValueError as error:
            return cls({"candidate": name if label is None else label, "message": str(error)})
        label = _label(hypothesis, data) if label is None else label
        return cls(
            {"candidate": label, "n_params": len(hypothesis.free), "message": ""}, hypothesis
        )

    def fit_result(self) -> FitResult | None:
        """Return the fit, with the estimates and the criteria that the row shows."""
        if self.model is None:
            return None
        row, summary, verdict = self.row, self.model.summary, self.verdict
        basis = replace(
            FitBasis.of(self.model, summary),
            assumes=self.assumes,
            stated_criteria=(row.get("aic", np.nan), row.get("bic", np.nan)),
            stated_n_params=row["n_params"],
        )
        if verdict is not None:
            basis = basis.after_test(verdict.calibration.pvalue, verdict.is_serial)
        return noted_fit(basis, row.get("params", summary.params))

    def remark(self, *words: str) -> None:
        self.row["message"] = "; ".join(filter(None, [self.row["message"], *words]))

    @contextmanager
    def remarking(self, *notes: str) -> Iterator[None]:
        """Put a refusal in the row's message, after any `notes`, so that other rows go on."""
        try:
            yield
        except ValueError as error:
            self.remark(*notes, str(error))


def refuse_swapped(data: Any, candidates: Any) -> None:
    """Refuse a call whose `data` lists distributions, and whose `candidates` do not."""

    def has_laws(given: Any) -> bool:
        entries = given.values() if isinstance(given, Mapping) else given
        is_listed = isinstance(given, list | tuple | Mapping) and len(given) > 0
        return kind_of(next(iter(entries)) if is_listed else given) is not LawKind.OTHER

    if candidates is not None and has_laws(data) and not has_laws(candidates):
        raise TypeError("The arguments seem swapped: pass the data first, and then the candidates.")


def labelled(candidates: Any) -> list[tuple[Any, Any]]:
    """Return each candidate after its label, which is None unless a dict gave one."""
    if not isinstance(candidates, list | tuple | Mapping) or not candidates:
        raise TypeError("`candidates` must be a non-empty list or dict, such as ['norm', 'gamma'].")
    if kind_of(candidates) is LawKind.PAIR:
        return [(None, candidates)]
    if isinstance(candidates, Mapping):
        return list(candidates.items())
    return [(None, each) for each in candidates]


@dataclass
class CandidateTable:
    """Candidates for one sample, which are first all fitted and then tested."""

    candidates: list[Candidate]
    test: Any
    sample: Sample

    def fit(self) -> None:
        """Give each new candidate its model and its likelihood, or the reason that it has none."""
        sample, tabulated = self.sample, statistic_of(self.test).tabulates
        for each in self.candidates:
            if each.hypothesis is not None and each.scored_on is None:
                with each.remarking():
                    each.scored_on = ""
                    each.model = build_model(
                        each.hypothesis, as_read_by(each.hypothesis, sample), tabulated=tabulated
                    )
        models = [model for _, model in self.fitted()]
        reading = _shared_reading(models, sample)
        shared = _around_zeros(models, sample, reading)
        shared = shared or (None if reading is None else (sample.as_observations(), reading))
        for each, model in self.fitted():
            if each.scored_on == repr(shared):
                continue
            with each.remarking():
                each.scored_on = repr(shared)
                if (
                    isinstance(model, RecordedModel)
                    and reading
                    and _reads_otherwise(model, reading)
                ):
                    assert each.hypothesis is not None
                    given = model.given
                    each.model = model = recorded_model(
                        each.hypothesis, sample, reading.rounding, tabulated, True, reading
                    )
                    model.given = given
                params, loglik = best_likelihood(model, shared)
                aic, bic = criteria(loglik, each.row["n_params"], model.n)
                each.row["params"] = dict(zip(model.summary.params, params))
                each.row |= {"loglik": loglik, "aic": aic, "bic": bic}
                if model.hypothesis.family.own_fit and each.row["params"] != model.summary.params:
                    each.remark(
                        "`params` and AIC are by maximum likelihood on the rounded values, and "
                        "not by its own `fit`"
                    )
                if np.isnan(loglik):
                    each.remark("it has no `logpdf`, and so no likelihood to be ranked by")

    def best(self) -> Candidate:
        return min(self.candidates, key=lambda each: (each.aic, -each.row.get("pvalue", -1)))

    def fitted(self) -> list[tuple[Candidate, OneSample]]:
        return [(each, each.model) for each in self.candidates if each.model is not None]

    def run_tests(self, engine: Engine, null_for: Callable[[Candidate], NullDistribution]) -> None:
        """Test the new candidates, best first. One whose test fails keeps its fit and its rank."""
        for each, model in sorted(self.fitted(), key=lambda pair: pair[0].aic):
            if each.is_tested:
                continue
            each.is_tested = True
            with each.remarking(*model.summary.notes):
                each.verdict = verdict = judge_one(pose(self.test, model, engine), null_for(each))
                each.row["statistic"] = verdict.statistic
                for name in ("pvalue", "pvalue_se", "method"):
                    each.row[name] = getattr(verdict.calibration, name)
                each.remark(verdict.message())

    def ranked(self, columns: list[str]) -> "pandas.DataFrame":
        import pandas

        from scigof._results.noted_table import with_notes

        rows = []
        for candidate in self.candidates:
            fit = candidate.fit_result()
            rows.append({**candidate.row, "fit": fit, "distribution": fit and fit.distribution})
        table = pandas.DataFrame(rows, columns=columns)
        return with_notes(
            table.sort_values(["aic", "pvalue"], ascending=[True, False], ignore_index=True)
        )


def _label(hypothesis: Hypothesis, data: Floats) -> str:
    known = dict(hypothesis.known)
    if hypothesis.family.compound or hypothesis.family.discrete:
        implied = hypothesis.family.implied({})
        known = {k: value for k, value in known.items() if implied.get(k, [None])[0] != value}
    spread = float(np.ptp(data)) if data.size else np.inf
    held = ", ".join(
        f"{name}={to_precision(value, spread / 1000 if name.startswith('loc') else np.inf)}"
        for name, value in known.items()
    )
    return hypothesis.family.name + (f"({held})" if held else "")


@np.errstate(all="ignore")
def _reads_otherwise(model: RecordedModel, shared: Reading) -> bool:
    """Return whether the model's own reading of the limits gives other intervals."""
    own = model.recording
    if own.is_complete or own.reading.grid is None or own.reading.grid.discrete:
        return False
    other = Recording(own.data, shared, own.edge).observed
    return not all(map(np.array_equal, vars(own.observed).values(), vars(other).values()))


def _around_zeros(
    models: list[OneSample], sample: Sample, reading: Reading | None
) -> tuple[Observations, Reading] | None:
    """Return rows in which exact zeros are an interval, if some candidate has a mass there.

    A probability and a density cannot be compared. The interval reaches halfway to the next value.
    A value on the edge of a support, where a density may be infinite, gets one too.
    """
    data, hypotheses = sample.as_observations(), [model.hypothesis for model in models]
    if not any(each.family.has_atom for each in hypotheses) or (reading and reading.grid):
        return None
    reach = np.zeros(data.lower.size)
    for point in {0.0}.union(*(each.family.fixed_support(each.known) for each in hypotheses)):
        gaps = np.abs(sample.values[sample.values != point] - point)
        reach[(data.lower == point) & (data.upper == point)] = gaps.min(initial=np.inf) / 2
    if not reach.any():
        return None
    bounds = data.lower - reach, data.upper + reach
    return Observations(*bounds, counts=data.counts, truncation=data.truncation), Reading()


def _shared_reading(models: list[OneSample], sample: Sample) -> Reading | None:
    """Return the one reading on which all candidates are scored, or None if no value is rounded."""
    data, direction = sample.observations, sample.options.direction
    rounded = [
        model
        for model in models
        if reading_of(model).rounding is not None
        and not (model.summary.impossible or isinstance(model.cells, Atoms))
    ]
    if not rounded or (data is not None and not (data.lower == data.upper).any()):
        return None
    for model in rounded:
        if isinstance(model.cells, Integers):  # the limits of counts are recorded values
            return Reading(Rounding(Grid(1.0, model.cells.origin), direction), *["recorded"] * 4)

    def merit(model: OneSample) -> tuple[float, float]:
        evidence = getattr(model, "evidence", 0.0) - len(model.hypothesis.free)
        return model.summary.resolution or 0.0, evidence

    return reading_of(max(rounded, key=merit))

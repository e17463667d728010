"""Fit several candidates to one sample, on likelihoods that can be compared."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from scigof._api.pipeline import judge_one, pose
from scigof._checks import Floats
from scigof._data.cells import Atoms, Cells, Grid, Integers
from scigof._data.resolution import check_resolution
from scigof._data.rounding import check_rounding
from scigof._data.sample import Sample
from scigof._families.family import Status
from scigof._families.hypothesis import Hypothesis, as_family, as_hypothesis
from scigof._models.model import Model
from scigof._models.sample.build import build_model
from scigof._models.sample.exact import SampleModel
from scigof._models.sample.likelihoods import best_likelihood, has_cells, likelihood_at_edge
from scigof._models.sample.recorded import RecordedModel
from scigof._nulls.engine import Engine
from scigof._nulls.protocol import NullDistribution
from scigof._results.fit_result import fit_result_of
from scigof._statistics.table import statistic_of

if TYPE_CHECKING:
    import pandas

COLUMNS = ["candidate", "params", "n_params", "loglik", "aic", "bic"]
COLUMNS += ["statistic", "pvalue", "pvalue_se", "method", "message"]


@dataclass
class Candidate:
    """One row of the table as it fills. It has no `model` if it could not be fitted."""

    row: dict[str, Any]
    hypothesis: Hypothesis | None = None
    model: Model | None = None

    @classmethod
    def of(cls, label: Any, dist: Any, known: Any, data: Floats) -> "Candidate":
        """Begin a row. A mistyped name is an error; a family that is refused gets the reason."""
        name = as_family(dist, data)[0].name
        try:
            hypothesis = as_hypothesis(dist, data, known)
        except ValueError as error:
            return cls({"candidate": name if label is None else label, "message": str(error)})
        label = _label(hypothesis) if label is None else label
        return cls(
            {"candidate": label, "n_params": len(hypothesis.free), "message": ""}, hypothesis
        )

    def remark(self, *words: str) -> None:
        self.row["message"] = "; ".join(filter(None, [self.row["message"], *words]))

    @contextmanager
    def remarking(self, *notes: str) -> Iterator[None]:
        """Put a refusal in the row's message, after any `notes`, so that other rows go on."""
        try:
            yield
        except ValueError as error:
            self.remark(*notes, str(error))


def labelled(candidates: Any) -> list[tuple[Any, Any]]:
    """Return each candidate after its label, which is None unless a dict gave one."""
    if not isinstance(candidates, list | tuple | Mapping) or not candidates:
        raise TypeError("`candidates` must be a non-empty list or dict, such as ['norm', 'gamma'].")
    if isinstance(candidates, Mapping):
        return list(candidates.items())
    return [(None, each) for each in candidates]


def is_pair(candidate: Any) -> bool:
    return isinstance(candidate, tuple | list) and len(candidate) == 2


@dataclass
class CandidateTable:
    """Candidates for one sample, which are first all fitted and then tested."""

    candidates: list[Candidate]
    test: Any

    def fit(self, sample: Sample, resolution: Any, rounding: str) -> None:
        """Give each candidate its model and its likelihood, or the reason that it has none."""
        check_resolution(resolution)
        check_rounding(rounding)
        tabulated = statistic_of(self.test).tabulates
        for each in self.candidates:
            if each.hypothesis is not None:
                direction = "nearest" if each.hypothesis.family.discrete else rounding
                with each.remarking():
                    each.model = build_model(
                        each.hypothesis, sample, resolution, direction, tabulated
                    )
        cells = _shared_cells([model for _, model in self.fitted()])
        for each, model in self.fitted():
            with each.remarking():
                params, loglik = _likelihood(model, sample, cells, rounding)
                count = each.row["n_params"]
                each.row |= {"params": params, "loglik": loglik, "aic": 2 * count - 2 * loglik}
                each.row["bic"] = np.log(model.n) * count - 2 * loglik
                if np.isnan(loglik):
                    each.remark("it has no `logpdf`, and so no likelihood to be ranked by")

    def fitted(self) -> list[tuple[Candidate, Any]]:
        return [(each, each.model) for each in self.candidates if each.model is not None]

    def run_tests(self, engine: Engine, null_for: Callable[[Candidate], NullDistribution]) -> None:
        """Test each fitted candidate. One whose test fails keeps its fit, and so its rank."""
        for each, model in self.fitted():
            with each.remarking(*model.summary.notes):
                verdict = judge_one(pose(self.test, model, engine), null_for(each))
                each.row["statistic"] = verdict.statistic
                for name in ("pvalue", "pvalue_se", "method"):
                    each.row[name] = getattr(verdict.calibration, name)
                each.remark(verdict.message())

    def ranked(self, columns: list[str]) -> "pandas.DataFrame":
        import pandas

        table = pandas.DataFrame([each.row for each in self.candidates], columns=columns)
        return table.sort_values(["aic", "pvalue"], ascending=[True, False], ignore_index=True)


def _label(hypothesis: Hypothesis) -> str:
    known = dict(hypothesis.known)
    if hypothesis.family.discrete and known.get("loc") == 0:
        del known["loc"]
    held = ", ".join(f"{name}={value:g}" for name, value in known.items())
    return hypothesis.family.name + (f"({held})" if held else "")


def _shared_cells(models: list[Model]) -> Cells | None:
    """Return the cells on which all candidates are scored, so that their likelihoods compare."""
    found = [model.cells for model in models if has_cells(model) and not model.summary.impossible]
    counts = [Grid(1.0, cells.origin) for cells in found if isinstance(cells, Integers)]
    return next(iter(counts + [cells for cells in found if not isinstance(cells, Atoms)]), None)


def _likelihood(
    model: SampleModel | RecordedModel, sample: Sample, cells: Cells | None, rounding: str
) -> tuple[dict[str, float], float]:
    fit, hypothesis = fit_result_of(model.summary, model), model.hypothesis
    params, family = model.summary.params, hypothesis.family
    as_fitted = (
        cells is None
        or family.discrete
        or (model.recorded and isinstance(cells, Grid) and model.summary.resolution == cells.step)
    )
    if as_fitted or family.angular or model.summary.impossible:
        loglik = -fit.nllf()
        if model.status == Status.OFF_EDGE:
            loglik = likelihood_at_edge(model)
        if family.angular and isinstance(cells, Grid):
            loglik += model.n * np.log(cells.step)
        return dict(params), loglik
    best, loglik = best_likelihood(
        hypothesis, fit.params, sample.as_observations(), cells, rounding
    )
    return dict(zip(params, best)), loglik

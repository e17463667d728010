"""Fit several candidates to one sample, on likelihoods that can be compared."""

from collections.abc import Callable, Mapping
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

COLUMNS = [
    "candidate",
    "params",
    "n_params",
    "loglik",
    "aic",
    "bic",
    "statistic",
    "pvalue",
    "pvalue_se",
    "method",
    "message",
]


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

    def remark(self, words: Any) -> None:
        self.row["message"] = "; ".join(filter(None, [self.row["message"], str(words)]))


def labelled(candidates: Any) -> list[tuple[Any, Any]]:
    """Return each candidate after its label, which is None unless a dict gave one."""
    if not isinstance(candidates, list | tuple | Mapping) or not candidates:
        raise TypeError("`candidates` must be a non-empty list or dict, such as ['norm', 'gamma'].")
    if isinstance(candidates, Mapping):
        return list(candidates.items())
    return [(None, each) for each in candidates]


def is_pair(candidate: Any) -> bool:
    return isinstance(candidate, tuple | list) and len(candidate) == 2


def fit_all(
    candidates: list[Candidate], sample: Sample, test: Any, resolution: Any, rounding: str
) -> None:
    """Give each candidate its model and its likelihood, or the reason that it has none."""
    check_resolution(resolution)
    check_rounding(rounding)
    tabulated = statistic_of(test).tabulates
    for each in candidates:
        if each.hypothesis is None:
            continue
        try:
            direction = "nearest" if each.hypothesis.family.discrete else rounding
            each.model = build_model(each.hypothesis, sample, resolution, direction, tabulated)
        except ValueError as error:
            each.remark(error)
    cells = _shared_cells([each.model for each in candidates if each.model is not None])
    for each in candidates:
        if each.model is None or each.hypothesis is None:
            continue
        try:
            params, loglik = _likelihood(each.hypothesis, each.model, sample, cells, rounding)
        except ValueError as error:
            each.remark(error)
            each.model = None
            continue
        if np.isnan(loglik):
            each.remark("it has no `logpdf`, and so no likelihood to be ranked by")
        count = each.row["n_params"]
        each.row |= {"params": params, "loglik": loglik, "aic": 2 * count - 2 * loglik}
        each.row["bic"] = np.log(each.model.n) * count - 2 * loglik


def run_tests(
    candidates: list[Candidate],
    test: Any,
    engine: Engine,
    null_for: Callable[[Candidate], NullDistribution],
) -> None:
    """Test each fitted candidate. One whose test fails keeps its fit, and so its rank."""
    for each in candidates:
        if each.model is None:
            continue
        try:
            verdict = judge_one(pose(test, each.model, engine), null_for(each))
        except ValueError as error:
            each.remark("; ".join([*each.model.summary.notes, str(error)]))
            continue
        each.row["statistic"] = verdict.statistic
        each.row |= {k: getattr(verdict.calibration, k) for k in ("pvalue", "pvalue_se", "method")}
        each.remark(verdict.message())


def ranked(candidates: list[Candidate], columns: list[str]) -> "pandas.DataFrame":
    import pandas

    table = pandas.DataFrame([each.row for each in candidates], columns=columns)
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
    hypothesis: Hypothesis,
    model: Model,
    sample: Sample,
    cells: Cells | None,
    rounding: str,
) -> tuple[dict[str, float], float]:
    fit = fit_result_of(model.summary, model)
    params, family = model.summary.params, hypothesis.family
    as_fitted = (
        cells is None
        or family.discrete
        or (model.recorded and isinstance(cells, Grid) and model.summary.resolution == cells.step)
    )
    if as_fitted or family.angular or model.summary.impossible:
        loglik = -fit.nllf()
        if isinstance(model, SampleModel | RecordedModel) and model.status == Status.OFF_EDGE:
            loglik = likelihood_at_edge(model)
        if family.angular and isinstance(cells, Grid):
            loglik += model.n * np.log(cells.step)
        return dict(params), loglik
    best, loglik = best_likelihood(
        hypothesis, fit.params, sample.as_observations(), cells, rounding
    )
    return dict(zip(params, best)), loglik

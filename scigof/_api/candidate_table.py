"""Fit several candidates to one sample, on likelihoods that can be compared."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from scigof._api.pipeline import doubt_from_failures, run_test
from scigof._data.cells import Atoms, Cells, Grid, Integers
from scigof._data.resolution import check_resolution
from scigof._data.rounding import check_rounding
from scigof._data.sample import Sample
from scigof._families.hypothesis import Hypothesis
from scigof._models.model import Model
from scigof._models.sample.build import build_model
from scigof._models.sample.likelihoods import best_likelihood, has_cells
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
    """One row of the table as it fills. `model` is None once anything has failed."""

    row: dict[str, Any]
    hypothesis: Hypothesis | None = None
    notes: tuple[str, ...] = ()
    model: Model | None = field(default=None, init=False)

    @classmethod
    def of(cls, label: Any, hypothesis: Hypothesis, notes: tuple[str, ...] = ()) -> "Candidate":
        label = _label(hypothesis) if label is None else label
        return cls({"candidate": label, "n_params": len(hypothesis.free)}, hypothesis, notes)

    def fail(self, error: Exception) -> None:
        self.row = {key: self.row.get(key, np.nan) for key in ("candidate", "n_params")}
        self.row["message"], self.model = "; ".join([*self.notes, str(error)]), None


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
            if sample.propagates_nan:
                raise ValueError("The data hold NaN, and nan_policy is 'propagate'.")
            direction = "nearest" if each.hypothesis.family.discrete else rounding
            each.model = build_model(each.hypothesis, sample, resolution, direction, tabulated)
        except ValueError as error:
            each.fail(error)
    cells = _shared_cells([each.model for each in candidates if each.model is not None])
    for each in candidates:
        if each.model is None or each.hypothesis is None:
            continue
        try:
            params, loglik = _likelihood(each.hypothesis, each.model, sample, cells, rounding)
        except ValueError as error:
            each.fail(error)
            continue
        count = each.row["n_params"]
        each.row |= {"params": params, "loglik": loglik, "aic": 2 * count - 2 * loglik}
        each.row["bic"] = np.log(each.model.n) * count - 2 * loglik


def run_tests(
    candidates: list[Candidate],
    test: Any,
    engine: Engine,
    null_for: Callable[[Candidate], NullDistribution],
) -> None:
    for each in candidates:
        if each.model is None:
            continue
        try:
            result = run_test(test, each.model, null_for(each), engine, warns=False)
        except ValueError as error:
            each.fail(error)
            continue
        each.row |= {
            key: getattr(result, key) for key in ("statistic", "pvalue", "pvalue_se", "method")
        }
        words = [*each.notes, *result.notes, doubt_from_failures(result)]
        each.row["message"] = "; ".join(filter(None, words))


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
    """Likelihoods compare only if all candidates give probabilities of the same cells."""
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
    params, family = fit.params, hypothesis.family
    as_fitted = (
        cells is None
        or family.discrete
        or (model.recorded and isinstance(cells, Grid) and model.summary.resolution == cells.step)
    )
    if as_fitted or family.angular or model.summary.impossible:
        loglik = -fit.nllf()
        if family.angular and isinstance(cells, Grid):
            loglik += model.n * np.log(cells.step)
        return params._asdict(), loglik
    best, loglik = best_likelihood(hypothesis, params, sample.as_observations(), cells, rounding)
    return dict(zip(params._fields, best)), loglik

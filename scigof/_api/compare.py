"""Test several candidate distributions on one sample."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from scigof._api.classes.omnibus import as_test
from scigof._api.pipeline import run_test
from scigof._data.cells import Atoms, Cells, Grid, Integers
from scigof._data.resolution import check_resolution
from scigof._data.rounding import check_rounding
from scigof._data.sample import Sample, as_sample
from scigof._families.hypothesis import Hypothesis, as_hypothesis
from scigof._models.model import Model
from scigof._models.sample.build import build_model
from scigof._models.sample.likelihoods import best_likelihood, has_cells
from scigof._nulls.auto import as_null
from scigof._nulls.engine import Engine
from scigof._results.result import GofResult
from scigof._statistics.table import statistic_of

if TYPE_CHECKING:
    import pandas

_COLUMNS = [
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


def compare(
    data: Any,
    candidates: Any,
    *,
    statistic: Any = "omnibus",
    circular: str | None = None,
    known_params: Mapping[str, float] | None = None,
    n_mc_samples: int | None = None,
    rng: Any = None,
    null: Any = "auto",
    resolution: float | str = "auto",
    rounding: str = "nearest",
    nan_policy: str = "raise",
    workers: Any = None,
    progress: bool | str = "auto",
) -> "pandas.DataFrame":
    """Fit and test each candidate, and rank them by AIC.

    Each p-value accounts for estimating that candidate's parameters, but not for choosing
    among the candidates. The likelihood is that of the data as recorded: on rounded data it is
    the probability of their cells, and ``params`` maximise it.

    Parameters
    ----------
    data : array_like or Observations
        The sample.
    candidates : sequence or dict
        Each is a `dist` as for `goodness_of_fit`, or a pair ``(dist, known_params)``. The keys
        of a dict label the rows.
    statistic, circular : optional
        The test, as for `goodness_of_fit`.
    known_params : dict, optional
        Known parameters for each candidate that is not a pair and has them free.
    n_mc_samples, rng, null, resolution, rounding, nan_policy, workers, progress : optional
        As for `goodness_of_fit`.

    Returns
    -------
    pandas.DataFrame
        One row a candidate, best first, with columns ``candidate``, ``params``, ``n_params``
        (the number estimated), ``loglik``, ``aic``, ``bic``, ``statistic``, ``pvalue``,
        ``pvalue_se``, ``method`` and ``message``. One that cannot be fitted comes last, with
        NaN for its numbers and the reason as its message.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> x = np.random.default_rng(0).lognormal(size=100)
    >>> table = scigof.compare(x, ["norm", ("lognorm", {"loc": 0}), "expon"], rng=1)
    >>> table["candidate"].tolist()
    ['lognorm(loc=0)', 'expon', 'norm']
    """
    import pandas

    test, route = as_test(statistic, circular), as_null(null, n_mc_samples)
    engine, sample = Engine(rng, workers, progress), as_sample(data, nan_policy)
    check_resolution(resolution)
    if not isinstance(candidates, list | tuple | Mapping) or not candidates:
        raise TypeError("`candidates` must be a non-empty list or dict, such as ['norm', 'gamma'].")
    labelled = (
        candidates.items() if isinstance(candidates, Mapping) else [(None, c) for c in candidates]
    )
    hypotheses = [
        (label, _hypothesis(each, sample.values, known_params)) for label, each in labelled
    ]
    check_rounding(rounding)
    models: list[Model | ValueError] = []
    for _, hypothesis in hypotheses:
        try:
            if sample.propagates_nan:
                raise ValueError("The data hold NaN, and nan_policy is 'propagate'.")
            direction = "nearest" if hypothesis.family.discrete else rounding
            models.append(
                build_model(hypothesis, sample, resolution, direction, statistic_of(test).tabulates)
            )
        except ValueError as error:
            models.append(error)
    cells, rows = _shared_cells(models), []
    for (label, hypothesis), model in zip(hypotheses, models):
        row: dict[str, Any] = {"candidate": _label(hypothesis) if label is None else label}
        row["n_params"] = len(hypothesis.free)
        try:
            if isinstance(model, ValueError):
                raise model
            result = run_test(test, model, route, engine)
            row |= _figures(
                result,
                row["n_params"],
                *_likelihood(hypothesis, result, model, sample, cells, rounding),
            )
        except ValueError as error:
            row["message"] = str(error)
        rows.append(row)
    table = pandas.DataFrame(rows, columns=_COLUMNS)
    return table.sort_values(["aic", "pvalue"], ascending=[True, False], ignore_index=True)


def _hypothesis(candidate: Any, data: np.ndarray, shared: Mapping[str, float] | None) -> Hypothesis:
    if isinstance(candidate, tuple | list) and len(candidate) == 2:
        return as_hypothesis(candidate[0], data, candidate[1])
    hypothesis = as_hypothesis(candidate, data)
    return as_hypothesis(candidate, data, shared) if shared and hypothesis.free else hypothesis


def _label(hypothesis: Hypothesis) -> str:
    known = dict(hypothesis.known)
    if hypothesis.family.discrete and known.get("loc") == 0:
        del known["loc"]
    held = ", ".join(f"{name}={value:g}" for name, value in known.items())
    return hypothesis.family.name + (f"({held})" if held else "")


def _shared_cells(models: list[Model | ValueError]) -> Cells | None:
    """Likelihoods compare only if all candidates give probabilities of the same cells."""
    found = [
        model.cells
        for model in models
        if isinstance(model, Model) and has_cells(model) and not model.summary.impossible
    ]
    counts = [Grid(1.0, cells.origin) for cells in found if isinstance(cells, Integers)]
    return next(iter(counts + [cells for cells in found if not isinstance(cells, Atoms)]), None)


def _likelihood(
    hypothesis: Hypothesis,
    result: GofResult,
    model: Model,
    sample: Sample,
    cells: Cells | None,
    rounding: str,
) -> tuple[dict[str, float], float]:
    params, family = result.fit_result.params, hypothesis.family
    as_fitted = (
        cells is None
        or family.discrete
        or (model.recorded and isinstance(cells, Grid) and model.summary.resolution == cells.step)
    )
    if as_fitted or family.angular or model.summary.impossible:
        loglik = -result.fit_result.nllf()
        if family.angular and isinstance(cells, Grid):
            loglik += result.n * np.log(cells.step)
        return params._asdict(), loglik
    best, loglik = best_likelihood(hypothesis, params, sample.as_observations(), cells, rounding)
    return dict(zip(params._fields, best)), loglik


def _figures(
    result: GofResult, n_params: int, params: dict[str, float], loglik: float
) -> dict[str, Any]:
    return {
        "params": params,
        "loglik": loglik,
        "aic": 2 * n_params - 2 * loglik,
        "bic": np.log(result.n) * n_params - 2 * loglik,
        "statistic": result.statistic,
        "pvalue": result.pvalue,
        "pvalue_se": result.pvalue_se,
        "method": result.method,
        "message": "; ".join(result.notes),
    }

"""`check_model`, which tests a regression and says what is wrong with it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scigof._api.classes.adaptive import Adaptive
from scigof._api.pipeline import run_test
from scigof._api.residuals import model_of
from scigof._checks import Ints
from scigof._diagnosis.departures import departures
from scigof._diagnosis.finding import Finding
from scigof._diagnosis.strongest import strongest_first
from scigof._models.adapters.common import data_column, row_labels
from scigof._models.regression.base import RegressionModel
from scigof._nulls.auto import as_null
from scigof._nulls.engine import Engine
from scigof._nulls.protocol import Component
from scigof._results.result import GofResult
from scigof._statistics.base import Statistic
from scigof._statistics.structure.model_check import MOST_INTERACTING, ModelCheck, model_check
from scigof._statistics.structure.term_checks import Check
from scigof._statistics.table import Face

_NOTABLE = 0.05  # the largest adjusted p-value that is reported as a finding
_MOST_FINDINGS = 5


def check_model(
    results: Any,
    *,
    order: Any = None,
    dist: Any = None,
    n_mc_samples: int | None = None,
    rng: Any = None,
    null: Any = "auto",
    resolution: float | str = "auto",
    workers: Any = None,
    progress: bool | str = "auto",
) -> GofResult:
    """Check a fitted statsmodels model, with one p-value and a list of what is wrong.

    The residuals' distribution, the mean and the spread along each term, interactions, and the
    worst outlier are calibrated jointly on the same refitted replicates. So are the dispersion
    and the zeros of counts, random effects, and serial dependence. A 0/1 response is checked on
    its mean. Interactions are checked among the 8 terms with the largest effects.

    Parameters
    ----------
    results : statsmodels results object
        A fit of OLS, WLS, GLS or GLM; Logit or Probit; a count model, which may be zero-inflated,
        truncated or a hurdle; BetaModel, OrderedModel or MixedLM; or AutoReg, ARIMA or SARIMAX.
        It is not changed.
    order : bool, str or array_like, optional
        Look for serial dependence: in the rows' own order if True, or else in the order of this
        column, or of the column of this name; for MixedLM, within each group. By default only a
        time series is checked for it.
    dist, n_mc_samples, rng, null, resolution, workers, progress : optional
        As for `check_residuals`. Here `rng` moves the p-value by simulation error only.

    Returns
    -------
    GofResult
        Its `components` are ``"distribution"``, ``"mean: x"``, ``"spread: x"``,
        ``"interaction: x, z"``, ``"dispersion"``, ``"zeros"``, ``"outlier"``, ``"serial"`` and
        ``"random effects"``, as far as they apply. ``x`` is a term's name, or ``fitted``.

    Examples
    --------
    >>> import scigof, statsmodels.api as sm, statsmodels.formula.api as smf
    >>> fit = smf.ols("foodexp ~ income", sm.datasets.engel.load_pandas().data).fit()
    >>> result = scigof.check_model(fit, n_mc_samples=999, rng=0)
    >>> list(result.components)
    ['distribution', 'mean: income', 'spread: income', 'outlier']
    >>> "the spread grows with `income`" in str(result)
    True
    """
    route, engine = as_null(null, n_mc_samples), Engine(rng, workers, progress)
    model = model_of(results, dist, resolution, None)
    if order is not None:
        model.order = None if order is False else _order(order, results, model)
    if len(model.used.terms) > MOST_INTERACTING:
        note = (
            f"interactions were checked among the {MOST_INTERACTING} terms with the largest effects"
        )
        model.summary = replace(model.summary, notes=(*model.summary.notes, note))
    check = model_check(model)
    return run_test(
        _Checks(check), model, route, engine, explain=lambda parts: _verdicts(check, model, parts)
    )


@dataclass(frozen=True)
class _Checks(Face):
    check: ModelCheck
    name: str = "model"

    def _statistic(self) -> Statistic:
        return self.check

    def __reduce__(self) -> tuple[Any, ...]:
        # A stored result needs a test only to draw its null distribution.
        return Adaptive, ()


def _order(order: Any, results: Any, model: RegressionModel) -> Ints:
    """Return the indices of the tested rows in time order; for a mixed model, group by group."""
    if order is True or order is np.True_:
        return np.arange(model.n)
    import pandas

    labels = model.used.index
    if isinstance(order, str):
        keys = data_column(results.model, order)
        if keys is None:
            raise ValueError(
                f"`order` names {order!r}, which the model's data lack; pass the column itself."
            )
        order = pandas.Series(
            keys,
            row_labels(
                results.model, list(getattr(results.model.data, "missing_row_idx", None) or [])
            ),
        )
    if (
        isinstance(order, pandas.Series)
        and order.index.is_unique
        and labels.isin(order.index).all()
    ):
        order = order.loc[labels]
    keys, missing = (
        np.asarray(order),
        list(getattr(results.model.data, "missing_row_idx", None) or []),
    )
    if keys.shape == (model.weighted.size + len(missing),) != labels.shape:
        keys = np.delete(keys, missing)[model.weighted]
    if keys.shape != labels.shape or pandas.isna(keys).any():
        raise ValueError(
            f"`order` must be True, a column's name, or one value for each of the {labels.size:,} "
            "rows, with none missing."
        )
    rows = np.argsort(keys[model.tested], kind="stable")
    groups = model.used.details.get("groups")
    return rows if groups is None else rows[np.argsort(groups[model.tested][rows], kind="stable")]


@np.errstate(all="ignore")
def _verdicts(
    check: ModelCheck, model: RegressionModel, parts: dict[str, Component]
) -> tuple[Finding, ...]:
    draw, found = model.observed(), []
    by_name = {each.name: each for each in check.components}
    notable = [name for name in strongest_first(parts) if parts[name].adjusted_pvalue <= _NOTABLE]
    for each in map(by_name.__getitem__, notable):
        if isinstance(each, Check):
            words = each.finding(draw.residuals)
        else:
            shape = "; ".join(finding.words for finding in departures(draw.spread))
            words = (
                f"the residuals' distribution is off ({shape}): try a transform, or another family"
            )
        text, _, advice = words.rpartition(": ")
        found.append(Finding(each.name, np.nan, text, advice))
    return tuple(found[:_MOST_FINDINGS])

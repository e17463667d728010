"""`check_model`, which tests a regression and says what is wrong with it."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from scigof._api.classes.adaptive import Adaptive
from scigof._api.pipeline import Route, check_sample, run_test
from scigof._api.residuals import model_of
from scigof._data.resolution import check_resolution
from scigof._diagnosis.of_rows import ModelDiagnosis
from scigof._diagnosis.rows.influence import design_notes
from scigof._models.adapters.order import set_order
from scigof._models.adapters.table import read_call
from scigof._nulls.auto import as_null
from scigof._nulls.engine import Engine
from scigof._results.digits import written_params
from scigof._results.fit_result import FitResult, basis_of
from scigof._results.layout import format_params
from scigof._results.named_params import by_name
from scigof._results.result import GofResult
from scigof._statistics.base import Statistic
from scigof._statistics.structure.model_check import ModelCheck, model_check, unchecked
from scigof._statistics.table import Face

OTHER_ESTIMATES = (
    "these estimates are the test's own, which may treat rounding otherwise (a table maximises "
    "the likelihood of the cells that its candidates share); the fit that was passed has"
)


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
    """Check a fitted model, with one p-value and a list of what is wrong.

    The residuals' distribution, the mean and the spread along each term, interactions, and the
    worst outlier are calibrated jointly on the same refitted replicates. So are the dispersion
    and the zeros of counts, random effects and slopes, and dependence in time. A 0/1 response is
    checked on its mean. A note says what was not checked.

    Parameters
    ----------
    results : statsmodels results object or FitResult
        A fit of OLS, WLS, GLS or GLM; Logit or Probit; a count model, which may be zero-inflated,
        truncated or a hurdle; BetaModel, OrderedModel or MixedLM; or AutoReg, ARIMA or SARIMAX.
        Or a fit by scigof, which gets the `Adaptive` test on its own data. It is not changed.
    order : bool, str or array_like, optional
        Look for serial dependence, seasons and a spread that changes in time: in the rows' own
        order if True, or else in the order of this column, or of the column of this name; for
        MixedLM, within each group. By default only a time series is checked for them.
    dist, n_mc_samples, rng, null, resolution, workers, progress : optional
        As for `check_residuals`. Here `rng` moves the p-value by simulation error only.

    Returns
    -------
    GofResult
        Its `findings` name the causes, each with a size and the change to make. Its `components`
        are the checks that apply, such as ``"distribution"`` or ``"mean: x"``, where ``x`` is a
        term's name, or ``fitted``. :doc:`regression` lists them.

    See Also
    --------
    check_residuals : Test the distribution of the errors alone.
    check_predictions : Check any other model.

    Examples
    --------
    >>> import scigof, statsmodels.api as sm, statsmodels.formula.api as smf
    >>> fit = smf.ols("foodexp ~ income", sm.datasets.engel.load_pandas().data).fit()
    >>> result = scigof.check_model(fit, n_mc_samples=999, rng=0)
    >>> [(each.kind, round(each.size, 1)) for each in result.findings]
    [('spread: income', 3.5)]
    >>> result.findings[0].advice
    "use `WLS` with `weights=data['income'] ** -2.4`"
    >>> type(result.mend().model).__name__
    'WLS'
    """
    route = Route(as_null(null, n_mc_samples), Engine(rng, workers, progress))
    if isinstance(results, FitResult):
        return _check_fit(results, order, dist, resolution, route)
    model = model_of(results, dist, resolution, None)
    set_order(model, order, results)
    check = model_check(model)
    for term in [term for term in model.spec.terms if term.label][:1]:
        model.add_note(
            f"columns are not named as in statsmodels' summary: `{term.name}` is `{term.label}`"
        )
    call = read_call(results, model.regression)
    for note in (*design_notes(model, call), unchecked(model)):
        model.add_note(note)
    explain = partial(ModelDiagnosis, model, call, check.components)
    return run_test(Checks(check), model, *route, explain=explain)


def _check_fit(fit: FitResult, order: Any, dist: Any, resolution: Any, route: Route) -> GofResult:
    if order is not None and order is not False:
        raise ValueError(
            "`order` is for regressions. For one series in time, pass null=SerialBootstrap()."
        )
    if dist is not None:
        raise ValueError("This fit has its own family, so leave out `dist`.")
    if not fit.success:
        raise ValueError(f"There is no fit to check. {fit.message}")
    if (given := basis_of(fit).given) is None:
        raise ValueError(
            "This fit holds no sample to check. For a regression, pass statsmodels' own results; "
            "a fit that was stored without its family must be made again."
        )
    hypothesis, sample = given
    if (step := check_resolution(resolution)) is not None:
        sample = sample.with_options(step=step)
    result = check_sample(Adaptive(), hypothesis, sample, route)
    passed, tested = (
        written_params(by_name(params), basis_of(fit))
        for params in (fit.params, result.fit_result.params)
    )
    if changed := [name for name in passed if passed[name] != tested[name]]:
        note = f"{OTHER_ESTIMATES} {format_params(passed, changed)}"
        return replace(result, notes=(*result.notes, note))
    return result


@dataclass(frozen=True)
class Checks(Face):
    """The test object of a check of a model, or of predictions."""

    check: ModelCheck

    @property
    def name(self) -> str:
        return self.check.code

    def _statistic(self) -> Statistic:
        return self.check

    def __reduce__(self) -> tuple[Any, ...]:
        # A stored result needs a test only to draw its null distribution.
        return Adaptive, ()

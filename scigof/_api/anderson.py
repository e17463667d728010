"""A drop-in replacement for `scipy.stats.anderson`."""

from collections import namedtuple
from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from scigof._api import anderson_tables as tables
from scigof._api.classes.omnibus import as_test
from scigof._api.pipeline import pose, run_test
from scigof._checks import FitError, warn
from scigof._data.sample import Sample, as_sample
from scigof._families.family import Status
from scigof._families.hypothesis import Hypothesis, as_hypothesis
from scigof._families.names import by_name
from scigof._models.sample.build import build_model
from scigof._models.sample.exact import SampleModel
from scigof._models.sample.recorded import RecordedModel
from scigof._nulls.auto import Auto
from scigof._nulls.engine import Engine
from scigof._nulls.simulated import ParametricBootstrap
from scigof._results.facts import Context
from scigof._results.fit_result import FitResult, fit_result_of
from scigof._results.result import GofResult
from scigof._results.storage import context_state, read_context

_SEED = 0  # SciPy's function takes no seed, and its callers expect the same answer every time
_ALIASES = {"gumbel": "gumbel_l", "extreme1": "gumbel_l"}


class SignificanceResult(NamedTuple):
    """What `anderson` returns with a `method`.

    Attributes
    ----------
    statistic, pvalue : float

    Examples
    --------
    >>> import scigof
    >>> scigof.anderson([1.2, 3.1, 2.4, 5.3, 2.9], method="interpolate").pvalue
    0.15
    """

    statistic: float
    pvalue: float


class AndersonResult(
    namedtuple("AndersonResult", ["statistic", "critical_values", "significance_level"])
):
    """What `anderson` returns with ``method=None``. It unpacks into its first three attributes.

    Attributes
    ----------
    statistic : float
    critical_values : ndarray
    significance_level : ndarray
        In percent, except for ``weibull_min``, where SciPy gives lower-tail probabilities.
    fit_result : FitResult

    Examples
    --------
    >>> import scigof
    >>> statistic, critical_values, levels = scigof.anderson([1.2, 3.1, 2.4, 5.3, 2.9])
    >>> levels
    array([15. , 10. ,  5. ,  2.5,  1. ])
    """

    fit_result: FitResult
    _context: Context

    @cached_property
    def pvalue(self) -> float:
        """The reproducible p-value of `statistic`; simulated when first read.

        It is not clamped to a table, and it allows for rounding, which the published
        `critical_values` do not. Where the two disagree, trust this.
        """
        return _simulate(self._context).pvalue

    def __getstate__(self) -> dict[str, Any]:
        state = context_state(self._context)
        state["facts"] = {"fit_result": self.fit_result}
        if state["model"] is None or "pvalue" in vars(self):
            state["facts"]["pvalue"] = self.pvalue
        return state

    def __copy__(self) -> "AndersonResult":
        twin = type(self)(*self)
        vars(twin).update(vars(self))
        return twin

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._context = read_context(state)
        vars(self).update(state["facts"])


def _simulate(context: Context) -> GofResult:
    assert context.model is not None
    return run_test(context.test, context.model, Auto(patience=np.inf), Engine(_SEED))


def _fits(hypothesis: Hypothesis, sample: Sample) -> bool:
    try:
        build_model(hypothesis, sample)
    except ValueError:
        return False
    return True


def _model_as_in_scipy(hypothesis: Hypothesis, sample: Sample) -> SampleModel | RecordedModel:
    """Fit the density to the values as they stand, which is what the tables assume.

    If it has no maximum, SciPy has no numbers to keep, and ties need the fit by cells.
    """
    with suppress(FitError):
        model = build_model(hypothesis, sample, textbook=True)
        if model.status != Status.UNBOUNDED:
            return model
    return build_model(hypothesis, sample)


def anderson(
    x: Any,
    dist: Any = "norm",
    *,
    method: Any = None,
    statistic: Any = "ad",
    circular: str | None = None,
) -> Any:
    """Run the Anderson-Darling test, as `scipy.stats.anderson` does.

    Parameters
    ----------
    x : array_like
        The sample.
    dist : str or distribution
        One of SciPy's names (``"norm"``, ``"expon"`` with its origin at 0, ``"logistic"``,
        ``"gumbel"``, ``"extreme1"``, ``"gumbel_l"``, ``"gumbel_r"``, ``"weibull_min"``), or any
        `dist` that `goodness_of_fit` takes.
    method : None, "interpolate" or scipy.stats.MonteCarloMethod
        None gives critical values, and a p-value on demand. The others give a p-value: from
        the critical values, clamped to their range, or by simulation.
    statistic, circular : optional
        Another test, as for `goodness_of_fit`. Where no published table applies, the critical
        values come from the null distribution.

    Returns
    -------
    AndersonResult or named tuple
        The second is ``(statistic, pvalue)``, for a `method` other than None.

    Notes
    -----
    For SciPy's names, the statistic, the fit, the critical values and the interpolated p-value
    are SciPy's, and so take rounded values as exact. A simulated p-value ranks that same
    statistic among samples that are rounded as the data were. So on rounded data it can be
    large although the statistic exceeds a critical value: it is the one to trust.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> result = scigof.anderson(np.random.RandomState(0).normal(size=40))
    >>> round(result.statistic, 4), round(result.pvalue, 1)
    (0.2512, 0.7)
    >>> result.critical_values
    array([0.55 , 0.619, 0.737, 0.856, 1.015])
    """
    simulates = isinstance(method, stats.MonteCarloMethod)
    if not (simulates or method is None or (isinstance(method, str) and method == "interpolate")):
        raise ValueError(
            "`method` must be None, 'interpolate' or a `scipy.stats.MonteCarloMethod`."
        )
    test, sample = as_test(statistic, circular), as_sample(x)
    if isinstance(dist, str):
        dist = by_name(_ALIASES.get(dist.lower(), dist))
    known = {"loc": 0} if dist is stats.expon else None
    hypothesis = as_hypothesis(dist, sample.values, known)
    # SciPy's tables are for all parameters estimated, but for the exponential's origin.
    tabled_known = {"loc": 0} if hypothesis.family.key == "expon" else {}
    family = str(hypothesis.family.key) if hypothesis.known == tabled_known else ""
    if known and sample.values.min() < 0 and not _fits(hypothesis, sample):
        # As in SciPy, a negative value rejects the exponential, and is no error.
        scale = float(np.abs(sample.values.mean()) or np.abs(sample.values).mean())
        hypothesis = as_hypothesis(dist, sample.values, {**known, "scale": scale})
    has_table = test.name == "ad" and family in tables.FAMILIES
    model = (_model_as_in_scipy if has_table else build_model)(hypothesis, sample)
    if simulates:
        for ignored in ("rvs", "batch"):
            if getattr(method, ignored):
                warn(
                    f"The `{ignored}` attribute of the `MonteCarloMethod` is ignored.", UserWarning
                )
        result = run_test(test, model, ParametricBootstrap(method.n_resamples), Engine(method.rng))
        return SignificanceResult(result.statistic, result.pvalue)

    levels, alphas = tables.significance_levels(family)
    context = Context(model.summary, "", test.alternative, None, test, model)
    critical = None
    if test.name == "ad" and isinstance(model, SampleModel) and model.status != Status.UNBOUNDED:
        critical = tables.critical_values(family, model.params, model.n)
    simulated = _simulate(context) if critical is None else None
    if simulated is None:
        value = pose(test, model, Engine(_SEED)).statistic
    elif model.summary.impossible:
        value, critical = simulated.statistic, np.full(alphas.size, np.nan)
    else:
        value = simulated.statistic
        critical = np.array([simulated.critical_value(a) for a in alphas])
    assert critical is not None
    if method is not None:
        sign = -1 if test.alternative == "less" else 1
        has_no_points = simulated is not None and model.summary.impossible
        pvalue = 0.0 if has_no_points else np.interp(sign * value, sign * critical, alphas)
        return SignificanceResult(value, float(pvalue))
    outcome = AndersonResult(value, critical, levels)
    vars(outcome).update(fit_result=fit_result_of(model.summary, model), _context=context)
    if simulated is not None:
        outcome.pvalue = simulated.pvalue
    return outcome

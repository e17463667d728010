"""`check_residuals` and `quantile_residuals`, for statsmodels regressions."""

from typing import TYPE_CHECKING, Any

import numpy as np

from scigof._api.classes.omnibus import as_test
from scigof._api.pipeline import run_test
from scigof._data.resolution import check_resolution
from scigof._families.hypothesis import as_hypothesis
from scigof._models.adapters.table import read
from scigof._models.regression.base import Place, RegressionModel
from scigof._models.regression.description import Regression
from scigof._models.regression_dispatch import AROUND_ZERO, regression_model
from scigof._nulls.auto import as_null
from scigof._nulls.engine import Engine
from scigof._results.fit_result import FitResult
from scigof._results.result import GofResult

if TYPE_CHECKING:
    import pandas


def check_residuals(
    results: Any,
    *,
    statistic: Any = "omnibus",
    circular: str | None = None,
    dist: Any = None,
    n_mc_samples: int | None = None,
    rng: Any = None,
    null: Any = "auto",
    resolution: float | str = "auto",
    workers: Any = None,
    progress: bool | str = "auto",
) -> GofResult:
    """Test the distribution that a statsmodels regression assumes, accounting for its fit.

    It looks at the residuals' distribution alone. `check_model` also looks at the mean and the
    spread.

    Parameters
    ----------
    results : statsmodels results object
        A fit of any model that `check_model` takes. It is not changed.
    statistic, circular : optional
        The test, as for `goodness_of_fit`.
    dist : distribution, optional
        For a linear model, the law of the errors in place of the normal. Only its shape
        matters: freeze it to fix that, as ``stats.t(4)``, or pass a family to estimate it.
    n_mc_samples, rng, null, workers, progress : optional
        As for `goodness_of_fit`. `rng` also randomises the residuals of counts.
    resolution : "auto" or float
        The step that a continuous response was recorded to.

    Returns
    -------
    GofResult

    Examples
    --------
    >>> import scigof, statsmodels.api as sm, statsmodels.formula.api as smf
    >>> fit = smf.ols("foodexp ~ income", sm.datasets.engel.load_pandas().data).fit()
    >>> scigof.check_residuals(fit, n_mc_samples=999, rng=0).pvalue < 0.01
    True
    """
    test, route = as_test(statistic, circular), as_null(null, n_mc_samples)
    engine = Engine(rng, workers, progress)
    model = model_of(results, dist, resolution, engine.generator().random)
    return run_test(test, model, route, engine)


def quantile_residuals(results: Any, *, rng: Any = None) -> "pandas.Series":
    """Return residuals that are close to standard normal if the model is right.

    Each is the normal quantile of the response's fitted distribution function [1]_. For a linear
    model that is the internally studentized residual; for a mixed model, the one within its
    group; and for a time series, the standardised one-step error.

    Parameters
    ----------
    results : statsmodels results object
        As for `check_residuals`.
    rng : int or numpy.random.Generator, optional
        Randomizes the residuals of counts, between F(y - 1) and F(y). The same seed gives the
        residuals that `check_residuals` tests.

    Returns
    -------
    pandas.Series
        On the model's own index, with NaN for rows of zero weight or leverage one, and for
        burn-in. A row with a frequency weight is repeated.

    References
    ----------
    .. [1] Dunn, P. K. and Smyth, G. K. (1996). Randomized quantile residuals. Journal of
       Computational and Graphical Statistics 5, 236-244.

    Examples
    --------
    >>> import scigof, statsmodels.api as sm, statsmodels.formula.api as smf
    >>> data = sm.datasets.stackloss.load_pandas().data
    >>> fit = smf.ols("STACKLOSS ~ AIRFLOW + WATERTEMP + ACIDCONC", data).fit()
    >>> round(float(scigof.quantile_residuals(fit).min()), 3)
    -2.638
    """
    import pandas

    regression = _read(results)
    model = regression_model(regression, None, None, Engine(rng).generator().random)
    values = np.full(model.weighted.size, np.nan)
    values[np.flatnonzero(model.weighted)[model.tested]] = model.residuals()
    return pandas.Series(values, index=regression.index.copy(), name="quantile_residual")


def _read(results: Any) -> Regression:
    if isinstance(results, FitResult):
        raise TypeError("The fit of one sample has no residuals. To test it, use `check_model`.")
    if isinstance(results, GofResult):
        raise TypeError("This is the result of a test. Pass the fit, such as its `fit_result`.")
    return read(results)


def model_of(results: Any, dist: Any, resolution: Any, place: Place) -> RegressionModel:
    errors = None if dist is None else as_hypothesis(dist, AROUND_ZERO)
    return regression_model(_read(results), errors, check_resolution(resolution), place)

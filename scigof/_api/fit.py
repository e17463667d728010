"""The front door that fits a family, with no test."""

from collections.abc import Mapping
from typing import Any

from scigof._data.options import DataOptions
from scigof._data.sample import as_sample
from scigof._families.hypothesis import as_hypothesis
from scigof._results.fit_result import FitResult, fit_sample


def fit(
    dist: Any,
    data: Any,
    *,
    known_params: Mapping[str, float] | None = None,
    guessed_params: Mapping[str, float] | None = None,
    resolution: float | str = "auto",
    rounding: str = "nearest",
    nan_policy: str = "raise",
) -> FitResult:
    """Fit a family to exact, rounded, censored, truncated or binned data.

    The estimates are those that a test of the same data reports. No simulation is run, so the rows
    need not show how they were censored: intervals may overlap.

    Parameters
    ----------
    dist : distribution
        As for `goodness_of_fit`.
    data : array_like or Observations
        The sample.
    known_params, guessed_params, resolution, rounding, nan_policy : optional
        As for `goodness_of_fit`.

    Returns
    -------
    FitResult
        Its `message` also says how the rows were read.

    Raises
    ------
    FitError
        If the family cannot be fitted to these data.

    See Also
    --------
    check_model : Test the fit.
    find_distribution : Fit and rank many families.

    Examples
    --------
    >>> import scigof, statsmodels.api as sm
    >>> heart = sm.datasets.heart.load_pandas().data
    >>> days = scigof.Observations.right_censored(heart["survival"], heart["censors"] == 0)
    >>> weibull = scigof.fit("weibull_min", days, known_params={"loc": 0})
    >>> print(f"{weibull.params.c:.2f} {weibull.distribution.median():.0f} {weibull.aic:.0f}")
    0.55 292 636
    """
    sample = as_sample(data, DataOptions.of(resolution, rounding, nan_policy))
    hypothesis = as_hypothesis(dist, sample.values, known_params, None, guessed_params)
    return fit_sample(hypothesis, sample)

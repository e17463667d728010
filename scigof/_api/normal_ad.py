"""A drop-in replacement for statsmodels' `normal_ad`."""

from functools import partial
from typing import Any

import numpy as np

from scigof._api.classes.anderson_darling import AndersonDarling
from scigof._data.containers import as_container

# Its callers pass no seed, and expect the same answer every time.
_test = partial(AndersonDarling().test, "norm", rng=0)


def normal_ad(x: Any, axis: int = 0) -> tuple[Any, Any]:
    """Test samples for normality, as ``statsmodels.stats.diagnostic.normal_ad`` does.

    For the residuals of a regression use `check_residuals`, which accounts for the fit.

    Parameters
    ----------
    x : array_like
        Samples along `axis`.
    axis : int

    Returns
    -------
    statistic, pvalue : float or ndarray
        A^2, and its reproducible p-value, which accounts for any rounding.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> statistic, pvalue = scigof.normal_ad(np.random.RandomState(0).normal(size=40))
    >>> round(statistic, 4), round(pvalue, 1)
    (0.2512, 0.7)
    """
    array = as_container(x, "`x`")
    if array.ndim <= 1 and axis in (0, -1):
        result = _test(x)
        return result.statistic, result.pvalue
    samples = np.moveaxis(np.asanyarray(array), axis, -1)
    statistics, pvalues = np.empty(samples.shape[:-1]), np.empty(samples.shape[:-1])
    for index in np.ndindex(statistics.shape):
        try:
            _, statistics[index], pvalues[index], _ = _test(samples[index])
        except ValueError as error:
            raise ValueError(f"In sample {', '.join(map(str, index))}: {error}") from None
    return statistics, pvalues

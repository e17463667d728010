"""The front door for one sample, in the manner of `scipy.stats.goodness_of_fit`."""

from typing import Any

from scigof._api.classes.omnibus import as_test
from scigof._results.result import GofResult


def goodness_of_fit(
    dist: Any,
    data: Any,
    *,
    known_params: dict[str, float] | None = None,
    fit_params: dict[str, float] | None = None,
    guessed_params: dict[str, float] | None = None,
    statistic: Any = "ad",
    n_mc_samples: int | None = None,
    rng: Any = None,
    circular: str | None = None,
    null: Any = "auto",
    resolution: float | str = "auto",
    rounding: str = "nearest",
    nan_policy: str = "raise",
    workers: Any = None,
    progress: bool | str = "auto",
    random_state: Any = None,
) -> GofResult:
    """Test whether data come from a distribution.

    Parameters
    ----------
    dist : distribution
        A SciPy family, its name, or a `DistributionFamily`, whose free parameters are
        estimated; or a frozen distribution, a SciPy random variable or a bare CDF.
    data : array_like, Observations or scipy.stats.CensoredData
        One sample of at most 10^7 values. Masked values are left out and counted.
    known_params : dict, optional
        Parameters that are held fixed for the data and for every replicate.
    fit_params : dict, optional
        Parameters that you have already estimated. Replicates are drawn with them, but they
        are estimated again in every sample.
    guessed_params : dict, optional
        One more start for the search of the likelihood.
    statistic : str, GofTest or callable
        ``"ad"``, ``"w2"``, ``"r2"``, ``"za"``, ``"zc"``, ``"zk"``, ``"cvm"``, ``"ks"``,
        ``"kuiper"``, ``"watson"``, ``"filliben"``, ``"pearson"``, ``"scan"``, ``"gap"``,
        ``"waves"``, ``"moments"``, ``"omnibus"`` or ``"adaptive"``; such a name with its
        pooling, as ``"r2 max"``; a test object; or a function ``(dist, data, axis)``.
    n_mc_samples : int, optional
        Exactly how many samples to simulate, at most 10^7. By default 9999 or, where that
        would be slow, an asymptotic law or a shorter simulation; the result says which.
    rng : int or numpy.random.Generator, optional
        Seeds the simulation.
    circular : {None, "avg", "max"}
        Pool the statistic over the rotations of the sample.
    null : "auto" or NullDistribution
        `MonteCarlo`, `ParametricBootstrap`, `Asymptotic`, or your own.
    resolution : "auto" or float
        The step that the data were recorded to. ``"auto"`` infers it when there are ties, and
        0 takes the data as exact.
    rounding : {"nearest", "down", "up"}
        Which way values were rounded to that step. Ages and whole days elapsed are rounded down.
    nan_policy : {"raise", "omit", "propagate"}
        What to do with missing values.
    workers : int, map-like callable, executor or Dask client, optional
        By default one thread for each core. It never changes the result.
    progress : "auto" or bool
        Whether to show a progress bar; ``"auto"`` does in a terminal or a notebook, once a run
        has taken two seconds.
    random_state : optional
        SciPy's older name for `rng`.

    Returns
    -------
    GofResult

    Examples
    --------
    >>> import numpy as np, scigof
    >>> from scipy import stats
    >>> x = np.random.default_rng(0).gamma(2.0, size=200)
    >>> scigof.goodness_of_fit(stats.norm, x, statistic="r2", circular="avg", rng=1).pvalue
    0.0001
    >>> scigof.goodness_of_fit("gamma", x, known_params={"loc": 0}, rng=1).pvalue > 0.05
    True
    """
    return as_test(statistic, circular).test(
        dist,
        data,
        known_params=known_params,
        fit_params=fit_params,
        guessed_params=guessed_params,
        n_mc_samples=n_mc_samples,
        rng=rng,
        null=null,
        resolution=resolution,
        rounding=rounding,
        nan_policy=nan_policy,
        workers=workers,
        progress=progress,
        random_state=random_state,
    )

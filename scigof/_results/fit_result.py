"""The fitted distribution, in the manner of SciPy's `FitResult`."""

from collections import namedtuple
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._data.interval_rows import Rows
from scigof._data.observations import as_observations
from scigof._data.recording import rows_as_given
from scigof._families.family import Family
from scigof._families.fits.general.interval_likelihood import RecordedLikelihood
from scigof._families.hypothesis import as_family
from scigof._models.model import Model, Summary
from scigof._pickling import FORMAT, can_pickle, check_format
from scigof._results.plots.fit import plot_fit


def named_params(names: Iterable[str], values: Iterable[float]) -> Any:
    """Return a named tuple of parameters that can be pickled."""
    return _params_type(tuple(names))(*(float(value) for value in values))


@lru_cache(maxsize=128)
def _params_type(names: tuple[str, ...]) -> Any:
    plain = namedtuple("plain", names, rename=True)  # type: ignore[misc]
    return type("FitParams", (plain,), {"__slots__": (), "__reduce__": _through_a_fit})


def _through_a_fit(params: Any) -> tuple[Any, ...]:
    """The type has no public name, so it is stored as an attribute of one that has."""
    return getattr, (FitResult(params, True, ""), "params")


@dataclass(frozen=True)
class FitResult:
    """The distribution that the data were tested against.

    Attributes
    ----------
    params : named tuple
        All parameters, known and estimated, in SciPy's order.
    success : bool
        Whether the estimator reached its solution. A test raises an error rather than use a
        failed fit, so this is False only when `nan_policy` propagates a NaN.
    message : str
        How the fit ended, such as at a limit of the family.

    Examples
    --------
    >>> import scigof
    >>> fit = scigof.goodness_of_fit("norm", [1.2, 3.1, 2.4, 5.3], rng=0).fit_result
    >>> round(fit.params.loc, 6), fit.success
    (3.0, True)
    """

    params: Any
    success: bool
    message: str
    _family: Family | None = field(default=None, repr=False, compare=False)
    _data: Floats | Rows | None = field(default=None, repr=False, compare=False)

    def nllf(self, params: Iterable[float] | None = None, data: Any = None) -> float:
        """Return the negative log-likelihood.

        Parameters
        ----------
        params : tuple, optional
            Parameters to use in place of the fitted ones.
        data : array_like or Observations, optional
            Data to use in place of the tested ones.

        Returns
        -------
        float
            NaN if the distribution was given without a density. For censored, truncated or
            binned data it is that of the data as recorded.

        Examples
        --------
        >>> import scigof
        >>> fit = scigof.goodness_of_fit("norm", [1.2, 3.1, 2.4, 5.3], rng=0).fit_result
        >>> round(fit.nllf(), 3)
        7.351
        """
        if self._family is None:
            raise ValueError("This fit holds no distribution of a single sample to evaluate.")
        member, recorded = tuple(self.params if params is None else params), as_observations(data)
        if recorded is not None:
            data = rows_as_given(
                recorded, self._family.lattice(member) if self._family.discrete else None
            )
        data = self._data if data is None else data
        with np.errstate(all="ignore"):
            if isinstance(data, Rows):
                return -RecordedLikelihood.of_rows(self._family, data).total(member)
            return float(-self._family.logpdf(np.asarray(data, dtype=float), member).sum())

    def plot(self, ax: Any = None, *, plot_type: str = "hist") -> Any:
        """Compare the data with the fit, as SciPy's ``FitResult.plot`` does.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; new axes by default.
        plot_type : {"hist", "qq", "pp", "cdf"}
            The kind of comparison.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import scigof
        >>> fit = scigof.goodness_of_fit("norm", [1.2, 3.1, 2.4, 5.3], rng=0).fit_result
        >>> fit.plot(plot_type="cdf").get_ylabel()
        'Cumulative probability'
        """
        if self._family is None or self._data is None:
            raise ValueError("This fit holds no single sample to draw; use `result.plot()`.")
        data = self._data if isinstance(self._data, Rows) else np.sort(self._data)
        return plot_fit(self._family, tuple(self.params), data, plot_type, ax)

    def __getstate__(self) -> dict[str, Any]:
        family = self._family and self._family.to_plain()
        return {
            "format": FORMAT,
            "params": self.params._asdict(),
            "success": self.success,
            "message": self.message,
            "family": family if can_pickle(family) else None,
            "data": vars(self._data) if isinstance(self._data, Rows) else self._data,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state["format"])
        params, family, data = state["params"], state["family"], state["data"]
        data = Rows(**data) if isinstance(data, dict) else data
        values = data.typical()[0] if isinstance(data, Rows) else data
        vars(self).update(
            params=named_params(params, params.values()),
            success=state["success"],
            message=state["message"],
            _family=None if family is None else as_family(family, values)[0],
            _data=data,
        )

    def __copy__(self) -> "FitResult":
        return replace(self)


def fit_result_of(summary: Summary, model: Model | None) -> FitResult:
    params = named_params(summary.params, summary.params.values())
    if model is None:
        return FitResult(params, False, summary.message)
    return FitResult(params, True, summary.message, *model.fitted_sample())

"""The fitted distribution, in the manner of SciPy's `FitResult`."""

from collections import namedtuple
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from scigof._checks import Floats, warn
from scigof._data.interval_rows import Rows
from scigof._data.reading import Reading
from scigof._data.recording import Recording
from scigof._data.rounding import Rounding
from scigof._data.sample import as_sample
from scigof._diagnosis.finding import REJECTED
from scigof._families.family import Family
from scigof._families.fits.general.interval_likelihood import RecordedLikelihood
from scigof._families.hypothesis import as_family
from scigof._intervals.interval import Interval, Intervals
from scigof._models.model import Model, Summary
from scigof._models.rebuild import Recipe, rebuild
from scigof._models.sample.likelihoods import OneSample, best_likelihood, criteria, log_likelihood
from scigof._nulls.engine import Engine
from scigof._pickling import FORMAT, can_pickle, check_format
from scigof._results import layout
from scigof._results.plots.fit import plot_fit
from scigof._results.plots.return_levels import plot_return_levels

if TYPE_CHECKING:
    import pandas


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


@dataclass(frozen=True, repr=False)
class FitResult:
    """A fitted distribution, from `fit` or from a test.

    Attributes
    ----------
    params : named tuple
        All parameters, known and estimated, in SciPy's order.
    success : bool
        Whether the estimator reached its solution. A failed fit raises `FitError`,
        so this is False only when `nan_policy` propagates a NaN.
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
    _source: Model | Recipe | None = field(default=None, repr=False, compare=False)
    _summary: Summary | None = field(default=None, repr=False, compare=False)
    _assumes: tuple[str, ...] = field(default=(), repr=False, compare=False)

    @cached_property
    def _model(self) -> OneSample | None:
        model = self._source
        if isinstance(model, dict) and self._summary is not None:
            model = rebuild(model, self._summary)
        return model if isinstance(model, OneSample) else None

    @property
    def distribution(self) -> Any:
        """The fitted law, as a frozen distribution. It is None for the fit of a regression."""
        return None if self._family is None else self._family.frozen(tuple(self.params))

    @cached_property
    def _criteria(self) -> tuple[float, float]:
        if (model := self._model) is None:
            return np.nan, np.nan
        return criteria(best_likelihood(model)[1], len(model.hypothesis.free), model.n)

    @property
    def aic(self) -> float:
        """Akaike's information criterion, as in `compare`; NaN if there is no likelihood.

        It takes the likelihood at its maximum, which `params` may narrowly miss at an estimated
        edge or on rounded values. But on exact values, `norm` and a family with its own `fit` are
        scored at `params`.

        A rounded value scores the probability of its cell, and not the density. So do not compare
        this AIC with another library's, unless you pass ``resolution=0``. On rounded lifetimes each
        family may read `limits` in its own way: state it, or use `compare`.
        """
        return self._criteria[0]

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, with the likelihood of `aic`."""
        return self._criteria[1]

    def nllf(self, params: Iterable[float] | None = None, data: Any = None) -> float:
        """Return the negative log-likelihood.

        Parameters
        ----------
        params : tuple, optional
            Parameters to use in place of the fitted ones.
        data : array_like or Observations, optional
            Data to use in place of the fitted ones. Values that lie in the same cells are taken
            as rounded alike, and others as exact.

        Returns
        -------
        float
            NaN if the distribution was given without a density. A rounded, censored or binned
            value contributes the probability of its interval.

        Examples
        --------
        >>> import scigof
        >>> fit = scigof.goodness_of_fit("norm", [1.2, 3.1, 2.4, 5.3], rng=0).fit_result
        >>> round(fit.nllf(), 3)
        7.351
        """
        if not self.success:
            return np.nan
        if self._family is None:
            raise ValueError("This fit holds no distribution of a single sample to evaluate.")
        member = tuple(self.params if params is None else params)
        sample = None if data is None else as_sample(data, "propagate")
        if sample is not None and sample.propagates_nan:
            return np.nan
        if self._model is not None and "_stored_alone" not in vars(self):
            return -log_likelihood(self._model, member, sample)
        # A fit that was stored without its model knows its rows, but not their cells.
        family, rows = self._family, self._data if sample is None else sample.values
        with np.errstate(all="ignore"):
            if sample is not None and sample.observations is not None:
                rounding = Rounding(family.lattice(member)) if family.discrete else None
                rows = Recording(sample.observations, Reading(rounding)).observed
            if isinstance(rows, Rows):
                return -RecordedLikelihood.of_rows(family, rows).total(member)
            return float(-family.logpdf(np.asarray(rows), member).sum())

    def _intervals(self, level: Any, count: Any, engine: Engine) -> Intervals:
        if not self.success:
            raise ValueError(f"There is no fit, and so no interval. {self.message}")
        if self._model is None:
            raise ValueError(
                "Intervals need the fit of one sample, with its data. A regression has them in "
                "statsmodels; a fit that was stored without its family must be made again."
            )
        return Intervals(self._model, level, count, engine)

    def confidence_interval(
        self,
        of: str,
        at: Any = None,
        *,
        confidence_level: float = 0.95,
        rng: Any = None,
        n_mc_samples: int | None = None,
        workers: Any = None,
        progress: bool | str = "auto",
    ) -> Interval:
        """Return a confidence interval for a parameter, the mean, a quantile or a probability.

        It is that of the profile likelihood, calibrated on samples that are drawn from the fit and
        recorded as the data were. Where it may not hold, there is a warning or an error.

        Parameters
        ----------
        of : str
            A parameter's name, ``"mean"``, or one of ``"ppf"``, ``"isf"``, ``"cdf"`` and ``"sf"``.
        at : float or array_like, optional
            The argument of those four.
        confidence_level : float
            How often the interval covers the truth. It misses equally often on each side.
        rng, workers, progress : optional
            As for `goodness_of_fit`.
        n_mc_samples : int, optional
            The simulated samples. At 95% the default is 999, or as few as 199 if fits are slow, or
            none if the data are many. Higher levels get more.

        Returns
        -------
        Interval

        Examples
        --------
        >>> import scigof, statsmodels.api as sm
        >>> flow = sm.datasets.nile.load_pandas().data["volume"]
        >>> flood = scigof.fit("genextreme", flow).confidence_interval("ppf", 0.99, rng=0)
        >>> [round(each, -2) for each in flood]
        [1300.0, 1300.0, 1500.0]
        """
        intervals = self._intervals(confidence_level, n_mc_samples, Engine(rng, workers, progress))
        (found,) = intervals.of([(of, at)])
        for caveat in dict.fromkeys(intervals.caveats):
            warn(f"{caveat[0].upper()}{caveat[1:]}.", RuntimeWarning)
        return found

    def summary(self, *, confidence_level: float = 0.95, rng: Any = None) -> "pandas.DataFrame":
        """Return the estimated parameters with their confidence intervals.

        Parameters
        ----------
        confidence_level, rng : optional
            As for `confidence_interval`.

        Returns
        -------
        pandas.DataFrame
            ``estimate``, ``low`` and ``high``, by parameter. If the intervals rest on something
            doubtful, such as a family that the test rejected, notes print below the table.
            ``attrs["notes"]`` lists them.

        Examples
        --------
        >>> import scigof, statsmodels.api as sm
        >>> flow = sm.datasets.nile.load_pandas().data["volume"]
        >>> scigof.fit("norm", flow).summary(rng=0).round(-1)
               estimate    low   high
        loc       920.0  890.0  950.0
        scale     170.0  150.0  200.0
        """
        from scigof._results.noted_table import NotedTable

        intervals = self._intervals(confidence_level, None, Engine(rng))
        assert self._model is not None
        names = self._model.hypothesis.free
        table = NotedTable(intervals.of([(name, None) for name in names]), index=list(names))
        table.attrs["notes"] = [*self._assumes, *intervals.caveats]
        if not np.allclose(table["estimate"], [getattr(self.params, n) for n in names], atol=0):
            table.attrs["notes"].append(
                "an estimate in `params` lay outside its interval, so the maximum-likelihood "
                "estimate is shown in its place"
            )
        return table

    def _rows(self) -> layout.Rows:
        summary, params = self._summary, self.params._asdict()
        known = summary.known if summary else {}
        rows = (
            [("data", f"{summary.data_name}, n = {self._model.n:,}")]
            if summary and self._model
            else []
        )
        rows += [
            ("known", layout.format_params(known)),
            (
                "estimated",
                layout.format_params({k: v for k, v in params.items() if k not in known}),
            ),
            (
                "criteria",
                f"AIC = {self.aic:.1f}, BIC = {self.bic:.1f}" * bool(np.isfinite(self.aic)),
            ),
            ("message", self.message),
        ]
        return [row for row in rows if row[1]]

    @property
    def _title(self) -> str:
        return f"Fit of {self._family.name}" if self._family else "Fit"

    def __repr__(self) -> str:
        return layout.as_text(self._title, self._rows())

    def _repr_html_(self) -> str:
        return layout.as_html(self._title, self._rows())

    def plot(self, ax: Any = None, *, plot_type: str = "hist") -> Any:
        """Compare the data with the fit, as SciPy's ``FitResult.plot`` does.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; new axes by default.
        plot_type : {"hist", "qq", "pp", "cdf", "quantiles"}
            The kind of comparison. The last draws the fitted quantiles, with their 95% intervals,
            against the return period.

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
        if isinstance(ax, str):
            raise TypeError(f"The first argument is `ax`, as in SciPy; pass plot_type={ax!r}.")
        if not self.success:
            raise ValueError(f"There is no fit to draw. {self.message}")
        if self._family is None or self._data is None:
            raise ValueError("This fit holds no single sample to draw; use `result.plot()`.")
        if plot_type == "quantiles":
            band = partial(self.confidence_interval, "isf", rng=0)
            return plot_return_levels(
                self._intervals(0.95, None, Engine(0)).model, tuple(self.params), band, ax
            )
        data = self._data if isinstance(self._data, Rows) else np.sort(self._data)
        return plot_fit(
            self._family,
            tuple(self.params),
            data,
            getattr(self._model, "cells", None),
            plot_type,
            ax,
        )

    def __getstate__(self) -> dict[str, Any]:
        family, source = self._family and self._family.to_plain(), self._source
        if isinstance(source, Model):
            source = source.recipe()
        whole = can_pickle(family) and can_pickle(source)
        return {
            "format": FORMAT,
            "params": self.params._asdict(),
            "success": self.success,
            "message": self.message,
            "family": family if can_pickle(family) else None,
            "data": vars(self._data) if isinstance(self._data, Rows) else self._data,
            "model": source if whole and "_stored_alone" not in vars(self) else None,
            "summary": self._summary and asdict(self._summary),
            "assumes": self._assumes,
            "criteria": vars(self).get("_criteria") if whole else self._criteria,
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
            _source=state.get("model"),
            _assumes=state.get("assumes", ()),
            _summary=Summary(**state["summary"]) if state.get("summary") else None,
        )
        if state.get("criteria"):
            vars(self)["_criteria"] = state["criteria"]

    def __copy__(self) -> "FitResult":
        twin = object.__new__(FitResult)
        vars(twin).update(vars(self))
        return twin


def lend_model(fit: FitResult, source: Model | Recipe | None, summary: Summary) -> None:
    """Give a fit that was stored without its model that of its test. Its `nllf` stays as it was."""
    if vars(fit).get("_source") is None and vars(fit).get("_family") is not None:
        vars(fit).update(_source=source, _summary=summary, _stored_alone=True)


def after_test(fit: FitResult, pvalue: float, method: str) -> FitResult:
    """Record on a fit what its test says of the assumptions of its intervals."""
    name = getattr(vars(fit).get("_family"), "name", "the model")
    assumes = [f"the intervals assume {name}, which the test rejected"] * bool(pvalue <= REJECTED)
    if "serial" in method:
        assumes.append(
            "the intervals assume independent values, so for a series they are too short"
        )
    vars(fit)["_assumes"] = tuple(assumes)
    return fit


def fit_result_of(summary: Summary, model: Model | None) -> FitResult:
    params = named_params(summary.params, summary.params.values())
    if model is None:
        return FitResult(params, False, summary.message)
    if not isinstance(model, OneSample):
        return FitResult(params, True, summary.message)
    family, data = model.fitted_sample()
    return FitResult(params, True, summary.message, family, data, model, summary)

"""The fitted distribution, in the manner of SciPy's `FitResult`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial, wraps
from typing import TYPE_CHECKING, Any

import numpy as np

from scigof._checks import MAX_OBSERVATIONS, warn
from scigof._data.interval_rows import Rows
from scigof._data.options import DataOptions
from scigof._data.reading import Reading
from scigof._data.recording import Recording
from scigof._data.rounding import Rounding
from scigof._data.sample import Sample, as_sample
from scigof._families.fits.general.interval_likelihood import RecordedLikelihood
from scigof._families.hypothesis import Hypothesis
from scigof._intervals.interval import Interval, Intervals
from scigof._models.model import Model, Summary
from scigof._models.sample.build import build_model
from scigof._models.sample.fit_summary import nan_summary
from scigof._models.sample.likelihoods import OneSample, log_likelihood
from scigof._nulls.engine import Engine
from scigof._pickling import FORMAT, check_format
from scigof._results import layout
from scigof._results.digits import written_params
from scigof._results.fit_basis import FitBasis
from scigof._results.named_params import by_name, named_params
from scigof._results.plots.fit import plot_fit
from scigof._results.plots.return_levels import plot_return_levels

if TYPE_CHECKING:
    import pandas

_PLOTS = ("density", "qq", "pp", "cdf", "quantiles")


def fit_params(params: Mapping[str, float]) -> Any:
    return named_params(params, _through_a_fit)


def _through_a_fit(params: Any) -> tuple[Any, ...]:
    """The type has no public name, so it is stored as an attribute of one that has."""
    return getattr, (FitResult(params, True, ""), "params")


def _kind_may_come_first(plot: Callable[..., Any]) -> Callable[..., Any]:
    """Let `plot` take the kind by position, as a test's does, although SciPy's takes `ax` so."""

    @wraps(plot)
    def either_way(fit: "FitResult", *args: Any, **options: Any) -> Any:
        if args and isinstance(args[0], str):
            return plot(fit, *args[1:], kind=args[0], **options)
        return plot(fit, *args, **options)

    return either_way


@dataclass(frozen=True, repr=False)
class FitResult:
    """A fitted distribution, from `fit`, from a test, or from a table of candidates.

    Attributes
    ----------
    params : named tuple
        All parameters, known and estimated, in SciPy's order.
    success : bool
        Whether the estimator reached its solution. A failed fit raises `FitError`,
        so this is False only when `nan_policy` propagates a NaN.
    message : str
        How the fit ended, such as at a limit of the family.

    See Also
    --------
    check_model : Test a fit.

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
    _basis: FitBasis = field(default_factory=FitBasis, repr=False, compare=False)

    @property
    def distribution(self) -> Any:
        """The fitted law, as a frozen distribution. It is None for the fit of a regression."""
        family = self._basis.family
        return None if family is None else family.frozen(tuple(self.params))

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
        return self._basis.criteria[0]

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, with the likelihood of `aic`."""
        return self._basis.criteria[1]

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
        basis = self._basis
        if basis.family is None:
            raise ValueError("This fit holds no distribution of a single sample to evaluate.")
        member = tuple(self.params if params is None else params)
        sample = None if data is None else as_sample(data, DataOptions(nan_policy="propagate"))
        if sample is not None and sample.propagates_nan:
            return np.nan
        if basis.model is not None and not basis.is_borrowed:
            return -log_likelihood(basis.model, member, sample)
        # A fit that was stored without its model knows its rows, but not their cells.
        family, rows = basis.family, basis.data if sample is None else sample.values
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
        if self._basis.model is None:
            raise ValueError(
                "Intervals need the fit of one sample, with its data. A regression has them in "
                "statsmodels; a fit that was stored without its family must be made again."
            )
        return Intervals(self._basis.model, tuple(self.params), level, count, engine)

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
        import pandas

        from scigof._results.noted_table import with_notes

        intervals = self._intervals(confidence_level, None, Engine(rng))
        names, params = intervals.model.hypothesis.free, by_name(self.params)
        table = pandas.DataFrame(intervals.of([(name, None) for name in names]), index=list(names))
        notes = [*self._basis.assumes, *intervals.caveats]
        if not np.allclose(table["estimate"], [params[name] for name in names], atol=0):
            notes.append(
                "an estimate in `params` lay outside its interval, so the maximum-likelihood "
                "estimate is shown in its place"
            )
        return with_notes(table, notes)

    def to_dict(self) -> dict[str, Any]:
        """Return the fit as one flat row of plain values, with None for what it lacks.

        Returns
        -------
        dict
            ``data``, ``distribution``, ``n``, ``n_omitted``, ``resolution``, ``n_params`` (the
            number estimated), ``aic``, ``bic``, ``success`` and ``message``; and each parameter
            under ``param_<name>``.

        Examples
        --------
        >>> import scigof
        >>> row = scigof.fit("norm", [1.0, 3.5, 2.0, 5.5]).to_dict()
        >>> row["distribution"], row["n"], row["param_loc"]
        ('norm', 4, 3.0)
        """
        summary, model = self._basis.summary, self._basis.model
        row = {
            "data": summary and summary.data_name,
            "distribution": summary and summary.hypothesis,
            "n": model and model.n,
            "n_omitted": summary and summary.n_omitted,
            "resolution": summary and summary.resolution,
            "n_params": self._basis.n_params,
            "aic": self.aic,
            "bic": self.bic,
            "success": self.success,
            "message": self.message,
            **{f"param_{name}": value for name, value in by_name(self.params).items()},
        }
        return {key: layout.plain_value(value, keeps_nan=False) for key, value in row.items()}

    def _rows(self) -> layout.Rows:
        summary, model = self._basis.summary, self._basis.model
        written = written_params(by_name(self.params), self._basis)
        known = summary.known if summary else {}
        rows = [
            ("data", f"{summary.data_name}, n = {model.n:,}" if summary and model else ""),
            ("known", layout.format_params(written, known)),
            ("estimated", layout.format_params(written, [k for k in written if k not in known])),
            (
                "criteria",
                f"AIC = {self.aic:.1f}, BIC = {self.bic:.1f}" if np.isfinite(self.aic) else "",
            ),
            ("message", self.message),
        ]
        return [row for row in rows if row[1]]

    @property
    def _title(self) -> str:
        family = self._basis.family
        return f"Fit of {family.name}" if family else "Fit"

    def __repr__(self) -> str:
        return layout.as_text(self._title, self._rows())

    def _repr_html_(self) -> str:
        return layout.as_html(self._title, self._rows())

    @_kind_may_come_first
    def plot(self, ax: Any = None, *, kind: str | None = None, plot_type: str = "hist") -> Any:
        """Compare the data with the fit. It needs Matplotlib.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; new axes by default.
        kind : {"density", "qq", "pp", "cdf", "quantiles"}, optional
            The kind of comparison, which may also come first, as in ``fit.plot("qq", ax=ax)``. The
            last draws the fitted quantiles, with their 95% intervals, against the return period.
        plot_type : str
            SciPy's name for `kind`. Its ``"hist"`` is ``"density"``.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import scigof
        >>> scigof.fit("norm", [1.2, 3.1, 2.4, 5.3]).plot("cdf").get_ylabel()
        'Cumulative probability'
        """
        if kind is not None and plot_type not in ("hist", kind):
            raise TypeError("`plot_type` is SciPy's name for `kind`; pass only one of them.")
        if kind not in (None, "hist", *_PLOTS):
            raise ValueError(f"`kind` must be one of {', '.join(map(repr, _PLOTS))}, not {kind!r}.")
        kind, basis, params = kind or plot_type, self._basis, tuple(self.params)
        if not self.success:
            raise ValueError(f"There is no fit to draw. {self.message}")
        if basis.family is None or basis.data is None:
            raise ValueError("This fit holds no single sample to draw; use `result.plot()`.")
        if kind == "quantiles":
            band = partial(self.confidence_interval, "isf", rng=0)
            return plot_return_levels(
                self._intervals(0.95, None, Engine(0)).model, params, band, ax
            )
        data = basis.data if isinstance(basis.data, Rows) else np.sort(basis.data)
        cells = basis.model.cells if basis.model else None
        return plot_fit(
            basis.family, params, data, cells, "hist" if kind == "density" else kind, ax
        )

    def __getstate__(self) -> dict[str, Any]:
        facts = {"params": by_name(self.params), "success": self.success, "message": self.message}
        return {"format": FORMAT, **facts, **self._basis.to_plain()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state["format"])
        vars(self).update(
            params=fit_params(state["params"]),
            success=state["success"],
            message=state["message"],
            _basis=FitBasis.from_plain(state),
        )

    def __copy__(self) -> "FitResult":
        return replace(self)


def basis_of(fit: FitResult) -> FitBasis:
    return fit._basis  # noqa: SLF001


def with_basis(fit: FitResult, basis: FitBasis) -> FitResult:
    return replace(fit, _basis=basis)


def fit_result_of(summary: Summary, model: Model | None) -> FitResult:
    """Return the fit of a test. With no model, the data held a NaN."""
    params = fit_params(summary.params)
    if isinstance(model, OneSample):
        return FitResult(params, True, summary.message, FitBasis.of(model, summary))
    if model is None:
        return FitResult(params, False, summary.message, FitBasis(summary=summary))
    return FitResult(params, True, summary.message)


def noted_fit(basis: FitBasis, params: Mapping[str, float]) -> FitResult:
    """Return a fit whose message holds the notes, as it has no test to print them."""
    assert basis.summary is not None
    message = basis.summary.message
    notes = "; ".join(note for note in basis.summary.notes if note != message)
    return FitResult(
        fit_params(params), True, f"{message} Notes: {notes}." if notes else message, basis
    )


def fit_sample(hypothesis: Hypothesis, sample: Sample) -> FitResult:
    """Fit a sample, with no test."""
    if sample.propagates_nan:
        return fit_result_of(nan_summary(hypothesis, sample), None)
    model = build_model(hypothesis, sample, tabulated=sample.size > MAX_OBSERVATIONS, tested=False)
    return noted_fit(FitBasis.of(model, model.summary), model.summary.params)

"""The result of a test."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from scigof._checks import check_level
from scigof._diagnosis.departure import Focus
from scigof._diagnosis.finding import REJECTED, Finding
from scigof._results import layout, printing, storage
from scigof._results.critical_value import critical_value
from scigof._results.distance import Distance, distance
from scigof._results.facts import Context, Facts
from scigof._results.mending import mend
from scigof._results.plots.report import plot_result
from scigof._results.region import Region, worst_region


@dataclass(frozen=True, repr=False, eq=False)
class GofResult(Facts):
    """The outcome of a goodness-of-fit test.

    It unpacks as SciPy's result does, into the first four attributes.

    Attributes
    ----------
    fit_result : FitResult
        The distribution that the data were tested against; with `fit_params`, as in SciPy, the one
        that was simulated from.
    statistic : float
        For `Omnibus`, -log10 of the smallest p-value among its components; for `Adaptive`, of
        their weighted harmonic mean. P-values beyond the simulation's reach are extrapolated first.
    pvalue : float
        It is 0 only for impossible data, and 1e-300 stands for any smaller one.
    null_distribution : ndarray
        The simulated statistics; empty if there was no simulation.
    n : int
        The number of observations tested.
    method : str
        The route to the p-value, such as ``"parametric bootstrap"``. It ends in
        ``"with a tail bound"`` if the data beat every replicate, and the p-value is that bound.
    pvalue_se : float
        The simulation error of the p-value; NaN for an analytic one, or a bound.
    components : dict of str to Component
        The parts of a combined test; empty for other tests.
    test_name : str
        The test's short name, such as ``"r2 avg"``.
    n_failed : int
        Replicates that could not be fitted, and were left out.
    n_omitted : int
        Observations left out: missing, masked, or with no residual.
    n_ties : int
        Observations that repeat an earlier value.
    resolution : float or None
        The step that the data were taken as rounded to, if it is the same throughout.
    notes : tuple of str
        Whatever was done to the data, and any remark on the fit.

    Examples
    --------
    >>> import scigof
    >>> result = scigof.goodness_of_fit("norm", [1.2, 3.1, 2.4, 5.3, 2.9], rng=0)
    >>> fit_result, statistic, pvalue, null_distribution = result
    >>> round(statistic, 4), null_distribution.size
    (0.2866, 9999)
    """

    _context: Context = field(repr=False)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.fit_result, self.statistic, self.pvalue, self.null_distribution))

    def __len__(self) -> int:
        return 4

    def __getitem__(self, index: Any) -> Any:
        return tuple(self)[index]

    @property
    def findings(self) -> tuple[Finding, ...]:
        """Each `Finding` of what is wrong, the strongest first; empty if p > 0.05.

        They are computed when first asked for, and the printout shows them.
        """
        return self._context.findings if self.pvalue <= REJECTED else ()

    def mend(self, index: int = 0) -> Any:
        """Apply the advice of a finding, and return the new fit.

        Your data and your model are not changed. The new fit was chosen on these same data, so a
        p-value of it is somewhat too large.

        Parameters
        ----------
        index : int
            The place of the finding in `findings`. Its advice is applied alone.

        Returns
        -------
        FitResult or statsmodels results object
            The first for a sample or a `FitResult`, and the second for a fit by statsmodels.

        Raises
        ------
        ValueError
            If the advice is no change that scigof can make, as for predictions, or for an outlier
            that you must look into; or if the result was stored, and no longer holds the model.

        See Also
        --------
        check_model : Test the mended fit.

        Examples
        --------
        >>> import scigof, statsmodels.api as sm
        >>> bills = sm.datasets.ccard.load_pandas().data["AVGEXP"]
        >>> better = scigof.Adaptive().test("norm", bills, rng=0).mend()
        >>> better.to_dict()["distribution"], scigof.check_model(better, rng=0).pvalue > 0.05
        ('lognorm', True)
        """
        return mend(self.findings, self._context, index)

    @cached_property
    def worst_region(self) -> Region | None:
        """The `Region` that holds the evidence against the hypothesis.

        If p <= 0.05 it shows the leading finding. It is descriptive: even a perfect fit has one.
        For a regression it is on the scale of
        the quantile residuals. It is None only if the data held a NaN.
        """
        model = self._context.model
        if model is None:
            return None
        diagnosis = self._context.of_the_law if self.pvalue <= REJECTED else None
        return worst_region(
            model.display(), diagnosis.causes[0].departure.focus if diagnosis else Focus()
        )

    @cached_property
    def distance(self) -> Distance | None:
        """The `Distance` of the tested law from the truth, with a 95% interval.

        It is None where it is not defined: for a regression, censored data, truncation that
        differs by row, a series tested with `SerialBootstrap`, and data that held a NaN.
        """
        model = self._context.model
        return None if model is None or self._context.serial else distance(model.display())

    def critical_value(self, alpha: float = 0.05) -> float:
        """Return the value beyond which the statistic is significant at a level.

        A simulation that stopped early goes on as far as the level needs. The result is unchanged,
        so decide by `pvalue`: near the level, the two can disagree by their simulation error. The
        statistic of a combined test is made of ranks, and compares only with its own result's
        critical values.

        Parameters
        ----------
        alpha : float
            The level.

        Returns
        -------
        float
            For `Filliben` the statistic is significant below it; for the others, above.

        Examples
        --------
        >>> import numpy as np, scigof
        >>> x = np.random.default_rng(0).normal(size=500)
        >>> round(scigof.goodness_of_fit("norm", x, null=scigof.Asymptotic()).critical_value(), 2)
        0.75
        """
        return critical_value(self, self._context, check_level(alpha, "alpha"))

    def to_dict(self) -> dict[str, Any]:
        """Return the result as one flat row of plain values, with NaN or None for what it lacks.

        Returns
        -------
        dict
            Parameters are under ``param_<name>``; components under ``<name>_statistic``,
            ``<name>_pvalue`` and ``<name>_adjusted_pvalue``; and the distance under
            ``distance``, ``distance_low`` and ``distance_high``. An infinite value, such as the
            statistic of impossible data, is None.

        Examples
        --------
        >>> import scigof
        >>> row = scigof.goodness_of_fit("norm", [1.0, 3.5, 2.0, 5.5], rng=0).to_dict()
        >>> row["test"], row["n"], row["param_loc"]
        ('ad', 4, 3.0)
        """
        summary = self._context.summary
        row: dict[str, Any] = {
            "test": self.test_name,
            "data": summary.data_name,
            "distribution": summary.hypothesis,
        }
        for name in (
            "n",
            "statistic",
            "pvalue",
            "pvalue_se",
            "method",
            "n_simulations",
            "n_failed",
            "n_omitted",
            "n_ties",
            "resolution",
        ):
            row[name] = getattr(self, name)
        for params in (summary.known, summary.supplied, summary.estimated):
            row.update({f"param_{name}": value for name, value in params.items()})
        for name, part in self.components.items():
            for key in ("statistic", "pvalue", "adjusted_pvalue"):
                row[f"{name.replace(' ', '_')}_{key}"] = getattr(part, key)
        row.update(zip(("distance", "distance_low", "distance_high"), self.distance or [None] * 3))
        return {key: layout.plain_value(value) for key, value in row.items()}

    def plot(self, kind: str | None = None, *, ax: Any = None, level: float = 0.95) -> Any:
        """Draw the report figure, or one of its panels. It needs Matplotlib.

        Parameters
        ----------
        kind : {None, "density", "qq", "rotations", "null", "residuals", "term", "calibration"}
            The data with the fitted density and the worst region; the Q-Q plot with a
            simultaneous band; the statistic across rotations; the null distribution; or, for a
            regression, residuals against fitted values, or along the worst term of `check_model`.
            `check_predictions` has "calibration", which is the PIT histogram or the reliability
            diagram, "term" and "null". None draws the whole figure.
        ax : matplotlib.axes.Axes, optional
            Where to draw a single panel.
        level : float
            The coverage of the Q-Q band, at most 0.999.

        Returns
        -------
        matplotlib.figure.Figure or matplotlib.axes.Axes
            The figure, or the axes of a single panel.

        Examples
        --------
        >>> import numpy as np, scigof
        >>> x = np.random.default_rng(0).gamma(3, size=80)
        >>> result = scigof.Omnibus().test("norm", x, rng=0)
        >>> len(result.plot().axes)
        4
        """
        if self._context.model is None:
            raise ValueError(
                "This result has nothing to plot: its data held a NaN, or it was pickled with a "
                "distribution or statistic that cannot be, such as a lambda, or with predictions "
                "that are a function. Run the test again."
            )
        level = check_level(level, "level", 0.95)
        return plot_result(self, self._context, self.worst_region, kind, ax, level)

    def __repr__(self) -> str:
        return layout.as_text(self._context.title, self._rows())

    def _repr_html_(self) -> str:
        return layout.as_html(self._context.title, self._rows())

    def _rows(self) -> layout.Rows:
        return printing.rows(
            self, self._context, self.findings, lambda: self.worst_region, self.distance
        )

    def __getstate__(self) -> dict[str, Any]:
        return storage.result_state(self, self._context, derived=("worst_region", "distance"))

    def __setstate__(self, state: dict[str, Any]) -> None:
        attributes, context = storage.read_result(state)
        vars(self).update(attributes, _context=context)

    def __copy__(self) -> "GofResult":
        return replace(self)

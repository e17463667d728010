"""The result of a test."""

import pickle
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from scigof import _report
from scigof._checks import Floats, check_level, plural
from scigof._diagnostics.evidence import Evidence
from scigof._diagnostics.region import Region, worst_region
from scigof._models.fit_result import FitResult
from scigof._nulls.protocol import Component

_FORMAT = 1
_SMALL_PVALUE = 0.05  # at or below it, the printout goes on to say where the fit is worst


@dataclass(frozen=True, repr=False, eq=False)
class GofResult:
    """The outcome of a goodness-of-fit test.

    It unpacks as SciPy's result does, into the first four attributes.

    Attributes
    ----------
    fit_result : FitResult
        The distribution that the data were tested against.
    statistic : float
        For `Omnibus`, -log10 of the smallest p-value among its components.
    pvalue : float
    null_distribution : ndarray
        The simulated statistics; empty if there was no simulation.
    n : int
        The number of observations tested.
    method : str
        The route to the p-value, such as ``"parametric bootstrap"``.
    pvalue_se : float
        The simulation error of the p-value; NaN for an analytic one.
    components : dict of str to Component
        The parts of `Omnibus`; empty for other tests.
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

    fit_result: FitResult
    statistic: float
    pvalue: float
    null_distribution: Floats
    n: int
    method: str
    pvalue_se: float
    components: dict[str, Component]
    test_name: str
    n_failed: int
    n_omitted: int
    n_ties: int
    resolution: float | None
    notes: tuple[str, ...]
    _labels: dict[str, Any] = field(repr=False)
    _law: Any = field(repr=False)
    _evidence: Evidence | None = field(repr=False)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.fit_result, self.statistic, self.pvalue, self.null_distribution))

    def __len__(self) -> int:
        return 4

    def __getitem__(self, index: Any) -> Any:
        return tuple(self)[index]

    @property
    def n_simulations(self) -> int:
        """The number of simulated samples behind the p-value."""
        return int(self.null_distribution.size)

    @cached_property
    def worst_region(self) -> Region | None:
        """The `Region` whose count departs most from the hypothesis.

        It is descriptive: even a perfect fit has one. For a regression it is on the scale of
        the quantile residuals. It is None only if the data held a NaN.
        """
        return None if self._evidence is None else worst_region(self._evidence.model.display())

    def critical_value(self, alpha: float = 0.05) -> float:
        """Return the value beyond which the statistic is significant at a level.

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
        alpha = check_level(alpha, "alpha")
        alternative = self._labels["alternative"]
        if alternative == "two-sided":
            raise ValueError(
                "A two-sided statistic has two; take quantiles of `null_distribution`."
            )
        if self._law is not None:
            return float(self._law.isf(1 - alpha if alternative == "less" else alpha))
        if np.isnan(self.pvalue):
            return np.nan
        rank = int(alpha * (self.n_simulations + 1) + 1e-9)
        if rank < 1:
            raise ValueError(
                f"A critical value at level {alpha:g} takes at least {int(np.ceil(1 / alpha)) - 1} "
                f"simulations, and this result has {self.n_simulations}. Set `n_mc_samples`."
            )
        return float(np.sort(self.null_distribution)[rank - 1 if alternative == "less" else -rank])

    def to_dict(self) -> dict[str, Any]:
        """Return the result as one flat row, for a DataFrame or for JSON.

        Returns
        -------
        dict
            Parameters are under ``param_<name>``, and components under ``<name>_statistic``
            and ``<name>_pvalue``.

        Examples
        --------
        >>> import scigof
        >>> row = scigof.goodness_of_fit("norm", [1.0, 3.5, 2.0, 5.5], rng=0).to_dict()
        >>> row["test"], row["n"], row["param_loc"]
        ('ad', 4, 3.0)
        """
        labels = self._labels
        row = {"test": self.test_name, "data": labels["data"], "distribution": labels["hypothesis"]}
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
        for kind in ("known", "supplied", "estimated"):
            row.update({f"param_{name}": value for name, value in labels[kind].items()})
        for name, component in self.components.items():
            row.update(
                {f"{name.replace(' ', '_')}_{key}": v for key, v in component._asdict().items()}
            )
        return row

    def plot(self, kind: str | None = None, *, ax: Any = None, level: float = 0.95) -> Any:
        """Draw the report figure, or one of its panels. It needs Matplotlib.

        Parameters
        ----------
        kind : {None, "density", "qq", "rotations", "null", "residuals"}
            The data with the fitted density and the worst region; the Q-Q plot with a
            simultaneous band; the statistic across rotations; the null distribution; or, for a
            regression, residuals against fitted values. None draws them all.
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
        from scigof._plots.report import plot_result

        if self._evidence is None:
            raise ValueError(
                "This result has nothing to plot: its data held a NaN, or it was pickled with a "
                "distribution or statistic that cannot be, such as a lambda. Run the test again."
            )
        return plot_result(self._evidence, self.worst_region, kind, ax, check_level(level, "level"))

    def _rows(self) -> _report.Rows:
        labels = self._labels
        rows = [("data", f"{labels['data']}, n = {self.n}"), ("hypothesis", labels["hypothesis"])]
        for kind, remark in (
            ("known", ""),
            ("supplied", " (refitted in every sample)"),
            ("estimated", ""),
        ):
            if labels[kind]:
                rows.append((kind, _report.format_params(labels[kind]) + remark))
        remark = " (-log10 of the smallest p-value below)" if self.components else ""
        rows.append(("statistic", f"{self.statistic:.5g}{remark}"))
        width = max(map(len, self.components), default=0)
        for name, part in self.components.items():
            pvalue = _report.format_pvalue(part.pvalue)
            rows.append(("", f"{name:<{width}}  {part.statistic:<8.5g} p = {pvalue}"))
        pvalue, method = _report.format_pvalue(self.pvalue), self.method
        if self.n_simulations:
            method += f", {plural(self.n_simulations, 'simulation')}"
            method += f" ({self.n_failed} more failed)" if self.n_failed else ""
        if self.n_simulations and self.pvalue == 1 / (self.n_simulations + 1):
            pvalue += " (the least that this many simulations can show)"
        elif self.pvalue_se > 0:
            pvalue += f" (standard error {self.pvalue_se:.2g})"
        rows += [("p-value", pvalue), ("method", method)]
        if 0 < self.pvalue <= _SMALL_PVALUE and self.worst_region is not None:
            rows.append(("worst fit", _report.format_region(self.worst_region)))
        return rows + [("note", note) for note in self.notes]

    def __repr__(self) -> str:
        return _report.as_text(self._labels["title"], self._rows())

    def _repr_html_(self) -> str:
        return _report.as_html(self._labels["title"], self._rows())

    def __reduce__(self) -> tuple[Any, ...]:
        state = {each.name: getattr(self, each.name) for each in fields(self)}
        if "worst_region" in vars(self):
            state["worst_region"] = self.worst_region
        if not _can_pickle(self._evidence):  # a user's lambda, say: keep all that it gave
            fit = self.fit_result
            state.update(_evidence=None, worst_region=self.worst_region)
            if not _can_pickle(fit):
                state["fit_result"] = FitResult(fit.params, fit.success, fit.message)
        if not _can_pickle(self._law):
            state["_law"] = None
        return _restore, (_FORMAT, state)


def _can_pickle(value: Any) -> bool:
    try:
        pickle.dumps(value)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True


def _restore(version: int, state: dict[str, Any]) -> GofResult:
    """Rebuild a pickled result. Stored pickles name this function, so it must stay here."""
    if version > _FORMAT:
        raise ValueError("This result was stored by a later version of scigof; upgrade to open it.")
    result = object.__new__(GofResult)
    vars(result).update(state)
    return result

"""Plots of the tables that `compare` and `power` return."""

from typing import Any

import numpy as np

from scigof._data.options import DataOptions
from scigof._results.plots.candidates import plot_candidates
from scigof._results.plots.canvas import DATA, MUTED, axes_or_new, finish, literal
from scigof._results.printing import state_row_pvalue


def _check_table(table: Any, columns: set[str], source: str) -> None:
    if not columns <= set(getattr(table, "columns", ())) or len(table) == 0:
        raise ValueError(
            f"`table` must be a DataFrame from `scigof.{source}`, with at least one row."
        )


def plot_compare(
    table: Any,
    data: Any = None,
    *,
    ax: Any = None,
    resolution: float | str = "auto",
    rounding: str = "nearest",
) -> Any:
    """Draw each candidate's AIC above the best one; or, given the data, the best three over them.

    Parameters
    ----------
    table : pandas.DataFrame
        From `compare` or `find_distribution`. Rejected candidates, at 0.05, are grey.
    data : array_like or Observations, optional
        The sample of the table. The figure then has its histogram, or the Kaplan-Meier curve of
        censored rows, and a Q-Q plot for each law. Their bands take that law as known, so they are
        wider than those of `GofResult.plot`.
    ax : matplotlib.axes.Axes, optional
        Where to draw the bars of AIC.
    resolution, rounding : optional
        As they were for the table.

    Returns
    -------
    matplotlib.axes.Axes or matplotlib.figure.Figure
        The axes of the bars; or with `data`, the figure.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> x = np.random.default_rng(0).normal(size=50)
    >>> ax = scigof.plot_compare(scigof.compare(x, ["norm", "laplace"], rng=0))
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['norm', 'laplace']
    """
    _check_table(table, {"candidate", "aic", "pvalue"}, "compare")
    if data is not None:
        if ax is not None:
            raise ValueError("With `data` there are several panels, so leave out `ax`.")
        return plot_candidates(table, data, DataOptions.of(resolution, rounding, "omit"))
    ax = axes_or_new(ax, (6.5, 1.4 + 0.4 * len(table)))
    aic = table["aic"].to_numpy(dtype=float)
    ranked = np.isfinite(aic)
    excess = (
        np.where(ranked, aic - aic[ranked].min(initial=np.inf), 0.0)
        if ranked.any()
        else np.zeros(aic.size)
    )
    rejected = table["pvalue"].to_numpy(dtype=float) <= 0.05
    colours = [MUTED if each else DATA for each in rejected]
    bars = ax.barh(np.arange(len(table)), excess, height=0.6, color=colours)
    labels = [
        "not fitted"
        if np.isnan(row["pvalue"])
        else (f"{gap:.1f}" if known else "no AIC") + f",  {state_row_pvalue(row)}"
        for gap, known, (_, row) in zip(excess, ranked, table.iterrows())
    ]
    ax.bar_label(bars, labels, padding=4, fontsize="small")
    ax.set_yticks(np.arange(len(table)), [literal(name) for name in table["candidate"]])
    ax.set(xlim=(0, 1.4 * max(excess.max(), 1.0)), ylim=(len(table) - 0.4, -0.6))
    title = "Candidates: even the best is rejected" if rejected[excess.argmin()] else "Candidates"
    return finish(ax, title, "AIC above the best", "", None)


def plot_power(table: Any, *, ax: Any = None) -> Any:
    """Draw power against sample size, with bars of two standard errors.

    Parameters
    ----------
    table : pandas.DataFrame
        From `power`, for one alternative.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import scigof
    >>> from scipy import stats
    >>> table = scigof.power(["ad", "ks"], stats.beta(2, 2), [20, 50], n_resamples=200, rng=0)
    >>> scigof.plot_power(table).get_ylabel()
    'Power'
    """
    _check_table(table, {"test", "n", "power", "se"}, "power")
    if "alternative" in table and table["alternative"].nunique() > 1:
        raise ValueError("The table has several alternatives; select the rows of one.")
    ax = axes_or_new(ax, (6.5, 4.0))
    if table["n"].nunique() == 1:
        ax.barh(
            np.arange(len(table)),
            table["power"],
            0.6,
            xerr=2 * table["se"],
            color=DATA,
            ecolor=MUTED,
        )
        ax.set_yticks(np.arange(len(table)), [literal(name) for name in table["test"]])
        ax.set(xlim=(0, 1), ylim=(len(table) - 0.4, -0.6))
        return finish(ax, f"Power at n = {table['n'].iloc[0]:,}", "Power", "", None)
    colours: dict[str, str] = {}
    lines = {}
    for name, rows in table.sort_values("n", kind="stable").groupby("test", sort=False):
        parent, _, pooling = str(name).rpartition(" ")
        style = {"avg": "--", "max": ":"}.get(pooling, "-")
        colour = colours.setdefault(str(name) if style == "-" else parent, f"C{len(colours) % 10}")
        lines[literal(name)] = ax.errorbar(
            rows["n"], rows["power"], 2 * rows["se"], linestyle=style, marker=".", color=colour
        )[0]
    ax.set_ylim(0, 1.02)
    ax.legend(
        lines.values(),
        lines,
        loc="center left",
        bbox_to_anchor=(1, 0.5),
        fontsize="small",
        frameon=False,
    )
    return finish(ax, "Power", "Sample size", "Power", None)

"""Matplotlib on demand, and the look that all plots share."""

from typing import Any

DATA, MODEL, ALERT, MUTED = "#3b6ea5", "#222222", "#c8432b", "#9aa5b1"


def pyplot() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError(
            "Plots need Matplotlib, which comes with the `plot` extra, scigof[plot]: run "
            '`pip install ".[plot]"` in the source tree, or `pip install matplotlib`.'
        ) from None
    return pyplot


def axes_or_new(ax: Any, size: tuple[float, float] = (5.6, 4.0)) -> Any:
    return pyplot().subplots(figsize=size, layout="constrained")[1] if ax is None else ax


def literal(text: Any) -> str:
    """Stop Matplotlib from reading a user's text as mathematics."""
    return str(text).replace("$", r"\$")


def finish(ax: Any, title: str, xlabel: str, ylabel: str, legend: str | None = "best") -> Any:
    ax.set_title(literal(title), loc="left", fontsize="medium", fontweight="bold")
    ax.set(xlabel=literal(xlabel), ylabel=literal(ylabel))
    ax.spines[["top", "right"]].set_visible(False)
    if legend:
        ax.legend(loc=legend, fontsize="small", frameon=False)
    return ax

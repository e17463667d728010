"""One printer for every result: as text, and as a table for notebooks."""

import html
import textwrap
from collections.abc import Mapping

import numpy as np

from scigof._checks import plural
from scigof._diagnostics.region import Region

Rows = list[tuple[str, str]]


def format_pvalue(pvalue: float) -> str:
    return f"{pvalue:.3g}" if pvalue < 1e-3 else f"{pvalue:.4f}"


def format_count(expected: float) -> str:
    return f"{expected:.3g}" if expected < 100 else f"{expected:,.0f}"


def format_params(params: Mapping[str, float]) -> str:
    shown = [f"{name} = {value:.6g}" for name, value in params.items()]
    if len(shown) > 7:  # a regression's coefficients; its own summary has them all
        shown[5:-1] = [f"{len(shown) - 6} more"]
    return ", ".join(shown)


def format_region(region: Region) -> str:
    low, high = f"{region.low:.6g}", f"{region.high:.6g}"
    if region.low > region.high:
        where = f"up to {high} or from {low}"
    elif np.isinf(region.low) or np.isinf(region.high):
        where = f"up to {high}" if np.isinf(region.low) else f"from {low} up"
    else:
        where = f"at {low}" if region.low == region.high else f"from {low} to {high}"
    expected = format_count(region.expected)
    return f"{plural(region.observed, 'value')} {where}, where {expected} are expected"


def as_text(title: str, rows: Rows) -> str:
    width = max(len(label) for label, _ in rows) + 2
    lines = [title, "-" * len(title)]
    for label, value in rows:
        head = f"{label}:" if label else ""
        lines.append(
            textwrap.fill(
                value, 88, initial_indent=head.ljust(width), subsequent_indent=" " * width
            )
        )
    return "\n".join(lines)


def as_html(title: str, rows: Rows) -> str:
    # The class stops MathJax from reading dollar signs in a user's names.
    left = 'style="text-align: left"'
    body = "".join(
        f"<tr><th {left}>{html.escape(label)}</th><td {left}>{html.escape(value)}</td></tr>"
        for label, value in rows
    )
    caption = f"<caption>{html.escape(title)}</caption>"
    return f'<table class="tex2jax_ignore mathjax_ignore">{caption}{body}</table>'

"""Lay out labelled rows of text, for a terminal or a notebook."""

import html
import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

Rows = list[tuple[str, str]]


def plain_value(value: Any, keeps_nan: bool = True) -> Any:
    """Return a cell of a flat row as a Python value. JSON has no infinity, so that is None."""
    value = value.item() if isinstance(value, np.generic) else value
    is_lost = isinstance(value, float) and (np.isinf(value) or (np.isnan(value) and not keeps_nan))
    return None if is_lost else value


def format_params(written: Mapping[str, str], names: Iterable[str], most: int = 8) -> str:
    shown = [f"{name} = {written[name]}" for name in names]
    if len(shown) > most:  # a regression's coefficients; its own summary has them all
        shown[most - 2 : -1] = [f"{len(shown) - most + 1} more"]
    return ", ".join(shown)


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

"""Lay out labelled rows of text, for a terminal or a notebook."""

import html
import textwrap
from collections.abc import Mapping

Rows = list[tuple[str, str]]


def format_params(params: Mapping[str, float], digits: int = 6, most: int = 8) -> str:
    shown = [f"{name} = {value:.{digits}g}" for name, value in params.items()]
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

"""One printer for every result: as text, and as a table for notebooks."""

import html
import math
import textwrap
from collections.abc import Callable, Mapping

import numpy as np

from scigof._checks import plural
from scigof._results.distance import Distance
from scigof._results.facts import Context, Facts
from scigof._results.findings import strongest_first
from scigof._results.region import Region

Rows = list[tuple[str, str]]

_MOST_COMPONENTS = 4
_SMALL_PVALUE = 0.05  # at or below it, the printout goes on to say where the fit is worst


def format_pvalue(pvalue: float) -> str:
    return f"{pvalue:.3g}" if pvalue < 1e-3 else f"{pvalue:.4f}"


def format_count(expected: float) -> str:
    return f"{expected:.3g}" if expected < 100 else f"{expected:,.0f}"


def format_params(params: Mapping[str, float], digits: int = 6, most: int = 7) -> str:
    shown = [f"{name} = {value:.{digits}g}" for name, value in params.items()]
    if len(shown) > most:  # a regression's coefficients; its own summary has them all
        shown[most - 2 : -1] = [f"{len(shown) - most + 1} more"]
    return ", ".join(shown)


def format_distance(distance: Distance) -> str:
    def percent(share: float, direction: Callable[[float], float]) -> str:
        unit = 10.0 ** (np.floor(np.log10(share)) - 1)  # two digits, rounded outwards
        return f"{100 * direction(share / unit) * unit:.3g}%"

    high = percent(distance.high, math.ceil)
    if not distance.low:
        return f"the probability of any range is off by at most {high} (95% confidence)"
    low = percent(distance.low, math.floor)
    return f"the worst range's probability is off by {low} to {high} (95% confidence)"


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


def rows(
    facts: Facts,
    context: Context,
    find_region: Callable[[], Region | None],
    distance: Distance | None,
) -> Rows:
    summary, rejected = context.summary, 0 < facts.pvalue <= _SMALL_PVALUE
    rows = [("finding", verdict) for verdict in context.verdicts]
    rejected = rejected and not rows
    if rejected and context.findings:
        rows.append(("finding", "; ".join(finding.words for finding in context.findings)))
    rows += [("data", f"{summary.data_name}, n = {facts.n}"), ("hypothesis", summary.hypothesis)]
    for kind, remark in (
        ("known", ""),
        ("supplied", " (refitted in every sample)"),
        ("estimated", ""),
    ):
        if getattr(summary, kind):
            rows.append((kind, format_params(getattr(summary, kind)) + remark))
    rows += _statistic_rows(facts)
    pvalue, method = format_pvalue(facts.pvalue), facts.method
    if facts.n_simulations:
        method += f", {plural(facts.n_simulations, 'simulation')}"
        method += f" ({facts.n_failed} more failed)" if facts.n_failed else ""
    if facts.n_simulations and facts.pvalue == 1 / (facts.n_simulations + 1):
        pvalue += " (the least that this many simulations can show)"
    elif facts.pvalue_se > 0:
        pvalue += f" (standard error {facts.pvalue_se:.2g})"
    rows += [("p-value", pvalue), ("method", method)]
    if distance is not None:
        rows.append(("distance", format_distance(distance)))
    if rejected and (region := find_region()) is not None:
        rows.append(("worst fit", format_region(region)))
    return rows + [("note", note) for note in facts.notes]


def _statistic_rows(facts: Facts) -> Rows:
    parts = facts.components
    if not parts:
        return [("statistic", f"{facts.statistic:.5g}")]
    shown = list(parts)
    if len(shown) > _MOST_COMPONENTS:
        shown = strongest_first(parts)[:3]
    which = "" if len(shown) == len(parts) else "; the strongest are"
    rows, width = (
        [("statistic", f"{facts.statistic:.5g}, from {plural(len(parts), 'component')}{which}")],
        max(map(len, shown)),
    )
    for name in shown:
        own, adjusted = (
            format_pvalue(p) for p in (parts[name].pvalue, parts[name].adjusted_pvalue)
        )
        rows.append(
            ("", f"{name:<{width}}  {parts[name].statistic:<9.5g} p = {own}, adjusted {adjusted}")
        )
    return rows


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

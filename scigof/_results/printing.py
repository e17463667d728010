"""One printer for every result: as text, and as a table for notebooks."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from scigof._checks import LEAST_PVALUE, plural
from scigof._diagnosis.figures import NEGLIGIBLE, number
from scigof._diagnosis.finding import REJECTED, Finding
from scigof._diagnosis.strongest import strongest_first
from scigof._results.digits import written_params
from scigof._results.distance import Distance
from scigof._results.facts import Context, Facts
from scigof._results.fit_result import basis_of
from scigof._results.layout import Rows, format_params
from scigof._results.region import Region

_MOST_COMPONENTS = 4
_TELLING_DISTANCE = 0.1  # a larger upper limit, alone, says nothing of a fit


def format_pvalue(pvalue: float) -> str:
    return f"{pvalue:.3g}" if pvalue < 1e-3 else f"{pvalue:.4f}"


def _relation(pvalue: float, is_bound: bool) -> tuple[str, str]:
    """Return "=" and the p-value; or for a bound "<", and its last digit rounded up."""
    if pvalue == LEAST_PVALUE:
        return "<", f"{LEAST_PVALUE:g}"
    if not (is_bound and 0 < pvalue < 1):
        return "=", format_pvalue(pvalue)
    unit = 10.0 ** (math.floor(math.log10(pvalue)) - 1)
    return "<", f"{(math.floor(pvalue / unit) + 1) * unit:.2g}"


def state_pvalue(pvalue: float, is_bound: bool) -> str:
    return "p {} {}".format(*_relation(pvalue, is_bound))


def state_row_pvalue(row: Any) -> str:
    """In a table of candidates, a bound is known by its lack of a standard error."""
    return state_pvalue(row["pvalue"], bool(np.isnan(row.get("pvalue_se", 0.0))))


def format_count(expected: float) -> str:
    if expected < NEGLIGIBLE:
        return "almost none"
    return f"{expected:.3g}" if expected < 100 else f"{expected:,.0f}"


def format_distance(distance: Distance) -> str:
    """Return the interval in percentage points, or "" if it is too wide to say anything."""

    def points(share: float, direction: Callable[[float], float]) -> str:
        unit = 10.0 ** (np.floor(np.log10(share)) - 1)  # two digits, rounded outwards
        return f"{100 * direction(share / unit) * unit:.3g}"

    high = f"{points(distance.high, math.ceil)} percentage points (95% confidence)"
    if distance.low >= distance.high / 10:
        low = points(distance.low, math.floor)
        return f"the worst range is off by {low} to {high}"
    if distance.high <= _TELLING_DISTANCE:
        return f"no range is off by more than {high}"
    return ""


def _end(value: float, outwards: float) -> tuple[str, bool]:
    """Return an end of a region as text, and whether it stops just short of that number."""
    beyond = math.nextafter(value, outwards)
    is_open = value != 0 and math.isfinite(value) and beyond == float(f"{beyond:.10g}")
    return number(beyond if is_open else value), is_open


def format_region(region: Region) -> str:
    (low, above), (high, below) = _end(region.low, -np.inf), _end(region.high, np.inf)
    start = f"above {low}" if above else f"from {low}"
    end = f"below {high}" if below else f"up to {high}"
    if region.low > region.high:
        where = f"{end} or {start}"
    elif np.isinf(region.low) or np.isinf(region.high):
        where = end if np.isinf(region.low) else start + " up" * (not above)
    elif above or below:
        where = f"{start} and {end}" if above else f"{start} to {end}"
    else:
        where = f"at {low}" if region.low == region.high else f"from {low} to {high}"
    expected = format_count(region.expected)
    return f"{plural(region.observed, 'value')} {where}, where {expected} are expected"


def rows(
    facts: Facts,
    context: Context,
    findings: tuple[Finding, ...],
    find_region: Callable[[], Region | None],
    distance: Distance | None,
) -> Rows:
    summary = context.summary
    rejected = facts.pvalue <= REJECTED and not summary.impossible and not context.has_checks
    rows = [("finding", line) for line in _finding_lines(facts, context, findings)]
    rows += [("data", f"{summary.data_name}, n = {facts.n}"), ("hypothesis", summary.hypothesis)]
    written = written_params(summary.params, basis_of(facts.fit_result), context.model)
    for kind, remark in (
        ("known", ""),
        ("supplied", " (refitted in every sample)"),
        ("estimated", ""),
    ):
        if getattr(summary, kind):
            rows.append((kind, format_params(written, getattr(summary, kind)) + remark))
    rows += _statistic_rows(facts)
    relation, digits = _relation(facts.pvalue, context.is_bound)
    pvalue = digits if relation == "=" else f"{relation} {digits}"
    method = facts.method
    if facts.n_simulations:
        method += f", {plural(facts.n_simulations, 'simulation')}"
        method += f" ({facts.n_failed} more failed)" if facts.n_failed else ""
    if context.is_bound:
        pvalue += " (a bound; the data beat every simulation)"
    elif facts.n_simulations and facts.pvalue == 1 / (facts.n_simulations + 1):
        pvalue += " (the least that this many simulations can show)"
    elif facts.pvalue_se > 0:
        pvalue += f" (standard error {facts.pvalue_se:.2g})"
    rows += [("p-value", pvalue), ("method", method)]
    # The interval takes the values as independent.
    dependent = "serial" in context.foretold or any(each.kind == "serial" for each in findings)
    if distance is not None and not dependent and (words := format_distance(distance)):
        rows.append(("distance", words))
    if rejected and (region := find_region()) is not None:
        rows.append(("worst fit", format_region(region)))
    repeated = [context.foretold.get(finding.kind) for finding in findings]
    return rows + [("note", note) for note in facts.notes if note not in repeated]


def _finding_lines(facts: Facts, context: Context, findings: tuple[Finding, ...]) -> list[str]:
    if context.verdicts:
        return list(context.verdicts)
    if not context.has_checks:
        return [] if context.summary.impossible else list(map(str, findings))
    lines = []
    for finding in findings:
        part = facts.components.get(finding.kind)
        shown = part is not None and part.adjusted_pvalue <= REJECTED
        pvalue = f" (adjusted p = {format_pvalue(part.adjusted_pvalue)})" if part and shown else ""
        lines.append(f"{finding}{pvalue}")
    return lines or ["no single check stands out"]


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

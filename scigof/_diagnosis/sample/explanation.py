"""A finding, with what it gains and where it shows."""

import decimal
from typing import NamedTuple

import numpy as np

from scigof._diagnosis.finding import Finding

# Differences between scores, which are in log-likelihood.
NEAR_TIE = 1.5
NOTABLE = 4.0  # what a finding needs to follow another

NEGLIGIBLE = 1e-3  # an expected count that is not worth its digits


class Focus(NamedTuple):
    """Which regions would show a finding."""

    sign: int = 0  # they hold too many values (1), too few (-1), or either (0)
    in_tails: bool = False
    at: float = np.nan  # a point that they must hold


class Explanation(NamedTuple):
    finding: Finding
    focus: Focus = Focus()
    score: float = 0.0  # the gain in log-likelihood, less the repair's cost


def number(value: float) -> str:
    """Return a value of the data, to six digits; a large one keeps two decimals."""
    whole = len(f"{abs(value):.0f}") if abs(value) < 1e13 else 0
    return f"{value + 0.0:.{max(6, whole + 2)}g}"


def bound(value: float, way: int) -> str:
    """Return a limit to type. Any rounding goes up if `way` is 1, and down if it is -1."""
    if not np.isfinite(value):
        return "np.inf" if value > 0 else "-np.inf"
    short = f"{value + 0.0:.12g}"
    if abs(float(short) - value) <= 4 * np.spacing(abs(value)):
        return short
    rounding = decimal.ROUND_CEILING if way > 0 else decimal.ROUND_FLOOR
    return f"{float(decimal.Context(12, rounding).create_decimal(float(value))):.12g}"


def place(value: float, span: float) -> str:
    """Return a point of the data's scale, to about a hundredth of a span that it bounds."""
    if 0 < span < np.inf:
        value = round(value, 2 - int(np.floor(np.log10(span))))
    return f"{value + 0.0:.12g}"


def figure(value: float) -> str:
    """Return a ratio or an expected count, to as many digits as it means."""
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"

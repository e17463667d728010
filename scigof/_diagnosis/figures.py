"""How the findings write numbers."""

import numpy as np

NEGLIGIBLE = 1e-3  # an expected count that is not worth its digits


def number(value: float) -> str:
    """Return a value of the data, to six digits; a large one keeps two decimals."""
    whole = len(f"{abs(value):.0f}") if abs(value) < 1e13 else 0
    return f"{value + 0.0:.{max(6, whole + 2)}g}"


def rounded(value: float, span: float) -> float:
    """Round a point of the data's scale to about a hundredth of a span that it bounds."""
    return float(round(value, 2 - int(np.floor(np.log10(span)))) if 0 < span < np.inf else value)


def place(value: float, span: float) -> str:
    return f"{rounded(value, span) + 0.0:.12g}"


def figure(value: float, digits: int = 2) -> str:
    """Return a size or an expected count to a few digits, with no exponent unless it is extreme."""
    short = float(f"{value:.{digits}g}")
    return f"{value:,.0f}" if 10**digits <= abs(short) < 1e9 else f"{short:g}"


def times(ratio: float) -> str:
    return f"{ratio:.2f} times" if 0.8 < ratio < 1.25 else f"{figure(ratio)} times"


def deviations(size: float, unit: str = "standard deviation") -> str:
    return f"{figure(size)} {unit}{'' if figure(size) == '1' else 's'}"


def percent(share: float) -> str:
    """Return a share with enough digits to tell it from 0 and from 1."""
    tail = min(share, 1 - share)
    digits = 0 if not 0 < tail < 0.095 else int(np.clip(np.ceil(-np.log10(50 * tail)), 1, 6))
    return f"{round(100 * share, digits):g}%"


def listed(items: list[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if items[1:] else items[0]

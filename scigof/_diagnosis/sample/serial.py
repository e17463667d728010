"""The finding that neighbouring values are correlated, which an independent null does not allow."""

import numpy as np

from scigof._checks import Floats
from scigof._diagnosis.finding import Finding
from scigof._models.sample.serial import is_sorted_or_tabulated
from scigof._models.sample.serial_checks import scores_by_rank

_MOST_VALUES = 100_000
_MOST_LAGS = 60
_LEAST = 0.2, 0.35  # for a known law and a fitted one: a weaker correlation hardly moves a p-value
_CLEAR = 3.3  # standard errors at lag 1; the other lags need one more, as there are many


def serial_finding(values: Floats | None, fitted: bool) -> Finding | None:
    """Return a finding if values in the user's order are clearly correlated, and not sorted."""
    if values is None or values.size < 12 or _is_arranged(values):
        return None
    values = values[:_MOST_VALUES]
    n = values.size
    z = scores_by_rank(values[None])[0]
    lags = np.arange(1, min(n // 4, _MOST_LAGS) + 1)
    correlations = np.array([z[lag:] @ z[:-lag] for lag in lags]) / (z @ z)
    clear = np.abs(correlations) > np.maximum(_LEAST[fitted], (_CLEAR + (lags > 1)) / np.sqrt(n))
    if not clear.any():
        return None
    best = 0 if clear[0] else int(np.argmax(np.abs(correlations) * clear))
    which = "neighbouring values" if best == 0 else f"values {lags[best]} apart"
    text = (
        f"{which} have a rank correlation of {correlations[best]:.2f}, and this p-value takes them "
        "as independent"
    )
    how = "if they are a series in time, pass `null=SerialBootstrap()`"
    return Finding("serial", float(correlations[best]), text, how)


def _is_arranged(values: Floats) -> bool:
    """Return whether the values are sorted, also within groups, or are a table written out."""
    steps = np.diff(values)
    one_way = abs(np.sign(steps).sum()) / max(np.count_nonzero(steps), 1)
    # Groups fall back to their start, where a trend goes on.
    in_groups = one_way >= 0.5 and abs(steps.sum()) < np.abs(steps).sum() / 3
    return bool(one_way >= 0.8 or in_groups or is_sorted_or_tabulated(values))

"""Array types, and the checks of plain arguments that every layer shares."""

import inspect
import numbers
import os
import warnings
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]

MAX_OBSERVATIONS = 10**7
MAX_SIMULATIONS = 10**7
LEAST_PVALUE = 1e-300  # it stands for all smaller ones, so that 0 means impossible data


class FitError(ValueError):
    """The family cannot be fitted to this sample.

    The sample may be too short or constant, may lie outside the support, or may leave the
    estimator without a solution. The message says which, and what to try.

    Examples
    --------
    >>> import scigof
    >>> try:
    ...     scigof.goodness_of_fit("gamma", [-1.0, 2.5, 3.1, 4.7], known_params={"loc": 0})
    ... except scigof.FitError as error:
    ...     print(error)
    The value -1 is outside the support of gamma (from 0 to inf with loc = 0), so it cannot be ...
    """


def check_count(value: Any, name: str, most: int, least: int = 1) -> int:
    """Return `value` as an int between `least` and `most`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value % 1 != 0:
        raise TypeError(f"`{name}` must be an integer, not {value!r}.")
    count = int(float(value))
    if not least <= count <= most:
        raise ValueError(f"`{name}` must be between {least} and {most:,}, not {count:,}.")
    return count


def check_level(value: Any, name: str, usual: float = 0.05) -> float:
    """Return `value` as a probability strictly between 0 and 1."""
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
        raise ValueError(
            f"`{name}` must be a number between 0 and 1, such as {usual}, not {value!r}."
        )
    return float(value)


def check_nan_policy(nan_policy: str) -> str:
    if nan_policy not in ("raise", "omit", "propagate"):
        raise ValueError(f"`nan_policy` must be 'raise', 'omit' or 'propagate': {nan_policy!r}.")
    return nan_policy


def check_weights(weights: Any, name: str = "weights") -> Floats:
    """Return a copy of `weights` as a vector of non-negative numbers, not all zero."""
    try:
        checked = np.array(weights, dtype=float)
    except (TypeError, ValueError):
        raise TypeError(f"`{name}` must be an array of numbers.") from None
    if checked.ndim != 1 or checked.size == 0:
        raise ValueError(f"`{name}` must be a non-empty vector, not of shape {checked.shape}.")
    if not (np.isfinite(checked).all() and (checked >= 0).all() and checked.any()):
        raise ValueError(f"`{name}` must be finite and non-negative, and not all zero.")
    return checked


def plural(count: int, noun: str) -> str:
    """Write a count with its noun, as in "1 value" and "2 values"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def to_precision(value: float, unit: float, least: int = 6) -> str:
    """Write a number to `least` digits, or to more if it takes them to be right within `unit`."""
    for digits in range(least, 17):
        if not abs(float(text := f"{value:.{digits}g}") - value) > unit:
            return text
    return repr(float(value))


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the line of the user's own code."""
    frame, level = inspect.currentframe(), 1
    while (
        frame
        and frame.f_back
        and frame.f_code.co_filename.startswith(os.path.dirname(__file__) + os.sep)
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)

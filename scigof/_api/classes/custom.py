"""A test from a user's own function of uniforms."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from scigof._api.classes.base import CircularTest
from scigof._checks import Floats
from scigof._statistics.base import Statistic
from scigof._statistics.custom import OfUniforms


@dataclass(frozen=True)
class CustomStatistic(CircularTest):
    """A test from any function of sorted uniforms, with large values as evidence.

    Parameters
    ----------
    function : callable
        Takes an array with sorted samples along the last axis, and returns one value for each.
        The uniforms are strictly between 0 and 1. It may be called from several threads.
    circular : {None, "avg", "max"}
        How to pool it over the n + 1 rotations. That costs n^2, and is limited to n = 10,000.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> def widest_gap(u):
    ...     return np.diff(u, axis=-1).max(axis=-1)
    >>> round(float(scigof.CustomStatistic(widest_gap, circular="max").statistic([0.1, 0.3])), 6)
    0.7
    """

    function: Callable[[Floats], Any]
    circular: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not callable(self.function):
            raise TypeError(
                f"`function` must be a function of sorted uniforms, not {self.function!r}."
            )

    def _statistic(self) -> Statistic:
        return OfUniforms(self.function, circular=self.circular)

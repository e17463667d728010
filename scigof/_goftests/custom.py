"""Users' own statistics: of uniforms, or in SciPy's style."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._goftests.base import CircularTest, GofTest
from scigof._models.model import Draw
from scigof._uniforms import Uniforms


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

    def _identity(self) -> None:
        return None

    def _parent(self, uniforms: Uniforms) -> Floats:
        inside = np.clip(uniforms.values, 1e-300, np.nextafter(1.0, 0.0))
        return _one_for_each(self.function(inside), len(inside))


@dataclass(frozen=True)
class ScipyStatistic(GofTest):
    """A callable ``statistic(dist, data, axis)``, as `scipy.stats.goodness_of_fit` takes."""

    function: Callable[..., Any]

    _needs_data = True

    def __post_init__(self) -> None:
        if self._alternative not in ("greater", "less", "two-sided"):
            raise ValueError(
                "A statistic's `alternative` must be 'greater', 'less' or 'two-sided'."
            )

    @property
    def _alternative(self) -> str:  # type: ignore[override]
        return getattr(self.function, "alternative", "greater")

    def _of_draw(self, draw: Draw) -> Floats:
        values = self.function(draw.family.frozen(draw.params), draw.in_sampling_order(), axis=-1)
        return _one_for_each(values, draw.size)


def _one_for_each(values: Any, count: int) -> Floats:
    values = np.asarray(values, dtype=float)
    if values.size != count:
        raise ValueError(
            f"The statistic returned shape {values.shape} for {count} samples. It must reduce "
            "along the last axis only, as in `.sum(axis=-1)`."
        )
    return values.reshape(count)

"""Users' own statistics: of uniforms, or in SciPy's style."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._models.model import Draw
from scigof._models.uniforms import Uniforms
from scigof._statistics.base import Statistic


@dataclass(frozen=True)
class OfUniforms(Statistic):
    function: Callable[[Floats], Any]

    least = -np.inf

    def identity(self) -> None:
        return None

    def parent(self, uniforms: Uniforms) -> Floats:
        inside = np.clip(uniforms.values, 1e-300, np.nextafter(1.0, 0.0))
        return _one_for_each(self.function(inside), len(inside))


@dataclass(frozen=True)
class OfData(Statistic):
    """A callable ``statistic(dist, data, axis)``, as `scipy.stats.goodness_of_fit` takes."""

    function: Callable[..., Any]

    needs_data, rotates, least = True, False, -np.inf

    @property
    def alternative(self) -> str:  # type: ignore[override]
        return getattr(self.function, "alternative", "greater")

    def of_draw(self, draw: Draw) -> Floats:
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

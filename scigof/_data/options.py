"""What the user says of how their data were recorded, checked once."""

from dataclasses import dataclass
from typing import Any

from scigof._checks import check_nan_policy
from scigof._data.resolution import check_resolution
from scigof._data.rounding import check_rounding


@dataclass(frozen=True)
class DataOptions:
    """The arguments `resolution`, `rounding` and `nan_policy`."""

    step: float | None = None  # None if it is to be inferred, and 0 for exact values
    direction: str = "nearest"
    nan_policy: str = "raise"

    @classmethod
    def of(
        cls, resolution: Any = "auto", rounding: Any = "nearest", nan_policy: Any = "raise"
    ) -> "DataOptions":
        return cls(
            check_resolution(resolution), check_rounding(rounding), check_nan_policy(nan_policy)
        )

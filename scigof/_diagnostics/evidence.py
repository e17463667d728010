"""What a result keeps so that it can later show where the fit fails."""

from dataclasses import dataclass
from typing import Any

from scigof._checks import Floats
from scigof._models.model import Model
from scigof._statistics.base import Statistic


@dataclass(frozen=True)
class Evidence:
    model: Model
    test: Statistic
    statistic: float
    pvalue: float
    null_distribution: Floats
    law: Any

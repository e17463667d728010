"""Zhang's likelihood-ratio tests."""

from dataclasses import dataclass

import numpy as np

from scigof._checks import Floats
from scigof._circular.weights import LogWeights, midpoints
from scigof._goftests.base import CircularTest
from scigof._uniforms import Uniforms


@dataclass(frozen=True)
class Zhang(CircularTest):
    """Zhang's (2002) tests ``"za"``, ``"zc"`` and ``"zk"``.

    Parameters
    ----------
    variant : {"A", "C", "K"}
        The analogue of Anderson-Darling, Cramer-von Mises or Kolmogorov-Smirnov. Circularizing
        C or K costs n^2, and is limited to n = 10,000.
    circular : {None, "avg", "max"}
        How to pool the statistic over the n + 1 rotations of the sample, if at all.

    Examples
    --------
    >>> import scigof
    >>> u = [0.03, 0.21, 0.25, 0.48, 0.52, 0.90, 0.97]
    >>> round(float(scigof.Zhang().statistic(u)), 6)
    3.374927
    """

    variant: str = "A"
    circular: str | None = None

    _takes_logs = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.variant not in ("A", "C", "K"):
            raise ValueError(f"`variant` must be 'A', 'C' or 'K', not {self.variant!r}.")

    @property
    def _code(self) -> str:  # type: ignore[override]
        return f"z{self.variant.lower()}"

    @property
    def _title(self) -> str:  # type: ignore[override]
        return f"Zhang's {self.variant}"

    def _log_weights(self, n: int) -> LogWeights | None:
        if self.variant != "A":
            return None
        beta = 1 / (np.arange(n) + 0.5)
        return LogWeights(beta[::-1].copy(), beta, 0.0)

    def _parent(self, uniforms: Uniforms) -> Floats:
        n, (lower, upper) = uniforms.n, uniforms.logs
        if self.variant == "C":
            positions = np.arange(n) + 0.25
            return ((upper - lower - np.log(positions[::-1] / positions)) ** 2).sum(axis=1)
        a = midpoints(n)
        return n * (a * (np.log(a) - lower) + a[::-1] * (np.log(a[::-1]) - upper)).max(axis=1)

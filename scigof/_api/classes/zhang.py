"""Zhang's likelihood-ratio tests."""

from dataclasses import dataclass

from scigof._api.classes.base import CircularTest
from scigof._statistics.base import Statistic
from scigof._statistics.table import named


@dataclass(frozen=True)
class Zhang(CircularTest):
    """Zhang's likelihood-ratio tests ``"za"``, ``"zc"`` and ``"zk"``.

    Parameters
    ----------
    variant : {"A", "C", "K"}
        The analogue of Anderson-Darling, Cramer-von Mises or Kolmogorov-Smirnov. Circularizing
        C or K costs n^2, and is limited to n = 10,000.
    circular : {None, "avg", "max"}
        How to pool the statistic over the n + 1 rotations of the sample, if at all.

    References
    ----------
    .. [1] Zhang, J. (2002). Powerful goodness-of-fit tests based on the likelihood ratio. Journal
       of the Royal Statistical Society B 64, 281-294.
    .. [2] Liu, C. (2022). Reweighted and circularized Anderson-Darling tests of goodness-of-fit.
       arXiv:2209.08050.

    Examples
    --------
    >>> import scigof
    >>> u = [0.03, 0.21, 0.25, 0.48, 0.52, 0.90, 0.97]
    >>> round(float(scigof.Zhang().statistic(u)), 6)
    3.374927
    """

    variant: str = "A"
    circular: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.variant not in ("A", "C", "K"):
            raise ValueError(f"`variant` must be 'A', 'C' or 'K', not {self.variant!r}.")

    def _statistic(self) -> Statistic:
        return named(f"z{self.variant.lower()}", self.circular)

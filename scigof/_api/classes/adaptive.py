"""The recommended test."""

from dataclasses import dataclass

from scigof._api.classes.base import GofTest
from scigof._statistics.adaptive import adaptive
from scigof._statistics.base import Statistic


@dataclass(frozen=True)
class Adaptive(GofTest):
    """The test to use when you do not know how a fit might fail, ``"adaptive"``.

    It joins Liu's ``r2`` and Zhang's ``za`` to `Scan`, `Gap`, `Waves` and `Moments`, by a
    weighted harmonic mean of their p-values. The observed sample is ranked together with the
    simulated ones, so the combined test needs no correction for multiplicity. Its time is
    linear in n.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> x = np.random.default_rng(0).standard_t(3, 200)
    >>> result = scigof.Adaptive().test("norm", x, rng=0)
    >>> result.pvalue < 0.01, "long tails" in str(result)
    (True, True)
    >>> list(result.components)
    ['r2', 'za', 'scan', 'gap', 'waves', 'moments']
    """

    def _statistic(self) -> Statistic:
        return adaptive()

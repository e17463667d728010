"""The recommended test."""

from dataclasses import dataclass

from scigof._api.classes.base import GofTest
from scigof._statistics.adaptive import adaptive
from scigof._statistics.base import Statistic


@dataclass(frozen=True)
class Adaptive(GofTest):
    """The test to use when you do not know how a fit might fail, ``"adaptive"``.

    It combines Liu's ``r2`` and Zhang's ``za`` with `Scan`, `Gap`, `Waves` and `Moments`, by
    a weighted harmonic mean of their p-values. The observed sample is ranked together with the
    simulated ones, so the combined test needs no correction for multiplicity. Its time is
    linear in n.

    References
    ----------
    .. [1] Wilson, D. J. (2019). The harmonic mean p-value for combining dependent tests.
       Proceedings of the National Academy of Sciences 116, 1195-1200.
    .. [2] Liu, C. (2022). Reweighted and circularized Anderson-Darling tests of goodness-of-fit.
       arXiv:2209.08050.
    .. [3] Zhang, J. (2002). Powerful goodness-of-fit tests based on the likelihood ratio. Journal
       of the Royal Statistical Society B 64, 281-294.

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

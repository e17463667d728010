"""Four components of `Adaptive`, as tests of their own."""

from dataclasses import dataclass

from scigof._api.classes.base import GofTest
from scigof._statistics.base import Statistic
from scigof._statistics.table import named


@dataclass(frozen=True)
class Scan(GofTest):
    """A multiscale scan for ranges with too many values or too few, ``"scan"``.

    It averages a likelihood ratio over intervals of 2, 3, 4, 6, ... spacings of the uniforms F(x),
    which may wrap round from 1 to 0. It is a variant of the average likelihood ratio of [1]_.

    References
    ----------
    .. [1] Rivera, C. and Walther, G. (2013). Optimal detection of a jump in the intensity of a
       Poisson process or in a density with likelihood ratio statistics. Scandinavian Journal of
       Statistics 40, 752-769.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> from scipy import stats
    >>> u = np.linspace(0.005, 0.995, 100)
    >>> x = np.r_[u, np.linspace(0.3, 0.301, 8)]
    >>> scigof.Scan().test(stats.uniform(), x, rng=0).pvalue < 0.01
    True
    """

    def _statistic(self) -> Statistic:
        return named("scan")


@dataclass(frozen=True)
class Gap(GofTest):
    """A test for an empty range, ``"gap"``.

    It combines the largest spacing between neighbouring uniforms F(x) with the spacings beyond
    the extremes. See [1]_ for the theory of spacings.

    References
    ----------
    .. [1] Pyke, R. (1965). Spacings. Journal of the Royal Statistical Society B 27, 395-449.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> from scipy import stats
    >>> u = np.linspace(0.005, 0.995, 100)
    >>> scigof.Gap().test(stats.uniform(), u[(u < 0.4) | (u > 0.55)], rng=0).pvalue < 0.01
    True
    """

    def _statistic(self) -> Statistic:
        return named("gap")


@dataclass(frozen=True)
class Waves(GofTest):
    """A test for ripples and extra modes, ``"waves"``.

    It averages the evidence for a sinusoid of 1 to 16 cycles, of any phase, in the density of the
    uniforms F(x). It is akin to Neyman's smooth test [1]_, with a trigonometric basis.

    References
    ----------
    .. [1] Neyman, J. (1937). Smooth test for goodness of fit. Skandinavisk Aktuarietidskrift 20,
       149-199.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> from scipy import stats
    >>> u = np.linspace(0.005, 0.995, 100)
    >>> scigof.Waves().test(stats.uniform(), u + 0.03 * np.sin(10 * np.pi * u), rng=0).pvalue < 0.01
    True
    """

    def _statistic(self) -> Statistic:
        return named("waves")


@dataclass(frozen=True)
class Moments(GofTest):
    """A test for a shift, the wrong spread, skew, and long or short tails, ``"moments"``.

    Like the Shapiro-Wilk test [1]_, it compares order statistics with their expected values. It
    uses the normal scores of F(x), so it applies to any distribution.

    References
    ----------
    .. [1] Shapiro, S. S. and Wilk, M. B. (1965). An analysis of variance test for normality
       (complete samples). Biometrika 52, 591-611.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> from scipy import stats
    >>> u = np.linspace(0.005, 0.995, 100)
    >>> scigof.Moments().test(stats.uniform(), u**2, rng=0).pvalue < 0.01
    True
    """

    def _statistic(self) -> Statistic:
        return named("moments")

"""The parts of `Adaptive` that are new with it, as tests of their own."""

from dataclasses import dataclass

from scigof._api.classes.base import GofTest
from scigof._statistics.base import Statistic
from scigof._statistics.table import named


@dataclass(frozen=True)
class Scan(GofTest):
    """A multiscale scan for ranges with too many values or too few, ``"scan"``.

    It averages a likelihood ratio over arcs of the circle that span 2, 3, 4, 6, ... values.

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

    It weighs the largest gap between neighbours, and the gaps beyond the extremes.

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

    It averages the evidence for 1 to 16 waves, of any phase, in the density of the uniforms.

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

    Like Shapiro-Wilk's test it reads the sorted normal scores, but it does so for any law.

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

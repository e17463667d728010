"""Tests of the distance between the empirical and the hypothesised distribution function."""

from dataclasses import dataclass

from scigof._api.classes.base import CircularTest
from scigof._statistics.base import Statistic
from scigof._statistics.table import named


@dataclass(frozen=True)
class KolmogorovSmirnov(CircularTest):
    """The Kolmogorov-Smirnov test, ``"ks"``: the largest distance D.

    Parameters
    ----------
    circular : {None, "avg", "max"}
        How to pool the statistic over the n + 1 rotations of the sample, if at all.

    References
    ----------
    .. [1] Stephens, M. A. (1974). EDF statistics for goodness of fit and some comparisons. Journal
       of the American Statistical Association 69, 730-737.
    .. [2] Liu, C. (2022). Reweighted and circularized Anderson-Darling tests of goodness-of-fit.
       arXiv:2209.08050.

    Examples
    --------
    >>> import scigof
    >>> round(float(scigof.KolmogorovSmirnov().statistic([0.1, 0.2])), 6)
    0.8
    """

    circular: str | None = None

    def _statistic(self) -> Statistic:
        return named("ks", self.circular)


@dataclass(frozen=True)
class Kuiper(CircularTest):
    """Kuiper's test, ``"kuiper"``: V = D+ + D-, the largest distances above and below.

    Parameters
    ----------
    circular : {None, "avg", "max"}
        How to pool the statistic over the n + 1 rotations of the sample, if at all.

    References
    ----------
    .. [1] Kuiper, N. H. (1960). Tests concerning random points on a circle. Indagationes
       Mathematicae (Proceedings) 63, 38-47.
    .. [2] Liu, C. (2022). Reweighted and circularized Anderson-Darling tests of goodness-of-fit.
       arXiv:2209.08050.

    Examples
    --------
    >>> import scigof
    >>> round(float(scigof.Kuiper().statistic([0.1, 0.2])), 6)
    0.9
    """

    circular: str | None = None

    def _statistic(self) -> Statistic:
        return named("kuiper", self.circular)


@dataclass(frozen=True)
class CramerVonMises(CircularTest):
    """The Cramer-von Mises test, ``"cvm"``: the integrated squared distance.

    Parameters
    ----------
    circular : {None, "avg", "max"}
        How to pool the statistic over the n + 1 rotations of the sample, if at all.

    References
    ----------
    .. [1] Anderson, T. W. and Darling, D. A. (1952). Asymptotic theory of certain "goodness of fit"
       criteria based on stochastic processes. Annals of Mathematical Statistics 23, 193-212.
    .. [2] Stephens, M. A. (1974). EDF statistics for goodness of fit and some comparisons. Journal
       of the American Statistical Association 69, 730-737.
    .. [3] Liu, C. (2022). Reweighted and circularized Anderson-Darling tests of goodness-of-fit.
       arXiv:2209.08050.

    Examples
    --------
    >>> import scigof
    >>> u = [0.03, 0.21, 0.25, 0.48, 0.52, 0.90, 0.97]
    >>> round(float(scigof.CramerVonMises(circular="avg").statistic(u)), 6)
    0.154333
    """

    circular: str | None = None

    def _statistic(self) -> Statistic:
        return named("cvm", self.circular)


@dataclass(frozen=True)
class Watson(CircularTest):
    """Watson's test, ``"watson"``: Cramer-von Mises with the mean difference subtracted.

    Parameters
    ----------
    circular : {None, "avg", "max"}
        How to pool the statistic over the n + 1 rotations of the sample, if at all.

    References
    ----------
    .. [1] Watson, G. S. (1961). Goodness-of-fit tests on a circle. Biometrika 48, 109-114.
    .. [2] Liu, C. (2022). Reweighted and circularized Anderson-Darling tests of goodness-of-fit.
       arXiv:2209.08050.

    Examples
    --------
    >>> import scigof
    >>> round(24 * float(scigof.Watson().statistic([0.1, 0.6])), 6)
    1.0
    """

    circular: str | None = None

    def _statistic(self) -> Statistic:
        return named("watson", self.circular)

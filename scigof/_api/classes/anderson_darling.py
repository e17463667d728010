"""The Anderson-Darling test, and Liu's modified and reweighted ones."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from scigof._api.classes.base import CircularTest
from scigof._checks import Floats, check_weights
from scigof._statistics.anderson_darling import CustomR2, ExactR2
from scigof._statistics.base import Statistic
from scigof._statistics.table import named
from scigof.theory import optimal_weights


@dataclass(frozen=True)
class AndersonDarling(CircularTest):
    """The Anderson-Darling test, ``"ad"``, with the textbook A^2 that SciPy and R print.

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
    >>> round(float(scigof.AndersonDarling().statistic(u)), 6)
    0.419676
    """

    circular: str | None = None

    def _statistic(self) -> Statistic:
        return named("ad", self.circular)


@dataclass(frozen=True)
class ModifiedAndersonDarling(CircularTest):
    """Liu's W^2, ``"w2"``: Anderson-Darling centred on the expected order statistics.

    Parameters
    ----------
    circular : {None, "avg", "max"}
        How to pool the statistic over the n + 1 rotations of the sample, if at all.

    References
    ----------
    .. [1] Liu, C. (2022). Reweighted and circularized Anderson-Darling tests of goodness-of-fit.
       arXiv:2209.08050.

    Examples
    --------
    >>> import scigof
    >>> u = [0.03, 0.21, 0.25, 0.48, 0.52, 0.90, 0.97]
    >>> round(float(scigof.ModifiedAndersonDarling().statistic(u)), 6)
    0.669262
    """

    circular: str | None = None

    def _statistic(self) -> Statistic:
        return named("w2", self.circular)


@dataclass(frozen=True)
class ReweightedAndersonDarling(CircularTest):
    """Liu's R^2, ``"r2"``, which is equally sensitive at every rank. Other weights may be given.

    The statistic is close to ``sum(w * (U - mu)**2)``, with mu = (1, ..., n) / (n + 1).

    Parameters
    ----------
    weights : None, "exact", array_like or callable
        None gives the asymptotically optimal weights, proportional to 1 / (mu (1 - mu))^2.
        ``"exact"`` gives the finite-sample optimum on the same scale, for n up to 2000.
        An array of n non-negative weights, or a function from mu to them, is used as it is.
    circular : {None, "avg", "max"}
        How to pool the statistic over the n + 1 rotations of the sample, if at all.

    References
    ----------
    .. [1] Liu, C. (2022). Reweighted and circularized Anderson-Darling tests of goodness-of-fit.
       arXiv:2209.08050.

    Examples
    --------
    >>> import scigof
    >>> u = [0.03, 0.21, 0.25, 0.48, 0.52, 0.90, 0.97]
    >>> round(float(scigof.ReweightedAndersonDarling(circular="max").statistic(u)), 6)
    1.650788
    >>> w2 = scigof.ReweightedAndersonDarling(lambda mu: 1 / (mu * (1 - mu)))
    >>> round(float(w2.statistic(u)), 6)
    0.669262
    """

    weights: str | tuple[float, ...] | Callable[[Floats], Any] | Any = None
    circular: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.weights, str):
            if self.weights != "exact":
                raise ValueError(
                    f"`weights` must be None, 'exact', an array or a function, not "
                    f"{self.weights!r}. Pass the pooling by name, as circular='max'."
                )
        elif self.weights is not None and not callable(self.weights):
            object.__setattr__(self, "weights", tuple(check_weights(self.weights).tolist()))

    def _statistic(self) -> Statistic:
        if self.weights is None:
            return named("r2", self.circular)
        if isinstance(self.weights, str):
            return ExactR2(optimal_weights, circular=self.circular)
        return CustomR2(self.weights, circular=self.circular)

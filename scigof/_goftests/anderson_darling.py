"""The Anderson-Darling test, and Liu's modified and reweighted ones."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from scigof._checks import Floats, check_weights
from scigof._circular.weights import LogWeights, expected_uniforms, midpoints, optimal_limit
from scigof._goftests.base import CircularTest
from scigof.theory import optimal_weights


@dataclass(frozen=True)
class AndersonDarling(CircularTest):
    """The Anderson-Darling test, ``"ad"``, with the textbook A^2 that SciPy and R print.

    Parameters
    ----------
    circular : {None, "avg", "max"}
        How to pool the statistic over the n + 1 rotations of the sample, if at all.

    Examples
    --------
    >>> import scigof
    >>> u = [0.03, 0.21, 0.25, 0.48, 0.52, 0.90, 0.97]
    >>> round(float(scigof.AndersonDarling().statistic(u)), 6)
    0.419676
    """

    circular: str | None = None

    _code = "ad"
    _title = "Anderson-Darling"
    _takes_logs = True

    def _log_weights(self, n: int) -> LogWeights:
        alpha = 2 * midpoints(n)
        return LogWeights(alpha, alpha[::-1].copy(), -float(n))


@dataclass(frozen=True)
class ModifiedAndersonDarling(CircularTest):
    """Liu's W^2, ``"w2"``: Anderson-Darling centred on the expected order statistics.

    Parameters
    ----------
    circular : {None, "avg", "max"}
        How to pool the statistic over the n + 1 rotations of the sample, if at all.

    Examples
    --------
    >>> import scigof
    >>> u = [0.03, 0.21, 0.25, 0.48, 0.52, 0.90, 0.97]
    >>> round(float(scigof.ModifiedAndersonDarling().statistic(u)), 6)
    0.669262
    """

    circular: str | None = None

    _code = "w2"
    _title = "Modified Anderson-Darling"
    _takes_logs = True

    def _log_weights(self, n: int) -> LogWeights:
        mu = expected_uniforms(n)
        return LogWeights.reweighted(1 / (mu * mu[::-1]), smooth=True)


@dataclass(frozen=True)
class ReweightedAndersonDarling(CircularTest):
    """Liu's R^2, ``"r2"``, which attends to every rank alike; or the same with other weights.

    The statistic is close to ``sum(w * (U - mu)**2)``, with mu = (1, ..., n) / (n + 1).

    Parameters
    ----------
    weights : None, "exact", array_like or callable
        None gives the asymptotically optimal weights, proportional to 1 / (mu (1 - mu))^2.
        ``"exact"`` gives the finite-sample optimum on the same scale, for n up to 2000.
        An array of n non-negative weights, or a function from mu to them, is used as it is.
    circular : {None, "avg", "max"}
        How to pool the statistic over the n + 1 rotations of the sample, if at all.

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

    _title = "Reweighted Anderson-Darling"
    _takes_logs = True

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

    @property
    def _code(self) -> str:  # type: ignore[override]
        return (
            "r2" if self.weights is None else "r2-exact" if self.weights == "exact" else "r2-custom"
        )

    def _log_weights(self, n: int) -> LogWeights:
        if self.weights is None:
            return optimal_limit(n)
        if self.weights == "exact":
            return LogWeights.reweighted((n + 1) * optimal_weights(n))
        given = self.weights(expected_uniforms(n)) if callable(self.weights) else self.weights
        weights = check_weights(given if np.ndim(given) else np.full(n, given))
        if weights.size != n:
            raise ValueError(
                f"There are {weights.size} weights for {n} observations. Pass one for each, or a "
                "function of mu, which suits any sample size."
            )
        return LogWeights.reweighted(weights)

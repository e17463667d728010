"""Several tests in one, calibrated jointly."""

from dataclasses import dataclass
from typing import Any

from scigof._api.classes.adaptive import Adaptive
from scigof._api.classes.base import GofTest
from scigof._api.classes.lookup import choose_test
from scigof._statistics.base import Statistic
from scigof._statistics.combined import SmallestP
from scigof._statistics.table import statistic_of

_DEFAULT_COMPONENTS = ("r2", "za", "r2 avg", "r2 max")


@dataclass(frozen=True)
class Omnibus(GofTest):
    """Several tests of your choice in one, ``"omnibus"``.

    It takes the smallest p-value among its components. The observed sample is ranked together
    with the simulated ones, so the combined test needs no correction for multiplicity.

    Parameters
    ----------
    components : sequence of tests or names, optional
        By default ``r2``, ``za``, ``r2 avg`` and ``r2 max``, which are computed together.

    References
    ----------
    .. [1] Westfall, P. H. and Young, S. S. (1993). Resampling-Based Multiple Testing: Examples and
       Methods for p-Value Adjustment. Wiley.
    .. [2] Liu, C. (2022). Reweighted and circularized Anderson-Darling tests of goodness-of-fit.
       arXiv:2209.08050.
    .. [3] Zhang, J. (2002). Powerful goodness-of-fit tests based on the likelihood ratio. Journal
       of the Royal Statistical Society B 64, 281-294.

    Examples
    --------
    >>> import scigof
    >>> result = scigof.Omnibus(["ad", "r2 max"]).test("norm", [1.2, 3.1, 2.4, 5.3], rng=0)
    >>> list(result.components)
    ['ad', 'r2 max']
    """

    components: Any = None

    def __post_init__(self) -> None:
        given = _DEFAULT_COMPONENTS if self.components is None else self.components
        if isinstance(given, str | GofTest):
            raise TypeError("`components` must be a list of tests or names.")
        parts = tuple(choose_test(each, None, {}) for each in given)
        if not parts or any(
            statistic_of(part).combined or part.alternative == "two-sided" for part in parts
        ):
            raise ValueError("`components` must be one or more single, one-sided tests.")
        object.__setattr__(self, "components", parts)

    def _statistic(self) -> Statistic:
        return SmallestP(tuple(statistic_of(part) for part in self.components))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.components,)


_COMBINED = {"omnibus": Omnibus(), "adaptive": Adaptive()}


def as_test(statistic: Any, circular: str | None = None) -> GofTest:
    """Interpret the `statistic` and `circular` arguments of the public functions."""
    return choose_test(statistic, circular, _COMBINED)

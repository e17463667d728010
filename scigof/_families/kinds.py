"""What a user's distribution object is. Every argument that takes one asks here."""

from collections.abc import Mapping
from enum import Enum, auto
from typing import Any

import numpy as np
from scipy import stats

from scigof._families.family import FamilyMaker
from scigof._families.frozen import Frozen
from scigof._families.quiet import quiet

_SCIPY_FAMILY = (stats.rv_continuous, stats.rv_discrete)


class LawKind(Enum):
    NAME = auto()
    PAIR = auto()  # (family, known parameters)
    SCIPY_FAMILY = auto()
    COMPOUND_FAMILY = auto()
    USER_FAMILY = auto()
    INCOMPLETE_FAMILY = auto()  # a user's family that lacks a method
    SCIPY_FROZEN = auto()
    FROZEN = auto()  # our own, of any family that is not SciPy's
    RANDOM_VARIABLE = auto()
    HAS_CDF = auto()
    FUNCTION = auto()
    CLASS = auto()
    FIT = auto()
    OTHER = auto()


FAMILIES = (
    LawKind.NAME,
    LawKind.PAIR,
    LawKind.SCIPY_FAMILY,
    LawKind.COMPOUND_FAMILY,
    LawKind.USER_FAMILY,
)
SPECIFIED = (LawKind.SCIPY_FROZEN, LawKind.FROZEN, LawKind.RANDOM_VARIABLE)


def kind_of(law: Any) -> LawKind:
    """Return what an object is, taken as a distribution."""

    def has(*members: str) -> bool:
        return all(hasattr(law, member) for member in members)

    if isinstance(law, str):
        return LawKind.NAME
    if isinstance(law, type):
        return LawKind.CLASS
    if isinstance(law, tuple | list):
        is_pair = len(law) == 2 and (
            isinstance(law[1], Mapping) or (law[1] is None and kind_of(law[0]) is not LawKind.OTHER)
        )
        return LawKind.PAIR if is_pair else LawKind.OTHER
    if isinstance(law, _SCIPY_FAMILY):
        return LawKind.SCIPY_FAMILY
    if isinstance(law, FamilyMaker):
        return LawKind.COMPOUND_FAMILY
    if isinstance(law, Frozen):
        return LawKind.FROZEN
    if has("__array__") and not callable(getattr(law, "cdf", None)):
        return LawKind.OTHER  # a table answers to the names of its columns
    if isinstance(getattr(law, "dist", None), _SCIPY_FAMILY):
        return LawKind.SCIPY_FROZEN
    if has("param_names", "cdf", "ppf") and (has("fit") or has("logpdf")):
        return LawKind.USER_FAMILY
    if has("cdf", "icdf", "logccdf", "sample"):
        return LawKind.RANDOM_VARIABLE
    if has("fit") or has("param_names"):
        return LawKind.INCOMPLETE_FAMILY
    if has("cdf"):
        return LawKind.HAS_CDF
    if has("params", "nllf", "distribution"):
        return LawKind.FIT
    return LawKind.FUNCTION if callable(law) else LawKind.OTHER


def is_discrete(law: Any) -> bool:
    """Return whether a `SPECIFIED` law has all its probability on separate points."""
    kind = kind_of(law)
    if kind is not LawKind.RANDOM_VARIABLE:
        return (
            isinstance(law.dist, stats.rv_discrete)
            if kind is LawKind.SCIPY_FROZEN
            else law.family.discrete
        )
    with quiet():
        median = law.median()
        # The CDF of `stats.Binomial` is smooth between the integers, and the `pmf` of a transformed
        # variable recurses without end. So it is known by its density: infinite, or zero.
        if hasattr(law, "pmf"):
            return bool(np.any(np.isinf(law.pdf(median)) & (law.pdf(median + 0.25) == 0)))
        before, below, at, after = (law.cdf(median + step) for step in (-0.5, -0.25, 0.0, 0.25))
    return bool(np.all((median % 1 == 0) & (before == below) & (below < at) & (at == after)))


def split_pair(dist: Any, known_params: Any = None) -> tuple[Any, Any]:
    """Return a family and its known parameters, whether or not they came as a pair."""
    if kind_of(dist) is not LawKind.PAIR:
        return dist, known_params
    family, paired = dist[0], dict(dist[1] or {})
    if not isinstance(known_params, Mapping):  # anything but None is refused later, by name
        return split_pair(family, paired if known_params is None else known_params)
    for name in paired.keys() & known_params.keys():
        if not np.array_equal(paired[name], known_params[name]):
            raise ValueError(
                f"`{name}` is {paired[name]!r} in the pair, and {known_params[name]!r} in "
                "`known_params`. Give it once."
            )
    return split_pair(family, paired | dict(known_params))

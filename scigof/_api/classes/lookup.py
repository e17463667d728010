"""What `statistic=` accepts for a single test."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from scigof._api.classes.adaptive_parts import Gap, Moments, Scan, Waves
from scigof._api.classes.anderson_darling import (
    AndersonDarling,
    ModifiedAndersonDarling,
    ReweightedAndersonDarling,
)
from scigof._api.classes.base import CircularTest, GofTest
from scigof._api.classes.edf import CramerVonMises, KolmogorovSmirnov, Kuiper, Watson
from scigof._api.classes.filliben import Filliben
from scigof._api.classes.pearson import Pearson
from scigof._api.classes.zhang import Zhang
from scigof._statistics.base import Statistic
from scigof._statistics.table import STATISTICS, statistic_of

_CLASSES = {
    test.name: test
    for test in (
        AndersonDarling(),
        ModifiedAndersonDarling(),
        ReweightedAndersonDarling(),
        *(Zhang(variant) for variant in "ACK"),
        CramerVonMises(),
        KolmogorovSmirnov(),
        Kuiper(),
        Watson(),
        Filliben(),
        Pearson(),
        Scan(),
        Gap(),
        Waves(),
        Moments(),
    )
}


@dataclass(frozen=True)
class OtherTest(CircularTest):
    """The test for a statistic with no class of its own: a name, or a SciPy-style function."""

    function: str | Callable[..., Any]
    circular: str | None = None

    def _statistic(self) -> Statistic:
        return replace(statistic_of(self.function), circular=self.circular)

    def __reduce__(self) -> tuple[Any, ...]:
        # It has no public name, so it is stored as what it was made from.
        return next, (iter([self.name if isinstance(self.function, str) else self.function]),)


def choose_test(statistic: Any, circular: str | None, combined: Mapping[str, GofTest]) -> GofTest:
    """Interpret a name, such as "r2" or "r2 max", a test object, or a SciPy-style callable."""
    if isinstance(statistic, str):
        name, _, pooling = statistic.lower().partition(" ")
        names = [*(each.code for each in STATISTICS), *combined]
        if name not in names:
            raise ValueError(f"`statistic` must be one of {', '.join(names)}; not {statistic!r}.")
        test = combined.get(name) or _CLASSES.get(name) or OtherTest(name)
        test = _circularized(test, pooling or None)
    elif isinstance(statistic, GofTest):
        test = statistic
    elif isinstance(statistic, type) or not callable(statistic):
        raise TypeError(
            "`statistic` must be a name, a test object such as `scigof.Omnibus()`, or a "
            f"function of (dist, data, axis), not {statistic!r}."
        )
    else:
        _check_signature(statistic)
        test = OtherTest(statistic)
        if test.alternative not in ("greater", "less", "two-sided"):
            raise ValueError(
                "A statistic's `alternative` must be 'greater', 'less' or 'two-sided'."
            )
    return _circularized(test, circular)


def _circularized(test: GofTest, circular: str | None) -> GofTest:
    if circular is None or circular == test.circular:
        return test
    if not statistic_of(test).rotates:
        raise ValueError(
            f"`circular` does not apply to {test.name!r}. Drop it, choose a statistic such as "
            "'r2', or wrap a function of uniforms in `scigof.CustomStatistic`."
        )
    if test.circular is not None:
        raise ValueError(
            f"circular={circular!r} conflicts with the test {test.name!r}; pass only one."
        )
    return replace(test, circular=circular)  # type: ignore[type-var]


def _check_signature(function: Callable[..., Any]) -> None:
    try:
        inspect.signature(function).bind(None, None, axis=-1)
    except ValueError:  # a built-in with no signature to read
        pass
    except TypeError:
        raise TypeError(
            "A function passed as `statistic` must take (dist, data, axis), as in SciPy. Wrap a "
            "function of sorted uniforms in `scigof.CustomStatistic`."
        ) from None

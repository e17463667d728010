"""The single tests by name, and what `statistic=` accepts for them."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from scigof._goftests.anderson_darling import (
    AndersonDarling,
    ModifiedAndersonDarling,
    ReweightedAndersonDarling,
)
from scigof._goftests.base import CircularTest, GofTest
from scigof._goftests.custom import ScipyStatistic
from scigof._goftests.edf import CramerVonMises, KolmogorovSmirnov, Kuiper, Watson
from scigof._goftests.filliben import Filliben
from scigof._goftests.zhang import Zhang

SINGLE_TESTS: dict[str, Callable[[], GofTest]] = {
    "ad": AndersonDarling,
    "w2": ModifiedAndersonDarling,
    "r2": ReweightedAndersonDarling,
    "za": Zhang,
    "zc": partial(Zhang, "C"),
    "zk": partial(Zhang, "K"),
    "cvm": CramerVonMises,
    "ks": KolmogorovSmirnov,
    "kuiper": Kuiper,
    "watson": Watson,
    "filliben": Filliben,
}


def choose_test(
    statistic: Any, circular: str | None, names: dict[str, Callable[[], GofTest]]
) -> GofTest:
    """Interpret a name, such as "r2" or "r2 max", a test object, or a SciPy-style callable."""
    if isinstance(statistic, str):
        name, _, pooling = statistic.lower().partition(" ")
        if name not in names:
            raise ValueError(f"`statistic` must be one of {', '.join(names)}; not {statistic!r}.")
        test = _circularized(names[name](), pooling or None)
    elif isinstance(statistic, GofTest):
        test = statistic
    elif isinstance(statistic, type) or not callable(statistic):
        raise TypeError(
            "`statistic` must be a name, a test object such as `scigof.Omnibus()`, or a "
            f"function of (dist, data, axis), not {statistic!r}."
        )
    else:
        _check_signature(statistic)
        test = ScipyStatistic(statistic)
    return _circularized(test, circular)


def _circularized(test: GofTest, circular: str | None) -> GofTest:
    if circular is None or circular == test.circular:
        return test
    if not isinstance(test, CircularTest):
        raise ValueError(
            f"`circular` does not apply to {test.name!r}. Drop it, choose a statistic such as "
            "'r2', or wrap a function of uniforms in `scigof.CustomStatistic`."
        )
    if test.circular is not None:
        raise ValueError(
            f"circular={circular!r} conflicts with the test {test.name!r}; pass only one."
        )
    return replace(test, circular=circular)  # type: ignore[call-arg]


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

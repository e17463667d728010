"""Parameters as a named tuple, whatever their names."""

import operator
from collections import namedtuple
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any


def named_params(params: Mapping[str, float], reduce: Callable[[Any], Any]) -> Any:
    """Return a named tuple, which pickles by `reduce`."""
    return _params_type(tuple(params), reduce)(*map(float, params.values()))


def by_name(params: Any) -> dict[str, float]:
    """Return the parameters under their own names. `_asdict` renames one such as "lambda"."""
    return dict(zip(getattr(type(params), "_given_names", params._fields), params))


@lru_cache(maxsize=128)
def _params_type(names: tuple[str, ...], reduce: Callable[[Any], Any]) -> Any:
    plain: Any = namedtuple("plain", names, rename=True)  # type: ignore[misc]
    renamed = {
        name: property(operator.itemgetter(place))
        for place, name in enumerate(names)
        if not (name.startswith("_") or hasattr(plain, name))
    }
    members = {"__slots__": (), "__reduce__": reduce, "_given_names": names}
    return type("FitParams", (plain,), renamed | members)

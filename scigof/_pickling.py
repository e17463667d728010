"""The storage format's version, and small aids to pickling."""

import inspect
import pickle
import sys
from collections.abc import Callable
from typing import Any

FORMAT = 2
PICKLING_ERRORS = (pickle.PicklingError, AttributeError, TypeError)


class Call:
    """Pickles as a call, and so comes back as whatever that call returns."""

    def __init__(self, function: Callable[..., Any], *args: Any) -> None:
        self._reduced = function, args

    def __reduce__(self) -> tuple[Any, ...]:
        return self._reduced


def check_format(version: int) -> None:
    if version > FORMAT:
        raise ValueError(
            f"This result was stored in format {version} by a later version of scigof, and this "
            f"one reads formats up to {FORMAT}. Upgrade scigof to open it."
        )


def can_pickle(value: Any) -> bool:
    try:
        pickle.dumps(value)
    except PICKLING_ERRORS:
        return False
    return True


def publish(package: str) -> None:
    """Make pickles name a package's public objects by that package, not by their files."""
    module = sys.modules[package]
    for value in (getattr(module, name) for name in module.__all__):
        if callable(value):
            # Methods go with their class, or doctest would skip their examples.
            for member in vars(value).values() if isinstance(value, type) else ():
                if inspect.isfunction(member) and member.__module__ == value.__module__:
                    member.__module__ = package
            value.__module__ = package

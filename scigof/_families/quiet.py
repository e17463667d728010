"""Suppress SciPy's warnings on the calling thread only."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

_LOCK = threading.Lock()
_QUIET_THREADS: list[int] = []


class _OnQuietThread(type):
    def __subclasscheck__(cls, subclass: type) -> bool:
        return threading.get_ident() in _QUIET_THREADS


class _AnyWarning(Warning, metaclass=_OnQuietThread):
    """As a filter's category, it matches every warning that a quiet thread raises."""


_FILTER = ("ignore", None, _AnyWarning, None, 0)


@contextmanager
def quiet() -> Iterator[None]:
    """Suppress warnings and floating-point errors on this thread.

    `warnings.catch_warnings` is not thread-safe: it swaps the filters of the whole process.
    """
    with _LOCK:
        _QUIET_THREADS.append(threading.get_ident())
        if warnings.filters[:1] != [_FILTER]:
            warnings.simplefilter("ignore", _AnyWarning)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        with _LOCK, suppress(ValueError):
            _QUIET_THREADS.remove(threading.get_ident())
            if not _QUIET_THREADS:
                warnings.filters.remove(_FILTER)  # type: ignore[attr-defined]

"""Call a SciPy family's `_logpdf` and `_ppf` directly, without the public wrapper.

The wrapper repeats each shape for each value, which takes half the time of a batched fit. SciPy
documents these methods for subclasses. Not all of them broadcast, so each is first compared with
the public method.
"""

from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._families.family import Params
from scigof._families.quiet import quiet
from scigof._families.shape_domains import from_line

_LEVELS = np.array([0.01, 0.3, 0.6, 0.99])
_ERRORS = (ArithmeticError, IndexError, RuntimeError, TypeError, ValueError)


class Formulas:
    """`logpdf` and `ppf` in standard form. Each returns None where the public one must be used."""

    def __init__(self, dist: Any, members: Floats, has_ppf: bool) -> None:
        self._own = {name: getattr(dist, f"_{name}") for name in ("argcheck", "get_support")}
        shapes = tuple(members[:: max(1, len(members) // 5)].T[:, :, None])
        with quiet():
            levels = np.tile(_LEVELS, (len(shapes[0]) if shapes else 1, 1))
            at = {"logpdf": from_line(6 * levels - 3, *dist.support(*shapes))}
            at |= {"ppf": levels} if has_ppf else {}
            for name, values in at.items():
                self._own[name] = getattr(dist, f"_{name}")
                found = getattr(self, name)(values, shapes)
                if found is None or not _agree(found, getattr(dist, name), values, shapes):
                    del self._own[name]

    def _evaluate(self, name: str, values: Floats, shapes: Params) -> Floats | None:
        try:
            found = self._own[name](values, *shapes)
        except _ERRORS:
            return None
        return found if np.shape(found) == values.shape else None

    def _suits(self, name: str, values: Floats, shapes: Params) -> bool:
        return (
            name in self._own
            and np.ndim(values) == 2
            and all(np.shape(shape) == (len(values), 1) for shape in shapes)
            and bool(np.all(self._own["argcheck"](*shapes)))
        )

    def logpdf(self, z: Floats, shapes: Params) -> Floats | None:
        if not self._suits("logpdf", z, shapes):
            return None
        low, high = self._own["get_support"](*shapes)
        inside = (z > low) & (z < high)
        if inside.all():
            return self._evaluate("logpdf", z, shapes)
        outside = (z < low) | (z > high)
        if not (inside | outside).all():  # exactly on a support bound, or NaN
            return None
        harmless = from_line(np.zeros((len(z), 1)), low, high)
        logs = self._evaluate("logpdf", np.where(inside, z, harmless), shapes)
        return None if logs is None else np.where(inside, logs, -np.inf)

    def ppf(self, q: Floats, shapes: Params) -> Floats | None:
        if not (self._suits("ppf", q, shapes) and ((q > 0) & (q < 1)).all()):
            return None
        return self._evaluate("ppf", q, shapes)


def _agree(found: Floats, public: Any, values: Floats, shapes: Params) -> bool:
    try:
        return np.allclose(found, public(values, *shapes), 1e-12, 1e-12, equal_nan=True)
    except _ERRORS:
        return False

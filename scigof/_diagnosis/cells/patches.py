"""Repairs of one place in a law: a pile, a gap, a cut tail or outliers. Each changes its masses."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from scigof._checks import Floats

SEARCH = 3.5  # the cost, in log-likelihood, of having looked at every range


@dataclass(frozen=True)
class Patch:
    apply: Callable[[Floats, Floats], Floats]  # of masses by [law, cell], and parameters by law
    start: tuple[float, ...] = ()


def added(extra: Floats, masses: Floats, t: Floats) -> Floats:
    return masses + (np.exp(t) if t.size else 1.0) * extra


def thinned(cells: slice, masses: Floats, t: Floats) -> Floats:
    masses = masses.copy()
    masses[:, cells] *= special.expit(t) if t.size else 0.0
    return masses


def clamped(cell: int, beyond: slice, masses: Floats, t: Floats) -> Floats:
    masses = masses.copy()
    masses[:, cell] += masses[:, beyond].sum(axis=1)
    masses[:, beyond] = 0.0
    return masses


def surprise(observed: Floats, expected: Floats, total: float) -> Floats:
    """Return the binomial log-likelihood ratio, signed as the surplus."""
    rest = special.rel_entr((total - observed).clip(min=0), (total - expected).clip(min=1e-9))
    return np.sign(observed - expected) * (special.rel_entr(observed, expected) + rest)


def in_ranges(values: Floats) -> Floats:
    """Return the sums by [first cell, last cell]."""
    return np.cumsum(np.triu(np.tile(values, (values.size, 1))), axis=1)


def best_range(scores: Floats, offset: int) -> slice:
    start, end = np.unravel_index(np.argmax(scores), scores.shape)
    return slice(offset + int(start), offset + int(end) + 1)

"""Polynomial interpolation over a box of points, in their index and in their value."""

from functools import lru_cache

import numpy as np

from scigof._checks import Floats, Ints

ORDER = 16
# Chebyshev points on [0, 1].
VALUE_NODES = (1 - np.cos(np.pi * (np.arange(ORDER) + 0.5) / ORDER)) / 2


def chebyshev(fractions: Floats) -> Floats:
    """Return the Chebyshev polynomials of [0, 1] at `fractions`, degrees along a new first axis."""
    polynomials = np.empty((ORDER, *fractions.shape))
    polynomials[0], polynomials[1] = 1.0, 2 * fractions - 1
    twice = 2 * polynomials[1]
    for degree in range(2, ORDER):
        np.multiply(twice, polynomials[degree - 1], out=polynomials[degree])
        polynomials[degree] -= polynomials[degree - 2]
    return polynomials


# Turns Chebyshev polynomials (rows) into the Lagrange basis of the value nodes (columns).
TO_VALUE_NODES = np.linalg.inv(chebyshev(VALUE_NODES).T)


@lru_cache(maxsize=32)
def index_nodes(size: int) -> Ints:
    """Return Chebyshev points rounded to whole indices, where the weights are tabulated."""
    return np.rint((size - 1) * (1 - np.cos(np.linspace(0, np.pi, ORDER))) / 2).astype(np.intp)


def index_basis(size: int, at: Ints) -> Floats:
    """Return the Lagrange basis of `index_nodes(size)`, by [position in `at`, node]."""
    at_nodes = chebyshev(index_nodes(size) / (size - 1))
    return np.linalg.solve(at_nodes, chebyshev(at / (size - 1))).T

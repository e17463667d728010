"""Orthonormal bases of a design's columns."""

import numpy as np

from scigof._checks import Floats


def column_basis(design: Floats) -> Floats:
    """Return an orthonormal basis of the columns, whatever their units and rank."""
    if not design.any():
        return design[:, :0]
    sizes = np.abs(design).max(axis=0)
    basis, singular, _ = np.linalg.svd(
        design / np.where(sizes > 0, sizes, 1.0), full_matrices=False
    )
    return np.ascontiguousarray(basis[:, singular > singular[0] * 1e-13])


def in_turn(basis: Floats, columns: Floats, tolerance: float = 1e-6) -> tuple[Floats, list[int]]:
    """Orthonormalize each column against `basis` and those before it; also say which were kept."""
    found = np.empty(columns.shape[::-1])
    kept: list[int] = []
    for place, column in enumerate(columns.T):
        rest, before = column / (np.abs(column).max() or 1.0), found[: len(kept)]
        size = np.linalg.norm(rest)
        for _ in range(2):
            rest = rest - basis @ (basis.T @ rest) - (before @ rest) @ before
        if (left := np.linalg.norm(rest)) > tolerance * size:
            found[len(kept)] = rest / left
            kept.append(place)
    return np.ascontiguousarray(found[: len(kept)].T), kept


def beyond(basis: Floats, columns: Floats) -> Floats:
    """Return `columns` orthonormalized against `basis` and each other, less dependent ones."""
    return in_turn(basis, columns)[0]

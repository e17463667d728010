"""Score tests for a free effect in each of many groups of rows."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from scigof._checks import Floats, Ints
from scigof._models.model import Draw
from scigof._statistics.structure.term_checks import Check


def group_sums(groups: Ints, values: Floats) -> sparse.csr_array:
    """Return the matrix that multiplies the rows by `values`, and sums them by group."""
    return sparse.csr_array((values, (groups, np.arange(groups.size))))


@dataclass(frozen=True, eq=False)
class GroupEffects(Check):
    """Half the sum of squared scores for a coefficient of `column` in each group.

    It serves an interaction of many cells, and a random slope. A group that says little of its
    coefficient counts for less, as it does in the score test of a variance.
    """

    kind: str = field()
    terms: tuple[str, ...] = field()
    groups: Ints
    column: Floats
    sums: sparse.csr_array

    @classmethod
    def of(
        cls, model: Any, kind: str, terms: tuple[str, ...], groups: Ints, column: Floats
    ) -> "GroupEffects":
        information = np.bincount(groups, (column * model.row_weights) ** 2)
        units = (information + np.median(information[information > 0])) ** -0.5
        return cls(kind, terms, groups, column, group_sums(groups, column * units[groups]))

    def cost(self, n: int) -> float:
        return 3.0 * n

    def of_draw(self, draw: Draw) -> Floats:
        totals = self.sums @ draw.residuals.row_scores
        return np.einsum("ij,ij->j", totals, totals) / 2

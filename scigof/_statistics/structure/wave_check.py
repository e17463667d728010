"""A score test for a mean that waves or steps along a term."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import linalg, sparse, stats

from scigof._checks import Floats
from scigof._models.model import Draw
from scigof._statistics.base import log_mixture
from scigof._statistics.structure.group_checks import group_sums
from scigof._statistics.structure.term_checks import Check

_BINS = 96
_COSINES = 24  # half-periods over the term's range
_LEAST_COSINES = 4
_ROWS_A_COSINE = 6
_DAMPING = 0.02  # silences a cosine that the design already holds


@dataclass(frozen=True, eq=False)
class MeanWaves(Check):
    """A log mean likelihood ratio over cosines of the term's ranks.

    The alternatives are two neighbouring cosines, which make a wave of any phase, and a little
    of all those up to some frequency, which make a step or a bump.
    """

    terms: tuple[str, ...] = field()
    bins: sparse.csr_array
    cosines: Floats  # by [cosine, bin]; whitened, so that each gives a standard score

    kind = "waves"

    @classmethod
    def of(cls, model: Any, name: str, values: Floats) -> "MeanWaves | None":
        places = (stats.rankdata(values) - 0.5) / values.size
        _, groups = np.unique((places * _BINS).astype(np.intp), return_inverse=True)
        spare = values.size - model.basis.shape[1]
        count = min(_COSINES, int(groups.max()), spare // _ROWS_A_COSINE)
        if count < _LEAST_COSINES:
            return None
        centres = np.bincount(groups, places) / np.bincount(groups)
        cosines = np.cos(np.pi * np.arange(1, count + 1)[:, None] * centres)
        weights = model.row_weights
        whole = (cosines * np.bincount(groups, weights**2)) @ cosines.T
        shared = cosines @ (group_sums(groups, weights) @ model.basis)
        left = whole - shared @ shared.T
        if not np.trace(left) > 1e-6 * np.trace(whole):
            return None
        root = np.linalg.cholesky(left + _DAMPING * np.trace(whole) / count * np.eye(count))
        cosines = linalg.solve_triangular(root, cosines, lower=True)
        return cls((name,), group_sums(groups, np.ones(values.size)), cosines)

    def cost(self, n: int) -> float:
        return 1.0 * n + 500

    def of_draw(self, draw: Draw) -> Floats:
        halves = (self.cosines @ (self.bins @ draw.residuals.row_scores)) ** 2 / 2
        pairs = 0.9 * (halves[1:] + halves[:-1]).max(axis=0) - np.log(10 * len(halves))
        # Each coefficient has a prior variance of twice its standard error's square.
        ends = np.unique(np.ceil(len(halves) / np.array([4, 2, 1])).astype(np.intp))
        runs = [2 / 3 * halves[:end].sum(axis=0) - end / 2 * np.log(3) for end in ends]
        return log_mixture(np.stack([pairs, *runs], axis=1), np.r_[2.0, np.ones(ends.size)])

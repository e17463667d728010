"""Samples whose null is the same: one batch of fits, and one simulation."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from scigof._api.screening.effort import STAGES
from scigof._checks import Floats, Ints
from scigof._models.model import Sampler
from scigof._nulls.engine import Engine
from scigof._nulls.ranking import pooled_pvalues, pvalues_among
from scigof._statistics.base import Statistic
from scigof._statistics.battery import Battery
from scigof._statistics.combined import Combined


@dataclass
class Alike:
    places: Ints  # in the table
    rows: list[dict[str, Any]]  # as far as they are known without a null
    values: Floats  # by [sample, part of the statistic]
    sampler: Sampler
    _nulls: list[Floats] = field(default_factory=list)
    _total: int = 0

    @property
    def first_total(self) -> int:
        """The samples share the null's own error, so more of them need a larger null."""
        return next((total for total in STAGES[3:5] if total >= 4 * len(self.rows)), STAGES[5])

    def calibrate(self, measure: Statistic, engine: Engine, total: int) -> dict[int, Any]:
        """Extend the null to `total` replicates, and return the finished rows by their place."""
        battery, stream = Battery(measure.parts(), self.sampler.n), (int(self.places[0]), total)
        self._nulls.append(engine.run(self.sampler, battery, total - self._total, stream))
        self._total, null = total, np.vstack(self._nulls)
        if isinstance(measure, Combined):
            reference, own = np.split(_scores(measure, null, self.values), [len(null)])
        else:
            reference, own = null[:, 0], self.values[:, 0]
        pvalues = pvalues_among(reference, own, measure.alternative)
        for row, statistic, pvalue in zip(self.rows, own.tolist(), pvalues.tolist()):
            row.update(statistic=statistic, pvalue=pvalue, n_simulations=len(null), total=total)
        return dict(zip(self.places.tolist(), self.rows))


def _scores(measure: Combined, null: Floats, values: Floats) -> Floats:
    """Score the replicates and then the samples, each against the replicates alone."""
    size = len(null)

    def rank(pool: Floats) -> Floats:
        ranks = [pvalues_among(column[:size], column[size:]) for column in pool.T]
        return np.vstack([pooled_pvalues(pool[:size]), np.transpose(ranks)])

    _, evidence = measure.reduce(np.vstack([null, values]), rank, size)
    return measure.score(rank(evidence), evidence, evidence[:size])

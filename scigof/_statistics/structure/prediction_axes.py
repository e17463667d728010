"""The directions in which predictions are checked along one variable."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from scigof._checks import Floats, Ints
from scigof._models.predictions.residuals import View
from scigof._models.regression.bases import beyond, column_basis
from scigof._models.regression.description import Term
from scigof._statistics.structure.model_check import common_levels
from scigof._statistics.structure.term_checks import indicators, normal_ranks


@dataclass(frozen=True, eq=False)
class Axis:
    """A variable, and its normal `scores`.

    Forecasts of a series, and its regressors, follow the earlier errors. To centre or to rank
    them on the whole series would use later errors, and so give true forecasts a slope, as in the
    Dickey-Fuller test. So `in_time` each value is ranked among those before it, and nothing is
    centred. Each sum of scores is then a martingale.
    """

    term: Term
    scores: Floats
    in_time: bool
    refitted: bool  # if so, the fit has taken out the line in the values, not that in the scores

    @classmethod
    def of(cls, term: Term, in_time: bool, refitted: bool, order: Ints | None = None) -> "Axis":
        if term.levels or not in_time:
            return cls(
                term, term.values if term.levels else normal_ranks(term.values), in_time, refitted
            )
        import pandas

        rows, scores = slice(None) if order is None else order, np.empty(term.values.size)
        ranks = pandas.Series(term.values[rows]).expanding().rank().to_numpy()
        scores[rows] = special.ndtri((ranks - 0.5) / np.arange(1, ranks.size + 1))
        return cls(term, scores, in_time, refitted)

    def plain(self, view: View) -> Term:
        """Return the term as an interaction takes it."""
        values = self.scores if self.in_time else self.term.values
        return replace(self.term, values=values[view.rows])

    def line(self, view: View) -> Floats:
        term = self.plain(view)
        return indicators(term) if term.levels else term.values[:, None] - term.values.mean()

    def directions(self, view: View, variances: Floats, degree: int) -> Floats:
        """Return a factor's contrasts, or polynomials up to `degree`, that give standard scores."""
        known = None if self.in_time else np.empty((view.n, 0))
        if self.term.levels:
            return directions(common_levels(self.plain(view)), variances, known)
        s = self.scores[view.rows]
        first = self.line(view)[:, 0] if self.refitted and degree > 2 and not self.in_time else s
        return directions(np.c_[first, s * s - 1, s * s * s - 3 * s][:, :degree], variances, known)


def directions(columns: Floats, variances: Floats, known: Floats | None) -> Floats:
    """Scale columns so that their sums with residuals of these variances are standard.

    Unless `known` is None, first take out of each the constant, `known` and the columns before it.
    """
    root = np.sqrt(variances)[:, None]
    if known is None:
        sizes = np.linalg.norm(root * columns, axis=0)
        return columns[:, sizes > 0] / sizes[sizes > 0]
    return beyond(column_basis(root * np.c_[np.ones(len(root)), known]), root * columns) / root

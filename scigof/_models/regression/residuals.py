"""Quantile residuals and uniforms for a batch of refitted responses."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats, Ints
from scigof._families.batched import batched_family
from scigof._families.family import Params, take
from scigof._families.tails import FAR, LogTails, log_tails
from scigof._lazy import lazy
from scigof._models.interval_uniforms import Runs, log_tails_within, place
from scigof._models.model import Draw
from scigof._models.uniforms import (
    Uniforms,
    normal_moments,
    normal_scores,
    transform,
    with_far_tails,
)

_SAME_RESIDUAL = 1e-11


@dataclass
class Conditional:
    """Each tested response's fitted law: (y - shift) * factor follows the family at `params`."""

    response: Floats
    params: Params
    shift: Any = None
    factor: Any = None
    estimates: dict[str, Any] = field(default_factory=dict)  # what else the model's refit gave

    def standard(self, y: Floats) -> Floats:
        return y if self.shift is None else (y - self.shift) * self.factor


class Residuals:
    """The residuals of one batch, by [sample, tested row], each form computed on demand.

    `fractions` randomize the counts: each is a position between F(y - 1) and F(y). Without them,
    counts are spread evenly over those intervals.
    """

    def __init__(self, model: Any, law: Conditional, fractions: Floats | None) -> None:
        self.model, self.law, self._fractions = model, law, fractions
        self._family = model.family

    @lazy
    def _edges(self) -> tuple[Floats, Floats]:
        law, support = self.law, self.model.support
        if support is not None:
            below, above = support.cells.edges(support.numbers(law.response))
            return law.standard(below), law.standard(above)
        # Besides counts, only a Tweedie's zeros are a point mass.
        return law.response - (self._family.discrete or law.response == 0), law.response

    @lazy
    def _ranges(self) -> tuple[Floats, Floats]:
        return self._family.between(*self._edges, self.law.params)

    @lazy
    def _at_values(self) -> Floats:
        return self._family.cdf(self.law.standard(self.law.response), self.law.params)

    def _log_tails(self, fractions: Floats | float | None, rows: Ints, columns: Ints) -> LogTails:
        law, params = self.law, take(self.law.params, rows, columns)
        if fractions is None:
            return log_tails(self._family, law.standard(law.response)[rows, columns], params)
        below, above = (edge[rows, columns] for edge in self._edges)
        shares = np.broadcast_to(fractions, law.response.shape)[rows, columns]
        return log_tails_within(self._family, (below, above), shares, params)

    def _uniforms(self, fractions: Floats | None, u: Floats) -> Uniforms:
        def far(rows: Ints, ranks: Ints) -> LogTails:
            distinct, places = np.unique(rows, return_inverse=True)
            return self._log_tails(fractions, rows, np.argsort(u[distinct])[places, ranks])

        return with_far_tails(np.sort(u), far)

    def _within_cells(self, fractions: Floats) -> Uniforms:
        below, above = self._ranges
        return self._uniforms(fractions, np.minimum(below + fractions * (above - below), 1.0))

    def _placed(self) -> Uniforms:
        below, above = self._ranges
        u = place(below, above, np.ones(below.shape), below.shape[1])

        def far(rows: Ints, ranks: Ints) -> LogTails:
            distinct, places = np.unique(rows, return_inverse=True)
            columns = np.argsort((below + above)[distinct])[places, ranks]
            own, plain = self._log_tails(0.5, rows, columns), u[rows, ranks]
            alone = np.minimum(above, 1 - below)[rows, columns] < FAR
            return np.where(alone, own[0], np.log(plain)), np.where(alone, own[1], np.log1p(-plain))

        return with_far_tails(u, far)

    @lazy
    def _plain(self) -> Uniforms:
        law = self.law
        if self.model.has_atoms:
            return (
                self._placed() if self._fractions is None else self._within_cells(self._fractions)
            )
        if all(np.shape(p)[1:] in ((), (1,)) for p in law.params):
            # One law for the whole row, and CDFs run much faster on sorted values.
            return transform(self._family, np.sort(law.standard(law.response)), law.params)
        return self._uniforms(None, self._at_values)

    def _spread(self) -> Uniforms:
        order = np.argsort(self._at_values)
        ordered, shares = np.take_along_axis(self._at_values, order, axis=1), np.empty(order.shape)
        np.put_along_axis(
            shares, order, Runs(np.diff(ordered) > _SAME_RESIDUAL).fractions(), axis=1
        )
        return self._within_cells(shares)

    def draw(self) -> Draw:
        return Draw(
            len(self.law.response),
            lambda: self._plain,
            lambda: normal_scores(*self._plain.logs),
            batched_family("norm"),
            (0.0, 1.0),
            None if self.model.support is None or self.model.has_atoms else self._spread,
            residuals=self,
        )

    def quantiles(self) -> Floats:
        """Return the first sample's quantile residuals."""
        columns = np.arange(self.law.response.shape[1])
        fractions = 0.5 if self.model.has_atoms and self._fractions is None else self._fractions
        return normal_scores(*self._log_tails(fractions, 0 * columns, columns))

    @lazy
    def _moments(self) -> tuple[Floats, Floats]:
        law = self.law
        if self._family.key == "norm":
            z = (law.standard(law.response) - law.params[0]) / law.params[1]
            return z, z * z
        below, above = self._ranges if self.model.has_atoms else (self._at_values,) * 2
        z = special.ndtri((below + above) / 2)
        far = np.nonzero((above < FAR) | (below > 1 - FAR))
        if far[0].size:
            z[far] = normal_scores(*self._log_tails(0.5 if self.model.has_atoms else None, *far))
        if not self.model.has_atoms:
            return z, z * z
        low, high = (np.clip(special.ndtri(end), -9, 9) for end in (below, above))
        return normal_moments(low, high, above - below, z)

    @property
    def normal(self) -> Floats:
        """The quantile residuals; for counts, their means over the cells."""
        return self._moments[0]

    @property
    def squares(self) -> Floats:
        return self._moments[1]

    @lazy
    def excess_squares(self) -> Floats:
        """The squares, centred and scaled within each sample."""
        excess = self.squares - self.squares.mean(axis=1, keepdims=True)
        return excess / np.sqrt((excess * excess).mean(axis=1, keepdims=True) + 1e-300)

    @lazy
    def scores(self) -> tuple[Floats, Floats | None]:
        return self.model.scores(self.law)

    @lazy
    def inverse_information(self) -> Floats:
        """The inverse Fisher information of the mean's coefficients in `basis`, by sample."""
        basis, variance = self.model.basis, self.scores[1]
        assert variance is not None
        information = np.nan_to_num((basis.T * variance[:, None]) @ basis)
        # A mean on the edge of its range has so much information that it swamps a fixed ridge.
        ridge = 1e-9 + 1e-14 * np.trace(information, axis1=1, axis2=2)[:, None, None]
        return np.linalg.inv(information + ridge * np.eye(basis.shape[1]))

    @lazy
    def row_scores(self) -> Floats:
        """The mean's score for each row alone, by [row, sample], which suits sums over groups."""
        (scores, variance), weights = self.scores, self.model.row_weights
        scores = np.multiply(scores.T, weights[:, None], order="C")
        if variance is not None:
            scores /= np.sqrt(variance @ weights**2 / (weights @ weights))
        return scores

    @lazy
    def in_order(self) -> Floats:
        """The quantile residuals in the order of time."""
        return self.normal[:, self.model.order]

    def cell_edges(self) -> tuple[Floats, Floats]:
        """Return the normal scores of the ends of each cell, for the first sample of counts."""
        columns = np.arange(self.law.response.shape[1])
        params = take(self.law.params, 0 * columns, columns)
        below, above = (log_tails(self._family, edge[0], params) for edge in self._edges)
        return normal_scores(*below), normal_scores(*above)

    @property
    def is_zero(self) -> np.ndarray:
        return self.law.response == 0

    @lazy
    def zero_probabilities(self) -> Floats:
        return self._family.cdf(np.zeros(self.law.response.shape), self.law.params)

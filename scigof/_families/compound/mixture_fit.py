"""Penalized maximum likelihood for a mixture, by Newton's method from several splits of the sample.

The Hessian is that of the EM algorithm's objective, plus the variance of the parts' scores (Louis,
1982, Journal of the Royal Statistical Society B 44, 226-233). The parts are differenced
numerically.
"""

from functools import reduce
from itertools import combinations, pairwise
from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats, Ints
from scigof._families.compound.base import Part
from scigof._families.compound.mixture_parts import FittedPart
from scigof._families.compound.mixture_rows import MixtureRows
from scigof._families.compound.mixture_starts import start_spans
from scigof._families.family import Fits, Known, Status
from scigof._families.fits.general.interval_likelihood import RecordedLikelihood
from scigof._families.fits.newton import maximize
from scigof._families.fits.stencil import NUDGE, derivatives, stencil

_VALUES_AT_ONCE = 2**13


def fit_mixture(
    parts: list[Part], shares: tuple[str, ...], likelihood: RecordedLikelihood, known: Known
) -> Fits:
    """Climb from every start on a few rows that stand for a sample, then from the best on all."""
    rows, weights = MixtureRows.of(likelihood), [*map(known.get, shares), None]
    traits = [(p.family.key or id(p.family), p.own(known), w) for p, w in zip(parts, weights)]
    kinds = [traits.index(each) for each in traits]
    supports = np.array([part.family.fixed_support(part.own(known)) for part in parts])
    spans = start_spans(rows, kinds, (supports[:, 0].min(), supports[:, 1].max()))
    fitted = [FittedPart(p.family, p.own(known), rows, spans[:, :, k]) for k, p in enumerate(parts)]
    count = spans.shape[1]
    objective, problems = _Objective(fitted, weights, count), np.arange(len(spans) * count)
    start = objective.start(np.log(np.diff(spans).reshape(-1, len(parts)).T))
    theta = objective.climb(rows.few(), start, problems, 1e-3, 8)
    # A few rows can miss a small part, so a start competes with where it led.
    theta, problems = np.hstack([theta, start]), np.tile(problems, 2)
    values = np.nan_to_num(
        objective.over(rows, theta, problems, False)[0], nan=-np.inf, neginf=-np.inf
    )
    places = (
        np.arange(problems.size).reshape(2, -1, count).transpose(1, 0, 2).reshape(len(spans), -1)
    )
    best = places[np.arange(len(spans)), values[places].argmax(axis=1)]
    theta = objective.climb(rows, theta[:, best], problems[best], 4e-3 / rows.counts[0].sum(), 30)
    return _in_order(objective, theta, problems[best], kinds, np.isfinite(values[best]))


class _Objective:
    """The mean penalized log-likelihood. The log odds of the free weights come first in theta."""

    def __init__(self, parts: list[FittedPart], weights: list[Any], starts: int) -> None:
        self.parts, self._starts = parts, starts
        self._free = [k for k, weight in enumerate(weights) if weight is None]
        self._known = np.array([weight or 0.0 for weight in weights])
        ends = np.cumsum([len(self._free) - 1, *(part.size for part in parts)])
        self.slices, self._odds = [slice(*pair) for pair in pairwise(ends)], int(ends[0])

    def start(self, log_sizes: Floats) -> Floats:
        theta = np.zeros((self.slices[-1].stop, log_sizes.shape[1]))
        theta[: self._odds] = log_sizes[self._free[:-1]] - log_sizes[-1]
        return theta

    def weights(self, theta: Floats) -> tuple[Floats, Floats]:
        """Return the weights by [part, problem], and the free ones as shares of their total."""
        shares = special.softmax(np.vstack([theta[: self._odds], np.zeros(theta.shape[1])]), axis=0)
        weights = np.tile(self._known[:, None], theta.shape[1])
        weights[self._free] = shares * (1 - self._known.sum())
        return weights, shares

    def climb(
        self, rows: MixtureRows, theta: Floats, problems: Ints, tolerance: float, iterations: int
    ) -> Floats:
        reach = np.vstack(
            [
                np.full((self._odds, problems.size), 12.0),
                *(p.reach[:, problems] for p in self.parts),
            ]
        )

        def objective(theta: Floats, chosen: Any) -> Any:
            return self.over(rows, theta, problems[chosen])

        return maximize(objective, theta, -reach, reach, 1.5, iterations, tolerance)[0]

    def over(self, rows: MixtureRows, theta: Floats, problems: Ints, in_full: bool = True) -> Any:
        """Return the value, the gradient and the Hessian, with the problems last."""
        step = max(1, _VALUES_AT_ONCE // rows.x.shape[1])
        pieces = [
            self._evaluate(
                rows.take(own // self._starts).with_windows(),
                theta[:, k : k + step],
                own,
                in_full,
            )
            for k in range(0, problems.size, step)
            for own in [problems[k : k + step]]
        ]
        return tuple(np.concatenate(each, axis=-1) for each in zip(*pieces))

    def _evaluate(self, rows: MixtureRows, theta: Floats, problems: Ints, in_full: bool) -> Any:
        logs, penalties = self._of_parts(rows, theta, problems, in_full)
        weights, shares = self.weights(theta)
        joint = [each[0] + np.log(weight)[:, None] for each, weight in zip(logs, weights)]
        top = reduce(np.maximum, joint)
        chances = np.exp(np.array(joint) - top)
        total, counts = chances.sum(axis=0), rows.counts
        n = np.maximum(counts, 0).sum(axis=1)
        value = np.einsum("ij,ij->i", counts, top + np.log(total)) - sum(p[0] for p in penalties)
        if not in_full:
            return (value / n,)
        chances /= total
        size, odds = len(theta), self._odds
        gradient, hessian = np.zeros((size, problems.size)), np.zeros((size, size, problems.size))
        masses, scores = (chances * counts).sum(axis=2)[self._free], []
        gradient[:odds] = (masses - masses.sum(axis=0) * shares)[:odds]
        bend = (np.eye(odds)[..., None] - shares[None, :odds]) * shares[:odds, None]
        hessian[:odds, :odds] = -masses.sum(axis=0) * bend
        for k, (part, own) in enumerate(zip(self.parts, self.slices)):
            changes = logs[k][1:] - logs[k][0]
            if not np.isfinite(changes.sum()):  # a row lies outside this part's support
                changes[~np.isfinite(changes)] = 0.0
            gains = np.einsum("sij,ij->si", changes, chances[k] * counts)
            gains -= penalties[k][1:] - penalties[k][0]
            gradient[own], hessian[own, own] = derivatives(gains, part.size)
            scores.append((changes[: part.size] - changes[part.size : 2 * part.size]) / (2 * NUDGE))
        for j, k in combinations(range(len(logs)), 2):
            apart = np.zeros((problems.size, size, counts.shape[1]))
            for sign, place in ((1, j), (-1, k)):
                apart[:, self.slices[place]] = sign * scores[place].transpose(1, 0, 2)
                if place in self._free:
                    slope = (np.array(self._free[:-1]) == place)[:, None] - shares[:odds]
                    apart[:, :odds] += sign * slope.T[..., None]
            weighted = apart * (counts * chances[j] * chances[k])[:, None]
            hessian += (weighted @ apart.transpose(0, 2, 1)).transpose(1, 2, 0)
        return value / n, gradient / n, hessian / n

    def _of_parts(
        self, rows: MixtureRows, theta: Floats, problems: Ints, in_full: bool
    ) -> tuple[list[Floats], list[Floats]]:
        """Return each part's log-likelihoods by [point, problem, row], and its penalties."""
        logs, members = [], []
        penalties: list[Floats] = []
        for part, own in zip(self.parts, self.slices):
            points = theta[own].T + stencil(part.size)[: None if in_full else 1, None]
            params, quartiles = part.members(points, problems)
            members.append(params)
            logs.append(rows.logs(part.family, params).reshape(len(points), *rows.x.shape))
            penalties.append(part.penalty(quartiles, problems) + np.zeros(points.shape[:2]))
        if (empty := rows.counts == 0).any():  # a table's empty cell may be impossible
            for each in logs:
                each[:, empty] = 0.0
        far = ~rows.points & (reduce(np.maximum, (each[0] for each in logs)) < -14)
        for part, params, each in zip(self.parts, members, logs) if far.any() else ():
            rows.mend(each, part.family, params, far)
        return logs, penalties


def _in_order(
    objective: _Objective, theta: Floats, problems: Ints, kinds: list[int], found: Any
) -> Fits:
    """Return the fits, with parts of the same kind in the order of their medians."""
    tables, keys, widened = [], [], np.zeros(problems.size, dtype=bool)
    for part, own, weight in zip(objective.parts, objective.slices, objective.weights(theta)[0]):
        params, quartiles = part.members(theta[own].T[None], problems)
        tables.append(np.column_stack(np.broadcast_arrays(weight, *map(np.ravel, params))))
        if part.family.discrete:
            levels = np.linspace(0.01, 0.99, 50)
            quartiles = part.family.ppf(levels, params).mean(axis=-1, keepdims=True).repeat(3, -1)
        keys.append(np.broadcast_to(quartiles[..., 1].ravel(), problems.shape))
        widened |= part.narrowness(quartiles, problems)[1].ravel() > 0.7
    for kind in set(kinds):
        alike = [k for k, each in enumerate(kinds) if each == kind]
        order = np.argsort([keys[k] for k in alike], axis=0, kind="stable")
        ordered = np.take_along_axis(np.array([tables[k] for k in alike]), order[..., None], 0)
        for k, table in zip(alike, ordered):
            tables[k] = table
    columns = np.hstack([*(each[:, :1] for each in tables[:-1]), *(each[:, 1:] for each in tables)])
    status = np.where(widened, Status.WIDENED, Status.MAXIMUM)
    return Fits.of(*columns.T, status=np.where(found, status, Status.FAILED))

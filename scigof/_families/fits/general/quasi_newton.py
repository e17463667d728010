"""A quasi-Newton method that maximizes many likelihoods at once, with numerical derivatives.

The information matrix is estimated at each point by the outer product of the scores (BHHH), which
adapts to ridges and to nearby support bounds. BFGS updates from the last few steps correct it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from scigof._checks import Bools, Floats, Ints

# (coordinates by [point, coordinate], the problem of each point) -> log-likelihoods by row of data.
Terms = Callable[[Floats, Ints], Floats]

_MEMORY = 4
_RADIUS = 2.0
_PATIENCE = 5  # steps over which progress is judged
_NUDGE = 1e-6
_NOISE = 1e-7  # a gain this small may be lost to rounding error
_STEEP = 0.5
_FARTHEST = 40.0


@dataclass
class Summit:
    """The result of the maximization, by problem."""

    theta: Floats
    value: Floats
    settled: Bools  # False if not finite, or still improving when the iterations ran out
    on_ridge: Bools  # whether the last step was limited by the trust radius or by `reach`
    crossings: Ints  # by [problem, side]: trial points that gave an extreme row zero likelihood


def climb(
    terms: Terms,
    weights: Floats | None,
    ends: Ints,
    start: Floats,
    reach: Floats,
    tolerance: float,
    iterations: int,
    max_crossings: Floats,
    scores: Callable[[Floats, Ints, Floats], Floats] | None = None,
) -> Summit:
    """Maximize each likelihood from `start`, until a step would gain less than `tolerance`.

    Coordinates stay within +-`reach`, which is extended where the slope is still steep. `ends`
    indexes the extreme rows of data. A problem is abandoned once `max_crossings` trial points have
    put such a row outside the support, as a bound is then converging on the data.
    """
    state = _State(terms, weights, ends, start, reach)
    state.own_scores = scores
    state.centred = tolerance < _NUDGE  # forward differences would bias a flat maximum
    active = np.flatnonzero(np.isfinite(state.value))
    moved = active
    for _ in range(iterations):
        if moved.size:
            state.aim(moved)
        if active.size == 0:
            break
        better = state.try_step(active)
        short = state.length[active] < 1e-3
        state.forget(active[short & state.remembers(active)])
        done = (
            (state.promise[active] < np.where(better, tolerance, max(tolerance, _NOISE)))
            | (state.length[active] < 1e-3)
            | (state.recent_gain(active) < 3 * tolerance)
            | (state.crossings[active] >= max_crossings[active]).any(axis=1)
        )
        moved, active = active[~done & (better | short)], active[~done]
    settled = np.isfinite(state.value)
    settled[active] = state.recent_gain(active) < 0.1
    return Summit(state.theta, state.value, settled, state.on_ridge, state.crossings)


def weighted_sum(logs: Floats, weights: Floats | None, rows: Ints) -> Floats:
    """Add up each point's terms; anything but a finite total counts as impossible."""
    total = logs.sum(axis=1) if weights is None else np.einsum("ij,ij->i", logs, weights[rows])
    return np.where(np.isfinite(total), total, -np.inf)


class _State:
    centred = False
    own_scores: Callable[[Floats, Ints, Floats], Floats] | None = (
        None  # replaces finite differences
    )

    def __init__(
        self, terms: Terms, weights: Floats | None, ends: Ints, start: Floats, reach: Floats
    ) -> None:
        count, size = start.shape
        self._terms, self._weights, self._ends = terms, weights, ends
        self.theta, self._reach = start.copy(), np.maximum(reach, np.abs(start))
        self._logs = terms(self.theta, np.arange(count))
        self.value = weighted_sum(self._logs, weights, np.arange(count))
        self._nudges = np.full((count, size), _NUDGE)
        self._gradient, self._step, self._taken = np.zeros((3, count, size))
        self._pairs = np.zeros((count, _MEMORY, 2, size))  # steps, and decreases of the gradient
        self._history = np.full((count, _PATIENCE), -np.inf)
        self._radius = np.ones(count)
        self.length = np.ones(count)  # the fraction of the step to try next
        self.promise = np.full(count, np.inf)  # the predicted gain of the step
        self.on_ridge = np.zeros(count, dtype=bool)
        self.crossings = np.zeros((count, 2), dtype=np.intp)

    def remembers(self, rows: Ints) -> Bools:
        return self._pairs[rows, -1, 0].any(axis=1)

    def forget(self, rows: Ints) -> None:
        self._pairs[rows], self._taken[rows], self.length[rows] = 0.0, 0.0, 1.0

    def recent_gain(self, rows: Ints) -> Floats:
        return self.value[rows] - self._history[rows, 0]

    def _scores(self, rows: Ints) -> Floats:
        """Return derivatives by [problem, coordinate, row of data]."""
        if self.own_scores is not None:
            return self.own_scores(self.theta[rows], rows, self._logs[rows])
        size = self.theta.shape[1]
        among, axes = np.repeat(rows, size), np.tile(np.arange(size), rows.size)
        nudges = self._nudges[rows].ravel()

        def differences(chosen: Ints | slice, by: Floats) -> Floats:
            points = self.theta[among[chosen]]
            points[np.arange(len(points)), axes[chosen]] += by
            found = self._terms(points, among[chosen])
            found -= self._logs[among[chosen]]
            found /= by[:, None]
            return found

        scores = differences(slice(None), nudges)
        if self.centred:
            scores = (scores + differences(slice(None), -nudges)) / 2
        # Near a support bound a difference may be infinite: reverse it, then shorten it.
        for factor in (1.0, -1.0, 1e-4, -1e-4, 0.0)[not self.centred :]:
            broken = np.flatnonzero(~np.isfinite(scores.sum(axis=1)))
            if broken.size == 0:
                break
            scores[broken] = differences(broken, factor * nudges[broken]) if factor else 0.0
        return scores.reshape(rows.size, size, -1)

    def aim(self, rows: Ints) -> None:
        """Compute the gradient, the next step and its predicted gain at the current points."""
        scores = self._scores(rows)
        weighted = scores if self._weights is None else scores * self._weights[rows, None]
        gradient = weighted.sum(axis=2)
        information = weighted @ scores.swapaxes(1, 2)
        diagonal = np.einsum("ijj->ij", information)
        steepest = np.abs(scores).max(axis=2)
        self._nudges[rows] = np.clip(1e-4 / (steepest + 1e-30), 1e-14, _NUDGE)

        newest = np.stack([self._taken[rows], self._gradient[rows] - gradient], axis=1)
        pairs = np.concatenate([self._pairs[rows, 1:], newest[:, None]], axis=1)
        self._pairs[rows], self._gradient[rows] = pairs, gradient
        for step, fall in pairs.transpose(1, 2, 0, 3):
            if step.any():
                information[:] = _updated(information, step, fall)
        theta = self.theta[rows]
        outward = np.where(np.abs(theta) >= self._reach[rows], gradient * np.sign(theta), 0.0)
        # Towards a limiting distribution the slope vanishes, so a steep one means a maximum ahead.
        steep = (outward > _STEEP) & (outward**2 > 2 * diagonal)
        extended = steep & (np.abs(theta) < _FARTHEST)
        self._reach[rows] += _RADIUS * extended
        held = (outward > 0) & ~extended
        step, self.on_ridge[rows] = _bounded_step(information, gradient, held, self._radius[rows])
        self._step[rows], self.length[rows] = step, 1.0
        # A short radius must not pass for convergence.
        stretch = np.where(self.on_ridge[rows], _RADIUS / self._radius[rows], 1.0)
        self.promise[rows] = (gradient * step).sum(axis=1) / 2 * stretch
        self.on_ridge[rows] |= held.any(axis=1)

    def try_step(self, rows: Ints) -> Bools:
        """Take each step that raises the likelihood, and shorten the rest. Return which rose."""
        length = self.length[rows]
        trial = self.theta[rows] + length[:, None] * self._step[rows]
        trial = np.clip(trial, -self._reach[rows], self._reach[rows])
        logs = self._terms(trial, rows)
        value = weighted_sum(logs, self._weights, rows)
        self.crossings[rows] += np.take_along_axis(logs, self._ends[rows], axis=1) == -np.inf
        better = value > self.value[rows]
        self.length[rows[~better]] /= 4
        up, taken = rows[better], (trial - self.theta[rows])[better]
        radius = np.where(length[better] == 1, 2 * self._radius[up], 2 * _norm(taken))
        self._radius[up], self._taken[up] = np.clip(radius, 0.02, _RADIUS), taken
        self._history[up] = np.c_[self._history[up, 1:], self.value[up]]
        self.theta[up], self.value[up], self._logs[up] = trial[better], value[better], logs[better]
        self.length[up] = 1.0
        return better


def _norm(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))


def _updated(information: Floats, step: Floats, fall: Floats) -> Floats:
    """Return the BFGS update, with Powell's damping so that it stays positive definite."""
    pushed = np.einsum("ijk,ik->ij", information, step)
    expected, seen = (np.einsum("ij,ij->i", step, each)[:, None] for each in (pushed, fall))
    share = np.where(seen < 0.2 * expected, 0.8 * expected / (expected - seen), 1.0)
    fall = share * fall + (1 - share) * pushed
    gained = fall / np.sqrt(np.maximum(seen, 0.2 * expected))
    lost = pushed / np.sqrt(expected)
    change = gained[:, :, None] * gained[:, None] - lost[:, :, None] * lost[:, None]
    return information + np.where(np.isfinite(change.sum(axis=(1, 2)))[:, None, None], change, 0.0)


def _bounded_step(
    information: Floats, gradient: Floats, held: Bools, radius: Floats
) -> tuple[Floats, Bools]:
    """Return Newton's step, damped to a length of about `radius`, and whether it was damped."""
    eye = np.eye(gradient.shape[1])
    broken = ~np.isfinite(information.sum(axis=(1, 2)))[:, None]
    held = held | broken
    matrix = np.where(held[:, :, None] | held[:, None], eye, information)
    gradient = np.where(held, 0.0, gradient)
    # Scaling to a unit diagonal keeps the solution accurate when curvatures differ widely.
    units = 1 / np.sqrt(np.abs(np.einsum("ijj->ij", matrix)) + 1e-12)
    matrix = matrix * units[:, :, None] * units[:, None] + 1e-11 * eye
    step, damping = np.empty_like(gradient), np.zeros(len(gradient))
    rows = np.arange(len(gradient))
    for _ in range(6):
        damped = matrix[rows] + (damping[rows, None] * units[rows] ** 2)[:, None] * eye
        solution = np.linalg.solve(damped, (gradient[rows] * units[rows])[..., None])
        step[rows] = solution[..., 0] * units[rows]
        rows = rows[_norm(step[rows]) > 1.2 * radius[rows]]
        if rows.size == 0:
            break
        length = _norm(step[rows])
        curvature = np.abs((gradient[rows] * step[rows]).sum(axis=1)) / length**2
        damping[rows] += curvature * (length / radius[rows] - 1)
    step *= np.minimum(1.0, 1.2 * radius / _norm(step))[:, None]
    return np.nan_to_num(step), damping > 0

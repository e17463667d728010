"""One likelihood in which the repairs of any model can be compared.

Under the fitted model each quantile residual is standard normal, and a count's is known to lie in
a cell. A repair lets their location, their scale or the odds of a zero follow some columns, or
frees their skew and tails by the sinh-arcsinh transform.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, special

from scigof._checks import Floats

_NARROW = 1e-3  # a cell that is read as a point
_MOST_STEPS = 50
_HALF_LOG_TAU = np.log(2 * np.pi) / 2


@dataclass(frozen=True, eq=False)
class Extension:
    """What a repair frees. Columns are by [tested row, column]."""

    location: Floats | None = None
    scale: Floats | None = None
    zeros: Floats | None = None
    skew: bool = False
    tails: bool = False
    shift: Any = 0.0  # of the location, estimated beforehand


@dataclass(frozen=True, eq=False)
class Fit:
    loglik: float
    # By [predictor, row]: the location, log scale, change in the log odds of a zero, skew
    # (positive if to the right) and tails (positive if long); and the log-likelihood's slopes.
    predictors: Floats
    slopes: Floats
    extensions: tuple[Extension, ...]

    @property
    def location(self) -> Floats:
        return self.predictors[0]

    @property
    def log_scale(self) -> Floats:
        return self.predictors[1]


class Latent:
    """The quantile residuals of a model, to which extensions are fitted."""

    def __init__(self, z: Floats, base: Extension, residuals: Any = None) -> None:
        """`base` is what a refit would free. `residuals` gives the cells, if `z` lie in any."""
        self._base, self.n = base, z.size
        self.z = self.low = self.high = np.nan_to_num(z, posinf=1e3, neginf=-1e3)
        self._in_cell = np.zeros(self.n, dtype=bool)
        if residuals is not None:
            low, high = residuals.cell_edges()
            self._in_cell = high - low > _NARROW
            self.low, self.high = (np.where(self._in_cell, end, self.z) for end in (low, high))
            self._is_zero = residuals.is_zero[0]
            chances = np.clip(residuals.zero_probabilities[0], 1e-12, 1 - 1e-12)
            self.zero_odds, self._zero_edge = special.logit(chances), special.ndtri(chances)

    def below(self, score: float, fit: Fit | None) -> Floats:
        """Return each row's chance to lie below a score, under a fit or the tested model."""
        law = fit.predictors[[0, 1, 3, 4]] if fit else np.zeros((4, self.n))
        cut = np.clip(score, self.low, self.high)
        part, whole = (_log_mass(self.low, end, law)[0] for end in (cut, self.high))
        inside = (self.low < score) & (score < self.high)
        return np.where(inside, np.exp(part - whole), self.high <= score)

    def _bases(self, extensions: Sequence[Extension]) -> list[Floats]:
        """Return an orthonormal basis for each predictor."""
        one = np.ones((self.n, 1))
        columns = [
            *([getattr(e, part) for e in extensions] for part in ("location", "scale", "zeros")),
            *([one] * any(getattr(e, part) for e in extensions) for part in ("skew", "tails")),
        ]
        blocks = (np.hstack([one[:, :0], *(c for c in own if c is not None)]) for own in columns)
        return [block @ _inverse_root(block.T @ block) for block in blocks]

    def count(self, extension: Extension) -> int:
        """Return how many parameters an extension has, beyond those of a refit."""
        with_it, without = (self._bases([self._base, *more]) for more in ([extension], []))
        return sum(new.shape[1] - old.shape[1] for new, old in zip(with_it, without))

    def score_test_gain(self, fit: Fit, extension: Extension) -> float:
        """Approximate the log-likelihood that one more extension would gain, by a score test."""
        bases = self._bases((*fit.extensions, extension))
        rows = np.hstack([slope[:, None] * basis for slope, basis in zip(fit.slopes, bases)])
        steps = rows.sum(axis=0) @ _inverse_root(rows.T @ rows)
        return float(steps @ steps / 2)

    def fit(self, extensions: Sequence[Extension], near: Fit | None = None) -> Fit:
        """Return the maximum likelihood fit of these extensions together; it may be `near` one."""
        every = (self._base, *extensions)
        bases, shift = self._bases(every), sum(e.shift for e in every)
        cuts, hurdle = np.cumsum([b.shape[1] for b in bases]), bool(bases[2].size)

        def evaluate(theta: Floats) -> tuple[float, Floats, Floats]:
            predictors = np.stack([basis @ own for basis, own in zip(bases, np.split(theta, cuts))])
            predictors[0] += shift
            value, slopes = self._loglike(predictors, hurdle)
            sound = np.isfinite(value + slopes.sum())
            return (value, predictors, slopes) if sound else (-1e30, predictors, 0 * predictors)

        # One start is by least squares, as the residuals of a gross misfit may be in the hundreds.
        rough = np.zeros((5, self.n))
        rough[0], rough[1] = self.z - shift, np.log(max(float(self.z.std()), 1.0))
        guesses = [rough, 0 * rough, *([] if near is None else [near.predictors])]
        starts = [np.concatenate([p @ b for p, b in zip(guess, bases)]) for guess in guesses]
        start, (value, predictors, slopes) = max(
            ((each, evaluate(each)) for each in starts), key=lambda pair: pair[1][0]
        )
        # The scores' outer products make the likelihood nearly round; the ridge bounds the steps.
        rows = np.hstack([slope[:, None] * basis for slope, basis in zip(slopes, bases)])
        units = _inverse_root(rows.T @ rows + 0.02 * np.eye(start.size))

        def loss(step: Floats) -> tuple[float, Floats]:
            nonlocal value, predictors, slopes
            found = evaluate(start + units @ step)
            if found[0] > value:
                value, predictors, slopes = found
            return -found[0], -np.concatenate([s @ b for s, b in zip(found[2], bases)]) @ units

        if start.size:
            options = {"maxiter": _MOST_STEPS, "gtol": 0.05, "ftol": 1e-10}
            optimize.minimize(loss, 0 * units[0], jac=True, method="L-BFGS-B", options=options)
        return Fit(value, predictors, slopes, every)

    def _loglike(self, predictors: Floats, hurdle: bool) -> tuple[float, Floats]:
        """Return the log-likelihood, and its slopes by [predictor, row]."""
        location, log_scale, odds, skew, tails = predictors
        if not (hurdle or self._in_cell.any() or skew.any() or tails.any()):
            return _normal_loglike(self.z, location, log_scale)
        law = np.stack([location, log_scale, skew, tails])
        values, slopes = np.zeros(self.n), np.zeros((4, self.n))
        rows = ~self._is_zero if hurdle else np.ones(self.n, dtype=bool)
        if (own := rows & ~self._in_cell).any():
            values[own], slopes[:, own] = _log_density(self.z[own], law[:, own])
        if (own := rows & self._in_cell).any():
            values[own], slopes[:, own] = _log_mass(self.low[own], self.high[own], law[:, own])
        by_odds = np.zeros(self.n)
        if hurdle:  # the zeros have their own odds, and the other rows are known not to be zero
            above, changes = _log_mass(self._zero_edge[rows], np.array(np.inf), law[:, rows])
            values[rows] -= above
            slopes[:, rows] -= changes
            odds = odds + self.zero_odds
            values += special.log_expit(np.where(rows, -odds, odds))
            by_odds = self._is_zero - special.expit(odds)
        return float(values.sum()), np.insert(slopes, 2, by_odds, axis=0)


def _normal_loglike(z: Floats, location: Floats, log_scale: Floats) -> tuple[float, Floats]:
    """The commonest case, at a fraction of the cost. A shape still needs its slopes at zero."""
    units = np.exp(-log_scale)
    t = (z - location) * units
    squares, slopes = t * t, np.zeros((5, z.size))
    root = np.sqrt(1 + squares)
    slopes[0], slopes[1], slopes[3] = t * units, squares - 1, t * squares / root
    slopes[4] = slopes[3] * np.arcsinh(t) - 1
    return float(-squares.sum() / 2 - log_scale.sum()), slopes


def _inverse_root(products: Floats) -> Floats:
    """Return T such that T' products T is an identity, of the rank of `products`."""
    units = 1 / np.sqrt(np.diag(products) + 1e-300)
    values, vectors = np.linalg.eigh(products * units * units[:, None])
    return units[:, None] * vectors[:, values > 1e-10] / np.sqrt(values[values > 1e-10])


def _normalised(z: Floats, law: Floats) -> tuple[Floats, Floats]:
    """Return the standard normal value of each residual, and its slopes by [predictor, row]."""
    location, log_scale, skew, tails = law
    units, power = np.exp(-log_scale), np.exp(-tails)
    t = (z - location) * units
    stretched = power * np.arcsinh(t)
    w = np.sinh(stretched - skew)
    cosh = np.sqrt(1 + w * w)
    by_t = cosh * power / np.sqrt(1 + t * t)
    return w, np.stack([-by_t * units, -by_t * t, -cosh, -cosh * stretched])


def _log_density(z: Floats, law: Floats) -> tuple[Floats, Floats]:
    w, slopes = _normalised(z, law)
    units = np.exp(-law[1])
    t = (z - law[0]) * units
    values = (np.log((1 + w * w) / (1 + t * t)) - w * w) / 2 - law[1] - law[3]
    slopes *= w / (1 + w * w) - w
    slopes[0] += t / (1 + t * t) * units
    slopes[1] -= 1 / (1 + t * t)
    slopes[3] -= 1
    return values, slopes


def _log_mass(low: Floats, high: Floats, law: Floats) -> tuple[Floats, Floats]:
    (a, by_a), (b, by_b) = (_normalised(end, law) for end in (low, high))
    upper = a > -b  # there the mass is a difference of upper tails
    near, far = special.log_ndtr(np.where(upper, -a, b)), special.log_ndtr(np.where(upper, -b, a))
    values = near + np.log(-np.expm1(far - near))
    at_a, at_b = (
        np.where(np.isfinite(w), by * np.exp(-w * w / 2 - _HALF_LOG_TAU - values), 0.0)
        for w, by in ((a, by_a), (b, by_b))
    )
    return values, at_b - at_a

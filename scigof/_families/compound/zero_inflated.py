"""A mass at zero beside another family, and its maximum likelihood fit."""

from copy import copy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scigof._checks import Bools, FitError, Floats, Ints
from scigof._families.compound.base import Compound, Part, mixed_moments
from scigof._families.family import Family, Fits, Known, Params, Status
from scigof._families.fits.general.estimator import Effort
from scigof._families.fits.general.interval_likelihood import (
    RecordedLikelihood,
    fit_recorded,
    refit_recorded,
)
from scigof._families.truncation import log_probability

_TINY = 1e-300


class WithZeros(Compound):
    _at = 0.0  # where the mass lies

    def __init__(self, source: Any, part: Part) -> None:
        super().__init__(source, ("p_zero",), [part])
        self._rest, self.has_atom = part.family, not self.discrete

    def for_left_closed_cells(self) -> Family:
        moved = copy(self)
        moved._at = _TINY * self.has_atom  # noqa: SLF001
        return moved

    def frozen(self, params: Params) -> Any:
        return self._source(*params)

    def around_atom(self, lower: Floats, upper: Floats) -> Floats:
        return np.where((lower == 0) & (upper == 0), -_TINY, lower) if self.has_atom else lower

    def cdf(self, x: Floats, params: Params) -> Floats:
        return (1 - params[0]) * self._rest.cdf(x, params[1:]) + params[0] * (x >= self._at)

    def _with_mass(self, logs: Floats, holds_zero: Bools, share: Any) -> Floats:
        return np.logaddexp(np.log1p(-share) + logs, np.log(share * holds_zero))

    def logcdf(self, x: Floats, params: Params) -> Floats:
        return self._with_mass(self._rest.logcdf(x, params[1:]), x >= self._at, params[0])

    def logsf(self, x: Floats, params: Params) -> Floats:
        return self._with_mass(self._rest.logsf(x, params[1:]), x < self._at, params[0])

    def logpdf(self, x: Floats, params: Params) -> Floats:
        logs = np.where((x == 0) & self.has_atom, -np.inf, self._rest.logpdf(x, params[1:]))
        return self._with_mass(logs, x == 0, params[0])

    def ppf(self, q: Floats, params: Params) -> Floats:
        share, own = params[0], params[1:]
        below = self._rest.ppf(np.minimum(q / (1 - share), 1.0), own)
        above = self._rest.ppf(np.maximum((q - share) / (1 - share), 0.0), own)
        x = np.where(q > share, np.maximum(above, self._at), self._at)
        x = np.where(share > 0, np.where(below < 0, below, x), below)
        return np.where((q >= 0) & (q <= 1), x, np.nan)

    def isf(self, q: Floats, params: Params) -> Floats:
        upper = self._rest.isf(q / (1 - params[0]), params[1:])
        return np.where((upper > 0) & (q < 1 - params[0]), upper, self.ppf(1 - q, params))

    def sample(self, rng: np.random.Generator, shape: tuple[int, int], params: Params) -> Floats:
        x = self._rest.sample(rng, shape, params[1:])
        return np.where(rng.random(shape) < params[0], self._at, x)

    def support(self, params: Params) -> tuple[Any, Any]:
        low, high = super().support(params)
        return np.minimum(low, 0.0), np.maximum(high, 0.0)

    def fixed_support(self, known: Known) -> tuple[float, float]:
        low, high = super().fixed_support(known)
        return min(low, 0.0), max(high, 0.0)

    def quadrature(self, params: Params, low: float, high: float) -> tuple[Floats, Floats]:
        if self.discrete:
            return super().quadrature(params, low, high)
        x, weights = self._rest.quadrature(params[1:], low, high)
        mass = [params[0]] * (low <= 0 <= high and params[0] > 0)
        return np.append(x, [0.0] * len(mass)), np.append((1 - params[0]) * weights, mass)

    def mean(self, params: Params) -> Floats:
        return (1 - params[0]) * self._rest.mean(params[1:])

    def moments(self, params: Params) -> Floats:
        rest = self._rest.moments(params[1:])
        return mixed_moments([params[0], 1 - params[0]], [np.zeros(4), rest])

    def fit_rows(
        self, likelihood: RecordedLikelihood, known: Known, start: Params | None, effort: Effort
    ) -> Fits:
        own, rest = self.parts[0].own(known), self._profiled(likelihood, known)
        free, others = len(self._rest.param_names) - len(own), rest.counts * ~rest.zero
        if start is None and len(rest) == 1:
            self.check_enough(int(others.sum()), free, "that are not zero")
            if not (rest.sees_zero.any() or "p_zero" in known):
                raise FitError(
                    f"The truncation leaves out zero, so its mass cannot be estimated. Fit "
                    f"{self._rest.name} alone."
                )
        if not free:
            fits = Fits.of(*own.values(), status=np.zeros(len(rest), dtype=int))
        elif start is None:
            each = [fit_recorded(rest.take([row]), own, {}) for row in range(len(rest))]
            fits = Fits(np.vstack([f.params for f in each]), np.hstack([f.status for f in each]))
        else:
            fits = refit_recorded(rest, own, start[1:], effort)
        odds = rest.best_odds(fits.columns(), np.arange(len(rest)))
        has_spread = (np.count_nonzero(others, axis=1) > 1) | self.discrete | (free < 2)
        status = np.where((others.sum(axis=1) > free) & has_spread, fits.status, Status.FAILED)
        return Fits.of(known.get("p_zero", odds / (1 + odds)), *fits.params.T, status=status)

    def _profiled(self, whole: RecordedLikelihood, known: Known) -> "_Profiled":
        zero = (whole.lower < self._at) & (whole.upper >= self._at) & (whole.counts > 0)
        sees_zero = np.ones((len(whole), 1), dtype=bool)
        if whole.low is not None and whole.high is not None:
            sees_zero = (whole.low < self._at) & (whole.high >= self._at)
        # An empty interval spares the far tails a row that only the mass can explain.
        edge = self._rest.fixed_support(self.parts[0].own(known))[0]
        alone = zero & ((whole.lower == -_TINY) | (whole.upper + self.discrete <= edge))
        fields: dict[str, Any] = vars(whole) | {
            "family": self._rest,
            "lower": np.where(alone, whole.upper, whole.lower),
        }
        share = known.get("p_zero")
        odds = None if share is None else share / (1 - share)
        return _Profiled(**fields, zero=zero, sees_zero=sees_zero, odds=odds)


@dataclass(frozen=True)
class _Profiled(RecordedLikelihood):
    """The likelihood of the other family's parameters, at the best mass at zero for each."""

    zero: Any = None  # the rows that may be a zero
    sees_zero: Any = None  # the windows that hold zero
    odds: float | None = None  # of the mass, if it is known

    is_plain = False

    @property
    def informative(self) -> Bools:
        return (self.counts > 0) & ~self.zero

    def quantiles(self, levels: Floats) -> Floats:
        return RecordedLikelihood.quantiles(replace(self, weights=self.counts * ~self.zero), levels)

    def _logs(self, params: Params, rows: Ints, sides: Bools | None) -> tuple[Floats, Floats]:
        """Return the family's log probabilities of the rows, and of their windows."""
        logs = super().terms(params, rows, sides)
        seen: Floats = np.zeros((rows.size, 1))
        if self.low is not None and self.high is not None:
            seen = log_probability(self.family, self.low[rows], self.high[rows], params)
        return logs + seen, seen

    def best_odds(self, params: Params, rows: Ints) -> Floats:
        return self._odds(*self._logs(params, rows, None), rows)[:, 0]

    def _odds(self, logs: Floats, seen: Floats, rows: Ints) -> Floats:
        """Solve sum c / (odds + P) over possible zeros = sum c / (odds + W) over their windows.

        Each side is replaced by one row with the same sum, which is exact if it has only one.
        """
        odds = np.full((rows.size, 1), 1.0 if self.odds is None else self.odds)
        if self.odds is not None:
            return odds
        counts, columns = self.counts[rows], np.flatnonzero(self.zero.any(axis=0))
        zeros, chances = (counts * self.zero[rows])[:, columns], np.exp(logs[:, columns])
        at_risk = counts if seen.shape[1] > 1 else counts.sum(axis=1, keepdims=True)
        sides = (
            (zeros, np.where(zeros > 0, chances, 1.0)),
            (at_risk * self.sees_zero[rows], np.exp(seen)),
        )
        few, many = (each.sum(axis=1, keepdims=True) for each, _ in sides)
        for _ in range(1 if columns.size < 2 and seen.shape[1] == 1 else 40):
            chance, window = (
                (c * p / (odds + p)).sum(1, keepdims=True) / (c / (odds + p)).sum(1, keepdims=True)
                for c, p in sides
            )
            new = np.where(few > 0, (few * window - many * chance) / (many - few), 0.0)
            before, odds = odds, np.maximum(new, 1e-100)
            if not (np.abs(odds - before) > 1e-13 * odds).any():
                break
        return np.where(odds <= 1e-100, 0.0, odds)

    def terms(self, params: Params, rows: Ints, sides: Bools | None = None) -> Floats:
        logs, seen = self._logs(params, rows, sides)
        odds, zero = self._odds(logs, seen, rows), self.zero[rows]
        logs[zero] = np.logaddexp(logs[zero], np.broadcast_to(np.log(odds), zero.shape)[zero])
        logs -= np.logaddexp(seen, np.log(odds * self.sees_zero[rows]))
        return np.where(self.counts[rows] > 0, logs, 0.0)

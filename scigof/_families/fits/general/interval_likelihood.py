"""One likelihood for all recorded data: exact, rounded, censored, binned and truncated."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from scigof._checks import Bools, Floats, Ints
from scigof._data.interval_rows import Rows
from scigof._families.family import Family, Fits, Known, Params, Status
from scigof._families.fits.general.estimator import (
    QUICK,
    THOROUGH,
    Effort,
    finite_edges,
    maximize_from,
)
from scigof._families.fits.general.likelihood import Likelihood
from scigof._families.fits.general.multistart import search
from scigof._families.fits.interval_location_scale import fit_by_newton, has_newton
from scigof._families.truncation import at_entries, cdf_at, log_probability

_STAND_INS = 300  # values, from which a dedicated estimator gives a start
_LEAST_WINDOW = -600.0  # least log probability of a truncation window that can be sampled


@dataclass(frozen=True)
class RecordedLikelihood(Likelihood):
    """The likelihood of rows that are intervals, each truncated to (low, high].

    A row contributes its density where `as_points`, and its interval's probability elsewhere.
    """

    lower: Any = None
    upper: Any = None
    as_points: Any = None
    low: Floats | None = None
    high: Floats | None = None
    barrier: float = 0.0  # if positive, an extreme keeps its density, and its tail has this weight

    is_plain = True  # whether `terms` are the family's own, so that Newton's method may fit them

    @classmethod
    def of_rows(cls, family: Family, rows: Rows) -> "RecordedLikelihood":
        """Return the likelihood of rows that are sorted and merged, as by `Rows.tidied`."""
        x, (lower, upper) = rows.typical(), rows.inside()
        limits = (1e-3, 0.01) if family.rugged else (0.02, 0.05 if _has_edges(family) else np.inf)
        narrow = _is_narrow(x, upper - lower, *limits)
        # A density could raise a spike in a cell that holds much of the sample.
        light = rows.counts < 0.05 * rows.counts.sum(axis=1, keepdims=True) + 2
        narrow = (narrow & light) | _is_narrow(x, upper - lower, 0, 0)
        has_density = not family.discrete and family.has_density
        if rows.values is not None and has_density:
            lower, upper = (np.where(np.isinf(rows.values), end, x) for end in (lower, upper))
        lower = family.around_atom(lower, upper)
        if _has_edges(family):  # at zero there may be an edge or a mass
            narrow &= (lower > 0) | (upper < 0)
        as_points = (lower == upper) | (narrow & has_density)
        return cls(family, x, rows.counts, lower, upper, as_points, rows.low, rows.high)

    def shifted(self, origin: Floats) -> Self:
        names = ("x", "lower", "upper", "low", "high")
        moved: dict[str, Any] = {
            k: v - origin[:, None] for k in names if (v := getattr(self, k)) is not None
        }
        return replace(self, **moved)

    def rough(self) -> Self:
        size = self.x.shape[1]
        if size <= 600:
            return self
        # Neighbours may be of different kinds, so rows are picked by their counts, not merged.
        totals = np.cumsum(self.counts[0])
        picked = np.searchsorted(totals, (np.arange(500) + 0.5) / 500 * totals[-1])
        picked, times = np.unique(np.append(picked, self.end_columns[0]), return_counts=True)
        arrays: dict[str, Any] = {
            k: v[:, picked] for k, v in vars(self).items() if np.shape(v)[1:] == (size,)
        }
        return replace(
            self, **{**arrays, "weights": np.tile(times * totals[-1] / 502, (len(self), 1))}
        )

    def spread_out(self, most: int) -> Floats:
        """Return sorted values that stand for the first sample, with ties spread over cells."""
        counts = self.counts[0] * self.informative[0]
        totals = np.cumsum(counts)
        ranks = np.linspace(0.5, totals[-1] - 0.5, int(np.clip(totals[-1], 2, most)))
        rows = np.searchsorted(totals, ranks)
        widths = np.nan_to_num((self.upper - self.lower)[0, rows], posinf=0.0)
        return np.sort(self.x[0, rows] + widths * (0.5 - (totals[rows] - ranks) / counts[rows]))[
            None
        ]

    @property
    def informative(self) -> Bools:
        """The rows that show where the family's values lie."""
        return self.counts > 0

    @property
    def end_columns(self) -> Ints:
        first, last = (self.as_points[:, ::way].argmax(axis=1) for way in (1, -1))
        return np.c_[first, self.x.shape[1] - 1 - last]

    @property
    def exposed(self) -> Bools:
        """Whether the extreme row on each side is exact, with no interval beyond it."""
        present, (first, last) = self.informative & ~self.as_points, self.extremes.T[:, :, None]
        shielded = [
            (present & (self.upper <= first)).any(1),
            (present & (self.lower >= last)).any(1),
        ]
        return self.as_points.any(axis=1, keepdims=True) & ~np.stack(shielded, axis=1)

    def terms(self, params: Params, rows: Ints, sides: Bools | None = None) -> Floats:
        family, x, points = self.family, self.x[rows], self.as_points[rows]
        if points.all():
            logs = np.array(family.logpdf(x, params), dtype=float)
        elif not points.any():
            logs = log_probability(family, self.lower[rows], self.upper[rows], params)
        else:
            logs, rest = np.empty(x.shape), ~points
            logs[points] = family.logpdf(x[points], at_entries(params, x.shape, points))
            bounds = self.lower[rows][rest], self.upper[rows][rest]
            logs[rest] = log_probability(family, *bounds, at_entries(params, x.shape, rest))
        if sides is not None:
            self._apply_rule(logs, params, rows, sides)
        if self.low is not None and self.high is not None:
            seen = log_probability(family, self.low[rows], self.high[rows], params)
            logs -= np.where(
                seen > (_LEAST_WINDOW if family.has_far_quantiles else -16), seen, np.nan
            )
        return np.where(self.counts[rows] > 0, logs, 0.0)

    def _apply_rule(self, logs: Floats, params: Params, rows: Ints, sides: Bools) -> None:
        """Apply the tail rule to `logs` in place, except where truncation hides the bound."""
        columns = self.end_columns[rows]
        for side, window in enumerate((self.low, self.high)):
            extreme = np.take_along_axis(self.x[rows], columns[:, [side]], axis=1)
            chosen = sides[:, [side]]
            if window is not None:
                end = np.take_along_axis(
                    np.broadcast_to(window[rows], logs.shape), columns[:, [side]], 1
                )
                chosen = chosen & (cdf_at(self.family, end, params) == side)
            if chosen.any():
                tail = (self.family.logsf if side else self.family.logcdf)(extreme, params)
                tail = logs + self.barrier * tail if self.barrier else tail
                np.copyto(
                    logs, tail, where=chosen & self.as_points[rows] & (self.x[rows] == extreme)
                )

    def total(self, params: Params) -> float:
        """Return the first sample's log-likelihood, with no shortcut that would show in it."""
        width = self.upper[:1] - self.lower[:1]
        points = self.as_points[:1] & ((width == 0) | _is_narrow(self.x[:1], width, 1e-3, 0.01))
        logs = replace(self, as_points=points).terms(params, np.zeros(1, dtype=np.intp))
        return float(self.counts[0] @ (logs + np.log(np.where(points & (width > 0), width, 1)))[0])


def _has_edges(family: Family) -> bool:
    return bool(family.compound or family.bounded_sides({}).any())


def _is_narrow(x: Floats, width: Floats, of_spread: float, of_room: float) -> Bools:
    """Mark the cells whose probability is well given by the density at their middle.

    That spares a slow CDF. A cell must be small beside the spread of the sorted rows, and beside
    its distance from the nearer end, where a pole may lie. In a tiny one the CDF has no precision.
    """
    size = x.shape[1]
    spread = x[:, [3 * (size - 1) // 4]] - x[:, [size // 4]]
    room = np.minimum(x - x[:, :1], x[:, -1:] - x) + 1e-300
    return (width < 1e-7 * spread) | ((width < of_spread * spread) & (width < of_room * room))


def _by_newton(likelihood: RecordedLikelihood, known: Known, start: Floats | None) -> Fits:
    ends = (
        np.where(likelihood.as_points, likelihood.x, end)
        for end in (likelihood.lower, likelihood.upper)
    )
    rows = Rows(next(ends), next(ends), likelihood.counts, likelihood.low, likelihood.high)
    return fit_by_newton(likelihood.family, known, rows, start)


def refit_recorded(
    likelihood: RecordedLikelihood, known: Known, start: Params, effort: Effort
) -> Fits:
    """Fit each sample from a start that is near its maximum."""
    family, starts = likelihood.family, np.tile(start, (len(likelihood), 1))
    if family.compound:
        return family.fit_rows(likelihood, known, start, effort)
    if family.rugged and "loc" not in known and effort is QUICK:
        return search(likelihood, known, {}, QUICK)
    if not (likelihood.is_plain and has_newton(family, known)):
        return maximize_from(likelihood, known, starts, effort)
    fits = _by_newton(likelihood, known, starts)
    if (rest := ~fits.succeeded).any():  # the general solver can follow a fit to a limit
        others = maximize_from(likelihood.take(rest), known, starts[rest], effort)
        fits.params[rest], fits.status[rest] = others.params, others.status
    return fits


def fit_recorded(likelihood: RecordedLikelihood, known: Known, guessed: Known) -> Fits:
    """Return the maximum likelihood fit of one sample.

    If the family has a dedicated estimator, its fit to the sample's quantiles is the start.
    """
    family = likelihood.family
    if family.compound:
        return family.fit_rows(likelihood, known, None, THOROUGH)
    by_newton = likelihood.is_plain and has_newton(family, known)
    if by_newton and (fits := _by_newton(likelihood, known, None)).succeeded[0]:
        return fits
    if family.has_estimator:
        low, high = family.fixed_support(known)
        x = likelihood.spread_out(_STAND_INS)
        margin = 1e-3 * np.ptp(x)
        x = (
            np.clip(np.ceil(x), low, high)
            if family.discrete
            else np.clip(x, low + margin, high - margin)
        )
        start = family.fit(x, known)
        if start.succeeded[0]:
            # Censored rows distort the start, so it may then lie under another maximum.
            bounded = (finite_edges(family, start.params) & family.movable_edges(known)).any()
            closed = (
                np.isfinite(likelihood.upper - likelihood.lower).all() and likelihood.low is None
            )
            if (closed and not guessed) or (not bounded and start.status[0] == Status.MAXIMUM):
                fits = maximize_from(likelihood, known, start.params, THOROUGH)
                if fits.status[0] <= (Status.AT_LIMIT if closed else Status.MAXIMUM):
                    return fits
            guessed = {**dict(zip(family.param_names, start.params[0])), **guessed}
    return search(likelihood, known, guessed, THOROUGH)

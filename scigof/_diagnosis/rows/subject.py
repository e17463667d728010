"""The residuals of a regression or of predictions, with all that their repairs are made of."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy import special

from scigof._checks import Bools, Floats, Ints
from scigof._diagnosis.departure import Departure
from scigof._diagnosis.figures import percent
from scigof._diagnosis.rows.axis import Axis
from scigof._diagnosis.rows.latent import Extension, Fit, Latent
from scigof._diagnosis.search import Evidence, Repair
from scigof._models.adapters.call import Call
from scigof._models.adapters.new_terms import Regressor
from scigof._models.predictions.events import Event

VAGUE = 1.5  # the cost of blaming the fitted values, so that a tie goes to a term
_LEVELS = np.array([0.005, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.995])
_NARROW = 0.005  # the probability of a cell that may be counted as a point
Seen = Evidence[Fit]


class Check(Protocol):
    """A component of the test."""

    @property
    def kind(self) -> str: ...

    @property
    def terms(self) -> tuple[str, ...]: ...

    @property
    def name(self) -> str: ...


@dataclass(eq=False)
class RowSubject:
    """Predictions are a regression with no coefficients. Arrays are by tested row."""

    latent: Latent
    residuals: Any  # of the observed response
    axes: dict[str, Axis]
    design: Floats  # an orthonormal basis of all that a refit can change in the mean
    order: Ints | None  # the rows in time order
    labels: Any  # the user's labels of the rows, or their positions
    response: Floats
    checks: dict[str, Any]

    call: Call | None = None
    event: Event | None = None  # if each row has only two outcomes
    counts: tuple[Floats, Floats, Floats] | None = None  # with their fitted means and variances
    failed: Collection[str] = ()  # the names of the checks that did
    is_predictions = is_censored = is_of_counts = False
    free_spread = False  # whether a refit would change the spread
    most_repairs, least_first_gain, least_later_gain = 5, -np.inf, (2.0, 0.04)

    def __post_init__(self) -> None:
        self.n: float = self.latent.n
        self.one = np.ones((self.latent.n, 1))

    @property
    def the_fit_is(self) -> str:
        return "the predictions are" if self.is_predictions else "the fit is"

    @property
    def errors_noun(self) -> str:
        return "the errors" if self.is_predictions else "the residuals"

    def whitened(self, columns: Floats) -> Floats:
        """Return new regressors, given for all the rows, as they would act on the residuals."""
        return columns

    def regressor(self, axis: Axis) -> Regressor | None:
        """Return an axis as the user could write it, if they could."""
        return None

    def shifts(self) -> list[tuple[Floats, float]]:
        """Return the ways in which every row could be off alike, each with its cost."""
        return [(self.one, 0.0)]

    def fit(self, trials: Sequence[Sequence[Repair]], near: Fit | None) -> list[Fit]:
        return [self.latent.fit([repair.extension for repair in trial], near) for trial in trials]

    def repair(
        self,
        topic: Any,
        extension: Extension,
        measure: Callable[[Seen], Iterable[Departure[Any]]],
        cost: float = 0.0,
        n_params: int | None = None,
        of_term: bool = False,
    ) -> Repair:
        count = self.latent.count(extension) if n_params is None else n_params
        return Repair(topic, extension, measure, count, cost, of_term=of_term)

    def lagged(self, values: Floats, lags: Iterable[int]) -> Floats:
        """Return the values that came some lags before each row, in its own group; or zeros."""
        assert self.order is not None
        order, groups, lags = self.order, self.groups[self.order], list(lags)
        columns = np.zeros((order.size, len(lags)))
        for column, lag in enumerate(lags):
            columns[order[lag:], column] = values[order[:-lag]] * (groups[lag:] == groups[:-lag])
        return columns

    @property
    def groups(self) -> Ints:
        return np.zeros(self.latent.n, dtype=np.intp)

    @cached_property
    def are_points(self) -> bool:
        """Whether each residual is known nearly exactly, and not only to lie in a cell."""
        return bool(
            (special.ndtr(self.latent.high) - special.ndtr(self.latent.low)).max() < _NARROW
        )

    @property
    def are_coarse(self) -> bool:
        """Whether most residuals lie in cells so wide that they show no shape."""
        return bool(np.median(special.ndtr(self.latent.high) - special.ndtr(self.latent.low)) > 0.1)

    def kept(self, seen: Seen) -> Bools:
        """Return a mask of the rows that are not set aside as outliers."""
        dummies = [repair.extension.location for repair in seen.aside if repair.of_strays]
        return ~np.hstack([0 * self.one, *dummies]).any(axis=1)

    @property
    def about(self) -> str:
        """The word before a figure that is an estimate, since cells hide the residuals."""
        return "" if self.are_points else "about "

    @cached_property
    def distance(self) -> float:
        """The largest error of a cumulative probability of the residuals."""
        uniforms = self.residuals.draw().spread.values[0]
        return float(np.abs(uniforms - (np.arange(uniforms.size) + 0.5) / uniforms.size).max())

    def errors(self, seen: Seen) -> Floats:
        """Return the residuals, standardized by the repairs that are set aside."""
        z = self.latent.z
        return (z - seen.rest.location) / np.exp(seen.rest.log_scale) if seen.aside else z

    @property
    def levels(self) -> Floats:
        """The levels whose quantiles the rows can show: none in a tail that was not seen."""
        low, high, scores = self.latent.low, self.latent.high, special.ndtri(_LEVELS)[:, None]
        hidden = (np.isposinf(high) & (low < scores)) | (np.isneginf(low) & (high > scores))
        if self.is_of_counts:  # no count lies below zero, whatever its own cell
            hidden |= self.residuals.zero_probabilities[0] > _LEVELS[:, None]
        is_seen = hidden.mean(axis=1) < 0.5
        return _LEVELS[is_seen] if is_seen.any() else _LEVELS[[hidden.mean(axis=1).argmin()]]

    def share_below(self, level: float, fit: Fit | None) -> float:
        """Return the share of the residuals below a level; `fit` places them within their cells."""
        return float(self.latent.below(special.ndtri(level), fit).mean())

    def worst_level(self, fit: Fit | None, levels: Floats) -> "Share":
        """Return the share beyond the level that it misses by the most standard errors."""
        shares = np.array([self.share_below(level, fit) for level in levels])
        worst = int(np.abs((shares - levels) / np.sqrt(levels * (1 - levels))).argmax())
        return Share(float(levels[worst]), float(shares[worst]), self.about_shares)

    @property
    def about_shares(self) -> str:
        return self.about

    def is_shape(self, seen: Seen, most_shift: float) -> bool:
        """Return whether a repair that also frees the centre or the spread does more than that."""
        plain = [Extension(scale=self.one)] * self.has_own("dispersion")
        rivals = [plain]
        if self.has_own("bias"):
            rivals += [
                [Extension(shift), *more] for shift, _ in self.shifts() for more in ([], plain)
            ]
        if not any(rivals):
            return True
        others = [repair.extension for repair in seen.aside]
        rest, with_it = seen.rest, seen.fit_of((*seen.aside, seen.repair))
        moved = max(self.latent.fit([*others, *rival], with_it).loglik for rival in rivals)
        least, share = self.least_later_gain
        needed = least + np.log(self.n) / 2 + share * min(with_it.loglik - rest.loglik, self.n)
        if moved - rest.loglik > least and with_it.loglik - moved < needed:
            return False
        middle, before = _quartiles(with_it), _quartiles(rest)
        unit = np.ptp(before) / np.ptp(special.ndtri([0.25, 0.75]))
        return bool(
            abs(middle[1] - before[1]) < most_shift * unit
            and 0.5 < np.ptp(middle) / np.ptp(before) < 2
        )

    def has_own(self, kind: str) -> bool:
        """Return whether the overall "bias" or "dispersion" has a repair apart from the shape's."""
        return kind in self.checks


def without_spreads(seen: Seen) -> Seen:
    """A repaired spread would reweight the fit, whose errors would then not be the user's."""
    aside = tuple(r for r in seen.aside if not (r.of_term and r.extension.location is None))
    return replace(seen, aside=aside)


def _quartiles(fit: Fit) -> Floats:
    location, log_scale, _, skew, tails = fit.predictors.mean(axis=1)
    normal = special.ndtri([0.25, 0.5, 0.75])
    return location + np.exp(log_scale) * np.sinh((np.arcsinh(normal) + skew) * np.exp(tails))


@dataclass(frozen=True)
class Share:
    """The share of the outcomes that lie below their quantile at a level."""

    level: float
    below: float
    about: str

    def words(self) -> str:
        side, share = ("below", self.below) if self.level < 0.5 else ("above", 1 - self.below)
        what = "median" if self.level == 0.5 else f"{percent(self.level)} quantile"
        return f"{self.about}{percent(share)} of the outcomes lie {side} the {what}"

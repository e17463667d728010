"""The one search: add repairs while they pay, and drop those that the others make needless.

A repair pays half of log n for its first parameter, `FURTHER` for each other one, and the log of
the number of places where it was sought. It counts only if the data show what it repairs.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from scigof._diagnosis.departure import Departure

NEAR_TIE = 1.5  # in log-likelihood, as are all gains and costs
FURTHER = 1.7  # a smooth curve's later knots are not each a new idea, as BIC would have it
_RESTS_ON_ROWS = 0.2  # the share of a repair's gain that must be left without the far rows
_MOST_LEFT_OVER = 20.0  # that could pass for an outlier, or for a pile on one value


class HasLoglik(Protocol):
    @property
    def loglik(self) -> float: ...


Fit = TypeVar("Fit", bound=HasLoglik)


@dataclass(frozen=True, eq=False)
class Repair:
    """A small extension of what was tested. `measure` yields nothing if it only mimics another."""

    topic: Hashable  # one finding is enough for each
    extension: Any  # whatever its likelihood fits
    measure: Callable[["Evidence[Any]"], Iterable[Departure[Any]]]
    n_params: int
    cost: float = 0.0
    of_strays: bool = False  # whether it is of a few rows or of one value, which can spoil a fit
    of_term: bool = False  # whether it bends a mean or a spread, which a few far rows can fake
    of_the_rest: bool = False  # whether it shapes what the others leave, and so is never set aside


class Likelihood(Protocol[Fit]):
    least_first_gain: float
    # A later repair must gain this much, and this share of what the others did: none is perfect.
    least_later_gain: tuple[float, float]

    @property
    def n(self) -> float: ...

    @property
    def most_repairs(self) -> int: ...

    def fit(self, trials: Sequence[Sequence[Repair]], near: Fit | None) -> list[Fit]:
        """Return the maximum likelihood fit of each set of repairs."""


@dataclass(frozen=True)
class Evidence(Generic[Fit]):
    """What a measure sees: the `fit` of all chosen repairs, and those that it may set `aside`."""

    repair: Repair
    fit: Fit
    aside: tuple[Repair, ...]
    fit_of: Callable[[Sequence[Repair]], Fit]

    @property
    def rest(self) -> Fit:
        """The fit of the repairs that are set aside, without this one."""
        return self.fit_of(self.aside)


class Cause(NamedTuple):
    departure: Departure[Any]
    gain: float = 0.0
    aside: tuple[Departure[Any], ...] = ()


def penalty(repair: Repair, n: float) -> float:
    first = np.log(n) / 2
    further = min(first, FURTHER) * (repair.n_params - 1)
    return repair.cost + (first + further if repair.n_params else 0.0)


Chosen = tuple[Repair, ...]


class Search(Generic[Fit]):
    """`propose` gives the repairs to try beside some chosen ones, and their fit."""

    def __init__(
        self, likelihood: Likelihood[Fit], propose: Callable[[Chosen, Fit], Iterable[Repair]]
    ) -> None:
        self._likelihood, self._propose = likelihood, propose
        self._fits: dict[frozenset[Repair], Fit] = {}

    def causes(self) -> list[Cause]:
        """Return the departures that explain the misfit, the chief one first."""
        singles = self._extended((), self._likelihood.least_first_gain)
        if (best := next(filter(self._shows, singles), None)) is None:
            return []
        # Stray values can spoil the fit, and so make another repair look best alone.
        strays = (each for each in singles if each[0].of_strays and self._shows(each))
        starts, leader = [best], None
        if not best[0].of_strays and (stray := next(strays, None)):
            if best[0].of_term and self._rests_on(best, stray):
                starts, leader = [stray], stray[0]
            elif self.gain(stray) > self._needed(best, stray[0]):
                starts.append(stray)
        chosen = max(map(self._completed, starts), key=self.gain)
        loss = {repair: self._loss(chosen, repair) for repair in chosen}
        if leader is not None:  # a repair that mimics it would hide its loss
            loss[leader] = max(self.gain((leader,)), *loss.values())
        by_loss = tuple(sorted(chosen, key=lambda repair: -loss[repair]))
        return self._measured(by_loss, loss) or self._measured(chosen, loss)

    def fit_of(self, repairs: Sequence[Repair]) -> Fit:
        return self._fitted([tuple(repairs)], None)[0]

    def gain(self, repairs: Chosen) -> float:
        """Return the gain in log-likelihood over the plain fit, less the penalties."""
        charge = sum(penalty(repair, self._likelihood.n) for repair in repairs)
        return self.fit_of(repairs).loglik - self.fit_of(()).loglik - charge

    def _fitted(self, trials: list[Chosen], near: Fit | None) -> list[Fit]:
        if new := [trial for trial in trials if frozenset(trial) not in self._fits]:
            self._fits.update(zip(map(frozenset, new), self._likelihood.fit(new, near)))
        return [self._fits[frozenset(trial)] for trial in trials]

    def _extended(self, chosen: Chosen, least: float) -> list[Chosen]:
        """Return the sets with one more repair that gain more than `least`, the best first."""
        fit, topics = self.fit_of(chosen), {repair.topic for repair in chosen}
        trials = [
            (*chosen, repair)
            for repair in self._propose(chosen, fit)
            if repair.topic not in topics and 4 * repair.n_params <= max(self._likelihood.n, 8)
        ]
        self._fitted(trials, fit)
        return sorted((t for t in trials if self.gain(t) > least), key=lambda t: -self.gain(t))

    def _rests_on(self, best: Chosen, stray: Chosen) -> bool:
        plain, alone, without, both = (
            self.fit_of(repairs).loglik for repairs in ((), best, stray, stray + best)
        )
        return both - without < _RESTS_ON_ROWS * (alone - plain)

    def _needed(self, others: Chosen, repair: Repair) -> float:
        """Return what a repair must gain beside the others. One of strays leaves nothing over."""
        least, share = self._likelihood.least_later_gain
        strays = tuple(other for other in others if other.of_strays)
        left_over = share * np.clip(self.gain(others) - self.gain(strays), 0, self._likelihood.n)
        return least + (min(left_over, _MOST_LEFT_OVER) if repair.of_strays else left_over)

    def _loss(self, chosen: Chosen, repair: Repair) -> float:
        others = _without(chosen, repair)
        self._fitted([others], self.fit_of(chosen))
        return self.gain(chosen) - self.gain(others)

    def _completed(self, chosen: Chosen) -> Chosen:
        for _ in range(self._likelihood.most_repairs - 1):
            gain = self.gain(chosen)
            paying = (
                trial
                for trial in self._extended(chosen, gain)
                if self.gain(trial) > gain + self._needed(chosen, trial[-1])
            )
            if (better := next(filter(self._shows, paying), None)) is None:
                break
            chosen = better
            for repair in better[:-1]:
                others = _without(chosen, repair)
                is_needless = self._loss(chosen, repair) <= self._needed(others, repair)
                if is_needless and not repair.of_strays and self._shows(others):
                    chosen = others
        return chosen

    def _departures(self, chosen: Chosen, place: int) -> tuple[list[Departure[Any]], Chosen]:
        repair = chosen[place]
        aside = tuple(r for r in chosen[:place] if not r.of_the_rest)
        aside += tuple(r for r in chosen[place + 1 :] if r.of_strays)
        evidence = Evidence(repair, self.fit_of(chosen), aside, self.fit_of)
        return list(repair.measure(evidence)), aside

    def _shows(self, chosen: Chosen) -> bool:
        return all(self._departures(chosen, place)[0] for place in reversed(range(len(chosen))))

    def _measured(self, chosen: Chosen, gains: dict[Repair, float]) -> list[Cause]:
        """Return the causes in this order, or none if some repair then shows nothing."""
        measured = {repair: self._departures(chosen, k) for k, repair in enumerate(chosen)}
        if not all(departures for departures, _ in measured.values()):
            return []
        return [
            Cause(departure, gains[repair], tuple(measured[other][0][0] for other in aside))
            for repair, (departures, aside) in measured.items()
            for departure in departures
        ]


def _without(chosen: Chosen, repair: Repair) -> Chosen:
    return tuple(other for other in chosen if other is not repair)

"""A sample, or some residuals, whose law is to be repaired."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from scigof._checks import Floats
from scigof._diagnosis.cells.base_law import BaseLaw, Standardized, refitted_law, scores_at
from scigof._diagnosis.cells.grouped import Grouped, SpanRows, grouped
from scigof._diagnosis.cells.repaired import ITERATIONS, Part, Repaired, fitted, normal_masses
from scigof._diagnosis.departure import CLEAR, Departure
from scigof._diagnosis.figures import NEGLIGIBLE, figure
from scigof._diagnosis.search import Evidence, Repair
from scigof._models.model import Display, Given
from scigof._models.sample.likelihoods import OneSample

LEAST_SIZE = 0.003  # of a change in the log of a ratio of quantiles
Seen = Evidence[Repaired]


class Tally(NamedTuple):
    """The observed and the expected count in each cell, and the outermost cells with any."""

    observed: Floats
    expected: Floats
    first: int
    last: int

    @property
    def total(self) -> float:
        return float(self.observed.sum())

    def ends(self) -> list[tuple[int, int, slice]]:
        """Return each side, its outermost filled cell, and the cells beyond that."""
        return [(-1, self.first, slice(self.first)), (1, self.last, slice(self.last + 1, None))]


class Due(NamedTuple):
    """An expected count: by the tested law, or by a fit to the other values."""

    expected: float
    is_by_the_rest: bool

    def words(self) -> str:
        count = "almost none" if self.expected < NEGLIGIBLE else f"about {figure(self.expected)}"
        return (
            f"where the rest suggest {count}"
            if self.is_by_the_rest
            else f"where {count} are expected"
        )


@dataclass(frozen=True, eq=False)
class CellSubject:
    """`model` is None for residuals, which are `standardized` if their spread was fitted."""

    view: Display
    rows: SpanRows
    model: OneSample | None = None
    standardized: bool = False
    most_repairs: int = 2

    least_later_gain = 4.0, 0.15
    least_first_gain = -0.5  # the test has shown that something is wrong

    @cached_property
    def sample(self) -> Grouped:
        return grouped(self.rows, self.view)

    @property
    def n(self) -> float:
        return self.sample.n

    @property
    def given(self) -> Given | None:
        return self.model.given if self.model else None

    @cached_property
    def _tested_scores(self) -> Floats:
        # The family of a sample's display is seen through its window; the repairs allow for that.
        family = self.model.hypothesis.family if self.model else self.view.family
        return scores_at(family, self.sample.marks[1:-1], self.view.params)

    @cached_property
    def tested(self) -> Floats:
        """The masses of the law that the test rejected."""
        return normal_masses(self._tested_scores)[0]

    @cached_property
    def base(self) -> BaseLaw:
        scores = self._tested_scores
        if self.model is not None:
            return refitted_law(self.sample, self.model.hypothesis, self.model.params, scores)
        return Standardized(scores, self.sample) if self.standardized else BaseLaw(scores)

    @cached_property
    def plain(self) -> Repaired:
        """The tested law, with no repair."""
        return Repaired(self.sample, self.base, (), self.base.starts[0])

    @cached_property
    def fixed_edges(self) -> tuple[bool, bool]:
        """Whether the law starts, and whether it ends, at a point that is not estimated."""
        if self.model is None:
            return False, False
        low, high = self.model.hypothesis.family.fixed_support(self.model.hypothesis.known)
        return bool(np.isfinite(low)), bool(np.isfinite(high))

    @property
    def has_atom(self) -> bool:
        return self.view.family.has_atom or bool(
            self.model and self.model.hypothesis.family.has_atom
        )

    @property
    def is_measured(self) -> bool:
        """Whether every row has a value, so that the data have quantiles and moments."""
        return (
            not np.isnan(self.rows.values).any() and self.rows.low.size == self.rows.high.size == 1
        )

    @property
    def is_whole(self) -> bool:
        """Whether the rows show all of the law that the window lets through."""
        return all(self.sample.seen) and (self.model is None or self.view.measurable)

    @property
    def is_positive(self) -> bool:
        return bool(self.rows.upper.min() >= 0 and not (self.rows.values < 0).any())

    @cached_property
    def distinct_values(self) -> tuple[Floats, Floats]:
        """The measured values in order, and how often each occurs."""
        is_measured = ~np.isnan(self.rows.values)
        values, places = np.unique(self.rows.values[is_measured], return_inverse=True)
        return values, np.bincount(places, self.rows.counts[is_measured]) * 1.0

    def data_quantiles(self, levels: Any) -> Floats:
        """Return what `numpy.quantile` gives for the values written out."""
        values, ends = self.distinct_values[0], np.cumsum(self.distinct_values[1])
        places = np.asarray(levels) * (ends[-1] - 1)
        below, above = (
            values[np.searchsorted(ends, f(places), "right")] for f in (np.floor, np.ceil)
        )
        return below + (above - below) * (places % 1)

    def law_quantiles(self, levels: Any) -> Floats:
        return np.ravel(self.view.family.ppf(np.asarray(levels), self.view.params))

    def fit(self, trials: Sequence[Sequence[Repair]], near: Repaired | None) -> list[Repaired]:
        """Start each trial from `near`, in as many of its repairs as they share."""
        laws = []
        for trial in trials:
            law, parts = near or self.plain, [repair.extension for repair in trial]
            for part in law.repairs:
                law = law if any(part is wanted for wanted in parts) else law.without(part)
            laws.append(law.extended(*(p for p in parts if all(p is not q for q in law.repairs))))
        return fitted(laws, ITERATIONS // 2 if near and near.repairs else ITERATIONS)

    def tallies(self, fit: Repaired) -> list[Tally]:
        """Return the counts under a fit; and under a start that stray values did not spoil."""
        starts = self.base.starts[1 : 1 if fit.repairs else None]
        laws = [fit, *(replace(fit, theta=theta) for theta in starts)]
        counts = [self.sample.tally(law.masses) for law in laws if np.isfinite(law.loglik)]
        return [Tally(*pair, *np.flatnonzero(pair[0] > 1e-9)[[0, -1]].tolist()) for pair in counts]

    def shape(self, seen: Seen) -> tuple[Floats, Floats, bool]:
        """Return the repaired law, its reference, less strays, and whether any repair is aside."""
        if not seen.aside:
            return seen.fit.masses, self.tested, False
        law, reference = seen.fit, seen.rest
        for part in (each.extension for each in seen.aside if each.of_strays):
            law, reference = law.without(part), reference.without(part)
        return law.masses, reference.masses, True

    def restored(self, masses: Floats, seen: Seen) -> Floats:
        """Return the counts in the cells, as they would be with no censoring and no patch."""
        observed, expected = self.sample.tally(seen.fit.masses)
        return masses * np.where(expected > 1e-9, observed / expected, 1) * self.sample.counts.sum()

    def count_in(self, cells: slice, seen: Seen) -> tuple[float, float, Due]:
        """Return the count in a patch's cells, what the rest suggest, and the count to quote.

        That is the tested law's, unless its fit has bent to hide the departure.
        """
        observed = self.sample.tally(seen.fit.masses)[0]
        expected = self.sample.tally(seen.fit.without(seen.repair.extension).masses)[1]
        count, inside = float(observed[cells].sum()), expected[cells].sum()
        due = float(inside * (observed.sum() - count) / (expected.sum() - inside))
        tested = float(self.sample.tally(self.tested)[1][cells].sum())
        shows = (tested - count) * np.sign(due - count) > CLEAR * np.sqrt(tested)
        is_spoiled = seen.repair.of_strays or seen.aside
        return count, due, Due(tested, False) if shows and not is_spoiled else Due(due, True)


def repair_of(
    topic: Any,
    part: Part,
    measure: Callable[[Seen], Iterable[Departure[CellSubject]]],
    cost: float = 0.0,
    of_strays: bool = False,
) -> Repair:
    return Repair(topic, part, measure, len(part.start), cost, of_strays)

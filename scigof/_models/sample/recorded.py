"""The model of a sample whose rows are intervals: rounded, censored, truncated or binned."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from scigof._checks import Bools, Floats
from scigof._data.interval_rows import Rows
from scigof._data.recording import Recording
from scigof._data.replay import Replay
from scigof._data.sample import check_total
from scigof._families.family import Family, Params, Status
from scigof._families.fits.general.estimator import QUICK
from scigof._families.fits.general.interval_likelihood import RecordedLikelihood, refit_recorded
from scigof._families.hypothesis import Hypothesis
from scigof._families.truncation import sample_within
from scigof._models.model import MAX_PLACED, Display, Draw, Model, Summary
from scigof._models.sample.interval_draws import draw_of_rows, overall_law, positions
from scigof._models.sample.outcomes import Outcomes, list_outcomes, table_edges

_PER_ROW = 2500.0  # nanoseconds to fit a distinct row, for each free parameter


def enough_to_fit(rows: Rows, free: int, inspected: bool) -> Bools:
    """Mark the samples that can settle this many parameters, and leave something to test."""
    present = rows.counts > 0
    if inspected:  # every row may be censored, but not all on one side of one point
        lowest_end = np.where(present, rows.upper, np.inf).min(axis=1)
        return lowest_end <= np.where(present, rows.lower, -np.inf).max(axis=1)
    closed = present & np.isfinite(rows.lower) & np.isfinite(rows.upper)
    return ((rows.counts * closed).sum(axis=1) > free) & (present.sum(axis=1) > 1)


@dataclass
class RecordedModel(Model):
    """`params` is the observed fit. Replicates come from the parameters in `summary`."""

    hypothesis: Hypothesis
    recording: Recording
    params: Params
    summary: Summary
    tabulated: bool = False  # whether the statistic needs only the counts in a table's cells
    status: Status = Status.MAXIMUM
    evidence: float = 0.0  # the log-likelihood of the life table, if that chose the reading
    series: Floats | None = None  # the values in the user's order, if they came as a plain array

    recorded = True

    def __post_init__(self) -> None:
        recording, free = self.recording, len(self.hypothesis.free)
        self.n, self.refits = len(recording.data), bool(free)
        self.cells, self.generating = recording.cells, tuple(self.summary.params.values())
        self.has_exact_ties = self.cells is None and self.summary.n_ties > 0

    @cached_property
    def replay(self) -> Replay:
        """The design, which only replicates need. It raises if the rows do not show it."""
        return Replay(self.recording)

    @cached_property
    def cost(self) -> float:  # type: ignore[override]
        distinct = self.recording.observed.lower.size if self._edges is None else self._edges.size
        slowness = getattr(self.hypothesis.family, "slowness", 1.0)
        by_row = 150.0 if self._edges is None and self._outcomes is None else 40.0
        return (
            by_row * self.width + (distinct + 20) * _PER_ROW * len(self.hypothesis.free) * slowness
        )

    @property
    def width(self) -> int:
        return self._edges.size if self.tabulated and self._edges is not None else self.n

    @cached_property
    def _edges(self) -> Floats | None:
        """The edges of the table that the statistic sees, if it sees one."""
        replay = self.replay
        if not (self.tabulated and replay.is_table):
            check_total(self.n)
        if replay.is_table and (self.tabulated or replay.scheme.edges is not None):
            with np.errstate(all="ignore"):
                return table_edges(replay, self.hypothesis.family, self.generating)
        return None

    @cached_property
    def _outcomes(self) -> Outcomes | None:
        with np.errstate(all="ignore"):
            return list_outcomes(self.replay, self.hypothesis.family, self.generating)

    def _table(self, counts: Floats) -> Rows:
        assert self._edges is not None
        lower, upper, windows = self._edges[:-1], self._edges[1:], self.replay.windows
        if windows:  # a cell outside the window shrinks to nothing
            lower, upper = (np.clip(end, *windows) for end in (lower, upper))
        lower, upper, *window = (
            np.tile(each, (len(counts), 1)) for each in (lower, upper, *windows)
        )
        return Rows(lower, upper, counts, *window)

    @cached_property
    def _observed(self) -> Draw:
        rows = self.recording.observed
        if self._edges is not None:
            lower, upper = rows.inside()
            inner = np.where(
                np.isinf(lower), upper, np.where(np.isinf(upper), np.inf, (lower + upper) / 2)
            )
            cells = np.searchsorted(self._edges, inner[0]) - 1
            counts = np.bincount(cells, rows.counts[0], self._edges.size - 1)
            rows = self._table(counts[None].astype(float))
        return draw_of_rows(self.hypothesis.family, rows, self.params, self.n, self._edges)

    def observed(self) -> Draw:
        return self._observed

    def replicate_rows(self, rng: np.random.Generator, size: int) -> Rows:
        """Return samples from the fitted law, recorded as the data were."""
        family, shape = self.hypothesis.family, (size, self.recording.n)
        if self._edges is not None:
            empty = self._table(np.zeros((1, self._edges.size - 1)))
            below, above = positions(family, empty, self.generating)
            shares = np.maximum(above - below, 0)[0]
            return self._table(rng.multinomial(shape[1], shares / shares.sum(), size).astype(float))
        if self._outcomes is not None:
            return self.recording.shared_out(self._outcomes.draw(rng, size))
        if not (windows := self.replay.windows):
            x = np.asarray(family.sample(rng, shape, self.generating), dtype=float)
        else:
            x = sample_within(family, rng, shape, windows[0], windows[1], self.generating)
        return self.recording.shared_out(self.replay.record(rng, x))

    def simulate(self, rng: np.random.Generator, size: int) -> Draw:
        return self._refitted(self.replicate_rows(rng, size))

    @property
    def in_order(self) -> Floats | None:
        return self.series

    def replicates_of(self, rng: np.random.Generator, x: Floats) -> Draw:
        """Return the replicates of a complete sample whose true values are the rows x."""
        if self._edges is None:
            return self._refitted(self.replay.record(rng, x))
        size = self._edges.size - 1
        cells = (np.searchsorted(self._edges, x) - 1).clip(0, size - 1)
        cells += size * np.arange(len(x))[:, None]
        counts = np.bincount(cells.ravel(), minlength=size * len(x))
        return self._refitted(self._table(counts.reshape(-1, size).astype(float)))

    def _refitted(self, rows: Rows) -> Draw:
        family, params = self.hypothesis.family, self.params
        known, free = self.hypothesis.known, len(self.hypothesis.free)
        if free:
            rows = rows.take(enough_to_fit(rows, free, self.recording.inspected))
        if free and len(rows):
            likelihood = RecordedLikelihood.of_rows(family, rows)
            fits = refit_recorded(likelihood, known, self.generating, QUICK)
            rows, params = rows.take(fits.succeeded), fits.columns(fits.succeeded)
        return draw_of_rows(family, rows, params, self.n, self._edges)

    @property
    def _values(self) -> Floats | None:
        """The sorted values, if they and their cells say everything."""
        recording, rounding = self.recording, self.recording.reading.rounding
        if not recording.is_complete or self.tabulated or self.n > MAX_PLACED:
            return None
        if self.hypothesis.family.has_atom if rounding is None else rounding.direction != "nearest":
            return None
        return np.sort(np.repeat(recording.data.lower, recording.data.counts.astype(np.intp)))

    def display(self) -> Display:
        rows, name = self.recording.observed, self.summary.data_name
        if (values := self._values) is not None:
            return Display(values, self.hypothesis.family, self.params, self.cells, name)
        try:
            binned = self.replay.scheme.edges is not None and self.replay.is_table
            whole = binned or not self.replay.scheme.name
        except ValueError:
            binned = whole = False
        seen = tuple(binned or bool(np.isfinite(end).all()) for end in (rows.lower, rows.upper))
        return Display(
            rows.typical()[0],
            overall_law(self.hypothesis.family, rows),
            self.params,
            self.cells,
            name,
            rows=rows,
            seen=seen,
            measurable=whole and (rows.low is None or rows.low.size == 1),
            rounding=getattr(self.recording.reading.rounding, "direction", "nearest"),
        )

    def fitted_sample(self) -> tuple[Family, Any]:
        values = self._values
        return self.hypothesis.family, self.recording.observed if values is None else values

    def recipe(self) -> dict[str, Any]:
        return {
            "kind": "recorded",
            "hypothesis": self.hypothesis.to_plain(),
            "observations": self.recording.data,
            **self.recording.reading.to_plain(),
            "edge": self.recording.edge,
            "params": self.params,
            "tabulated": self.tabulated,
            "series": self.series,
            "status": self.status.name,
            "given": self.given and self.given.to_plain(),
        }

"""One sample that was censored, truncated, binned or rounded in one direction."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Bools, Floats
from scigof._data.cells import cells_to_plain
from scigof._data.interval_rows import Rows
from scigof._data.recording import Recording
from scigof._families.family import Family, Params, Status
from scigof._families.fits.general.estimator import QUICK, maximize_from
from scigof._families.fits.general.interval_likelihood import RecordedLikelihood
from scigof._families.hypothesis import Hypothesis
from scigof._families.truncation import sample_within
from scigof._models.model import Display, Draw, Model, Summary
from scigof._models.sample.interval_draws import draw_of_rows, overall_law, positions

_MAX_CELLS = 600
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

    recorded = True

    def __post_init__(self) -> None:
        recording, free = self.recording, len(self.hypothesis.free)
        self.n, self.refits = len(recording.data), bool(free)
        self.cells = recording.cells
        self._generating = tuple(self.summary.params.values())
        self._edges = None
        if recording.is_table and (self.tabulated or recording.scheme.edges is not None):
            self._edges = self._table_edges()
        distinct = recording.observed.lower.shape[1] if self._edges is None else self._edges.size
        slowness = getattr(self.hypothesis.family, "slowness", 1.0)
        self.cost = 150.0 * self.width + (distinct + 20) * _PER_ROW * free * slowness

    @property
    def width(self) -> int:
        return self._edges.size if self.tabulated and self._edges is not None else self.n

    def _table_edges(self) -> Floats:
        recording, rounding = self.recording, self.recording.rounding
        if recording.scheme.edges is not None or rounding is None:
            assert recording.scheme.edges is not None
            return recording.scheme.edges
        law = overall_law(self.hypothesis.family, recording.observed)
        # Cells that hardly anything can reach are left to the open ends.
        reach = np.log(100.0 * self.n)
        numbers = rounding.numbers(
            law.ppf(special.expit(np.linspace(-reach, reach, _MAX_CELLS // 2)), self._generating)
        )
        numbers = numbers[np.isfinite(numbers)]
        if np.ptp(numbers) < _MAX_CELLS:
            numbers = np.arange(numbers.min() - 1, numbers.max() + 1)
        else:
            centre = law.ppf(np.linspace(0.002, 0.998, _MAX_CELLS // 2), self._generating)
            numbers = np.union1d(numbers, rounding.numbers(centre))
        edges = np.clip(rounding.edges(numbers)[1], recording.floor, recording.ceiling)
        return np.unique(np.r_[-np.inf, recording.floor, edges, recording.ceiling, np.inf])

    def _table(self, counts: Floats) -> Rows:
        assert self._edges is not None
        lower, upper = self._edges[:-1], self._edges[1:]
        windows = self.recording.windows or ()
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

    def _replicates(self, rng: np.random.Generator, size: int) -> Rows:
        family, shape = self.hypothesis.family, (size, self.n)
        if self._edges is not None:
            below, above = positions(
                family, self._table(np.zeros((1, self._edges.size - 1))), self._generating
            )
            shares = np.maximum(above - below, 0)[0]
            return self._table(rng.multinomial(self.n, shares / shares.sum(), size).astype(float))
        windows = self.recording.row_windows()
        if windows is None:
            x = np.asarray(family.sample(rng, shape, self._generating), dtype=float)
        else:
            x = sample_within(family, rng, shape, *windows, self._generating)
        return self.recording.replay(rng, x)

    def simulate(self, rng: np.random.Generator, size: int) -> Draw:
        family, rows, params = self.hypothesis.family, self._replicates(rng, size), self.params
        if self.refits:
            rows = rows.take(
                enough_to_fit(rows, len(self.hypothesis.free), self.recording.inspected)
            )
            if len(rows):
                start = np.tile(self._generating, (len(rows), 1))
                likelihood = RecordedLikelihood.of_rows(family, rows)
                fits = maximize_from(likelihood, self.hypothesis.known, start, QUICK)
                rows, params = rows.take(fits.succeeded), fits.columns(fits.succeeded)
        return draw_of_rows(family, rows, params, self.n, self._edges)

    def display(self) -> Display:
        rows = self.recording.observed
        law, binned = (
            overall_law(self.hypothesis.family, rows),
            self.recording.scheme.edges is not None and self.recording.is_table,
        )
        whole = binned or not self.recording.scheme.name
        seen = tuple(binned or bool(np.isfinite(end).all()) for end in (rows.lower, rows.upper))
        return Display(
            rows.typical()[0],
            law,
            self.params,
            self.cells,
            self.summary.data_name,
            rows=rows,
            seen=seen,
            measurable=whole and (rows.low is None or rows.low.size == 1),
        )

    def fitted_sample(self) -> tuple[Family, Any]:
        return self.hypothesis.family, self.recording.observed

    def recipe(self) -> dict[str, Any]:
        rounding = self.recording.rounding
        return {
            "kind": "recorded",
            "hypothesis": self.hypothesis.to_plain(),
            "observations": self.recording.data,
            "cells": cells_to_plain(self.cells),
            "rounding": rounding and rounding.direction,
            "edge": self.recording.edge,
            "params": self.params,
            "tabulated": self.tabulated,
        }

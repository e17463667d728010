"""Many samples of one size, fitted and transformed as one batch.

A stack decides nothing: its first sample's model is built as a single test builds it, and the
others join only where they are sure to differ from it in nothing but values and estimates.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from scigof._checks import Bools, Floats, Ints
from scigof._data.cells import Grid, Integers
from scigof._data.resolution import describe_ties, may_be_rounded, shows_grid
from scigof._families.family import Fits, Params, Status
from scigof._families.hypothesis import Hypothesis
from scigof._models.cdf_checks import check_cdf
from scigof._models.model import Display, Model
from scigof._models.sample.exact import SampleModel, pivotal_sampler
from scigof._models.sample.impossible import impossible
from scigof._models.sample.rounded import RoundedModel, is_coarse, rounded_null_key

_GRIDS_TRIED = 6

Build = Callable[[int], Model]  # makes the model of one row, as a single test does


@dataclass(kw_only=True)
class Stack(SampleModel):
    """The model of one exact sample, which also holds others that share its null."""

    samples: Floats  # by row, the model's own first
    fits: Fits

    def _fitted_samples(self) -> tuple[Floats, Params]:
        return self.samples, self.fits.columns() if self.refits else self.params

    def display(self) -> Display:
        draw = self.observed()
        return Display(draw.data, draw.family, draw.params, self.cells, self.summary.data_name)

    def estimates(self) -> list[dict[str, float]]:
        return [dict(zip(self.summary.params, row)) for row in self.fits.params.tolist()]


@dataclass(kw_only=True)
class RoundedStack(Stack, RoundedModel):
    """The same for samples on one grid."""

    @cached_property
    def _ties(self) -> list[int]:
        return (np.diff(np.sort(self.samples)) == 0).sum(axis=1).tolist()

    def notes(self, sample: int) -> tuple[str, ...]:
        cells = self.sampler.support.cells
        first, own = (describe_ties(cells, self._ties[row]) for row in (0, sample))
        return tuple(own if note == first else note for note in self.summary.notes)

    def alone(self, sample: int) -> Model:
        params = tuple(self.fits.params[sample].tolist())
        summary = replace(self.summary, params=dict(zip(self.summary.params, params)))
        return RoundedModel(self.hypothesis, params, self.samples[sample], self.sampler, summary)


def stacks(
    hypothesis: Hypothesis, samples: Floats, build: Build, needs_data: bool
) -> Iterator[tuple[Ints, Stack]]:
    """Yield sets of rows that share a null and are fitted without remark, with their models.

    `needs_data` says that the statistic reads the values, and not only their uniforms.
    """
    family, x, n = hypothesis.family, np.sort(samples), samples.shape[1]
    if n <= max(len(hypothesis.free), 1) or family.angular:
        return
    with np.errstate(all="ignore"):
        usual = np.isfinite(x[:, [0, -1]]).all(axis=1) & (x[:, 0] < x[:, -1])
        usual &= ~impossible(hypothesis, x, x).any(axis=1)
        tied = may_be_rounded(x) | family.discrete
    if pivotal_sampler(hypothesis, n, needs_data):
        rows, fits = _fitted(hypothesis, x, np.flatnonzero(usual & ~tied))
        if rows.size > 1 and type(first := build(rows[0])) is SampleModel:
            yield rows, Stack(**_fields(first), samples=samples[rows], fits=fits)
    for grid, rows in _grids(x, np.flatnonzero(usual & tied), build, needs_data):
        rows, fits = _fitted(hypothesis, x, rows)
        for chosen in _sharing_a_null(hypothesis, grid, x[rows], fits, needs_data):
            if type(first := build(rows[chosen[0]])) is RoundedModel:
                own = Fits(fits.params[chosen], fits.status[chosen])
                stack = RoundedStack(**_fields(first), samples=samples[rows[chosen]], fits=own)
                yield rows[chosen], stack


def _fields(model: SampleModel) -> dict[str, Any]:
    return {field.name: getattr(model, field.name) for field in fields(model)}


@np.errstate(all="ignore")
def _fitted(hypothesis: Hypothesis, x: Floats, rows: Ints) -> tuple[Ints, Fits]:
    """Return those of the rows whose fits end alike and without remark, and their fits."""
    family = hypothesis.family
    if rows.size < 2:
        return rows[:0], Fits(np.empty((0, len(family.param_names))), rows[:0])
    if hypothesis.free:
        fits = family.fit_observed(x[rows], hypothesis.known, {})
    else:
        fits = Fits(np.tile(hypothesis.known_params(), (rows.size, 1)), np.zeros_like(rows))
    kept = fits.status == min(fits.status.min(), Status.OFF_EDGE)
    params = fits.columns(kept) if hypothesis.free else hypothesis.known_params()
    check_cdf(family, x[rows[kept]], params)
    return rows[kept], Fits(fits.params[kept], fits.status[kept])


def _grids(x: Floats, rows: Ints, build: Build, needs_data: bool) -> Iterator[tuple[Grid, Ints]]:
    """Yield the grids of a few of the rows, each with all the rows that are plainly on it."""
    for _ in range(_GRIDS_TRIED):
        if rows.size < 2:
            return
        model, plain = build(rows[0]), np.zeros(rows.size, dtype=bool)
        grid = model.cells
        if isinstance(grid, Grid) and model.null_key(needs_data):
            plain = ~plain if type(grid) is Integers else shows_grid(x[rows], grid)
            yield grid, rows[plain]
        rows = rows[1:][~plain[1:]]


@np.errstate(all="ignore")
def _sharing_a_null(
    hypothesis: Hypothesis, grid: Grid, x: Floats, fits: Fits, needs_data: bool
) -> list[list[int]]:
    """Return the sets of two or more sorted rows that have the same null."""
    family, groups = hypothesis.family, defaultdict[Hashable, list[int]](list)
    coarse: Bools = np.zeros(len(x), dtype=bool)
    if hypothesis.free and not family.discrete:
        coarse = is_coarse(family.mass(*grid.edges(grid.number(x)), fits.columns()))
    for row, params in zip(np.flatnonzero(~coarse).tolist(), fits.params[~coarse].tolist()):
        groups[rounded_null_key(hypothesis, grid, x.shape[1], tuple(params), needs_data)].append(
            row
        )
    return [rows for key, rows in groups.items() if key is not None and len(rows) > 1]

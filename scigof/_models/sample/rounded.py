"""Independent observations that stand for cells: rounded measurements, and counts."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from scigof._checks import Bools, Floats, Ints
from scigof._data.cells import Duplicates, Grid, Integers
from scigof._data.support import Support
from scigof._families.family import Family, Known, Params, take
from scigof._families.fits.grouped import fit_grouped
from scigof._families.hypothesis import Hypothesis
from scigof._families.tails import LogTails, log_tails
from scigof._models.cdf_checks import guarded
from scigof._models.interval_uniforms import Runs, log_tails_within
from scigof._models.model import Draw, Sampler
from scigof._models.sample.cell_table import CellTable
from scigof._models.sample.duplicates import draw_with_duplicates, multiplicities
from scigof._models.sample.exact import ExactSampler, SampleModel, refit
from scigof._models.uniforms import Uniforms, with_far_tails

# Past this value of sqrt(n) * sum(p^3) over the cells, the bias of a fit to rounded values, and
# its scatter between replicates, each move the statistic by a tenth of its standard deviation.
_COARSE = 0.03
_SHIFT = 0.02  # the most that n * sum(p^3) may differ between samples that share a null


def draw_in_cells(
    family: Family,
    support: Support,
    numbers: Floats,
    params: Params,
    x: Floats | None = None,
    table: CellTable | None = None,
    few_cells: bool = False,
) -> Draw:
    """Wrap sorted rows of cell numbers. `table` is given if all rows share its parameters."""
    cells = support.cells
    if family.angular:  # each cell moves with its value, by whole turns
        x = family.wrap(support.values(numbers) if x is None else x, params)
        numbers, table, few_cells = cells.position(x), None, False
        low, high = family.support(params)
        quarter = (cells.upper_edge(numbers) - x) / 2
        x = np.sort(np.clip(x, low + quarter, high - quarter))  # the cut itself is impossible

    @cache
    def data() -> Floats:
        return support.values(numbers) if x is None else x

    @cache
    def runs() -> Runs:
        return Runs(numbers[:, 1:] != numbers[:, :-1])

    def at_upper_edge(of_runs: Floats) -> Floats:
        if table is not None:
            return table.at_upper_edge(of_runs)
        if family.discrete and not any(np.ndim(p) for p in params):  # some sum their masses
            distinct, places = np.unique(of_runs, return_inverse=True)
            return family.cdf(cells.upper_edge(distinct), params)[places]
        return family.cdf(cells.upper_edge(of_runs), take(params, runs().rows))

    def plain() -> Uniforms:
        if few_cells:
            u = runs().expand(family.cdf(data().ravel()[runs().starts], take(params, runs().rows)))
        else:
            u = family.cdf(data(), params)
        return with_far_tails(
            guarded(family, u),
            lambda rows, columns: log_tails(family, data()[rows, columns], take(params, rows)),
        )

    @cache
    def spread() -> Uniforms:
        of_runs, fractions = numbers.ravel()[runs().starts], runs().fractions()
        below = at_upper_edge(of_runs - 1)
        u = runs().expand(at_upper_edge(of_runs) - below)
        u *= fractions
        u += runs().expand(below)

        def far(rows: Ints, columns: Ints) -> LogTails:
            edges = cells.edges(numbers[rows, columns])
            return log_tails_within(family, edges, fractions[rows, columns], take(params, rows))

        if family.angular:  # the first and last cells of a grid may overlap on the circle
            u.sort()
        return with_far_tails(guarded(family, np.minimum(u, 1.0, out=u)), far)

    return Draw(len(numbers), spread if family.discrete else plain, data, family, params, spread)


class RoundedSampler(Sampler):
    """Draws from the member `params`, rounds to the cells, and refits.

    On coarse cells the textbook statistic is mostly a function of step / scale, so replicates
    are `anchored`: each is first standardised by its own fit, which makes its estimates match
    the observed ones. For the normal that is sampling given the sufficient statistic.
    """

    def __init__(
        self,
        hypothesis: Hypothesis,
        params: Params,
        n: int,
        support: Support,
        coarse: bool = False,
    ) -> None:
        self.hypothesis, self.params, self.n, self.support = hypothesis, params, n, support
        self.coarse, anchored = coarse, coarse and not hypothesis.family.angular
        self._exact = ExactSampler(hypothesis, params, n)
        self.cost = self._exact.cost * (1 + anchored) + 30.0 * n
        self._anchored = anchored
        self._table = None
        if not (hypothesis.family.discrete or hypothesis.family.angular) and (
            anchored or not hypothesis.free
        ):
            self._table = CellTable(hypothesis.family, params, support)

    def simulate(self, rng: np.random.Generator, size: int) -> Draw:
        if self._table is not None and (self._anchored or self._table.covers_most):
            return self._of_uniforms(self._table, self._exact.simulate(rng, size).plain.values)
        x = self.hypothesis.family.sorted_sample(rng, (size, self.n), self.params)
        return self._in_cells(self.support.numbers(x))

    def replicates_of(self, x: Floats) -> Draw:
        """Return the replicates whose true values are the sorted rows x."""
        if self._table is not None and self._anchored:
            return self._of_uniforms(self._table, self._exact.replicates_of(x).plain.values)
        return self._in_cells(self.support.numbers(x))

    def _of_uniforms(self, table: CellTable, u: Floats) -> Draw:
        return (
            self._in_cells(table.locate(u)) if self.hypothesis.free else self._from_table(table, u)
        )

    def _in_cells(self, numbers: Floats) -> Draw:
        family, support = self.hypothesis.family, self.support
        if not self.hypothesis.free:
            return draw_in_cells(family, support, numbers, self.params)
        x = support.values(numbers)
        kept, params = refit(self.hypothesis, x, self.params)
        return draw_in_cells(family, support, numbers[kept], params, x[kept], None, self._anchored)

    def _from_table(self, table: CellTable, u: Floats) -> Draw:
        """Round uniforms of a known distribution. A plain statistic never needs their cells."""
        family, params = self.hypothesis.family, self.params

        @cache
        def in_cells() -> Draw:
            return draw_in_cells(family, self.support, table.locate(u), params, table=table)

        def far(rows: Ints, columns: Ints) -> LogTails:
            return log_tails(family, self.support.values(table.locate(u[rows, columns])), params)

        return Draw(
            len(u),
            lambda: with_far_tails(table.round(u), far),
            lambda: in_cells().data,
            family,
            params,
            lambda: in_cells().spread,
        )


class DuplicateSampler(RoundedSampler):
    def __init__(
        self, hypothesis: Hypothesis, params: Params, n: int, support: Support, repeats: Ints
    ) -> None:
        super().__init__(hypothesis, params, n, support)
        self._repeats = repeats

    def simulate(self, rng: np.random.Generator, size: int) -> Draw:
        x = self.hypothesis.family.sample(rng, (size, self.n), self.params)
        return self.with_duplicates(np.asarray(x, dtype=float))

    def with_duplicates(self, x: Floats) -> Draw:
        """Return the replicates of rows that are not sorted."""
        return draw_with_duplicates(self.hypothesis, self.params, self._repeats, x)


def is_coarse(masses: Floats) -> Bools:
    """Return whether rounding biases the fit, given the probability of each value's cell."""
    return np.sqrt(masses.shape[-1]) * (masses**2).mean(axis=-1) > _COARSE


def rounded_sampler(
    hypothesis: Hypothesis, params: Params, x: Floats, support: Support, near_edge: bool
) -> RoundedSampler:
    """Choose the member to simulate from, given the fit `params` to the rounded values x."""
    family, n = hypothesis.family, x.size
    numbers, counts = np.unique(support.numbers(x), return_counts=True)
    on_edge = numbers[0] <= support.first or numbers[-1] >= support.last
    if isinstance(support.cells, Duplicates) and not (family.angular or on_edge):
        return DuplicateSampler(hypothesis, params, n, support, multiplicities(counts))
    if family.discrete or not hypothesis.free or hypothesis.supplied:
        return RoundedSampler(hypothesis, params, n, support)
    edges = support.cells.edges(numbers)
    coarse = is_coarse(np.repeat(family.mass(*edges, params), counts))
    if coarse or (near_edge and max(counts[0], counts[-1]) > 2):
        params = fit_grouped(family, hypothesis.known, params, edges, counts)
    return RoundedSampler(hypothesis, params, n, support, bool(coarse))


@dataclass
class RoundedModel(SampleModel):
    sampler: RoundedSampler
    direction: str = "nearest"  # if not, `values` and `cells` were moved by half a step

    def __post_init__(self) -> None:
        super().__post_init__()
        self.cells = self.sampler.support.cells
        self.n_covariates = len(self.hypothesis.free) * self.sampler.coarse

    def _draw(self, x: Floats, params: Params) -> Draw:
        support = self.sampler.support
        return draw_in_cells(self.hypothesis.family, support, support.numbers(x), params, x)

    def observed_by_cells(self) -> Draw:
        """Return the sample under the member that was fitted to the counts in its cells."""
        return self._draw(np.sort(self.values)[None], self.sampler.params)

    @cached_property
    @np.errstate(all="ignore")
    def first_cell_stands_out(self) -> Bools:
        """Whether each sample's count up to its lowest cell is far from what its fit expects."""
        support, (samples, params) = self.sampler.support, self._fitted_samples()
        numbers = support.numbers(samples)
        lowest = numbers.min(axis=1, keepdims=True)
        seen = (numbers == lowest).sum(axis=1)
        due = self.n * self.hypothesis.family.cdf(support.cells.upper_edge(lowest), params)[:, 0]
        return np.abs(seen - due) > 2 * np.sqrt(np.maximum(seen, due))

    def replicates_of(self, rng: np.random.Generator, x: Floats) -> Draw:
        if isinstance(self.sampler, DuplicateSampler):
            return self.sampler.with_duplicates(rng.permuted(x, axis=1))
        return super().replicates_of(rng, x)

    def covariates(self, draw: Draw) -> Floats:
        """Rounding moves the estimates again after anchoring, and the statistic with them."""
        if not self.n_covariates or draw.size == 0:
            return super().covariates(draw)
        u = self.hypothesis.family.cdf(self._quantiles, draw.params)
        return np.broadcast_to(u, (draw.size, self._quantiles.size))

    @cached_property
    def _quantiles(self) -> Floats:
        count = len(self.hypothesis.free)
        return self.hypothesis.family.ppf((np.arange(count) + 0.4) / count, self.params)

    def recipe(self) -> dict[str, Any]:
        return {**super().recipe(), "rounding": self.direction}

    def pivot(self, needs_data: bool) -> tuple[Hashable, Sampler] | None:
        return None

    def null_key(self, needs_data: bool) -> Hashable | None:
        if self.n_covariates:
            return None
        return rounded_null_key(self.hypothesis, self.cells, self.n, self.params, needs_data)


def rounded_null_key(
    hypothesis: Hypothesis, grid: Any, n: int, params: Params, needs_data: bool
) -> Hashable | None:
    """Return the cells and the parameters, or a class of step / scale if only that matters.

    The cells must not be coarse.
    """
    family = hypothesis.family
    if type(grid) not in (Grid, Integers) or family.angular:
        return None
    if family.discrete or not hypothesis.free:
        return n, f"{grid.step:.9g}", round(grid.origin / grid.step % 1, 4) % 1, params
    if needs_data or not family.location_scale or hypothesis.free != ("loc", "scale"):
        return None
    sharpness = family.remembered("sharpness", hypothesis.known, partial(_sharpness, family))
    width = grid.step / params[-1]
    # Fine cells move the null little, but the chance of a tie is in proportion to them.
    level = n * width * width * sharpness / _SHIFT + 10 * math.log(width)
    return (n, math.floor(level)) if math.isfinite(level) else None


@np.errstate(all="ignore")
def _sharpness(family: Family, shapes: Known) -> float:
    """Return the integral of the cubed standard density, or NaN if that has an edge or a cusp.

    At a cusp, such as the Laplace's, the null depends on where the grid lies.
    """
    standard = (*shapes.values(), 0.0, 1.0)
    z = family.ppf((np.arange(64) + 0.5) / 64, standard)
    coarse, fine = (
        np.abs(np.diff(family.logpdf(np.linspace(z[1], z[-2], count), standard), 2)).max()
        * count**2
        for count in (100, 1000)
    )
    smooth = fine < 2 * coarse and np.isinf(family.support(standard)).all()
    return float(np.exp(2 * family.logpdf(z, standard)).mean()) if smooth else np.nan

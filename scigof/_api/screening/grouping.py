"""Fit samples of one size in batches, and gather those that can share a null.

Exact samples can if the family is pivotal. Rounded ones can if a smooth density's location and
scale are fitted, and their cells are equally coarse beside that scale. So can any with the same
cells and the same parameters, as counts often have. A sample in doubt is left to be tested alone,
with all the guards and remarks of a single test.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from scigof._api.screening.alike import Alike
from scigof._checks import Floats, Ints
from scigof._data.cells import Grid, Integers
from scigof._data.resolution import describe_ties, find_cells, plainly_exact, plainly_on_grid
from scigof._data.sample import Sample
from scigof._data.support import Support
from scigof._families.family import Params, Status
from scigof._families.hypothesis import Hypothesis
from scigof._models.model import Sampler
from scigof._models.sample.exact import draw_of, pivotal_sampler
from scigof._models.sample.rounded import draw_in_cells
from scigof._models.sample.uncensored import plain_model
from scigof._statistics.base import Statistic
from scigof._statistics.battery import Battery

_FEWEST = 8
_LONGEST = 10_000  # longer samples have a limit law, or are better stopped early
_VALUES = 2**17
_GRIDS_TRIED = 6  # in each batch
# On the sum of the cubes of the cells' probabilities, and on n times that. Past these, the null
# depends on where the grid lies, and on the scatter of the replicates' estimates.
_COARSEST, _COARSEST_IN_ALL = 0.03, 3.0
_SHIFT = 0.02  # the most that n times that sum may differ in a group


@dataclass(frozen=True)
class Grouper:
    hypothesis: Hypothesis
    measure: Statistic
    step: float | None

    def groups(self, samples: dict[int, np.ndarray]) -> Iterator[Alike]:
        """`samples` are of one size, by their place in the table."""
        places, columns = np.array(list(samples)), list(samples.values())
        n, family = len(columns[0]), self.hypothesis.family
        if len(places) < _FEWEST or not len(self.hypothesis.free) + 1 < n <= _LONGEST:
            return
        pivot = pivotal_sampler(self.hypothesis, n)
        if not (pivot or self._fits_often_match) or family.key is None or family.angular:
            return
        battery, size = Battery(self.measure.parts(), n), max(1, _VALUES // n)
        found: dict[Hashable, list[tuple[int, dict[str, Any], Floats]]] = defaultdict(list)
        for first in range(0, len(columns), size):
            x = np.sort(np.array(columns[first : first + size], dtype=float))
            for grid, rows in self._recordings(x):
                for kind, *entry in self._measured(battery, x[rows], grid, places[first + rows]):
                    found[kind].append(tuple(entry))
        for kind, entries in found.items():
            if len(entries) >= _FEWEST:
                members, known, values = zip(*entries)
                sampler = pivot[1] if pivot and kind is None else self._sampler(samples[members[0]])
                yield Alike(np.array(members), list(known), np.array(values), sampler)

    @property
    def _fits_often_match(self) -> bool:
        """One parameter of a count law is estimated from a total, which takes few values."""
        family, free = self.hypothesis.family, len(self.hypothesis.free)
        from_total = free == 1 and family.has_estimator
        return family.discrete and (free == 0 or from_total) and self.step in (None, 0, 1)

    def _sampler(self, values: np.ndarray) -> Sampler:
        with np.errstate(all="ignore"):
            return plain_model(self.hypothesis, Sample(values.astype(float)), self.step).sampler

    def _recordings(self, x: Floats) -> Iterator[tuple[Grid | None, Ints]]:
        """Yield the sorted rows that are exact, and those on each of a few grids."""
        family, known = self.hypothesis.family, self.hypothesis.known
        low, high = family.fixed_support(known)
        if family.discrete:
            if type(lattice := self.hypothesis.lattice()) is Integers:
                whole = (lattice.value(lattice.number(x)) == x) & np.isfinite(x)
                inside = (x[:, 0] >= low) & (x[:, -1] <= high) & (x[:, 0] < x[:, -1])
                if (rows := np.flatnonzero(whole.all(axis=1) & inside)).size:
                    yield lattice, rows
            return
        left = (x[:, 0] > low) & (x[:, -1] < high) & (x[:, 0] < x[:, -1])
        rows = np.flatnonzero(left)
        on_gaps = any(part.fears_ties or part.circular for part in self.measure.parts())
        harmless = 0 if on_gaps else 2
        if not self.step and (rows := rows[plainly_exact(x[rows], self.step, harmless)]).size:
            left[rows] = False
            yield None, rows
        shifts = family.location_scale and self.hypothesis.free == family.param_names[-2:]
        if self.hypothesis.free and not (shifts and left.any() and _is_smooth(self.hypothesis)):
            return
        for _ in range(_GRIDS_TRIED):
            if not (rows := np.flatnonzero(left)).size:
                return
            left[rows[0]] = False
            try:
                grid = find_cells(x[rows[0]], self.step)
            except ValueError:
                continue
            if type(grid) is Grid and (rows := rows[plainly_on_grid(x[rows], grid)]).size:
                left[rows] = False
                yield grid, rows

    @np.errstate(all="ignore")
    def _measured(
        self, battery: Battery, x: Floats, grid: Grid | None, places: Ints
    ) -> list[tuple[Any, ...]]:
        """List each sample's kind of null, its place, its row and its statistics."""
        hypothesis, family, n = self.hypothesis, self.hypothesis.family, x.shape[1]
        if hypothesis.free:
            fits = family.fit_observed(x, hypothesis.known, {})
            kept = fits.status <= Status.OFF_EDGE
            table, params = fits.params[kept], fits.columns(kept)
        else:
            params = hypothesis.known_params()
            kept = np.asarray(np.isfinite(family.logpdf(x, params)).all(axis=1))
            table = np.tile(params, (kept.sum(), 1))
        x, places = x[kept], places[kept]
        if not kept.any():
            return []
        notes: list[tuple[str, ...]] = [()] * len(x)
        kinds: list[Hashable] = [None] * len(x)
        if grid is None:
            draw = draw_of(family, x, params)
            distances = np.ptp(draw.plain.values - np.arange(n) / n, axis=1) + 1 / n
        else:
            numbers = grid.number(x)
            draw = draw_in_cells(family, Support(grid), numbers, params, x)
            kinds = self._kinds(grid, table, n)
            distances, ties = self._in_cells(grid, numbers, params)
            notes = [(describe_ties(grid, count),) for count in ties.tolist()]
        values = battery.evaluate(draw)
        return [
            (
                kinds[k],
                int(places[k]),
                {
                    "n": n,
                    "params": dict(zip(family.param_names, table[k].tolist())),
                    "distance": distances[k],
                    "message": "; ".join([*hypothesis.notes, *notes[k]]),
                },
                values[k],
            )
            for k in np.flatnonzero(np.isfinite(values).all(axis=1)).tolist()
            if grid is None or kinds[k] is not None
        ]

    def _kinds(self, grid: Grid, table: Floats, n: int) -> list[Hashable]:
        """Name the null of each member in the table, or give None if it must have its own."""
        if self.hypothesis.family.discrete or not self.hypothesis.free:
            cells = f"{grid.step:.9g}", round(grid.origin / grid.step % 1, 4) % 1
            return [(cells, *params) for params in table.tolist()]
        levels = self._levels(grid.step / table[:, -1], n)
        return [level if np.isfinite(level) else None for level in levels.tolist()]

    def _levels(self, widths: Floats, n: int) -> Floats:
        """Number the classes of cells `widths` scales wide; NaN if they are too coarse to share."""
        family, member = self.hypothesis.family, _standard(self.hypothesis)
        quantiles = family.ppf((np.arange(64) + 0.5) / 64, member)
        cubes = widths**2 * np.exp(2 * family.logpdf(quantiles, member)).mean()
        # Fine cells move the null little, but the chance of a tie is in proportion to them.
        levels = np.floor(n * cubes / _SHIFT + 10 * np.log(widths))
        return np.where(cubes <= min(_COARSEST, _COARSEST_IN_ALL / n), levels, np.nan)

    def _in_cells(self, grid: Grid, numbers: Floats, params: Params) -> tuple[Floats, Ints]:
        """Return each sample's distance over whole cells, and its count of ties."""
        below, above = (self.hypothesis.family.cdf(edge, params) for edge in grid.edges(numbers))
        n, changes = numbers.shape[1], np.diff(numbers, prepend=-np.inf, append=np.inf) > 0
        at_starts = (np.arange(n) / n - below) * changes[:, :-1]
        at_ends = (np.arange(1, n + 1) / n - above) * changes[:, 1:]
        return np.ptp(np.hstack([at_starts, at_ends]), axis=1), n + 1 - changes.sum(axis=1)


def _standard(hypothesis: Hypothesis) -> Params:
    return (*(hypothesis.known[name] for name in hypothesis.family.shape_names), 0.0, 1.0)


def _is_smooth(hypothesis: Hypothesis) -> bool:
    """At an edge or a cusp, such as the Laplace's, it matters where the grid lies."""
    family, member = hypothesis.family, _standard(hypothesis)
    if np.isfinite(family.support(member)).any():
        return False
    low, high = family.ppf(np.array([0.02, 0.98]), member)
    coarse, fine = (
        np.abs(np.diff(family.logpdf(np.linspace(low, high, count), member), 2)).max() * count**2
        for count in (100, 1000)
    )
    return bool(fine < 2 * coarse)

"""Run the single test on many samples, with batches of fits and shared nulls where they apply."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sized
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from scigof._api.pipeline import Verdict, battery_for, judge, pose
from scigof._api.screening.effort import held_back
from scigof._checks import Bools
from scigof._data.columns import Column
from scigof._data.options import DataOptions
from scigof._data.sample import as_sample
from scigof._families.hypothesis import Hypothesis
from scigof._models.model import Model
from scigof._models.sample.build import build_model
from scigof._models.sample.stack import stacks
from scigof._nulls.auto import Auto
from scigof._nulls.engine import Engine
from scigof._nulls.problem import Problem
from scigof._nulls.protocol import Calibration, NullDistribution
from scigof._nulls.serial import SerialBootstrap, check_dates
from scigof._nulls.simulated import ParametricBootstrap, Sequential
from scigof._nulls.stopping import Stopping
from scigof._results.distance import distances
from scigof._statistics.battery import Battery
from scigof._statistics.table import statistic_of

_VALUES_PER_TASK = 2**18
_VALUES_PER_ROW = 100  # what a row of the table costs, beside its sample
_TASKS = 200  # into which the simulations are divided, for workers and the progress bar

Row = dict[str, Any]


class _Posed(NamedTuple):
    """Rows as far as they are known without a null, by their place in the table."""

    rows: dict[int, Row]
    problem: Problem | None = None  # None if the sample cannot be tested


@dataclass(frozen=True)
class Screen:
    """The settings of one call, which go to the workers with each task."""

    test: Any
    hypothesis: Hypothesis
    options: DataOptions
    engine: Engine
    n_tests: int
    null: NullDistribution
    further: Stopping | None = None  # for samples that go on past the default route's budget

    def rows(self, samples: list[Any]) -> list[Row]:
        """Return the table's row for each sample."""
        rows: dict[int, Row] = {}
        by_null: dict[Hashable, list[_Posed]] = defaultdict(list)
        for posed in chain(*self.engine.spread(self._pose, self._tasks(samples))):
            rows |= posed.rows
            if posed.problem is not None:
                by_null[_null_key(posed.problem) if self._shares_nulls else object()].append(posed)
        table = [rows[place] for place in range(self.n_tests)]
        groups = dict(enumerate(by_null.values()))
        self.fill(table, groups, np.ones(self.n_tests, dtype=bool))
        further = None
        while isinstance(self.null, Auto):
            wanted, further = held_back(table, further)
            if not wanted.any():
                break
            replace(self, further=further).fill(table, groups, wanted)
        return table

    @property
    def _shares_nulls(self) -> bool:
        """Whether one simulation may serve many samples. Any other null sees each alone."""
        return type(self.null) in (Auto, ParametricBootstrap, Sequential)

    def fill(self, table: list[Row], groups: dict[int, list[_Posed]], wanted: Bools) -> None:
        """Test the `wanted` samples, and write the outcomes in their rows of the table."""
        chosen = {
            number: [posed for posed in group if wanted[list(posed.rows)].any()]
            for number, group in groups.items()
        }
        waiting = [(number, group) for number, group in chosen.items() if group]
        tasks = [waiting[first::_TASKS] for first in range(min(_TASKS, len(waiting)))]
        for outcomes in self.engine.spread(self._judge, tasks):
            for place, outcome in outcomes.items():
                if wanted[place]:
                    table[place] |= outcome

    def _tasks(self, samples: list[Any]) -> list[dict[int, Any]]:
        """Divide the samples into tasks. Plain arrays of one size share one, to be stacked."""
        by_size: dict[tuple[int, int], list[int]] = defaultdict(list)
        tasks = []
        for place, x in enumerate(samples):
            if self._shares_nulls and isinstance(x, Column) and x.is_numeric and x.masked is None:
                missing = np.count_nonzero(x.missing) if self.options.nan_policy == "omit" else 0
                by_size[len(x), int(missing)].append(place)
            else:
                tasks.append({place: x})
        for (size, _), places in by_size.items():
            count = 1 + _VALUES_PER_TASK // (size + _VALUES_PER_ROW)
            for first in range(0, len(places), count):
                tasks.append({place: samples[place] for place in places[first : first + count]})
        return tasks

    def _pose(self, samples: dict[int, Any]) -> list[_Posed]:
        """Fit the samples of a task, and evaluate their statistics: in stacks, or else alone."""
        battery = cache(partial(battery_for, self.test))
        found, left = [], dict(samples)
        # What stops a stack stops some sample in it, whose own row then gives the reason.
        with suppress(TypeError, ValueError):
            for places, stack in self._stacks(samples, battery):
                found.append(self._posed(places, stack, battery(stack.n)))
                for place in places:
                    del left[place]
        for place, data in left.items():
            try:
                model = self._model(data)
                found.append(self._posed([place], model, battery(model.n)))
            except (TypeError, ValueError) as error:
                found.append(_Posed({place: {"n": self._size(data), **_failed(error)}}))
        return found

    def _stacks(
        self, samples: dict[int, Any], battery: Callable[[int], Battery]
    ) -> Iterator[tuple[list[int], Model]]:
        """Yield the places of samples that can be stacked, and their joint model."""
        if len(samples) < 2 or self.options.direction != "nearest":
            return
        places, columns = np.array(list(samples)), list(samples.values())
        x = np.array([column.numbers() for column in columns])
        if self.options.nan_policy == "omit":
            x = x[~np.isnan(x)].reshape(len(x), -1)
        needs_data = battery(x.shape[1]).needs_data
        for rows, stack in stacks(
            self.hypothesis, x, lambda k: self._model(columns[k]), needs_data
        ):
            yield places[rows].tolist(), stack

    def _model(self, data: Any) -> Model:
        sample = as_sample(data, self.options)
        check_dates(self.null, sample)
        return build_model(self.hypothesis, sample, tabulated=statistic_of(self.test).tabulates)

    def _posed(self, places: list[int], model: Model, battery: Battery) -> _Posed:
        problem = pose(self.test, model, self.engine, battery)
        # The distance takes the values as independent.
        gaps = [np.nan] if isinstance(self.null, SerialBootstrap) else distances(model.display())
        figures = zip(places, model.estimates(), gaps)
        rows = {k: {"n": model.n, "params": fit, "distance": gap} for k, fit, gap in figures}
        model.forget()
        return _Posed(rows, problem)

    def _size(self, data: Any) -> int:
        with suppress(TypeError, ValueError):
            return as_sample(data, self.options).size
        return len(data) if isinstance(data, Sized) else 0

    def _judge(self, groups: list[tuple[int, list[_Posed]]]) -> dict[int, Row]:
        """Return the outcomes of numbered groups, each of which shares a null and a seed."""
        rows: dict[int, Row] = {}
        for number, group in groups:
            places = [place for posed in group for place in posed.rows]
            problems = [posed.problem for posed in group if posed.problem]
            calibrate = partial(self._calibrate, self.engine.child(number))
            try:
                rows.update(zip(places, map(_figures, judge(problems, calibrate))))
            except (TypeError, ValueError) as error:
                rows |= dict.fromkeys(places, _failed(error))
            for problem in problems:
                problem.model.forget()
        return rows

    def _calibrate(self, engine: Engine, joined: Problem) -> Iterable[Calibration]:
        joined.engine = engine
        if self.further is not None:
            return joined.simulate_each(self.further)
        if type(self.null) is Auto:
            return self.null.calibrate_each(joined)
        if type(self.null) is ParametricBootstrap:
            return joined.simulate_each(Stopping.at(self.null.n_samples))
        if type(self.null) is Sequential:
            return joined.simulate_each(Stopping(self.null.n_samples))
        return [self.null.calibrate(joined)]


def _null_key(problem: Problem) -> Hashable:
    """Return a key that is equal only for problems that can share a null."""
    model = problem.model
    key = None if model.summary.impossible else model.null_key(problem.battery.needs_data)
    return object() if key is None else key


def _figures(verdict: Verdict) -> Row:
    return {
        "statistic": verdict.statistic,
        "pvalue": verdict.calibration.pvalue,
        "n_simulations": len(verdict.calibration.null_distribution),
        "message": verdict.message(),
    }


def _failed(error: Exception) -> Row:
    return {"pvalue": np.nan, "n_simulations": 0, "message": str(error)}

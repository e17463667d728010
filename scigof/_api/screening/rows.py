"""Run the single test on many samples, with batches of fits and shared nulls where they apply."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sized
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from scigof._api.pipeline import Verdict, battery_for, judge, pose
from scigof._api.screening.effort import held_back
from scigof._data.sample import as_sample
from scigof._families.hypothesis import Hypothesis
from scigof._models.model import Model
from scigof._models.sample.build import build_model
from scigof._models.sample.exact import pivotal_sampler
from scigof._models.sample.stack import stacked
from scigof._nulls.auto import QUICK, Auto
from scigof._nulls.engine import Engine
from scigof._nulls.problem import Problem
from scigof._nulls.protocol import Calibration
from scigof._nulls.stopping import Stopping
from scigof._results.distance import distances
from scigof._statistics.table import statistic_of

_VALUES_PER_TASK = 2**16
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
    resolution: Any
    rounding: str
    nan_policy: str
    engine: Engine
    n_tests: int
    rule: Stopping | None  # None for the default route

    def rows(self, samples: list[Any]) -> list[Row]:
        rows: dict[int, Row] = {}
        groups: dict[Hashable, list[_Posed]] = defaultdict(list)
        for posed in chain(*self.engine.spread(self._pose, self._tasks(samples))):
            rows |= posed.rows
            if (problem := posed.problem) is not None:
                groups[_null_key(problem)].append(posed)
        job, count, waiting = self, 0, list(enumerate(groups.values()))
        wanted, table = np.ones(self.n_tests, dtype=bool), [rows[k] for k in range(self.n_tests)]
        while waiting:
            tasks = [waiting[k::_TASKS] for k in range(min(_TASKS, len(waiting)))]
            for done in self.engine.spread(job._judge, tasks):
                for place in filter(wanted.__getitem__, done):
                    rows[place] |= done[place]
            if self.rule is not None:
                break
            wanted, count = held_back(table, count)
            job = replace(self, rule=Stopping(count, count))
            waiting = [
                (number, chosen)
                for number, group in enumerate(groups.values())
                if (chosen := [posed for posed in group if wanted[list(posed.rows)].any()])
            ]
        return table

    def _tasks(self, samples: list[Any]) -> list[dict[int, Any]]:
        """Divide the samples into tasks. Plain arrays share one if they can be stacked."""
        alike: dict[tuple[int, int], list[int]] = defaultdict(list)
        alone = []
        for place, x in enumerate(samples):
            if type(x) is np.ndarray and x.ndim == 1 and x.dtype.kind in "fiu":
                missing = int(np.count_nonzero(x != x)) if self.nan_policy == "omit" else 0
                alike[x.size, missing].append(place)
            else:
                alone.append({place: x})
        return alone + [
            {place: samples[place] for place in places[first : first + count]}
            for (size, _), places in alike.items()
            for count in [1 + _VALUES_PER_TASK // (size + 100)]
            for first in range(0, len(places), count)
        ]

    def _pose(self, samples: dict[int, Any]) -> list[_Posed]:
        battery = cache(partial(battery_for, self.test))

        def build(data: Any) -> Model:
            sample, tabulates = as_sample(data, self.nan_policy), statistic_of(self.test).tabulates
            return build_model(self.hypothesis, sample, self.resolution, self.rounding, tabulates)

        def posed(places: list[int], model: Model) -> _Posed:
            problem = pose(self.test, model, self.engine, battery(model.n))
            figures = zip(places, model.estimates(), distances(model.display()))
            problem.model = copy(model)  # without its cached uniforms
            rows = {k: {"n": model.n, "params": fit, "distance": gap} for k, fit, gap in figures}
            return _Posed(rows, problem)

        found, places, columns = [], np.array(list(samples)), list(samples.values())
        with suppress(TypeError, ValueError):  # each sample then meets its own error, below
            if len(columns) > 1 and self.rounding == "nearest":
                x = np.array(columns, dtype=float)
                x = x[x == x].reshape(len(x), -1) if self.nan_policy == "omit" else x
                if pivotal_sampler(
                    self.hypothesis, x.shape[1], battery(x.shape[1]).needs_data
                ) and (stack := stacked(self.hypothesis, x, lambda row: build(columns[row]))):
                    found.append(posed(places[stack[0]].tolist(), stack[1]))
                    places = np.delete(places, stack[0])
        for place in places.tolist():
            try:
                found.append(posed([place], build(samples[place])))
            except (TypeError, ValueError) as error:
                found.append(_Posed({place: {"n": self._size(samples[place]), **_failed(error)}}))
        return found

    def _size(self, data: Any) -> int:
        with suppress(TypeError, ValueError):
            return as_sample(data, self.nan_policy).size
        return len(data) if isinstance(data, Sized) else 0

    def _judge(self, groups: list[tuple[int, list[_Posed]]]) -> dict[int, Row]:
        rows: dict[int, Row] = {}
        for number, group in groups:
            places = [place for posed in group for place in posed.rows]
            problems = [copy(posed.problem) for posed in group if posed.problem]
            problems[0].engine = self.engine.child(number)
            problems[0].model = copy(problems[0].model)
            verdicts = judge(problems, self._calibrate)
            try:
                rows.update(zip(places, map(_figures, verdicts)))
            except (TypeError, ValueError) as error:
                rows |= dict.fromkeys(places, _failed(error))
        return rows

    def _calibrate(self, problem: Problem) -> Iterable[Calibration]:
        if self.rule is None:
            return Auto(QUICK, self.n_tests).calibrate_each(problem)
        return problem.simulate_each(self.rule)


def _null_key(problem: Problem) -> Hashable:
    """Return a key that is equal only for problems that can share a null."""
    model = problem.model
    key = None if model.summary.impossible else model.null_key(problem.battery.needs_data)
    return object() if key is None else key


def _figures(verdict: Verdict) -> Row:
    return {
        "statistic": verdict.statistic,
        "pvalue": verdict.calibration.pvalue,
        "n_simulations": verdict.calibration.null_distribution.size,
        "message": verdict.message(),
    }


def _failed(error: Exception) -> Row:
    return {"pvalue": np.nan, "n_simulations": 0, "message": str(error)}

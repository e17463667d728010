"""The front door that tests one family on every column or group of a table."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats

from scigof._api.classes.omnibus import as_test
from scigof._api.pipeline import battery_for, pose
from scigof._api.screening import effort
from scigof._api.screening.alike import Alike
from scigof._api.screening.grouping import Grouper
from scigof._api.screening.samples import split
from scigof._checks import MAX_SIMULATIONS, check_count, plural
from scigof._data.resolution import check_resolution
from scigof._data.rounding import check_rounding
from scigof._data.sample import as_sample, check_nan_policy
from scigof._families.hypothesis import Hypothesis, as_hypothesis
from scigof._models.sample.build import build_model
from scigof._nulls.asymptotic import Asymptotic, measured_as_accurate
from scigof._nulls.engine import Engine
from scigof._results.distance import distance
from scigof._statistics.table import statistic_of

if TYPE_CHECKING:
    import pandas

_SAMPLES_PER_TASK = 50
_FIGURES = ["statistic", "pvalue", "qvalue", "distance", "n_simulations", "message"]
Row = dict[str, Any]


def screen(
    data: Any,
    dist: Any,
    *,
    by: Any = None,
    axis: int = 0,
    statistic: Any = "adaptive",
    circular: str | None = None,
    known_params: Mapping[str, float] | None = None,
    n_mc_samples: int | None = None,
    rng: Any = None,
    resolution: float | str = "auto",
    rounding: str = "nearest",
    nan_policy: str = "raise",
    workers: Any = None,
    progress: bool | str = "auto",
) -> "pandas.DataFrame":
    """Test one distribution on every column of a table, or on every group within them.

    Parameters
    ----------
    data : DataFrame, 2-D array_like or dict
        The samples. Those of a dict may differ in size, and may be `Observations`.
    dist : distribution
        As for `goodness_of_fit`. A family is fitted to each sample.
    by : label, list of labels or array_like, optional
        Test each of these groups, in every numeric column. Missing keys form a group.
    axis : {0, 1}
        0 tests the columns, and 1 the rows.
    statistic, circular, known_params : optional
        As for `goodness_of_fit`. ``"ad"`` is the quickest.
    n_mc_samples : int, optional
        The simulations for every sample. By default a large p-value gets few, and a small one
        enough that it can be a discovery among all the samples.
    rng, resolution, rounding, nan_policy, workers, progress : optional
        As for `goodness_of_fit`, for each sample. An executor or a Dask client shares out the
        samples, with the same result.

    Returns
    -------
    pandas.DataFrame
        One row a sample, in the input's order. The index has its label, after its group's if
        `by` is given. The columns are ``n``, ``params``, ``statistic``, ``pvalue``, ``qvalue``
        (Benjamini and Hochberg's, over the samples tested), ``distance`` (the estimate of
        `Distance`), ``n_simulations`` and ``message``. A sample that cannot be tested has NaN, and
        the reason as its message.

    Examples
    --------
    >>> import numpy as np, pandas as pd, scigof
    >>> rng = np.random.default_rng(0)
    >>> frame = pd.DataFrame({"mass": rng.normal(size=80), "delay": rng.exponential(size=80)})
    >>> table = scigof.screen(frame, "norm", rng=1)
    >>> table.index[table["qvalue"] < 0.01].tolist()
    ['delay']
    """
    import pandas

    if isinstance(data, str) or (hasattr(data, "cdf") and not hasattr(data, "shape")):
        raise TypeError("`screen` takes the data first, and then the distribution.")
    labels, samples = split(data, by, axis)
    if not samples:
        raise ValueError("The data hold no samples; pass at least one column.")
    if n_mc_samples is not None:
        n_mc_samples = check_count(n_mc_samples, "n_mc_samples", MAX_SIMULATIONS)
    job = _Job(
        as_test(statistic, circular),
        as_hypothesis(dist, _some_values(samples), known_params),
        check_resolution(resolution),
        check_rounding(rounding),
        check_nan_policy(nan_policy),
        Engine(rng, workers, progress),
        len(samples),
        n_mc_samples,
    )
    table = pandas.DataFrame(_rows(job, samples), index=labels, columns=["n", "params", *_FIGURES])
    tested = table["pvalue"].notna().to_numpy()
    qvalues = np.full(len(table), np.nan)
    qvalues[tested] = stats.false_discovery_control(table["pvalue"].to_numpy(float)[tested])
    return table.assign(qvalue=qvalues)


def _some_values(samples: list[Any]) -> np.ndarray:
    """Return numbers at which a bare CDF can be explored."""
    for each in samples:
        try:
            return as_sample(each, "omit").values
        except (TypeError, ValueError):
            continue
    return np.zeros(1)


@dataclass(frozen=True)
class _Job:
    """Calling it on a task gives rows by their place. Each has a seed that follows from that."""

    test: Any
    hypothesis: Hypothesis
    step: float | None
    rounding: str
    nan_policy: str
    engine: Engine
    count: int  # of samples
    fixed: int | None
    last: int = effort.FIRST_PASS

    def __call__(self, task: dict[int, Any]) -> dict[int, Row]:
        rows: dict[int, Row] = {}
        for place, data in task.items():
            row = rows[place] = {"n": 0, "n_simulations": 0, "total": 0}
            try:
                self._alone(place, data, row)
            except (TypeError, ValueError) as error:
                row |= {"n": row["n"] or np.size(data), "message": str(error)}
        return rows

    def _alone(self, place: int, data: Any, row: Row) -> None:
        sample, measure = as_sample(data, self.nan_policy), statistic_of(self.test)
        row["n"] = sample.size
        if sample.propagates_nan:
            raise ValueError("The data hold NaN, and nan_policy is 'propagate'.")
        battery, step = battery_for(self.test, sample), "auto" if self.step is None else self.step
        model = build_model(self.hypothesis, sample, step, self.rounding, measure.tabulates)
        figures: Row = {"statistic": np.inf, "pvalue": 0.0}
        if not model.summary.impossible:
            problem = pose(self.test, model, self.engine.child(place), battery)
            if self.fixed is None and measured_as_accurate(problem):
                pvalue = Asymptotic().calibrate(problem).pvalue
                figures = {"statistic": problem.statistic, "pvalue": pvalue}
            else:
                totals = effort.stages(self.last, self.count * (model.cost + battery.cost))
                totals = [self.fixed] if self.fixed else totals
                found = problem.simulate_in_stages(totals, effort.plainly_large)
                figures = {"statistic": found.statistic, "pvalue": found.pvalue}
                figures["n_simulations"] = found.null_distribution.size
                figures["total"] = found.null_distribution.size + found.n_failed
        notes, misfit = list(model.summary.notes), distance(model.display())
        if failed := figures.get("total", 0) - figures.get("n_simulations", 0):
            notes.append(f"{plural(failed, 'replicate')} could not be fitted")
        row |= {**figures, "params": model.summary.params, "message": "; ".join(notes)}
        row["distance"] = np.nan if misfit is None else misfit.estimate


def _rows(job: _Job, samples: list[Any]) -> list[Row]:
    groups, omitted = _groups(job, samples)
    grouped = {place for group in groups for place in group.places.tolist()}
    rows: dict[int, Row] = {}

    def run(job: _Job, wanted: np.ndarray) -> None:
        for group in groups:
            if wanted[group.places].any():
                total = job.fixed or max(job.last, group.first_total)
                rows.update(group.calibrate(statistic_of(job.test), job.engine, total))
        alone = [place for place in np.flatnonzero(wanted).tolist() if place not in grouped]
        size = _SAMPLES_PER_TASK if job.last == effort.FIRST_PASS else 1
        tasks = [
            {place: samples[place] for place in alone[first : first + size]}
            for first in range(0, len(alone), size)
        ]
        for done in job.engine.spread(job, tasks):
            rows.update(done)

    run(job, np.ones(job.count, dtype=bool))
    ordered = range(job.count)
    for total, following in zip(effort.STAGES[3:] * (job.fixed is None), effort.STAGES[4:]):
        pvalues = np.array([rows[place].get("pvalue", np.nan) for place in ordered])
        totals = np.array([rows[place]["total"] for place in ordered])
        run(replace(job, last=following), effort.needs_more(pvalues, totals, total))
    for place in grouped & omitted.keys():
        words = [f"{plural(omitted[place], 'missing value')} omitted", rows[place]["message"]]
        rows[place]["message"] = "; ".join(filter(None, words))
    return [rows[place] for place in ordered]


def _groups(job: _Job, samples: list[Any]) -> tuple[list[Alike], dict[int, int]]:
    """Gather the samples that can share a null, and count the values omitted from them."""
    by_size: dict[int, dict[int, np.ndarray]] = defaultdict(dict)
    omitted, measure = {}, statistic_of(job.test)
    if job.rounding != "nearest" or measure.tabulates:
        return [], {}
    for place, x in enumerate(samples):
        if type(x) is not np.ndarray or x.ndim != 1 or x.dtype.kind not in "fiu":
            continue
        if job.nan_policy == "omit" and (missing := np.isnan(x)).any():
            x, omitted[place] = x[~missing], int(missing.sum())
        by_size[x.size][place] = x
    grouper = Grouper(job.hypothesis, measure, job.step)
    return [group for members in by_size.values() for group in grouper.groups(members)], omitted

"""The front door that tests one family on every column or group of a table."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import stats

from scigof._api.classes.omnibus import as_test
from scigof._api.screening.rows import Screen
from scigof._api.screening.samples import split
from scigof._checks import Floats
from scigof._data.options import DataOptions
from scigof._data.sample import as_sample
from scigof._diagnosis.finding import REJECTED
from scigof._diagnosis.of_sample import dependence_notes
from scigof._families.hypothesis import as_hypothesis
from scigof._families.kinds import LawKind, kind_of
from scigof._nulls.auto import QUICK, Auto, as_null
from scigof._nulls.engine import Engine
from scigof._nulls.serial import SerialBootstrap

if TYPE_CHECKING:
    import pandas

_COLUMNS = ["n", "params", "statistic", "pvalue", "qvalue", "distance", "n_simulations", "message"]
_BATCH = 64  # columns, whose order is checked together
_OMIT = DataOptions(nan_policy="omit")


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
    null: Any = "auto",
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
        The samples, also as a polars or Arrow table. Those of a dict may differ in size, and may be
        `Observations`.
    dist : distribution
        As for `goodness_of_fit`. A family is fitted to each sample.
    by : label, array_like, pandas.Grouper or a list of them, optional
        Test each of these groups, in every numeric column. Give the columns that hold the keys,
        or one key for each row. Missing keys form a group. Notes below the table, and in its
        ``attrs["notes"]``, name the columns that were not tested.
    axis : {0, 1}
        0 tests the columns, and 1 the rows.
    statistic, circular, known_params : optional
        As for `goodness_of_fit`. ``"ad"`` is the quickest.
    n_mc_samples : int, optional
        The simulations for every sample. By default a large p-value gets few, and a small one
        enough that it can be a discovery among all the samples.
    rng, null, resolution, rounding, nan_policy, workers, progress : optional
        As for `goodness_of_fit`, for each sample. An executor or a Dask client shares out the
        samples, with the same result.

    Returns
    -------
    pandas.DataFrame
        One row a sample, in the input's order. The index has its label, after its group's if
        `by` is given. The columns are ``n``, ``params``, ``statistic``, ``pvalue``, ``qvalue``
        (Benjamini and Hochberg's, over the samples tested), ``distance`` (the estimate of
        `Distance`), ``n_simulations`` and ``message``. A sample that cannot be tested has NaN, and
        the reason as its message. A p-value below 1 / (``n_simulations`` + 1) is an upper bound,
        or comes from an asymptotic law.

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

    from scigof._results.noted_table import with_notes

    if kind_of(data) is not LawKind.OTHER:
        raise TypeError("`screen` takes the data first, and then the distribution.")
    labels, samples, notes = split(data, by, axis)
    if not samples:
        raise ValueError("The data hold no samples; pass at least one column.")
    job = Screen(
        as_test(statistic, circular),
        as_hypothesis(dist, _some_values(samples), known_params),
        DataOptions.of(resolution, rounding, nan_policy),
        Engine(rng, workers, progress),
        len(samples),
        as_null(null, n_mc_samples, Auto(QUICK, len(samples))),
    )
    table = pandas.DataFrame(job.rows(samples), index=labels, columns=_COLUMNS)
    tested = table["pvalue"].notna().to_numpy()
    qvalues = np.full(len(table), np.nan)
    if tested.any():
        qvalues[tested] = stats.false_discovery_control(table["pvalue"].to_numpy(float)[tested])
    messages = table["message"].tolist()
    if not isinstance(job.null, SerialBootstrap):
        rejected = {row: samples[row] for row in np.flatnonzero(qvalues <= REJECTED).tolist()}
        for row, doubt in _dependences(rejected, bool(job.hypothesis.free)):
            messages[row] = "; ".join(filter(None, [doubt, messages[row]]))
    table = table.assign(qvalue=qvalues, message=messages)
    return with_notes(table, notes) if notes else table


def _dependences(columns: dict[int, Any], is_fitted: bool) -> Iterator[tuple[int, str]]:
    """Yield each column's place, and words if its values are correlated. Equal sizes go at once."""
    for start in range(0, len(places := list(columns)), _BATCH):
        by_size: dict[int, dict[int, Floats]] = {}
        for place in places[start : start + _BATCH]:
            if (sample := as_sample(columns[place], _OMIT)).observations is None:
                by_size.setdefault(sample.size, {})[place] = sample.values
        for batch in by_size.values():
            yield from zip(batch, dependence_notes(np.array([*batch.values()]), is_fitted))


def _some_values(samples: list[Any]) -> np.ndarray:
    """Return numbers at which a bare CDF can be explored."""
    for each in samples:
        try:
            return as_sample(each, _OMIT).values
        except (TypeError, ValueError):
            continue
    return np.zeros(1)

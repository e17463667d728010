"""What users pass in as data, checked once."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from scigof._checks import MAX_OBSERVATIONS, Floats, Ints, plural
from scigof._data.columns import read_column
from scigof._data.observations import Observations, as_observations, missing_rows, subset
from scigof._data.options import DataOptions
from scigof._data.row_labels import name_rows


@dataclass(frozen=True)
class Sample:
    """A private float64 copy of the data, in the user's order."""

    values: Floats
    name: str = "data"
    n_omitted: int = 0
    propagates_nan: bool = False
    observations: Observations | None = None  # if there are any, `values` are their finite bounds
    options: DataOptions = field(default_factory=DataOptions)
    index: Any = None  # the labels of the values, if the user gave any
    is_out_of_order: bool = False  # whether those labels are dates that go back and forth

    @property
    def size(self) -> int:
        return self.values.size if self.observations is None else len(self.observations)

    @property
    def is_plain(self) -> bool:
        """Whether one value for each observation says everything."""
        data = self.observations
        return data is None or not (
            data.truncation or not isinstance(data.scheme, str) or (data.lower != data.upper).any()
        )

    def expanded(self) -> "Sample":
        """Return a plain sample with its counts written out."""
        data = self.observations
        if data is None:
            return self
        check_total(len(data))
        return replace(
            self, values=np.repeat(data.lower, data.counts.astype(np.intp)), observations=None
        )

    def as_observations(self) -> Observations:
        if self.observations is not None:
            return self.observations
        values, counts = np.unique(self.values, return_counts=True)
        return Observations(values, counts=counts)

    def row_labels(self, places: Ints) -> list[Any]:
        """Return the user's labels of some values; or their positions, if those are still known."""
        if self.index is not None:
            return list(self.index[places])
        return [] if self.n_omitted else places.tolist()

    def with_options(self, **changes: Any) -> "Sample":
        return replace(self, options=replace(self.options, **changes))

    def to_plain(self) -> dict[str, Any]:
        return {**vars(self), "options": asdict(self.options), "index": None}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Sample":
        return cls(**{**plain, "options": DataOptions(**plain["options"])})


def check_total(total: int) -> None:
    if total > MAX_OBSERVATIONS:
        raise ValueError(
            f"The counts add up to {total:,}, and the limit is {MAX_OBSERVATIONS:,}. Only "
            "`Pearson`, on bins or on rounded values, takes a table of any size."
        )


def as_sample(data: Any, options: DataOptions | None = None, argument: str = "`data`") -> Sample:
    """Check `data` and convert it to a `Sample`."""
    options = options or DataOptions()
    observations = as_observations(data)
    if observations is not None:
        present, width = observations.counts > 0, observations.upper - observations.lower
        bounds = np.union1d(observations.lower[present], observations.upper[present])
        if (width == 0)[present].any() and not (np.isfinite(width) & (width > 0)).any():
            observations = subset(observations, present)  # only empty bins tell of the design
        return Sample(
            bounds[np.isfinite(bounds)],
            observations.name,
            *missing_rows(observations),
            observations,
            options,
        )
    column = read_column(data, argument)
    values, index, missing = column.numbers(), column.index, column.missing
    masked = np.zeros(values.size, dtype=bool) if column.masked is None else column.masked
    if options.nan_policy == "raise" and (rows := np.flatnonzero(missing & ~masked)).size:
        raise ValueError(
            f"{column.argument} has {plural(rows.size, 'missing value')} (NaN, None or NA), in "
            f"{name_rows(rows, index)}. Remove them, or pass nan_policy='omit' to a test that "
            "takes it."
        )
    if (rows := np.flatnonzero(np.isinf(values))).size:
        raise ValueError(
            f"{column.argument} has {plural(rows.size, 'infinite value')}, in "
            f"{name_rows(rows, index)}. Remove them, or mend the step that made them, such as a "
            "log of zero."
        )
    omitted = missing if options.nan_policy == "omit" else masked
    if n_omitted := int(np.count_nonzero(omitted)):
        values, index = values[~omitted], None if index is None else index[~omitted]
    if values.size == 0:
        cause = "Every value is missing or masked" if n_omitted else "The data are empty"
        raise ValueError(f"{cause}; pass at least one observation.")
    values.flags.writeable = False
    propagates = bool(np.count_nonzero(missing) > n_omitted)
    is_out_of_order = hasattr(index, "freq") and not (
        index.is_monotonic_increasing or index.is_monotonic_decreasing
    )
    name = column.title("data")
    return Sample(values, name, n_omitted, propagates, None, options, index, is_out_of_order)

"""What users pass in as data, checked once."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scigof._checks import MAX_OBSERVATIONS, Floats, check_nan_policy, plural
from scigof._data.columns import as_column, as_floats, name_of
from scigof._data.observations import Observations, as_observations, missing_rows, subset


@dataclass(frozen=True)
class Sample:
    """A private float64 copy of the data, in the user's order."""

    values: Floats
    name: str = "data"
    n_omitted: int = 0
    propagates_nan: bool = False
    observations: Observations | None = None  # if there are any, `values` are their finite bounds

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


def check_total(total: int) -> None:
    if total > MAX_OBSERVATIONS:
        raise ValueError(
            f"The counts add up to {total:,}, and the limit is {MAX_OBSERVATIONS:,}. Only "
            "`Pearson`, on bins or on rounded values, takes a table of any size."
        )


def as_sample(data: Any, nan_policy: str = "raise") -> Sample:
    """Check `data` and convert it to a `Sample`."""
    check_nan_policy(nan_policy)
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
        )
    column = as_column(data)
    n_omitted = 0
    if np.ma.isMaskedArray(data):
        masked = np.ma.getmaskarray(data).ravel()
        column, n_omitted = column[~masked], int(masked.sum())
    values = as_floats(column)

    missing = np.isnan(values)
    if missing.any() and nan_policy == "raise":
        raise ValueError(
            f"The data have {plural(int(missing.sum()), 'missing value')} (NaN, None or NA). "
            "Remove them, or pass nan_policy='omit' to a test that takes it."
        )
    if nan_policy == "omit":
        values, n_omitted = values[~missing], n_omitted + int(missing.sum())
    if values.size == 0:
        cause = "Every value is missing or masked" if n_omitted else "The data are empty"
        raise ValueError(f"{cause}; pass at least one observation.")
    if np.isinf(values).any():
        raise ValueError(
            f"The data have {plural(int(np.isinf(values).sum()), 'infinite value')}. Remove "
            "them, or mend the step that made them, such as a log of zero."
        )
    values.flags.writeable = False
    return Sample(values, name_of(data), n_omitted, bool(np.isnan(values).any()))

"""Record simulated values as the data were recorded."""

import numpy as np

from scigof._checks import Floats, plural
from scigof._data.censoring_schemes import FixedLimit
from scigof._data.infer_censoring import infer_scheme, window_ends
from scigof._data.interval_rows import Rows
from scigof._data.observations import tally
from scigof._data.reading import Bounds, middle
from scigof._data.recording import Recording


class Replay:
    """A recording with its censoring scheme. Making one fails if the scheme is not known."""

    def __init__(self, recording: Recording) -> None:
        self.recording, self.scheme = recording, infer_scheme(recording)
        # Of each observation, or the one that all share.
        self.windows = [window_ends(recording, side) for side in recording.entries]

    def record(self, rng: np.random.Generator, x: Floats) -> Rows:
        """Censor and round true values, by [sample, observation]."""
        return self.in_order(*self.censor(rng, x)).tidied()

    def censor(self, rng: np.random.Generator, x: Floats) -> Bounds:
        """Return the true bounds of each value, which are equal if it is measured."""
        lower, upper = self.scheme.replay(rng, x)
        reading, start = self.recording.reading, self.recording.start
        if self.scheme.function is not None:  # it writes down limits as the user did
            measured, below = lower == upper, np.isinf(lower)
            ends = np.where(
                below, middle(reading.limits(upper, -1)), middle(reading.limits(upper, 1))
            )
            lower = np.where(measured, lower, middle(reading.limits(lower, 1)))
            upper = np.where(measured, upper, ends)
        elif np.isfinite(start):
            lower, upper = (
                np.where(np.isinf(lower) & (x > start), start, lower),
                np.where(x > start, upper, start),
            )
            lower = np.where(x > start, lower, -np.inf)
        return lower, upper

    def in_order(self, lower: Floats, upper: Floats) -> Rows:
        """Return one row for each observation, with its window."""
        windows = (np.tile(end, (len(lower), 1)) for end in self.windows)
        return self.rows(lower, upper, np.ones(lower.shape), *windows)

    def rows(self, lower: Floats, upper: Floats, *rest: Floats) -> Rows:
        """Return rows in which each measured value has become its cell."""
        rounding, measured, values = self.recording.reading.rounding, lower == upper, lower
        if rounding is not None:
            numbers = rounding.numbers(np.where(measured, lower, 0.0))
            below, above = rounding.edges(numbers)
            lower, upper = np.where(measured, below, lower), np.where(measured, above, upper)
            values = np.where(measured, rounding.cells.value(numbers), np.inf)
        return self.recording.rows(lower, upper, values, *rest)

    @property
    def has_cells(self) -> bool:
        """Whether no row is exact, and the scheme is one of our own."""
        recording = self.recording
        on_cells = self.scheme.edges is not None or recording.reading.grid is not None
        return on_cells and isinstance(recording.data.scheme, str)

    @property
    def is_table(self) -> bool:
        """Whether every observation falls in one of the same cells."""
        scheme = self.scheme
        fixed = all(
            limit is None or (isinstance(limit, FixedLimit) and np.ndim(limit.limit) == 0)
            for limit in (scheme.left, scheme.right)
        )
        return fixed and self.has_cells and all(end.size == 1 for end in self.windows)


def describe_rows(recording: Recording, replay: Replay | None) -> list[str]:
    """Say what kinds of row there are, and how replicates are censored."""
    data = recording.data
    kinds = ", ".join(f"{count:,} {kind}" for kind, count in tally(data).items() if count)
    if recording.reading.rounding is not None:
        kinds = kinds.replace(" exact", " uncensored")
    if replay is None:
        return [kinds]
    if replay.scheme.edges is not None and replay.is_table:
        kinds = f"counts in {plural(len(set(zip(data.lower, data.upper))), 'bin')}"
    return [f"{kinds}; replayed as {replay.scheme.name}"] if replay.scheme.name else []

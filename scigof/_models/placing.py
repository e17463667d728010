"""Place tied values apart, within the probability of their cell."""

import numpy as np

from scigof._checks import Floats, Ints
from scigof._families.family import Family, Params
from scigof._families.tails import LogTails, log_tails


class Runs:
    """The runs of tied entries in sorted rows."""

    def __init__(self, differs_from_previous: np.ndarray) -> None:
        rows, n = len(differs_from_previous), differs_from_previous.shape[1] + 1
        begins = np.ones((rows, n), dtype=bool)
        begins[:, 1:] = differs_from_previous
        self.shape = rows, n
        self.starts: Ints = np.flatnonzero(begins)
        self.lengths: Ints = np.diff(self.starts, append=rows * n)
        self.rows: Ints = self.starts // n

    def expand(self, by_run: np.ndarray) -> Floats:
        return np.repeat(by_run, self.lengths).reshape(self.shape)

    def fractions(self) -> Floats:
        """Return (k - 1/2) / m for the k-th of the m entries of each run."""
        place = np.arange(self.shape[0] * self.shape[1], dtype=float).reshape(self.shape)
        place -= self.expand(self.starts - 0.5)
        place /= self.expand(self.lengths)
        return place


def log_tails_within(
    family: Family, edges: tuple[Floats, Floats], fractions: Floats, params: Params
) -> LogTails:
    """Return the log tails at a fraction of the probability between two edges."""
    below, above = (np.array(log_tails(family, edge, params)) for edge in edges)
    lower, upper = np.logaddexp(np.log1p(-fractions) + below, np.log(fractions) + above)
    return lower, upper

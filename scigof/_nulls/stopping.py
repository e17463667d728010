"""When a simulation stops."""

from typing import NamedTuple

from scigof._checks import Bools, Floats


class Stopping(NamedTuple):
    """Look at the p-value after `first` replicates, and whenever their number has doubled.

    A test stops when more than `enough` samples are as extreme as its own, or at `most`
    replicates. The threshold on p never rises from one look to the next, so the p-value is valid
    at every level (Besag and Clifford, 1991, Biometrika 78, 301-304).
    """

    most: int
    first: int = 99
    enough: int = 50

    @classmethod
    def at(cls, count: int) -> "Stopping":
        """Return the rule that always simulates `count` replicates."""
        return cls(count, count)

    def looks(self) -> list[int]:
        """Return the totals at which the simulation may stop."""
        totals, total = [], self.first
        while total < self.most:
            totals.append(total)
            total = 2 * total + 1
        return [*totals, self.most]

    def stops(self, pvalues: Floats, total: int) -> Bools:
        """Return whether each test stops at this look."""
        return (pvalues * (total + 1) > self.enough + 0.5) | (total >= self.most)

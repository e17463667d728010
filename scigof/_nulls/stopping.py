"""When a simulation stops."""

from typing import NamedTuple

from scigof._checks import Bools, Floats

FIRST_LOOK = 99
ENOUGH = 50  # replicates as extreme as the sample
GLARING = 1e-6  # stopping at a bound below this adds at most as much to the size


class Stopping(NamedTuple):
    """Look at the p-value after `first` replicates, and whenever their number has doubled.

    A test stops when more than `ENOUGH` samples are as extreme as its own, when its bound is
    glaring, or at `most` replicates. The threshold on p never rises from one look to the next, so
    the p-value is valid at every level (Besag and Clifford, 1991, Biometrika 78, 301-304).
    """

    most: int
    first: int = FIRST_LOOK
    as_asked: bool = False  # whether the user set the count, and so gets the plain rank among them

    @classmethod
    def at(cls, count: int) -> "Stopping":
        """Return the rule for a user who asks for `count` replicates."""
        return cls(count, count, True)

    def looks(self) -> list[int]:
        """Return the totals at which the simulation may stop."""
        totals, total = [], self.first
        while total < self.most:
            totals.append(total)
            total = 2 * total + 1
        return [*totals, self.most]

    def stops(self, pvalues: Floats, total: int) -> Bools:
        """Return whether each test stops at this look. Its p-value may be a bound."""
        glaring = pvalues < min(GLARING, 1 / (self.most + 1))
        return (pvalues * (total + 1) > ENOUGH + 0.5) | glaring | (total >= self.most)

"""A departure in numbers, from which a finding's words are made last."""

from collections.abc import Iterable
from typing import ClassVar, Generic, NamedTuple, TypeVar

import numpy as np

from scigof._models.change import Change

Subject = TypeVar("Subject")

# A misfit is called small below these.
SMALL_RATIO = 1.2  # of standard deviations, of variances, or of counts
SMALL_ERROR = 0.2  # of the mean, in standard deviations
SMALL_CORRELATION = 0.1
SMALL_DISTANCE = 0.02  # between two distribution functions
CLEAR = 2.0  # standard errors, by which the data must show a departure


def near_one(ratio: float) -> bool:
    return 1 / SMALL_RATIO < ratio < SMALL_RATIO


class Focus(NamedTuple):
    """Which regions of a sample would show a departure."""

    sign: int = 0  # they hold too many values (1), too few (-1), or either (0)
    in_tails: bool = False
    at: float = np.nan  # a point that they must hold


class Departure(Generic[Subject]):
    """What a repair shows, in figures that were measured on the data. Each kind is a dataclass."""

    kind: str  # with `size`, the public fields of its finding
    size: float
    noun: ClassVar[str]  # by which a later finding says what it has set aside
    # Whether a change of the whole scale or family may be the remedy, beside its own.
    may_be_of_scale: ClassVar[bool] = True

    @property
    def is_small(self) -> bool:
        return False

    @property
    def focus(self) -> Focus:
        return Focus()

    def words(self) -> str:
        raise NotImplementedError

    def changes(self, subject: Subject) -> Iterable[Change]:
        """Return the changes that are worth a trial, the plainest first."""
        return ()

    def counsel(self, subject: Subject) -> str:
        """Return what to do if no change passes its trial. It holds no code to refit with."""
        return ""

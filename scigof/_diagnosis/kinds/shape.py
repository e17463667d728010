"""What the departures of a law's whole shape have in common."""

from typing import ClassVar

from scigof._diagnosis.cells.subject import CellSubject
from scigof._diagnosis.departure import Departure

SEARCH = "look for another family with `find_distribution(data)`"


class Shape(Departure[CellSubject]):
    verb: ClassVar[str] = "have"  # that joins its words to "the residuals"

    @property
    def is_lopsided(self) -> bool:
        """Whether no symmetric family could be the remedy."""
        return False

    def counsel(self, subject: CellSubject) -> str:
        return SEARCH

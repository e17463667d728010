"""Several statistics in one, calibrated jointly."""

from dataclasses import dataclass

from scigof._statistics.base import Statistic


@dataclass(frozen=True)
class SmallestP(Statistic):
    components: tuple[Statistic, ...]

    code, title = "omnibus", "Omnibus goodness-of-fit"
    combined, rotates = True, False

    def parts(self) -> tuple[Statistic, ...]:
        return self.components

"""The statistics that `statistic=` takes by name, and what else may stand for one."""

from dataclasses import replace
from typing import Any

from scigof._statistics import (
    anderson_darling,
    edf,
    filliben,
    gap,
    moments,
    pearson,
    scan,
    waves,
    zhang,
)
from scigof._statistics.base import Statistic
from scigof._statistics.custom import OfData

STATISTICS: list[Statistic] = [
    anderson_darling.A2(),
    anderson_darling.W2(),
    anderson_darling.R2(),
    zhang.ZA(),
    zhang.ZC(),
    zhang.ZK(),
    edf.CramerW2(),
    edf.KolmogorovD(),
    edf.KuiperV(),
    edf.WatsonU2(),
    filliben.Correlation(),
    pearson.ChiSquare(),
    scan.MultiscaleScan(),
    gap.LargestGap(),
    waves.Periodogram(),
    moments.NormalScoreMoments(),
]


def named(code: str, circular: str | None = None) -> Statistic:
    return replace({each.code: each for each in STATISTICS}[code], circular=circular)


class Face:
    """The base of public test objects, each of which wraps a `Statistic`."""

    def _statistic(self) -> Statistic:
        raise NotImplementedError


def statistic_of(test: Any) -> Statistic:
    """Return the statistic of a test object, a name such as "r2 max", or a SciPy-style function."""
    if isinstance(test, Statistic):
        return test
    if isinstance(test, Face):
        return test._statistic()  # noqa: SLF001
    return named(*test.split()) if isinstance(test, str) else OfData(test)

"""The parts of the adaptive test, and their weights."""

from scigof._statistics.combined import HarmonicP
from scigof._statistics.table import named

# Tuned on the alternatives in `benchmarks/alternatives.py`. The paper's circularized
# statistics added under 0.005 to the mean power there, at several times the cost.
_WEIGHTS = {"r2": 0.7, "za": 0.25, "scan": 1.0, "gap": 0.9, "waves": 1.3, "moments": 5.0}


def adaptive() -> HarmonicP:
    return HarmonicP(tuple(map(named, _WEIGHTS)), tuple(_WEIGHTS.values()))

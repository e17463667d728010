"""The order in which a combined test's components are shown."""

from collections.abc import Mapping

from scigof._nulls.protocol import Component


def strongest_first(checks: Mapping[str, Component]) -> list[str]:
    """Return the names of a model's checks, by increasing adjusted p-value.

    Strong ones tie at the smallest possible p-value. Checks of a term then come first, by their
    statistics, since a wrong mean or spread also fails the other checks.
    """

    def rank(name: str) -> tuple[float, float, bool]:
        part = checks[name]
        return part.adjusted_pvalue, -part.statistic * (":" in name), name == "distribution"

    return sorted(checks, key=rank)

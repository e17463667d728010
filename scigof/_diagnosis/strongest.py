"""The order in which a combined test's components are shown."""

from collections.abc import Mapping

from scigof._nulls.protocol import Component

_BEYOND_DOUBT = 20.0  # an excess, which stands for a p-value a billion times below the least


def strongest_first(checks: Mapping[str, Component]) -> list[str]:
    """Return the names of the components, by increasing adjusted p-value.

    Strong ones tie at the smallest possible p-value, and are ordered by how far they lie beyond
    their replicates. Of a model's checks that are all beyond doubt, the likely cause comes first:
    a wrong term also fails the overall checks, and any fault spoils the distribution.
    """

    def rank(name: str) -> tuple[float, ...]:
        part, of_term = checks[name], ":" in name
        cause = not of_term, name == "distribution"
        # A result stored by 0.2.0 has no excess, and its terms go by their statistics.
        size = -part.excess, -part.statistic * of_term
        return part.adjusted_pvalue, -min(part.excess, _BEYOND_DOUBT), *cause, *size

    return sorted(checks, key=rank)

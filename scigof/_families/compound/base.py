"""What compound families share: their parts, and how their parameters are divided among them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scigof._checks import FitError, Floats, plural
from scigof._data.cells import Cells
from scigof._data.interval_rows import Rows
from scigof._families.family import Family, Fits, Known, Params
from scigof._families.fits.general.estimator import QUICK
from scigof._families.fits.general.interval_likelihood import RecordedLikelihood
from scigof._families.frozen import shifted_moment


@dataclass(frozen=True)
class Part:
    """A family inside another. `held` are its parameters that are known unless the user says."""

    family: Family
    held: dict[str, float]
    suffix: str = ""

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(name + self.suffix for name in self.family.param_names)

    @property
    def label(self) -> str:
        """The family's name, with what it holds if that is not the usual."""
        held = ", ".join(f"{name}={value:g}" for name, value in self.held.items())
        usual = not held or self.held == self.family.natural_origin()
        return self.family.name if usual else f"{self.family.name}({held})"

    def own(self, values: Known) -> dict[str, float]:
        """Return those of a compound's parameters that are this part's, by its own names."""
        pairs = zip(self.family.param_names, self.names)
        return {name: values[outer] for name, outer in pairs if outer in values}


class Compound(Family):
    """Its first parameters are `shares`, and each part's follow."""

    compound = True
    has_edges = False  # the parts' estimators look after theirs

    def __init__(self, source: Any, shares: tuple[str, ...], parts: list[Part]) -> None:
        self._source, self.shares, self.parts = source, shares, parts
        families = [part.family for part in parts]
        self.name = f"{type(source).__name__}({', '.join(part.label for part in parts)})"
        self.param_names = self.shape_names = sum((part.names for part in parts), shares)
        self.discrete, self.trusted = families[0].discrete, all(f.trusted for f in families)
        self.own_fit = any(each.own_fit for each in families)
        self.slowness = sum(getattr(each, "slowness", 1.0) for each in families)

    def to_plain(self) -> Any:
        return self._source

    def split(self, params: Params) -> list[tuple[Family, Params]]:
        """Return each part's family with its parameters."""
        rest = iter(params[len(self.shares) :])
        return [(part.family, tuple(next(rest) for _ in part.names)) for part in self.parts]

    def lattice(self, params: Params) -> Cells:
        return self.parts[0].family.lattice((0.0,))

    def implied(self, given: Known) -> dict[str, tuple[float, str]]:
        found: dict[str, tuple[float, str]] = {}
        for part in self.parts:
            own = {name: (value, "") for name, value in part.held.items()}
            own = part.family.implied(part.held | part.own(given)) | own
            found |= {name + part.suffix: pair for name, pair in own.items()}
        return found

    def admits(self, values: Known) -> bool:
        shares = [values[name] for name in self.shares if name in values]
        whole = not self.discrete or all(p.own(values).get("loc", 0) % 1 == 0 for p in self.parts)
        valid = all(part.family.admits(part.own(values)) for part in self.parts)
        return whole and valid and min(shares, default=0) >= 0 and sum(shares) < 1

    def for_fitting(self, known: Known) -> Family:
        for part in self.parts:
            own = part.own(known)
            if len(own) < len(part.names) and part.family.for_fitting(own) is not part.family:
                raise FitError(f"{part.family.name} is too slow to be fitted as a part; freeze it.")
        return self

    def fixed_support(self, known: Known) -> tuple[float, float]:
        lows, highs = zip(*(part.family.fixed_support(part.own(known)) for part in self.parts))
        return min(lows), max(highs)

    def support(self, params: Params) -> tuple[Any, Any]:
        ends = np.broadcast_arrays(*(e for f, own in self.split(params) for e in f.support(own)))
        return np.min(ends[::2], axis=0), np.max(ends[1::2], axis=0)

    def cost(self, n: int, known: Known) -> float:
        return 2000.0 * (n + 100) * self.slowness

    @np.errstate(all="ignore")
    def fit(self, x: Floats, known: Known, start: Params | None = None) -> Fits:
        rows = Rows(x, x, np.ones(x.shape)).tidied()
        rows = Rows(rows.lower - self.discrete, rows.upper, rows.counts)
        return self.fit_rows(RecordedLikelihood.of_rows(self, rows), known, start, QUICK)

    def check_enough(self, found: int, free: int, what: str) -> None:
        if found <= free:
            raise FitError(
                f"There are too few values to fit {self.name}: {plural(free, 'parameter')} must be "
                f"estimated from {found} {what}. Add data, or pass `known_params`."
            )


@np.errstate(all="ignore")
def mixed_moments(weights: list[float], moments: list[Floats]) -> Floats:
    """Return the mean and the central moments of a mixture, from those of its parts."""
    parts = [(weight, each) for weight, each in zip(weights, moments) if weight > 0]
    mean = sum(weight * each[0] for weight, each in parts)
    central = (
        sum(weight * shifted_moment(order, each[1:], each[0] - mean) for weight, each in parts)
        for order in (2, 3, 4)
    )
    return np.array([mean, *central])

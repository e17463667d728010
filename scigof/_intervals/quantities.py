"""What an interval can be of: a parameter, the mean, quantiles or probabilities."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._families.compound.base import Compound, Part
from scigof._families.family import Family, Params
from scigof._families.hypothesis import Hypothesis
from scigof._families.shape_domains import to_line

POINTWISE = ("ppf", "isf", "cdf", "sf")


@dataclass(frozen=True)
class Quantities:
    """Several of one kind, which lie within `limits`.

    `centre` and `spread` give a scale to one that has no finite limit.
    """

    family: Family
    of: str
    at: Floats = field(default_factory=lambda: np.zeros(1))
    limits: tuple[float, float] = (-np.inf, np.inf)
    centre: float = 0.0
    spread: float = 1.0

    def take(self, chosen: Any) -> "Quantities":
        return replace(self, at=self.at[chosen])

    def values(self, params: Params) -> Floats:
        """Return each quantity under its own member, for parameters in columns."""
        family, at = self.family, self.at[:, None]
        if self.of == "sf":
            found = np.exp(family.logsf(at, params))
        elif self.of in POINTWISE:
            found = getattr(family, self.of)(at, params)
        else:
            found = (
                family.mean(params)
                if self.of == "mean"
                else params[family.param_names.index(self.of)]
            )
        return np.broadcast_to(found, at.shape)[:, 0]

    def on_line(self, params: Params) -> Floats:
        """Return a smooth increasing function of each quantity, which takes every real value."""
        family, at = self.family, self.at[:, None]
        if self.of in ("cdf", "sf"):
            odds = (family.logcdf(at, params) - family.logsf(at, params))[:, 0]
            return np.arcsinh(odds / 4) * (4 if self.of == "cdf" else -4)
        x, limits = self.values(params), self.limits
        if self.of in POINTWISE and (family.discrete or family.has_atom):
            # A quantile that stays put still nears its next jump.
            limits, below = (-np.inf, np.inf), self.of == "ppf"
            reached = np.exp((family.logcdf if below else family.logsf)(x[:, None], params))[:, 0]
            past = reached - self.at if below else self.at - reached
            if family.discrete:
                x = x - past / np.exp(family.logpdf(x[:, None], params))[:, 0]
            else:
                share = np.ravel(params[0])
                x = x - 2 * self.spread * np.where(x < 0, share, (x == 0) * past)
        if np.isinf(limits).all():
            return np.arcsinh((x - self.centre) / self.spread)
        return to_line(x, *limits)


def as_quantities(hypothesis: Hypothesis, params: Params, of: Any, at: Any) -> Quantities:
    """Check what the user asked for."""
    family, kinds = hypothesis.family, ("mean", *POINTWISE)
    if not isinstance(of, str) or of not in (*family.param_names, *kinds):
        names = ", ".join(map(repr, (*hypothesis.free, *kinds)))
        raise ValueError(f"`of` must be one of {names}, not {of!r}.")
    if of in hypothesis.known:
        raise ValueError(f"`{of}` is known to be {hypothesis.known[of]:g}, so it has no interval.")
    if (at is None) == (of in POINTWISE):
        wanted = "a probability" if of in ("ppf", "isf") else "a value"
        raise ValueError(
            f"{of!r} needs `at`: {wanted}, or several." if at is None else f"{of!r} takes no `at`."
        )
    if family.angular and of not in family.param_names:
        raise ValueError(f"Angles have no {of!r}; ask for a parameter of {family.name}.")
    lower, median, upper = np.ravel(family.ppf(np.array([0.1, 0.5, 0.9]), params))
    scale: dict[str, Any] = {
        "centre": median,
        "spread": max(upper - lower, family.discrete) or float(np.ravel(family.mean(params))[0]),
    }
    if of in family.param_names:
        limits, has_units = _parameter_limits(hypothesis, of)
        scale["centre"] = params[family.param_names.index(of)]
        return Quantities(family, of, limits=limits, **scale if has_units else {})
    points = np.zeros(1) if at is None else _checked_points(of, at)
    limits = (0.0, 1.0) if of in ("cdf", "sf") else family.fixed_support(hypothesis.known)
    return Quantities(family, of, points, limits, **scale)


def _checked_points(of: str, at: Any) -> Floats:
    try:
        points = np.array(at, dtype=float).ravel()
    except (TypeError, ValueError):
        raise TypeError(f"`at` must be a number or an array of them, not {at!r:.60}.") from None
    if not 0 < points.size <= 10_000 or np.isnan(points).any():
        raise ValueError("`at` must hold from 1 to 10,000 numbers, and no NaN.")
    if of in ("ppf", "isf") and not ((points > 0) & (points < 1)).all():
        raise ValueError(f"For {of!r}, `at` is a probability between 0 and 1, such as 0.99.")
    return points


def _parameter_limits(hypothesis: Hypothesis, name: str) -> tuple[tuple[float, float], bool]:
    """Return the range of a parameter, and whether it is a location."""
    family = hypothesis.family
    for part in family.parts if isinstance(family, Compound) else [Part(family, {})]:
        if name in part.names:
            place, own = part.names.index(name), part.family
            if place < len(own.shape_names):
                return own.domain(part.own(hypothesis.known)).limits(place), False
            is_loc = own.param_names[place] == "loc"
            return (-np.inf if is_loc else 0.0, np.inf), is_loc
    return (0.0, 1.0), False

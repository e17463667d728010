"""The null hypothesis: the user's `dist` and its parameters, interpreted and validated."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from scigof._checks import FitError, Floats
from scigof._data.cells import Cells
from scigof._families.batched import family_of
from scigof._families.family import Family, Fits, Known, Params
from scigof._families.kinds import SPECIFIED, LawKind, kind_of, split_pair
from scigof._families.names import by_name
from scigof._families.scipy_family import is_builtin
from scigof._families.user_distributions import (
    FOR_EACH_ROW,
    BareCdf,
    FrozenOnly,
    RandomVariable,
    SolvedUserFamily,
    UserFamily,
)

_REFUSALS = {
    LawKind.CLASS: (
        "`dist` is a class; pass an instance of it, or a family such as `stats.norm` to have its "
        "parameters estimated."
    ),
    LawKind.INCOMPLETE_FAMILY: (
        "A family of your own needs `param_names`, `cdf`, `ppf`, and `fit` or `logpdf`; see "
        "`scigof.DistributionFamily`."
    ),
    LawKind.FIT: (
        "`dist` is a fit. To test it on its own data, use `scigof.check_model(fit)`; on new data, "
        "pass `fit.distribution`."
    ),
}


@dataclass(frozen=True)
class Hypothesis:
    """A family, with SciPy's `known_params`, `fit_params` (supplied) and `guessed_params`."""

    family: Family
    known: dict[str, float] = field(default_factory=dict)
    supplied: dict[str, float] = field(default_factory=dict)
    guessed: dict[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def free(self) -> tuple[str, ...]:
        return tuple(name for name in self.family.param_names if name not in self.known)

    def fit(self, x: Floats, start: Params | None = None) -> Fits:
        """Estimate the free parameters of each sorted row."""
        return self.family.fit(x, self.known, start)

    def noting(self, *notes: str) -> "Hypothesis":
        return replace(self, notes=(*self.notes, *notes))

    def lattice(self) -> Cells:
        """Return the cells of a discrete family, which depend only on `loc`."""
        return self.family.lattice((self.known.get("loc", 0.0),))

    def known_params(self) -> Params:
        return tuple(self.known[name] for name in self.family.param_names)

    def to_plain(self) -> dict[str, Any]:
        return {**vars(self), "family": self.family.to_plain()}

    @classmethod
    def from_plain(cls, plain: dict[str, Any], data: Floats) -> "Hypothesis":
        return cls(
            **{**plain, "family": _ready(as_family(plain["family"], data)[0], plain["known"])}
        )


def as_hypothesis(
    dist: Any,
    data: Floats,
    known_params: Any = None,
    fit_params: Any = None,
    guessed_params: Any = None,
) -> Hypothesis:
    """Return the hypothesis for any kind of `dist`. Only a bare CDF needs the `data`."""
    dist, known_params = split_pair(dist, known_params)
    family, frozen_values = as_family(dist, data)
    given = {
        "known_params": known_params,
        "fit_params": fit_params,
        "guessed_params": guessed_params,
    }
    known, supplied, guessed = (check_params(family, *item) for item in given.items())
    if frozen_values is not None:
        if known or supplied or guessed:
            raise ValueError(
                "This `dist` is fully specified, so it takes no `known_params`, `fit_params` or "
                "`guessed_params`. To estimate parameters, pass a family such as `stats.norm`."
            )
        known = check_params(family, "dist", frozen_values)
    supplied = {name: value for name, value in supplied.items() if known.get(name) != value}
    if supplied.keys() & known.keys():
        both = ", ".join(sorted(supplied.keys() & known.keys()))
        raise ValueError(f"{both} has two values, in both `known_params` and `fit_params`.")
    implied = family.implied({**known, **supplied})
    for name, (value, _) in implied.items():
        if name in supplied:
            raise ValueError(f"The `{name}` of {family.name} is never estimated: pass it as known.")
        known.setdefault(name, value)
    ordered = {name: known[name] for name in family.param_names if name in known}
    held = {**ordered, **supplied}
    if family.key == "poisson_binom":
        raise FitError("poisson_binom cannot be fitted, as its `p` is a vector; freeze it.")
    if held and not family.admits(held):
        values = ", ".join(f"{name} = {value:g}" for name, value in held.items())
        raise ValueError(
            f"The parameters {values} are not valid for {family.name}; check their range."
        )
    notes = tuple(why for _, why in implied.values() if why) + family.caveats(ordered)
    return Hypothesis(_ready(family, ordered), ordered, supplied, guessed, notes)


def _ready(family: Family, known: Known) -> Family:
    return family.for_fitting(known) if len(known) < len(family.param_names) else family


def as_family(dist: Any, data: Floats) -> tuple[Family, dict[str, Any] | None]:
    """Return the family, and its parameters if `dist` fixes them all. A pair gives its family."""
    match kind := kind_of(dist):
        case LawKind.NAME:
            return family_of(by_name(dist)), None
        case LawKind.PAIR:
            return as_family(dist[0], data)
        case LawKind.SCIPY_FAMILY:
            return family_of(dist), None
        case LawKind.COMPOUND_FAMILY:
            return dist.as_family(), None
        case LawKind.USER_FAMILY:
            return (UserFamily if hasattr(dist, "fit") else SolvedUserFamily)(dist), None
        case LawKind.SCIPY_FROZEN:
            return _from_frozen(dist)
        case LawKind.FROZEN:
            return dist.family, dict(zip(dist.family.param_names, dist.args))
        case LawKind.RANDOM_VARIABLE:
            return RandomVariable(dist), {}
        case LawKind.HAS_CDF | LawKind.FUNCTION:
            return _from_cdf(getattr(dist, "cdf", dist), data)
    raise TypeError(
        _REFUSALS.get(kind)
        or "`dist` must be a SciPy family or its name, a pair such as ('gamma', {'loc': 0}), a "
        f"frozen distribution, a random variable or a CDF, not a {type(dist).__name__}. The "
        "distribution and the data may be swapped; to compare two samples, use "
        "`scipy.stats.anderson_ksamp`."
    )


def _from_frozen(law: Any) -> tuple[Family, dict[str, Any]]:
    if is_builtin(law.dist) and law.dist.name == "poisson_binom" and np.ndim(law.mean()) == 0:
        return FrozenOnly(law), {}
    family = family_of(law.dist)
    defaults = {"loc": 0.0} if family.discrete else {"loc": 0.0, "scale": 1.0}
    return family, {**defaults, **dict(zip(family.param_names, law.args)), **law.kwds}


def _from_cdf(function: Any, data: Floats) -> tuple[Family, dict[str, Any] | None]:
    """Return `as_family` for a CDF function.

    A bound `cdf` method of a distribution is replaced by that distribution, which also has
    accurate tails and says whether it is discrete.
    """
    owner: Any = getattr(function, "__self__", None)
    if getattr(function, "__name__", "") == "cdf":
        if kind_of(owner) is LawKind.SCIPY_FAMILY:
            if owner.shapes:
                raise TypeError(f"The CDF of {owner.name} needs its parameters; freeze it first.")
            owner = owner()
        if kind_of(owner) in SPECIFIED:
            return as_family(owner, data)
    return BareCdf(function, data), {}


def check_params(family: Family, argument: str, values: Any) -> dict[str, float]:
    """Return the `values` of an argument such as `known_params`, as floats by name."""
    if values is None:
        return {}
    if not isinstance(values, Mapping):
        raise TypeError(f"`{argument}` must be a dict such as {{'loc': 0}}.")
    for name, value in values.items():
        if name not in family.param_names:
            names = ", ".join(family.param_names) or "none to set"
            raise ValueError(
                f"`{argument}` names {name!r}, which {family.name} does not have. "
                f"Its parameters are: {names}."
            )
        number = value[()] if isinstance(value, np.ndarray) else value
        infinite_allowed = name not in ("loc", "scale")  # as in truncnorm(0, inf)
        if (
            not isinstance(number, numbers.Real)
            or math.isnan(number)
            or (math.isinf(number) and not infinite_allowed)
        ):
            raise ValueError(
                f"In `{argument}`, {name} must be one finite number, not {value!r}."
                + FOR_EACH_ROW * (np.size(value) > 1)
            )
    return {name: float(value) for name, value in values.items()}

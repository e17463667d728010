"""A fitted regression in plain arrays, with nothing left of statsmodels but its links."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from scigof._checks import Floats

OTHER_MODELS = "Pass its predictions to `scigof.check_predictions`, which takes any model."
PENALISED = (
    "This fit is penalised or constrained. Check the plain `fit()` instead, or pass a function "
    "that repeats your fit to `scigof.check_predictions`."
)


@dataclass(frozen=True)
class Link:
    inverse: Any
    inverse_deriv: Any
    name: str


@dataclass(frozen=True)
class Term:
    """A regressor, a spline or a factor. The `values` of a factor number its levels from 0."""

    name: str
    values: Floats
    levels: tuple[str, ...] = ()
    effect: float = 0.0  # the standard deviation of its part of the linear predictor
    variable: str = ""  # the one column of the data that it is made of, if there is one
    is_basis: bool = False  # whether it has many columns, as a spline has
    label: str = ""  # its place in an array, if statsmodels gives that column another name
    columns: tuple[int, int] = (0, 0)  # where it starts and stops in the design


@dataclass(frozen=True)
class Regression:
    """A fitted regression. `kind` picks the model, and `details` holds what only it needs.

    A binomial `response` is the number of successes, and its `weights` the number of trials.
    """

    kind: str
    title: str  # the name of statsmodels' class
    response_name: str
    response: Floats
    design: Floats
    coefficients: dict[str, float]
    index: Any
    n_missing: int
    weights: Floats
    offset: Floats
    link: Link | None = None
    whitened: bool = False  # whether GLS decorrelated the rows, which hides any rounding
    dispersion: float | None = None  # if the user fixed it
    alpha: float = 0.0  # of a negative binomial; or a Tweedie's power
    estimates_alpha: bool = False
    terms: tuple[Term, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)
    # Where each row stood among the `n_given` that the user gave to statsmodels.
    positions: Any = None
    n_given: int = 0
    labelled: bool = False  # whether `index` is the user's own
    by_formula: bool = True
    cov_type: str = "nonrobust"

    @property
    def linear_predictor(self) -> Floats:
        return self.design @ np.array(list(self.coefficients.values())) + self.offset

    def to_plain(self) -> dict[str, Any]:
        link, terms = self.link and vars(self.link), [vars(term) for term in self.terms]
        return {**vars(self), "index": None, "positions": None, "link": link, "terms": terms}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Regression":
        terms = tuple(Term(**term) for term in plain.get("terms", ()))
        return cls(**{**plain, "link": plain["link"] and Link(**plain["link"]), "terms": terms})

    def rows(self, kept: np.ndarray) -> "Regression":
        """Select rows by a mask, or repeat them by their numbers."""
        if kept.dtype == bool and kept.all():
            return self
        names = ("response", "design", "weights", "offset", "index", "positions")
        arrays = {name: own[kept] for name in names if (own := getattr(self, name)) is not None}
        terms = tuple(replace(term, values=term.values[kept]) for term in self.terms)
        return replace(self, terms=terms, **arrays)

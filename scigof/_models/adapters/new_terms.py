"""A term to add to a regression: its columns, and how it is written with or without a formula."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import interpolate

from scigof._checks import Floats

# Each takes the regressor, and then the curve's own number.
_SPELLINGS = {
    "line": ("{0}", "`{0}`"),
    "square": ("I({0} ** 2)", "the square of `{0}`"),
    "log": ("np.log({0})", "the log of `{0}`"),
    "factor": ("C({0})", "a dummy for each value of `{0}`"),
    "spline": ("bs({0}, df={1})", "a cubic spline of `{0}` with {1} columns"),
    "step": ("I({0} > {1})", "a dummy for `{0} > {1}`"),
    "season": ("C({0} % {1})", "a dummy for each value of `{0} % {1}`"),
    "sines": (
        "np.sin(2 * np.pi * {0} / {1}) + np.cos(2 * np.pi * {0} / {1})",
        "the sine and the cosine of `2 * np.pi * {0} / {1}`",
    ),
}


class Regressor(NamedTuple):
    """A variable of the user's model, over all its rows."""

    formula: str  # as a formula takes it
    label: str  # as the user of an `exog` knows it
    code: str  # a Python expression for its values; empty if there is none
    values: Floats
    is_factor: bool = False


class Curve(NamedTuple):
    """A function of one regressor. `number` is a spline's columns, a step's place or a period."""

    how: str = "line"
    number: float = 0

    def columns(self, x: Floats) -> Floats:
        if self.how in ("factor", "season"):
            x = x % self.number if self.number else x
            return 1.0 * (x[:, None] == np.unique(x)[1:])
        if self.how == "spline":
            knots = np.unique(np.quantile(x, np.linspace(0, 1, int(self.number) - 1)))
            return interpolate.BSpline.design_matrix(x, np.pad(knots, 3, "edge"), 3).toarray()[
                :, 1:
            ]
        if self.how == "sines":
            return np.c_[np.sin(2 * np.pi * x / self.number), np.cos(2 * np.pi * x / self.number)]
        if self.how == "step":
            return 1.0 * (x[:, None] > self.number)
        return {"line": np.positive, "square": np.square, "log": np.log}[self.how](x)[:, None]


@dataclass(frozen=True, eq=False)
class NewTerm:
    """A curve of a regressor, or its product with an `other`."""

    regressor: Regressor
    curve: Curve = Curve()  # noqa: RUF009
    other: Regressor | None = None

    def columns(self) -> Floats:
        first, *second = (
            (Curve("factor") if own.is_factor else self.curve).columns(own.values)
            for own in (self.regressor, self.other)
            if own is not None
        )
        return (first[:, :, None] * second[0][:, None]).reshape(len(first), -1) if second else first

    @property
    def formula(self) -> str:
        if self.other is not None:
            return f"{self.regressor.formula}:{self.other.formula}"
        return _SPELLINGS[self.curve.how][0].format(self.regressor.formula, self._number)

    @property
    def words(self) -> str:
        if self.other is not None:
            return f"the product of `{self.regressor.label}` and `{self.other.label}`"
        return _SPELLINGS[self.curve.how][1].format(self.regressor.label, self._number)

    @property
    def _number(self) -> str:
        return f"{self.curve.number:.12g}"

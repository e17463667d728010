"""Changes to a sample's hypothesis, or to how its values are taken to have been recorded."""

import decimal
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._data.observations import Observations, with_truncation
from scigof._data.sample import as_sample
from scigof._families.hypothesis import as_hypothesis
from scigof._models.model import Given

_MOST_BINS = 100_000


def typed_limit(value: float, way: int) -> float:
    """Return a limit of at most 12 digits. Any rounding goes up if `way` is 1, and else down."""
    if not np.isfinite(value) or float(f"{value:.12g}") == value:
        return value + 0.0
    rounding = decimal.ROUND_CEILING if way > 0 else decimal.ROUND_FLOOR
    return float(decimal.Context(12, rounding).create_decimal(float(value)))


def _code(value: float) -> str:
    return f"{value:.12g}".replace("inf", "np.inf")


def _with_rows(given: Given, rows: Observations) -> Given:
    old = given.sample
    sample = replace(as_sample(rows, old.options), name=old.name, n_omitted=old.n_omitted)
    return given._replace(sample=sample)


@dataclass(frozen=True)
class OtherFamily:
    dist: Any  # a name, or a compound family of names
    known: dict[str, float] = field(default_factory=dict)

    def apply(self, given: Given) -> Given:
        return given._replace(hypothesis=as_hypothesis(self.dist, given.sample.values, self.known))

    def words(self, given: Given) -> str:
        if self.known:
            known = ", ".join(f"{name!r}: {_code(value)}" for name, value in self.known.items())
            return f"try `{self.dist!r}`, with `known_params={{{known}}}`"
        old, advice = given.hypothesis, f"try `{self.dist!r}`"
        if self.dist == old.family.key:
            return f"{advice}, with every parameter free"
        is_kept = old.known.items() <= self.apply(given).hypothesis.known.items()
        return f"{advice}, without `known_params`" if old.free and not is_kept else advice


@dataclass(frozen=True)
class Truncation:
    """The window of every row. `side` is -1 if its lower end is new, and 1 for the upper."""

    low: float
    high: float
    side: int

    def apply(self, given: Given) -> Given:
        sample = given.sample
        rows = sample.observations or Observations(sample.values)
        return _with_rows(given, with_truncation(rows, self.low, self.high))

    @property
    def argument(self) -> str:
        return f"scigof.Observations(..., truncation=({_code(self.low)}, {_code(self.high)}))"

    def words(self, given: Given) -> str:
        window = f"truncation=({_code(self.low)}, {_code(self.high)})"
        beyond = f"above {_code(self.high)}" if self.side > 0 else f"below {_code(self.low)}"
        if given.sample.observations is None:
            return f"if values {beyond} could not be seen, pass `Observations(data, {window})`"
        return f"if values {beyond} could not be seen, give your `Observations` `{window}`"


@dataclass(frozen=True)
class Censoring:
    """Values at a ceiling (`side` 1) or a floor (-1) stand for all beyond it."""

    limit: float
    side: int

    def apply(self, given: Given) -> Given:
        x = given.sample.values
        if given.sample.observations is not None:
            raise ValueError("Only plain values are censored by a line of code.")
        if given.hypothesis.family.discrete:  # a censored count lies above its bound
            last = self.limit - 1
            return _with_rows(given, Observations.right_censored(np.minimum(x, last), x > last))
        make = Observations.right_censored if self.side > 0 else Observations.left_censored
        return _with_rows(given, make(x, self.side * x >= self.side * self.limit))

    def words(self, given: Given) -> str:
        limit, last = _code(self.limit), _code(self.limit - 1)
        if given.hypothesis.family.discrete:
            rows = f"Observations.right_censored(np.minimum(data, {last}), data > {last})"
            return f"if {limit} means {limit} or more, pass `{rows}`"
        what, side, sign = ("ceiling", "right", ">=") if self.side > 0 else ("floor", "left", "<=")
        return (
            f"if that is a {what}, pass `Observations.{side}_censored(data, data {sign} {limit})`"
        )


@dataclass(frozen=True)
class RoundedOtherwise:
    direction: str

    def apply(self, given: Given) -> Given:
        return given._replace(sample=given.sample.with_options(direction=self.direction))

    @property
    def argument(self) -> str:
        return f"rounding={self.direction!r}"

    def words(self, given: Given) -> str:
        return f"if they were, pass `{self.argument}`"


@dataclass(frozen=True)
class Binning:
    """Even bins, as `numpy.arange` makes their edges."""

    start: float
    stop: float
    step: float

    @property
    def _arguments(self) -> list[str]:
        return [f"{value:.10g}" for value in (self.start, self.stop, self.step)]

    def apply(self, given: Given) -> Given:
        if given.sample.observations is not None or self.stop - self.start > _MOST_BINS * self.step:
            raise ValueError("Only plain values, none far out, are binned by a line of code.")
        edges: Floats = np.arange(*map(float, self._arguments))
        return _with_rows(given, Observations.binned(*np.histogram(given.sample.values, edges)))

    def words(self, given: Given) -> str:
        edges = f"np.arange({', '.join(self._arguments)})"
        return f"test them at that step, as `Observations.binned(*np.histogram(data, {edges}))`"

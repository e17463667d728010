"""What every model gives to the statistics and to the simulation engine."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from scigof._checks import Floats
from scigof._data.cells import Cells
from scigof._data.interval_rows import Rows
from scigof._data.sample import Sample
from scigof._families.family import Family, Params
from scigof._families.hypothesis import Hypothesis
from scigof._lazy import lazy
from scigof._models.uniforms import Uniforms

MAX_PLACED = 10**6


class Table(NamedTuple):
    edges: Floats
    counts: Floats  # by [sample, cell]
    probabilities: Floats


@dataclass
class Draw:
    """A batch of samples after fitting, less those whose fit failed. Each view is lazy.

    `plain` holds the textbook uniforms F(x). In `spread`, tied values share out the
    probability of their cell; without rounding the two are the same.
    """

    size: int
    get_plain: Callable[[], Uniforms]
    get_data: Callable[[], Floats]
    family: Family
    params: Params
    get_spread: Callable[[], Uniforms] | None = None
    unsorted: Floats | None = None  # the user's own order, for an observed sample
    residuals: Any = None  # of a regression: its `Residuals`, row by row
    get_table: Callable[[], "Table"] | None = None  # if the samples are counts in shared cells

    @lazy
    def plain(self) -> Uniforms:
        return self.get_plain()

    @lazy
    def spread(self) -> Uniforms:
        return self.plain if self.get_spread is None else self.get_spread()

    @lazy
    def data(self) -> Floats:
        """Sorted values, on the scale of `family` at `params`."""
        return self.get_data()

    def in_sampling_order(self) -> Floats:
        """Return the values unsorted, for statistics that may depend on their order."""
        if self.unsorted is not None:
            return self.unsorted.copy()
        # The order of independent values carries nothing, so their own bits may seed it.
        seed = np.ascontiguousarray(self.data[:, 0]).view(np.uint64).sum()
        return np.random.default_rng(seed).permuted(self.data, axis=1)


@dataclass(frozen=True)
class Summary:
    """What a result says about the hypothesis and the data."""

    data_name: str
    hypothesis: str
    params: dict[str, float]  # all of them, in order
    message: str  # how the fit ended
    known: dict[str, float] = field(default_factory=dict)
    estimated: dict[str, float] = field(default_factory=dict)
    supplied: dict[str, float] = field(default_factory=dict)  # SciPy's `fit_params`
    notes: tuple[str, ...] = ()
    n_omitted: int = 0
    n_ties: int = 0
    resolution: float | None = None
    impossible: bool = False  # whether some value has probability zero


@dataclass(frozen=True)
class Display:
    """What plots and diagnostics need: the sorted values, and the law that they should follow."""

    values: Floats
    family: Family
    params: Params
    cells: Cells | None
    label: str
    against_fitted: tuple[Floats, Floats] | None = None  # of a regression, with its residuals
    rows: Rows | None = None  # of recorded data, for which `values` are only typical
    seen: tuple[bool, ...] = (True, True)  # whether each tail was observed, and not censored
    measurable: bool = True  # whether the data are independent, and show the whole law
    rounding: str = "nearest"  # "down" or "up" if a row was recorded as one end of its cell


class Given(NamedTuple):
    """A sample and a hypothesis as the user gave them, from which a later step starts again."""

    hypothesis: Hypothesis
    sample: Sample

    def to_plain(self) -> dict[str, Any]:
        return {"hypothesis": self.hypothesis.to_plain(), "sample": self.sample.to_plain()}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Given":
        sample = Sample.from_plain(plain["sample"])
        return cls(Hypothesis.from_plain(plain["hypothesis"], sample.values), sample)


class Sampler:
    """A source of batches for the simulation engine."""

    n: int
    cost: float  # nanoseconds a replicate, roughly; it sets batches and budgets

    @property
    def width(self) -> int:
        """How many values a replicate holds, which sets the size of a batch."""
        return self.n

    def simulate(self, rng: np.random.Generator, size: int) -> Draw:
        raise NotImplementedError

    def replicates(self, rng: np.random.Generator, first: int, size: int) -> Draw:
        """Return the replicates from the `first` on. Only a finite stock of them needs that."""
        return self.simulate(rng, size)


class Model(Sampler):
    """An observed sample under a hypothesis, and the means to replicate it."""

    summary: Summary
    given: Given | None = None  # of one sample
    cells: Cells | None = None  # the cells of `observed().data`, if they lie in any
    recorded = False  # whether rows are censored, truncated or binned
    n_covariates = 0
    has_exact_ties = False  # ties that the user asked us to take as exact
    refits = True  # whether anything is estimated
    exact_route = False  # whether the null is free of the estimates, by the model's design

    @property
    def route(self) -> str:
        """The `method` of a result that was simulated from this model."""
        if self.exact_route:
            return "exact Monte Carlo"
        return "parametric bootstrap" if self.refits else "Monte Carlo"

    @property
    def can_place(self) -> bool:
        """Whether there are few enough observations to give each its own uniform."""
        return self.n <= max(self.width, MAX_PLACED)

    @property
    def in_order(self) -> Floats | None:
        """The values of a plain sample, in the order that the user gave them."""
        return None

    def add_note(self, note: str) -> None:
        self.summary = replace(self.summary, notes=(*self.summary.notes, note))

    def observed(self) -> Draw:
        raise NotImplementedError

    def display(self) -> Display:
        draw = self.observed()
        return Display(draw.data[0], draw.family, draw.params, self.cells, self.summary.data_name)

    def estimates(self) -> list[dict[str, float]]:
        """Return all the parameters of each observed sample."""
        return [self.summary.params]

    def notes(self, sample: int) -> tuple[str, ...]:
        """Return the notes on one of the observed samples."""
        return self.summary.notes

    def alone(self, sample: int) -> "Model":
        """Return the model of one of the observed samples."""
        return self

    def pivot(self, needs_data: bool) -> tuple[Hashable, Sampler] | None:
        """Return a key and a sampler for the null, if it depends only on the family and n.

        `needs_data` says that the statistic reads the values, and not only their uniforms.
        """
        return None

    def null_key(self, needs_data: bool) -> Hashable | None:
        """Return what samples under one hypothesis must have in common to share a null, if any."""
        pivot = self.pivot(needs_data)
        return pivot and pivot[0]

    def covariates(self, draw: Draw) -> Floats:
        """Summaries of each sample's fit, on which its statistics are to be conditioned."""
        return np.empty((draw.size, self.n_covariates))

    def recipe(self) -> dict[str, Any]:
        """What rebuilds this model, in plain values; see `rebuild`."""
        raise NotImplementedError

    def forget(self) -> None:
        """Free the cached uniforms, which are rebuilt on demand."""
        for key in vars(self).keys() - self.__getstate__().keys():
            delattr(self, key)

    def __getstate__(self) -> dict[str, Any]:
        # Lazy views hold closures; they are rebuilt on demand.
        return {key: value for key, value in vars(self).items() if not isinstance(value, Draw)}

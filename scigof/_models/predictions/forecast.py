"""What every form of predictions can do: place responses among them, and draw new ones."""

from typing import Any, NamedTuple

import numpy as np

from scigof._checks import Bools, Floats
from scigof._data.rounding import Rounding

PREDICTION, WIDTH = "prediction", "predicted spread"


class Recorded(NamedTuple):
    """Responses by [sample, row]: as written down, and the bounds on their true values."""

    values: Floats  # NaN where a row is censored
    lower: Floats
    upper: Floats  # `lower` itself, if all are exact


class Scores(NamedTuple):
    """Responses on the normal scale of their predictions, by [sample, row].

    Each lies between `low` and `high`, which are one object if all are exact. The other arrays
    have one sample if the predictions are the same in all.
    """

    low: Floats
    high: Floats
    axes: dict[str, Floats]  # the predictions' centres, and their widths
    zeros: tuple[Bools, Floats] | None = None  # which counts are zero, and the chance of that

    @classmethod
    def stacked(cls, each: list["Scores"]) -> "Scores":
        low = np.vstack([own.low for own in each])
        exact = all(own.high is own.low for own in each)
        high = low if exact else np.vstack([own.high for own in each])
        axes = {name: np.vstack([own.axes[name] for own in each]) for name in each[0].axes}
        pairs = [own.zeros for own in each if own.zeros is not None]
        seen, chances = map(np.vstack, zip(*pairs)) if len(pairs) == len(each) else (None, None)
        return cls(low, high, axes, None if seen is None or chances is None else (seen, chances))


class Forecast:
    """The predictions of all rows. Each of its `targets` is something that they predict.

    There is one target, the response, except among many classes.
    """

    title: str
    n: int
    index: Any = None  # the labels of its rows, if it has any
    targets: tuple[str, ...] = ("",)
    checks = frozenset({"bias", "mean", "dispersion", "spread", "distribution", "outlier"})
    discrete = False
    edges = (-np.inf, np.inf)  # of the support, over all rows
    levels: Floats | None = None  # the only probabilities that it tells apart, if they are few
    available: int | None = None  # how many responses it can draw, if that is limited
    notes: tuple[str, ...] = ()

    @property
    def scale(self) -> float:
        """A typical row's standard deviation, roughly; 0 if that is not known."""
        return 0.0

    def adopt(self, observed: Recorded, rounding: Rounding | None) -> None:
        """Take on the rounding of the responses."""

    def vet(self, observed: Recorded, index: Any) -> None:
        """Raise if these predictions cannot be tested on the user's own response."""

    def unpooled(self, axes: dict[str, Floats]) -> dict[str, Floats]:
        """Return the `axes` of its scores, without anything that they took from the response."""
        return axes

    def impossible(self, observed: Recorded) -> Bools:
        """Return which rows' outcomes were given no chance."""
        return np.zeros(self.n, dtype=bool)

    def sample(self, rng: np.random.Generator, first: int, size: int) -> Floats:
        """Return true responses by [sample, row]: the replicates from the `first` on."""
        raise NotImplementedError

    def scores(self, recorded: Recorded) -> list[Scores]:
        """Return the scores of each target."""
        raise NotImplementedError

    def own_scores(self, rng: np.random.Generator, first: int, size: int) -> list[Scores] | None:
        """Return the scores of its own responses, if they are known without drawing those."""
        return None

    def to_plain(self) -> Any:
        """Return what a stored result keeps: `predictions` as the user could pass them."""
        raise NotImplementedError

"""A simultaneous band for the sorted sample, from replicates that are rounded and refitted."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from scigof._checks import Floats, Ints
from scigof._models.model import Draw, Model
from scigof._nulls.engine import Engine

_MAX_RANKS = 200
_WORK = 2e9  # nominal nanoseconds


@dataclass(frozen=True)
class Band:
    """Bounds on the uniforms at some ranks (from 0), which hold all at once."""

    ranks: Ints
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class _AtRanks:
    ranks: Ints
    cost: float = 0.0

    def evaluate(self, draw: Draw) -> Floats:
        return draw.spread.values[:, self.ranks]


def shown_ranks(n: int, most: int = _MAX_RANKS) -> Ints:
    """Return every rank of a small sample, and of a large one a set that is dense in the tails."""
    if n <= most:
        return np.arange(n)
    levels = special.expit(np.linspace(-np.log(n), np.log(n), most))
    return np.unique(np.clip(np.rint(levels * (n + 1)).astype(np.intp) - 1, 0, n - 1))


def simultaneous_band(model: Model, level: float, engine: Engine) -> Band:
    n, ranks = model.n, shown_ranks(model.n)
    count = int(np.clip(_WORK / model.cost, 2 / (1 - level), max(999, 10 / (1 - level))))
    uniforms = engine.run(model, _AtRanks(ranks), count)
    count = len(uniforms)
    if count < 1 / (1 - level):
        raise ValueError("Too few replicates could be fitted to draw a band; fix some parameters.")
    # Through the law of an order statistic each rank is close to normal, whatever was fitted.
    shapes = ranks + 1.0, n - ranks
    scores = special.ndtri(np.clip(special.betainc(*shapes, uniforms), 1e-15, 1 - 1e-15))
    centre, spread = scores.mean(axis=0), scores.std(axis=0, ddof=1) + 1e-3
    # Each replicate is measured against the others alone, as the observed sample is.
    residuals = (scores - centre) * count / (count - 1)
    others = ((count - 1) * spread**2 - residuals**2 * (count - 1) / count) / (count - 2)
    worst = np.sort((np.abs(residuals) / np.sqrt(np.maximum(others, 1e-6))).max(axis=1))
    reach = worst[min(int(np.ceil(level * (count + 1))), count) - 1] * spread
    lower, upper = (
        special.betaincinv(*shapes, special.ndtr(centre + side)) for side in (-reach, reach)
    )
    return Band(ranks, lower, upper)

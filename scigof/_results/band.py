"""A simultaneous band for the sorted sample, from replicates that are rounded and refitted."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from scigof._checks import Floats, Ints
from scigof._models.model import Draw, Model
from scigof._nulls.engine import Engine, Evaluator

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


def replicates(model: Model, evaluator: Evaluator, level: float, engine: Engine) -> Floats:
    count = int(np.clip(_WORK / model.cost, 2 / (1 - level), max(999, 10 / (1 - level))))
    values = engine.run(model, evaluator, count)
    if len(values) < 1 / (1 - level):
        raise ValueError("Too few replicates could be fitted to draw a band; fix some parameters.")
    return values


def simultaneous_reach(scores: Floats, level: float) -> tuple[Floats, Floats]:
    """Return centres and half-widths that cover all of a new row with probability `level`."""
    count = len(scores)
    centre, spread = scores.mean(axis=0), scores.std(axis=0, ddof=1) + 1e-3
    # Each replicate is measured against the others alone, as the observed sample is.
    residuals = (scores - centre) * count / (count - 1)
    others = ((count - 1) * spread**2 - residuals**2 * (count - 1) / count) / (count - 2)
    worst = np.sort((np.abs(residuals) / np.sqrt(np.maximum(others, 1e-6))).max(axis=1))
    return centre, worst[min(int(np.ceil(level * (count + 1))), count) - 1] * spread


def simultaneous_band(model: Model, level: float, engine: Engine) -> Band:
    ranks = shown_ranks(model.n)
    uniforms, shapes = (
        replicates(model, _AtRanks(ranks), level, engine),
        (ranks + 1.0, model.n - ranks),
    )
    # The beta CDF and the probit make each order statistic nearly normal, even after fitting.
    scores = special.ndtri(np.clip(special.betainc(*shapes, uniforms), 1e-15, 1 - 1e-15))
    centre, reach = simultaneous_reach(scores, level)
    lower, upper = (
        special.betaincinv(*shapes, special.ndtr(centre + side)) for side in (-reach, reach)
    )
    return Band(ranks, lower, upper)

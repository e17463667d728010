"""A p-value that needs no simulation, for data that beat every replicate.

It joins, by Bonferroni's inequality, bounds on the counts of uniforms in fixed ranges and on the
values nearest each end. For a known law that is a theorem. It stays one for rounded, censored and
truncated rows: spreading a row over its interval replaces each count by its conditional
expectation, and by Jensen's inequality that keeps every bound that rests on a convex function.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._families.family import Params, Status
from scigof._families.hypothesis import Hypothesis
from scigof._models.model import Draw, Model
from scigof._models.regression.base import RegressionModel
from scigof._models.sample.exact import SampleModel
from scigof._models.sample.recorded import RecordedModel
from scigof._models.sample.rounded import RoundedModel
from scigof._models.uniforms import Uniforms

ROWS_PER_PARAMETER = 10
_MOST_LEVELS = 12


@dataclass(frozen=True)
class Bound:
    """Evaluates the log of the bound. `spread` says that some rows stand for intervals."""

    spread: bool
    cost: float = 0.0

    def evaluate(self, draw: Draw) -> Floats:
        return log_bound(draw.spread, self.spread)[:, None] if draw.size else np.empty((0, 1))


def may_hold(model: Model) -> bool:
    """Return whether the model is of a kind in which `benchmarks/size_bound.py` finds it valid."""
    if not model.can_place:
        return False
    if isinstance(model, SampleModel | RecordedModel):
        return not model.refits or fit_is_sound(
            model.hypothesis, model.n, model.params, model.status
        )
    # Other regressions take their spread from moments, which a skewed law can lead far astray.
    return isinstance(model, RegressionModel) and (
        model.family.discrete or model.family.key == "norm"
    )


@np.errstate(all="ignore")
def fit_is_sound(hypothesis: Hypothesis, n: int, params: Params, status: Status) -> bool:
    """Return whether the estimates maximise the likelihood, or as good as that.

    Any other estimator can go far astray, and too rarely for a few replicates to show it. So can
    ours, where the likelihood has no maximum because it draws an edge of the support to the data,
    where it has many, and where a few values let a family with several shapes collapse onto one.
    """
    family = hypothesis.family
    if hypothesis.supplied or not family.maximum_likelihood or status == Status.UNBOUNDED:
        return False
    if n < ROWS_PER_PARAMETER * len(hypothesis.free) or family.caveats(hypothesis.known):
        return False
    edges = family.movable_edges(hypothesis.known) & np.isfinite(family.support(params))
    return not (status == Status.AT_LIMIT and edges.any())


def observed_uniforms(model: Model) -> Uniforms:
    """Return the uniforms to bound. On coarse cells the textbook fit is biased, and is not used."""
    if isinstance(model, RoundedModel) and model.sampler.coarse:
        return model.observed_by_cells().spread
    return model.observed().spread


def tempered(logs: Floats, of_replicates: Floats) -> Floats:
    """Return bounds from their logs, weakened if replicates show that fitting has spoiled them.

    They are raised to the power at which the least of B replicates' bounds would be 1 / (B + 1).
    """
    if not of_replicates.size:
        return np.ones(logs.shape)
    due = -np.log(of_replicates.size + 1)
    return np.exp(logs * due / min(due, of_replicates.min()))


@np.errstate(divide="ignore", invalid="ignore")
def log_bound(uniforms: Uniforms, spread: bool) -> Floats:
    """Return the log of the bound for each row, or NaN for a row that holds one."""
    # Evenly placed points count to within a half of the expectation that they stand for.
    slack = 0.5 * spread
    least = np.minimum(_in_ranges(uniforms.values, slack), _at_ends(uniforms, slack))
    return np.minimum(least + np.log(2), 0.0)


def _chernoff(count: Floats, n: int, log_inside: Floats, log_outside: Floats) -> Floats:
    """Return -n KL(count / n, p), the log of a bound on a binomial count as extreme."""
    rest = n - count
    entropy = special.xlogy(count, count / n) + special.xlogy(rest, rest / n)
    inside, outside = np.where(count > 0, log_inside, 0), np.where(rest > 0, log_outside, 0)
    return count * inside + rest * outside - entropy


def _in_ranges(u: Floats, slack: float) -> Floats:
    """Bound the counts in arcs of width 2^-l and 2/3 of that, which start every quarter width."""
    rows, n = u.shape
    levels = np.arange(1, min(n.bit_length(), _MOST_LEVELS) + 1)
    size = 12 * 2 ** int(levels[-1])
    places = np.fmin(u * size, size - 1).astype(np.intp)
    places += size * np.arange(rows)[:, None]
    counts = np.bincount(places.ravel(), minlength=rows * size).reshape(rows, size)
    before = np.cumsum(counts, axis=1) - counts
    level, starts = np.tile(levels, 2), np.outer([4, 6], 2**levels).ravel()
    most, fewest = np.empty((2, rows, starts.size))
    for k, number in enumerate(starts.tolist()):
        totals = before[:, :: size // number]
        in_arcs = np.hstack([totals[:, 4:], n + totals[:, :4]]) - totals
        most[:, k], fewest[:, k] = in_arcs.max(axis=1), in_arcs.min(axis=1)
    width = 4 / starts
    extremes = np.maximum(most - 2 * slack, n * width), np.minimum(fewest + 2 * slack, n * width)
    logs = _chernoff(np.array(extremes), n, np.log(width), np.log1p(-width)).min(axis=0)
    return (logs + np.log(4.0 * starts * level * (level + 1))).min(axis=1)


def _at_ends(uniforms: Uniforms, slack: float) -> Floats:
    """Bound the 1st, 2nd, 4th, ... values from each end, as too near it or too far from it."""
    n, (lower, upper) = uniforms.n, uniforms.logs
    level = np.arange(1, max(n.bit_length(), 2))
    k = 2 ** (level - 1)
    beyond = np.array([lower[:, k - 1], upper[:, n - k]])
    within = np.array([upper[:, k - 1], lower[:, n - k]])
    due = n * np.exp(beyond)
    near = _chernoff(np.maximum(k - slack, due), n, beyond, within)
    far = _chernoff(np.minimum(k - 1 + slack, due), n, beyond, within)
    # Markov's inequality for the number of sets of k is the sharper one for a few outliers.
    sets = -np.log(n + 1) - special.betaln(k + 1, n - k + 1)
    near = np.minimum(near, sets + k * beyond - np.log1p(-slack))
    return (np.minimum(near, far).min(axis=0) + np.log(4.0 * level * (level + 1))).min(axis=1)

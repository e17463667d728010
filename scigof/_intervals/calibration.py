"""The points of the signed root r that an interval reaches, from replicates of the fit."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._families.fits.general.interval_likelihood import RecordedLikelihood
from scigof._intervals.profile import Profile, ProfileLikelihood
from scigof._intervals.quantities import Quantities
from scigof._models.model import Sampler
from scigof._models.sample.recorded import RecordedModel, enough_to_fit
from scigof._nulls.engine import Engine

_ANCHORS = 7  # r's law changes slowly with the level, so it is interpolated between these


class _Replicates(Sampler):
    """Draws likelihoods of samples that are recorded as the data were."""

    def __init__(self, model: RecordedModel) -> None:
        self._model, self.n, self.cost = model, model.width, replicate_cost(model)

    def simulate(self, rng: np.random.Generator, size: int) -> Any:
        model, rows = self._model, self._model.replicate_rows(rng, size)
        rows = rows.take(
            enough_to_fit(rows, len(model.hypothesis.free) - 1, model.recording.inspected)
        )
        return RecordedLikelihood.of_rows(model.hypothesis.family, rows) if len(rows) else None


@dataclass(frozen=True)
class _Roots:
    likelihood: ProfileLikelihood
    kinds: list[Quantities]
    cost: float = 0.0

    def evaluate(self, draw: Any) -> Floats:
        if draw is None:
            return np.empty((0, sum(each.at.size for each in self.kinds)))
        return self.likelihood.replicate_roots(
            Profile(draw, self.likelihood.profile.around), self.kinds
        )


def replicate_cost(model: RecordedModel) -> float:
    """Return the nominal nanoseconds for one replicate's r."""
    slowness = getattr(model.hypothesis.family, "slowness", 1.0)
    return (
        400.0
        * (model.recording.observed.lower.size + 30)
        * len(model.hypothesis.free) ** 2
        * slowness
    )


def sure_roots(levels: Floats) -> Floats:
    """Return Chernoff's points of r, which hold for a count of events however small it is."""
    return np.sign(levels - 0.5) * np.sqrt(-2 * np.log(np.minimum(levels, 1 - levels)))


def simulated_roots(
    model: RecordedModel,
    likelihood: ProfileLikelihood,
    kinds: list[Quantities],
    levels: Floats,
    count: int,
    engine: Engine,
) -> tuple[list[Floats], int]:
    """Return each kind's quantiles of r by [level, quantity], and how many replicates were lost."""
    anchors = []
    for each in kinds:
        h = likelihood.spread(each)[0]
        marks = np.linspace(h.min(), h.max(), _ANCHORS)[:, None]
        chosen = (
            np.unique(np.abs(h - marks).argmin(axis=1)) if h.size > _ANCHORS else np.arange(h.size)
        )
        anchors.append((h, chosen[np.argsort(h[chosen])]))
    evaluator = _Roots(likelihood, [each.take(chosen) for each, (_, chosen) in zip(kinds, anchors)])
    roots = engine.run(_Replicates(model), evaluator, count)
    if len(roots) < count / 2:
        raise ValueError(
            f"Only {len(roots)} of {count} simulated samples could be fitted, so the interval "
            "cannot be calibrated. Add data, or fix a parameter with `known_params`."
        )
    # A sample with too few events to fit is an extreme one, so it counts in both tails.
    lost, sure = np.ones((count - len(roots), roots.shape[1])), sure_roots(levels)
    ends = [
        np.quantile(np.vstack([roots, root * lost]), level, axis=0, method="weibull")
        for level, root in zip(levels, sure)
    ]
    points = iter(np.transpose(ends))
    found = []
    for h, chosen in anchors:
        own = np.array([next(points) for _ in chosen]).T
        found.append(np.array([np.interp(h, h[chosen], each) for each in own]))
    return found, count - len(roots)

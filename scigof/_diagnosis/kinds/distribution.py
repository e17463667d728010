"""The shape of the residuals that the other repairs leave, and that of a model's random effects.

The rows say whether a shape pays. What it is comes from the search on cells, as for a sample.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import special, stats

from scigof._diagnosis.cells.grouped import SpanRows
from scigof._diagnosis.cells.subject import CellSubject
from scigof._diagnosis.departure import SMALL_DISTANCE, Departure
from scigof._diagnosis.figures import figure
from scigof._diagnosis.kinds import bias, dispersion, modes, skew, tails
from scigof._diagnosis.kinds.pile import Pile
from scigof._diagnosis.kinds.shape import Shape
from scigof._diagnosis.rows.latent import Extension
from scigof._diagnosis.rows.of_model import ModelSubject
from scigof._diagnosis.rows.subject import Check, RowSubject, Seen, Share
from scigof._diagnosis.search import Repair, Search
from scigof._families.batched import batched_family
from scigof._models.model import Display
from scigof._statistics.moments import shape_scores

_MOST_SHIFT = 0.5  # of the median, in standard deviations, that a change of shape may bring


@dataclass(frozen=True)
class Misshapen(Departure[RowSubject]):
    size: float  # the largest error of a cumulative probability
    errors_noun: str
    find_shape: Callable[[], Shape | Pile | None]
    share: Share | None = None
    has_long_tail: bool = False

    kind, noun = "distribution", "the shape"

    @cached_property
    def shape(self) -> Shape | Pile | None:
        return self.find_shape()

    @property
    def is_small(self) -> bool:
        return self.size < SMALL_DISTANCE and not self.has_long_tail

    def words(self) -> str:
        if isinstance(self.shape, Pile):
            return self.shape.words()
        if self.shape is not None:
            return f"{self.errors_noun} {self.shape.verb} {self.shape.words()}"
        return f"{self.errors_noun} have the wrong distribution" + (
            f": {self.share.words()}" if self.share else ""
        )

    def changes(self, subject: RowSubject) -> Any:
        return subject.call.for_dispersion(True) if subject.call else ()

    def counsel(self, subject: RowSubject) -> str:
        if isinstance(self.shape, Pile):
            return "treat those rows as censored, or model them apart"
        if subject.is_predictions:
            return "predict with a family of that shape, or with quantiles"
        if not isinstance(self.shape, skew.Skew | tails.Tails) or self.shape.size < 0 < isinstance(
            self.shape, tails.Tails
        ):
            return "look for a grouping that the model lacks, or for how the response was recorded"
        advice = "the mean may still be right, but take prediction intervals from the residuals' quantiles"
        takes_errors = isinstance(subject, ModelSubject) and subject.model.takes_error_law
        return advice + (
            "; `dist='t'` checks for t errors"
            if takes_errors and isinstance(self.shape, tails.Tails)
            else ""
        )


def _shape_left(subject: RowSubject, seen: Seen) -> Shape | None:
    """Return the shape of the residuals, standardized by the repairs that are set aside."""
    latent, rest = subject.latent, seen.rest
    ends = np.array([latent.low, latent.high])
    if seen.aside:
        ends = (ends - rest.location) / np.exp(rest.log_scale)
    for strays in (repair.extension.location for repair in seen.aside if repair.of_strays):
        ends = ends[:, ~strays.any(axis=1)]
    if subject.is_censored:
        return None
    ends, counts = np.unique(
        ends[[0, 0]] if subject.are_points and np.isfinite(ends).all() else ends,
        axis=1,
        return_counts=True,
    )
    values = np.where(ends[0] == ends[1], ends[0], np.nan)
    rows = SpanRows(*ends, counts * 1.0, values, np.full(1, -np.inf), np.full(1, np.inf))
    view = Display(values, batched_family("norm"), (0.0, 1.0), None, "", measurable=False)
    cells = CellSubject(view, rows, standardized=True, most_repairs=1)
    shapes = [repair for kind in (skew, tails, modes) for repair in kind.repairs(cells)]
    causes = Search(cells, lambda *_: shapes).causes()
    return next((cause.departure for cause in causes if isinstance(cause.departure, Shape)), None)


def _measure(subject: RowSubject, seen: Seen) -> Iterator[Misshapen]:
    if not subject.is_shape(seen, _MOST_SHIFT):
        return
    levels = subject.levels
    beyond = (
        subject.share_below(levels[0], seen.fit) + 1 - subject.share_below(levels[-1], seen.fit)
    )
    has_long_tail = beyond > 1.5 * (levels[0] + 1 - levels[-1])
    share = None if seen.aside else subject.worst_level(seen.fit, levels)
    yield Misshapen(
        subject.distance,
        subject.errors_noun,
        partial(_shape_left, subject, seen),
        share,
        has_long_tail,
    )


def repairs(subject: RowSubject, check: Check) -> Iterator[Repair]:
    one = subject.one
    if isinstance(subject, ModelSubject):  # whose centre and spread may have no check of their own
        if subject.has_own("bias"):
            yield from bias.repairs(subject, check)
        if not subject.model.free_spread and "dispersion" not in subject.checks:
            yield from dispersion.repairs(subject, check)
    for shape in (
        Extension(one, one, skew=True),
        Extension(scale=one, tails=True),
        Extension(one, one, skew=True, tails=True),
    ):
        yield subject.repair("distribution", shape, partial(_measure, subject))


@dataclass(frozen=True)
class RandomEffects(Departure[RowSubject]):
    size: float
    name: str
    is_skew: bool

    kind, noun = "random effects", "the random effects"

    def words(self) -> str:
        shape = f"have {'long' if self.size > 0 else 'short'} tails (excess kurtosis"
        if self.is_skew:
            shape = f"are skewed to the {'right' if self.size > 0 else 'left'} (skewness"
        return f"the random effects of `{self.name}` {shape} {figure(self.size)})"

    def counsel(self, subject: RowSubject) -> str:
        return "look for a regressor of the groups that the model lacks"


def _of_effects(subject: Any, check: Any, seen: Seen) -> Iterator[RandomEffects]:
    uniforms = check.uniforms(subject.model, subject.residuals.scores[0])
    scores = np.array([shape_scores(effects)[0, 2:] for effects in uniforms])
    effect, moment = np.unravel_index(np.abs(scores).argmax(), scores.shape)
    size = (stats.skew, stats.kurtosis)[moment](special.ndtri(uniforms[effect].values[0]))
    yield RandomEffects(float(size), list(subject.model.effect_columns)[effect], not moment)


def random_effect_repairs(subject: Any, check: Any) -> Iterator[Repair]:
    """No extension stands for these, so the check's own log likelihood ratio is the gain."""
    gain = check.of_draw(subject.model.observed())[0]
    yield subject.repair(check.name, Extension(), partial(_of_effects, subject, check), -gain, 0)

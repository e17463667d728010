"""The shape of the residuals that the other repairs leave, and that of a model's random effects.

The rows say whether a shape pays. What it is comes from the search on cells, as for a sample.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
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

_OTHER = "have the wrong distribution"
_MOST_SHIFT = 0.5  # of the median, in standard deviations, that a change of shape may bring


@dataclass(frozen=True)
class Misshapen(Departure[RowSubject]):
    size: float  # the largest error of a cumulative probability
    errors_noun: str
    find_shape: Callable[[], Shape | Pile | None]
    share: Share | None = None
    has_long_tail: bool = False
    are_points: bool = True
    is_pile: bool = False

    kind, noun = "distribution", "the shape"

    @property
    def may_be_of_scale(self) -> bool:  # type: ignore[override]
        return not self.is_pile

    @cached_property
    def shape(self) -> Shape | Pile | None:
        return self.find_shape()

    @property
    def is_small(self) -> bool:
        return self.size < SMALL_DISTANCE and not self.has_long_tail

    def words(self) -> str:
        if isinstance(self.shape, Pile):
            return self.shape.words()
        text = f"{self.shape.verb} {self.shape.words()}" if self.shape else _OTHER
        has_figures = self.shape is not None and self.are_points
        evidence = f" ({self.share.words()})" if self.share and not has_figures else ""
        return f"{self.errors_noun} {text}{evidence}"

    def changes(self, subject: RowSubject) -> Any:
        if subject.call is None:
            return ()
        if self.is_pile:  # no transform moves one, but it may be the zeros of a count
            return [edit for edit in subject.call.rescalings() if edit.model]
        return subject.call.for_dispersion(True)

    def counsel(self, subject: RowSubject) -> str:
        if isinstance(self.shape, Pile):
            return "treat those rows as censored, or model them apart"
        if subject.is_predictions:
            return "predict with a family of that shape, or with quantiles"
        has_long_tails = isinstance(self.shape, tails.Tails) and self.shape.size > 0
        if not (has_long_tails or isinstance(self.shape, skew.Skew)):
            return "look for a grouping that the model lacks, or for how the response was recorded"
        advice = "the mean may be right, but take prediction intervals from residual quantiles"
        if has_long_tails and isinstance(subject, ModelSubject) and subject.model.takes_error_law:
            return f"{advice}; `dist='t'` checks for t errors"
        return advice


def _shape_left(subject: RowSubject, seen: Seen) -> Shape | None:
    """Return the shape of the residuals, standardized by the repairs that are set aside."""
    if subject.is_censored or (subject.is_of_counts and subject.are_coarse):
        return None
    ends, rest = np.array([subject.latent.low, subject.latent.high]), seen.rest
    if seen.aside:
        ends = ((ends - rest.location) / np.exp(rest.log_scale))[:, subject.kept(seen)]
    ends, counts = np.unique(
        ends[[0, 0]] if subject.are_points and np.isfinite(ends).all() else ends,
        axis=1,
        return_counts=True,
    )
    values = np.where(ends[0] == ends[1], ends[0], np.nan)
    rows = SpanRows(ends[0], ends[1], counts * 1.0, values, np.full(1, -np.inf), np.full(1, np.inf))
    view = Display(values, batched_family("norm"), (0.0, 1.0), None, "", measurable=False)
    cells = CellSubject(view, rows, standardized=True, most_repairs=1)
    shapes = [repair for kind in (skew, tails, modes) for repair in kind.repairs(cells)]
    causes = Search(cells, lambda *_: shapes).causes()
    return next((cause.departure for cause in causes if isinstance(cause.departure, Shape)), None)


def _measure(subject: RowSubject, seen: Seen) -> Iterator[Misshapen]:
    lacks_intercept = not subject.is_predictions and subject.has_own("bias")
    if lacks_intercept and abs(subject.errors(seen).mean()) > 3 / np.sqrt(subject.n):
        return  # a skew would take up that bias, and hide it
    if not subject.is_shape(seen, _MOST_SHIFT):
        return
    levels = subject.levels
    beyond = (
        subject.share_below(levels[0], seen.fit) + 1 - subject.share_below(levels[-1], seen.fit)
    )
    has_long_tail = beyond > 1.5 * (levels[0] + 1 - levels[-1])
    share = None if seen.aside else subject.worst_level(None, levels)
    yield Misshapen(
        subject.distance,
        subject.errors_noun,
        partial(_shape_left, subject, seen),
        share,
        has_long_tail,
        subject.are_points,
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
        repair = subject.repair("distribution", shape, partial(_measure, subject))
        yield replace(repair, of_the_rest=True)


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

"""An overall spread that is wrong: of counts, under a fixed scale, or of predictions."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from scigof._diagnosis.departure import Departure, near_one
from scigof._diagnosis.figures import percent, times
from scigof._diagnosis.rows.latent import Extension
from scigof._diagnosis.rows.of_model import ModelSubject
from scigof._diagnosis.rows.subject import Check, RowSubject, Seen
from scigof._diagnosis.search import Repair
from scigof._models.adapters.call import Edit
from scigof._statistics.structure.term_checks import normal_ranks


@dataclass(frozen=True)
class Dispersion(Departure[ModelSubject]):
    kind: str
    size: float
    ratio: float  # Pearson's estimate of the variance, over the model's
    of_counts: bool

    noun, may_be_of_scale = "the dispersion", False

    @property
    def is_small(self) -> bool:
        return near_one(self.ratio)

    def words(self) -> str:
        fault = "much (overdispersion)" if self.ratio > 1 else "little (underdispersion)"
        what = "counts" if self.of_counts else "residuals"
        return f"the {what} vary too {fault}, and their variance is {times(self.ratio)} the model's"

    def changes(self, subject: ModelSubject) -> Iterable[Edit]:
        return subject.call.for_dispersion(self.ratio > 1)

    def counsel(self, subject: ModelSubject) -> str:
        if not self.of_counts:
            return "let the fit estimate its scale"
        if self.ratio < 1:
            return "use robust standard errors, as the model's own are too large"
        return "look for what the trials or events of a row share, and use robust standard errors"


@dataclass(frozen=True)
class Coverage(Departure[RowSubject]):
    size: float  # the variance of the errors over that predicted
    nominal: float
    covered: float
    about: str

    kind, noun = "dispersion", "the overall spread"

    @property
    def is_small(self) -> bool:
        return near_one(self.size)

    def words(self) -> str:
        fault = "narrow" if self.size > 1 else "wide"
        cover = f"{percent(self.nominal)} intervals cover {self.about}{percent(self.covered)}"
        return f"the predictions are too {fault}: {cover}"

    def counsel(self, subject: RowSubject) -> str:
        return "set their spread from errors on rows that the model has not seen"


def pearson_ratio(subject: ModelSubject) -> float:
    """Return the counts' variance over the model's."""
    model = subject.model
    squares = (model.on_mean_scale - model.fitted) ** 2 / model.variances()
    return float(squares.sum() / (model.n - model.basis.shape[1]))


def _of_a_model(subject: ModelSubject, check: Check, seen: Seen) -> Iterator[Dispersion]:
    squares = float(subject.residuals.squares[0].mean())
    if not subject.model.family.discrete:
        yield Dispersion(check.name, subject.distance, squares, False)
    elif ((ratio := pearson_ratio(subject)) > 1) == (squares > 1):  # or the shape is wrong
        yield Dispersion(check.name, ratio, ratio, True)


def _of_predictions(subject: RowSubject, seen: Seen) -> Iterator[Coverage]:
    """Quote the interval nearest to 90%, or else the one that shows the fault best."""
    ratio, levels = float(np.exp(2 * seen.fit.log_scale.mean())), subject.levels
    below = np.array([subject.share_below(level, seen.fit) for level in levels])
    nominal, covered = ((x[::-1] - x)[: levels.size // 2] for x in (levels, below))
    scores = (
        np.sign(ratio - 1) * (nominal - covered) * np.sqrt(subject.n / (nominal * (1 - nominal)))
    )
    if scores.size and scores.max() > 0:
        usual = int(np.abs(nominal - 0.9).argmin())
        best = usual if scores[usual] > min(2.0, 0.8 * scores.max()) else int(scores.argmax())
        yield Coverage(ratio, nominal[best], covered[best], subject.about_shares)


def repairs(subject: RowSubject, check: Check) -> Iterator[Repair]:
    one = subject.one
    if not isinstance(subject, ModelSubject):
        yield subject.repair("dispersion", Extension(scale=one), partial(_of_predictions, subject))
        return
    extensions = [Extension(scale=one)]
    if subject.model.family.discrete:
        # A mixed Poisson is skewed, and more so where it is large, by its one parameter.
        by_mean = np.c_[one, normal_ranks(np.round(subject.model.means, 9))]
        extensions += [
            Extension(one, one, skew=True),
            Extension(one, by_mean, skew=True, tails=True),
        ]
    for place, extension in enumerate(extensions):
        yield subject.repair(
            "dispersion", extension, partial(_of_a_model, subject, check), place, 1
        )

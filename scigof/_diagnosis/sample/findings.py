"""The findings on one sample: of its order, of how it was written down, and of its law."""

from dataclasses import replace

import numpy as np

from scigof._diagnosis.finding import Finding
from scigof._diagnosis.sample import recording
from scigof._diagnosis.sample.advice import SEARCH
from scigof._diagnosis.sample.base_law import base_law, scores_at
from scigof._diagnosis.sample.choice import Chooser
from scigof._diagnosis.sample.explanation import NEAR_TIE, NOTABLE, Explanation
from scigof._diagnosis.sample.grouped import Intervals, grouped, intervals_of
from scigof._diagnosis.sample.relocation import relocated
from scigof._diagnosis.sample.repaired import normal_masses
from scigof._diagnosis.sample.serial import serial_finding
from scigof._diagnosis.sample.setting import is_plain, setting_of
from scigof._families.quiet import quiet
from scigof._models.model import Display, Model
from scigof._models.sample.exact import SampleModel
from scigof._models.sample.recorded import RecordedModel

_UNEXPLAINED = "no simple departure explains the misfit"


def explanations(model: Model, allows_dependence: bool = False) -> list[Explanation]:
    """Return the findings on a rejected model, the leading one first. There is always one.

    `allows_dependence` says that the null did, so that dependence is not a cause.
    """
    with quiet():
        serial = serial_finding(model.in_order, model.refits)
        try:
            found = of_the_values(model)
        except Exception:  # a user's family may raise anything, and the result must still print
            found = []
    if serial:  # dependent values carry less evidence, by about this factor
        power = abs(serial.size) ** (1 + model.refits)
        clear = [each for each in found if each.score * (1 - power) / (1 + power) > NOTABLE / 2]
        found = clear or found[:1] if allows_dependence else [Explanation(serial), *clear[:1]]
    how = SEARCH * isinstance(model, SampleModel | RecordedModel)
    return found or [Explanation(Finding("other", np.nan, _UNEXPLAINED, how))]


def of_the_values(model: Model) -> list[Explanation]:
    """Return the findings that do not rest on the order of the values."""
    view = model.display()
    rows = intervals_of(model, view)
    if not isinstance(model, SampleModel | RecordedModel):
        return _chooser(model, view, rows).explanations()
    discrete = view.family.discrete
    if not discrete and (classes := recording.classes(rows, model.cells)):
        return [classes]
    if (heaps := recording.heaping(rows, model.cells, is_plain(model))) and heaps.score > 0:
        coarse = recording.without_heaps(rows, model.cells, heaps.finding.size, discrete)
        chooser = replace(_chooser(model, view, coarse), setting=setting_of(model, view, rows))
        rest = [each for each in chooser.explanations() if each.score > NOTABLE]
        return sorted([heaps, *rest[:1]], key=lambda each: -each.score)
    chooser, direction = _chooser(model, view, rows), recording.direction(model)
    found = relocated(model.hypothesis, rows, chooser, chooser.explanations())
    if direction and not (found and found[0].score > direction.score + NEAR_TIE):
        return [direction]
    return found


def gain_of_shapes(model: Model) -> float:
    """Return the log-likelihood that another skew or tail weight would gain, or 0 if unknown."""
    with quiet():
        try:
            view = model.display()
            return max(0.0, _chooser(model, view, intervals_of(model, view)).gain_of_shapes())
        except Exception:  # as in `explanations`
            return 0.0


def _chooser(model: Model, view: Display, rows: Intervals) -> Chooser:
    sample = grouped(rows, view)
    # The family of a sample's display is seen through its window; the repairs allow for that.
    family = (
        model.hypothesis.family if isinstance(model, SampleModel | RecordedModel) else view.family
    )
    tested = scores_at(family, sample.marks[1:-1], view.params)
    base = base_law(sample, model, view, tested)
    return Chooser(sample, base, normal_masses(tested)[0], setting_of(model, view, rows))

"""What the words of a finding need to know of the test, beside the repair."""

from dataclasses import dataclass

import numpy as np

from scigof._diagnosis.sample.base_law import is_slow
from scigof._diagnosis.sample.grouped import Intervals
from scigof._models.model import Display, Model
from scigof._models.sample.exact import SampleModel
from scigof._models.sample.recorded import RecordedModel

Moments = tuple[float, float, float, float]


@dataclass(frozen=True)
class Setting:
    of_sample: bool = False  # False for the residuals of a model, which get no advice here
    name: str = ""  # of a SciPy family, and empty for any other law
    part: str = ""  # a family like it that can be part of a mixture, if there is one
    fitted: bool = True
    discrete: bool = False
    positive: bool = False  # whether no value is below zero
    from_edge: bool = False  # whether the law starts at a fixed point
    bounded: bool = False  # whether it ends at one
    whole: bool = True  # whether every row was seen through the same window, and none censored
    plain: bool = True  # whether the user passed values, and not intervals or windows
    window: tuple[float, float] | None = (-np.inf, np.inf)  # None if the rows' windows differ
    atom: bool = False  # whether the law has a mass at zero
    moments: Moments | None = None  # the data's mean and standard deviation, and then the law's


def setting_of(model: Model, view: Display, rows: Intervals) -> Setting:
    if not isinstance(model, SampleModel | RecordedModel):
        return Setting(moments=(float(view.values.mean()), float(view.values.std()), 0.0, 1.0))
    family, known = model.hypothesis.family, model.hypothesis.known
    name = family.key if isinstance(family.key, str) else ""
    from_edge, bounded = np.isfinite(family.fixed_support(known)).tolist()
    part = "poisson" if family.discrete else "gamma" if from_edge and rows.upper[0] > 0 else "norm"
    if name in ("lognorm", "weibull_min", "logistic", "nbinom"):
        part = name if from_edge or name == "logistic" else part
    complete = view.measurable and np.isinf([rows.low[0], rows.high[0]]).all()
    needs_moments = complete and len(model.hypothesis.free) < 2 and not is_slow(family)
    return Setting(
        of_sample=True,
        name=name,
        part="" if family.angular or family.has_atom else part,
        fitted=model.refits,
        discrete=family.discrete,
        positive=bool(rows.upper.min() >= 0 and not (rows.values < 0).any()),
        from_edge=from_edge,
        bounded=bounded,
        whole=view.measurable,
        plain=is_plain(model),
        window=(rows.low[0], rows.high[0]) if rows.low.size == rows.high.size == 1 else None,
        atom=family.has_atom,
        moments=_moments(view, rows) if needs_moments else None,
    )


def is_plain(model: SampleModel | RecordedModel) -> bool:
    if isinstance(model, SampleModel):
        return True
    data = model.recording.data
    return data.truncation is None and bool((data.lower == data.upper).all())


def _moments(view: Display, rows: Intervals) -> Moments | None:
    """Return None if the rows are bins, or the law has no variance."""
    mean = float(np.average(rows.values, weights=rows.counts))
    variance = np.average((rows.values - mean) ** 2, weights=rows.counts)
    due, due_variance = view.family.moments(view.params)[:2]
    found = (
        mean,
        np.sqrt(variance),
        due * (abs(due) > 1e-9 * np.sqrt(due_variance)) + 0.0,
        np.sqrt(due_variance),
    )
    return found if np.isfinite(found).all() else None

"""Many exact samples of one size, fitted and transformed as one batch."""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from scigof._checks import Floats, Ints
from scigof._data.resolution import may_be_rounded
from scigof._families.family import Fits, Status
from scigof._families.hypothesis import Hypothesis
from scigof._models.cdf_checks import check_cdf
from scigof._models.model import Display, Draw, Model
from scigof._models.sample.exact import SampleModel, draw_of
from scigof._models.sample.impossible import impossible


@dataclass(kw_only=True)
class Stack(SampleModel):
    """The model of one sample, which also holds others that differ only in values and estimates."""

    samples: Floats  # by row, the model's own first
    fits: Fits

    def observed(self) -> Draw:
        params = self.fits.columns() if self.refits else self.params
        draw = draw_of(self.hypothesis.family, np.sort(self.samples), params)
        draw.unsorted = self.samples
        return draw

    def display(self) -> Display:
        draw = self.observed()
        return Display(draw.data, draw.family, draw.params, None, self.summary.data_name)

    def estimates(self) -> list[dict[str, float]]:
        return [dict(zip(self.summary.params, row)) for row in self.fits.params.tolist()]


@np.errstate(all="ignore")
def stacked(
    hypothesis: Hypothesis, samples: Floats, build: Callable[[int], Model]
) -> tuple[Ints, Stack] | None:
    """Return the rows that are exact, possible and fitted without remark, and their joint model.

    `build` makes the model of one row, as a single test does. The null must be pivotal.
    """
    family, x = hypothesis.family, np.sort(samples)
    if x.shape[1] <= max(len(hypothesis.free), 1):
        return None
    unusual = ~np.isfinite(x[:, [0, -1]]).all(axis=1) | may_be_rounded(x)
    rows = np.flatnonzero(~(unusual | impossible(hypothesis, x, x).any(axis=1)))
    if rows.size < 2 or family.angular:
        return None
    if hypothesis.free:
        fits = family.fit_observed(x[rows], hypothesis.known, {})
    else:
        fits = Fits(np.tile(hypothesis.known_params(), (rows.size, 1)), np.zeros_like(rows))
    kept = fits.status == min(fits.status.min(), Status.OFF_EDGE)
    rows, fits = rows[kept], Fits(fits.params[kept], fits.status[kept])
    if rows.size < 2 or type(first := build(rows[0])) is not SampleModel:
        return None
    check_cdf(family, x[rows], fits.columns() if hypothesis.free else first.params)
    shared = {field.name: getattr(first, field.name) for field in fields(first)}
    return rows, Stack(**shared, samples=samples[rows], fits=fits)

"""Tell when a density cannot be fitted to rounded values, so that their cells must be."""

import numpy as np

from scigof._checks import Bools, Floats
from scigof._data.cells import Cells, LocalCells
from scigof._families.family import Params, Status
from scigof._families.hypothesis import Hypothesis
from scigof._families.tails import FAR

_SPIKE = 1.5  # a density at the centre of a cell, over its mean there
_FEW = 2  # ties that do no harm
_PILE = 1 / 3  # the count in the first or last cell, over the largest


def _has_cells(hypothesis: Hypothesis, cells: Cells) -> bool:
    family = hypothesis.family
    return not (family.discrete or family.angular or isinstance(cells, LocalCells))


def _bends(hypothesis: Hypothesis) -> bool:
    return bool(set(hypothesis.family.shape_names) & set(hypothesis.free))


def invites_collapse(hypothesis: Hypothesis, x: Floats, cells: Cells) -> bool:
    """Tell whether sorted values have ties that a pole, or an edge with a shape, would seek out."""
    family = hypothesis.family
    # A family's own estimator has a maximum, or says that it has none.
    at_risk = family.rugged or (_bends(hypothesis) and not family.has_estimator)
    if not (at_risk and hypothesis.free and _has_cells(hypothesis, cells)):
        return False
    counts = np.unique(cells.number(x), return_counts=True)[1]
    if family.rugged:
        return x.size - counts.size > _FEW
    piled = counts[[0, -1]] > max(_FEW, _PILE * counts.max())
    return bool((piled & family.bounded_sides(hypothesis.known)).any())


def has_collapsed(
    hypothesis: Hypothesis, x: Floats, cells: Cells, params: Params, status: Status
) -> bool:
    """Tell whether a fit with a free shape has followed the rounding of sorted values."""
    family = hypothesis.family
    if not (_bends(hypothesis) and _has_cells(hypothesis, cells)):
        return False
    values = np.unique(x[1:][x[1:] == x[:-1]])
    if values.size == 0:
        return False
    if status == Status.UNBOUNDED and np.isin(x[[0, -1]], values).any():
        return True
    near = _edges_near(hypothesis, x, cells, params)
    if family.has_estimator:  # these go wrong only where a rule has set a free edge beside a pile
        ruled = status != Status.MAXIMUM and "loc" in hypothesis.free
        near &= ruled & ((x == x[[0, -1], None]).sum(axis=1) > _FEW)
    if near.any():
        return True
    (lower, upper), (low, high) = cells.edges(cells.number(values)), family.support(params)
    masses = family.mass(lower, upper, params)
    spiked = np.exp(family.logpdf(values, params)) * (upper - lower) > _SPIKE * masses
    return bool((spiked & (lower > low) & (upper < high) & (masses > FAR)).any())


def _edges_near(hypothesis: Hypothesis, x: Floats, cells: Cells, params: Params) -> Bools:
    """For each end, return whether an estimated bound is within 1.5 cells of the data."""
    family = hypothesis.family
    beyond = cells.value(cells.number(x[[0, -1]]) + np.array([-1.5, 1.5]))
    return family.movable_edges(hypothesis.known) & (family.logpdf(beyond, params) == -np.inf)

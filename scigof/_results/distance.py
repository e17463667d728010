"""How large the misfit is."""

from typing import NamedTuple

import numpy as np

from scigof._checks import Floats
from scigof._families.truncation import cdf_at
from scigof._models.model import Display

_KUIPER_95 = 1.747  # Stephens (1970), with his correction for the sample size


class Distance(NamedTuple):
    """The largest error that the tested law makes in the probability of any range.

    It is Kuiper's distance between that law and the truth. The interval holds with probability
    95% or more, whether or not the law was fitted. On rounded data, counts and bins it covers
    the ranges that are made of whole cells.

    Attributes
    ----------
    estimate : float
        The distance between the law and the data. Noise alone makes it about 1.25 / sqrt(n).
    low, high : float
        The ends of the interval.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> x = np.random.default_rng(0).logistic(size=100_000)
    >>> [round(end, 2) for end in scigof.goodness_of_fit("norm", x).distance]
    [0.05, 0.04, 0.05]
    """

    estimate: float
    low: float
    high: float


@np.errstate(all="ignore")
def distance(view: Display) -> Distance | None:
    """By the triangle inequality, the data's own distance from the truth bounds the error."""
    if not view.measurable:
        return None
    lower: Floats
    if view.rows is not None:
        (lower, upper), counts = (end[0] for end in view.rows.inside()), view.rows.counts[0]
    elif view.cells is not None:
        # Positions, not numbers: a turn of the circle may have moved angles off their grid.
        places = (
            view.cells.position(view.values)
            if view.family.angular
            else view.cells.number(view.values)
        )
        numbers, repeats = np.unique(places, return_counts=True)
        (lower, upper), counts = view.cells.edges(numbers), repeats.astype(float)
    else:
        lower, upper, counts = view.values, view.values, np.ones(view.values.size)
    n, totals = counts.sum(), np.cumsum(counts)
    above = cdf_at(view.family, upper, view.params)
    below = above if lower is upper else cdf_at(view.family, lower, view.params)
    errors = np.concatenate([[0.0], totals / n - above, (totals - counts) / n - below])
    estimate, margin = (
        min(float(np.ptp(errors)), 1.0),
        _KUIPER_95 / (n**0.5 + 0.155 + 0.24 / n**0.5),
    )
    return Distance(
        estimate, float(max(estimate - margin, 0.0)), float(min(estimate + margin, 1.0))
    )

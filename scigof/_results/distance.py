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

    References
    ----------
    .. [1] Kuiper, N. H. (1960). Tests concerning random points on a circle. Indagationes
       Mathematicae (Proceedings) 63, 38-47.
    .. [2] Stephens, M. A. (1970). Use of the Kolmogorov-Smirnov, Cramer-von Mises and related
       statistics without extensive tables. Journal of the Royal Statistical Society B 32, 115-122.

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


def distance(view: Display) -> Distance | None:
    """Return Kuiper's distance with a 95% interval, or None where it is undefined."""
    if not view.measurable:
        return None
    n = view.values.size if view.rows is None else view.rows.counts.sum()
    # By the triangle inequality, the data's own distance from the truth bounds the error.
    estimate, margin = distances(view)[0], float(_KUIPER_95 / (n**0.5 + 0.155 + 0.24 / n**0.5))
    return Distance(estimate, max(estimate - margin, 0.0), min(estimate + margin, 1.0))


@np.errstate(all="ignore")
def distances(view: Display) -> list[float]:
    """Return Kuiper's distance between the law and each sample, or NaN where it is undefined."""
    if not view.measurable:
        return [np.nan]
    lower = upper = np.atleast_2d(view.values)
    counts: Floats = np.ones(lower.shape[1])
    if view.rows is not None:
        (lower, upper), counts = view.rows.inside(), view.rows.counts[0]
    elif view.cells is not None and view.values.ndim > 1:
        lower, upper = view.cells.edges(view.cells.number(view.values))
    elif view.cells is not None:
        # Positions, not numbers: a turn of the circle may have moved angles off their grid.
        locate = view.cells.position if view.family.angular else view.cells.number
        numbers, repeats = np.unique(locate(view.values), return_counts=True)
        (lower, upper), counts = view.cells.edges(numbers[None]), repeats.astype(float)
    lower = view.family.around_atom(lower, upper)
    totals = np.cumsum(counts) / counts.sum()
    above = cdf_at(view.family, upper, view.params)
    below = above if lower is upper else cdf_at(view.family, lower, view.params)
    excess, shortfall = totals - above, below - np.append(0.0, totals[:-1])
    return np.minimum(excess.max(1, initial=0.0) + shortfall.max(1, initial=0.0), 1.0).tolist()

"""Pearson's chi-square test."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scigof._api.classes.base import GofTest
from scigof._checks import check_count
from scigof._data.columns import read_column
from scigof._statistics.base import Statistic
from scigof._statistics.pearson import ChiSquare

_MAX_BINS = 10_000


@dataclass(frozen=True)
class Pearson(GofTest):
    """Pearson's chi-square test, ``"pearson"``, with a simulated p-value.

    Neighbouring cells are pooled until each expects at least 5. On a table (bins, counts or
    rounded values) the fit is to the unpooled cells, and the time does not depend on the total.

    Parameters
    ----------
    bins : int or array_like, optional
        A number of about equally likely bins, or their edges on the data's scale; at most
        10,000. By default a table's own cells, or for other data 2 n^0.4 bins.

    References
    ----------
    .. [1] Pearson, K. (1900). On the criterion that a given system of deviations from the probable
       in the case of a correlated system of variables is such that it can be reasonably supposed to
       have arisen from random sampling. Philosophical Magazine, Series 5, 50, 157-175.
    .. [2] Moore, D. S. (1986). Tests of the chi-squared type. In D'Agostino, R. B. and Stephens, M.
       A. (eds.), Goodness-of-Fit Techniques. Marcel Dekker.

    Examples
    --------
    Deaths by horse kick in 200 corps-years (von Bortkiewicz, 1898):

    >>> import scigof
    >>> kicks = scigof.Observations([0, 1, 2, 3, 4], counts=[109, 65, 22, 3, 1])
    >>> result = scigof.Pearson().test("poisson", kicks, rng=0)
    >>> round(result.fit_result.params.mu, 4), result.pvalue > 0.5
    (0.61, True)
    """

    bins: Any = None

    def __post_init__(self) -> None:
        if self.bins is None:
            return
        if np.ndim(self.bins) == 0:
            object.__setattr__(self, "bins", check_count(self.bins, "bins", _MAX_BINS, 2))
            return
        edges = read_column(self.bins, "`bins`").numbers()
        if not (np.diff(edges) > 0).all() or not 0 < np.isfinite(edges).sum() <= _MAX_BINS + 1:
            raise ValueError(
                f"`bins` must be a number, or at most {_MAX_BINS + 1:,} increasing edges."
            )
        object.__setattr__(self, "bins", tuple(edges[np.isfinite(edges)].tolist()))

    def _statistic(self) -> Statistic:
        return ChiSquare(self.bins)

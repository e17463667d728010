"""The probability-plot correlation test."""

from dataclasses import dataclass

from scigof._api.classes.base import GofTest
from scigof._statistics.base import Statistic
from scigof._statistics.table import named


@dataclass(frozen=True)
class Filliben(GofTest):
    """Filliben's test, ``"filliben"``: the correlation coefficient of the probability plot.

    It correlates the sorted data with the medians of their order statistics. Small values count
    against the hypothesis. It works on the data's own scale, so it has no circularized form.

    References
    ----------
    .. [1] Filliben, J. J. (1975). The probability plot correlation coefficient test for normality.
       Technometrics 17, 111-117.

    Examples
    --------
    >>> import scigof
    >>> round(scigof.Filliben().test("norm", [1.2, 3.1, 2.4, 5.3, 2.9], rng=0).statistic, 3)
    0.958
    """

    def _statistic(self) -> Statistic:
        return named("filliben")

"""The probability-plot correlation test."""

from dataclasses import dataclass

from scigof._api.classes.base import GofTest
from scigof._statistics.base import Statistic
from scigof._statistics.table import named


@dataclass(frozen=True)
class Filliben(GofTest):
    """Filliben's test, ``"filliben"``: the correlation of the data with their expected quantiles.

    Small values count against the hypothesis. It works on the data's own scale, so it has no
    circularized form.

    Examples
    --------
    >>> import scigof
    >>> round(scigof.Filliben().test("norm", [1.2, 3.1, 2.4, 5.3, 2.9], rng=0).statistic, 3)
    0.958
    """

    def _statistic(self) -> Statistic:
        return named("filliben")

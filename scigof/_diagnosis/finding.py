"""The public `Finding`."""

from typing import NamedTuple

REJECTED = 0.05  # the largest p-value that has findings


class Finding(NamedTuple):
    """One way in which the data depart from what was tested. It describes, and is not a test.

    Attributes
    ----------
    kind : str
        For a sample: ``"shift"``, ``"spread"``, ``"skew"``, ``"tails"``, ``"outlier"``,
        ``"pile"``, ``"heaping"``, ``"cut"``, ``"gap"``, ``"modes"``, ``"hazard"``, ``"recording"``,
        ``"serial"`` or ``"other"``. For `check_model` and `check_predictions`, the key of a
        component, such as ``"mean: age"``.
    size : float
        How large the departure is, or NaN if that is not known. :doc:`symptoms`,
        :doc:`regression` and :doc:`predictions` give its meaning for each kind.
    text : str
        The departure, in words.
    advice : str
        The change to make; empty if there is none to suggest.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> x = np.random.default_rng(0).gamma(2, size=200)
    >>> scigof.Adaptive().test("norm", x, n_mc_samples=199, rng=0).findings[0].kind
    'skew'
    """

    kind: str
    size: float
    text: str
    advice: str

    def __str__(self) -> str:
        return f"{self.text}: {self.advice}" if self.advice else self.text

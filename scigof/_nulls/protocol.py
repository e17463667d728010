"""The public protocol for null distributions."""

from collections import namedtuple
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

import numpy as np

from scigof._checks import Floats


class Component(namedtuple("Component", ["statistic", "pvalue"])):
    """One part of a combined test. It unpacks into its first two attributes.

    Attributes
    ----------
    statistic : float
        The component's own statistic.
    pvalue : float
        Its p-value alone.
    adjusted_pvalue : float
        Its p-value allowing for the other components. The smallest is usually the test's own.
    excess : float
        How far it lies beyond the simulated values, on the scale of a log p-value. It orders
        components whose p-values are all the least possible.

    Examples
    --------
    >>> import scigof
    >>> result = scigof.Adaptive().test("norm", [1.2, 3.1, 2.4, 5.3, 2.9], rng=0)
    >>> part = result.components["gap"]
    >>> part.adjusted_pvalue >= part.pvalue
    True
    """

    def __new__(
        cls, statistic: float, pvalue: float, adjusted_pvalue: float = np.nan, excess: float = 0.0
    ) -> "Component":
        component = super().__new__(cls, statistic, pvalue)
        vars(component).update(adjusted_pvalue=adjusted_pvalue, excess=excess)
        return component

    @property
    def adjusted_pvalue(self) -> float:
        return vars(self).get("adjusted_pvalue", np.nan)

    @property
    def excess(self) -> float:
        return vars(self).get("excess", 0.0)

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, adjusted_pvalue={self.adjusted_pvalue!r})"


@dataclass(frozen=True)
class Calibration:
    """What a null distribution returns.

    Attributes
    ----------
    pvalue : float
        The p-value.
    method : str
        How it was obtained, in a few words for the printed result.
    null_distribution : ndarray, optional
        Simulated statistics, if there are any.
    pvalue_se : float, optional
        The standard error of the p-value; NaN if unknown.
    law : object, optional
        The null law, with a method ``isf``. It gives critical values.

    Examples
    --------
    >>> import scigof
    >>> scigof.Calibration(0.2, "a printed table").pvalue
    0.2
    """

    pvalue: float
    method: str
    null_distribution: Floats = field(default_factory=lambda: np.empty(0))
    pvalue_se: float = np.nan
    law: Any = None


class NullProblem:
    """The observed statistic and its setting, which a null distribution turns into a p-value.

    The library makes these; see `NullDistribution` for their use.

    Attributes
    ----------
    test : GofTest
        The test being run.
    n : int
        The sample size.
    estimated : bool
        Whether any parameter was estimated from the data.
    hypothesis : str
        The name of what is tested, as the printout gives it, such as ``"norm"``.
    estimated_params : tuple of str
        The names of the parameters that were estimated.
    rounded : bool
        Whether the data are rounded, discrete, binned, censored or truncated.

    Examples
    --------
    >>> import scigof
    >>> class Inspect:
    ...     def calibrate(self, problem):
    ...         print(problem.test.name, problem.n, problem.estimated, problem.rounded)
    ...         print(problem.hypothesis, problem.estimated_params)
    ...         return problem.simulate(99)
    >>> _ = scigof.goodness_of_fit("norm", [1.2, 3.1, 2.4, 5.3], null=Inspect(), rng=0)
    ad 4 True False
    norm ('loc', 'scale')
    """

    test: Any
    n: int
    estimated: bool
    hypothesis: str
    estimated_params: tuple[str, ...]
    rounded: bool

    @property
    def statistic(self) -> float:
        """The observed statistic. That of a combined test is defined only by simulation."""
        raise NotImplementedError

    @property
    def rng(self) -> np.random.Generator:
        """A new generator, seeded from the caller's `rng`."""
        raise NotImplementedError

    def simulate(self, n_samples: int) -> Calibration:
        """Simulate, round and refit replicates, and rank the observed sample among them.

        Parameters
        ----------
        n_samples : int
            The number of replicates.

        Returns
        -------
        Calibration
            With the simulated statistics as its `null_distribution`.

        Examples
        --------
        >>> import scigof
        >>> class Quick:
        ...     def calibrate(self, problem):
        ...         return problem.simulate(199)
        >>> scigof.goodness_of_fit("norm", [1.2, 3.1, 2.4, 5.3], null=Quick()).n_simulations
        199
        """
        raise NotImplementedError


@runtime_checkable
class NullDistribution(Protocol):
    """Anything with a `calibrate` method can be passed as `null`.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> from scipy import stats
    >>> class KolmogorovLimit:
    ...     def calibrate(self, problem):
    ...         if problem.test.name != "ks" or problem.estimated or problem.rounded:
    ...             raise ValueError("This law is for plain KS on exact data, nothing fitted.")
    ...         law = stats.kstwobign(scale=problem.n ** -0.5)
    ...         return scigof.Calibration(law.sf(problem.statistic), "limit law", law=law)
    >>> x = np.linspace(-1, 2, 30)
    >>> scigof.KolmogorovSmirnov().test(stats.norm(), x, null=KolmogorovLimit()).method
    'limit law'
    """

    def calibrate(self, problem: NullProblem) -> Calibration:
        """Return the p-value for a problem, or raise `ValueError` if this null is wrong for it."""

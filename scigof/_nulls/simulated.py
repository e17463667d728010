"""Null distributions by simulation: Monte Carlo and the parametric bootstrap."""

from dataclasses import dataclass

from scigof._checks import MAX_SIMULATIONS, check_count
from scigof._nulls.problem import inside
from scigof._nulls.protocol import Calibration, NullProblem

DEFAULT_SIMULATIONS = 9999


@dataclass(frozen=True)
class Simulated:
    n_samples: int = DEFAULT_SIMULATIONS

    def __post_init__(self) -> None:
        count = check_count(self.n_samples, "n_samples", MAX_SIMULATIONS)
        object.__setattr__(self, "n_samples", count)


class MonteCarlo(Simulated):
    """Simulate from a fully known distribution.

    Parameters
    ----------
    n_samples : int
        The number of simulated samples.

    References
    ----------
    .. [1] Phipson, B. and Smyth, G. K. (2010). Permutation p-values should never be zero:
       calculating exact p-values when permutations are randomly drawn. Statistical Applications in
       Genetics and Molecular Biology 9(1).

    Examples
    --------
    >>> import scigof
    >>> from scipy import stats
    >>> null = scigof.MonteCarlo(999)
    >>> scigof.goodness_of_fit(stats.norm(), [0.3, -1.2, 0.8], null=null, rng=0).method
    'Monte Carlo'
    """

    def calibrate(self, problem: NullProblem) -> Calibration:
        """Rank the statistic among simulated ones; see `NullDistribution`."""
        if problem.estimated and not inside(problem).model.exact_route:
            raise ValueError(
                "MonteCarlo is for a fully known distribution; with estimated parameters its "
                "p-values would be far too large. Use ParametricBootstrap, or null='auto'."
            )
        return problem.simulate(self.n_samples)


class ParametricBootstrap(Simulated):
    """Simulate from the fitted distribution, and refit every bootstrap sample.

    Parameters
    ----------
    n_samples : int
        The number of simulated samples.

    References
    ----------
    .. [1] Stute, W., González Manteiga, W. and Presedo Quindimil, M. (1993). Bootstrap based
       goodness-of-fit-tests. Metrika 40, 243-256.
    .. [2] Phipson, B. and Smyth, G. K. (2010). Permutation p-values should never be zero:
       calculating exact p-values when permutations are randomly drawn. Statistical Applications in
       Genetics and Molecular Biology 9(1).

    Examples
    --------
    >>> import scigof
    >>> null = scigof.ParametricBootstrap(999)
    >>> scigof.goodness_of_fit("norm", [0.3, -1.2, 0.8, 2.1], null=null, rng=0).method
    'parametric bootstrap'
    """

    def calibrate(self, problem: NullProblem) -> Calibration:
        """Rank the statistic among those of refitted replicates; see `NullDistribution`."""
        return problem.simulate(self.n_samples)

"""Null distributions by simulation: Monte Carlo, the parametric bootstrap, and stopping early."""

from dataclasses import dataclass

from scigof._checks import MAX_SIMULATIONS, check_count
from scigof._nulls.problem import inside
from scigof._nulls.protocol import Calibration, NullProblem
from scigof._nulls.stopping import Stopping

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


class Sequential(Simulated):
    """Simulate, and refit, only until the outcome is plain.

    It looks at the p-value after B = 99, 199, 399, ... replicates, and stops if that is above
    50 / (B + 1). Half of all true samples stop at 99. The p-value is valid at every level.

    Where the data beat every replicate of `Adaptive` or `Omnibus`, a bound that needs no simulation
    replaces the p-value if it is smaller, and one below 1e-6 ends the simulation. The result's
    `method` then says so.

    Parameters
    ----------
    n_samples : int
        The most samples to simulate.

    References
    ----------
    .. [1] Besag, J. and Clifford, P. (1991). Sequential Monte Carlo p-values. Biometrika 78,
       301-304.

    Examples
    --------
    >>> import scigof
    >>> x = [0.3, -1.2, 0.8, 2.1, -0.4]
    >>> result = scigof.goodness_of_fit("norm", x, null=scigof.Sequential(), rng=0)
    >>> result.method, result.n_simulations
    ('parametric bootstrap, stopped early', 99)
    """

    def calibrate(self, problem: NullProblem) -> Calibration:
        """Rank the statistic among as many replicates as it takes; see `NullDistribution`."""
        return next(inside(problem).simulate_each(Stopping(self.n_samples)))

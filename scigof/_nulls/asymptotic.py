"""P-values without simulation, and the cases in which they are refused."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from scigof._checks import LEAST_PVALUE, Floats
from scigof._families.family import Status
from scigof._models.sample.likelihoods import OneSample
from scigof._models.sample.recorded import RecordedModel
from scigof._nulls.asymptotic_laws import EDF_STATISTICS, asymptotic_law
from scigof._nulls.problem import Problem, inside
from scigof._nulls.protocol import Calibration, NullProblem
from scigof._nulls.score_directions import score_directions
from scigof._statistics.circular.weights import expected_uniforms

_LEAST_N = 5
# What `benchmarks/size_asymptotic.py` covers. The lognormal and Gumbel laws are those of the
# normal and the Weibull.
_MEASURED_FROM_N = 1000
_MEASURED_STATISTICS = ("ad", "w2", "r2", "za", "cvm", "watson", "ks")
_MEASURED_FAMILIES = ("norm", "lognorm", "gamma", "weibull_min", "gumbel_l", "gumbel_r")


@dataclass(frozen=True)
class Asymptotic:
    """Take the p-value from a large-sample law, with no simulation.

    It covers ``ad``, ``w2``, ``r2``, ``za``, ``cvm``, ``watson`` and custom weights, plain
    and ``avg``, for known distributions and regular fitted families; and plain ``ks`` for a
    known distribution, by its exact law. Anything else is refused.

    Parameters
    ----------
    corrected : bool
        Move the law to the exact finite-sample mean and, where that is cheap, variance.
        False gives the law as published, which rejects too often in small samples.

    References
    ----------
    .. [1] Anderson, T. W. and Darling, D. A. (1952). Asymptotic theory of certain "goodness of fit"
       criteria based on stochastic processes. Annals of Mathematical Statistics 23, 193-212.
    .. [2] Durbin, J. (1973). Weak convergence of the sample distribution function when parameters
       are estimated. Annals of Statistics 1, 279-290.
    .. [3] Liu, C. (2022). Reweighted and circularized Anderson-Darling tests of goodness-of-fit.
       arXiv:2209.08050.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> from scipy import stats
    >>> x = stats.t(4).ppf((np.arange(2000) + 0.5) / 2000)
    >>> result = scigof.goodness_of_fit("norm", x, null=scigof.Asymptotic())
    >>> result.method, result.pvalue < 1e-30
    ('asymptotic law, corrected', True)
    """

    corrected: bool = True

    def calibrate(self, problem: NullProblem) -> Calibration:
        """Evaluate the law at the statistic; see `NullDistribution`."""
        return calibrate_by_law(inside(problem), self.corrected)[0]


@np.errstate(all="ignore")
def calibrate_by_law(problem: Problem, corrected: bool = True) -> list[Calibration]:
    """Return the asymptotic p-value of each sample, or refuse if no law is valid."""
    obstacle, model = _obstacle(problem), problem.model
    if obstacle is not None:
        simulation = "ParametricBootstrap()" if problem.estimated else "MonteCarlo()"
        raise ValueError(
            f"There is no valid asymptotic law {obstacle}. Use null={simulation} or 'auto'."
        )
    assert isinstance(model, OneSample)
    if problem.measure.name == "ks":
        law, method = stats.kstwo(problem.n), "exact law"
    else:
        family, free = model.hypothesis.family, model.hypothesis.free
        directions = score_directions(family, model.params, free) if free else None
        weights = problem.battery.weights[0]
        law = asymptotic_law(problem.measure, weights, problem.n, directions, corrected)
        method = "asymptotic law" + (", corrected" if corrected else "")
    pvalues = np.maximum(law.sf(problem.observed[:, 0]), LEAST_PVALUE)
    return [Calibration(p, method, law=law) for p in pvalues.tolist()]


def measured_as_accurate(problem: Problem) -> bool:
    """Return whether the size study found the asymptotic law accurate for such a problem."""
    model = problem.model
    if problem.n < _MEASURED_FROM_N or problem.measure.code not in _MEASURED_STATISTICS:
        return False
    with np.errstate(all="ignore"):
        if not isinstance(model, OneSample) or _obstacle(problem) is not None:
            return False
    return not problem.estimated or model.hypothesis.family.key in _MEASURED_FAMILIES


def _obstacle(problem: Problem) -> str | None:
    test, model, weights = problem.measure, problem.model, problem.battery.weights[0]
    if test.combined or test.circular == "max":
        return f"for {test.name!r}"
    if weights is None and test.code not in EDF_STATISTICS and test.name != "ks":
        return f"for {test.name!r}"
    if not isinstance(model, OneSample):
        return "for regression residuals"
    if isinstance(model, RecordedModel) and (model.tabulated or not model.recording.is_complete):
        return "for censored, truncated or binned data"
    if problem.n < _LEAST_N and test.name != "ks":
        return f"for fewer than {_LEAST_N} observations"
    if model.hypothesis.family.discrete:
        return "for a discrete distribution"
    if model.cells is not None and _too_coarse(problem, model):
        return "for data that are rounded this coarsely"
    if not problem.estimated:
        return None
    if test.name == "ks":
        return "for 'ks' with estimated parameters"
    return _irregularity(model)


def _irregularity(model: OneSample) -> str | None:
    family, known = model.hypothesis.family, model.hypothesis.known
    if not family.maximum_likelihood:
        return "unless the family declares `maximum_likelihood = True`"
    moving = family.movable_edges(known) & np.isfinite(family.support(model.params))
    if moving.any() and not family.regular(model.params):
        return "when an edge of the support is estimated (fix it with `known_params`)"
    if model.status != Status.MAXIMUM:
        return "for a fit at an edge or a limit of the family"
    return None


def _too_coarse(problem: Problem, model: OneSample) -> bool:
    """Return whether rounding moves the statistic by more than a few hundredths of its spread."""
    assert model.cells is not None
    n, weights = problem.n, problem.battery.weights[0]
    below, above = (
        model.hypothesis.family.cdf(edge, model.params)
        for edge in model.cells.edges(model.cells.number(model.observed().data[0]))
    )
    widths: Floats = above - below
    if problem.measure.name == "ks":
        return bool(np.sqrt(n) * widths.max() > 0.02)
    if weights is not None and problem.measure.circular:
        return bool(n * widths.mean() > 0.1)  # neighbouring values then share cells
    # Rounding adds widths^2 / 12 to each squared deviation.
    psi = np.ones(n) if weights is None else weights.curvature
    mu = expected_uniforms(n)
    return bool(psi @ widths**2 / 12 > 0.01 * (psi @ (mu * (1 - mu))) / n)

"""Goodness-of-fit tests with right p-values on real data, for SciPy and statsmodels.

The names below, and those in `scigof.theory`, are the public interface.
"""

from scigof import theory
from scigof._anderson import AndersonResult, anderson
from scigof._compare import compare
from scigof._diagnostics.region import Region
from scigof._goftests.anderson_darling import (
    AndersonDarling,
    ModifiedAndersonDarling,
    ReweightedAndersonDarling,
)
from scigof._goftests.base import GofTest
from scigof._goftests.custom import CustomStatistic
from scigof._goftests.edf import CramerVonMises, KolmogorovSmirnov, Kuiper, Watson
from scigof._goftests.filliben import Filliben
from scigof._goftests.omnibus import Omnibus
from scigof._goftests.zhang import Zhang
from scigof._goodness_of_fit import goodness_of_fit
from scigof._models.adapters import DistributionFamily
from scigof._models.fit_result import FitResult
from scigof._normal_ad import normal_ad
from scigof._nulls.asymptotic import Asymptotic
from scigof._nulls.mixture import ChiSquareMixture
from scigof._nulls.protocol import Calibration, Component, NullDistribution, NullProblem
from scigof._nulls.simulated import MonteCarlo, ParametricBootstrap
from scigof._perturbation import local_perturbation
from scigof._plots.tables import plot_compare, plot_power
from scigof._power import power
from scigof._residuals import check_residuals, quantile_residuals
from scigof._result import GofResult

__version__ = "0.1.0"

__all__ = [
    "AndersonDarling",
    "AndersonResult",
    "Asymptotic",
    "Calibration",
    "ChiSquareMixture",
    "Component",
    "CramerVonMises",
    "CustomStatistic",
    "DistributionFamily",
    "Filliben",
    "FitResult",
    "GofResult",
    "GofTest",
    "KolmogorovSmirnov",
    "Kuiper",
    "ModifiedAndersonDarling",
    "MonteCarlo",
    "NullDistribution",
    "NullProblem",
    "Omnibus",
    "ParametricBootstrap",
    "Region",
    "ReweightedAndersonDarling",
    "Watson",
    "Zhang",
    "anderson",
    "check_residuals",
    "compare",
    "goodness_of_fit",
    "local_perturbation",
    "normal_ad",
    "plot_compare",
    "plot_power",
    "power",
    "quantile_residuals",
    "theory",
]

"""Goodness-of-fit tests with right p-values on real data, for SciPy and statsmodels.

The names below, and those in `scigof.theory`, are the public interface.
"""

from scigof import theory
from scigof._api import format_1 as _format_1
from scigof._api.anderson import AndersonResult, SignificanceResult, anderson
from scigof._api.check_model import check_model
from scigof._api.check_predictions import check_predictions
from scigof._api.classes.adaptive import Adaptive
from scigof._api.classes.adaptive_parts import Gap, Moments, Scan, Waves
from scigof._api.classes.anderson_darling import (
    AndersonDarling,
    ModifiedAndersonDarling,
    ReweightedAndersonDarling,
)
from scigof._api.classes.base import GofTest
from scigof._api.classes.custom import CustomStatistic
from scigof._api.classes.edf import CramerVonMises, KolmogorovSmirnov, Kuiper, Watson
from scigof._api.classes.filliben import Filliben
from scigof._api.classes.omnibus import Omnibus
from scigof._api.classes.pearson import Pearson
from scigof._api.classes.zhang import Zhang
from scigof._api.compare import compare
from scigof._api.find_distribution import find_distribution
from scigof._api.fit import fit
from scigof._api.goodness_of_fit import goodness_of_fit
from scigof._api.normal_ad import normal_ad
from scigof._api.perturbation import local_perturbation
from scigof._api.power import power
from scigof._api.residuals import check_residuals, quantile_residuals
from scigof._api.screening.screen import screen
from scigof._api.stored_tables import open_table as _open_table  # noqa: F401
from scigof._checks import FitError
from scigof._data.observations import Observations
from scigof._diagnosis.finding import Finding
from scigof._families.compound.classes import MixtureFamily, ZeroInflated
from scigof._families.user_distributions import DistributionFamily
from scigof._intervals.interval import Interval
from scigof._models.predictions.forms import Predictions
from scigof._nulls.asymptotic import Asymptotic
from scigof._nulls.mixture import ChiSquareMixture
from scigof._nulls.protocol import Calibration, Component, NullDistribution, NullProblem
from scigof._nulls.serial import SerialBootstrap
from scigof._nulls.simulated import MonteCarlo, ParametricBootstrap, Sequential
from scigof._pickling import publish as _publish
from scigof._results.distance import Distance
from scigof._results.fit_result import FitResult
from scigof._results.plots.tables import plot_compare, plot_power
from scigof._results.region import Region
from scigof._results.result import GofResult

__version__ = "0.4.0"

__all__ = [
    "Adaptive",
    "AndersonDarling",
    "AndersonResult",
    "Asymptotic",
    "Calibration",
    "ChiSquareMixture",
    "Component",
    "CramerVonMises",
    "CustomStatistic",
    "Distance",
    "DistributionFamily",
    "Filliben",
    "Finding",
    "FitError",
    "FitResult",
    "Gap",
    "GofResult",
    "GofTest",
    "Interval",
    "KolmogorovSmirnov",
    "Kuiper",
    "MixtureFamily",
    "ModifiedAndersonDarling",
    "Moments",
    "MonteCarlo",
    "NullDistribution",
    "NullProblem",
    "Observations",
    "Omnibus",
    "ParametricBootstrap",
    "Pearson",
    "Predictions",
    "Region",
    "ReweightedAndersonDarling",
    "Scan",
    "Sequential",
    "SerialBootstrap",
    "SignificanceResult",
    "Watson",
    "Waves",
    "ZeroInflated",
    "Zhang",
    "anderson",
    "check_model",
    "check_predictions",
    "check_residuals",
    "compare",
    "find_distribution",
    "fit",
    "goodness_of_fit",
    "local_perturbation",
    "normal_ad",
    "plot_compare",
    "plot_power",
    "power",
    "quantile_residuals",
    "screen",
    "theory",
]

_publish(__name__)
_format_1.install(vars())

"""The null distribution for a stationary series."""

from copy import copy
from dataclasses import replace

from scigof._data.sample import Sample
from scigof._models.sample.serial import SerialModel
from scigof._models.sample.serial_checks import serial_notes
from scigof._nulls.problem import inside
from scigof._nulls.protocol import Calibration, NullDistribution, NullProblem
from scigof._nulls.simulated import Simulated
from scigof._nulls.stopping import Stopping


class SerialBootstrap(Simulated):
    """Test the law of the values in a stationary series, whose neighbours may be correlated.

    It fits an autoregression to the values' normal scores under the fitted law. Each replicate is
    a series from that, carried back onto the law, rounded as the data were, and refitted. The data
    must be in their order in time, and evenly spaced.

    Parameters
    ----------
    n_samples : int
        The number of simulated series.

    Notes
    -----
    The coefficients are Burg's, with at most 60 lags chosen by the corrected AIC of [1]_, and a
    simulation removes their bias. The dependence must be that of a transformed Gaussian series.
    The result has a note if the data show a trend, clusters of large changes, or rare jumps, or
    if the series is too short for a family with one fitted parameter.

    References
    ----------
    .. [1] Hurvich, C. M. and Tsai, C.-L. (1989). Regression and time series model selection in
       small samples. Biometrika 76, 297-307.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> from scipy import signal
    >>> x = signal.lfilter([1], [1, -0.95], np.random.default_rng(4).normal(size=600))[100:]
    >>> scigof.goodness_of_fit("norm", x, rng=0).pvalue < 0.01
    True
    >>> scigof.goodness_of_fit("norm", x, null=scigof.SerialBootstrap(999), rng=0).pvalue > 0.05
    True
    """

    def calibrate(self, problem: NullProblem) -> Calibration:
        """Rank the statistic among those of dependent replicates; see `NullDistribution`."""
        serial = copy(inside(problem))
        serial.model = model = SerialModel(serial.model)
        found = next(serial.simulate_each(Stopping.at(self.n_samples)))
        return replace(found, notes=serial_notes(model), is_serial=True)


def check_dates(null: NullDistribution, sample: Sample) -> None:
    """Refuse a series for `SerialBootstrap` if its index shows that it is not in time order."""
    if isinstance(null, SerialBootstrap) and sample.is_out_of_order:
        raise ValueError("The dates in the index are out of order; pass `data.sort_index()`.")

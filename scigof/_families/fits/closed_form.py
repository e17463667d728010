"""Families whose estimates need no iteration."""

import numpy as np

from scigof._checks import Floats
from scigof._families.family import Fits, Known, Status
from scigof._families.fits.row_summaries import just_below, middle, root_mean_square, row_means


def normal(x: Floats, known: Known) -> Fits:
    """Return the mean and standard deviation; as in SciPy, with n - 1 if the mean is estimated."""
    n = x.shape[1]
    loc = np.full(len(x), known["loc"]) if "loc" in known else row_means(x)
    if "scale" in known:
        return Fits.of(loc, known["scale"])
    correction = 1.0 if "loc" in known else np.sqrt(n / (n - 1))
    return Fits.of(loc, correction * root_mean_square(x - loc[:, None]))


def laplace(x: Floats, known: Known) -> Fits:
    loc = np.full(len(x), known["loc"]) if "loc" in known else middle(x)
    return Fits.of(loc, known.get("scale", row_means(np.abs(x - loc[:, None]))))


def exponential(x: Floats, known: Known) -> Fits:
    """Return unbiased estimates. A free `loc` lies one expected spacing below the data."""
    n = x.shape[1]
    if "loc" in known:
        return Fits.of(known["loc"], row_means(x - known["loc"]))
    scale = known.get("scale", row_means(x - x[:, :1]) * n / max(n - 1, 1))
    return Fits.of(just_below(x[:, 0], scale / n), scale, status=Status.OFF_EDGE)


def uniform(x: Floats, known: Known) -> Fits:
    """Return unbiased estimates. A free bound lies one expected spacing beyond the data."""
    n, first, span = x.shape[1], x[:, 0], x[:, -1] - x[:, 0]
    if "loc" in known:
        scale = (x[:, -1] - known["loc"]) * (n + 1) / n
        return Fits.of(known["loc"], scale, status=Status.OFF_EDGE)
    scale = known.get("scale", span * (n + 1) / max(n - 1, 1))
    status = np.where(scale > span, Status.OFF_EDGE, Status.FAILED)
    return Fits.of(first - (scale - span) / 2, scale, status=status)

"""Newton's method for densities g((x - loc) / scale), with at most one shape parameter."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from scigof._checks import Floats
from scigof._families.family import Fits, Known, Status
from scigof._families.fits.newton import maximize
from scigof._families.fits.row_summaries import row_means


class Terms(NamedTuple):
    """The log density g of standard values z, and its derivatives in z and the shape s.

    Those in z are by entry; the others are means over each row.
    """

    g: Floats
    z: Floats
    zz: Floats
    s: Any = 0.0
    ss: Any = 0.0
    sz: Floats | None = None


Density = Callable[[Floats, Floats], Terms]


def solve(
    density: Density,
    x: Floats,
    known: Known,
    loc: Any,
    scale: Any,
    shape: Any = None,
    shape_bounds: tuple[Any, Any] | None = None,
) -> Fits:
    """Fit (loc, scale), or (shape, loc, scale), from a start that also sets the units.

    The start must agree with `known`. Without `shape_bounds` the shape is held fixed.
    """
    loc, scale = (np.broadcast_to(start, len(x)) for start in (loc, scale))
    standard = x - loc[:, None]
    standard *= 1 / scale[:, None]
    shapes = np.broadcast_to(0.0 if shape is None else shape, len(x))
    size = 2 if shape_bounds is None else 3

    def objective(theta: Floats, rows: Any) -> tuple[Floats, Floats, Floats]:
        inverse = np.exp(-theta[1])
        z = standard[rows]
        if theta[:2].any():
            z = z - theta[0, :, None]
            z *= inverse[:, None]
        terms = density(z, shapes[rows] if size == 2 else theta[2])
        slope, moment = row_means(terms.z), row_means(terms.z, z)
        bent = terms.zz * z
        gradient, hessian = np.empty(theta.shape), np.empty((size, *theta.shape))
        gradient[:2] = -slope * inverse, -moment - 1
        hessian[0, 0] = row_means(terms.zz) * inverse**2
        hessian[0, 1] = hessian[1, 0] = (row_means(bent) + slope) * inverse
        hessian[1, 1] = row_means(bent, z) + moment
        if size == 3 and terms.sz is not None:
            gradient[2], hessian[2, 2] = terms.s, terms.ss
            hessian[0, 2] = hessian[2, 0] = -row_means(terms.sz) * inverse
            hessian[1, 2] = hessian[2, 1] = -row_means(terms.sz, z)
        return terms.g - theta[1], gradient, hessian

    # A scale that falls this far below its start is collapsing onto tied values.
    reach = [0.0 if "loc" in known else np.inf, 0.0 if "scale" in known else 30.0]
    lower, upper = [-r for r in reach], list(reach)
    if shape_bounds is not None:
        lower, upper = [*lower, shape_bounds[0]], [*upper, shape_bounds[1]]
    start = np.stack([np.zeros(len(x)), np.zeros(len(x)), shapes][:size])
    theta, converged = maximize(objective, start, np.c_[lower], np.c_[upper])
    status = np.where(converged & (np.abs(theta[1]) < 30), Status.MAXIMUM, Status.FAILED)
    columns = [loc + scale * theta[0], scale * np.exp(theta[1])]
    if shape is not None:
        columns.insert(0, shapes if size == 2 else theta[2])
    return Fits.of(*columns, status=status)

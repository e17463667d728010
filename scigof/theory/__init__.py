"""The theorems of Liu's paper [1]_, as functions.

Throughout, U_(i) are n sorted uniforms and mu_i = i / (n + 1).

References
----------
.. [1] Liu, C. (2022). Reweighted and circularized Anderson-Darling tests of goodness-of-fit.
   arXiv:2209.08050.
"""

from scigof._pickling import publish as _publish
from scigof.theory._circulant import circulant_eigenvalues, circulant_kernel, limit_kernel
from scigof.theory._moments import (
    LogMoments,
    bridge_covariance,
    log_moments,
    reweighted_moments,
    squared_deviation_covariance,
    term_covariance,
)
from scigof.theory._sturm_liouville import (
    sturm_liouville_eigenfunction,
    sturm_liouville_eigenvalues,
    truncation,
)
from scigof.theory._weights import focal_direction, optimal_weights, weights_for_direction

__all__ = [
    "LogMoments",
    "bridge_covariance",
    "circulant_eigenvalues",
    "circulant_kernel",
    "focal_direction",
    "limit_kernel",
    "log_moments",
    "optimal_weights",
    "reweighted_moments",
    "squared_deviation_covariance",
    "sturm_liouville_eigenfunction",
    "sturm_liouville_eigenvalues",
    "term_covariance",
    "truncation",
    "weights_for_direction",
]

_publish(__name__)

"""Distribution functions that dominate a bootstrap, for large arrays."""

from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats


def gamma_cdf(z: Floats, a: Any) -> Floats:
    return special.gammainc(a, np.maximum(z, 0.0))


def student_cdf(z: Floats, df: Any) -> Floats:
    return special.stdtr(df, z)

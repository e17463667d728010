"""OLS, WLS and GLS."""

from dataclasses import replace
from typing import Any

import numpy as np

from scigof._models.adapters.common import read_common
from scigof._models.regression.description import Regression


def read(results: Any) -> Regression:
    model, base = results.model, read_common(results, reserved=("sigma",))
    # Their `fit` ignores an offset, and that of OLS ignores weights too.
    base = replace(base, offset=np.zeros(base.response.size))
    if base.title == "WLS":
        return replace(base, weights=np.broadcast_to(model.weights, base.response.shape) * 1.0)
    sigma = model.sigma if base.title == "GLS" else None
    if sigma is None:
        return base
    if np.ndim(sigma) == 2 and np.count_nonzero(sigma) > len(sigma):
        response, design = (np.array(each, dtype=float) for each in (model.wendog, model.wexog))
        mixing = {"mixing": model.cholsigmainv, "predictor": base.linear_predictor}
        return replace(base, response=response, design=design, whitened=True, details=mixing)
    return replace(
        base, weights=1 / np.asarray(np.diag(sigma) if np.ndim(sigma) == 2 else sigma, float)
    )

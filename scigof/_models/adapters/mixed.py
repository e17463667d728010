"""MixedLM."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from scigof._models.adapters.common import read_common
from scigof._models.regression.description import PENALISED, Regression


def read(results: Any) -> Regression:
    model = results.model
    # `fit_regularized` alone returns results that do not say whether they are by REML.
    if not hasattr(results, "reml") or results.cov_pen is not None or model.fe_pen is not None:
        raise ValueError(PENALISED)
    base = read_common(results, reserved=("sigma",))
    size, count = base.response.size, model.k_re
    groups = np.empty(size, dtype=np.intp)
    for number, label in enumerate(model.group_labels):
        groups[model.row_indices[label]] = number
    components = [
        {"name": str(name), "variance": float(variance), "designs": list(map(_dense, designs))}
        for name, variance, designs in zip(model.exog_vc.names, results.vcomp, model.exog_vc.mats)
    ]
    details = {
        "groups": groups,
        "effects": np.array(model.exog_re, dtype=float) if count else np.empty((size, 0)),
        "effect_names": [str(name) for name in model.data.exog_re_names][:count],
        "covariance": np.array(results.cov_re, dtype=float).reshape(count, count),
        "components": components,
        "variance": float(results.scale),
        "reml": bool(results.reml),
        "converged": bool(results.converged),
    }
    return replace(base, kind="mixed", offset=0 * base.offset, details=details)


def _dense(design: Any) -> np.ndarray:
    return np.array(design.toarray() if sparse.issparse(design) else design, dtype=float)

"""MixedLM."""

from dataclasses import replace
from typing import Any

import numpy as np

from scigof._models.adapters.common import read_common
from scigof._models.regression.description import SUPPORTED, Regression


def read(results: Any) -> Regression:
    model = results.model
    if model.k_vc:
        raise ValueError(
            "MixedLM's variance components (`vc_formula`, `exog_vc`) are not supported; random "
            "intercepts and slopes for one grouping are."
        )
    if getattr(results, "cov_pen", None) is not None or getattr(model, "fe_pen", None) is not None:
        raise ValueError(f"This fit is penalised or constrained. {SUPPORTED}")
    base = read_common(results, reserved=("sigma",))
    groups = np.empty(base.response.size, dtype=np.intp)
    for number, label in enumerate(model.group_labels):
        groups[model.row_indices[label]] = number
    details = {
        "groups": groups,
        "effects": np.array(model.exog_re, dtype=float),
        "effect_names": [str(name) for name in model.data.exog_re_names],
        "covariance": np.array(results.cov_re, dtype=float),
        "variance": float(results.scale),
        "reml": bool(results.reml),
    }
    return replace(base, kind="mixed", offset=0 * base.offset, details=details)

"""The count models: plain, with a dispersion, zero-inflated, truncated, and with a hurdle."""

from dataclasses import replace
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._models.adapters.common import (
    checked_params,
    column_names,
    read_common,
    whole,
)
from scigof._models.regression.description import Link, Regression


def read_plain(results: Any) -> Regression:
    method = getattr(results.model, "loglike_method", None)
    if method == "nb1":
        return read_dispersed(results)
    base = read_common(results, reserved=("alpha",) * (method is not None))
    base = whole(replace(base, kind=base.title, link=Link(np.exp, np.exp, "log")))
    if method == "nb2":
        return replace(base, alpha=float(np.asarray(results.params)[-1]), estimates_alpha=True)
    return replace(base, alpha=1.0) if method == "geometric" else base


def _parent(main: Any) -> tuple[str, float]:
    """Return the law of a plain count model, and the power of the mean in its variance."""
    name = type(main).__name__
    if name == "GeneralizedPoisson":
        return "generalized Poisson", main.parameterization + 1.0
    return (
        ("Poisson", 0.0)
        if name == "Poisson"
        else ("negative binomial", float(getattr(main, "parameterization", 1)))
    )


def _alpha(parent: tuple[str, float], value: float, name: str = "alpha") -> list[dict[str, Any]]:
    if parent[0] == "Poisson":
        return []
    if parent[0] == "generalized Poisson":
        return [{"names": [name], "design": None, "coefficients": [value]}]
    # statsmodels can return a slightly negative alpha, which means the Poisson limit.
    return [
        {"names": [name], "design": None, "coefficients": [np.log(max(value, 1e-5))], "log": True}
    ]


def _described(
    results: Any, base: Regression, law: dict[str, Any], others: list[dict[str, Any]]
) -> Regression:
    return whole(
        replace(
            base,
            kind="likelihood",
            details={"law": law, "others": others},
        )
    )


def _block(prefix: str, design: Floats, names: list[str], coefficients: Floats) -> dict[str, Any]:
    names = [prefix + name for name in names]
    return {
        "names": names,
        "design": np.array(design, dtype=float),
        "coefficients": coefficients,
        "limited": True,
    }


def read_dispersed(results: Any) -> Regression:
    parent, base = _parent(results.model), read_common(results, reserved=("alpha",))
    return _described(
        results,
        base,
        {"name": "counts", "parent": parent},
        _alpha(parent, checked_params(results)[-1]),
    )


def read_truncated(results: Any) -> Regression:
    model, params = results.model, checked_params(results)
    kept, parent = np.asarray(model.data.endog) > model.truncation, _parent(model.model_main)
    base = read_common(results, kept=kept, reserved=("alpha",))
    law = {"name": "counts", "parent": parent, "least": model.truncation + 1}
    described = _described(results, base, law, _alpha(parent, params[-1]))
    described.details["dropped"] = int((~kept).sum())
    return described


def read_inflated(results: Any) -> Regression:
    model, params = results.model, checked_params(results)
    count, parent = model.k_inflate, _parent(model.model_main)
    base = read_common(results, first=count, reserved=("alpha",))
    names = column_names(model.model_infl.data.orig_exog, count) if count > 1 else ["const"]
    others = [
        *_alpha(parent, params[-1]),
        _block("inflate_", model.exog_infl, names, params[:count]),
    ]
    return _described(
        results, base, {"name": "inflated", "parent": parent, "link": model.inflation}, others
    )


def read_hurdle(results: Any) -> Regression:
    model, params = results.model, checked_params(results)
    zero, parent = _parent(model.model1.model_main), _parent(model.model2.model_main)
    count = model.exog.shape[1]
    base = read_common(results, first=count + (zero[0] != "Poisson"), reserved=("alpha",))
    others = [
        *_alpha(parent, params[-1]),
        _block("zm_", base.design, list(base.coefficients), params[:count]),
        *_alpha(zero, params[count], "zm_alpha"),
    ]
    return _described(results, base, {"name": "hurdle", "parent": parent, "zero": zero}, others)

"""Open pickles of storage format 1, which names the private classes of release 0.1.0.

`install` puts a stand-in under each of those names. Stand-ins only hold their attributes, which
are then translated into format 2. So nothing else in the package needs to know of format 1.
"""

import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np
from scipy import stats

from scigof._api.anderson import AndersonResult
from scigof._api.classes.lookup import OtherTest
from scigof._api.perturbation import LocalPerturbation
from scigof._nulls.problem import Simulation
from scigof._nulls.protocol import Component
from scigof._pickling import check_format
from scigof._results.fit_result import FitResult, fit_params
from scigof._results.result import GofResult

State = dict[str, Any]

# By module, less the prefix "scigof.": the names that its pickles can hold.
_NAMES = {
    "_anderson": "AndersonResult SignificanceResult anderson",
    "_compare": "compare",
    "_diagnostics": "",
    "_diagnostics.evidence": "Evidence",
    "_diagnostics.region": "Region",
    "_goftests": "",
    "_goftests.anderson_darling": "AndersonDarling ModifiedAndersonDarling "
    "ReweightedAndersonDarling",
    "_goftests.base": "GofTest",
    "_goftests.custom": "CustomStatistic ScipyStatistic",
    "_goftests.edf": "CramerVonMises KolmogorovSmirnov Kuiper Watson",
    "_goftests.filliben": "Filliben",
    "_goftests.omnibus": "Omnibus",
    "_goftests.zhang": "Zhang",
    "_goodness_of_fit": "goodness_of_fit",
    "_models.adapters": "BareCdf FrozenOnly RandomVariable UserFamily",
    "_models.batched": "batched_family",
    "_models.cell_table": "CellTable",
    "_models.cells": "Atoms Grid Integers LocalCells LogGrid PiecewiseGrid",
    "_models.exact": "ExactSampler SampleModel",
    "_models.family": "Status",
    "_models.fit_result": "FitResult named_params",
    "_models.hypothesis": "Hypothesis",
    "_models.model": "Summary",
    "_models.placing": "Support",
    "_models.regression.adapter": "Link",
    "_models.regression.base": "Conditional",
    "_models.regression.errors": "ErrorLaw",
    "_models.regression.generalized": "GeneralizedModel _variance_of",
    "_models.regression.linear": "LinearModel",
    "_models.regression.scoring": "Scoring",
    "_models.rounded": "RoundedModel RoundedSampler",
    "_models.scipy_family": "ScipyFamily Zipf",
    "_normal_ad": "normal_ad",
    "_nulls.asymptotic": "Asymptotic",
    "_nulls.auto": "Auto",
    "_nulls.engine": "Engine",
    "_nulls.mixture": "ChiSquareMixture",
    "_nulls.protocol": "Calibration Component Simulation",
    "_nulls.simulated": "MonteCarlo ParametricBootstrap",
    "_perturbation": "_LocalPerturbation local_perturbation",
    "_pipeline": "check_model",
    "_plots": "",
    "_plots.tables": "plot_compare plot_power",
    "_power": "power",
    "_residuals": "check_residuals quantile_residuals",
    "_result": "GofResult _restore",
}
_STATUSES = ("MAXIMUM", "OFF_EDGE", "AT_LIMIT", "UNBOUNDED")
_CELLS = {
    "Grid": "grid",
    "Integers": "integers",
    "LogGrid": "logs",
    "PiecewiseGrid": "piecewise",
    "LocalCells": "local",
    "Atoms": "atoms",
}


def install(public: State) -> None:
    """Make every name of format 1 importable. A name that is still public maps to itself."""
    special = {
        "AndersonResult": _converting(AndersonResult, _anderson_state),
        "FitResult": _converting(FitResult, _fit_state),
        "ScipyStatistic": OtherTest,
        "Simulation": Simulation,
        "check_model": type("check_model", (), {}),  # private in 0.1.0; unrelated to the public one
        "Status": _STATUSES.__getitem__,
        "_LocalPerturbation": LocalPerturbation,
        "_restore": _restore,
        "batched_family": str,
        "named_params": lambda names, values: fit_params(dict(zip(names, values))),
    }
    for path, names in _NAMES.items():
        module = sys.modules.setdefault(f"scigof.{path}", ModuleType(f"scigof.{path}"))
        for name in names.split():
            if not hasattr(module, name):
                setattr(module, name, special.get(name) or public.get(name) or type(name, (), {}))


def _converting(kind: type, translate: Callable[[State], State]) -> type:
    """Return a stand-in whose instances turn into `kind` as their state arrives."""

    def setstate(self: Any, state: State) -> None:
        object.__setattr__(self, "__class__", kind)
        self.__setstate__({"format": 2, **translate(state)})

    return type(kind.__name__, (kind,), {"__setstate__": setstate, "__slots__": ()})


def _restore(version: int, state: State) -> GofResult:
    check_format(version)
    labels, evidence = state["_labels"], state["_evidence"]
    facts = {name: value for name, value in state.items() if not name.startswith("_")}
    null = facts["null_distribution"]
    for name, (statistic, pvalue) in facts["components"].items():
        # The null of Omnibus is that of -log10 of the smallest p-value.
        adjusted = (1 + np.sum(null >= -np.log10(pvalue) - 1e-9)) / (null.size + 1)
        least = pvalue == min(part[1] for part in facts["components"].values())
        facts["components"][name] = Component(
            statistic, pvalue, facts["pvalue"] if least else float(adjusted)
        )
    summary = {
        **facts,
        **labels,
        "data_name": labels["data"],
        "impossible": evidence is not None and evidence.model.summary.impossible,
    }
    result = object.__new__(GofResult)
    result.__setstate__(
        {
            "format": 2,
            "facts": facts,
            "summary": _summary(summary),
            "title": labels["title"],
            "alternative": labels["alternative"],
            "law": state["_law"],
            "test": evidence and evidence.test,
            "model": evidence and _recipe(evidence.model),
        }
    )
    return result


def _anderson_state(state: State) -> State:
    test, model, *_ = state["_run"].args
    return {
        "facts": {name: value for name, value in state.items() if name != "_run"},
        "summary": _summary(vars(model.summary)),
        "title": "",
        "alternative": test.alternative,
        "law": None,
        "test": test,
        "model": _recipe(model),
    }


def _fit_state(state: State) -> State:
    family = state["_family"] and _family(state["_family"])
    return {**state, "params": state["params"]._asdict(), "family": family, "data": state["_data"]}


def _summary(old: State) -> State:
    kept = "data_name hypothesis known estimated supplied notes n_omitted n_ties resolution"
    return {
        **{name: old[name] for name in [*kept.split(), "impossible"]},
        "params": old["fit_result"].params._asdict(),
        "message": old["fit_result"].message,
    }


def _family(old: Any) -> Any:
    if isinstance(old, str):
        return old
    kind, held = type(old).__name__, vars(old)
    if kind == "BareCdf":
        return held["_function"]
    if kind in ("ScipyFamily", "Zipf"):
        return old.key or held["_dist"]
    source = held["_source"]
    if kind == "FrozenOnly":  # SciPy's pickle took its vector for a batch
        return stats.poisson_binom(*source.args, **source.kwds)
    if kind == "RandomVariable":
        _mend_normals(source)
    return source


def _mend_normals(part: Any) -> None:
    """SciPy unpickles every `stats.Normal` as the standard one, though its parameters survive."""
    if isinstance(part, list | tuple):
        members = list(part)
    else:
        members = list(vars(part).values()) if hasattr(part, "logccdf") else []
    if isinstance(part, stats.Normal) and any(isinstance(m, dict) and "mu" in m for m in members):
        part.__class__ = stats.Normal
        part.reset_cache()
    for member in members:
        _mend_normals(member)


def _cells(old: Any) -> Any:
    if type(old).__name__ not in _CELLS:
        return old
    fields = {name: _cells(value) for name, value in vars(old).items()}
    return {"kind": _CELLS[type(old).__name__], **fields}


def _recipe(model: Any) -> State:
    held = vars(model)
    if "hypothesis" not in held:
        return _regression_recipe(held)
    return {
        "kind": "sample",
        "hypothesis": {**vars(held["hypothesis"]), "family": _family(held["hypothesis"].family)},
        "values": held["values"],
        "cells": _cells(held.get("cells")),
        "params": held["params"],
        "status": held["status"],
    }


def _regression_recipe(held: State) -> State:
    """Format 1 kept a basis in place of the design, which gives the same residuals."""
    response = held["fitted"].copy()  # a row without a residual lies on the fit
    response[held["tested"]] = held["_conditional"].response[0]
    errors = None
    if "_errors" in held:
        law, root = vars(held["_errors"]), held["_root"]
        errors = {"family": _family(law["family"]), "known": law["known"]}
        basis, offset = held["_basis"], held["_offset"]
        coefficients = basis.T @ ((held["fitted"] - offset) * root)
        rest = {"kind": "linear", "design": basis / root[:, None], "weights": root**2, "link": None}
    else:
        scoring = vars(held["_scoring"])
        basis, eta = scoring["basis"], held["_eta"]
        coefficients = basis.T @ eta
        offset = eta - basis @ coefficients
        rest = {
            "kind": held["_kind"],
            "design": basis,
            "weights": held["_weights"],
            "link": vars(scoring["link"]),
            "dispersion": held["_fixed_dispersion"],
            "alpha": held["_alpha"],
            "estimates_alpha": held["_estimates_alpha"],
        }
    support = held.get("support")
    regression = {
        **dict.fromkeys(("title", "response_name"), ""),
        "response": response,
        "coefficients": {f"x{k}": value for k, value in enumerate(np.ravel(coefficients))},
        "index": None,
        "n_missing": 0,
        "offset": offset,
        **rest,
    }
    return {
        "kind": "regression",
        "regression": regression,
        "cells": support and _cells(support.cells),
        "errors": errors,
        "fractions": held.get("_fractions"),
    }

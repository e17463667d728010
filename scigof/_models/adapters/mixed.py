"""MixedLM."""

from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from scigof._models.adapters.call import Call, Edit
from scigof._models.adapters.common import read_common
from scigof._models.adapters.new_terms import NewTerm, Regressor
from scigof._models.regression.description import PENALISED, Regression, Term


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


class MixedCall(Call):
    """Its `by_row` holds `exog_re`, and with a formula its `options` hold `re_formula` too."""

    stops_short = True

    @classmethod
    def read(cls, results: Any, regression: Regression) -> "MixedCall":
        model, details = results.model, regression.details
        call = cls.of(results, regression, "groups", "exog_re")
        if details["components"]:  # their formulas are not kept
            call = replace(call, formula=(), options={"exog_vc": model.exog_vc})
        elif call.formula:
            varies = np.ptp(details["effects"], axis=0) > 0
            slopes = [name for name, flag in zip(details["effect_names"], varies) if flag]
            call = replace(
                call, options={"re_formula": " + ".join([str(1 - varies.all()), *slopes])}
            )
        return replace(call, fit_options={"reml": details["reml"], "free": results.freepat})

    without = Call.with_dummies

    def _build(self) -> Any:
        unused = "exog_re" if self.formula else "re_formula"
        options, by_row = (
            {k: v for k, v in d.items() if k != unused} for d in (self.options, self.by_row)
        )
        return Call._build(replace(self, options=options, by_row=by_row))  # noqa: SLF001

    def _is_same(self, model: Any) -> bool:
        return super()._is_same(model) and np.array_equal(model.exog_re, self.by_row["exog_re"])

    def _fit(self, model: Any, start: Any) -> Any:
        free = copy(self.fit_options["free"])
        if free is not None:
            free.fe_params = np.ones(model.k_fe)
        return model.fit(**self.fit_options | {"free": free})

    def searches(self, edit: Edit) -> Iterator[dict[str, Any]]:
        yield {"method": "powell"}

    def with_terms(self, added: Iterable[NewTerm], removed: Iterable[Term], part: str) -> Call:
        if not (part and self.formula):
            return super().with_terms(added, removed, part and "exog_re")
        slopes = " + ".join([self.options["re_formula"], *(term.formula for term in added)])
        return replace(self, options={"re_formula": slopes})

    def rescalings(self) -> Iterator[Edit]:
        return self._logs()

    def for_random_slope(self, regressor: Regressor) -> Iterator[Edit]:
        part = "re_formula" if self.regression.by_formula else "exog_re"
        yield Edit(added=(NewTerm(regressor),), part=part)

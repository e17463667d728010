"""BetaModel and OrderedModel."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from scigof._families.hypothesis import as_family
from scigof._models.adapters.call import Call, Edit, Written
from scigof._models.adapters.common import checked_params, read_common, read_link
from scigof._models.adapters.new_terms import NewTerm, Regressor
from scigof._models.regression.description import Regression


def read_beta(results: Any) -> Regression:
    model, base = results.model, read_common(results, reserved=("precision",))
    design = np.array(model.exog_precision, dtype=float)
    count = design.shape[1]
    names = [f"precision_{k}" for k in range(count)] if count > 1 else ["precision"]
    precision = {"names": names, "design": design, "coefficients": checked_params(results)[-count:]}
    law = {
        "name": "beta",
        "links": [read_link(link).inverse for link in (model.link, model.link_precision)],
    }
    return replace(
        base,
        kind="likelihood",
        details={"law": law, "others": [precision]},
    )


def read_ordered(results: Any) -> Regression:
    model, base = results.model, read_common(results)
    cuts = checked_params(results)[1 - model.k_levels :]
    names = [f"{below}/{above}" for below, above in zip(model.labels, model.labels[1:])]
    others = [
        {"names": [name], "design": None, "coefficients": [cut]} for name, cut in zip(names, cuts)
    ]
    family, frozen = as_family(model.distr, np.array([-1.0, 1.0]))
    standard = frozen or {"loc": 0.0, "scale": 1.0}
    latent = family.to_plain(), tuple(standard[name] for name in family.param_names)
    law = {"name": "ordered", "latent": latent, "levels": model.k_levels}
    return replace(
        base,
        kind="likelihood",
        details={"law": law, "others": others},
    )


class BetaCall(Call):
    @classmethod
    def read(cls, results: Any, regression: Regression) -> "BetaCall":
        links = {name: getattr(results.model, name) for name in ("link", "link_precision")}
        return cls.of(results, regression, "exog_precision", **links)

    def for_spread(
        self, regressor: Regressor, weights: Written | None, count: int
    ) -> Iterator[Edit]:
        yield Edit(added=(NewTerm(regressor),), part="exog_precision")


class OrderedCall(Call):
    @classmethod
    def read(cls, results: Any, regression: Regression) -> "OrderedCall":
        import pandas

        model = results.model
        call = cls.of(results, regression, "offset", distr=model.distr)
        if call.endog.ndim == 2 and call.endog.shape[1] > 1:  # a formula has made dummies of it
            levels = pandas.Categorical.from_codes(model.endog, list(model.labels), ordered=True)
            call = replace(call, endog=pandas.Series(levels, call.endog.index))
        # The model has dropped the formula's constant itself.
        return replace(call, formula=tuple(term for term in call.formula if term != "0"))

    def rescalings(self) -> Iterator[Edit]:
        is_normal = getattr(self.options["distr"], "name", "") == "norm"
        yield Edit(options={"distr": "logit" if is_normal else "probit"}, n_params=1)

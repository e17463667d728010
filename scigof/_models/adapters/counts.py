"""The count models: plain, with a dispersion, zero-inflated, truncated, and with a hurdle."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._models.adapters.call import Call, Edit, Written
from scigof._models.adapters.common import (
    checked_params,
    column_names,
    read_common,
    whole,
)
from scigof._models.adapters.new_terms import NewTerm, Regressor
from scigof._models.regression.description import Link, Regression

_CLASSES = {
    "Poisson": "Poisson",
    "negative binomial": "NegativeBinomialP",
    "generalized Poisson": "GeneralizedPoisson",
}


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
        "prefix": prefix,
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


def count_edit(parent: str, power: float, zeros: str = "") -> Edit:
    """Return the change to a law of counts, whose `zeros` are "inflated", a "hurdle" or "cut"."""
    from statsmodels.discrete import count_model, discrete_model, truncated_model

    options = {} if parent == "Poisson" else {"p": int(power)}
    if zeros == "hurdle":
        return Edit(truncated_model.HurdleCountModel, options and {"dist": "negbin", **options})
    if (parent, power, zeros) == ("negative binomial", 2, ""):
        return Edit(discrete_model.NegativeBinomial)
    module, prefix = {
        "": (discrete_model, ""),
        "inflated": (count_model, "ZeroInflated"),
        "cut": (truncated_model, "TruncatedLF"),
    }[zeros]
    return Edit(getattr(module, prefix + _CLASSES[parent]), options)


class CountCall(Call):
    @classmethod
    def read(cls, results: Any, regression: Regression) -> "CountCall":
        model, law = results.model, regression.details.get("law", {})
        name, power = law.get("parent", ("Poisson", 0))
        options: dict[str, Any] = {} if name == "Poisson" else {"p": power}
        if regression.title == "NegativeBinomial":
            options = {"loglike_method": model.loglike_method}
        elif law.get("name") == "hurdle":
            for part, (_, power) in ("", law["parent"]), ("zero", law["zero"]):
                options |= {f"{part}dist": "negbin", f"p{part}": int(power)} if power else {}
        elif law.get("name") == "inflated":
            call = cls.of(
                results, regression, "offset", "exposure", inflation=model.inflation, **options
            )
            return replace(
                call, by_row=call.by_row | {"exog_infl": model.model_infl.data.orig_exog.copy()}
            )
        elif getattr(model, "truncation", 0):
            options["truncation"] = model.truncation
        call = cls.of(results, regression, "offset", "exposure", **options)
        for name, kept in call.by_row.items():
            if len(kept) < len(call.endog):  # statsmodels has dropped those of the truncated rows
                call.by_row[name] = np.ones(len(call.endog))
                call.by_row[name][call.response > model.truncation] = kept
        return call

    @property
    def parent(self) -> tuple[str, float] | None:
        """The law before any change to its zeros, and its power; None if it is not of counts."""
        plain = ("Poisson", 0) if self.regression.kind == "Poisson" else ("negative binomial", 2)
        return self.regression.details.get("law", {}).get("parent", plain)

    @property
    def _zeros(self) -> str:
        law = self.regression.details.get("law", {})
        return (
            "cut"
            if law.get("least", 0) > 0
            else {"counts": ""}.get(name := law.get("name", ""), name)
        )

    def as_class(self, model: type, options: dict[str, Any]) -> Call:
        if "truncation" in self.options:
            raise ValueError("The advice would not carry the truncation.")
        if model.__name__ == "HurdleCountModel":  # it has no other zero part, and no `cov_type`
            by_row = {name: rows for name, rows in self.by_row.items() if name != "exog_infl"}
            return Call.as_class(replace(self, by_row=by_row, fit_options={}), model, options)
        return super().as_class(model, options)

    def searches(self, edit: Edit) -> Iterator[dict[str, Any]]:
        """With a regressor in large units, only Newton's method finds a new dispersion."""
        if edit.model and self.parent == ("Poisson", 0):
            start = Written([*np.asarray(self.results.params), 1], "[*fit.params, 1]")
            yield {"method": "newton", "start_params": start}

    def for_dispersion(self, is_excess: bool) -> Iterator[Edit]:
        others = [("negative binomial", 2), ("negative binomial", 1)] if is_excess else []
        has_generalized_form = self._zeros in ("", "inflated")
        others += [("generalized Poisson", 1)] * has_generalized_form
        others = [other for other in others if other != self.parent][:2]
        yield from (count_edit(*other, self._zeros) for other in others if self.parent)

    def for_spread(
        self, regressor: Regressor, weights: Written | None, count: int
    ) -> Iterator[Edit]:
        return self.for_dispersion(True)

    def for_zeros(self, is_excess: bool) -> Iterator[Edit]:
        if self.parent is None:
            return
        name, power = self.parent
        name = name if name in _CLASSES else "negative binomial"
        if is_excess and not self._zeros:
            yield count_edit(name, power, "inflated")
        if name != "generalized Poisson":
            yield count_edit(name, power, "hurdle" if (self.response == 0).any() else "cut")

    def for_zero_part(self, *terms: NewTerm) -> Iterator[Edit]:
        # The two parts of a hurdle share one design.
        yield Edit(added=terms, part="" if self._zeros == "hurdle" else "exog_infl")

"""GLM, Logit and Probit."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from scigof._checks import MAX_OBSERVATIONS
from scigof._models.adapters.call import Edit, Written
from scigof._models.adapters.common import read_common, read_link, whole
from scigof._models.adapters.counts import CountCall
from scigof._models.adapters.new_terms import Regressor
from scigof._models.regression.description import OTHER_MODELS, Regression

_CONTINUOUS = ("Gaussian", "Gamma", "InverseGaussian", "Tweedie")
_COUNTS = ("Poisson", "NegativeBinomial", "Binomial")
_OF_A_CHANCE, _OF_A_MEAN = ("Logit", "Probit", "CLogLog", "LogLog"), ("Log", "Identity")
_WEIGHTED_BINARY = (
    "A 0/1 response with `var_weights` has no distribution to test: as numbers of trials, the "
    "weights would say that a row's trials all succeeded or all failed. If they count identical "
    "rows, pass them as `freq_weights`. If they are survey or class weights, check the fit without "
    "them. If they are trials, give the successes and the failures as two columns."
)


def read(results: Any) -> Regression:
    model, family = results.model, results.model.family
    kind = type(family).__name__
    if kind not in _CONTINUOUS + _COUNTS or not type(family).__module__.startswith("statsmodels."):
        raise TypeError(f"The GLM family {kind} is not supported. {OTHER_MODELS}")
    if kind == "Tweedie" and not 1 < family.var_power < 2:
        raise TypeError(
            f"A Tweedie GLM needs a `var_power` between 1 and 2, not {family.var_power}. "
            "For 0, 1, 2 or 3 use the Gaussian, Poisson, Gamma or InverseGaussian family."
        )
    link, weights = read_link(family.link), np.array(model.var_weights, dtype=float)
    reserved = (
        ("sigma", "dispersion")
        if kind in _CONTINUOUS
        else ("alpha",) * (kind == "NegativeBinomial")
    )
    base = replace(
        read_common(results, reserved=reserved),
        kind=kind,
        title=f"{kind} GLM with {link.name} link",
        link=link,
        weights=weights,
        alpha=float(getattr(family, "var_power" if kind == "Tweedie" else "alpha", 0.0)),
    )
    base = _with_dispersion(results, base) if kind in _CONTINUOUS else _counts(results, base)
    return _repeated(base, np.asarray(model.freq_weights, dtype=float))


def _with_dispersion(results: Any, base: Regression) -> Regression:
    """Return the regression with its dispersion, if the user fixed that.

    A scale counts as fixed unless it equals the Pearson or the deviance estimate; the model's own
    setting is of its last fit only. Otherwise a Gaussian identity-link GLM becomes a linear model.
    """
    model, family = results.model, results.model.family
    with np.errstate(all="ignore"):
        y, mu = base.response, family.link.inverse(base.linear_predictor)
        weights = base.weights * model.freq_weights
        totals = weights @ ((y - mu) ** 2 / family.variance(mu)), family.deviance(y, mu, weights)
    if not np.isclose(totals, results.scale * results.df_resid, rtol=1e-4, atol=0).any():
        return replace(base, dispersion=float(results.scale))
    assert base.link is not None
    return (
        replace(base, kind="linear")
        if (base.kind, base.link.name) == ("Gaussian", "identity")
        else base
    )


def _counts(results: Any, base: Regression) -> Regression:
    if results.scale != 1:
        raise ValueError(
            f"A quasi-likelihood fit ({base.kind} with a free `scale`) has no distribution to "
            "test. Refit without `scale`; for overdispersed counts, try NegativeBinomial."
        )
    if base.kind == "Binomial":
        trials = np.asarray(results.model.n_trials, dtype=float)
        if (trials != 1).any() and (base.weights != 1).any():
            raise ValueError(
                "`var_weights` are not supported beside a two-column binomial response."
            )
        binary = np.isin(base.response[base.weights > 0], (0, 1)).all()
        if binary and not np.isin(base.weights, (0, 1)).all():
            raise ValueError(_WEIGHTED_BINARY)
        trials = trials * base.weights
        return whole(replace(base, response=base.response * trials, weights=trials))
    if not np.isin(base.weights, (0, 1)).all():
        raise ValueError(f"`var_weights` are not supported for {base.kind} counts; use `exposure`.")
    return whole(base)


def _repeated(base: Regression, frequencies: np.ndarray) -> Regression:
    if (frequencies == 1).all():
        return base
    if (frequencies % 1).any() or frequencies.min() < 0 or frequencies.sum() > MAX_OBSERVATIONS:
        raise ValueError(
            "`freq_weights` must be whole numbers of identical rows, at most "
            f"{MAX_OBSERVATIONS:,} in all. For weights of precision, use `var_weights`."
        )
    return base.rows(np.repeat(np.arange(frequencies.size), frequencies.astype(np.intp)))


def read_binary(results: Any) -> Regression:
    from statsmodels.genmod.families import links

    base = read_common(results)
    return whole(replace(base, kind="Binomial", link=read_link(getattr(links, base.title)())))


def _family(kind: str, link: str, settings: dict[str, float]) -> Written:
    from statsmodels.genmod import families

    family = getattr(families, kind)(getattr(families.links, link)(), **settings)
    more = "".join(f", {name}={value:.12g}" for name, value in settings.items())
    return Written(family, f"sm.families.{kind}(sm.families.links.{link}(){more})")


class GeneralizedCall(CountCall):
    """A GLM, a Logit or a Probit. One of counts also has the changes of the count models."""

    @classmethod
    def read(cls, results: Any, regression: Regression) -> "GeneralizedCall":
        model = results.model
        if not hasattr(model, "freq_weights"):
            return cls.of(results, regression, "offset")
        weights = [k for k in ("freq_weights", "var_weights") if (getattr(model, k) != 1).any()]
        call = cls.of(results, regression, "offset", "exposure", *weights, family=model.family)
        fixed = {"scale": regression.dispersion} if regression.dispersion else {}
        return replace(call, fit_options=call.fit_options | fixed)

    @property
    def _kind(self) -> str:
        return type(self.options["family"]).__name__ if self.options else "Binomial"

    @property
    def parent(self) -> tuple[str, float] | None:
        return {"Poisson": ("Poisson", 0), "NegativeBinomial": ("fixed alpha", 2)}.get(self._kind)

    def rescalings(self) -> Iterator[Edit]:
        from statsmodels.genmod.generalized_linear_model import GLM

        kind, model = self._kind, None if self.options else GLM
        link = type(self.options["family"].link) if self.options else self.model
        own = {"Tweedie": "var_power", "NegativeBinomial": "alpha"}
        settings = {own[kind]: self.regression.alpha} if kind in own else {}
        others = [(kind, name) for name in (_OF_A_CHANCE if kind == "Binomial" else _OF_A_MEAN)]
        if kind in ("Gaussian", "Gamma", "InverseGaussian") and self.response.min() > 0:
            others += [(name, link.__name__) for name in ("Gamma", "InverseGaussian", "Gaussian")]
        for other in dict.fromkeys(others):
            # An offset belongs to its link.
            is_fixed = other[1] != link.__name__ and self.regression.offset.any()
            if other != (kind, link.__name__) and not is_fixed and _is_public_link(other[1]):
                with suppress(ValueError):  # the family does not take that link
                    yield Edit(model, {"family": _family(*other, settings)}, n_params=1)

    def for_spread(
        self, regressor: Regressor, weights: Written | None, count: int
    ) -> Iterator[Edit]:
        if weights and self._kind in _CONTINUOUS:
            yield Edit(weights=("var_weights", weights), n_params=count)
        yield from super().for_spread(regressor, weights, count)


def _is_public_link(name: str) -> bool:
    return name in (*_OF_A_CHANCE, *_OF_A_MEAN, "InversePower", "InverseSquared", "Sqrt")

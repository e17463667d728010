"""All access to statsmodels: read a results object into plain arrays, or refuse it by name.

Only plain attributes are read, never cached ones, so that the user's object is left as it was.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scigof._checks import MAX_OBSERVATIONS, Floats

SUPPORTED = (
    "Supported are unpenalised fits of OLS, WLS, GLS, GLM (Gaussian, Gamma, InverseGaussian, "
    "Poisson, NegativeBinomial, Binomial), and the discrete models Poisson, NegativeBinomial, "
    "Logit and Probit."
)


@dataclass(frozen=True)
class Link:
    inverse: Any
    inverse_deriv: Any
    name: str


@dataclass(frozen=True)
class Regression:
    """A fitted regression. `kind` is "linear" or the name of a GLM family.

    A binomial `response` is the number of successes, and its `weights` the number of trials.
    """

    kind: str
    title: str
    response_name: str
    response: Floats
    design: Floats
    coefficients: dict[str, float]
    index: Any
    n_missing: int
    weights: Floats
    offset: Floats
    link: Link | None = None
    whitened: bool = False  # whether correlated rows were mixed, so that rounding is lost
    dispersion: float | None = None  # if the user fixed it
    alpha: float = 0.0  # of a negative binomial
    estimates_alpha: bool = False

    @property
    def linear_predictor(self) -> Floats:
        return self.design @ np.array(list(self.coefficients.values())) + self.offset

    def to_plain(self) -> dict[str, Any]:
        return {**vars(self), "index": None, "link": self.link and vars(self.link)}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Regression":
        return cls(**{**plain, "link": plain["link"] and Link(**plain["link"])})

    def rows(self, kept: np.ndarray) -> "Regression":
        if kept.all():
            return self
        names = ("response", "design", "weights", "offset")
        return replace(self, **{name: getattr(self, name)[kept] for name in names})


def read(results: Any) -> Regression:
    model = getattr(results, "model", None)
    if model is None or not hasattr(results, "params"):
        if hasattr(results, "fit") and hasattr(results, "exog"):
            raise TypeError("This is a model that has not been fitted; pass `model.fit()`.")
        raise TypeError(
            f"Expected a fitted statsmodels results object, not a {type(results).__name__}. "
            "Residuals alone do not say how they were fitted: pass the object that `fit()` "
            "returned. For a plain sample, use `scigof.goodness_of_fit`."
        )
    from statsmodels.discrete import discrete_model as discrete
    from statsmodels.genmod.generalized_linear_model import GLM
    from statsmodels.regression.linear_model import GLS, OLS, WLS

    readers = {OLS: _linear, WLS: _linear, GLS: _linear, GLM: _generalized}
    for kind in (discrete.Poisson, discrete.NegativeBinomial, discrete.Logit, discrete.Probit):
        readers[kind] = _discrete
    if type(model) not in readers:
        raise TypeError(f"{type(model).__name__} models are not supported. {SUPPORTED}")
    if type(results).__name__.startswith(("Regularized", "L1")) or hasattr(results, "constraints"):
        raise ValueError(f"This fit is penalised or constrained. {SUPPORTED}")
    report = getattr(results, "mle_retvals", None) or {}
    if not (report.get("converged", True) and getattr(results, "converged", True)):
        raise ValueError(
            f"This fit did not converge; refit it with a larger `maxiter`. {SUPPORTED}"
        )
    return readers[type(model)](results, _common(results))


def _common(results: Any) -> Regression:
    import pandas

    model = results.model
    if model.exog is None or model.endog is None:
        raise ValueError(
            "This fit holds no design matrix; refit it, and do not call `remove_data`."
        )
    response, design = np.asarray(model.endog, dtype=float), np.asarray(model.exog, dtype=float)
    n = len(response)
    if response.ndim != 1 or n > MAX_OBSERVATIONS:
        raise ValueError(f"The response must be one column of at most {MAX_OBSERVATIONS:,} rows.")
    params = np.asarray(results.params, dtype=float)
    if not (np.isfinite(params).all() and np.isfinite(response).all()):
        raise ValueError("This fit has NaN or infinite values; refit it with missing='drop'.")
    missing = list(getattr(model.data, "missing_row_idx", None) or [])
    endog, exog = model.data.orig_endog, model.data.orig_exog
    indexes = [each.index for each in (exog, endog) if hasattr(each, "iloc")]
    index = indexes[0] if indexes else pandas.RangeIndex(n + len(missing)).delete(missing)
    names = _names(exog, [f"x{k}" for k in range(design.shape[1])])
    names = [name if names.index(name) == k else f"{name}_{k}" for k, name in enumerate(names)]
    offset = np.zeros(n)
    for term in ("offset", "exposure"):  # statsmodels keeps the exposure as its log
        if getattr(model, term, None) is not None:
            offset += np.asarray(getattr(model, term), dtype=float)
    return Regression(
        kind="linear",
        title=type(model).__name__,
        response_name=_names(endog, ["y"])[0],
        response=response.copy(),
        design=design.copy(),
        coefficients=dict(zip(names, params.tolist())),
        index=index,
        n_missing=len(missing),
        weights=np.ones(n),
        offset=offset,
    )


def _names(table: Any, default: list[str]) -> list[str]:
    names = list(table.columns) if hasattr(table, "columns") else [getattr(table, "name", None)]
    return default if None in names else [str(name) for name in names]


def _linear(results: Any, base: Regression) -> Regression:
    model = results.model
    sigma = getattr(model, "sigma", None)
    if sigma is None:
        weights = np.broadcast_to(getattr(model, "weights", 1.0), base.response.shape)
        return replace(base, weights=np.array(weights, dtype=float))
    if np.ndim(sigma) == 2 and np.count_nonzero(sigma) > len(sigma):
        response, design = (np.array(each, dtype=float) for each in (model.wendog, model.wexog))
        return replace(base, response=response, design=design, whitened=True)
    return replace(
        base, weights=1 / np.asarray(np.diag(sigma) if np.ndim(sigma) == 2 else sigma, float)
    )


def _link(link: Any) -> Link:
    from statsmodels.genmod.families import links

    if type(link) is links.Log:
        return Link(np.exp, np.exp, "log")
    return Link(link.inverse, link.inverse_deriv, type(link).__name__.lower())


def _generalized(results: Any, base: Regression) -> Regression:
    from statsmodels.genmod import families

    model, family = results.model, results.model.family
    kind = type(family).__name__
    supported = ("Gaussian", "Gamma", "InverseGaussian", "Poisson", "NegativeBinomial", "Binomial")
    if type(family) not in [getattr(families, name) for name in supported]:
        raise TypeError(f"The GLM family {kind} is not supported. {SUPPORTED}")
    if (np.asarray(model.freq_weights) != 1).any():
        raise ValueError("`freq_weights` are not supported; repeat each row that often, and refit.")
    link, weights = _link(family.link), np.array(model.var_weights, dtype=float)
    base = replace(
        base, kind=kind, title=f"{kind} GLM with {link.name} link", link=link, weights=weights
    )
    if kind in supported[:3]:
        fixed = float(results.scale) if isinstance(model.scaletype, float) else None
        if kind == "Gaussian" and link.name == "identity" and fixed is None:
            return replace(base, kind="linear")
        return replace(base, dispersion=fixed)
    if results.scale != 1:
        raise ValueError(
            f"A quasi-likelihood fit ({kind} with a free `scale`) has no distribution to test. "
            "Refit without `scale`; for overdispersed counts, try NegativeBinomial."
        )
    if kind == "Binomial":
        trials = np.asarray(model.n_trials, dtype=float) * weights
        if (np.asarray(model.n_trials) != 1).any() and (weights != 1).any():
            raise ValueError(
                "`var_weights` are not supported beside a two-column binomial response."
            )
        return _whole(replace(base, response=base.response * trials, weights=trials))
    if not np.isin(weights, (0, 1)).all():
        raise ValueError(f"`var_weights` are not supported for {kind} counts; use `exposure`.")
    return _whole(replace(base, alpha=float(getattr(family, "alpha", 0.0))))


def _discrete(results: Any, base: Regression) -> Regression:
    from statsmodels.genmod.families import links

    if base.title in ("Logit", "Probit"):
        return _whole(replace(base, kind="Binomial", link=_link(getattr(links, base.title)())))
    base = _whole(replace(base, kind=base.title, link=_link(links.Log())))
    if base.title == "Poisson":
        return base
    method = results.model.loglike_method
    if method == "nb1":
        raise ValueError("loglike_method='nb1' is not supported; refit with the default, 'nb2'.")
    if method == "geometric":
        return replace(base, alpha=1.0)
    return replace(base, alpha=float(np.asarray(results.params)[-1]), estimates_alpha=True)


def _whole(counts: Regression) -> Regression:
    both = np.stack([counts.response, counts.weights])
    if not np.allclose(both, np.rint(both), rtol=1e-9, atol=1e-6) or both.min() < 0:
        mend = (
            "give proportions their numbers of trials"
            if counts.kind == "Binomial"
            else "model a rate with `exposure`"
        )
        raise ValueError(f"A {counts.kind} response must be whole counts to be tested; {mend}.")
    return replace(counts, response=np.rint(both[0]), weights=np.rint(both[1]))

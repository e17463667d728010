"""Every argument of each supported model and of its `fit`, and every other way to get results.

Each entry takes a `zoo.Study`. Arguments that change only the search or the standard errors are
listed too, as they can change the class of the results.
"""

import copy
import pickle

import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import linalg, special, stats
from statsmodels.base import _penalties as penalties
from statsmodels.discrete import truncated_model as truncated
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.othermod.betareg import BetaModel
from statsmodels.tsa.deterministic import DeterministicProcess

from tests.models.zoo import LOG, QUIET, F

links, ARIMA, SARIMAX, AutoReg = F.links, sm.tsa.ARIMA, sm.tsa.SARIMAX, sm.tsa.AutoReg
BFGS = {"method": "bfgs", **QUIET}


def _holed(y):
    return pd.Series(y, dtype=float).mask(np.arange(len(y)) % 17 == 3)


def _positive(s):
    return s.rng.uniform(0.5, 2, s.n)


def _both(s):
    return {"offset": s.rng.normal(size=s.n) / 5, "exposure": _positive(s)}


def _ols(s, model=sm.OLS, **options):
    return model(s.eta + s.errors, s.X, **options)


def _table(s, y):
    return s.X.assign(y=y, g=np.arange(s.n) % 3, id=np.arange(s.n) // 8, w=_positive(s))


def _gamma(s, link=LOG, **options):
    return sm.GLM(s.rng.gamma(20, 1 + s.mean / 20), s.X, F.Gamma(link, False), **options)


def _binary(s):
    return s.rng.binomial(1, special.expit(s.eta))


def _poisson(s, **options):
    return sm.GLM(s.counts(), s.X, F.Poisson(), **options)


def _inflated(s, model=sm.ZeroInflatedPoisson, **options):
    return model(s.inflated(s.counts(0.3)), s.X, **options)


def _beta(s, **options):
    return BetaModel(s.rng.beta(4 * s.mean, 9), s.X, **options)


def _levels(s):
    return np.searchsorted([-0.5, 0.5], s.eta + s.errors)


def _mixed(s, holes=False, **options):
    y = s.eta + s.errors + s.rng.normal(size=s.n).repeat(8)[: s.n] * (1 + s.X["x"] / 2)
    y += s.rng.normal(size=(s.n, 3))[np.arange(s.n) // 8, np.arange(s.n) % 3]
    return smf.mixedlm("y ~ x + z", _table(s, _holed(y) if holes else y), groups="id", **options)


def _as_arrays(model):
    """statsmodels' lasso for mixed models indexes a Series by position, which pandas 3 refuses."""
    return sm.MixedLM(model.endog, model.exog, model.groups)


def _y(s):
    return s.series([1, -0.5], [1, 0.3])


def _dated(s):
    return _y(s).set_axis(pd.date_range("2000", periods=s.n, freq="QS"))


def _sarimax(s, order=(1, 0, 1), **options):
    return SARIMAX(_y(s).cumsum() if order[1] else _y(s), order=order, **options)


def _arima(s, order=(1, 0, 1), **options):
    return ARIMA(_y(s).cumsum() if order[1] else _y(s), order=order, **options)


def _without_data(results):
    results.remove_data()
    return results


def _with_fixed(model, fixed):
    with model.fix_params(fixed):
        return model.fit(disp=0)


def _free_variances():
    params = sm.regression.mixed_linear_model.MixedLMParams
    return params.from_components(np.ones(3), np.eye(2))


_VC = {"g": "0 + C(g)"}
_SEASONS = {"seasonal_order": (0, 1, 1, 4)}
# Our refit of the observed response must reproduce these.
REPRODUCED = {
    "OLS qr": lambda s: _ols(s).fit("qr", "HC3", use_t=True),
    "OLS hasconst": lambda s: _ols(s, hasconst=False).fit(),
    "OLS missing": lambda s: sm.OLS(_holed(s.errors), s.X, missing="drop").fit(),
    "OLS lists": lambda s: sm.OLS(s.errors.tolist(), s.X.to_numpy().tolist()).fit(),
    "OLS one column": lambda s: sm.OLS(s.errors[:, None], s.X["x"]).fit(),
    "OLS constant": lambda s: sm.OLS(s.errors, np.ones(s.n)).fit(),
    "OLS collinear": lambda s: sm.OLS(s.errors, s.X.assign(twice=2 * s.X["x"])).fit(),
    "OLS robust": lambda s: _ols(s).fit().get_robustcov_results("HAC", maxlags=2),
    "OLS clusters": lambda s: _ols(s).fit(
        cov_type="cluster", cov_kwds={"groups": np.arange(s.n) // 8}
    ),
    "OLS subset": lambda s: smf.ols("y ~ x * C(g)", _table(s, s.errors), s.X["z"] < 2).fit(),
    "OLS drop_cols": lambda s: smf.ols("y ~ x + z + C(g)", _table(s, s.errors), None, ["x"]).fit(),
    "OLS contrasts": lambda s: smf.ols("y ~ C(g, Sum) + C(g):x", _table(s, s.errors)).fit(),
    "OLS pickled": lambda s: pickle.loads(pickle.dumps(_ols(s).fit())),
    "OLS copied": lambda s: copy.deepcopy(_ols(s).fit()),
    "OLS ridge of zero": lambda s: _ols(s).fit_regularized(alpha=0, refit=True),
    "WLS scalar": lambda s: _ols(s, sm.WLS, weights=2.0).fit(),
    "WLS missing": lambda s: smf.wls(
        "y ~ x", _table(s, _holed(s.errors)), weights=pd.Series(_positive(s))
    ).fit(),
    "GLS scalar": lambda s: _ols(s, sm.GLS, sigma=2.0).fit(),
    "GLS vector": lambda s: _ols(s, sm.GLS, sigma=_positive(s)).fit(),
    "GLS diagonal": lambda s: _ols(s, sm.GLS, sigma=np.diag(_positive(s))).fit(),
    "GLS matrix": lambda s: _ols(s, sm.GLS, sigma=linalg.toeplitz(0.4 ** np.arange(s.n))).fit(),
    "GLM offsets": lambda s: _poisson(s, **_both(s)).fit(),
    "GLM missing": lambda s: sm.GLM(
        _holed(s.counts()), s.X, F.Poisson(), missing="drop", **_both(s)
    ).fit(),
    "GLM frequencies": lambda s: _poisson(s, freq_weights=s.rng.integers(0, 3, s.n)).fit(),
    "GLM both weights": lambda s: _gamma(
        s, var_weights=_positive(s), freq_weights=s.rng.integers(1, 3, s.n)
    ).fit(),
    "GLM gradient": lambda s: _gamma(s).fit(method="newton", max_start_irls=0, cov_type="HC0"),
    "GLM deviance scale": lambda s: _gamma(s).fit(scale="dev"),
    "GLM fixed scale": lambda s: _gamma(s).fit(scale=0.05),
    "GLM Gaussian offset": lambda s: _ols(s, sm.GLM, offset=s.X["x"] ** 2).fit(),
    **{
        f"GLM {name}": lambda s, link=link: _gamma(s, link).fit()
        for name, link in {
            "identity": links.Identity(),
            "inverse": links.InversePower(),
            "inverse squared": links.InverseSquared(),
            "root": links.Sqrt(),
            "power": links.Power(0.3),
        }.items()
    },
    **{
        f"GLM {name}": lambda s, link=link: s.glm(_binary(s), F.Binomial(link))
        for name, link in {
            "cloglog": links.CLogLog(),
            "loglog": links.LogLog(),
            "cauchy": links.Cauchy(),
            "a CDF": links.CDFLink(stats.t(5)),
        }.items()
    },
    "GLM relative risk": lambda s: s.glm(s.rng.binomial(1, 0.2, s.n), F.Binomial(LOG)),
    "GLM labels": lambda s: smf.glm(
        "y ~ x", _table(s, np.where(_binary(s), "no", "yes")), family=F.Binomial()
    ).fit(),
    "GLM trials": lambda s: sm.GLM(
        s.rng.binomial(5, 0.4, s.n) / 5, s.X, F.Binomial(), var_weights=np.full(s.n, 5)
    ).fit(),
    "Logit offset": lambda s: sm.Logit(_binary(s), s.X, offset=s.eta).fit(**BFGS),
    "Logit booleans": lambda s: sm.Logit(_binary(s) > 0, s.X, check_rank=False).fit(**QUIET),
    "Probit offset": lambda s: sm.Probit(_binary(s), s.X, offset=s.eta).fit(**QUIET),
    "Poisson offsets": lambda s: sm.Poisson(s.counts(), s.X, **_both(s)).fit(**QUIET),
    **{
        f"NegativeBinomial {form}": lambda s, form=form: sm.NegativeBinomial(
            s.counts(0.5), s.X, form, **_both(s)
        ).fit(**QUIET)
        for form in ("nb1", "nb2", "geometric")
    },
    "NegativeBinomial newton": lambda s: sm.NegativeBinomial(s.counts(0.5), s.X).fit(
        method="newton", **QUIET
    ),
    **{
        f"{model.__name__} p={p}": lambda s, model=model, p=p: model(
            s.counts(0.5), s.X, p=p, **_both(s)
        ).fit(**QUIET)
        for model in (sm.NegativeBinomialP, sm.GeneralizedPoisson)
        for p in (1, 1.5, 2)
    },
    "ZIP offsets": lambda s: _inflated(s, **_both(s)).fit(**QUIET),
    "ZIP one regressor": lambda s: _inflated(s, exog_infl=s.X[["z"]].to_numpy()).fit(**QUIET),
    "ZIP probit": lambda s: _inflated(s, exog_infl=s.X[["const", "x"]], inflation="probit").fit(
        **QUIET
    ),
    "ZINB p=1": lambda s: _inflated(s, sm.ZeroInflatedNegativeBinomialP, p=1, **_both(s)).fit(
        **QUIET
    ),
    "ZIGP p=2": lambda s: _inflated(s, sm.ZeroInflatedGeneralizedPoisson, p=2).fit(**QUIET),
    "truncated at 1": lambda s: truncated.TruncatedLFPoisson(s.counts(), s.X, truncation=1).fit(
        **QUIET
    ),
    "truncated at -1": lambda s: truncated.TruncatedLFPoisson(s.counts(), s.X, truncation=-1).fit(
        **QUIET
    ),
    "truncated offset": lambda s: truncated.TruncatedLFPoisson(
        s.counts(), s.X, offset=s.X["x"].to_numpy() / 5
    ).fit(**QUIET),
    "truncated NB p=1": lambda s: truncated.TruncatedLFNegativeBinomialP(
        s.counts(0.5), s.X, p=1
    ).fit(**QUIET),
    "truncated GP": lambda s: truncated.TruncatedLFGeneralizedPoisson(s.counts(0.3), s.X).fit(
        **QUIET
    ),
    "hurdle p=1": lambda s: truncated.HurdleCountModel(s.hurdle(0.5), s.X, dist="negbin", p=1).fit(
        **QUIET
    ),
    "hurdle zerodist": lambda s: truncated.HurdleCountModel(
        s.hurdle(), s.X[["const", "b"]], zerodist="negbin", pzero=1
    ).fit(**QUIET),
    "beta precision": lambda s: _beta(s, exog_precision=s.X[["const", "x"]]).fit(**QUIET),
    "beta links": lambda s: _beta(s, link=links.Probit(), link_precision=links.Sqrt()).fit(**QUIET),
    "beta formula": lambda s: BetaModel.from_formula(
        "y ~ x", _table(s, s.rng.beta(3, 5, s.n)), exog_precision_formula="~ C(g)"
    ).fit(**QUIET),
    "ordered offset": lambda s: OrderedModel(_levels(s), s.X[["x"]], offset=s.eta / 2).fit(**BFGS),
    "ordered law": lambda s: OrderedModel(_levels(s), s.X[["x"]], distr=stats.gumbel_l).fit(**BFGS),
    "ordered no regressor": lambda s: OrderedModel(_levels(s), None).fit(**BFGS),
    "ordered formula": lambda s: OrderedModel.from_formula(
        "y ~ x + C(g)", _table(s, pd.Categorical.from_codes(_levels(s), list("cab"), True))
    ).fit(**BFGS),
    "mixed ML": lambda s: _mixed(s).fit(reml=False, method="powell"),
    "mixed missing": lambda s: _mixed(s, holes=True, missing="drop").fit(),
    "mixed slope alone": lambda s: _mixed(s, re_formula="0 + x").fit(),
    "mixed free": lambda s: _mixed(s, re_formula="~x").fit(free=_free_variances()),
    "mixed components": lambda s: _mixed(s, re_formula="1", vc_formula=_VC).fit(),
    "mixed components alone": lambda s: _mixed(s, vc_formula=_VC, use_sparse=True).fit(),
    "mixed crossed": lambda s: smf.mixedlm(
        "y ~ x",
        _table(s, s.errors + np.sin(np.arange(s.n) // 8) + np.arange(s.n) % 3),
        groups=np.ones(s.n),
        vc_formula={**_VC, "id": "0 + C(id)"},
    ).fit(),
    "AutoReg no lags": lambda s: AutoReg(_y(s), 0).fit(),
    "AutoReg some lags": lambda s: AutoReg(_y(s), [1, 4], "n", hold_back=7).fit("HC0"),
    "AutoReg seasons": lambda s: AutoReg(_dated(s), 1, "ct", True, s.X[["x"]].to_numpy()).fit(),
    "AutoReg period": lambda s: AutoReg(_y(s), 2, "t", True, period=5).fit(),
    "AutoReg deterministic": lambda s: AutoReg(
        _y(s), 1, "n", deterministic=DeterministicProcess(range(s.n), period=6, fourier=1)
    ).fit(),
    "AutoReg missing": lambda s: AutoReg(_holed(_y(s)).to_numpy(), 1, missing="drop").fit(),
    "AutoReg refitted": lambda s: AutoReg(_y(s), 1).fit().apply(_y(s)[::-1].to_numpy(), refit=True),
    "ARIMA some lags": lambda s: _arima(s, ([1, 3], 0, [2])).fit(),
    "ARIMA trend": lambda s: _arima(s, trend="ct", trend_offset=5, exog=s.X[["x"]]).fit(),
    "ARIMA drift": lambda s: _arima(s, (1, 1, 0), trend="t").fit(),
    "ARIMA random walk": lambda s: _arima(s, (0, 1, 0)).fit(),
    "ARIMA free": lambda s: _arima(
        s, enforce_stationarity=False, enforce_invertibility=False
    ).fit(),
    "ARIMA concentrated": lambda s: _arima(s, concentrate_scale=True).fit(),
    "ARIMA low memory": lambda s: _arima(s).fit(low_memory=True, cov_type="none"),
    "ARIMA innovations": lambda s: _arima(s).fit(method="innovations_mle"),
    "ARIMA gls": lambda s: _arima(s, exog=s.X[["x"]]).fit(gls=True),
    "ARIMA refitted": lambda s: _arima(s).fit().append(np.ones(2), refit=True),
    "SARIMAX differenced first": lambda s: _sarimax(
        s, (1, 1, 0), simple_differencing=True, exog=s.X[["x"]], **_SEASONS
    ).fit(**QUIET),
    "SARIMAX Hamilton": lambda s: _sarimax(s, hamilton_representation=True).fit(**QUIET),
    "SARIMAX diffuse": lambda s: _sarimax(s, (1, 1, 1), use_exact_diffuse=True).fit(**QUIET),
    "SARIMAX trend": lambda s: _sarimax(s, trend=[1, 1], exog=s.X["x"]).fit(**QUIET),
    "SARIMAX concentrated": lambda s: _sarimax(s, concentrate_scale=True).fit(**QUIET),
}  # fmt: skip

# These stop short of the maximum, at which they are tested; a note must say so.
_PEAKS = np.convolve([1, -1.34, 0.9], [1, -1.42, 0.92])
NOTED = {
    "ARIMA by moments": lambda s: ARIMA(s.series(_PEAKS), order=(4, 0, 0)).fit(
        method="yule_walker"
    ),
    "SARIMAX stopped": lambda s: _sarimax(s).fit([-0.5, 0, 3], maxiter=1, disp=0),
    "ZIP stopped": lambda s: _inflated(s).fit(np.zeros(6), maxiter=1, disp=0),
    "NegativeBinomialP transformed": lambda s: sm.NegativeBinomialP(s.counts(0.5), s.X, p=1).fit(
        use_transparams=True, **QUIET
    ),
    "mixed stopped": lambda s: _mixed(s, re_formula="~x").fit(method="nm", maxiter=1),
}

_PENALISED, _ELSEWHERE = "penalised or constrained", "not fitted to this series"
_L1 = {"alpha": 3.0, "disp": 0}
_ENGEL = sm.datasets.engel.load_pandas().data
# These are refused, with the cause.
REFUSED = {
    "OLS lasso": (lambda s: _ols(s).fit_regularized(alpha=0.1), _PENALISED),
    "OLS lasso, refitted": (lambda s: _ols(s).fit_regularized(alpha=0.1, refit=True), _PENALISED),
    "OLS two responses": (lambda s: sm.OLS(np.c_[s.errors, s.eta], s.X).fit(), "one column"),
    "OLS NaN": (lambda s: sm.OLS(_holed(s.errors), s.X).fit(), "missing='drop'"),
    "OLS no data": (lambda s: _without_data(_ols(s).fit()), "remove_data"),
    "GLSAR": (lambda s: _ols(s, sm.GLSAR).iterative_fit(), "GLSAR"),
    "GLM ridge": (lambda s: _poisson(s).fit_regularized(alpha=0.1, L1_wt=0), _PENALISED),
    "GLM constrained": (lambda s: _poisson(s).fit_constrained("x = 0"), _PENALISED),
    "GLM stopped": (lambda s: _poisson(s).fit(np.zeros(5), maxiter=1), "maxiter"),
    "GLM quasi": (lambda s: _poisson(s).fit(scale="X2"), "quasi"),
    "GLM weighted counts": (lambda s: _poisson(s, var_weights=_positive(s)).fit(), "var_weights"),
    "GLM weighted 0/1": (
        lambda s: s.glm(_binary(s), F.Binomial(), var_weights=s.rng.integers(1, 4, s.n)),
        "freq_weights",
    ),
    "GLM part rows": (lambda s: _poisson(s, freq_weights=_positive(s)).fit(), "whole numbers"),
    "GLM negative mean": (
        lambda s: smf.glm("foodexp ~ income", _ENGEL, family=F.Gamma()).fit(),
        "mean of 2 rows is impossible",
    ),
    "GLM no data": (lambda s: _without_data(_gamma(s).fit()), "remove_data"),
    "Logit shares": (lambda s: sm.Logit(s.rng.random(s.n), s.X).fit(**QUIET), "whole counts"),
    "Logit separated": (lambda s: sm.Logit(s.X["x"] > 0, s.X).fit(**BFGS), "separate"),
    "Logit lasso": (lambda s: sm.Logit(_binary(s), s.X).fit_regularized(**_L1), _PENALISED),
    "Logit constrained": (lambda s: sm.Logit(_binary(s), s.X).fit_constrained("x=1"), _PENALISED),
    "Poisson constrained": (
        lambda s: sm.Poisson(s.counts(), s.X).fit_constrained("x = 0"), _PENALISED
    ),
    "ZIP lasso": (lambda s: _inflated(s).fit_regularized(**_L1), _PENALISED),
    "ZIP no data": (lambda s: _without_data(_inflated(s).fit(**QUIET)), "remove_data"),
    "truncated lasso": (
        lambda s: truncated.TruncatedLFPoisson(s.counts(), s.X).fit_regularized(**_L1), _PENALISED
    ),
    "truncated no data": (
        lambda s: _without_data(truncated.TruncatedLFPoisson(s.counts(), s.X).fit(**QUIET)),
        "remove_data",
    ),
    "beta no data": (lambda s: _without_data(_beta(s).fit(**QUIET)), "remove_data"),
    "mixed lasso": (lambda s: _as_arrays(_mixed(s)).fit_regularized(alpha=1.0), _PENALISED),
    "mixed ridge": (lambda s: _mixed(s).fit(fe_pen=penalties.L2()), _PENALISED),
    "mixed covariance penalty": (lambda s: _mixed(s).fit(cov_pen=penalties.PSD(1.0)), _PENALISED),
    "AutoReg applied": (lambda s: AutoReg(_y(s), 1).fit().apply(s.errors), _ELSEWHERE),
    "AutoReg appended": (
        lambda s: AutoReg(_y(s).to_numpy(), 1).fit().append(s.errors), _ELSEWHERE
    ),
    "ARIMA applied": (lambda s: _arima(s).fit().apply(s.errors), _ELSEWHERE),
    "ARIMA appended": (lambda s: _arima(s).fit().append(s.errors), _ELSEWHERE),
    "ARIMA extended": (lambda s: _arima(s).fit().extend(s.errors), _ELSEWHERE),
    "ARIMA constrained": (lambda s: _arima(s).fit_constrained({"ar.L1": 0.1}), "fixed param"),
    "ARIMA no data": (lambda s: _without_data(_arima(s).fit()), "remove_data"),
    "SARIMAX fixed": (lambda s: _with_fixed(_sarimax(s), {"ma.L1": 0.0}), "fixed param"),
    "SARIMAX smoothed": (lambda s: _sarimax(s).smooth([0.5, 0.3, 1.0]), _ELSEWHERE),
    "SARIMAX noisy": (lambda s: _sarimax(s, measurement_error=True).fit(**QUIET), "measurement"),
    "SARIMAX state regression": (
        lambda s: _sarimax(s, exog=s.X["x"], mle_regression=False).fit(**QUIET), "mle_regression"
    ),
    "SARIMAX estimates alone": (lambda s: _sarimax(s).fit(return_params=True, disp=0), "results"),
}  # fmt: skip

"""Faults planted in each family, and an analyst who does just what a finding's advice says."""

import re
import warnings
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import signal, special
from statsmodels.discrete import truncated_model
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.othermod.betareg import BetaModel

import scigof
from scigof._models.adapters.call import has_converged

F = sm.families
CLASSES = {**vars(sm), **vars(sm.tsa), **vars(truncated_model)}
CLASSES |= {"BetaModel": BetaModel, "OrderedModel": OrderedModel}
N = 400
_KEPT = dict.fromkeys((name for name in CLASSES if "ZeroInflated" in name), ("exog_infl",))
_USED_ROWS = "pass only the rows that the fit used"
_T_ERRORS = "`dist='t'`"


@dataclass(frozen=True)
class Analysis:
    """A model as its user typed it."""

    model: str
    data: pd.DataFrame
    terms: tuple = ("x", "z", "g")
    options: dict = field(default_factory=dict)
    response: str = "y"
    search: dict = field(default_factory=dict)  # arguments of `fit`
    check: dict = field(default_factory=dict)  # arguments of `check_model`

    def fit(self):
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # statsmodels' own
            return self._fit(CLASSES[self.model], dict(self.options))

    def _fit(self, model, options):
        if self.model in ("ARIMA", "AutoReg"):
            exog = self._design(self.terms).iloc[:, 1:] if self.terms else None
            return model(self.evaluate(self.response), exog=exog, **options).fit(**self.search)
        for name in {"exog_infl", "exog_precision"} & options.keys():
            options[name] = self._design(options[name])
        if self.model == "MixedLM":
            options["re_formula"] = " + ".join(("1", *options["re_formula"]))
        formula = f"{self.response} ~ {' + '.join(self.terms)}"
        model = model.from_formula(formula, self.data, **options)
        if self.model in ("OLS", "WLS", "GLM", "MixedLM"):
            return model.fit(**self.search)
        return model.fit(**{"method": "bfgs", "maxiter": 500, "disp": 0} | self.search)

    def _design(self, terms):
        model = sm.OLS.from_formula(" + ".join((f"{self.response} ~ 1", *terms)), self.data)
        return pd.DataFrame(model.exog, self.data.index, model.exog_names)

    def evaluate(self, code, **names):
        return eval(code, {**self.data, "np": np, "pd": pd, "sm": sm, "data": self.data, **names})

    def test(self, rng, count=199):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*could not be fitted")
            return scigof.check_model(
                self.fit(), n_mc_samples=count, rng=rng, workers=1, **self.check
            )


_TERMS = {  # what an analyst types for the words that stand for a term of a design
    r"the square of `(.+?)`": "I({} ** 2)",
    r"the log of `(.+?)`": "np.log({})",
    r"a dummy for each value of `(.+?)`": "C({})",
    r"a dummy for `(.+?)`": "I({})",
    r"a cubic spline of `(.+?)` with (\d+) columns": "bs({}, df={})",
    r"the sine and the cosine of `(.+?)`": "np.sin({0}) + np.cos({0})",
}


def _typed(words):
    for pattern, term in _TERMS.items():
        words = re.sub(pattern, lambda match, term=term: f"`{term.format(*match.groups())}`", words)
    return tuple(re.findall("`(.+?)`", words))


def _take(analysis, step, fit):
    """Return the analysis after one step of some advice; None if the step is no change."""
    options = analysis.options
    if match := re.fullmatch(r"(?:use `(\w+)`|refit)(?: with `(.+)`)?", step):
        model = match[1] or analysis.model
        kept = {k: v for k, v in options.items() if not match[1] or k in _KEPT.get(model, ())}
        given = analysis.evaluate(f"dict({match[2] or ''})", fit=fit)
        return replace(analysis, model=model, options=kept | given)
    if match := re.fullmatch("multiply the weights by `(.+)`", step):
        name = "weights" if analysis.model == "WLS" else "var_weights"
        weights = options[name] * analysis.evaluate(match[1], fit=fit)
        return replace(analysis, options=options | {name: weights})
    if match := re.fullmatch("fit with `(.+)`", step):
        return replace(analysis, search=analysis.evaluate(f"dict({match[1]})", fit=fit))
    if step == _USED_ROWS:
        return replace(analysis, data=analysis.data.loc[fit.model.data.row_labels])
    if match := re.fullmatch("model `(.+)` instead", step):
        return replace(analysis, response=match[1].replace("endog", analysis.response))
    if match := re.fullmatch(r"add (.*`.+) to `(exog_\w+|re_formula)`", step):
        terms = (*options.get(match[2], ()), *_typed(match[1]))
        return replace(analysis, options=options | {match[2]: terms})
    if match := re.fullmatch("(?:add|replace (.+?)(?: in `exog`)? by) (.+?)(?: to `exog`)?", step):
        kept = [term for term in analysis.terms if term not in _typed(match[1] or "")]
        return replace(analysis, terms=(*kept, *_typed(match[2]))) if "`" in step else None
    return None


def follow(analysis, finding):
    """Return the analysis after typing what the advice says; None if it holds no change."""
    fit = analysis.fit()
    steps = finding.advice.removeprefix("if it matters, ").split(", and ")
    for step in sorted(steps, key=lambda step: step != _USED_ROWS):
        if (analysis := _take(analysis, step, fit)) is None:
            break
    return analysis


def _n_params(fit):
    """Count those that can be estimated: a level may lie only in rows that were dropped."""
    exog = fit.model.exog
    return len(fit.params) - (0 if exog is None else exog.shape[1] - np.linalg.matrix_rank(exog))


def assert_typed_is_mended(analysis, result):
    """Type each finding's advice, and compare with `mend`. Return how many were changes."""
    changes = 0
    for index, finding in enumerate(result.findings):
        if (typed := follow(analysis, finding)) is None:
            with pytest.raises(ValueError, match="no change that scigof can make"):
                result.mend(index)
            assert not re.search(r"`[^`]*[=(][^`]*`", finding.advice.replace(_T_ERRORS, "")), (
                finding
            )
            continue
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The mended fit has not converged")
            theirs, ours = typed.fit(), result.mend(index)
        assert type(ours.model) is type(theirs.model), finding
        assert _n_params(ours) == _n_params(theirs), finding
        with np.errstate(all="ignore"):  # statsmodels' own
            if has_converged(theirs):
                assert ours.llf == pytest.approx(theirs.llf, abs=0.05), finding
        changes += 1
    return changes


def _respond(analysis, finding):
    """Return what an analyst does about a finding, with or without a change in its advice."""
    if finding.kind == "outlier":  # the planted ones are slips, which a look at the data mends
        rows = [int(row) for row in re.findall(r"\d+", finding.text.partition("outlier")[0])]
        data = analysis.data.copy()
        data.loc[rows, "y"] = data.loc[rows, "true"] if "true" in data else np.nan
        return replace(analysis, data=data.dropna())
    if _T_ERRORS in finding.advice:
        return replace(analysis, check={"dist": "t"})
    return follow(analysis, finding)


def frame(rng, n):
    data = pd.DataFrame({"x": rng.uniform(-2, 2, n), "z": rng.normal(size=n)})
    return data.assign(g=rng.choice(list("abc"), n), id=np.arange(n) // 10)


def _overdispersed(rng, mean, alpha=0.4):
    return rng.poisson(mean * rng.gamma(1 / alpha, alpha, mean.size))


def _beta(rng, eta, spread):
    precision = 20 / spread**2
    shares = rng.beta(precision * special.expit(eta), precision * special.expit(-eta))
    return np.clip(shares, 1e-9, 1 - 1e-9)


def _inflated(rng, counts, odds=-1.0):
    return counts * (rng.random(counts.size) > special.expit(odds))


_GAMMA = {"family": F.Gamma(F.links.Log())}
_MIXED = {"groups": "id", "re_formula": ()}
# The class, its options, a response given eta and a spread, and about the sd of a row's score.
FAMILIES = {
    "OLS": ("OLS", {}, lambda r, eta, s: eta + s * r.normal(size=eta.size), 1.0),
    "Gamma": ("GLM", _GAMMA, lambda r, eta, s: r.gamma(6 / s**2, np.exp(eta) * s**2), 0.4),
    "Poisson": ("Poisson", {}, lambda r, eta, s: r.poisson(np.exp(1.3 + eta)), 0.5),
    "NegativeBinomial": (
        *("NegativeBinomial", {}),
        *(lambda r, eta, s: _overdispersed(r, np.exp(1.3 + eta)), 0.8),
    ),
    "ZIP": (
        *("ZeroInflatedPoisson", {}),
        *(lambda r, eta, s: _inflated(r, r.poisson(np.exp(1.3 + eta))), 0.65),
    ),
    "Logit": ("Logit", {}, lambda r, eta, s: r.binomial(1, special.expit(eta)), 2.2),
    "Beta": ("BetaModel", {}, _beta, 0.45),
    "Ordered": (
        *("OrderedModel", {}),
        *(lambda r, eta, s: np.searchsorted([-1, 0, 1], eta + r.normal(size=eta.size)), 1.1),
    ),
    "MixedLM": (
        *("MixedLM", _MIXED),
        lambda r, eta, s: eta + r.normal(size=eta.size).repeat(10)[: eta.size]
        + s * r.normal(size=eta.size),
        1.0,
    ),
}  # fmt: skip
# The kinds that name the cause, and what is left out of the mean, in units of a row's noise.
MEAN_FAULTS = {
    "a square": (("mean: x",), lambda d: 0.3 * (d.x**2 - 4 / 3)),
    "a wave": (("mean: x", "waves: x"), lambda d: 0.6 * np.sin(5 * d.x)),
    "a product": (("interaction: x, z",), lambda d: 0.3 * d.x * d.z),
    "slopes by level": (("interaction: g, x",), lambda d: 0.35 * d.x * d.g.map(_SLOPES)),
}
_SLOPES = {"a": -1, "b": 0, "c": 1}


def _planted(family, rng, n=N, bend=None, spread=None, respond=None, **changes):
    model, options, usual, noise = FAMILIES[family]
    data = frame(rng, n)
    eta = 0.3 * data.x + 0.2 * data.z + 0.2 * (data.g == "b") + (noise * bend(data) if bend else 0)
    s = np.asarray(spread(data)) if spread else 1.0
    data["y"] = respond(rng, eta.to_numpy(), data) if respond else usual(rng, eta.to_numpy(), s)
    return replace(Analysis(model, data, options=options), **changes)


def _slip(family, rng, n=N):
    analysis = _planted(family, rng, n)
    data = analysis.data
    data["true"] = data["y"]
    data.loc[rng.integers(n), "y"] = round(2.5 * data["y"].max())
    return analysis


def _series(model, options, rng, n=N, ar=(1,), ma=(1,), then=lambda y: y):
    y = signal.lfilter(ma, ar, rng.normal(size=n + 200))[200:]
    data = pd.DataFrame({"y": then(y)}, pd.date_range("1980", periods=n, freq="MS"))
    return Analysis(model, data, (), options)


def _case(kinds, family, **settings):
    return kinds, partial(_planted, family, **settings)


def _counts(draw):
    return lambda r, eta, d: draw(r, np.exp(1.3 + eta), d)


_NB = _counts(lambda r, mean, d: _overdispersed(r, mean))
_ANY_SHAPE = ("spread", "mean", "distribution", "interaction")  # all true of a wrong scale
_ANY_MEAN = ("mean", "interaction", "waves")
_SEASON = np.convolve([1, -0.4], np.r_[1, np.zeros(11), -0.4])
_AR = {"ARIMA": {"order": (1, 0, 0)}, "AutoReg": {"lags": 1}}
# (family, fault): the kinds that name its cause, and a function of a generator that plants it.
CASES = {
    **{
        (family, fault): _case(kinds, family, bend=bend)
        for family in FAMILIES
        for fault, (kinds, bend) in MEAN_FAULTS.items()
    },
    **{
        (family, fault): _case((kind,), family, spread=spread)
        for family in ("OLS", "Gamma", "Beta")
        for fault, kind, spread in (
            ("spread along x", "spread: x", lambda d: np.exp(0.25 * d.x)),
            ("spread by level", "spread: g", lambda d: np.where(d.g == "c", 1.7, 1)),
        )
    },
    **{
        (family, "a slip"): (("outlier",), partial(_slip, family))
        for family in ("OLS", "Gamma", "Poisson", "NegativeBinomial", "ZIP", "MixedLM")
    },
    ("OLS", "long tails"): _case(
        ("distribution",), "OLS", respond=lambda r, eta, d: eta + r.standard_t(3, eta.size)
    ),
    ("OLS", "a log response"): _case(
        _ANY_SHAPE, "OLS", respond=lambda r, eta, d: np.exp(eta + 0.4 * r.normal(size=eta.size))
    ),
    ("OLS", "correlated errors"): _case(
        ("serial",),
        "OLS",
        respond=lambda r, eta, d: eta + signal.lfilter([1], [1, -0.4], r.normal(size=eta.size)),
        check={"order": True},
    ),
    ("Gamma", "the wrong link"): _case(
        _ANY_MEAN,
        "Gamma",
        respond=lambda r, eta, d: r.gamma(20, np.exp(eta)),
        options={"family": F.Gamma()},
    ),
    ("Gamma", "inverse Gaussian"): _case(
        ("distribution", "spread"), "Gamma", respond=lambda r, eta, d: r.wald(np.exp(eta), 1.5)
    ),
    ("Poisson", "overdispersion"): _case(("dispersion",), "Poisson", respond=_NB),
    ("Poisson", "linear overdispersion"): _case(
        ("dispersion",), "Poisson", respond=_counts(lambda r, m, d: r.negative_binomial(m, 0.5))
    ),
    ("Poisson", "underdispersion"): _case(
        ("dispersion",), "Poisson", respond=_counts(lambda r, m, d: _narrow(r, 2 * m))
    ),
    ("Poisson", "extra zeros"): _case(
        ("zeros",), "Poisson", respond=_counts(lambda r, m, d: _inflated(r, r.poisson(m), -1.7))
    ),
    ("NegativeBinomial", "too small an alpha"): _case(
        ("dispersion",),
        "Poisson",
        respond=_NB,
        model="GLM",
        options={"family": F.NegativeBinomial(alpha=0.1)},
    ),
    ("NegativeBinomial", "extra zeros"): _case(
        ("zeros",),
        "NegativeBinomial",
        respond=_counts(lambda r, m, d: _inflated(r, _overdispersed(r, 2 * m, 0.2))),
    ),
    ("ZIP", "overdispersion"): _case(
        ("dispersion",), "ZIP", respond=lambda r, eta, d: _inflated(r, _NB(r, eta + 0.5, d))
    ),
    ("ZIP", "zeros along z"): _case(
        ("zero part: z",),
        "ZIP",
        respond=_counts(lambda r, m, d: _inflated(r, r.poisson(m), d.z.to_numpy() - 1)),
    ),
    ("MixedLM", "a random slope"): _case(
        ("random slope: x",),
        "MixedLM",
        respond=lambda r, eta, d: (
            FAMILIES["MixedLM"][2](r, eta, 1.0) + 0.4 * r.normal(size=eta.size)[d.id] * d.x
        ),
    ),
    **{
        (model, fault): (kinds, partial(_series, model, options, **settings))
        for model, options in _AR.items()
        for fault, kinds, settings in (
            ("a second lag", ("serial",), {"ar": [1, -0.4, -0.35]}),
            ("a moving average", ("serial",), {"ar": [1, -0.4], "ma": [1, 0.8]}),
            ("a trend", ("serial",), {"then": lambda y: y + np.linspace(0, 5, y.size)}),
            ("a season", ("season",), {"ar": _SEASON}),
            (
                "seasonal means",
                ("season",),
                {
                    "ar": [1, -0.4],
                    "then": lambda y: (
                        y + 2 * (np.arange(y.size) % 12 == 11) - (np.arange(y.size) % 12 == 5)
                    ),
                },
            ),
            (
                "a log response",
                ("distribution", "volatility", "outlier"),
                {"ar": [1, -0.6], "then": lambda y: np.exp(0.4 * y)},
            ),
        )
    },
    ("ARIMA", "a drift"): (
        ("distribution",),
        partial(_series, "ARIMA", {"order": (1, 1, 0)}, then=lambda y: np.cumsum(y + 0.5)),
    ),
    ("ARIMA", "a difference too many"): (
        ("serial",),
        partial(_series, "ARIMA", {"order": (1, 1, 0)}, ar=[1, -0.4]),
    ),
}


def _narrow(rng, mean, excess=-0.3):
    """Draw generalized Poisson counts, whose variance is (1 + excess)^2 times their mean."""
    k = np.arange(100.0)[:, None]
    rate = np.maximum(mean + excess * k, 1e-300) / (1 + excess)
    logs = np.log(mean / (1 + excess)) + (k - 1) * np.log(rate) - rate - special.gammaln(k + 1)
    totals = np.cumsum(np.exp(logs) * (rate > 1e-9), axis=0)
    return (totals < rng.random(mean.size) * totals[-1]).sum(axis=0)


def trial(case, rng, count=199):
    """Return whether the fault is found, its cause comes first, and the mended model passes."""
    kinds, plant = CASES[case]
    analysis = plant(rng)
    findings = analysis.test(rng, count).findings
    if not findings:
        return False, False, False
    mended = _respond(analysis, findings[0])
    try:
        passes = mended is not None and mended.test(rng, count).pvalue > 0.05
    except (ValueError, np.linalg.LinAlgError):  # statsmodels could not fit it
        passes = False
    return True, findings[0].kind.startswith(kinds), passes

"""One true fit of every supported model, on awkward regressors. Tests and benchmarks share it."""

import warnings

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import linalg, signal, special
from statsmodels.discrete import truncated_model
from statsmodels.miscmodels.ordinal_model import OrderedModel
from statsmodels.othermod.betareg import BetaModel

F, LOG = sm.families, sm.families.links.Log()
QUIET = {"disp": 0, "maxiter": 300}


class Study:
    """A normal regressor with one far row, a skewed one, and a factor of three levels."""

    def __init__(self, rng, n):
        self.rng, self.n = rng, n
        x, z, level = np.r_[4.0, rng.normal(size=n - 1)], rng.exponential(size=n), np.arange(n) % 3
        self.X = pd.DataFrame(
            {"const": 1.0, "x": x, "z": z, "b": 1.0 * (level == 1), "c": 1.0 * (level == 2)}
        )
        self.eta = self.X.to_numpy() @ [-0.2, 0.3, 0.2, 0.3, -0.2]
        self.mean = np.exp(1.2 + self.eta)
        self.errors = rng.normal(size=n)

    def counts(self, alpha=0.0, power=2):
        size = self.mean ** (2 - power) / (alpha or 1e-9)
        return self.rng.poisson(self.rng.gamma(size, self.mean / size))

    def generalized_poisson(self, excess=0.3):
        """The total progeny of a branching process."""
        total = born = self.rng.poisson(self.mean / (1 + excess))
        while born.any():
            born = self.rng.poisson(born * excess / (1 + excess))
            total = total + born
        return total

    def inflated(self, counts, share=0.25):
        return counts * (self.rng.random(self.n) > share)

    def hurdle(self, alpha=0.0):
        counts = self.counts(alpha)
        while not counts.all():
            counts = np.where(counts > 0, counts, self.counts(alpha))
        return counts * (self.rng.poisson(np.exp(self.eta / 2 + 0.2)) > 0)

    def glm(self, y, family, **options):
        return sm.GLM(y, self.X, family, **options).fit(maxiter=300)

    def mixed(self, spread, slope=0.0, effects=None, errors=None, **options):
        groups = np.sort(self.rng.integers(0, self.n // 5, self.n))
        own = self.rng.normal(size=(2, self.n // 5))
        own[0] = own[0] if effects is None else effects[: self.n // 5]
        y = self.eta + spread * own[0, groups] + slope * own[1, groups] * self.X["x"]
        y += self.errors if errors is None else errors
        return sm.MixedLM(y, self.X, groups, self.X[["const", "x"]] if slope else None).fit(
            **options
        )

    def series(self, ar, ma=(1,), errors=None):
        noise = np.r_[self.rng.normal(size=100), self.errors if errors is None else errors]
        return pd.Series(signal.lfilter(ma, ar, noise)[100:], name="y")

    def tweedie(self):
        return self.rng.gamma(self.rng.poisson(np.sqrt(self.mean)), np.sqrt(self.mean))


def _gls(s):
    sigma = linalg.toeplitz(0.5 ** np.arange(s.n))
    return sm.GLS(s.eta + np.linalg.cholesky(sigma) @ s.errors, s.X, sigma).fit()


def _with_gaps(y):
    return y.mask(np.isin(np.arange(y.size) % 23, (7, 8)))


def _beta(s):
    mean = special.expit(s.eta)
    return BetaModel(s.rng.beta(12 * mean, 12 * (1 - mean)), s.X).fit(**QUIET)


def _ordered(s):
    y = np.searchsorted([-1.0, 0.2, 1.2], 2 * s.eta + s.rng.logistic(size=s.n))
    return OrderedModel(y, s.X.iloc[:, 1:], distr="logit").fit(method="bfgs", **QUIET)


def _frequencies(s):
    rows = pd.DataFrame({"const": 1.0, "x": np.round(s.X["x"]), "b": s.X["b"]})
    table = rows.assign(y=s.rng.poisson(np.exp(0.5 + 0.2 * rows["x"]))).value_counts().reset_index()
    return sm.GLM(table["y"], table[list(rows)], F.Poisson(), freq_weights=table["count"]).fit()


FITS = {
    "OLS": lambda s: sm.OLS(s.eta + s.errors, s.X).fit(),
    "OLS, rounded": lambda s: sm.OLS(np.round(3 * (s.eta + s.errors)), s.X).fit(),
    "WLS": lambda s: sm.WLS(s.eta + s.errors / np.sqrt(s.mean), s.X, s.mean).fit(),
    "GLS": _gls,
    "Gaussian, log link": lambda s: s.glm(5 * s.mean + s.errors, F.Gaussian(LOG)),
    "Gamma": lambda s: s.glm(s.rng.gamma(3, s.mean), F.Gamma(LOG)),
    "Gamma of shape 0.2": lambda s: sm.GLM(s.rng.gamma(0.2, s.mean), s.X, F.Gamma(LOG)).fit(
        np.zeros(5), method="newton", max_start_irls=0, **QUIET
    ),
    "InverseGaussian": lambda s: s.glm(s.rng.wald(s.mean, 10), F.InverseGaussian(LOG)),
    "Tweedie": lambda s: s.glm(s.tweedie(), F.Tweedie(LOG, var_power=1.5)),
    "Poisson GLM": lambda s: s.glm(s.counts(), F.Poisson()),
    "Poisson GLM, freq_weights": _frequencies,
    "NegativeBinomial GLM": lambda s: s.glm(s.counts(0.5), F.NegativeBinomial(alpha=0.5)),
    "Binomial": lambda s: s.glm(
        np.c_[(k := s.rng.binomial(8, special.expit(s.eta))), 8 - k], F.Binomial()
    ),
    "Logit": lambda s: sm.Logit(s.rng.binomial(1, special.expit(2 * s.eta)), s.X).fit(**QUIET),
    "Probit": lambda s: sm.Probit(s.rng.binomial(1, special.ndtr(s.eta)), s.X).fit(**QUIET),
    "Poisson": lambda s: sm.Poisson(s.rng.poisson(s.mean / 6), s.X).fit(**QUIET),
    "NegativeBinomial": lambda s: sm.NegativeBinomial(s.counts(0.5), s.X).fit(**QUIET),
    "nb1": lambda s: sm.NegativeBinomial(s.counts(1, 1), s.X, "nb1").fit(**QUIET),
    "NegativeBinomialP": lambda s: sm.NegativeBinomialP(s.counts(0.5), s.X).fit(**QUIET),
    "GeneralizedPoisson": lambda s: sm.GeneralizedPoisson(s.generalized_poisson(), s.X).fit(
        **QUIET
    ),
    "ZeroInflatedPoisson": lambda s: sm.ZeroInflatedPoisson(s.inflated(s.counts()), s.X).fit(
        **QUIET
    ),
    "ZeroInflatedPoisson, none": lambda s: sm.ZeroInflatedPoisson(s.counts(), s.X).fit(**QUIET),
    "ZeroInflatedNegativeBinomialP": lambda s: sm.ZeroInflatedNegativeBinomialP(
        s.inflated(s.counts(0.3)), s.X, s.X[["const", "x"]], inflation="probit"
    ).fit(**QUIET),
    "ZeroInflatedGeneralizedPoisson": lambda s: sm.ZeroInflatedGeneralizedPoisson(
        s.inflated(s.generalized_poisson()), s.X, p=1
    ).fit(**QUIET),
    "TruncatedLFPoisson": lambda s: truncated_model.TruncatedLFPoisson(s.counts(), s.X).fit(
        **QUIET
    ),
    "TruncatedLFNegativeBinomialP": lambda s: truncated_model.TruncatedLFNegativeBinomialP(
        s.counts(0.4), s.X
    ).fit(**QUIET),
    "HurdleCountModel": lambda s: truncated_model.HurdleCountModel(s.hurdle(), s.X).fit(**QUIET),
    "HurdleCountModel, negbin": lambda s: truncated_model.HurdleCountModel(
        s.hurdle(0.4), s.X, dist="negbin"
    ).fit(**QUIET),
    "BetaModel": _beta,
    "OrderedModel": _ordered,
    "MixedLM": lambda s: s.mixed(1.0),
    "MixedLM, slopes, ML": lambda s: s.mixed(1.0, 0.6, reml=False),
    "MixedLM, no variance": lambda s: s.mixed(0.0),
    "AutoReg": lambda s: sm.tsa.AutoReg(s.series([1, -0.5, 0.2]), 2, "ct", exog=s.X[["x"]]).fit(),
    "AutoReg, root near one": lambda s: sm.tsa.AutoReg(np.round(2 * s.series([1, -0.98])), 1).fit(),
    "ARIMA": lambda s: sm.tsa.ARIMA(
        s.series([1, -0.6], [1, 0.4]) + s.eta, s.X[["x", "z", "b", "c"]], (1, 0, 1)
    ).fit(),
    "ARIMA, differenced, gaps": lambda s: sm.tsa.ARIMA(
        _with_gaps(s.series([1, -1], [1, -0.8])), order=(0, 1, 1)
    ).fit(),
    "SARIMAX": lambda s: sm.tsa.SARIMAX(
        s.series(np.convolve([1, -0.5], [1, 0, 0, 0, -0.5])),
        order=(1, 0, 0),
        seasonal_order=(1, 0, 0, 4),
        trend="c",
    ).fit(**QUIET),
}


def fitted(make, rng, n):
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # statsmodels' own
        return make(Study(rng, n))

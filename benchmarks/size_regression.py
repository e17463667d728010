"""Size of `check_residuals` for each kind of model, and its power against planted faults.

Usage: python benchmarks/size_regression.py [samples a cell]
"""

import sys
import warnings
from functools import partial

import numpy as np
import statsmodels.api as sm
from common import in_parallel, print_table, rejection_rates
from scipy import linalg, special, stats
from statsmodels.stats.diagnostic import normal_ad

import scigof

FIXED = np.random.default_rng(0)
X = sm.add_constant(FIXED.normal(size=(100, 3)))
ETA = 0.3 * X[:, 1:].sum(axis=1)
MEAN = np.exp(1 + ETA)
HEAVY = sm.add_constant(FIXED.standard_t(1.5, size=(50, 25)))
DUMMIES = np.c_[np.ones(40), np.eye(40)[:, :9]]
FACTOR = np.eye(4)[np.arange(100) % 4]
LEVERAGED = sm.add_constant(np.clip(FIXED.standard_t(1.5, size=(50, 10)), -30, 30))
WEIGHTS = FIXED.uniform(0.2, 5, 100)
SIGMA = linalg.toeplitz(0.6 ** np.arange(100))
TRIALS = FIXED.integers(5, 30, 100)
LOG, FAMILIES = sm.families.links.Log(), sm.families


def ols(design, y):
    return sm.OLS(y, design).fit()


def glm(family, y, design=X):
    return sm.GLM(y, design, family=family).fit()


def binomial(successes):
    return glm(FAMILIES.Binomial(), np.c_[successes, TRIALS - successes])


def overdispersed(rng, size=2):
    return rng.poisson(MEAN * rng.gamma(size, 1 / size, 100))


RIGHT = {
    "OLS": lambda rng: ols(X, ETA + rng.normal(size=100)),
    "OLS, 25 heavy-tailed regressors, n = 50": lambda rng: ols(HEAVY, rng.normal(size=50)),
    "OLS, 9 one-row dummies, n = 40": lambda rng: ols(DUMMIES, rng.normal(size=40)),
    "OLS, factors only, response rounded to 0.5 sd": lambda rng: ols(
        FACTOR, np.round(FACTOR @ [0, 1.3, 2.1, 4.8] + 2 * rng.normal(size=100))
    ),
    "OLS, `dist=stats.t(4)`": lambda rng: ols(X, rng.standard_t(4, 100)),
    "OLS, `dist=stats.t`": lambda rng: ols(X, rng.standard_t(4, 100)),
    "WLS": lambda rng: sm.WLS(rng.normal(size=100) / np.sqrt(WEIGHTS), X, WEIGHTS).fit(),
    "GLS": lambda rng: sm.GLS(np.linalg.cholesky(SIGMA) @ rng.normal(size=100), X, SIGMA).fit(),
    "GLM Gaussian, log link": lambda rng: glm(FAMILIES.Gaussian(LOG), rng.normal(5 * MEAN)),
    "GLM Gamma": lambda rng: glm(FAMILIES.Gamma(LOG), rng.gamma(3, MEAN / 3)),
    "GLM Gamma, high leverage": lambda rng: glm(
        FAMILIES.Gamma(LOG), rng.gamma(3, 1, 50), LEVERAGED
    ),
    "GLM inverse Gaussian": lambda rng: glm(FAMILIES.InverseGaussian(LOG), rng.wald(MEAN, 10)),
    "GLM Poisson": lambda rng: glm(FAMILIES.Poisson(), rng.poisson(MEAN)),
    "GLM Poisson, high leverage": lambda rng: glm(
        FAMILIES.Poisson(), rng.poisson(5, 50), LEVERAGED
    ),
    "GLM negative binomial": lambda rng: glm(
        FAMILIES.NegativeBinomial(alpha=0.5), overdispersed(rng)
    ),
    "GLM binomial": lambda rng: binomial(rng.binomial(TRIALS, special.expit(ETA))),
    "Poisson": lambda rng: sm.Poisson(rng.poisson(MEAN), X).fit(disp=0),
    "NegativeBinomial": lambda rng: sm.NegativeBinomial(overdispersed(rng), X).fit(
        disp=0, maxiter=200
    ),
    "Logit": lambda rng: sm.Logit(rng.binomial(1, special.expit(ETA)), X).fit(disp=0),
    "Probit": lambda rng: sm.Probit(rng.binomial(1, special.ndtr(ETA)), X).fit(disp=0),
}
WRONG = {
    "OLS, skewed errors (gamma, shape 5)": lambda rng: ols(X, rng.gamma(5, size=100)),
    "OLS, heavy-tailed errors (t, 4 df)": lambda rng: ols(X, rng.standard_t(4, 100)),
    "Poisson, overdispersed (alpha 0.2)": lambda rng: glm(
        FAMILIES.Poisson(), overdispersed(rng, 5)
    ),
    "Poisson, 10% excess zeros": lambda rng: glm(
        FAMILIES.Poisson(), rng.poisson(MEAN) * (rng.random(100) > 0.1)
    ),
    "binomial, overdispersed": lambda rng: binomial(
        rng.binomial(TRIALS, special.expit(rng.normal(ETA, 0.4)))
    ),
    "Gamma fitted to lognormal data": lambda rng: glm(
        FAMILIES.Gamma(LOG), MEAN * rng.lognormal(0, 0.8, 100)
    ),
    "Logit, a quadratic term left out": lambda rng: sm.Logit(
        rng.binomial(1, special.expit(X[:, 1] ** 2 - 1)), X
    ).fit(disp=0),
}
ERRORS = {"OLS, `dist=stats.t(4)`": stats.t(4), "OLS, `dist=stats.t`": stats.t}


def trial(name, rng):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # statsmodels' own
        fit = (RIGHT | WRONG)[name](rng)
        peer = normal_ad(fit.resid_pearson)[1]
    check = partial(
        scigof.check_residuals, fit, dist=ERRORS.get(name), n_mc_samples=99, rng=rng, workers=1
    )
    return check(statistic="ad").pvalue, check().pvalue, peer


def row(count, name):
    rates, refused = rejection_rates(partial(trial, name), count, seed=list(name.encode()))
    return name, *map(float, rates), refused


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1500
    columns = ["ad", "Omnibus", "normal_ad", "fit refused"]
    print_table(["size", *columns], in_parallel(partial(row, count), RIGHT))
    print_table(["power", *columns], in_parallel(partial(row, count // 3), WRONG))

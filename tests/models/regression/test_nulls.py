"""Replicates are drawn from the fitted model, and refitted: one model gives one null."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import special, stats
from statsmodels.othermod.betareg import BetaModel

import scigof
from tests.models import zoo

# A refit takes up most of the residuals' mean, so this null is far wider without one.
SHIFT = scigof.CustomStatistic(lambda u: np.abs(special.ndtri(u).mean(axis=-1)))


def null_of(fit, statistic, seed, count=400):
    options = {"statistic": statistic, "n_mc_samples": count, "rng": seed, "workers": 1}
    return scigof.check_residuals(fit, **options).null_distribution


def assert_alike(first, second):
    assert stats.ks_2samp(first, second).pvalue > 1e-3


def test_weighted_least_squares_has_the_null_of_its_whitened_rows():
    rng = np.random.default_rng(0)
    design, root = sm.add_constant(rng.normal(size=40)), np.exp(rng.normal(size=40))
    y = rng.normal(size=40) / root
    weighted, whitened = sm.WLS(y, design, root**2), sm.OLS(y * root, design * root[:, None])
    assert_alike(null_of(weighted.fit(), "ad", 0), null_of(whitened.fit(), "ad", 1))


def test_the_general_refit_agrees_with_fisher_scoring():
    study = zoo.Study(np.random.default_rng(0), 80)
    y = study.counts(0.3) + study.counts(0.3)
    general, scored = (
        model(y, study.X).fit(**zoo.QUIET) for model in (sm.NegativeBinomialP, sm.NegativeBinomial)
    )
    assert_alike(null_of(general, SHIFT, 0), null_of(scored, SHIFT, 1))


def test_the_general_refit_agrees_with_statsmodels_own():
    rng = np.random.default_rng(0)
    design = sm.add_constant(np.linspace(-1, 1, 40))

    def refit(mean, precision):
        y = rng.beta(mean * precision, (1 - mean) * precision)
        fit = BetaModel(y, design).fit(**zoo.QUIET)
        return fit, y, fit.predict(), np.exp(fit.params[-1])

    fit, _, *fitted = refit(special.expit(design @ [0.3, 0.8]), 12)
    plain = [
        SHIFT.statistic(stats.beta.cdf(y, mean * precision, (1 - mean) * precision))
        for _, y, mean, precision in (refit(*fitted) for _ in range(50))
    ]
    assert_alike(null_of(fit, SHIFT, 0), plain)


def test_the_refit_of_a_series_agrees_with_statsmodels_own():
    """A fit leaves little correlation at its own lags, and so must that of a replicate."""
    rng = np.random.default_rng(0)

    def serial(y, count=1):
        fit = sm.tsa.AutoReg(y, 3, "n").fit()
        return scigof.check_model(fit, n_mc_samples=count, rng=0).components["serial"]

    # A shift of the null shows best at a middling statistic.
    y = sorted(rng.normal(size=(15, 22)), key=lambda each: serial(each).statistic)[7]
    observed, fit = serial(y, 1999), sm.tsa.AutoReg(y, 3, "n").fit()
    again = np.tile(y, (200, 1))  # least squares is conditional on the first three values
    for time in range(3, y.size):
        mean = again[:, time - 3 : time] @ fit.params[::-1]
        again[:, time] = rng.normal(mean, np.sqrt(fit.sigma2))
    larger = sum(serial(each).statistic >= observed.statistic for each in again)
    assert stats.binomtest(larger, len(again), observed.pvalue).pvalue > 1e-3


def test_a_covariate_of_the_groups_is_judged_by_their_spread():
    """With the variances known, the curve along it is a score test, whatever their ratio."""
    rng = np.random.default_rng(0)
    groups = np.arange(240) // 4
    design = sm.add_constant(rng.normal(size=60)[groups])
    effects, errors = rng.normal(size=60)[groups], rng.normal(size=240)
    errors -= (np.bincount(groups, errors) / 4)[groups]  # so the groups' means keep their pattern
    parts = [
        scigof.check_model(
            sm.MixedLM(spread * effects + errors, design, groups).fit(), n_mc_samples=1999, rng=0
        ).components["mean: x1"]
        for spread in (1, 8)
    ]
    assert parts[1].statistic == pytest.approx(parts[0].statistic, rel=1e-2)
    assert parts[1].pvalue == pytest.approx(parts[0].pvalue, abs=0.02)

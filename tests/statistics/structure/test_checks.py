"""Each check of a model against its plain definition, or against statsmodels' own test."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats

import scigof
from tests.models import faults

QUICK = {"n_mc_samples": 99, "rng": 0}


@pytest.mark.parametrize("name", faults.GLARING)
def test_a_glaring_misfit_is_seen_by_its_own_check(name):
    result = scigof.check_model(faults.glaring(name, np.random.default_rng(1)), **QUICK)
    key = faults.GLARING[name][1]
    assert result.components[key].adjusted_pvalue <= 0.05
    assert result.findings[0].kind.replace("mean", "waves") == key
    title = result.plot("term", level=0.5).get_title("left")
    assert title.replace("mean", "waves").startswith(key)


def test_many_cells_give_the_sum_of_squares_of_the_analysis_of_variance():
    fit = faults.glaring(next(n for n in faults.GLARING if "cell" in n), np.random.default_rng(0))
    full = smf.ols("y ~ a * b", fit.model.data.frame).fit()
    # In a balanced design, each cell's weight is one half.
    expected = (fit.ssr - full.ssr) / (fit.ssr / fit.nobs) / 2 / 2
    found = scigof.check_model(fit, **QUICK).components["interaction: a, b"].statistic
    assert found == pytest.approx(expected)


def test_checks_in_time_are_autocorrelations():
    rng = np.random.default_rng(0)
    fit = sm.OLS(rng.normal(size=20), np.ones(20)).fit()
    parts = scigof.check_model(fit, order=True, **QUICK).components
    of_values, of_sizes = (
        sm.tsa.acf(z, adjusted=True, nlags=7) * np.sqrt(20 - np.arange(8))
        for z in (fit.resid, np.abs(fit.resid))
    )
    assert parts["season"].statistic == pytest.approx(of_values[7] ** 2 / 2)
    weights = 0.7 ** np.arange(4)
    assert parts["volatility"].statistic == pytest.approx(
        of_sizes[1:5] @ weights / np.linalg.norm(weights)
    )


def test_the_zero_part_is_a_score_test_of_the_zeros():
    rng = np.random.default_rng(0)
    g = np.arange(400) % 2
    y = rng.poisson(3, 400) * (rng.random(400) > 0.2 + 0.1 * g)
    fit = sm.ZeroInflatedPoisson(y, sm.add_constant(pd.Series(g, name="g"))).fit(disp=0)
    chances = fit.predict(which="prob")[:, 0]
    variances = chances * (1 - chances)
    centred = g - variances @ g / variances.sum()
    score = ((y == 0) - chances) @ centred / np.sqrt(variances @ centred**2)
    found = scigof.check_model(fit, **QUICK).components["zero part: g"].statistic
    assert found == pytest.approx(score**2 / 2 / 1.05, abs=0.01)


def test_waves_do_not_depend_on_the_units_or_the_spacing_of_a_term():
    rng = np.random.default_rng(0)
    x, y = rng.random(200), rng.normal(size=200)
    X = pd.DataFrame({"const": 1.0, "x": x})
    first, second = (
        scigof.check_model(sm.OLS(response, design).fit(), **QUICK).components["waves: x"]
        for response, design in ((y, X), (1e6 * y + x, X.assign(x=1e-4 * x + 7)))
    )
    assert first.statistic == pytest.approx(second.statistic, rel=1e-4)


@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [({}, "pass `order`", "seasons"), ({"order": True}, "other than 7, 12, 24", "pass `order`")],
)
def test_a_note_says_what_is_not_checked(options, said, unsaid):
    fit = sm.OLS(stats.norm.rvs(size=60, random_state=0), np.ones(60)).fit()
    note = scigof.check_model(fit, **options, **QUICK).notes[-1]
    assert said in note
    assert unsaid not in note

import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import scigof
from tests.helpers import grid

X = pd.Series(np.round(grid(stats.gamma(2), 60), 1), name="wait")


@pytest.fixture(scope="module")
def result():
    return scigof.goodness_of_fit("lognorm", X, known_params={"loc": 0}, n_mc_samples=999, rng=0)


def test_the_printout(result):
    s, _, scale = result.fit_result.params
    assert repr(result) == str(result)
    assert str(result).splitlines() == [
        "Anderson-Darling test",
        "---------------------",
        "data:       wait, n = 60",
        "hypothesis: lognorm",
        "known:      loc = 0",
        f"estimated:  s = {s:.6g}, scale = {scale:.6g}",
        f"statistic:  {result.statistic:.5g}",
        f"p-value:    {result.pvalue:.4f} (standard error {result.pvalue_se:.2g})",
        "method:     parametric bootstrap, 999 simulations",
        f"note:       rounded to step 0.1; {60 - X.nunique()} ties",
    ]


def test_users_text_stays_text_in_html():
    page = scigof.Omnibus().test("norm", X.rename("<script>&"), n_mc_samples=19)._repr_html_()
    assert "&lt;script&gt;&amp;" in page
    assert "<script>" not in page


def test_it_is_frozen_and_flattens_to_json(result):
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0.5
    row = json.loads(json.dumps(scigof.Omnibus().test("norm", X, n_mc_samples=19).to_dict()))
    assert {"pvalue", "param_loc", "r2_max_pvalue"} <= row.keys()
    assert not any(isinstance(value, list | dict) for value in row.values())


def test_critical_values_agree_with_pvalues(result):
    assert (
        result.critical_value(result.pvalue)
        < result.statistic
        <= result.critical_value(result.pvalue - 1e-3)
    )
    lower = scigof.Filliben().test("norm", X, n_mc_samples=999, rng=0)
    assert np.sum(lower.null_distribution <= lower.critical_value(0.05)) == 50
    with pytest.raises(ValueError, match="at least 9999"):
        result.critical_value(1e-4)

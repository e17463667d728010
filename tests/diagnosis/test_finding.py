import pickle

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import special, stats

import scigof
from tests.helpers import grid
from tests.release.test_release import stored, stored_again

QUICK = {"n_mc_samples": 99, "rng": 0}


def test_only_a_rejected_result_has_findings():
    assert scigof.Adaptive().test("norm", grid(stats.norm(), 80), **QUICK).findings == ()
    assert scigof.Adaptive().test("norm", [1, 2, 4, np.nan], nan_policy="propagate").findings == ()
    result = scigof.Adaptive().test("norm", grid(stats.gamma(2), 200), **QUICK)
    assert result.findings[0].kind == "skew"
    assert result.findings[0].text in " ".join(str(result).split())


def test_findings_are_stored_where_the_model_cannot_be():
    result = scigof.Adaptive().test(lambda x: special.ndtr(x), grid(stats.norm(1), 80), **QUICK)
    assert [each.kind for each in pickle.loads(pickle.dumps(result)).findings] == ["shift"]


def test_a_models_findings_are_stored():
    x, errors = np.random.default_rng(0).normal(size=(2, 200))
    result = scigof.check_model(sm.OLS(x * x + errors, sm.add_constant(x)).fit(), **QUICK)
    opened = pickle.loads(pickle.dumps(result))
    assert opened.findings[0].kind == "mean: x1"
    np.testing.assert_equal(opened.findings, result.findings)
    assert str(opened) == str(result)


@pytest.mark.parametrize("load", [stored, stored_again])
def test_the_sentences_of_an_older_release_become_findings(load):
    first, second = load("0.2.0", "results", "check_model, OLS, curved").findings
    assert (first.kind, second.kind) == ("mean: x", "spread: x")
    assert first[2:] == ("the mean bends along `x`", "try a spline or a square")
    assert load("0.2.0", "results", "check_model, OLS").findings == ()

"""`mend` on one sample."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import scigof
from tests.diagnosis.sample import typed
from tests.helpers import grid

NORMAL = np.random.default_rng(0).permutation(grid(stats.norm(50, 10), 300))
FAULTS = {"skew": np.exp(NORMAL / 10), "pile": NORMAL.clip(max=58), "cut": NORMAL[NORMAL > 43]}


def run(dist, data, **options):
    return scigof.Adaptive().test(dist, data, n_mc_samples=39, rng=0, **options)


@pytest.mark.parametrize("kind", FAULTS)
def test_the_mended_fit_passes_and_nothing_else_changes(kind):
    data = pd.Series([*FAULTS[kind], np.nan], name="load")
    before, result = data.copy(), run("norm", data, nan_policy="omit")
    printout, mended = str(result), result.mend()
    assert result.findings[0].kind == kind
    assert scigof.check_model(mended, n_mc_samples=39, rng=0).pvalue > 0.2
    assert "load" in str(mended)
    pd.testing.assert_series_equal(data, before)
    assert str(result) == printout


@pytest.mark.parametrize("kind", FAULTS)
def test_a_stored_result_mends_alike(kind):
    result = run("norm", FAULTS[kind])
    assert str(pickle.loads(pickle.dumps(result)).mend()) == str(result.mend())


def test_a_result_stored_without_its_law_says_that_it_cannot_mend():
    result = run(lambda x: special.ndtr(x), grid(stats.norm(1), 80))
    with pytest.raises(ValueError, match="can no longer mend"):
        pickle.loads(pickle.dumps(result)).mend()


def test_a_window_is_added_to_the_one_that_was_given():
    x = grid(stats.norm(50, 10), 2000)
    data = scigof.Observations(x[(x > 30) & (x < 58)], truncation=(30, np.inf))
    result = run("norm", data)
    typed.assert_advice_runs(result, "norm", data, None)
    assert tuple(result.mend().params) == pytest.approx((50, 10), rel=0.02)


@pytest.mark.parametrize(
    ("data", "index", "message"),
    [
        (NORMAL, 0, "nothing to mend"),
        (FAULTS["skew"], 1, "must be from 0 to 0"),
        (np.append(NORMAL, 482), 0, "no change that scigof can make: check how it arose"),
    ],
)
def test_errors_say_why(data, index, message):
    with pytest.raises(ValueError, match=message):
        run("norm", data).mend(index)

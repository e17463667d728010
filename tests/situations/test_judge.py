"""The judge of sizes, on p-values whose law is known."""

import re
import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from tests.helpers import LEAST_TRIALS, assert_size, size_faults
from tests.situations import study

FEWEST = round(study.POOLED_TRIALS * (1 - study.MOST_REFUSED))


def with_size(size, rng, count, simulations=19):
    """P-values that are wrong at level 0.05 and right from 0.25 on, the hardest kind to see."""
    pvalues = np.interp(rng.random(count), [0, size, 0.25, 1], [0, 0.05, 0.25, 1])
    return np.ceil(pvalues * (simulations + 1)) / (simulations + 1)


def share_faulted(draw, repeats=200, **options):
    rng = np.random.default_rng(0)
    return np.mean([bool(size_faults(draw(rng), **options)) for _ in range(repeats)])


@pytest.mark.parametrize(("size", "count"), [(0.08, FEWEST), (0.02, FEWEST), (0.15, LEAST_TRIALS)])
def test_a_wrong_size_is_caught(size, count):
    assert share_faulted(lambda rng: with_size(size, rng, count)) >= 0.92


@pytest.mark.parametrize("simulations", [19, 39, 9999])
def test_a_right_size_passes(simulations):
    assert share_faulted(lambda rng: with_size(0.05, rng, FEWEST, simulations)) <= 0.01


def test_the_fewest_trials_have_a_lower_limit():
    pvalues = np.maximum((np.arange(LEAST_TRIALS) + 0.5) / LEAST_TRIALS, 0.1)
    (fault,) = size_faults(pvalues)
    assert "level 0.05 is 0.000" in fault
    with pytest.raises(ValueError, match="too few"):
        assert_size(lambda rng: rng.random(), LEAST_TRIALS - 1)


def test_a_shift_that_spares_the_tail_is_caught():
    def draw(rng):
        return np.interp(rng.random(400), [0, 0.05, 0.35, 1], [0, 0.05, 0.5, 1])

    assert share_faulted(draw, 50) >= 0.95


def test_a_conservative_route_has_both_limits():
    def shifted(size):
        shift = stats.norm.isf(size) - stats.norm.isf(0.05)
        return lambda rng: stats.norm.cdf(rng.normal(shift, 1, 400))

    assert share_faulted(shifted(0.025), 50) >= 0.9
    assert share_faulted(shifted(0.025), 50, least_size=0.015) <= 0.02
    assert share_faulted(shifted(0.003), 50, least_size=0.015) >= 0.95
    assert share_faulted(shifted(0.11), 50, least_size=0.015) >= 0.95


@pytest.mark.parametrize(
    ("trial", "message"),
    [
        (lambda rng: np.nan, "between 0 and 1"),
        (lambda rng: (rng.random(), rng.random() ** 2), "column 1"),
    ],
)
def test_no_column_hides_among_the_others(trial, message):
    with pytest.raises(AssertionError, match=message):
        assert_size(trial, 400)


def test_no_case_hides_in_a_pool():
    with pytest.raises(AssertionError, match="case 7"):
        assert_size(lambda rng, case: 1.0 if case == 7 else rng.random(), 400, cases=range(20))


def kind(size=0.05, refused=0.0, lost=0):
    def call(n_mc_samples, rng, workers):
        if rng.random() < refused:
            raise ValueError("no fit")
        if lost:
            warnings.warn("some replicates could not be fitted", stacklevel=1)
        kept = n_mc_samples - lost
        pvalue = with_size(size, rng, 1, kept)[0]
        return SimpleNamespace(pvalue=pvalue, n_simulations=kept, n_failed=lost)

    return lambda rng: call


@pytest.mark.parametrize(
    ("odd", "message"),
    [
        (kind(), None),
        (kind(size=0.2), "odd: the size at level 0.05"),
        (kind(refused=0.15), "odd: .* trials were refused, such as .*no fit"),
        (kind(lost=2), "odd: 10.5% of the replicates were lost"),
    ],
    ids=["sound", "size", "refusals", "lost replicates"],
)
def test_a_study_names_the_route_at_fault(odd, message):
    kinds = {"sound": {"a": kind(), "b": kind()}, "odd": {"c": odd}}
    found = study.pooled_faults(study.run(kinds, {"sound": 1400, "odd": 200}), {})
    assert any(re.match(message, fault) for fault in found) if message else not found


@pytest.mark.parametrize("counts", [{"a": 800, "b": 700}, {"a": 1500, "b": 100}])
def test_a_study_too_small_to_fail_is_refused(counts):
    trials = [study.Trial(route, "", k, 0.5) for route in counts for k in range(counts[route])]
    with pytest.raises(ValueError, match="needs"):
        study.pooled_faults(trials, {})

import numpy as np
import pytest
from scipy import stats

import scigof
from tests.helpers import assert_size, grid


def test_components_are_the_single_tests_on_the_same_replicates():
    x = np.random.default_rng(0).standard_t(5, 60)
    result = scigof.Omnibus().test("norm", x, n_mc_samples=499, rng=1)
    assert list(result.components) == ["r2", "za", "r2 avg", "r2 max"]
    nulls = []
    for name, part in result.components.items():
        alone = scigof.goodness_of_fit("norm", x, statistic=name, n_mc_samples=499, rng=1)
        assert part == pytest.approx((alone.statistic, alone.pvalue))
        nulls.append(np.r_[alone.statistic, alone.null_distribution])
    smallest = np.min([stats.rankdata(-null, "max") for null in nulls], axis=0)
    assert (
        np.sum(smallest < smallest[0])
        < 500 * result.pvalue + 1e-9
        <= np.sum(smallest <= smallest[0]) + 1e-6
    )
    assert result.statistic == pytest.approx(-np.log10(smallest[0] / 500), abs=1e-4)


def test_one_glaring_component_reaches_the_least_pvalue():
    x = np.r_[grid(stats.uniform, 80), np.linspace(0.5, 0.5001, 12)]
    result = scigof.Omnibus().test(stats.uniform(), x, n_mc_samples=199, rng=0)
    assert result.components["za"].pvalue > 0.1
    assert result.pvalue == 1 / 200


def test_size_with_mixed_directions_and_repeats():
    test = scigof.Omnibus(
        ["filliben", "ks max", "ks max", scigof.CustomStatistic(lambda u: u[..., -1])]
    )
    assert_size(
        lambda rng: test.test("norm", rng.normal(size=20), n_mc_samples=39, rng=rng).pvalue, 500
    )
    assert len(test.test("norm", [1.0, 2.5, 4.0, 9.0], n_mc_samples=9).components) == 4

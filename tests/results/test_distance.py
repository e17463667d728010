import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import scigof
from tests.helpers import grid, quick_only


def distance(dist, x, **options):
    return scigof.goodness_of_fit(dist, x, n_mc_samples=1, **options).distance


def test_the_estimate_is_kuipers_statistic():
    x = np.random.default_rng(0).gamma(3, size=80)
    assert distance("norm", x).estimate == pytest.approx(
        scigof.Kuiper().test("norm", x, n_mc_samples=1).statistic
    )


@pytest.mark.parametrize("truth", [stats.norm(), stats.gamma(5), stats.t(3)])
@pytest.mark.parametrize("step", quick_only([1e-12, 0.5], [0.5]))
def test_the_interval_covers_the_fitted_laws_distance(truth, step):
    rng, covered = np.random.default_rng(0), []
    edges = np.arange(-40, 40, max(step, 0.005)) + step / 2
    for _ in range(60):
        x = np.round(truth.rvs(400, random_state=rng) / step) * step
        result = scigof.goodness_of_fit("norm", x, n_mc_samples=1)
        true = np.ptp(truth.cdf(edges) - stats.norm.cdf(edges, *result.fit_result.params))
        covered.append(result.distance.low <= true <= result.distance.high)
    assert np.mean(covered) >= 0.95


def test_cells_are_not_counted_as_misfit():
    x = np.round(grid(stats.norm, 10_000))
    binned = scigof.Observations.binned(*np.histogram(x, np.arange(-4.5, 5)))
    for dist, data in (
        (stats.norm(), x),
        ("norm", binned),
        ("poisson", grid(stats.poisson(2), 10_000)),
    ):
        assert distance(dist, data).estimate < 1e-3


def test_it_is_printed_in_one_line():
    result = scigof.goodness_of_fit("norm", grid(stats.t(60), 200_000))
    (line,) = [line for line in str(result).splitlines() if line.startswith("distance")]
    assert line.endswith(" percentage points (95% confidence)")
    assert result.to_dict()["distance_high"] == result.distance.high < 0.01


def test_where_it_is_not_defined():
    x = grid(stats.norm, 30)
    assert distance("norm", scigof.Observations.right_censored(np.minimum(x, 1), x > 1)) is None
    assert distance("norm", np.r_[x, np.nan], nan_policy="propagate") is None
    assert scigof.check_residuals(sm.OLS(x, np.ones(30)).fit(), n_mc_samples=1).distance is None

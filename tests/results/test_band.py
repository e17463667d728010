import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import scigof
from scigof._nulls.engine import Engine
from scigof._results import band

DESIGN = np.random.default_rng(0).standard_t(2, (40, 8))


@pytest.mark.parametrize("work", [0, 1e6], ids=["fewest replicates", "more"])
@pytest.mark.parametrize(
    "run",
    [
        lambda rng: scigof.goodness_of_fit(stats.norm(), rng.normal(size=30), n_mc_samples=1),
        lambda rng: scigof.goodness_of_fit("norm", rng.normal(size=250), n_mc_samples=1),
        lambda rng: scigof.goodness_of_fit("expon", rng.exponential(size=30), n_mc_samples=1),
        lambda rng: scigof.goodness_of_fit("norm", np.round(rng.normal(0, 3, 50)), n_mc_samples=1),
        lambda rng: scigof.goodness_of_fit("poisson", rng.poisson(5, 50), n_mc_samples=1),
        lambda rng: scigof.check_residuals(
            sm.OLS(rng.normal(size=40), DESIGN).fit(), n_mc_samples=1
        ),
    ],
    ids=["known", "fitted", "edge", "rounded", "counts", "regression"],
)
def test_coverage(run, work, monkeypatch):
    monkeypatch.setattr(band, "_WORK", work)
    rng, covered = np.random.default_rng(0), 0
    for _ in range(100):
        model = run(rng)._context.model
        bounds = band.simultaneous_band(model, 0.9, Engine(rng))
        u = model.observed().spread.values[0, bounds.ranks]
        covered += ((bounds.lower <= u) & (u <= bounds.upper)).all()
    least, most = stats.binom.interval(0.999, 100, 0.9)
    assert least <= covered <= most

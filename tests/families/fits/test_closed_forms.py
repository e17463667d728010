"""The estimators that have a formula, against that formula."""

import numpy as np
import pytest
from scipy import stats

import scigof

X = np.random.default_rng(0).gamma(3, size=12)
N = X.size


def fitted(name, x, known):
    return scigof.goodness_of_fit(name, x, known_params=known, n_mc_samples=1, rng=0).fit_result


@pytest.mark.parametrize(
    ("name", "known", "scale"),
    [
        ("norm", {}, X.std(ddof=1)),
        ("norm", {"loc": 2}, np.sqrt(np.mean((X - 2) ** 2))),
        ("laplace", {}, np.abs(X - np.median(X)).mean()),
        ("expon", {}, (X.mean() - X.min()) * N / (N - 1)),
        ("expon", {"loc": -1}, X.mean() + 1),
        ("uniform", {}, np.ptp(X) * (N + 1) / (N - 1)),
        ("uniform", {"loc": -1}, (X.max() + 1) * (N + 1) / N),
    ],
)
def test_scales(name, known, scale):
    assert fitted(name, X, known).params.scale == pytest.approx(scale)


@pytest.mark.parametrize("loc", [0, 3, -2])
@pytest.mark.parametrize(
    ("name", "known"), [("poisson", {}), ("geom", {}), ("binom", {"n": 20}), ("nbinom", {"n": 4})]
)
def test_counts_are_fitted_by_their_mean_beyond_a_known_shift(name, known, loc):
    x = np.ceil(X) + loc
    params = fitted(name, x, {**known, "loc": loc}).params
    assert getattr(stats, name).mean(*params) == pytest.approx(x.mean())

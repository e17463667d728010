"""The batched incomplete gamma function, and the CDFs that use it, against SciPy's."""

import numpy as np
import pytest
from scipy import special, stats

from scigof._families.batched import family_of
from scigof._families.incomplete_gamma import lower_gamma, upper_gamma


@pytest.mark.parametrize("in_order", [True, False])
def test_every_shape_and_both_tails(in_order):
    rng = np.random.default_rng(0)
    a = np.geomspace(1e-3, 500, 120)[:, None]
    x = np.hstack([special.gammaincinv(a, rng.random(80)), a * np.geomspace(1e-30, 40, 60)])
    x = np.sort(x) if in_order else rng.permuted(x, axis=1)
    x[:, :3] = 0, np.inf, np.nan
    a[7] = np.nan
    for shape in (a, 2.5):
        np.testing.assert_allclose(lower_gamma(shape, x), special.gammainc(shape, x), 1e-12, 1e-290)
        np.testing.assert_allclose(upper_gamma(shape, x), special.gammaincc(shape, x), 1e-9)


@pytest.mark.parametrize("name", ["gamma", "chi2", "gennorm", "invgamma", "nakagami"])
def test_a_batch_of_members(name):
    dist, shapes = getattr(stats, name), np.geomspace(0.3, 30, 100)[:, None]
    x = np.c_[np.full(100, -3.0), dist.ppf(special.expit(np.linspace(-20, 20, 99)), shapes, 1, 2)]
    with np.errstate(all="ignore"):
        found = family_of(dist).cdf(x, (shapes, 1.0, 2.0))
    np.testing.assert_allclose(found, dist.cdf(x, shapes, 1, 2), 1e-9)

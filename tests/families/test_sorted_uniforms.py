"""Long samples that are drawn in order have the law of sorted ones."""

import numpy as np
import pytest
from scipy import stats

from scigof._families.batched import family_of
from scigof._families.sorted_uniforms import LONG_ROW


@pytest.mark.parametrize(
    "law",
    [
        stats.norm(3, 2),
        stats.expon(3, 2),
        stats.uniform(3, 2),
        stats.lognorm(0.7, 3, 2),
        stats.weibull_min(1.5, 3, 2),
    ],
    ids=lambda law: law.dist.name,
)
def test_order_statistics_are_beta(law):
    n = LONG_ROW
    x = family_of(law.dist).sorted_sample(np.random.default_rng(0), (500, n), law.args)
    assert (np.diff(x) > 0).all()
    for k in (1, 2, n // 2, n):
        assert stats.kstest(law.cdf(x[:, k - 1]), stats.beta(k, n + 1 - k).cdf).pvalue > 1e-3

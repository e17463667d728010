"""Plain definitions and checks that many test files share."""

import json
from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import strategies as st
from scipy import stats

DATA = Path(__file__).parent / "reference"
R_VALUES = json.loads((DATA / "r_values.json").read_text())
LOG_STATISTICS = ["ad", "w2", "r2", "za"]
PAPER_STATISTICS = [*LOG_STATISTICS, "cvm", "ks"]
CIRCULAR_STATISTICS = [*PAPER_STATISTICS, "zc", "zk", "kuiper", "watson"]


def grid(dist, n):
    """A perfect sample."""
    return dist.ppf((np.arange(n) + 0.5) / n)


def column(key):
    dataset, name = key.split(".")
    return getattr(sm.datasets, dataset).load_pandas().data[name]


def spacings(most=30):
    """A strategy for the n + 1 spacings of a sample."""
    return st.lists(st.floats(1e-3, 1), min_size=3, max_size=most).map(
        lambda d: np.array(d) / sum(d)
    )


def definition(name, u, rest=None):
    """The statistic of sorted uniforms (and their complements), straight from its formula."""
    n = len(u)
    rest = 1 - u if rest is None else rest
    i = np.arange(1, n + 1, dtype=u.dtype)
    mu, a = i / (n + 1), (i - 0.5) / n
    lower, upper = np.log(u), np.log(rest)
    deviance = -2 * (mu * (lower - np.log(mu)) + (1 - mu) * (upper - np.log(1 - mu)))
    above, below = (i / n - u).max(), (u - (i - 1) / n).max()
    cvm = 1 / (12 * n) + np.sum((u - a) ** 2)
    return {
        "ad": lambda: -n - np.sum((2 * i - 1) / n * (lower + upper[::-1])),
        "w2": deviance.sum,
        "r2": lambda: np.sum(deviance / (mu * (1 - mu))) / (2 * np.sum(1 / i)),
        "za": lambda: -np.sum(lower / (n - i + 0.5) + upper / (i - 0.5)),
        "zc": lambda: np.sum((upper - lower - np.log((n - 0.5) / (i - 0.75) - 1)) ** 2),
        "zk": lambda: n * np.max(a * (np.log(a) - lower) + (1 - a) * (np.log(1 - a) - upper)),
        "cvm": lambda: cvm,
        "watson": lambda: cvm - n * (u.mean() - 0.5) ** 2,
        "ks": lambda: max(above, below),
        "kuiper": lambda: above + below,
    }[name]()


def rotation_by_definition(name, gaps, c):
    """T_c from the n + 1 spacings."""
    rolled = np.roll(gaps, -c)
    return definition(name, np.cumsum(rolled)[:-1], np.cumsum(rolled[::-1])[-2::-1])


def assert_size(trial, count, seed=0, conservative=False):
    """Check the rejection rates of `trial(rng)` at 0.05 and 0.25, within 99.9% limits.

    The second level catches a shift of the whole null that the first is too rare to show. A route
    that the docs call `conservative` is held to the upper limits only.
    """
    seeds = np.random.SeedSequence(seed).spawn(count)
    pvalues = np.array([trial(np.random.default_rng(each)) for each in seeds])
    assert ((pvalues >= 0) & (pvalues <= 1)).all()
    for level in (0.05, 0.25):
        least, most = stats.binom.interval(0.999, count, level)
        rejections = (pvalues <= level).sum(axis=0)
        assert np.all(rejections <= most), (level, rejections / count)
        assert conservative or np.all(rejections >= least), (level, rejections / count)


def quick_only(cases, quick):
    """Mark every case of a study slow, but for those that are `quick`."""
    return [
        pytest.param(
            *(case if isinstance(case, tuple) else [case]),
            marks=() if case in quick else pytest.mark.slow,
        )
        for case in cases
    ]

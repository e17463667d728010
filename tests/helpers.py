"""Plain definitions and checks that many test files share."""

import hashlib
import itertools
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
RISK = 0.002  # the chance that a study faults a sound route
LEAST_TRIALS = 200  # with fewer, a size of 0.12 can pass, and so can one of 0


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


def size_faults(pvalues, least_size=0.05, risk=RISK):
    """Say how these p-values of true hypotheses are not uniform; nothing, if they may be.

    Each column is judged by its rejection rates at three levels, and by its mean, which shows a
    shift of the whole null soonest. Uniform p-values are faulted with a chance of at most `risk`.

    P-values are first rounded up to twentieths. That gives continuous ones, and those from 19, 39,
    199 or 9999 simulations, one and the same law.

    A conservative route states its `least_size` at level 0.05. Its p-values may then be as large
    as those whose CDF is the power of the level that passes through this point.
    """
    pvalues = np.asarray(pvalues, dtype=float).reshape(len(pvalues), -1)
    if not ((pvalues >= 0) & (pvalues <= 1)).all():
        return ["some p-values are not between 0 and 1"]
    (count, columns), faults = pvalues.shape, []
    twentieths = np.maximum(np.ceil(20 * pvalues - 1e-9), 1)
    steps = np.arange(21)
    uniform, cautious = steps / 20, (steps / 20) ** (np.log(least_size) / np.log(0.05))

    def compare(what, found, low, high):
        faults.extend(
            f"{what} is {value:.3f}, outside {low:.3f} to {high:.3f} ({count} trials"
            + (f", column {column})" if columns > 1 else ")")
            for column, value in enumerate(found)
            if not low <= value <= high
        )

    # Level 0.05 takes half of the risk, and the three other checks share the rest.
    main, other = risk / columns / 4, risk / columns / 12
    for step, tail in ((1, main), (5, other), (10, other)):
        compare(
            f"the size at level {step / 20}",
            (twentieths <= step).sum(axis=0) / count,
            stats.binom.ppf(tail, count, cautious[step]) / count,
            stats.binom.isf(tail, count, uniform[step]) / count,
        )
    margin = stats.norm.isf(other) / np.sqrt(12 * count)
    low, high = (np.diff(cdf) @ (steps[1:] - 0.5) / 20 for cdf in (uniform, cautious))
    compare("the mean", (twentieths.mean(axis=0) - 0.5) / 20, low - margin, high + margin)
    return faults


def assert_size(trial, count, seed=0, least_size=0.05, cases=None):
    """Check that `trial(rng)`, a p-value or several, is uniform; see `size_faults`.

    With `cases`, it is ``trial(rng, case)``. They take turns, and `count` is their total. Each is
    also judged alone, which shows a gross fault that the pool would dilute.
    """
    if count < LEAST_TRIALS:
        raise ValueError(f"{count} trials are too few to fail; pool cases to get {LEAST_TRIALS}.")
    arguments = [()] if cases is None else [(case,) for case in cases]
    rngs = map(np.random.default_rng, np.random.SeedSequence(seed).spawn(count))
    pvalues = [trial(rng, *own) for rng, own in zip(rngs, itertools.cycle(arguments))]
    faults, width = size_faults(pvalues, least_size), len(arguments)
    for place, case in enumerate(cases if width > 1 else []):
        own = size_faults(pvalues[place::width], least_size, RISK / width / 4)
        faults += [f"case {case}: {fault}" for fault in own]
    assert not faults, "; ".join(faults)


def pooled_and_alone(cases):
    """Run a test with all the `cases` as its ``cases``; and, marked slow, with each alone."""
    cases = list(cases)
    alone = [pytest.param([case], id=str(case), marks=pytest.mark.slow) for case in cases]
    return pytest.mark.parametrize("cases", [pytest.param(cases, id="pooled"), *alone])


def quick_only(cases, quick):
    """Mark every case of a study slow, but for those that are `quick`."""
    return [
        pytest.param(
            *(case if isinstance(case, tuple) else [case]),
            marks=() if case in quick else pytest.mark.slow,
        )
        for case in cases
    ]


def seeded_part(cases, count, always=()):
    """Mark every case of a sweep slow, but for a fixed random `count` and those kept `always`.

    Cases are chosen by a hash of their `repr`, so use names or plain values. The part is then the
    same on every worker, and a new case displaces at most one other.
    """
    cases, always = list(cases), list(always)
    if unknown := [case for case in always if case not in cases]:
        raise ValueError(f"These are not among the cases: {unknown}.")
    if any(" at 0x" in repr(case) for case in cases):
        raise ValueError("A case's repr holds an address, which differs between runs; use names.")
    others = [case for case in cases if case not in always]
    others.sort(key=lambda case: hashlib.sha256(repr(case).encode()).digest())
    return quick_only(cases, [*always, *others[:count]])

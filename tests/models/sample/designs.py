"""Ways to record Weibull lifetimes. The tests and a benchmark share them."""

import numpy as np
from scipy import stats

from scigof import Observations

TRUTH = stats.weibull_min(1.5, scale=20)
ZERO = {"loc": 0}


def _limits(rng, n, share):
    """Random limits that censor this share of the values."""
    return TRUTH.rvs(n, random_state=rng) * (1 / share - 1) ** (1 / 1.5)


def _stopped(x, limit, record, **options):
    return Observations.right_censored(record(np.minimum(x, limit)), x > limit, **options)


def type_1(rng, n, share, record):
    return _stopped(TRUTH.rvs(n, random_state=rng), TRUTH.isf(share), record)


def type_2(rng, n, share, record):
    x = TRUTH.rvs(n, random_state=rng)
    return _stopped(x, np.sort(x)[round(n * (1 - share)) - 1], record)


def random(rng, n, share, record):
    return _stopped(TRUTH.rvs(n, random_state=rng), _limits(rng, n, share), record)


def detection_limits(rng, n, share, record):
    x = TRUTH.rvs(n, random_state=rng)
    limits = rng.choice(np.round(TRUTH.ppf(share + np.array([-0.1, 0, 0.1]))), n)
    return Observations.left_censored(record(np.maximum(x, limits)), x <= limits)


def schedule(rng, n, share, record):
    edges = np.append(np.unique(record(np.linspace(0, TRUTH.isf(share), 7))), np.inf)
    return Observations.binned(*np.histogram(TRUTH.rvs(n, random_state=rng), edges))


def schedule_with_dropouts(rng, n, share, record):
    x, last = TRUTH.rvs(n, random_state=rng), 4 * np.ceil(_limits(rng, n, share) / 4)
    end = 4 * np.ceil(x / 4)
    return Observations(np.where(x > last, last, end - 4), np.where(x > last, np.inf, end))


def one_inspection(rng, n, share, record):
    x, times = TRUTH.rvs(n, random_state=rng), np.maximum(record(_limits(rng, n, share)), 1)
    return Observations(np.where(x > times, times, -np.inf), np.where(x > times, np.inf, times))


def truncated(rng, n, share, record):
    x, low = record(TRUTH.rvs(30 * n, random_state=rng)), np.round(TRUTH.ppf(share))
    return Observations(x[x >= low][:n], truncation=(low, np.inf))


def late_entry(rng, n, share, record):
    x, entry = TRUTH.rvs(10 * n, random_state=rng), np.round(rng.uniform(0, 15, 10 * n))
    x, entry = (each[record(x) >= entry][:n] for each in (x, entry))
    return _stopped(x, entry + _limits(rng, n, share), record, truncation=(entry, np.inf))


DESIGNS = {
    design.__name__: design
    for design in (
        type_1,
        type_2,
        random,
        detection_limits,
        schedule,
        schedule_with_dropouts,
        one_inspection,
        truncated,
        late_entry,
    )
}


def sample(name, rng, n, share, rounded):
    return DESIGNS[name](rng, n, share, np.round if rounded else np.asarray)


ROUND = {"nearest": np.round, "down": np.floor, "up": np.ceil}


def in_whole_units(rng, n, limits, direction, late, law, common=False, stated=False):
    """Return lifetimes from `law`, whose limits and entry times have the reading `limits`."""
    record, size = ROUND[direction], 4 * n + 50
    x = law.rvs(size, random_state=rng)
    entry = law.ppf(rng.uniform(0, 0.6, size)) * late
    limit = entry + 1.5 * law.rvs(size, random_state=rng)
    if common:
        limit = np.full(size, law.isf(0.25))
    if limits != "rounded":
        entry, limit = np.floor(entry), np.ceil(limit)
    compared = record(x) if limits == "recorded" else x
    rows = np.flatnonzero(compared >= entry)[:n]
    return Observations.right_censored(
        record(np.minimum(x, limit))[rows]
        if limits == "rounded"
        else np.where(compared > limit, limit, record(x))[rows],
        (compared > limit)[rows],
        truncation=(record(entry[rows]), np.inf) if late else None,
        limits=limits if stated else "auto",
    )


WAYS = ("right", "left", "truncated", "binned", "rounded down")


def of_any_law(law, way, rng, n):
    """Return a sample that was recorded in one of the `WAYS`, and its `rounding`."""
    x, discrete = law.rvs(n, random_state=rng), hasattr(law.dist, "pmf")
    if way == "right":
        limits = law.ppf(rng.uniform(0.3, 0.999, n))
        return Observations.right_censored(np.minimum(x, limits), x > limits), "nearest"
    low = law.ppf(0.3)
    if way == "left":
        return Observations.left_censored(np.maximum(x, low), x <= low), "nearest"
    if way == "truncated":
        x = law.rvs(5 * n, random_state=rng)
        return Observations(x[x >= low][:n], truncation=(low, np.inf)), "nearest"
    if way == "binned":
        edges = np.r_[-np.inf, np.unique(law.ppf(np.arange(0.1, 1, 0.14))) + discrete / 2, np.inf]
        return Observations.binned(*np.histogram(x, edges)), "nearest"
    step = float(f"{np.ptp(law.ppf([0.25, 0.75])) / 4:.1g}")
    return (x, "nearest") if discrete else (np.floor(x / step) * step, "down")

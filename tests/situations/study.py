"""Run random true situations, and judge their p-values.

A table of kinds is ``{route: {name: kind}}``. A kind is a function of a generator that draws a
true situation, and returns the call that tests it. To see one trial again::

    >>> from tests.situations import samples, study
    >>> print(study.attempt(samples.KINDS, "censored", "type II", 7))  # doctest: +SKIP
"""

import itertools
import warnings
import zlib
from typing import NamedTuple

import numpy as np

from tests.helpers import LEAST_TRIALS, RISK, size_faults

SIMULATIONS = 19
POOLED_TRIALS = 1600  # enough to tell a size of 0.08, or of 0.02, from 0.05
MOST_REFUSED = 0.02  # of a pool; twice that of a route, and five times that of one kind
MOST_LOST = 0.02  # of the replicates

PLAIN = ["ad", "w2", "r2", "za", "zc", "zk", "cvm", "ks", "kuiper", "watson", "pearson"]
COMBINED = ["omnibus", "adaptive"]
OTHERS = ["r2 avg", "r2 max", "ad avg", "za max", "scan", "gap", "waves", "moments"]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def between(rng, low, high):
    """A number that is uniform on the log scale."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def sample_size(rng, least, most):
    """Mostly small, as those are quick; but a fault that hides in them needs the large ones."""
    return round(least * (most / least) ** rng.random() ** 2)


def statistic(rng):
    """The defaults of the front doors are drawn most often."""
    return pick(rng, pick(rng, [["ad"], PLAIN, PLAIN, COMBINED, OTHERS]))


class Trial(NamedTuple):
    route: str
    name: str
    number: int
    pvalue: float  # NaN, if it was refused
    lost: int = 0  # replicates that could not be fitted
    refusal: str = ""


def _generator(route, name, number):
    """Each trial has its own seed, so that a new kind leaves the others as they were."""
    return np.random.default_rng([zlib.crc32(f"{route}: {name}".encode()), number])


def attempt(kinds, route, name, number):
    """Return the result of one trial, or the error with which its test was refused."""
    rng = _generator(route, name, number)
    call = kinds[route][name](rng)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*could not be fitted")  # counted in `Trial.lost`
        try:
            return call(n_mc_samples=SIMULATIONS, rng=rng, workers=1)
        except ValueError as error:
            return error


def trial(kinds, route, name, number):
    result = attempt(kinds, route, name, number)
    if isinstance(result, ValueError):
        return Trial(route, name, number, np.nan, refusal=str(result))
    # With a replicate lost, no p-value is as low as 0.05. A random point of its step is uniform
    # for any number of them, and with none lost it rounds up to the p-value itself.
    share = _generator(route, f"step of {name}", number).random()
    pvalue = max(result.pvalue - share / (result.n_simulations + 1), 0.0)
    return Trial(route, name, number, pvalue, result.n_failed)


def run(kinds, counts):
    """Run `counts[route]` trials of each route, whose kinds take turns."""
    return [
        trial(kinds, route, name, place // len(kinds[route]))
        for route in kinds
        for place, name in zip(range(counts[route]), itertools.cycle(kinds[route]))
    ]


def _pvalues(trials):
    return [each.pvalue for each in trials if not each.refusal]


def faults(trials, least_size=0.05, risk=RISK, most_refused=MOST_REFUSED):
    """Say what is wrong with these trials' p-values, refusals and lost replicates."""
    refused, pvalues = [each for each in trials if each.refusal], _pvalues(trials)
    if len(refused) > most_refused * len(trials):
        return [f"{len(refused)} of {len(trials)} trials were refused, such as {refused[0]}"]
    lost = sum(each.lost for each in trials) / (SIMULATIONS * len(pvalues))
    found = [f"{lost:.1%} of the replicates were lost"] if lost > MOST_LOST else []
    return found + size_faults(pvalues, least_size, risk)


def pooled_faults(trials, least_sizes):
    """Judge all the trials together, and then each route and each kind, which a pool would dilute.

    `least_sizes` has those of the conservative kinds, by route and name. They widen their own
    limits and, by their share, their route's; the pool gets no allowance.
    """
    if len(trials) < POOLED_TRIALS:
        raise ValueError(f"A pool needs {POOLED_TRIALS} trials, not {len(trials)}.")
    found = [f"all: {fault}" for fault in faults(trials)]
    routes, kinds = {}, {}
    for each in trials:
        routes.setdefault(each.route, []).append(each)
        kinds.setdefault(each[:2], []).append(each)
    for route, own in routes.items():
        if len(own) < LEAST_TRIALS:
            raise ValueError(f"The route {route!r} needs {LEAST_TRIALS} trials, not {len(own)}.")
        least = np.mean([least_sizes.get(each[:2], 0.05) for each in own])
        wrong = faults(own, least, RISK / len(routes), 2 * MOST_REFUSED)
        found += [f"{route}: {fault}" for fault in wrong]
    for key, own in kinds.items():  # a few dozen trials show only a gross fault
        pvalues = _pvalues(own)
        gross = (
            size_faults(pvalues, least_sizes.get(key, 0.05), RISK / len(kinds))
            if 2 * len(pvalues) > len(own)
            else ["most trials were refused"]
        )
        found += [f"{', '.join(key)}: {fault}" for fault in gross]
    return found


def faults_alone(kinds, route, name, count, least_sizes):
    """Judge one kind by a study of its own, on other trials than the pool's."""
    trials = [trial(kinds, route, name, POOLED_TRIALS + number) for number in range(count)]
    return faults(trials, least_sizes.get((route, name), 0.05), most_refused=5 * MOST_REFUSED)


def every_kind(kinds):
    return [(route, name) for route in kinds for name in kinds[route]]

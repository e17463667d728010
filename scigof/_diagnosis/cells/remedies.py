"""Try changes on a sample. Each is scored on the cells of the repairs, and so on the same events."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from scigof._checks import MAX_OBSERVATIONS, Floats
from scigof._diagnosis.cells.base_law import Refitted, scores_at
from scigof._diagnosis.cells.repaired import ITERATIONS, Repaired, fitted, normal_masses
from scigof._diagnosis.cells.subject import CellSubject
from scigof._diagnosis.search import NEAR_TIE
from scigof._diagnosis.trials import FAILED_FIT, Trial, corrected_charge
from scigof._families.compound.classes import ZeroInflated
from scigof._families.hypothesis import as_hypothesis
from scigof._models.change import Change
from scigof._models.sample.build import build_model
from scigof._models.sample.changes import (
    Binning,
    Censoring,
    OtherFamily,
    RoundedOtherwise,
    Truncation,
    typed_limit,
)
from scigof._models.sample.likelihoods import OneSample
from scigof._statistics.adaptive import adaptive

_ZERO = {"loc": 0.0}
_FROM_ZERO = ("gamma", "lognorm", "weibull_min", "fisk")
_FREE = ("skewnorm", "lognorm", "t", "gennorm", "johnsonsu")
_LEVELS = (np.arange(200) + 0.5) / 200
_MOST_COUNT = 100  # beyond this, whole numbers are as likely to be rounded
_EDGE_SEARCH = 2.0  # parameters, for an edge that was put at the outermost value


def try_change(subject: CellSubject, change: Change, known_gain: float) -> Trial | None:
    """Return the trial of a change, or None if it cannot be fitted.

    One that gives the rows other bounds has the `known_gain` of the repair that found it.
    """
    try:
        hypothesis, sample = change.apply(subject.given)
        model = build_model(hypothesis, sample, tabulated=sample.size > MAX_OBSERVATIONS)
    except FAILED_FIT:
        return None
    if model.summary.impossible or subject.model is None:
        return None
    gain = known_gain
    if not isinstance(change, Binning | RoundedOtherwise):
        new, old = len(hypothesis.free), len(subject.model.hypothesis.free)
        cost = _EDGE_SEARCH * isinstance(change, Truncation)
        gain = _loglik(subject, _masses(subject, model, change)) - _loglik(subject, subject.tested)
        gain -= corrected_charge(new + cost, subject.n) - corrected_charge(old, subject.n)
    return Trial(change, model, gain, lambda _: adaptive())


def _loglik(subject: CellSubject, masses: Floats) -> float:
    return float(subject.sample.terms(masses[None])[0] @ subject.sample.counts)


def _masses(subject: CellSubject, model: OneSample, change: Change) -> Floats:
    """Return the chance of being recorded in each cell, under a changed model."""
    masses = normal_masses(
        scores_at(model.hypothesis.family, subject.sample.marks[1:-1], model.params)
    )[0]
    if isinstance(change, Truncation | Censoring):
        tally = subject.tallies(Repaired(subject.sample, subject.base, (), subject.base.starts[0]))[
            0
        ]
        _, cell, beyond = tally.ends()[change.side > 0]
        masses[cell] += masses[beyond].sum() if isinstance(change, Censoring) else 0.0
        masses[beyond] = 0.0
    return masses / masses.sum()


def truncation(subject: CellSubject, side: int) -> Iterator[Truncation]:
    """Yield the window that ends at the outermost value, if the rows share one."""
    given, rows = subject.given, subject.rows
    if given is None or rows.low.size > 1 or rows.high.size > 1:
        return
    data, x = given.sample.observations, given.sample.values
    stated = data.truncation if data is not None else None
    low, high = (end[0] for end in stated) if stated else (-np.inf, np.inf)
    low, high = (low, x.max()) if side > 0 else (x.min(), high)
    yield Truncation(typed_limit(low, -1), typed_limit(high, 1), side)


def other_laws(subject: CellSubject, repaired: Repaired, is_of_shape: bool) -> Iterator[Change]:
    """Yield the changes of the whole law that are worth a trial: families, and a threshold."""
    given = subject.given
    if given is None or given.hypothesis.family.angular:
        return
    family, x = given.hypothesis.family, given.sample.values
    are_counts = x.min() >= 0 and not (x % 1).any() and given.sample.options.direction == "nearest"
    if family.discrete or (
        are_counts and x.max() < _MOST_COUNT and not np.isnan(subject.rows.values).all()
    ):
        names = ["poisson", "nbinom", *["geom"] * bool(x.min() >= 1)]
        laws = [*names, *map(ZeroInflated, names[:2])] if x.min() == 0 else names
        yield from (
            OtherFamily(law)
            for law in laws
            if law != family.to_plain() or given.hypothesis.known.keys() - {"loc"}
        )
    if family.discrete or subject.fixed_edges[1] or not is_of_shape:
        return
    if family.has_atom:
        yield from (OtherFamily(ZeroInflated(name)) for name in _FROM_ZERO * subject.is_positive)
        return
    scores = dict(_screened(subject, repaired))
    best = max(scores.values(), default=0.0)
    yield from [
        OtherFamily(n, _ZERO if zero else {})
        for (n, zero), s in scores.items()
        if s > best - NEAR_TIE
    ][:2]
    if subject.fixed_edges[0] and given.hypothesis.free and subject.sample.seen[0] and x.min() > 0:
        yield from truncation(subject, -1)


def _screened(subject: CellSubject, repaired: Repaired) -> Iterator[tuple[tuple[str, bool], float]]:
    """Yield the penalised log-likelihood of each rival family, from zero or not, on the cells."""
    sample = subject.sample
    typical = sample.quantiles(repaired.masses, _LEVELS)
    for from_zero, names in ((True, _FROM_ZERO * subject.is_positive), (False, _FREE)):
        for name in names:
            hypothesis = as_hypothesis(name, typical, _ZERO if from_zero else None)
            with suppress(*FAILED_FIT):
                start = hypothesis.fit(typical[None, typical > (0 if from_zero else -np.inf)])
                base = Refitted(sample, hypothesis, tuple(start.params[0]))
                (law,) = fitted(
                    [replace(repaired, base=base, repairs=(), theta=base.starts[0])], ITERATIONS
                )
                yield (name, from_zero), law.loglik - corrected_charge(base.size, sample.n)

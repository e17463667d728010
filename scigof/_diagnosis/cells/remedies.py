"""Try changes on a sample. Each is scored on the repairs' cells, and so on the same events."""

from collections.abc import Iterator

import numpy as np

from scigof._checks import MAX_OBSERVATIONS, Floats
from scigof._data.cells import Grid
from scigof._diagnosis.cells.base_law import Refitted, scores_at
from scigof._diagnosis.cells.repaired import ITERATIONS, Repaired, fitted, normal_masses
from scigof._diagnosis.cells.subject import CellSubject
from scigof._diagnosis.figures import rounded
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
# The rival families, the plainest first, each with the shapes from which its fit may start.
_Shapes = list[tuple[float, ...]]
_WIDE: _Shapes = [(0.1,), (0.3,), (1.0,), (3.0,), (10.0,), (30.0,)]
_FROM_ZERO = dict.fromkeys(("gamma", "lognorm", "weibull_min", "fisk"), _WIDE)
_SYMMETRIC: dict[str, _Shapes] = {"norm": [()], "t": _WIDE[2:], "gennorm": _WIDE[2:5]}
_SKEWED: dict[str, _Shapes] = {
    "skewnorm": [(3.0,), (-3.0,)],
    "lognorm": _WIDE[:4],
    "johnsonsu": [(1.0, 1.5), (-1.0, 1.5), (0.0, 0.7)],
}
_LEVELS = np.array([0.1, 0.5, 0.9])
_MOST_COUNT = 100  # beyond this, whole numbers are as likely to be rounded
_NEIGHBOURS = 10
_EDGE_SEARCH = 2.0  # parameters, for an edge that was put at the outermost value


def try_change(subject: CellSubject, change: Change, known_gain: float = 0.0) -> Trial | None:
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
        _, cell, beyond = subject.tallies(subject.plain)[0].ends()[change.side > 0]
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
    outermost = np.unique(side * x)[-_NEIGHBOURS:]
    edge = float(side * outermost[-1])
    if not (subject.sample.discrete or isinstance(subject.view.cells, Grid)):
        # A value on the very edge would have no chance, so leave about one spacing of room.
        spacing = float(np.ptp(outermost)) / outermost.size
        edge = rounded(edge + side * spacing, 100 * spacing)
    low, high = (low, edge) if side > 0 else (edge, high)
    yield Truncation(typed_limit(low, -1), typed_limit(high, 1), side)


def count_laws(subject: CellSubject) -> Iterator[OtherFamily]:
    """Yield the usual laws of counts, if the values could be counts."""
    assert subject.given is not None
    (hypothesis, sample), x = subject.given, subject.given.sample.values
    are_counts = x.min() >= 0 and x.max() < _MOST_COUNT and not (x % 1).any()
    is_plain = sample.options.direction == "nearest" and not np.isnan(subject.rows.values).all()
    if hypothesis.family.discrete or (are_counts and is_plain and not hypothesis.family.angular):
        names = ["poisson", "nbinom", "geom"] if x.min() >= 1 else ["poisson", "nbinom"]
        for law in [*names, *map(ZeroInflated, names)] if x.min() == 0 else names:
            if law != hypothesis.family.to_plain() or hypothesis.known.keys() - {"loc"}:
                yield OtherFamily(law)


def other_shapes(subject: CellSubject, is_lopsided: bool) -> Iterator[Trial | None]:
    """Try a threshold, and the continuous family that fits the cells best."""
    assert subject.given is not None
    hypothesis, least = subject.given.hypothesis, subject.given.sample.values.min()
    family = hypothesis.family
    if family.discrete or family.angular or subject.fixed_edges[1]:
        return
    from_zero = _FROM_ZERO if subject.is_positive else {}
    if family.has_atom:
        yield from (try_change(subject, OtherFamily(ZeroInflated(name))) for name in from_zero)
        return
    free = _SKEWED if is_lopsided else _SYMMETRIC | _SKEWED
    rivals = [(OtherFamily(name, _ZERO), shapes) for name, shapes in from_zero.items()]
    rivals += [(OtherFamily(name), shapes) for name, shapes in free.items()]
    rivals = [r for r in rivals if r[0] != OtherFamily(family.key, dict(hypothesis.known))]
    laws = fitted([_start(subject, *rival) for rival in rivals], ITERATIONS)
    # A near tie goes to the one with fewer parameters. If its own fit fails, the next is tried.
    scores = [
        law.loglik - corrected_charge(law.base.size, subject.n) - NEAR_TIE * law.base.size
        for law in laws
    ]
    trials = (try_change(subject, rivals[k][0]) for k in np.argsort(scores)[::-1][:2])
    yield next((trial for trial in trials if trial and trial.gain > 0), None)
    if subject.fixed_edges[0] and hypothesis.free and subject.sample.seen[0] and least > 0:
        yield from (try_change(subject, change) for change in truncation(subject, -1))


def _start(subject: CellSubject, rival: OtherFamily, starts: _Shapes) -> Repaired:
    """Return a rival family, whose starts have about the median and the spread of the data."""
    sample, members = subject.sample, []
    low, median, high = data = sample.quantiles(sample.tally(subject.tested)[0], _LEVELS)
    hypothesis = as_hypothesis(rival.dist, data, rival.known)
    for shapes in starts:
        standard = np.ravel(hypothesis.family.ppf(_LEVELS, (*shapes, 0.0, 1.0)))
        scale = high / standard[2] if rival.known else (high - low) / np.ptp(standard)
        members.append((*shapes, 0.0 if rival.known else median - scale * standard[1], scale))
    base = Refitted(sample, hypothesis, members)
    return Repaired(sample, base, (), base.starts[0])

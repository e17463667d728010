"""How far the predicted chances of an event are off: of a class, or of passing one quantile."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._diagnosis.model.latent import Fit
from scigof._diagnosis.model.repairs import Repair
from scigof._diagnosis.model.sizes import Size, near_one, place
from scigof._diagnosis.predictions import words
from scigof._diagnosis.predictions.repairs import Subject
from scigof._diagnosis.predictions.words import named, percent
from scigof._models.predictions.events import event_of
from scigof._models.predictions.forecast import PREDICTION

_ROUND_CHANCES = np.r_[0.001, 0.01, 0.02, 0.05, np.arange(1, 10) / 10, 0.95, 0.98, 0.99, 0.999]
_TWO_CUTS = 3.0  # in chi-square, the price of a range with two ends


def describe(subject: Subject, repair: Repair, fit: Fit) -> Size:
    """Return the size of the fault that a repair mends. `fit` is that of all the repairs."""
    kind, event = repair.check.kind, event_of(subject.predictions.forecast, subject.residuals)
    occurs, chances = event.occurs[0], event.chances[0]
    if kind in ("outlier", "interaction", "season"):
        size = words.describe(subject, repair, fit)
        of_class = f"for {event.name}, " * (
            len(subject.predictions.wholes) > 1 and kind != "outlier"
        )
        return size._replace(text=of_class + size.text)
    if kind == "serial":
        lag, correlation = subject.strongest_lag(kind)
        rows = np.pad(occurs[:-lag], (lag, 0))
        fault = "the errors are correlated"
        fault = (
            "exceedances come in clusters" if correlation > 0 and not event.own_chances else fault
        )
        after = f" that follow such a row{f' by {lag}' * (lag > 1)}"
        text = f"{fault} ({correlation:.2f} at lag {lag})"
        return Size(correlation, text + f": {_counted(event, rows, after)}" if rows.any() else text)
    where, rows = "", np.ones(occurs.size, dtype=bool)
    if kind != "bias":
        where, rows = max(
            _ranges(subject, repair.check.terms[0], event.own_chances),
            key=lambda each: (
                _score(occurs, chances, each[1]) - _TWO_CUTS * (" to " in each[0][-25:])
            ),
            default=(where, rows),
        )
    seen, due = occurs[rows].mean(), chances[rows].mean()
    fault = f"too {'low' if (seen > due) != event.is_below else 'high'}"
    if event.own_chances and repair.check.terms == (PREDICTION,):
        if chances[rows].min() >= 0.5 or chances[rows].max() <= 0.5 < chances.max():
            fault = f"too {'confident' if (seen < due) == (due > 0.5) else 'cautious'}"
    elif event.name.startswith("the likeliest"):
        fault = f"too {'confident' if seen < due else 'cautious'}"
    size = (seen - due) / np.sqrt((chances * (1 - chances))[rows].mean() + 1e-300)
    text = f"the predictions are {fault}{' ' * bool(where)}{where}: {_counted(event, rows)}"
    small = near_one(seen / max(due, 1e-300)) and near_one((1 - seen) / max(1 - due, 1e-300))
    size = size * (1 - 2 * event.is_below) if kind == "bias" else abs(size)
    return Size(size, text, small and abs(seen - due) < 0.03)


def _counted(event: Any, rows: Any, which: str = "") -> str:
    seen, due = event.occurs[0, rows].mean(), event.chances[0, rows].mean()
    return (
        f"{event.words} in {percent(seen)} of {rows.sum():,} rows{which}, where "
        f"{percent(due)} is predicted"
    )


def _score(occurs: np.ndarray, chances: Floats, rows: Any) -> float:
    variance = (chances * (1 - chances))[rows].sum()
    return float((occurs - chances)[rows].sum() ** 2 / (variance + 1.0))


def _ranges(subject: Subject, name: str, own_chances: bool) -> Iterator[tuple[str, Any]]:
    """Yield each level of a term, or its ranges between round chances or between deciles."""
    term, what = subject.terms[name], named(subject, name)
    x = term.values
    if term.levels or what == "the time":
        yield from words.groups_of(subject, name).items()
        return
    are_chances = own_chances and name == PREDICTION
    cuts = np.unique([float(place(cut, x)) for cut in np.quantile(x, np.arange(0, 11) / 10)])
    inside = (x.min() <= _ROUND_CHANCES) & (x.max() > _ROUND_CHANCES)
    cuts = _ROUND_CHANCES[inside] if are_chances and inside.any() else cuts
    start = "" if are_chances else f"where {what} is "
    high, low = (
        ("above {:.9g}", "below {:.9g}")
        if are_chances
        else ("high (above {:.9g})", "low (below {:.9g})")
    )
    found = [(start + high.format(cut), x > cut) for cut in cuts]
    found += [(start + low.format(cut), x < cut) for cut in cuts]
    pairs = itertools.combinations(cuts, 2)
    between = ((f"{start}from {a:.9g} to {b:.9g}", (a <= x) & (x <= b)) for a, b in pairs)
    yield from (
        each for each in itertools.chain(found, between) if each[1].any() and not each[1].all()
    )

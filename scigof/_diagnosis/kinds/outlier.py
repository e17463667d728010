"""A few rows that lie far from the rest. The advice is to look into them, never to drop them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats, Ints
from scigof._data.row_labels import name_rows
from scigof._diagnosis.cells import patches
from scigof._diagnosis.cells.subject import CellSubject, Seen, Tally, repair_of
from scigof._diagnosis.departure import Departure, Focus
from scigof._diagnosis.figures import deviations, figure, listed, number
from scigof._diagnosis.finding import REJECTED
from scigof._diagnosis.rows import subject as rows
from scigof._diagnosis.rows.axis import Axis, Role
from scigof._diagnosis.rows.influence import Move, far_rows, largest_move
from scigof._diagnosis.rows.latent import Extension
from scigof._diagnosis.rows.of_model import ModelSubject
from scigof._diagnosis.search import Repair
from scigof._models.predictions.residuals import FARTHEST

_STRAY = 0.02  # the most values that the law may expect beyond an outlier
_APART = 0.18  # of the range of the other values
_MOST_LISTED = 3
EXACT = 1e-7  # the spread of the other rows, over that of all


@dataclass(frozen=True)
class Outliers(Departure[Any]):
    """`values` come with the farthest first. Each later field is one kind of evidence."""

    size: float
    count: int
    values: tuple[float, ...]
    labels: tuple[Any, ...] = ()
    others: tuple[float, float] | None = None  # the range of a sample's other values
    chance: float | None = None  # of an outcome so extreme, under its prediction
    distance: float | None = None  # from a fit to the other rows, in their standard deviations
    move: Callable[[], Move | None] | None = None
    far_in: str = ""  # a regressor along which they lie apart from all the other rows

    kind, may_be_of_scale = "outlier", False

    @property
    def noun(self) -> str:  # type: ignore[override]
        return "the outliers" if self.count > 1 else "the outlier"

    @property
    def focus(self) -> Focus:
        return Focus(1, True, self.size)

    def words(self) -> str:
        several, labels = self.count > 1, np.array(self.labels, dtype=object)
        text = f"{self.count} outliers" if several else "an outlier"
        if self.labels:
            what = "are outliers" if several else "is an outlier"
            text = f"{name_rows(np.arange(len(labels)), labels)} {what}"
        if self.far_in:
            text += f", far out in {self.far_in}"
        elif len(self.values) == self.count <= _MOST_LISTED:
            text += "," if several or self.labels else ""
            text += f" at {listed([number(value) for value in self.values])}"
        elif self.values:
            text += f", as far out as {number(self.values[0])}"
        return f"{text} ({self._evidence(several)})"

    def _evidence(self, several: bool) -> str:
        if self.others is not None:
            return f"the other values lie from {number(self.others[0])} to {number(self.others[1])}"
        if self.chance is not None:
            chance = f"{self.chance:.1g}" if self.chance else "under 1e-299"
            return f"{'the worst' if several else 'an outcome so extreme'} had a chance of {chance}"
        clauses = []
        if self.distance and self.distance > 1 / EXACT:
            clauses.append("the other rows fit exactly")
        elif self.distance:
            far = f"{deviations(self.distance)} from a fit to the other rows"
            clauses.append(f"up to {far}" if several else far)
        if move := self.move and self.move():
            clauses.append(move.words(several))
        return "; ".join(clauses) or f"quantile residual {figure(self.size)}"

    def counsel(self, subject: Any) -> str:
        return f"check how {'they' if self.count > 1 else 'it'} arose"


@dataclass(frozen=True)
class Impossible(Departure[Any]):
    rows: str

    kind, size, noun = "outlier", np.inf, "those rows"

    def words(self) -> str:
        return f"the predictions gave no chance to what occurred in {self.rows}"

    def counsel(self, subject: Any) -> str:
        return "check the data there; if they are right, allow for such outcomes"


def _in_cells(subject: CellSubject, seen: Seen) -> Iterator[Outliers]:
    sample, masses = subject.sample, seen.fit.masses
    observed, unpatched = sample.tally(masses)[0], seen.fit.without(seen.repair.extension).masses
    tails = np.minimum(np.cumsum(unpatched), np.cumsum(unpatched[::-1])[::-1])
    is_stray = (observed > 1e-9) & (masses > 2 * unpatched) & (tails * sample.n < _STRAY)
    usual, cells = np.flatnonzero((observed > 1e-9) & ~is_stray), np.flatnonzero(is_stray)
    count = int(np.rint(observed[is_stray].sum()))
    if (
        not (usual.size and 1 <= count <= max(3, sample.n / 50))
        or is_stray[usual[0] : usual[-1]].any()
    ):
        return
    # If the patch also feeds the values short of them, it stands for a long tail.
    if (masses - unpatched).clip(min=0).sum() * sample.n > 1.5 * count + 0.5:
        return
    values = np.where(cells > usual[-1], sample.most[cells], sample.least[cells])
    low, high = sample.least[usual[0]], sample.most[usual[-1]]
    # They must also stand apart, in plain sight: as numbers, or as ratios if all are positive.
    scale = np.log if values.min() > 0 and low > 0 and values.max() < low else np.asarray
    if np.maximum(scale(values) - scale(high), scale(low) - scale(values)).max() < _APART * (
        scale(high) - scale(low)
    ):
        return
    labels, given = (), subject.given
    if given is not None and given.sample.observations is None and not subject.view.family.angular:
        x = given.sample.values
        places = np.flatnonzero((x < low) | (x > high))
        if places.size == count:
            places = places[np.argsort(-np.maximum(x - high, low - x)[places], kind="stable")]
            values, labels = x[places], tuple(given.sample.row_labels(places))
    values = values[np.argsort(-np.maximum(values - high, low - values), kind="stable")]
    yield Outliers(values[0], count, tuple(values), labels, (low, high))


def cell_repairs(subject: CellSubject, tally: Tally) -> Iterator[tuple[tuple[int, ...], Repair]]:
    """Any value may be a stray one, from anywhere in the data's range."""
    anywhere, inner = np.zeros(tally.observed.size), slice(tally.first, tally.last + 1)
    anywhere[inner] = subject.sample.widths[inner]
    if not anywhere.any():
        return
    anywhere, share, measure = (
        anywhere / anywhere.sum(),
        1.5 / tally.total,
        partial(_in_cells, subject),
    )
    free = patches.Patch(partial(patches.added, anywhere), (np.log(share),))
    yield (1,), repair_of("outlier", free, measure, 1.0, True)
    # A free share also feeds the ordinary tails, and may then pass for no outlier at all.
    fixed = patches.Patch(partial(patches.added, anywhere * share))
    yield (0,), repair_of("outlier", fixed, measure, 1.0 + np.log(tally.total) / 4, True)


def of_rows(subject: rows.RowSubject, chosen: Ints) -> Outliers:
    worst, latent = chosen[0], subject.latent
    labels = tuple(dict.fromkeys(subject.labels[chosen]))
    has_values = (
        subject.event is None
        and len(labels) == chosen.size
        and np.isfinite(subject.response[chosen]).all()
    )
    values = tuple(subject.response[chosen]) if has_values and chosen.size <= _MOST_LISTED else ()
    outliers = partial(
        Outliers, float(subject.residuals.normal[0, worst]), len(labels), values, labels
    )
    if isinstance(subject, ModelSubject):
        is_exact = subject.model.has_plain_residuals and not subject.groups.any()
        return outliers(
            far_in=next((a.words for a in subject.axes.values() if _is_far(a, chosen)), ""),
            distance=float(_deleted(subject, chosen)[chosen].max()) if is_exact else None,
            move=cache(partial(largest_move, subject.model, subject.call, subject.places(chosen))),
        )
    nearest = abs(np.clip(0.0, latent.low[worst], latent.high[worst]))
    return outliers(chance=float(special.ndtr(-nearest)) if nearest < FARTHEST else 0.0)


def _is_far(axis: Axis, chosen: Ints) -> bool:
    x, others = axis.values[chosen], np.delete(axis.values, chosen)
    gaps = np.maximum(x - others.max(), others.min() - x)
    is_measured = axis.role is Role.COLUMN and not (axis.term.levels or axis.term.is_basis)
    return bool(is_measured and gaps.min() > 2 * _APART * np.ptp(others))


def far_set(subject: rows.RowSubject) -> Ints:
    """Return the rows that stand apart from a trimmed fit, the farthest first."""
    if subject.event or not subject.design.size:
        return np.empty(0, dtype=np.intp)
    return _apart(subject, far_rows(subject.latent.z, subject.design))


def row_repairs(subject: rows.RowSubject, is_suspect: bool) -> Iterator[Repair]:
    """Yield the rows far from a trimmed fit, and the worst residuals if they are suspect."""
    z, n = subject.latent.z, subject.latent.n
    choices, worst = [far_set(subject)], np.argsort(-np.abs(z))
    if is_suspect:
        counts = range(2, min(_MOST_LISTED, n // 8 + 1) + 1)
        choices += [worst[:1], *(_apart(subject, worst[:count]) for count in counts)]
    for chosen in {frozenset(chosen): chosen for chosen in choices if chosen.size}.values():
        dummies = Extension(1.0 * (np.arange(n)[:, None] == chosen))
        # Each is drawn from the range of the residuals, and could have been any row.
        cost = chosen.size * np.log(max(float(np.ptp(z)), 1) * n / chosen.size)
        measure = partial(lambda rows, _: [of_rows(subject, rows)], chosen)
        yield Repair("outlier", dummies, measure, 0, cost + 1.0, of_strays=True)


def _apart(subject: rows.RowSubject, chosen: Ints) -> Ints:
    """Return those of some rows that are far by themselves, and stand apart from all the others."""
    if not chosen.size:
        return chosen
    distances, n = _deleted(subject, chosen), subject.latent.n
    far = -special.stdtrit(max(n - subject.design.shape[1] - 1, 1), REJECTED / n)
    ranked = np.argsort(-distances)[: chosen.size + 1]
    least, following = distances[ranked[:-1]], distances[ranked[1:]]
    counts = np.flatnonzero(least > np.maximum(far, (1 + 2 * _APART) * following)) + 1
    # If all the others fit exactly, the response has few values, and these are the rarer ones.
    return ranked[: counts.max(initial=0) if least[0] < 1 / EXACT or chosen.size == 1 else 0]


def _deleted(subject: rows.RowSubject, chosen: Ints) -> Floats:
    """Return every row's error from a fit without some rows, in its standard deviations."""
    z, design = subject.latent.z, subject.design
    rest = np.delete(np.arange(z.size), chosen)
    errors = z - design @ np.linalg.lstsq(design[rest], z[rest], rcond=None)[0]
    freedom = max(rest.size - design.shape[1], 1)
    return np.abs(errors) / np.sqrt(errors[rest] @ errors[rest] / freedom + 1e-300)

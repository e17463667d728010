"""Say what a fitted repair shows, in figures measured on the data or on the repaired law.

A repair can gain by mimicking another departure. It then fails its own measure, and gets no words.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scigof._checks import Floats, plural
from scigof._diagnosis.finding import Finding
from scigof._diagnosis.sample import advice
from scigof._diagnosis.sample.explanation import (
    NEGLIGIBLE,
    Explanation,
    Focus,
    figure,
    number,
    place,
)
from scigof._diagnosis.sample.grouped import Grouped
from scigof._diagnosis.sample.patches import Patch
from scigof._diagnosis.sample.repaired import Repair, Repaired
from scigof._diagnosis.sample.setting import Setting

_LEVELS = np.array([0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99])
_EVEN_LEVELS = (np.arange(400) + 0.5) / 400
_DIP = 0.85  # the most that the density between two modes may be, beside the lower one
_MOST_CUT = 0.4  # of a law's probability: with more gone, what is left is a skewed law
_LEAST_SIZE = 0.003
_STRAY = 0.02  # the most values that the law may expect beyond an outlier
_APART = 0.18  # of the range of the other values
_CLEAR = 2.0  # standard errors


class _Reaches(NamedTuple):
    """The shape of a law, as logs of ratios of the distances between its quantiles."""

    skew: float
    tails: float
    upper_tail: float


@dataclass(frozen=True)
class Describer:
    """`reference` holds the masses of the law that a shape is compared with."""

    law: Repaired
    reference: Floats
    setting: Setting

    @property
    def sample(self) -> Grouped:
        return self.law.sample

    @property
    def _is_spoiled(self) -> bool:
        return any(isinstance(each, Patch) and each.spoils for each in self.law.repairs)

    def explain(self, repair: Repair) -> Explanation | None:
        """Return what one of the law's repairs shows, or None if that is not so."""
        if isinstance(repair, Patch):
            observed, _ = self.sample.tally(self.law.masses)
            # Counts are expected under the law without the patch, fitted to the other values.
            unpatched = self.law.without(repair).masses
            method = {
                "pile": self._pile,
                "gap": self._gap,
                "cut": self._cut,
                "outlier": self._outliers,
            }
            return method[repair.kind](repair, observed, unpatched)
        smooth = self.law
        for other in self.law.repairs:
            if isinstance(other, Patch) and (other.spoils or repair.kind == "modes"):
                smooth = smooth.without(other)
        if repair.kind == "modes":
            return self._modes(smooth.masses)
        if not self.sample.seen[1]:
            return self._risk(smooth.masses)
        if not self.sample.seen[0] and repair.kind in ("skew", "tails"):
            return self._upper_tail(smooth.masses)
        if repair.kind in ("skew", "tails") and np.count_nonzero(self.sample.counts) < 3:
            return None
        shapes = {
            "shift": self._shift,
            "spread": self._spread,
            "skew": self._skew,
            "tails": self._tails,
        }
        return shapes[repair.kind](smooth.masses)

    def _found(
        self, kind: str, size: float, text: str, focus: Focus, how: str | None = None
    ) -> Explanation:
        how = advice.for_shape(kind, size, self.setting) if how is None else how
        return Explanation(Finding(kind, float(size), text, how), focus)

    def _moments(self, masses: Floats) -> tuple[float, float, float, float]:
        """Return the mean and the standard deviation of the data, and then of the reference."""
        if self.setting.moments is not None and not self._is_spoiled:
            return self.setting.moments
        own, law = (self.sample.quantiles(each, _EVEN_LEVELS) for each in (masses, self.reference))
        return float(own.mean()), float(own.std()), float(law.mean()), float(law.std())

    def _compared(self, what: str, own: float, due: float, step: float) -> str:
        """Return the figures, if they are the data's own, and no pile or outlier distorts them."""
        if self._is_spoiled or self.setting.moments is None:
            return ""
        return f" (the {what} is {place(own, step)}, and the law's {place(due, step)})"

    def _shift(self, masses: Floats) -> Explanation | None:
        mean, spread, due, unit = self._moments(masses)
        if not abs(mean - due) * np.sqrt(self.sample.n) > _CLEAR * min(spread, unit):
            return None
        if self._is_spoiled and self.law.base.size:  # the family's parameter would take it up
            return None
        size, step = (mean - due) / unit, abs(mean - due)
        text = (
            f"shifted {'upward' if size > 0 else 'downward'} by {figure(abs(size))} of the law's "
            f"standard deviation{self._compared('mean', mean, due, step)}"
        )
        return self._found("shift", size, text, Focus())

    def _spread(self, masses: Floats) -> Explanation | None:
        _, spread, _, due = self._moments(masses)
        ratio, step = spread / due, min(spread or due, due, 10 * abs(spread - due))
        own, law = (
            np.ptp(self.sample.quantiles(m, _LEVELS[1:-1])) for m in (masses, self.reference)
        )
        if not (np.log(ratio) * np.sign(own - law) * np.sqrt(2 * self.sample.n) > _CLEAR):
            return None
        text = f"too {'much' if ratio > 1 else 'little'} spread"
        text += self._compared("standard deviation", spread, due, step)
        return self._found("spread", ratio, text, Focus(1 if ratio > 1 else -1, True))

    def _reaches(self, masses: Floats) -> _Reaches:
        least, low, first, median, third, high, most = self.sample.quantiles(masses, _LEVELS)
        skew, upper = np.log((high - median) / (median - low)), (most - median) / (third - median)
        return _Reaches(skew, np.log((most - least) / (third - first)), np.log(upper))

    def _of_the_data(self) -> _Reaches:
        """Return the measures of the data themselves, or NaN if they show only part of the law."""
        sample = self.sample
        if self._is_spoiled or not (all(sample.seen) and self.setting.whole):
            return _Reaches(np.nan, np.nan, np.nan)
        return self._reaches(sample.tally(self.law.masses)[0])

    def _departure(self, masses: Floats, measure: str) -> tuple[float, float, float] | None:
        """Return a measure of the repaired law, the reference and the data.

        It is None if the two laws hardly differ in it, or the data differ the other way.
        """
        shapes = self._reaches(masses), self._reaches(self.reference), self._of_the_data()
        own, due, seen = (getattr(each, measure) for each in shapes)
        if not abs(own - due) > _LEAST_SIZE or (seen - due) * (own - due) < 0:
            return None
        return own, due, seen

    def _skew(self, masses: Floats) -> Explanation | None:
        if (departure := self._departure(masses, "skew")) is None:
            return None
        own, due, seen = departure
        side, other = ("right", "left")[:: 1 if own > due else -1]
        if abs(due) < 0.04 or (own * due < 0 and abs(own) > 0.1):
            text = f"skewed to the {side}"
        elif (own - due) * due > 0:
            text = f"more skewed to the {side} than the law"
        else:
            text = f"less skewed to the {other} than the law"
        if (seen - due) * np.sign(own - due) > 0.05 and not self.sample.discrete:
            way = 1 if seen > 0 else -1
            far, near = ("95%", "5%")[::way]
            text += (
                f" (the {far} point is {np.exp(way * seen):.3g} times as far from the median as "
                f"the {near} point; in the law, {np.exp(way * due):.3g})"
            )
        return self._found("skew", own - due, text, Focus(0, True))

    def _tails(self, masses: Floats) -> Explanation | None:
        if (departure := self._departure(masses, "tails")) is None:
            return None
        own, due, seen = departure
        text = f"{'long' if own > due else 'short'} tails"
        if (seen - due) * np.sign(own - due) > 0.02 and not self.sample.discrete:
            text += (
                f" (the middle 98% span {np.exp(seen):.3g} interquartile ranges; "
                f"in the law, {np.exp(due):.3g})"
            )
        return self._found("tails", own - due, text, Focus(1 if own > due else -1, True))

    def _upper_tail(self, masses: Floats) -> Explanation | None:
        """Describe left-censored data by their upper tail alone."""
        observed, _ = self.sample.tally(masses)
        lowest = int(np.searchsorted(np.cumsum(observed), observed.sum() / 20))
        seen = np.arange(masses.size) >= lowest
        own, due = (self._reaches(each * seen).upper_tail for each in (masses, self.reference))
        if not abs(size := own - due) > _LEAST_SIZE:
            return None
        text = f"a {'longer' if size > 0 else 'shorter'} upper tail than the law's"
        return self._found("tails", size, text, Focus())

    def _risk(self, masses: Floats) -> Explanation | None:
        """Describe right-censored data by their risk over the law's, in thirds of the events."""
        sample = self.sample
        observed, _ = sample.tally(masses)
        observed[-1] = 0.0
        totals = np.cumsum(observed) / observed.sum()
        cuts = np.r_[sample.windows[0].min(), 1 + np.searchsorted(totals, [1 / 3, 2 / 3, 0.99])]
        cuts = np.unique(cuts)
        own, due = (
            -np.diff(np.log(np.cumsum(m[::-1])[::-1][cuts])) for m in (masses, self.reference)
        )
        ratios, ends = own / due, sample.marks[cuts]
        if ratios.size < 2 or not np.isfinite(logs := np.log(ratios)).all():
            return None
        times = [place(end, np.diff(ends[1:]).min()) for end in ends]
        spans = [f"from {start} to {end}" for start, end in pairwise(times)]
        spans[0] = f"the law's up to {times[1]}"
        figures = ", ".join(f"{figure(ratio)} times {span}" for ratio, span in zip(ratios, spans))
        trend, bend = logs[-1] - logs[0], logs[logs.size // 2] - (logs[0] + logs[-1]) / 2
        if np.ptp(logs) < abs(logs.mean()) / 2:
            mean, _, due_mean, unit = self._moments(masses)
            text = f"the risk is {figure(own.sum() / due.sum())} times the law's up to {times[-1]}"
            size = -np.sign(logs.mean()) * abs(mean - due_mean) / unit
            return self._found("shift", size, text, Focus())
        if logs.size == 2 or abs(bend) < 0.75 * abs(trend):
            words, size = f"{'rises' if trend > 0 else 'falls'} with time", trend
        else:
            words, size = (
                ("rises and then falls" if bend > 0 else "falls and then rises"),
                logs[2] - logs[1],
            )
        return self._found(
            "hazard", size, f"the risk {words}, relative to the law's ({figures})", Focus()
        )

    def _modes(self, masses: Floats) -> Explanation | None:
        sample = self.sample
        observed, _ = sample.tally(masses)
        atom = self.setting.atom & (sample.least == 0) & (sample.most == 0)
        observed = np.where(atom, 0.0, observed)
        filled = np.flatnonzero((observed > 1e-9) & (sample.widths > 0))
        cells = np.arange(filled[0], filled[-1] + 1)
        cells = cells[~atom[cells]]
        peaks, valleys = _peaks(masses[cells] / sample.widths[cells])
        before = np.cumsum(observed)[cells[valleys]]
        counts = np.diff(np.r_[0, before, observed.sum()])
        reference = _peaks(self.reference[cells] / sample.widths[cells])[0]
        if len(peaks) <= len(reference) or counts.min() < max(5, observed.sum() / 100):
            return None
        middles = (sample.least / 2 + sample.most / 2)[cells]
        if not _dips_show(sample, masses, middles[peaks], middles[valleys]):
            return None
        *others, last = (place(middles[peak], np.ptp(middles[peaks]) * 3) for peak in peaks)
        count = {2: "two", 3: "three"}.get(len(peaks), str(len(peaks)))
        text = f"{count} modes, near {', '.join(others)} and {last}"
        return self._found("modes", len(peaks), text, Focus(-1, False, middles[valleys[0]]))

    def _due(self, cells: slice, observed: Floats, unpatched: Floats) -> float:
        """Return the count that the law expects in some cells, given how many lie outside them."""
        _, expected = self.sample.tally(unpatched)
        inside = expected[cells].sum()
        outside = observed.sum() - observed[cells].sum()
        return float(inside * outside / (expected.sum() - inside))

    def _where_due(self, cells: slice, count: float, due: float) -> str:
        """Set a count against the tested law's, as the worst region does.

        A fit may have bent to hide the departure. Then `due`, from the other values, shows it.
        """
        tested = float(self.sample.tally(self.reference)[1][cells].sum())
        shows = (tested - count) * np.sign(due - count) > _CLEAR * np.sqrt(tested)
        if shows and not self._is_spoiled:
            return f"where {_about(tested)} are expected"
        return f"where the rest suggest {_about(due)}"

    def _pile(self, patch: Patch, observed: Floats, unpatched: Floats) -> Explanation | None:
        sample, cells = self.sample, patch.cells
        count, due = float(observed[cells].sum()), self._due(cells, observed, unpatched)
        low, high = sample.least[cells][0], sample.most[cells][-1]
        if not count > due * (1.1 if low == high else 2):
            return None
        many = f"{count:,.0f} of {sample.counts.sum():,.0f} values"
        lowest, highest = (
            bool(observed[: cells.start].sum() < 0.5),
            bool(observed[cells.stop :].sum() < 0.5),
        )
        if low < high:
            beside = min(observed[: cells.start].sum(), observed[cells.stop :].sum())
            if beside < max(1, count / 4):  # near an end, that is a skew or a long tail
                return None
            text = f"a pile: {many} lie {_span(low, high)}, {self._where_due(cells, count, due)}"
            at = (low + high) / 2
            return self._found(
                "pile", at, text, Focus(1, False, at), advice.for_cluster(self.setting)
            )
        text = f"{many} are exactly {number(low)}"
        text += f", where the rest suggest {figure(due)}" if due > count / 10 else ", a pile"
        isolated = due < 1e-3 and (lowest or highest)
        how = advice.for_pile(low, highest - lowest, bool(patch.side), isolated, self.setting)
        return self._found("pile", low, text, Focus(1, False, low), how)

    def _gap(self, patch: Patch, observed: Floats, unpatched: Floats) -> Explanation | None:
        sample, cells = self.sample, patch.cells
        count, due = float(observed[cells].sum()), self._due(cells, observed, unpatched)
        if not count < due / 2:
            return None
        low, high = sample.marks[[cells.start, cells.stop]]
        if sample.discrete:
            low, high = np.floor(low) + 1, np.floor(high)
        where = f"at {number(low)}" if low == high else _span(low, high)
        if not sample.discrete:  # an end may be a recorded value, which is outside
            step = (high - low) / (1 if count < 0.5 else 100)  # so that the count stays true
            where = f"between {place(low, step)} and {place(high, step)}"
        many = "no values" if count < 0.5 else f"only {plural(round(count), 'value')}"
        text = f"a gap: {many} {where}, {self._where_due(cells, count, due)}"
        at = (low + high) / 2
        return self._found("gap", at, text, Focus(-1, False, at), advice.FOR_GAP)

    def _cut(self, patch: Patch, observed: Floats, unpatched: Floats) -> Explanation | None:
        sample, cell = self.sample, patch.cells.start
        beyond = slice(cell + 1, None) if patch.side > 0 else slice(cell)
        lost, due = sample.visible(unpatched)[beyond].sum(), self._due(beyond, observed, unpatched)
        if not (
            due > 3 and lost < (0.9 if self.setting.from_edge and patch.side < 0 else _MOST_CUT)
        ):
            return None
        at = sample.most[cell] if patch.side > 0 else sample.least[cell]
        tail, way = ("upper", "above") if patch.side > 0 else ("lower", "below")
        text = f"the {tail} tail is cut: no values {way} {number(at)}, "
        text += self._where_due(beyond, 0.0, due)
        how = advice.for_cut(at, patch.side, self.setting)
        return self._found("cut", at, text, Focus(-1, False, patch.side * np.inf), how)

    def _outliers(self, patch: Patch, observed: Floats, unpatched: Floats) -> Explanation | None:
        sample = self.sample
        filled = observed > 1e-9
        tails = np.minimum(np.cumsum(unpatched), np.cumsum(unpatched[::-1])[::-1])
        stray = filled & (self.law.masses > 2 * unpatched) & (tails * sample.n < _STRAY)
        usual, cells = np.flatnonzero(filled & ~stray), np.flatnonzero(stray)
        count = int(np.rint(observed[stray].sum()))
        if (
            not (usual.size and 1 <= count <= max(3, sample.n / 50))
            or stray[usual[0] : usual[-1]].any()
        ):
            return None
        # If the patch also feeds the values short of them, it stands for a long tail.
        if (self.law.masses - unpatched).clip(min=0).sum() * sample.n > 1.5 * count + 0.5:
            return None
        values = np.where(cells > usual[-1], sample.most[cells], sample.least[cells])
        low, high = sample.least[usual[0]], sample.most[usual[-1]]
        # They must also stand apart, in plain sight: as numbers, or as ratios if all are positive.
        scale = np.log if values.min() > 0 and low > 0 and values.max() < low else np.asarray
        distances = np.maximum(scale(values) - scale(high), scale(low) - scale(values))
        if distances.max() < _APART * (scale(high) - scale(low)):
            return None
        at = values[np.argmax(np.maximum(values - high, low - values))]
        what = f"an outlier at {number(at)}"
        if count > 1:
            listed = count == values.size <= 3 and " and ".join(
                ", ".join(map(number, values)).rsplit(", ", 1)
            )
            what = (
                f"{count} outliers, at {listed}"
                if listed
                else f"{count} outliers, as far out as {number(at)}"
            )
        text = f"{what} (the other values lie {_span(low, high)})"
        return self._found(
            "outlier", at, text, Focus(1, True, at), advice.for_outliers(count, self.setting)
        )


def _dips_show(sample: Grouped, masses: Floats, peaks: Floats, valleys: Floats) -> bool:
    """Return whether the data are sparser around each valley than around the peaks beside it."""
    observed, expected = sample.tally(masses)
    # Censoring thins the data unevenly, so take them as a share of what could have been seen.
    seen = np.where(expected > 1e-9, masses * observed / expected, masses) * sample.counts.sum()
    points = np.array([peaks[:-1], valleys, peaks[1:]])
    reach = np.diff(points, axis=0).min(axis=0) / 2
    below, above = np.interp(
        [points - reach, points + reach],
        sample.marks[1:-1] + 0.5 * sample.discrete,
        np.cumsum(seen)[:-1],
    )
    left, dip, right = above - below
    lower = np.minimum(left, right)
    return bool((lower - dip > np.sqrt(lower + dip)).all())


def _about(count: float) -> str:
    return "almost none" if count < NEGLIGIBLE else f"about {figure(count)}"


def _span(low: float, high: float) -> str:
    return f"from {number(low)} to {number(high)}"


def _peaks(density: Floats) -> tuple[list[int], list[int]]:
    """Return the places of the peaks that a clear dip separates, and of the dips."""
    peaks, valleys, top, bottom = [], [], 0, 0
    for cell, value in enumerate(density.tolist()):
        if value < density[bottom]:
            bottom = cell
        if density[bottom] < _DIP * min(value, density[top]):
            peaks.append(top)
            valleys.append(bottom)
            top = bottom = cell
        elif value > density[top]:
            top = bottom = cell
    return [*peaks, top], valleys

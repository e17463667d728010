"""The interval whose count departs most from the hypothesis."""

from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from scigof._checks import Floats, Ints
from scigof._data.interval_rows import Rows
from scigof._diagnosis.departure import Focus
from scigof._families.tails import log_tails
from scigof._families.truncation import cdf_at
from scigof._models.interval_uniforms import totals_at
from scigof._models.model import Display

_GROWTH = 1.08  # of the lengths tried, so that the scan is near-linear
_STARTS_PER_LENGTH = 24
_MOST_MARKS = 20_000
_LEEWAY = 0.3
_TAILS = 0.25  # the most probability that counts as one tail, or two
_UNSUITED = 1e9
_SHOWS = 2.0  # standard errors, by which a region must be off to show a finding
_JOINS = 1.5  # and by which a tail must be, to join the other
_SIDES: tuple[Literal["left", "right"], ...] = ("left", "right")


class Region(NamedTuple):
    """An interval of the data's scale, with the count in it.

    If ``low > high`` the region wraps round the circle: it is both tails, the values of at
    least `low` and those of at most `high`. A single tail ends at the edge of the support,
    which may be infinite. The region is chosen by a penalized scan, as in [1]_.

    Attributes
    ----------
    low, high : float
        The ends, both included.
    observed : int
        The number of observations in it.
    expected : float
        The number that the hypothesis expects.

    References
    ----------
    .. [1] Rivera, C. and Walther, G. (2013). Optimal detection of a jump in the intensity of a
       Poisson process or in a density with likelihood ratio statistics. Scandinavian Journal of
       Statistics 40, 752-769.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> from scipy import stats
    >>> x = np.r_[np.linspace(0.005, 0.995, 90), np.linspace(0.300, 0.301, 20)]
    >>> region = scigof.Omnibus().test(stats.uniform(), x, rng=0).worst_region
    >>> round(region.low, 3), round(region.high, 3), round(region.expected, 1)
    (0.3, 0.301, 0.1)
    """

    low: float
    high: float
    observed: int
    expected: float


@np.errstate(all="ignore")
def worst_region(view: Display, focus: Focus) -> Region:
    """Return the most surprising region, among those that would show the finding."""
    if view.rows is not None:
        return _recorded_region(view, view.rows, focus)
    x, family, params = view.values, view.family, view.params
    bottom, top = (float(edge) for edge in family.support(params))
    if view.cells is None:
        # Count the origin as a point, so that an arc's count is its number of spacings.
        marks, counts, total = x, np.arange(1.0, x.size + 1), x.size + 1
    else:
        numbers = view.cells.number(x)
        distinct = np.unique(numbers)
        bounds = np.union1d(distinct - 1, distinct)
        marks, total = view.cells.upper_edge(bounds), x.size
        counts = np.searchsorted(numbers, bounds, side="right").astype(float)
    positions = np.concatenate([[0.0], family.cdf(marks, params)])
    counts = np.concatenate([[0.0], counts])
    start, end, surplus = _worst_arc(marks, positions, counts, total, focus)

    low = bottom if start == 0 else marks[start - 1]
    high = top if end == 0 else marks[end - 1]
    lower, upper = np.exp(log_tails(family, np.array([low, high]), params))
    lower[0], upper[0] = (0.0, 1.0) if start == 0 else (lower[0], upper[0])
    wraps = 0 < end < start
    if wraps:
        probability = upper[0] + lower[1]
    else:
        probability = lower[1] - lower[0] if lower[0] < 0.5 else upper[0] - upper[1]
    if family.discrete and view.cells is not None and start:
        low = view.cells.value(bounds[start - 1 : start] + 1)[0]
        high = top if end == 0 else view.cells.value(bounds[end - 1 : end])[0]
    elif view.cells is None and not surplus:  # a gap leaves out the points that bound it
        low = np.nextafter(low, np.inf) if start else low
        high = np.nextafter(high, -np.inf) if end else high
    if not wraps:
        low, high = max(low, min(bottom, x[0])), min(high, max(top, x[-1]))
        low, high = (
            (min(low, x[0]) if start == 0 else low),
            (max(high, x[-1]) if end == 0 else high),
        )
    inside = (x >= low) | (x <= high) if wraps else (x >= low) & (x <= high)
    return Region(float(low), float(high), int(inside.sum()), float(x.size * probability))


def _recorded_region(view: Display, rows: Rows, focus: Focus) -> Region:
    """Return the worst region of censored, truncated or binned rows.

    Each row is spread over its interval, and the expected counts allow for truncation.
    """
    law, params, (lower, upper), counts = view.family, view.params, rows.inside(), rows.counts[0]
    bottom, top = (float(np.ravel(edge)[0]) for edge in law.support(params))
    marks = np.union1d(lower, upper)
    marks = marks[(marks > bottom - law.discrete) & (marks < top)]
    at = np.append(0.0, cdf_at(law, marks, params))
    below, above = (cdf_at(law, end[0], params) for end in (lower, upper))
    implied, total = totals_at(at, below, above, counts), counts.sum()
    due = at * total
    if rows.low is not None and rows.high is not None and rows.low.size > 1:
        opens, closes = (cdf_at(law, end[0], params) for end in (rows.low, rows.high))
        due = totals_at(at, opens, closes, counts)
    start, end, _ = _worst_arc(marks, due / total, implied, total, focus, view.seen)
    low, high = (
        float(marks[start - 1]) if start else min(bottom, float(lower.min())),
        float(marks[end - 1]) if end else max(top, float(upper.max())),
    )
    after, before = (lower[0] >= low) & (upper[0] > low), upper[0] <= high
    wraps = 0 < end < start
    observed = counts[after | before if wraps else after & before].sum()
    # Rows only partly in the region are not in `observed`, so deduct them from the expected count.
    surplus = (implied - due)[end] - (implied - due)[start]
    if not np.isfinite(rows.upper - rows.lower).any():  # every row is censored
        observed = np.rint((implied[end] - implied[start]) % total)
    if law.discrete:
        high = np.floor(high)
    if start and law.discrete:
        low = np.floor(low) + 1
    elif start and ((lower == upper).any() or view.rounding == "up"):
        low = np.nextafter(float(f"{low:.14g}") if view.rounding == "up" else low, np.inf)
    if end and view.rounding == "down" and not law.discrete:  # that value is the next cell's
        high = np.nextafter(float(f"{high:.14g}"), -np.inf)
    return Region(float(low), float(high), round(observed), float(max(observed - surplus, 0.0)))


def _telling_marks(shortfall: Floats) -> Ints:
    """Return evenly spaced marks, and those in the tails and at the largest piles and gaps."""
    size, some = shortfall.size, _MOST_MARKS // 10
    steps = np.argpartition(-np.abs(np.diff(shortfall)), some)[:some]
    even = np.linspace(0, size - 1, 5 * some).astype(np.intp)
    return np.unique(np.r_[np.arange(some), size - 1 - np.arange(some), even, steps, steps + 1])


def _worst_arc(
    marks: Floats,
    positions: Floats,
    counts: Floats,
    total: float,
    focus: Focus,
    seen: tuple[bool, ...] = (True, True),
) -> tuple[int, int, bool]:
    """Return the marks that bound the most surprising arc, and whether it holds too many.

    An arc scores the root of its binomial deviance, less an allowance for the many arcs of
    its size, without which the shortest ones would always win.
    """
    if positions.size > _MOST_MARKS:
        kept = _telling_marks(positions * total - counts)
        thinned = marks[kept[1:] - 1], positions[kept], counts[kept]
        start, end, surplus = _worst_arc(*thinned, total, focus, seen)
        return int(kept[start]), int(kept[end]), surplus
    size = positions.size
    # An exact value is itself a mark, and so lies in the steps on both sides of it.
    steps = np.array([[np.searchsorted(marks, focus.at, side)] for side in _SIDES])
    laps, totals = (
        np.concatenate([positions, positions + 1]),
        np.concatenate([counts, counts + total]),
    )
    best, surprise, found = -np.inf, 0.0, (0, 1, True)
    lengths = np.unique((_GROWTH ** np.arange(np.log(size) / np.log(_GROWTH))).astype(int))
    for length in lengths[lengths < size].tolist():
        starts = np.append(np.arange(0, size, max(1, length // _STARTS_PER_LENGTH)), size - length)
        probability = np.clip(laps[starts + length] - laps[starts], 1e-300, 1.0)
        share = np.clip((totals[starts + length] - totals[starts]) / total, 0.0, 1.0)
        deviance = special.rel_entr(share, probability) + special.rel_entr(
            1 - share, 1 - probability
        )
        width = np.maximum(probability, share)
        roots = np.sqrt(2 * total * np.maximum(deviance, 0))
        score = roots - np.sqrt(2 * (1 - np.log(width)))
        # An arc and its complement have the same deviance. Keep the shorter one, but prefer a
        # plain interval to a pair of tails that is nearly as long.
        leeway = np.where(starts > 0, _LEEWAY * np.sign(size - starts - length), 0.0)
        if focus.sign:  # a penalty, so that some arc is found even if none is of this kind
            score[focus.sign * (share - probability) <= 0] -= _UNSUITED
        if focus.in_tails and all(seen):
            score[((starts > 0) & (starts + length < size)) | (width > _TAILS)] -= _UNSUITED
        if not np.isnan(focus.at):
            score[((steps - starts) % size >= length).all(axis=0)] -= _UNSUITED
        if not (np.isnan(focus.at) or focus.in_tails):
            score[starts + length > size] -= _UNSUITED
        # Two tails are joined only if each is off by itself, and the same way.
        wraps = np.flatnonzero(starts + length > size)
        for first, last in ((starts[wraps], size), (size, starts[wraps] + length)):
            count, due = totals[last] - totals[first], total * (laps[last] - laps[first])
            own = np.sign(count - due) * np.sqrt(2 * special.kl_div(count, due.clip(min=1e-300)))
            score[wraps[own * np.sign(share - probability)[wraps] < _JOINS]] = -np.inf
        if all(seen):
            score[probability + share > 1 + leeway] = -np.inf
        else:  # nothing is known of a censored tail but its count
            score[(starts + length > size - (not seen[1])) | (starts < (not seen[0]))] = -np.inf
        top = int(np.argmax(score))
        if score[top] > best:
            start, best, surprise = int(starts[top]), score[top], roots[top]
            found = start, (start + length) % size, share[top] > probability[top]
    # A finding may show in no region of its own kind, as where a fitted edge follows the tails.
    if (best < -_UNSUITED / 2 or surprise < _SHOWS) and focus != Focus():
        return _worst_arc(marks, positions, counts, total, Focus(), seen)
    return found

"""Read a finding as its user would: type its code, and check its numbers against the data."""

import re
from functools import partial
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

import scigof

NUMBER = r"(-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?)"


def follow(advice, dist, data, known):
    """Run each piece of code in some advice. Return the fit that it asks for, or None."""
    names = {name: getattr(scigof, name) for name in scigof.__all__} | {"np": np, "data": data}
    options, is_changed = {}, False
    if "every parameter free" in advice or "without `known_params`" in advice:
        known = None
    for code in re.findall("`(.*?)`", advice):
        if code == "known_params":
            continue
        if re.match(r"\w+=", code):
            options |= eval(f"dict({code})", names)
            is_changed = True
        elif code.startswith("find_distribution("):
            assert len(eval(code.replace("(data)", "(data, n_mc_samples=19, rng=0)"), names))
        elif isinstance(value := eval(code, names), scigof.Observations):
            data, is_changed = value, True
        elif not code.startswith("Observations"):  # which is only named
            dist, is_changed = value, True
    known = options.pop("known_params", known)
    if "null" in options:
        scigof.Adaptive().test(dist, data, known_params=known, n_mc_samples=19, rng=0, **options)
        return None
    if "truncation" in options:
        data = scigof.Observations(data.lower, data.upper, counts=data.counts, **options)
        options = {}
    return scigof.fit(dist, data, known_params=known, **options) if is_changed else None


def assert_advice_runs(result, dist, data, known):
    for index, finding in enumerate(result.findings):
        if (typed := follow(finding.advice, dist, data, known)) is None:
            with pytest.raises(ValueError, match="no change that scigof can make"):
                result.mend(index)
        else:
            np.testing.assert_equal(result.mend(index).to_dict(), typed.to_dict())


class _Printed:
    """A number in a sentence, which equals any value that rounds to it."""

    def __init__(self, text):
        self.value = float(text := text.replace(",", ""))
        digits, _, exponent = text.partition("e")
        places = len(digits.partition(".")[2]) or len(digits.rstrip("0")) - len(digits)
        self.slack = 0.5001 * 10.0 ** (int(exponent or 0) - (places if self.value else 9))

    def is_near(self, value):
        return abs(value - self.value) <= self.slack

    def among(self, x):
        """Return the value of the data that it stands for; or itself, as for the edge of a bin."""
        nearest = x[np.abs(x - self.value).argmin()]
        return nearest if abs(nearest - self.value) <= 5e-6 * abs(self.value) else self.value


def _pile(x, law, count, total, low, high=None):
    inside = (x >= low.among(x)) & (x <= (high or low).among(x))
    return (count.value, total.value) == (inside.sum(), x.size)


def _gap(x, law, *figures):
    *count, low, high = figures
    return ((x > low.among(x)) & (x < high.among(x))).sum() == sum(each.value for each in count)


def _outliers(x, law, rows, values, low, high):
    strays = np.flatnonzero((x < low.among(x)) | (x > high.among(x)))
    listed, more = re.fullmatch(r"(.*?)(?: and (\d+) more)?", rows).groups("0")
    named = [int(row) for row in re.findall(r"\d+", listed)]
    far = [_Printed(value).among(x) for value in re.findall(NUMBER, values)]
    is_all = set(named) <= set(strays) and len(named) + int(more) == strays.size
    return is_all and far == list(x[named[: len(far)]])


def _ratios(x, law, top, bottom, seen, due):
    """Check a ratio of two distances between quantiles, in the data and in the law."""
    quantiles = partial(np.quantile, x), law.ppf
    of_data, of_law = (np.ptp(f(top)) / np.ptp(f(bottom)) for f in quantiles)
    return seen.is_near(of_data) and due.is_near(of_law)


def _lean(x, law, far, seen, near, due):
    return _ratios(x, law, [0.5, far.value / 100], [0.5, near.value / 100], seen, due)


def _span(x, law, middle, *ratios):
    return _ratios(x, law, 0.5 + np.array([-1, 1]) * middle.value / 200, [0.25, 0.75], *ratios)


def _reach(x, law, point, *ratios):
    return _ratios(x, law, [0.5, point.value / 100], [0.25, 0.75], *ratios)


def _measure(of_data, of_law):
    return lambda x, law, seen, due: seen.is_near(of_data(x)) and due.is_near(of_law(law))


def _heaping(x, law, share, step):
    on_step = np.abs(x / step.value - np.rint(x / step.value)) < 1e-6
    return abs(100 * on_step.mean() - share.value) <= 0.5


def _heaping_beside_a_pile(x, law, *figures):
    values, counts = np.unique(x, return_counts=True)
    return _heaping(x[x != values[counts.argmax()]], law, *figures)


def _by_chance(x, law, step, share):
    units = x * 100 / (step.value * share.value) if share.value in (50, 25, 20, 10, 5, 2) else 0
    return share.value < 100 and np.allclose(units, np.rint(units))


def _modes(x, law, first, *others):
    """Some stretch between two modes is sparser than a like one at each."""
    peaks = [each.value for each in (first, *others)]
    for left, right in pairwise(peaks):
        reach = (right - left) / 6
        counts = [(np.abs(x - at) <= reach).sum() for at in np.linspace(left, right, 13)]
        if not min(counts[1:-1]) < min(max(counts[:3]), max(counts[-3:])):
            return False
    return True


def _correlation(x, law, *figures):
    *lag, size = figures
    z, lag = stats.norm.ppf(stats.rankdata(x) / (x.size + 1)), int(lag[0].value) if lag else 1
    z -= z.mean()
    return abs(z[lag:] @ z[:-lag] / (z @ z) - size.value) < 0.03


def _due_beyond(sign):
    def check(x, law, edge, due):
        """The law's count lies between those for exact values and for values a step wide."""
        ends = edge.among(x) + sign * np.array([0, np.diff(np.unique(x)).min()])
        most, least = x.size * (law.sf(ends) if sign > 0 else law.cdf(ends))
        return 0.8 * least <= due.value <= 1.1 * most

    return check


def _due_between(x, law, low, high, due):
    """The cells that are counted may end a little beyond the values, or short of them."""
    room = np.diff(np.unique(x)).min() + 0.2 * (high.value - low.value)
    least, most = (
        x.size * (law.cdf(high.value + k) - law.cdf(low.value - k)) for k in (-room, room)
    )
    return least <= due.value <= most


# Each # is a number. A clause may be checked by several rules.
RULES = {
    "# of # values are exactly #": _pile,
    "# of # values lie from # to #": _pile,
    "no values between # and #": _gap,
    "only # values? between # and #": _gap,
    "between # and #, where about # are expected": _due_between,
    "from # to #, where about # are expected": _due_between,
    "no values above #": lambda x, law, edge: edge.among(x) >= x.max(),
    "no values below #": lambda x, law, edge: edge.among(x) <= x.min(),
    "above #, where about # are expected": _due_beyond(1),
    "below #, where about # are expected": _due_beyond(-1),
    "the #% point is # times as far from the median as the #% point; in the law, #": _lean,
    "the middle #% span # interquartile ranges; in the law, #": _span,
    r"the #% point is # interquartile ranges \w+ the median; in the law, #": _reach,
    "the mean is #, and the law's #": _measure(np.mean, lambda law: law.mean()),
    "the standard deviation is #, and the law's #": _measure(np.std, lambda law: law.std()),
    "the median is #, and the law's #": _measure(np.median, lambda law: law.median()),
    "the interquartile range is #, and the law's #": _measure(
        stats.iqr, lambda law: law.ppf(0.75) - law.ppf(0.25)
    ),
    "by # of the law's standard deviation": (
        lambda x, law, size: size.is_near(abs(x.mean() - law.mean()) / law.std())
    ),
    "#% of the values are multiples of #": _heaping,
    "#% of the values but the commonest are multiples of #": _heaping_beside_a_pile,
    "multiples of #, where #% would be by chance": _by_chance,
    "the # values take only # distinct": (
        lambda x, law, total, count: (total.value, count.value) == (x.size, np.unique(x).size)
    ),
    "two modes, near # and #": _modes,
    "three modes, near #, # and #": _modes,
    "neighbouring values have a rank correlation of #": _correlation,
    "values # apart have a rank correlation of #": _correlation,
    "the pile at #": lambda x, law, value: (x == value.among(x)).sum() > 2,
    # This is from a fit to the other values, so only its range can be checked here.
    "the rest suggest about #": lambda x, law, due: 0 < due.value < 10 * x.size,
}
_OUTLIERS = (
    r"rows? (.*?) (?:is an outlier|are outliers), (?:at|as far out as) (.*?) "
    rf"\(the other values lie from {NUMBER} to {NUMBER}\)"
)


def assert_numbers_are_true(text, x, law):
    """Check every number in a finding on plain values `x`, against them and the fitted `law`."""
    unchecked = np.array([character.isdigit() for character in text])
    for pattern, check in RULES.items():
        for match in re.finditer(pattern.replace("#", NUMBER), text):
            assert check(x, law, *map(_Printed, match.groups())), match[0]
            unchecked[slice(*match.span())] = False
    if match := re.search(_OUTLIERS, text):
        assert _outliers(x, law, *match.groups()[:2], *map(_Printed, match.groups()[2:])), text
        unchecked[slice(*match.span())] = False
    assert not unchecked.any(), f"no rule checks some number in: {text}"

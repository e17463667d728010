"""Every figure in the first finding of a regression can be had from its data and its fit."""

import itertools
import re
from dataclasses import replace

import numpy as np
import pytest

from tests.helpers import quick_only
from tests.models import mending

NUMBER = r"(-?\d[\d,]*\.?\d*(?:e-?\+?\d+)?)"
RANGE = rf"where `(\w+)` is (?:above {NUMBER})?(?: and )?(?:at most {NUMBER})?"


class Fitted:
    """Each method takes the parts of one phrase, and returns what its last figures should be."""

    def __init__(self, analysis):
        self.data, self.fit, self.analysis = analysis.data, analysis.fit(), analysis
        self.y, self.means = self.data["y"].to_numpy(), np.asarray(self.fit.predict())
        self.errors = np.asarray(getattr(self.fit, "resid_pearson", self.y - self.means))

    def rows(self, name, low, high):
        x = self.data[name].to_numpy()
        return (x > float(low or "-inf")) & (x <= float(high or "inf"))

    def offset(self, way, *where):
        return [self.errors[self.rows(*where)].mean() * (1 if way == "low" else -1)]

    def averages(self, *where):
        return [values[self.rows(*where)].mean() for values in (self.y, self.means)]

    def shares(self, *where):
        seen, due = self.averages(*where)
        return [100 * seen, self.rows(*where).sum(), 100 * due]

    def spread(self, rows):
        return np.sqrt(np.mean(self.errors[rows] ** 2))

    def fifths(self, name):
        x = self.data[name] if name else self.means
        low, high = np.quantile(x, [0.2, 0.8])
        return [self.spread(x >= high) / self.spread(x <= low)]

    def levels(self, name, wide, narrow):
        return [self.spread(self.data[name] == wide) / self.spread(self.data[name] == narrow)]

    def dispersion(self):
        return [self.errors @ self.errors / self.fit.df_resid]

    def zeros(self):
        return [(self.y == 0).sum(), np.exp(-self.means).sum()]

    def correlation(self, lag):
        return [self.errors[int(lag) :] @ self.errors[: -int(lag)] / (self.errors @ self.errors)]

    def skew(self):
        low, middle, high = np.quantile(self.errors, [0.05, 0.5, 0.95])
        return [(high - middle) / (middle - low), 1]

    def tails(self, percent):
        ends = np.quantile(self.errors, [(1 + k * float(percent) / 100) / 2 for k in (-1, 1)])
        return [np.ptp(ends) / np.ptp(np.quantile(self.errors, [0.25, 0.75]))]

    def value(self, row):
        return [self.y[int(row)]]

    def move(self, row, name):
        rest = replace(self.analysis, data=self.data.drop(int(row))).fit().params[name]
        old = self.fit.params[name]
        return [rest, old, abs(rest - old) / self.fit.bse[name]]


# A phrase, and the method for it. Its figures are the groups with names.
FIGURE = NUMBER.replace("(", "(?P<{}>", 1).format
PHRASES = {
    rf"too (low|high) {RANGE}, by {FIGURE('a')} standard": Fitted.offset,
    rf"{RANGE} \(the response averages {FIGURE('a')}, and the fit {FIGURE('b')}": Fitted.averages,
    rf"{RANGE} \(.* in {FIGURE('a')}% of {FIGURE('b')} rows, where {FIGURE('c')}%": Fitted.shares,
    rf"with (?:`(\w+)`|the fitted value), and is {FIGURE('a')} times as large in": Fitted.fifths,
    rf"levels of `(\w+)`, and is {FIGURE('a')} times as large at (\w) as at (\w)": Fitted.levels,
    rf"their variance is {FIGURE('a')} times": Fitted.dispersion,
    rf"with {FIGURE('a')} zeros where {FIGURE('b')} are": Fitted.zeros,
    rf"correlated at lag (\d+) \({FIGURE('a')}\)": Fitted.correlation,
    rf"95% point is {FIGURE('a')} times as far .* in the law, {FIGURE('b')}": Fitted.skew,
    rf"middle (\d+)% span {FIGURE('a')} interquartile": Fitted.tails,
    rf"row (\d+) is an outlier, at {FIGURE('a')}": Fitted.value,
    rf"row (\d+) is .* of `(.+)` would be {FIGURE('a')} and not {FIGURE('b')}, a move of "
    rf"{FIGURE('c')}": Fitted.move,
}
CASES = [
    (family, fault)
    for family, fault in mending.CASES
    if family in ("OLS", "Poisson", "Logit") and fault not in ("a product", "slopes by level")
]


def checked_phrases(analysis):
    """Compare the figures of the first finding with the data's, and count its phrases."""
    fitted, count = Fitted(analysis), 0
    texts = [finding.text for finding in analysis.test(0, 39).findings[:1]]
    for text, (phrase, method) in itertools.product(texts, PHRASES.items()):
        if "set aside" not in text and (match := re.search(phrase, text)):
            places = sorted(match.re.groupindex.values())
            parts = [part for k, part in enumerate(match.groups(), 1) if k not in places]
            printed = [float(match[k].replace(",", "")) for k in places]
            assert printed == pytest.approx(method(fitted, *parts), rel=0.05), text
            count += 1
    return count


@pytest.mark.parametrize("repeats", quick_only([3, 30], [3]))
@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_figures_are_the_datas(case, repeats):
    rng, plant = np.random.default_rng(list(str(case).encode())), mending.CASES[case][1]
    assert sum(checked_phrases(plant(rng, rng.integers(200, 800))) for _ in range(repeats))

"""Properties that hold across the front doors, for every statistic and kind of sample."""

from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import scigof
from scigof import Observations
from scigof._statistics.table import STATISTICS
from tests.helpers import seeded_part


def mean_error(u):
    return np.abs(u - np.linspace(0, 1, u.shape[-1] + 2)[1:-1]).mean(axis=-1)


def quantile_gap(dist, data, axis):
    """It is in the data's units, so no null but the sample's own will do."""
    levels = (np.arange(data.shape[-1]) + 0.5) / data.shape[-1]
    return np.abs(np.sort(data) - dist.ppf(levels)).mean(axis=-1)


def lag_one(dist, data, axis):
    z = dist.cdf(data) - 0.5
    return (z[..., 1:] * z[..., :-1]).mean(axis=-1)


COMBINED = ["omnibus", "adaptive"]
UNIT_FREE = [
    *(each.code for each in STATISTICS),
    *("ad avg", "r2 max", "ks max", "zc avg"),
    *COMBINED,
    scigof.CustomStatistic(mean_error),
]
EVERY = [*UNIT_FREE, quantile_gap, lag_one]


def each_of(statistics):
    return pytest.mark.parametrize("statistic", statistics, ids=lambda s: getattr(s, "name", None))


def some_of_every(count):
    """The statistics that a table treats apart, and by default only `count` of the plain ones."""
    names = [each for each in EVERY if isinstance(each, str)]
    own = [each for each in EVERY if not isinstance(each, str)]
    return each_of([*seeded_part(names, count, always=["ad", "r2 max", *COMBINED]), *own])


class Case(NamedTuple):
    family: str
    known: dict
    columns: np.ndarray  # true values, by [column, row]
    step: float

    def recorded(self, unit=1.0, shift=0.0):
        x = np.round(self.columns / self.step) * self.step if self.step else self.columns
        return x * unit + shift

    def options(self, statistic, count=39):
        return {"known_params": self.known, "statistic": statistic, "n_mc_samples": count, "rng": 3}

    def test(self, data, statistic, count=39):
        return scigof.goodness_of_fit(self.family, data, **self.options(statistic, count))


LAWS = [
    (stats.norm(5, 3), {}),
    (stats.norm(5, 3), {"loc": 5, "scale": 3}),
    (stats.gumbel_r(5, 3), {}),
    (stats.expon(2, 4), {}),
    (stats.weibull_min(2, 0, 7), {"loc": 0}),
    (stats.gamma(3, 0, 2), {"loc": 0}),
    (stats.poisson(6), {}),
]


@st.composite
def cases(draw, laws=LAWS, columns=1):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    law, known = laws[rng.integers(len(laws))]
    x = 1.0 * law.rvs((columns, rng.integers(20, 70)), random_state=rng)
    step = 0 if law.dist.name == "poisson" else rng.choice([0, 0, 0.1, 1])
    if columns > 1 and "scale" not in known and law.dist.name != "poisson":
        x *= rng.choice([1, 1, 4], (columns, 1))
    return Case(law.dist.name, known, x, step)


def assert_same_statistics(first, second, rtol=1e-9):
    own = [
        [part.statistic for part in r.components.values()] or r.statistic for r in (first, second)
    ]
    assert_allclose(*own, rtol=rtol, atol=rtol)
    assert (first.n, first.n_ties) == (second.n, second.n_ties)


def assert_same_test(first, second):
    assert_same_statistics(first, second)
    assert_allclose(first.fit_result.params, second.fit_result.params, rtol=1e-9)
    assert_allclose(first.distance, second.distance, rtol=1e-9)
    assert (first.pvalue, first.notes) == (second.pvalue, second.notes)


def assert_close_pvalues(first, second, count):
    mean = (first + second) / 2
    assert abs(first - second) <= 4.5 * np.sqrt(2 * (mean * (1 - mean) + 2 / count) / count)


@some_of_every(4)
@settings(max_examples=4)
@given(case=cases(columns=9))
def test_a_row_of_screen_is_the_single_test(statistic, case):
    x = case.recorded()
    x[-1] = np.sort(x[-1])  # which a statistic of the order must notice
    table = scigof.screen(x, case.family, axis=1, **case.options(statistic, 299))
    for place in (0, 4, 8):
        row, alone = table.iloc[place], case.test(x[place], statistic, 299)
        assert (row["n"], row["n_simulations"]) == (alone.n, alone.n_simulations)
        assert row["params"] == pytest.approx(alone.fit_result.params._asdict(), rel=1e-9)
        assert row["distance"] == pytest.approx(alone.distance.estimate)
        if (row["pvalue"] > 0.05) == (alone.pvalue > 0.05):  # advice follows a rejection
            assert row["message"] == "; ".join(alone.notes)
        assert statistic in COMBINED or row["statistic"] == pytest.approx(alone.statistic)
        assert_close_pvalues(row["pvalue"], alone.pvalue, 299)


@some_of_every(4)
@settings(max_examples=4)
@given(case=cases())
def test_tables_of_one_row_repeat_the_single_test_exactly(statistic, case):
    (x,), options = case.recorded(), case.options(statistic)
    alone, pair = case.test(x, statistic), (case.family, options.pop("known_params"))
    for table in (
        scigof.screen(x, case.family, known_params=case.known, **options),
        scigof.compare(x, {"own": pair}, **options),
        scigof.find_distribution(x, {"own": pair}, **options),
    ):
        row = table.iloc[0]
        assert (row["statistic"], row["pvalue"]) == (alone.statistic, alone.pvalue)
        assert row["message"].endswith("; ".join(alone.notes))


@some_of_every(4)
@settings(max_examples=4)
@given(case=cases())
def test_exact_rows_are_the_array_and_counts_are_repeats(statistic, case):
    (x,) = case.recorded()
    assert_same_test(case.test(Observations(x), statistic), case.test(x, statistic))
    values, counts = np.unique(x, return_counts=True)
    repeats = case.test(np.sort(x), statistic)
    assert_same_test(case.test(Observations(values, counts=counts), statistic), repeats)
    unseen = Observations(np.r_[-7.31, values, 1234.5], counts=np.r_[0, counts, 0])
    assert_same_test(case.test(unseen, statistic), repeats)


@each_of([*UNIT_FREE, quantile_gap])
@settings(max_examples=4)
@given(case=cases())
def test_a_shuffle_changes_nothing(statistic, case):
    (x,) = case.recorded()
    assert_same_test(case.test(x[::-1], statistic), case.test(x, statistic))


@each_of(UNIT_FREE)
@settings(max_examples=4)
@given(case=cases(LAWS[:-1]), unit=st.sampled_from([1e-6, 2.54, 1e5]), shift=st.integers(-99, 99))
def test_units_and_origin_change_nothing(statistic, case, unit, shift):
    shift *= unit
    known = {k: v * unit + shift * (k == "loc") for k, v in case.known.items()}
    first = case.test(case.recorded()[0], statistic, 199)
    second = case._replace(known=known).test(case.recorded(unit, shift)[0], statistic, 199)
    assert_same_statistics(first, second, 1e-5)
    assert_close_pvalues(first.pvalue, second.pvalue, 199)
    assert_allclose(first.distance, second.distance, rtol=1e-5)


@pytest.mark.parametrize("statistic", ["ad", "adaptive", "filliben", quantile_gap])
@pytest.mark.parametrize("dist", ["norm", stats.norm(0, 11)], ids=["fitted", "known"])
def test_a_cell_of_power_is_the_rate_of_the_single_test(statistic, dist):
    x = stats.t(3, 0, 10).rvs((150, 40), random_state=0)
    options = {"statistic": statistic, "n_mc_samples": 99}
    rate = np.mean(
        [scigof.goodness_of_fit(dist, c, **options, rng=k).pvalue <= 0.05 for k, c in enumerate(x)]
    )
    table = scigof.power(statistic, stats.t(3, 0, 10), 40, dist=dist, n_resamples=2000, rng=0)
    assert table["power"][0] == pytest.approx(rate, abs=3.5 * np.sqrt(rate * (1 - rate) / 140))

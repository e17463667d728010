import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from scigof import Observations
from scigof._data.nonparametric_cdf import nonparametric_cdf
from scigof._data.observations import as_observations
from scigof._data.reading import Reading
from scigof._data.recording import Recording
from scigof._data.replay import Replay
from tests.models.sample import designs

INF = np.inf


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Observations([1, 5], [2, 3]), "Row 1 has its bounds out of order"),
        (lambda: Observations([1, np.nan]), "Row 1 has a missing value"),
        (lambda: Observations([1, INF]), "Row 1 is exactly inf"),
        (lambda: Observations([-INF], [INF]), "no finite bound"),
        (lambda: Observations([1, 2], [1, 2, 3]), "lengths differ"),
        (lambda: Observations([1, 2], counts=[1, -1]), "Row 1 has a negative count"),
        (lambda: Observations([1, 2], counts=[0.5, 1]), "Row 0 has a count of 0.5"),
        (lambda: Observations([1, 2], counts=[0, 0]), "add up"),
        (lambda: Observations([1], counts=[1e11]), "add up"),
        (lambda: Observations([3, 1], truncation=(2, INF)), "Row 1 has the value 1, outside"),
        (lambda: Observations([3, 4], truncation=([2, 5], 9)), "Row 1 has the value 4, outside"),
        (lambda: Observations([3, 4], truncation=2), "a pair"),
        (lambda: Observations([3, 4], truncation=(9, 1)), "truncation out of order"),
        (lambda: Observations([3, 4], scheme="type 1"), "'type I'"),
        (lambda: Observations.right_censored([3, 4], [1, 2]), "Row 1 has `censored` = 2"),
        (lambda: Observations.binned([0, 1, 2], [5, 5]), r"\(counts, edges\)"),
        (lambda: Observations.binned([5, 5], [0, 2, 1]), "Row 1 has its edges out of order"),
        (lambda: Observations(["a"]), "text"),
    ],
)
def test_bad_input_names_the_row_and_the_cause(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()


def test_it_is_an_immutable_copy():
    x = pd.Series([1.0, 2.0], name="hours")
    data = pickle.loads(pickle.dumps(Observations.right_censored(x, x > 1)))
    assert (data.name, len(data)) == ("hours", 2)
    with pytest.raises(dataclasses.FrozenInstanceError):
        data.lower = None
    with pytest.raises(ValueError, match="read-only"):
        data.lower[0] = 0
    assert x.to_numpy().tolist() == [1, 2]


def test_scipys_censored_data_is_read_whole():
    data = as_observations(stats.CensoredData([1], left=[2], right=[3], interval=[[4, 5]]))
    assert_array_equal([data.lower, data.upper], [[1, -INF, 3, 4], [1, 2, INF, 5]])


@pytest.mark.parametrize(
    ("design", "name"),
    [
        ("type_1", "type I censoring"),
        ("type_2", "type II censoring"),
        ("random", "random censoring"),
        ("detection_limits", "random censoring"),
        ("schedule", "a common schedule"),
        ("schedule_with_dropouts", "a common schedule with random censoring"),
        ("one_inspection", "one inspection for each row"),
    ],
)
def test_the_scheme_is_read_from_the_data(design, name):
    data = designs.sample(design, np.random.default_rng(0), 60, 0.3, False)
    assert Replay(Recording(data, Reading())).scheme.name == name


def test_designs_that_cannot_be_read_ask_for_a_scheme():
    with pytest.raises(ValueError, match="pass `scheme`"):
        Replay(Recording(Observations([1, 2, 3], [3, 5, 4]), Reading()))
    with pytest.raises(ValueError, match="share one limit"):
        Replay(
            Recording(Observations.right_censored([1, 2, 3], [1, 0, 1], scheme="type I"), Reading())
        )


@pytest.mark.parametrize("sign", [1, -1])
def test_the_estimate_is_scipys_kaplan_meier(sign):
    """Mirrored, the same data are left-censored, and go through Turnbull's iteration."""
    data = designs.sample("random", np.random.default_rng(0), 60, 0.3, False)
    x, censored = data.lower, data.upper == INF
    theirs = stats.ecdf(stats.CensoredData.right_censored(x, censored))
    make = Observations.right_censored if sign > 0 else Observations.left_censored
    steps, heights, name = nonparametric_cdf(
        Recording(make(sign * x, censored), Reading()).observed
    )
    expected = theirs.cdf.evaluate(steps) if sign > 0 else theirs.sf.evaluate(-steps - 1e-9)
    assert name == ("Kaplan-Meier" if sign > 0 else "Turnbull")
    assert_allclose(heights, expected, atol=1e-4)


def test_columns_in_different_orders_are_refused():
    times = pd.Series([5.0, 1.0, 3.0])
    flags, entries = times > 4, times / 2
    for make in (
        lambda: Observations.right_censored(times.sort_values(), flags),
        lambda: Observations.left_censored(times, flags, truncation=(entries.sort_values(), None)),
        lambda: Observations(times.sort_values(), times + 9),
    ):
        with pytest.raises(ValueError, match="different orders"):
            make()
    relabelled = Observations.right_censored(times.set_axis([7, 8, 9]), flags)
    assert np.isinf(relabelled.upper).tolist() == [True, False, False]

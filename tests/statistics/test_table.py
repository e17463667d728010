import pickle

import numpy as np
import pytest
from scipy import stats

import scigof
from scigof._statistics import table
from scigof._statistics.base import Statistic


class Greenwood(Statistic):
    code, title = "greenwood", "Greenwood"

    def parent(self, uniforms):
        return (np.diff(uniforms.values, prepend=0, append=1) ** 2).sum(axis=1)


@pytest.fixture
def one_more_line():
    table.STATISTICS.append(Greenwood())
    yield
    table.STATISTICS.pop()


def test_a_new_statistic_needs_one_class_and_one_line(one_more_line):
    result = scigof.goodness_of_fit(stats.uniform(), [0.1, 0.5], statistic="greenwood avg", rng=0)
    assert result.statistic == pytest.approx(0.42)
    assert "Greenwood test, circularized (avg)" in str(result)
    assert len(pickle.loads(pickle.dumps(result)).plot().axes) == 4
    joint = pickle.loads(pickle.dumps(scigof.Omnibus(["ad", "greenwood max"])))
    assert list(joint.test("norm", [1, 2, 4, 9], rng=0).components) == ["ad", "greenwood max"]

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import scigof
from tests.helpers import grid

X = np.random.RandomState(0).normal(size=40)
WHOLE = np.random.default_rng(0).integers(0, 120, 60)


def run(data, **options):
    return scigof.goodness_of_fit("norm", data, n_mc_samples=999, rng=0, **options)


@pytest.mark.parametrize(
    "wrap",
    [
        list,
        tuple,
        lambda x: pd.Series(x, index=np.arange(40)[::-1] // 2),
        lambda x: x[:, None],
        lambda x: pd.DataFrame({"a": x}),
        lambda x: pd.Series(x, dtype="Float64"),
        lambda x: pd.Series(x, dtype="float64[pyarrow]"),
        lambda x: x.astype(object),
        lambda x: [Decimal(v) for v in x],
        lambda x: np.ma.array(np.r_[x, 1e9, np.nan], mask=[False] * 40 + [True] * 2),
    ],
)
def test_containers_give_the_float64_result(wrap):
    result = run(wrap(X))
    assert result.statistic == pytest.approx(0.251205771464, rel=1e-10)  # mpmath
    assert result.pvalue == run(X).pvalue == pytest.approx(0.736, abs=0.04)
    assert result.n == 40


@pytest.mark.parametrize(
    "dtype", ["int8", "uint8", "int16", "uint32", "int64", "uint64", "float16", "float32", "Int8"]
)
def test_small_types_give_the_float64_result(dtype):
    result, reference = run(pd.Series(WHOLE, dtype=dtype)), run(WHOLE.astype(float))
    assert (result.statistic, result.pvalue) == (reference.statistic, reference.pvalue)


@pytest.mark.parametrize(
    "wrap",
    [
        lambda x: np.r_[x, np.nan],
        lambda x: [*x, None],
        lambda x: [*x, pd.NA],
        lambda x: pd.Series([*x, None], dtype="Float64"),
        lambda x: pd.Series([*x, None], dtype="float64[pyarrow]"),
    ],
)
def test_nan_policy(wrap):
    data = wrap(grid(stats.norm, 50))
    with pytest.raises(ValueError, match="nan_policy"):
        run(data)
    omitted = run(data, nan_policy="omit")
    assert (omitted.n, omitted.n_omitted) == (50, 1)
    assert omitted.statistic == pytest.approx(0.0207720167235, rel=1e-9)  # mpmath
    assert "1 missing value omitted" in str(omitted)
    propagated = run(data, nan_policy="propagate")
    assert np.isnan([propagated.statistic, propagated.pvalue, propagated.critical_value()]).all()
    assert not propagated.fit_result.success
    assert "NaN" in str(propagated)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.full(20, 0.1), "constant"),
        ([], "empty"),
        ([1.0, 2.0], "too short"),
        ([1.0, 2.0, 3.0, np.inf], "infinite"),
        (["1.5", "2", "3"], "text"),
        (pd.Series(["a", "b", "c"]), "text"),
        (X + 1j, "complex"),
        (X.reshape(20, 2), "several columns"),
        ([[1, 2], [3]], "ragged"),
        (3.0, "sequence"),
        ({1.0, 2.0, 3.0}, "sequence"),
        (np.arange(5).astype("datetime64[D]"), "dates"),
        (np.ma.masked_all(5), "masked"),
        (np.broadcast_to(1.0, 10**9), "limit"),
        (stats.norm, "swapped"),
    ],
)
def test_what_is_no_sample_is_refused(data, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run(data)


def test_data_are_neither_changed_nor_shared():
    data = X.copy()
    result = run(data)
    np.testing.assert_array_equal(data, X)
    assert data.flags.writeable
    data[:] = 0
    assert result.worst_region == run(X).worst_region

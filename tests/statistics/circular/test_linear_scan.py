import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import scigof
from scigof._api.classes.omnibus import as_test
from scigof._statistics.battery import rotations_of
from scigof._statistics.circular import quadratic_scan, scan
from scigof._statistics.circular.linear_scan import Tree
from scigof._statistics.circular.weights import arc_tables
from scigof._statistics.table import statistic_of
from tests.helpers import LOG_STATISTICS, rotation_by_definition

SHAPES = {
    "uniform": lambda u: u,
    "clustered": lambda u: np.where(u < 0.4, 0.3 + 1e-6 * u, u),
    "two clumps": lambda u: np.where(u < 0.5, 1e-3 * u, 0.7 + 1e-5 * u),
    "piled at the origin": lambda u: u**30,
}


def points_of(u):
    return np.c_[np.zeros(len(u)), np.sort(u)]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n", [70, 1023, 1024, 2900])
def test_against_the_direct_scan(shape, n):
    points = points_of(SHAPES[shape](np.random.default_rng(n).random((3, n))))
    tables = arc_tables([statistic_of(name).log_weights(n) for name in LOG_STATISTICS])
    assert_allclose(
        Tree(tables, True).arc_sums(points), quadratic_scan.arc_sums(points, tables), rtol=1e-11
    )


@pytest.mark.parametrize(
    "weights",
    [
        lambda mu: mu**-1.5,
        lambda mu: 2 + np.sin(60 * mu),
        lambda mu: 1.0 * (mu > 0.3),
        lambda mu: np.abs(mu - 0.5),
    ],
)
def test_custom_weights_with_waves_steps_and_kinks(weights):
    n = 5000
    points = points_of(np.random.default_rng(0).random((1, n)))
    tables = arc_tables([statistic_of(scigof.ReweightedAndersonDarling(weights)).log_weights(n)])
    tree = Tree(tables, smooth=False)
    assert tree.suits_weights()
    assert_allclose(tree.arc_sums(points), quadratic_scan.arc_sums(points, tables), rtol=1e-10)


@pytest.mark.parametrize("name", LOG_STATISTICS)
@pytest.mark.parametrize("n", [60_000, pytest.param(10**6, marks=pytest.mark.slow)])
def test_large_samples_against_the_definition(name, n):
    u = np.sort(np.random.default_rng(1).random(n))
    gaps = np.diff(np.r_[0, u, 1].astype(np.longdouble))
    rotations = as_test(name).rotations(u)
    for c in (0, 1, n // 3, n - 40, n):
        assert rotations[c] == pytest.approx(
            float(rotation_by_definition(name, gaps, c)), rel=1e-7, abs=1e-7
        )


@pytest.mark.parametrize(
    "draw", [lambda rng: np.round(rng.normal(size=3000), 1), lambda rng: rng.standard_cauchy(3000)]
)
def test_rounded_and_far_tailed_data(draw, monkeypatch):
    x, test = draw(np.random.default_rng(0)), scigof.Omnibus()
    by_tree = test.test(stats.norm(), x, n_mc_samples=1).components
    monkeypatch.setattr(scan, "_PER_TREE_POINT", np.inf)
    for name, part in test.test(stats.norm(), x, n_mc_samples=1).components.items():
        assert by_tree[name].statistic == pytest.approx(part.statistic, rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["rounded", "far-tailed"])
def test_a_million_awkward_values_against_the_definition(kind):
    rng, n = np.random.default_rng(0), 10**6
    x = np.round(rng.normal(size=n), 1) if kind == "rounded" else rng.standard_t(12, n)
    model = scigof.goodness_of_fit(stats.norm(), x, n_mc_samples=1)._context.model
    uniforms = model.observed().spread
    lower, upper = (np.exp(tail[0].astype(np.longdouble)) for tail in uniforms.logs)
    u = uniforms.values[0].astype(np.longdouble)
    in_upper_tail = np.r_[upper < 1e-3, True] & np.r_[False, upper < 1e-3]
    gaps = np.diff(np.r_[0, np.where(u < 1e-3, lower, u), 1])
    gaps = np.where(in_upper_tail, -np.diff(np.r_[1, upper, 0]), gaps)
    rotations = rotations_of(statistic_of("r2"), uniforms)[0]
    for c in (0, 1, n // 3, n - 40, n):
        exact = float(rotation_by_definition("r2", gaps, c))
        assert rotations[c] == pytest.approx(exact, rel=1e-7, abs=1e-7)

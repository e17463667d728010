"""The bound that takes a p-value below the floor of a simulation."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import special, stats

import scigof
from scigof._data.sample import as_sample
from scigof._families.hypothesis import as_hypothesis
from scigof._models.interval_uniforms import place
from scigof._models.sample.build import build_model
from scigof._models.uniforms import Uniforms
from scigof._nulls.bound import log_bound, observed_uniforms, tempered
from tests.helpers import grid

ADAPTIVE = scigof.Adaptive()


def by_definition(u):
    """The bound for exact values, one range at a time."""
    n, terms = u.size, []

    def chernoff(count, p):
        return np.exp(-n * special.rel_entr([count / n, 1 - count / n], [p, 1 - p]).sum())

    for level in range(1, n.bit_length() + 1):
        for starts in (4 * 2**level, 6 * 2**level):
            for start in np.arange(starts) / starts:
                count = np.sum((u - start) % 1 < 4 / starts)
                terms.append(chernoff(count, 4 / starts) * 4 * starts * level * (level + 1))
    for level in range(1, n.bit_length()):
        k = 2 ** (level - 1)
        for t in (u[k - 1], 1 - u[-k]):
            near = min(chernoff(k, t) if k > n * t else 1, special.comb(n, k) * t**k)
            far = chernoff(k - 1, t) if k - 1 < n * t else 1
            assert near >= stats.beta.cdf(t, k, n - k + 1) * (1 - 1e-9)
            assert far >= stats.beta.sf(t, k, n - k + 1) * (1 - 1e-9)
            terms.append(min(near, far) * 4 * level * (level + 1))
    return min(2 * min(terms), 1)


def test_against_the_definition():
    u = np.random.default_rng(0).random(60)
    pile, hole = np.r_[u[:40], 0.3 + u[40:] / 100], np.where(u < 0.5, u / 2, 0.5 + u / 2)
    rows = np.sort([u, u**3, u**0.3, pile, hole, np.r_[1e-9, u[1:]], 0.2 + 0.8 * u, 0.7 * u])
    expected = [by_definition(row) for row in rows]
    assert np.exp(log_bound(Uniforms(rows), False)) == pytest.approx(expected, rel=1e-6, abs=0)
    assert max(expected[1:]) < 0.01


@pytest.mark.parametrize("kind", ["exact", "cells", "censored"])
@pytest.mark.parametrize("n", [3, 40])
def test_it_is_a_p_value_for_a_known_law(kind, n):
    rng = np.random.default_rng(n)
    u = rng.random((8000, n))
    if kind == "cells":
        edges = np.array([0, 1e-3, 0.01, 0.05, 0.6, 0.9, 0.998, 1])
        cell = np.searchsorted(edges, u)
        u = place(edges[cell - 1], edges[cell], np.ones(u.shape), n)
    elif kind == "censored":
        limits = rng.random(u.shape)
        u = place(np.minimum(u, limits), np.where(u > limits, 1.0, u), np.ones(u.shape), n)
    bounds = np.exp(log_bound(Uniforms(np.sort(u)), kind != "exact"))
    for level in (0.2, 0.05, 0.01, 0.001):
        assert np.mean(bounds <= level) <= level / 2
    assert bounds.min() < 0.05


def test_replicates_on_which_it_fails_weaken_it():
    logs = np.log([1e-12, 0.01])
    assert tempered(logs, np.log(np.full(99, 0.5))) == pytest.approx([1e-12, 0.01], 1e-9, 0)
    assert tempered(logs, np.log(np.r_[[0.5] * 98, 1e-8])) == pytest.approx([1e-3, 0.1**0.5])
    assert tempered(logs, np.empty(0)).tolist() == [1, 1]


@pytest.mark.parametrize("name", ["norm", "laplace"])
def test_wide_cells_do_not_spoil_it(name):
    x = np.round(grid(getattr(stats, name)(0.4, 0.6), 20_000))
    model = build_model(as_hypothesis(name, x), as_sample(x))
    assert log_bound(model.observed().spread, True) < -20
    assert log_bound(observed_uniforms(model), True) == 0


def lifetimes():
    x = grid(stats.lognorm(1), 2000)
    return scigof.Observations.right_censored(np.minimum(x, 3), x > 3)


@pytest.mark.parametrize(
    ("dist", "data"),
    [
        ("norm", grid(stats.expon, 1000)),
        (stats.norm(), np.r_[grid(stats.norm, 999), 12]),
        ("norm", grid(stats.gamma(2), 1000).round()),
        ("poisson", grid(stats.nbinom(2, 0.4), 1000)),
        ("norm", lifetimes()),
    ],
    ids=["exact", "an outlier", "rounded", "counts", "censored"],
)
def test_a_glaring_case_ends_at_the_first_look(dist, data):
    result = ADAPTIVE.test(dist, data, rng=0)
    assert result.n_simulations == 99
    assert 0 < result.pvalue < 1e-15
    assert result.method.endswith("stopped early, with a tail bound")
    assert np.isnan(result.pvalue_se)
    printed = float(str(result).partition("p-value:    < ")[2].split()[0])
    assert result.pvalue < printed < 1.11 * result.pvalue


def test_it_joins_only_combined_tests_whose_count_is_not_given():
    x = grid(stats.expon, 100)
    full = ADAPTIVE.test("norm", x, rng=0)
    assert (full.n_simulations, full.method) == (9999, "parametric bootstrap, with a tail bound")
    assert full.pvalue < 1e-5
    assert ADAPTIVE.test("norm", x, n_mc_samples=99, rng=0).pvalue == 0.01
    assert ADAPTIVE.test("norm", x, null=scigof.ParametricBootstrap(99), rng=0).pvalue == 0.01
    assert scigof.goodness_of_fit("norm", x, rng=0).pvalue == 1e-4


def test_it_is_not_used_unless_the_data_beat_every_replicate():
    # These statistics hardly see a narrow pile, which the bound finds at once.
    x = np.r_[grid(stats.uniform, 985), 0.5 + 1e-6 * np.arange(15)]
    assert log_bound(Uniforms(np.sort(x)[None]), False) < np.log(1e-6)
    assert scigof.Omnibus(["ks", "cvm"]).test(stats.uniform(), x, rng=0).pvalue > 0.5


def test_a_users_estimator_gets_no_bound():
    class ByLargest:
        param_names = ("scale",)

        def fit(self, data):
            return (data.max() / np.log(data.size),)

        def cdf(self, x, scale):
            return -np.expm1(-x / scale)

        def ppf(self, q, scale):
            return -scale * np.log1p(-q)

    result = ADAPTIVE.test(ByLargest(), grid(stats.uniform(5), 500), null=scigof.Sequential(199))
    assert (result.pvalue, result.method) == (0.005, "parametric bootstrap")


def test_a_regression_gets_it_unless_its_spread_is_a_moment_of_a_skewed_law():
    rng = np.random.default_rng(0)
    design, y = sm.add_constant(rng.normal(size=500)), rng.lognormal(0, 2, 500)
    gamma = sm.GLM(y, design, family=sm.families.Gamma(sm.families.links.Log()))
    options = {"statistic": "adaptive", "null": scigof.Sequential(99), "rng": 0}
    assert scigof.check_residuals(sm.OLS(y, design).fit(), **options).pvalue < 1e-20
    assert scigof.check_residuals(gamma.fit(), **options).pvalue == 0.01


def test_a_fit_without_a_maximum_gets_no_bound():
    x = grid(stats.genextreme(1.8), 200)
    result = ADAPTIVE.test("genextreme", x, null=scigof.Sequential(99), rng=0)
    assert "bound" not in result.method


@pytest.mark.parametrize("options", [{"statistic": "adaptive"}, {"null": scigof.Asymptotic()}])
def test_an_underflow_prints_as_a_bound(options):
    result = scigof.goodness_of_fit("norm", grid(stats.expon, 12_000), rng=0, **options)
    assert result.pvalue == 1e-300
    for words in ("p-value:    < 1e-300", "finding:", "worst fit:"):
        assert words in str(result)


def test_each_column_of_a_table_gets_its_own_bound():
    x = np.random.default_rng(0).normal(size=(400, 60))
    x[:, 7], x[:, 40], x[:, 50] = np.exp(x[:, 7]), x[:, 40] ** 2, np.exp(x[:, 50]).round(1)
    table = scigof.screen(x, "norm", rng=0)
    assert table.index[table["pvalue"] < 1e-6].tolist() == [7, 40, 50]
    for k in (7, 40):
        alone = ADAPTIVE.test("norm", x[:, k], rng=0).pvalue
        assert table["pvalue"][k] == pytest.approx(alone, rel=1e-6, abs=0)


def test_a_fit_that_may_miss_the_highest_maximum_gets_no_bound():
    x = np.random.default_rng(0).uniform(0.2, 0.3, 60)
    fitted, known = (
        scigof.Adaptive().test("ksone", x, known_params=params, null=scigof.Sequential(99), rng=0)
        for params in ({"n": 12, "loc": 0}, {"n": 12, "loc": 0, "scale": 1})
    )
    assert known.pvalue < 1e-6 < fitted.pvalue
    assert "many local maxima" in str(fitted.notes)

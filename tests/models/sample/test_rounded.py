import numpy as np
import pytest
from scipy import stats

import scigof
from scigof._data.cells import Grid
from scigof._data.support import Support
from scigof._families.batched import batched_family
from scigof._models.sample.cell_table import CellTable
from tests.helpers import assert_size, grid, pooled_and_alone

ZERO = {"loc": 0}
GRIDS = [(20, 0.5), (100, 0.01), (100, 0.1), (100, 0.5), (100, 1)]


def pvalues(dist, x, rng, **options):
    run = {"n_mc_samples": 39, "rng": rng, **options}
    test = scigof.Omnibus(["r2", "za", "r2 avg", "r2 max", "ad", "moments", "scan"])
    result = test.test(dist, x, **run)
    return result.pvalue, *(part.pvalue for part in result.components.values())


def test_a_plain_statistic_keeps_its_textbook_value():
    result = scigof.goodness_of_fit("norm", np.round(grid(stats.norm(50, 2), 200)), rng=0)
    assert result.statistic == pytest.approx(1.99156468738, rel=1e-10)  # mpmath
    assert result.pvalue > 0.8
    assert (result.resolution, result.n_ties) == (1, 187)
    assert "rounded to step 1; 187 ties" in str(result)


def test_ties_share_out_their_cell():
    below, first, second, third = stats.norm.cdf([-1.5, -0.5, 0.5, 1.5])
    u = [
        (below + first) / 2,
        *(first + (second - first) * np.array([1, 3, 5]) / 6),
        (second + third) / 2,
    ]
    test = scigof.Zhang(circular="max")
    for seed in (0, 1):
        result = test.test(stats.norm(), [0, -1, 0, 1, 0], n_mc_samples=9, rng=seed)
        assert result.statistic == pytest.approx(test.statistic(u))


@pytest.mark.parametrize("dist", ["expon", "gamma", "weibull_min", stats.expon(scale=0.43)])
@pytest.mark.parametrize("statistic", ["ad", "omnibus"])
def test_zeros_move_inside_their_cell(dist, statistic):
    x = np.round(grid(stats.expon(scale=0.43), 500), 1)
    known = ZERO if isinstance(dist, str) else None
    result = scigof.goodness_of_fit(
        dist, x, statistic=statistic, known_params=known, n_mc_samples=199, rng=0
    )
    assert np.isfinite(result.statistic)
    assert result.pvalue > 0.2
    assert "55 values on the edge" in str(result)


@pytest.mark.parametrize("decimals", [1, 2, 15])
def test_heaping_is_detected(decimals):
    x = np.round(np.random.default_rng(0).normal(size=200), decimals)
    x[:40] = 0.0
    assert scigof.Omnibus().test("norm", x, n_mc_samples=499, rng=0).pvalue < 0.01


@pytest.mark.parametrize("step", [1e-6, 0.01, 1.0])
@pytest.mark.parametrize("name", ["norm", "cauchy"])
def test_the_table_agrees_with_rounding_the_quantile(name, step):
    family, params, cells = batched_family(name), (0.3, 2.0), Grid(step, 0.0)
    table = CellTable(family, params, Support(cells))
    u = np.r_[np.random.default_rng(0).random(5000), 1e-9, 1 - 1e-9][None]
    numbers = table.locate(u)
    np.testing.assert_array_equal(numbers, cells.number(family.ppf(u, params)))
    np.testing.assert_allclose(table.round(u), family.cdf(numbers * step, params))


@pooled_and_alone((known, *cell) for known in (True, False) for cell in GRIDS)
def test_size_on_a_grid(cases):
    def trial(rng, case):
        known, n, step = case
        dist = stats.norm(0.2, 1) if known else stats.norm
        return pvalues(dist, np.round(rng.normal(0.2, 1, n) / step) * step, rng)

    assert_size(trial, 400, cases=cases)


def test_a_duplicate_among_heavy_tails_and_a_heap():
    def trial(rng):
        return pvalues(stats.t(2), rng.standard_t(2, 60)[[*range(60), 0, 1]], rng)

    assert_size(trial, 200)
    x = np.r_[grid(stats.norm, 100), [0.4321] * 12]
    assert scigof.Adaptive().test("norm", x, n_mc_samples=199, rng=0).pvalue <= 0.01


def test_size_on_large_coarse_samples():
    """A bootstrap from the fit to the rounded values rejects nearly all of these."""

    def trial(rng):
        return scigof.goodness_of_fit(
            "norm", np.round(rng.normal(size=5000)), n_mc_samples=39, rng=rng
        ).pvalue

    assert_size(trial, 200)


AWKWARD = {
    "logged": ("norm", lambda rng: np.log(np.round(rng.lognormal(2, 0.5, 80))), None),
    "square root": ("norm", lambda rng: np.sqrt(np.round(rng.normal(6, 1, 80) ** 2)), None),
    "a duplicate": ("norm", lambda rng: rng.normal(size=80)[[*range(80), 0]], None),
    "digits": ("lognorm", lambda rng: [float(f"{v:.2g}") for v in rng.lognormal(2, 1.5, 80)], ZERO),
}
PILED = {
    "zeros": ("gamma", lambda rng: np.round(rng.gamma(0.7, 1, 80), 1), ZERO),
    "free edge": ("expon", lambda rng: np.round(3.1 + rng.exponential(4, 80)), None),
    "two edges": ("uniform", lambda rng: np.round(rng.uniform(0.2, 20.2, 80)), None),
}


def on_cells(rng, name):
    dist, draw, known = (AWKWARD | PILED)[name]
    return pvalues(dist, draw(rng), rng, known_params=known)


@pooled_and_alone(AWKWARD)
def test_size_on_awkward_cells(cases):
    assert_size(on_cells, 400, cases=cases)


@pooled_and_alone(["zeros", "two edges"])
def test_size_with_a_pile_on_an_edge(cases):
    assert_size(on_cells, 200, least_size=0.02, cases=cases)


def test_size_with_a_pile_on_a_free_edge():
    """The most conservative route: at level 0.25, R2 and ZA reject about 0.06 of the time."""
    assert_size(on_cells, 200, least_size=0.002, cases=["free edge"])


COUNTS = {
    "known poisson": (stats.poisson(3), stats.poisson(3), None),
    "known hypergeom": (stats.hypergeom(40, 15, 20), stats.hypergeom(40, 15, 20), None),
    "poisson": ("poisson", stats.poisson(3), None),
    "geom": ("geom", stats.geom(0.3), None),
    "nbinom": ("nbinom", stats.nbinom(3, 0.3), None),
    "binom": ("binom", stats.binom(12, 0.4), {"n": 12}),
}


@pooled_and_alone(COUNTS)
def test_size_on_counts(cases):
    def trial(rng, name):
        dist, truth, known = COUNTS[name]
        return pvalues(dist, truth.rvs(60, random_state=rng), rng, known_params=known)

    assert_size(trial, 600, cases=cases)


@pytest.mark.parametrize(
    "dist",
    [
        stats.poisson(3),
        stats.poisson(3, loc=0.1),
        stats.poisson(1e6),
        stats.bernoulli(0.3),
        stats.skellam(3, 5),
        stats.poisson_binom([0.2, 0.5, 0.6]),
        stats.randint(-3, 4),
        stats.rv_discrete(values=([0.5, 1.7, 4], [0.2, 0.5, 0.3]))(),
    ],
)
def test_a_perfect_sample_of_any_discrete_distribution_passes(dist):
    assert scigof.Omnibus().test(dist, grid(dist, 200), n_mc_samples=199, rng=0).pvalue > 0.8


def test_size_on_a_tail_too_long_to_add_up():
    dist = stats.zipf(1.5)
    assert_size(lambda rng: pvalues(dist, dist.rvs(60, random_state=rng), rng), 200)


def test_overdispersion_is_detected():
    x = np.random.default_rng(0).negative_binomial(2, 0.3, 150)
    assert scigof.Omnibus().test("poisson", x, n_mc_samples=199, rng=0).pvalue < 0.01
    assert scigof.Omnibus().test("nbinom", x, n_mc_samples=199, rng=0).pvalue > 0.05

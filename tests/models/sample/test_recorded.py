import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

import scigof
from scigof import Observations
from scigof._models.interval_uniforms import place
from tests.helpers import assert_size, grid, pooled_and_alone
from tests.models.sample import designs
from tests.models.sample.designs import ZERO

INF = np.inf
SEEDS = st.integers(0, 2**32 - 1)


def run(dist, data, count=1, **options):
    return scigof.goodness_of_fit(dist, data, **{"n_mc_samples": count, "rng": 0, **options})


@given(SEEDS)
def test_placement_against_its_definition(seed):
    rng = np.random.default_rng(seed)
    below, above = np.sort(rng.random((2, 8)), axis=0)
    above[:3], counts = below[:3], rng.integers(1, 4, 8)

    def total(u):
        return counts[:3] @ (u >= below[:3]) + counts[3:] @ np.clip(
            (u - below[3:]) / (above - below)[3:], 0, 1
        )

    plain = [optimize.bisect(lambda u, k=k: total(u) - k - 0.5, 0, 1) for k in range(counts.sum())]
    with np.errstate(all="ignore"):
        assert_allclose(
            place(below[None], above[None], counts[None], counts.sum())[0], plain, atol=1e-9
        )


@settings(max_examples=8)
@given(SEEDS, st.sampled_from(["ad", "adaptive", "pearson"]), st.sampled_from([0, 12]))
def test_exact_rows_and_counts_equal_the_plain_sample(seed, statistic, decimals):
    x = np.round(np.random.default_rng(seed).gamma(5, 2, 60), decimals)
    values, counts = np.unique(x, return_counts=True)
    plain, *others = (
        run("gamma", data, 19, known_params=ZERO, statistic=statistic)[1:3]
        for data in (
            x,
            Observations(x, x),
            Observations(values, counts=counts),
            stats.CensoredData(x),
        )
    )
    assert others == [pytest.approx(plain)] * 3


@pytest.mark.parametrize("rounded", [False, True])
@pytest.mark.parametrize("name", designs.DESIGNS)
def test_order_units_and_counts_do_not_matter(name, rounded):
    rng = np.random.default_rng(0)
    data = designs.sample(name, rng, 60, 0.3, rounded)
    columns = np.array(
        [
            data.lower,
            data.upper,
            *(data.truncation or np.full((2, 1), [[-INF], [INF]]) + 0 * data.counts),
        ]
    )
    columns = rng.permutation(np.repeat(columns, data.counts.astype(int), axis=1), axis=1) * 1e-7
    moved = Observations(*columns[:2], truncation=tuple(columns[2:]))
    first, second = (
        run("weibull_min", each, known_params=ZERO, statistic="r2 avg") for each in (data, moved)
    )
    assert second.statistic == pytest.approx(first.statistic, rel=1e-5)


@pytest.mark.parametrize("name", ["weibull_min", "lognorm", "gamma", "fisk", "expon"])
@pytest.mark.parametrize("design", ["random", "detection_limits", "one_inspection", "schedule"])
def test_the_likelihood_is_scipys_and_no_lower(name, design):
    data, dist = (
        designs.sample(design, np.random.default_rng(1), 80, 0.3, False),
        getattr(stats, name),
    )
    rows = np.repeat([data.lower, data.upper], data.counts.astype(int), axis=1).T
    exact = rows[:, 0] == rows[:, 1]

    def loss(theta):
        law = dist(*np.exp(theta[:-1]), 0, np.exp(theta[-1]))
        return -law.logpdf(rows[exact, 0]).sum() - np.log(np.diff(law.cdf(rows[~exact]))).sum()

    fit = run(name, data, known_params=ZERO).fit_result
    ours = np.log([*fit.params[:-2], fit.params.scale])
    assert fit.nllf() == pytest.approx(loss(ours), abs=1e-8)
    assert loss(ours) <= optimize.minimize(loss, ours + 0.01).fun + 1e-8


def test_a_published_table():
    """Dental claims of Klugman, Panjer and Willmot (1998). The figures are from R 4.2.2."""
    edges = [0, 25, 50, 100, 150, 250, 500, 1000, 1500, 2500, 4000]
    claims = Observations.binned([30, 31, 57, 42, 65, 84, 45, 10, 11, 3], edges)
    result = run("lognorm", claims, 999, known_params=ZERO, statistic="pearson")
    assert result.fit_result.params == pytest.approx((1.2307579, 0, 171.01788), rel=1e-6)
    assert result.statistic == pytest.approx(10.85449, rel=1e-5)
    assert result.pvalue == pytest.approx(0.145, abs=0.035)


def test_truncation_of_an_exponential_only_shifts_it():
    x = 500 + grid(stats.expon(scale=2), 50) ** 1.1
    cut, shifted = (
        run("expon", Observations(x, truncation=(500, INF)), known_params=ZERO),
        run("expon", x - 500, known_params=ZERO),
    )
    assert cut.statistic == pytest.approx(shifted.statistic, rel=1e-5)


@pooled_and_alone(designs.DESIGNS)
def test_size_on_rounded_lifetimes(cases):
    refusals = []

    def trial(rng, name):
        data = designs.sample(name, rng, 50, rng.choice([0.2, 0.6]), rounded=True)
        options = {"statistic": str(rng.choice(["ad", "adaptive", "r2 avg"])), "rng": rng}
        try:
            return run("weibull_min", data, 19, known_params={"c": 1.5, "loc": 0}, **options).pvalue
        except ValueError as error:  # single inspections may part the living from the dead
            refusals.append((name, error))
            return 1.0

    assert_size(trial, 360, cases=cases)
    assert len(refusals) <= 7, refusals


def _above(x, low):
    return Observations(x[x >= low], truncation=(low, INF))


def _own_scheme(rng, values):
    return np.floor(values - rng.random(values.size)), np.ceil(values)


OTHER_ROUTES = {
    "rounded down": (
        "expon",
        lambda r: np.floor(r.exponential(4, 200)),
        {"known_params": ZERO, "rounding": "down"},
    ),
    "rounded up": (stats.expon(0, 4), lambda r: np.ceil(r.exponential(4, 200)), {"rounding": "up"}),
    "magnitudes": (
        "expon",
        lambda r: _above(np.round(1.5 + r.exponential(0.4, 900), 1), 2),
        {"known_params": {"loc": 2}},
    ),
    "on the threshold": (
        stats.lognorm(1),
        lambda r: _above(x := r.lognormal(size=99), np.median(x)),
        {},
    ),
    "counts without zeros": (
        "poisson",
        lambda r: _above(r.poisson(2, 100), 1),
        {"statistic": "pearson"},
    ),
    "Pearson, exact": ("norm", lambda r: r.normal(size=100), {"statistic": "pearson"}),
    "Pearson, edges": (
        "norm",
        lambda r: r.normal(size=100),
        {"statistic": scigof.Pearson([-1, 0, 0.4, 1])},
    ),
    "own scheme": (
        stats.norm(),
        lambda r: Observations(*_own_scheme(r, r.normal(size=20)), scheme=_own_scheme),
        {},
    ),
    "noisy grid": (
        "expon",
        lambda r: np.diff(np.round(1.7e9 + np.cumsum(r.exponential(0.05, 500)), 3)),
        {"known_params": ZERO},
    ),
}


@pooled_and_alone(OTHER_ROUTES)
def test_size_of_other_routes(cases):
    def trial(rng, name):
        dist, draw, options = OTHER_ROUTES[name]
        return run(dist, draw(rng), 19, rng=rng, **options).pvalue

    assert_size(trial, 540, cases=cases)


def test_a_table_of_any_size():
    edges = np.r_[-INF, -3:3.1:0.5, INF]
    counts = np.rint(1e9 * np.diff(stats.t(5000).cdf(edges)))
    result = run("norm", Observations.binned(counts, edges), 199, statistic="pearson")
    assert (result.n, result.pvalue) == (counts.sum(), 0.005)
    assert result.distance.high < 2e-4
    assert len(result.plot().axes) == 2
    with pytest.raises(ValueError, match="Only `Pearson`"):
        run("norm", Observations.binned(counts, edges))


def test_pearson_pools_to_an_expected_five():
    counts = np.array([109, 65, 22, 3, 1])
    expected = 200 * np.diff(stats.poisson(0.61).cdf([-1, 0, 1, INF]))
    result = run("poisson", Observations(np.arange(5), counts=counts), statistic="pearson")
    assert result.statistic == pytest.approx(stats.chisquare([109, 65, 26], expected).statistic)


@pytest.mark.parametrize(
    ("dist", "draw", "known", "argument"),
    [
        ("expon", lambda r: np.floor(r.exponential(10, 500)), ZERO, "rounding='down'"),
        (
            "expon",
            lambda r: (m := np.round(1 + r.exponential(0.43, 5000), 1))[m >= 2],
            {"loc": 2},
            "truncation=(2, np.inf)",
        ),
        (
            "gamma",
            lambda r: (x := np.round(r.gamma(0.6, 8, 900)))[x > 0],
            ZERO,
            "truncation=(1, np.inf)",
        ),
        ("norm", lambda r: np.round(r.gamma(4, 2, 900)), None, None),
    ],
)
def test_a_note_names_the_recording_that_fits(dist, draw, known, argument):
    notes = " ".join(run(dist, draw(np.random.default_rng(0)), 99, known_params=known).notes)
    assert argument in notes if argument else "much better" not in notes


def test_cells_rescue_a_fit_that_collapses_on_ties():
    fit = run("t", np.round(0.7 * np.random.default_rng(0).standard_t(3, 500))).fit_result
    assert (fit.params.df, fit.params.scale) == pytest.approx((3.21, 0.656), rel=2e-3)


def test_far_rows_stay_finite_and_impossible_ones_are_named():
    x = np.r_[grid(stats.norm, 40), 1.0, 50.0]
    result = scigof.Omnibus().test(
        stats.norm(), Observations.right_censored(x, np.arange(42) >= 40), n_mc_samples=99
    )
    assert result.pvalue == 0.01
    assert 100 < result.components["r2"].statistic < 1e4
    impossible = Observations.left_censored([-1.0, 1, 2, 3], [1, 0, 0, 0])
    assert "row 0: the value -1 is impossible" in str(run(stats.expon(), impossible))
    with pytest.raises(ValueError, match=r"row 0.*outside the support"):
        run("expon", impossible, known_params=ZERO)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (Observations.right_censored([1, 2, 3, 4], [0, 0, 1, 1]), {}, "too few uncensored rows"),
        (Observations.binned([5, 6, 7], [0, 1, 2, INF]), {}, "too few distinct"),
        (
            Observations.right_censored(np.arange(1, 9), np.arange(8) > 5),
            {"null": scigof.Asymptotic(), "n_mc_samples": None},
            "censored",
        ),
        (Observations([1, 2, 3, 4], scheme=lambda rng, x: x), {}, "must return"),
        ([1, 2, 3, 4], {"rounding": "floor"}, "'down'"),
    ],
)
def test_what_cannot_be_tested_is_refused(data, options, message):
    with pytest.raises(ValueError, match=message):
        run("weibull_min", data, known_params=ZERO, **options)


@pytest.mark.parametrize("name", ["type_1", "detection_limits", "schedule", "late_entry"])
def test_results_print_store_and_plot(name):
    data = designs.sample(name, np.random.default_rng(0), 200, 0.3, False)
    result = run("expon", data, 39, known_params=ZERO)
    stored = pickle.loads(pickle.dumps(result))
    assert str(stored) == str(result)
    assert "replayed as" in str(result)
    bounds = np.union1d(data.lower, data.upper)
    low, high = stored.worst_region[:2]
    first, last = bounds[np.isfinite(bounds)][[0, -1]]
    assert {"detection_limits": low >= first, "schedule": True}.get(name, low < high <= last)
    labels = stored.plot("density").get_legend_handles_labels()[1]
    assert labels[0] in ("Kaplan-Meier", "Turnbull")
    assert stored.plot("qq").has_data()
    assert stored.fit_result.plot(plot_type="pp").has_data()

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import scigof
from scigof import MixtureFamily, Observations, ZeroInflated
from tests.helpers import grid
from tests.intervals import coverage
from tests.release.test_release import stored

ZERO, INF = {"loc": 0}, np.inf
X = stats.norm(5, 2).rvs(10, random_state=0)
LIFE = stats.weibull_min(1.5, 0, 400).rvs(40, random_state=0)


def test_the_normals_intervals_are_the_exact_ones():
    fit, options = scigof.fit("norm", X), {"rng": 0, "n_mc_samples": 19_999}
    error, tails = stats.sem(X), [0.025, 0.975]
    mean = X.mean() + error * stats.t.ppf(tails, 9)
    assert_allclose(fit.confidence_interval("mean", **options)[1:], mean, atol=0.06 * error)
    upper = X.mean() + error * stats.nct.ppf(tails, 9, stats.norm.ppf(0.95) * 10**0.5)
    assert_allclose(fit.confidence_interval("ppf", 0.95, **options)[1:], upper, atol=0.15 * error)


def test_the_exponentials_mean_has_the_exact_interval_also_at_type_2_censoring():
    x = np.sort(stats.expon(0, 3).rvs(12, random_state=0))
    for events in (12, 5):
        data = Observations.right_censored(np.minimum(x, x[events - 1]), x > x[events - 1])
        fit = scigof.fit("expon", data, known_params=ZERO)
        exact = 2 * data.lower.sum() / stats.chi2.ppf([0.95, 0.05], 2 * events)
        found = fit.confidence_interval("mean", confidence_level=0.9, rng=0, n_mc_samples=19_999)
        assert_allclose(found[1:], exact, rtol=0.02)


def test_a_large_sample_gets_the_plain_profile():
    x = stats.weibull_min(1.5, 0, 400).rvs(3000, random_state=0)
    fit = scigof.fit("weibull_min", x, known_params=ZERO)
    found = fit.confidence_interval("ppf", 0.1)
    assert found == fit.confidence_interval("ppf", 0.1)  # nothing is random

    def fall(life):
        def nllf(c):
            return fit.nllf((c, 0, life / (-np.log(0.9)) ** (1 / c)))

        return optimize.minimize_scalar(nllf, (1.4, 1.6)).fun - fit.nllf()

    assert_allclose([fall(found.low), fall(found.high)], stats.chi2.ppf(0.95, 1) / 2, rtol=2e-3)


def assert_coverage(names, count, n, level):
    rng = np.random.default_rng(0)
    cases = [(names[k % len(names)], coverage.WAYS[k // len(names) % 4]) for k in range(count)]
    missed = np.array([coverage.misses(*case, n, rng, 39, level) for case in cases], dtype=float)
    kept = missed[~np.isnan(missed[:, 0])]
    assert len(kept) > 0.9 * count
    low, high = stats.binom.interval(0.998, len(kept), (1 - level) / 2)
    assert ((low <= kept.sum(axis=0)) & (kept.sum(axis=0) <= high)).all(), kept.mean(axis=0)


def test_coverage():
    assert_coverage(["weibull_min", "lognorm"], 200, 12, 0.7)


@pytest.mark.slow
@pytest.mark.parametrize("name", coverage.LAWS)
def test_the_coverage_of_each_family(name):
    assert_coverage([name], 1600, 30, 0.95)


def test_probabilities_invert_quantiles_and_arrays_keep_their_shape():
    fit = scigof.fit("weibull_min", LIFE, known_params=ZERO)
    levels = np.linspace(0.02, 0.98, 50).reshape(2, 25)
    many, one = (fit.confidence_interval("ppf", at, rng=0) for at in (levels, levels[0, 7]))
    assert many.low.shape == (2, 25)
    assert_allclose([end[0, 7] for end in many], one, rtol=0.02)
    assert one.estimate == pytest.approx(fit.distribution.ppf(levels[0, 7]))
    assert fit.confidence_interval("cdf", one.low, rng=0).high == pytest.approx(
        levels[0, 7], abs=0.01
    )
    assert_allclose(fit.confidence_interval("isf", 1 - levels[0, 7], rng=0), one)
    assert fit.confidence_interval("sf", -1) == (1, 1, 1)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_units_do_not_matter(unit):
    plain, scaled = (
        scigof.fit("genextreme", k * LIFE).confidence_interval("ppf", 0.9, rng=0, n_mc_samples=99)
        for k in (1, unit)
    )
    assert_allclose(np.divide(scaled, unit), plain, rtol=1e-3)


def test_an_end_that_the_data_do_not_bound_is_its_limit():
    options = {"rng": 0, "n_mc_samples": 99}
    assert scigof.fit("t", grid(stats.t(15), 60)).confidence_interval("df", **options).high == INF
    lomax = scigof.fit("lomax", grid(stats.lomax(8), 80), known_params=ZERO)
    assert lomax.confidence_interval("scale", **options).high == INF
    assert np.isfinite(lomax.confidence_interval("ppf", 0.9, **options)).all()
    long_tail = scigof.fit("genpareto", grid(stats.genpareto(0.8), 40), known_params=ZERO)
    assert long_tail.confidence_interval("mean", **options).high == INF
    counts = scigof.fit(ZeroInflated("poisson"), grid(stats.poisson(2), 100))
    assert counts.confidence_interval("p_zero", **options).low == 0


def test_a_probability_beyond_an_estimated_edge_may_be_positive():
    fit = scigof.fit("genextreme", grid(stats.genextreme(0.2), 40))
    beyond = fit.distribution.support()[1] + 0.1
    found = fit.confidence_interval("sf", beyond, rng=0, n_mc_samples=99)
    assert found[:2] == (0, 0)
    assert 0.001 < found.high < 0.1


def test_a_probability_just_inside_an_estimated_edge_is_bounded():
    fit = scigof.fit("genextreme", grid(stats.genextreme(0.2), 100))
    edge = fit.distribution.support()[1]
    high = fit.confidence_interval("sf", edge - [0.3, 0.03, -1e3], rng=0, n_mc_samples=39).high
    assert 0.02 > high[0] >= high[1] > high[2] > 0


@pytest.mark.filterwarnings("ignore:.*could not be fitted")
@pytest.mark.parametrize("events", [1, 2, 3, 4, 6])
def test_few_events_get_about_the_exact_interval_or_a_wider_one(events):
    """The reference is the mid-p interval of a Poisson count (Lancaster, 1961)."""

    def end(level):
        law = stats.poisson
        return optimize.brentq(lambda m: law.cdf(events, m) - law.pmf(events, m) / 2 - level, 0, 30)

    low, high, options = end(0.975) / 200, end(0.025) / 200, {"rng": 0, "n_mc_samples": 399}
    seen = np.arange(200) < events
    lifetimes = Observations.right_censored(np.where(seen, np.linspace(0.5, 9, 200), 1), ~seen)
    for fit, asked in (
        (scigof.fit("poisson", seen * 1), ("mean",)),
        (scigof.fit("expon", lifetimes, known_params=ZERO), ("cdf", 1)),
    ):
        found = fit.confidence_interval(*asked, **options)
        assert found.low < 1.25 * low
        assert 0.88 * high < found.high < 1.5 * high


def test_no_zeros_leave_the_exact_limit_on_their_share():
    fit = scigof.fit(ZeroInflated("gamma"), grid(stats.gamma(6), 80))
    found = fit.confidence_interval("p_zero", rng=0, n_mc_samples=39)
    assert found.high == pytest.approx(1 - 0.025 ** (1 / 80), rel=0.02)


def test_a_quantile_between_two_modes_has_finite_ends():
    x = np.r_[grid(stats.norm(1.5, 0.17), 50), grid(stats.norm(4.9, 0.8), 100)]
    fit = scigof.fit(MixtureFamily("norm", "norm"), x)
    found = fit.confidence_interval("ppf", 0.34, rng=0, n_mc_samples=39)
    assert 1.4 < found.low < 2 < 3.5 < found.high < 4.5


def test_angles_have_intervals_for_their_parameters():
    fit = scigof.fit("vonmises", grid(stats.vonmises(4), 100))
    found = fit.confidence_interval("loc", rng=0, n_mc_samples=399)
    # Fisher's information is kappa I1(kappa) / I0(kappa).
    assert found.high - found.low == pytest.approx(2 * 1.96 / (100 * 4 * 0.8635) ** 0.5, rel=0.15)


def test_counts_and_zeros_have_their_own_quantiles():
    options = {"rng": 0, "n_mc_samples": 99}
    counts = scigof.fit("poisson", grid(stats.poisson(30), 20)).confidence_interval(
        "ppf", 0.9, **options
    )
    assert counts.low < counts.estimate < counts.high
    assert not (np.array(counts) % 1).any()
    rain = ZeroInflated("gamma")(0.3, a=2, scale=1)
    found = scigof.fit(ZeroInflated("gamma"), grid(rain, 100)).confidence_interval(
        "ppf", [0.1, 0.28], **options
    )
    assert_allclose([found.estimate, found.low], 0)
    assert found.high[0] == 0 < found.high[1]


def test_a_mixture_has_intervals_unless_a_part_is_needless():
    normals, options = MixtureFamily("norm", "norm"), {"rng": 0, "n_mc_samples": 39}
    apart = scigof.fit(normals, normals(0.4, 0, 1, 9, 1).rvs(200, 0))
    found = apart.confidence_interval("weight_1", **options)
    assert found.high - found.low == pytest.approx(2 * 1.96 * (0.24 / 200) ** 0.5, rel=0.35)
    with pytest.warns(RuntimeWarning, match="needless"):
        scigof.fit(normals, grid(stats.t(20), 100)).confidence_interval("mean", **options)


def test_a_design_that_is_not_known_gets_the_plain_profile_and_says_so():
    data = Observations(LIFE * np.linspace(0.5, 0.9, 40), LIFE * 1.2)
    fit = scigof.fit("weibull_min", data, known_params=ZERO)
    with pytest.warns(RuntimeWarning, match="plain profile"):
        assert np.isfinite(fit.confidence_interval("c")).all()
    assert "plain profile" in fit.summary().attrs["notes"][0]


def test_the_summary_says_what_a_rejection_leaves():
    options = {"n_mc_samples": 99, "rng": 0}
    good, bad = (scigof.goodness_of_fit("norm", x, **options) for x in (X, LIFE**3))
    assert list(good.fit_result.summary(rng=0)) == ["estimate", "low", "high"]
    for fit in (bad.fit_result, pickle.loads(pickle.dumps(bad.fit_result))):
        table = fit.summary(rng=0).round(2)
        assert str(table).endswith("note: the intervals assume norm, which the test rejected")
        assert "the test rejected" in table._repr_html_()
    assert b"scigof" not in pickle.dumps(table)
    opened = pickle.loads(pickle.dumps(table))
    assert opened.equals(table)
    assert opened.attrs == table.attrs


@pytest.mark.parametrize(("version", "name"), [("0.1.0", "coarse"), ("0.2.0", "late entry")])
def test_stored_results_have_intervals(version, name):
    table = stored(version, "results", name).fit_result.summary(rng=0)
    assert ((table["low"] < table["estimate"]) & (table["estimate"] < table["high"])).all()


def test_printing_simulates_nothing_and_keeps_names_as_text(monkeypatch):
    import pandas as pd

    monkeypatch.delattr("scigof._nulls.engine.Engine.run")
    fit = scigof.fit("norm", pd.Series(X, name="<b>"))
    assert "loc = " in str(fit)
    assert "&lt;b&gt;" in fit._repr_html_()


def test_quantiles_are_drawn_over_the_data():
    data = Observations.right_censored(np.minimum(LIFE, 600), LIFE > 600)
    for each, shown in ((LIFE, 40), (data, (LIFE <= 600).sum())):
        ax = scigof.fit("weibull_min", each, known_params=ZERO).plot(plot_type="quantiles")
        assert {"1.1", "2", "10"} <= {tick.get_text() for tick in ax.get_xticklabels()}
        assert len(ax.lines[1].get_xdata()) == shown
        assert len(ax.collections) == 1


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        (("c",), {"confidence_level": 95}, "between 0 and 1, such as 0.95"),
        (("shape",), {}, "must be one of 'c', 'scale', 'mean'"),
        (("loc",), {}, "known to be 0"),
        (("ppf",), {}, "needs `at`"),
        (("mean", 3), {}, "takes no `at`"),
        (("ppf", 100), {}, "probability between"),
        (("cdf", np.nan), {}, "no NaN"),
        (("c",), {"n_mc_samples": 10}, "n_mc_samples"),
    ],
)
def test_bad_requests(arguments, options, words):
    with pytest.raises(ValueError, match=words):
        scigof.fit("weibull_min", LIFE, known_params=ZERO).confidence_interval(
            *arguments, **options
        )


def test_what_has_no_interval():
    for fit, words in (
        (scigof.fit("cauchy", X), "mean does not exist"),
        (scigof.fit("uniform", X), "edge of uniform.*parameters that set it"),
        (scigof.fit("expon", X), "known_params={'loc': 0}"),
        (scigof.fit("pareto", LIFE, known_params=ZERO), "known_params={'scale'"),
        (scigof.fit(stats.norm(), X), "Nothing was estimated"),
    ):
        with pytest.raises(ValueError, match=words):
            fit.confidence_interval("mean")
    with pytest.warns(RuntimeWarning, match="edge of lognorm"):
        scigof.fit("lognorm", LIFE).confidence_interval("mean", rng=0, n_mc_samples=39)


def test_a_summary_says_when_it_replaces_a_biased_estimate():
    x = np.random.default_rng(0).normal(0, 0.6, 3000)
    exact, coarse = (scigof.fit("norm", each).summary(rng=0) for each in (x, x.round()))
    assert exact.attrs["notes"] == []
    assert coarse.loc["scale", "estimate"] == pytest.approx(0.6, abs=0.02)
    assert "maximum-likelihood" in coarse.attrs["notes"][0]


def test_a_fit_that_is_almost_all_hidden_says_so_and_has_no_interval():
    x = 100 + stats.genpareto(-0.3, scale=30).ppf((np.arange(40) + 0.5) / 40)
    data = scigof.Observations(x, truncation=(100, np.inf))
    fit = scigof.fit("genextreme", data)
    assert "hides over 99%" in fit.message
    with pytest.raises(ValueError, match="cannot fix 3 parameters"):
        fit.confidence_interval("mean")
    assert "hides" not in scigof.fit("genpareto", data, known_params={"loc": 100}).message


def test_the_edge_that_scipy_hides_in_pearson3_is_named():
    def summary(skew):
        x = stats.pearson3(skew).ppf((np.arange(60) + 0.5) / 60)
        return scigof.fit("pearson3", x).summary(rng=0)

    assert summary(0.5).attrs["notes"] == []
    assert "an edge of pearson3" in summary(-1.5).attrs["notes"][0]
    with pytest.raises(ValueError, match="estimated at the data"):
        summary(2.5)

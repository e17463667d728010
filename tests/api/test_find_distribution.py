import numpy as np
import pytest
from scipy import stats

import scigof
from tests.families.test_hypothesis import Fragile
from tests.helpers import assert_size, grid

QUICK = {"statistic": "ad", "n_mc_samples": 19, "rng": 0}


@pytest.mark.parametrize(
    ("truth", "label"),
    [
        (stats.lognorm(0.8, scale=1e-9), "lognorm(loc=0)"),
        (stats.laplace(-3), "laplace"),
        (stats.beta(0.7, 0.9), "beta(loc=0, scale=1)"),
        (stats.nbinom(3, 0.4), "nbinom"),
        (stats.geom(0.3, loc=-1), "geom(loc=-1)"),
    ],
)
def test_the_true_family_comes_first_ready_for_use(truth, label):
    table = scigof.find_distribution(grid(truth, 300), **QUICK)
    best = table.iloc[0]
    assert best["candidate"] == label
    assert best["distribution"].mean() == pytest.approx(truth.mean(), rel=0.03)
    assert best["distance"] < 0.02
    assert table["weight"].sum() == pytest.approx(1)
    assert table["weight"][1] / best["weight"] == pytest.approx(
        np.exp(-np.diff(table["aic"])[0] / 2)
    )


def test_loc_is_fixed_only_on_the_positive_half_line():
    candidates = ["norm", "gamma", "uniform", ("expon", {})]
    x = grid(stats.gamma(3), 60)
    labels = set(scigof.find_distribution(x, candidates, **QUICK)["candidate"])
    assert labels == {"norm", "gamma(loc=0)", "uniform", "expon"}
    assert "gamma" in set(scigof.find_distribution(x - 2, candidates, **QUICK)["candidate"])


def test_a_rejected_best_is_said_and_drawn():
    x = np.r_[grid(stats.norm(), 80), grid(stats.norm(8), 80)]
    table = scigof.find_distribution(x, ["norm", "logistic", "poisson", "binom"], rng=0)
    assert table["message"][0].startswith("even the best candidate is rejected")
    assert table["pvalue"].isna().tolist() == [False, False, True, True]
    assert table["message"][2:].str.len().min() > 20
    assert "rejected" in scigof.plot_compare(table).get_title("left")


def test_simulations_go_to_the_doubtful():
    table = scigof.find_distribution(grid(stats.gamma(2), 400), ["gamma", "lognorm", "norm"], rng=0)
    assert "stopped early" in table["method"][0]
    assert table["pvalue"].iloc[-1] < 1e-6
    assert table["method"].iloc[-1] == "no simulation, with a tail bound"
    assert table["statistic"].is_monotonic_increasing


def test_size_with_early_stops():
    def trial(rng):
        options = {"statistic": "ad", "rng": rng, "workers": 1}
        table = scigof.find_distribution(rng.normal(size=30), ["norm", "laplace"], **options)
        return table.set_index("candidate").at["norm", "pvalue"]

    assert_size(trial, 200)


def test_censored_data():
    x = grid(stats.weibull_min(0.7), 400)
    data = scigof.Observations.right_censored(np.minimum(x, 2.5), x > 2.5)
    table = scigof.find_distribution(data, ["lognorm", "weibull_min", "expon"], **QUICK)
    assert table["candidate"][0] == "weibull_min(loc=0)"


def test_a_mistyped_name_is_an_error():
    with pytest.raises(ValueError, match="Did you mean 'gamma'"):
        scigof.find_distribution([1.0, 2.5, 4.0], ["gama"])


def test_a_shared_loc_says_where_it_pins_a_centre():
    table = scigof.compare(
        grid(stats.gamma(3), 50), ["norm", "gamma"], known_params={"loc": 0}, **QUICK
    )
    assert table["message"][0] == ""
    assert "`loc`" in table["message"][1]


@pytest.mark.slow
def test_all():
    table = scigof.find_distribution(grid(stats.gamma(3), 60), "all", **QUICK)
    assert len(table) > 100
    assert (table["pvalue"].notna() | (table["message"].str.len() > 0)).all()


def test_failed_replicates_are_reported_in_their_own_row():
    x = Fragile.sample_that_fits
    table = scigof.find_distribution(x, {"own": Fragile(), "norm": "norm"}, rng=0)
    doubted = table["message"].str.contains("could not be fitted")
    assert table["candidate"][doubted].tolist() == ["own"]


RNG = np.random.default_rng(0)
RAIN = RNG.gamma(0.9, 8, 400) * (RNG.random(400) < 0.6)


def best(x, **options):
    return scigof.find_distribution(x, **QUICK | options).iloc[0]


@pytest.mark.parametrize(
    ("x", "label"),
    [
        (np.round(grid(stats.lognorm(0.45, 0, 5), 500)), "lognorm(loc=0)"),
        (grid(stats.weibull_min(1.6, 100, 20), 500), "weibull_min"),
        (grid(stats.beta(0.9, 0.7, 0, 100), 300), "beta(loc=0, scale=100)"),
        (grid(stats.binom(10, 0.85), 300), "binom(n=10)"),
        (grid(stats.betabinom(6, 1, 0.8, loc=1), 300), "betabinom(n=6, loc=1)"),
        (grid(scigof.ZeroInflated("gamma")(0.3, a=3, scale=2), 400), "ZeroInflated(gamma)"),
        (grid(scigof.ZeroInflated("poisson")(0.3, 4), 400), "ZeroInflated(poisson)"),
        (np.r_[grid(stats.norm(), 80), grid(stats.norm(6), 120)], "MixtureFamily(norm, norm)"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_the_data_suggest_their_own_family(x, label):
    row = best(x)
    assert (row["candidate"], row["pvalue"] > 0.05) == (label, True)


def test_an_estimated_number_of_trials_counts_as_a_parameter():
    row = best(grid(stats.binom(10, 0.85), 300))
    assert row["aic"] == pytest.approx(4 - 2 * row["loglik"])
    assert "n was estimated" in row["message"]


def test_mixtures_wait_until_all_else_is_rejected():
    table = scigof.find_distribution(grid(stats.norm(), 100), **QUICK)
    assert not table["candidate"].str.contains("Mixture|Zero").any()


def test_a_mass_at_zero_is_not_scored_against_a_density():
    names = [scigof.ZeroInflated("gamma"), ("gamma", {"loc": 0}), "norm"]
    small, large = (scigof.compare(unit * RAIN, names, **QUICK) for unit in (1e-6, 1e6))
    assert small["candidate"][0] == "ZeroInflated(gamma)"
    assert np.diff(small["aic"]) == pytest.approx(np.diff(large["aic"]), abs=0.01)


def test_the_best_row_says_what_it_fails_to_explain():
    x = np.append(grid(stats.norm(), 300), [1.5] * 40)
    row = best(x, candidates=["norm", "logistic"], statistic="adaptive", n_mc_samples=None)
    assert row["message"].startswith("even the best candidate is rejected: ")


@pytest.mark.parametrize(
    "data",
    [
        RAIN,
        RAIN.round(1),
        RNG.poisson(3, 100),
        scigof.Observations.right_censored(np.minimum(RAIN + RNG.random(400), 9), RAIN > 9),
    ],
    ids=["zeros", "rounded", "counts", "censored"],
)
def test_the_best_are_drawn_over_the_data(data):
    candidates = {"$a$": scigof.ZeroInflated("gamma"), "normal": "norm"}
    figure = scigof.plot_compare(scigof.find_distribution(data, candidates, **QUICK), data)
    top, *below = figure.axes
    assert len(top.get_legend().get_texts()) == len(below) + 1 == 3
    assert any(text.get_text().startswith(r"\$a\$") for text in top.get_legend().get_texts())
    assert (top.get_ylabel() == "Survival") == isinstance(data, scigof.Observations)


def test_a_table_from_compare_is_drawn_under_any_label():
    x = grid(stats.gamma(3), 50)
    assert scigof.plot_compare(scigof.compare(x, {"mine": "gamma"}, **QUICK), x).axes


def test_a_table_of_an_earlier_release_is_drawn_if_it_names_its_laws():
    x = grid(stats.gamma(3), 50)
    table = scigof.compare(x, [("gamma", {"loc": 0})], **QUICK)
    assert scigof.plot_compare(table.drop(columns=["fit", "distribution"]), x).axes


@pytest.mark.parametrize(
    "x",
    [
        np.clip(RNG.normal(0.6, 0.3, 150), 0, 1),
        np.r_[np.zeros(20), RNG.beta(0.8, 0.8, 130), 1.0],
        np.r_[np.zeros(99), [float(f"{v:.7g}") for v in np.repeat(RNG.gamma(1, 30, 50), 2)], 0.5],
        1e200 * RAIN[RAIN > 0],
    ],
    ids=["both edges", "a lone 1", "a tiny cell at zero", "huge"],
)
def test_every_likelihood_is_finite(x):
    table = scigof.find_distribution(x, **QUICK | {"n_mc_samples": 1})
    assert np.isfinite(table["loglik"].dropna()).all()
    assert table["weight"].sum() == pytest.approx(1)


def test_two_piles_among_exact_values_are_not_rounding():
    x = np.r_[np.zeros(30), np.full(30, 2.0), 2 + np.random.default_rng(0).gamma(0.7, 3, 100)]
    options = {"known_params": {"loc": 0}, "n_mc_samples": 99, "rng": 0}
    assert scigof.Adaptive().test("lognorm", x, **options).pvalue <= 0.01
    assert scigof.find_distribution(x, **QUICK)["candidate"].str.contains("Zero").any()


def test_a_histogram_is_drawn_as_one():
    data = scigof.Observations.binned(*np.histogram(grid(stats.gamma(3), 500), 12))
    top = scigof.plot_compare(scigof.find_distribution(data, ["gamma"], **QUICK), data).axes[0]
    bars, curve = top.patches[0].get_data().values, top.lines[0].get_ydata()
    assert curve == pytest.approx(bars, abs=0.01)


def test_a_continuous_winner_on_counts_says_how_to_read_it():
    x = np.random.default_rng(0).lognormal(1.5, 0.6, 2000).round()
    best = scigof.find_distribution(x, ["poisson", "lognorm"], n_mc_samples=19, rng=0).iloc[0]
    assert "`sf(k + 0.5)`" in best["message"]
    assert best["distribution"].sf(3.5) == pytest.approx((x > 3).mean(), abs=0.02)

"""A finding's figures are the data's, and its advice runs as it is typed."""

import re

import numpy as np
import pytest
from scipy import special, stats

import scigof
from scigof import Observations, ZeroInflated
from tests.helpers import grid, seeded_part
from tests.situations import series

ZERO = {"loc": 0}


def findings(dist, data, **options):
    return scigof.goodness_of_fit(dist, data, n_mc_samples=99, rng=0, **options).findings


def kinds(dist, data, **options):
    return [each.kind for each in findings(dist, data, **options)]


def followed(finding, data):
    code = re.search(r"`(Observations.*)`", finding.advice)[1]
    return eval(code, {"Observations": Observations, "np": np, "data": data})


@pytest.mark.parametrize("family", ["gamma", "lognorm", "expon"])
def test_zeros_among_exact_values_are_called_zeros(family):
    rng = np.random.default_rng(0)
    rain = rng.gamma(2, 3, 400) * (rng.random(400) < 0.7)
    pile = next(each for each in findings(family, rain, known_params=ZERO) if each.kind == "pile")
    assert f"{(rain == 0).sum()} of 400 values are exactly 0," in pile.text
    assert f"ZeroInflated('{family}')" in pile.advice


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("seed", seeded_part(range(4), 1))
def test_the_window_of_a_cut_holds_every_value(seed, side):
    x = np.random.default_rng(seed).normal(50, 10, 800)
    x = side * x[x > 43]
    assert len(followed(findings("norm", x)[0], x)) == x.size


def test_a_cut_keeps_the_window_that_was_given():
    x = np.random.default_rng(0).normal(50, 10, 3000)
    found = findings("norm", Observations(x[(x > 30) & (x < 58)], truncation=(30, np.inf)))
    assert "`truncation=(30, 58.0" in found[0].advice


@pytest.mark.parametrize(("offset", "top"), [(0, 200 / 3), (1e6, 62.85), (1048510, 65)])
def test_a_ceiling_censors_just_its_own_values(offset, top):
    x = offset + np.minimum(np.random.default_rng(0).normal(50, 10, 500), top)
    pile = findings("norm", x)[0]
    assert "e+" not in pile.text
    assert np.isinf(followed(pile, x).upper).sum() == (x == x.max()).sum()


@pytest.mark.parametrize(
    ("law", "truth", "expected"),
    [
        (stats.norm(), stats.norm(170, 7), {"shift", "spread"}),
        (stats.norm(1.7, 0.07), stats.norm(170, 7), {"shift", "spread"}),
        (stats.norm(), stats.gamma(9, 100, 5), {"shift", "spread"}),
        (stats.cauchy(), stats.cauchy(1), {"shift"}),
    ],
)
@pytest.mark.parametrize("seed", seeded_part(range(3), 1))
def test_a_known_law_in_the_wrong_place(law, truth, expected, seed):
    assert set(kinds(law, truth.rvs(500, random_state=seed))) == expected


def test_heaping_leaves_the_mean_where_it_is():
    assert "shift" not in kinds("poisson", 2 * np.random.default_rng(0).poisson(4, 400))


def test_a_floor_and_a_ceiling_are_not_heaping():
    counts = [445, 119, 91, 63, 70, 70, 68, 43, 65, 49, 80, 57, 61, 73, 82, 67, 294]
    assert "heaping" not in kinds("poisson", Observations(np.arange(17), counts=counts))


def test_counts_get_no_ratios_of_quantiles():
    table = Observations(np.arange(6), counts=[200, 40, 60, 50, 30, 10])
    assert "median" not in str(findings("poisson", table))
    assert "tails" not in str(findings("poisson", np.full(500, 3)))


def test_a_mass_at_zero_is_not_a_mode():
    rng = np.random.default_rng(0)
    x = rng.gamma(4, 1, 500) * (rng.random(500) < 0.7)
    assert "modes" not in kinds(ZeroInflated("expon"), x)


def test_groups_that_are_each_sorted_are_not_a_series():
    rng = np.random.default_rng(0)
    groups = np.sort(rng.gamma(2, size=(20, 8)) + rng.gamma(2, size=(20, 1)))
    assert "serial" not in kinds("norm", groups.ravel())


@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4, 5], [3, 0, 5, 1, 4, 2]])
def test_a_table_is_not_a_series(order):
    table = Observations(order, counts=[200, 40, 60, 50, 30, 10])
    with pytest.raises(ValueError, match="no order in time"):
        scigof.goodness_of_fit("poisson", table, null=scigof.SerialBootstrap(19))


def test_dry_spells_are_not_called_jumps():
    noted = 0
    for seed in range(15):
        z = series.GAUSSIAN["AR 0.8"](np.random.default_rng(seed), 300)
        x = np.maximum(-np.log(special.ndtr(-z) / 0.4), 0)
        result = scigof.goodness_of_fit(
            ZeroInflated("expon"), x, null=scigof.SerialBootstrap(19), rng=0
        )
        noted += "too small" in str(result.notes)
    assert noted <= 2


def test_a_law_with_no_standard_deviation_is_not_measured_by_one():
    found = findings(stats.pareto(1.5), stats.pareto(0.9).rvs(300, random_state=0))
    assert found
    assert "standard deviation" not in str(found)
    assert "the mean" not in str(found)


@pytest.mark.parametrize(("side", "name"), [(1, "upper"), (-1, "lower")])
def test_a_lone_heavy_tail_is_named_by_its_side(side, name):
    x = np.maximum(grid(stats.t(2.5), 300), grid(stats.t(8), 300))
    assert f"a long {name} tail" in str(findings("norm", side * x))


def test_no_figure_is_quoted_for_a_censored_tail():
    x = grid(stats.lognorm(1), 500)
    (risk,) = findings(
        "weibull_min", Observations.right_censored(x.clip(max=3), x > 3), known_params=ZERO
    )
    assert risk.kind == "hazard"
    assert max(map(float, re.findall(r"to ([\d.]+)", risk.text))) <= 3


def test_a_second_finding_says_what_it_has_set_aside():
    speeds = [880, 880, 880, 860, 720, 720, 620, 860, 970, 950]  # Michelson's third run
    speeds += [880, 910, 850, 870, 840, 840, 850, 840, 840, 840]
    assert not any(each.text.startswith("skewed to the right") for each in findings("norm", speeds))
    _, second = findings("norm", np.append(grid(stats.gamma(4), 500), 300))
    assert second.text.startswith("with the outlier set aside, skewed to the right")


def test_beside_a_pile_the_spread_is_that_of_the_other_values():
    x = np.append(grid(stats.gamma(2.5), 900), np.zeros(100))
    assert "too little spread" in str(findings("expon", x, known_params=ZERO))


def test_counts_are_told_to_try_a_law_of_counts():
    children = np.random.default_rng(0).permutation(
        np.repeat(range(7), [424, 116, 81, 28, 8, 2, 1])
    )
    assert re.search("poisson|nbinom", findings("norm", children)[0].advice)


def test_counts_that_are_too_even_for_any_negative_binomial_have_too_little_spread():
    assert findings("nbinom", grid(stats.binom(10, 0.6), 400))[0].text.startswith("too little")


def test_losses_above_a_threshold_are_told_to_state_it():
    losses = grid(stats.pareto(1.3), 2000)
    assert "truncation=(0.999" in findings("lognorm", losses, known_params=ZERO)[0].advice


def test_calms_among_directions_get_no_family_that_cannot_be_made():
    rng = np.random.default_rng(0)
    (pile, *_) = findings("vonmises", rng.vonmises(1, 2, 300) * (rng.random(300) > 0.1))
    assert pile.kind == "pile"
    assert "ZeroInflated" not in pile.advice


def test_drizzle_written_as_zero_is_a_hole_above_zero():
    rng = np.random.default_rng(1)
    x = rng.gamma(0.8, 6, 1500) * (rng.random(1500) > 0.5)
    found = findings(ZeroInflated("gamma"), np.where(x < 0.5, 0, x).round(1))
    assert found[0].kind in ("gap", "cut")
    assert "upper tail" not in str(found)


def test_where_many_values_are_repeated_none_is_called_a_code():
    rng = np.random.default_rng(0)
    pay = rng.lognormal(3.4, 0.5, 3000)
    hourly = np.where(rng.random(3000) < 0.4, (pay / 4).round() * 4, pay) / 2.08
    assert kinds("norm", hourly) == ["skew"]


def test_twelfths_are_not_heaped_on_quarters():
    means = np.round(grid(stats.gamma(4), 300) * 6) / 12
    assert kinds("norm", means.round(3)) == ["skew"]


def test_a_value_that_the_advised_family_expects_is_no_outlier():
    assert kinds("norm", grid(stats.lognorm(2.5, 0, 60), 180).round()) == ["skew"]


def test_symmetric_counts_are_not_called_skewed_to_the_left():
    days = np.random.default_rng(0).permutation(np.arange(184) // 2 + 1)
    assert "skewed to the left" not in str(findings("nbinom", days))

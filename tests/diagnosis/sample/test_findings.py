"""The findings on one sample: their kinds, their words, and whether their advice works."""

import re

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import scigof
from scigof._diagnosis.search import Search
from tests.diagnosis import planted
from tests.helpers import grid
from tests.situations import series

FROM_ZERO = {"known_params": {"loc": 0}}
NORMAL = np.random.default_rng(0).permutation(grid(stats.norm(50, 10), 400))


def run(dist, data, **options):
    return scigof.Adaptive().test(dist, data, n_mc_samples=39, rng=1, **options)


def data(name):
    return getattr(sm.datasets, name).load_pandas().data


def words(result):
    return " ".join(str(result).split())


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("known: a shift", "shift+"),
        ("known: a narrow law", "spread-"),
        ("norm: Gumbel, left", "skew-"),
        ("norm: Cauchy", "tails+"),
        ("norm: uniform", "tails-"),
        ("norm: two modes", "modes"),
        ("norm: a gap", "gap"),
        ("norm: heaping", "heaping"),
        ("norm: t(4), binned", "tails+"),
        ("expon: rounded down", "recording"),
        ("poisson: no zeros", "cut"),
        ("poisson: negative binomial", "spread+"),
        ("censored expon: wear", "hazard+"),
        ("censored expon: early failures", "hazard-"),
    ],
)
def test_a_planted_departure_leads_and_nothing_false_follows(name, label):
    case = planted.TUNING[name]
    labels = [planted.label(each) for each in case.test(np.random.default_rng(0), 1000).findings]
    assert labels[0] == label
    assert set(labels) <= case.true


@pytest.mark.parametrize(
    ("x", "kind", "size", "advice"),
    [
        (np.append(NORMAL, 482), "outlier", 482, "check how it arose"),
        (np.r_[NORMAL[:200], [999] * 12, NORMAL[200:]].round(), "pile", 999, "999 is a code"),
        (NORMAL.round().clip(max=62), "pile", 62, "right_censored(data, data >= 62)"),
        (NORMAL[NORMAL > 42.5].round(), "cut", 43, "truncation=(43, np.inf)"),
    ],
)
def test_a_place_is_given_in_the_datas_units(x, kind, size, advice):
    result = run("norm", x)
    (finding,) = result.findings
    assert (finding.kind, finding.size) == (kind, size)
    assert advice in finding.advice
    low, high = result.worst_region[:2]
    assert high < size < high + 1 if kind == "cut" else low <= size <= high


def test_zeros_are_counted_and_their_advice_works():
    rain = np.append(grid(stats.gamma(4, 0, 3), 295), np.zeros(105)).round(1)
    (finding,) = run("gamma", rain, **FROM_ZERO).findings
    assert finding.text.startswith("105 of 400 values are exactly 0")
    assert finding.advice == "try `ZeroInflated('gamma')`"
    assert run(scigof.ZeroInflated("gamma"), rain, **FROM_ZERO).pvalue > 0.2


def test_a_second_finding_needs_a_second_fault():
    x = grid(stats.gamma(4), 500)
    assert [each.kind for each in run("norm", x).findings] == ["skew"]
    assert {each.kind for each in run("norm", np.append(x, 300)).findings} == {"outlier", "skew"}


def test_the_plainest_of_the_families_that_fit_is_advised():
    assert run("laplace", NORMAL).findings[0].advice == "try `'norm'`"


@pytest.mark.parametrize(
    ("law", "from_zero"),
    [(stats.gamma(4), True), (stats.gamma(4, 100), False), (stats.gumbel_l(), False)],
)
def test_the_advised_family_fits(law, from_zero):
    x = grid(law, 300)
    advice = run("norm", x).findings[0].advice
    assert ("'loc': 0" in advice) == from_zero
    name, options = re.search(r"try `'(\w+)'`", advice)[1], FROM_ZERO if from_zero else {}
    assert scigof.goodness_of_fit(name, x, n_mc_samples=19, rng=0, **options).pvalue > 0.2


def test_a_slight_departure_in_a_large_sample_gets_its_own_family():
    x = grid(stats.t(30), 300_000)
    result = scigof.goodness_of_fit("norm", x, null=scigof.Asymptotic())
    assert result.findings[0].advice.startswith("try `'t'`")


@pytest.mark.parametrize("dist", ["weibull_min", "lognorm"])
def test_a_chance_tie_does_not_stand_for_the_cluster_around_it(dist):
    heart = data("heart")
    days = scigof.Observations.right_censored(heart["survival"], heart["censors"] == 0)
    assert re.match(
        "a pile: 1[56] of 69 values lie from 4. to 68",
        run(dist, days, **FROM_ZERO).findings[0].text,
    )


def test_a_cut_and_the_worst_fit_expect_the_same_count():
    printout = words(run("norm", data("anes96")["age"], rounding="down"))
    assert "no values below 19, where about 39 are expected" in printout
    assert "0 values below 19, where 38.7 are expected" in printout


@pytest.mark.parametrize("rounding", ["down", "up"])
@pytest.mark.parametrize("step", [1, 0.1])
def test_a_region_holds_its_count_of_the_recorded_values(rounding, step):
    x = (np.round(NORMAL[(NORMAL < 47.5) | (NORMAL > 52.5)]) * step).round(1)
    low, high, observed, _ = run("norm", x, rounding=rounding).worst_region
    assert observed == np.sum((x >= low) & (x <= high)) == 0


def test_a_tail_that_is_not_off_is_not_joined_to_the_other():
    assert run("norm", data("engel")["income"]).worst_region.low == -np.inf


@pytest.mark.parametrize(("name", "column"), [("elnino", "JAN"), ("statecrime", "murder")])
def test_plain_skew_is_not_taken_for_a_threshold(name, column):
    result = run("norm", data(name)[column])
    assert result.pvalue <= 0.05
    assert "truncation" not in " ".join(result.notes)


def test_a_negligible_count_is_put_in_words():
    assert "where almost none are expected" in words(run("norm", np.append(NORMAL, 482)))


def test_correlation_leads_if_it_could_explain_the_rejection():
    x = series.GAUSSIAN["AR 0.8"](np.random.default_rng(3), 400)
    x += 0.2 - x.mean()
    (serial,) = run(stats.norm(), x).findings
    assert serial.kind == "serial"
    assert serial.size == pytest.approx(0.8, abs=0.07)
    assert "null=SerialBootstrap()" in serial.advice
    assert "serial" not in [each.kind for each in run(stats.norm(), np.sort(x)).findings]


@pytest.mark.parametrize(
    ("dist", "spoil", "kind"),
    [
        ("norm", lambda z: series.onto(stats.expon(), z), "skew"),
        ("norm", lambda z: np.append(z, -9999), "outlier"),
        (("expon", {"loc": 0}), lambda z: 180 + 30 * z[:40], "spread"),
    ],
)
def test_correlation_is_a_note_if_it_could_not(dist, spoil, kind):
    result = run(dist, spoil(series.GAUSSIAN["AR 0.8"](np.random.default_rng(0), 400)))
    assert result.findings[0].kind == kind
    assert "rank correlation" in " ".join(result.notes)


def test_findings_wait_to_be_asked_and_a_failed_fit_cannot_fail_the_result(monkeypatch):
    calls = []

    def fail(self):
        calls.append(self)
        raise np.linalg.LinAlgError

    monkeypatch.setattr(Search, "causes", fail)
    result = run("norm", grid(stats.expon(), 100))
    assert not calls
    assert "no simple departure explains the misfit" in words(result)
    assert [each.kind for each in result.findings] == ["other"]


@pytest.mark.parametrize("seed", range(3))
def test_beside_a_pile_no_figure_contradicts_the_fit(seed):
    capped = np.minimum(10 * np.random.default_rng(seed).weibull(2, 400), 12)
    found = scigof.Adaptive().test("expon", capped, known_params={"loc": 0}, n_mc_samples=99, rng=0)
    kinds = {each.kind for each in found.findings}
    assert "pile" in kinds
    assert "shift" not in kinds  # the fitted mean is the data's
    assert "the law's" not in str(found.findings)

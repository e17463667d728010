import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from scipy import special, stats

import scigof
from scigof._models.uniforms import Uniforms
from scigof._statistics import moments, scan
from tests.helpers import assert_size, grid, pooled_and_alone, spacings

PARTS = ("scan", "gap", "waves", "moments")


@given(spacings(60))
def test_the_scan_against_its_definition(gaps):
    size, found, lags = gaps.size, [], scan.lags(gaps.size)
    for k in lags:
        ratios = (
            np.array([np.roll(gaps, -start)[:k].sum() for start in range(0, size, max(1, k // 4))])
            * size
            / k
        )
        found.append(
            special.logsumexp(k * (ratios - 1 - np.log(ratios)) / (1 - k / size), b=1 / ratios.size)
        )
    weights = np.array(lags) ** 0.6
    plain = special.logsumexp(0.8 * np.array(found), b=weights / weights.sum())
    assert scigof.Scan().statistic(np.cumsum(gaps)[:-1]) == pytest.approx(plain, rel=1e-4)


def test_the_waves_against_unbinned_ones():
    u = np.random.default_rng(0).random(400)
    u += 0.02 * np.sin(14 * np.pi * u)
    frequencies = np.arange(2, 33) / 2

    def waves(u):
        angles = 2 * np.pi * np.outer(u - 0.5, frequencies)
        return np.array([np.cos(angles), np.sin(angles)])

    flat = waves(grid(stats.uniform, 10**4))
    squares = (400 * (waves(u).mean(axis=1) - flat.mean(axis=1)) ** 2 / flat.var(axis=1)).sum(
        axis=0
    )
    plain = special.logsumexp(0.22 * squares, b=1 / frequencies / np.sum(1 / frequencies))
    assert scigof.Waves().statistic(u) == pytest.approx(plain, rel=0.05)


def test_grouped_ranks_give_the_moments_of_all_ranks():
    z = np.sort(np.random.default_rng(0).standard_t(15, 20_000) + 0.02)
    scores = special.ndtri((np.arange(z.size) + 0.625) / (z.size + 0.25))
    shift, _, _, tails = moments.shape_scores(Uniforms(special.ndtr(z)[None]))[0]
    assert shift == pytest.approx(z.mean() * np.sqrt(z.size), abs=0.05)
    # The fourth score estimates excess kurtosis / 24 times the norm of He_3, with variance 1 / 4n.
    hermite = (scores**3 - 3 * scores) / np.sqrt(6)
    assert tails == pytest.approx(2 * np.sqrt(z.size) * np.mean((z - scores) * hermite), rel=0.1)


def test_each_part_is_the_test_of_that_name():
    x = np.round(np.random.default_rng(0).gamma(4, size=80), 1)
    joint = scigof.Adaptive().test("norm", x, n_mc_samples=99, rng=0)
    for name, part in joint.components.items():
        alone = scigof.goodness_of_fit("norm", x, statistic=name, n_mc_samples=99, rng=0)
        assert part == pytest.approx((alone.statistic, alone.pvalue))


@pooled_and_alone((name, count) for name in ("adaptive", *PARTS) for count in (19, 199))
def test_size(cases):
    def trial(rng, case):
        options = {"statistic": case[0], "n_mc_samples": case[1], "rng": rng}
        return scigof.goodness_of_fit("norm", rng.normal(size=25), **options).pvalue

    assert_size(trial, 1200, cases=cases)


@pytest.mark.parametrize(
    "trial",
    [
        lambda r: scigof.Adaptive().test(
            "norm", np.round(2 * r.normal(size=90)), n_mc_samples=39, rng=r
        ),
        lambda r: scigof.Adaptive().test("poisson", r.poisson(4, 90), n_mc_samples=39, rng=r),
        lambda r: scigof.check_residuals(
            sm.OLS(r.normal(size=30), r.exponential(size=(30, 5))).fit(),
            statistic="adaptive",
            n_mc_samples=39,
            rng=r,
        ),
    ],
    ids=["rounded", "counts", "residuals"],
)
def test_size_on_other_data(trial):
    assert_size(lambda rng: trial(rng).pvalue, 200)


def test_one_glaring_part_reaches_the_least_pvalue():
    u = grid(stats.uniform, 5000)
    result = scigof.Adaptive().test(
        stats.uniform(), u[np.abs(u - 0.4) > 0.004], n_mc_samples=199, rng=0
    )
    assert result.pvalue == 0.005


def test_it_beats_omnibus_on_a_flat_top_and_a_gap():
    def gapped(rng, size):
        u = rng.uniform(0, 0.88, size)
        return special.ndtri(u + 0.12 * (u > 0.4))

    table = scigof.power(
        ["adaptive", "omnibus"],
        {"flat": stats.uniform(), "gap": gapped},
        60,
        dist="norm",
        n_resamples=1000,
        n_mc_samples=2999,
        rng=0,
    )
    adaptive, omnibus = table["power"].to_numpy().reshape(2, 2).T
    assert (adaptive > omnibus + 0.05).all()


@pytest.mark.parametrize("test", [scigof.Adaptive(), scigof.Omnibus()])
def test_adjusted_pvalues(test):
    result = test.test("norm", grid(stats.t(5), 150), n_mc_samples=999, rng=0)
    adjusted = [part.adjusted_pvalue for part in result.components.values()]
    assert min(adjusted) == result.pvalue
    assert all(part.adjusted_pvalue >= part.pvalue for part in result.components.values())
    assert max(part.adjusted_pvalue / part.pvalue for part in result.components.values()) > 1.5
    assert all(len(part) == 2 for part in result.components.values())


def test_exact_ties_are_refused():
    with pytest.raises(ValueError, match="ties"):
        scigof.Adaptive().test("norm", np.round(grid(stats.norm, 50)), resolution=0)

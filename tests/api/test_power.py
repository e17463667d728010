import numpy as np
import pytest
from scipy import integrate, stats

import scigof
from benchmarks.paper_power import reproduce


def test_a_slice_of_the_papers_tables():
    cells = reproduce(sizes=[10, 50])
    assert len(cells) == 144
    assert cells["difference"].max() <= 0.05
    assert cells["difference"].mean() <= 0.01


@pytest.mark.parametrize(
    ("dist", "truth", "known"),
    [
        (None, stats.uniform(), None),
        ("norm", stats.Normal(mu=3.0, sigma=2.0), None),
        ("gamma", stats.gamma(2), {"loc": 0}),
        ("poisson", stats.poisson(4), None),
        (stats.poisson(4), stats.poisson(4), None),
    ],
)
def test_power_at_the_null_is_the_size(dist, truth, known):
    table = scigof.power(
        ["ad", "filliben", "omnibus"], truth, 40, dist=dist, known_params=known, rng=0
    )
    assert table.columns.tolist() == ["test", "n", "power", "se", "n_failed"]
    assert table["power"].tolist() == pytest.approx([0.05] * 3, abs=0.011)
    assert table["se"].tolist() == pytest.approx([0.003] * 3, abs=0.0015)


@pytest.mark.parametrize(("dist", "known"), [("norm", None), ("gamma", {"loc": 0})])
def test_it_agrees_with_running_the_test(dist, known):
    rng, test = np.random.default_rng(0), scigof.Omnibus()
    pvalues = [
        test.test(dist, x, known_params=known, n_mc_samples=199, rng=rng).pvalue
        for x in rng.lognormal(0, 0.5, (300, 30))
    ]
    table = scigof.power(test, stats.lognorm(0.5), 30, dist=dist, known_params=known, rng=0)
    assert table["power"][0] == pytest.approx(np.mean(np.array(pvalues) <= 0.05), abs=0.08)


@pytest.mark.parametrize(
    "sampler",
    [
        lambda rng, size: rng.beta(2, 2, size),
        lambda g, shape: g.beta(2, 2, shape),
        lambda size, random_state: random_state.beta(2, 2, size),
        lambda size, g=np.random.default_rng(0): g.beta(2, 2, size),  # noqa: B008
        stats.beta(2, 2).rvs,
    ],
)
def test_samplers(sampler):
    table = scigof.power(
        "watson", {"own": sampler, "frozen": stats.beta(2, 2)}, [20, 40], n_resamples=3000, rng=0
    )
    by_n = table.pivot(index="n", columns="alternative", values="power")
    np.testing.assert_allclose(by_n["own"], by_n["frozen"], atol=0.04)
    assert by_n["own"][20] < by_n["own"][40]


def test_impossible_samples_are_rejections():
    table = scigof.power(["ks", "omnibus"], stats.uniform(0, 1.2), 60, n_resamples=500, rng=0)
    assert table["power"].tolist() == [1, 1]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("ad", stats.poisson(3), 20), {"dist": "norm"}, "tied"),
        (
            ("ad", stats.norm(-9), 20),
            {"dist": "gamma", "known_params": {"loc": 0}},
            "could not be fitted",
        ),
        (("ad", lambda rng, size: rng.random(3), 20), {}, "shape"),
        (("ad", [0.1, 0.2], 20), {}, "alternative"),
        (([], stats.norm(), 20), {}, "one or more"),
        (("ad", stats.norm(), 20), {"significance": 5}, "between 0 and 1"),
    ],
)
def test_bad_studies_are_refused(arguments, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        scigof.power(*arguments, n_resamples=50, **options)


@pytest.mark.parametrize("tau", [0, 0.75, 1, 3])
def test_local_perturbation_is_a_distribution(tau):
    dist, q = scigof.local_perturbation(0.3, 0.1, tau), np.linspace(0.001, 0.999, 200)
    np.testing.assert_allclose(dist.cdf(dist.ppf(q)), q)
    for x in (0.25, 0.35, 0.55, 1):
        assert integrate.quad(dist.pdf, 0, x, points=[0.2, 0.3, 0.4, 0.6])[0] == pytest.approx(
            dist.cdf(x)
        )
    assert dist.pdf(0.25) == 1 + tau
    with pytest.raises(ValueError, match="must lie in"):
        scigof.local_perturbation(0.95, 0.1, tau)

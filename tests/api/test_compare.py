import numpy as np
import pytest
from scipy import stats

import scigof

X = np.random.default_rng(0).gamma(2, 3, 150)
OPTIONS = {"n_mc_samples": 199, "rng": 0}


def test_rows_are_ranked_and_match_single_tests():
    candidates = [
        "norm",
        ("beta", {"loc": 0, "scale": 1}),
        (stats.gamma, {"loc": 0}),
        stats.expon(0, 6),
    ]
    table = scigof.compare(X, candidates, **OPTIONS)
    assert table["candidate"].tolist() == [
        "gamma(loc=0)",
        "expon(loc=0, scale=6)",
        "norm",
        "beta(loc=0, scale=1)",
    ]
    best, failed = table.iloc[0], table.iloc[-1]
    loglik = stats.gamma.logpdf(X, *stats.gamma.fit(X, floc=0)).sum()
    assert [best.loglik, best.aic, best.bic] == pytest.approx(
        [loglik, 4 - 2 * loglik, 2 * np.log(150) - 2 * loglik]
    )
    alone = scigof.Omnibus().test("gamma", X, known_params={"loc": 0}, **OPTIONS)
    assert (best.statistic, best.pvalue, best.params) == (
        alone.statistic,
        alone.pvalue,
        alone.fit_result.params._asdict(),
    )
    assert np.isnan([failed.aic, failed.pvalue]).all()
    assert "outside the support" in failed.message


def test_labels_shared_parameters_and_counts():
    table = scigof.compare(
        X, {"G": "gamma", "W": "weibull_min"}, known_params={"loc": 0}, **OPTIONS
    )
    assert set(table["candidate"]) == {"G", "W"}
    assert table["n_params"].tolist() == [2, 2]
    counts = np.random.default_rng(0).negative_binomial(2, 0.3, 200)
    assert scigof.compare(counts, ["poisson", "geom", "nbinom"], **OPTIONS)[
        "candidate"
    ].tolist() == ["nbinom", "poisson", "geom"]


@pytest.mark.parametrize(
    ("candidates", "message"), [("norm", "list"), ([], "non-empty"), (["norm", "gama"], "gamma")]
)
def test_bad_candidates_are_refused(candidates, message):
    with pytest.raises((TypeError, ValueError), match=message):
        scigof.compare(X, candidates)


def test_rounded_data_are_compared_by_their_cells():
    x = np.round(np.random.default_rng(0).gamma(0.5, 8, 500))
    names = ["lognorm", "gamma", "weibull_min", "nbinom"]
    table = scigof.compare(x, names, known_params={"loc": 0}, statistic="ad", n_mc_samples=9)
    assert table["aic"].tolist() == pytest.approx([2438.4, 2441.1, 2443.6, 2479.6], abs=0.06)
    law = stats.gamma(**table["params"][0])
    assert table["loglik"][0] == pytest.approx(np.log(law.cdf(x + 0.5) - law.cdf(x - 0.5)).sum())


def test_censored_data():
    data = scigof.Observations.right_censored(np.minimum(X, 8), X > 8)
    table = scigof.compare(data, ["expon", "gamma"], known_params={"loc": 0}, **OPTIONS)
    assert table["candidate"].tolist() == ["gamma(loc=0)", "expon(loc=0)"]
    exposure, events = np.minimum(X, 8).sum(), (X <= 8).sum()
    assert table["loglik"][1] == pytest.approx(events * (np.log(events / exposure) - 1))


def test_a_candidate_whose_test_is_refused_keeps_its_rank():
    x = np.random.default_rng(0).exponential(size=200)
    best = scigof.compare(x, ["norm", "expon"], statistic="ad", null=scigof.Asymptotic()).iloc[0]
    assert best.candidate == "expon"
    assert np.isfinite(best.aic)
    assert np.isnan(best.pvalue)
    assert "no valid asymptotic law" in best.message


def test_shared_parameters_go_to_the_candidates_that_have_them():
    table = scigof.compare(X, ["gamma", "norm"], known_params={"a": 2}, **OPTIONS)
    assert table["candidate"].tolist() == ["gamma(a=2)", "norm"]
    for candidates, known in ((["gamma", "norm"], {"lock": 0}), ([("gamma", {"lock": 0})], None)):
        with pytest.raises(ValueError, match="'lock'"):
            scigof.compare(X, candidates, known_params=known)


def test_a_family_that_cannot_be_fitted_gets_a_row():
    table = scigof.compare(np.round(X), ["binom", "nbinom"], **OPTIONS)
    assert table["aic"].notna().tolist() == [True, False]
    assert "known_params" in table["message"][1]


def test_a_family_without_a_density_keeps_its_names_and_says_why_it_is_last():
    class Exponential:
        param_names, support = ("lambda",), (0, np.inf)

        def fit(self, data):
            return (1 / data.mean(),)

        def cdf(self, x, rate):
            return -np.expm1(-rate * x)

        def ppf(self, q, rate):
            return -np.log1p(-q) / rate

    row = scigof.compare(X, [Exponential(), "norm"], **OPTIONS).iloc[1]
    assert row.params == {"lambda": pytest.approx(1 / X.mean())}
    assert row.pvalue > 0
    assert "logpdf" in row.message


@pytest.mark.parametrize(
    ("name", "known"),
    [
        ("uniform", {}),
        ("uniform", {"loc": 0}),
        ("expon", {}),
        ("pareto", {"loc": 0}),
        ("halfnorm", {}),
    ],
)
def test_the_likelihood_is_the_maximum_where_an_edge_is_estimated(name, known):
    family = getattr(stats, name)  # SciPy has closed forms for these
    best = family.logpdf(X, *family.fit(X, **{f"f{k}": v for k, v in known.items()})).sum()
    table = scigof.compare(X, [(name, known)], statistic="ad", n_mc_samples=1)
    assert table["loglik"][0] == pytest.approx(best, abs=1e-3)


def test_a_row_says_when_maximum_likelihood_replaced_its_own_fit():
    class ByMedian(type(stats.norm)):
        def fit(self, data, **known):
            return np.median(data), 4.321

    exact, rounded = (
        scigof.compare(x, [ByMedian(name="by_median")], **OPTIONS).iloc[0] for x in (X, X.round())
    )
    assert exact["params"]["scale"] == 4.321 != rounded["params"]["scale"]
    assert ["own `fit`" in row["message"] for row in (exact, rounded)] == [False, True]

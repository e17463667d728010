"""A planted fault of predictions comes first, and the figures in its words are true."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, special, stats

import scigof
from scigof import Predictions
from scigof._diagnosis.figures import percent

N = 1000
RNG = np.random.default_rng(0)
A, Z, E = RNG.normal(size=(3, N))
U = RNG.random(N)
X = pd.DataFrame({"age": 50 + 10 * A, "z": Z, "site": RNG.choice(list("abc"), N)})
MEAN = A + Z
LAW, CHANCES = stats.norm(MEAN, 1), special.expit(MEAN)
LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
FORMS = {
    "law": LAW,
    "draws": Predictions.draws(LAW.rvs((99, N), 1)),
    "quantiles": Predictions.quantiles(LAW.ppf(LEVELS[:, None]).T, LEVELS),
}
FAULTS = {
    "bias": (E + 0.4, "too low, by "),
    "dispersion": (0.7 * E, "too wide"),
    "distribution": (stats.gamma(2).ppf(U) / 2**0.5 - 2**0.5, "skewed to the right"),
    "mean: age": (E + 0.3 * A * A - 0.3, "bends along `age`"),
    "mean: site": (E + 0.8 * (X.site == "b").to_numpy() - 0.27, "too low where `site` is b"),
    "spread: z": (E * np.exp(-0.3 * Z - 0.09), "shrinks with `z`"),
    "interaction: age, z": (E + 0.35 * A * Z, "of `age` depends on `z`"),
    "serial": (signal.lfilter([0.92], [1, -0.4], E), "at lag 1 (0."),
}


def first(y, predictions, **options):
    return scigof.check_predictions(
        y, predictions, X=X, n_mc_samples=39, rng=0, **options
    ).findings[0]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", FAULTS)
def test_the_cause_comes_first(kind, form):
    errors, words = FAULTS[kind]
    found = first(MEAN + errors, FORMS[form], order=kind == "serial")
    assert found.kind == kind
    assert words in found.text


@pytest.mark.parametrize("form", ["law", "quantiles"])
def test_coverage_is_counted(form):
    found = first(MEAN + 1.3 * E, FORMS[form])
    covered = np.mean(np.abs(1.3 * E) < special.ndtri(0.95))
    assert found.text == f"the predictions are too narrow: 90% intervals cover {covered:.0%}"
    assert found.size == pytest.approx(1.69 * E.var(), rel=0.1)


def test_overconfidence_is_counted():
    chances = special.expit(MEAN + 1)
    y = np.where(chances > 0.8, U < 0.7, chances > U)
    found = first(y, Predictions.probabilities(chances))
    cut = float(found.text.partition("above ")[2].partition(" (")[0])
    rows = chances > cut
    assert cut in (0.8, 0.9)
    assert found.text == (
        f"the predictions are too confident where the prediction is above {cut} (the outcome is "
        f"True in {y[rows].mean():.0%} of {rows.sum()} rows, where {percent(chances[rows].mean())} "
        "is predicted)"
    )


def test_the_class_that_is_wrong_is_named():
    odds = np.c_[A, -A, 0 * A]
    true = special.softmax(odds + np.outer(Z, [0, 0, 1]), axis=1)
    y = np.array(list("uvw"))[(U[:, None] > true.cumsum(axis=1)).sum(axis=1)]
    found = first(y, Predictions.probabilities(special.softmax(odds, axis=1)))
    assert (found.kind, "is 'w'" in found.text) == ("mean: z", True)


@pytest.mark.parametrize(("level", "way"), [(0.05, "high"), (0.95, "low")])
def test_one_quantile_that_is_passed_too_often(level, way):
    found = first(MEAN + 1.5 * E, Predictions.quantiles(LAW.ppf(level), level))
    share = np.mean(1.5 * E * np.sign(level - 0.5) > special.ndtri(0.95))
    assert f"too {way}" in found.text
    assert f"in {share:.0%} of 1,000 rows, where 5% is predicted" in found.text
    assert (found.size > 0) == (way == "low")


def test_zeros_and_clusters():
    law = stats.poisson(np.exp(1 + A / 3))
    y = law.ppf(U) * (E > -1)
    assert first(y, law).size == pytest.approx((y == 0).sum() / law.pmf(0).sum())
    spells = np.where(np.arange(N) // 40 % 2, 1.35, 0.4)
    assert "come in clusters" in first(MEAN + spells * E, LAW, order=True).text


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("errors", "kind", "size"),
    [
        (E + 1000, "bias", 1000),
        (100 * E, "dispersion", 1e4 * E.var()),
        (2 * E + 0.6, "dispersion", 4 * E.var()),
        (E + 1000 * (X.site == "b").to_numpy(), "mean: site", 1000),
    ],
)
def test_a_gross_misfit_has_its_own_name_and_size(form, errors, kind, size):
    found = first(MEAN + errors, FORMS[form])
    assert (found.kind, found.size) == (kind, pytest.approx(size, rel=0.1))


def test_a_gross_misfit_is_drawn_in_the_outcomes_units():
    result = scigof.check_predictions(MEAN + E + 1000, FORMS["draws"], n_mc_samples=39)
    assert np.median(result.plot("term").lines[-1].get_ydata()) == pytest.approx(1000, abs=1)


@pytest.mark.parametrize(("rate", "factor"), [(0.3, 2), (1, 0.2), (1, 5), (5, 0.5), (5, 2)])
def test_a_wrong_rate_is_not_blamed_on_the_zeros(rate, factor):
    rates = rate * np.exp(A / 2)
    y = stats.poisson(factor * rates).ppf(U)
    found = first(y, stats.poisson(rates))
    assert found.kind == "bias"
    assert found.text.endswith(f"average {y.mean():.3g} where {rates.mean():.3g} is predicted")

import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy import stats

import scigof
from tests.helpers import grid

X = grid(stats.gamma(2), 80)
KINDS = ["density", "qq", "rotations", "null"]


@pytest.fixture(autouse=True)
def never_show(monkeypatch):
    monkeypatch.setattr(pyplot, "show", lambda: pytest.fail("a plot called show()"))


@pytest.mark.parametrize(
    ("dist", "x", "options"),
    [
        ("norm", X, {"statistic": "omnibus"}),
        ("norm", X, {"statistic": "filliben"}),
        ("norm", X, {"null": scigof.Asymptotic(), "n_mc_samples": None}),
        ("expon", np.round(X), {"statistic": "ks max"}),
        ("norm", np.log(np.round(10 * X)), {}),
        ("poisson", np.round(X), {}),
        (stats.expon(), np.r_[X, -1], {}),
        (stats.norm(), np.r_[X, 1e6], {}),
        (stats.norm(), [0.3], {}),
        ("norm", pd.Series(X, name=r"$\bad{$ cost"), {}),
    ],
)
def test_the_report_renders(dist, x, options):
    result = scigof.goodness_of_fit(dist, x, **{"n_mc_samples": 99, "rng": 0, **options})
    figure = result.plot()
    figure.canvas.draw()
    assert len(figure.axes) == 4
    assert all(ax.get_title("left") and ax.get_xlabel() for ax in figure.axes)


@pytest.mark.parametrize("kind", KINDS)
def test_a_panel_draws_on_the_axes_given(kind):
    figure, (ax, other) = pyplot.subplots(2)
    assert scigof.goodness_of_fit("norm", X, n_mc_samples=99).plot(kind, ax=ax) is ax
    assert (ax.has_data(), other.has_data(), pyplot.get_fignums()) == (True, False, [figure.number])


def test_the_panels_show_the_results_own_numbers():
    result = scigof.goodness_of_fit("norm", X, statistic="r2 max", n_mc_samples=99, rng=0)
    assert result.plot("rotations").lines[0].get_ydata().max() == pytest.approx(result.statistic)
    inside, outside = (line.get_ydata() for line in result.plot("qq").lines[1:])
    np.testing.assert_array_equal(np.sort(np.r_[inside, outside]), X)
    assert len(scigof.goodness_of_fit("gamma", X, n_mc_samples=9).plot("qq").lines) == 2


def test_large_samples_are_thinned():
    x = np.random.default_rng(0).normal(size=100_000)
    figure = scigof.goodness_of_fit("norm", x).plot()
    assert max(len(line.get_xdata()) for ax in figure.axes for line in ax.lines) <= 4000


@pytest.mark.parametrize("plot_type", ["hist", "qq", "pp", "cdf"])
def test_the_fit_plots_as_scipys_does(plot_type):
    assert scigof.anderson(X).fit_result.plot(plot_type=plot_type).has_data()


def test_tables():
    table = scigof.compare(
        X, {r"$\x$": "norm", "g": "gamma", "none": "poisson"}, n_mc_samples=19, rng=0
    )
    ax = scigof.plot_compare(table)
    ax.figure.canvas.draw()
    assert [bar.get_width() for bar in ax.patches] == pytest.approx(
        [0, table.aic[1] - table.aic[0], 0]
    )
    study = scigof.power(
        ["ad", "ad max"], stats.beta(2, 2), [10, 20], n_resamples=100, n_mc_samples=99, rng=0
    )
    assert [text.get_text() for text in scigof.plot_power(study).get_legend().texts] == [
        "ad",
        "ad max",
    ]
    assert len(scigof.plot_power(study[study.n == 10]).patches) == 2
    with pytest.raises(ValueError, match=r"scigof\.power"):
        scigof.plot_power(table)


def test_errors_name_the_mend(monkeypatch):
    result = scigof.goodness_of_fit("norm", X, n_mc_samples=9)
    for options, message in (
        ({"kind": "pie"}, "one of"),
        ({"kind": "residuals"}, "check_residuals"),
        ({"ax": 1}, "kind"),
    ):
        with pytest.raises(ValueError, match=message):
            result.plot(**options)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"scigof\[plot\]"):
        result.plot()


def test_the_kaplan_meier_curve_is_scipys_with_ties():
    times = np.array([1.0, 2, 2, 2, 3, 5, 5, 6, 8, 8, 9, 12]) * np.pi
    censored = np.isin(np.arange(12), [2, 3, 6, 9])
    data = scigof.Observations.right_censored(times, censored)
    result = scigof.goodness_of_fit(stats.expon(scale=20), data, resolution=0, n_mc_samples=1)
    (line,) = (each for each in result.plot("density").lines if each.get_label() == "Kaplan-Meier")
    steps, heights = line.get_xydata()[1:].T
    expected = stats.ecdf(stats.CensoredData.right_censored(times, censored)).cdf.evaluate(steps)
    assert heights == pytest.approx(expected)

"""The scores and statistics of predictions, against their plain definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import scigof
from scigof import Observations, Predictions
from scigof._models.predictions.residuals import cell_moments

RNG = np.random.default_rng(0)
MEAN, ERRORS = RNG.normal(size=(2, 60))
Y = MEAN + ERRORS


def checked(y, predictions, **options):
    return scigof.check_predictions(y, predictions, n_mc_samples=9, rng=0, **options)


def cells(draw):
    scores = draw.residuals.scores[0]
    return special.ndtr(scores.low), special.ndtr(scores.high)


def observed_cells(y, predictions, **options):
    return np.vstack(cells(checked(y, predictions, **options)._context.model.observed()))


def test_the_moments_of_a_cell():
    low, high = np.array([[-np.inf, -0.3, 1.0, 2.0], [-1.0, 0.2, np.inf, 2.1]])
    mean, square = cell_moments(low, high)
    assert_allclose(mean, stats.truncnorm.mean(low, high), 1e-9)
    assert_allclose(square, stats.truncnorm.var(low, high) + mean**2, 1e-9)


def test_the_overall_statistics():
    parts = checked(Y, stats.norm(MEAN, 1), X=MEAN**2).components
    assert parts["bias"].statistic == pytest.approx(ERRORS.sum() ** 2 / 60 / 2, rel=1e-4)
    cube_root = (np.cbrt(np.mean(ERRORS**2)) - 1) / np.sqrt(2 / (9 * 60))
    assert parts["dispersion"].statistic == pytest.approx(cube_root**2 / 2, rel=1e-4)
    assert parts["outlier"].statistic == pytest.approx(np.max(ERRORS**2) / 2)


def test_the_cells_of_counts_rounded_and_censored_rows():
    law, y = stats.poisson(np.exp(MEAN)), np.arange(60) % 4
    assert_allclose(observed_cells(y, law), [law.cdf(y - 1), law.cdf(y)], 1e-9)
    law, y = stats.norm(MEAN, 1), np.floor(Y)
    assert_allclose(observed_cells(y, law, rounding="down"), [law.cdf(y), law.cdf(y + 1)], 1e-9)
    data = Observations.right_censored(np.minimum(Y, 1), Y > 1, truncation=(Y.min() - 0.1, np.inf))
    within = 1 - law.sf(np.minimum(Y, 1)) / law.sf(Y.min() - 0.1)
    assert_allclose(observed_cells(data, law), [within, np.where(Y > 1, 1, within)], 1e-7)


def test_a_far_tail_keeps_its_score():
    y = np.r_[MEAN[0] + 25, MEAN[1] - 30, Y[2:]]
    scores = checked(y, stats.norm(MEAN, 1))._context.model.observed().residuals.scores[0]
    assert_allclose(scores.low[0], y - MEAN, 1e-9)


def test_ranks_among_draws_with_ties():
    pool = np.random.default_rng(0).poisson(2, (13, 60))
    model = checked(pool[0], Predictions.draws(pool[1:]))._context.model
    expected = [(stats.rankdata(pool, how, axis=0) - (how == "min")) / 13 for how in ("min", "max")]
    replicates = model.replicates(RNG, 0, 12)
    rows = np.r_[0, 1 + model.forecast._turns]
    for own, others, plain in zip(cells(model.observed()), cells(replicates), expected):
        assert_allclose(np.vstack([own, others]), plain[rows], atol=1e-12)


@pytest.mark.parametrize("step", [None, 0.125])
def test_quantiles_of_a_normal_give_its_cells(step):
    law, levels = stats.norm(MEAN, 1), np.array([0.1, 0.4, 0.95])
    cuts = law.ppf(levels[:, None])
    predictions, y = Predictions.quantiles(cuts.T[:, ::-1], levels[::-1]), Y
    if step:  # each cut moves to the nearest edge of a cell
        y, cuts = np.round(Y / step) * step, (np.floor(cuts / step) + 0.5) * step
    edges = np.vstack([0 * Y, law.cdf(cuts), 0 * Y + 1])
    places = (y > cuts).sum(axis=0)
    expected = [edges[places + side, np.arange(60)] for side in (0, 1)]
    assert_allclose(observed_cells(y, predictions), expected, atol=1e-9)


def test_classes_do_not_depend_on_the_order_of_their_columns():
    chances = special.softmax(np.c_[MEAN, -MEAN, 0.3 * ERRORS], axis=1)
    y = np.array(list("abc"))[np.arange(60) % 3]
    first, second = (
        checked(y, Predictions.probabilities(chances[:, k], np.array(list("abc"))[k])).components
        for k in ([0, 1, 2], [2, 0, 1])
    )
    # The rows' weights are simulated, and so differ a little.
    assert first["bias"].statistic == pytest.approx(second["bias"].statistic, rel=0.1)

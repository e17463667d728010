import numpy as np
import pytest
from scipy import stats

import scigof
from tests.helpers import assert_size, pooled_and_alone

TURN = 2 * np.pi
ANGLES = np.random.default_rng(1).vonmises(2.8, 1.5, 120)


def test_a_known_law_wraps():
    x = np.random.default_rng(0).uniform(-np.pi, np.pi, 150)
    result = scigof.goodness_of_fit(stats.vonmises(2, loc=2.5), x, n_mc_samples=99)
    assert result.statistic == pytest.approx(38.14, abs=0.01)  # R's goftest
    assert result.pvalue == 0.01
    assert scigof.AndersonDarling()(stats.vonmises(2, loc=2.5), x) == pytest.approx(
        result.statistic, rel=1e-12
    )


def test_the_fit_is_scipys():
    fit = scigof.goodness_of_fit("vonmises", ANGLES % TURN, n_mc_samples=1).fit_result
    assert fit.params == pytest.approx(stats.vonmises.fit(ANGLES), rel=1e-5)


@pytest.mark.parametrize("name", ["vonmises", "wrapcauchy"])
@pytest.mark.parametrize("step", [None, 0.1, TURN / 36])
def test_origin_and_range_do_not_matter(name, step):
    x = ANGLES if step is None else np.round(ANGLES / step) * step
    moved = (x % TURN, (x + 1.234) % TURN - 50, x + TURN * (np.arange(x.size) % 3))
    first, *others = (scigof.Omnibus().test(name, y, n_mc_samples=99, rng=0) for y in (x, *moved))
    assert first.resolution == pytest.approx(step)
    for other in others:
        assert other.resolution == pytest.approx(step)
        assert other.pvalue == pytest.approx(first.pvalue, abs=0.05)
        for key, part in first.components.items():
            assert other.components[key].statistic == pytest.approx(part.statistic, rel=1e-3)


def test_degrees():
    in_degrees = {"known_params": {"scale": 180 / np.pi}}
    radians, degrees, mistaken = (
        scigof.goodness_of_fit("vonmises", x, n_mc_samples=99, rng=0, **options)
        for x, options in ((ANGLES, {}), (np.degrees(ANGLES), in_degrees), (np.degrees(ANGLES), {}))
    )
    assert (degrees.statistic, degrees.pvalue) == pytest.approx(radians[1:3], rel=1e-4)
    assert "for degrees" in str(mistaken)


def von_mises(rng, step):
    return np.round(rng.vonmises(2.5, 1, 80) % TURN / step) * step


RECORDED = {
    "exact": ("vonmises", lambda rng: von_mises(rng, 1e-15)),
    "rounded, known": (stats.vonmises(1, loc=2.5), lambda rng: von_mises(rng, 0.1)),
    "sectors": ("vonmises", lambda rng: von_mises(rng, TURN / 16)),
    "a full cell across the cut": (
        "wrapcauchy",
        lambda rng: np.round(stats.wrapcauchy.ppf(rng.random(100), 0.8) * 36 / TURN) * TURN / 36,
    ),
}


@pooled_and_alone(RECORDED)
def test_size(cases):
    def trial(rng, name):
        dist, draw = RECORDED[name]
        return scigof.goodness_of_fit(dist, draw(rng), n_mc_samples=19, rng=rng).pvalue

    assert_size(trial, 200, cases=cases)

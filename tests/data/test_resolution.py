import numpy as np
import pytest

import scigof
from scigof._data.cells import Grid
from scigof._data.resolution import find_cells, shows_grid

Z = np.random.default_rng(0).normal(size=200)


def significant(x, digits):
    return np.array([float(f"{value:.{digits}g}") for value in x])


def describe(x):
    return find_cells(np.sort(np.asarray(x, dtype=float)), None).describe()


@pytest.mark.parametrize(
    "step", [1e-9, 0.001, 0.01, 0.1, 0.25, 1 / 60, 1 / 3, 2.54, 1, 5, 1000, np.pi]
)
@pytest.mark.parametrize("offset", [0, 0.5, 273.15, 1e6 + 0.3])
@pytest.mark.parametrize("cells_per_sd", [1, 10, 300])
def test_regular_steps(step, offset, cells_per_sd):
    x = (np.round(Z * cells_per_sd) + offset) * step
    assert find_cells(np.sort(x), None).step == pytest.approx(step, rel=1e-6)


@pytest.mark.parametrize(
    ("x", "step"),
    [
        (np.round(20 + Z, 2).astype(np.float32), 0.01),
        (np.round(Z, 1).astype(np.float32), 0.1),
        ((np.round(Z * 20) / 60 + 5).astype(np.float32), 1 / 60),
        (np.round(np.round(Z * 10) / 60, 4), 1 / 60),
        (np.round(100 + Z, 1) - np.round(100 + Z[::-1], 1), 0.1),
        (np.r_[np.round(Z, 1), 1e6], 0.1),
        (np.diff(np.round(1.7e9 + np.cumsum(np.abs(Z) / 20), 3)), 0.001),
        (np.diff(np.round(1.7e9 + np.cumsum(np.abs(Z) / 20), 3)) / 7 - 0.01, 0.001 / 7),
        ((np.round(Z, 1) + 1e7).astype(float) - 1e7 + 1e-9 * Z[::-1], 0.1),
        ([0.1 + 0.2, 0.3, 0.5, 0.8, 0.9], 0.1),
        ([3, 3, 3, 4], 1),
    ],
)
def test_steps_despite_float_error(x, step):
    assert find_cells(np.sort(np.asarray(x, dtype=float)), None).step == pytest.approx(
        step, rel=1e-3
    )


@pytest.mark.parametrize(
    ("x", "description"),
    [
        (np.log(np.round(np.exp(2 + Z / 2))), "step 1 and then logged"),
        (np.log10(np.round(np.exp(Z / 2), 1)), "step 0.1 and then logged"),
        (np.log1p(np.round(np.exp(1 + Z))), "step 1 and then logged"),
        (significant(np.exp(2 * Z), 2), "2 significant digits"),
        (significant(30 * Z, 2), "2 significant digits"),
        (np.sqrt(np.round(np.exp(2 + Z / 2))), "local cells"),
        (np.r_[Z, Z[:3]], "local cells"),
        (np.round(np.r_[Z, Z[:3]], 7), "local cells"),
        (np.r_[Z, Z[:3]].astype(np.float32), "local cells"),
    ],
)
def test_irregular_cells(x, description):
    assert description in describe(x)


@pytest.mark.parametrize(
    "x", [Z, 1e9 + Z, np.random.default_rng(0).normal(size=10**6), np.exp(40 * Z)]
)
def test_exact_data_have_no_cells(x):
    assert find_cells(np.sort(x), None) is None


def test_whole_numbers_to_three_digits_keep_whole_cells_when_small():
    cells = find_cells(np.sort(significant(np.ceil(np.exp(4 + 2.5 * Z)), 3)), None)
    below, above = cells.edges(cells.number(np.array([2.0, 50.0, 2000.0])))
    assert above - below == pytest.approx([1, 1, 10])


def test_a_stated_resolution():
    result = scigof.goodness_of_fit(
        "norm", [0.5, 2.5, 3.5, 7.5], resolution=1, n_mc_samples=9, rng=0
    )
    assert result.resolution == 1
    with pytest.raises(ValueError, match="do not lie on a grid of step 1"):
        scigof.goodness_of_fit("norm", Z, resolution=1)
    with pytest.raises(ValueError, match="ties"):
        scigof.Omnibus().test("norm", np.round(Z), resolution=0)


@pytest.mark.parametrize("step", [1e-3, 0.1, 0.25, 1 / 3, 1, 20])
def test_rows_that_show_a_grid_are_found_to_lie_on_it(step):
    rng, grid, shown = np.random.default_rng(0), Grid(step, 0.0), 0
    for n in (6, 20, 200):
        centres, spreads = 10 ** rng.uniform(-1, 2.5, (2, 150, 1))
        numbers = np.rint(centres + spreads * rng.standard_t(2, (150, n)))
        numbers[::5] = np.where(np.abs(numbers[::5]) > 99, numbers[::5].round(-1), numbers[::5])
        numbers[1::5, : n // 2] = numbers[1::5, : n // 2].round(-1)
        numbers[2::5] += 1000 * rng.integers(5, size=(30, n))
        x = np.sort(numbers) * step
        for row in x[shows_grid(x, grid)]:
            cells, shown = find_cells(row, None), shown + 1
            assert type(cells) is Grid
            assert (cells.step, cells.origin) == pytest.approx((step, 0))
    assert shown > 100


def test_ties_of_floating_point_are_refused_with_the_mend():
    x = 1.7e9 + 2e-6 * np.random.default_rng(0).normal(size=3000)
    with pytest.raises(ValueError, match="Subtract an origin"):
        scigof.goodness_of_fit("norm", x)


def test_values_that_underflow_are_not_taken_for_logs():
    x = np.random.default_rng(0).beta(0.1, 0.1, 2000)
    assert scigof.fit("beta", x, known_params={"loc": 0, "scale": 1}).params.a < 0.15

from fractions import Fraction
from math import comb, factorial

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

import scigof
from scigof import theory


@st.composite
def ranks(draw, most=12):
    n = draw(st.integers(2, most))
    i = draw(st.integers(1, n - 1))
    return n, i, draw(st.integers(i + 1, n))


def expectation(function, n, i, j):
    """E function(U_i, 1 - U_i, U_j, 1 - U_j), by quadrature over U_i / U_j and U_j."""
    t = np.arange(-3.2, 3.21, 0.04)
    v = special.expit(np.pi * np.sinh(t))
    rest, weights = v[::-1], 0.04 * np.pi * np.cosh(t) * v * v[::-1]
    ratio = weights * v ** (i - 1) * rest ** (j - i - 1) / special.beta(i, j - i)
    upper = weights * v ** (j - 1) * rest ** (n - j) / special.beta(j, n + 1 - j)
    return (
        ratio
        @ function(
            np.outer(v, v), rest + np.outer(rest, v), v + 0 * v[:, None], rest + 0 * v[:, None]
        )
        @ upper
    )


@given(ranks())
def test_theorem_1_against_quadrature(case):
    n, i, j = case
    moments = theory.log_moments(n)
    means = [expectation(lambda *u, k=k: np.log(u[k]), *case) for k in range(4)]

    def covariance(a, b):
        return expectation(lambda *u: (np.log(u[a]) - means[a]) * (np.log(u[b]) - means[b]), *case)

    i, j = i - 1, j - 1
    assert_allclose([moments.mean_lower[i], moments.mean_upper[i]], means[:2])
    ours = [
        moments.cov_lower[i, j],
        moments.cov_upper[i, j],
        moments.cov_cross[i, j],
        moments.cov_cross[j, i],
        moments.cov_cross[i, i],
    ]
    assert_allclose(
        ours, [covariance(*pair) for pair in ((0, 2), (1, 3), (0, 3), (2, 1), (0, 1))], atol=1e-11
    )


@given(ranks())
def test_term_covariance_against_quadrature(case):
    n, i, j = case

    def term(u, rest, mu):
        return -2 * mu * (1 - mu) * (mu * np.log(u / mu) + (1 - mu) * np.log(rest / (1 - mu)))

    first, second = (lambda *u: term(*u[:2], i / (n + 1))), (lambda *u: term(*u[2:], j / (n + 1)))
    expected = expectation(lambda *u: first(*u) * second(*u), *case) - expectation(
        first, *case
    ) * expectation(second, *case)
    assert theory.term_covariance(n)[i - 1, j - 1] == pytest.approx(expected, abs=1e-12)


@given(st.integers(1, 300), st.integers(0, 99))
def test_linear_time_variance_against_the_matrix(n, seed):
    weights = np.random.default_rng(seed).lognormal(0, 2, n)
    assert theory.reweighted_moments(weights)[1] == pytest.approx(
        weights @ theory.term_covariance(n) @ weights, rel=1e-7
    )


@settings(max_examples=8)
@given(st.integers(1, 25), st.integers(0, 99), st.sampled_from([None, "avg"]))
def test_moments_against_simulation(n, seed, circular):
    rng = np.random.default_rng(seed)
    weights = rng.lognormal(0, 1, n)
    values = scigof.ReweightedAndersonDarling(weights, circular).statistic(rng.random((200_000, n)))
    mean, variance = theory.reweighted_moments(weights, circular)
    assert abs(values.mean() - mean) < 4 * stats.sem(values)
    assert abs(values.var() - variance) < 4 * stats.sem((values - mean) ** 2)


@given(st.integers(1, 80))
def test_one_point_has_one_rotation_and_averaging_never_adds_variance(n):
    plain, averaged = (
        theory.reweighted_moments(np.ones(n), circular)[1] for circular in (None, "avg")
    )
    assert averaged == pytest.approx(plain, rel=1e-9) if n == 1 else averaged < plain


def test_the_mean_of_r2():
    mu = np.arange(1, 101) / 101
    weights = (mu * (1 - mu)) ** -2 / (2 * np.sum(1 / np.arange(1, 101)))
    assert theory.reweighted_moments(weights)[0] == pytest.approx(1.05154989, abs=1e-8)  # mpmath


@given(ranks(40), st.booleans())
def test_theorem_2_against_rational_moments(case, diagonal):
    n, i, j = case
    j = i if diagonal else j

    def rising(x, k):
        return Fraction(factorial(x + k - 1), factorial(x - 1))

    def central(p, q):
        return sum(
            comb(p, a)
            * comb(q, b)
            * Fraction(-i, n + 1) ** (p - a)
            * Fraction(-j, n + 1) ** (q - b)
            * rising(i, a)
            * rising(j + a, b)
            / rising(n + 1, a + b)
            for a in range(p + 1)
            for b in range(q + 1)
        )

    exact = float(central(2, 2) - central(2, 0) * central(0, 2))
    matrix = theory.squared_deviation_covariance(n)
    assert matrix[i - 1, j - 1] == matrix[j - 1, i - 1] == pytest.approx(exact, rel=1e-9, abs=1e-18)


@given(st.integers(1, 19), st.integers(1, 19))
def test_theorem_3_against_gaussian_quadrature(a, b):
    s, t = sorted((a / 20, b / 20))
    nodes, weights = np.polynomial.hermite_e.hermegauss(4)
    z, mass = (
        np.stack(np.meshgrid(nodes, nodes, nodes)),
        np.einsum("i,j,k", *[weights / weights.sum()] * 3),
    )
    motion = np.cumsum(np.sqrt([s, t - s, 1 - t])[:, None, None, None] * z, axis=0)
    first, second = motion[0] - s * motion[2], motion[1] - t * motion[2]
    for power in (1, 2):
        x, y = first**power, second**power
        expected = np.sum(mass * x * y) - np.sum(mass * x) * np.sum(mass * y)
        assert theory.bridge_covariance(a / 20, b / 20, squared=power == 2) == pytest.approx(
            expected
        )


@pytest.mark.parametrize("n", [2, 5])
def test_exact_weights_against_mpmath(n):
    """The moments come from the paper's own series, which the library does not use."""
    with mpmath.workdps(30):
        size, psi = n + 1, mpmath.psi
        mu = [mpmath.mpf(i) / size for i in range(size + 1)]

        def cross(i, j):  # Cov(log(1 - U_i), log U_j)
            if j <= i:
                return -psi(1, size)
            series = mpmath.nsum(
                lambda k: (
                    mpmath.rf(i, k) / mpmath.rf(size, k) / k * (psi(0, size + k) - psi(0, j + k))
                ),
                [1, mpmath.inf],
                method="richardson",
            )
            return series - (psi(0, size - i) - psi(0, size)) * (psi(0, j) - psi(0, size))

        def entry(i, j):
            (a, b), (c, d) = ((mu[k] ** 2 * (1 - mu[k]), mu[k] * (1 - mu[k]) ** 2) for k in (i, j))
            same = a * c * (psi(1, max(i, j)) - psi(1, size)) + b * d * (
                psi(1, size - min(i, j)) - psi(1, size)
            )
            return same + b * c * cross(i, j) + a * d * cross(j, i)

        profile = mpmath.matrix([m * (1 - m) for m in mu[1:-1]])
        solved = mpmath.lu_solve(
            mpmath.matrix([[entry(i, j) for j in range(1, size)] for i in range(1, size)]), profile
        )
        expected = [float(w / (solved.T * profile)[0]) for w in solved]
    assert_allclose(theory.optimal_weights(n), expected, rtol=1e-9)


@given(st.integers(2, 40), st.integers(0, 99), st.booleans())
def test_lemma_1_no_other_weights_do_better(n, seed, adjusted):
    rng = np.random.default_rng(seed)
    direction, mu = rng.random(n), np.arange(1, n + 1) / (n + 1)
    delta = direction * mu * (1 - mu) if adjusted else direction
    best, covariance = theory.weights_for_direction(direction, adjusted), theory.term_covariance(n)
    rivals = best * (1 + 0.01 * rng.normal(size=(50, n)))
    ratios = [(w @ delta) ** 2 / (w @ covariance @ w) for w in (best, *rivals)]
    assert np.argmax(ratios) == 0


@settings(max_examples=10)
@given(st.floats(0.05, 0.95))
def test_theorem_4_the_limit_weights_attend_to_all_points_alike(s):
    def response(s):
        def integrand(t):
            return theory.bridge_covariance(s, t, squared=True) / (t * (1 - t)) ** 2

        return integrate.quad(integrand, 0, 1, points=[s])[0] / (s * (1 - s))

    assert response(s) == pytest.approx(response(0.5))
    ratio = theory.optimal_weights(500) / theory.optimal_weights(500, exact=False)
    assert ratio[int(500 * s)] == pytest.approx(ratio[250], rel=0.03)


def test_limits_and_bad_arguments():
    assert (theory.optimal_weights(2000) > 0).all()
    for call in (
        lambda: theory.log_moments(2001),
        lambda: theory.focal_direction([1, -1]),
        lambda: theory.bridge_covariance(2, 0),
    ):
        with pytest.raises(ValueError, match="must"):
            call()


def test_exact_weights_at_ten():
    expected = [2.30304833, 0.69922923, 0.39093471, 0.28648351, 0.24931397]  # mpmath
    assert_allclose(theory.optimal_weights(10), expected + expected[::-1], atol=1e-8)

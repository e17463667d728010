import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, linalg, special

from scigof import theory


def bridge_kernel(t):
    return (np.minimum.outer(t, t) - np.outer(t, t)) / np.outer(t * (1 - t), t * (1 - t))


@settings(max_examples=10)
@given(st.floats(1e-5, 0.3))
def test_theorem_5_against_dense_eigenvalues(eps):
    length, size = -special.logit(eps), 600
    t = special.expit(length * (2 * (np.arange(size) + 0.5) / size - 1))
    root = np.sqrt(2 * length / size * t * (1 - t))
    values, vectors = np.linalg.eigh(root[:, None] * bridge_kernel(t) * root)
    assert_allclose(theory.sturm_liouville_eigenvalues(5, eps), 1 / values[:-6:-1], rtol=5e-4)
    for k in range(1, 6):
        overlap = (root * theory.sturm_liouville_eigenfunction(k, t, eps)) @ vectors[:, -k]
        assert abs(overlap) == pytest.approx(1, abs=1e-4)


@given(st.integers(1, 200))
def test_a_matched_truncation_gives_the_finite_first_eigenvalue(n):
    largest = np.linalg.eigvalsh(bridge_kernel(np.arange(1, n + 1) / (n + 1)) / (n + 2))[-1]
    assert theory.sturm_liouville_eigenvalues(1, theory.truncation(n, matched=True))[
        0
    ] == pytest.approx(1 / largest)


@given(st.lists(st.floats(0.01, 100), min_size=1, max_size=20))
def test_the_circulant_kernel_against_its_definition(weights):
    size = len(weights) + 1
    centring = np.eye(size) - 1 / size
    windows = [linalg.circulant(np.arange(size) < k).T @ centring for k in range(1, size)]
    kernel = sum(w * window.T @ window for w, window in zip(weights, windows)) / size**2
    assert_allclose(linalg.circulant(theory.circulant_kernel(weights)), kernel, atol=1e-10)
    assert_allclose(
        np.sort(theory.circulant_eigenvalues(weights)),
        np.linalg.eigvalsh(kernel)[1:] / (size + 1),
        atol=1e-11,
    )


@given(st.floats(0.02, 0.98), st.sampled_from([("w2", 1), ("r2", 2)]))
def test_the_limit_kernels_against_quadrature_and_large_n(d, case):
    name, power = case

    def integrand(mu):
        return (max(0, mu - d) + max(0, mu + d - 1) - mu**2) / (mu * (1 - mu)) ** power

    expected = integrate.quad(integrand, 0, 1, points=[d, 1 - d])[0]
    assert theory.limit_kernel(0.01, 0.01 + d, name) == pytest.approx(expected, abs=1e-7)
    mu = np.arange(1, 20_000) / 20_000
    assert theory.circulant_kernel((mu * (1 - mu)) ** -power)[round(20_000 * d)] == pytest.approx(
        expected, abs=0.01
    )

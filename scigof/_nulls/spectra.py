"""The weights of the chi-square mixture that a quadratic statistic tends to."""

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._nulls.score_directions import Directions
from scigof._statistics.circular.weights import expected_uniforms

_NODES = 500
_MODES = 150


def plain_spectrum(psi: Floats, directions: Directions | None) -> tuple[Floats, float]:
    """Return the leading weights for sum psi_i (U_i - mu_i)^2, and the sum of them all."""
    n = psi.size
    mu = expected_uniforms(n)
    variance = mu * mu[::-1]
    if directions is not None:
        variance = variance - (directions(mu) ** 2).sum(axis=1)
    # Group the ranks evenly on the logit scale, so that the extreme ones stay separate.
    firsts = np.arange(n)
    if n > _NODES:
        bounds = special.expit(np.linspace(-np.log(n), np.log(n), _NODES))
        firsts = np.unique(np.searchsorted(mu, bounds[:-1] * (1 - 1e-12)))
    mass = np.add.reduceat(psi, firsts)
    nodes = np.add.reduceat(psi * mu, firsts)[mass > 0] / mass[mass > 0]
    kernel = np.minimum.outer(nodes, nodes) - np.outer(nodes, nodes)
    if directions is not None:
        kernel -= directions(nodes) @ directions(nodes).T
    root = np.sqrt(mass[mass > 0] / (n + 2))
    weights = np.linalg.eigvalsh(root[:, None] * kernel * root)
    return np.maximum(weights, 0.0), float(psi @ variance) / (n + 2)


def circular_spectrum(eigenvalues: Floats, directions: Directions | None) -> tuple[Floats, float]:
    """Return the weights and their sum, for a form diagonal in the spacings' Fourier modes 1..n."""
    if directions is None:
        return eigenvalues, float(eigenvalues.sum())
    n = eigenvalues.size
    increments = np.diff(directions(expected_uniforms(n)), axis=0, prepend=0.0, append=0.0)
    modes = np.fft.fft(increments, axis=0)[1:]
    weights = eigenvalues * (1 - (np.abs(modes) ** 2).sum(axis=1))
    total = float(weights.sum())
    # The directions are smooth, so they couple only the low frequencies.
    slow = np.flatnonzero(np.minimum(np.arange(1, n + 1), np.arange(n, 0, -1)) <= _MODES)
    scaled = np.sqrt(eigenvalues[slow, None]) * modes[slow]
    weights[slow] = np.linalg.eigvalsh(np.diag(eigenvalues[slow]) - scaled @ scaled.conj().T)
    return np.maximum(weights, 0.0), total

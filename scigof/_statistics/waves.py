"""Waves in the density of the uniforms, of any frequency and phase."""

import numpy as np

from scigof._checks import Floats
from scigof._models.uniforms import Uniforms
from scigof._statistics.base import SpreadStatistic, log_mixture

BINS = 256
FREQUENCIES = np.arange(2, 33) / 2  # cycles on (0, 1)
_ANGLES = 2 * np.pi * np.outer((np.arange(BINS) + 0.5) / BINS - 0.5, FREQUENCIES)
_WAVES = np.hstack([np.cos(_ANGLES), np.sin(_ANGLES)])
_WAVES = (_WAVES - _WAVES.mean(axis=0)) / _WAVES.std(axis=0)


def periodogram(values: Floats) -> Floats:
    """Return the periodogram of binned uniforms by [row, frequency]; each is about chi2(2)."""
    rows, n = values.shape
    places = np.fmin(values * BINS, BINS - 1).astype(np.intp)
    places += BINS * np.arange(rows)[:, None]
    counts = np.bincount(places.ravel(), minlength=rows * BINS).reshape(rows, BINS)
    squares = (counts @ _WAVES) ** 2 / n + 0 * values[:, :1]
    return squares[:, : FREQUENCIES.size] + squares[:, FREQUENCIES.size :]


class Periodogram(SpreadStatistic):
    code, title = "waves", "Waves"

    def cost(self, n: int) -> float:
        return 3000.0 + 5 * n

    def parent(self, uniforms: Uniforms) -> Floats:
        # A factor below 1/2 is a prior for small amplitudes, and lets several frequencies add up.
        return log_mixture(0.22 * periodogram(uniforms.values), 1 / FREQUENCIES)

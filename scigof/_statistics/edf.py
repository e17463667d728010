"""Distances between the empirical and the hypothesised distribution function.

Each depends on two summaries of the deviations U_i - i/n, so all its rotations cost O(n).
"""

import numpy as np

from scigof._checks import Floats
from scigof._models.uniforms import Uniforms
from scigof._statistics.base import Statistic
from scigof._statistics.circular.closed_form import deviation_moments, deviation_range


def _deviations(uniforms: Uniforms) -> Floats:
    return uniforms.values - np.arange(1, uniforms.n + 1) / uniforms.n


class KolmogorovD(Statistic):
    code, title, quadratic = "ks", "Kolmogorov-Smirnov", False

    def parent(self, uniforms: Uniforms) -> Floats:
        deviations = _deviations(uniforms)
        return self._of_range(deviations.min(axis=1), deviations.max(axis=1), uniforms.n)

    def rotations(self, uniforms: Uniforms) -> Floats:
        return self._of_range(*deviation_range(uniforms.values), uniforms.n)

    def _of_range(self, least: Floats, greatest: Floats, n: int) -> Floats:
        return np.maximum(-least, greatest + 1 / n)


class KuiperV(KolmogorovD):
    code, title = "kuiper", "Kuiper"

    def _of_range(self, least: Floats, greatest: Floats, n: int) -> Floats:
        return greatest - least + 1 / n


class CramerW2(Statistic):
    code, title, quadratic = "cvm", "Cramer-von Mises", False

    def parent(self, uniforms: Uniforms) -> Floats:
        deviations, n = _deviations(uniforms), uniforms.n
        return self._of_moments(deviations.mean(axis=1), n * deviations.var(axis=1), n)

    def rotations(self, uniforms: Uniforms) -> Floats:
        return self._of_moments(*deviation_moments(uniforms.values), uniforms.n)

    def _of_moments(self, mean: Floats, scatter: Floats, n: int) -> Floats:
        return scatter + n * (mean + 0.5 / n) ** 2 + 1 / (12 * n)


class WatsonU2(CramerW2):
    code, title = "watson", "Watson"

    def _of_moments(self, mean: Floats, scatter: Floats, n: int) -> Floats:
        return scatter + 1 / (12 * n)

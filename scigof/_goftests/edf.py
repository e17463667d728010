"""Tests of the distance between the empirical and the hypothesised distribution function."""

from dataclasses import dataclass

import numpy as np

from scigof._checks import Floats
from scigof._circular.closed_form import deviation_moments, deviation_range
from scigof._goftests.base import CircularTest
from scigof._uniforms import Uniforms


@dataclass(frozen=True)
class _DistanceTest(CircularTest):
    """A function of two summaries of the deviations U_i - i/n, which rotate in O(n)."""

    circular: str | None = None

    _quadratic = False

    def _combine(self, first: Floats, second: Floats, n: int) -> Floats:
        raise NotImplementedError

    @staticmethod
    def _deviations(uniforms: Uniforms) -> Floats:
        return uniforms.values - np.arange(1, uniforms.n + 1) / uniforms.n


class _SupremumTest(_DistanceTest):
    def _parent(self, uniforms: Uniforms) -> Floats:
        deviations = self._deviations(uniforms)
        return self._combine(deviations.min(axis=1), deviations.max(axis=1), uniforms.n)

    def _rotations(self, uniforms: Uniforms) -> Floats:
        return self._combine(*deviation_range(uniforms.values), uniforms.n)


class _QuadraticTest(_DistanceTest):
    def _parent(self, uniforms: Uniforms) -> Floats:
        deviations, n = self._deviations(uniforms), uniforms.n
        return self._combine(deviations.mean(axis=1), n * deviations.var(axis=1), n)

    def _rotations(self, uniforms: Uniforms) -> Floats:
        return self._combine(*deviation_moments(uniforms.values), uniforms.n)


@dataclass(frozen=True)
class KolmogorovSmirnov(_SupremumTest):
    """The Kolmogorov-Smirnov test, ``"ks"``: the largest distance D.

    Parameters
    ----------
    circular : {None, "avg", "max"}
        How to pool the statistic over the n + 1 rotations of the sample, if at all.

    Examples
    --------
    >>> import scigof
    >>> round(float(scigof.KolmogorovSmirnov().statistic([0.1, 0.2])), 6)
    0.8
    """

    _code = "ks"
    _title = "Kolmogorov-Smirnov"

    def _combine(self, least: Floats, greatest: Floats, n: int) -> Floats:
        return np.maximum(-least, greatest + 1 / n)


@dataclass(frozen=True)
class Kuiper(_SupremumTest):
    """Kuiper's test, ``"kuiper"``: the largest distances above and below, added.

    Parameters
    ----------
    circular : {None, "avg", "max"}
        How to pool the statistic over the n + 1 rotations of the sample, if at all.

    Examples
    --------
    >>> import scigof
    >>> round(float(scigof.Kuiper().statistic([0.1, 0.2])), 6)
    0.9
    """

    _code = "kuiper"
    _title = "Kuiper"

    def _combine(self, least: Floats, greatest: Floats, n: int) -> Floats:
        return greatest - least + 1 / n


@dataclass(frozen=True)
class CramerVonMises(_QuadraticTest):
    """The Cramer-von Mises test, ``"cvm"``: the integrated squared distance.

    Parameters
    ----------
    circular : {None, "avg", "max"}
        How to pool the statistic over the n + 1 rotations of the sample, if at all.

    Examples
    --------
    >>> import scigof
    >>> u = [0.03, 0.21, 0.25, 0.48, 0.52, 0.90, 0.97]
    >>> round(float(scigof.CramerVonMises(circular="avg").statistic(u)), 6)
    0.154333
    """

    _code = "cvm"
    _title = "Cramer-von Mises"

    def _combine(self, mean: Floats, scatter: Floats, n: int) -> Floats:
        return scatter + n * (mean + 0.5 / n) ** 2 + 1 / (12 * n)


@dataclass(frozen=True)
class Watson(_QuadraticTest):
    """Watson's test, ``"watson"``: Cramer-von Mises about the mean distance.

    Parameters
    ----------
    circular : {None, "avg", "max"}
        How to pool the statistic over the n + 1 rotations of the sample, if at all.

    Examples
    --------
    >>> import scigof
    >>> round(24 * float(scigof.Watson().statistic([0.1, 0.6])), 6)
    1.0
    """

    _code = "watson"
    _title = "Watson"

    def _combine(self, mean: Floats, scatter: Floats, n: int) -> Floats:
        return scatter + 1 / (12 * n)

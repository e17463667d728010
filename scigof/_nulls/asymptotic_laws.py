"""The asymptotic law of each supported statistic, as a chi-square mixture."""

from dataclasses import dataclass, replace

import numpy as np

from scigof._checks import Floats
from scigof._nulls.mixture import ChiSquareMixture
from scigof._nulls.score_directions import Directions
from scigof._nulls.spectra import circular_spectrum, plain_spectrum
from scigof._statistics import exact_moments
from scigof._statistics.base import Statistic
from scigof._statistics.circular.weights import LogWeights, expected_uniforms, midpoints
from scigof.theory import circulant_eigenvalues, sturm_liouville_eigenvalues, truncation

EDF_STATISTICS = ("cvm", "watson")
_LIMIT_SIZE = 20_000  # a grid fine enough to approximate the limit


@dataclass(frozen=True)
class _Form:
    """A statistic as `offset` plus a quadratic form, with its exact moments for a known null.

    The form has `eigenvalues` in the Fourier modes of the spacings, or else weights `psi`.
    """

    offset: float
    mean: float
    variance: float | None
    psi: Floats | None = None
    eigenvalues: Floats | None = None
    is_limit: bool = False

    def spectrum(self, directions: Directions | None) -> tuple[Floats, float]:
        if self.psi is not None:
            return plain_spectrum(self.psi, directions)
        assert self.eigenvalues is not None
        return circular_spectrum(self.eigenvalues, directions)


def asymptotic_law(
    test: Statistic,
    weights: LogWeights | None,
    n: int,
    directions: Directions | None,
    corrected: bool,
) -> ChiSquareMixture:
    """Return the statistic's null distribution for a sample of n.

    `directions` allows for estimated parameters, and `corrected` matches finite-sample moments.
    """
    if test.circular is None and directions is None and not corrected:
        printed = _printed_law(test.code, n)
        if printed is not None:
            return printed
    if (
        corrected
        and directions is not None
        and weights is not None
        and test.name != "ad"
        and test.circular is None
    ):
        return _fitted_plain_law(weights, directions)
    form = _edf_form(test, n) if weights is None else _log_form(test, weights)
    spectrum, total = form.spectrum(directions)
    if not corrected:
        return ChiSquareMixture(spectrum, loc=float(form.offset + total - spectrum.sum()))

    mean, variance, own_variance = form.mean, form.variance, 2 * float(spectrum @ spectrum)
    if directions is not None:
        # Estimation changes the exact moments as it changes the quadratic form's.
        known_spectrum, known_total = form.spectrum(None)
        mean -= known_total - total
        if variance is not None and form.is_limit:
            variance = None
        elif variance is not None:
            variance *= own_variance / (2 * float(known_spectrum @ known_spectrum))
    if variance is not None and variance > 0:
        spectrum = spectrum * np.sqrt(variance / own_variance)
    return ChiSquareMixture(spectrum, loc=float(mean - spectrum.sum()))


def _fitted_plain_law(weights: LogWeights, directions: Directions) -> ChiSquareMixture:
    """Return the corrected law of a plain log statistic with estimated parameters.

    Estimation absorbs most of what sets the exact variance apart from the quadratic form's, so
    that correction does not carry over. Instead each term gets the weight that gives it its own
    exact variance, which matters in the tails, where terms are far from quadratic.
    """
    n, mu = weights.n, expected_uniforms(weights.n)
    matched = np.sqrt(exact_moments.term_variances(weights) / 2) * (n + 2) / (mu * mu[::-1])
    spectrum, _ = plain_spectrum(matched, directions)
    # The curvature at mu describes a term only if mu is its minimum, which Zhang's is not.
    centred = np.allclose(weights.alpha * mu[::-1], weights.beta * mu, rtol=1e-9, atol=0)
    psi = weights.curvature if centred else matched
    absorbed = psi @ (directions(mu) ** 2).sum(axis=1) / (n + 2)
    loc = float(exact_moments.mean(weights) - absorbed - spectrum.sum())
    return ChiSquareMixture(spectrum, loc=loc)


def _printed_law(code: str, n: int) -> ChiSquareMixture | None:
    """Return the law in the literature for a plain statistic and a known null, if it has one."""
    j = np.arange(1.0, _LIMIT_SIZE + 1)
    if code == "r2":
        eigenvalues = sturm_liouville_eigenvalues(n, truncation(n))
        return ChiSquareMixture(1 / eigenvalues / (2 * np.sum(1 / np.arange(1, n + 1))))
    limits = {
        "ad": (1 / (j * (j + 1)), 1.0),
        "w2": (1 / (j * (j + 1)), 1.0),
        "cvm": (1 / (np.pi * j) ** 2, 1 / 6),
        "watson": (np.repeat(1 / (2 * np.pi * j) ** 2, 2), 1 / 12),
    }
    if code not in limits:
        return None
    spectrum, mean = limits[code]
    return ChiSquareMixture(spectrum, loc=mean - spectrum.sum())


def _log_form(test: Statistic, weights: LogWeights) -> _Form:
    n, mean = weights.n, exact_moments.mean(weights)
    if test.code == "ad" and test.circular is None:
        mu = expected_uniforms(_LIMIT_SIZE)
        variance = 2 * (np.pi**2 - 9) / 3 + (10 - np.pi**2) / n
        return _Form(0.0, mean, variance, psi=1 / (mu * mu[::-1]), is_limit=True)
    logs = np.log(expected_uniforms(n))[None]
    form = _Form(float(weights.parent((logs, logs[:, ::-1]))[0]), mean, None)
    if test.circular is None:
        return replace(form, variance=exact_moments.variance(weights), psi=weights.curvature)
    cheap = n <= exact_moments.MAX_AVERAGED_VARIANCE
    return replace(
        form,
        variance=exact_moments.averaged_variance(weights) if cheap else None,
        eigenvalues=circulant_eigenvalues(weights.curvature),
    )


def _edf_form(test: Statistic, n: int) -> _Form:
    if test.circular is None:
        flat = np.ones(_LIMIT_SIZE)
        if test.code == "cvm":
            return _Form(0.0, 1 / 6, (4 * n - 3) / (180 * n), psi=flat, is_limit=True)
        eigenvalues = circulant_eigenvalues(flat) / 2
        return _Form(0.0, 1 / 12, (n - 1) / (360 * n), eigenvalues=eigenvalues, is_limit=True)
    # Both averages are a constant plus a multiple of Watson's statistic of the n + 1 points.
    multiple = 2.0 if test.code == "cvm" else 1 - 1 / n
    offset = float(np.sum((expected_uniforms(n) - midpoints(n)) ** 2)) + 1 / (12 * n)
    share = n / (n + 1)
    eigenvalues = multiple * circulant_eigenvalues(np.ones(n)) / 2
    return _Form(
        offset, offset + multiple * share / 12, multiple**2 * share / 360, None, eigenvalues
    )

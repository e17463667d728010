"""The circulant kernel behind the statistics that are averaged over rotations."""

from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats, check_weights
from scigof.theory._moments import check_times


def circulant_eigenvalues(weights: Any) -> Floats:
    """Return the chi-square weights of the averaged statistic, by one FFT.

    Parameters
    ----------
    weights : array_like
        The n weights w of the statistic's definition.

    Returns
    -------
    ndarray of shape (n,)
        For the Fourier modes 1 to n: the eigenvalues of the kernel, divided by n + 2.

    Examples
    --------
    >>> import numpy as np
    >>> from scigof import theory
    >>> mu = np.arange(1, 100_000) / 100_000
    >>> theory.circulant_eigenvalues(1 / (mu * (1 - mu)))[:3].round(4)
    array([0.247 , 0.0789, 0.0396])
    """
    psi = check_weights(weights)
    size = psi.size + 1
    # sum(psi sin^2(pi m i / N)) = (sum(psi) - sum(psi cos(2 pi m i / N))) / 2
    cosines = np.fft.fft(np.concatenate([[0.0], psi])).real
    modes = np.minimum(np.arange(1, size), np.arange(size - 1, 0, -1))
    sines = np.sin(np.pi * modes / size)
    return np.maximum(cosines[0] - cosines[modes], 0.0) / (2 * (size * sines) ** 2 * (size + 1))


def circulant_kernel(weights: Any) -> Floats:
    """Return the first row of the kernel K, for which the average is near Z'KZ / (n + 2).

    Parameters
    ----------
    weights : array_like
        The n weights w of the statistic's definition.

    Returns
    -------
    ndarray of shape (n + 1,)
        `scipy.linalg.circulant` makes the matrix from it.

    Examples
    --------
    >>> from scigof import theory
    >>> theory.circulant_kernel([4.0])
    array([ 0.5, -0.5])
    """
    eigenvalues = circulant_eigenvalues(weights)
    return np.fft.ifft(np.concatenate([[0.0], eigenvalues])).real * (eigenvalues.size + 2)


def limit_kernel(s: Any, t: Any, statistic: str = "w2") -> Floats:
    """Return the continuum limit of `circulant_kernel`.

    Parameters
    ----------
    s, t : array_like
        Points in [0, 1].
    statistic : {"w2", "r2"}
        For weights 1 / (mu (1 - mu)), or for their squares. The second kernel is infinite on
        the diagonal, and is not divided by 2 H.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from scigof import theory
    >>> float(theory.limit_kernel(0.25, 0.75, "r2"))
    -2.0
    """
    s, t = check_times(s, t)
    d = np.abs(s - t)
    if statistic == "w2":
        return 1 - 2 * (special.entr(d) + special.entr(1 - d))
    if statistic == "r2":
        return 2 * (2 * d - 1) * special.logit(d) - 2
    raise ValueError(f"`statistic` must be 'w2' or 'r2', not {statistic!r}.")

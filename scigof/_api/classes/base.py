"""The base class of every test."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from scigof._api.pipeline import Route, check_sample
from scigof._checks import Floats
from scigof._data.options import DataOptions
from scigof._data.sample import as_sample
from scigof._families.hypothesis import as_hypothesis
from scigof._models.sample.scipy_protocol import draw_for_scipy
from scigof._models.uniforms import as_uniforms
from scigof._nulls.auto import as_null
from scigof._nulls.engine import Engine
from scigof._results.result import GofResult
from scigof._statistics.base import Statistic
from scigof._statistics.battery import Battery, bare_rotations, bare_value
from scigof._statistics.table import Face


class GofTest(Face):
    """A goodness-of-fit test: immutable settings, and no data.

    Use one of its subclasses, or `CustomStatistic` for a statistic of your own.

    Examples
    --------
    >>> import scigof
    >>> test = scigof.AndersonDarling(circular="max")
    >>> isinstance(test, scigof.GofTest), test.name
    (True, 'ad max')
    """

    circular: str | None = None

    @property
    def name(self) -> str:
        """The short name that labels results, such as ``"r2 avg"``."""
        return self._statistic().name

    def test(
        self,
        dist: Any,
        data: Any,
        *,
        known_params: Mapping[str, float] | None = None,
        fit_params: Mapping[str, float] | None = None,
        guessed_params: Mapping[str, float] | None = None,
        n_mc_samples: int | None = None,
        rng: Any = None,
        null: Any = "auto",
        resolution: float | str = "auto",
        rounding: str = "nearest",
        nan_policy: str = "raise",
        workers: Any = None,
        progress: bool | str = "auto",
        random_state: Any = None,
    ) -> GofResult:
        """Test whether data come from a distribution.

        Parameters
        ----------
        dist : distribution
            As for `goodness_of_fit`.
        data : array_like or Observations
            The sample.
        known_params, fit_params, guessed_params : dict, optional
            Parameters to hold fixed, that you have estimated, or to start from.
        n_mc_samples, rng, null, workers, progress, random_state : optional
            How the p-value is computed, as for `goodness_of_fit`.
        resolution, rounding, nan_policy : optional
            How the data were recorded, as for `goodness_of_fit`.

        Returns
        -------
        GofResult

        See Also
        --------
        goodness_of_fit : The same, with the test named by `statistic`.

        Examples
        --------
        >>> import scigof
        >>> scigof.Zhang().test("norm", [1.2, 3.1, 2.4, 5.3, 2.9], rng=0).n
        5
        """
        if rng is not None and random_state is not None:
            raise TypeError("`random_state` is the older name of `rng`; pass only one of them.")
        engine = Engine(random_state if rng is None else rng, workers, progress)
        route = Route(as_null(null, n_mc_samples), engine)
        sample = as_sample(data, DataOptions.of(resolution, rounding, nan_policy))
        hypothesis = as_hypothesis(dist, sample.values, known_params, fit_params, guessed_params)
        return check_sample(self, hypothesis, sample, route)

    def statistic(self, u: Any) -> Any:
        """Return the bare statistic of uniforms. `Adaptive` and `Omnibus` have none.

        Parameters
        ----------
        u : array_like
            Values in [0, 1], in any order, along the last axis. They are taken as exact, so
            ties make a circularized log statistic infinite.

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> import scigof
        >>> u = [0.03, 0.21, 0.25, 0.48, 0.52, 0.90, 0.97]
        >>> round(float(scigof.AndersonDarling(circular="avg").statistic(u)), 6)
        0.882015
        """
        statistic, (uniforms, shape) = self._single(), as_uniforms(u)
        with np.errstate(all="ignore"):
            return bare_value(statistic, uniforms).reshape(shape)[()]

    def rotations(self, u: Any) -> Floats:
        """Return the statistic measured from each point of the circle, T_0 to T_n.

        Only a test that takes `circular` has these.

        Parameters
        ----------
        u : array_like
            As for `statistic`.

        Returns
        -------
        ndarray
            With n + 1 values along the last axis. T_0 is the uncircularized statistic.

        Examples
        --------
        >>> import scigof
        >>> scigof.KolmogorovSmirnov().rotations([0.1, 0.5]).round(6)
        array([0.5, 0.4, 0.5])
        """
        statistic, (uniforms, shape) = self._single(), as_uniforms(u)
        with np.errstate(all="ignore"):
            return bare_rotations(statistic, uniforms).reshape(*shape, uniforms.n + 1)

    def __call__(self, dist: Any, data: Any, axis: int = -1) -> Any:
        """Act as the `statistic` of `scipy.stats.goodness_of_fit`. `Adaptive` and `Omnibus` cannot.

        Parameters
        ----------
        dist : frozen SciPy distribution
            Its parameters may be arrays that broadcast against `data`.
        data : array_like
            Samples along `axis`.
        axis : int

        Returns
        -------
        float or ndarray

        Examples
        --------
        >>> import scigof
        >>> from scipy import stats
        >>> test = scigof.Zhang(circular="avg")
        >>> x = [1.2, 3.1, 2.4, 5.3, 2.9]
        >>> bool(stats.goodness_of_fit(stats.norm, x, statistic=test, rng=0).pvalue > 0.05)
        True
        """
        statistic = self._single()
        x = np.moveaxis(np.asarray(data, dtype=float), axis, -1)
        with np.errstate(all="ignore"):
            values = Battery([statistic], x.shape[-1]).evaluate(draw_for_scipy(dist, x))
        return values.reshape(x.shape[:-1])[()]

    @property
    def alternative(self) -> str:
        """Whether ``"greater"`` or ``"less"`` values count as evidence; SciPy reads it."""
        return self._statistic().alternative

    def _single(self) -> Statistic:
        statistic = self._statistic()
        if statistic.combined:
            raise TypeError(
                f"{type(self).__name__} has no statistic apart from its simulation, in which it "
                "ranks its components. Call its `test` method, or use one of the components."
            )
        return statistic


@dataclass(frozen=True)
class CircularTest(GofTest):
    """A test that may be circularized. Its subclasses place the `circular` field."""

    def __post_init__(self) -> None:
        if self.circular not in (None, "avg", "max"):
            raise ValueError(f"`circular` must be None, 'avg' or 'max', not {self.circular!r}.")

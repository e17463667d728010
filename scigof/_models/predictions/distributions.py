"""Predictions that are a SciPy distribution or random variable, with parameters for each row."""

from typing import Any

import numpy as np
from scipy import special, stats

from scigof._checks import Bools, Floats
from scigof._data.containers import index_of
from scigof._data.rounding import Rounding
from scigof._data.row_labels import refuse_rows, shared_index
from scigof._families.kinds import LawKind, is_discrete, kind_of
from scigof._families.quiet import quiet
from scigof._families.tails import FAR
from scigof._families.user_distributions import plain_variable
from scigof._lazy import lazy
from scigof._models.predictions.forecast import PREDICTION, WIDTH, Forecast, Recorded, Scores

_QUARTILE = special.ndtri(0.75)
_IN_VARIABLES = {"logsf": "logccdf", "ppf": "icdf", "isf": "iccdf"}


def _parameters(law: Any) -> list[Any]:
    """Return the parameters as they were given, and so with any labels."""
    if kind_of(law) is LawKind.SCIPY_FROZEN:
        return [*law.args, *law.kwds.values()]
    inner = getattr(law, "_dist", None)  # that of a shifted or transformed variable
    own = getattr(law, "_original_parameters", {}).values()
    return [*own, *([] if inner is None else _parameters(inner))]


class Distributions(Forecast):
    """`windows` are the true ends of each row's truncation, on which its law is conditioned."""

    windows: list[Floats] | None = None

    def __init__(self, law: Any, n: int, index: Any) -> None:
        kind = kind_of(law)
        if kind is LawKind.FROZEN and law.family.has_atom:
            raise ValueError(
                "Predictions cannot be a continuous law with a mass at zero. Pass draws from it, "
                "as `Predictions.draws(law.rvs((999, len(y))))`."
            )
        self._law, self.n, self._exact = law, n, False
        self._frozen = kind is not LawKind.RANDOM_VARIABLE
        self.index = shared_index("the predictions' parameters", map(index_of, _parameters(law)))
        family = law.family if kind is LawKind.FROZEN else getattr(law, "dist", None)
        self.title = f"{getattr(family, 'name', type(law).__name__)} distributions"
        try:
            median = self._call("ppf", 0.5)
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"The parameters of the predictions must each be one number, or one for each of "
                f"the {n:,} rows ({error})."
            ) from None
        if median.shape not in ((), (1,), (n,)):
            raise ValueError(
                f"The predictions' parameters have the shape {median.shape}, but `y` has {n:,} "
                f"rows. Give one for each row{', with `np.ravel`' * (median.ndim > 1)}."
            )
        self._shared, self._median = median.shape != (n,), np.broadcast_to(median, n)
        mend = "Check for NaN, and for a scale that is not positive."
        refuse_rows(~np.isfinite(self._median), "The predictions are not valid", index, mend)
        with quiet():
            self._support = [np.broadcast_to(end, n) for end in law.support()]
        self.edges = float(self._support[0].min()), float(self._support[1].max())
        self.discrete = is_discrete(law)
        listed = getattr(getattr(law, "dist", None), "xk", 0)
        if self.discrete and (np.append(self._median, listed) % 1).any():
            raise ValueError("Discrete predictions must be of whole numbers; rescale `y` and them.")

    def _call(self, method: str, *arguments: Any) -> Floats:
        name = method if self._frozen else _IN_VARIABLES.get(method, method)
        with quiet():
            return np.asarray(getattr(self._law, name)(*arguments), dtype=float)

    @lazy
    def _axes(self) -> dict[str, Floats]:
        centre: Floats = self._median
        width: Floats = (self._call("ppf", 0.75) - self._call("ppf", 0.25)) / (2 * _QUARTILE)
        if self.discrete:  # whose quartiles take few values
            mean = self._call("mean")
            deviation = self._call("std" if self._frozen else "standard_deviation")
            centre, width = (mean, deviation) if np.isfinite(deviation).all() else (centre, width)
        both = {PREDICTION: centre, WIDTH: width}
        return {name: np.broadcast_to(values, (1, self.n)) for name, values in both.items()}

    @lazy
    def _zero_chances(self) -> Floats:
        return np.exp(self._call("logpmf", np.zeros((1, self.n))))

    @property
    def scale(self) -> float:
        return float(np.median(self._axes[WIDTH]))

    def adopt(self, observed: Recorded, rounding: Rounding | None) -> None:
        self._exact = observed.upper is observed.lower

    def vet(self, observed: Recorded, index: Any) -> None:
        if self.discrete and self._zero_chances.any() and not np.isnan(observed.values).any():
            self.checks |= {"zeros"} if self.windows is None else set()
        if self.discrete and self.edges == (0, 1):
            self.checks = frozenset({"bias", "mean", "outlier"})
        if self.windows is not None:
            empty = ~np.less(*map(self._normal, self._ends()))[0]
            refuse_rows(empty, "The truncation window was given no chance", index)
        (scores,) = self.scores(observed)
        lost = np.isnan(scores.low) | np.isnan(scores.high)
        refuse_rows(lost[0], "The predictions' CDF is NaN", index)

    def impossible(self, observed: Recorded) -> Bools:
        (low, high), (values, lower, upper) = self._support, (each[0] for each in observed)
        if self.discrete:
            measured = ~np.isnan(values)
            no_mass = self._call("logpmf", np.where(measured, values, 0)) == -np.inf
            return np.where(measured, no_mass | (values % 1 != 0), (upper < low) | (lower >= high))
        outside = (upper <= low) | (lower >= high)
        return np.where(lower == upper, (upper < low) | (lower > high), outside)

    def _ends(self) -> list[Floats]:
        return [np.broadcast_to(end, (1, self.n)) for end in self.windows or ()]

    def _normal(self, x: Floats) -> Floats:
        """Return the normal quantile of the CDF, from the logs of the tails where it is extreme."""
        finite = np.isfinite(x)
        inside = x if finite.all() else np.where(finite, x, self._median)
        u = self._call("cdf", np.floor(inside) if self.discrete else inside)
        z = special.ndtri(u)
        if (far := u > 1 - FAR).any():
            logs = self._call("logsf", np.floor(inside) if self.discrete else inside)
            z[far] = -special.ndtri_exp(logs[far])
        return z if finite.all() else np.where(finite, z, x)

    def _conditional(self, x: Floats) -> Floats:
        z = self._normal(x)
        if self.windows is None:
            return z
        start, end = map(self._normal, self._ends())
        with quiet():
            lower, upper = (f(z, start, end) for f in (stats.truncnorm.cdf, stats.truncnorm.sf))
        return np.where(lower < upper, special.ndtri(lower), -special.ndtri(upper))

    def scores(self, recorded: Recorded) -> list[Scores]:
        low = self._conditional(recorded.lower)
        high = low if recorded.upper is recorded.lower else self._conditional(recorded.upper)
        zeros = (recorded.values == 0, self._zero_chances) if self.discrete else None
        return [Scores(low, high, self._axes, zeros)]

    def own_scores(self, rng: np.random.Generator, first: int, size: int) -> list[Scores] | None:
        if not self._exact:
            return None
        z = rng.standard_normal((size, self.n))
        return [Scores(z, z, self._axes)]

    def sample(self, rng: np.random.Generator, first: int, size: int) -> Floats:
        shape = size, self.n
        with quiet():
            if self.windows is not None:
                z = stats.truncnorm.ppf(rng.random(shape), *map(self._normal, self._ends()))
                lower, upper = (self._call(f, special.ndtr(-np.abs(z))) for f in ("ppf", "isf"))
                return np.where(z < 0, lower, upper)
            if self._frozen:
                return np.asarray(self._law.rvs(size=shape, random_state=rng), dtype=float)
            drawn = self._law.sample(shape if self._shared else size, rng=rng)
        return np.asarray(drawn, dtype=float).reshape(shape)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_law": self.to_plain()}

    def to_plain(self) -> Any:
        return self._law if self._frozen else plain_variable(self._law)

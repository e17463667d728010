"""Data as they were recorded: every row is an interval, seen through a window."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from scigof._checks import Floats
from scigof._data.columns import as_numbers, name_of

MAX_TOTAL = 10**10
SCHEMES = ("auto", "random", "type I", "type II")


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Observations:
    """Censored, truncated, binned or counted data. It is accepted wherever `data` is.

    Parameters
    ----------
    lower, upper : array_like
        A row is exact where `upper` is omitted or equals `lower`, and else lies in
        (lower, upper]. An open end is -inf or inf.
    counts : array_like, optional
        How often each row occurred. The total may pass 10^7 for `Pearson` alone, up to 10^10.
    truncation : (low, high), optional
        Numbers, or one for each row. Only recorded values from low to high, both included,
        could enter the sample. So ``x[x >= 2]`` has ``truncation=(2, np.inf)``, however it was
        rounded.
    scheme : {"auto", "random", "type I", "type II"} or callable
        How replicates are censored. ``"auto"`` reads it from the data, and the printout names
        it. For any other design, pass ``scheme(rng, values)``, which records the true values of
        one sample, in the order of the rows, and returns ``(lower, upper)`` or `Observations`.

    References
    ----------
    .. [1] Kaplan, E. L. and Meier, P. (1958). Nonparametric estimation from incomplete
       observations. Journal of the American Statistical Association 53, 457-481.
    .. [2] Turnbull, B. W. (1976). The empirical distribution function with arbitrarily grouped,
       censored and truncated data. Journal of the Royal Statistical Society B 38, 290-295.

    Examples
    --------
    >>> import numpy as np, scigof
    >>> life = 50 * np.random.default_rng(0).weibull(1.5, 100)
    >>> data = scigof.Observations.right_censored(np.minimum(life, 70), life > 70)
    >>> data
    Observations(n = 100: 73 exact, 27 right-censored)
    >>> scigof.Zhang().test("weibull_min", data, known_params={"loc": 0}, n_mc_samples=199,
    ...                     rng=0).pvalue > 0.05
    True
    """

    lower: Floats
    upper: Floats
    counts: Floats
    truncation: tuple[Floats, Floats] | None
    scheme: str | Callable[..., Any]
    name: str

    def __init__(
        self,
        lower: Any,
        upper: Any = None,
        *,
        counts: Any = None,
        truncation: Any = None,
        scheme: str | Callable[..., Any] = "auto",
    ) -> None:
        name, lower = name_of(lower), _column(lower, "lower")
        size = lower.size
        upper = lower if upper is None else _column(upper, "upper", size)
        _refuse(lower > upper, "has its bounds out of order: {} is above {}", lower, upper)
        _refuse((lower == upper) & np.isinf(lower), "is exactly {}; values must be finite", lower)
        _refuse(np.isinf(lower) & np.isinf(upper), "has no finite bound, so it says nothing")
        counts = np.ones(size) if counts is None else _column(counts, "counts", size)
        _refuse(counts < 0, "has a negative count, {}", counts)
        _refuse(
            ~np.isfinite(counts) | (counts != np.rint(counts)),
            "has a count of {}, which is not a whole number",
            counts,
        )
        if not 0 < counts.sum() <= MAX_TOTAL:
            raise ValueError(
                f"The counts must add up to between 1 and {MAX_TOTAL:,}, not {counts.sum():,.0f}."
            )
        if not (callable(scheme) or (isinstance(scheme, str) and scheme in SCHEMES)):
            raise ValueError(
                f"`scheme` must be one of {', '.join(map(repr, SCHEMES))} or a function of "
                f"(rng, values), not {scheme!r}."
            )
        window = _window(truncation, lower, upper, counts)
        self.__setstate__(
            {
                "lower": lower,
                "upper": upper,
                "counts": counts,
                "truncation": window,
                "scheme": scheme,
                "name": name,
            }
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for array in (self.lower, self.upper, self.counts, *(self.truncation or ())):
            array.flags.writeable = False

    @classmethod
    def right_censored(cls, x: Any, censored: Any, **options: Any) -> "Observations":
        """Make lifetimes, some of which are only known to exceed their `x`.

        Parameters
        ----------
        x : array_like
        censored : array_like of bool
            True where `x` is only a bound. For an event indicator, pass ``event == 0``.
        **options
            `counts`, `truncation` and `scheme`.

        Returns
        -------
        Observations

        Examples
        --------
        >>> import scigof
        >>> scigof.Observations.right_censored([3, 5, 8], [False, False, True]).upper
        array([ 3.,  5., inf])
        """
        values, flags = _flagged(x, censored)
        return _named(cls(values, np.where(flags, np.inf, values), **options), x)

    @classmethod
    def left_censored(cls, x: Any, censored: Any, **options: Any) -> "Observations":
        """Make measurements, some of which are only known to be at most their `x`.

        Parameters
        ----------
        x, censored, **options
            As for `right_censored`.

        Returns
        -------
        Observations

        Examples
        --------
        >>> import scigof
        >>> scigof.Observations.left_censored([0.5, 0.8, 2.1], [True, False, False]).lower
        array([-inf,  0.8,  2.1])
        """
        values, flags = _flagged(x, censored)
        return _named(cls(np.where(flags, -np.inf, values), values, **options), x)

    @classmethod
    def binned(cls, counts: Any, edges: Any, **options: Any) -> "Observations":
        """Make a table, from what `numpy.histogram` returns.

        Parameters
        ----------
        counts : array_like
        edges : array_like
            One more than `counts`, increasing. The ends may be infinite. Finite ones say that no
            value lay beyond them; if such values were left out, pass `truncation`.
        **options
            `truncation` and `scheme`.

        Returns
        -------
        Observations

        Examples
        --------
        >>> import numpy as np, scigof
        >>> scigof.Observations.binned([30, 52, 18], [0, 10, 50, np.inf])
        Observations(n = 100: 18 right-censored, 82 in intervals)
        """
        totals, ends = _column(counts, "counts"), _column(edges, "edges")
        if ends.size != totals.size + 1:
            raise ValueError(
                f"The lengths differ: {totals.size} counts need {totals.size + 1} edges, not "
                f"{ends.size}. The order is (counts, edges), as `np.histogram` returns them."
            )
        _refuse(
            ends[:-1] >= ends[1:],
            "has its edges out of order: {} is not below {}",
            ends[:-1],
            ends[1:],
        )
        return _named(cls(ends[:-1], ends[1:], counts=totals, **options), counts)

    def __len__(self) -> int:
        return int(self.counts.sum())

    def __repr__(self) -> str:
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in tally(self).items() if count)
        return f"Observations(n = {len(self):,}: {kinds}{'; truncated' if self.truncation else ''})"


def _named(data: Observations, source: Any) -> Observations:
    vars(data)["name"] = name_of(source)
    return data


def tally(data: Observations) -> dict[str, int]:
    exact, left, right = data.lower == data.upper, np.isinf(data.lower), np.isinf(data.upper)
    kinds = {
        "exact": exact,
        "left-censored": left,
        "right-censored": right,
        "in intervals": ~(exact | left | right),
    }
    return {kind: int(data.counts[rows].sum()) for kind, rows in kinds.items()}


def as_observations(data: Any) -> Observations | None:
    """Return `Observations` or SciPy's `CensoredData` as the first; None for other data."""
    if not isinstance(data, stats.CensoredData):
        return data if isinstance(data, Observations) else None
    # It has no public accessor.
    exact, left, right, between = (
        vars(data)[f"_{kind}"] for kind in ("uncensored", "left", "right", "interval")
    )
    lower = np.concatenate([exact, np.full(left.size, -np.inf), right, between[:, 0]])
    upper = np.concatenate([exact, left, np.full(right.size, np.inf), between[:, 1]])
    return Observations(lower, upper)


def _column(values: Any, name: str, size: int | None = None) -> Floats:
    column = as_numbers(values)
    if size is not None and column.size != size:
        raise ValueError(f"The lengths differ: `{name}` has {column.size} entries for {size} rows.")
    if column.size == 0:
        raise ValueError(f"`{name}` is empty; pass at least one row.")
    _refuse(
        np.isnan(column),
        f"has a missing value in `{name}`; drop the row, or write an open end as -inf or inf",
    )
    return column


def _flagged(x: Any, censored: Any) -> tuple[Floats, np.ndarray]:
    values = _column(x, "x")
    flags = _column(censored, "censored", values.size)
    _refuse((flags != 0) & (flags != 1), "has `censored` = {}, which must be True or False", flags)
    return values, flags == 1


def _window(
    truncation: Any, lower: Floats, upper: Floats, counts: Floats
) -> tuple[Floats, Floats] | None:
    if truncation is None:
        return None
    if not isinstance(truncation, tuple | list) or len(truncation) != 2:
        raise TypeError("`truncation` must be a pair (low, high), such as (2, np.inf).")
    low, high = (
        _column(
            np.full(lower.size, open_end if end is None else end) if np.ndim(end) == 0 else end,
            "truncation",
            lower.size,
        )
        for end, open_end in zip(truncation, (-np.inf, np.inf))
    )
    _refuse(low >= high, "has its truncation out of order: {} is not below {}", low, high)
    outside = np.where(lower == upper, lower > high, lower >= high) | (upper < low)
    shown = np.where(upper < low, upper, lower)
    _refuse(
        outside & (counts > 0),
        "has the value {}, outside its truncation window from {} to {}",
        shown,
        low,
        high,
    )
    return (low, high) if np.isfinite([low, high]).any() else None


def _refuse(bad: np.ndarray, fault: str, *columns: Floats) -> None:
    if bad.any():
        row, others = int(bad.argmax()), int(bad.sum()) - 1
        more = f" So do {others:,} more." if others > 1 else " So does 1 more." if others else ""
        raise ValueError(f"Row {row} {fault.format(*(f'{c[row]:.10g}' for c in columns))}.{more}")

"""Data as they were recorded: every row is an interval, seen through a window."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from scigof._checks import Bools, Floats, Ints, check_nan_policy
from scigof._data.columns import read_column
from scigof._data.containers import index_of

MAX_TOTAL = 10**10
SCHEMES = ("auto", "random", "type I", "type II")
READINGS = ("exact", "recorded", "rounded")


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
    scheme : {"auto", "random", "type I", "type II"}, array_like or callable
        How replicates are censored. ``"auto"`` reads it from the data, and the printout names
        it. Intervals that overlap need the times of inspection: one list for each row, with the
        inspections that were due after its event too. For any other design, pass
        ``scheme(rng, values)``, which records the true values of one sample, in the order of the
        rows, and returns ``(lower, upper)`` or `Observations`. A fit alone needs no scheme.
    limits : {"auto", "exact", "recorded", "rounded"}
        How censoring limits and entry times relate to rounded values. In completed years, a
        survivor at 7 left at 7.0 (``"exact"``); or would have been recorded above 7, as ties go
        in Kaplan-Meier (``"recorded"``); or left at some time from 7 to 8 (``"rounded"``).
        ``"auto"`` takes the reading that the data show, and a note names it where it matters.
    nan_policy : {"raise", "omit", "propagate"}
        What to do with a row that has a missing value in any of its columns.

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
    scheme: Any
    name: str
    limits: str = "auto"

    def __init__(
        self,
        lower: Any,
        upper: Any = None,
        *,
        counts: Any = None,
        truncation: Any = None,
        scheme: Any = "auto",
        limits: str = "auto",
        nan_policy: str = "raise",
    ) -> None:
        if not (isinstance(limits, str) and limits in ("auto", *READINGS)):
            raise ValueError(
                f"`limits` must be 'auto', 'exact', 'recorded' or 'rounded', not {limits!r}."
            )
        _check_order(lower, upper, counts, truncation=truncation)
        column = partial(_column, nan_policy=check_nan_policy(nan_policy))
        lower = read_column(lower, "`lower`")
        name, lower = lower.title("data"), column(lower, "lower")
        size = lower.size
        upper = lower if upper is None else column(upper, "upper", size)
        counts = np.ones(size) if counts is None else column(counts, "counts", size)
        low, high = _window(truncation, column, size)
        missing: Any = np.isnan([lower, upper, counts, low, high]).any(axis=0)
        if missing.all():
            raise ValueError("Every row has a missing value; pass at least one that is complete.")
        n_omitted = int(np.nan_to_num(counts[missing], nan=1, posinf=1).sum())
        lower, upper, counts = np.where(missing, np.c_[[np.nan, np.nan, 0]], [lower, upper, counts])
        _check_rows(lower, upper, counts)
        if limits == "rounded":
            _check_rounded_limits(lower[~missing], upper[~missing])
        _check_windows(lower, upper, counts, low, high, limits)
        state = {"lower": lower, "upper": upper, "counts": counts, "truncation": (low, high)}
        vars(self).update(state, scheme=_checked_scheme(scheme, size), name=name, limits=limits)
        extras = {"_n_omitted": n_omitted, "_propagates": nan_policy == "propagate"}
        self.__setstate__(vars(subset(self, ~missing)) | (extras if missing.any() else {}))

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
            `counts`, `truncation`, `scheme`, `limits` and `nan_policy`.

        Returns
        -------
        Observations

        Examples
        --------
        >>> import scigof
        >>> scigof.Observations.right_censored([3, 5, 8], [False, False, True]).upper
        array([ 3.,  5., inf])
        """
        values, flags = _flagged(x, censored, options)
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
        values, flags = _flagged(x, censored, options)
        return _named(cls(np.where(flags, -np.inf, values), values, **options), x)

    @classmethod
    def binned(
        cls, counts: Any, edges: Any, closed: str = "left", **options: Any
    ) -> "Observations":
        """Make a table, from what `numpy.histogram` returns.

        Parameters
        ----------
        counts : array_like
        edges : array_like
            One more than `counts`, increasing. The ends may be infinite. Finite ones say that no
            value lay beyond them; if such values were left out, pass `truncation`.
        closed : {"left", "right"}
            Which edge belongs to a bin, which matters for counts. ``"left"`` follows NumPy: bins
            are [a, b), and the last is [a, b]. ``"right"`` follows `pandas.cut`: they are (a, b].
        **options
            `truncation`, `scheme`, `limits` and `nan_policy`. A missing count cannot be omitted.

        Returns
        -------
        Observations

        Examples
        --------
        >>> import numpy as np, scigof
        >>> scigof.Observations.binned([30, 52, 18], [0, 10, 50, np.inf])
        Observations(n = 100: 18 right-censored, 82 in intervals)
        """
        if not (isinstance(closed, str) and closed in ("left", "right")):
            raise ValueError(f"`closed` must be 'left' or 'right', not {closed!r}.")
        totals, ends = (
            _column(counts, "counts", nan_policy="omit"),
            _column(edges, "edges", None, None),
        )
        if options.get("nan_policy") != "propagate":
            _refuse(
                np.isnan(totals), "has a missing count, and a bin left out would count as empty"
            )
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
        table = _named(cls(ends[:-1], ends[1:], counts=totals, **options), counts)
        vars(table)["_closed"] = closed
        return table

    def __len__(self) -> int:
        return int(self.counts.sum())

    def __repr__(self) -> str:
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in tally(self).items() if count)
        return f"Observations(n = {len(self):,}: {kinds}{'; truncated' if self.truncation else ''})"


def _named(data: Observations, source: Any) -> Observations:
    vars(data)["name"] = read_column(source, "").title("data")
    return data


def subset(data: Observations, kept: Bools) -> Observations:
    """Return the rows that are `kept`. They remember their numbers, for messages."""
    part, window = object.__new__(Observations), data.truncation
    state = {name: getattr(data, name)[kept] for name in ("lower", "upper", "counts")}
    if window is not None:
        window = window[0][kept], window[1][kept]
        state["truncation"] = window if np.isfinite(window).any() else None
    if isinstance(data.scheme, np.ndarray):
        state["scheme"] = data.scheme[kept]
    if not kept.all():
        state["_row_numbers"] = row_numbers(data)[kept]
    part.__setstate__(vars(data) | state)
    return part


def with_truncation(data: Observations, low: float, high: float) -> Observations:
    """Return the same rows, all seen through one window."""
    bounds, window = (data.lower, data.upper), (low, high)
    options = {"counts": data.counts, "scheme": data.scheme, "limits": data.limits}
    truncated = Observations(*bounds, truncation=window, **options)
    vars(truncated).update(
        {key: vars(data)[key] for key in ("name", "_closed") if key in vars(data)}
    )
    return truncated


def row_numbers(data: Observations) -> Ints:
    """Return the place of each row in what the user passed."""
    return vars(data).get("_row_numbers", np.arange(data.lower.size))


def missing_rows(data: Observations) -> tuple[int, bool]:
    """Return how many observations were missing, and whether that makes a result NaN."""
    return vars(data).get("_n_omitted", 0), vars(data).get("_propagates", False)


def closed_on_left(data: Observations) -> bool:
    """Return whether the rows are NumPy's bins, which hold their lower edges."""
    return vars(data).get("_closed") == "left"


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


def _column(
    values: Any, name: str, size: int | None = None, nan_policy: str | None = "raise"
) -> Floats:
    column = read_column(values, f"`{name}`").numbers()
    if size is not None and column.size != size:
        raise ValueError(f"The lengths differ: `{name}` has {column.size} entries for {size} rows.")
    if column.size == 0:
        raise ValueError(f"`{name}` is empty; pass at least one row.")
    if nan_policy in ("raise", None):
        mend = "; pass nan_policy='omit', or write an open end as -inf or inf" if nan_policy else ""
        _refuse(np.isnan(column), f"has a missing value in `{name}`{mend}")
    return column


def _flagged(x: Any, censored: Any, options: dict[str, Any]) -> tuple[Floats, Bools]:
    """Return the values, with NaN where their flag is missing, and the flags."""
    nan_policy = check_nan_policy(options.get("nan_policy", "raise"))
    _check_order(x, censored, options.get("counts"), truncation=options.get("truncation"))
    values = _column(x, "x", None, nan_policy)
    flags = _column(censored, "censored", values.size, nan_policy)
    known = ~np.isnan(flags)
    _refuse(
        known & (flags != 0) & (flags != 1),
        "has `censored` = {}, which must be True or False; for an event flag, pass `event == 0`",
        flags,
    )
    return np.where(known, values, np.nan), flags == 1


def _check_order(*columns: Any, truncation: Any) -> None:
    """Refuse pandas columns that hold the same rows in different orders."""
    windows = truncation if isinstance(truncation, tuple | list) else ()
    indexes = [own for each in (*columns, *windows) if (own := index_of(each)) is not None]
    for index in indexes[1:]:
        first = indexes[0]
        if len(index) == len(first) and not index.equals(first) and index.isin(first).all():
            raise ValueError(
                "These columns have the same pandas labels in different orders, and rows are "
                "matched by position. Take them from one DataFrame, or pass `.to_numpy()` of each "
                "if the positions are right."
            )


def _check_rows(lower: Floats, upper: Floats, counts: Floats) -> None:
    _refuse(lower > upper, "has its bounds out of order: {} is above {}", lower, upper)
    _refuse((lower == upper) & np.isinf(lower), "is exactly {}; values must be finite", lower)
    _refuse(np.isinf(lower) & np.isinf(upper), "has no finite bound, so it says nothing")
    _refuse(counts < 0, "has a negative count, {}", counts)
    fractional = np.isinf(counts) | (counts != np.rint(counts))
    _refuse(fractional, "has a count of {}, which is not a whole number", counts)
    if not 0 < counts.sum() <= MAX_TOTAL:
        raise ValueError(
            f"The counts must add up to between 1 and {MAX_TOTAL:,}, not {counts.sum():,.0f}."
        )


def _check_rounded_limits(lower: Floats, upper: Floats) -> None:
    closed = np.isfinite(upper - lower)
    if (lower < upper).all() and (
        np.isinf(upper) & (lower < upper[closed].max(initial=-np.inf))
    ).any():
        raise ValueError(
            "limits='rounded' rounds limits like the values, and these rows have only intervals. "
            "For a life table, pass each cell's start to `right_censored`, with `counts`, and "
            "test it with rounding='down'."
        )


def _window(truncation: Any, column: Callable[..., Floats], size: int) -> list[Floats]:
    pair = (None, None) if truncation is None else truncation
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise TypeError("`truncation` must be a pair (low, high), such as (2, np.inf).")
    ends = (open_end if end is None else end for end, open_end in zip(pair, (-np.inf, np.inf)))
    return [column(np.full(size, e) if np.ndim(e) == 0 else e, "truncation", size) for e in ends]


def _check_windows(
    lower: Floats, upper: Floats, counts: Floats, low: Floats, high: Floats, limits: str
) -> None:
    _refuse(low >= high, "has its truncation out of order: {} is not below {}", low, high)
    # Rounding may take a value past an exact entry time, which only its cell can show.
    outside = np.where(np.isinf(upper), lower >= high, lower > high) | (upper < low)
    outside &= (counts > 0) & ((lower < upper) | (limits != "exact"))
    fault = "has the value {}, outside its truncation window from {} to {}"
    if limits == "auto" and (outside & (lower == upper)).any():
        fault += " (if only the values were rounded, pass limits='exact')"
    _refuse(outside, fault, np.where(upper < low, upper, lower), low, high)


def _checked_scheme(scheme: Any, size: int) -> Any:
    """Return a name or a function as it is, and times by [row, inspection], padded with inf."""
    if callable(scheme) or (isinstance(scheme, str) and scheme in SCHEMES):
        return scheme
    try:
        rows = list(scheme.to_numpy() if hasattr(scheme, "to_numpy") else scheme)
        rows = [rows] * size if np.ndim(rows[0]) == 0 else rows
        lists = [read_column(row, "`scheme`").numbers() for row in rows]
    except (TypeError, ValueError, IndexError):
        raise ValueError(
            f"`scheme` must be one of {', '.join(map(repr, SCHEMES))}, each row's times of "
            f"inspection, or a function of (rng, values), not {scheme!r:.60}."
        ) from None
    if len(lists) != size:
        raise ValueError(f"The lengths differ: `scheme` has {len(lists)} lists for {size} rows.")
    times = np.full((size, max(map(len, lists))), np.inf)
    for row, own in zip(times, lists):
        row[: own.size] = np.sort(np.where(np.isnan(own), np.inf, own))
    return times


def _refuse(bad: np.ndarray, fault: str, *columns: Floats) -> None:
    if bad.any():
        row, others = int(bad.argmax()), int(bad.sum()) - 1
        more = f" So do {others:,} more." if others > 1 else " So does 1 more." if others else ""
        raise ValueError(f"Row {row} {fault.format(*(f'{c[row]:.10g}' for c in columns))}.{more}")

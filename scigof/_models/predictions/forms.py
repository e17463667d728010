"""The public `Predictions`: draws, quantiles and class probabilities, checked once."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from scigof._data.columns import index_of

_SUM_ERROR = 1e-3
_MOST_NAMED = 5
ALIGN = "Align them, as with `.loc[y.index]`; or, if they match by position, pass `.to_numpy()`."


@dataclass(frozen=True, eq=False, repr=False)
class Predictions:
    """Predictions that are not a SciPy distribution, for `check_predictions`.

    Make them with `draws`, `quantiles` or `probabilities`.

    Examples
    --------
    >>> import scigof
    >>> scigof.Predictions.quantiles([[1.0, 4.0], [2.0, 6.5], [0.5, 3.0]], [0.05, 0.95])
    Predictions.quantiles(3 rows, 2 levels)
    """

    _form: str
    _array: np.ndarray
    _labels: Any = None  # the levels, or the classes
    _index: Any = None  # of the rows, if they came in a pandas object
    _columns: Any = None

    @classmethod
    def draws(cls, array: Any) -> "Predictions":
        """Return predictions that are simulated responses, such as a posterior predictive.

        Parameters
        ----------
        array : array_like
            By [draw, row], or by [chain, draw, row]. Each draw is one whole response, and serves
            as a replicate. So m draws cannot give a p-value below 1 / (m + 1).

        Returns
        -------
        Predictions

        Examples
        --------
        >>> import numpy as np, scigof
        >>> scigof.Predictions.draws(np.random.default_rng(0).normal(size=(4, 250, 30)))
        Predictions.draws(1,000 draws, 30 rows)
        """
        values = _numbers(array, "draws", keep_single=True)
        if values.ndim not in (2, 3):
            raise ValueError(f"The draws must be by [draw, row], not of shape {values.shape}.")
        values = values.reshape(-1, values.shape[-1])
        refuse_rows(~np.isfinite(values).all(axis=0), "The draws are NaN or infinite")
        return cls("draws", values, _columns=array.columns if hasattr(array, "iloc") else None)

    @classmethod
    def quantiles(cls, array: Any, levels: Any) -> "Predictions":
        """Return predictions that are some quantiles of each row.

        Parameters
        ----------
        array : array_like
            By [row, level], or by [row] for one level.
        levels : float or array_like
            Between 0 and 1. A central 90% interval is the two levels ``[0.05, 0.95]``.

        Returns
        -------
        Predictions

        Examples
        --------
        >>> import scigof
        >>> scigof.Predictions.quantiles([-2.1, -1.7, -2.6], 0.01)
        Predictions.quantiles(3 rows, 1 level)
        """
        values, levels = _numbers(array, "quantiles"), np.ravel(_numbers(levels, "levels"))
        if not ((levels > 0) & (levels < 1)).all() or np.unique(levels).size < levels.size:
            raise ValueError(
                f"`levels` must be distinct and between 0 and 1, as [0.05, 0.95]; not {levels}."
            )
        values, index = values[:, None] if values.ndim == 1 else values, index_of(array)
        if values.ndim != 2 or values.shape[1] != levels.size:
            turned = values.ndim == 2 and len(values) == levels.size
            raise ValueError(
                f"The quantiles must be by [row, level], with {levels.size} columns, not of shape "
                f"{values.shape}.{' They seem to be transposed: pass `array.T`.' * turned}"
            )
        named = np.asarray(getattr(array, "columns", ()))
        if named.dtype.kind == "f" and named.size and (np.abs(named - 0.5) < 0.5).all():
            _check_columns(named.round(6).tolist(), levels.round(6).tolist(), "levels")
        refuse_rows(~np.isfinite(values).all(axis=1), "The quantiles are NaN or infinite", index)
        order = np.argsort(levels)
        values = values[:, order]
        refuse_rows(
            np.diff(values).min(axis=1, initial=0.0) < 0,
            "The quantiles cross",
            index,
            "Check the order of `levels`; if each was fitted apart, use `np.sort(array, axis=1)`.",
        )
        return cls("quantiles", values, levels[order], index)

    @classmethod
    def probabilities(cls, array: Any, classes: Any = None) -> "Predictions":
        """Return predictions that are the probability of each class.

        Parameters
        ----------
        array : array_like
            By [row, class], as from ``predict_proba``; or by [row], for the second of two classes.
        classes : array_like, optional
            The label of each column, such as ``model.classes_``. By default they are a table's
            own column names. For an array they are 0, 1, 2, ... if that suits `y`, and else the
            sorted values of `y`.

        Returns
        -------
        Predictions

        Examples
        --------
        >>> import scigof
        >>> scigof.Predictions.probabilities([0.2, 0.9, 0.6], ["dry", "wet"])
        Predictions.probabilities(3 rows, 2 classes)
        """
        values, index = _numbers(array, "probabilities"), index_of(array)
        if values.ndim not in (1, 2):
            raise ValueError(f"The probabilities must be by [row, class], not {values.shape}.")
        values = values[:, None] if values.ndim == 1 else values
        refuse_rows(np.isnan(values).any(axis=1), "The probabilities are NaN", index)
        mend = "Pass probabilities, as from `predict_proba`, and not scores or percentages."
        outside = (np.abs(values - 0.5) > 0.5 + 1e-9).any(axis=1)
        refuse_rows(outside, "The probabilities are not between 0 and 1", index, mend)
        values = np.clip(values, 0.0, 1.0)
        if values.shape[1] == 1:
            values = np.c_[1 - values, values]
        totals = values.sum(axis=1, keepdims=True)
        turned = np.abs(values.sum(axis=0) - 1).max() <= _SUM_ERROR
        refuse_rows(
            np.abs(totals[:, 0] - 1) > _SUM_ERROR,
            "The probabilities do not sum to 1",
            index,
            "They seem to be transposed: pass `array.T`." if turned else "Give every class.",
        )
        labels = None if classes is None else np.ravel(classes).tolist()
        if labels is not None and not len(labels) == len(set(labels)) == values.shape[1]:
            raise ValueError(
                f"`classes` must be {values.shape[1]} distinct labels, one for each class, not "
                f"{labels[: _MOST_NAMED * 2]}."
            )
        columns = list(array.columns) if hasattr(array, "columns") else None
        if labels is not None and columns is not None and set(columns) == set(labels):
            _check_columns(columns, labels, "classes")
        return cls("probabilities", values / totals, labels, index, columns)

    def __repr__(self) -> str:
        nouns = {"draws": ("draw", "row"), "quantiles": ("row", "level")}
        sizes = (
            f"{size:,} {noun}{'' if size == 1 else 'es' if noun == 'class' else 's'}"
            for size, noun in zip(self._array.shape, nouns.get(self._form, ("row", "class")))
        )
        return f"Predictions.{self._form}({', '.join(sizes)})"


def contents(predictions: Predictions) -> dict[str, Any]:
    """Return the form, array, labels, index and columns, by those names."""
    return {name[1:]: value for name, value in vars(predictions).items()}


def shared_index(what: str, parts: Iterable[Any]) -> Any:
    """Return the row labels of those parts that have any, which must agree."""
    found = [index for part in parts if (index := index_of(part)) is not None]
    if not all(index.equals(found[0]) for index in found):
        raise ValueError(f"The indexes of {what} differ from each other. {ALIGN}")
    return found[0] if found else None


def name_rows(rows: Any, index: Any = None) -> str:
    """Return words such as "rows 3, 8 and 2 more", with the user's labels if there are any."""
    names = [str(each) for each in (rows if index is None else index[rows])[:_MOST_NAMED]]
    names += [f"{len(rows) - _MOST_NAMED:,} more"] * (len(rows) > _MOST_NAMED)
    return f"rows {', '.join(names[:-1])} and {names[-1]}" if names[1:] else f"row {names[0]}"


def refuse_rows(
    bad: Any, fault: str, index: Any = None, mend: str = "Mend or drop those rows."
) -> None:
    if bad.any():
        raise ValueError(f"{fault} in {name_rows(np.flatnonzero(bad), index)}. {mend}")


def _check_columns(columns: list, given: list, name: str) -> None:
    if columns != given:
        raise ValueError(
            f"The table's columns are named {columns[: _MOST_NAMED * 2]}, but `{name}` is "
            f"{given[: _MOST_NAMED * 2]}. Make them agree; or, if the names are wrong, pass "
            "`.to_numpy()`."
        )


def _numbers(array: Any, what: str, keep_single: bool = False) -> np.ndarray:
    """Return a private copy in floats, with NaN for whatever is masked."""
    try:
        given = np.asarray(array)
        if given.dtype.kind not in "biufO":
            raise TypeError
        single = keep_single and np.can_cast(given.dtype, np.float32)
        values = given.astype(np.float32 if single else float)
    except (TypeError, ValueError):
        raise TypeError(
            f"The {what} must be a rectangular array of real numbers, with none missing."
        ) from None
    if np.ma.isMaskedArray(array):
        values[np.ma.getmaskarray(array)] = np.nan
    if values.size == 0:
        raise ValueError(f"The {what} are empty.")
    return values

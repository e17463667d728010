"""The public `Predictions`: draws, quantiles and class probabilities, checked once."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from scigof._data.columns import read_column
from scigof._data.row_labels import refuse_rows
from scigof._data.tables import read_array

_SUM_ERROR = 1e-3
_MOST_NAMED = 10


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
        values, _, names = read_array(array, "The array of draws", keep_single=True)
        if values.ndim not in (2, 3):
            raise ValueError(f"The draws must be by [draw, row], not of shape {values.shape}.")
        values = values.reshape(-1, values.shape[-1])
        refuse_rows(~np.isfinite(values).all(axis=0), "The draws are NaN or infinite")
        return cls("draws", values, _columns=names)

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
        values, index, names = read_array(array, "The array of quantiles")
        levels = read_array(levels, "`levels`").values.ravel()
        if not ((levels > 0) & (levels < 1)).all() or np.unique(levels).size < levels.size:
            raise ValueError(
                f"`levels` must be distinct and between 0 and 1, as [0.05, 0.95]; not {levels}."
            )
        values = values[:, None] if values.ndim == 1 else values
        if values.ndim != 2 or values.shape[1] != levels.size:
            turned = values.ndim == 2 and len(values) == levels.size
            raise ValueError(
                f"The quantiles must be by [row, level], with {levels.size} columns, not of shape "
                f"{values.shape}.{' They seem to be transposed: pass `array.T`.' * turned}"
            )
        named = np.asarray(() if names is None else names)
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
        values, index, names = read_array(array, "The array of probabilities")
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
        labels = None if classes is None else read_column(classes, "`classes`").cells.tolist()
        if labels is not None and not len(labels) == len(set(labels)) == values.shape[1]:
            raise ValueError(
                f"`classes` must be {values.shape[1]} distinct labels, one for each class, not "
                f"{labels[:_MOST_NAMED]}."
            )
        columns = None if names is None else list(names)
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


def _check_columns(columns: list, given: list, name: str) -> None:
    if columns != given:
        raise ValueError(
            f"The table's columns are named {columns[:_MOST_NAMED]}, but `{name}` is "
            f"{given[:_MOST_NAMED]}. Make them agree; or, if the names are wrong, pass "
            "`.to_numpy()`."
        )

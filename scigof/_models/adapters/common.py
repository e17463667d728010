"""What every statsmodels regression holds: a response, a design, names and row labels."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from scigof._checks import MAX_OBSERVATIONS, Floats
from scigof._models.adapters.terms import label_columns, read_terms
from scigof._models.regression.description import Link, Regression


def checked_params(results: Any) -> Floats:
    if results.model.endog is None:
        raise ValueError("This fit holds no data; refit it, and do not call `remove_data`.")
    if np.ndim(results.model.endog) > 2 or len(results.model.endog) > MAX_OBSERVATIONS:
        raise ValueError(f"The response must be one column of at most {MAX_OBSERVATIONS:,} rows.")
    params = np.array(results.params, dtype=float)
    if not np.isfinite(params).all():
        raise ValueError(
            "This fit's estimates are NaN or infinite. If the data have missing values, refit with "
            "missing='drop'; if not, the fit diverged: try another `method`, or a simpler model."
        )
    return params


def read_common(
    results: Any, first: int = 0, kept: Any = slice(None), reserved: Iterable[str] = ()
) -> Regression:
    """Return the parts of a `Regression` that all models share.

    The mean's coefficients begin at `first`, and `kept` marks the rows that the model uses.
    `reserved` are the names of other estimates, which no coefficient may take.
    """
    model, params = results.model, checked_params(results)
    response = np.array(model.endog, dtype=float)
    design = (
        np.empty((len(response), 0)) if model.exog is None else np.array(model.exog, dtype=float)
    )
    design = design[:, None] if design.ndim == 1 else design
    if response.ndim != 1 or not np.isfinite(response).all():
        raise ValueError("The response must be one column with no NaN; refit with missing='drop'.")
    n, coefficients = len(response), params[first : first + design.shape[1]]
    names = distinct(column_names(model.data.orig_exog, design.shape[1]), reserved)
    offset = np.zeros(n)
    for term in ("offset", "exposure"):  # statsmodels keeps the exposure as its log
        if getattr(model, term, None) is not None:
            offset += np.asarray(getattr(model, term), dtype=float)
    missing = missing_rows(model)
    index = row_labels(model, missing)
    given = len(index) + len(missing)
    terms = read_terms(
        model, design, coefficients, names, lambda name: data_column(model, name, kept)
    )
    if isinstance(model.data.orig_exog, np.ndarray):
        terms = label_columns(terms, names, _statsmodels_names(design))
    return Regression(
        kind="linear",
        title=type(model).__name__,
        response_name=column_names(model.data.orig_endog, 1, "y")[0],
        response=response,
        design=design,
        coefficients=dict(zip(names, coefficients.tolist())),
        index=index[kept],
        positions=np.delete(np.arange(given), missing)[kept],
        n_given=given,
        labelled=is_labelled(model),
        n_missing=len(missing),
        weights=np.ones(n),
        offset=offset,
        terms=terms,
        by_formula=getattr(model, "formula", None) is not None,
        cov_type=str(getattr(results, "cov_type", "nonrobust")),
    )


def _statsmodels_names(design: Floats) -> list[str]:
    """Return what `exog_names` is for an array. To read that would cache it in the user's model."""
    names = [f"x{k + 1}" for k in range(design.shape[1])]
    for place in np.flatnonzero(np.ptp(design, axis=0) == 0)[:1]:
        names.insert(place, "const")
    return names


def missing_rows(model: Any) -> list[int]:
    return list(getattr(model.data, "missing_row_idx", None) or [])


def is_labelled(model: Any) -> bool:
    return any(hasattr(each, "iloc") for each in (model.data.orig_exog, model.data.orig_endog))


def row_labels(model: Any, missing: list[int]) -> Any:
    import pandas

    tables = [
        each for each in (model.data.orig_exog, model.data.orig_endog) if hasattr(each, "iloc")
    ]
    if tables:
        return tables[0].index
    return pandas.RangeIndex(len(model.data.orig_endog) + len(missing)).delete(missing)


def data_column(model: Any, name: Any, kept: Any = slice(None)) -> Any:
    """Return a column of the user's data as a pandas Index, for the rows that the model has."""
    import pandas

    size, missing = len(model.data.orig_endog), missing_rows(model)
    tables: list[Any] = [getattr(model.data, "frame", None), model.data.orig_exog]
    for table in tables:
        names = table if isinstance(table, Mapping) else getattr(table, "columns", ())
        if list(names).count(name) == 1 and np.ndim(table[name]) == 1:
            column = pandas.Index(table[name])
            if column.size == size + len(missing):
                return column.delete(missing)[kept]
            if column.size == size:
                return column[kept]
    return None


def column_names(table: Any, count: int, single: str | None = None) -> list[str]:
    names = list(table.columns) if hasattr(table, "columns") else [getattr(table, "name", None)]
    if None not in names and len(names) >= count:
        return [str(name) for name in names]
    return [single] if single else [f"x{k}" for k in range(count)]


def distinct(names: list[str], reserved: Iterable[str] = ()) -> list[str]:
    """Give a suffix to each name that is repeated, or that another estimate has."""
    spec, found = set(reserved), []
    for place, name in enumerate(names):
        new = name
        while new in spec or (new != name and new in names):
            new += f"_{place}"
        spec.add(new)
        found.append(new)
    return found


def read_link(link: Any) -> Link:
    if type(link).__name__.lower() == "log":
        return Link(np.exp, np.exp, "log")
    return Link(link.inverse, link.inverse_deriv, type(link).__name__.lower())


def whole(counts: Regression) -> Regression:
    """Return the regression with its counts and trials rounded. Raise if they are not whole."""
    # A proportion in single precision, or to six decimals, is off by this fraction of its trials.
    both = np.stack([counts.response, counts.weights])
    slack = np.minimum(1e-6 * np.maximum(both.max(axis=0), 1), 0.1)
    if (np.abs(both - np.rint(both)) > slack).any() or both.min() < 0:
        binomial = counts.kind == "Binomial"
        mend = (
            "give proportions their numbers of trials"
            if binomial
            else "model a rate with `exposure`"
        )
        raise ValueError(f"A {counts.title} response must be whole counts to be tested; {mend}.")
    return replace(counts, response=np.rint(both[0]), weights=np.rint(both[1]))

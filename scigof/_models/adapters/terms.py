"""The terms of a design: each factor or spline of a formula, and each other column."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from scigof._checks import Floats, Ints
from scigof._models.regression.description import Term

Column = Callable[[str], Any]  # a pandas Index, or None
_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*(?![\w(=])")
_QUOTED = re.compile(r"""Q\(["'](.+?)["']\)""")


def read_terms(
    model: Any, design: Floats, coefficients: Floats, names: list[str], column: Column
) -> tuple[Term, ...]:
    terms = []
    for name, columns in _groups(model, names).items():
        block = design[:, columns]
        if block.shape[1] and np.ptp(block, axis=0).any():
            term = _term(name, block, block @ coefficients[columns], column)
            terms.append(replace(term, columns=(columns.start, columns.stop)))
    return tuple(terms)


def label_columns(terms: tuple[Term, ...], names: list[str], theirs: Any) -> tuple[Term, ...]:
    """Label by its place each column of an array that statsmodels knows by another name."""
    places = {name: k for k, (name, other) in enumerate(zip(names, theirs)) if name != other}
    return tuple(
        replace(term, label=f"exog[:, {places[term.name]}]") if term.name in places else term
        for term in terms
    )


def _formula_spec(model: Any) -> Any:
    data = getattr(model, "data", None)
    return getattr(data, "model_spec", None) or getattr(data, "design_info", None)


def _name(term: Any) -> str:
    return term.name() if callable(getattr(term, "name", None)) else str(term)


def formula_terms(model: Any) -> tuple[str, ...]:
    """Return the response of a model's formula, and then its terms; nothing if it has none."""
    terms, formula = (
        getattr(_formula_spec(model), "term_slices", None),
        getattr(model, "formula", None),
    )
    if not terms or formula is None:
        return ()
    names = [_name(term) for term in terms if len(term.factors) and _name(term) != "1"]
    lacks_intercept = len(names) == len(terms)
    return str(formula).partition("~")[0].strip(), *["0"] * lacks_intercept, *names


def _groups(model: Any, names: list[str]) -> dict[str, slice]:
    spec = _formula_spec(model)
    slices = getattr(spec, "term_slices", None)
    if spec is None or not slices:
        return {name: slice(k, k + 1) for k, name in enumerate(names)}
    # An ordered model drops the intercept's column from its design.
    dropped = len(spec.column_names) - len(names)
    groups, alone = {}, {str(term.factors[0]) for term in slices if len(term.factors) == 1}
    for term, columns in slices.items():
        # Skip an interaction whose main effects are all present.
        if len(term.factors) == 1 or not alone >= set(map(str, term.factors)):
            groups[_name(term)] = slice(max(columns.start - dropped, 0), columns.stop - dropped)
    return groups


def _term(name: str, block: Floats, share: Floats, column: Column) -> Term:
    effect = float(share.std())
    key = block @ np.random.default_rng(0).uniform(1, 2, block.shape[1])  # tells rows apart
    _, firsts, codes = np.unique(key, return_index=True, return_inverse=True)
    words = dict.fromkeys([name, *_NAME.findall(name), *_QUOTED.findall(name)])
    sources = {word: values for word in words if (values := column(word)) is not None}
    if len(sources) > 1:  # statsmodels' own column for the term is not a second source
        sources.pop(name, None)
    variable, source = next(iter(sources.items())) if len(sources) == 1 else ("", None)
    if firsts.size <= block.shape[1] + 1:
        labels = _labels(block, firsts, source)
        order = np.argsort(labels.factorize(sort=True)[0], kind="stable")
        levels = tuple(map(str, labels[order]))
        return Term(name, 1.0 * np.argsort(order)[codes], levels, effect, variable)
    if block.shape[1] == 1:
        return Term(name, block[:, 0], (), effect, variable)
    if source is not None and source.dtype.kind in "iuf":
        return Term(name, source.to_numpy(dtype=float), (), effect, variable, is_basis=True)
    return Term(name, share, (), effect, is_basis=True)


def _labels(block: Floats, firsts: Ints, source: Any) -> Any:
    """Return the label of each level, which sort as the user's own values do."""
    import pandas

    if source is not None and source.nunique(dropna=False) == firsts.size:
        return source[firsts]
    if block.shape[1] == 1:
        return pandas.Index([int(x) if x.is_integer() else x for x in block[firsts, 0].tolist()])
    # Number the levels as the design's columns do, with the reference level first.
    rows = block[firsts] != 0
    places = np.where(rows.any(axis=1), rows.argmax(axis=1), -1)
    return pandas.Index(np.argsort(np.argsort(places, kind="stable")))

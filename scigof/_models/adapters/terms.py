"""The terms of a design: each factor or spline of a formula, and each other column."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from scigof._checks import Floats
from scigof._models.regression.description import Term

Column = Callable[[str], np.ndarray | None]


def read_terms(
    model: Any, design: Floats, coefficients: Floats, names: list[str], column: Column
) -> tuple[Term, ...]:
    terms = []
    for name, columns in _groups(model, names).items():
        block = design[:, columns]
        if block.shape[1] and np.ptp(block, axis=0).any():
            terms.append(_term(name, block, block @ coefficients[columns], column))
    return tuple(terms)


def _groups(model: Any, names: list[str]) -> dict[str, slice]:
    data = getattr(model, "data", None)
    spec = getattr(data, "model_spec", None) or getattr(data, "design_info", None)
    slices = getattr(spec, "term_slices", None)
    if spec is None or not slices:
        return {name: slice(k, k + 1) for k, name in enumerate(names)}
    # An ordered model drops the intercept's column from its design.
    dropped = len(spec.column_names) - len(names)
    groups, alone = {}, {str(term.factors[0]) for term in slices if len(term.factors) == 1}
    for term, columns in slices.items():
        # Skip an interaction whose main effects are all present.
        if len(term.factors) == 1 or not alone >= set(map(str, term.factors)):
            name = term.name() if callable(getattr(term, "name", None)) else str(term)
            groups[name] = slice(max(columns.start - dropped, 0), columns.stop - dropped)
    return groups


def _term(name: str, block: Floats, share: Floats, column: Column) -> Term:
    effect = float(share.std())
    key = block @ np.random.default_rng(0).uniform(1, 2, block.shape[1])  # tells rows apart
    _, firsts, codes = np.unique(key, return_index=True, return_inverse=True)
    words = dict.fromkeys([name, *re.findall(r"(?<![\w.])[^\W\d]\w*(?![\w(=])", name)])
    sources = [values for values in map(column, words) if values is not None]
    if firsts.size <= block.shape[1] + 1:
        labels = (
            sources[0][firsts]
            if len(sources) == 1
            else block[firsts, 0]
            if block.shape[1] == 1
            else np.arange(firsts.size)
        )
        return Term(name, codes.astype(float), tuple(map(str, labels)), effect)
    if block.shape[1] == 1:
        return Term(name, block[:, 0], effect=effect)
    numeric = len(sources) == 1 and sources[0].dtype.kind in "iuf"
    return Term(name, sources[0].astype(float) if numeric else share, effect=effect)

"""The variables along which a model's residuals are checked."""

import numpy as np

from scigof._models.regression.base import RegressionModel
from scigof._models.regression.description import Term
from scigof._statistics.structure.term_checks import normal_ranks


def axes(model: RegressionModel) -> dict[str, Term]:
    """Return the terms to check, and the fitted values unless they are equivalent to a term."""
    terms = {
        ("`fitted`" if term.name == "fitted" else term.name): term for term in model.spec.terms
    }
    values = model.predictor
    # A constant fit varies by float error, which follows the response.
    varies = np.ptp(model.means) > 1e-12 * np.ptp(model.spec.response)
    if "fitted" in model.checks and varies and np.ptp(values) > 1e-9 * np.abs(values).max():
        # Equal rows of the design must have equal ranks, whatever the float error.
        values = np.round((values - values.mean()) / values.std(), 9)
        ranks = normal_ranks(values)
        if not any(
            np.unique(values).size
            == len(term.levels)
            == np.unique(values + term.values * np.pi).size
            or abs(np.corrcoef(ranks, normal_ranks(term.values))[0, 1]) > 1 - 1e-9
            for term in terms.values()
        ):
            terms["fitted"] = Term(
                "fitted", values * model.predictor.std() + model.predictor.mean()
            )
    return {name: term for name, term in terms.items() if np.ptp(term.values)}


def time_axis(model: RegressionModel) -> Term:
    """Return each row's place in time; in a mixed model, within its group."""
    assert model.order is not None
    rows, places = (
        np.arange(model.spec.response.size)[model.tested][model.order],
        np.arange(model.n),
    )
    groups = model.spec.details.get("groups")
    if groups is not None:
        places -= np.searchsorted(groups[rows], groups[rows])
    values = np.zeros(model.spec.response.size)
    values[rows] = places
    return Term(
        "time order" if "time" in (term.name for term in model.spec.terms) else "time", values
    )


def other_axes(model: RegressionModel) -> dict[str, Term]:
    """Return the regressors that only the zero part or the precision has."""
    found, own = {}, model.spec.design
    for other in model.spec.details.get("others", ()):
        for name, values in zip(
            other["names"], () if other["design"] is None else other["design"].T
        ):
            if np.ptp(values) and not (own == values[:, None]).all(axis=0).any():
                label = name[len(other.get("prefix", "")) :]
                levels, codes = np.unique(values, return_inverse=True)
                found[name] = (
                    Term(name, 1.0 * codes, tuple(f"{level:g}" for level in levels), label=label)
                    if levels.size == 2
                    else Term(name, values, label=label)
                )
    return found

"""The checks that apply to a model, and their weights."""

import itertools
from dataclasses import dataclass

import numpy as np

from scigof._checks import Floats
from scigof._models.regression.base import RegressionModel
from scigof._models.regression.description import Term
from scigof._statistics.adaptive import adaptive
from scigof._statistics.base import Statistic
from scigof._statistics.combined import HarmonicP
from scigof._statistics.structure import global_checks
from scigof._statistics.structure.term_checks import Mean, Spread, beyond, indicators, normal_ranks

MOST_INTERACTING = 8  # terms; every pair of them is checked
_MOST_DIRECTIONS = 30  # of a factor or an interaction
# Each kind's weight is shared among its terms, of which the fitted values count as a third of one.
_WEIGHTS = {
    "distribution": 0.2,
    "mean": 0.42,
    "spread": 0.21,
    "interaction": 0.06,
    "dispersion": 0.1,
    "zeros": 0.05,
    "outlier": 0.05,
    "serial": 0.25,
    "random effects": 0.2,
}


@dataclass(frozen=True)
class Distribution(HarmonicP):
    code = "distribution"


@dataclass(frozen=True)
class ModelCheck(HarmonicP):
    code, title = "model", "Model"
    takes_bound = False  # stopping at a glaring fault would leave too few replicates for the others

    def describe(self) -> str:
        return "Model check"


def axes(model: RegressionModel) -> dict[str, Term]:
    """Return the terms to check, and the fitted values unless they are equivalent to a term."""
    terms = {
        ("`fitted`" if term.name == "fitted" else term.name): term for term in model.used.terms
    }
    values = model.predictor
    if "fitted" in model.checks and np.ptp(values) > 1e-9 * np.abs(values).max():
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
    return terms


def _columns(term: Term) -> Floats:
    return (
        indicators(term)
        if term.levels
        else (term.values - term.values.mean())[:, None] / term.values.std()
    )


def _along_terms(model: RegressionModel) -> list[Statistic]:
    terms = {name: term for name, term in axes(model).items() if np.ptp(term.values)}
    means, spreads, flat = [], [], np.full((model.n, 1), model.n**-0.5)
    for name, term in terms.items():
        s = normal_ranks(term.values)
        if not term.levels:
            means.append(
                Mean((name,), beyond(model.basis, model.whiten(np.c_[s * s - 1, s**3 - 3 * s])))
            )
        if "spread" in model.checks:
            # The rarest levels of a large factor are merged with its reference level.
            columns = indicators(term) if term.levels else np.c_[s, s * s]
            common = np.sort(
                np.argsort(-(columns != 0).sum(axis=0), kind="stable")[:_MOST_DIRECTIONS]
            )
            spreads.append(
                Spread(name, beyond(flat, columns[:, common][model.tested]), bool(term.levels))
            )
    own = [name for name in terms if name != "fitted"]
    strongest = sorted(own, key=lambda name: -terms[name].effect)[:MOST_INTERACTING]
    pairs = []
    for names in itertools.combinations([name for name in own if name in strongest], 2):
        if np.prod([max(len(terms[name].levels) - 1, 1) for name in names]) <= _MOST_DIRECTIONS:
            first, second = (_columns(terms[name]) for name in names)
            products = (first[:, :, None] * second[:, None]).reshape(len(first), -1)
            pairs.append(Mean(names, beyond(model.basis, model.whiten(products))))
    checks: list[Mean | Spread] = [*means, *spreads, *pairs]
    return [check for check in checks if check.directions.size]


@np.errstate(all="ignore")
def model_check(model: RegressionModel) -> ModelCheck:
    whole = (
        global_checks.Dispersion(),
        global_checks.Zeros(),
        global_checks.Outlier(),
        global_checks.RandomEffects(),
    )
    checks = _along_terms(model) + [check for check in whole if check.code in model.checks]
    if model.order is not None:
        checks.append(global_checks.Serial())
    if "distribution" in model.checks:
        inner = adaptive()
        checks.insert(0, Distribution(inner.components, inner.weights))
    if not checks:
        raise ValueError(
            "There is nothing to check: a 0/1 response is checked on its mean, and this model "
            "has a free mean for every group of rows. Pass `order` to look for serial dependence."
        )
    kinds = np.array([check.code.partition(":")[0] for check in checks])
    shares = np.array([1 / 3 if check.code.endswith(": fitted") else 1.0 for check in checks])
    weights = (
        _WEIGHTS[kind] * share / shares[kinds == kind].sum() for kind, share in zip(kinds, shares)
    )
    return ModelCheck(tuple(checks), tuple(weights))

"""Changes of the whole model's scale: a transform of the response, a count model, another link."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from scigof._models.regression.bases import column_basis
from scigof._models.regression.fisher_scoring import Scoring
from scigof._models.regression.links import links_for


class Rescaling(NamedTuple):
    gain: float  # in log-likelihood
    advice: str


def best_rescaling(model: Any) -> Rescaling:
    """Return the change that raises the likelihood most, with each one refitted."""
    every = *_transforms(model), *_as_counts(model), *_links(model)
    found = [each for each in every if not np.isnan(each.gain)]
    return max(found, default=Rescaling(-np.inf, ""))


def _transforms(model: Any) -> Iterator[Rescaling]:
    used = model.used
    if used.kind not in ("linear", "mixed", "series") or used.whitened or used.offset.any():
        return
    y, name = used.response, used.response_name
    if used.kind == "linear" and np.isin(y, (0, 1)).all():
        yield Rescaling(np.inf, "the response is 0 or 1, so use `Logit`")
    if y.min() <= 0 or model.family.key != "norm":
        return
    own = model.sum_of_squares(lambda y: y)
    for written, transform, slopes in (("log", np.log, 1 / y), ("sqrt", np.sqrt, 0.5 / y**0.5)):
        gain = np.log(slopes).sum() - y.size / 2 * np.log(model.sum_of_squares(transform) / own)
        # A square root is harder to read than a log, and must do clearly better.
        yield Rescaling(gain - 2 * (written == "sqrt"), f"model `np.{written}({name})` instead")


def may_be_counts(model: Any) -> bool:
    """Return whether a linear model's response is whole numbers from 0 up, with no ceiling."""
    used, y = model.used, model.used.response
    if used.kind != "linear" or used.whitened or y.min() < 0 or (y % 1).any():
        return False
    return bool((y == y.max()).sum() <= 2 + 0.02 * y.size)  # the top of a rating scale is common


def _as_counts(model: Any) -> Iterator[Rescaling]:
    """On whole numbers a density is about a probability, so the two likelihoods compare."""
    used, y = model.used, model.used.response
    if not may_be_counts(model) or model.family.key != "norm" or (used.weights != 1).any():
        return
    basis, link = column_basis(used.design), links_for("Poisson")["Log"][1]
    scoring = Scoring(basis, used.weights, link, lambda mu, alpha: mu * (1 + alpha * mu))
    start = basis @ (basis.T @ np.log((y + y.mean()) / 2))
    eta, alpha, converged = scoring.fit_with_alpha(y[None], start, 0.1)
    if not converged[0]:
        return
    own = -y.size / 2 * np.log(2 * np.pi * np.e * model.sum_of_squares(lambda y: y) / y.size)
    means = np.exp(eta[0])
    gains = {
        "Poisson": stats.poisson.logpmf(y, means).sum() - own,
        "NegativeBinomial": stats.nbinom.logpmf(y, 1 / alpha, 1 / (1 + alpha * means)).sum() - own,
    }
    name = "NegativeBinomial" if gains["NegativeBinomial"] > gains["Poisson"] + 2 else "Poisson"
    yield Rescaling(gains[name], f"the response looks like a count, so use `{name}`")


def _links(model: Any) -> Iterator[Rescaling]:
    used = model.used
    if not hasattr(model, "gain_under") or used.offset.any() or used.estimates_alpha:
        return
    for name, link in links_for(used.kind).items():
        if name.lower() != used.link.name:
            advice = f"fit a {used.kind} GLM with `link=links.{name}()`"
            yield Rescaling(model.gain_under(*link), advice)

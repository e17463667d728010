"""Fit the observed sample, and say in words how that went."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from scigof._checks import FitError, plural
from scigof._data.sample import Sample
from scigof._families.family import Family, Fits, Known, Params, Status
from scigof._families.hypothesis import Hypothesis
from scigof._models.model import Summary

PROPAGATED_NAN = "The data hold NaN, and nan_policy is 'propagate'."
_MESSAGES = {
    Status.MAXIMUM: "The fit converged.",
    Status.OFF_EDGE: "The fit converged, with the estimated edge of the support set off the data.",
    Status.AT_LIMIT: (
        "The fit is at a limit of the family: the likelihood keeps rising towards it, so the "
        "parameters mean little one by one. A simpler family may fit as well."
    ),
    Status.WIDENED: (
        "A part of the mixture would have shrunk onto a repeated value, and was kept wider. If "
        "that value is a code, or zero, no mixture suits it."
    ),
    Status.UNBOUNDED: (
        "The likelihood is unbounded at an edge of the support, so that edge was set just off "
        "the data."
    ),
}


def how_to_fix_an_edge(family: Family, known: Known, params: Params) -> str:
    """Say which parameter, if it were known, would leave no edge of the support to estimate."""
    finite = np.isfinite(family.support(params))
    for name, value in zip(family.param_names, params) if finite.any() else ():
        if name not in known and not (family.movable_edges({**known, name: value}) & finite).any():
            shown = "0" if name == "loc" else "..."
            return f"If you know it, fix it, as in known_params={{{name!r}: {shown}}}."
    return "If you know the parameters that set it, pass them as `known_params`."


def little_to_test(cells: int, free: int) -> str:
    return (
        f"the data fill only {plural(cells, 'cell')}, which leaves little or nothing to test "
        f"after fitting {plural(free, 'parameter')}"
    )


def fit_and_summarize(
    hypothesis: Hypothesis, sample: Sample, fit: Callable[[Known, Known], Fits], notes: list[str]
) -> tuple[Params, Status, Summary]:
    """Return the fit for the observed statistic. The summary has the one for the replicates.

    `fit` takes the parameters to hold, and guesses of the others.
    """
    params, status = _fitted(hypothesis, fit, hypothesis.known)
    generating, reported = params, status
    if hypothesis.supplied:
        generating, reported = _fitted(hypothesis, fit, {**hypothesis.known, **hypothesis.supplied})
    omitted = [f"{plural(sample.n_omitted, 'missing value')} omitted"] if sample.n_omitted else []
    message = _MESSAGES[reported] if hypothesis.free else "Nothing was estimated."
    if reported == Status.UNBOUNDED:
        message += " " + how_to_fix_an_edge(hypothesis.family, hypothesis.known, generating)
    remarks = [message] if reported >= Status.AT_LIMIT else []
    summary = _summary(hypothesis, sample, generating, message)
    return params, status, replace(summary, notes=(*omitted, *hypothesis.notes, *notes, *remarks))


def _fitted(
    hypothesis: Hypothesis, fit: Callable[[Known, Known], Fits], held: Known
) -> tuple[Params, Status]:
    family = hypothesis.family
    if len(held) == len(family.param_names):
        return tuple(held[name] for name in family.param_names), Status.MAXIMUM
    fits = fit(held, {**hypothesis.supplied, **hypothesis.guessed})
    if fits.succeeded[0]:
        return tuple(fits.params[0].tolist()), Status(int(fits.status[0]))
    if family.own_fit:
        cause = "Its own `fit` raised an error, or gave estimates that are not finite."
    elif family.discrete:
        cause = "Counts that all sit at one end of the support leave nothing to test; freeze it."
    else:
        cause = (
            "Try fixing a parameter with `known_params` (often {'loc': 0}), a start in "
            "`guessed_params`, or another family; look for outliers or a much repeated value."
        )
    raise FitError(f"The fit of {family.name} to the data failed. {cause}")


def nan_summary(hypothesis: Hypothesis, sample: Sample) -> Summary:
    """Describe a test whose data hold a NaN that is to be propagated."""
    params = tuple(hypothesis.known.get(name, np.nan) for name in hypothesis.family.param_names)
    return replace(_summary(hypothesis, sample, params, PROPAGATED_NAN), notes=(PROPAGATED_NAN,))


def _summary(hypothesis: Hypothesis, sample: Sample, params: Params, message: str) -> Summary:
    fitted = dict(zip(hypothesis.family.param_names, map(float, params)))
    return Summary(
        sample.name,
        hypothesis.family.name,
        fitted,
        message,
        known=dict(hypothesis.known),
        estimated={
            name: fitted[name] for name in hypothesis.free if name not in hypothesis.supplied
        },
        supplied=dict(hypothesis.supplied),
        n_omitted=sample.n_omitted,
    )

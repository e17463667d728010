"""Rows that lie far from a trimmed fit, and rows or terms on which a coefficient hangs."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from scigof._checks import Floats, Ints
from scigof._data.row_labels import name_rows
from scigof._diagnosis.figures import deviations, listed, percent
from scigof._diagnosis.trials import FAILED_FIT
from scigof._families.quiet import quiet
from scigof._models.adapters.call import Call
from scigof._models.regression.base import RegressionModel
from scigof._models.regression.description import Term

_KEPT = 0.75  # the share of the rows in a trimmed fit
_MOST_FAR = 12
_MOST_NAMED = 3
_STEPS = 6
_SEVERE = 30.0  # a variance inflation factor


def far_rows(z: Floats, design: Floats) -> Ints:
    """Return the rows that a uniform part explains better by BIC, the farthest first.

    They are measured from a fit by least trimmed squares (Rousseeuw and Van Driessen, 2006).
    """
    n, count = design.shape
    kept = min(n, max(int(np.ceil(_KEPT * n)), count + 2))

    def errors_without(rows: Ints) -> Floats:
        inside = np.delete(design, rows, axis=0)
        gram = inside.T @ inside + 1e-9 * np.eye(count)
        return z - design @ np.linalg.solve(gram, inside.T @ np.delete(z, rows))

    def trimmed(farness: Floats) -> Floats:
        for _ in range(_STEPS):
            farness = np.abs(errors_without(np.argsort(farness)[kept:]))
        return farness

    # Far rows of the design mask each other, so one start leaves out those of high leverage.
    leverage = (design**2).sum(axis=1)
    for _ in range(2):
        inner = design[np.argsort(leverage)[:kept]]
        leverage = (design @ np.linalg.inv(inner.T @ inner + 1e-9 * np.eye(count)) * design).sum(1)
    fits = trimmed(np.abs(z)), trimmed(leverage)
    ranked = np.argsort(-min(fits, key=lambda errors: (np.sort(errors)[:kept] ** 2).sum()))
    best, far = -np.inf, ranked[:0]
    for size in range(min(n - kept, n // 6, _MOST_FAR) + 1):
        errors, rest = errors_without(ranked[:size]), n - size
        spread = np.sqrt((errors[ranked[size:]] ** 2).sum() / (rest - count) + 1e-24)
        score = -rest * (np.log(spread * np.sqrt(2 * np.pi) * n / rest) + 0.5)
        if size:
            score += size * np.log(size / n / np.ptp(z)) - np.log(n) / 2
        if score > best:
            best, far = score, ranked[:size]
    return far


class Move(NamedTuple):
    """The coefficient that changes by the most standard errors, when some rows are left out."""

    name: str
    fitted: float
    without: float
    errors: float

    def words(self, several: bool) -> str:
        # Enough digits to tell the two apart.
        digits = np.log10(abs(self.fitted / (self.fitted - self.without)) + 1) + 3
        new, old = (f"{value:.{min(int(digits), 12)}g}" for value in (self.without, self.fitted))
        return (
            f"without {'them' if several else 'it'} the coefficient of `{self.name}` would be "
            f"{new} and not {old}, a move of {deviations(self.errors, 'standard error')}"
        )


def call_without(model: RegressionModel, call: Call, rows: Ints) -> Call:
    """Return the user's call, less some of the model's rows."""
    given = np.unique(call.regression.positions)
    places = np.searchsorted(given, model.spec.positions[rows])
    return call.without(np.unique(places) + len(call.endog) - given.size)  # past a differencing


def largest_move(model: RegressionModel, call: Call, rows: Ints, least: float = 0.0) -> Move | None:
    """Refit without some of the model's rows. Return None if that fails, or moves under `least`."""
    coefficients, design = call.regression.coefficients, call.regression.design
    old = np.asarray(call.results.params, dtype=float)
    places = [k for k, value in enumerate(old) if value in coefficients.values()]
    if not 0 < len(places) == len(coefficients):
        return None
    with suppress(*FAILED_FIT, IndexError), quiet():  # a refit loses a level that was only there
        errors = np.sqrt(np.diag(np.asarray(call.results.cov_params())))[places]
        new = np.asarray(call_without(model, call, rows).fit(old).params)[places]
        moves = np.nan_to_num(np.abs(new - old[places]) / errors, posinf=0.0)
        # The constant follows the slopes, and is named only where they stay.
        of_slopes = moves * [not _is_constant(design, k, moves.size) for k in range(moves.size)]
        worst = int((of_slopes if of_slopes.max() >= min(1, moves.max()) else moves).argmax())
        if moves[worst] < least:
            return None
        # If the user's search stopped short, a refit moves with no row left out.
        drift = (np.asarray(call.without(rows[:0]).fit(old).params) - old)[places[worst]]
        if abs(drift) < 0.1 * moves[worst] * errors[worst]:
            return Move(list(coefficients)[worst], old[places[worst]], new[worst], moves[worst])
    return None


def _is_constant(design: Floats, column: int, count: int) -> bool:
    return design.shape[1] == count and not np.ptp(design[:, column])


@np.errstate(all="ignore")
def design_notes(model: RegressionModel, call: Call) -> list[str]:
    """Return notes on what the coefficients hang on, which hold whether or not the test passes."""
    leverage, labels = (model.refitted_basis**2).sum(axis=1), model.spec.index
    alone, notes = leverage > 1 - 1e-9, []
    if alone.any():
        rows = np.flatnonzero(alone)
        what = f"{'sets' if rows.size == 1 else 'set'} {_set_by(model, rows)}"
        notes.append(f"{name_rows(rows, labels)} alone {what}, so nothing checks the fit there")
    # No coefficient moves by more standard errors than this, in one step of a refit.
    scores = model.observed().residuals.scores[0][0]
    bounds = np.where(alone, 0.0, np.abs(scores) * np.sqrt(leverage) / (1 - leverage))
    row = bounds.argmax(keepdims=True)
    if bounds.max() > 0.9 and (move := largest_move(model, call, row, 1.0)):
        notes.append(f"{name_rows(row, labels)} is influential: {move.words(False)}")
    return notes + _collinearity(model)


def _set_by(model: RegressionModel, rows: Ints) -> str:
    """Return words for the coefficients that no other rows fix."""
    names, design = list(model.spec.coefficients), model.spec.design
    if design.shape[1] != len(names):
        return "a coefficient"
    rest = np.delete(design / np.abs(design).max(axis=0).clip(min=1e-300), rows, axis=0)
    values, vectors = np.linalg.eigh(rest.T @ rest)
    is_lost = np.abs(vectors[:, values < 1e-12 * values[-1]]).max(axis=1, initial=0.0) > 1e-6
    lost = [f"`{names[k]}`" for k in np.flatnonzero(is_lost & (np.ptp(design, axis=0) > 0))]
    return (
        f"the coefficient{'s' * (len(lost) > 1)} of {listed(lost)}"
        if 0 < len(lost) <= _MOST_NAMED
        else "coefficients"
    )


def _collinearity(model: RegressionModel) -> list[str]:
    """Name the regressors that the others all but give. Powers of one variable are meant to."""
    regression = model.spec
    terms: dict[str, Term] = {}
    for term in regression.terms:
        is_product = regression.by_formula and not term.variable
        if len(term.levels) <= 2 and not (term.is_basis or is_product):
            terms.setdefault(term.variable or term.name, term)
    if len(terms) < 2:
        return []
    correlations = np.corrcoef([term.values for term in terms.values() if np.ptp(term.values)])
    if np.shape(correlations) != (len(terms),) * 2:
        return []
    inflation = np.diag(np.linalg.inv(correlations + 1e-12 * np.eye(len(terms))))
    ranked = np.argsort(-inflation)[:_MOST_NAMED]
    names = [
        f"`{t.label or t.name}`"
        for t in (list(terms.values())[k] for k in ranked if inflation[k] > _SEVERE)
    ]
    if not names:
        return []
    share = percent(1 - 1 / inflation.max()) if inflation.max() < 1e8 else "all"
    return [
        f"{listed(names)} {'are' if names[1:] else 'is'} nearly collinear with the other terms, "
        f"which explain {share} of the variance of {names[0]}; such coefficients mean little one "
        "by one"
    ]

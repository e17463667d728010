"""How far predictions of a quantity are off, as a number and in words."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from scigof._checks import Floats
from scigof._diagnosis.model.latent import Fit
from scigof._diagnosis.model.repairs import Repair
from scigof._diagnosis.model.sizes import (
    SMALL_CORRELATION,
    SMALL_DISTANCE,
    SMALL_ERROR,
    Size,
    fifths,
    near_one,
    number,
    place,
    zeros_in_words,
)
from scigof._diagnosis.predictions.repairs import Subject
from scigof._models.predictions.columns import TIME
from scigof._models.predictions.forecast import PREDICTION, WIDTH
from scigof._models.predictions.residuals import FARTHEST

_LEVELS = np.array([0.005, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.995])
_NARROW = 0.005  # the probability of a cell that may be counted as a point
_LEAST_ROWS = 5  # of a level that is quoted


def describe(subject: Subject, repair: Repair, fit: Fit) -> Size:
    """Return the size of the fault that a repair mends. `fit` is that of all the repairs."""
    return _SIZES[repair.check.kind](subject, repair, fit)


def percent(share: float) -> str:
    """Return a share with enough digits to tell it from 0 and from 1."""
    tail = min(share, 1 - share)
    digits = 0 if not 0 < tail < 0.095 else int(np.clip(np.ceil(-np.log10(50 * tail)), 1, 6))
    return f"{round(100 * share, digits):g}%"


def named(subject: Subject, name: str) -> str:
    own = name in (PREDICTION, WIDTH) or (
        name == TIME and subject.predictions.layout.order is not None
    )
    return f"the {name}" if own else f"`{name}`"


def groups_of(subject: Subject, name: str) -> dict[str, Any]:
    """Return the rows of each level of a term, or of three of its fifths, by words for where."""
    term, what = subject.terms[name], named(subject, name)
    if term.levels:
        codes, counts = np.unique(term.values.astype(int), return_counts=True)
        codes = codes[counts >= min(_LEAST_ROWS, np.sort(counts)[-2])]
        return {f"where {what} is {term.levels[code]}": term.values == code for code in codes}
    words = [f"where {what} is {how}" for how in ("low", "middling", "high")]
    words = ["early on", "midway", "at the end"] if what == "the time" else words
    return {where: rows for where, rows in zip(words, fifths(term.values)) if rows.any()}


def _levels(subject: Subject) -> Floats:
    """Return the levels whose quantiles the predictions tell."""
    forecast = subject.predictions.forecast
    least = min(1 / ((forecast.available or np.inf) + 1), 0.25)
    known = _LEVELS[np.minimum(_LEVELS, 1 - _LEVELS) >= least - 1e-9]
    return known if forecast.levels is None else forecast.levels


def _below(subject: Subject, level: float, fit: Fit) -> Floats:
    return subject.latent.below(special.ndtri(level), fit)


def _about(subject: Subject) -> str:
    """A share is estimated where cells, as of counts or of censored rows, straddle its level."""
    model = subject.predictions
    own_levels = model.forecast.levels is not None and model.response.rounding is None
    return "" if own_levels or _are_points(subject) else "about "


def _are_points(subject: Subject) -> bool:
    own = subject.residuals
    return bool((special.ndtr(own.high) - special.ndtr(own.low)).max() < _NARROW)


def _intervals(subject: Subject) -> list[tuple[float, float]]:
    """Return pairs of levels from the outside in; that of most nearly 90% comes first."""
    levels = _levels(subject).tolist()
    pairs = list(zip(levels, levels[::-1]))[: len(levels) // 2]
    return sorted(pairs, key=lambda pair: abs(pair[1] - pair[0] - 0.9))


def _covered(subject: Subject, pair: tuple[float, float], fit: Fit) -> Floats:
    return _below(subject, pair[1], fit) - _below(subject, pair[0], fit)


def _cover(subject: Subject, pair: tuple[float, float], share: float) -> str:
    return f"{percent(pair[1] - pair[0])} intervals cover {_about(subject)}{percent(share)}"


def _telling_interval(subject: Subject, fit: Fit, sign: float, pairs: list) -> tuple[str, bool]:
    """Return the first interval's coverage, or else the one that best shows too little or much.

    Also return whether it does show that: too little for a `sign` of 1.
    """
    shares = np.array([_covered(subject, pair, fit).mean() for pair in pairs])
    due = np.diff(pairs)[:, 0]
    scores = sign * (due - shares) * np.sqrt(subject.model.n / (due * (1 - due)))
    best = 0 if scores[0] > min(2.0, 0.8 * scores.max()) > 0 else int(scores.argmax())
    return _cover(subject, pairs[best], shares[best]), bool(scores[best] > 0)


def _worst_level(subject: Subject, fit: Fit, levels: Floats) -> tuple[str, float]:
    """Return the share below the level that it misses by most standard errors, and that miss."""
    misses = np.array([_below(subject, level, fit).mean() for level in levels]) - levels
    best = int(np.abs(misses / np.sqrt(levels * (1 - levels))).argmax())
    level, share = levels[best], levels[best] + misses[best]
    side, share = ("below", share) if level < 0.5 else ("above", 1 - share)
    what = "median" if level == 0.5 else f"{percent(level)} quantile"
    return f"{_about(subject)}{percent(share)} of the outcomes lie {side} the {what}", misses[best]


def _bias(subject: Subject, repair: Repair, fit: Fit) -> Size:
    size, levels = float(fit.location.mean()), _levels(subject)
    share, _ = _worst_level(subject, fit, levels[[np.abs(levels - 0.5).argmin()]])
    model = subject.predictions
    if model.forecast.discrete and np.isfinite(
        seen := float(model.response.observed.values.mean())
    ):
        due, width = (float(subject.residuals.axes[name].mean()) for name in (PREDICTION, WIDTH))
        # Under a wrong skew the median may be off, and the mean right.
        if model.response.windows is None and (seen - due) / width / size > 0.5:
            share = f"the outcomes average {number(seen, 3)} where {number(due, 3)} is predicted"
    text = f"the predictions are too {_way(size)}, by {_deviations(abs(size))}"
    return Size(size, f"{text}, and {share}", abs(size) < SMALL_ERROR / 2)


def _deviations(size: float) -> str:
    return f"{number(size)} standard deviation{'s' * (number(size) != '1')}"


def _way(error: float) -> str:
    return "low" if error > 0 else "high"


def _dispersion(subject: Subject, repair: Repair, fit: Fit) -> Size:
    ratio = np.exp(2 * fit.log_scale.mean())
    cover, agrees = _telling_interval(subject, fit, np.sign(ratio - 1), _intervals(subject))
    fault = f"are too {'narrow' if ratio > 1 else 'wide'}" if agrees else "have the wrong spread"
    return Size(ratio, f"the predictions {fault}: {cover}", near_one(ratio))


def _distribution(subject: Subject, repair: Repair, fit: Fit) -> Size:
    levels, n = _levels(subject), subject.model.n
    values = subject.residuals.uniforms.values[0]
    distance = np.abs(values - (np.arange(n) + 0.5) / n).max()
    skew, tails = fit.predictors[3, 0], fit.tails
    evidence, fault = _worst_level(subject, fit, levels)[0], "are not distributed as predicted"
    ends = [_below(subject, level, fit).mean() for level in levels[[0, -1]]]
    beyond = (ends[0] + 1 - ends[1]) / (levels[0] + 1 - levels[-1])
    if abs(skew) > max(abs(tails), 0.05):
        fault = f"are more skewed to the {'right' if skew > 0 else 'left'} than predicted"
    elif abs(tails) > 0.05 and (beyond > 1) == (tails > 0):
        fault = f"have {'longer' if tails > 0 else 'shorter'} tails than predicted"
        pairs = sorted(_intervals(subject))[:2]
        evidence = _telling_interval(subject, fit, np.sign(tails), pairs)[0]
    return Size(
        distance, f"the outcomes {fault}: {evidence}", distance < SMALL_DISTANCE and beyond < 1.5
    )


def _own_part(subject: Subject, repair: Repair, fit: Fit) -> Floats:
    """Return the error of the mean that the fit puts down to one repair's columns."""
    others = [e.location for e in fit.extensions if e is not repair.extension]
    blocks: list[Any] = [repair.extension.location, *(each for each in others if each is not None)]
    coefficients = np.linalg.lstsq(np.hstack(blocks), fit.location, rcond=None)[0]
    return blocks[0] @ coefficients[: np.shape(blocks[0])[1]]


def _mean(subject: Subject, repair: Repair, fit: Fit) -> Size:
    name = repair.check.terms[0]
    term, errors = subject.terms[name], _own_part(subject, repair, fit)
    # The most extreme hundredth of the rows would show only how the repair extrapolates.
    row = np.argsort(np.abs(errors))[-1 - errors.size // 100]
    size, what = abs(errors[row]), named(subject, name)
    if repair.check.kind == "waves":
        where = f"too {_way(errors[row])} near {place(term.values[row], term.values)}"
        by = f"by up to {_deviations(size)}"
        text = f"the errors wave or step along {what}, {by} ({where})"
        return Size(size, text, size < SMALL_ERROR)
    # The words quote the outcomes themselves, unless wide cells hide how far off they are.
    seen = subject.latent.z if _are_points(subject) else errors + fit.location.mean()
    means = {where: seen[rows].mean() for where, rows in groups_of(subject, name).items()}
    ends = (extreme(means, key=means.__getitem__) for extreme in (max, min))
    first, last = sorted(ends, key=lambda where: -abs(means[where]))
    by = f"by {_deviations(abs(means[first]))}"
    text = f"the predictions are too {_way(means[first])} {first}, {by}"
    if means[first] * means[last] < -0.3 * means[first] ** 2:
        text += f", and too {_way(means[last])} {last.replace(what, 'it')}"
    return Size(size, text, max(size, abs(means[first])) < SMALL_ERROR)


def _interaction(subject: Subject, repair: Repair, fit: Fit) -> Size:
    errors = np.abs(_own_part(subject, repair, fit))
    size, (first, second) = np.sort(errors)[-1 - errors.size // 100], repair.check.terms
    text = f"the errors along `{first}` depend on `{second}`, by up to {_deviations(size)}"
    return Size(size, text, size < SMALL_ERROR)


def _spreads_by(subject: Subject, fit: Fit, groups: dict[str, Any]) -> tuple[str, Floats]:
    """Return the coverage where the errors are widest and narrowest, and each group's spread."""
    errors, wheres = (subject.latent.z - fit.location) ** 2, list(groups)
    spreads = np.exp([fit.log_scale[rows].mean() for rows in groups.values()])
    if _are_points(subject):
        spreads = np.sqrt([errors[rows].mean() for rows in groups.values()])
    pair = _intervals(subject)[0]
    covered = _covered(subject, pair, fit)
    wide, narrow = wheres[spreads.argmax()], wheres[spreads.argmin()]
    text = f"{_cover(subject, pair, covered[groups[wide]].mean())} {wide}"
    return f"{text}, and {percent(covered[groups[narrow]].mean())} {narrow}", spreads


def _spread(subject: Subject, repair: Repair, fit: Fit) -> Size:
    name = repair.check.terms[0]
    text, spreads = _spreads_by(subject, fit, groups_of(subject, name))
    most, what = float(spreads.max() / spreads.min()), named(subject, name)
    head, _, tail = text.rpartition(f"where {what} ")
    text = f"{head}where it {tail}" if what in head else text
    size = most if subject.terms[name].levels else spreads[-1] / spreads[0]
    return Size(size, f"the predicted spread is wrong along {what}: {text}", near_one(most))


def _volatility(subject: Subject, repair: Repair, fit: Fit) -> Size:
    calm, _, rough = fifths(repair.extension.scale[:, 1])  # type: ignore[index]
    text, spreads = _spreads_by(
        subject, fit, {"after calm spells": calm, "after rough spells": rough}
    )
    ratio = spreads[1] / spreads[0]
    return Size(ratio, f"large errors come in clusters: {text}", near_one(ratio))


def _zeros(subject: Subject, repair: Repair, fit: Fit) -> Size:
    seen, due = int(subject.residuals.is_zero.sum()), subject.residuals.zero_probabilities.sum()
    ratio, many = seen / max(due, 1e-300), "many" if seen > due else "few"
    return Size(ratio, f"too {many} zeros, with {zeros_in_words(seen, due)}", near_one(ratio))


def _outlier(subject: Subject, repair: Repair, fit: Fit) -> Size:
    own, worst = subject.residuals, repair.form[0]
    rows = np.arange(subject.predictions.n)[subject.model.rows][repair.form]
    z = own.normal[0, worst]
    nearest = np.abs(np.clip(0.0, own.low[0, worst], own.high[0, worst]))
    chance = f"{special.ndtr(-nearest):.1g}" if nearest < FARTHEST else "under 1e-299"
    names, several = subject.predictions.name_rows(rows), rows.size > 1
    text = (
        f"the outcome{'s' * several} of {names} {'were' if several else 'was'} hardly thought "
        f"possible: {'the worst' if several else 'one so extreme'} had a chance of {chance}"
    )
    return Size(z, text)


def _serial(subject: Subject, repair: Repair, fit: Fit) -> Size:
    lag, size = subject.strongest_lag(repair.check.kind)
    text = f"the errors are correlated at lag {lag} ({size:.2f})"
    return Size(size, text, abs(size) < SMALL_CORRELATION)


_SIZES: dict[str, Callable[[Subject, Repair, Fit], Size]] = {
    "bias": _bias,
    "dispersion": _dispersion,
    "distribution": _distribution,
    "mean": _mean,
    "waves": _mean,
    "interaction": _interaction,
    "spread": _spread,
    "zeros": _zeros,
    "outlier": _outlier,
    "serial": _serial,
    "season": _serial,
    "volatility": _volatility,
}

"""How large each fault of a model is, as a number and in words."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats

from scigof._checks import Floats
from scigof._diagnosis.model.latent import Fit
from scigof._diagnosis.model.repairs import Repair, Subject, strongest_lag
from scigof._models.regression.bases import beyond
from scigof._models.uniforms import Uniforms
from scigof._statistics.moments import shape_scores
from scigof._statistics.structure.time_checks import correlations

# A misfit is called small below these.
_SMALL_RATIO = 1.2  # of standard deviations, of variances, or of counts
SMALL_ERROR = 0.2  # of the mean, in residual standard deviations
SMALL_CORRELATION = 0.1
SMALL_DISTANCE = 0.02  # between two distribution functions
_LEAST_ROWS = 5  # of a level whose spread is quoted


class Size(NamedTuple):
    value: float
    text: str
    small: bool = False


def describe(subject: Subject, repair: Repair, fit: Fit) -> Size:
    """Return the size of the fault that a repair mends. `fit` is that of all the repairs."""
    return _SIZES[repair.check.kind](subject, repair, fit)


def number(value: float, digits: int = 2) -> str:
    """Return a number to a few digits, with no exponent unless it is extreme."""
    rounded = float(f"{value:.{digits}g}")
    return f"{value:,.0f}" if 10**digits <= abs(rounded) < 1e9 else f"{rounded:g}"


def place(value: float, among: Floats) -> str:
    """Return a regressor's value, with enough digits to tell it from its others."""
    digits = 3 + int(np.log10(max(np.abs(among).max() / among.std(), 1)))
    return f"{float(f'{value:.{digits}g}'):.{max(digits, 9)}g}"


def _ratio(value: float) -> str:
    return f"{value:.2f}" if 0.8 < value < 1.25 else number(value)


def near_one(ratio: float) -> bool:
    return 1 / _SMALL_RATIO < ratio < _SMALL_RATIO


def _named(subject: Subject, name: str) -> str:
    if name == "fitted":
        return "the fitted values"
    return name if is_time(subject, name) else f"`{subject.axis(name)[0]}`"


def is_time(subject: Subject, name: str) -> bool:
    return subject.model.order is not None and name == list(subject.terms)[-1]


def values_along(subject: Subject, name: str) -> Floats:
    """Return a term's values in the tested rows; the fitted ones as means."""
    values = subject.model.means if name == "fitted" else subject.axis(name)[1].values
    return values[subject.model.tested]


def _mean_errors(subject: Subject, repair: Repair) -> Floats:
    """Return each row's error of the mean, in residual standard deviations."""
    model, extension = subject.model, repair.extension
    scores = subject.residuals.scores[0][0, model.tested]
    scores = scores * np.sign(scores @ subject.latent.z)  # a link may decrease
    if extension.location is None:
        errors = extension.shift * scores.std() / subject.latent.z.std()
    else:
        added = beyond(subject.design, extension.location)
        errors = added @ (added.T @ scores)
    return errors / scores.std()


def _error_of_mean(subject: Subject, repair: Repair, fault: str, x: Floats | None = None) -> Size:
    errors, model = _mean_errors(subject, repair), subject.model
    # The most extreme hundredth of the rows would show only how the repair extrapolates.
    row = np.argsort(np.abs(errors))[-1 - errors.size // 100]
    size = abs(errors[row])
    amount = f"{number(size)} residual standard deviations"
    if "distribution" not in model.checks:  # a 0/1 response
        zero = subject.latent.zero_odds
        moved = subject.latent.fit([repair.extension]).location
        errors = special.expit(zero) - special.ndtr(special.ndtri(special.expit(zero)) - moved)
        row = np.argsort(np.abs(errors))[-1 - errors.size // 100]
        amount = f"{number(100 * abs(errors[row]))} percentage points"
    where = ""
    if x is not None:
        where = f" (too {'low' if errors[row] > 0 else 'high'} near {place(x[row], x)})"
    return Size(size, f"{fault}, and the fit is off by up to {amount}{where}", size < SMALL_ERROR)


def _mean(subject: Subject, repair: Repair, fit: Fit) -> Size:
    name = repair.check.terms[0]
    x = values_along(subject, name)
    verb = "waves or steps" if repair.extension.location.shape[1] > 8 else "bends"  # type: ignore[union-attr]
    term = subject.axis(name)[1]
    known = not term.is_basis or term.variable
    fault = f"the mean {verb} along {_named(subject, name)}"
    return _error_of_mean(subject, repair, fault, x if known else None)


def _interaction(subject: Subject, repair: Repair, fit: Fit) -> Size:
    first, second = (f"`{subject.label(name)}`" for name in repair.check.terms)
    return _error_of_mean(subject, repair, f"the effect of {first} depends on {second}")


def _spreads(subject: Subject, fit: Fit, groups: list[Any]) -> Floats:
    """Return the residuals' standard deviation about the repaired mean, in each group of rows."""
    residuals = subject.residuals
    z = residuals.normal[0]
    centred = z if subject.model.used.kind == "mixed" else z - fit.location
    squares = centred**2 + residuals.squares[0] - z * z  # a count's cell has a spread of its own
    return np.sqrt([squares[rows].mean() for rows in groups])


def fifths(x: Floats) -> list[Any]:
    """Return masks of the bottom, the middle and the top fifth; ties stay together."""
    a, b, c, d = np.quantile(x, [0.2, 0.4, 0.6, 0.8], method="nearest")
    return [x <= a if a < d else x < d, (b <= x) & (x <= c), x >= d if a < d else x > a]


def spread_trend(subject: Subject, fit: Fit, x: Floats) -> tuple[float, float]:
    """Return the top fifth's spread over the bottom's, and that of both over the middle's."""
    groups = fifths(x)
    groups = [rows if rows.any() else groups[1] for rows in groups]
    low, middle, high = _spreads(subject, fit, groups)
    return high / low, np.sqrt(high * low) / middle


def _spread(subject: Subject, repair: Repair, fit: Fit) -> Size:
    name, model = repair.check.terms[0], subject.model
    x, levels, along = (
        values_along(subject, name),
        subject.axis(name)[1].levels,
        _named(subject, name),
    )
    spread = "the spread"
    if model.used.kind not in ("linear", "mixed", "series", "Gaussian"):
        spread = "the spread, over what the model expects,"
    if levels:
        codes, counts = np.unique(x.astype(int), return_counts=True)
        codes = codes[counts >= min(_LEAST_ROWS, np.sort(counts)[-min(2, counts.size)])]
        each = _spreads(subject, fit, [x == code for code in codes])
        ratio = float(each.max() / each.min())
        wide, narrow = codes[each.argmax()], codes[each.argmin()]
        text = (
            f"{spread} differs between the levels of {along}, and is {_ratio(ratio)} times as "
            f"large at {levels[wide]} as at {levels[narrow]}"
        )
        return Size(ratio, text, near_one(ratio))
    ratio, bow = spread_trend(subject, fit, x)
    if repair.form == "curve" and abs(np.log(bow)) > abs(np.log(ratio)):
        text = f"changes along {along}, and is {_ratio(bow)} times as large at the ends as midway"
        return Size(ratio, f"{spread} {text}", near_one(bow))
    top, bottom = ("last", "first") if is_time(subject, name) else ("top", "bottom")
    text = (
        f"{spread} {'grows' if ratio > 1 else 'shrinks'} with {along}, and is {_ratio(ratio)} "
        f"times as large in the {top} fifth as in the {bottom}"
    )
    return Size(ratio, text, near_one(ratio) and near_one(bow))


def variance_ratio(model: Any) -> float:
    """Return Pearson's estimate of the counts' variance over the model's."""
    used = model.used
    y = used.response / used.weights if used.kind == "Binomial" else used.response
    return float(
        ((y - model.fitted) ** 2 / model.variances()).sum() / (model.n - model.basis.shape[1])
    )


def count_law(model: Any) -> str:
    """Return the name of a count model's law, before any inflation or truncation."""
    used = model.used
    names = {"NegativeBinomial": "negative binomial", "Binomial": "binomial"}
    return used.details.get("law", {}).get("parent", [names.get(used.kind, used.kind)])[0]


def _dispersion(subject: Subject, repair: Repair, fit: Fit) -> Size:
    model = subject.model
    ratio = variance_ratio(model)
    law = "model" if "zero part" in model.checks else count_law(model)
    variance = f"their variance is {_ratio(ratio)} times the {law}'s"
    if (subject.residuals.squares[0].mean() > 1) != (ratio > 1):
        return Size(ratio, f"the counts' distribution has the wrong shape, and {variance}")
    fault = "much (overdispersion)" if ratio > 1 else "little (underdispersion)"
    return Size(ratio, f"the counts vary too {fault}, and {variance}", near_one(ratio))


def count_zeros(subject: Subject, rows: Any = slice(None)) -> tuple[int, float]:
    """Return how many zeros there are, and how many are expected."""
    residuals = subject.residuals
    seen = int((residuals.law.response[0, rows] == 0).sum())
    return seen, float(residuals.zero_probabilities[0, rows].sum())


def zeros_in_words(seen: int, due: float) -> str:
    return f"{seen:,} zero{'s' * (seen != 1)} where {number(due)} are expected"


def _zeros(subject: Subject, repair: Repair, fit: Fit) -> Size:
    seen, due = count_zeros(subject)
    ratio = seen / max(due, 1e-300)
    text = f"too {'many' if seen > due else 'few'} zeros, with {zeros_in_words(seen, due)}"
    return Size(ratio, text, near_one(ratio))


def _zero_part(subject: Subject, repair: Repair, fit: Fit) -> Size:
    name = repair.check.terms[0]
    x, levels = values_along(subject, name), subject.axis(name)[1].levels
    if levels:
        groups = {f"at {levels[int(code)]}": x == code for code in np.unique(x)}
    else:
        groups = dict(zip((f"in its {k} fifth" for k in ("bottom", "middle", "top")), fifths(x)))
    counts = {where: count_zeros(subject, rows) for where, rows in groups.items()}
    where = max(counts, key=lambda k: abs(np.subtract(*counts[k])) / (sum(counts[k]) + 1) ** 0.5)
    seen, due = counts[where]
    text = (
        f"the chance of a zero is wrong along {_named(subject, name)}, with "
        f"{zeros_in_words(seen, due)} {where}"
    )
    return Size(seen / max(due, 1e-300), text, near_one(seen / max(due, 1e-300)))


def _outlier(subject: Subject, repair: Repair, fit: Fit) -> Size:
    model, rows = subject.model, repair.form
    labels = list(dict.fromkeys(map(str, model.used.index[model.tested][rows])))
    z = subject.residuals.normal[0, rows]
    if len(labels) > 1:
        text = f"rows {', '.join(labels[:-1])} and {labels[-1]} are outliers"
        return Size(z[0], f"{text} (residuals up to {number(np.abs(z).max())})")
    return Size(z[0], f"row {labels[0]} is an outlier (residual {number(z[0])})")


def pile(model: Any) -> tuple[int, float] | None:
    """Return the size and the place of a pile at one end of a continuous response."""
    values, counts = np.unique(model.used.response, return_counts=True)
    if model.has_atoms or values.size < 10:
        return None
    for end, beside in ((0, slice(1, 4)), (-1, slice(-4, -1))):
        if counts[end] >= max(5 * counts[beside].max(), 0.03 * model.n):
            return int(counts[end]), float(values[end])
    return None


def _distribution(subject: Subject, repair: Repair, fit: Fit) -> Size:
    model, n = subject.model, subject.model.n
    uniforms = model.observed().spread
    distance = np.abs(uniforms.values[0] - (np.arange(n) + 0.5) / n).max()
    z = _normal_scores(uniforms)
    far = _count_far(uniforms)
    beyond_range = (
        f"{far:,} of them outside the model's 99% range where {number(n / 100)} are expected"
    )
    small = distance < SMALL_DISTANCE and far < 1.5 * n / 100
    shape, skewness = shape_of(subject, repair, fit), stats.skew(z)
    if found := pile(model):
        return Size(distance, f"{found[0]:,} of {n:,} responses are exactly {found[1]:g}")
    text = {
        "shift": f"are not centred, with a mean of {number(float(z.mean()))} standard deviations",
        "scale": f"have {_ratio(float(z.std()))} times the standard deviation that `scale` allows",
        "right": f"are skewed to the right (skewness {number(skewness)})",
        "left": f"are skewed to the left (skewness {number(skewness)})",
        "long": f"have long tails, with {beyond_range}",
        "short": f"have short tails or two modes, with {beyond_range}",
    }.get(shape)
    if text is None:
        text = (
            "depart from the model's distribution, whose cumulative probabilities are off by up "
            f"to {number(100 * distance)} percentage points"
        )
    return Size(distance, f"the residuals {text}", small)


def shape_of(subject: Subject, repair: Repair, fit: Fit) -> str:
    """Return how the residuals' distribution is off, or "" if no smooth change explains it."""
    if repair.form in ("shift", "scale"):
        return repair.form
    latent, uniforms = subject.latent, subject.model.observed().spread
    fits = {each.form: latent.fit([each.extension]) for each in subject.repairs(repair.check)}
    if fits[repair.form].loglike - latent.fit([]).loglike < 2:
        return ""
    skew, tails = shape_scores(uniforms)[0, 2:]
    # A skew makes one tail long, and so explains much of a large kurtosis.
    skewed = abs(skew) > abs(tails) or fits["skew"].score > fits["tails"].score
    if repair.form == "skew" or (repair.form == "both" and skewed):
        plain = stats.skew(_normal_scores(uniforms)) * np.sign(skew) > np.sqrt(6 / uniforms.n)
        return ("right" if skew > 0 else "left") if plain else ""  # or the figure would belie it
    long = (fit.tails if repair.form == "tails" else tails) > 0
    if long != (_count_far(uniforms) > uniforms.n / 100):  # the count would belie the words
        return ""
    return "long" if long else "short"


def _normal_scores(uniforms: Uniforms) -> Floats:
    return special.ndtri(np.clip(uniforms.values[0], 1e-15, 1 - 1e-15))


def _count_far(uniforms: Uniforms) -> int:
    """Return how many residuals lie outside the model's 99% range."""
    return int((np.abs(uniforms.values[0] - 0.5) > 0.495).sum())


def _serial(subject: Subject, repair: Repair, fit: Fit) -> Size:
    (lags, how), model = repair.form, subject.model
    if how == "trend":
        return _error_of_mean(subject, repair, "a trend in time is left out")
    reach = lags + model.used.details.get("ar", np.ones(1)).size - 1
    lag, size = strongest_lag(subject, repair.check, reach)
    where = f"at lag {lag}"
    if model.n_units and lag % model.n_units == 0:
        where = f"at lag {lag // model.n_units} within a unit"
    elif model.tied_times:
        where = "between rows of the same time, or of times that are close"
    text = f"the residuals are correlated {where} ({size:.2f})"
    cause = "the series is over-differenced, and " * (how == "level")
    return Size(size, cause + text, abs(size) < SMALL_CORRELATION)


def _season(subject: Subject, repair: Repair, fit: Fit) -> Size:
    lag, how = repair.form
    size = correlations(subject.residuals.in_order, np.array([lag]))[0, 0]
    size /= np.sqrt(subject.model.n - lag)
    text = f"a season of {lag} rows is left out, and the residuals are correlated at that lag"
    if how == "lag":  # the model may well have the season's means
        text = f"the residuals are correlated a season apart, at lag {lag}"
    return Size(size, f"{text} ({size:.2f})", abs(size) < SMALL_CORRELATION)


def _volatility(subject: Subject, repair: Repair, fit: Fit) -> Size:
    ratio = spread_trend(subject, fit, repair.extension.scale[:, 1])[0]  # type: ignore[index]
    text = (
        f"large errors come in clusters, and the spread is {_ratio(ratio)} times as large after "
        "rough spells as after calm ones"
    )
    return Size(ratio, text, near_one(ratio))


def _random_slope(subject: Subject, repair: Repair, fit: Fit) -> Size:
    model, check = subject.model, repair.check
    errors = model.within(model.used.response - model.fitted)
    totals, information = (
        np.bincount(check.groups, check.column * each) for each in (errors, check.column)
    )
    totals, information = totals[information > 0], information[information > 0]
    freedom = max(model.residual_df - totals.size, 1)
    noise = max(errors @ errors - (totals**2 / information).sum(), 0.0) / freedom
    deviation = np.sqrt(max((totals**2 - noise * information).sum() / (information**2).sum(), 0))
    size = deviation / subject.terms[check.terms[0]].values.std()
    name = subject.terms[check.terms[0]].label or check.terms[0]
    text = f"the slope of `{name}` differs between groups"
    small = deviation < SMALL_ERROR / 2 * np.sqrt(noise)
    return Size(size, f"{text}, with a standard deviation of {number(size)}", small)


def _random_effects(subject: Subject, repair: Repair, fit: Fit) -> Size:
    every = repair.check.uniforms(subject.model, subject.residuals.scores[0])
    scores = np.array([shape_scores(each)[0, 2:] for each in every])
    effect, shape = np.unravel_index(np.abs(scores).argmax(), scores.shape)
    z = special.ndtri(every[effect].values[0])
    words = (
        ("are skewed to the left", "are skewed to the right"),
        ("have short tails, or two modes", "have long tails"),
    )[shape][int(scores[effect, shape] > 0)]
    size = (stats.skew, stats.kurtosis)[shape](z)
    name = list(subject.model.effect_columns)[effect].removesuffix(" Var")
    measure = ("skewness", "excess kurtosis")[shape]
    return Size(size, f"the random effects of `{name}` {words} ({measure} {number(size)})")


_SIZES: dict[str, Callable[[Subject, Repair, Fit], Size]] = {
    "mean": _mean,
    "waves": _mean,
    "interaction": _interaction,
    "spread": _spread,
    "dispersion": _dispersion,
    "zeros": _zeros,
    "zero part": _zero_part,
    "outlier": _outlier,
    "distribution": _distribution,
    "serial": _serial,
    "season": _season,
    "volatility": _volatility,
    "random slope": _random_slope,
    "random effects": _random_effects,
}

"""The weights that make up for a changing spread."""

import numpy as np

from scigof._diagnosis.model.latent import Fit
from scigof._diagnosis.model.repairs import Repair, Subject
from scigof._diagnosis.model.sizes import fifths, near_one, spread_trend, values_along
from scigof._diagnosis.model.spelling import in_python

_MOST_STRETCH = 10.0  # of a curve's range of spreads, over the range that the fifths show


def smooth_weights(subject: Subject, repair: Repair, fit: Fit) -> str:
    """Return code for the inverse of the repaired variance; or "" if the residuals belie it."""
    name, own = repair.check.terms[0], repair.extension.scale
    if repair.form == "levels":
        return by_groups(subject, name)
    assert own is not None
    others = [each.scale for each in fit.extensions if each is not repair.extension]
    count = 1 + (repair.form == "curve")
    columns = np.hstack([own[:, -count:], subject.one, *(c for c in others if c is not None)])
    units = np.abs(columns).max(axis=0, initial=1e-300)
    slopes = (np.linalg.lstsq(columns / units, fit.log_scale, rcond=None)[0] / units)[:count]
    x, logs = values_along(subject, name), own[:, -count:] @ slopes

    # Another repair may have taken the trend, and a curve may run away beyond most of the rows.
    (ratio, bow), (bottom, _, top) = spread_trend(subject, fit, x), fifths(x)
    contradicts = not near_one(ratio) and (logs[top].mean() > logs[bottom].mean()) != (ratio > 1)
    shown = max(abs(np.log(ratio)), abs(np.log(ratio)) / 2 + abs(np.log(bow)))
    if contradicts or not np.ptp(logs) < shown + np.log(_MOST_STRETCH):
        return ""

    written, (first, *second) = in_python(subject, name), -2 * slopes
    if repair.form == "power":
        return f"`{written} ** {first:.2g}`"
    if second or abs(x.mean()) > 3 * x.std():  # or the weights could overflow
        centre = np.round(x.mean(), 2 - int(np.floor(np.log10(x.std()))))
        written = f"({written} {'-' if centre >= 0 else '+'} {abs(centre):.12g})"
    square = "".join(f" {'-' if c < 0 else '+'} {abs(c):.2g} * {written} ** 2" for c in second)
    return f"`np.exp({first:.2g} * {written}{square})`"


def by_groups(subject: Subject, name: str) -> str:
    """Return the inverse of the residuals' variance in each level or fifth: as code, or words."""
    used, (written, term) = subject.model.used, subject.axis(name)
    if not used.labelled:  # its residuals are an array, which has no `groupby`
        what = "the fitted values" if name == "fitted" else f"`{written}`"
        group = "level" if term.levels else "fifth"
        return f"1 over the variance of the residuals in each {group} of {what}"
    groups = f"pd.qcut({in_python(subject, name)}, 5, labels=False, duplicates='drop')"
    if term.levels:
        groups = term.variable or in_python(subject, name)
        groups = groups if groups.isidentifier() or not term.variable else f"data[{groups!r}]"
    residuals = "resid_pearson" if "GLM" in used.title else "resid"
    return f"`1 / fit.{residuals}.groupby({groups}).transform('var')`"

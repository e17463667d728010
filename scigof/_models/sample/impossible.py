"""Observations that have probability zero under a hypothesis."""

import numpy as np

from scigof._checks import Bools, FitError, Floats
from scigof._families.hypothesis import Hypothesis
from scigof._families.tails import FAR


def impossible(hypothesis: Hypothesis, lower: Floats, upper: Floats) -> Bools:
    """Return whether no choice of the free parameters allows a value in each (lower, upper].

    Equal bounds stand for an exact value.
    """
    family, exact = hypothesis.family, lower == upper
    low, high = family.fixed_support(hypothesis.known)
    if family.discrete:
        off_lattice = ~hypothesis.lattice().holds(np.where(exact, lower, 0.0))
        outside = (upper < low) | np.where(exact, off_lattice | (lower > high), lower >= high)
        first, last = (
            np.floor(hypothesis.lattice().position(end) + 1e-9) for end in (lower, upper)
        )
        outside |= ~exact & (first == last)  # no count lies between them
    else:
        # The edge of a cell is computed, so it may overlap the support by rounding error alone.
        slack = 0.0 if lower is upper else 1e-6 * np.nan_to_num(upper - lower, posinf=0.0)
        outside = (upper - slack <= low) | (lower + slack >= high)
        outside &= ~(family.has_atom & (lower <= 0) & (upper >= 0))
    if hypothesis.free:
        return outside

    # A known distribution may also have holes. Far out, a zero density is mere underflow.
    params, inner = hypothesis.known_params(), np.isfinite(upper - lower) & ~outside
    inner[inner] = family.logpdf((lower[inner] + upper[inner]) / 2, params) == -np.inf
    if inner.any():
        reach = 1e-9 * (np.abs(lower[inner]) + np.ptp(lower[np.isfinite(lower)])) * exact[inner]
        below, above = family.between(lower[inner] - reach, upper[inner] + reach, params)
        outside[inner] = (above <= below) & (below > FAR) & (above < 1 - FAR)
    return outside


def impossible_note(hypothesis: Hypothesis, values: Floats, prefix: str = "") -> str:
    """Return a note that names impossible values. A family cannot be fitted to them at all."""
    distinct, family = np.unique(values), hypothesis.family
    shown = ", ".join([*(f"{value:.10g}" for value in distinct[:3]), *["..."][: distinct.size > 3]])
    one = f"{prefix}the value {shown} is" if prefix else f"The value {shown} is"
    subject = one if values.size == 1 else f"{prefix}{values.size} values ({shown}) are"
    if not hypothesis.free:
        return f"{subject} impossible under this distribution"
    low, high = family.fixed_support(hypothesis.known)
    kind = "whole steps " if family.discrete else ""
    held = ", ".join(f"{name} = {value:g}" for name, value in hypothesis.known.items())
    raise FitError(
        f"{subject} outside the support of {family.name} ({kind}from {low:g} to {high:g}"
        f"{held and ' with '}{held}), so it cannot be fitted. Correct the data, free the parameter "
        "that fixes the edge, or choose another family."
    )

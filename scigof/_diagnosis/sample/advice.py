"""What to try for each finding on a sample, in words that can be typed."""

from scigof._diagnosis.sample.explanation import bound, number
from scigof._diagnosis.sample.setting import Setting

FOR_GAP = "check whether such values were left out or recorded otherwise"
SEARCH = "try `find_distribution(data)`"  # which `rivals` replaces if it knows a family that fits


def for_shape(kind: str, size: float, setting: Setting) -> str:
    if not setting.of_sample:
        return ""
    if kind == "modes":
        parts, apart = (
            ", ".join([repr(setting.part)] * min(int(size), 3)),
            "test each group apart, if you know the groups",
        )
        return f"try `MixtureFamily({parts})`, or {apart}" if setting.part else apart
    if kind in ("shift", "spread") and not setting.fitted:
        named = f", by passing the family `{setting.name!r}`" if setting.name else ""
        return "" if setting.bounded else f"unless the parameters are certain, estimate them{named}"
    more = size > 1 if kind == "spread" else size < 0 if kind == "hazard" else size > 0
    return "try `'nbinom'`" if more and setting.name == "poisson" else SEARCH


def for_outliers(count: int, setting: Setting) -> str:
    check = f"check how {'it' if count == 1 else 'they'} arose"
    if not setting.of_sample or setting.discrete:
        return check
    return f"{check}; if such values can occur, {SEARCH}"


def for_cluster(setting: Setting) -> str:
    return "check whether those values have a common cause" * setting.of_sample


def for_pile(at: float, side: int, clamped: bool, isolated: bool, setting: Setting) -> str:
    """`side` is -1 or 1 for the least or greatest value, which has the tail's mass if `clamped`."""
    if not setting.of_sample:
        return ""
    value = number(at)
    if at == 0 and not setting.atom and not (clamped and not setting.from_edge):
        return f"try `ZeroInflated({repr(setting.name) if setting.name else 'family'})`"
    if isolated:
        return f"check whether {value} is a code, such as for a missing value"
    if side and not setting.discrete:
        what, which, sign = ("ceiling", "right", ">=") if side > 0 else ("floor", "left", "<=")
        rows = f"`Observations.{which}_censored(data, data {sign} {bound(at, -side)})`"
        how = rows if setting.plain else f"those rows too as {which}-censored"
        return f"if that is a {what}, pass {how}"
    if side > 0 and not setting.bounded and not setting.plain:
        return f"if it means {value} or more, pass those rows as right-censored at {number(at - 1)}"
    if side > 0 and not setting.bounded:
        last = number(at - 1)
        rows = f"Observations.right_censored(np.minimum(data, {last}), data > {last})"
        return f"if it means {value} or more, pass `{rows}`"
    return f"check whether {value} is a default or a code" * (not setting.bounded or setting.fitted)


def for_cut(at: float, side: int, setting: Setting) -> str:
    if not setting.of_sample:
        return ""
    how = f"{'end' if side > 0 else 'begin'} each row's `truncation` at {bound(at, side)}"
    if setting.window:
        low, high = (setting.window[0], at) if side > 0 else (at, setting.window[1])
        window = f"truncation=({bound(low, -1)}, {bound(high, 1)})"
        how = f"pass `Observations(data, {window})`"
        if not setting.plain:
            how = f"give your `Observations` the argument `{window}`"
    return f"if values beyond could not be seen, {how}"

"""What to try for each finding on a sample, in words that can be typed."""

from scigof._diagnosis.sample.explanation import number
from scigof._diagnosis.sample.setting import Setting

FOR_GAP = "check whether such values were left out or recorded otherwise"
SEARCH = "try `find_distribution(data)`"
_FROM_ZERO = "`known_params={'loc': 0}`"
# Families on the positive half-line, from the shortest upper tail to the longest.
_BY_TAIL = ("weibull_min", "gamma", "lognorm", "fisk")
_STEEP = ("expon", "pareto", "genpareto", "lomax")  # their density is highest at the edge


def _try(setting: Setting, *names: str) -> str:
    """Advise up to two of the families, other than the one that was tested."""
    others = [name for name in names if name != setting.name][:2]
    if not others:
        return SEARCH
    from_zero = f", with {_FROM_ZERO}" * (others[0] in _BY_TAIL)
    return "try " + " or ".join(f"`{name!r}`" for name in others) + from_zero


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
    if setting.discrete or setting.bounded:
        return _try(setting, "nbinom") if more and setting.name == "poisson" else SEARCH
    if setting.from_edge and setting.positive and kind != "shift":
        if setting.name not in _BY_TAIL:
            return _try(setting, *_BY_TAIL[:: 2 if more else 1])
        place = _BY_TAIL.index(setting.name)
        return _try(setting, *(_BY_TAIL[max(place, 2) :] if more else _BY_TAIL[place::-1]))
    if kind == "skew":
        return _try(
            setting,
            *(
                ("gamma", "lognorm")
                if setting.positive and (more or setting.name in _STEEP)
                else ("skewnorm", "pearson3")
            ),
        )
    if kind == "tails":
        return _try(setting, "t", "johnsonsu") if more else _try(setting, "gennorm", "beta")
    return SEARCH


def for_outliers(count: int, setting: Setting) -> str:
    check = f"check how {'it' if count == 1 else 'they'} arose"
    if not setting.of_sample or setting.discrete:
        return check
    longer = _try(setting, "fisk") if setting.from_edge and setting.positive else _try(setting, "t")
    return f"{check}; if such values can occur, {longer}"


def for_cluster(setting: Setting) -> str:
    return (
        "check whether those values share a source, such as a default or a target"
        * setting.of_sample
    )


def for_pile(at: float, side: int, clamped: bool, isolated: bool, setting: Setting) -> str:
    """`side` is -1 or 1 for the least or greatest value, which has the tail's mass if `clamped`."""
    if not setting.of_sample:
        return ""
    value = number(at)
    if at == 0 and not (clamped and not setting.from_edge):
        return f"try `ZeroInflated({repr(setting.name) if setting.name else 'family'})`"
    if isolated:
        return f"check whether {value} is a code, such as for a missing value"
    if side and not setting.discrete:
        what, which, sign = ("ceiling", "right", ">=") if side > 0 else ("floor", "left", "<=")
        return (
            f"if that is a {what}, pass `Observations.{which}_censored(data, data {sign} {value})`"
        )
    if side > 0 and not setting.bounded:
        last = number(at - 1)
        rows = f"Observations.right_censored(np.minimum(data, {last}), data > {last})"
        return f"if it means {value} or more, pass `{rows}`"
    return f"check whether {value} is a default or a code" * (not setting.bounded or setting.fitted)


def for_cut(at: float, side: int, setting: Setting) -> str:
    if not setting.of_sample:
        return ""
    window = f"-np.inf, {at:.10g}" if side > 0 else f"{at:.10g}, np.inf"
    return f"if values beyond could not be seen, pass `Observations(data, truncation=({window}))`"

"""Every cell of the suite that is refused, and why. Any other refusal is a fault."""

from typing import NamedTuple


class Refusal(NamedTuple):
    words: str  # a pattern of the message
    reason: str
    doors: tuple[str, ...] = ()  # empty for all, as are the next two
    families: tuple[str, ...] = ()
    recordings: tuple[str, ...] = ()

    def covers(self, door, family, recording):
        chosen = self.doors, self.families, self.recordings
        return all(
            not names or name in names for name, names in zip((door, family, recording), chosen)
        )


_COUNTS = ("counts", "frozen counts", "random count")
_ZEROS = ("zero-inflated", "zero-inflated, frozen")
_UNFROZEN = (
    "name",
    "counts",
    "pair",
    "pair, all known",
    "zero-inflated",
    "mixture",
    "own logpdf",
    "own fit",
)
_SINGLE = ("goodness_of_fit", "adaptive", "fit", "check_model", "screen")
REFUSALS = [
    Refusal(
        "unexpected keyword",
        "the drop-in has SciPy's arguments",
        ("anderson",),
        recordings=("rounded down", "missing"),
    ),
    Refusal(
        "`rounding` does not apply", "counts are not rounded", _SINGLE, _COUNTS, ("rounded down",)
    ),
    Refusal(
        "unexpected keyword",
        "a missing outcome must leave the predictions and X too",
        ("check_predictions",),
        recordings=("missing",),
    ),
    Refusal(
        "needs its own prediction",
        "a table of counts has no row for each prediction",
        ("check_predictions",),
        recordings=("binned", "counted"),
    ),
    Refusal("not a family", "predictions are not fitted", ("check_predictions",), _UNFROZEN),
    Refusal(
        "`predictions` must be|'Observations'",
        "a function is called with y, to refit a model",
        ("check_predictions",),
        ("bare CDF",),
    ),
    Refusal("mass at zero", "predictions have no cell for it", ("check_predictions",), _ZEROS),
    Refusal(
        "not rounded",
        "predicted counts are not rounded",
        ("check_predictions",),
        _COUNTS,
        ("rounded down",),
    ),
    Refusal(
        "leaves out zero",
        "unseen zeros have no estimate",
        families=("zero-inflated",),
        recordings=("truncated",),
    ),
    Refusal(
        "truncation hides",
        "a part below the threshold can take any weight",
        ("interval",),
        ("mixture",),
        ("truncated",),
    ),
    Refusal("mass at zero", "power takes samples as exact", ("power(dist)",), _ZEROS),
    Refusal(
        "cover the whole line",
        "a residual may be any number",
        ("check_model(dist)", "check_residuals(dist)"),
        (*_COUNTS, *_ZEROS, "frozen", "pair", "own fit", "own logpdf"),
    ),
]


def refusal_of(door, family, recording):
    """Return the first refusal that is listed for a cell, or None."""
    return next((entry for entry in REFUSALS if entry.covers(door, family, recording)), None)
